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
            Block<float>[] bentBlocks = split.Work.Map(blocks.Length, g =>
                blocks[g] with
                {
                    Columns =
                    [
                        .. blocks[g].Columns,
                        .. bent.Curves.Select(curve =>
                            Array.ConvertAll(blocks[g].Columns[curve.Column], z => (float)curve.At(z))
                        ),
                    ],
                }
            );
            PathChoice bentChoice = CrossValidate(split, bentBlocks, straight: choice);
            (basis, blocks, choice) =
                bentChoice.Loss < choice.Loss ? (bent, bentBlocks, bentChoice) : (basis, blocks, choice);
        }

        bool isRelaxed = false;
        if (
            mayRelax
            && basis.Width * sample.Studies <= LargestRelaxed
            && CrossValidate(split, blocks, first: choice) is var relaxed
            && relaxed.Loss < choice.Loss
        )
        {
            (choice, isRelaxed) = (relaxed, true);
        }

        FoldFits<MembershipModel> models = choice.Coefficients.Select<MembershipModel>(
            (set, coefficients) =>
                new MultinomialMembership(
                    basis,
                    coefficients,
                    set.IsAllRows ? MembershipCovariance.Estimate(split, blocks, coefficients) : null
                )
        );
        return new MembershipFit(
            $"{(isRelaxed ? "adaptive " : "")}multinomial elastic net{(basis.Curves.Length > 0 ? " with curves" : "")}",
            models
        );
    }

    public static MembershipFit FromLearner(SplitData split, ILearner learner)
    {
        Sample sample = split.Sample;
        return new MembershipFit(
            "your learner",
            FoldFits.Of<MembershipModel>(split.Folds.AllSets, learner.Schedule(split.Work), set =>
            {
                int[] rows = split.Folds.Training(sample.AllRows.Where(row => sample.Weights[row] > 0), set);
                int[] studies = [.. rows.Select(row => sample.Study[row]).Distinct().Order()];
                if (studies.Length < 2)
                {
                    return Certain(split, studies.FirstOrDefault());
                }

                LearnerFit fit = learner.Fit(
                    new LearnerRows(
                        rows.Length,
                        sample.Features.Width,
                        (i, x) => sample.Features[rows[i]].CopyTo(x),
                        i => Array.BinarySearch(studies, sample.Study[rows[i]]),
                        i => sample.Weights[rows[i]],
                        studies.Length
                    ),
                    split.Work.SeedFor(learner.Role, set.Number),
                    "the pooled studies"
                );
                split.WarnIfWeightsIgnored(learner, fit);
                return new LearnedMembership(fit.Model, studies);
            })
        );
    }

    private static MultinomialMembership Certain(SplitData split, int study) =>
        new(
            split.Builder.Linear([]),
            [.. Enumerable.Range(0, split.Sample.Studies).Select(k => new[] { k == study ? 0.0 : -1000 })],
            null
        );

    // Given a first fit, each fold penalises a feature in inverse proportion to its own first estimate, which spares strong ones the shrinkage.
    // Given a fit without the curves, each fold starts from its own.
    private static PathChoice CrossValidate(
        SplitData split,
        Block<float>[] blocks,
        PathChoice? first = null,
        PathChoice? straight = null
    )
    {
        blocks = Block.Packed(blocks);
        double[] spreads = PenaltyFactors.Standardising(blocks[0].Columns.Length, blocks);
        double[] Factors(TrainingSet set) =>
            first is null
                ? spreads
                :
                [
                    .. spreads.Select(
                        (spread, j) =>
                            j == 0 || double.IsInfinity(spread)
                                ? spread
                                : 1 / Math.Sqrt(first.Coefficients[set].Sum(gamma => gamma[j] * gamma[j]))
                    ),
                ];
        double alpha = first is null ? Penalty.UsualAlpha : 1;
        var solvers = FoldFits.Of(split.Folds.AllSets, split.Work, set => new LogisticSolver(
            blocks,
            set,
            split.Sample.Studies,
            Factors(set),
            alpha
        )
        {
            Guess = straight?.Coefficients[set],
        });
        return PenaltyPath.CrossValidate(
            solvers,
            split.Sample.Rows,
            split.Work,
            near: straight?.Lambda ?? double.PositiveInfinity
        );
    }

    // Eligibility limits and unequal spreads bend the log odds. The largest studies are searched for such bends.
    private static Basis Bend(SplitData split, Block<float>[] blocks, PathChoice linear)
    {
        const int StudiesSearched = 4,
            Knots = 3,
            MostColumns = 1000;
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
