using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>
/// Gives what the scoring mappings do, for a block of people at once. A mapping sees one row at a time, and so reads
/// the model's covariances again for each.
/// </summary>
internal sealed class BlockScorer(ModelState state, SiteChoice sites)
{
    // Enough to repay reading a matrix, and few enough for their own values to stay in the processor's cache.
    private const int BlockSize = 128;

    // For each further thread, so that none waits while rows are read or written.
    private const int BlocksAhead = 4;

    private readonly Contrast[] _contrasts = state.Arms.AgainstControl;

    /// <summary>Scores blocks on several threads, and holds only a few for each.</summary>
    public IEnumerable<PersonScores> InOrder(IEnumerable<Patient> patients, int threads)
    {
        var schedulers = new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, threads);
        var tasks = new TaskFactory(schedulers.ConcurrentScheduler);
        var pending = new Queue<Task<IEnumerable<PersonScores>>>();
        foreach (Patient[] block in patients.Chunk(BlockSize))
        {
            pending.Enqueue(tasks.StartNew(() => UpToAnyError(block)));
            foreach (PersonScores scores in Finished(pending, leave: BlocksAhead * (threads - 1)))
            {
                yield return scores;
            }
        }

        foreach (PersonScores scores in Finished(pending, leave: 0))
        {
            yield return scores;
        }
    }

    private static IEnumerable<PersonScores> Finished(Queue<Task<IEnumerable<PersonScores>>> pending, int leave)
    {
        while (pending.Count > leave)
        {
            foreach (PersonScores scores in pending.Dequeue().GetAwaiter().GetResult())
            {
                yield return scores;
            }
        }
    }

    // A block that fails is scored again singly, as it is read, so that the error comes at its own row.
    private IEnumerable<PersonScores> UpToAnyError(Patient[] block)
    {
        try
        {
            return Score(block);
        }
        catch (InvalidInputException)
        {
            return block.SelectMany(patient => Score([patient]));
        }
    }

    private PersonScores[] Score(Patient[] block)
    {
        var scorer = new PersonScorer(state);
        OutcomeScorer? outcomes = state.Untreated is null ? null : new OutcomeScorer(state, scorer);
        Patient[] placed = sites.IsMix ? block : Array.ConvertAll(block, WithFeaturesAlone);
        ScoredEffect[][] byContrast = Array.ConvertAll(_contrasts, contrast =>
            sites.IsMix ? scorer.OverMix(placed, contrast) : scorer.AtSites(placed, contrast)
        );
        ScoredEffect[] main = byContrast[Array.IndexOf(_contrasts, state.Predictor.Contrast)];

        PersonScores Of(Patient patient, int i)
        {
            Estimate[] effects = Array.ConvertAll(byContrast, ofContrast => ofContrast[i].Estimate);
            bool hasAllInputs = patient.Inputs.Length == block[i].Inputs.Length;
            ReadOnlySpan<float> measured = scorer.Measured(patient.Inputs);
            bool isOutside = state.IsOutsideTraining(measured);
            return new PersonScores
            {
                Effects = effects,
                OutsideTraining = isOutside,
                OutsideFields = isOutside ? state.FieldsOutside(measured) : [],
                UnsupportedArms = isOutside ? state.UnsupportedArms(measured) : [],
                Recommended = state.Rule is null ? null : state.Recommend(measured),
                StudyEffects = hasAllInputs ? main[i].ByStudy : StudyEffects(scorer, block[i]),
                Outcomes = outcomes is null ? [] : Outcomes(outcomes, patient, effects),
                IsNewStudy = !sites.IsMix && patient.Study is null,
                ContradictsRule = !sites.IsMix && scorer.ContradictsRule(patient.Inputs, patient.Study),
            };
        }

        return [.. placed.Select(Of)];
    }

    // A site's effect does without a membership model's own inputs.
    private Patient WithFeaturesAlone(Patient patient) =>
        state.Predictor.Input.Columns.Length > 1 && patient.Inputs.Length == state.Predictor.Input.Width
            ? patient with
            {
                Inputs = patient.Inputs[..state.Features.Length],
            }
            : patient;

    private double[] StudyEffects(PersonScorer scorer, Patient patient)
    {
        var effects = new double[state.Studies.Length];
        scorer.Predict(patient.Inputs, effects, membership: new double[effects.Length]);
        return effects;
    }

    private double[] Outcomes(OutcomeScorer outcomes, Patient patient, Estimate[] estimates)
    {
        float[] effects = Array.ConvertAll(estimates, estimate => (float)estimate.Value);
        return sites.IsMix
            ? outcomes.OverMix(patient.Inputs, effects)
            : outcomes.AtSite(patient.Inputs, patient.Study, effects);
    }
}
