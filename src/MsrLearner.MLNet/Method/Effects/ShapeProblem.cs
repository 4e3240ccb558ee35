using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>
/// y = a level for each arm of each study + μ(x) + (a − ā) τ(x), for the study's share treated ā, where μ and τ are
/// each a sum of a few terms. As in Hahn, Murray and Carvalho's causal forest, μ also reads the propensity. Both may
/// read two indices: the straight lines closest to the baseline, and to the propensity.
/// </summary>
/// <param name="fitter">The rows and their nuisances.</param>
/// <param name="pilot">A first fit of the effect.</param>
/// <param name="rows">Those to learn from.</param>
/// <param name="modifiers">The features that τ may read.</param>
internal sealed class ShapeProblem(EffectFitter fitter, EffectCandidate pilot, int[] rows, int[] modifiers)
{
    private const int RowsForIndices = 4000;
    private const double LeastSpreadOfChances = 0.05;

    // Light, and enough to quieten rare indicators and collinear features.
    private const double IndexRidge = 0.02;

    private readonly Sample _sample = fitter.Sample;
    private readonly RLoss _loss = fitter.Loss;
    private readonly double[] _shareTreated = Array.ConvertAll(fitter.Sample.RowsOfStudy, own =>
        Stats.Mean(own, row => fitter.Sample.Arm[row], fitter.Sample.Weights)
    );

    /// <summary>τ on each training set, in the outcome's units and up to a constant.</summary>
    public FoldFits<TermSum> Solve()
    {
        int[] some = Array.ConvertAll(Stats.Spread(rows.Length, RowsForIndices), i => rows[i]);
        Basis linear = fitter.Builder.Linear(modifiers);
        var projection = new Projection(linear, _sample.Features, some, row => _sample.Study[row], IndexRidge);
        double[] SlopesOf(Func<int, double> value) => projection.Of(Dense.Gather(some, value))[1..];

        // Where chances hardly differ within a study, their slopes are only noise.
        double spread = Math.Sqrt(Stats.Mean(some, row => Stats.Square(ExcessChance(row)), _sample.Weights));
        bool isConfounded = spread > LeastSpreadOfChances;
        double[][] indices = isConfounded ? [SlopesOf(Baseline), SlopesOf(Chance)] : [SlopesOf(Baseline)];
        FeatureMatrix inputs = Inputs(indices);
        var problem = new TermProblem
        {
            Inputs = inputs,
            Rows = rows,
            Folds = _loss.Folds,
            Target = Array.ConvertAll(_sample.Outcome, outcome => outcome / _loss.Scale),
            Weights = [.. fitter.ShapeWeights.Select((weight, row) => weight / Stats.Square(_loss.NoiseOf(row)))],
            Cells = [.. _sample.Study.Zip(_sample.Arm, (study, arm) => 2 * study + arm)],
            Summands = Summands(inputs, indices),
            DesignEffect = DesignEffect(),
        };
        static Chain ChainOf(TrainingSet set) => set.IsAllRows ? Sparsity.ChainToKeep : Sparsity.ChainForMean;

        FoldFits<TermSum[]> sums = new TermLearner(problem, fitter.Work).Fit(_loss.Folds.AllSets, ChainOf);
        return sums.Select(own => own[^1].Times(_loss.Scale) with { Indices = indices });
    }

    private Summand[] Summands(FeatureMatrix inputs, double[][] indices)
    {
        int width = _sample.Features.Width;
        InputRamps[] features = InputRamps.Of(inputs, fitter.Builder.Varying, rows);
        InputRamps[] ofModifiers = Array.FindAll(features, own => modifiers.Contains(own.Input));
        InputRamps[] added = InputRamps.Of(inputs, Enumerable.Range(width, inputs.Width - width), rows);
        InputRamps[] ofIndices = Array.FindAll(added, own => own.Input < width + indices.Length);

        // A product could describe fewer people than either of its factors.
        InputRamps[] Factors(InputRamps[] of) => _sample.Cells.IsOn ? [] : of;

        Candidate[] ofBaseline =
        [
            .. InputRamps.Candidates(features, 1 - Sparsity.ShareOfIndices),
            .. InputRamps.Candidates(added, Sparsity.ShareOfIndices),
        ];
        var baseline = new Summand(ofBaseline, Sparsity.MostNuisanceTerms, Sparsity.UsualVariance)
        {
            Factors = Factors(features),
        };
        Candidate[] ofEffect = [.. OfModifiers(ofModifiers, indices[0]), .. OfIndices(ofIndices)];
        var effect = new Summand(ofEffect, Sparsity.MostEffectTerms, Sparsity.UsualEffectVariance)
        {
            Multiplier = row => _sample.Arm[row] - _shareTreated[_sample.Study[row]],
            Factors = Factors(ofModifiers),
        };
        return [baseline, effect];
    }

    // What moves the outcome is likelier to move the effect, so half of the prior follows the baseline's slopes.
    private static IEnumerable<Candidate> OfModifiers(InputRamps[] inputs, double[] slopes)
    {
        double[] sizes = Array.ConvertAll(inputs, input => Math.Abs(slopes[input.Input]) / input.Line.Scale);
        double total = sizes.Sum();
        double even = 1.0 / inputs.Length;
        double Share(int j) => (even + Stats.Ratio(sizes[j], total, even)) / 2;

        return inputs.SelectMany((input, j) => input.Candidates((1 - Sparsity.ShareOfIndices) * Share(j)));
    }

    // A bend at either end of the propensity would rest on one arm alone, so that index enters only as a line.
    private Candidate[] OfIndices(InputRamps[] inputs)
    {
        InputRamps Allowed(InputRamps index) =>
            index.Input == _sample.Features.Width ? index : index with { Steps = [], Hinges = [] };

        return InputRamps.Candidates(Array.ConvertAll(inputs, Allowed), Sparsity.ShareOfIndices);
    }

    private double DesignEffect()
    {
        PartNoise Measure(int study) => DesignEffects.Measure(_loss, pilot.HeldOutErrors, study);

        return Math.Max(1, DesignEffects.Pool([.. _sample.AllStudies.Select(Measure)]).Average());
    }

    // Of the first row's arm, so that the draws do not depend on which is called the control.
    private double Chance(int row) => _loss.Nuisances.Chance(_sample, row, _sample.Arm[0]);

    private double ExcessChance(int row) =>
        _loss.Nuisances.Chance(_sample, row, arm: 1) - _shareTreated[_sample.Study[row]];

    // μ as the nuisance models and the first fit have it: m − (e − ā) τ.
    private double Baseline(int row)
    {
        double explained = _loss.Scale * (_loss.Residuals[row] - pilot.HeldOutErrors[row]);
        double effect = Stats.Ratio(explained * _loss.TotalMultipliers[0][row], _loss.SquaredMultiplier(row));
        return _loss.Nuisances.Outcome[row][_sample.Study[row]] - ExcessChance(row) * effect;
    }

    // The features, the indices, and then what only μ may read.
    private FeatureMatrix Inputs(double[][] indices)
    {
        int width = _sample.Features.Width;
        var inputs = new FeatureMatrix(width + indices.Length + 3);
        double usualOutcome = rows.Average(row => _sample.Outcome[row]);
        foreach (int row in _sample.AllRows)
        {
            Span<float> x = inputs.Append();
            _sample.Features[row].CopyTo(x);
            double[] features = Array.ConvertAll(_sample.Features[row].ToArray(), value => (double)value);
            for (int index = 0; index < indices.Length; index++)
            {
                x[width + index] = (float)Dense.Dot(indices[index], features);
            }

            double chance = Math.Clamp(Chance(row), 0.001, 0.999);
            x[^3] = (float)chance;
            x[^2] = (float)Math.Log(chance / (1 - chance));
            x[^1] = (float)((Baseline(row) - usualOutcome) / _loss.Scale);
        }

        return inputs;
    }
}
