using Segl.Interop;

namespace Segl;

/// <summary>
/// A message or an attachment whose bulk is kept outside memory, in an encrypted temporary file without a name. It
/// never changes, so what was verified is what is read. A message converts to <see cref="Input"/>.
/// </summary>
public sealed class Spool : IDisposable
{
    // A longer message is not read just to see whether it is all white space.
    private const int LongestBlank = 4096;

    // It has either a handle or bytes.
    private readonly Handle? handle;
    private readonly byte[]? bytes;
    private readonly List<Spool> parts = [];

    internal Spool(byte[] bytes, string? contentType) =>
        (this.bytes, Size, ContentType) = (bytes, bytes.Length, contentType);

    /// <summary>Takes over the <c>spool</c> of a result, or else its <c>bytes</c>.</summary>
    internal Spool(Record result, string? contentType)
    {
        handle = result.Has(Field.Spool) ? new Handle(result, nameof(Spool), Field.Spool) : null;
        bytes = result.Bytes(Field.Bytes);
        Size = bytes?.Length ?? result.Number(Field.Size)!.Value;
        ContentType = contentType;
    }

    /// <summary>Its length in bytes.</summary>
    public long Size { get; }

    /// <summary>A message's <c>Content-Type</c>, if it has one.</summary>
    public string? ContentType { get; }

    /// <summary>The fields that give it as an attachment's content.</summary>
    internal Fields Content =>
        handle is null ? Fields.None.Set(Field.Bytes, bytes) : Fields.None.Set(Field.Spool, handle);

    internal bool IsInMemory => handle is null;

    internal bool IsBlank => (IsInMemory || Size <= LongestBlank) && Array.TrueForAll(ToArray(), octet => octet <= ' ');

    /// <summary>Reads the content of an attachment to send, of any size. The stream is left open.</summary>
    public static Task<Spool> FromAttachmentAsync(Stream content, CancellationToken cancellationToken = default) =>
        SpoolWriter.FillAsync(
            Operation.SpoolAttachment, Fields.None, null, Copy(Need.Value(content), cancellationToken));

    /// <summary>Reads a message, and keeps only its envelope in memory. The stream is left open.</summary>
    /// <param name="message">The HTTP body.</param>
    /// <param name="contentType">Its HTTP <c>Content-Type</c>, by which the attachments are found.</param>
    /// <param name="maxAttachmentsSize">The most bytes that the attachments may have together.</param>
    /// <param name="limits">The federation whose limit on messages the envelope has, or null for the default.</param>
    /// <param name="cancellationToken">Ends the reading.</param>
    public static Task<Spool> FromMessageAsync(
        Stream message, string? contentType, long maxAttachmentsSize, Federation? limits = null,
        CancellationToken cancellationToken = default) =>
        SpoolWriter.FillAsync(
            Operation.SpoolMessage, Settings(contentType, maxAttachmentsSize, limits?.MaxMessageBytes), contentType,
            Copy(Need.Value(message), cancellationToken));

    /// <summary>Reads all of it from the start. Any number of streams may be open, and they outlive it.</summary>
    public Stream OpenRead() => OpenRead(null);

    /// <summary>
    /// Frees it, and the attachments that an <see cref="Envelope"/> took from it. The file goes when no stream or other
    /// message uses it either.
    /// </summary>
    public void Dispose()
    {
        handle?.Dispose();
        lock (parts)
        {
            parts.ForEach(part => part.Dispose());
            parts.Clear();
        }
    }

    internal Stream OpenRead(Action<int>? progress) => handle is null
        ? new MemoryStream(bytes!, writable: false)
        : new BufferedStream(new SpoolReader(handle) { Progress = progress }, SpoolReader.Chunk);

    internal static Task<Spool> FromMessageAsync(
        HttpContent message, string? contentType, long maxAttachmentsSize, int maxMessageBytes, Action<int>? progress,
        CancellationToken cancellationToken) =>
        SpoolWriter.FillAsync(
            Operation.SpoolMessage, Settings(contentType, maxAttachmentsSize, maxMessageBytes), contentType,
            writer => message.CopyToAsync(writer).Until(cancellationToken), progress);

    /// <summary>Takes over an attachment in a result, and frees it with this.</summary>
    internal Spool Adopt(Record attachment)
    {
        var part = new Spool(attachment, null);
        lock (parts)
        {
            parts.Add(part);
        }
        return part;
    }

    /// <summary>All its bytes. If they are in memory already, the array is not a copy.</summary>
    internal byte[] ToArray()
    {
        if (bytes is not null)
        {
            return bytes;
        }
        var whole = Size <= int.MaxValue
            ? new byte[Size]
            : throw new SeglException(ErrorCode.LimitExceeded, "over 2 GiB do not fit in an array; read a stream");
        using var reader = OpenRead();
        using var target = new MemoryStream(whole);
        reader.CopyTo(target);
        return whole;
    }

    private static Fields Settings(string? contentType, long maxAttachmentsSize, int? maxMessageBytes)
    {
        var settings = Fields.None.Set(Field.ContentType, contentType)
            .Set(Field.MaxAttachmentsSize, maxAttachmentsSize);
        return maxMessageBytes is { } limit ? settings.Set(Field.MaxMessageBytes, limit) : settings;
    }

    private static Func<Stream, Task> Copy(Stream source, CancellationToken cancellationToken) =>
        writer => source.CopyToAsync(writer, SpoolReader.Chunk, cancellationToken);
}
