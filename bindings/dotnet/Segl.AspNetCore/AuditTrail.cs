using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Segl.AspNetCore;

/// <summary>The audit log as the provider sees it, and its health.</summary>
internal sealed class AuditTrail : IAuditSink, IHealthCheck, IDisposable
{
    // A replica that is out of service writes nothing, so it would never be seen to recover.
    private static readonly TimeSpan UnhealthyFor = TimeSpan.FromSeconds(30);

    private readonly AuditLog? opened;
    private readonly IAuditSink sink;
    private readonly Metrics metrics;
    private readonly TimeProvider time;
    private readonly ILogger logger;
    private volatile Failure? failure;

    public AuditTrail(
        Settings settings, Metrics metrics, TimeProvider time, ILogger<AuditTrail> logger, IAuditSink? given = null)
    {
        (this.metrics, this.time, this.logger) = (metrics, time, logger);
        sink = given ?? (opened = settings.Open("AuditLog", settings.Options.AuditLog, AuditLog.Open));
    }

    /// <summary>An accepted call waits for <see cref="AcceptAsync"/>, since authorization may yet deny it.</summary>
    Task IAuditSink.WriteAsync(AuditRecord record, CancellationToken cancellationToken) =>
        record.Event is AuditRecord.CallAccepted or AuditRecord.GlassBroken ? Task.CompletedTask : WriteAsync(record);

    /// <summary>Records that the call is accepted, or else refuses it.</summary>
    public async Task AcceptAsync(CardOrTokenCaller caller)
    {
        try
        {
            await WriteAsync(caller.AuditRecord);
        }
        catch (Exception)
        {
            throw new Refusal(ErrorCode.StoreUnavailable, "the service cannot write its audit log; try again later");
        }
    }

    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken) =>
        Task.FromResult(
            failure is not { } last ? HealthCheckResult.Healthy() : new HealthCheckResult(
                time.GetUtcNow() - last.At < UnhealthyFor ? HealthStatus.Unhealthy : HealthStatus.Degraded,
                "the last audit record could not be written"));

    public void Dispose() => opened?.Dispose();

    // A caller who hangs up must not keep a record out of the log.
    private async Task WriteAsync(AuditRecord record)
    {
        try
        {
            await sink.WriteAsync(record, CancellationToken.None);
            failure = null;
        }
        catch (Exception error)
        {
            failure = new(time.GetUtcNow());
            metrics.AuditFailed();
            // The text of another sink's exception may quote the record.
            logger.AuditFailed(error is SeglException ? error.Message : error.GetType().Name);
            throw;
        }
    }

    private sealed record Failure(DateTimeOffset At);
}
