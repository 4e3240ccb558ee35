using System.Numerics;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>
/// The mean of several boosted functions, laid out for speed as in Lucchese et al.'s QuickScorer. Each split that sends
/// a row right rules out some leaves of its tree, and the row's leaf is the first one left. Walking the trees instead
/// mispredicts most branches.
/// </summary>
internal sealed class Forest
{
    private const int Leaves = 8;
    private const int MostOnTheStack = 1 << 14;

    private readonly int _columns;
    private readonly Splits[] _byFeature;
    private readonly double[] _leaves;
    private readonly Run[] _runs;

    // Whatever has a larger tree or another kind of part.
    private readonly (int Function, BoostedFunction Rounds)[] _rest;

    public Forest(BoostedFunction[] functions, int columns = 1)
    {
        (Functions, _columns) = (functions, columns);
        List<(int Feature, float Threshold, int Tree, byte Kept)> splits = [];
        (List<double> leaves, List<Run> runs) = ([], []);
        foreach (
            (int f, BoostingRound round) in functions.SelectMany(
                (function, f) => function.Rounds.Where(IsSmall).Select(round => (f, round))
            )
        )
        {
            runs.Add(
                new Run(f, round.Column, round.Study, leaves.Count / Leaves, leaves.Count / Leaves + round.Parts.Length)
            );
            foreach (Tree tree in round.Parts.Cast<Tree>())
            {
                int first = leaves.Count;
                void Visit(int node)
                {
                    if (node < 0)
                    {
                        leaves.Add(round.Step * tree.Leaves[~node]);
                        return;
                    }

                    int from = leaves.Count - first;
                    Visit(tree.Left[node]);
                    splits.Add(
                        (
                            functions[f].Inputs[tree.Features[node]],
                            tree.Thresholds[node],
                            first / Leaves,
                            (byte)~((1 << (leaves.Count - first)) - (1 << from))
                        )
                    );
                    Visit(tree.Right[node]);
                }

                Visit(tree.Features.Length == 0 ? -1 : 0);
                leaves.AddRange(new double[first + Leaves - leaves.Count]);
            }
        }

        (_leaves, _runs) = ([.. leaves], [.. runs]);
        _rest =
        [
            .. functions
                .Select(
                    (function, f) =>
                        (f, Larger: function with { Rounds = Array.FindAll(function.Rounds, round => !IsSmall(round)) })
                )
                .Where(entry => entry.Larger.Rounds.Length > 0),
        ];
        _byFeature =
        [
            .. splits
                .OrderBy(split => split.Threshold)
                .GroupBy(split => split.Feature)
                .Select(ofFeature => new Splits(
                    ofFeature.Key,
                    [.. ofFeature.Select(split => split.Threshold)],
                    [.. ofFeature.Select(split => split.Tree)],
                    [.. ofFeature.Select(split => split.Kept)]
                )),
        ];
    }

    public BoostedFunction[] Functions { get; }

    /// <summary>Adds the functions' mean to each study's value.</summary>
    /// <param name="x">The features.</param>
    /// <param name="byStudy">The values, by column and then study.</param>
    /// <param name="shares">Weights of the values, if <paramref name="byFunction"/> is wanted.</param>
    /// <param name="byFunction">
    /// Each function's weighted sum over the studies is added here, unless it is empty.
    /// </param>
    public void AddTo(
        ReadOnlySpan<float> x,
        Span<double> byStudy,
        ReadOnlySpan<double> shares = default,
        Span<double> byFunction = default
    )
    {
        int trees = _leaves.Length / Leaves;
        Span<byte> possible = trees <= MostOnTheStack ? stackalloc byte[trees] : new byte[trees];
        possible.Fill(byte.MaxValue);
        foreach ((int feature, float[] thresholds, int[] tree, byte[] kept) in _byFeature)
        {
            float value = x[feature];
            for (int i = 0; i < thresholds.Length && value > thresholds[i]; i++)
            {
                possible[tree[i]] &= kept[i];
            }
        }

        int studies = byStudy.Length / _columns;
        foreach ((int function, int column, int study, int from, int to) in _runs)
        {
            double sum = 0;
            for (int tree = from; tree < to; tree++)
            {
                sum += _leaves[tree * Leaves + BitOperations.TrailingZeroCount((int)possible[tree])];
            }

            Range targets =
                study == BoostingRound.AllStudies
                    ? (column * studies)..((column + 1) * studies)
                    : (column * studies + study)..(column * studies + study + 1);
            TensorPrimitives.Add(byStudy[targets], sum / Functions.Length, byStudy[targets]);
            if (!byFunction.IsEmpty)
            {
                byFunction[function] += sum * TensorPrimitives.Sum(shares[targets]);
            }
        }

        Span<double> own = stackalloc double[byStudy.Length];
        foreach ((int function, BoostedFunction rounds) in _rest)
        {
            own.Clear();
            rounds.AddTo(x, own, _columns);
            Dense.AddScaled(byStudy, 1.0 / Functions.Length, own);
            if (!byFunction.IsEmpty)
            {
                byFunction[function] += Dense.Dot(own, shares);
            }
        }
    }

    // In a tree proper, no two splits have the same child.
    private static bool IsSmall(BoostingRound round) =>
        round.Parts.All(part =>
            part is Tree { Features.Length: < Leaves } tree
            && tree.Left.Concat(tree.Right).Distinct().Count() == 2 * tree.Features.Length
        );

    private sealed record Splits(int Feature, float[] Thresholds, int[] Trees, byte[] Kept);

    private readonly record struct Run(int Function, int Column, int Study, int From, int To);
}
