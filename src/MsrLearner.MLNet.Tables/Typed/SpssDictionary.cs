using System.Globalization;
using System.Text;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>One SPSS variable, which takes one or more slots of eight bytes in each case.</summary>
internal sealed class SpssVariable(byte[] shortName, int width, int slot, Calendar calendar)
{
    public byte[] ShortName => shortName;

    public string Name { get; set; } = "";

    /// <summary>Its variable label, in the file's encoding.</summary>
    public byte[] Title { get; set; } = [];

    /// <summary>0 for a number. Text of over 255 bytes lies in several variables, 255 bytes to each 32 slots.</summary>
    public int Width { get; set; } = width;

    public int Slot => slot;

    public Calendar Calendar => calendar;

    public List<byte[]> Missing { get; } = [];

    /// <summary>Whether the first two of <see cref="Missing"/> are the ends of a range.</summary>
    public bool HasMissingRange { get; set; }

    public List<(byte[] Value, byte[] Label)> Labels { get; set; } = [];
}

/// <summary>The records before the data of an SPSS system file.</summary>
internal sealed class SpssDictionary
{
    private const int MostSlots = Limits.RowLength / 8;

    private readonly ByteReader _file;
    private readonly Dictionary<int, byte[]> _extensions = [];

    public SpssDictionary(ByteReader file)
    {
        _file = file;
        file.Skip(64);
        file.IsBigEndian = file.Int32() is not (2 or 3);
        file.Skip(4);
        (Compression, WeightSlot, Cases, Bias) = (
            file.Int32(),
            file.Int32() - 1,
            file.Int32(),
            file.Real(file.Bytes(8))
        );
        file.Skip(84);
        for (int type = file.Int32(); type != 999; type = file.Int32())
        {
            ReadRecord(type);
        }

        file.Skip(4);
        ByteReader.Require(Variables.Count > 0 && Compression is >= 0 and <= 2, "its header is not valid");
        file.Encoding ??= NamedEncoding();
        NameVariables();
        Limits.CheckColumns(Variables.Count);
        ReadLongTextDetails();
        ByteReader.Require(
            Variables.All(one => one.Slot + SlotsOf(one.Width) <= Slots),
            "a variable is wider than a case"
        );
    }

    public List<SpssVariable> Variables { get; } = [];

    public int Slots { get; private set; }

    /// <summary>0 for none, 1 for byte codes, and 2 for those in zlib blocks.</summary>
    public int Compression { get; }

    public int WeightSlot { get; }

    /// <summary>−1 if not recorded.</summary>
    public int Cases { get; }

    public double Bias { get; }

    private static int SlotsOf(int width) =>
        width <= 255 ? Math.Max(1, (width + 7) / 8) : (width - 1) / 255 * 32 + ((width - 1) % 255 + 8) / 8;

    private void ReadRecord(int type)
    {
        switch (type)
        {
            case 2:
                ReadVariable();
                break;
            case 3:
                ReadLabels();
                break;
            case 6:
                _file.Skip(80L * _file.Int32());
                break;
            case 7:
                _extensions[_file.Int32()] = _file.Bytes((long)_file.Int32() * _file.Int32());
                break;
            default:
                throw new InvalidDataException($"it has a record of the unknown type {type}");
        }
    }

    private void ReadVariable()
    {
        (int width, bool hasLabel, int missing, int display) = (
            _file.Int32(),
            _file.Int32() == 1,
            _file.Int32(),
            _file.Int32() >> 16 & 0xFF
        );
        _file.Skip(4);
        ByteReader.Require(
            width is >= -1 and <= 255 && missing is >= -3 and <= 3 and not -1 && Slots < MostSlots,
            "a variable is not valid"
        );
        Calendar calendar = display switch
        {
            20 or 23 or 24 or 28 or 29 or 30 or 38 or 39 => Calendar.Date,
            22 or 41 => Calendar.DateTime,
            21 => Calendar.Time,
            _ => Calendar.None,
        };
        var variable = new SpssVariable(_file.Bytes(8), width, Slots++, calendar) { HasMissingRange = missing < 0 };
        if (hasLabel)
        {
            variable.Title = _file.Bytes(_file.Unsigned(4));
            _file.Skip((4 - variable.Title.Length % 4) % 4);
        }

        variable.Missing.AddRange(Enumerable.Range(0, Math.Abs(missing)).Select(_ => _file.Bytes(8)));

        // A width of −1 is one more slot of the text before it.
        Variables.AddRange(width < 0 ? [] : [variable]);
    }

    private void ReadLabels()
    {
        var labels = new List<(byte[], byte[])>();
        for (int left = _file.Int32(); left > 0; left--)
        {
            (byte[] value, long length) = (_file.Bytes(8), _file.Unsigned(1));
            labels.Add((value, _file.Bytes(length)));
            _file.Skip(7 - length % 8);
        }

        ByteReader.Require(_file.Int32() == 4, "some value labels belong to no variable");
        HashSet<long> slots =
        [
            .. _file.Bytes(4 * _file.Unsigned(4)).Chunk(4).Select(index => _file.Unsigned(index) - 1),
        ];
        Variables.FindAll(variable => slots.Contains(variable.Slot)).ForEach(variable => variable.Labels = labels);
    }

    // Old files give 2 or 3 for "some kind of ASCII".
    private Encoding? NamedEncoding()
    {
        string? name = _extensions.TryGetValue(20, out byte[]? text) ? Encoding.ASCII.GetString(text) : null;
        int page = _extensions.GetValueOrDefault(3) is { Length: 32 } machine
            ? (int)_file.Unsigned(machine.AsSpan(28))
            : 0;
        return name?.Equals("UTF-8", StringComparison.OrdinalIgnoreCase) ?? page == 65001
            ? Encoding.UTF8
            : (name is null ? null : CodePagesEncodingProvider.Instance.GetEncoding(name))
                ?? (page is > 3 and < 65536 ? CodePagesEncodingProvider.Instance.GetEncoding(page) : null);
    }

    // A short name may end in half a letter, so names are matched as bytes.
    private void NameVariables()
    {
        ILookup<string, string> Pairs(int subtype) =>
            Encoding
                .Latin1.GetString(_extensions.GetValueOrDefault(subtype, []))
                .Split('\t')
                .Select(pair => pair.Trim('\0').Split('=', 2))
                .Where(pair => pair.Length == 2)
                .ToLookup(pair => pair[0], pair => pair[1]);
        (ILookup<string, string> longNames, ILookup<string, string> longWidths) = (Pairs(13), Pairs(14));
        for (int j = 0; j < Variables.Count; j++)
        {
            SpssVariable variable = Variables[j];
            string key = Encoding.Latin1.GetString(variable.ShortName).TrimEnd(' ');
            variable.Name = _file.Text(Encoding.Latin1.GetBytes(longNames[key].FirstOrDefault(key)));
            if (
                int.TryParse(longWidths[key].FirstOrDefault(), CultureInfo.InvariantCulture, out int width)
                && width is > 255 and <= 32_767
            )
            {
                variable.Width = width;
                Variables.RemoveRange(j + 1, Math.Min((width + 251) / 252, Variables.Count - j) - 1);
            }
        }
    }

    // Text of over eight bytes has its labels and missing values in records of their own.
    private void ReadLongTextDetails()
    {
        ByteReader Record(int subtype) =>
            new(new MemoryStream(_extensions.GetValueOrDefault(subtype, []))) { IsBigEndian = _file.IsBigEndian };
        static byte[] Counted(ByteReader record) => record.Bytes(record.Unsigned(4));
        SpssVariable Named(ByteReader record) =>
            _file.Text(Counted(record)) is var name
            && Variables.Find(one => one.Width > 0 && one.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                is { } found
                ? found
                : throw new InvalidDataException("labels or missing values belong to no variable");
        using ByteReader labels = Record(21),
            missing = Record(22);
        while (labels.Left > 0)
        {
            SpssVariable variable = Named(labels);
            labels.Skip(4);
            variable.Labels = [];
            for (int left = labels.Int32(); left > 0; left--)
            {
                variable.Labels.Add((Counted(labels), Counted(labels)));
            }
        }

        while (missing.Left > 0)
        {
            (SpssVariable variable, int count, long size) = (
                Named(missing),
                (int)missing.Unsigned(1),
                missing.Unsigned(4)
            );
            variable.Missing.AddRange(Enumerable.Range(0, count).Select(_ => missing.Bytes(size)));
        }
    }
}
