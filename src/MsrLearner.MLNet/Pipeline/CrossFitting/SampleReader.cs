using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Featurization;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>Turns the role columns into a checked <see cref="Sample"/>.</summary>
internal sealed class SampleReader
{
    private const int FewClusters = 20;

    private readonly CausalColumns _columns;
    private readonly List<double> _outcome;
    private readonly List<double>? _times;
    private readonly LabelColumn _treatment;
    private readonly LabelColumn _study;
    private readonly VectorColumn<float> _features;
    private readonly List<double>? _weights;
    private readonly LabelColumn? _clusters;

    public SampleReader(IDataView data, CausalColumns columns, bool withFeatures = true)
    {
        _columns = columns;
        Reader = new ColumnReader(data);
        _outcome = Reader.Numbers(columns.Label, "outcome", mayBeMissing: columns.AdjustMissingOutcomes);
        _times = columns.TimeToEvent is { } time ? Reader.Numbers(time.Time, "time", mayBeMissing: true) : null;
        _treatment = Reader.Labels(columns.Treatment, "treatment");
        _study = Reader.Labels(columns.Study, "study");
        _features = withFeatures ? Reader.Features(columns.Features) : new VectorColumn<float>(null);
        _weights = columns.ExampleWeight is null ? null : Reader.Numbers(columns.ExampleWeight, "weight");
        _clusters = columns.Cluster is null ? null : Reader.Labels(columns.Cluster, "cluster", mayBeMissing: true);
    }

    /// <summary>For asking for more columns in the same pass.</summary>
    public ColumnReader Reader { get; }

    public static void CheckSchema(SchemaShape schema, CausalColumns columns)
    {
        void Check(ColumnKind kind, string? name, string role)
        {
            if (name is not null)
            {
                kind.Check(schema, name, role);
            }
        }

        ColumnKind.Number.Check(schema, columns.Label, "outcome");
        ColumnKind.Category.Check(schema, columns.Treatment, "treatment");
        ColumnKind.Category.Check(schema, columns.Study, "study");
        ColumnKind.Features.Check(schema, columns.Features, "feature");
        Check(ColumnKind.Number, columns.TimeToEvent?.Time, "time");
        Check(ColumnKind.Number, columns.ExampleWeight, "weight");
        Check(ColumnKind.Category, columns.Cluster, "cluster");
    }

    public Sample Read(Work work)
    {
        Reader.Read(work);
        RequireFewEnoughStudies();
        var arms = ArmSet.Of(_treatment.Values, _columns);
        int[] arm = Renumbered(_treatment, arms.Names);
        string[] studyNames = OrderStudies();
        int[] study = Renumbered(_study, studyNames);
        int[][] rowsOfStudy = RowsOfEach(study);
        double[] weights = Weights(rowsOfStudy, studyNames);
        int[][] armRows = CountArms(rowsOfStudy, arm, arms.Names.Length, weights);

        FollowUp? followUp = _times is null ? null : FollowUpColumns.Read(_outcome, _times, _study, _columns);
        double[] labels = [.. _outcome];
        double[] recorded = followUp is null ? labels : [.. labels.Select((_, row) => followUp.Recorded(row))];
        RequireVariation(recorded, isAtHorizon: followUp is not null);
        bool IsUnseen(int row) => double.IsNaN(recorded[row]) || followUp?.ByHorizon(row) == Ending.Censored;

        var sample = new Sample
        {
            Features = _features.Matrix,
            Slots = new SlotReader(Reader.Schema).Read(_columns.Features, _features.SlotNames, _features.Matrix.Width),
            Kind = OutcomeKind.Of(_columns, isYesOrNo: recorded.All(value => value is 0 or 1 or double.NaN)),
            Outcome = recorded,
            Recorded = recorded,
            Labels = labels,
            FollowUp = followUp,
            Cells = new SmallCells(_columns.SmallestCell ?? 0),
            IsIncomplete = Enumerable.Range(0, study.Length).Any(IsUnseen),
            IsUnfollowed = new bool[studyNames.Length],
            Arm = arm,
            Arms = arms,
            ArmRows = armRows,
            Study = study,
            StudyNames = studyNames,
            RowsOfStudy = rowsOfStudy,
            Weights = weights,
            IsWeighted = weights.Any(weight => weight != weights[0]),
            Units = new Units(NumberUnits(study, rowsOfStudy, studyNames, work)),
        };
        sample = sample with { IsUnfollowed = UnfollowedStudies.Find(sample, _columns, work) };
        return sample with { Arms = ArmNetwork.Checked(sample, _columns, work) };
    }

    private static int[] Renumbered(LabelColumn column, string[] inOrder)
    {
        int[] position = [.. column.Values.Select(name => Array.IndexOf(inOrder, name))];
        return [.. column.Codes.Select(code => position[code])];
    }

    private static int[][] RowsOfEach(int[] study)
    {
        var byStudy = Enumerable.Range(0, study.Length).GroupBy(row => study[row]);
        return [.. byStudy.OrderBy(rows => rows.Key).Select(rows => rows.ToArray())];
    }

    private void RequireFewEnoughStudies()
    {
        if (_study.Values.Count > Sample.MostStudies)
        {
            throw new InvalidInputException(
                $"The study column '{_columns.Study}' has {_study.Values.Count} values, past the limit of "
                    + $"{Sample.MostStudies} studies. Check that it is the right column, or make it the cluster."
            );
        }
    }

    // By study and arm, the rows of positive weight.
    private int[][] CountArms(int[][] rowsOfStudy, int[] armOfRow, int arms, double[] weights)
    {
        int[] Count(int[] rows) =>
            [.. Enumerable.Range(0, arms).Select(arm => rows.Count(row => armOfRow[row] == arm && weights[row] > 0))];

        int[][] armRows = Array.ConvertAll(rowsOfStudy, Count);
        if (!armRows.Any(counts => counts.Count(rows => rows > 0) > 1))
        {
            throw new InvalidInputException(
                $"No study in '{_columns.Study}' has both treated and control rows, so the treatment cannot be told "
                    + $"from the study. Check the study and treatment columns."
            );
        }

        return armRows;
    }

    private void RequireVariation(double[] recorded, bool isAtHorizon)
    {
        IEnumerable<double> seen = recorded.Where(value => !double.IsNaN(value)).DefaultIfEmpty(double.NaN);
        if (seen.Distinct().Take(2).ToArray() is [var only])
        {
            Notice when = isAtHorizon ? (Notice)$" at the {Option.Horizon}" : $"";
            throw new InvalidInputException(
                $"The outcome column '{_columns.Label}' is {only} in every row{when}, so there is no effect to "
                    + $"estimate. Check that it is the right column."
            );
        }
    }

    // Key order for a key, as ML.NET's multiclass slots have it; otherwise sorted, so that rows may come in any order.
    private string[] OrderStudies()
    {
        DataViewSchema.Column column = Reader.Schema[_columns.Study];
        if (column.Type is not KeyDataViewType)
        {
            return LabelColumn.Sorted(_study.Values);
        }

        return Getters.KeyNames(column) is { } names
            ? [.. names.Intersect(_study.Values, StringComparer.Ordinal)]
            : [.. _study.Values.OrderBy(name => name.Length).ThenBy(name => name, StringComparer.Ordinal)];
    }

    private double[] Weights(int[][] rowsOfStudy, string[] studyNames)
    {
        if (_weights is null)
        {
            return Dense.Filled(_outcome.Count, 1);
        }

        string column = $"The weight column '{_columns.ExampleWeight}'";
        int negative = _weights.FindIndex(weight => weight < 0);
        if (negative >= 0)
        {
            throw new InvalidInputException(
                $"{column} is {_weights[negative]} in row {negative + 1}. Weights must be 0 or more."
            );
        }

        int empty = Array.FindIndex(rowsOfStudy, rows => rows.All(row => _weights[row] == 0));
        if (empty >= 0)
        {
            throw new InvalidInputException(
                $"{column} is 0 for all of study '{studyNames[empty]}'. Remove that study's rows."
            );
        }

        double mean = _weights.Average();
        return [.. _weights.Select(weight => weight / mean)];
    }

    // Numbers the independent units: clusters within studies, and rows that have none.
    private int[] NumberUnits(int[] study, int[][] rowsOfStudy, string[] studyNames, Work work)
    {
        if (_clusters?.Codes is not { } cluster)
        {
            return [.. Enumerable.Range(0, study.Length)];
        }

        bool IsOneCluster(int[] rows) =>
            rows.Length > 1 && cluster[rows[0]] >= 0 && rows.All(row => cluster[row] == cluster[rows[0]]);
        bool[] isOneCluster = Array.ConvertAll(rowsOfStudy, IsOneCluster);
        if (isOneCluster.Contains(true))
        {
            string studies = InvalidInputException.List(studyNames.Where((_, k) => isOneCluster[k]));
            work.Warn(
                FitWarningKind.FewClusters,
                $"'{_columns.Cluster}' has a single value in {studies}, whose rows are therefore taken as independent."
            );
        }

        var numbers = new Dictionary<(int Study, int Cluster), int>();
        var unit = new int[study.Length];
        for (int row = 0; row < study.Length; row++)
        {
            bool isOnItsOwn = cluster[row] < 0 || isOneCluster[study[row]];
            (int, int) key = (study[row], isOnItsOwn ? ~row : cluster[row]);
            numbers.TryAdd(key, numbers.Count);
            unit[row] = numbers[key];
        }

        if (numbers.Count < FewClusters)
        {
            work.Warn(
                FitWarningKind.FewClusters,
                $"There are only {numbers.Count} clusters. "
                    + $"With fewer than {FewClusters}, standard errors tend to be too small."
            );
        }

        return unit;
    }
}
