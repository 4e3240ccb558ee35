using System.Globalization;
using System.Text;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>A Stata .dta file, of formats 113 to 119.</summary>
internal sealed class StataFile : ITypedFile
{
    // The types of formats 117 on. Anything lower is text of that width.
    private const int LongText = 32768,
        Double = 65526,
        Float = 65527,
        Long = 65528,
        Int = 65529,
        Byte = 65530;

    private readonly ByteReader _file;
    private readonly bool _keepsPeriods;
    private readonly Dictionary<string, Dictionary<string, string>> _labelSets = [];
    private readonly Dictionary<(long Variable, long Row), string> _longTexts = [];
    private int _format;
    private long _rows;
    private long _dataStart;
    private int[] _types = [];
    private string[] _names = [];
    private string[] _titles = [];
    private string[] _displays = [];
    private string[] _labelNames = [];

    /// <param name="file">The file.</param>
    /// <param name="keepsPeriods">Whether a week, month, quarter or half-year stays a count, and is not a date.</param>
    public StataFile(ByteReader file, bool keepsPeriods)
    {
        _file = file;
        _keepsPeriods = keepsPeriods;
        bool isTagged = file.Unsigned(1) == '<';
        file.Position = 0;
        (isTagged ? (Action)ReadTagged : ReadPlain)();
        Columns =
        [
            .. _names.Select(
                (name, j) =>
                    new TypedColumn(name)
                    {
                        Title = _titles[j],
                        Labels = _types[j] > LongText ? _labelSets.GetValueOrDefault(_labelNames[j]) : null,
                    }
            ),
        ];
    }

    public IReadOnlyList<TypedColumn> Columns { get; }

    public IEnumerable<Notice> Warnings => _file.Doubts;

    private int RowLength => _types.Sum(Size);

    public static bool Starts(ReadOnlySpan<byte> start) =>
        start.StartsWith("<stata_dta>"u8) || start is [>= 102 and <= 115, 1 or 2, 1, _, ..];

    public IEnumerable<object?[]> Rows()
    {
        (byte[] bytes, object?[] cells) = (new byte[RowLength], new object?[_types.Length]);
        _file.Position = _dataStart;
        for (long row = 0; row < _rows; row++)
        {
            _file.Fill(bytes);
            for (int j = 0, at = 0; j < cells.Length; at += Size(_types[j++]))
            {
                cells[j] = Cell(bytes.AsSpan(at, Size(_types[j])), j);
            }

            yield return cells;
        }
    }

    public void Dispose() => _file.Dispose();

    private static int Size(int type) =>
        type switch
        {
            LongText or Double => 8,
            Float or Long => 4,
            Int => 2,
            Byte => 1,
            _ => type,
        };

    // Each type keeps its largest values for . and .a to .z.
    private object? Cell(ReadOnlySpan<byte> bytes, int column)
    {
        int variableBytes = _format switch
        {
            117 => 4,
            118 => 2,
            _ => 3,
        };
        object? value = _types[column] switch
        {
            LongText => (_file.Unsigned(bytes[..variableBytes]), _file.Unsigned(bytes[variableBytes..])) is var key
            && key == (0, 0)
                ? ""
                : _longTexts.GetValueOrDefault(key) ?? throw new InvalidDataException("a long text is missing"),
            Double => _file.Real(bytes) is < 8.988e307 and var number ? number : null,
            Float => BitConverter.Int32BitsToSingle((int)_file.Unsigned(bytes)) is < 1.701e38f and var number
                ? number
                : null,
            Long => (int)_file.Unsigned(bytes) is <= 2_147_483_620 and var number ? number : null,
            Int => (short)_file.Unsigned(bytes) is <= 32_740 and var number ? number : null,
            Byte => (sbyte)bytes[0] is <= 100 and var number ? number : null,
            _ => _file.Text(bytes),
        };
        return value is null or string ? value : StataDates.Of(value, _displays[column], _keepsPeriods);
    }

    private void ReadPlain()
    {
        byte[] head = _file.Bytes(4);
        (_format, _file.IsBigEndian) = (head[0], head[1] == 1);
        RequireFormat(113, 115);
        int count = Count(2);
        _rows = _file.Unsigned(4);
        _file.Skip(81 + 18);
        _types = Array.ConvertAll(_file.Bytes(count), type => type > 250 ? Byte - (type - 251) : type);
        _names = Texts(count, 33);
        _file.Skip(2 * (count + 1));
        _displays = Displays(count, _format == 113 ? 12 : 49);
        _labelNames = Texts(count, 33);
        _titles = Texts(count, 81);
        for (bool isLast = false; !isLast; )
        {
            isLast = _file.Unsigned(1) == 0;
            _file.Skip(_file.Unsigned(4));
        }

        SkipData();
        while (_file.Left > 0)
        {
            ReadLabels(nameSize: 33);
        }
    }

    private void ReadTagged()
    {
        _file.Expect("<stata_dta><header><release>");
        _format = int.TryParse(_file.Text(3), CultureInfo.InvariantCulture, out int format) ? format : 0;
        RequireFormat(117, 119);
        _file.Expect("</release><byteorder>");
        (_file.IsBigEndian, _file.Encoding) = (_file.Text(3) == "MSF", _format == 117 ? _file.Encoding : Encoding.UTF8);
        _file.Expect("</byteorder><K>");
        int count = Count(_format == 119 ? 4 : 2),
            nameSize = _format == 117 ? 33 : 129;
        _file.Expect("</K><N>");
        _rows = _file.Unsigned(_format == 117 ? 4 : 8);
        _file.Expect("</N><label>");
        _file.Skip(_file.Unsigned(_format == 117 ? 1 : 2));
        _file.Expect("</label><timestamp>");
        _file.Skip(_file.Unsigned(1));
        _file.Expect("</timestamp></header><map>");
        long[] map = [.. Enumerable.Range(0, 14).Select(_ => _file.Unsigned(8))];
        _file.Expect("</map><variable_types>");
        _types = [.. Enumerable.Range(0, count).Select(_ => (int)_file.Unsigned(2))];
        _file.Expect("</variable_types><varnames>");
        _names = Texts(count, nameSize);
        _file.Expect("</varnames><sortlist>");
        _file.Skip((count + 1) * (_format == 119 ? 4 : 2));
        _file.Expect("</sortlist><formats>");
        _displays = Displays(count, _format == 117 ? 49 : 57);
        _file.Expect("</formats><value_label_names>");
        _labelNames = Texts(count, nameSize);
        _file.Expect("</value_label_names><variable_labels>");
        _titles = Texts(count, _format == 117 ? 81 : 321);
        _file.Position = map[9];
        _file.Expect("<data>");
        SkipData();
        _file.Expect("</data><strls>");
        while (_file.Text(3) == "GSO")
        {
            (long, long) key = (_file.Unsigned(4), _file.Unsigned(_format == 117 ? 4 : 8));
            _file.Skip(1);
            _longTexts[key] = _file.Text(_file.Unsigned(4));
        }

        _file.Expect("trls><value_labels>");
        while (_file.Text(5) == "<lbl>")
        {
            ReadLabels(nameSize);
            _file.Expect("</lbl>");
        }

        _file.Expect("ue_labels></stata_dta>");
    }

    private void RequireFormat(int oldest, int newest) =>
        ByteReader.Require(
            _format >= oldest && _format <= newest,
            $"its format is {_format}, and only 113 to 119, from Stata 8 on, are read"
        );

    private int Count(int size)
    {
        long count = _file.Unsigned(size);
        Limits.CheckColumns(count);
        return (int)count;
    }

    private string[] Texts(int count, int size) => [.. Enumerable.Range(0, count).Select(_ => _file.Text(size))];

    private string[] Displays(int count, int size) =>
        Array.ConvertAll(Texts(count, size), display => display.TrimStart('%', '-'));

    private void SkipData()
    {
        ByteReader.Require(
            _types.Length > 0 && _types.All(type => type is (>= 1 and <= 2045) or LongText or (>= Double and <= Byte)),
            "a variable has an unknown type"
        );
        _dataStart = _file.Position;
        _file.Skip(_rows <= _file.Left && _rows >= 0 ? _rows * RowLength : -1);
    }

    private void ReadLabels(int nameSize)
    {
        _file.Skip(4);
        string name = _file.Text(nameSize);
        _file.Skip(3);
        (long count, long textLength) = (_file.Unsigned(4), _file.Unsigned(4));
        (byte[] starts, byte[] values, byte[] text) = (
            _file.Bytes(4 * count),
            _file.Bytes(4 * count),
            _file.Bytes(textLength)
        );
        Dictionary<string, string> labels = _labelSets[name] = [];
        for (int at = 0; at < starts.Length; at += 4)
        {
            long start = _file.Unsigned(starts.AsSpan(at, 4));
            ByteReader.Require(start <= text.Length, "a value label is out of place");
            labels[StoredValues.Text((int)_file.Unsigned(values.AsSpan(at, 4)))] = _file.Text(
                text.AsSpan((int)start, Math.Min(Limits.LabelLength, text.Length - (int)start))
            );
        }
    }
}
