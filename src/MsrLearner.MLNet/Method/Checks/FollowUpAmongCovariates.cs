using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>A covariate that seems to restate the follow-up.</summary>
/// <param name="Covariate">Which.</param>
/// <param name="How">What shows it, as the rest of a sentence.</param>
internal sealed record Restatement(Variable Covariate, string How);

/// <summary>
/// Finds covariates that restate the follow-up: the time in other units, a second endpoint's time and flag, or a cause
/// of death. A prognostic score, however strong, has neither their ties with the time nor their empty cells.
/// </summary>
internal sealed class FollowUpAmongCovariates : IDataCheck
{
    private const int MostExplained = 4;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if (data.Sample.FollowUp is not { } followUp)
        {
            yield break;
        }

        var times = new RestatedTimes(data, followUp);
        IEnumerable<Restatement> flags = new RestatedFlags(data, followUp).Find(times);
        Restatement[] found = [.. times.Found.Concat(flags).DistinctBy(one => one.Covariate)];
        if (found.Length == 0)
        {
            yield break;
        }

        string[] names = Array.ConvertAll(found, one => one.Covariate.Name);
        IEnumerable<string> evidence = found.Take(MostExplained).Select(one => $"'{one.Covariate.Name}' {one.How}");
        string subject = names is [var only]
            ? $"the covariate '{only}' seems"
            : $"the covariates {InvalidInputException.List(names)} seem";
        yield return data.Finding(
            FitWarningKind.FollowUpAmongCovariates,
            names[0],
            [],
            $"{subject} to restate the follow-up, as a second endpoint does: {string.Join("; ", evidence)}.",
            "Adjusting for anything that came after treatment hides the effect, and can reverse it.",
            $"Leave out what was not known at the start, and any time to the study's end, with "
                + $"{Option.Ignore.With(names)}."
        );
    }
}
