using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds a covariate that is the outcome again. A strong baseline measure is told apart by leaving the treatment its
/// effect.
/// </summary>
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
            $"If it was recorded after treatment, leave it out with {Option.Ignore.With(covariate.Name)}."
        );
    }

    private static Suspect? Reproducing(CheckedData data)
    {
        Sample sample = data.Sample;
        int[][] studies = data.SomeRows;
        int freedom = studies.Sum(rows => rows.Length - 1);
        double[] Column(Func<int, double> value) => [.. studies.SelectMany(rows => CheckedData.Centred(rows, value))];
        double Link(int j) =>
            Math.Abs(CheckedData.Correlation(studies, row => sample.Features[row][j], data.Outcome.At));

        // Column 0 is the treatment, and column j is features[j - 1].
        int most = Math.Min(MostFeatures, freedom / 5);
        int[] features = [.. Enumerable.Range(0, sample.Features.Width).OrderByDescending(Link).Take(most)];
        double[][] columns = [Column(data.IsTreated), .. features.Select(j => Column(row => sample.Features[row][j]))];
        var fit = new OutcomeFit(columns, Column(data.Outcome.At), freedom);

        // Of a baseline and a change that sum to the outcome, the change is the one that follows the treatment.
        Variable[] suspects =
        [
            .. Enumerable
                .Range(1, features.Length)
                .Where(fit.HidesTheEffect)
                .OrderByDescending(fit.FollowsTreatment)
                .Select(j => data.Covariates.FirstOrDefault(covariate => covariate.Features.Contains(features[j - 1])))
                .OfType<Variable>()
                .Distinct(),
        ];
        if (suspects.Length == 0 || freedom < CheckedData.FewestRows)
        {
            return null;
        }

        IEnumerable<string> others = suspects.Skip(1).Select(other => other.Name);
        string partners = suspects.Length > 1 ? $", with {InvalidInputException.List(others)}" : "";
        return new Suspect(suspects[0], $"all but reproduces {data.Outcome.Title}{partners}");
    }

    // A yes/no made by cutting a number, on either side.
    private static Suspect? Separating(CheckedData data)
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
        return found is null ? null : new(found, $"divides {data.Outcome.Title} into high and low without error");
    }

    private sealed record Suspect(Variable Covariate, string How);

    /// <summary>Least squares of the outcome on the treatment, which is column 0, and some features.</summary>
    private sealed class OutcomeFit
    {
        private readonly double[][] _gram;
        private readonly double[][] _inverse;
        private readonly double[] _slopes;
        private readonly double _residualSquares;
        private readonly int _freedom;

        public OutcomeFit(double[][] columns, double[] outcome, int freedom)
        {
            double[] cross = Dense.Times(columns, outcome);
            double total = Dense.Dot(outcome, outcome);
            _gram = Dense.Products(columns, columns);
            _inverse = Cholesky.Inverse(_gram, Sandwich.Aliasing);
            _slopes = Dense.Times(_inverse, cross);
            _residualSquares = Math.Max(1e-9 * total, total - Dense.Dot(_slopes, cross));
            _freedom = freedom;
        }

        /// <summary>The treatment's sum of squares that a column explains.</summary>
        public double FollowsTreatment(int j) => Stats.Square(_gram[0][j]) / _gram[j][j];

        public bool HidesTheEffect(int j)
        {
            // The fit without column j, from the inverse.
            double explained = Stats.Ratio(_slopes[j] * _slopes[j], _inverse[j][j]);
            double squares = explained + _residualSquares;
            double effect = _slopes[0] - Stats.Ratio(_inverse[0][j] * _slopes[j], _inverse[j][j]);
            double unitVariance = _inverse[0][0] - Stats.Ratio(Stats.Square(_inverse[0][j]), _inverse[j][j]);
            double error = Math.Sqrt(squares / _freedom * unitVariance);

            double partialRSquared = Stats.Ratio(explained, squares);
            double effectLeft = Math.Abs(_slopes[0]);
            bool vanishes = Math.Abs(effect) > 3 * error && effectLeft < 0.3 * Math.Abs(effect);
            return (partialRSquared > 0.8 && vanishes) || (partialRSquared > 0.999 && effectLeft < 0.3 * error);
        }
    }
}
