namespace MsrLearner.MLNet;

/// <summary>Membership models for each fold, and last the one on all rows that scores new people.</summary>
internal sealed record MembershipFit(string Name, MembershipModel[] ByFold);

/// <summary>Fits p_k(x).</summary>
internal static class MembershipFitter
{
    // With more coefficients than this, a second path costs more time than it is worth.
    private const int LargestRelaxed = 400;

    public static MembershipFit Multinomial(SplitData split, bool mayBend, bool mayRelax)
    {
        (Sample sample, int folds) = (split.Sample, split.Folds.Count);
        if (sample.Studies == 1)
        {
            return new MembershipFit("one study", [.. Enumerable.Repeat(Certain(split, 0), folds + 1)]);
        }

        Basis basis = split.Linear;
        Block[] blocks = split.LinearBlocks(row => sample.Study[row], sample.Weights);
        PathChoice choice = CrossValidate(split, blocks);
        if (mayBend && Bend(split, blocks, choice) is { Curves.Length: > 0 } bent)
        {
            Block[] bentBlocks = split.Work.Map(blocks.Length, g => blocks[g] with { Columns = bent.Columns(sample.Features, blocks[g].Group) });
            PathChoice bentChoice = CrossValidate(split, bentBlocks);
            (basis, blocks, choice) = bentChoice.Loss < choice.Loss ? (bent, bentBlocks, bentChoice) : (basis, blocks, choice);
        }

        bool isRelaxed = false;
        if (mayRelax && basis.Width * sample.Studies <= LargestRelaxed && CrossValidate(split, blocks, choice) is var relaxed && relaxed.Loss < choice.Loss)
        {
            (choice, isRelaxed) = (relaxed, true);
        }

        MembershipModel[] models = [.. choice.Coefficients.Select(coefficients => new MultinomialMembership(basis, coefficients, null))];
        models[folds] = new MultinomialMembership(basis, choice.Coefficients[folds], MembershipCovariance.Estimate(split, blocks, choice.Coefficients[folds]));
        return new MembershipFit($"{(isRelaxed ? "adaptive " : "")}multinomial elastic net{(basis.Curves.Length > 0 ? " with curves" : "")}", models);
    }

    public static MembershipFit FromLearner(SplitData split, Learner learner)
    {
        Sample sample = split.Sample;
        return new MembershipFit("your learner", split.Work.Map<MembershipModel>(split.Folds.Count + 1, fold =>
        {
            int[] rows = split.Folds.Training(sample.AllRows.Where(row => sample.Weights[row] > 0), fold);
            int[] studies = [.. rows.Select(row => sample.Study[row]).Distinct().Order()];
            if (studies.Length < 2)
            {
                return Certain(split, studies.FirstOrDefault());
            }

            LearnerFit fit = learner.Fit(
                new LearnerRows(
                    rows.Length, sample.Features.Width, (i, x) => sample.Features[rows[i]].CopyTo(x),
                    i => Array.BinarySearch(studies, sample.Study[rows[i]]), i => sample.Weights[rows[i]], studies.Length),
                split.Work.SeedFor(learner.Role, fold),
                "the pooled studies");
            split.WarnIfWeightsIgnored(learner, fit);
            return new LearnedMembership(fit.Model, studies);
        }));
    }

    private static MultinomialMembership Certain(SplitData split, int study) =>
        new(split.Builder.Linear([]), [.. Enumerable.Range(0, split.Sample.Studies).Select(k => new[] { k == study ? 0.0 : -1000 })], null);

    // Given a first fit, each fold penalises a feature in inverse proportion to its own first estimate, which spares strong ones the shrinkage.
    private static PathChoice CrossValidate(SplitData split, Block[] blocks, PathChoice? first = null)
    {
        blocks = Block.Packed(blocks);
        double[] spreads = PenaltyFactors.Standardising(blocks[0].Columns.Length, blocks);
        double[] Factors(int fold) => first is null ? spreads : [.. spreads.Select((spread, j) =>
            j == 0 || double.IsInfinity(spread) ? spread : 1 / Math.Sqrt(first.Coefficients[fold].Sum(gamma => gamma[j] * gamma[j])))];
        IPathSolver[] solvers = [.. Enumerable.Range(0, split.Folds.Count + 1)
            .Select(fold => new LogisticSolver(blocks, fold, split.Sample.Studies, Factors(fold), first is null ? ElasticNetNuisance.Alpha : 1))];
        return PenaltyPath.CrossValidate(solvers, split.Sample.Rows, split.Work);
    }

    // Eligibility limits and unequal spreads bend the log odds. The largest studies are searched for such bends.
    private static Basis Bend(SplitData split, Block[] blocks, PathChoice linear)
    {
        const int StudiesSearched = 4, Knots = 3, MostColumns = 1000;
        Sample sample = split.Sample;
        var model = new MultinomialMembership(split.Linear, linear.Coefficients[^1], null);
        int[] largest = [.. Enumerable.Range(0, sample.Studies).OrderByDescending(k => sample.RowsOfStudy[k].Length).Take(Math.Min(StudiesSearched, sample.Studies - 1))];
        double[][] statistics = split.Work.Map(largest.Length, i =>
        {
            var membership = new double[sample.Studies];
            return Screening.BendStatistics(split.Linear, blocks.Select(block => block with
            {
                Target = block.Group.Gather(row =>
                {
                    model.Predict(sample.Features[row], membership);
                    return (sample.Study[row] == largest[i] ? 1 : 0) - membership[largest[i]];
                }),
            }));
        });

        // The best of several searches must clear a higher bar.
        double allowance = 4 + 2.25 * Math.Log(largest.Length);
        Basis bent = Screening.WithBends(split.Builder, split.Linear, [.. split.Linear.Features.Select((_, j) => statistics.Max(ofStudy => ofStudy[j]) - allowance)], Knots);
        return bent.Curves.Length * sample.Studies <= MostColumns ? bent : split.Linear;
    }
}
