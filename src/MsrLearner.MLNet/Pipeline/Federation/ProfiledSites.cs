using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Checks;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Disclosure;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Federation;

/// <summary>
/// What the first round says of all the sites together: how to encode their covariates, and whether they agree.
/// </summary>
internal sealed class ProfiledSites(
    MLContext ml,
    FederatedAnalysis analysis,
    string[] names,
    SiteProfile[] profiles,
    Work work
)
{
    private const int FewestKnots = 3;

    // With fewer, a site would have to withhold much of each curve.
    private const int RowsForEachBentTerm = 6;
    private const int ArmForEachFinerTerm = 4;

    private readonly CausalColumns _columns = SharedFeatures.ColumnsOf(analysis);

    public SharedDesign Design()
    {
        IEnumerable<string> modifiers = analysis.Covariates.Intersect(analysis.Modifiers ?? analysis.Covariates);
        (Covariate[] covariates, double[] means) = Encode(modifiers);
        if (covariates.Length == 0)
        {
            throw new InvalidInputException("No modifier varies at or between the sites. Make a plan with others.");
        }

        var builder = new BasisBuilder(People(covariates, means).Spread);
        Basis linear = builder.Linear(builder.Varying);
        Basis basis = analysis.MayBend ? Bent(linear, builder, covariates) : linear;
        if (basis.Width > MessageBodies.MostTerms)
        {
            throw new InvalidInputException(
                $"The effect would have {basis.Width} terms, past the limit of {MessageBodies.MostTerms}. "
                    + $"Make a plan with fewer {Option.EffectModifiers}."
            );
        }

        return new SharedDesign(covariates, means, basis);
    }

    public DataFinding[] Findings()
    {
        (Covariate[] covariates, double[] means) = Encode(analysis.Profiled);
        DataFinding[] across = DataCheck.RunOnMargins(new CheckedData(People(covariates, means), _columns, _ => ""));
        return
        [
            .. FederatedSummary.Absences(names, profiles),
            .. across,
            .. ControlsDiffer(),
            .. FederatedSummary.Findings(names, profiles),
        ];
    }

    /// <summary>Each covariate's bounds, and 0 to 1 for its indicators, in the order of the features.</summary>
    public (float[] Lowest, float[] Highest) Ranges(SharedDesign design, int features)
    {
        double[] Known(Covariate covariate) => [.. NumbersIn(Summaries(covariate.Name)).DefaultIfEmpty()];
        double[][] known = [.. design.Covariates.Where(covariate => !covariate.IsText).Select(Known)];
        double[][] all = [.. known, .. Enumerable.Repeat<double[]>([0, 1], features - known.Length)];
        return (
            Array.ConvertAll(all, values => (float)values.Min()),
            Array.ConvertAll(all, values => (float)values.Max())
        );
    }

    /// <summary>
    /// Made-up people whose every column is spread as their site's is. The columns' relations mean nothing.
    /// </summary>
    public Sample People(Covariate[] covariates, double[] means)
    {
        IDataView view = StandInRows(covariates);
        var plain = new CausalColumns
        {
            Study = _columns.Study,
            Treatment = _columns.Treatment,
            Label = _columns.Label,
            Features = _columns.Features,
        };
        var featurizer = SharedFeatures.Featurizer(ml, _columns.Features, covariates, means);
        return new SampleReader(featurizer.Transform(view), plain).Read(work);
    }

    private static IEnumerable<double> NumbersIn(ColumnSummary[] sites) =>
        sites.SelectMany(site => site.Quantiles ?? site.Values ?? []);

    /// <summary>Every site's levels: the commonest, then the rest in order.</summary>
    private static string[] LevelsIn(ColumnSummary[] sites)
    {
        Dictionary<string, int> counts = sites
            .SelectMany(site => (site.Levels ?? []).Zip(site.Counts ?? []))
            .GroupBy(level => level.First)
            .ToDictionary(same => same.Key, same => same.Sum(level => level.Second));
        string[] sorted = [.. counts.Keys.Order(StringComparer.Ordinal)];
        string? commonest = sorted.MaxBy(level => counts[level]);
        return [.. sorted.OrderBy(level => level != commonest)];
    }

    // With as many knots as there is room for; straight if there is none for the fewest.
    private Basis Bent(Basis linear, BasisBuilder builder, Covariate[] covariates)
    {
        Basis coarse = WithCurves(linear, builder, covariates, FewestKnots);
        if (coarse.Width > Math.Min(MessageBodies.MostTerms, profiles.Min(site => site.Rows) / RowsForEachBentTerm))
        {
            return linear;
        }

        // A risk says too little to repay more knots, and needs the room for its scaled terms.
        int mostKnots = profiles.All(site => site.IsRisk)
            ? 0
            : Math.Min(builder.KnotsForAutomatic, KnotsForRarest(covariates));
        int mostTerms = Math.Min(
            MessageBodies.MostTerms,
            profiles.Min(site => site.SmallerArm ?? 0) / ArmForEachFinerTerm
        );
        return Enumerable
            .Range(FewestKnots + 1, Math.Max(0, mostKnots - FewestKnots))
            .Select(knots => WithCurves(linear, builder, covariates, knots))
            .LastOrDefault(finer => finer.Width <= mostTerms, coarse);
    }

    // A site withholds a level unless its people fill every stretch of each curve, in both arms.
    private int KnotsForRarest(Covariate[] covariates)
    {
        const int CellsForEachKnot = 3;
        IEnumerable<int> groups = covariates
            .SelectMany(covariate => Summaries(covariate.Name))
            .SelectMany(column => (column.Counts ?? []).Append(column.Missing))
            .Concat(profiles.Select(site => site.Rows));
        return groups.Where(people => people > 0).Min() / (CellsForEachKnot * analysis.SmallestCell) - 1;
    }

    private Basis WithCurves(Basis linear, BasisBuilder builder, Covariate[] covariates, int knots)
    {
        // A curve of a few values would count the people at each.
        Covariate[] numbers = Array.FindAll(covariates, covariate => !covariate.IsText);
        bool IsContinuous(int feature) =>
            feature < numbers.Length && Summaries(numbers[feature].Name).All(site => site.Values is null);

        var curves = linear
            .Features.Where(IsContinuous)
            .SelectMany(feature => builder.Spline(linear, feature, knots, givenKnots: null));
        return linear with { Curves = [.. curves] };
    }

    private ArrayDataView StandInRows(Covariate[] covariates)
    {
        int[] rows = Array.ConvertAll(profiles, site => site.Rows);
        static IEnumerable<(int, double)> EvenShares(int size, int site) =>
            Enumerable.Range(0, size).Select(i => (site, (i + 0.5) / size));
        (int Site, double Share)[] people = [.. StandIns.Sizes(rows, 0).SelectMany(EvenShares)];

        ArrayColumn Column(string name, bool isText, ColumnSummary[] bySite) =>
            HeldRows.ColumnOf(
                name,
                isText,
                row => StandIns.Number(bySite[people[row].Site], rows[people[row].Site], people[row].Share),
                row => StandIns.Level(bySite[people[row].Site], rows[people[row].Site], people[row].Share)
            );

        ArrayColumn[] columns =
        [
            ArrayColumn.Scalar(_columns.Study, TextDataViewType.Instance, row => names[people[row].Site].AsMemory()),
            ArrayColumn.Scalar(_columns.Treatment, BooleanDataViewType.Instance, row => row % 2 == 0),
            Column(_columns.Label, isText: false, Array.ConvertAll(profiles, site => site.Outcome)),
            .. covariates.Select(covariate => Column(covariate.Name, covariate.IsText, Summaries(covariate.Name))),
        ];
        return new ArrayDataView(people.Length, columns);
    }

    private ColumnSummary[] Summaries(string name) =>
        Array.ConvertAll(profiles, site => site.Columns.First(column => column.Name == name));

    private (Covariate[] Covariates, double[] Means) Encode(IEnumerable<string> columns)
    {
        List<Covariate> covariates = [];
        List<double> means = [];
        foreach (string name in columns)
        {
            ColumnSummary[] sites = Summaries(name);
            RequireOneKind(name, sites);
            string[] levels = LevelsIn(sites);

            // The indicator of a column that a whole site lacks would only name that site.
            bool hasGaps = sites.Any(site => site.Missing > 0 && !site.IsAbsent);
            int values = levels.Length + NumbersIn(sites).Distinct().Count();
            bool varies = values > (hasGaps ? 0 : 1);
            if (varies)
            {
                bool isText = sites.Any(site => site.Levels is not null);
                covariates.Add(new Covariate(name, isText, [.. levels], hasGaps));
                means.Add((float)PooledMean(sites));
            }
        }

        return ([.. covariates], [.. means]);
    }

    private void RequireOneKind(string name, ColumnSummary[] sites)
    {
        string[] asText = [.. names.Where((_, k) => sites[k].Levels is not null)];
        string[] asNumbers = [.. names.Where((_, k) => sites[k].Mean is not null)];
        if (asText.Length > 0 && asNumbers.Length > 0)
        {
            throw new InvalidInputException(
                $"'{name}' is text at site {InvalidInputException.List(asText)}, "
                    + $"and numbers at site {InvalidInputException.List(asNumbers)}. "
                    + $"Those that differ should recode it and answer round 1 again. Or go on without them."
            );
        }
    }

    private double PooledMean(ColumnSummary[] sites)
    {
        int[] present = [.. sites.Select((site, k) => profiles[k].Rows - site.Missing)];
        return sites.Select((site, k) => (site.Mean ?? 0) * present[k]).Sum() / present.Sum();
    }

    // Words such as 0, no and control are understood alike. Any others must be the same word.
    private IEnumerable<DataFinding> ControlsDiffer()
    {
        string[] controls = Array.ConvertAll(profiles, site => site.Arms[0]);
        if (analysis.Columns.TreatedValue is null || controls.DistinctBy(CovariateEncoding.Level).Count() == 1)
        {
            yield break;
        }

        yield return new DataFinding
        {
            Kind = FitWarningKind.NotHarmonised,
            Column = _columns.Treatment,
            Problem = $"The sites' control arms differ: {InvalidInputException.List(controls.Distinct())}.",
            Consequence = "The effect then mixes comparisons with different treatments.",
            Cure = "Check that they mean the same.",
        };
    }
}
