using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>The numbers that are written for a person, and where a scored row holds them.</summary>
/// <param name="Headings">In the order of writing.</param>
/// <param name="Scalars">The columns whose values come first.</param>
/// <param name="Vectors">Columns of equal length, which are written slot by slot.</param>
internal sealed record EffectColumns(string[] Headings, string[] Scalars, string[] Vectors)
{
    private static readonly string[] s_ofEstimate = ["effect", "std_error", "lower", "upper"];

    /// <summary>One contrast's estimate and its effect in each study, or the estimate of each of several.</summary>
    public static EffectColumns Of(MultiStudyRLearnerModel model, SiteChoice sites)
    {
        ScoreColumns names = NamesAt(sites);
        IReadOnlyList<ArmComparison> contrasts = model.Summary.Contrasts;
        if (contrasts.Count == 1)
        {
            return new(
                [.. s_ofEstimate, .. model.Studies.Select(study => $"effect_{study}")],
                [names.Score, names.StandardError, names.Lower, names.Upper],
                [names.StudyEffects]
            );
        }

        IEnumerable<string> byArm =
            from contrast in contrasts
            from part in s_ofEstimate
            select $"{contrast.Arm}_{part}";
        return new([.. byArm], [], [names.ArmEffects, names.ArmStandardErrors, names.ArmLower, names.ArmUpper]);
    }

    /// <summary>The expected outcome under each arm; no columns for a model that lacks them.</summary>
    public static EffectColumns OfOutcomes(MultiStudyRLearnerModel model, SiteChoice sites)
    {
        ScoreColumns names = NamesAt(sites);
        if (!model.HasOutcomes)
        {
            return new([], [], []);
        }

        return model.Arms.Count == 2
            ? new(["outcome_control", "outcome_treated"], [names.OutcomeControl, names.OutcomeTreated], [])
            : new([.. model.Arms.Select(arm => $"{arm}_outcome")], [], [names.ArmOutcomes]);
    }

    /// <summary>Makes a function that adds the row's current numbers to a list.</summary>
    public Action<List<float>> ReaderOf(DataViewRow row)
    {
        var scalars = Array.ConvertAll(Scalars, name => row.GetGetter<float>(row.Schema[name]));
        var vectors = Array.ConvertAll(Vectors, name => row.GetGetter<VBuffer<float>>(row.Schema[name]));
        var buffers = new VBuffer<float>[vectors.Length];
        return numbers =>
        {
            foreach (ValueGetter<float> get in scalars)
            {
                float value = 0;
                get(ref value);
                numbers.Add(value);
            }

            for (int i = 0; i < vectors.Length; i++)
            {
                vectors[i](ref buffers[i]);
            }

            for (int slot = 0; slot < buffers.FirstOrDefault().Length; slot++)
            {
                foreach (VBuffer<float> buffer in buffers)
                {
                    numbers.Add(buffer.GetItemOrDefault(slot));
                }
            }
        };
    }

    private static ScoreColumns NamesAt(SiteChoice sites) => sites.IsMix ? new() : SiteColumns.AsScoreColumns;
}
