using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// Who called, with an ID card or an IDWS token. Only <see cref="Provider.VerifyCardOrToken"/> can make one.
/// </summary>
public sealed class CardOrTokenCaller : AnyCaller
{
    private readonly Credential credential;

    internal CardOrTokenCaller(Record record, Func<DateTimeOffset>? clock)
        : base(record, clock) => credential = new(record);

    /// <summary>The card, or null if the call came with a token.</summary>
    public VerifiedCard? Card => credential.Card;

    /// <summary>
    /// The token, with its subject, assurance, privileges and relations. Null if the call came with a card.
    /// </summary>
    public VerifiedToken? Token => credential.Token;

    /// <summary>The certificate that signed the message: with a token, in DGWS 1.1 and at level 5.</summary>
    public X509Certificate2? MessageSigner => field ??= Record.Certificate(Field.MessageSigner);

    /// <summary>The user's reason, if the call was accepted only because the user broke the glass.</summary>
    public string? GlassReason => Record.Text(Field.GlassReason);

    /// <summary>
    /// Whether the caller has a token that may act for this CPR number. A card says nothing of whom its user treats, so
    /// for a card it is false.
    /// </summary>
    public bool MayActFor(string cpr)
    {
        Need.Value(cpr);
        return Token?.MayActFor(cpr) == true;
    }

    /// <summary>The same caller for code that was written for cards, or null if the call came with a token.</summary>
    public Caller? AsCardCaller() => Card is null ? null : new(Record, Clock);
}
