using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Globalization;

namespace MsrLearner.MLNet.Cli;

/// <summary>Parses the command line, and turns every failure into a message and an exit code.</summary>
internal static class App
{
    private const int Failed = 1;
    private const int BadInput = 2;
    private const int Interrupted = 130;

    private const string Example = """
        Example:
          msrlearner fit samples/data/breast_gbsg_rotterdam.csv --study study --treatment hormone_therapy --outcome recurrence_free_2y --out results
          msrlearner predict results/model.zip samples/data/breast_gbsg_rotterdam.csv --out effects.csv
        """;

    public static int Run(string[] args, Terminal terminal, CancellationToken cancellation)
    {
        CultureInfo.CurrentCulture = CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        var root = new RootCommand(
            "Estimates how much a treatment helps each person, from the data of several studies."
        )
        {
            new FitArguments().Command(request => FitCommand.Run(request, terminal, cancellation)),
            PredictCommand.Create(terminal, cancellation),
            CheckCommand.Create(terminal, cancellation),
            ServeCommand.Create(terminal, cancellation),
            ExportCommand.Create(terminal),
            new Command("federate", "Fit across sites whose rows never leave.")
            {
                KeyCommand.Create(terminal),
                new PlanCommand(terminal, cancellation).Command(),
                new SiteCommand(terminal, cancellation).Command(),
                CombineCommand.Create(terminal, cancellation),
            },
        };
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExample((SynchronousCommandLineAction)help.Action!);

        // A value such as "@home" is data, and not the name of a file of further arguments.
        ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Action is ParseErrorAction)
            {
                throw new InvalidInputException(
                    $"{string.Join(' ', parsed.Errors.Select(error => error.Message))} See msrlearner --help."
                );
            }

            int code = parsed.Invoke(
                new InvocationConfiguration
                {
                    Output = terminal.Output,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                }
            );
            terminal.Output.Flush();
            return code;
        }
        catch (Exception error)
        {
            (int code, string message) = Explain(error);
            terminal.Say($"error: {message}");
            return code;
        }
    }

    private static (int Code, string Message) Explain(Exception error) =>
        error switch
        {
            OperationCanceledException => (Interrupted, "Interrupted. Earlier output is unchanged."),
            OutOfMemoryException => (
                BadInput,
                "The data passes the limit of this machine's memory. Use fewer rows or covariates."
            ),
            InvalidInputException refusal => (BadInput, refusal.Notice.ToString(Flags.Of)),
            InvalidDataException or IOException or UnauthorizedAccessException => (BadInput, error.Message),
            { InnerException: { } cause } => Explain(cause),
            _ => (Failed, $"A fault in msrlearner itself: {error.GetType().Name}: {error.Message}"),
        };

    private sealed class HelpWithExample(SynchronousCommandLineAction help) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            int code = help.Invoke(parseResult);
            parseResult.InvocationConfiguration.Output.WriteLine(Example);
            return code;
        }
    }
}
