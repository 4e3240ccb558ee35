using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Membership;

/// <summary>Membership models without each fold, and the one on all rows that scores new people.</summary>
internal sealed record MembershipFit(string Name, FoldFits<MembershipModel> Models);

/// <summary>Fits p_k(x).</summary>
internal static class MembershipFitter
{
    // With more coefficients than this, a second path costs more time than it is worth.
    private const int LargestRelaxed = 400;

    public static MembershipFit Multinomial(SplitData split, bool mayBend, bool mayRelax)
    {
        Sample sample = split.Sample;
        if (sample.Studies == 1)
        {
            return new MembershipFit(
                "one study",
                FoldFits.Same<MembershipModel>(split.Folds.AllSets, Certain(split, 0))
            );
        }

        Basis basis = split.Linear;
        Block<float>[] blocks = split.LinearBlocks(row => sample.Study[row], sample.Weights);
        PathChoice choice = CrossValidate(split, blocks);
        if (mayBend && Bend(split, blocks, choice) is { Curves.Length: > 0 } bent)
        {
            Block<float>[] bentBlocks = split.Work.Map(blocks.Length, g => WithCurves(blocks[g], bent));
            PathChoice bentChoice = CrossValidate(split, bentBlocks, straight: choice);
            if (bentChoice.Loss < choice.Loss)
            {
                basis = bent;
                blocks = bentBlocks;
                choice = bentChoice;
            }
        }

        string name = basis.Curves.Length > 0 ? "multinomial elastic net with curves" : "multinomial elastic net";
        if (mayRelax && basis.Width * sample.Studies <= LargestRelaxed)
        {
            PathChoice relaxed = CrossValidate(split, blocks, first: choice);
            if (relaxed.Loss < choice.Loss)
            {
                choice = relaxed;
                name = "adaptive " + name;
            }
        }

        FoldFits<MembershipModel> models = choice.Coefficients.Select(Model);
        return new MembershipFit(name, models);

        MembershipModel Model(TrainingSet set, double[][] coefficients)
        {
            var covariance = set.IsAllRows ? MembershipCovariance.Estimate(split, blocks, coefficients) : null;
            return new MultinomialMembership(basis, coefficients, covariance);
        }
    }

    public static MembershipFit FromLearner(SplitData split, ILearner learner) =>
        new(
            "your learner",
            FoldFits.Of(split.Folds.AllSets, learner.Schedule(split.Work), set => Learn(split, learner, set))
        );

    private static MembershipModel Learn(SplitData split, ILearner learner, TrainingSet set)
    {
        Sample sample = split.Sample;
        int[] rows = split.Folds.Training(sample.AllRows.Where(row => sample.Weights[row] > 0), set);
        int[] studies = [.. rows.Select(row => sample.Study[row]).Distinct().Order()];
        if (studies.Length < 2)
        {
            return Certain(split, studies.FirstOrDefault());
        }

        var data = new LearnerRows(
            rows.Length,
            sample.Features.Width,
            (i, x) => sample.Features[rows[i]].CopyTo(x),
            i => Array.BinarySearch(studies, sample.Study[rows[i]]),
            i => sample.Weights[rows[i]],
            studies.Length
        );
        LearnerFit fit = learner.Fit(data, split.Work.SeedFor(learner.Role, set.Number), "the pooled studies");
        split.WarnIfWeightsIgnored(learner, fit);
        return new LearnedMembership(fit.Model, studies);
    }

    private static Block<float> WithCurves(Block<float> linear, Basis bent)
    {
        float[] Column(Curve curve) => Array.ConvertAll(linear.Columns[curve.Column], z => (float)curve.At(z));

        return linear with
        {
            Columns = [.. linear.Columns, .. bent.Curves.Select(Column)],
        };
    }

    private static MultinomialMembership Certain(SplitData split, int study) =>
        new(
            split.Builder.Linear([]),
            [.. Enumerable.Range(0, split.Sample.Studies).Select(k => new[] { k == study ? 0.0 : -1000 })],
            null
        );

    // Given a first fit, this is the adaptive lasso. Given a fit without the curves, each fold starts from its own.
    private static PathChoice CrossValidate(
        SplitData split,
        Block<float>[] blocks,
        PathChoice? first = null,
        PathChoice? straight = null
    )
    {
        blocks = Block.Packed(blocks);
        double[] spreads = PenaltyFactors.Standardising(blocks[0].Columns.Length, blocks);
        double alpha = first is null ? Penalty.UsualAlpha : 1;

        LogisticSolver Solver(TrainingSet set)
        {
            double[] factors = first is null ? spreads : AdaptiveFactors(spreads, first.Coefficients[set]);
            return new LogisticSolver(blocks, set, split.Sample.Studies, factors, alpha)
            {
                Guess = straight?.Coefficients[set],
            };
        }

        PathChoice Choose(FoldFits<LogisticSolver> solvers, int guides) =>
            PenaltyPath.CrossValidate(
                solvers,
                split.Sample.Rows,
                split.Work,
                near: straight?.Lambda ?? double.PositiveInfinity,
                guides: guides
            );

        TrainingSet[] sets = split.Folds.AllSets;
        if (LargeSamples.HasManyRowsAndStudies(split.Sample.Rows, split.Sample.Studies))
        {
            FoldFits<LogisticSolver> guided = FoldFits.Of(sets, split.Work, Solver);
            PathChoice choice = Choose(guided, LargeSamples.FoldsForScreening);

            // A path that starts from a guess has a long first step in any case, and recovers at its next stops.
            if (straight is not null || !guided.Values.Any(solver => solver.HasStalled))
            {
                return choice;
            }
        }

        return Choose(FoldFits.Of(sets, split.Work, Solver), guides: sets.Length);
    }

    // A fold penalises a feature in inverse proportion to its own first estimate, sparing strong ones the shrinkage.
    private static double[] AdaptiveFactors(double[] spreads, double[][] first)
    {
        double Size(int j) => Math.Sqrt(first.Sum(gamma => gamma[j] * gamma[j]));

        return [.. spreads.Select((spread, j) => j == 0 || double.IsInfinity(spread) ? spread : 1 / Size(j))];
    }

    // Eligibility limits and unequal spreads bend the log odds. The largest studies are searched for such bends.
    private static Basis Bend(SplitData split, Block<float>[] blocks, PathChoice linear)
    {
        const int StudiesSearched = 4;
        const int Knots = 3;
        const int MostColumns = 1000;
        Sample sample = split.Sample;
        int[] largest =
        [
            .. Enumerable
                .Range(0, sample.Studies)
                .OrderByDescending(k => sample.RowsOfStudy[k].Length)
                .Take(Math.Min(StudiesSearched, sample.Studies - 1)),
        ];
        double[][][] surprises = split.Work.Map(blocks.Length, g =>
        {
            double[][] membership = Softmax.Of(blocks[g], linear.Coefficients.OnAllRows);
            return Array.ConvertAll(largest, study =>
                Array.ConvertAll(membership[study], chance => (blocks[g].Group.Study == study ? 1 : 0) - chance)
            );
        });
        double[][] statistics = split.Work.Map(largest.Length, i =>
            Screening.BendStatistics(split.Linear, blocks.Select((block, g) => block with { Target = surprises[g][i] }))
        );

        // The best of several searches must clear a higher bar.
        double allowance = 4 + EvidenceNeeded.BendPerLogSearch * Math.Log(largest.Length);
        Basis bent = Screening.WithBends(
            split.Builder,
            split.Linear,
            [.. split.Linear.Features.Select((_, j) => statistics.Max(ofStudy => ofStudy[j]) - allowance)],
            Knots
        );
        return bent.Curves.Length * sample.Studies <= MostColumns ? bent : split.Linear;
    }
}
