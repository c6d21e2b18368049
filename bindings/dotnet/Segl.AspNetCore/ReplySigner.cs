namespace Segl.AspNetCore;

/// <summary>The service's own key and card.</summary>
internal sealed class ReplySigner : IDisposable
{
    private readonly SigningKey? loaded;
    private readonly Signer? key;
    private readonly SosiClient? client;
    private readonly Func<CancellationToken, Task<IdCard>>? card;

    public ReplySigner(Settings settings, Trust trust, TimeProvider time, ILogger<ReplySigner> logger)
    {
        var options = settings.Options;
        if (options is { Signer: null, Key: { } path })
        {
            loaded = settings.Open("Key", path, file => SigningKey.Load(file, options.KeyPassword));
        }
        (key, card) = (options.Signer ?? loaded, options.Card);
        if (key is null && (card is not null || options.Login is not null))
        {
            throw Settings.Invalid("Key", "is needed, since a reply that carries the service's card is signed");
        }
        if (card is null && options.Login is { } login)
        {
            if (login is not { Sts.Count: > 0, System: { } name, Cvr: { } cvr, CareProvider: { } careProvider })
            {
                throw Settings.Invalid("Login", "needs all of Sts (a list), System, Cvr and CareProvider");
            }
            var connection =
                new SosiClientOptions { SystemKey = key, Clock = time.GetUtcNow, OnWarning = logger.LoginFailed };
            login.Sts.ToList().ForEach(connection.Sts.Add);
            client = new SosiClient(trust.Federation, connection);
            var draft = CardDraft.ForSystem(new ItSystem(name, cvr, careProvider)).Version(DgwsVersion.V11);
            card = client.Session(draft, key).AllowPrompts().GetCardAsync;
        }
    }

    public bool HasKey => key is not null;

    /// <summary>Gets all that the reply needs, so that no endpoint acts on a call that cannot be answered.</summary>
    public async Task<Reply> PrepareAsync(CardOrTokenCaller caller, CancellationToken cancellationToken)
    {
        var reply = caller.Reply();
        if (reply.NeedsCard)
        {
            return card is not null ? reply.Card(await card(cancellationToken)) : throw new Refusal(
                ErrorCode.VersionNotAccepted,
                "this service does not accept DGWS 1.1, since it has no card of its own to reply with; use 1.0.1");
        }
        return HasKey || !reply.NeedsSignature ? reply : throw new Refusal(
            ErrorCode.ReceiptNotSupported,
            "the request demands a signed reply, and this service has no key; ask for no receipt");
    }

    public Message Finish(PendingMessage reply) => reply.Finish(key);

    public void Dispose()
    {
        client?.Dispose();
        loaded?.Dispose();
    }
}
