using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Segl.Tests;

/// <summary>What is open, and that a mistake in the set-up opens nothing.</summary>
public sealed class SetUpTests : Hosted
{
    public async Task Only_what_is_marked_is_open()
    {
        Options(options => options.OpenGets.Add("/journal?wsdl"));
        App.UseSegl();
        App.Map("/journal", () => "the WSDL");
        App.MapPost("/open", (Stream body) => new StreamReader(body).ReadToEndAsync()).AllowAnonymous();
        App.MapGet("/secret", Done);
        App.MapHealthChecks("/health");
        Equal("the WSDL", await StrangerAsync(HttpMethod.Get, "/journal?WSDL"));
        Equal("hello", await StrangerAsync(HttpMethod.Post, "/open", "hello"));
        Equal("Healthy", await StrangerAsync(HttpMethod.Get, "/health"));
        Contains("missing_required_header", await StrangerAsync(HttpMethod.Post, "/journal?wsdl", Enveloped(Read)));
        Contains("illegal_http_method", await StrangerAsync(HttpMethod.Get, "/journal?wsdl", Enveloped(Read)));
        foreach (string path in new[] { "/journal", "/journal?wsdl&op=Read", "/secret?wsdl", "/unmapped" })
        {
            Contains("illegal_http_method", await StrangerAsync(HttpMethod.Get, path));
        }
    }

    public async Task Without_UseSegl_it_does_not_start()
    {
        App.MapPost("/", Done);
        Contains("UseSegl()", (await ThrowsAsync<InvalidOperationException>(StartAsync)).Message);
    }

    public void Without_AddSegl_UseSegl_throws()
    {
        using var app = WebApplication.CreateSlimBuilder().Build();
        Contains("AddSegl()", Throws<InvalidOperationException>(() => app.UseSegl()).Message);
    }

    public Task Before_UseRouting_no_endpoint_runs()
    {
        Protect().RequireSegl(new Policy().AllowedRoles("5166"));
        App.UseRouting();
        return IsRoutedAgainAsync("UseRouting", "/");
    }

    public Task After_UseEndpoints_no_endpoint_runs()
    {
        App.UseRouting().UseEndpoints(_ => { });
        Protect();
        return NothingRunsAsync("before UseEndpoints()");
    }

    public Task An_endpoint_that_skips_the_middleware_does_not_run()
    {
        Protect().ShortCircuit();
        return NothingRunsAsync("has not checked");
    }

    public Task An_endpoint_outside_its_branch_does_not_run()
    {
        App.UseWhen(context => context.Request.Path == "/other", branch => branch.UseSegl());
        App.MapPost("/", Done);
        return NothingRunsAsync("has not checked");
    }

    public async Task A_call_cannot_be_routed_on_to_another_endpoint()
    {
        Protect(() => Results.NotFound());
        App.UseStatusCodePagesWithReExecute("/strict");
        App.MapPost("/strict", Done).RequireSegl(new Policy().AllowedRoles());
        await NothingRunsAsync("UseStatusCodePages");
        Equal("call_accepted", Audit.Events);
    }

    public Task After_UseAuthorization_the_error_says_so()
    {
        App.UseAuthorization();
        Protect().RequireAuthorization();
        return NothingRunsAsync("in place of UseAuthorization()");
    }

    public Task A_stack_before_it_cannot_read_the_body()
    {
        App.Run(StackAsync);
        App.UseSegl();
        return NothingRunsAsync("has not verified");
    }

    public async Task An_open_request_reaches_only_its_endpoint()
    {
        App.UseSegl().Run(context => Done().ExecuteAsync(context));
        App.Map("/{**path}", () => "a page").AllowAnonymous();
        Equal("a page", await StrangerAsync(HttpMethod.Get, "/soap"));
        Equal("a page", await StrangerAsync(HttpMethod.Post, "/soap", Enveloped(Read)));
        Equal(0, Runs);
    }

    public async Task An_open_endpoint_does_not_run_without_middleware_that_it_needs()
    {
        Builder.Services.AddAntiforgery();
        App.UseSegl().UseAntiforgery();
        App.MapPost("/", ([FromForm] string? name) => Done()).AllowAnonymous();
        await StartAsync();
        using var response = await Http.PostAsync("/", new FormUrlEncodedContent([new("name", "Karen")]));
        Equal((500, 0), ((int)response.StatusCode, Runs));
        Contains("anti-forgery", Log.Errors);
    }

    public async Task An_open_fallback_leaves_a_stack_protected_and_in_service()
    {
        Options(options => options.OpenGets.Add("/soap?wsdl"));
        Builder.Services.AddAuthorization(options =>
            options.FallbackPolicy = new AuthorizationPolicyBuilder().RequireRole("7170").Build());
        App.UseSegl().Map("/soap", branch => branch.Run(context => Done().ExecuteAsync(context)));
        App.MapFallback(() => "a page").AllowAnonymous();
        Equal("a page", await StrangerAsync(HttpMethod.Get, "/soap/Read"));
        Contains("missing_required_header", await StrangerAsync(HttpMethod.Post, "/soap", Enveloped(Read)));
        await FaultAsync("not_authorized", Test.Request(Nurse, Read), "/soap");
        Equal(0, Runs);
        await CallAsync(Test.Request(Doctor, Read), "/soap");
        Contains("<Done", await StrangerAsync(HttpMethod.Get, "/soap?wsdl"));
    }

    public async Task OpenGets_opens_no_endpoint_that_has_a_policy()
    {
        Options(options => options.OpenGets.Add("/?wsdl"));
        App.UseSegl();
        App.Map("/", Done).RequireSegl(new Policy());
        Contains("illegal_http_method", await StrangerAsync(HttpMethod.Get, "/?wsdl"));
    }

    public Task Before_UsePathBase_the_call_is_logged_as_refused()
    {
        Protect();
        App.UsePathBase("/b");
        return IsRoutedAgainAsync("UsePathBase");
    }

    public Task Before_a_branch_with_routing_the_call_is_logged_as_refused()
    {
        App.UseSegl().Map("/b", RoutedBranch);
        return IsRoutedAgainAsync("branch");
    }

    public async Task After_a_branch_with_routing_it_works()
    {
        App.Map("/b", RoutedBranch).UseSegl();
        await FaultAsync("not_authorized", Test.Request(Nurse, Read), "/b/");
        await CallAsync(Test.Request(Doctor, Read), "/b/");
        Equal("call_refused call_accepted", Audit.Events);
    }

    public async Task Before_an_open_error_page_a_refusal_keeps_its_fault_and_the_error_says_so()
    {
        Protect(IResult (Caller caller) => throw caller.Refuse(ErrorCode.CardTooOld, "log in again"));
        App.UseExceptionHandler("/error");
        App.Map("/error", () => "sorry").AllowAnonymous();
        await FaultAsync("expired_idcard", Test.Request(Doctor, Read));
        Contains("UseExceptionHandler", Log.Errors);
    }

    public async Task Error_pages_before_it_leave_faults_alone()
    {
        App.UseExceptionHandler("/error").UseStatusCodePagesWithReExecute("/error");
        Protect(() => Results.Forbid());
        App.MapGet("/fail", string () => throw new InvalidOperationException()).AllowAnonymous();
        App.Map("/error", () => "sorry").AllowAnonymous();
        await FaultAsync("not_authorized", Test.Request(Doctor, Read));
        Equal("sorry", await StrangerAsync(HttpMethod.Get, "/fail"));
    }

    public Task After_UseAuthorization_with_a_scheme_the_error_says_so()
    {
        AddCookies();
        return After_UseAuthorization_the_error_says_so();
    }

    public Task Only_in_a_branch_with_a_scheme_the_error_says_so()
    {
        AddCookies();
        App.UseWhen(_ => true, branch => branch.UseSegl());
        App.MapPost("/", Done).RequireAuthorization();
        return NothingRunsAsync("not only in a branch");
    }

    public async Task The_usual_order_works_and_so_does_calling_it_twice()
    {
        App.UsePathBase("/base").UseRouting().UseAuthentication().UseSegl().UseAuthorization();
        Protect().RequireAuthorization(policy => policy.RequireRole("7170"));
        await CallAsync(Test.Request(Doctor, Read), "/base/");
        await FaultAsync("not_authorized", Test.Request(Nurse, Read), "/base/");
        Equal("call_accepted call_refused", Audit.Events);
    }

    public async Task A_wrong_setting_stops_the_start_and_is_named()
    {
        (string Setting, string Value, string Error)[] mistakes =
        [
            ("Federation", "", "Segl:Federation has no value"),
            ("Federation", "absent.toml", "Segl:Federation: "),
            ("PolicyFile", "absent.toml", "absent.toml"),
            ("PolicyFile", "", "Segl:PolicyFile has no value"),
            ("PolicyFil", "policy.toml", "'PolicyFil'"),
            ("AuditLog", "dev", "Segl:AuditLog: "),
            ("Key", "dev/root.pem", "Segl:Key: "),
            ("Login:System", "Journal", "Segl:Key is needed"),
            ("AcceptTokens", "true", "Segl:Key is needed"),
            ("MaxAttachmentsSize", "-1", "Segl:MaxAttachmentsSize"),
            ("OpenGets:0", "?wsdl", "Segl:OpenGets"),
            ("OpenGets", "/journal?wsdl", "Segl:OpenGets"),
            ("Login:Sts", "http://127.0.0.1/sts", "Segl:Login:Sts"),
            ("Policies:fresh:MinimumLevel", "4", "'Policies'"),
            ("Signer", "dev/provider.pem", "'Signer'"),
        ];
        foreach (var (setting, value, error) in mistakes)
        {
            using var other = new SetUpTests();
            other.Builder.Services.RemoveAll<Federation>().RemoveAll<IAuditSink>();
            other.Builder.Configuration["Segl:Federation"] = "dev/federation.toml";
            other.Builder.Configuration[$"Segl:{setting}"] = value;
            Contains(error, (await ThrowsAsync<Exception>(() =>
            {
                other.Protect();
                return other.StartAsync();
            })).Message);
        }
    }

    public async Task An_unknown_policy_stops_the_start()
    {
        App.UseSegl();
        App.MapControllers();
        Contains("'fresh'", (await FailsAsync(ErrorCode.ConfigurationInvalid, StartAsync)).Message);
    }

    public async Task Tokens_without_an_audience_stop_the_start()
    {
        Options(options => options.UseKey(Test.ServiceKey()));
        Protect().AcceptSeglTokens();
        Contains("audience", (await FailsAsync(ErrorCode.ConfigurationInvalid, StartAsync)).Message);
    }

    private async Task StackAsync(HttpContext context)
    {
        await context.Request.BodyReader.ReadAsync();
        await Done().ExecuteAsync(context);
    }

    private void RoutedBranch(IApplicationBuilder branch) => branch.UseRouting().UseSegl()
        .UseEndpoints(endpoints => endpoints.MapPost("/", Done).RequireSegl(new Policy().AllowedRoles("7170")));

    private async Task IsRoutedAgainAsync(string cure, string path = "/b/")
    {
        await NothingRunsAsync(cure, path);
        Equal("call_accepted call_refused", Audit.Events);
    }

    private async Task NothingRunsAsync(string error, string path = "/")
    {
        using var response = await SendAsync(Test.Request(Doctor, Read), path);
        Equal((500, 0), ((int)response.StatusCode, Runs));
        Contains(error, Log.Errors);
    }
}
