namespace Segl;

/// <summary>
/// Puts the card or token and the headers into the SOAP requests that an <see cref="HttpClient"/> posts, signs the
/// bytes that are sent, and checks the replies. It must be the last handler that changes the content.
/// </summary>
/// <remarks>
/// A SOAP fault that is alone in its body is passed on, never with a status of success. Any other reply that fails its
/// checks is a <see cref="SeglException"/>. A signed MTOM reply is passed on as <see cref="Envelope.Inline"/> gives it.
/// In an IDWS response the security header, which has been checked, is no longer marked <c>mustUnderstand</c>.
/// If the session's client has a <c>MaxAttachmentsSize</c>, attachments stay out of memory in both directions.
/// </remarks>
/// <param name="session">Who calls, unless a <see cref="CallScope"/> says.</param>
/// <param name="call">Settings for every call. The address and the action default to the request's.</param>
public sealed class SosiHandler(AnySession? session = null, Call? call = null) : DelegatingHandler
{
    private readonly object sync = new();

    /// <summary>
    /// Whether every fault is passed on with status 500. WCF needs that: it discards a SOAP 1.2 fault with status 400.
    /// </summary>
    public bool FaultsAs500 { get; set; }

    /// <inheritdoc/>
    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, CancellationToken cancellationToken)
    {
        lock (sync)
        {
            InnerHandler ??= Http.DefaultTransport();
        }
        if (request.Method != HttpMethod.Post || request.Content is not { } content)
        {
            return await base.SendAsync(request, cancellationToken).ConfigureAwait(false);
        }
        Http.RefuseRedirects(InnerHandler);
        var (caller, settings) = CallScope.Resolve(session, call ?? new Call());
        settings = settings.OrRoute(request.RequestUri?.AbsoluteUri, Action(request, content));
        using var envelope = await ReadAsync(content, caller, cancellationToken).ConfigureAwait(false);
        HttpResponseMessage? response = null;
        var outgoing = new Outgoing(settings, "envelope", envelope, PostAsync);

        async Task<HttpResponse> PostAsync(Message message, Destination? gateway, CancellationToken token)
        {
            response?.Dispose();
            response = await base.SendAsync(CopyWith(request, message, gateway), token).ConfigureAwait(false);
            if (caller.MaxAttachmentsSize is not { } limit)
            {
                return await ReadAsync(response, caller.MaxMessageBytes).Until(token).ConfigureAwait(false);
            }
            var address = gateway?.Address ?? request.RequestUri!;
            var spooled = await HttpResponse.SpoolAsync(response, address, limit, caller.MaxMessageBytes, null, token)
                .ConfigureAwait(false);
            Refill(response, spooled.Body);
            return spooled;
        }
        try
        {
            var answer = await caller.ExchangeAsync(outgoing, cancellationToken).ConfigureAwait(false);
            if (answer.Inline() is { } inlined)
            {
                Replace(response!, inlined);
            }
        }
        catch (ServiceFaultException fault) when (fault.IsFromService)
        {
            if (response!.IsSuccessStatusCode || FaultsAs500)
            {
                response.StatusCode = System.Net.HttpStatusCode.InternalServerError;
                response.ReasonPhrase = null;
            }
        }
        catch
        {
            response?.Dispose();
            throw;
        }
        return response!;
    }

#if NET
    /// <inheritdoc/>
    protected override HttpResponseMessage Send(HttpRequestMessage request, CancellationToken cancellationToken) =>
        Tasks.Wait(() => SendAsync(request, cancellationToken));
#endif

    private static string? Action(HttpRequestMessage request, HttpContent content)
    {
        string? quoted = request.Headers.TryGetValues("SOAPAction", out var values)
            || content.Headers.TryGetValues("SOAPAction", out values)
            ? values.FirstOrDefault()
            : content.Headers.ContentType?.Parameters
                .FirstOrDefault(parameter => parameter.Name.Equals("action", StringComparison.OrdinalIgnoreCase))
                ?.Value;
        return quoted?.Trim('"');
    }

    /// <summary>A copy, so that a handler above which tries again finds its request as it was.</summary>
    private static HttpRequestMessage CopyWith(HttpRequestMessage request, Message message, Destination? gateway)
    {
        var copy = new HttpRequestMessage(request.Method, gateway?.Address ?? request.RequestUri);
        copy.Version = request.Version;
        foreach (var header in request.Headers)
        {
            copy.Headers.TryAddWithoutValidation(header.Key, header.Value);
        }
#if NET
        copy.VersionPolicy = request.VersionPolicy;
        IDictionary<string, object?> from = request.Options, to = copy.Options;
#else
        IDictionary<string, object?> from = request.Properties, to = copy.Properties;
#endif
        foreach (var option in from)
        {
            to.Add(option);
        }
        if (gateway is not null)
        {
            copy.Headers.Authorization = gateway.Authorization;
        }
        Http.Load(copy, message);
        return copy;
    }

    private static void Replace(HttpResponseMessage response, Message message)
    {
        using var original = response.Content;
        response.Content = Http.Content(message.Spool);
    }

    /// <summary>Gives a response whose content has been read the same bytes and headers again.</summary>
    private static void Refill(HttpResponseMessage response, Spool body)
    {
        using var original = response.Content;
        response.Content = new SpoolContent(body);
        foreach (var header in original?.Headers.AsEnumerable() ?? [])
        {
            response.Content.Headers.TryAddWithoutValidation(header.Key, header.Value);
        }
    }

    /// <summary>The size of a request is for its receiver to limit.</summary>
    private static async Task<Spool> ReadAsync(HttpContent request, AnySession caller, CancellationToken token) =>
        caller.MaxAttachmentsSize is null
            ? new(await request.ReadAsByteArrayAsync().Until(token).ConfigureAwait(false), Http.ContentType(request))
            : await Spool.FromMessageAsync(request, Http.ContentType(request), long.MaxValue, int.MaxValue, null, token)
                .ConfigureAwait(false);

    private static async Task<HttpResponse> ReadAsync(HttpResponseMessage response, int maxBytes)
    {
        if (response.Content is { } content)
        {
            await content.LoadIntoBufferAsync(maxBytes).ConfigureAwait(false);
        }
        return await HttpResponse.ReadAsync(response).ConfigureAwait(false);
    }
}
