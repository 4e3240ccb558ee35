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
        _times = columns.TimeToEvent is null
            ? null
            : Reader.Numbers(columns.TimeToEvent.Time, "time", mayBeMissing: true);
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
        ColumnKind.Number.Check(schema, columns.Label, "outcome");
        ColumnKind.Category.Check(schema, columns.Treatment, "treatment");
        ColumnKind.Category.Check(schema, columns.Study, "study");
        ColumnKind.Features.Check(schema, columns.Features, "feature");
        if (columns.TimeToEvent is not null)
        {
            ColumnKind.Number.Check(schema, columns.TimeToEvent.Time, "time");
        }

        if (columns.ExampleWeight is not null)
        {
            ColumnKind.Number.Check(schema, columns.ExampleWeight, "weight");
        }

        if (columns.Cluster is not null)
        {
            ColumnKind.Category.Check(schema, columns.Cluster, "cluster");
        }
    }

    public Sample Read(Work work)
    {
        Reader.Read(work);
        if (_study.Values.Count > Sample.MostStudies)
        {
            throw new InvalidInputException(
                $"The study column '{_columns.Study}' has {_study.Values.Count} values, past the limit of {Sample.MostStudies} studies. Check that it is the right column, or make it the cluster."
            );
        }

        var arms = ArmSet.Of(_treatment.Values, _columns);
        int[] armOfCode = [.. _treatment.Values.Select(name => Array.IndexOf(arms.Names, name))],
            arm = [.. _treatment.Codes.Select(code => armOfCode[code])];
        string[] studyNames = OrderStudies();
        int[] position = [.. _study.Values.Select(name => Array.IndexOf(studyNames, name))];
        int[] study = [.. _study.Codes.Select(code => position[code])];
        int[][] rowsOfStudy =
        [
            .. Enumerable
                .Range(0, study.Length)
                .GroupBy(row => study[row])
                .OrderBy(rows => rows.Key)
                .Select(rows => rows.ToArray()),
        ];
        double[] weights = Weights(rowsOfStudy, studyNames);
        int[][] armRows = Array.ConvertAll(rowsOfStudy, rows =>
            arms.Names.Select((_, j) => rows.Count(row => arm[row] == j && weights[row] > 0)).ToArray()
        );
        if (!armRows.Any(counts => counts.Count(rows => rows > 0) > 1))
        {
            throw new InvalidInputException(
                $"No study in '{_columns.Study}' has both treated and control rows, so the treatment cannot be told from the study. Check the study and treatment columns."
            );
        }

        FollowUp? followUp = _times is null ? null : FollowUp.Of(_outcome, _times, _columns);
        double[] labels = [.. _outcome],
            recorded = followUp is null ? labels : [.. labels.Select((_, row) => followUp.Recorded(row))];
        if (
            recorded.Where(value => !double.IsNaN(value)).DefaultIfEmpty(double.NaN).Distinct().Take(2).ToArray()
            is [var only]
        )
        {
            Notice when = followUp is null ? $"" : (Notice)$" at the {Option.Horizon}";
            throw new InvalidInputException(
                $"The outcome column '{_columns.Label}' is {only} in every row{when}, so there is no effect to estimate. Check that it is the right column."
            );
        }

        int[] unit = NumberUnits(study, rowsOfStudy, studyNames, work);
        var sample = new Sample
        {
            Features = _features.Matrix,
            Slots = SlotReader.Read(_columns.Features, _features.SlotNames, _features.Matrix.Width),
            Outcome = recorded,
            Recorded = recorded,
            Labels = labels,
            FollowUp = followUp,
            IsIncomplete = Enumerable
                .Range(0, study.Length)
                .Any(row => double.IsNaN(recorded[row]) || followUp?.ByHorizon(row) == Ending.Censored),
            IsUnfollowed = new bool[studyNames.Length],
            Arm = arm,
            Study = study,
            StudyNames = studyNames,
            Weights = weights,
            Units = new Units(unit),
            RowsOfStudy = rowsOfStudy,
            Arms = arms,
            ArmRows = armRows,
            Kind = OutcomeKind.Of(_columns, isYesOrNo: recorded.All(value => value is 0 or 1 or double.NaN)),
            IsWeighted = weights.Any(weight => weight != weights[0]),
        };
        sample = sample with { IsUnfollowed = UnfollowedStudies.Find(sample, _columns, work) };
        return sample with { Arms = ArmNetwork.Checked(sample, _columns, work) };
    }

    // Key order for a key, as ML.NET's multiclass slots have it; otherwise sorted, so that the order of rows does not matter.
    private string[] OrderStudies()
    {
        DataViewSchema.Column column = Reader.Schema[_columns.Study];
        if (column.Type is KeyDataViewType)
        {
            return Getters.KeyNames(column) is { } names
                ? [.. names.Intersect(_study.Values, StringComparer.Ordinal)]
                : [.. _study.Values.OrderBy(name => name.Length).ThenBy(name => name, StringComparer.Ordinal)];
        }

        return LabelColumn.Sorted(_study.Values);
    }

    private double[] Weights(int[][] rowsOfStudy, string[] studyNames)
    {
        if (_weights is null)
        {
            return Dense.Filled(_outcome.Count, 1);
        }

        if (_weights.FindIndex(weight => weight < 0) is >= 0 and var negative)
        {
            throw new InvalidInputException(
                $"The weight column '{_columns.ExampleWeight}' is {_weights[negative]} in row {negative + 1}. Weights must be 0 or more."
            );
        }

        if (Array.FindIndex(rowsOfStudy, rows => rows.All(row => _weights[row] == 0)) is >= 0 and var empty)
        {
            throw new InvalidInputException(
                $"The weight column '{_columns.ExampleWeight}' is 0 for all of study '{studyNames[empty]}'. Remove that study's rows."
            );
        }

        double mean = _weights.Average();
        return [.. _weights.Select(weight => weight / mean)];
    }

    private int[] NumberUnits(int[] study, int[][] rowsOfStudy, string[] studyNames, Work work)
    {
        if (_clusters is null)
        {
            return [.. Enumerable.Range(0, study.Length)];
        }

        bool[] isOneCluster = Array.ConvertAll(rowsOfStudy, rows =>
            rows.Length > 1
            && _clusters.Codes[rows[0]] >= 0
            && rows.All(row => _clusters.Codes[row] == _clusters.Codes[rows[0]])
        );
        if (isOneCluster.Contains(true))
        {
            work.Warn(
                FitWarningKind.FewClusters,
                $"'{_columns.Cluster}' has a single value in {InvalidInputException.List(studyNames.Where((_, k) => isOneCluster[k]))}, whose rows are therefore taken as independent."
            );
        }

        var units = new Dictionary<(int Study, int Cluster), int>();
        int[] unit =
        [
            .. study.Select(
                (k, row) =>
                {
                    (int, int) key = (k, _clusters.Codes[row] < 0 || isOneCluster[k] ? ~row : _clusters.Codes[row]);
                    return units.TryGetValue(key, out int known) ? known : units[key] = units.Count;
                }
            ),
        ];
        if (units.Count < FewClusters)
        {
            work.Warn(
                FitWarningKind.FewClusters,
                $"There are only {units.Count} clusters. With fewer than {FewClusters}, standard errors tend to be too small."
            );
        }

        return unit;
    }
}
