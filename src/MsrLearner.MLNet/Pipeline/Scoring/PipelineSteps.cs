using Microsoft.ML;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>A fitted or loaded pipeline's steps, about its last learner.</summary>
internal sealed class PipelineSteps
{
    private readonly ITransformer[] _steps;
    private readonly int _firstOfLearner;

    public PipelineSteps(ITransformer model)
    {
        _steps = [.. StateColumn.Flatten(model)];
        int fitted = Array.FindLastIndex(_steps, step => step is MultiStudyRLearnerTransformer);
        _firstOfLearner =
            fitted >= 0 ? fitted : StateColumn.Find(_steps).Last(state => SavedModel.Format.Matches(state.Text)).Step;
    }

    public ITransformer[] BeforeLearner => _steps[.._firstOfLearner];

    /// <summary>Throws if a later step writes over a column of the learner's, as that would go unseen.</summary>
    /// <param name="featurized">What the learner is given.</param>
    public void RequireScoresUnchanged(DataViewSchema featurized)
    {
        DataViewSchema schema = featurized;
        int step = _firstOfLearner;
        do
        {
            schema = _steps[step++].GetOutputSchema(schema);
        } while (step < _steps.Length && schema.GetColumnOrNull(StateColumn.Key) is not null);

        // A column that is written over stays in the schema, hidden.
        string[] scores = [.. Names(schema).Except(Names(featurized))];
        foreach (ITransformer later in _steps[step..])
        {
            DataViewSchema next = later.GetOutputSchema(schema);
            if (Array.Find(scores, name => Copies(next, name) > Copies(schema, name)) is { } changed)
            {
                throw new InvalidInputException(
                    $"A step after the R-learner writes over its column '{changed}'. Give that step's output another "
                        + $"name, or score the pipeline with Transform."
                );
            }

            schema = next;
        }
    }

    private static int Copies(DataViewSchema schema, string name) => schema.Count(column => column.Name == name);

    private static IEnumerable<string> Names(DataViewSchema schema) => schema.Select(column => column.Name);
}
