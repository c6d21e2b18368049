using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography.X509Certificates;

namespace Segl.Tests;

/// <summary>
/// In place of HTTP: token services at <c>*.sts.example</c>, one service, and a clock that a test moves.
/// </summary>
internal sealed class Network : HttpMessageHandler
{
    public static readonly Uri Sts = new("https://first.sts.example/sts");
    public static readonly Uri SecondSts = new("https://second.sts.example/sts");

    private int logins;

    public Network() => Provider = Service.Clock(() => Time).Build();

    public DateTimeOffset Time { get; set; } = Now;

    public Provider Provider { get; set; }

    public int Logins => logins;

    public ConcurrentQueue<(HttpRequestMessage Http, byte[] Body)> Requests { get; } = new();

    public ConcurrentQueue<SeglException> Warnings { get; } = new();

    /// <summary>Sees each request first, and may wait, throw, or answer in the server's place.</summary>
    public Func<HttpRequestMessage, Task<HttpResponseMessage?>> Intercept { get; set; } =
        _ => Task.FromResult<HttpResponseMessage?>(null);

    public static HttpResponseMessage Answer(int status, byte[] body, string contentType = "text/xml; charset=utf-8")
    {
        var answer = new HttpResponseMessage((HttpStatusCode)status) { Content = new ByteArrayContent(body) };
        answer.Content.Headers.TryAddWithoutValidation("Content-Type", contentType);
        return answer;
    }

    public SosiClient Client(Action<SosiClientOptions>? change = null)
    {
        var options = new SosiClientOptions
        {
            Sts = { Sts, SecondSts },
            Transport = this,
            Clock = () => Time,
            SystemKey = SystemKey,
            OnWarning = Warnings.Enqueue,
        };
        change?.Invoke(options);
        return new SosiClient(Trust, options);
    }

    /// <summary>Keeps all requests waiting until the result is completed.</summary>
    public TaskCompletionSource<HttpResponseMessage?> Hold()
    {
        var hold = new TaskCompletionSource<HttpResponseMessage?>(TaskCreationOptions.RunContinuationsAsynchronously);
        Intercept = _ => hold.Task;
        return hold;
    }

    public Task RequestsReach(int count) => Eventually(() => Task.FromResult(Requests.Count >= count));

    public Message Serve(Input request, string replyBody = "<Done/>")
    {
        try
        {
            var caller = Provider.Verify(request);
            return caller.Reply().Card(ServicesCard(DgwsVersion.V11)).Wrap(replyBody).Finish(SystemKey);
        }
        catch (RefusedException refusal)
        {
            return refusal.Fault;
        }
    }

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, CancellationToken cancellationToken)
    {
        byte[] body = request.Content is null ? [] : await request.Content.ReadAsByteArrayAsync();
        Requests.Enqueue((request, body));
        if (await Intercept(request) is { } instead)
        {
            return instead;
        }
        if (request.RequestUri!.Host.EndsWith(".sts.example", StringComparison.Ordinal))
        {
            return Answer(200, Issue(IdCard.Parse(body)));
        }
        var reply = Serve(body);
        return Answer(reply.Status, reply.Bytes, reply.ContentType);
    }

    private byte[] Issue(IdCard signed)
    {
        Interlocked.Increment(ref logins);
        var asked = signed.Unverified;
        // A token service looks up the CPR number that a card lacks.
        var named = asked.User is { Cpr: "" } unknown
            ? new User(Cpr, unknown.GivenName, unknown.Surname).WithRole(unknown.Role!)
            : asked.User;
        var draft = named is { } user ? CardDraft.ForUser(user, asked.System) : CardDraft.ForSystem(asked.System);
        var card = draft.Version(asked.Version).Issue(StsKey, signed.UnverifiedSigner!, SystemKey.Certificate, Time);
        string sample = File.ReadAllText(Case("login.xml"));
        return System.Text.Encoding.UTF8.GetBytes(sample.Replace(IdCard.Parse(sample).Xml, card.Xml));
    }
}

/// <summary>The doctor's key as a smart card, which counts how often it asks for the PIN.</summary>
internal sealed class SmartCard : Signer
{
    private int prompts;

    public int Prompts => prompts;

    public bool IsRemoved { get; set; }

    public override X509Certificate2 Certificate => UserKey.Certificate;

    public override byte[] Sign(Algorithm algorithm, byte[] bytes)
    {
        Interlocked.Increment(ref prompts);
        return IsRemoved ? throw new IOException($"no card for {Cpr}") : UserKey.Sign(algorithm, bytes);
    }
}

/// <summary>A key that Segl reaches only through <see cref="Signer.Sign"/>, as one in a hardware module.</summary>
internal sealed class KeyElsewhere(SigningKey key) : Signer
{
    public int Signatures { get; private set; }

    public override X509Certificate2 Certificate => key.Certificate;

    public override byte[] Sign(Algorithm algorithm, byte[] bytes)
    {
        Signatures++;
        return key.Sign(algorithm, bytes);
    }
}
