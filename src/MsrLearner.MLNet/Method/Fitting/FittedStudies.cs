using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Summaries;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>The effects once they are fitted, with what every later step needs to know of them.</summary>
/// <param name="Fitter">The loss and the modifiers.</param>
/// <param name="Effects">On all rows, and without each fold.</param>
/// <param name="Predictor">The model of all rows.</param>
/// <param name="Trust">Which studies are believed.</param>
/// <param name="Spread">Those that show what another would be like.</param>
internal sealed record FittedStudies(
    EffectFitter Fitter,
    EffectFit Effects,
    Predictor Predictor,
    StudyTrust Trust,
    StudySpread Spread
)
{
    public RLoss Loss => Fitter.Loss;

    /// <summary>The features that the effect may depend on.</summary>
    public int[] Modifiers => Fitter.Linear.Features;

    public bool TellsStudiesApart => !Loss.IsCoupled && !Loss.SharesOneEffect;
}
