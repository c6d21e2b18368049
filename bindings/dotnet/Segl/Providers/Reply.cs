using Segl.Interop;

namespace Segl;

/// <summary>
/// How to answer one request. The reply is signed if the request was IDWS or DGWS 1.1, or demanded a receipt. It is
/// immutable: each method gives a new one.
/// </summary>
public sealed class Reply
{
    private readonly Fields fields;
    private readonly Func<DateTimeOffset>? clock;

    internal Reply(Fields fields, bool needsCard, bool needsSignature, Func<DateTimeOffset>? clock)
    {
        this.fields = fields;
        this.clock = clock;
        (NeedsCard, NeedsSignature) = (needsCard, needsSignature);
    }

    /// <summary>Whether the reply must carry the provider's own DGWS 1.1 card.</summary>
    public bool NeedsCard { get; }

    /// <summary>Whether the reply must be signed with the provider's key.</summary>
    public bool NeedsSignature { get; }

    /// <summary>
    /// The provider's own system card. Before DGWS 1.1 whoever receives a card can use it, so send one only if callers
    /// need it.
    /// </summary>
    public Reply Card(IdCard card) => With(fields.Without(Field.Card).And(Need.Value(card).Fields));

    /// <summary>
    /// The reply's <c>wsa:Action</c>: by default the envelope's own, or the request's with <c>Response</c> added.
    /// </summary>
    public Reply Action(string action) => With(fields.Set(Field.Action, Need.Value(action)));

    /// <summary>Says that more calls will follow in this flow.</summary>
    public Reply FlowRunning() => With(fields.Set(Field.FlowRunning, true));

    /// <summary>
    /// How the reply is signed, if it is. By default as the request was, or if that is unsigned as its card was.
    /// </summary>
    public Reply Algorithm(Algorithm algorithm) => With(fields.Set(Field.Algorithm, Spelling.Algorithm.Of(algorithm)));

    /// <summary>
    /// Adds a header: one XML element that declares its namespaces. It replaces any other of that name.
    /// </summary>
    public Reply Header(string xml) => With(fields.Add(Field.Header, Need.Value(xml)));

    /// <summary>Adds an MTOM attachment, which the body names with <c>&lt;xop:Include href="cid:ID"/&gt;</c>.</summary>
    public Reply Attachment(string id, string contentType, byte[] bytes) =>
        SpooledAttachment(id, contentType, new Spool(Need.Value(bytes), null));

    /// <summary>
    /// As <see cref="Attachment"/>, for one that need not fit in memory. Dispose it after the last message is made.
    /// </summary>
    public Reply SpooledAttachment(string id, string contentType, Spool content) =>
        With(fields.Add(Field.Attachment, Envelope.Part(id, contentType, content)));

    /// <summary>
    /// Makes an envelope around <paramref name="bodyXml"/>: XML elements that declare their namespaces.
    /// </summary>
    public PendingMessage Wrap(string bodyXml) =>
        new(
            Native.Invoke(Operation.ReplyWrap, fields, now: clock?.Invoke(), payload: Envelope.BodyBytes(bodyXml)),
            isReply: true);

    /// <summary>
    /// Puts the headers into an envelope that another SOAP stack made, and leaves the rest alone.
    /// </summary>
    public PendingMessage InsertInto(Input envelope) =>
        new(Native.Read(Operation.ReplyInsert, envelope, fields, now: clock?.Invoke()), isReply: true);

    /// <summary>
    /// A fault of the service's own, with <paramref name="code"/> as its <c>medcom:FaultCode</c> or in its
    /// <c>IDWSFault</c>. Faults are never signed.
    /// </summary>
    public Message Fault(string code, string text) =>
        new(Native.Invoke(
            Operation.ReplyFault,
            fields.Set(Field.DgwsFaultCode, Need.Value(code)).Set(Field.FaultText, Need.Value(text)),
            now: clock?.Invoke()));

    private Reply With(Fields changed) => new(changed, NeedsCard, NeedsSignature, clock);
}
