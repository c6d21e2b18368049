using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>What a token seems to be for. Nothing on the wire says so: use it to explain, never to trust.</summary>
public enum TokenKind
{
    /// <summary>An identity provider's token for a token service.</summary>
    Bootstrap,

    /// <summary>An OIOSAML assertion for a login at a web application. It may carry a bootstrap token.</summary>
    Login,

    /// <summary>A token service's token for a call to a service.</summary>
    Idws,

    /// <summary>A <c>saml:EncryptedAssertion</c>, which only its recipient can read.</summary>
    Encrypted,

    /// <summary>A JSON Web Token, which a token service exchanges for an IDWS token.</summary>
    Jwt,
}

/// <summary>How a token is encrypted.</summary>
public enum Encryption
{
    /// <summary>RSA PKCS#1 v1.5 and AES-CBC: the one pair that the national services are known to read.</summary>
    Rsa15AesCbc,

    /// <summary>RSA-OAEP and AES-GCM. Choose it for a recipient that reads it.</summary>
    RsaOaepAesGcm,
}

/// <summary>
/// A SAML 2.0 assertion that is not an ID card, plain or encrypted, such as a bootstrap token; or a JWT. Holding one
/// says nothing about trust. It is immutable, and <c>ToString</c> shows none of it.
/// </summary>
public sealed class Token
{
    private readonly Record record;

    internal Token(Record record) => this.record = record;

    /// <summary>The token as an XML element. Do not indent it, and treat it as a secret.</summary>
    public string Xml => field ??= record.Text(Field.Token)!;

    /// <summary>The compact form of a JWT, or null for any other token. Treat it as a secret.</summary>
    public string? Jwt => record.Text(Field.Jwt);

    /// <summary>What it seems to be for.</summary>
    public TokenKind Kind => Spelling.TokenKind.Parse(record.Text(Field.TokenKind))!.Value;

    /// <summary>What it says, or null if it is encrypted or a JWT. None of that has been verified.</summary>
    public Assertion? Unverified => record.Nested(Field.UnverifiedAssertion) is { } said ? new(said) : null;

    /// <summary>The certificate in its signature, if it has one. Nothing about it has been verified.</summary>
    public X509Certificate2? UnverifiedSigner => field ??= Unverified?.Record.Certificate(Field.TokenSigner);

    internal Fields Fields => Fields.None.Set(Field.Token, record.Bytes(Field.Token));

    /// <summary>
    /// Reads a token, as XML, in base64 or as a JWT, or takes it out of a <c>samlp:Response</c> or a SOAP message. Only
    /// its structure is checked.
    /// </summary>
    public static Token Parse(Input message) => new(Native.Read(Operation.TokenParse, message));

    /// <summary>Takes a JWT in its compact form, and nothing else. Only its structure is checked.</summary>
    public static Token FromJwt(string jwt) =>
        new(Native.Invoke(Operation.TokenParse, Fields.None.Set(Field.Jwt, Need.Value(jwt))));

    /// <summary>The bootstrap token that a login assertion carries. Any other token gives itself.</summary>
    public Token BootstrapToken() => new(Native.Invoke(Operation.TokenBootstrap, Fields));

    /// <summary>The token as one that only the holder of <paramref name="recipient"/> can read.</summary>
    public Token Encrypt(X509Certificate2 recipient, Encryption encryption = Encryption.Rsa15AesCbc) =>
        new(Native.Invoke(
            Operation.TokenEncrypt,
            Fields.Set(Field.Certificate, Need.Value(recipient).RawData)
                .Set(Field.Encryption, Spelling.Encryption.Of(encryption))));
}
