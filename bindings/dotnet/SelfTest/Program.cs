using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Segl;

// SeglSelfTest [--load-only | THUMBPRINT]: shows whether Segl loads on this machine and can sign with keys in the
// certificate store. It uses no network. Without a thumbprint it puts made-up keys in the user's store, and removes
// them again.
Console.WriteLine(
    $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}, {IntPtr.Size * 8}-bit");
bool hasPassed = Step(
    "load the native library", () => Console.WriteLine($"        {SeglLibrary.Version} from {SeglLibrary.Load()}"));
if (!hasPassed || args.Contains("--load-only"))
{
    return hasPassed ? 0 : 1;
}
if (args.Length > 0)
{
    hasPassed = Step("sign with the given certificate", () => SignFromStore(string.Concat(args)));
}
else if (RuntimeInformation.IsOSPlatform(OSPlatform.Windows))
{
    hasPassed &= Step("sign with a CNG key that cannot be exported", SignWithCngKey);
    hasPassed &= Step("sign with a key of a provider from before SHA-256", SignWithOldProvidersKey);
}
else
{
    Console.WriteLine("skipped the certificate store: this is not Windows");
}
return hasPassed ? 0 : 1;

static bool Step(string name, Action run)
{
    try
    {
        run();
        Console.WriteLine($"ok      {name}");
        return true;
    }
    catch (Exception error)
    {
        Console.WriteLine($"FAILED  {name}: {error}");
        return false;
    }
}

static void SignWithCngKey()
{
    var settings = new CngKeyCreationParameters { ExportPolicy = CngExportPolicies.None };
    settings.Parameters.Add(new CngProperty("Length", BitConverter.GetBytes(2048), CngPropertyOptions.None));
    using var stored = CngKey.Create(CngAlgorithm.Rsa, $"segl-self-test-{Guid.NewGuid()}", settings);
    try
    {
        using var key = new RSACng(stored);
        SignWithStored(key);
    }
    finally
    {
        stored.Delete();
    }
}

static void SignWithOldProvidersKey()
{
    const int FullRsaProvider = 1;
    var container = new CspParameters(
        FullRsaProvider, "Microsoft Enhanced Cryptographic Provider v1.0", $"segl-self-test-{Guid.NewGuid()}")
    {
        Flags = CspProviderFlags.UseNonExportableKey,
    };
    using var key = new RSACryptoServiceProvider(2048, container);
    try
    {
        SignWithStored(key);
    }
    finally
    {
        key.PersistKeyInCsp = false;
    }
}

static void SignWithStored(RSA key)
{
    var name = new X500DistinguishedName("CN=Segl self-test");
    using var issuer = new RSACryptoServiceProvider(2048);
    using var bare = new CertificateRequest(name, key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
        .Create(
            name, X509SignatureGenerator.CreateForRSA(issuer, RSASignaturePadding.Pkcs1),
            DateTimeOffset.Now.AddHours(-1), DateTimeOffset.Now.AddHours(1), [1]);
    using var certificate = bare.CopyWithPrivateKey(key);
    using var store = new X509Store(StoreName.My, StoreLocation.CurrentUser);
    store.Open(OpenFlags.ReadWrite);
    store.Add(certificate);
    try
    {
        SignFromStore(certificate.Thumbprint);
    }
    finally
    {
        store.Remove(certificate);
    }
}

static void SignFromStore(string thumbprint)
{
    // Copying from Windows' certificate dialog brings spaces and an invisible character along.
    string digits = string.Concat(thumbprint.Where(Uri.IsHexDigit));
    using var certificate = Find(StoreLocation.CurrentUser, digits) ?? Find(StoreLocation.LocalMachine, digits)
        ?? throw new ArgumentException(
            "neither the user's nor the machine's personal store has a certificate with this thumbprint");
    var signer = Signer.From(certificate);
    // Sign verifies the signature. The card names a made-up system, and goes nowhere.
    var draft = CardDraft.ForSystem(new ItSystem("Self-test", "22222222", "Self-test"));
    draft.Sign(signer);
    draft.Algorithm(Algorithm.RsaSha1).Sign(signer);
}

static X509Certificate2? Find(StoreLocation location, string thumbprint)
{
    using var store = new X509Store(StoreName.My, location);
    store.Open(OpenFlags.ReadOnly);
    return store.Certificates.Find(X509FindType.FindByThumbprint, thumbprint, validOnly: false)
        .Cast<X509Certificate2>().FirstOrDefault();
}
