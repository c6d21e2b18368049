using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>A version of DGWS.</summary>
public enum DgwsVersion
{
    /// <summary>The deployed version. Only the card is signed, so whoever holds it can use it.</summary>
    V101,

    /// <summary>The version of 2006, with Danish local times.</summary>
    V10,

    /// <summary>The design of 2008, in which the system signs every message and a stolen card is useless.</summary>
    V11,
}

/// <summary>
/// What a card says. Whether that is true depends on where it came from: see <see cref="VerifiedCard"/>.
/// </summary>
public sealed class Claims : CardContents
{
    internal Claims(Record record)
        : base(record)
    {
    }
}

/// <summary>
/// A card that the federation signed, and that was valid when it was checked. Only verification can make one.
/// </summary>
public sealed class VerifiedCard : CardContents
{
    internal VerifiedCard(Record record)
        : base(record)
    {
    }

    /// <summary>The certificate of the token service that signed it.</summary>
    public X509Certificate2 Signer => field ??= Record.Certificate(Field.CardSigner)!;
}

/// <summary>The values in a card. A method that needs to trust them should take a <see cref="VerifiedCard"/>.</summary>
public abstract class CardContents
{
    private protected CardContents(Record record) => Record = record;

    /// <summary>The card's unique, opaque ID.</summary>
    public string Id => Record.Text(Field.CardId)!;

    /// <summary>Its DGWS version.</summary>
    public DgwsVersion Version => Spelling.Version.Parse(Record.Text(Field.Version))!.Value;

    /// <summary>
    /// Its authentication level in every version: 1 none, 2 password, 3 a system's certificate, 4 an employee's.
    /// </summary>
    public int Level => (int)Record.Number(Field.CardLevel)!.Value;

    /// <summary>The name of the token service or system that issued it.</summary>
    public string Issuer => Record.Text(Field.Issuer) ?? "";

    /// <summary>
    /// The subject's <c>NameID</c>. It is often not the CPR number: take that from <see cref="User"/>.
    /// </summary>
    public string NameId => Record.Text(Field.NameId) ?? "";

    /// <summary>The format of the <c>NameID</c>, such as <c>medcom:cprnumber</c>.</summary>
    public string NameIdFormat => Record.Text(Field.NameIdFormat) ?? "";

    /// <summary>When it says that it was issued. Issuers set this five minutes back.</summary>
    public DateTimeOffset IssuedAt => Record.Time(Field.IssuedAt)!.Value;

    /// <summary>The first instant of its life.</summary>
    public DateTimeOffset NotBefore => Record.Time(Field.NotBefore)!.Value;

    /// <summary>The first instant after its life.</summary>
    public DateTimeOffset NotOnOrAfter => Record.Time(Field.NotOnOrAfter)!.Value;

    /// <summary>The user, or null on a system card.</summary>
    public User? User => Segl.User.In(Record);

    /// <summary>The system and its care provider.</summary>
    public ItSystem System => new(Record);

    /// <summary>Every attribute by its name on the wire, such as <c>medcom:UserRole</c>.</summary>
    public IReadOnlyDictionary<string, string> Attributes => field ??= Record.Pairs(Field.Attribute);

    /// <summary>Whether the token service left an attribute unchecked because a register was down.</summary>
    public bool IsPartlyVerified => Record.Flag(Field.IsPartlyVerified);

    /// <summary>
    /// What the user claimed and the token service could not check, by short name, such as <c>role</c>.
    /// </summary>
    public IReadOnlyDictionary<string, string> UnverifiedAttributes =>
        field ??= Record.Pairs(Field.UnverifiedAttribute);

    /// <summary>
    /// When a register last confirmed each attribute, by short name, where the token service says so.
    /// </summary>
    public IReadOnlyDictionary<string, DateTimeOffset> VerifiedAt =>
        field ??= Record.Named(Field.Verification, entry => entry.Time(Field.Time)!.Value);

    internal Record Record { get; }
}
