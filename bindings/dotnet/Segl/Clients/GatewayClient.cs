using Segl.Interop;

namespace Segl;

/// <summary>Settings for a <see cref="GatewayClient"/>.</summary>
public sealed class GatewayClientOptions : ConnectionOptions
{
    /// <summary>Checks signed replies, which DGWS 1.1 and receipts have. No other call needs it.</summary>
    public Federation? Federation { get; set; }

    /// <summary>
    /// Keeps the large attachments of a reply in a <see cref="Spool"/>, and lets them have this many bytes together.
    /// Without it a reply is read into memory, within the federation's limit on messages.
    /// </summary>
    public long? MaxAttachmentsSize { get; set; }
}

/// <summary>
/// A gateway (SOSI-GW), which keeps the users' cards and puts them into their calls, as one calling system sees it.
/// Make one and share it between threads.
/// </summary>
public sealed class GatewayClient : IDisposable
{
    private const int DefaultMaxMessageBytes = 128 << 20;

    private readonly Destination server;
    private readonly Func<DateTimeOffset> clock;
    private readonly Http http;

    /// <summary>The gateway at <paramref name="address"/>. It opens no connection yet.</summary>
    /// <param name="address">Its address, without <c>/sosigw</c>.</param>
    /// <param name="callerSecret">
    /// The calling system's secret, unless the transport's client certificate shows who it is.
    /// </param>
    /// <param name="options">Other settings than the defaults.</param>
    public GatewayClient(Uri address, string? callerSecret, GatewayClientOptions? options = null)
    {
        options ??= new GatewayClientOptions();
        server = Destination.Server(address, callerSecret);
        Federation = options.Federation;
        clock = Need.Value(options.Clock);
        http = new Http(options, MaxMessageBytes, options.MaxAttachmentsSize);
    }

    internal Federation? Federation { get; }

    internal int MaxMessageBytes => Federation?.MaxMessageBytes ?? DefaultMaxMessageBytes;

    internal long? MaxAttachmentsSize => http.MaxAttachmentsSize;

    /// <summary>
    /// The session of the user that <paramref name="user"/> describes. It is cheap, and logs nobody in.
    /// </summary>
    public GatewaySession Session(CardDraft user) => new(this, Need.Value(user));

    /// <summary>Ends the requests under way and closes the connections.</summary>
    public void Dispose() => http.Dispose();

    internal async Task<Record> RunAsync(
        string goal, Fields input, CancellationToken token, Outgoing? call = null, Signer? signer = null,
        Signer? systemKey = null)
    {
        var started = Native.Invoke(Operation.SessionAtGateway, input.Set(Field.Goal, goal), Federation?.Handle);
        var driver = new Driver(http, clock) { Server = server, Call = call, Signer = signer, SystemKey = systemKey };
        return await driver.RunAsync(started, token).ConfigureAwait(false);
    }
}

/// <summary>
/// A login that a gateway has prepared. The user signs it in a browser, or with a key at this terminal.
/// </summary>
public sealed class GatewayLogin
{
    internal GatewayLogin(Record record) => Record = record;

    /// <summary>
    /// The <c>http</c> or <c>https</c> address of a page at which the user can sign. Show it to that user only.
    /// </summary>
    public string BrowserUrl => Record.Text(Field.BrowserUrl) ?? "";

    /// <summary>The bytes to hash and sign. They are not a hash themselves.</summary>
    public byte[] BytesToSign => Record.Bytes(Field.BytesToSign)!;

    /// <summary>How to sign them.</summary>
    public Algorithm Algorithm => Spelling.Algorithm.Parse(Record.Text(Field.Algorithm))!.Value;

    internal Record Record { get; }
}
