using Segl.Interop;

namespace Segl;

/// <summary>Settings for a <see cref="GatewayClient"/>.</summary>
public sealed class GatewayClientOptions : ConnectionOptions
{
    /// <summary>Checks signed replies, which DGWS 1.1 and receipts have. No other call needs it.</summary>
    public Federation? Federation { get; set; }
}

/// <summary>
/// A gateway (SOSI-GW), which keeps the users' cards and puts them into their calls, as one calling system sees it.
/// Make one and share it between threads.
/// </summary>
public sealed class GatewayClient : IDisposable
{
    private const int DefaultMaxMessageBytes = 128 << 20;

    private readonly string address;
    private readonly string? callerSecret;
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
        this.address = Http.CheckAddress(Need.Value(address).OriginalString).AbsoluteUri.TrimEnd('/');
        this.callerSecret = Http.CheckSecret(callerSecret);
        Federation = options.Federation;
        Clock = Need.Value(options.Clock);
        http = new Http(options, MaxMessageBytes);
    }

    internal Federation? Federation { get; }

    internal Func<DateTimeOffset> Clock { get; }

    internal int MaxMessageBytes => Federation?.MaxMessageBytes ?? DefaultMaxMessageBytes;

    /// <summary>
    /// The session of the user that <paramref name="user"/> describes. It is cheap, and logs nobody in.
    /// </summary>
    public GatewaySession Session(CardDraft user) => new(this, Need.Value(user));

    /// <summary>Ends the requests under way and closes the connections.</summary>
    public void Dispose() => http.Dispose();

    /// <summary>Sends what a gateway operation made, and reads the answer.</summary>
    internal async Task<(Record Reply, HttpAnswer Answer)> PostAsync(
        Record made, Post? post, CancellationToken cancellationToken)
    {
        using var handle = new Handle(made, nameof(GatewayClient));
        var destination = new Destination(new Uri(address + made.Text(Field.UrlPath)), callerSecret);
        var request = new Message(made, request: null);
        var answer = await (post is null
            ? http.PostAsync(destination, request, http.Timeout, cancellationToken)
            : post(request, destination, cancellationToken)).ConfigureAwait(false);
        var input = Fields.None.Set(Field.Status, answer.Status);
        input = Federation is null ? input : input.Set(Field.Federation, Federation.Handle);
        return (Native.Read(
            Operation.GatewayReadReply, answer.Input, input, handle, Clock(), uses: Federation), answer);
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
