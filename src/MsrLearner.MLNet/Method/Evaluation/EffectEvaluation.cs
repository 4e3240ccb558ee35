using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>
/// Judges predicted effects against rows that the model did not see. No true effect is ever observed, so each check
/// uses the R-loss or doubly robust scores. Studies with a single arm are left out. Each result is computed when first read.
/// </summary>
public sealed class EffectEvaluation
{
    private readonly DoublyRobustScores _all;
    private readonly Func<Contrast, double[]> _predict;
    private readonly Folds? _folds;
    private readonly double[] _predicted;
    private readonly double[] _centred;
    private readonly double _inflation;

    /// <param name="scores">The rows' scores.</param>
    /// <param name="predict">Each row's predicted overall effect.</param>
    /// <param name="folds">The folds, if each was predicted by a fit to the others.</param>
    internal EffectEvaluation(DoublyRobustScores scores, Func<Contrast, double[]> predict, Folds? folds)
    {
        double[] predicted = predict(scores.Contrast);
        (_all, _predict, _folds, _predicted) = (scores, predict, folds, predicted);

        // Folds that predict each other count the same chance pattern twice, which can double a test statistic's variance.
        _inflation = folds is null ? 1 : Math.Sqrt(2);

        // A fold's mean prediction falls as its own outcomes rise, so only differences within a fold are compared.
        int Fold(int row) => folds?.OfRow[row] ?? 0;
        double[] means =
        [
            .. Enumerable
                .Range(0, folds?.Count ?? 1)
                .Select(fold =>
                    Stats.Mean(scores.Rows.Where(row => Fold(row) == fold), row => predicted[row], scores.Weights)
                ),
        ];
        double negligible = 1e-6 * scores.Sample.ScaleOf(row => predicted[row]);
        _centred = [.. predicted.Select((value, row) => value - means[Fold(row)])];
        _centred = _centred.All(value => Math.Abs(value) <= negligible) ? new double[predicted.Length] : _centred;
        AverageEffect = scores.DirectAverage ?? NetworkAverage.OfAllStudies(scores);
    }

    /// <summary>Whether some study has both arms. If none has, there is nothing to check the predictions against, and those checks throw.</summary>
    public bool IsDirect => _all.Rows.Length > 0;

    /// <summary>Whether <see cref="Contrast"/> can give any pair of arms: so for a fit's own evaluation, and not for that of one score column.</summary>
    public bool HasEveryContrast => _folds is not null;

    /// <summary>The doubly robust average effect in the studies that have both arms or, if none has, through the other arms.</summary>
    public Estimate AverageEffect { get; }

    /// <summary>The predicted effect of every row, in order.</summary>
    public IReadOnlyList<double> PredictedEffects => _predicted.AsReadOnly();

    /// <summary>The R-loss of the predictions, against that of one constant effect.</summary>
    public RLossComparison RLoss => field ??= CompareWithConstant();

    /// <summary>Whether predicted differences between people are real, and of the right size.</summary>
    public CalibrationTest Calibration => field ??= TestCalibration();

    /// <summary>The targeting operator characteristic: the average effect of the top fraction by prediction, less the overall average.</summary>
    public RankingCurve Toc => Ranking.Toc;

    /// <summary>The Qini curve: the TOC times the fraction, which is the gain per head over treating that fraction at random.</summary>
    public RankingCurve Qini => Ranking.Qini;

    /// <summary>The features that the predicted effect follows most closely, strongest first.</summary>
    public IReadOnlyList<EffectDriver> Drivers => field ??= EffectDrivers.Rank(_all.Sample, _centred);

    /// <summary>Each study's arms before treatment, and how far weighting makes them alike.</summary>
    public IReadOnlyList<StudyBalance> Balance => field ??= StudyBalance.Of(_all);

    private DoublyRobustScores Direct =>
        IsDirect
            ? _all
            : throw new InvalidInputException(
                "No study has both of these arms, so their contrast cannot be checked on held-out rows. Check each against an arm that it meets."
            );

    private Ranking Ranking => field ??= new Ranking(Direct, _centred, _inflation);

    /// <summary>What the reader should know of the fit, or of the nuisance models behind these checks.</summary>
    public IReadOnlyList<FitWarning> Warnings { get; internal set; } = [];

    /// <summary>The main checks as a table, and then the warnings.</summary>
    public override string ToString()
    {
        (string Name, Estimate? Value)[] checks = !IsDirect
            ? []
            :
            [
                ("R-loss gain over a constant", RLoss.Gain),
                ("Calibration slope", Calibration.Slope),
                ("TOC area", Toc.Area),
                ("Qini area", Qini.Area),
            ];
        return string.Join(
            Environment.NewLine,
            [
                .. TextTable.Lines([
                    ["Held out", "Estimate", "95% interval"],
                    .. checks
                        .Prepend((Name: "Average effect", Value: AverageEffect))
                        .Select(check => (string[])[check.Name, .. TextTable.Cells(check.Value)]),
                ]),
                IsDirect
                    ? FormattableString.Invariant(
                        $"Test that the effect varies between people: p = {Calibration.PValue:G2}"
                    )
                    : "No study has both arms, so there are no other checks.",
                .. Warnings.Select(warning => $"Warning: {warning.Message}"),
            ]
        );
    }

    /// <summary>The same checks for another pair of several arms.</summary>
    /// <param name="arm">The arm whose effect is wanted.</param>
    /// <param name="against">The arm to compare it with.</param>
    public EffectEvaluation Contrast(string arm, string against)
    {
        DoublyRobustScores scores = _all.For(_all.Sample.Arms.Between(arm, against));
        return scores == _all ? this : new EffectEvaluation(scores, _predict, _folds) { Warnings = Warnings };
    }

    /// <summary>The doubly robust average effect in each subgroup, in ordinal order of name.</summary>
    /// <param name="groupOfRow">Every row's subgroup, in order, as from <c>GetColumn&lt;string&gt;</c>. Null leaves a row out.</param>
    public IReadOnlyList<SubgroupEffect> Subgroups(IEnumerable<string?> groupOfRow)
    {
        string?[] groups = OnePerRow(groupOfRow);
        return
        [
            .. Direct
                .Rows.Where(row => groups[row] is not null)
                .GroupBy(row => groups[row]!)
                .OrderBy(rows => rows.Key, StringComparer.Ordinal)
                .Select(rows => Subgroup(rows.Key, [.. rows])),
        ];
    }

    /// <summary>The p-value for equal effects in the subgroups, tested within studies; null unless some study has two that are large enough.</summary>
    /// <inheritdoc cref="Subgroups" path="/param"/>
    public double? InteractionPValue(IEnumerable<string?> groupOfRow) =>
        Interaction.PValue(Direct, OnePerRow(groupOfRow));

    /// <summary>How far hidden confounding could move the average effect; null if every study that has both arms was randomised.</summary>
    /// <param name="randomised">The studies without hidden confounding. Those whose propensity was given count too.</param>
    public Sensitivity? HiddenConfounding(params IEnumerable<string> randomised) =>
        Sensitivity.Of(_all, Flagged(randomised));

    /// <summary>The randomised studies against the others; null without both kinds, or people that they share.</summary>
    /// <inheritdoc cref="HiddenConfounding" path="/param"/>
    public TrialComparison? CompareWithTrials(params IEnumerable<string> randomised) =>
        TrialComparison.Of(_all, Flagged(randomised));

    /// <summary>The best linear projection of the true effect on some features, with the intercept first.</summary>
    /// <param name="features">The features, by slot name. A text covariate stands for all its levels but the commonest.</param>
    public IReadOnlyList<ProjectionTerm> BestLinearProjection(params string[] features)
    {
        ArgumentNullException.ThrowIfNull(features);
        Sample sample = Direct.Sample;
        int[] slots =
        [
            .. features.SelectMany(name =>
                Array.IndexOf(sample.FeatureNames, name) is >= 0 and var slot
                    ? [slot]
                    : sample.FeaturesOf(name, $"The projection")
            ),
        ];
        IEnumerable<Func<int, double>> columns = slots.Select<int, Func<int, double>>(j =>
            row => sample.Features[row][j]
        );
        string[] terms = [Basis.InterceptName, .. slots.Select(j => sample.Slots[j].Name)];
        return
        [
            .. Direct
                .Regress(row => Direct.Scores[row], [_ => 1, .. columns])
                .Select(
                    (estimate, j) =>
                        new ProjectionTerm(
                            terms[j],
                            estimate
                                ?? throw new InvalidInputException(
                                    $"'{terms[j]}' is constant, or a combination of the features before it. Leave it out of the projection."
                                )
                        )
                ),
        ];
    }

    private string?[] OnePerRow(IEnumerable<string?> groupOfRow)
    {
        string?[] groups = [.. groupOfRow];
        FitOptions.Require(
            groups.Length == _predicted.Length,
            "The number of subgroup labels",
            groups.Length,
            FormattableString.Invariant($"{_predicted.Length}, one per row")
        );
        return groups;
    }

    private bool[] Flagged(IEnumerable<string> randomised)
    {
        var flags = new bool[_all.Sample.Studies];
        foreach (string study in randomised.Concat(_all.ByArm.Nuisances.KnownStudies))
        {
            flags[_all.Sample.StudyIndex(study, $"{Option.Randomised}")] = true;
        }

        return flags;
    }

    private SubgroupEffect Subgroup(string name, int[] rows) =>
        new(name, rows.Length, Stats.Mean(rows, row => _predicted[row], Direct.Weights), Direct.Average(rows));

    private RLossComparison CompareWithConstant()
    {
        double constant = Direct
            .Regress(row => Direct.OutcomeResiduals[row], row => Direct.TreatmentResiduals[row])[0]
            ?.Value
            ?? 0;
        double Loss(int row, double effect) =>
            Stats.Square(Direct.OutcomeResiduals[row] - Direct.TreatmentResiduals[row] * effect);
        return new RLossComparison(
            Stats.Mean(Direct.Rows, row => Loss(row, _predicted[row]), Direct.Weights),
            Stats.Mean(Direct.Rows, row => Loss(row, constant), Direct.Weights),
            Direct.Mean(Direct.Rows, row => Loss(row, constant) - Loss(row, _predicted[row])).Widened(_inflation)
        );
    }

    private CalibrationTest TestCalibration()
    {
        const int Groups = 5;
        Estimate? slope = Direct.Regress(
            row => Direct.OutcomeResiduals[row],
            row => Direct.TreatmentResiduals[row],
            row => Direct.TreatmentResiduals[row] * _centred[row]
        )[1];
        double[] sorted = Array.ConvertAll(Direct.Rows, row => _centred[row]);
        Array.Sort(sorted);
        double[] cuts = [.. Enumerable.Range(1, Groups - 1).Select(g => Stats.Quantile(sorted, (double)g / Groups))];
        int GroupOf(int row)
        {
            int group = 0;
            while (group < cuts.Length && cuts[group] < _centred[row])
            {
                group++;
            }

            return group;
        }

        // Out of fold, the extra variance lies in a long negative tail, so the interval needs widening and the one-sided test does not.
        return new CalibrationTest(
            slope?.Widened(_inflation),
            slope is { StandardError: > 0 } ? Stats.UpperTail(slope.Value / slope.StandardError) : 1,
            [
                .. Direct
                    .Rows.GroupBy(GroupOf)
                    .OrderBy(rows => rows.Key)
                    .Select(rows => Subgroup(FormattableString.Invariant($"{rows.Key + 1}"), [.. rows])),
            ]
        );
    }
}
