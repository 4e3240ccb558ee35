using System.Runtime.InteropServices;
using System.Text;
using MsrLearner.MLNet.Cli;

using var cancellation = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
using var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16);
var terminal = new Terminal(output, Console.Error, IsOutputInteractive: !Console.IsOutputRedirected, IsErrorInteractive: !Console.IsErrorRedirected);
return App.Run(args, terminal, cancellation.Token);

// The first signal lets the run clean up after itself; a second ends it at once.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = !cancellation.IsCancellationRequested;
    cancellation.Cancel();
}
