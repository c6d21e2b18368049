using System.Security.Claims;
using Microsoft.AspNetCore.Mvc;

namespace Segl.Tests;

/// <summary>Who may call an endpoint, and what the audit log then says.</summary>
public sealed class PolicyTests : Hosted
{
    public async Task The_principal_has_the_cards_values_and_no_log_has_the_CPR_number()
    {
        ClaimsPrincipal user = null!;
        Protect((ClaimsPrincipal principal, Caller caller) =>
        {
            user = principal;
            return Soap($"<Done>{caller.User?.Cpr}</Done>");
        }).RequireAuthorization(policy => policy.RequireClaim(SeglClaims.Cpr));
        var claimed = ToService.Hsuid(new Hsuid("Journal").WithActingUser(Patient));
        Contains("0101010000", (await CallAsync(Test.Request(Doctor, claimed, Read))).Body);
        Equal("0101010000 7170 J0184 4 Journal 22222222", string.Join(" ", user.Claims.Select(claim => claim.Value)));
        Equal(("Journal", true), (user.Identity!.Name, user.IsInRole("7170")));
        await FaultAsync("not_authorized", Test.Request(CardDraft.ForSystem(Journal), claimed, Read));
        That(!Log.All.Contains("0101010000"), "no CPR number in the log");
    }

    public async Task An_endpoints_policy_gives_its_own_faults_and_leaves_other_endpoints_alone()
    {
        Protect().RequireSegl(new Policy().MinimumLevel(4).AllowedRoles("7170").MaxCardAge(TimeSpan.FromMinutes(30)));
        App.MapPost("/lax", Done);
        (string Code, Message Request)[] refused =
        [
            ("security_level_failed", Test.Request(CardDraft.ForSystem(Journal), Read)),
            ("not_authorized", Test.Request(Nurse, Read)),
            ("expired_idcard", Test.LoggedInAgo(TimeSpan.FromHours(1)).Request(Doctor, Read)),
        ];
        foreach (var (code, request) in refused)
        {
            await FaultAsync(code, request);
        }
        Equal((0, "call_refused call_refused call_refused"), (Runs, Audit.Events));
        await CallAsync(Test.Request(Doctor, Read));
        await Task.WhenAll(refused.Select(call => CallAsync(call.Request, "/lax")));
    }

    public async Task The_policies_of_provider_group_and_endpoint_all_hold()
    {
        Options(options => options.Provider(provider =>
            provider.Operation("{urn:journal}Read", new Policy().MinimumLevel(3).MaxCardAge(TimeSpan.FromHours(1)))));
        App.UseSegl();
        App.MapGroup("/").RequireSegl(new Policy().MinimumLevel(4)).MapPost("/", Done).AllowAnonymous()
            .RequireSegl(new Policy().MinimumLevel(3).MaxCardAge(TimeSpan.FromHours(8)).AllowedRoles("7170"));
        var call = new Call();
        await FaultAsync("security_level_failed", Test.Request(CardDraft.ForSystem(Journal), call, Read));
        await FaultAsync("expired_idcard", Test.LoggedInAgo(TimeSpan.FromHours(2)).Request(Doctor, call, Read));
        await FaultAsync("not_authorized", Test.Request(Nurse, call, Read));
        await CallAsync(Test.Request(Doctor, call, Read));
    }

    public async Task A_message_cannot_be_replayed_at_another_endpoint()
    {
        Options(Signing);
        Protect().RequireSegl(new Policy().MinimumLevel(4));
        App.MapPost("/other", Done).RequireSegl(new Policy().AllowedRoles("7170"));
        var request = Test.Request(Doctor.Version(DgwsVersion.V11), Read);
        await CallAsync(request);
        Contains("DuplicateMessageId", await (await SendAsync(request, "/other")).Content.ReadAsStringAsync());
        Equal(1, Runs);
    }

    public async Task A_replay_store_among_the_services_is_used()
    {
        Builder.Services.AddSingleton<IReplayStore, FullStore>();
        Protect().RequireSegl(new Policy());
        await FaultAsync("processing_problem", Test.Request(Doctor, Read));
        Equal("replay_store_full", Audit.Records.Single().Fields["error"]);
    }

    public async Task A_caller_whom_authorization_denies_is_logged_only_as_refused()
    {
        Protect().RequireAuthorization(policy => policy.RequireRole("7170"));
        await FaultAsync("not_authorized", Test.Request(Nurse, AboutPatient, Read));
        await CallAsync(Test.Request(Doctor, AboutPatient, Read));
        Equal((1, "call_refused call_accepted"), (Runs, Audit.Events));
        That(Audit.Records.All(record => record.Fields["patient"] == Patient), "the patient in both");
    }

    public async Task A_denial_is_a_fault_beside_the_applications_own_scheme_too()
    {
        AddCookies();
        Protect().RequireAuthorization(policy => policy.RequireRole("7170"));
        App.MapGet("/admin", Done).DisableSegl().RequireAuthorization();
        await FaultAsync("not_authorized", Test.Request(Nurse, Read));
        Contains("/Account/Login", (await Http.GetAsync("/admin")).Headers.Location?.ToString());
        Equal(0, Runs);
    }

    public async Task A_broken_glass_is_logged_once_and_only_if_the_call_is_let_through()
    {
        var policy = new Policy().RequireVerifiedWithin("role", TimeSpan.FromMinutes(5)).AllowBreakGlass();
        Options(options => options.Provider(provider => provider.Operation("{urn:journal}Read", policy)));
        Protect().RequireAuthorization(rule => rule.RequireRole("7170"));
        var (stale, call) = (Test.LoggedInAgo(TimeSpan.FromHours(1)), new Call().BreakGlass("unconscious"));
        await FaultAsync("not_authorized", stale.Request(Nurse, call, Read));
        await CallAsync(stale.Request(Doctor, call, Read));
        Equal("call_refused glass_broken", Audit.Events);
    }

    public async Task An_endpoint_can_refuse()
    {
        Protect(IResult (Caller caller) => throw caller.Refuse(ErrorCode.CardTooOld, "log in again"));
        App.MapPost("/forbid", () => Results.Forbid());
        await FaultAsync("expired_idcard", Test.Request(Doctor, Read));
        await FaultAsync("not_authorized", Test.Request(Doctor, Read), "/forbid");
        Equal("call_accepted call_refused call_accepted call_refused", Audit.Events);
    }

    public async Task An_endpoint_can_refuse_beside_the_applications_own_scheme_too()
    {
        AddCookies();
        Protect(() => Results.Challenge());
        App.MapPost("/forbid", () => Results.Forbid());
        await FaultAsync("not_authorized", Test.Request(Doctor, Read));
        await FaultAsync("not_authorized", Test.Request(Doctor, Read), "/forbid");
        Equal("call_accepted call_refused call_accepted call_refused", Audit.Events);
    }

    public async Task The_text_of_an_endpoints_refusal_goes_only_to_the_caller()
    {
        static IResult Refuse(Caller caller) => throw caller.Refuse(ErrorCode.NotAuthorised, $"{Patient} said no");
        Protect(Refuse);
        App.MapPost("/wrapped", (Caller caller) => Task.Run(() => Refuse(caller)).Result);
        Contains(Patient, (await FaultAsync("not_authorized", Test.Request(Doctor, Read))).Text);
        await FaultAsync("not_authorized", Test.Request(Doctor, Read), "/wrapped");
        Contains("NotAuthorised", Log.All);
        That(!Log.All.Contains(Patient), "no CPR number in the log");
    }

    public async Task A_token_reaches_only_an_endpoint_that_asks_for_it()
    {
        Options(Signing);
        Protect();
        App.MapPost("/card", (Caller _) => Done()).AcceptSeglTokens();
        App.MapPost("/token", (ClaimsPrincipal user) => Soap(
            $"<Done>{user.Identity!.Name}|{string.Join(" ", user.Claims.Select(claim => claim.Value))}</Done>"))
            .AcceptSeglTokens();
        foreach (string path in new[] { "/", "/card" })
        {
            var refusal = await ThrowsAsync<ServiceFaultException>(() => CallAsync(Test.Request(Citizen, Read), path));
            Contains("needs an ID card", refusal.Fault.Text);
        }
        Equal((0, "call_refused"), (Runs, Audit.Records.First().Event));
        Contains(">|0303030000 Substantial<", (await CallAsync(Test.Request(Citizen, Read), "/token")).Body);
    }

    public async Task Without_endpoints_a_controllers_policy_fails_the_call()
    {
        Options(options => options.AddPolicy("fresh", new Policy()));
        Builder.Services.Configure<MvcOptions>(mvc => mvc.EnableEndpointRouting = false);
        App.UseSegl().UseMvc();
        await FaultAsync("processing_problem", Test.Request(Doctor, Read), "/records");
        Contains("'fresh' was not applied", Log.Errors);
    }

    private sealed class FullStore : IReplayStore
    {
        public Task<ReplayOutcome> InsertAsync(
            ReplayEntry entry, DateTimeOffset now, CancellationToken cancellationToken) =>
            Task.FromResult(ReplayOutcome.Full);
    }
}
