using Segl.Interop;

namespace Segl;

/// <summary>
/// A message to read. Byte arrays, strings, <see cref="Message"/> and <see cref="Segl.Spool"/> convert to it.
/// </summary>
/// <remarks>
/// Bytes are decoded as their byte order mark, content type or XML declaration says, and otherwise as UTF-8. They are
/// read in place, so leave them alone during the call. A string is already decoded: its declared encoding is ignored.
/// </remarks>
public readonly struct Input
{
    private static readonly Fields Text = Fields.None.Set(Field.IsText, true);

    private readonly ArraySegment<byte> bytes;
    private readonly Fields? fields;

    /// <summary>Bytes, with the HTTP <c>Content-Type</c> if there is one.</summary>
    public Input(byte[] bytes, string? contentType = null)
        : this(new ArraySegment<byte>(Need.Value(bytes)), contentType)
    {
    }

    /// <summary>A part of a buffer, with the HTTP <c>Content-Type</c> if there is one.</summary>
    public Input(ArraySegment<byte> bytes, string? contentType = null)
    {
        this.bytes = bytes;
        fields = Fields.None.Set(Field.ContentType, contentType);
    }

    /// <summary>XML as a string.</summary>
    public Input(string xml)
    {
        bytes = new ArraySegment<byte>(Fields.Utf8(Need.Value(xml)));
        fields = Text;
    }

    private Input(Spool spool)
        : this(spool.IsInMemory ? spool.ToArray() : [], spool.ContentType)
    {
        fields = spool.IsInMemory ? fields : Fields.And(spool.Content);
        Spool = spool;
    }

    private Input(Input message, Fields fields) => (bytes, this.fields, Spool) = (message.bytes, fields, message.Spool);

    // The constructor checks the bounds again. A struct that two threads write can be torn, and native code trusts
    // them.
    internal ArraySegment<byte> Bytes =>
        bytes is { Array: { } array } whole
            ? new(array, whole.Offset, whole.Count)
            : throw new ArgumentNullException("message");

    internal Fields Fields => fields ?? Fields.None;

    internal Spool? Spool { get; }

    /// <summary>Bytes without a content type.</summary>
    public static implicit operator Input(byte[] bytes) => new(bytes);

    /// <summary>A part of a buffer, without a content type.</summary>
    public static implicit operator Input(ArraySegment<byte> bytes) => new(bytes);

    /// <summary>XML as a string.</summary>
    public static implicit operator Input(string xml) => new(xml);

    /// <summary>A message that Segl made.</summary>
    public static implicit operator Input(Message message) => new(Need.Value(message).Spool);

    /// <summary>A message whose attachments may be outside memory.</summary>
    public static implicit operator Input(Spool message) => new(Need.Value(message));

    /// <summary>
    /// The same message with the HTTP header <c>SOAPAction</c> as it came, or null if there was none; join repeated
    /// ones with a comma. Give it if the request goes on to a stack that may dispatch on the action. Once any operation
    /// has a policy, the provider then refuses an action that is not among the <see cref="Policy.Actions"/> of the
    /// body's operation.
    /// </summary>
    public Input SoapAction(string? header) => new(this, Fields.Set(Field.SoapAction, header ?? ""));

    internal static Fields Batch(IEnumerable<Input> messages, int jobs) =>
        Fields.None.Set(Field.Jobs, jobs)
            .Add(Field.Item, messages.Select(message => message.Fields.Set(Field.Bytes, message.Bytes)).ToList());
}
