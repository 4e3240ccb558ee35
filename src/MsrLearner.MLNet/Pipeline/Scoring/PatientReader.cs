using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>Takes rows through the steps before a learner, and reads what its scoring mappings would.</summary>
internal sealed class PatientReader
{
    private readonly ModelState _state;
    private readonly IDataView _people;
    private readonly IRowToRowMapper _featurizer;
    private readonly DataViewSchema.Column[] _inputs;
    private readonly DataViewSchema.Column? _notes;
    private readonly DataViewSchema.Column? _site;

    public PatientReader(PipelineSteps steps, ModelState state, IDataView people, SiteChoice sites)
    {
        _state = state;
        _people = people;
        ITransformer featurizer = new TransformerChain<ITransformer>(steps.BeforeLearner);
        _featurizer = featurizer.GetRowToRowMapper(people.Schema);
        DataViewSchema schema = _featurizer.OutputSchema;
        _inputs = Array.ConvertAll(state.Predictor.Input.Columns, name =>
            ColumnKind.Features.Find(schema, name, "feature")
        );
        _notes = state.Blanks?.NotesColumn is { } notes ? schema.GetColumnOrNull(notes) : null;
        _site = sites.ColumnName is { } site ? ColumnKind.Category.Find(schema, site, "study") : null;
        steps.RequireScoresUnchanged(schema);
    }

    public IEnumerable<Patient> Read()
    {
        DataViewSchema.Column[] read = [.. _inputs, .. new[] { _notes, _site }.OfType<DataViewSchema.Column>()];
        using DataViewRowCursor cursor = ColumnReader.SingleCursor(_people, [.. _featurizer.GetDependencies(read)]);
        using DataViewRow row = _featurizer.GetRow(cursor, read);
        var getInputs = Array.ConvertAll(_inputs, row.GetGetter<VBuffer<float>>);
        var inputs = new VBuffer<float>[_inputs.Length];
        Func<string?> getNotes = _notes is { } notes ? Getters.Label(row, notes) : () => null;
        Func<string?>? getSite = _site is { } site ? Getters.Label(row, site) : null;
        var studies = new StudyNames(_state.Studies);
        while (cursor.MoveNext())
        {
            for (int i = 0; i < inputs.Length; i++)
            {
                getInputs[i](ref inputs[i]);
            }

            float[] x = Joined(inputs);
            if (getNotes() is { Length: > 0 } blanks)
            {
                BlankMapping.Mark(x, blanks, _state.Blanks!);
            }

            yield return new Patient(x, getSite is null ? null : studies.Find(getSite()));
        }
    }

    private static float[] Joined(VBuffer<float>[] vectors)
    {
        var x = new float[vectors.Sum(vector => vector.Length)];
        int start = 0;
        foreach (VBuffer<float> vector in vectors)
        {
            vector.CopyTo(x, start);
            start += vector.Length;
        }

        return x;
    }
}
