using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>
/// Says where a rule sends a blank. Each covariate gets one stand-in, so that a sentence can state it: the one that
/// would serve people best if theirs were unknown.
/// </summary>
/// <param name="sample">The rows.</param>
/// <param name="rewards">By row and arm.</param>
/// <param name="modifiers">The features that the effect may depend on.</param>
internal sealed class BlankSides(Sample sample, double[][] rewards, int[] modifiers)
{
    /// <summary>A sentence for each covariate whose value the rule asks for, by covariate.</summary>
    public static IEnumerable<(string Covariate, string Sentence)> Describe(RuleTree tree, FeatureSlot[] slots)
    {
        // Of two limits on the same side, the nearer says it all.
        RuleTree Nearest(IEnumerable<RuleTree> splits) =>
            splits.MinBy(split => split.IsBlankLow == true ? split.Threshold : -split.Threshold)!;

        foreach (IGrouping<string, RuleTree> splits in ByCovariate(OpenToBlanks(tree, slots), slots))
        {
            // To have one level is to lack the others.
            RuleTree[] held =
            [
                .. splits.Where(split => slots[split.Feature].Role == FeatureRole.Level && split.IsBlankLow == false),
            ];
            IEnumerable<string> conditions = (held.Length > 0 ? held : [.. splits])
                .GroupBy(split => (split.Feature, split.IsBlankLow))
                .Select(Nearest)
                .Select(split => split.Condition(slots, isLow: split.IsBlankLow == true));
            yield return (splits.Key, $"If {splits.Key} is missing, take it that {string.Join(" and ", conditions)}.");
        }
    }

    public RuleTree Chosen(RuleTree tree, int[] rows)
    {
        foreach (IGrouping<string, RuleTree> splits in ByCovariate(tree.Splits, sample.Slots))
        {
            int[] features = [.. splits.Select(split => split.Feature).Distinct()];
            int[] judges = Judges(features[0], rows);

            // A stand-in lies just above one of the thresholds, or below them all.
            RuleTree Above(RuleTree? passed) =>
                WithSides(tree, features, split =>
                    split.Feature != passed?.Feature || split.Threshold > passed.Threshold
                );
            tree = splits.Select(Above).Prepend(Above(null)).MaxBy(one => Reward(one, features, judges))!;
        }

        return tree;
    }

    private static IEnumerable<IGrouping<string, RuleTree>> ByCovariate(
        IEnumerable<RuleTree> splits,
        FeatureSlot[] slots
    ) =>
        splits
            .Where(split => slots[split.Feature].Role != FeatureRole.Missing)
            .GroupBy(split => slots[split.Feature].Covariate);

    // No blank reaches a split on its value under "is not missing".
    private static IEnumerable<RuleTree> OpenToBlanks(RuleTree tree, FeatureSlot[] slots)
    {
        FeatureSlot first = slots[tree.Feature];
        bool IsClosed(RuleTree split) =>
            first.Role == FeatureRole.Missing
            && ReferenceEquals(split, tree.Low)
            && slots[split.Feature].Covariate == first.Covariate;

        return tree.Splits.Where(split => !IsClosed(split));
    }

    private static RuleTree WithSides(RuleTree tree, int[] features, Func<RuleTree, bool> isLow) =>
        tree.IsLeaf
            ? tree
            : tree with
            {
                IsBlankLow = features.Contains(tree.Feature) ? isLow(tree) : tree.IsBlankLow,
                Low = WithSides(tree.Low!, features, isLow),
                High = WithSides(tree.High!, features, isLow),
            };

    // Everyone, unless being blank is itself known to matter.
    private int[] Judges(int feature, int[] rows) =>
        modifiers.Contains(FeatureSlot.MissingIndicatorOf(sample.Slots, feature))
            ? Array.FindAll(rows, row => float.IsNaN(sample.Measured[row][feature]))
            : rows;

    private double Reward(RuleTree tree, int[] unknown, int[] rows)
    {
        var x = new float[sample.Measured.Width];
        double sum = 0;
        foreach (int row in rows)
        {
            sample.Known[row].CopyTo(x);
            foreach (int feature in unknown)
            {
                x[feature] = float.NaN;
            }

            sum += rewards[row][tree.ArmFor(x)];
        }

        return sum;
    }
}
