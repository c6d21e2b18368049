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
