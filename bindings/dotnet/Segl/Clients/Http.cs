using System.Net.Http.Headers;
using Segl.Interop;

namespace Segl;

/// <summary>Where a request goes, and the calling system's secret for that server.</summary>
internal sealed class Destination(Uri address, string? secret = null)
{
    public Uri Address => address;

    public AuthenticationHeaderValue? Authorization => secret is null ? null : new("Bearer", secret);

    /// <summary>A gateway or a signing server.</summary>
    public static Destination Server(Uri address, string? callerSecret) => new(
        Http.CheckAddress(Need.Value(address).OriginalString),
        callerSecret is null ? null : Identifiers.Normalise(Field.CallerSecret, callerSecret));

    public Destination At(string path) => new(new Uri(address.AbsoluteUri.TrimEnd('/') + path), secret);
}

/// <summary>An HTTP answer, read whole.</summary>
internal sealed class HttpResponse(int status, string? contentType, byte[] body)
{
    public int Status => status;

    public byte[] Body => body;

    public Input Input => new(body, contentType);

    public static async Task<HttpResponse> ReadAsync(HttpResponseMessage response) =>
        response.Content is { } content
            ? new(
                (int)response.StatusCode,
                Http.ContentType(content),
                await content.ReadAsByteArrayAsync().ConfigureAwait(false))
            : new((int)response.StatusCode, null, []);
}

/// <summary>HTTP with a time-out, a limit on the answer, and Segl's errors.</summary>
internal sealed class Http : IDisposable
{
    private const int MaxRedirects = 5;

    private readonly HttpClient client;
    private readonly CancellationTokenSource closing = new();

    public Http(ConnectionOptions options, int maxResponseBytes)
    {
        Timeout = CheckTimeout(options.Timeout);
        RefuseRedirects(options.Transport);
        client = new HttpClient(options.Transport ?? DefaultTransport(), disposeHandler: options.Transport is null)
        {
            Timeout = System.Threading.Timeout.InfiniteTimeSpan,
            MaxResponseContentBufferSize = maxResponseBytes,
        };
    }

    public TimeSpan Timeout { get; }

    public CancellationToken Closing => closing.Token;

    public static HttpMessageHandler DefaultTransport() =>
#if NET
        // A pooled connection that lived for ever would never notice a change in DNS.
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        };
#elif NETFRAMEWORK
        // The framework allows two connections to a host by default. Mono lacks the setting.
        Interop.Platform.IsMono ? NewHandler() : WithMoreConnections(NewHandler());
#else
        NewHandler();
#endif

    public static void RefuseRedirects(HttpMessageHandler? transport)
    {
        switch (transport)
        {
            case DelegatingHandler outer:
                RefuseRedirects(outer.InnerHandler);
                break;
#if NET
            case SocketsHttpHandler { AllowAutoRedirect: true }:
#endif
            case HttpClientHandler { AllowAutoRedirect: true }:
                throw new SeglException(
                    ErrorCode.ConfigurationInvalid,
                    "the HTTP handler follows redirects, which could send a card or a secret elsewhere; " +
                    "set its AllowAutoRedirect to false");
        }
    }

    public static TimeSpan CheckTimeout(TimeSpan timeout) =>
        timeout == System.Threading.Timeout.InfiniteTimeSpan
        || timeout is { Ticks: > 0, TotalMilliseconds: <= int.MaxValue }
            ? timeout
            : throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "a time-out must be over zero and at most 24 days, or Timeout.InfiniteTimeSpan");

    public static Uri CheckAddress(string? address, ErrorCode code = ErrorCode.ConfigurationInvalid) =>
        Uri.TryCreate(address, UriKind.Absolute, out var uri) && uri.Scheme is "http" or "https"
            ? uri
            : throw new SeglException(code, "an address is missing, or does not start with https:// or http://");

    public static string? ContentType(HttpContent content) =>
        content.Headers.TryGetValues("Content-Type", out var values) ? values.FirstOrDefault() : null;

    public static HttpContent Content(Message message)
    {
        var content = new ByteArrayContent(message.Bytes);
        content.Headers.TryAddWithoutValidation("Content-Type", message.ContentType);
        return content;
    }

    /// <summary>Makes a message the request's content, in place of any that it has.</summary>
    public static void Load(HttpRequestMessage request, Message message)
    {
        request.Content = Content(message);
        request.Headers.Remove("SOAPAction");
        if (message.SoapAction is { } action)
        {
            request.Headers.TryAddWithoutValidation("SOAPAction", action);
        }
    }

    /// <summary>
    /// The message names the server only: the rest of an address may hold a password or a CPR number.
    /// </summary>
    public static SeglException Failure(Uri address, string what, Exception? cause = null) =>
        new(ErrorCode.TransportFailed, $"{address.Authority} {what}", cause);

    public async Task<HttpResponse> PostAsync(
        Destination destination, Message message, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, destination.Address);
        request.Headers.ExpectContinue = false;
        request.Headers.Authorization = destination.Authorization;
        Load(request, message);
        using var response = await SendAsync(request, timeout, cancellationToken).ConfigureAwait(false);
        return await HttpResponse.ReadAsync(response).ConfigureAwait(false);
    }

    /// <summary>Gets a public document. That sends no secret, so redirects are followed.</summary>
    public async Task<byte[]> DownloadAsync(string url, CancellationToken cancellationToken)
    {
        var address = CheckAddress(url);
        for (int redirects = 0; ; redirects++)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, address);
            using var response = await SendAsync(request, Timeout, cancellationToken).ConfigureAwait(false);
            var answer = await HttpResponse.ReadAsync(response).ConfigureAwait(false);
            if (answer.Status / 100 != 3 || response.Headers.Location is not { } next || redirects == MaxRedirects)
            {
                return answer.Status == 200
                    ? answer.Body
                    : throw Failure(address, $"answered with HTTP status {answer.Status}");
            }
            address = CheckAddress(
                Uri.TryCreate(address, next, out var moved) ? moved.AbsoluteUri : null, ErrorCode.TransportFailed);
        }
    }

    public void Dispose()
    {
        closing.Cancel();
        client.Dispose();
    }

#if !NET
    private static HttpClientHandler NewHandler() => new() { AllowAutoRedirect = false, UseCookies = false };
#endif

#if NETFRAMEWORK
    private static HttpClientHandler WithMoreConnections(HttpClientHandler handler)
    {
        handler.MaxConnectionsPerServer = Math.Max(handler.MaxConnectionsPerServer, 64);
        return handler;
    }
#endif

    private async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, Closing);
        deadline.CancelAfter(timeout);
        try
        {
            return await client.SendAsync(request, deadline.Token).Until(deadline.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (error is not SeglException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (Closing.IsCancellationRequested)
            {
                throw new ObjectDisposedException(null, "The client has been disposed.");
            }
            // Any other exception is from the program's own handler, and its text may hold anything.
            string cause = error is HttpRequestException ? error.GetBaseException().Message : error.GetType().Name;
            throw deadline.IsCancellationRequested
                ? Failure(request.RequestUri!, $"did not answer within {timeout.TotalSeconds} s")
                : Failure(request.RequestUri!, $"cannot be reached, or broke off: {cause}", error);
        }
    }
}
