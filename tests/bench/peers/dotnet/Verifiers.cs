using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Security.Cryptography.Xml;
using System.Xml;
using Segl;

namespace Bench;

internal interface IVerifier : IDisposable
{
    bool Accepts(byte[] request);
}

/// <summary>Segl from C#, with the policy that the Rust side has.</summary>
internal sealed class Binding : IVerifier
{
    private readonly Federation federation;
    private readonly Provider provider;

    public Binding(string folder)
    {
        federation = Federation.Load(Path.Combine(folder, "federation.toml"));
        provider = Provider.Builder(federation)
            .Address("https://medicine.example/service")
            .Freshness(TimeSpan.FromHours(1))
            .Policy(new Policy().AllowedCvrs("22222222").MaxCardAge(TimeSpan.FromHours(8)))
            .Operation("{urn:medicine}Read", new Policy().MinimumLevel(4).Require("role"))
            .Build();
    }

    public bool Accepts(byte[] request)
    {
        try
        {
            return provider.Verify(request).User?.Cpr == "0101010000";
        }
        catch (RefusedException)
        {
            return false;
        }
    }

    public void Dispose()
    {
        provider.Dispose();
        federation.Dispose();
    }
}

/// <summary>
/// SignedXml at its best: the keys are trusted beforehand, and IDs are found without a search of the body.
/// </summary>
internal sealed class Peer(string folder) : IVerifier
{
    private readonly RSA sts = Key(Path.Combine(folder, "sts.der"));
    private readonly RSA system = Key(Path.Combine(folder, "system.der"));
    private readonly NameTable names = new();

    public bool Accepts(byte[] request)
    {
        var document = new XmlDocument(names) { PreserveWhitespace = true };
        document.Load(new MemoryStream(request));
        XmlElement envelope = document.DocumentElement!, header = Child(envelope, "Header")!,
            security = Child(header, "Security")!;
        bool IsValid(XmlElement signature, RSA key)
        {
            var signed = new ByPlace(signature, [security, header, envelope]);
            // SignedXml refuses the profile's lower-case `id`, which the signature does not cover.
            signature.RemoveAttribute("id");
            signed.LoadXml(signature);
            return signed.CheckSignature(key);
        }

        return IsValid(Child(Child(security, "Assertion")!, "Signature")!, sts)
            && (Child(security, "Signature") is not { } signature || IsValid(signature, system));
    }

    public void Dispose()
    {
        sts.Dispose();
        system.Dispose();
    }

    private static RSA Key(string file)
    {
        using var certificate = new X509Certificate2(file);
        return certificate.GetRSAPublicKey()!;
    }

    private static XmlElement? Child(XmlElement parent, string name) =>
        parent.ChildNodes.OfType<XmlElement>().FirstOrDefault(child => child.LocalName == name);

    private sealed class ByPlace(XmlElement signature, XmlElement[] parents)
        : SignedXml((XmlElement)signature.ParentNode!)
    {
        public override XmlElement? GetIdElement(XmlDocument? document, string idValue) =>
            parents.SelectMany(parent => parent.ChildNodes.OfType<XmlElement>()).FirstOrDefault(element =>
                element.Attributes.OfType<XmlAttribute>()
                    .Any(id => id.LocalName is "id" or "Id" && id.Value == idValue));
    }
}

