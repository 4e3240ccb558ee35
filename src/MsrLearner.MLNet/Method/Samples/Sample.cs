using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>The rows of a fit as arrays.</summary>
internal sealed record Sample
{
    /// <summary>
    /// Per-study values live on the stack, and a column with more values than this is not a study column.
    /// </summary>
    public const int MostStudies = 1000;

    /// <summary>With fewer rows than this in an arm, a study or subgroup gets no estimate of its own.</summary>
    public const int FewestInAnArm = 5;

    public required FeatureMatrix Features { get; init; }

    /// <summary>
    /// The features with NaN for each blank, once the blanks have been told apart; until then, the features.
    /// </summary>
    [AllowNull]
    public FeatureMatrix Measured
    {
        get => field ?? Features;
        init;
    }

    /// <summary>
    /// For the rows that lack a covariate in which the effect bends. Their effect is not that at the covariate's mean,
    /// and would drag the curve there.
    /// </summary>
    public DrawnRows? Drawn { get; init; }

    /// <summary>
    /// Whether being blank follows the outcome, so that the features hold a draw of each blank given the outcome.
    /// </summary>
    public bool AreBlanksDrawn { get; init; }

    /// <summary>
    /// The values to compare people by: those measured, unless that would select people by their outcome.
    /// </summary>
    public FeatureMatrix Known => AreBlanksDrawn ? Features : Measured;

    /// <summary>The indicators of being blank on which the effect may not depend.</summary>
    public int[] UnusedIndicators { get; init; } = [];

    /// <summary>What each feature holds.</summary>
    public required FeatureSlot[] Slots { get; init; }

    /// <summary>
    /// y, or once censored and missing outcomes are completed, a value with the same mean given x, the arm and the
    /// study.
    /// </summary>
    public required double[] Outcome { get; init; }

    /// <summary>y as far as it was seen: NaN if missing, and without the event if censored.</summary>
    public required double[] Recorded { get; init; }

    /// <summary>The outcome column as it was read.</summary>
    public required double[] Labels { get; init; }

    public FollowUp? FollowUp { get; init; }

    /// <summary>The fewest people that any result may describe.</summary>
    public SmallCells Cells { get; init; }

    /// <summary>Whether some outcome is missing, or censored before the horizon.</summary>
    public bool IsIncomplete { get; init; }

    /// <summary>
    /// Per study, whether its follow-up stops short of the horizon, or an arm's outcomes are all missing.
    /// </summary>
    public required bool[] IsUnfollowed { get; init; }

    /// <summary>Per study, whether its comparison of arms is not trusted; null if all are.</summary>
    public bool[]? IsSetAside { get; init; }

    public required int[] Arm { get; init; }

    public required ArmSet Arms { get; init; }

    public required int[] Study { get; init; }

    public required string[] StudyNames { get; init; }

    /// <summary>Scaled to a mean of 1.</summary>
    public required double[] Weights { get; init; }

    public required Units Units { get; init; }

    public required int[][] RowsOfStudy { get; init; }

    /// <summary>Per study, the rows of positive weight in each arm.</summary>
    public required int[][] ArmRows { get; init; }

    public required OutcomeKind Kind { get; init; }

    /// <summary>Whether <see cref="Outcome"/> holds only 0 and 1.</summary>
    public bool IsBinary => Kind.IsRisk && !IsIncomplete;

    public required bool IsWeighted { get; init; }

    // A copy made by `with` brings this field along, so it is checked against the features.
    public FeatureSpread Spread =>
        field is { } known && known.Features == Measured ? known : field = new FeatureSpread(Measured);

    public string[] FeatureNames => Array.ConvertAll(Slots, slot => slot.Name);

    public ArmCoding Coding => Arms.Coding;

    public int Rows => Outcome.Length;

    public int Studies => StudyNames.Length;

    public IEnumerable<int> AllRows => Enumerable.Range(0, Rows);

    public IEnumerable<int> AllStudies => Enumerable.Range(0, Studies);

    public IEnumerable<int> ArmsOf(int study) => Enumerable.Range(0, Coding.Arms).Where(arm => ArmRows[study][arm] > 0);

    /// <summary>1 if a row is in a column's arm, and otherwise 0.</summary>
    public double IsIn(int row, int column) => Coding.Indicator(Arm[row], column);

    /// <summary>Whether a row was seen to have the event: by the horizon, or as an outcome of 1.</summary>
    public bool HadEvent(int row) =>
        FollowUp is { } followUp ? followUp.ByHorizon(row) == Ending.Event : Recorded[row] == 1;

    public bool HasBlank(int row) => float.IsNaN(TensorPrimitives.Max<float>(Measured[row]));

    /// <summary>
    /// Some function of the features on a group's rows, by column, and averaged over any <see cref="Drawn"/>.
    /// </summary>
    public double[][] Evaluate(RowGroup group, Func<FeatureMatrix, RowGroup, double[][]> evaluate)
    {
        double[][] values = evaluate(Features, group);
        Drawn?.Average(group, values, evaluate);
        return values;
    }

    public bool HasTwoArms(int study) => ArmRows[study].AsSpan().Count(0) <= Coding.Arms - 2;

    public bool Compares(int study, Contrast contrast) =>
        Compares(study) && ArmRows[study][contrast.Arm] > 0 && ArmRows[study][contrast.Against] > 0;

    /// <summary>Whether a study's own rows say anything of the effect.</summary>
    public bool Compares(int study) => HasTwoArms(study) && !IsUnfollowed[study] && IsSetAside?[study] != true;

    /// <summary>Whether a feature differs between two people of some study that compares arms.</summary>
    public bool VariesWithinStudies(int feature)
    {
        IEnumerable<float> Values(int[] rows) => rows.Select(row => Measured[row][feature]).Where(float.IsFinite);
        bool Varies(int[] rows) => Values(rows).Distinct().Skip(1).Any();
        return AllStudies.Any(k => Compares(k) && Varies(RowsOfStudy[k]));
    }

    /// <summary>Whether an arm has too few of some rows, or of their clusters, for a standard error.</summary>
    public bool IsThin(int arm, IEnumerable<int> among)
    {
        IEnumerable<int> units = among
            .Where(row => Arm[row] == arm && Weights[row] > 0)
            .Select(row => Units.OfRow[row]);
        return !units.Skip(FewestInAnArm - 1).Any() || !units.Distinct().Skip(1).Any();
    }

    /// <summary>Some arms of some studies, in words.</summary>
    /// <param name="isChosen">By study and arm.</param>
    public string ArmsInStudies(Func<int, int, bool> isChosen)
    {
        string ArmsChosenIn(int study)
        {
            IEnumerable<int> chosen = Arms.Listed.Where(arm => ArmRows[study][arm] > 0 && isChosen(study, arm));
            return InvalidInputException.List(chosen.Select(arm => Arms.Names[arm]));
        }

        IEnumerable<string> parts =
            from study in AllStudies
            group StudyNames[study] by ArmsChosenIn(study) into alike
            where alike.Key != ""
            select $"arm {alike.Key} of study {InvalidInputException.List(alike)}";
        return string.Join("; ", parts);
    }

    public int SmallestArm(int study) => HasTwoArms(study) ? ArmRows[study].Where(rows => rows > 0).Min() : 0;

    public double Mean(Func<int, double> value) => Stats.Mean(AllRows, value, Weights);

    /// <summary>Σ w² / Σ w, which turns a sum of weights into Kish's effective sample size.</summary>
    public double DesignEffectOfWeights(int[] rows) =>
        Stats.Ratio(rows.Sum(row => Stats.Square(Weights[row])), rows.Sum(row => Weights[row]), 1);

    /// <summary>The root mean square of a value, or 1 where it is 0, for use as a unit.</summary>
    public double ScaleOf(Func<int, double> value)
    {
        double scale = Math.Sqrt(Mean(row => Stats.Square(value(row))));
        return scale > 0 ? scale : 1;
    }

    public int StudyIndex(string name, Notice option) => IndexOf(StudyNames, name, option, "study", "studies");

    /// <summary>By study, whether it is among some names.</summary>
    public bool[] Flagged(IEnumerable<string> studies, Notice option)
    {
        var flags = new bool[Studies];
        foreach (string study in studies)
        {
            flags[StudyIndex(study, option)] = true;
        }

        return flags;
    }

    public int FeatureIndex(string name, Notice option) => IndexOf(FeatureNames, name, option, "feature", "features");

    /// <summary>The features that a name stands for: a feature itself, or a covariate with its indicators.</summary>
    public int[] FeaturesOf(string name, Notice option)
    {
        bool Belongs(int j) => Slots[j].Name == name || Slots[j].Covariate == name;

        int[] features = [.. Enumerable.Range(0, Slots.Length).Where(Belongs)];
        return features.Length > 0 ? features : [FeatureIndex(name, option)];
    }

    /// <summary>What was recorded, with nothing completed: the event by the horizon, or the outcomes seen.</summary>
    /// <param name="seen">The rows that have an outcome.</param>
    public Sample AsRecorded(int[] seen)
    {
        Sample recorded = this with { IsIncomplete = false };
        if (FollowUp is { } followUp)
        {
            double[] hadEvent = Array.ConvertAll(seen, row => followUp.ByHorizon(row) == Ending.Event ? 1.0 : 0);
            return recorded with { Outcome = hadEvent, Kind = OutcomeKind.Of(columns: null, isYesOrNo: true) };
        }

        return seen.Length < Rows ? recorded.Only(seen) : recorded;
    }

    private static int IndexOf(string[] names, string name, Notice option, string noun, string plural)
    {
        int index = Array.IndexOf(names, name);
        if (index < 0)
        {
            throw new InvalidInputException(
                $"{option} names the {noun} '{name}', but the {plural} are {InvalidInputException.List(names)}."
            );
        }

        return index;
    }

    // Some rows, with their recorded outcomes, and the studies that they are in.
    private Sample Only(int[] rows)
    {
        T[] Of<T>(T[] values) => Array.ConvertAll(rows, row => values[row]);
        var features = new FeatureMatrix(Features.Width);
        foreach (int row in rows)
        {
            Features[row].CopyTo(features.Append());
        }

        // The studies and units that remain are numbered afresh.
        int[] studies = [.. Of(Study).Distinct().Order()];
        int[] study = Array.ConvertAll(Of(Study), k => Array.BinarySearch(studies, k));
        var byStudy = Enumerable.Range(0, rows.Length).GroupBy(i => study[i]).OrderBy(own => own.Key);
        int[][] rowsOfStudy = [.. byStudy.Select(own => own.ToArray())];
        Dictionary<int, int> units = Of(Units.OfRow).Distinct().Select((unit, number) => (unit, number)).ToDictionary();
        return this with
        {
            Features = features,
            Outcome = Of(Recorded),
            Recorded = Of(Recorded),
            Labels = Of(Labels),
            Arm = Of(Arm),
            Weights = Of(Weights),
            Study = study,
            StudyNames = Array.ConvertAll(studies, k => StudyNames[k]),
            IsUnfollowed = Array.ConvertAll(studies, k => IsUnfollowed[k]),
            RowsOfStudy = rowsOfStudy,
            Units = new Units(Array.ConvertAll(Of(Units.OfRow), unit => units[unit])),
            ArmRows = Array.ConvertAll(rowsOfStudy, own =>
                Enumerable.Range(0, Coding.Arms).Select(arm => own.Count(i => Arm[rows[i]] == arm)).ToArray()
            ),
        };
    }
}
