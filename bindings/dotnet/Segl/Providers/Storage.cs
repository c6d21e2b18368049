using Segl.Interop;

namespace Segl;

/// <summary>What a store did with an entry.</summary>
public enum ReplayOutcome
{
    /// <summary>It was there.</summary>
    Seen,

    /// <summary>It was not there, and now it is.</summary>
    New,

    /// <summary>It was not there, and its owner or the store has no room.</summary>
    Full,
}

/// <summary>A replay cache: the messages that have been accepted. Any thread may call it.</summary>
public interface IReplayStore
{
    /// <summary>
    /// Adds the entry unless its key is there, in one atomic step, and keeps it until it expires. After an exception
    /// the message is refused.
    /// </summary>
    Task<ReplayOutcome> InsertAsync(ReplayEntry entry, DateTimeOffset now, CancellationToken cancellationToken);
}

/// <summary>Stores the audit records that must be durable before a call is accepted. Any thread may call it.</summary>
public interface IAuditSink
{
    /// <summary>Completes once the record is durable. After an exception the call is refused.</summary>
    Task WriteAsync(AuditRecord record, CancellationToken cancellationToken);
}

/// <summary>An entry in a replay cache. Its key and its owner are hashes, so a store holds no personal data.</summary>
public sealed class ReplayEntry
{
    private readonly Record record;

    internal ReplayEntry(Record record) => this.record = record;

    /// <summary>32 bytes that identify the message, and are unique across owners.</summary>
    public byte[] Key => record.Bytes(Field.ReplayKey)!;

    /// <summary>32 bytes that name the signer whose share of the store it counts against.</summary>
    public byte[] Owner => record.Bytes(Field.ReplayOwner)!;

    /// <summary>The first instant at which it may be forgotten.</summary>
    public DateTimeOffset Expires => record.Time(Field.ReplayExpires)!.Value;
}

/// <summary>An entry for the audit log. It holds personal data, so keep it out of diagnostic logs.</summary>
public sealed class AuditRecord
{
    /// <summary>A provider accepted a call.</summary>
    public const string CallAccepted = "call_accepted";

    /// <summary>A provider refused one.</summary>
    public const string CallRefused = "call_refused";

    /// <summary>A provider accepted a call because its user broke the glass.</summary>
    public const string GlassBroken = "glass_broken";

    private readonly Record record;

    internal AuditRecord(Record record) => this.record = record;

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
}
