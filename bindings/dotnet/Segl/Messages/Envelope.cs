using Segl.Interop;

namespace Segl;

/// <summary>
/// A SOAP envelope, plain or MTOM. Reading one verifies nothing: take the body of a request only after a
/// <see cref="Provider"/> has accepted those same bytes.
/// </summary>
/// <remarks>
/// It shows what a signature covers as it was signed: an <c>xop:Include</c> there is replaced by its attachment in
/// base64. From a <see cref="Spool"/>, the shortest are put back until they make 1 MiB, and the others stay.
/// </remarks>
public sealed class Envelope
{
    private readonly Input message;
    private readonly Federation? limits;
    private readonly Record record;
    private readonly ILookup<string?, Spool> spooled;

    private Envelope(Input message, Federation? limits)
    {
        this.message = message;
        this.limits = limits;
        record = Native.Read(Interop.Operation.EnvelopeRead, message, handle: limits?.Handle);
        spooled = record.Records(Field.Attachment).Where(part => part.Has(Field.Spool))
            .ToLookup(part => part.Text(Field.Name), part => message.Spool!.Adopt(part));
    }

    /// <summary>What its headers claim.</summary>
    public Headers Headers => new(record);

    /// <summary>The name of the body's first element, as <c>{namespace}name</c>.</summary>
    public string? Operation => record.Text(Field.Operation);

    /// <summary>The elements in the body, each declaring all the namespaces that it inherited.</summary>
    public string Body => field ??= record.Text(Field.Body) ?? "";

    /// <summary>The fault, if the body is one.</summary>
    public Fault? Fault => record.Has(Field.FaultCode) ? new Fault(record) : null;

    /// <summary>The <c>Content-ID</c> of each attachment, in the order of the package.</summary>
    public IReadOnlyList<string> AttachmentIds =>
        [.. record.Records(Field.Attachment).Select(part => part.Text(Field.Name)!)];

    /// <summary>Reads an envelope, under the default limits or those of a federation.</summary>
    public static Envelope Parse(Input message, Federation? limits = null) => new(message, limits);

    /// <summary>
    /// For handing a verified message to another parser: the same package, with the signed text in place of each
    /// <c>xop:Include</c> that a signature covers. Null if there is none, so hand on <paramref name="message"/> itself.
    /// </summary>
    public static Message? Inline(Input message, Federation? limits = null) => HandOn(message, Fields.None, limits);

    /// <summary>
    /// The first header named <c>{namespace}name</c>, or null. It is read from the bytes that were parsed.
    /// </summary>
    public string? Header(string name)
    {
        var input = Fields.None.Set(Field.HeaderName, Need.Value(name));
        return Native.Read(Interop.Operation.EnvelopeHeader, message, input, limits?.Handle).Text(Field.Xml);
    }

    /// <summary>The attachment with this <c>Content-ID</c>, or null.</summary>
    public byte[]? Attachment(string id) => SpooledAttachment(id)?.ToArray();

    /// <summary>
    /// As <see cref="Attachment"/>, without reading it into memory. It is disposed with the message's spool.
    /// </summary>
    public Spool? SpooledAttachment(string id) =>
        spooled[id].FirstOrDefault()
        ?? record.Records(Field.Attachment).Where(part => part.Text(Field.Name) == id && part.Has(Field.Bytes))
            .Select(part => new Spool(part, null))
            .FirstOrDefault();

    internal static Message? HandOn(Input message, Fields settings, Federation? limits) =>
        Native.Read(Interop.Operation.EnvelopeInline, message, settings, limits?.Handle) is var made
        && made.Has(Field.ContentType)
            ? new Message(made)
            : null;

    internal static Fields Part(string id, string contentType, Spool content) =>
        Fields.None.Set(Field.Name, Need.Value(id))
            .Set(Field.ContentType, Need.Value(contentType))
            .And(Need.Value(content).Content);

    internal static ArraySegment<byte> BodyBytes(string bodyXml) => new(Fields.Utf8(Need.Value(bodyXml)));
}

/// <summary>A SOAP fault from the other party. Faults are not signed, and their text may hold personal data.</summary>
public sealed class Fault
{
    private readonly Record record;

    internal Fault(Record record) => this.record = record;

    /// <summary><c>faultcode</c> as written, such as <c>soap:Client</c>. In SOAP 1.2, the innermost code.</summary>
    public string Code => record.Text(Field.FaultCode) ?? "";

    /// <summary><c>medcom:FaultCode</c>, such as <c>expired_idcard</c>, or the code in <c>IDWSFault</c>.</summary>
    public string? DgwsCode => record.Text(Field.DgwsFaultCode);

    /// <summary>The other party's explanation. Show it to the user rather than logging it.</summary>
    public string Text => record.Text(Field.FaultText) ?? "";

    /// <summary>The part of a token service that refused.</summary>
    public string? Actor => record.Text(Field.FaultActor);

    /// <summary>
    /// What the user must choose from, if a token service refused a login because several authorisations or roles fit.
    /// The national service's wording is unconfirmed, so show <see cref="Text"/> if this is empty.
    /// </summary>
    public IReadOnlyList<Choice> Choices => [.. record.Records(Field.Choice).Select(choice => new Choice(choice))];
}

/// <summary>
/// An authorisation or a national role to choose. Log in again with its code, or if it has none, its role. It is
/// personal data, so <c>ToString</c> shows none of it.
/// </summary>
public sealed class Choice
{
    private readonly Record record;

    internal Choice(Record record) => this.record = record;

    /// <summary>The authorisation's code. A national role has none.</summary>
    public string? AuthorisationCode => record.Text(Field.AuthorisationCode);

    /// <summary>A national role, or the authorisation's education code if the fault gives it.</summary>
    public string? Role => record.Text(Field.Role);
}
