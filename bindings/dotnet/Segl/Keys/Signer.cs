using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>How to sign: RSA PKCS#1 v1.5 with one of two hashes.</summary>
public enum Algorithm
{
    /// <summary>SHA-256.</summary>
    RsaSha256,

    /// <summary>SHA-1, for receivers that take nothing else.</summary>
    RsaSha1,
}

/// <summary>
/// Signs the card that a user or a system logs in with: a <see cref="Signer"/>, or a <see cref="SigningServer"/>'s
/// signer.
/// </summary>
public interface ICardSigner
{
    /// <summary>
    /// Whether signing may ask the user for a PIN or a secret. If so, it is never used for an early renewal.
    /// </summary>
    bool MayPrompt { get; }

    /// <summary>Makes the card that <paramref name="draft"/> describes, and signs it.</summary>
    Task<IdCard> SignAsync(CardDraft draft, DateTimeOffset now, CancellationToken cancellationToken);
}

/// <summary>A key and its certificate. Derive from it for a key that .NET cannot reach.</summary>
public abstract class Signer : ICardSigner
{
    /// <summary>The key's certificate.</summary>
    public abstract X509Certificate2 Certificate { get; }

    /// <inheritdoc/>
    public virtual bool MayPrompt => true;

    /// <summary>
    /// The key of a certificate, which stays where it is: in the certificate store, on a smart card or in a TPM.
    /// </summary>
    /// <param name="certificate">
    /// A certificate with an RSA private key. Keep it undisposed while the signer is in use.
    /// </param>
    /// <param name="mayPrompt">
    /// Pass false if the key never asks for a PIN, so that cards are renewed in the background.
    /// </param>
    public static Signer From(X509Certificate2 certificate, bool mayPrompt = true) =>
        new CertificateSigner(Need.Value(certificate), mayPrompt);

    /// <summary>Hashes <paramref name="bytes"/> and signs the hash. Segl verifies the result.</summary>
    public abstract byte[] Sign(Algorithm algorithm, byte[] bytes);

    /// <inheritdoc/>
    public Task<IdCard> SignAsync(CardDraft draft, DateTimeOffset now, CancellationToken cancellationToken) =>
        Task.Run(() => Need.Value(draft).Sign(this, now), cancellationToken);

    internal byte[] SignOrThrow(Algorithm algorithm, byte[] bytes)
    {
        try
        {
            return Sign(algorithm, bytes)
                ?? throw new SeglException(ErrorCode.SigningFailed, "the signer gave null in place of a signature");
        }
        catch (Exception error)
            when (error is not (SeglException or OperationCanceledException or ObjectDisposedException))
        {
            throw SeglException.Wrap(
                ErrorCode.SigningFailed,
                "the key did not sign; the user may have cancelled, or this account may not use the key. It failed",
                error);
        }
    }
}
