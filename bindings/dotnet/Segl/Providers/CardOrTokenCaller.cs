using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>
/// Who called, with an ID card or an IDWS token. Only <see cref="Provider.VerifyCardOrToken"/> can make one.
/// It is not an <see cref="AnyCaller"/>, so code that was written for cards cannot be given it.
/// </summary>
public sealed class CardOrTokenCaller
{
    private readonly Record record;
    private readonly Provider provider;
    private readonly Credential credential;

    internal CardOrTokenCaller(Record record, Provider provider)
    {
        (this.record, this.provider) = (record, provider);
        credential = new(record);
        Request = new Accepted(record, provider);
    }

    /// <summary>The card, or null if the call came with a token.</summary>
    public VerifiedCard? Card => credential.Card;

    /// <summary>
    /// The token, with its subject, assurance, privileges and relations. Null if the call came with a card.
    /// </summary>
    public VerifiedToken? Token => credential.Token;

    /// <summary>The certificate that signed the message: with a token, in DGWS 1.1 and at level 5.</summary>
    public X509Certificate2? MessageSigner => field ??= record.Certificate(Field.MessageSigner);

    /// <summary>The user's reason, if the call was accepted only because the user broke the glass.</summary>
    public string? GlassReason => record.Text(Field.GlassReason);

    /// <inheritdoc cref="AnyCaller.Operation"/>
    public string? Operation => Request.Operation;

    /// <inheritdoc cref="AnyCaller.Body"/>
    public string? Body => Request.Body;

    /// <inheritdoc cref="AnyCaller.MessageId"/>
    public string MessageId => Request.MessageId;

    /// <inheritdoc cref="AnyCaller.Headers"/>
    public Headers Headers => Request.Headers;

    /// <inheritdoc cref="AnyCaller.IsRetransmission"/>
    public bool IsRetransmission => Request.IsRetransmission;

    /// <inheritdoc cref="AnyCaller.AuditRecord"/>
    public AuditRecord AuditRecord => Request.AuditRecord;

    /// <summary>What cards and tokens have in common. A program never gets it.</summary>
    internal AnyCaller Request { get; }

    /// <inheritdoc cref="AnyCaller.ForService"/>
    public Message ForService(Input verified) => Request.ForService(verified);

    /// <inheritdoc cref="AnyCaller.Reply"/>
    public Reply Reply() => Request.Reply();

    /// <inheritdoc cref="AnyCaller.Refuse"/>
    public RefusedException Refuse(ErrorCode code, string message) => Request.Refuse(code, message);

    /// <inheritdoc cref="AnyCaller.RefuseAsync"/>
    public Task<RefusedException> RefuseAsync(ErrorCode code, string message) => Request.RefuseAsync(code, message);

    /// <inheritdoc cref="AnyCaller.AuditPatient"/>
    public void AuditPatient(string cpr) => Request.AuditPatient(cpr);

    /// <inheritdoc cref="AnyCaller.AuditPatient"/>
    public Task AuditPatientAsync(string cpr, CancellationToken cancellationToken = default) =>
        Request.AuditPatientAsync(cpr, cancellationToken);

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
    public Caller? AsCardCaller() => Card is null ? null : new(record, provider);

    private sealed class Accepted(Record record, Provider provider) : AnyCaller(record, provider);
}
