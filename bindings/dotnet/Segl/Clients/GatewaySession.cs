using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// One user at a gateway. A call needs <see cref="Call.To"/> and <see cref="Call.Action"/>, and throws
/// <see cref="GatewayLoginRequiredException"/> when the user must sign.
/// </summary>
public sealed class GatewaySession : AnySession
{
    private readonly GatewayClient gateway;
    private readonly Fields user;

    internal GatewaySession(GatewayClient gateway, CardDraft user) =>
        (this.gateway, this.user) = (gateway, Fields.None.Set(Field.Draft, user.Fields));

    internal override int MaxMessageBytes => gateway.MaxMessageBytes;

    internal override long? MaxAttachmentsSize => gateway.MaxAttachmentsSize;

    /// <summary>
    /// Gets a new card with the user's key: <see cref="BeginLoginAsync"/> and <see cref="CompleteLoginAsync"/> in a
    /// row.
    /// </summary>
    public async Task LogInAsync(Signer signer, CancellationToken cancellationToken = default) =>
        await gateway.RunAsync("log_in", user, cancellationToken, signer: Need.Value(signer)).ConfigureAwait(false);

    /// <summary>Gets a new card with a bootstrap token. The gateway keeps it.</summary>
    /// <param name="token">The user's token, or the login assertion that carries it.</param>
    /// <param name="systemKey">The key of the calling system, which the token names as its holder.</param>
    /// <param name="cancellationToken">Ends the wait.</param>
    /// <returns>
    /// Who logged in. A gateway knows users by CPR number, so make the session for calls and the logout from her.
    /// </returns>
    /// <exception cref="ServiceFaultException">It is refused, perhaps with <see cref="Fault.Choices"/>.</exception>
    public async Task<User> LogInWithTokenAsync(
        Token token, Signer systemKey, CancellationToken cancellationToken = default)
    {
        var input = user.And(Need.Value(token).Fields);
        var done = await gateway.RunAsync("log_in", input, cancellationToken, systemKey: Need.Value(systemKey))
            .ConfigureAwait(false);
        return new IdCard(done).Unverified.User!;
    }

    /// <summary>Asks for a login to sign, whether or not the user has a card.</summary>
    public async Task<GatewayLogin> BeginLoginAsync(CancellationToken cancellationToken = default) =>
        new(await gateway.RunAsync("begin_login", user, cancellationToken).ConfigureAwait(false));

    /// <summary>
    /// Hands in the signature over <see cref="GatewayLogin.BytesToSign"/>. The gateway then gets the card.
    /// </summary>
    public Task CompleteLoginAsync(
        byte[] signature, X509Certificate2 certificate, CancellationToken cancellationToken = default) =>
        gateway.RunAsync("complete_login", user.And(Fields.Signed(signature, certificate)), cancellationToken);

    /// <summary>
    /// The user's card, or null if the gateway has none. This also tells when a user has finished in the browser.
    /// </summary>
    public async Task<IdCard?> GetCardAsync(CancellationToken cancellationToken = default)
    {
        var done = await gateway.RunAsync("card", user, cancellationToken).ConfigureAwait(false);
        return done.Has(Field.Card) ? new IdCard(done) : null;
    }

    /// <inheritdoc/>
    public override Task LogOutAsync(CancellationToken cancellationToken = default) =>
        gateway.RunAsync("log_out", user, cancellationToken);

    internal override async Task<Answer> ExchangeAsync(Outgoing call, CancellationToken cancellationToken)
    {
        var done = await gateway.RunAsync("call", user, cancellationToken, call).ConfigureAwait(false);
        return done.Has(Field.BytesToSign)
            ? throw new GatewayLoginRequiredException(new GatewayLogin(done))
            : new Answer(new Response(done), call.Reply!, gateway.Federation);
    }
}
