namespace MsrLearner.MLNet;

/// <summary>Everything that a saved model holds. It has no row of the training data, only each feature's range.</summary>
internal sealed record ModelState(string[] Studies, string[] Features, float[] Lowest, float[] Highest, Predictor Predictor, FitSummary Summary) : ISavedState
{
    // A new person often sets a record by a little, which is no cause for alarm.
    private const double RangeMargin = 0.1;

    public static string Kind => "effects";

    public static System.Text.Json.Serialization.Metadata.JsonTypeInfo Json => StateJson.Default.ModelState;

    public bool IsOutsideTraining(ReadOnlySpan<float> x)
    {
        for (int j = 0; j < Lowest.Length; j++)
        {
            double margin = RangeMargin * ((double)Highest[j] - Lowest[j]);
            if (x[j] < Lowest[j] - margin || x[j] > Highest[j] + margin)
            {
                return true;
            }
        }

        return false;
    }

    public void Validate()
    {
        SavedState.Require(Studies.Length is > 0 and <= Sample.MostStudies && Studies.Distinct().Count() == Studies.Length && Summary.Studies.Count == Studies.Length, "the studies");
        SavedState.Require(Features.Length == Predictor.FeatureCount && Lowest.Length == Features.Length && Highest.Length == Features.Length, "the features");
        Predictor.Validate(Studies.Length);
    }
}
