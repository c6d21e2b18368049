using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;

namespace Segl.Tests;

/// <summary>Plays the shared scenarios with the C# client. docs/boundary.md says what a player does.</summary>
internal sealed class Player(string servers)
{
    private static readonly ConcurrentDictionary<string, TaskCompletionSource<string>> Asked = new();
    private static int questions;

    private readonly ConcurrentDictionary<string, SosiClient> clients = new();
    private long milliseconds;

    private static ScriptedKey ScriptedSystemKey => new(SystemKey, "system_sign", mayPrompt: false);

    public static int Run(string folder, string servers)
    {
        Environment.SetEnvironmentVariable("SEGL_CASES", folder);
        var player = new Player(servers);
        while (Console.ReadLine()?.Split(' ') is { } words)
        {
            switch (words[0])
            {
                case "clock":
                    Volatile.Write(ref player.milliseconds, long.Parse(words[1], CultureInfo.InvariantCulture));
                    break;
                case "reply":
                    Asked[words[1]].SetResult(words[2]);
                    break;
                default:
                    Task.Run(() => player.ReportAsync(words[1], words[2], words[3], [.. words.Skip(4)]));
                    break;
            }
        }
        return 0;
    }

    /// <summary>Prints a step, and gives the script's answer.</summary>
    private static Task<string> AskAsync(string step)
    {
        string number = $"{Interlocked.Increment(ref questions)}";
        var answer = Asked[number] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        Console.WriteLine($"{number} {step}");
        return answer.Task;
    }

    private static string Ask(string step) => AskAsync(step).Result;

    private static IdCard Stored(string name) => IdCard.FromStored(File.ReadAllText(Case($"{name}.card")));

    private static async Task<Token> AskTokenAsync() =>
        await AskAsync("token") is var name and not "refuse"
            ? Token.Parse(File.ReadAllBytes(Case($"{name}.token")))
            : throw new SeglException(ErrorCode.SigningFailed, "the user gave up");

    private static async Task<string> Id<T>(Task<T> card) => (await card as IdCard)?.Unverified.Id ?? "none";

    private static async Task<string> Ok(Task work)
    {
        await work;
        return "ok";
    }

    private static string Name(CardState state) => state switch
    {
        CardState.Fresh => "fresh",
        CardState.RenewSoon => "renew_soon",
        _ => "unusable",
    };

    private static async Task<string> PlayIdwsAsync(SosiClient client, string goal, Call call, Func<string, bool> has)
    {
        var draft = new IdwsDraft(
            has("stranger") ? "0202020000" : Cpr, has("vaccines") ? "https://vaccines.example" : Audience);
        var session = client.IdwsSession(
            has("child") ? draft.OnBehalfOf(new Relation(RelationKind.ParentalCustody, Child)) : draft);
        session = has("tokens") ? session.Tokens(_ => AskTokenAsync()) : session;
        session = has("prompts") ? session.AllowPrompts() : session;

        return goal switch
        {
            "token" => (await session.GetTokenAsync()).Unverified!.Id,
            "state" => Name(await session.GetStateAsync()),
            "log_in" => (await session.LogInAsync()).Unverified!.Id,
            "log_in_token" => (await session.LogInWithTokenAsync(await AskTokenAsync())).Unverified!.Id,
            "log_out" => await Ok(session.LogOutAsync()),
            "call" => await Ok(session.CallAsync(call, Body)),
            _ => throw new NotSupportedException(goal),
        };
    }

    private DateTimeOffset Clock() => DateTimeOffset.FromUnixTimeMilliseconds(Volatile.Read(ref milliseconds));

    private Uri Url(string server) => new($"{servers}/{server}");

    private async Task ReportAsync(string task, string client, string goal, string[] options)
    {
        string result;
        try
        {
            result = await PlayAsync(client, goal, options.Contains);
        }
        catch (Exception error)
        {
            result = error switch
            {
                GatewayLoginRequiredException => "login_to_sign",
                ServiceFaultException refusal => refusal.Code.GetName()
                    + string.Concat(refusal.Fault.Choices.Select(choice => $"/{choice.AuthorisationCode}")),
                SeglException failure => failure.Code.GetName(),
                _ => error.GetType().Name,
            };
        }
        await AskAsync($"{task} {result}");
    }

    private async Task<string> PlayAsync(string clientName, string goal, Func<string, bool> has)
    {
        string callerSecret = has("empty_secret") ? "" : "s3cret";
        var user = has("uuid") ? User.FromUuid(Uuid)
            : has("other") ? User.FromUuid("urn:uuid:22222222-2222-4222-8222-222222222222")
            : has("nobody") ? User.Unidentified
            : new User(Cpr, "Åse", "Sørensen").WithRole("7170");
        var draft = CardDraft.ForUser(has("code") ? user.WithAuthorisationCode("K0295") : user, Journal);
        draft = has("v1.1") ? draft.Version(DgwsVersion.V11) : draft;
        var call = ToService.To(Url("service").AbsoluteUri);
        call = has("level5") ? call.Level5() : call;
        var key = new ScriptedKey(UserKey, "sign", has("pin"));
        using var server = new SigningServer(Url("signer"), callerSecret);
        using var gateway = new GatewayClient(Url("gateway"), callerSecret, new() { Clock = Clock });
        var client = clients.GetOrAdd(clientName, _ => NewClient(has("no_store") ? null : new ScriptedStore()));
        if (has("idws"))
        {
            return await PlayIdwsAsync(client, goal, call, has);
        }
        var signer = has("key") || has("pin") ? key
            : has("server") ? server.Signer(Cpr, _ => AskAsync("secret"))
            : null;
        var session = client.Session(draft, signer);
        session = has("tokens") ? session.Tokens(_ => AskTokenAsync()) : session;
        session = has("prompts") ? session.AllowPrompts() : session;

        return goal switch
        {
            "card" => await Id(session.GetCardAsync()),
            "state" => Name(await session.GetStateAsync()),
            "log_in" => await Id(session.LogInAsync()),
            "log_in_with" => await Id(session.LogInWithAsync(draft.Sign(UserKey, Clock()))),
            "log_in_token" => await Id(session.LogInWithTokenAsync(await AskTokenAsync())),
            "start_up" => Receive(await session.StartUpAsync(WebAudience)),
            "exchange" => await Id(client.ExchangeAsync(draft.Sign(UserKey, Clock()))),
            "import" => await Ok(session.ImportCardAsync(Stored("card0"))),
            "log_out" => await Ok(session.LogOutAsync()),
            "call" => await Ok(session.CallAsync(call, Body)),
            "gateway_call" => await Ok(gateway.Session(draft).CallAsync(call, Body)),
            "gateway_log_in" => await Ok(gateway.Session(draft).LogInAsync(key)),
            "gateway_log_in_token" =>
                (await gateway.Session(draft).LogInWithTokenAsync(await AskTokenAsync(), ScriptedSystemKey)).Cpr,
            "gateway_card" => await Id(gateway.Session(draft).GetCardAsync()),
            "gateway_log_out" => await Ok(gateway.Session(draft).LogOutAsync()),
            "refresh" => await Ok(RefreshAsync()),
            _ => throw new NotSupportedException(goal),
        };
    }

    private SosiClient NewClient(ICardStore? store) => new(Trust, new SosiClientOptions
    {
        Sts = { Url("sts1/login"), Url("sts2/login") },
        StsTimeout = TimeSpan.FromSeconds(60),
        Store = store,
        Clock = Clock,
        SystemKey = ScriptedSystemKey,
        OnWarning = warning => Ask($"warn {warning.Code.GetName()}"),
    });

    private string Receive(StartUp startUp)
    {
        using var receiver = WebApplication.Clock(Clock).Build();
        return receiver.Receive(startUp.SamlResponse).Cpr!;
    }

    private async Task RefreshAsync()
    {
        using var trace = new TraceLog();
        using var federation = Federation.Load(Case("crl-federation.toml"));
        using var refresher = new CrlRefresher(federation, new() { Clock = Clock }).Start();
        await AskAsync($"warn {Regex.Match(await trace.First, @"Segl \((\w+)\)").Groups[1].Value}");
    }

    private sealed class ScriptedStore : ICardStore, IDisposable
    {
        public async Task<IdCard?> LoadAsync(string key, CancellationToken cancellationToken) =>
            await StepAsync("load") is var name and not "none" ? Stored(name) : null;

        public Task SaveAsync(string key, IdCard card, DateTimeOffset now, CancellationToken cancellationToken) =>
            StepAsync($"save {card.Unverified.Id}");

        public Task RemoveAsync(string key, CancellationToken cancellationToken) => StepAsync("remove");

        public async Task<IDisposable?> LockAsync(string key, CancellationToken cancellationToken)
        {
            await StepAsync("lock");
            return this;
        }

        public void Dispose() => Ask("unlock");

        private static async Task<string> StepAsync(string step) => await AskAsync(step) switch
        {
            "down" => throw new IOException("the store is down"),
            "too_new" => throw new SeglException(ErrorCode.FormatTooNew, "the card is from a newer release"),
            var answer => answer,
        };
    }

    private sealed class ScriptedKey(SigningKey key, string step, bool mayPrompt) : Signer
    {
        public override X509Certificate2 Certificate => key.Certificate;

        public override bool MayPrompt => mayPrompt;

        public override byte[] Sign(Algorithm algorithm, byte[] bytes) =>
            Ask(step) == "refuse" ? throw new IOException("the PIN is wrong") : key.Sign(algorithm, bytes);
    }
}

/// <summary>Listens to <see cref="Trace"/> until it is disposed.</summary>
internal sealed class TraceLog : TraceListener
{
    private readonly TaskCompletionSource<string> first = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public TraceLog() => Trace.Listeners.Add(this);

    public Task<string> First => first.Task;

    public override void Write(string? message)
    {
    }

    public override void WriteLine(string? message) => first.TrySetResult(message ?? "");

    protected override void Dispose(bool disposing)
    {
        Trace.Listeners.Remove(this);
        base.Dispose(disposing);
    }
}
