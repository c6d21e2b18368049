using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;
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
    private const int LargestAnswer = 1 << 20;

    private readonly string address;
    private readonly string? callerSecret;
    private readonly Http http;

    /// <summary>The server at <paramref name="address"/>. It opens no connection yet.</summary>
    /// <param name="address">Its address, without <c>/v1</c>.</param>
    /// <param name="callerSecret">
    /// The calling system's secret, unless the transport's client certificate shows who it is.
    /// </param>
    /// <param name="options">The transport and the time-out.</param>
    public SigningServer(Uri address, string? callerSecret, ConnectionOptions? options = null)
    {
        this.address = Http.CheckAddress(Need.Value(address).OriginalString).AbsoluteUri.TrimEnd('/');
        this.callerSecret = Http.CheckSecret(callerSecret);
        http = new Http(options ?? new ConnectionOptions(), LargestAnswer);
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
        string algorithm = Spelling.Algorithm.Of(Need.Value(card).Algorithm);
        var answer = await PostAsync(
            "sign", [("user", user), ("secret", secret), ("algorithm", algorithm), ("card", card.Xml)],
            cancellationToken).ConfigureAwait(false);
        return card.Complete(answer.Bytes("signature"), answer.Bytes("certificate"));
    }

    /// <summary>The certificate of <paramref name="user"/>, to prepare a card that states its hash.</summary>
    public async Task<X509Certificate2> GetCertificateAsync(string user, CancellationToken cancellationToken = default)
    {
        byte[] certificate = (await PostAsync("certificate", [("user", user)], cancellationToken).ConfigureAwait(false))
            .Bytes("certificate");
        return Native.Invoke(Operation.CertificateDescribe, Fields.None.Set(Field.Certificate, certificate))
            .Certificate(Field.Certificate)!;
    }

    /// <summary>Replaces the secret of <paramref name="user"/>.</summary>
    public async Task ChangeSecretAsync(
        string user, string secret, string newSecret, CancellationToken cancellationToken = default) =>
        (await PostAsync("secret", [("user", user), ("secret", secret), ("new_secret", newSecret)], cancellationToken)
            .ConfigureAwait(false)).Required("changed");

    /// <summary>Ends the requests under way and closes the connections.</summary>
    public void Dispose() => http.Dispose();

    private async Task<Lines> PostAsync(
        string operation, (string Name, string Value)[] form, CancellationToken cancellationToken)
    {
        string body = string.Join(
            "&", form.Select(pair => $"{pair.Name}={WebUtility.UrlEncode(Need.Value(pair.Value, pair.Name))}"));
        var content = new ByteArrayContent(Encoding.ASCII.GetBytes(body))
        {
            Headers = { ContentType = new("application/x-www-form-urlencoded") },
        };
        var answer = await http
            .PostAsync(new Destination(new Uri($"{address}/v1/{operation}"), callerSecret), content, cancellationToken)
            .ConfigureAwait(false);
        return answer.Status == 200 ? new Lines(answer) : throw new Lines(answer).Refusal();
    }

    private sealed class UserSigner(
        SigningServer server, string user, Func<CancellationToken, Task<string>> askForSecret) : ICardSigner
    {
        public bool MayPrompt => true;

        public async Task<IdCard> SignAsync(CardDraft draft, DateTimeOffset now, CancellationToken cancellationToken)
        {
            // The certificate comes first, so that a user who is not enrolled is not asked in vain.
            using var certificate = await server.GetCertificateAsync(user, cancellationToken).ConfigureAwait(false);
            var asking = System.Diagnostics.Stopwatch.StartNew();
            string secret = await askForSecret(cancellationToken).ConfigureAwait(false);
            using var pending = draft.Prepare(certificate, now + asking.Elapsed);
            return await server.SignAsync(pending, user, secret, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>An answer: lines of <c>name=value</c>.</summary>
    private sealed class Lines(HttpAnswer answer)
    {
        private readonly string[] lines = Encoding.UTF8.GetString(answer.Body).Split('\n');

        public string Required(string name) => Value(name) ?? throw Unexpected();

        public byte[] Bytes(string name)
        {
            try
            {
                return Convert.FromBase64String(Required(name));
            }
            catch (FormatException)
            {
                throw Unexpected();
            }
        }

        public SeglException Refusal()
        {
            string name = Required("error");
            var codes = Spelling.Members<ErrorCode>().Where(code => code.GetName() == name);
            return new SeglException(
                codes.DefaultIfEmpty(ErrorCode.SigningFailed).First(),
                $"the signing server refused: {Required("message")}");
        }

        private string? Value(string name) =>
            Array.Find(lines, line => line.StartsWith(name + "=", StringComparison.Ordinal))
                ?.Substring(name.Length + 1).TrimEnd('\r');

        private SeglException Unexpected() => new(
            ErrorCode.TransportFailed,
            $"HTTP {answer.Status}: the signing server " +
            $"{(answer.Status == 503 ? "is busy; try again" : "gave no usable answer; check its address")}");
    }
}
