using Segl.Interop;

namespace Segl;

/// <summary>
/// A citizen who calls one service with IDWS tokens, perhaps on behalf of another. All her sessions at a client share
/// one login, and nothing of it reaches the client's store.
/// </summary>
/// <remarks>
/// <see cref="SosiClientOptions.SystemKey"/> signs each exchange and each call. A call needs <see cref="Call.To"/>,
/// <see cref="Call.Action"/> and <see cref="Call.Provider"/>, and is repeated once if its token has expired.
/// </remarks>
public sealed class IdwsSession : AnySession
{
    private readonly NativeSession native;

    internal IdwsSession(NativeSession native) => this.native = native;

    internal override int MaxMessageBytes => native.Client.Federation.MaxMessageBytes;

    internal override long? MaxAttachmentsSize => native.Client.Http.MaxAttachmentsSize;

    /// <summary>The same session, which may ask its supplier when it cannot go on without it.</summary>
    public IdwsSession AllowPrompts() => new(native.AllowingPrompts());

    /// <summary>The same session, with a supplier of the citizen's bootstrap token, login assertion or JWT.</summary>
    /// <param name="supplier">
    /// Called on the thread pool, which counts as a prompt. Its answer is kept for as long as the token service takes
    /// it. It is cancelled when nobody waits for the login any more.
    /// </param>
    public IdwsSession Tokens(Func<CancellationToken, Task<Token>> supplier) =>
        new(native.WithSupplier(Need.Value(supplier), native.Handle));

    /// <summary>An IDWS token to send at once: the cached one, or else a new one.</summary>
    /// <exception cref="LoginRequiredException">That needs the user.</exception>
    public async Task<Token> GetTokenAsync(CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("token", null, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// <see cref="CardState.Fresh"/> while new tokens can be had without the user, as far as is known, and
    /// <see cref="CardState.RenewSoon"/> while only the last token is left.
    /// </summary>
    public Task<CardState> GetStateAsync(CancellationToken cancellationToken = default) =>
        native.GetStateAsync(cancellationToken);

    /// <summary>Gets a new IDWS token now. It asks the supplier, if there is one.</summary>
    public async Task<Token> LogInAsync(CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("log_in", null, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Gets a new IDWS token for a bootstrap token, plain or encrypted, a login assertion that carries one, or a JWT.
    /// If the token service takes that, it is kept for all the citizen's sessions.
    /// </summary>
    /// <exception cref="ServiceFaultException">The token service refused.</exception>
    public async Task<Token> LogInWithTokenAsync(Token token, CancellationToken cancellationToken = default) =>
        new(await native.RunAsync("log_in", Need.Value(token).Fields, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Forgets the citizen's bootstrap token or JWT and all her IDWS tokens, for every audience and represented person.
    /// </summary>
    public override Task LogOutAsync(CancellationToken cancellationToken = default) =>
        native.RunAsync("log_out", null, cancellationToken);

    internal override Task<Answer> ExchangeAsync(Outgoing call, CancellationToken cancellationToken) =>
        native.ExchangeAsync(call, cancellationToken);
}
