using System.Diagnostics;
using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>A signing server, which keeps users' keys and signs their cards, as one calling system sees it.</summary>
/// <remarks>
/// A user's name is their CPR number unless they were enrolled under another. A wrong secret is
/// <see cref="ErrorCode.CredentialsRefused"/>; after that come <see cref="ErrorCode.TooManyAttempts"/> and
/// <see cref="ErrorCode.UserLocked"/>.
/// </remarks>
public sealed class SigningServer : IDisposable
{
    private const int MaxResponseBytes = 1 << 20;

    private readonly Destination server;
    private readonly Http http;

    /// <summary>The server at <paramref name="address"/>. It opens no connection yet.</summary>
    /// <param name="address">Its address, without <c>/v1</c>.</param>
    /// <param name="callerSecret">
    /// The calling system's secret, unless the transport's client certificate shows who it is.
    /// </param>
    /// <param name="options">The transport and the time-out.</param>
    public SigningServer(Uri address, string? callerSecret, ConnectionOptions? options = null)
    {
        server = Destination.Server(address, callerSecret);
        http = new Http(options ?? new ConnectionOptions(), MaxResponseBytes);
    }

    /// <summary>
    /// A signer for a <see cref="Session"/>. It counts as one that prompts, so it is never used for an early renewal.
    /// </summary>
    /// <param name="user">The name under which the user is enrolled.</param>
    /// <param name="askForSecret">Asks the user, once for each login. It runs on the thread pool.</param>
    public ICardSigner Signer(string user, Func<CancellationToken, Task<string>> askForSecret) =>
        new UserSigner(this, Need.Value(user), Need.Value(askForSecret));

    /// <summary>Has the card signed with the key of <paramref name="user"/>, and verifies the signature.</summary>
    public async Task<IdCard> SignAsync(
        PendingCard card, string user, string secret, CancellationToken cancellationToken = default)
    {
        var input = Goal("sign", user).Set(Field.PendingCard, Need.Value(card).Handle);
        var done = await RunAsync(input, Given(secret), cancellationToken).ConfigureAwait(false);
        GC.KeepAlive(card);
        return new IdCard(done);
    }

    /// <summary>The certificate of <paramref name="user"/>, to prepare a card that states its hash.</summary>
    public async Task<X509Certificate2> GetCertificateAsync(string user, CancellationToken cancellationToken = default)
    {
        var done = await RunAsync(Goal("certificate", user), null, cancellationToken).ConfigureAwait(false);
        return done.Certificate(Field.Certificate)!;
    }

    /// <summary>Replaces the secret of <paramref name="user"/>.</summary>
    public async Task ChangeSecretAsync(
        string user, string secret, string newSecret, CancellationToken cancellationToken = default)
    {
        var input = Goal("change_secret", user).Set(Field.NewSecret, Need.Value(newSecret));
        await RunAsync(input, Given(secret), cancellationToken).ConfigureAwait(false);
    }

    /// <summary>Ends the requests under way and closes the connections.</summary>
    public void Dispose() => http.Dispose();

    private static Fields Goal(string goal, string user) =>
        Fields.None.Set(Field.Goal, goal).Set(Field.EnrolledUser, Need.Value(user));

    private static Func<CancellationToken, Task<string>> Given(string secret) =>
        _ => Task.FromResult(Need.Value(secret));

    private Task<Record> RunAsync(
        Fields input,
        Func<CancellationToken, Task<string>>? askSecret,
        CancellationToken token,
        Func<DateTimeOffset>? clock = null) =>
        new Driver(http, clock ?? Times.MachineClock) { Server = server, AskSecret = askSecret }
            .RunAsync(Native.Invoke(Operation.SessionAtSigningServer, input), token);

    private sealed class UserSigner(
        SigningServer server, string user, Func<CancellationToken, Task<string>> askForSecret) : ICardSigner
    {
        public bool MayPrompt => true;

        public async Task<IdCard> SignAsync(CardDraft draft, DateTimeOffset now, CancellationToken cancellationToken)
        {
            // The card is made after the user has typed her secret, so add the time that she took.
            var watch = Stopwatch.StartNew();
            var input = Goal("sign_draft", user).Set(Field.Draft, Need.Value(draft).Fields);
            var signing = server.RunAsync(input, askForSecret, cancellationToken, () => now + watch.Elapsed);
            return new IdCard(await signing.ConfigureAwait(false));
        }
    }
}
