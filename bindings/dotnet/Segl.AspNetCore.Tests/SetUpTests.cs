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
        return NothingRunsAsync("after UseRouting()");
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

    public Task A_call_cannot_be_routed_on_to_another_endpoint()
    {
        Protect(() => Results.NotFound());
        App.UseStatusCodePagesWithReExecute("/strict");
        App.MapPost("/strict", Done).RequireSegl(new Policy().AllowedRoles());
        return NothingRunsAsync("has not checked");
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

    public Task An_open_endpoint_does_not_open_a_stack_at_its_path()
    {
        App.UseSegl().Run(StackAsync);
        App.MapFallback(() => "a page").AllowAnonymous();
        return NothingRunsAsync("has not verified");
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

    private async Task NothingRunsAsync(string error)
    {
        using var response = await SendAsync(Test.Request(Doctor, Read));
        Equal((500, 0), ((int)response.StatusCode, Runs));
        Contains(error, Log.Errors);
    }
}
