using Segl.Interop;

namespace Segl;

/// <summary>An adapter's way to send a finished request: to its own address, unless a gateway's is given.</summary>
internal delegate Task<HttpResponse> Post(Message request, Destination? gateway, CancellationToken cancellationToken);

/// <summary>A call to make, which carries a <c>body</c> or another SOAP stack's <c>envelope</c>.</summary>
internal sealed class Outgoing(Call call, string kind, Input content, Post? adapter = null)
{
    public Fields Fields { get; } = call.Fields.Set(Field.Content, kind);

    public Input Content => content;

    /// <summary>Null if the client's own connection is to carry it.</summary>
    public Post? Adapter => adapter;

    /// <summary>The service's latest answer.</summary>
    public HttpResponse? Reply { get; set; }
}

/// <summary>
/// Calls services as one user or system: a <see cref="Session"/>, a <see cref="GatewaySession"/> or an
/// <see cref="IdwsSession"/>. Any thread may use one.
/// </summary>
public abstract class AnySession
{
    private protected AnySession()
    {
    }

    internal abstract int MaxMessageBytes { get; }

    internal abstract long? MaxAttachmentsSize { get; }

    /// <summary>Sends a body to the service that <see cref="Call.To"/> names, and checks the reply.</summary>
    /// <param name="call">Where to, and with which headers.</param>
    /// <param name="bodyXml">XML elements that declare their namespaces.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <exception cref="ServiceFaultException">The service answered with a fault.</exception>
    /// <exception cref="LoginRequiredException">The user must log in first.</exception>
    public Task<Answer> CallAsync(Call call, string bodyXml, CancellationToken cancellationToken = default) =>
        ExchangeOwnAsync(new Outgoing(Need.Value(call), "body", Need.Value(bodyXml)), cancellationToken);

    /// <summary>As <see cref="CallAsync"/>, for a whole envelope that another SOAP stack made.</summary>
    public Task<Answer> SendAsync(Call call, Input envelope, CancellationToken cancellationToken = default) =>
        ExchangeOwnAsync(new Outgoing(Need.Value(call), "envelope", envelope), cancellationToken);

    /// <summary>
    /// Forgets the card, for everyone who shares it. Copies stay valid until they expire: the federation cannot revoke
    /// a card.
    /// </summary>
    public abstract Task LogOutAsync(CancellationToken cancellationToken = default);

    internal abstract Task<Answer> ExchangeAsync(Outgoing call, CancellationToken cancellationToken);

    /// <summary>A reply that nobody gets is freed at once, since it may fill a temporary file.</summary>
    private async Task<Answer> ExchangeOwnAsync(Outgoing call, CancellationToken cancellationToken)
    {
        try
        {
            return await ExchangeAsync(call, cancellationToken).ConfigureAwait(false);
        }
        catch
        {
            call.Reply?.Body.Dispose();
            throw;
        }
    }
}

/// <summary>A service's reply, which is not a fault and has passed the checks that its request called for.</summary>
public sealed class Answer
{
    private readonly HttpResponse http;
    private readonly Federation? limits;

    internal Answer(Response response, HttpResponse http, Federation? limits)
    {
        Response = response;
        this.http = http;
        this.limits = limits;
    }

    /// <summary>The elements in the reply's body, each declaring its namespaces. Empty after a one-way call.</summary>
    public string Body => Spool.IsBlank ? "" : Envelope.Body;

    /// <summary>The whole envelope, for other headers and for attachments.</summary>
    public Envelope Envelope => field ??= Envelope.Parse(http.Input, limits);

    /// <summary>The reply's DGWS headers, and who signed it.</summary>
    public Response Response { get; }

    /// <summary>The reply as it came. Keep these bytes as the receipt. The array is not a copy.</summary>
    /// <remarks>Spooled attachments are read into memory for this.</remarks>
    public byte[] Bytes => field ??= Spool.ToArray();

    /// <summary>The same, to read as a stream. Dispose it if the client has a <c>MaxAttachmentsSize</c>.</summary>
    public Spool Spool => http.Body;

    /// <summary>
    /// The reply for a SOAP stack above Segl, which knows neither signed attachments nor IDWS's security header. Null
    /// if <see cref="Bytes"/> will do.
    /// </summary>
    internal Message? Inline() =>
        Response.Headers.Dialect is not null
            ? Envelope.HandOn(http.Input, Fields.None.Set(Field.SecurityUnderstood, true), limits)
            : Response.IsSigned ? Envelope.Inline(http.Input, limits) : null;
}
