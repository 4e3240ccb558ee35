using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// Draws rows' blanks given their arm and their outcome. It holds scratch space, so serves one thread.
/// </summary>
internal sealed class OutcomeDrawer(JointModel joint, Sample sample, Random random)
{
    private readonly Filler[] _fillerOfArm = joint.NewFillerOfEachArm();
    private readonly RandomPlaces _candidates = new(Imputing.CandidateLevels, joint.Axes.Length, random);
    private readonly Quantile[] _places = new Quantile[joint.Axes.Length];
    private readonly float[] _known = new float[sample.Features.Width];
    private readonly float[] _candidate = new float[sample.Features.Width];

    // The next row of the same study and arm takes the opposite place, so that the draws add little noise to its mean.
    private readonly Dictionary<(int Study, int Arm, int Feature), Quantile> _unanswered = [];

    /// <summary>Writes the row's blanks that the model has.</summary>
    public void Draw(int row, Span<float> x)
    {
        Filler filler = _fillerOfArm[sample.Arm[row]];
        double[] means = joint.MeansInArmOf(row);
        double outcome = joint.Outcome[row];
        sample.Measured[row].CopyTo(_known);

        filler.Given(_known, means);
        int[] levels =
        [
            .. Enumerable
                .Range(0, filler.Blanks)
                .Select(filler.AxisOf)
                .Where(axis => axis.IsTwoValued)
                .Select(axis => axis.Feature),
        ];
        if (levels.Length > 0 && !double.IsNaN(outcome))
        {
            ChooseLevels(filler, levels, outcome);
            foreach (int level in levels)
            {
                x[level] = _known[level];
            }
        }

        filler.Given(_known, means, outcome);
        for (int blank = 0; blank < filler.Blanks; blank++)
        {
            _places[blank] = NextPlace(row, filler.AxisOf(blank).Feature);
        }

        filler.Draw(x, _places, withinRange: false);
    }

    // A level's chance is far from linear in the outcome, so one of several candidates is picked by its likelihood.
    private void ChooseLevels(Filler filler, int[] levels, double outcome)
    {
        double best = double.NegativeInfinity;
        foreach (Quantile[] places in _candidates.Deal(filler.Blanks))
        {
            filler.Draw(_candidate, places, withinRange: false);

            // The largest, with Gumbel noise added, is a pick in proportion to the likelihood.
            double key = filler.LogLikelihoodOf(outcome) - Math.Log(-Math.Log(1 - random.NextDouble()));
            if (key > best)
            {
                best = key;
                Array.ForEach(levels, level => _known[level] = _candidate[level]);
            }
        }
    }

    private Quantile NextPlace(int row, int feature)
    {
        (int, int, int) key = (sample.Study[row], sample.Arm[row], feature);
        return _unanswered.Remove(key, out Quantile last)
            ? last.Opposite
            : _unanswered[key] = Quantile.At(random.NextDouble());
    }
}
