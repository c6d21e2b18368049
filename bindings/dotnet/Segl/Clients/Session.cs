using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// One user, in one role, at one system; or the system itself. Sessions of equal drafts share their card, unless the
/// user has neither CPR number nor UUID. When a service wants a fresher card, a call logs in once and is repeated.
/// </summary>
public sealed class Session : AnySession
{
    private readonly NativeSession native;
    private readonly CardDraft draft;

    internal Session(NativeSession native, CardDraft draft) => (this.native, this.draft) = (native, draft);

    internal Handle Handle => native.Handle;

    internal override int MaxMessageBytes => native.Client.Federation.MaxMessageBytes;

    internal override long? MaxAttachmentsSize => native.Client.Http.MaxAttachmentsSize;

    /// <summary>
    /// The same session, which may ask for a PIN or a token when it cannot go on without a login. An early renewal
    /// never does.
    /// </summary>
    public Session AllowPrompts() => new(native.AllowingPrompts(), draft);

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
        new(native.WithSupplier(Need.Value(supplier), native.Client.Session(draft).Handle), draft);

    /// <summary>
    /// The cached card, or else a new one. A card near its end is returned at once, and renewed in the background if
    /// that needs nothing from the user.
    /// </summary>
    /// <exception cref="LoginRequiredException">
    /// A login could prompt the user, and <see cref="AllowPrompts"/> is not set.
    /// </exception>
    public async Task<IdCard> GetCardAsync(CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("card", null, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// The state of the cached card. At <see cref="CardState.RenewSoon"/>, ask a user with a PIN to log in when it
    /// suits.
    /// </summary>
    public Task<CardState> GetStateAsync(CancellationToken cancellationToken = default) =>
        native.GetStateAsync(cancellationToken);

    /// <summary>
    /// Gets a new card now, asking for a PIN or a token if need be. If a login is under way, its card is taken.
    /// </summary>
    public async Task<IdCard> LogInAsync(CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("log_in", null, cancellationToken).ConfigureAwait(false));

    /// <summary>The first step of a login with a key elsewhere. Give the key's certificate if it is known.</summary>
    public PendingCard Prepare(X509Certificate2? certificate = null) =>
        draft.Prepare(certificate, native.Client.Clock());

    /// <summary>The last step: logs in with the card that was completed.</summary>
    public async Task<IdCard> LogInWithAsync(IdCard signedCard, CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("log_in", Need.Value(signedCard).Fields, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Exchanges a bootstrap token, plain or encrypted, or the login assertion that carries one, for a new card.
    /// <see cref="SosiClientOptions.SystemKey"/> signs the request.
    /// </summary>
    /// <exception cref="ServiceFaultException">It is refused, perhaps with <see cref="Fault.Choices"/>.</exception>
    public async Task<IdCard> LogInWithTokenAsync(Token token, CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("log_in", Need.Value(token).Fields, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Exchanges the session's card for an assertion that opens the web application which the token service knows as
    /// <paramref name="audience"/>.
    /// </summary>
    /// <exception cref="LoginRequiredException">The user must log in first.</exception>
    public async Task<StartUp> StartUpAsync(string audience, CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("start_up", Fields.None.Set(Field.Audience, Need.Value(audience)), cancellationToken)
            .ConfigureAwait(false));

    /// <summary>
    /// Caches a card that the federation issued elsewhere, once it is verified and seen to be this session's.
    /// </summary>
    public async Task ImportCardAsync(IdCard issuedCard, CancellationToken cancellationToken = default) =>
        await native.RunAsync("import", Need.Value(issuedCard).Fields, cancellationToken).ConfigureAwait(false);

    /// <inheritdoc/>
    public override Task LogOutAsync(CancellationToken cancellationToken = default) =>
        native.RunAsync("log_out", null, cancellationToken);

    internal override Task<Answer> ExchangeAsync(Outgoing call, CancellationToken cancellationToken) =>
        native.ExchangeAsync(call, cancellationToken);
}
