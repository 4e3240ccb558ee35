namespace MsrLearner.MLNet;

/// <summary>A form of effect and how well it predicted held-out rows.</summary>
/// <param name="Form">The form, in words.</param>
/// <param name="HeldOutLoss">Its R-loss, with rows weighted by their study's precision; lower is better.</param>
public sealed record EffectFormLoss(string Form, double HeldOutLoss)
{
    /// <summary>Its weight in the model's average of forms, from 0 to 1; null in a model saved by release 1.</summary>
    public double? Weight { get; init; }
}
