using System.Text;

namespace Segl.Interop;

/// <summary>A result from the native library. A field is decoded when it is asked for.</summary>
internal readonly struct Record(byte[] data, int start, int length)
{
    public const int FieldHeader = 8;

    public bool IsFailure => length >= FieldHeader && (Field)Int32At(start) == Field.Error;

    public bool Has(Field field) => Find(field, start) >= 0;

    public string? Text(Field field) => Find(field, start) is var at and >= 0 ? TextAt(at) : null;

    public byte[]? Bytes(Field field) => Find(field, start) is var at and >= 0 ? BytesAt(at) : null;

    public long? Number(Field field) => Find(field, start) is var at and >= 0 ? Int64At(at) : null;

    public bool Flag(Field field) => Number(field) == 1;

    public DateTimeOffset? Time(Field field) => Number(field) is { } time ? Times.FromNative(time) : null;

    public Record? Nested(Field field) => Find(field, start) is var at and >= 0 ? RecordAt(at) : null;

    public IReadOnlyList<string> Texts(Field field) => Each(field, TextAt);

    public IReadOnlyList<long> Numbers(Field field) => Each(field, Int64At);

    public IReadOnlyList<byte[]> AllBytes(Field field) => Each(field, BytesAt);

    public IReadOnlyList<Record> Records(Field field) => Each(field, RecordAt);

    /// <summary>Records of a name and a value. Of two with one name, the first counts.</summary>
    public IReadOnlyDictionary<string, T> Named<T>(Field field, Func<Record, T> value) =>
        Records(field).GroupBy(pair => pair.Text(Field.Name)!)
            .ToDictionary(same => same.Key, same => value(same.First()));

    public IReadOnlyDictionary<string, string> Pairs(Field field) => Named(field, pair => pair.Text(Field.Value) ?? "");

    public byte[] ToArray() => length == 0 ? [] : Copy(start, length);

    private List<T> Each<T>(Field field, Func<int, T> read)
    {
        var values = new List<T>();
        for (int at = Find(field, start); at >= 0; at = Find(field, at + LengthAt(at)))
        {
            values.Add(read(at));
        }
        return values;
    }

    /// <summary>Where the next value of the field starts, or -1.</summary>
    private int Find(Field field, int from)
    {
        for (int at = from + FieldHeader; at <= start + length; at += LengthAt(at) + FieldHeader)
        {
            if ((Field)Int32At(at - FieldHeader) == field)
            {
                return at;
            }
        }
        return -1;
    }

    private int Int32At(int at) => data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24);

    private long Int64At(int at) => (uint)Int32At(at) | ((long)Int32At(at + 4) << 32);

    private int LengthAt(int value) => Int32At(value - 4);

    private string TextAt(int at) => Encoding.UTF8.GetString(data, at, LengthAt(at));

    private byte[] BytesAt(int at) => Copy(at, LengthAt(at));

    private Record RecordAt(int at) => new(data, at, LengthAt(at));

    private byte[] Copy(int at, int count)
    {
        var copy = new byte[count];
        Buffer.BlockCopy(data, at, copy, 0, count);
        return copy;
    }
}
