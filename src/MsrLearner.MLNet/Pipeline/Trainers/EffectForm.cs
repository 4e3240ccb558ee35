using Microsoft.ML;
using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Learners;
using MsrLearner.MLNet.Regression.Boosting;

namespace MsrLearner.MLNet;

/// <summary>The shape of an effect function τ_k(x).</summary>
public sealed class EffectForm
{
    private readonly string _description;
    private readonly Func<int, IEffectForm> _withResamples;

    private EffectForm(string description, Func<int, IEffectForm> withResamples)
    {
        _description = description;
        _withResamples = withResamples;
    }

    private EffectForm(string description, BasisForm basis)
        : this(description, _ => basis) => Basis = basis;

    /// <summary>
    /// An average of constant, linear, spline, smooth and boosted effects, weighted by held-out evidence. Its intervals
    /// allow for their disagreement.
    /// </summary>
    public static EffectForm Auto { get; } =
        new("automatic", resamples => new AutomaticForm(new BoostedForm(_ => BoostingMethod.BuiltIn, resamples)));

    /// <summary>One effect for everyone in a study.</summary>
    public static EffectForm Constant { get; } = new("constant", new BasisForm("constant") { Degree = 0 });

    /// <summary>Linear in the effect modifiers.</summary>
    public static EffectForm Linear { get; } = new("linear", BasisForm.Linear);

    /// <summary>
    /// Linear, plus a Gaussian process with a learned length scale per modifier, which allows any smooth bend or
    /// interaction.
    /// </summary>
    public static EffectForm Smooth { get; } = new("smooth", _ => new SmoothForm());

    /// <summary>Boosted trees: LightGBM, or FastTree where LightGBM does not load.</summary>
    public static EffectForm Boosted { get; } =
        Boosting("boosted", work => BoostingMethod.Of(TreeLibrary.FirstAvailable(work)));

    /// <summary>Null unless the form is a fixed basis.</summary>
    internal BasisForm? Basis { get; }

    internal bool IsBasis => Basis is not null;

    /// <summary>
    /// Powers of each modifier, without interactions, continued as straight lines outside the training range.
    /// </summary>
    /// <param name="degree">The highest power, from 1 to 6.</param>
    public static EffectForm Polynomial(int degree)
    {
        FitOptions.Require(degree is >= 1 and <= 6, "The degree", degree, "from 1 to 6");
        return new("polynomial", new BasisForm("polynomial") { Degree = degree });
    }

    /// <summary>
    /// A natural cubic spline of each modifier, with knots at its quantiles. It is straight beyond the outer knots.
    /// </summary>
    /// <param name="knots">The number of interior knots, from 1 to 20.</param>
    public static EffectForm Spline(int knots = 5)
    {
        FitOptions.Require(knots is >= 1 and <= 20, "The number of knots", knots, "from 1 to 20");
        return new("spline", new BasisForm("spline") { KnotCount = knots });
    }

    /// <summary>A natural cubic spline of the named features, and linear in the rest.</summary>
    /// <param name="knots">Each feature's interior knots. The outer knots are the ends of its training range.</param>
    public static EffectForm SplineAt(IReadOnlyDictionary<string, double[]> knots)
    {
        ArgumentNullException.ThrowIfNull(knots);
        return new(
            "spline",
            new BasisForm("spline") { Knots = knots.ToDictionary(pair => pair.Key, pair => pair.Value.ToArray()) }
        );
    }

    /// <summary>Any ML.NET regressor, refitted to the residuals until the held-out R-loss stops falling.</summary>
    /// <param name="regressor">
    /// A trainer or chain on <c>Features</c> and <c>Label</c> that takes its example weights from <c>Weight</c>.
    /// </param>
    public static EffectForm Regressor(Func<MLContext, IEstimator<ITransformer>> regressor)
    {
        ArgumentNullException.ThrowIfNull(regressor);
        return Boosting("your regressor", _ => BoostingMethod.Of(new LearnerSource("your regressor", regressor)));
    }

    /// <summary>The form, in a word or two.</summary>
    public override string ToString() => _description;

    internal IEffectForm With(int resamples) => _withResamples(resamples);

    private static EffectForm Boosting(string description, Func<Work, BoostingMethod> method) =>
        new(description, resamples => new BoostedForm(method, resamples));
}
