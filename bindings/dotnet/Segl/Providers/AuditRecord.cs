using Segl.Interop;

namespace Segl;

/// <summary>An entry for the audit log. It holds personal data, so keep it out of diagnostic logs.</summary>
public sealed class AuditRecord
{
    /// <summary>A provider accepted a call.</summary>
    public const string CallAccepted = "call_accepted";

    /// <summary>A provider refused one.</summary>
    public const string CallRefused = "call_refused";

    /// <summary>A provider accepted a call because its user broke the glass.</summary>
    public const string GlassBroken = "glass_broken";

    /// <summary>The service named the patient of a call that it had accepted.</summary>
    public const string PatientNamed = "patient_named";

    private readonly Record record;

    private AuditRecord(Record record) => this.record = record;

    /// <summary>When it happened.</summary>
    public DateTimeOffset Time => record.Time(Field.Time)!.Value;

    /// <summary>What happened: one of this type's constants.</summary>
    public string Event => record.Text(Field.Event)!;

    /// <summary>
    /// Its fields. What they say of a card has been verified, unless the name starts with <c>claimed_</c>.
    /// </summary>
    public IReadOnlyDictionary<string, string> Fields => field ??= record.Pairs(Field.Attribute);

    /// <summary>
    /// Whether it holds a role or an authorisation code that was taken on the user's word. Check that later.
    /// </summary>
    public bool HasClaimToCheck => record.Flag(Field.HasClaimToCheck);

    internal bool HasVerifiedCaller => Fields.ContainsKey("card_id") || Fields.ContainsKey("token_id");

    internal Fields Whole => Interop.Fields.None.Set(Field.AuditRecord, record.ToArray());

    /// <summary>A <see cref="PatientNamed"/> record for the same call, with this patient's CPR number.</summary>
    public AuditRecord ForPatient(string cpr) =>
        In(Native.Invoke(Operation.AuditForPatient, Whole.Set(Field.Cpr, Need.Value(cpr))));

    internal static AuditRecord In(Record owner) => new(owner.Nested(Field.AuditRecord)!.Value);
}
