using System.Text.RegularExpressions;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds covariates that restate the follow-up: the time in other units, a second endpoint's time and flag, or two that
/// differ by the time. A prognostic score, however strong, has neither their ties with the time nor their empty cells.
/// </summary>
internal sealed partial class FollowUpAmongCovariates : IDataCheck
{
    private const int FewestEvents = 30;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if (data.Sample.FollowUp is not { } followUp)
        {
            yield break;
        }

        var search = new Search(data, followUp);
        Suspect[] suspects = [.. search.All().DistinctBy(suspect => suspect.Covariate)];
        if (suspects.Length == 0)
        {
            yield break;
        }

        string[] names = Array.ConvertAll(suspects, suspect => suspect.Covariate.Name);
        IEnumerable<string> evidence = suspects.Take(4).Select(suspect => $"'{suspect.Covariate.Name}' {suspect.How}");
        string subject = names is [var only]
            ? $"the covariate '{only}' seems"
            : $"the covariates {InvalidInputException.List(names)} seem";
        yield return data.Finding(
            FitWarningKind.FollowUpAmongCovariates,
            names[0],
            [],
            $"{subject} to restate the follow-up, as a second endpoint does: {string.Join("; ", evidence)}.",
            "Adjusting for what came after treatment hides the effect, and can reverse it.",
            $"Leave out what was not known at the start, with {Option.Ignore.With(names)}."
        );
    }

    [GeneratedRegex(
        "event|status|cens|cnsr|death|dead|died|alive|surv|relapse|recur|progress|(ind|flag)$|^(os|pfs|dfs|rfs|efs)",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex FlagName();

    private sealed record Suspect(Variable Covariate, string How);

    private sealed class Search(CheckedData data, FollowUp followUp)
    {
        private readonly string _time = data.Columns.TimeToEvent!.Time;

        public List<Suspect> All()
        {
            var suspects = new List<Suspect>();
            var endings = new List<Ended> { new(HadEvent, $"'{data.Outcome.Name}'") };
            foreach (BesideTime beside in BesideTime.Of(data, followUp))
            {
                if (beside.UnitOfSharedTimes() is not { } unit)
                {
                    continue;
                }

                Variable second = beside.Covariate;
                string share = CheckedData.Percent((double)beside.Own(unit).Equal / beside.Rows);
                suspects.Add(
                    new(second, $"equals '{_time}'{(unit == 1 ? "" : ", in other units,")} in {share} of rows")
                );
                bool Differs(int row) =>
                    double.IsFinite(second.At(row)) && beside.Side(second.At(row), followUp.Times[row], unit) != 0;
                endings.Add(new Ended(Differs, $"whether '{second.Name}' differs from '{_time}'"));
            }

            suspects.AddRange(
                data.Covariates.Where(FollowsTime).Select(one => new Suspect(one, "puts the events' times in order"))
            );
            suspects.AddRange(suspects.Count == 0 ? DifferingByTime() : []);
            bool hasTime = suspects.Count > 0;
            foreach (Variable flag in data.Covariates)
            {
                // One empty cell may be biology, as with sex and a cancer of the prostate.
                int needed = hasTime || FlagName().IsMatch(flag.Name) ? 1 : 2;
                if (endings.Find(one => EmptyCells(flag, one.Holds) >= needed) is { } ending)
                {
                    suspects.Add(new(flag, $"is all but settled by {ending.Name}"));
                }
            }

            return suspects;
        }

        private bool HadEvent(int row) => followUp.Endings[row] == Ending.Event;

        // Only events count, since under censoring at one date the year of entry puts the other times in order too.
        private bool FollowsTime(Variable covariate)
        {
            (int Row, int Other)[] pairs = BesideTime.Pairs(data, row =>
                HadEvent(row) && double.IsFinite(covariate.At(row))
            );
            int Order((int Row, int Other) pair) =>
                Math.Sign(covariate.At(pair.Row) - covariate.At(pair.Other))
                * Math.Sign(followUp.Times[pair.Row] - followUp.Times[pair.Other]);

            int[] orders = [.. pairs.Select(Order).Where(order => order != 0)];
            return orders.Length >= 2 * FewestEvents && Math.Abs(orders.Average()) >= 0.96;
        }

        // Such as the ages at entry and at exit: neither says much of the time, and together they give it.
        private Suspect[] DifferingByTime()
        {
            const int MostNumbers = 100;
            int[][] events = Array.ConvertAll(data.SomeRows, rows => Array.FindAll(rows, HadEvent));
            Variable[] numbers =
            [
                .. data.Covariates.Where(one => one is { Levels: null, HasGaps: false }).Take(MostNumbers),
            ];
            if (events.Sum(rows => Math.Max(0, rows.Length - 1)) < FewestEvents)
            {
                return [];
            }

            double[] Centred(Func<int, double> value) =>
                [.. events.SelectMany(rows => CheckedData.Centred(rows, value))];
            double[][] columns = [.. numbers.Select(number => Centred(number.At)), Centred(row => followUp.Times[row])];
            double[][] gram = Dense.Products(columns, columns);
            double Link(int i, int j) => Stats.Ratio(gram[i][j], Math.Sqrt(gram[i][i] * gram[j][j]));

            for (int i = 0; i < numbers.Length; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    double first = Link(i, numbers.Length);
                    double second = Link(j, numbers.Length);
                    double between = Link(i, j);
                    double rSquared =
                        (first * first + second * second - 2 * first * second * between)
                        / (1 + 1e-9 - between * between);
                    if (rSquared > 0.8 && rSquared > 1.5 * (first * first + second * second))
                    {
                        (Variable later, Variable earlier) =
                            first > second ? (numbers[i], numbers[j]) : (numbers[j], numbers[i]);
                        return [new Suspect(later, $"and '{earlier.Name}' together all but give '{_time}'")];
                    }
                }
            }

            return [];
        }

        // Of a two-valued covariate's table against a condition, the cells that chance would fill and the rows do not.
        private int EmptyCells(Variable flag, Predicate<int> condition)
        {
            int[][] studies = Array.ConvertAll(data.SomeRows, rows =>
                Array.FindAll(rows, row => double.IsFinite(flag.At(row)))
            );
            if (
                studies.SelectMany(rows => rows).Select(flag.At).Distinct().Take(3).ToArray()
                is not [var one, var other]
            )
            {
                return 0;
            }

            bool IsEmpty(double value, bool holds)
            {
                double seen = 0;
                double expected = 0;
                foreach (int[] rows in studies.Where(rows => rows.Length > 0))
                {
                    int[] side = Array.FindAll(rows, row => condition(row) == holds);
                    seen += side.Count(row => flag.At(row) == value);
                    expected += (double)side.Length * rows.Count(row => flag.At(row) == value) / rows.Length;
                }

                return expected >= 20 && seen <= 0.03 * expected;
            }

            bool[] cells = [IsEmpty(one, true), IsEmpty(one, false), IsEmpty(other, true), IsEmpty(other, false)];
            return cells.Count(isEmpty => isEmpty);
        }
    }

    /// <summary>Something that follow-up showed of a row.</summary>
    private sealed record Ended(Predicate<int> Holds, string Name);
}
