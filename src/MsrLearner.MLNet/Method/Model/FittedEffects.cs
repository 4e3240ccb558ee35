using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>One form of effect as it is saved. τ_k(x) is the sum of its <see cref="Parts"/>.</summary>
/// <param name="Basis">v.</param>
/// <param name="Coefficients">β, by study, with a block for each column of the arms.</param>
/// <param name="Boosted">One function per half-sample.</param>
/// <param name="IsRiskDifference">Whether effects are kept within [−1, 1].</param>
/// <param name="Covariance">Cov(β̂); absent from the fits that only serve cross-validation.</param>
internal sealed record FittedEffects(
    Basis Basis,
    double[][] Coefficients,
    BoostedFunction[] Boosted,
    bool IsRiskDifference,
    CoefficientCovariance? Covariance = null
)
{
    private Derived<FittedEffects, IEffectPart[]> _parts;

    /// <summary>The prior variance of the smooth function, of which inducing points carry only a part.</summary>
    public double SmoothVariance { get; init; }

    /// <summary>For a censored time: hazard models, whose implied effect is added.</summary>
    public HazardOutcomes? Hazards { get; init; }

    /// <summary>A sum of a few terms, which is added in every study.</summary>
    public TermSum? Terms { get; init; }

    internal EffectLayout Layout => new(ArmCoding.OfColumns(Coefficients[0].Length / Basis.Width), Coefficients.Length);

    internal int[] Features => [.. Basis.Features, .. Terms?.Trend?.Features ?? []];

    internal Bounds Bounds => IsRiskDifference ? Bounds.OfRiskDifference : Bounds.None;

    internal IEffectPart[] Parts => _parts.Of(this, static form => [.. form.MakeParts()]);

    public static FittedEffects OnBasis(
        Basis basis,
        double[][] coefficients,
        CoefficientCovariance? covariance,
        OutcomeKind kind
    ) => new(basis, coefficients, Boosted: [], kind.IsRisk, covariance);

    /// <summary>One person's levels, by column and then study.</summary>
    public void Levels(ReadOnlySpan<float> x, Span<double> levels)
    {
        levels.Clear();
        foreach (IEffectPart part in Parts)
        {
            part.AddLevels(x, levels, ..);
        }

        LevelBounds().Clamp(levels);
    }

    /// <summary>Many rows' levels: by column and wanted study, and then row.</summary>
    public double[][] Levels(EffectRows rows)
    {
        double[][] levels = LevelsOf(Parts[0], rows);
        foreach (IEffectPart part in Parts.AsSpan(1))
        {
            Dense.AddScaled(levels, 1, LevelsOf(part, rows));
        }

        Bounds bounds = LevelBounds();
        for (int level = 0; bounds != Bounds.None && level < levels.Length; level++)
        {
            bounds.Clamp(levels[level]);
        }

        return levels;
    }

    /// <summary>One person's effect of one arm against another, in each study.</summary>
    public void Predict(ReadOnlySpan<float> x, Contrast contrast, Span<double> effects)
    {
        EffectLayout layout = Layout;
        Span<double> levels = stackalloc double[layout.Levels];
        Levels(x, levels);
        layout.Compare(levels, contrast, effects);
        Bounds.Clamp(effects);
    }

    /// <summary>The same as a graph, with the variance.</summary>
    public PartGraph Graph(Node x)
    {
        PartGraph[] parts = Array.ConvertAll(Parts, part => part.Graph(x));
        return (contrast, shares) =>
        {
            EffectNodes[] terms = Array.ConvertAll(parts, part => part(contrast, shares));
            Node effects = Node.Total(terms.Select(term => term.Effects));
            Node variance = Node.Total(terms.Select(term => term.Variance));
            return new EffectNodes(effects.Within(Bounds), variance, Node.Total(terms.Select(term => term.Unshared)));
        };
    }

    /// <summary>
    /// By study, a contrast's intercept and slopes before any bounds; null unless all parts are linear.
    /// </summary>
    public double[][]? AsLinear(Contrast contrast, int inputs)
    {
        EffectLayout layout = Layout;
        double[] weights = layout.Weights(contrast);
        double[][] byStudy = Dense.Zeros(layout.Studies, 1 + inputs);
        foreach (IEffectPart part in Parts)
        {
            if (part.AsLinear(inputs) is not { } levels)
            {
                return null;
            }

            for (int column = 0; column < layout.Columns; column++)
            {
                Dense.AddScaled(
                    byStudy,
                    weights[column],
                    levels[layout.IndexOf(column, 0)..layout.IndexOf(column + 1, 0)]
                );
            }
        }

        return byStudy;
    }

    public void Validate(int featureCount, EffectLayout layout)
    {
        Integrity.Require(Coefficients.Length > 0, "the effects");
        foreach (IEffectPart part in Parts)
        {
            part.Validate(featureCount, layout);
        }
    }

    private IEnumerable<IEffectPart> MakeParts()
    {
        yield return new BasisPart(Layout, Basis, Coefficients, Covariance, SmoothVariance);
        if (Boosted.Length > 0)
        {
            yield return new TreesPart(Layout, Boosted);
        }

        if (Terms is not null)
        {
            yield return new TermsPart(Layout, Terms);
        }

        if (Hazards is not null)
        {
            yield return new HazardsPart(Layout, Hazards);
        }
    }

    private Bounds LevelBounds() => Layout.Coding.LevelBounds(Bounds);

    private double[][] LevelsOf(IEffectPart part, EffectRows rows) =>
        part.LevelsOf(rows) ?? Layout.RowByRow(part, rows);
}
