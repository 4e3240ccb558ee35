using System.CommandLine;

namespace MsrLearner.MLNet.Cli.Commands;

/// <summary>The flags that say where people are treated.</summary>
internal sealed class SiteArguments
{
    private readonly Option<string> _study = TableArguments.Text(
        "--study",
        "COLUMN",
        "Give the effect in the study that each row names; any other name is a new study"
    );

    private readonly Option<bool> _newStudy = new("--new-study")
    {
        Description = "Give the effect in a new study, like those in the fit [default: over the mix of studies]",
    };

    public void AddTo(Command command)
    {
        command.Add(_study);
        command.Add(_newStudy);
    }

    public SiteChoice From(ParseResult parsed) =>
        (parsed.GetValue(_study), parsed.GetValue(_newStudy)) switch
        {
            (null, false) => SiteChoice.Mix,
            (null, true) => SiteChoice.NewStudy,
            (string column, false) => SiteChoice.FromColumn(column),
            _ => throw new InvalidInputException(
                "--study and --new-study each say where people are treated. Give one."
            ),
        };
}
