using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>What the studies show of how a covariate that has blanks bears on the effect.</summary>
/// <param name="Covariate">One with an indicator.</param>
/// <param name="Tells">Whether being blank itself modifies the effect.</param>
/// <param name="Bends">Whether the effect is curved in its value.</param>
/// <param name="MayConfound">Whether, outside trials, being blank goes with both the arm and the outcome.</param>
internal sealed record BlankEvidence(CovariateFeatures Covariate, bool Tells, bool Bends, bool MayConfound)
{
    private const int MostRows = 50_021;

    /// <param name="loss">The residuals.</param>
    /// <param name="blanks">The rows' blanks.</param>
    /// <param name="isObservational">By study.</param>
    /// <param name="work">The threads.</param>
    public static BlankEvidence[] Of(RLoss loss, BlankFit blanks, bool[] isObservational, Work work)
    {
        CovariateFeatures[] tested = Array.FindAll(blanks.Covariates, covariate => covariate.Indicator is not null);
        int[][] studies = tested.Length == 0 ? [] : RowsOfEachStudy(loss);
        int tests = tested.Length * loss.Columns;
        BlankEvidence Judge(int c)
        {
            var test = new BlankTest(loss, tested[c], studies);

            // Whatever confounding is left in the blank rows would pass for an effect of their own.
            bool confounds = blanks.Allowance!.MayConfound(tested[c]);
            bool IsTrusted(int study) => !(confounds && isObservational[study]);

            bool tells = !blanks.FollowsOutcome(tested[c]) && test.Tells(IsTrusted, tests);
            return new BlankEvidence(tested[c], tells, test.Bends(tests), test.MayConfound(isObservational));
        }

        return work.Map(tested.Length, Judge);
    }

    /// <summary>The rows, with what the effect may use of their blanks.</summary>
    /// <param name="evidence">On each covariate.</param>
    /// <param name="sample">The rows.</param>
    /// <param name="blanks">Their blanks.</param>
    /// <param name="named">The effect modifiers. An indicator that is itself among them needs no evidence.</param>
    public static Sample Applied(BlankEvidence[] evidence, Sample sample, BlankFit blanks, IReadOnlyList<string>? named)
    {
        CovariateFeatures[] bending = [.. evidence.Where(one => one.Bends).Select(one => one.Covariate)];
        IEnumerable<int> unproven = evidence.Where(one => !one.Tells).Select(one => one.Covariate.Indicator!.Value);
        return sample with
        {
            Drawn = bending.Length == 0 || sample.AreBlanksDrawn ? null : blanks.DrawsOfRowsLacking(bending),
            UnusedIndicators = [.. unproven.Where(j => named?.Contains(sample.Slots[j].Name) != true)],
        };
    }

    /// <summary>
    /// The data cannot tell a blank that confounds from one that follows the outcome, so the reader must.
    /// </summary>
    public static void Warn(BlankEvidence[] evidence, Work work)
    {
        if (evidence.Where(one => one.MayConfound).Select(one => one.Covariate.Name).ToArray() is [_, ..] names)
        {
            work.Warn(
                FitWarningKind.MissingValues,
                $"Whether {InvalidInputException.List(names)} is blank goes with both treatment and outcome, beyond "
                    + $"what the covariates explain. The fit does not adjust for it, which is right if records were "
                    + $"lost afterwards. If going unmeasured came first and bore on who was treated, add a 0/1 column "
                    + $"that says so."
            );
        }
    }

    private static int[][] RowsOfEachStudy(RLoss loss)
    {
        int[] study = loss.Sample.Study;
        bool[] isSuspect = loss.IsSuspect;
        IEnumerable<int> rows = Stats
            .Spread(study.Length, MostRows)
            .Where(row => loss.Weights[row] > 0 && !isSuspect[study[row]]);
        return [.. rows.GroupBy(row => study[row]).Select(own => own.ToArray())];
    }
}
