using Segl.Testing;

namespace Segl.Tests;

public sealed class AuditTests : IDisposable
{
    private const string Patient = "0202020000";
    private const string Sister = "0606060000";

    private readonly TestFederation test = new();
    private readonly Scratch scratch = new();
    private readonly MemoryLog memory = new();

    private ProviderBuilder Logging => test.Provider().AuditLog(memory);

    private Message Doctors => test.Request(TestFederation.Doctor, Body);

    private Message Nurses => test.Request(TestFederation.Nurse, Body);

    private Message Citizens => test.Request(new IdwsDraft(Patient, TestFederation.Audience), Body);

    private string Events => string.Join(" ", memory.Records.Select(record => record.Event));

    public void Dispose()
    {
        test.Dispose();
        scratch.Dispose();
    }

    public async Task The_command_says_who_saw_a_patients_data()
    {
        using var log = AuditLog.Open(scratch["audit.jsonl"]);
        using var provider = test.Provider().AuditLog(log).Build();
        var call = TestFederation.Call.Hsuid(new Hsuid("Journal").WithPatient(Patient));

        var caller = await provider.VerifyAsync(test.Request(TestFederation.Doctor, call, Body));
        await caller.AuditPatientAsync(Sister);
        provider.Verify(Nurses);

        Equal("3", log.Head.Split(':')[0]);
        scratch.Segl($"audit verify audit.jsonl --head {log.Head}");
        foreach (var (patient, seen) in new[] { (Patient, "call_accepted"), (Sister, "patient_named") })
        {
            string found = scratch.Segl($"audit search audit.jsonl --patient {patient}");
            That(found.Contains(seen) && found.Contains("J0184") && !found.Contains("N0512"), $"only Åse in {found}");
        }
        Equal("", scratch.OpenToOthers("audit.jsonl"));
    }

    public async Task Threads_and_a_restart_continue_one_chain()
    {
        var record = test.Provider().Build().Verify(Doctors).AuditRecord.ForPatient("020202-0000");
        Equal((AuditRecord.PatientNamed, Patient), (record.Event, record.Fields["patient"]));
        foreach (string count in new[] { "10", "20" })
        {
            using var log = AuditLog.Open(scratch["pølse.jsonl"]);
            await Task.WhenAll(Enumerable.Range(0, 10).Select(_ => log.WriteAsync(record)));
            Equal(count, log.Head.Split(':')[0]);
        }
        File.Move(scratch["pølse.jsonl"], scratch["audit.jsonl"]);
        scratch.Segl("audit verify audit.jsonl");
    }

    public async Task A_refusal_is_written_only_if_its_card_or_token_was_verified()
    {
        using var provider = Logging.Audience(TestFederation.Audience)
            .Operation("{}Read", new Policy().AllowedRoles("7170").AcceptTokens(false)).Build();
        string forged = Text(Nurses.Bytes).Replace("5166", "7170");

        Fails(ErrorCode.SyntaxError, () => provider.Verify("<"));
        Fails(ErrorCode.SignatureInvalid, () => provider.Verify(forged));
        Equal("", Events);

        Fails(ErrorCode.NotAuthorised, () => provider.Verify(Nurses));
        await FailsAsync(ErrorCode.NotAuthorised, () => provider.VerifyCardOrTokenAsync(Citizens));
        provider.VerifyBatch([Doctors, forged, Nurses]);
        Equal("call_refused call_refused call_accepted call_refused", Events);
    }

    public async Task A_services_own_refusal_follows_the_accepted_call()
    {
        using var provider = Logging.Audience(TestFederation.Audience).Build();
        var citizen = provider.VerifyCardOrToken(Citizens);
        citizen.AuditPatient(Sister);
        await citizen.RefuseAsync(ErrorCode.NotRepresented, "not her sister's");
        provider.VerifyCardOrToken(Doctors).AsCardCaller()!.Refuse(ErrorCode.NotAuthorised, "not her patient");

        Equal("call_accepted patient_named call_refused call_accepted call_refused", Events);
        Equal("not_represented", memory.Records.ElementAt(2).Fields["error"]);
    }

    public void An_endpoint_with_a_policy_of_its_own_shares_the_log_and_the_replay_cache()
    {
        var general = Logging.Build();
        using var forDoctors = general.AlsoRequiring(new Policy().AllowedRoles("7170"));
        var request = Doctors;

        general.Verify(request);
        general.Dispose();

        That(forDoctors.Verify(request).IsRetransmission, "the request to be remembered");
        Fails(ErrorCode.NotAuthorised, () => forDoctors.Verify(Nurses));
        Equal("call_accepted call_accepted call_refused", Events);
    }

    public void A_broken_glass_is_written_once_to_the_log_and_once_to_a_sink()
    {
        var alarms = new MemoryLog();
        var glass = Logging.Operation(
            "{}Read", new Policy().RequireVerifiedWithin("role", TimeSpan.FromMinutes(1)).AllowBreakGlass());

        foreach (var builder in new[] { glass, glass.AuditSink(alarms), glass.AuditSink(memory) })
        {
            builder.Build().Verify(test.LoggedInAgo(TimeSpan.FromHours(1))
                .Request(TestFederation.Doctor, TestFederation.Call.BreakGlass("cardiac arrest"), Body));
        }

        Equal(("glass_broken glass_broken glass_broken", 1), (Events, alarms.Records.Count));
    }

    public void A_call_that_cannot_be_written_is_refused_and_a_refusal_stays_as_it_is()
    {
        using var provider = Logging.Policy(new Policy().AllowedRoles("7170")).Build();
        memory.IsDown = true;

        var refusal = Throws<RefusedException>(() => provider.Verify(Doctors));

        Equal((ErrorCode.StoreUnavailable, true), (refusal.Code, refusal.InnerException is IOException));
        Equal(ErrorCode.StoreUnavailable, provider.VerifyBatch([Doctors])[0].Error!.Code);
        Fails(ErrorCode.NotAuthorised, () => provider.Verify(Nurses));
    }

    public void A_log_that_is_overwritten_or_disposed_stops_the_service()
    {
        var log = AuditLog.Open(scratch["audit.jsonl"]);
        using var provider = test.Provider().AuditLog(log).Build();
        var caller = provider.Verify(Doctors);

        File.WriteAllText(scratch["audit.jsonl"], "a shopping list\n");
        Equal(ErrorCode.StoreUnavailable, Throws<RefusedException>(() => caller.AuditPatient(Patient)).Code);
        Fails(ErrorCode.ConfigurationInvalid, () => AuditLog.Open(scratch["audit.jsonl"]));

        log.Dispose();
        Fails(ErrorCode.StoreUnavailable, () => provider.Verify(Doctors));
    }

    public void Naming_a_patient_needs_a_log_and_a_CPR_number()
    {
        Fails(ErrorCode.InvalidArgument, () => test.Provider().Build().Verify(Doctors).AuditPatient(Patient));
        Fails(ErrorCode.InvalidArgument, () => Logging.Build().Verify(Doctors).AuditPatient("Åse"));
        Equal("call_accepted", Events);
    }
}
