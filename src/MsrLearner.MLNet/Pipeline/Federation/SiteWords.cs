using MsrLearner.MLNet.Method.Checks;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Method.Federation;

namespace MsrLearner.MLNet.Pipeline.Federation;

/// <summary>What each answer holds, for the owner who approves it.</summary>
internal static class SiteWords
{
    public static string[] Of(SiteProfile profile, int cell) =>
        [
            Text(
                $"The number of people, {profile.Rows}, of whom {profile.SmallerArm} are in the smaller arm, "
                    + $"and roughly how many rows were dropped, {profile.RowsDropped}. "
                    + $"The arms' names: {InvalidInputException.List(profile.Arms)}."
            ),
            .. profile.Columns.Prepend(profile.Outcome).Select(Of),
            profile.Findings.Length == 0
                ? "That the data check found nothing."
                : "The kind and column of each of the data check's findings, and none of their details.",
            Text(
                $"A level, value or gap that fewer than {cell} people have is counted with a common one. "
                    + $"Counts have noise added, and are then rounded to a multiple of {cell}. "
                    + $"At least {cell} people lie at or beyond the outer quantiles."
            ),
        ];

    public static string[] Of(SiteSums sums, int rows, string[] owners, string[] absent, int cell) =>
        [
            Text($"The counts of treated people, {sums.Treated}, and of independent people or clusters, {sums.Units}."),
            Text(
                $"Sums over all {rows} people of products of {owners.Length} terms with each other and with the "
                    + $"outcome's residual, and the terms' means and covariance. "
                    + $"They are made from {string.Join(", ", owners.Skip(1).Except(absent))}."
            ),
            .. Risk(sums.Loss),
            Text(
                $"Checked, in each arm: no combination of the terms picks out from 1 to {cell - 1} people. Nor "
                    + $"does one of the products of flags and levels with each other, or with the terms of one number."
            ),
            "Not checked: how many of a larger group had an outcome, or what someone who knows other rows could "
                + "work out.",
            Withheld(sums, owners),
            Text(
                $"This site's average effect, {sums.AverageEffect.Value:G3}, and each arm's mean outcome, with "
                    + $"their intervals{Events(sums)}. These will be in the final report under the site's name."
            ),
            "How well this site's models predict outcome and treatment, roughly how many chances were clipped, "
                + "and the kinds of their warnings. The models stay here.",
        ];

    public static string[] Of(SiteChecks checks, int cell) =>
        [
            "Six numbers over all the people, which say how uneven the noise is, "
                + "and how much a flexible model here finds that the shared one misses.",
            Likeness(checks, cell),
        ];

    private static string[] Risk(LossSums loss) =>
        loss.Logits is null
            ? []
            :
            [
                "A logistic curve of the risk on the linear terms, and the same sums with those terms scaled by "
                    + "that risk.",
            ];

    private static string Events(SiteSums sums) =>
        sums.Arms!.Select(arm => arm.Events).OfType<int>().ToArray() is [_, ..] events
            ? $", and the events of the controls and the treated, {string.Join(" and ", events)}"
            : "";

    private static string Withheld(SiteSums sums, string[] owners)
    {
        if (sums.Withheld.Length == 0)
        {
            return "No term had to be withheld.";
        }

        string covariates = string.Join(", ", sums.Withheld.Select(term => owners[term]).Distinct());
        return Text(
            $"Withheld, since too few people stand behind them: {sums.Withheld.Length} of the terms, "
                + $"from {covariates}. That they are withheld is sent."
        );
    }

    private static string Likeness(SiteChecks checks, int cell)
    {
        if (checks.Likeness.Count == 0)
        {
            return "Nothing on how like the other sites' people these are.";
        }

        string sites = string.Join(", ", checks.Likeness.Keys);
        return Text(
            $"Rounded sums of the linear terms, with each person weighted by how like the people of {sites} they are. "
                + $"Nobody has over 1/{cell} of a sum's weight, and the weights passed the checks of round 2 "
                + $"beside its terms."
        );
    }

    private static string Of(ColumnSummary column)
    {
        string what = column switch
        {
            { Quantiles: { } all } => Text($"rounded quantiles from {all[0]} to {all[^1]}, and a rounded mean"),
            { Levels: { } levels } => $"rough counts of {string.Join(", ", levels)}",
            { Values: { } values } => $"rough counts of {string.Join(", ", values.Select(CheckedData.Number))}",
            _ => "that nobody, or hardly anyone, has a value",
        };
        string gaps = column.Missing > 0 && !column.IsAbsent ? $"; about {column.Missing} are missing" : "";
        return $"'{column.Name}': {what}{gaps}.";
    }

    // A notice writes its numbers alike in every culture.
    private static string Text(Notice text) => text.ToString();
}
