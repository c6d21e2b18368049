using System.Security.Cryptography.X509Certificates;
using Segl.Interop;

namespace Segl;

/// <summary>Who called, with a card that the federation signed. Only a <see cref="Provider"/> can make one.</summary>
public sealed class Caller : AnyCaller
{
    internal Caller(Record record, Provider provider)
        : base(record, provider)
    {
    }

    /// <summary>The card.</summary>
    public VerifiedCard Card => field ??= new(Record);

    /// <summary>The user, or null if a system calls on its own account.</summary>
    public User? User => Segl.User.In(Record);

    /// <summary>The calling system and its care provider.</summary>
    public ItSystem System => new(Record);

    /// <summary>The certificate that signed the message, in DGWS 1.1 and at level 5.</summary>
    public X509Certificate2? MessageSigner => field ??= Record.Certificate(Field.MessageSigner);

    /// <summary>The user's reason, if the call was accepted only because the user broke the glass.</summary>
    public string? GlassReason => Record.Text(Field.GlassReason);
}

/// <summary>
/// A caller with a card of level 1 or 2. Anyone can write one: nothing in it is verified, not even the password.
/// </summary>
public sealed class UnauthenticatedCaller : AnyCaller
{
    internal UnauthenticatedCaller(Record record, Provider provider)
        : base(record, provider)
    {
    }

    /// <summary>What the sender claims.</summary>
    public Claims Unverified => new(Record.Nested(Field.Unverified)!.Value);

    /// <summary>The user name of a level 2 card.</summary>
    public string? Username => Record.Text(Field.Username);

    /// <summary>The password of a level 2 card, for the service to check.</summary>
    public string? Password => Record.Text(Field.Password);
}

/// <summary>
/// A request that a provider has accepted: a <see cref="Caller"/> or an <see cref="UnauthenticatedCaller"/>.
/// </summary>
public abstract class AnyCaller
{
    private readonly Provider provider;

    private protected AnyCaller(Record record, Provider provider) => (Record, this.provider) = (record, provider);

    /// <summary>The card's level, or 5 if the employee who logged in also signed the envelope.</summary>
    public int Level => (int)Record.Number(Field.Level)!.Value;

    /// <summary>
    /// The body's element, as <c>{namespace}name</c>. The policy was chosen by this, so act on this, and not on a
    /// header.
    /// </summary>
    public string? Operation => Record.Text(Field.Operation);

    /// <summary>
    /// The elements in the body, as <see cref="Envelope.Body"/> gives them. Null without
    /// <see cref="ProviderBuilder.KeepBody"/>.
    /// </summary>
    public string? Body => field ??= Record.Text(Field.Body);

    /// <summary>The request's ID.</summary>
    public string MessageId => Record.Text(Field.MessageId) ?? "";

    /// <summary>What the request's headers say.</summary>
    public Headers Headers => new(Record);

    /// <summary>
    /// Whether the same card, message ID and body have just passed the checks. Answer with the reply that you stored,
    /// without acting twice. If none is stored, the first attempt failed, perhaps before it reached you, or is still at
    /// work: carry the request out unless your own records show that it is done or under way.
    /// </summary>
    public bool IsRetransmission => Record.Flag(Field.IsRetransmission);

    /// <summary>The call as a record for an audit log.</summary>
    public AuditRecord AuditRecord => AuditRecord.In(Record);

    private protected Record Record { get; }

    private Fields Context => Fields.None.Set(Field.ReplyContext, Record.Bytes(Field.ReplyContext));

    /// <summary>
    /// The request as to hand it to a SOAP stack, so that this reads just what was verified: in UTF-8, with the signed
    /// text in place of each <c>xop:Include</c>, without the unsigned headers of an IDWS call, and with
    /// <c>mustUnderstand</c> off on the headers that Segl has read. The federation must not have been disposed.
    /// </summary>
    /// <param name="verified">What this caller's <c>Verify</c> was given.</param>
    /// <returns>A message whose spooled attachments stay spooled. Dispose its <see cref="Message.Spool"/>.</returns>
    public Message ForService(Input verified)
    {
        var unsigned = Fields.None.Add(Field.UnsignedHeader, Record.AllBytes(Field.UnsignedHeader));
        return new(Native.Read(Interop.Operation.EnvelopeForService, verified, unsigned, provider.Federation.Handle));
    }

    /// <summary>Starts the reply, in the request's versions of SOAP and DGWS, or its dialect of IDWS.</summary>
    public Reply Reply() =>
        new(Context, Record.Flag(Field.ReplyNeedsCard), Record.Flag(Field.ReplyNeedsSignature), provider.Clock);

    /// <summary>
    /// Refuses the call after all, for a reason of the service's own, such as a wrong password on a level 2 card. The
    /// provider's <see cref="ProviderBuilder.AuditLog"/> gets the refusal as it does any other.
    /// </summary>
    public RefusedException Refuse(ErrorCode code, string message) =>
        provider.Log.Refused(RefusedException.Of(Record, code, message, provider.Clock?.Invoke()));

    /// <summary>As <see cref="Refuse"/>, without blocking a thread on the audit log.</summary>
    public Task<RefusedException> RefuseAsync(ErrorCode code, string message) =>
        provider.Log.RefusedAsync(RefusedException.Of(Record, code, message, provider.Clock?.Invoke()));

    /// <summary>
    /// Writes to the provider's <see cref="ProviderBuilder.AuditLog"/> that this call concerns the patient
    /// <paramref name="cpr"/>. Call it before you reply, for each patient whom the request does not name.
    /// </summary>
    /// <exception cref="RefusedException">The record is not durable. Answer with the fault, not the data.</exception>
    public void AuditPatient(string cpr) => Tasks.Wait(() => AuditPatientAsync(cpr));

    /// <inheritdoc cref="AuditPatient"/>
    public Task AuditPatientAsync(string cpr, CancellationToken cancellationToken = default) =>
        provider.Log.PatientNamedAsync(Record, cpr, provider.Clock?.Invoke(), cancellationToken);

    internal static AnyCaller From(Record record, Provider provider) =>
        record.Has(Field.Unverified) ? new UnauthenticatedCaller(record, provider) : new Caller(record, provider);
}
