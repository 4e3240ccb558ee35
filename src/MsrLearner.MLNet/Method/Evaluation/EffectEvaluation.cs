using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>
/// Judges predicted effects against rows that the model did not see. No true effect is ever observed, so each check
/// uses the R-loss or doubly robust (AIPW) scores. Studies with a single arm are left out. Each result is computed when
/// first read.
/// </summary>
public sealed class EffectEvaluation
{
    private readonly DoublyRobustScores _scores;
    private readonly Func<Contrast, PredictedEffects> _predict;
    private readonly Folds? _folds;
    private readonly double[] _predicted;
    private readonly double[] _inOwnStudy;
    private readonly HeldOutChecks _checks;
    private readonly Lazy<double?> _riskGroupsPValue;

    /// <param name="scores">The rows' scores.</param>
    /// <param name="predict">Each row's predicted effects.</param>
    /// <param name="folds">The folds, if each was predicted by a fit to the others.</param>
    internal EffectEvaluation(DoublyRobustScores scores, Func<Contrast, PredictedEffects> predict, Folds? folds)
    {
        _scores = scores;
        _predict = predict;
        _folds = folds;
        (_predicted, _inOwnStudy) = predict(scores.Contrast);
        _checks = new HeldOutChecks(scores, _predicted, folds);
        _riskGroupsPValue = new(() => InteractionPValue(QuarterOfRow));
        AverageEffect = scores.DirectAverage ?? NetworkAverage.OfAllStudies(scores);
    }

    /// <summary>
    /// Whether some study has both arms. If none has, there is nothing to check the predictions against, and those
    /// checks throw.
    /// </summary>
    public bool IsDirect => _scores.Rows.Length > 0;

    /// <summary>
    /// Whether <see cref="Contrast"/> can give any pair of arms: so for a fit's own evaluation, and not for that of one
    /// score column.
    /// </summary>
    public bool HasEveryContrast => _folds is not null;

    /// <summary>
    /// The doubly robust average effect in the studies that have both arms or, if none has, through the other arms.
    /// </summary>
    public Estimate AverageEffect { get; }

    /// <summary>The predicted effect of every row, in order.</summary>
    public IReadOnlyList<double> PredictedEffects => _predicted.AsReadOnly();

    /// <summary>The R-loss of the predictions, against that of one constant effect.</summary>
    public RLossComparison RLoss => field ??= IfDirect(_checks).CompareWithConstant();

    /// <summary>Whether predicted differences between people are real, and of the right size.</summary>
    public CalibrationTest Calibration => field ??= IfDirect(_checks).Calibrate();

    /// <summary>
    /// The targeting operator characteristic: the average effect of the top fraction by prediction, less the overall
    /// average.
    /// </summary>
    public RankingCurve Toc => Ranking.Toc;

    /// <summary>
    /// The Qini curve: the TOC times the fraction, which, if a higher outcome is better, is the gain per head over
    /// treating that fraction at random.
    /// </summary>
    public RankingCurve Qini => Ranking.Qini;

    /// <summary>The features that the predicted effect follows most closely, strongest first.</summary>
    public IReadOnlyList<EffectDriver> Drivers =>
        field ??= EffectDrivers.Rank(
            _scores.Sample,
            _checks.Centred,
            _scores.Sample.Weights,
            new int[_predicted.Length]
        );

    /// <summary>
    /// The calibration, targeting and drivers from differences between people of one study. With several studies, these
    /// are the ones that say whether patients differ.
    /// </summary>
    public WithinStudyChecks WithinStudies => field ??= new WithinStudyChecks(IfDirect(_scores), _inOwnStudy, _folds);

    /// <summary>Each study's arms before treatment, and how far weighting makes them alike.</summary>
    public IReadOnlyList<StudyBalance> Balance => field ??= StudyBalance.Of(_scores);

    /// <summary>Everyone before treatment, and each arm, over all the studies.</summary>
    public OverallBaseline Baseline => field ??= new BalanceTable(_scores).OfAllStudies();

    /// <summary>
    /// The average effect in each quarter of the out-of-fold risk without treatment, named 1 to 4 from the lowest.
    /// Fewer if risks tie, and none unless the outcome is a risk.
    /// </summary>
    public IReadOnlyList<SubgroupEffect> RiskGroups => field ??= Subgroups(QuarterOfRow);

    /// <summary>
    /// The <see cref="InteractionPValue"/> of the <see cref="RiskGroups"/>, for equal risk differences.
    /// </summary>
    public double? RiskGroupsPValue => _riskGroupsPValue.Value;

    /// <summary>The studies whose propensity was given, which therefore count as randomised.</summary>
    public IReadOnlyList<string> StudiesWithKnownPropensity => _scores.ByArm.Nuisances.KnownStudies.AsReadOnly();

    /// <summary>What the reader should know of the fit, or of the nuisance models behind these checks.</summary>
    public IReadOnlyList<FitWarning> Warnings { get; internal set; } = [];

    /// <summary>The studies that the fit knew to be randomised.</summary>
    internal IReadOnlyList<string> Randomised { get; init; } = [];

    private string?[] QuarterOfRow =>
        field ??= _scores.Sample.Kind.IsRisk ? RiskQuarters.Of(IfDirect(_scores)) : new string?[_predicted.Length];

    private Ranking Ranking => field ??= IfDirect(_checks).Rank(sign: 1);

    private Ranking ReversedRanking => field ??= IfDirect(_checks).Rank(sign: -1);

    /// <summary>The main checks as a table, and then the warnings.</summary>
    public override string ToString()
    {
        static string[] Row(string name, Estimate? value) => [name, .. TextTable.Cells(value)];

        List<string[]> table =
        [
            ["Held out", "Estimate", "95% interval"],
            Row("Average effect", AverageEffect),
        ];
        string verdict = "No study compares both arms, so there are no other checks.";
        if (IsDirect)
        {
            table.Add(Row("R-loss gain over a constant", RLoss.Gain));
            table.Add(Row("Calibration slope", Calibration.Slope));
            table.Add(Row("TOC area", Toc.Area));
            table.Add(Row("Qini area", Qini.Area));
            verdict = FormattableString.Invariant(
                $"Test that the effect varies between people of one study: p = {WithinStudies.Calibration.PValue:G2}"
            );
        }

        IEnumerable<string> warnings = Warnings.Select(warning => $"Warning: {warning.Message}");
        return string.Join(Environment.NewLine, [.. TextTable.Lines([.. table]), verdict, .. warnings]);
    }

    /// <summary>
    /// The gain from treating first those who are predicted to gain most, over the average gain. It is the
    /// <see cref="Toc"/> if a higher outcome is better, and otherwise that of the negated effects.
    /// </summary>
    /// <param name="better">Which way the outcome is good.</param>
    public RankingCurve GainCurve(Better better)
    {
        FitOptions.RequireDefined(better, nameof(better));
        return better == Better.Higher ? Toc : ReversedRanking.Toc;
    }

    /// <summary>The same checks for another pair of several arms.</summary>
    /// <param name="arm">The arm whose effect is wanted.</param>
    /// <param name="against">The arm to compare it with.</param>
    public EffectEvaluation Contrast(string arm, string against)
    {
        DoublyRobustScores scores = _scores.For(_scores.Sample.Arms.Between(arm, against));
        return scores == _scores
            ? this
            : new EffectEvaluation(scores, _predict, _folds) { Warnings = Warnings, Randomised = Randomised };
    }

    /// <summary>The doubly robust average effect in each subgroup, in ordinal order of name.</summary>
    /// <param name="groupOfRow">
    /// Every row's subgroup, in order, as from <c>GetColumn&lt;string&gt;</c>. Null leaves a row out.
    /// </param>
    public IReadOnlyList<SubgroupEffect> Subgroups(IEnumerable<string?> groupOfRow)
    {
        string?[] groups = OnePerRow(groupOfRow);
        var byGroup = IfDirect(_scores).Rows.Where(row => groups[row] is not null).GroupBy(row => groups[row]!);
        Sample sample = _scores.Sample;
        bool MayBeShown(IEnumerable<int> rows) => !sample.Cells.AreFewInAnArm(sample, rows);
        ArmOutcome Rounded(ArmOutcome arm) =>
            arm with
            {
                Rows = sample.Cells.Rounded(arm.Rows),
                Events = arm.Events is { } events ? sample.Cells.Rounded(events) : null,
            };
        SubgroupEffect Of(string name, int[] rows)
        {
            SubgroupEffect group = _checks.Subgroup(name, rows);
            ComparedOutcomes outcomes = ArmMeans.Among(_scores, rows, group.AverageEffect);
            return group with
            {
                Outcomes = outcomes with { Arm = Rounded(outcomes.Arm), Against = Rounded(outcomes.Against) },
            };
        }

        return
        [
            .. byGroup
                .Where(MayBeShown)
                .OrderBy(rows => rows.Key, StringComparer.Ordinal)
                .Select(rows => Of(rows.Key, [.. rows])),
        ];
    }

    /// <summary>
    /// The p-value for equal effects in the subgroups, tested within studies; null unless some study has two that are
    /// large enough.
    /// </summary>
    /// <inheritdoc cref="Subgroups" path="/param"/>
    public double? InteractionPValue(IEnumerable<string?> groupOfRow) =>
        Interaction.PValue(IfDirect(_scores), OnePerRow(groupOfRow));

    /// <summary>
    /// How far hidden confounding could move this <see cref="AverageEffect"/>; null if every study that has both arms
    /// was randomised.
    /// </summary>
    /// <param name="randomised">
    /// The studies without hidden confounding. Those that the fit was told of, or whose propensity was given, count
    /// too.
    /// </param>
    public Sensitivity? HiddenConfounding(params IEnumerable<string> randomised) =>
        Sensitivity.Of(_scores, Flagged(randomised));

    /// <summary>
    /// The randomised studies against the others; null without both kinds, or people that they share.
    /// </summary>
    /// <inheritdoc cref="HiddenConfounding" path="/param"/>
    public TrialComparison? CompareWithTrials(params IEnumerable<string> randomised) =>
        TrialComparison.Of(_scores, Flagged(randomised));

    /// <summary>The best linear projection of the true effect on some features, with the intercept first.</summary>
    /// <param name="features">
    /// The features, by slot name. A text covariate stands for all its levels but the commonest.
    /// </param>
    public IReadOnlyList<ProjectionTerm> BestLinearProjection(params string[] features)
    {
        ArgumentNullException.ThrowIfNull(features);
        Sample sample = IfDirect(_scores).Sample;

        // A number stands for itself alone, without its indicator of being missing.
        int[] SlotsOf(string name)
        {
            int exact = Array.IndexOf(sample.FeatureNames, name);
            return exact >= 0 ? [exact] : sample.FeaturesOf(name, $"The projection");
        }

        Func<int, double> Column(int slot) => row => sample.Features[row][slot];

        int[] slots = [.. features.SelectMany(SlotsOf)];
        string[] terms = [Basis.InterceptName, .. slots.Select(slot => sample.Slots[slot].Name)];
        Estimate?[] coefficients = _scores.Regress(row => _scores.Scores[row], [_ => 1, .. slots.Select(Column)]);
        int aliased = Array.IndexOf(coefficients, null);
        if (aliased >= 0)
        {
            throw new InvalidInputException(
                $"'{terms[aliased]}' is constant, or a combination of the features before it. "
                    + $"Leave it out of the projection."
            );
        }

        return [.. terms.Zip(coefficients, (term, coefficient) => new ProjectionTerm(term, coefficient!))];
    }

    private T IfDirect<T>(T needed)
    {
        const string Indirect =
            "No study has both of these arms and their outcomes, so their contrast cannot be checked on held-out rows. "
            + "Check each against an arm that it meets.";
        return IsDirect ? needed : throw new InvalidInputException(Indirect);
    }

    private string?[] OnePerRow(IEnumerable<string?> groupOfRow)
    {
        string?[] groups = [.. groupOfRow];
        string expected = FormattableString.Invariant($"{_predicted.Length}, one per row");
        FitOptions.Require(
            groups.Length == _predicted.Length,
            "The number of subgroup labels",
            groups.Length,
            expected
        );
        return groups;
    }

    private bool[] Flagged(IEnumerable<string> randomised) =>
        _scores.Sample.Flagged([.. randomised, .. Randomised, .. StudiesWithKnownPropensity], $"{Option.Randomised}");
}
