using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// One user, in one role, at one system; or the system itself. Sessions of equal drafts share their card, unless the
/// user has neither CPR number nor UUID. When a service wants a fresher card, a call logs in once and is repeated.
/// </summary>
public sealed class Session : AnySession
{
    private readonly SosiClient client;
    private readonly CardDraft draft;
    private readonly ICardSigner? signer;
    private readonly Func<CancellationToken, Task<Token>>? tokens;
    private readonly bool allowsPrompts;

    internal Session(
        SosiClient client, CardDraft draft, Handle handle, ICardSigner? signer,
        Func<CancellationToken, Task<Token>>? tokens = null, bool allowsPrompts = false) =>
        (this.client, this.draft, Handle, this.signer, this.tokens, this.allowsPrompts) =
            (client, draft, handle, signer, tokens, allowsPrompts);

    internal Handle Handle { get; }

    internal override int MaxMessageBytes => client.Federation.MaxMessageBytes;

    internal override long? MaxAttachmentsSize => client.Http.MaxAttachmentsSize;

    /// <summary>
    /// The same session, which may ask for a PIN or a token when it cannot go on without a login. An early renewal
    /// never does.
    /// </summary>
    public Session AllowPrompts() => new(client, draft, Handle, signer, tokens, allowsPrompts: true);

    /// <summary>
    /// The same session, which logs in with bootstrap tokens in place of a signer. The client needs a
    /// <see cref="SosiClientOptions.SystemKey"/>. For a user with neither UUID nor CPR number, the result has a card of
    /// its own.
    /// </summary>
    /// <param name="supplier">
    /// Called on the thread pool just before each login, which counts as a prompt. It is cancelled when nobody waits
    /// for the login any more.
    /// </param>
    public Session Tokens(Func<CancellationToken, Task<Token>> supplier) =>
        // If the draft names nobody, another supplier means another user, who must not get this session's card.
        new(client, draft, client.Session(draft).Handle, signer: null, Need.Value(supplier), allowsPrompts);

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
    /// Gets a new card now, asking for a PIN or a token if need be. If a login is under way, its card is taken.
    /// </summary>
    public async Task<IdCard> LogInAsync(CancellationToken cancellationToken = default) =>
        new(await RunAsync("log_in", null, cancellationToken).ConfigureAwait(false));

    /// <summary>The first step of a login with a key elsewhere. Give the key's certificate if it is known.</summary>
    public PendingCard Prepare(X509Certificate2? certificate = null) => draft.Prepare(certificate, client.Clock());

    /// <summary>The last step: logs in with the card that was completed.</summary>
    public async Task<IdCard> LogInWithAsync(IdCard signedCard, CancellationToken cancellationToken = default) =>
        new(await RunAsync("log_in", Need.Value(signedCard).Fields, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Exchanges a bootstrap token, plain or encrypted, or the login assertion that carries one, for a new card.
    /// <see cref="SosiClientOptions.SystemKey"/> signs the request.
    /// </summary>
    /// <exception cref="ServiceFaultException">It is refused, perhaps with <see cref="Fault.Choices"/>.</exception>
    public async Task<IdCard> LogInWithTokenAsync(Token token, CancellationToken cancellationToken = default) =>
        new(await RunAsync("log_in", Need.Value(token).Fields, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Exchanges the session's card for an assertion that opens the web application which the token service knows as
    /// <paramref name="audience"/>.
    /// </summary>
    /// <exception cref="LoginRequiredException">The user must log in first.</exception>
    public async Task<StartUp> StartUpAsync(string audience, CancellationToken cancellationToken = default) =>
        new(await RunAsync("start_up", Fields.None.Set(Field.Audience, Need.Value(audience)), cancellationToken)
            .ConfigureAwait(false));

    /// <summary>
    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    /// </summary>
    public async Task ImportCardAsync(IdCard issuedCard, CancellationToken cancellationToken = default) =>
        await RunAsync("import", Need.Value(issuedCard).Fields, cancellationToken).ConfigureAwait(false);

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

    private async Task<Record> RunAsync(string goal, Fields? given, CancellationToken token, Outgoing? call = null)
    {
        // A logout takes effect even if it is cancelled, or the client is disposed.
        if (goal != "log_out")
        {
            token.ThrowIfCancellationRequested();
            client.ThrowIfDisposed();
        }
        var input = (given ?? Fields.None).Set(Field.Goal, goal)
            .Set(Field.SignerKind, signer is null ? null : signer.MayPrompt ? "prompts" : "silent")
            .Set(Field.SuppliesTokens, tokens is not null)
            .Set(Field.SystemKeyPrompts, client.SystemKey is { MayPrompt: true })
            .Set(Field.AllowPrompts, allowsPrompts);
        var driver = new Driver(client.Http, client.Clock)
        {
            Client = client,
            Draft = draft,
            Signer = signer,
            AskToken = tokens,
            Call = call,
        };
        var started = Native.Invoke(Operation.SessionStart, input, Handle, client.Clock());
        return await driver.RunAsync(started, token).ConfigureAwait(false);
    }
}
