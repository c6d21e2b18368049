using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>How sure an identity provider is of who logged in, on the scale of NSIS.</summary>
public enum Assurance
{
    /// <summary>Low, or 1 and 2 in OIOSAML 2.</summary>
    Low,

    /// <summary>Substantial, or 3.</summary>
    Substantial,

    /// <summary>High, or 4.</summary>
    High,
}

/// <summary>The set of attributes that a bootstrap token has.</summary>
public enum BootstrapProfile
{
    /// <summary>An employee's, from a local identity provider.</summary>
    Oioh3,

    /// <summary>An employee's or a citizen's, from NemLog-in.</summary>
    Oio3,

    /// <summary>An employee's, from the health sector's login broker, SEB.</summary>
    Oioh2,

    /// <summary>A citizen's, from SEB.</summary>
    Oio2,
}

/// <summary>
/// What a token says. Whether that is true depends on where it came from: see <see cref="VerifiedToken"/>.
/// </summary>
public sealed class Assertion : TokenContents
{
    internal Assertion(Record record)
        : base(record)
    {
    }
}

/// <summary>
/// A token that a trusted issuer signed, and that was valid when it was checked. Only verification can make one.
/// </summary>
public sealed class VerifiedToken : TokenContents
{
    internal VerifiedToken(Record record)
        : base(record)
    {
    }

    /// <summary>The certificate that signed it.</summary>
    public X509Certificate2 Signer => field ??= Record.Certificate(Field.TokenSigner)!;

    /// <summary>
    /// Whether the person with this CPR number is its subject, or one of its relations. Any other text gives false.
    /// </summary>
    public bool MayActFor(string cpr)
    {
        try
        {
            return Record.Texts(Field.MayActFor).Contains(Identifiers.NormaliseCpr(cpr));
        }
        catch (SeglException error) when (error.Code == ErrorCode.InvalidArgument)
        {
            return false;
        }
    }
}

/// <summary>
/// The values in a token. A method that needs to trust them should take a <see cref="VerifiedToken"/>.
/// </summary>
public abstract class TokenContents
{
    private protected TokenContents(Record record) => Record = record;

    /// <summary>Its ID. Some issuers give every token the same.</summary>
    public string Id => Record.Text(Field.TokenId)!;

    /// <summary>The name of the identity provider or token service that issued it.</summary>
    public string Issuer => Record.Text(Field.Issuer)!;

    /// <summary>
    /// The subject's <c>NameID</c>. It is opaque: know the user by <see cref="Cpr"/> or <see cref="Uuid"/>.
    /// </summary>
    public string NameId => Record.Text(Field.NameId) ?? "";

    /// <summary>The format of the <c>NameID</c>, or empty if it states none.</summary>
    public string NameIdFormat => Record.Text(Field.NameIdFormat) ?? "";

    /// <summary>The user's CPR number. An employee's bootstrap token often has only a <see cref="Uuid"/>.</summary>
    public string? Cpr => Record.Text(Field.Cpr);

    /// <summary>The employee's UUID in MitID Erhverv, as <c>urn:uuid:</c> and lower case.</summary>
    public string? Uuid => Record.Text(Field.Uuid);

    /// <summary>In a start-up assertion, the user's full name.</summary>
    public string? Name => Record.Text(Field.FullName);

    /// <summary>In a start-up assertion from Segl's token service, the card's role.</summary>
    public string? Role => Record.Text(Field.Role);

    /// <summary>In a start-up assertion from Segl's token service, the card's authorisation code.</summary>
    public string? AuthorisationCode => Record.Text(Field.AuthorisationCode);

    /// <summary>The employer's CVR number.</summary>
    public string? Cvr => Record.Text(Field.Cvr);

    /// <summary>The employer's name.</summary>
    public string? Organisation => Record.Text(Field.Organisation);

    /// <summary>The profile whose version attribute it has.</summary>
    public BootstrapProfile? Profile => Spelling.Profile.Parse(Record.Text(Field.Profile));

    /// <summary>How sure the issuer is of the user.</summary>
    public Assurance? Assurance => Spelling.Assurance.Parse(Record.Text(Field.Assurance));

    /// <summary>The parties that it is for.</summary>
    public IReadOnlyList<string> Audiences => Record.Texts(Field.Audiences);

    /// <summary>The address at which a bearer token may be presented.</summary>
    public string? Recipient => Record.Text(Field.Recipient);

    /// <summary>The certificate of the one system that may present it, or null for a bearer token.</summary>
    public X509Certificate2? Holder => field ??= Record.Certificate(Field.Holder);

    /// <summary>When it says that it was issued.</summary>
    public DateTimeOffset IssuedAt => Record.Time(Field.IssuedAt)!.Value;

    /// <summary>When the user logged in, if it says so.</summary>
    public DateTimeOffset? AuthenticatedAt => Record.Time(Field.AuthenticatedAt);

    /// <summary>The first instant at which it is valid, if it states one.</summary>
    public DateTimeOffset? NotBefore => Record.Time(Field.NotBefore);

    /// <summary>The first instant at which it can no longer be presented.</summary>
    public DateTimeOffset NotOnOrAfter => Record.Time(Field.NotOnOrAfter)!.Value;

    /// <summary>
    /// The first instant at which what it says no longer holds. A web application's session should end by then.
    /// </summary>
    public DateTimeOffset ConditionsEnd => Record.Time(Field.Expires)!.Value;

    /// <summary>The user's card, in a start-up assertion for an application that is registered to get it.</summary>
    public IdCard? Card => field ??= Record.Text(Field.Card) is { } xml ? IdCard.Parse(xml) : null;

    /// <summary>Every attribute's values, by its name on the wire. A value that holds elements is XML.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>> Attributes =>
        field ??= Record.Named(Field.TokenAttribute, attribute => attribute.Texts(Field.Values));

    internal Record Record { get; }

    /// <summary>The user's privileges (OIO BPP).</summary>
    /// <exception cref="SeglException">The attribute is there, and is not a privilege list.</exception>
    public IReadOnlyList<PrivilegeGroup> GetPrivileges() =>
        Record.Nested(Field.PrivilegesError) is { } failure
            ? throw SeglException.From(failure)
            : [.. Record.Records(Field.PrivilegeGroup).Select(group => new PrivilegeGroup(group))];

    /// <summary>Whom the subject acts for: by custody, and by a procuration that has no constraint.</summary>
    /// <exception cref="SeglException">An attribute that states them cannot be read.</exception>
    public IReadOnlyList<Relation> GetRelations() =>
        Record.Nested(Field.RelationsError) is { } failure
            ? throw SeglException.From(failure)
            : [.. Record.Records(Field.Relation).Select(relation => new Relation(relation))];
}
