using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>The types that a role accepts, checked before any row is read.</summary>
internal sealed record ColumnKind(string Expected, Func<DataViewType, bool, bool, bool> Accepts)
{
    public static ColumnKind Number { get; } =
        new("one number or Boolean per row; convert it with Conversion.ConvertType", (item, isVector, isKey) =>
            !isVector && !isKey && item is NumberDataViewType or BooleanDataViewType
        );

    public static ColumnKind Category { get; } =
        new("one text, number, Boolean or key per row", (item, isVector, isKey) =>
            !isVector && (isKey || item is NumberDataViewType or BooleanDataViewType or TextDataViewType)
        );

    public static ColumnKind Features { get; } =
        new(
            "a vector of Single; build one with Concatenate or Causal().Transforms.FeaturizeCovariates",
            (item, isVector, _) => isVector && item == NumberDataViewType.Single
        );

    public static ColumnKind PerStudy { get; } =
        new("a vector of Single or Double with one slot per study", (item, _, _) =>
            item == NumberDataViewType.Single || item == NumberDataViewType.Double
        );

    public void Check(SchemaShape schema, string name, string role, string cure = "")
    {
        SchemaShape.Column column = schema.FirstOrDefault(candidate => candidate.Name == name);
        if (column.Name is null)
        {
            throw Missing(name, role, cure, schema.Select(candidate => candidate.Name));
        }

        Check(column.ItemType, column.Kind != SchemaShape.Column.VectorKind.Scalar, column.IsKey, name, role);
    }

    public DataViewSchema.Column Find(DataViewSchema schema, string name, string role, string cure = "")
    {
        if (schema.GetColumnOrNull(name) is not { } column)
        {
            IEnumerable<DataViewSchema.Column> visible = schema.Where(candidate => !candidate.IsHidden);
            throw Missing(name, role, cure, visible.Select(candidate => candidate.Name));
        }

        DataViewType item = (column.Type as VectorDataViewType)?.ItemType ?? column.Type;
        Check(item, column.Type is VectorDataViewType, item is KeyDataViewType, name, role);
        return column;
    }

    private static InvalidInputException Missing(string name, string role, string cure, IEnumerable<string> present)
    {
        string advice = cure.Length > 0 ? cure : "Add it, or name the right one.";
        return new InvalidInputException(
            $"The {role} column '{name}' is not in the data, which has {InvalidInputException.List(present)}. {advice}"
        );
    }

    private void Check(DataViewType item, bool isVector, bool isKey, string name, string role)
    {
        if (!Accepts(item, isVector, isKey))
        {
            string? one = isKey ? "a key" : item.ToString();
            string? found = isVector ? $"a vector of {one}" : one;
            throw new InvalidInputException($"The {role} column '{name}' is {found}, but must be {Expected}.");
        }
    }
}
