using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a covariate that is the outcome again. A strong baseline measure is told apart by leaving the treatment its effect.</summary>
internal sealed class OutcomeAmongCovariates : IDataCheck
{
    private const int MostFeatures = 100;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if ((Reproducing(data) ?? Separating(data)) is not (Variable covariate, string how))
        {
            yield break;
        }

        yield return data.Finding(
            FitWarningKind.OutcomeAmongCovariates,
            covariate.Name,
            [],
            $"{covariate.Title} {how}, so it may be a copy of the outcome, or made from it.",
            "Adjusting for it hides the treatment's effect.",
            $"If it was recorded after treatment, leave it out with {Option.Ignore}."
        );
    }

    private static (Variable, string)? Reproducing(CheckedData data)
    {
        Sample sample = data.Sample;
        int[][] studies = data.SomeRows;
        int freedom = studies.Sum(rows => rows.Length - 1);
        double[] Column(Func<int, double> value) => [.. studies.SelectMany(rows => CheckedData.Centred(rows, value))];
        int[] features =
        [
            .. Enumerable
                .Range(0, sample.Features.Width)
                .OrderByDescending(j =>
                    Math.Abs(CheckedData.Correlation(studies, row => sample.Features[row][j], data.Outcome.At))
                )
                .Take(Math.Min(MostFeatures, freedom / 5)),
        ];
        double[] outcome = Column(data.Outcome.At);
        double[][] columns = [Column(data.IsTreated), .. features.Select(j => Column(row => sample.Features[row][j]))];
        double[][] gram = Dense.Products(columns, columns),
            inverse = Cholesky.Inverse(gram, Sandwich.Aliasing);
        double[] cross = Dense.Times(columns, outcome),
            slopes = Dense.Times(inverse, cross);
        double total = Dense.Dot(outcome, outcome),
            left = Math.Max(1e-9 * total, total - Dense.Dot(slopes, cross));

        bool HidesTheEffect(int j)
        {
            // The fit without column j, from the inverse.
            double explained = Stats.Ratio(slopes[j] * slopes[j], inverse[j][j]),
                share = Stats.Ratio(explained, explained + left);
            double effect = slopes[0] - Stats.Ratio(inverse[0][j] * slopes[j], inverse[j][j]);
            double error = Math.Sqrt(
                (explained + left) / freedom * (inverse[0][0] - Stats.Ratio(Stats.Square(inverse[0][j]), inverse[j][j]))
            );
            bool vanishes = Math.Abs(effect) > 3 * error && Math.Abs(slopes[0]) < 0.3 * Math.Abs(effect);
            return (share > 0.8 && vanishes) || (share > 0.999 && Math.Abs(slopes[0]) < 0.3 * error);
        }

        // Of a baseline and a change that sum to the outcome, the change is the one that follows the treatment.
        Variable[] suspects =
        [
            .. Enumerable
                .Range(1, features.Length)
                .Where(HidesTheEffect)
                .OrderByDescending(j => Stats.Square(gram[0][j]) / gram[j][j])
                .Select(j => data.Covariates.FirstOrDefault(covariate => covariate.Features.Contains(features[j - 1])))
                .OfType<Variable>()
                .Distinct(),
        ];
        string partners =
            suspects.Length > 1
                ? $", with {InvalidInputException.List(suspects.Skip(1).Select(other => other.Name))}"
                : "";
        return suspects.Length == 0 || freedom < CheckedData.FewestRows
            ? null
            : (suspects[0], $"all but reproduces {data.Outcome.Title}{partners}");
    }

    // A yes/no made by cutting a number, on either side.
    private static (Variable, string)? Separating(CheckedData data)
    {
        int[] all = [.. data.SomeRows.SelectMany(rows => rows)];
        bool Cuts(Variable flag, Variable number)
        {
            if (all.Select(flag.At).Where(double.IsFinite).Distinct().Take(3).ToArray() is not [var one, _])
            {
                return false;
            }

            int[] rows = Array.FindAll(all, row => double.IsFinite(flag.At(row) + number.At(row)));
            double[] flags = Array.ConvertAll(rows, row => flag.At(row) == one ? 1.0 : 0);
            bool variesInAStudy = rows.GroupBy(row => data.Sample.Study[row])
                .Any(study => study.DistinctBy(flag.At).Count() > 1 && study.DistinctBy(number.At).Count() > 1);
            return variesInAStudy
                && Math.Min(flags.Sum(), rows.Length - flags.Sum()) >= CheckedData.FewestRows
                && Math.Abs(Stats.Concordance(Array.ConvertAll(rows, row => number.At(row)), flags) - 0.5) > 0.4995;
        }

        Variable? found = Array.Find(data.Covariates, covariate =>
            Cuts(covariate, data.Outcome) || (covariate.Levels is null && Cuts(data.Outcome, covariate))
        );
        return found is null ? null : (found, $"divides {data.Outcome.Title} into high and low without error");
    }
}
