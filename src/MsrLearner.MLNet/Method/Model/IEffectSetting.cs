namespace MsrLearner.MLNet.Method.Model;

/// <param name="Inputs">A person's features, and any inputs of the membership model.</param>
/// <param name="Study">Where they are treated; null for a new study, and over the mix.</param>
internal sealed record Patient(float[] Inputs, int? Study = null);

/// <param name="Estimate">A person's effect.</param>
/// <param name="Doubt">Its doubt, before any bounds on the interval.</param>
/// <param name="ByStudy">Their effect in each study.</param>
internal sealed record ScoredEffect(Estimate Estimate, Doubt Doubt, double[] ByStudy);

/// <summary>Which effect is wanted: that over the mix of studies, or that at a site.</summary>
internal interface IEffectSetting
{
    /// <summary>The effects of a block of people without blanks.</summary>
    ScoredEffect[] Of(Patient[] patients);

    /// <summary>The effects that someone with blanks might have.</summary>
    PossibleEffects Of(DrawnEffects drawn, int? study);
}
