using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Segl;

/// <summary>Asks the key's own provider to sign, so the key is never exported.</summary>
internal sealed class CertificateSigner : Signer
{
    private const int ProviderWithSha256 = 24;

    // Windows' software providers from before SHA-256. They keep their keys in the same containers as the AES provider,
    // which has SHA-256.
    private static readonly string[] OldProviders =
    [
        "Microsoft Base Cryptographic Provider v1.0",
        "Microsoft Enhanced Cryptographic Provider v1.0",
        "Microsoft Strong Cryptographic Provider",
        "Microsoft RSA SChannel Cryptographic Provider",
    ];

    // A smart card does one thing at a time, and .NET does not promise that a key can be shared between threads.
    private readonly object sync = new();

    // Kept open, because Windows remembers a PIN for each opened key.
    private RSA? key;

    public CertificateSigner(X509Certificate2 certificate, bool mayPrompt)
    {
        if (!certificate.HasPrivateKey)
        {
            throw new SeglException(
                ErrorCode.KeyInvalid,
                "the certificate has no private key; " +
                "take it from a PKCS#12 file, or from the store that holds its key");
        }
        Certificate = certificate;
        MayPrompt = mayPrompt;
    }

    public override X509Certificate2 Certificate { get; }

    public override bool MayPrompt { get; }

    public override byte[] Sign(Algorithm algorithm, byte[] bytes)
    {
        var hash = algorithm == Algorithm.RsaSha1 ? HashAlgorithmName.SHA1 : HashAlgorithmName.SHA256;
        lock (sync)
        {
            try
            {
                key ??= Open();
                return key.SignData(bytes, hash, RSASignaturePadding.Pkcs1);
            }
            catch (CryptographicException)
            {
                // A smart card that was taken out must be opened again. The key is not disposed: on Mono it is the
                // certificate's own.
                key = null;
                throw;
            }
        }
    }

    private RSA Open()
    {
        var opened = Certificate.GetRSAPrivateKey()
            ?? throw new SeglException(
                ErrorCode.KeyInvalid, "the certificate's key is not an RSA key, which DGWS needs");
        if (!RuntimeInformation.IsOSPlatform(OSPlatform.Windows)
            || opened is not RSACryptoServiceProvider { CspKeyContainerInfo: var container }
            || !OldProviders.Contains(container.ProviderName))
        {
            return opened;
        }
        using (opened)
        {
            return new RSACryptoServiceProvider(new CspParameters(ProviderWithSha256, null, container.KeyContainerName)
            {
                KeyNumber = (int)container.KeyNumber,
                Flags = CspProviderFlags.UseExistingKey
                    | (container.MachineKeyStore
                        ? CspProviderFlags.UseMachineKeyStore
                        : CspProviderFlags.NoFlags),
            });
        }
    }
}
