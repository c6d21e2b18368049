using Segl.Interop;

namespace Segl;

/// <summary>Writes a provider's calls to its audit log, if it has one.</summary>
internal sealed class CallLog(IAuditSink? log)
{
    public bool IsOn => log is not null;

    /// <summary>
    /// Refuses the call unless its record is durable. That of a broken glass was written as a step of the admission.
    /// </summary>
    public Task AcceptedAsync(Record caller, DateTimeOffset? now, CancellationToken cancellationToken) =>
        log is not null && AuditRecord.In(caller) is { Event: not AuditRecord.GlassBroken } record
            ? WriteOrRefuseAsync(record, caller, now, cancellationToken)
            : Task.CompletedTask;

    public Task PatientNamedAsync(
        Record caller, string cpr, DateTimeOffset? now, CancellationToken cancellationToken) =>
        IsOn
            ? WriteOrRefuseAsync(AuditRecord.In(caller).ForPatient(cpr), caller, now, cancellationToken)
            : throw new SeglException(
                ErrorCode.InvalidArgument,
                "the provider has no log to name the patient in; give it one with ProviderBuilder.AuditLog");

    public RefusedException Refused(RefusedException refusal) =>
        IsOn ? Tasks.Wait(() => RefusedAsync(refusal)) : refusal;

    /// <summary>A log that fails does not change the refusal, and hanging up does not keep it out of the log.</summary>
    public async Task<RefusedException> RefusedAsync(RefusedException refusal)
    {
        if (log is not null && refusal.AuditRecord is { HasVerifiedCaller: true } record)
        {
            try
            {
                await log.WriteAsync(record, CancellationToken.None).ConfigureAwait(false);
            }
            catch (Exception error) when (error is not OutOfMemoryException)
            {
                Observers.Trace("a refusal was not recorded", Failure(error));
            }
        }
        return refusal;
    }

    private static SeglException Failure(Exception error) =>
        SeglException.Wrap(ErrorCode.StoreUnavailable, "the audit log failed", error);

    private async Task WriteOrRefuseAsync(
        AuditRecord record, Record caller, DateTimeOffset? now, CancellationToken cancellationToken)
    {
        try
        {
            await log!.WriteAsync(record, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception error)
            when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            throw RefusedException.Of(caller, ErrorCode.StoreUnavailable, Failure(error).Message, now, error);
        }
    }
}
