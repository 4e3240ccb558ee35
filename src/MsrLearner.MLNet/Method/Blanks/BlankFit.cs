using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>Takes features that a row might have, with their share of it.</summary>
internal delegate void PossibleRow(int row, ReadOnlySpan<float> x, double share);

/// <summary>A sample's blanks, filled in for each stage of the fit from a <see cref="JointModel"/>.</summary>
internal sealed class BlankFit
{
    private readonly Sample _measured;
    private readonly bool[] _isRandomised;
    private readonly Work _work;

    // Null if nothing is blank.
    private readonly JointModel? _joint;

    /// <param name="given">The rows, as a featuriser filled them.</param>
    /// <param name="isRandomised">By study.</param>
    /// <param name="work">The threads and the seed.</param>
    /// <param name="mayDraw">False if the nuisance values are the user's own, and so are not those of any draw.</param>
    public BlankFit(Sample given, bool[] isRandomised, Work work, bool mayDraw = true)
    {
        _isRandomised = isRandomised;
        _work = work;
        Covariates = CovariateFeatures.Of(given);
        _measured = MeasuredValues.Of(given, Covariates, work);
        Sample = _measured;

        bool HasBlanks(int feature) => _measured.Spread.Counts[feature] < given.Rows;
        if (!Enumerable.Range(0, given.Features.Width).Any(HasBlanks))
        {
            return;
        }

        _joint = new JointModel(_measured, Axis.Of(_measured, Covariates, HasBlanks), isRandomised, work);
        Sample = _measured with { Features = Centred(_joint, out double[] reliance) };
        if (mayDraw && _joint.FollowingOutcome.Length > 0)
        {
            Sample = Sample with { Features = DrawnGivenOutcome(_joint, repeat: 0), AreBlanksDrawn = true };
        }

        Allowance = new BlankAllowance(Sample, _joint.BlankFeatures, isRandomised, reliance);
    }

    public CovariateFeatures[] Covariates { get; }

    /// <summary>
    /// The rows with each blank at its mean, given the study and the other covariates. That says nothing of the arm or
    /// the outcome, so the effect may depend on it. But blanks that follow the outcome would then gather unusual
    /// outcomes at that mean, so those are drawn given the arm and the outcome.
    /// </summary>
    public Sample Sample { get; }

    /// <summary>Null if nothing is blank.</summary>
    public BlankAllowance? Allowance { get; }

    public string[] Randomised => [.. Sample.StudyNames.Where((_, k) => _isRandomised[k])];

    public bool FollowsOutcome(CovariateFeatures covariate) =>
        _joint?.FollowingOutcome.Intersect(covariate.Features).Any() == true;

    /// <summary>Whether the joint model fills a feature in. If not, its blanks take its usual value.</summary>
    public bool Models(int feature) => _joint?.Axes.Any(axis => axis.Feature == feature) == true;

    /// <summary>
    /// The rows as they might have been with nothing blank, for the nuisance models to learn from. A confounder keeps
    /// its links only if it is drawn given the arm and the outcome too.
    /// </summary>
    public Sample Drawn(int repeat)
    {
        if (_joint is null)
        {
            return Sample;
        }

        FeatureMatrix drawn = DrawnGivenOutcome(_joint, Sample.AreBlanksDrawn ? 0 : repeat);
        for (int row = 0; row < drawn.Rows; row++)
        {
            ClearIndicators(drawn[row]);
        }

        return Sample with
        {
            Features = drawn,
            Measured = null,
        };
    }

    /// <summary>
    /// Visits what some rows' features might be, given the arm but not the outcome, each with its share of the row. A
    /// row without blanks, or whose blanks are drawn, is visited once.
    /// </summary>
    public void VisitPossible(int from, int to, int repeat, PossibleRow visit)
    {
        var random = new Random(_work.SeedFor($"possible values {repeat}", from));
        Filler[]? fillerOfArm = Sample.AreBlanksDrawn ? null : _joint?.NewFillerOfEachArm();
        var x = new float[Sample.Features.Width];
        var places = new RandomPlaces(Imputing.DrawsForNuisances, x.Length, random);
        for (int row = from; row < to; row++)
        {
            Sample.Features[row].CopyTo(x);
            ClearIndicators(x);
            if (fillerOfArm is null || !_measured.HasBlank(row))
            {
                visit(row, x, 1);
                continue;
            }

            Filler filler = fillerOfArm[Sample.Arm[row]];
            filler.Given(Sample.Measured[row], _joint!.MeansInArmOf(row));
            foreach (Quantile[] own in places.Deal(filler.Blanks))
            {
                filler.Draw(x, own, withinRange: false);
                visit(row, x, 1.0 / Imputing.DrawsForNuisances);
            }
        }
    }

    /// <summary>
    /// Draws of the rows in which some covariates are blank, given what <see cref="Sample"/>'s means are.
    /// </summary>
    public DrawnRows DrawsOfRowsLacking(CovariateFeatures[] covariates)
    {
        int width = Sample.Features.Width;
        int[] rows =
        [
            .. Sample.AllRows.Where(row => covariates.Any(one => one.IsIndicatedBlank(Sample.Features[row]))),
        ];
        FeatureMatrix[] draws =
        [
            .. Enumerable.Range(0, Imputing.DrawsForEffect).Select(_ => new FeatureMatrix(rows.Length, width)),
        ];
        _work.ForRanges(rows.Length, (from, to) =>
        {
            var places = new RandomPlaces(draws.Length, width, new Random(_work.SeedFor("draws for the effect", from)));
            Filler filler = _joint!.NewFiller();
            for (int line = from; line < to; line++)
            {
                filler.Given(Sample.Measured[rows[line]], _joint.MeansInStudyOf(rows[line]));
                foreach ((FeatureMatrix draw, Quantile[] own) in draws.Zip(places.Deal(filler.Blanks)))
                {
                    Sample.Features[rows[line]].CopyTo(draw[line]);
                    filler.Draw(draw[line], own, withinRange: true);
                }
            }
        });
        return new DrawnRows(rows, draws);
    }

    // Being blank may mark a study or follow the outcome, so no nuisance model sees it.
    private void ClearIndicators(Span<float> x)
    {
        foreach (CovariateFeatures covariate in Covariates)
        {
            if (covariate.Indicator is { } indicator)
            {
                x[indicator] = covariate.WhenMeasured;
            }
        }
    }

    private FeatureMatrix DrawnGivenOutcome(JointModel joint, int repeat)
    {
        var drawn = new FeatureMatrix(Sample.Rows, Sample.Features.Width);
        _work.ForRanges(Sample.Rows, (from, to) =>
        {
            var drawer = new OutcomeDrawer(joint, _measured, new Random(_work.SeedFor($"blanks {repeat}", from)));
            for (int row = from; row < to; row++)
            {
                Sample.Features[row].CopyTo(drawn[row]);
                if (_measured.HasBlank(row))
                {
                    drawer.Draw(row, drawn[row]);
                }
            }
        });
        return drawn;
    }

    private FeatureMatrix Centred(JointModel joint, out double[] reliance)
    {
        var centred = new FeatureMatrix(_measured.Rows, _measured.Features.Width);
        double[] ofRow = reliance = Dense.Filled(_measured.Rows, 1);
        float[] usual = _measured.Spread.UsualValues();
        _work.ForRanges(_measured.Rows, (from, to) =>
        {
            Filler filler = joint.NewFiller();
            for (int row = from; row < to; row++)
            {
                ReadOnlySpan<float> measured = _measured.Measured[row];
                MeasuredValues.Fill(measured, usual, centred[row]);
                if (_measured.HasBlank(row))
                {
                    filler.Given(measured, joint.MeansInStudyOf(row));
                    filler.Centre(centred[row]);
                    ofRow[row] = filler.Reliance;
                }
            }
        });
        return centred;
    }
}
