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

    /// <summary>
    /// Gets a new card with the user's key: <see cref="BeginLoginAsync"/> and <see cref="CompleteLoginAsync"/> in a
    /// row.
    /// </summary>
    public async Task LogInAsync(Signer signer, CancellationToken cancellationToken = default)
    {
        var certificate = Need.Value(signer).Certificate;
        var login = await BeginLoginAsync(cancellationToken).ConfigureAwait(false);
        byte[] signature = await Task.Run(() => signer.SignOrExplain(login.Algorithm, login.BytesToSign))
            .Until(cancellationToken).ConfigureAwait(false);
        await CompleteLoginAsync(signature, certificate, cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Asks for a login to sign, whether or not the user has a card.</summary>
    public async Task<GatewayLogin> BeginLoginAsync(CancellationToken cancellationToken = default) =>
        new(await AskAsync(Operation.GatewayBeginLogin, user, "login_required", cancellationToken)
            .ConfigureAwait(false));

    /// <summary>
    /// Hands in the signature over <see cref="GatewayLogin.BytesToSign"/>. The gateway then gets the card.
    /// </summary>
    public Task CompleteLoginAsync(
        byte[] signature, X509Certificate2 certificate, CancellationToken cancellationToken = default) => AskAsync(
        Operation.GatewayCompleteLogin,
        user.Set(Field.Signature, Need.Value(signature))
            .Set(Field.Certificate, Need.Value(certificate).RawData),
        "done", cancellationToken);

    /// <summary>
    /// The user's card, or null if the gateway has none. This also tells when a user has finished in the browser.
    /// </summary>
    public async Task<IdCard?> GetCardAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            return new IdCard(
                await AskAsync(Operation.GatewayFetchCard, user, "card", cancellationToken).ConfigureAwait(false));
        }
        catch (LoginRequiredException)
        {
            return null;
        }
    }

    /// <inheritdoc/>
    public override Task LogOutAsync(CancellationToken cancellationToken = default) =>
        AskAsync(Operation.GatewayLogOut, user, "done", cancellationToken);

    internal override async Task<Answer> ExchangeAsync(
        Call call, Content content, Post? post, CancellationToken cancellationToken)
    {
        var input = call.Fields.And(user);
        var made = content.BodyXml is { } body
            ? Native.Invoke(Operation.GatewayWrap, input, now: gateway.Clock(), payload: Envelope.BodyBytes(body))
            : Native.Read(Operation.GatewayInsert, content.Envelope, input, now: gateway.Clock());
        try
        {
            var (reply, answer) = await gateway.PostAsync(made, post, cancellationToken).ConfigureAwait(false);
            return new Answer(new Response(Expect(reply, "response")), answer, gateway.Federation);
        }
        catch (SeglException error)
            when (error is not GatewayLoginRequiredException
                && error.Code is ErrorCode.FreshCardRequired or ErrorCode.LoginRequired)
        {
            throw new GatewayLoginRequiredException(await BeginLoginAsync(cancellationToken).ConfigureAwait(false));
        }
    }

    private static Record Expect(Record reply, string kind) => reply.Text(Field.GatewayReply) switch
    {
        var found when found == kind => reply,
        "login_required" => throw new GatewayLoginRequiredException(new GatewayLogin(reply)),
        _ => throw new SeglException(
            ErrorCode.EnvelopeInvalid, "the gateway answered another question than it was asked"),
    };

    private async Task<Record> AskAsync(
        Operation operation, Fields input, string kind, CancellationToken cancellationToken) =>
        Expect((await gateway.PostAsync(Native.Invoke(operation, input, now: gateway.Clock()), null, cancellationToken)
            .ConfigureAwait(false)).Reply, kind);
}
