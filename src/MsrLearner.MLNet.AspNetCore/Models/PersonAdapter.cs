using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.AspNetCore.Models;

/// <summary>
/// One person, as the pool takes them: a class that is known when this is compiled, whatever the model's columns.
/// </summary>
internal sealed class Person
{
    /// <summary>The numbers of every field that is not text, end to end.</summary>
    public double[] Numbers { get; set; } = [];

    /// <summary>The texts of the other fields, and then the site.</summary>
    public string[] Texts { get; set; } = [];
}

/// <summary>
/// A pipeline that reads a <see cref="Person"/>, by showing its values as the fields' columns. It serves prediction
/// engines only.
/// </summary>
internal sealed class PersonAdapter : ITransformer, IRowToRowMapper
{
    private readonly Field[] _fields;
    private readonly IRowToRowMapper _mapper;

    public PersonAdapter(ITransformer pipeline, Field[] fields) =>
        (_fields, _mapper) = (fields, pipeline.GetRowToRowMapper(SchemaOf(fields)));

    private PersonAdapter(PersonAdapter other) => (_fields, _mapper) = (other._fields, other._mapper);

    public bool IsRowToRowMapper => true;

    public DataViewSchema InputSchema { get; private init; } = new DataViewSchema.Builder().ToSchema();

    public DataViewSchema OutputSchema => _mapper.OutputSchema;

    private static DataViewSchema SchemaOf(Field[] fields)
    {
        var schema = new DataViewSchema.Builder();
        Array.ForEach(fields, field => schema.AddColumn(field.Name, field.Type));
        return schema.ToSchema();
    }

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => OutputSchema;

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) =>
        new PersonAdapter(this) { InputSchema = inputSchema };

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
        InputSchema;

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns) =>
        _mapper.GetRow(new Row(input, _mapper.InputSchema, _fields), activeColumns);

    IDataView ITransformer.Transform(IDataView input) => throw new NotSupportedException();

    void ICanSaveModel.Save(ModelSaveContext ctx) => throw new NotSupportedException();

    private sealed class Row(DataViewRow person, DataViewSchema schema, Field[] fields) : DataViewRow
    {
        private readonly ValueGetter<VBuffer<double>> _getNumbers = person.GetGetter<VBuffer<double>>(
            person.Schema[nameof(Person.Numbers)]
        );
        private readonly ValueGetter<VBuffer<ReadOnlyMemory<char>>> _getTexts = person.GetGetter<
            VBuffer<ReadOnlyMemory<char>>
        >(person.Schema[nameof(Person.Texts)]);
        private VBuffer<double> _numbers;
        private VBuffer<ReadOnlyMemory<char>> _texts;
        private long? _read;

        public override long Position => person.Position;

        public override long Batch => person.Batch;

        public override DataViewSchema Schema => schema;

        public override ValueGetter<DataViewRowId> GetIdGetter() => person.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            Field field = fields[column.Index];
            int start = fields[..column.Index]
                .Where(other => other.IsText == field.IsText)
                .Sum(other => other.Length ?? 1);
            Delegate getter = field switch
            {
                { IsText: true } => new ValueGetter<ReadOnlyMemory<char>>(
                    (ref value) => value = Current()._texts.GetItemOrDefault(start)
                ),
                { Length: { } length } => new ValueGetter<VBuffer<float>>(
                    (ref value) =>
                        value = new(
                            length,
                            [
                                .. Current()
                                    ._numbers.DenseValues()
                                    .Skip(start)
                                    .Take(length)
                                    .Select(number => (float)number),
                            ]
                        )
                ),
                _ => new ValueGetter<TValue>(
                    (ref value) =>
                        value = (TValue)
                            Convert.ChangeType(
                                Current()._numbers.GetItemOrDefault(start),
                                typeof(TValue),
                                CultureInfo.InvariantCulture
                            )
                ),
            };
            return (ValueGetter<TValue>)getter;
        }

        private Row Current()
        {
            if (_read != Position)
            {
                _getNumbers(ref _numbers);
                _getTexts(ref _texts);
                _read = Position;
            }

            return this;
        }
    }
}
