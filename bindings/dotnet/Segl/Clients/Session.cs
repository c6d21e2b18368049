using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// One user, in one role, at one system; or the system itself. Sessions of equal drafts share their card, unless the
/// user has no CPR number. When a service wants a fresher card, a call logs in once and is repeated.
/// </summary>
public sealed class Session : AnySession
{
    private readonly SosiClient client;
    private readonly CardDraft draft;
    private readonly ICardSigner? signer;
    private readonly bool allowsPrompts;

    internal Session(SosiClient client, CardDraft draft, ICardSigner? signer, Handle handle, bool allowsPrompts) =>
        (this.client, this.draft, this.signer, Handle, this.allowsPrompts) =
            (client, draft, signer, handle, allowsPrompts);

    internal Handle Handle { get; }

    internal override int MaxMessageBytes => client.Federation.MaxMessageBytes;

    /// <summary>
    /// The same session, which may ask for a PIN when it cannot go on without a login. An early renewal never does.
    /// </summary>
    public Session AllowPrompts() => new(client, draft, signer, Handle, allowsPrompts: true);

    /// <summary>
    /// The cached card, or else a new one. A card near its end is returned at once, and renewed in the background if
    /// that needs nothing from the user.
    /// </summary>
    /// <exception cref="LoginRequiredException">
    /// A login could prompt the user, and <see cref="AllowPrompts"/> is not set.
    /// </exception>
    public async Task<IdCard> GetCardAsync(CancellationToken cancellationToken = default) =>
        new(await RunAsync("card", null, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// The state of the cached card. At <see cref="CardState.RenewSoon"/>, ask a user with a PIN to log in when it
    /// suits.
    /// </summary>
    public async Task<CardState> GetStateAsync(CancellationToken cancellationToken = default)
    {
        var done = await RunAsync("state", null, cancellationToken).ConfigureAwait(false);
        return Spelling.CardState.Parse(done.Text(Field.CardState)) ?? CardState.Unusable;
    }

    /// <summary>
    /// Gets a new card now, asking for a PIN if the signer does. If a login is under way, its card is taken.
    /// </summary>
    public async Task<IdCard> LogInAsync(CancellationToken cancellationToken = default) =>
        new(await RunAsync("log_in", null, cancellationToken).ConfigureAwait(false));

    /// <summary>The first step of a login with a key elsewhere. Give the key's certificate if it is known.</summary>
    public PendingCard Prepare(X509Certificate2? certificate = null) => draft.Prepare(certificate, client.Clock());

    /// <summary>The last step: logs in with the card that was completed.</summary>
    public async Task<IdCard> LogInWithAsync(IdCard signedCard, CancellationToken cancellationToken = default) =>
        new(await RunAsync("log_in", Need.Value(signedCard), cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    /// </summary>
    public async Task ImportCardAsync(IdCard issuedCard, CancellationToken cancellationToken = default) =>
        await RunAsync("import", Need.Value(issuedCard), cancellationToken).ConfigureAwait(false);

    /// <inheritdoc/>
    public override Task LogOutAsync(CancellationToken cancellationToken = default) =>
        RunAsync("log_out", null, cancellationToken);

    internal override async Task<Answer> ExchangeAsync(Outgoing call, CancellationToken cancellationToken)
    {
        if (call.Adapter is null)
        {
            // Checked here, so that a call which cannot be sent costs no PIN.
            string address = call.Fields.Text(Field.To) ?? throw new SeglException(
                ErrorCode.InvalidArgument,
                "the call has no address; give the service's with To, and keep the Call that it returns");
            Http.CheckAddress(address, ErrorCode.InvalidArgument);
        }
        var done = await RunAsync("call", null, cancellationToken, call).ConfigureAwait(false);
        return new Answer(new Response(done), call.Reply!, client.Federation);
    }

    private async Task<Record> RunAsync(string goal, IdCard? card, CancellationToken token, Outgoing? call = null)
    {
        // A logout takes effect even if it is cancelled, or the client is disposed.
        if (goal != "log_out")
        {
            token.ThrowIfCancellationRequested();
            client.ThrowIfDisposed();
        }
        var input = (card?.Fields ?? Fields.None).Set(Field.Goal, goal)
            .Set(Field.SignerKind, signer is null ? null : signer.MayPrompt ? "prompts" : "silent")
            .Set(Field.SystemKeyPrompts, client.SystemKey is { MayPrompt: true })
            .Set(Field.AllowPrompts, allowsPrompts);
        var driver =
            new Driver(client.Http, client.Clock) { Client = client, Draft = draft, Signer = signer, Call = call };
        var started = Native.Invoke(Operation.SessionStart, input, Handle, client.Clock());
        return await driver.RunAsync(started, token).ConfigureAwait(false);
    }
}
