using Microsoft.ML;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>Reads and checks cross-fitted columns, whether the stage's or the user's own.</summary>
internal sealed class CrossFittedReader
{
    private const string Cure =
        "Append Causal().Transforms.CrossFit before this step, "
        + "or use the one-call MultiStudyRLearner that takes column names.";

    private readonly CrossFitColumns _names;
    private readonly VectorColumn<double> _outcome;
    private readonly VectorColumn<double> _propensity;
    private readonly VectorColumn<double> _membership;
    private readonly LabelColumn? _folds;
    private readonly List<double>? _completed;

    public CrossFittedReader(ColumnReader reader, CrossFitColumns names, CausalColumns columns)
    {
        _completed = columns.MayBeIncomplete
            ? reader.Numbers(names.Label, "completed outcome", mayBeMissing: true)
            : null;
        _names = names;
        _outcome = reader.PerStudy(names.Outcome, "cross-fitted outcome", Cure);
        _propensity = reader.PerStudy(names.Propensity, "cross-fitted propensity", Cure);
        _membership = reader.PerStudy(names.Membership, "cross-fitted membership", Cure);
        _folds = reader.Schema.GetColumnOrNull(names.Fold) is null ? null : reader.Labels(names.Fold, "fold");
    }

    public static void CheckSchema(SchemaShape schema, CrossFitColumns names)
    {
        ColumnKind.PerStudy.Check(schema, names.Outcome, "cross-fitted outcome", Cure);
        ColumnKind.PerStudy.Check(schema, names.Propensity, "cross-fitted propensity", Cure);
        ColumnKind.PerStudy.Check(schema, names.Membership, "cross-fitted membership", Cure);
    }

    /// <summary>The slot of each study.</summary>
    public static int[] Slots(Sample sample, string[]? slotNames, int width, string column)
    {
        if (width != sample.Studies)
        {
            throw new InvalidInputException(
                $"The column '{column}' has {width} slots, but the data has {sample.Studies} studies: "
                    + $"{InvalidInputException.List(sample.StudyNames)}. "
                    + $"Give it one slot per study, and filter rows before cross-fitting."
            );
        }

        bool isNamed = slotNames is not null && sample.StudyNames.All(slotNames.Contains);
        return [.. sample.StudyNames.Select((name, k) => isNamed ? Array.IndexOf(slotNames!, name) : k)];
    }

    /// <summary>
    /// The sample as the cross-fitting saw it: with matched clusters joined, and the completed outcomes in place of
    /// those that were read.
    /// </summary>
    public Sample Complete(Sample read, Work work)
    {
        Sample sample = MatchedClusters.Joined(read, fewestSets: 2, _folds?.Codes, work);
        if (_completed is null)
        {
            return sample;
        }

        int firstGap = _completed.FindIndex(double.IsNaN);
        if (firstGap >= 0)
        {
            throw new InvalidInputException(
                $"The completed outcome '{_names.Label}' is missing in row {firstGap + 1}. "
                    + $"Train on the rows that the cross-fitting stage was fitted to."
            );
        }

        return sample with
        {
            Outcome = [.. _completed],
        };
    }

    public NuisanceValues ToValues(Sample sample, Work work)
    {
        StudyMatrix propensity = InOrder(_propensity, PropensitySlots(sample));
        StudyMatrix membership = InStudyOrder(sample, _membership, _names.Membership);
        for (int row = 0; row < sample.Rows; row++)
        {
            if (sample.Arms.AreSeveral)
            {
                RequireArmsSumToOne(sample, propensity, row);
            }

            RequirePositivity(sample, propensity, row);
            if (!MembershipModel.AreProbabilities(membership[row]))
            {
                throw new InvalidInputException(
                    $"The membership column '{_names.Membership}' does not hold probabilities in row {row + 1}. "
                        + $"Each must lie from 0 to 1, and they must sum to 1."
                );
            }
        }

        bool hasFolds = _folds is not null && !_folds.Values.Contains("-1");
        Folds folds = hasFolds
            ? FoldDealer.FromLabels(sample, _folds!, _names.Fold)
            : FoldDealer.Deal(sample, Math.Clamp(sample.Units.Count, 2, 5), work.SeedFor("folds", 0));
        return new NuisanceValues(InStudyOrder(sample, _outcome, _names.Outcome), propensity, membership, folds);
    }

    private void RequireArmsSumToOne(Sample sample, StudyMatrix propensity, int row)
    {
        int own = sample.Study[row];
        double total = sample.ArmsOf(own).Sum(arm => sample.Coding.Chance(propensity[row], own, arm));
        bool sumsToOne = Math.Abs(total - 1) < 0.01;
        if (!sumsToOne)
        {
            throw new InvalidInputException(
                $"The propensity column '{_names.Propensity}' does not sum to 1 over the arms of study "
                    + $"'{sample.StudyNames[own]}' in row {row + 1}. Give an arm that a study lacks a chance of 0."
            );
        }
    }

    // A chance of 0 or 1 is refused only for an arm that the row's own study compares.
    private void RequirePositivity(Sample sample, StudyMatrix propensity, int row)
    {
        for (int slot = 0; slot < propensity.Width; slot++)
        {
            double value = propensity[row][slot];
            int k = slot % sample.Studies;
            bool rulesOutAnArm =
                value is 0 or 1
                && k == sample.Study[row]
                && sample.HasTwoArms(k)
                && sample.ArmRows[k][sample.Coding.ArmOf(slot / sample.Studies)] > 0;
            if (value is < 0 or > 1 || rulesOutAnArm)
            {
                throw new InvalidInputException(
                    $"The propensity column '{_names.Propensity}' is {value} for study '{sample.StudyNames[k]}' in row "
                        + $"{row + 1}. It must be a probability above 0 and below 1."
                );
            }
        }
    }

    private int[] PropensitySlots(Sample sample)
    {
        if (!sample.Arms.AreSeveral)
        {
            return Slots(sample, _propensity.SlotNames, _propensity.Matrix.Width, _names.Propensity);
        }

        string[] wanted = sample.Arms.Slots(sample.StudyNames);
        string[] given =
            _propensity.SlotNames is { } names && wanted.All(names.Contains)
                ? names
                : sample.Arms.Slots(sample.StudyNames, sample.Arms.ByName);
        FitOptions.Require(
            _propensity.Matrix.Width == wanted.Length,
            $"The length of '{_names.Propensity}'",
            _propensity.Matrix.Width,
            "the number of arms times that of the studies"
        );
        return Array.ConvertAll(wanted, slot => Array.IndexOf(given, slot));
    }

    private static StudyMatrix InStudyOrder(Sample sample, VectorColumn<double> column, string name) =>
        InOrder(column, Slots(sample, column.SlotNames, column.Matrix.Width, name));

    private static StudyMatrix InOrder(VectorColumn<double> column, int[] slots)
    {
        var stored = new double[slots.Length];
        for (int row = 0; row < column.Matrix.Rows; row++)
        {
            Span<double> values = column.Matrix[row];
            values.CopyTo(stored);
            for (int k = 0; k < slots.Length; k++)
            {
                values[k] = stored[slots[k]];
            }
        }

        return column.Matrix;
    }
}
