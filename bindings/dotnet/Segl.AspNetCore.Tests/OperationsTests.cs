using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace Segl.Tests;

/// <summary>Health, metrics and CRLs.</summary>
public sealed class OperationsTests : Hosted
{
    private readonly Clock clock = new();

    public OperationsTests() => Builder.Services.AddSingleton<TimeProvider>(clock);

    public async Task While_the_audit_log_fails_no_call_passes_and_health_says_so()
    {
        Protect();
        Audit.IsFull = true;
        Contains("audit log", (await FaultAsync("processing_problem", Test.Request(Doctor, Read))).Text);
        Equal((0, HealthStatus.Unhealthy), (Runs, await HealthAsync("segl-audit-log")));
        That(!Log.All.Contains("0101010000"), "no CPR number in the log");
        (Audit.IsFull, clock.Ahead) = (false, TimeSpan.FromMinutes(1));
        Equal(HealthStatus.Degraded, await HealthAsync("segl-audit-log"));
        await CallAsync(Test.Request(Doctor, Read));
        Equal(HealthStatus.Healthy, await HealthAsync("segl-audit-log"));
    }

    public async Task No_data_leaves_unless_its_patient_is_in_the_log()
    {
        Protect(async (Caller caller) =>
        {
            Audit.IsFull = true;
            await caller.AuditPatientAsync(Patient);
            return Done();
        });
        await FaultAsync("processing_problem", Test.Request(Doctor, Read));
        Equal(0, Runs);
    }

    public async Task CRLs_are_fetched_at_the_start_and_again_after_a_failure()
    {
        bool isUp = false;
        using var authority = new OperationsTests();
        authority.App.UseSegl();
        authority.App.MapGet("/{name}", (string name) =>
            isUp ? Results.Bytes(File.ReadAllBytes($"dev/{name}")) : Results.NotFound()).AllowAnonymous();
        await authority.StartAsync();
        Builder.Services.AddSingleton(_ => Federation.Builder()
            .Root(File.ReadAllBytes("dev/root.pem")).Intermediate(File.ReadAllBytes("dev/issuing.pem"))
            .Signer(SignerRule.Exact("11111111", "Segl Test Federation"))
            .CrlUrl($"{authority.Http.BaseAddress}root.crl").CrlUrl($"{authority.Http.BaseAddress}issuing.crl")
            .Build());
        Protect();
        await StartAsync();
        Equal(HealthStatus.Unhealthy, await HealthAsync("segl-revocation"));
        Contains("A CRL was not refreshed", Log.All);
        (isUp, clock.Ahead) = (true, TimeSpan.FromMinutes(2));
        await Eventually(async () => await HealthAsync("segl-revocation") == HealthStatus.Healthy);
        (isUp, clock.Ahead) = (false, TimeSpan.FromDays(365 * 100));
        Equal(HealthStatus.Degraded, await HealthAsync("segl-revocation"));
    }

    public async Task Calls_are_counted_by_outcome_and_error_alone()
    {
        Protect();
        App.MapPost("/fail", IResult () => throw new InvalidOperationException());
        var measured = new ConcurrentQueue<string>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Segl" && instrument.Meter.Scope == App.Services.GetService<IMeterFactory>())
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, _, tags, _) =>
            measured.Enqueue(instrument.Name + string.Concat(tags.ToArray())));
        listener.SetMeasurementEventCallback<double>((instrument, _, tags, _) =>
            measured.Enqueue(instrument.Name + string.Concat(tags.ToArray())));
        listener.Start();
        await CallAsync(Test.Request(Doctor, Read));
        await StrangerAsync(HttpMethod.Post, "/", Enveloped(Read));
        await FaultAsync("processing_problem", Test.Request(Doctor, Read), "/fail");
        listener.RecordObservableInstruments();
        Equal(
            "segl.verification.duration segl.calls[outcome, answered] " +
            "segl.calls[outcome, refused][error.type, card_missing] segl.calls[outcome, failed] segl.crl.time_left",
            string.Join(" ", measured.Distinct()));
    }

    private async Task<HealthStatus> HealthAsync(string check) =>
        (await App.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync()).Entries[check].Status;

    private sealed class Clock : TimeProvider
    {
        public TimeSpan Ahead { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;
    }
}
