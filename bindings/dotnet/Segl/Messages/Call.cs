using Segl.Interop;

namespace Segl;

/// <summary>
/// How to make requests. The card decides the DGWS version. 1.1 and IDWS need <see cref="To"/>, <see cref="Action"/>
/// and <see cref="Provider"/>. It is immutable: each method gives a new one, which can make any number of requests.
/// </summary>
public sealed class Call
{
    /// <summary>A plain SOAP 1.1 call.</summary>
    public Call()
        : this(Fields.None)
    {
    }

    private Call(Fields fields) => Fields = fields;

    /// <summary>The address that <see cref="To"/> set.</summary>
    public string? Address => Fields.Text(Field.To);

    internal Fields Fields { get; }

    /// <summary>The service's address.</summary>
    public Call To(string address) => new(Fields.Set(Field.To, Need.Value(address)));

    /// <summary>The action from the service's WSDL, for HTTP and for <c>wsa:Action</c>.</summary>
    public Call Action(string action) => new(Fields.Set(Field.Action, Need.Value(action)));

    /// <summary>The SOAP version of an envelope that Segl makes.</summary>
    public Call Soap(SoapVersion soap) => new(Fields.Set(Field.SoapVersion, Spelling.Soap.Of(soap)));

    /// <summary>
    /// The dialect of an IDWS call, and with it the SOAP version unless <see cref="Soap"/> gives one. By default the
    /// envelope's SOAP version decides.
    /// </summary>
    public Call Dialect(Dialect dialect) => new(Fields.Set(Field.Dialect, Spelling.Dialect.Of(dialect)));

    /// <summary>Takes an IDWS response that is not signed. Only TLS then shows who answered.</summary>
    public Call AllowUnsignedReply() => new(Fields.Set(Field.AllowUnsignedReply, true));

    /// <summary>
    /// Writes WS-Addressing headers, which DGWS 1.1 always has. An envelope that has some keeps their version.
    /// </summary>
    public Call Addressing(Addressing addressing) =>
        new(Fields.Set(Field.Addressing, Spelling.Addressing.Of(addressing)));

    /// <summary>
    /// A fixed <c>MessageID</c> in place of a random one. Repeat it only to send the same request again.
    /// </summary>
    public Call MessageId(string id) => new(Fields.Set(Field.MessageId, Need.Value(id)));

    /// <summary><c>medcom:FlowID</c>.</summary>
    public Call FlowId(string id) => new(Fields.Set(Field.FlowId, Need.Value(id)));

    /// <summary><c>medcom:Priority</c>.</summary>
    public Call Priority(Priority priority) => new(Fields.Set(Field.Priority, Spelling.Priority.Of(priority)));

    /// <summary><c>medcom:TimeOut</c>.</summary>
    public Call TimeOut(TimeOut timeOut) => new(Fields.Set(Field.TimeOut, Spelling.TimeOut.Of(timeOut)));

    /// <summary>Demands a signed reply, from the provider that <see cref="Provider"/> names.</summary>
    public Call RequireReceipt() => new(Fields.Set(Field.RequireReceipt, true));

    /// <summary>Level 5: the whole envelope is signed, with the key that signed the card at login.</summary>
    public Call Level5() => new(Fields.Set(Field.Level5, true));

    /// <summary>Who must have signed the reply, in DGWS 1.1, in IDWS and as a receipt.</summary>
    public Call Provider(SignerRule provider) => new(Fields.Set(Field.Provider, Need.Value(provider).Fields));

    /// <summary>
    /// Names no provider, for a sender that only passes the reply on. Reading a reply that must be signed then fails.
    /// </summary>
    public Call IgnoringReply() => new(Fields.Set(Field.IgnoreReply, true));

    /// <summary>How the message is signed, if it is. With SHA-256 by default.</summary>
    public Call Algorithm(Algorithm algorithm) => new(Fields.Set(Field.Algorithm, Spelling.Algorithm.Of(algorithm)));

    /// <summary>Adds the HSUID header.</summary>
    public Call Hsuid(Hsuid hsuid) => new(Fields.Set(Field.Hsuid, Need.Value(hsuid).Fields));

    /// <summary>Adds the header that names whom the user acts for.</summary>
    public Call OnBehalfOf(OnBehalfOf responsible) =>
        new(Fields.Set(Field.OnBehalfOfHeader, Need.Value(responsible).Fields));

    /// <summary>Adds the whitelisting header.</summary>
    public Call Whitelisting(Whitelisting whitelisting) =>
        new(Fields.Set(Field.Whitelisting, Need.Value(whitelisting).Fields));

    /// <summary>
    /// Adds a header: one XML element that declares its namespaces. It replaces any other of that name.
    /// </summary>
    public Call Header(string xml) => new(Fields.Add(Field.Header, Need.Value(xml)));

    /// <summary>
    /// Takes the headers named <c>{namespace}name</c> out of the envelope. Those that Segl reads stay.
    /// </summary>
    public Call WithoutHeader(string name) => new(Fields.Add(Field.WithoutHeader, Need.Value(name)));

    /// <summary>Adds an MTOM attachment, which the body names with <c>&lt;xop:Include href="cid:ID"/&gt;</c>.</summary>
    public Call Attachment(string id, string contentType, byte[] bytes) =>
        SpooledAttachment(id, contentType, new Spool(Need.Value(bytes), null));

    /// <summary>
    /// As <see cref="Attachment"/>, for one that need not fit in memory. Dispose it after the last message is made.
    /// </summary>
    public Call SpooledAttachment(string id, string contentType, Spool content) =>
        new(Fields.Add(Field.Attachment, Envelope.Part(id, contentType, content)));

    /// <summary>
    /// Breaks the glass: the user has seen the provider's warning and wants access all the same. The provider logs the
    /// reason.
    /// </summary>
    public Call BreakGlass(string reason) => new(Fields.Set(Field.GlassReason, Need.Value(reason)));

    /// <summary>
    /// Makes an envelope around <paramref name="bodyXml"/>: XML elements that declare their namespaces.
    /// </summary>
    public PendingMessage Wrap(IdCard card, string bodyXml, DateTimeOffset? now = null) =>
        new(Native.Invoke(
            Operation.CallWrap, Fields.And(Need.Value(card).Fields), now: now, payload: Envelope.BodyBytes(bodyXml)));

    /// <summary>
    /// Puts the card and the DGWS headers into an envelope that another SOAP stack made, in place of any that it has.
    /// </summary>
    public PendingMessage InsertInto(IdCard card, Input envelope, DateTimeOffset? now = null) =>
        new(Native.Read(Operation.CallInsert, envelope, Fields.And(Need.Value(card).Fields), now: now));

    /// <summary>As <see cref="Wrap"/>, for an IDWS call. The key of the token's holder must sign it.</summary>
    public PendingMessage WrapWithToken(Token token, string bodyXml, DateTimeOffset? now = null) =>
        new(Native.Invoke(
            Operation.CallWrap, Fields.And(Need.Value(token).Fields), now: now, payload: Envelope.BodyBytes(bodyXml)));

    /// <summary>As <see cref="InsertInto"/>, for an IDWS call. The key of the token's holder must sign it.</summary>
    public PendingMessage InsertTokenInto(Token token, Input envelope, DateTimeOffset? now = null) =>
        new(Native.Read(Operation.CallInsert, envelope, Fields.And(Need.Value(token).Fields), now: now));

    /// <summary>Fills in what another SOAP stack knows, unless this call says otherwise.</summary>
    internal Call OrRoute(string? address, string? action) =>
        new(Fields.Set(Field.To, Address ?? address)
            .Set(Field.Action, Fields.Text(Field.Action) ?? (string.IsNullOrEmpty(action) ? null : action)));
}
