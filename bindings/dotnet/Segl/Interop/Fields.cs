using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Segl.Interop;

/// <summary>
/// The input of an operation. It is immutable, so the builders that hold one are too. A null value is left out.
/// </summary>
internal sealed class Fields
{
    public static readonly Fields None = new([], []);

    private static readonly UTF8Encoding StrictUtf8 = new(false, throwOnInvalidBytes: true);

    private readonly (Field Field, ArraySegment<byte> Value)[] entries;

    // The handles whose numbers are in the entries. They must not be finalized before the operation has ended.
    private readonly Handle[] handles;

    private Fields((Field, ArraySegment<byte>)[] entries, Handle[] handles) =>
        (this.entries, this.handles) = (entries, handles);

    public static byte[] Utf8(string text)
    {
        try
        {
            return StrictUtf8.GetBytes(text);
        }
        catch (EncoderFallbackException)
        {
            throw new SeglException(
                ErrorCode.InvalidArgument,
                "a string holds half a surrogate pair; it was probably cut in the middle of a character");
        }
    }

    public Fields Set(Field field, byte[]? value) => value is null ? this : Set(field, new ArraySegment<byte>(value));

    public Fields Set(Field field, ArraySegment<byte> value) =>
        new([.. entries.Where(entry => entry.Field != field), (field, value)], handles);

    public Fields Set(Field field, string? value) => value is null ? this : Set(field, Utf8(value));

    public Fields Set(Field field, Fields? value) => Set(field, value?.Encode());

    public Fields Set(Field field, bool value) => Set(field, value ? 1 : 0);

    public Fields Set(Field field, TimeSpan value) => Set(field, value.Ticks / TimeSpan.TicksPerMillisecond);

    public Fields Set(Field field, Handle value) => Set(field, (long)value.Number).Keeping([value]);

    public Fields Set(Field field, long value)
    {
        var bytes = new byte[8];
        Write(bytes, 0, (int)value);
        Write(bytes, 4, (int)(value >> 32));
        return Set(field, bytes);
    }

    public Fields Add(Field field, byte[] value) => Add(field, [value]);

    public Fields Add(Field field, string value) => Add(field, Utf8(value));

    public Fields Add(Field field, Fields value) => Add(field, [value]);

    public Fields Add(Field field, IReadOnlyList<Fields> values) =>
        Add(field, values.Select(value => value.Encode())).Keeping([.. values.SelectMany(value => value.handles)]);

    public Fields Add(Field field, IEnumerable<byte[]> values) =>
        new([.. entries, .. values.Select(value => (field, new ArraySegment<byte>(value)))], handles);

    public Fields Without(Field field) => new([.. entries.Where(entry => entry.Field != field)], handles);

    public Fields And(Fields other) => new([.. entries, .. other.entries], [.. handles, .. other.handles]);

    public string? Text(Field field) =>
        entries.Where(entry => entry.Field == field)
            .Select(entry => StrictUtf8.GetString(entry.Value.Array!, entry.Value.Offset, entry.Value.Count))
            .FirstOrDefault();

    public byte[] Encode()
    {
        if (entries.Length == 0)
        {
            return [];
        }
        long length = entries.Sum(entry => (long)Record.FieldHeader + entry.Value.Count);
        if (length > int.MaxValue)
        {
            throw new SeglException(ErrorCode.LimitExceeded, "the arguments of one call are over 2 GiB; split them");
        }
        var record = new byte[length];
        int at = 0;
        foreach (var (field, value) in entries)
        {
            Write(record, at, (int)field);
            Write(record, at + 4, value.Count);
            Buffer.BlockCopy(value.Array!, value.Offset, record, at + Record.FieldHeader, value.Count);
            at += Record.FieldHeader + value.Count;
        }
        return record;
    }

    public Record ToRecord()
    {
        byte[] record = Encode();
        return new Record(record, 0, record.Length);
    }

    /// <summary>Some of a record's fields, none of which repeats.</summary>
    public static Fields Of(Record record, Field[] members) =>
        members.Aggregate(None, (fields, member) => fields.Set(member, record.Bytes(member)));

    public static Fields Pair(string name, string value) =>
        None.Set(Field.Name, Need.Value(name)).Set(Field.Value, Need.Value(value));

    public static Fields Signed(byte[] signature, X509Certificate2 certificate) =>
        None.Set(Field.Signature, Need.Value(signature)).Set(Field.Certificate, Need.Value(certificate).RawData);

    public static Fields Failure(ErrorCode code, string message) =>
        None.Set(Field.Error, (long)code).Set(Field.ErrorMessage, Need.Value(message));

    private Fields Keeping(Handle[] more) => new(entries, [.. handles, .. more]);

    private static void Write(byte[] bytes, int at, int value)
    {
        for (int index = 0; index < 4; index++)
        {
            bytes[at + index] = (byte)(value >> (8 * index));
        }
    }
}
