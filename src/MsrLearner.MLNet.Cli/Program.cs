using System.Runtime.InteropServices;
using System.Text;
using MsrLearner.MLNet.Cli;

UnicodeLibrary.DoWithoutIfAbsent();

using var cancellation = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

// A Windows console would show UTF-8 in its own code page. It takes UTF-16 whatever that is, and the page stays as it
// was.
bool isWindowsConsole = OperatingSystem.IsWindows() && !(Console.IsOutputRedirected && Console.IsErrorRedirected);
if (isWindowsConsole)
{
    Console.OutputEncoding = Encoding.Unicode;
}

var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
using TextWriter output =
    isWindowsConsole && !Console.IsOutputRedirected
        ? Console.Out
        : new StreamWriter(Console.OpenStandardOutput(), utf8, 1 << 16);
TextWriter error = Console.IsErrorRedirected
    ? new StreamWriter(Console.OpenStandardError(), utf8) { AutoFlush = true }
    : Console.Error;
var terminal = new Terminal(
    output,
    error,
    IsOutputInteractive: !Console.IsOutputRedirected,
    IsErrorInteractive: !Console.IsErrorRedirected
)
{
    Input = Console.In,
};
return App.Run(args, terminal, cancellation.Token);

// The first signal lets the run clean up after itself; a second ends it at once.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = !cancellation.IsCancellationRequested;
    cancellation.Cancel();
}
