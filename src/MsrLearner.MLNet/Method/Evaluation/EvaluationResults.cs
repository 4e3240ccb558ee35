namespace MsrLearner.MLNet;

/// <summary>The held-out R-loss of a model and of the best constant effect.</summary>
/// <param name="Model">The model's mean loss.</param>
/// <param name="Constant">The constant's.</param>
/// <param name="Gain">The constant's less the model's; above 0 if personal effects help.</param>
public sealed record RLossComparison(double Model, double Constant, Estimate Gain);

/// <summary>The regression of held-out residuals on the predicted effect.</summary>
/// <param name="Slope">
/// 1 if predicted differences have the right size, 0 if they are noise; null if the predictions do not vary.
/// </param>
/// <param name="PValue">
/// The one-sided p-value against a slope of 0. A small one is evidence that the effect varies.
/// </param>
/// <param name="Groups">Fifths of the rows by predicted effect, lowest first; fewer if predictions tie.</param>
public sealed record CalibrationTest(Estimate? Slope, double PValue, IReadOnlyList<SubgroupEffect> Groups);

/// <summary>The predicted and the observed effect in a group of rows.</summary>
/// <param name="Name">The group.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Predicted">Their mean predicted effect.</param>
/// <param name="AverageEffect">
/// Their doubly robust average effect; null if an arm has under five rows or a single cluster.
/// </param>
public sealed record SubgroupEffect(string Name, int Rows, double Predicted, Estimate? AverageEffect)
{
    /// <summary>The two arms' outcomes among them, with any ratios; null for a calibration's groups.</summary>
    public ComparedOutcomes? Outcomes { get; init; }
}

/// <summary>One coefficient of a best linear projection.</summary>
/// <param name="Term">The intercept or a feature.</param>
/// <param name="Coefficient">The change in effect per unit.</param>
public sealed record ProjectionTerm(string Term, Estimate Coefficient);

/// <summary>What is gained by treating people in order of predicted effect.</summary>
/// <param name="Points">The curve, at every 5% of people.</param>
/// <param name="Area">The area under it; 0 if the order is no better than chance.</param>
public sealed record RankingCurve(IReadOnlyList<RankingPoint> Points, Estimate Area);

/// <summary>A point on a ranking curve.</summary>
/// <param name="Fraction">The share of people treated.</param>
/// <param name="Value">The curve's height.</param>
public sealed record RankingPoint(double Fraction, double Value)
{
    /// <summary>The standard error of the height, with the people's order taken as fixed.</summary>
    public double StandardError { get; init; }
}

/// <summary>How closely the predicted effect follows one feature. Correlated features share the credit.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Share">The share of the predictions' variance that its deciles explain alone, from 0 to 1.</param>
public sealed record EffectDriver(string Feature, double Share);
