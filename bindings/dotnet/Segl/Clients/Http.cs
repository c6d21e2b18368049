using System.Net;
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
internal sealed class HttpResponse(int status, Spool body)
{
    public HttpResponse(int status, string? contentType, byte[] body)
        : this(status, new Spool(body, contentType))
    {
    }

    public int Status => status;

    public Spool Body => body;

    public Input Input => body;

    /// <summary>Reads an answer that has not been buffered, and keeps only its envelope in memory.</summary>
    public static async Task<HttpResponse> SpoolAsync(
        HttpResponseMessage response, Uri address, long maxAttachmentsSize, int maxMessageBytes,
        Action<int>? progress, CancellationToken token)
    {
        if (response.Content is not { } content)
        {
            return new((int)response.StatusCode, null, []);
        }
        try
        {
            var body = Spool.FromMessageAsync(
                content, Http.ContentType(content), maxAttachmentsSize, maxMessageBytes, progress, token);
            return new((int)response.StatusCode, await body.ConfigureAwait(false));
        }
        catch (SeglException error) when (error.Code == ErrorCode.LimitExceeded)
        {
            throw Http.Failure(address, $"answered with {error.Message}");
        }
    }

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

    public Http(ConnectionOptions options, int maxResponseBytes, long? maxAttachmentsSize = null)
    {
        MaxAttachmentsSize = maxAttachmentsSize is not < 0
            ? maxAttachmentsSize
            : throw new SeglException(ErrorCode.ConfigurationInvalid, "MaxAttachmentsSize cannot be negative");
        Timeout = CheckTimeout(options.Timeout);
        RefuseRedirects(options.Transport);
        client = new HttpClient(options.Transport ?? DefaultTransport(), disposeHandler: options.Transport is null)
        {
            Timeout = System.Threading.Timeout.InfiniteTimeSpan,
            MaxResponseContentBufferSize = maxResponseBytes,
        };
    }

    public TimeSpan Timeout { get; }

    public long? MaxAttachmentsSize { get; }

    public CancellationToken Closing => closing.Token;

    public static HttpMessageHandler DefaultTransport() =>
#if NET
        // A pooled connection that lived for ever would never notice a change in DNS.
        new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            AutomaticDecompression = DecompressionMethods.GZip,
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

    public static HttpContent Content(Spool message)
    {
        HttpContent content = message.IsInMemory ? new ByteArrayContent(message.ToArray()) : new SpoolContent(message);
        content.Headers.TryAddWithoutValidation("Content-Type", message.ContentType);
        return content;
    }

    /// <summary>Makes a message the request's content, in place of any that it has.</summary>
    public static void Load(HttpRequestMessage request, Message message)
    {
        request.Content = Content(message.Spool);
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
        Destination destination, Message message, TimeSpan timeout, bool isCall, CancellationToken cancellationToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, destination.Address);
        request.Headers.ExpectContinue = false;
        request.Headers.Authorization = destination.Authorization;
        Load(request, message);
        if (isCall && MaxAttachmentsSize is { } limit)
        {
            return await WithinAsync(request, timeout, pace => SpoolAsync(request, limit, pace), cancellationToken)
                .ConfigureAwait(false);
        }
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
            // A proxy's cache would hide a new CRL.
            request.Headers.CacheControl = new() { NoCache = true };
            using var response = await SendAsync(request, Timeout, cancellationToken).ConfigureAwait(false);
            var answer = await HttpResponse.ReadAsync(response).ConfigureAwait(false);
            if (answer.Status / 100 != 3 || response.Headers.Location is not { } next || redirects == MaxRedirects)
            {
                return answer.Status == 200
                    ? answer.Body.ToArray()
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
    private static HttpClientHandler NewHandler() =>
        new() { AllowAutoRedirect = false, AutomaticDecompression = DecompressionMethods.GZip, UseCookies = false };
#endif

#if NETFRAMEWORK
    private static HttpClientHandler WithMoreConnections(HttpClientHandler handler)
    {
        handler.MaxConnectionsPerServer = Math.Max(handler.MaxConnectionsPerServer, 64);
        return handler;
    }
#endif

    private Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, TimeSpan timeout, CancellationToken cancellationToken) =>
        WithinAsync(request, timeout, pace => client.SendAsync(request, pace.Deadline), cancellationToken);

    private async Task<HttpResponse> SpoolAsync(HttpRequestMessage request, long limit, Pace pace)
    {
        var deadline = pace.Deadline;
        using var response =
            await client.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, deadline).ConfigureAwait(false);
        int maxMessageBytes = (int)client.MaxResponseContentBufferSize;
        return await HttpResponse.SpoolAsync(response, request.RequestUri!, limit, maxMessageBytes, pace.Earn, deadline)
            .ConfigureAwait(false);
    }

    private async Task<T> WithinAsync<T>(
        HttpRequestMessage request, TimeSpan timeout, Func<Pace, Task<T>> send, CancellationToken cancellationToken)
    {
        using var pace = new Pace(timeout, cancellationToken, Closing);
        (request.Content as SpoolContent)?.Progress = pace.Earn;
        try
        {
            return await send(pace).Until(pace.Deadline).ConfigureAwait(false);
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
            throw pace.Deadline.IsCancellationRequested
                ? Failure(request.RequestUri!, $"did not answer within {timeout.TotalSeconds} s")
                : Failure(request.RequestUri!, $"cannot be reached, or broke off: {cause}", error);
        }
    }
}
