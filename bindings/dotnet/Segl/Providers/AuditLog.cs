using Segl.Interop;

namespace Segl;

/// <summary>
/// A durable audit log: a file of JSON lines, each chained to the one before, which <c>segl audit</c> searches and
/// verifies. Give it to <see cref="ProviderBuilder.AuditLog"/>. Any thread may use it.
/// </summary>
public sealed class AuditLog : IAuditSink, IDisposable
{
    private readonly Handle handle;

    private AuditLog(Record opened) => handle = new Handle(opened, nameof(AuditLog));

    /// <summary>
    /// The last record's number and hash, for <c>segl audit verify --head</c>. Keep it on another machine.
    /// </summary>
    public string Head => Native.Invoke(Operation.AuditLogHead, Fields.None, handle).Text(Field.Head)!;

    /// <summary>Continues the log at <paramref name="path"/>, or makes one that only its owner can read.</summary>
    public static AuditLog Open(string path) =>
        new(Native.Invoke(Operation.AuditLogOpen, Fields.None.Set(Field.Path, Need.Value(path))));

    /// <summary>Returns once the record is on the disk.</summary>
    public void Write(AuditRecord record) => Native.Invoke(Operation.AuditLogAppend, Need.Value(record).Whole, handle);

    /// <inheritdoc/>
    public Task WriteAsync(AuditRecord record, CancellationToken cancellationToken = default) =>
        Task.Run(() => Write(record), cancellationToken);

    /// <summary>Closes the file, once the writes under way have ended.</summary>
    public void Dispose() => handle.Dispose();
}
