using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Model;

namespace MsrLearner.MLNet.Method.Export;

/// <summary>
/// The averaging over blanks as a graph. Only the people who have blanks get draws, and only the first few of those get
/// a variance, which takes most of the time and memory.
/// </summary>
internal sealed class BlankGraph
{
    private readonly GraphBuilder _graph;
    private readonly Node _people;
    private readonly Node _hasBlank;

    // The numbers of the people with blanks. One who does not exist comes last, so that there is always someone.
    private readonly Node _chosen;

    /// <param name="model">What the blanks might be.</param>
    /// <param name="x">The inputs, as the featuriser fills them.</param>
    /// <param name="width">Their number.</param>
    /// <param name="isMissing">By name, flags for the covariates that the graph itself reads.</param>
    public BlankGraph(BlankModel model, Node x, int width, IReadOnlyDictionary<string, Node> isMissing)
    {
        _graph = x.Graph;
        _people = _graph.Apply("Shape", [x], ("end", 1));
        Node never = x.Pick([0]).IsBelow(x.Pick([0]));
        Node FlagOf(CovariateFeatures covariate) =>
            covariate.Indicator is { } indicator
                ? x.Number(covariate.BlankAbove).IsBelow(x.Pick([indicator]))
                : isMissing.GetValueOrDefault(covariate.Name, never);

        Node flags = _graph.Join(1, [never, .. model.Covariates.Select(FlagOf)]);
        int FlagOfInput(int j) => 1 + Array.FindIndex(model.Covariates, covariate => covariate.Features.Contains(j));
        IsBlank = flags.Pick(Enumerable.Range(0, width).Select(FlagOfInput));
        _hasBlank = flags.Sum().With("Sign");

        Node withLast = _graph.Join(0, [_hasBlank, _graph.Row([1])]).With("Reshape", _graph.Integers(-1));
        _chosen = withLast.As(typeof(bool)).With("NonZero").With("Reshape", _graph.Integers(-1));

        IEnumerable<double> usual = Enumerable.Range(0, width).Select(j => (double)model.Usual.ElementAtOrDefault(j));
        Node filled = OfChosen(IsBlank.Choose(_graph.Row(usual), x), width);
        Node draws = DrawGraph.Of(model, filled, OfChosen(IsBlank, width), width);
        Draws = Flat(draws, width);
        Rows = _graph.Join(0, [x, Flat(draws.First(FixedPlaces.DrawsForVariance, axis: 1), width)]);
    }

    /// <summary>People by inputs.</summary>
    public Node IsBlank { get; }

    /// <summary>Everyone, and then the draws that get a variance.</summary>
    public Node Rows { get; }

    /// <summary>All the draws, person by person.</summary>
    public Node Draws { get; }

    /// <summary>People's values, for the <see cref="Rows"/>.</summary>
    public Node ForRows(Node values, int width) =>
        _graph.Join(0, [values, Repeated(values, FixedPlaces.DrawsForVariance, width)]);

    /// <summary>People's values, for the <see cref="Draws"/>.</summary>
    public Node ForDraws(Node values, int width) => Repeated(values, FixedPlaces.Draws, width);

    /// <summary>As <see cref="PossibleEffects"/>, for the people with blanks.</summary>
    /// <param name="rows">The estimates of the <see cref="Rows"/>.</param>
    /// <param name="effects">Those of the <see cref="Draws"/>.</param>
    /// <param name="chances">What the draws' weights are in proportion to.</param>
    public IntervalNodes Averaged(EstimateNodes rows, Node effects, Node chances)
    {
        Node MeanSquare(Node ofRows)
        {
            Node ofDraws = ofRows.With("Slice", _people, _graph.Integers(int.MaxValue));
            return 1.0 / FixedPlaces.DrawsForVariance * Flat(ofDraws, FixedPlaces.DrawsForVariance).Squared().Sum();
        }

        Node weights = WeightsOf(chances);
        Node draws = Flat(effects, FixedPlaces.Draws);
        Node effect = (weights * draws).Sum();
        Node deviations = draws - effect;
        Node error = (MeanSquare(rows.Error) + (weights * deviations.Squared()).Sum()).With("Sqrt");
        Node ends = Ends(deviations, weights, MeanSquare(rows.Margin).With("Sqrt").AtLeast(double.Epsilon));
        Node lower = effect + ends.Pick([0]).With("Min", ends.Number(0));
        Node upper = effect + ends.Pick([1]).AtLeast(0);

        IntervalNodes plain = rows.ToInterval();
        return new IntervalNodes(
            Merged(plain.Effect, effect),
            Merged(plain.Error, error),
            Merged(plain.Lower, lower),
            Merged(plain.Upper, upper)
        );
    }

    /// <summary>The same for a value that needs no interval.</summary>
    public Node Mean(Node ofRows, Node ofDraws, Node chances) =>
        Merged(ofRows, (WeightsOf(chances) * Flat(ofDraws, FixedPlaces.Draws)).Sum());

    private Node WeightsOf(Node chances)
    {
        Node weights = Flat(chances, FixedPlaces.Draws) + DrawnEffects.LeastChance;
        return weights / weights.Sum();
    }

    // The two quantiles of the mixture, by halving.
    private Node Ends(Node deviations, Node weights, Node margin)
    {
        Node Extreme(string operation) => deviations.With(operation, _graph.Integers(1));

        Node shares = _graph.Row([PossibleEffects.Tail, 1 - PossibleEffects.Tail]);
        Node low = Extreme("ReduceMin") - margin + 0 * shares;
        Node step = Extreme("ReduceMax") + margin - low;
        Node byDraw = deviations.Shaped(1, FixedPlaces.Draws);
        Node chances = weights.Shaped(FixedPlaces.Draws, 1);
        Node scale = (1 / PossibleEffects.TailLogOdds * margin).Shaped(1, 1);
        for (int halving = 0; halving < PossibleEffects.Halvings; halving++)
        {
            step = 0.5 * step;
            Node logOdds = ((low + step).Shaped(2, 1) - byDraw) / scale;
            Node below = logOdds.With("Sigmoid").With("MatMul", chances).Shaped(2);
            low += step * below.IsBelow(shares);
        }

        return low + 0.5 * step;
    }

    private Node OfChosen(Node values, int width) =>
        _graph.Join(0, [values, _graph.Row(new double[width])]).With("Gather", _chosen);

    private Node Repeated(Node values, int times, int width) =>
        Flat(OfChosen(values, width).Shaped(1, width).With("Expand", _graph.Integers(1, times, width)), width);

    private Node Flat(Node values, int width) => values.With("Reshape", _graph.Integers(-1, width));

    private Node Merged(Node ofRows, Node ofChosen)
    {
        Node places = _hasBlank.SumBefore(axis: 0).As(typeof(long)).With("Reshape", _graph.Integers(-1));
        return _hasBlank.Choose(ofChosen.With("Gather", places), ofRows.With("Slice", _graph.Integers(0), _people));
    }
}
