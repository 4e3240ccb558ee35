using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Graphs;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>
/// <see cref="PossiblePeople"/> as a graph. People's blanks differ, so every axis is eliminated for everyone, with the
/// measured ones masked out.
/// </summary>
internal static class DrawGraph
{
    /// <param name="model">What the blanks might be.</param>
    /// <param name="x">People by inputs, finite throughout.</param>
    /// <param name="isBlank">The same shape.</param>
    /// <param name="width">The number of inputs.</param>
    /// <returns>People by draws by inputs.</returns>
    public static Node Of(BlankModel model, Node x, Node isBlank, int width)
    {
        GraphBuilder graph = x.Graph;
        Axis[] axes = model.Axes;
        int[] features = Array.ConvertAll(axes, axis => axis.Feature);
        Node mask = isBlank.Pick(features);
        Node means = graph.Row(model.Means);
        Node pulls = -1 * mask * ((x.Pick(features) - means) * (1 - mask)).Dots(model.Precision);

        Node drawn = Drawn(model, mask, Eliminated(model.Precision, mask, pulls)) + means;
        Node lowest = graph.Row(axes.Select(axis => (double)axis.Lowest));
        Node highest = graph.Row(axes.Select(axis => (double)axis.Highest));
        Node held = drawn.With("Max", lowest).With("Min", highest).As(typeof(float)).As(typeof(double));

        // An input that is no axis takes the first one's value, which its mask then discards.
        int[] axisOfInput = [.. Enumerable.Range(0, width).Select(j => Array.IndexOf(features, j))];
        Node isDrawn = isBlank * graph.Row(axisOfInput.Select(axis => axis < 0 ? 0.0 : 1));
        Node byInput = held.Pick(axisOfInput.Select(axis => Math.Max(axis, 0)), axis: 2);
        return isDrawn.Shaped(1, width).Choose(byInput, x.Shaped(1, width));
    }

    // As Conditional, from the last axis to the first.
    private static Step[] Eliminated(double[][] precision, Node mask, Node pulls)
    {
        GraphBuilder graph = mask.Graph;
        int size = precision.Length;
        double[][] identity = [.. precision.Select((row, i) => row.Select((_, j) => i == j ? 1.0 : 0).ToArray())];
        Node down = mask.Shaped(size, 1);
        Node matrix = down * graph.Matrix(precision) * mask.Shaped(1, size) + (1 - down) * graph.Matrix(identity);
        pulls = pulls.Shaped(1, size);

        var steps = new Step[size];
        for (int t = size - 1; t >= 0; t--)
        {
            Node row = matrix.Pick([t]);
            Node pivot = row.Pick([t], axis: 2);
            Node pull = pulls.Pick([t], axis: 2);
            steps[t] = new Step(pivot, pull, t == 0 ? null : row.First(t, axis: 2));
            if (steps[t].OnEarlier is { } onEarlier)
            {
                Node ratios = onEarlier / pivot;
                matrix = matrix.First(t, axis: 1).First(t, axis: 2) - onEarlier.Shaped(t, 1) * ratios;
                pulls = pulls.First(t, axis: 2) - pull * ratios;
            }
        }

        return steps;
    }

    // As Filler. It gives deviations from the means: people by draws by axes.
    private static Node Drawn(BlankModel model, Node mask, Step[] steps)
    {
        GraphBuilder graph = mask.Graph;
        Node Table(Func<Quantile, double> part)
        {
            double[] Of(int blank) => [.. FixedPlaces.ByDraw.Select(draw => part(draw[blank]))];
            return graph.Matrix([.. Enumerable.Range(0, steps.Length).Select(Of)]).Shaped(FixedPlaces.Draws, 1);
        }

        Node normals = Table(place => place.Z);
        Node shares = Table(place => place.Share);

        Node numbers = mask.SumBefore(axis: 1).As(typeof(long));

        Node At(Node table, int t) => table.With("Gather", numbers.Pick([t]).With("Reshape", graph.Integers(-1)));
        Node IsBlank(int t) => mask.Pick([t]).Shaped(1, 1);

        // It starts with no axes, and a place for every draw.
        Node drawn = (0 * At(normals, 0)).First(0, axis: 2);
        for (int t = 0; t < steps.Length; )
        {
            int[] levels =
            [
                .. Enumerable
                    .Range(t, steps.Length - t)
                    .TakeWhile(i => model.Axes[i].IsLevelOf(model.Axes[t].Covariate)),
            ];
            Node deviations =
                levels.Length > 0
                    ? Levels(model, levels, steps, drawn, At(shares, t))
                    : steps[t].MeanAfter(drawn) + At(normals, t) / steps[t].Pivot.With("Sqrt");
            drawn = graph.Join(2, [drawn, IsBlank(t) * deviations]);
            t += Math.Max(1, levels.Length);
        }

        return drawn;
    }

    // The deviations of one covariate's levels.
    private static Node Levels(BlankModel model, int[] levels, Step[] steps, Node earlier, Node share)
    {
        GraphBuilder graph = earlier.Graph;
        Node withMeans = earlier;
        foreach (int t in levels)
        {
            withMeans = graph.Join(2, [withMeans, steps[t].MeanAfter(withMeans) + 0 * share]);
        }

        Node lowest = graph.Row(levels.Select(t => model.Axes[t].Lowest - model.Means[t]));
        Node range = graph.Row(levels.Select(t => (double)model.Axes[t].Highest - model.Axes[t].Lowest));
        Node chances = ((withMeans.Pick(levels, axis: 2) - lowest) / range).AtLeast(0);
        Node place = share * chances.Sum(axis: 2).AtLeast(1);
        Node passed = chances.SumBefore(axis: 2);
        return lowest + range * (place.IsBelow(passed + chances) - place.IsBelow(passed));
    }

    /// <summary>One axis given those before it, with a length of 1 where the draws will be.</summary>
    private sealed record Step(Node Pivot, Node Pull, Node? OnEarlier)
    {
        public Node MeanAfter(Node earlier) =>
            (OnEarlier is { } slopes ? Pull - (slopes * earlier).Sum(axis: 2) : Pull) / Pivot;
    }
}
