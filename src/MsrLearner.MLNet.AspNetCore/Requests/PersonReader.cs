using System.Globalization;
using System.Text.Json;
using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>
/// Reads a person from a JSON object that has every field once and nothing else. Null says that a value was not
/// measured.
/// </summary>
internal static class PersonReader
{
    public static Person Read(JsonElement json, Field[] fields, string? site, PersonNotes notes)
    {
        if (json.ValueKind != JsonValueKind.Object)
        {
            throw new InvalidInputException(
                json.ValueKind == JsonValueKind.Null
                    ? "A person is null."
                    : "A person must be an object of covariates by name."
            );
        }

        var values = new JsonElement?[fields.Length];
        foreach (JsonProperty property in json.EnumerateObject())
        {
            int slot = Array.FindIndex(fields, field => property.NameEquals(field.Name));
            slot =
                slot >= 0
                    ? slot
                    : Array.FindIndex(fields, field =>
                        field.Name.Equals(property.Name, StringComparison.OrdinalIgnoreCase)
                    );
            values[
                slot >= 0
                    ? slot
                    : throw new InvalidInputException(
                        $"The model has no field '{property.Name}'. GET /model lists its fields."
                    )
            ] = values[slot] is null
                ? property.Value
                : throw new InvalidInputException($"The field '{fields[slot].Name}' is given twice.");
        }

        (List<double> numbers, List<string> texts) = ([], []);
        foreach ((Field field, JsonElement? sent) in fields.Zip(values))
        {
            JsonElement value = sent
                ?? throw new InvalidInputException(
                    $"The field '{field.Name}' is not there. Send every field, with null for one that was not measured."
                );
            if (field.IsText)
            {
                texts.Add(Text(field, value, notes));
            }
            else if (field.Length is { } length)
            {
                numbers.AddRange(
                    value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == length
                        ? value.EnumerateArray().Select(item => Number(field, item, notes))
                        : throw new InvalidInputException(
                            $"The field '{field.Name}' must be an array of {length} numbers."
                        )
                );
            }
            else
            {
                numbers.Add(Number(field, value, notes));
            }
        }

        return new Person { Numbers = [.. numbers], Texts = [.. texts, site ?? ""] };
    }

    private static string Text(Field field, JsonElement value, PersonNotes notes)
    {
        string text = value.ValueKind is JsonValueKind.String or JsonValueKind.Null
            ? value.GetString() ?? ""
            : throw new InvalidInputException($"The field '{field.Name}' must be text or null.");
        if (CovariateEncoding.IsMissing(text))
        {
            notes.Blank.Add(field);
        }
        else if (field.Covariate is { } covariate && !covariate.Levels.Contains(CovariateEncoding.Level(text)))
        {
            notes.Unseen.Add(field);
        }

        return text;
    }

    private static double Number(Field field, JsonElement value, PersonNotes notes)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Null when field.MayBeNull:
                notes.Blank.Add(field);
                return double.NaN;
            case JsonValueKind.True or JsonValueKind.False when field.Kind == "boolean" || field.Range == (0, 1):
                return value.GetBoolean() ? 1 : 0;
            case JsonValueKind.Number
                when field.Kind != "boolean"
                    && value.TryGetDouble(out double number)
                    && float.IsFinite((float)number)
                    && (field.Kind != "integer" || Fits(number, field.Type.RawType)):
                if ((float)number < field.Range?.Lowest || (float)number > field.Range?.Highest)
                {
                    notes.BeyondRange.Add(field);
                }

                return number;
            default:
                string expected = field.Kind switch
                {
                    "boolean" => "true or false",
                    "integer" => "a whole number in range",
                    _ => "a finite number",
                };
                throw new InvalidInputException($"The field '{field.Name}' is not {expected}.");
        }
    }

    private static bool Fits(double number, Type integer)
    {
        try
        {
            return Convert.ToDouble(
                    Convert.ChangeType(number, integer, CultureInfo.InvariantCulture),
                    CultureInfo.InvariantCulture
                ) == number;
        }
        catch (OverflowException)
        {
            return false;
        }
    }
}

/// <summary>What reading a person found.</summary>
internal sealed class PersonNotes
{
    /// <summary>The fields that were not measured.</summary>
    public List<Field> Blank { get; } = [];

    /// <summary>Those with a level that the fit never saw.</summary>
    public List<Field> Unseen { get; } = [];

    /// <summary>Those below the lowest value in the fit, or above the highest.</summary>
    public List<Field> BeyondRange { get; } = [];
}
