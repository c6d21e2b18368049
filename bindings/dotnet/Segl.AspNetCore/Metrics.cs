using System.Diagnostics.Metrics;
using System.Text.Json;

namespace Segl.AspNetCore;

/// <summary>The meter <c>Segl</c>. No tag has a value that a caller chooses.</summary>
internal sealed class Metrics
{
    private readonly Meter meter;
    private readonly Counter<long> calls;
    private readonly Histogram<double> verification;
    private readonly Counter<long> downloads;
    private readonly Counter<long> auditFailures;

    public Metrics(IMeterFactory factory)
    {
        meter = factory.Create("Segl");
        calls = meter.CreateCounter<long>("segl.calls", "{call}", "Requests that were not open.");
        verification = meter.CreateHistogram<double>(
            "segl.verification.duration", "s", "The time to verify a request that has been read.");
        downloads = meter.CreateCounter<long>("segl.crl.downloads", "{download}", "Attempts to fetch a CRL.");
        auditFailures = meter.CreateCounter<long>("segl.audit.failures", "{record}", "Records that were not written.");
    }

    public void Answered() => calls.Add(1, Outcome("answered"));

    public void Refused(ErrorCode code) => calls.Add(1, Outcome("refused"), new("error.type", Name(code)));

    public void Failed() => calls.Add(1, Outcome("failed"));

    public void Abandoned() => calls.Add(1, Outcome("abandoned"));

    public void Verified(TimeSpan duration) => verification.Record(duration.TotalSeconds);

    public void CrlDownloaded(bool isOk) => downloads.Add(1, Outcome(isOk ? "ok" : "failed"));

    public void AuditFailed() => auditFailures.Add(1);

    public void ObserveCrls(Func<TimeSpan?> timeLeft) => meter.CreateObservableGauge<double>(
        "segl.crl.time_left",
        () => timeLeft() is { } left ? [new Measurement<double>(left.TotalSeconds)] : [],
        "s",
        "The time until the first CRL expires.");

    private static string Name(ErrorCode code) => JsonNamingPolicy.SnakeCaseLower.ConvertName(code.ToString());

    private static KeyValuePair<string, object?> Outcome(string value) => new("outcome", value);
}
