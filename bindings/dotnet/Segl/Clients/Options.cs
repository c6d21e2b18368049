using Segl.Interop;

namespace Segl;

/// <summary>How a client speaks HTTP and tells the time. The values are read when the client is made.</summary>
public class ConnectionOptions
{
    /// <summary>
    /// Sends the requests: set it for a proxy, a client certificate, or a test. It must not follow redirects, since a
    /// request may hold a card or a secret. It is not disposed with the client.
    /// </summary>
    public HttpMessageHandler? Transport { get; set; }

    /// <summary>
    /// How long one request may take, with its answer. 60 seconds by default. Each 64 KiB of a <see cref="Spool"/> that
    /// moves earns a second back.
    /// </summary>
    public TimeSpan Timeout { get; set; } = TimeSpan.FromSeconds(60);

    /// <summary>The clock. By default the machine's.</summary>
    public Func<DateTimeOffset> Clock { get; set; } = Times.MachineClock;
}

/// <summary>Settings for a <see cref="SosiClient"/>.</summary>
public sealed class SosiClientOptions : ConnectionOptions
{
    /// <summary>The addresses of the token services, each with its path. The first is preferred.</summary>
    public IList<Uri> Sts { get; } = new List<Uri>();

    /// <summary>How long to wait for each token service before trying the next. 10 seconds by default.</summary>
    public TimeSpan StsTimeout { get; set; } = TimeSpan.FromSeconds(10);

    /// <summary>Where cards are kept. By default in the client's own memory.</summary>
    public ICardStore? Store { get; set; }

    /// <summary>
    /// Keeps the large attachments of a reply in a <see cref="Spool"/>, and lets them have this many bytes together.
    /// Without it a reply is read into memory, within the federation's limit on messages.
    /// </summary>
    public long? MaxAttachmentsSize { get; set; }

    /// <summary>The system's key, which signs a login by token, and every message in DGWS 1.1 and IDWS.</summary>
    public Signer? SystemKey { get; set; }

    /// <summary>How that key signs a request to a token service. With SHA-256 by default.</summary>
    public Algorithm Algorithm { get; set; }

    /// <summary>
    /// Hears of failures that the client works around: a renewal, a token service that was passed over, the store.
    /// Without it they go to <see cref="System.Diagnostics.Trace"/> as warnings.
    /// </summary>
    public Action<SeglException>? OnWarning { get; set; }
}
