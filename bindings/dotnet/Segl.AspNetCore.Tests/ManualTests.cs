using System.Diagnostics;
using System.Text;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Segl.Tests;

/// <summary>Runs the application that examples.awk makes of docs/aspnet.md.</summary>
public sealed partial class ManualTests : Hosted
{
    public ManualTests()
    {
        File.WriteAllText("policy.toml", $"addresses = ['{Address}']\naudiences = ['{Audience}']");
        Builder.Configuration.AddJsonStream(new MemoryStream(Encoding.UTF8.GetBytes(Settings)));
        Builder.Services.RemoveAll<Federation>().RemoveAll<IAuditSink>();
    }

    public async Task The_examples_serve_the_development_federation_and_the_command_reads_their_log()
    {
        App = Build(Builder);
        using var trust = Federation.Load("dev/federation.toml");
        using SigningKey user = SigningKey.Load("dev/user.pem"), system = SigningKey.Load("dev/system.pem");
        var sts = new Uri(Setting("SEGL_STS") + "/sts/services/NewSecurityTokenService");
        using var client = new SosiClient(trust, new SosiClientOptions { Sts = { sts }, SystemKey = system });
        // In DGWS 1.1 the service logs in too.
        var card = await client.GetCardAsync(Doctor.Version(DgwsVersion.V11), user);
        foreach (string path in new[] { "/journal", "/prescribe", "/ward", "/records" })
        {
            await CallAsync(ToService.Wrap(card, Read).Finish(system), path, trust: trust);
        }
        using var idp = SigningKey.Load("dev/idp.pem");
        var citizen = client.IdwsSession(Citizen);
        await citizen.LogInWithTokenAsync(
            TokenDraft.ForCitizen("https://idp.segl.test", "0303030000", system.Certificate).Sign(idp));
        await CallAsync(
            ToService.WrapWithToken(await citizen.GetTokenAsync(), Read).Finish(system), "/mine", trust: trust);

        string log = Builder.Configuration["Segl:AuditLog"]!;
        Contains("patient_named", await SeglAsync("audit", "search", log, "--patient", Patient));
        await SeglAsync("audit", "verify", log);
    }

    public async Task The_citizens_list_notes_a_refusal_by_the_endpoint()
    {
        Builder.Services.AddSingleton(Test.Federation);
        Protect(async Task<IResult> (Caller caller) =>
        {
            // So that the refusal does not come in the call's own second.
            await Task.Delay(1100);
            throw caller.Refuse(ErrorCode.NotAuthorised, "barred");
        });
        await FaultAsync("not_authorized", Test.Request(Doctor, AboutPatient, Read));
        string log = Builder.Configuration["Segl:AuditLog"]!;
        Contains(
            "The service then refused the call",
            await SeglAsync("audit", "export", log, "--patient", Patient, "--for-citizen", "--english"));
    }

    public Task A_test_replaces_the_federation_and_the_log() => InTestAsync(Builder, async request =>
    {
        App = Build(Builder);
        Contains("<Record", (await CallAsync(request, "/records")).Body);
        That(!File.Exists(Builder.Configuration["Segl:AuditLog"]), "no audit log on the disk");
    });

    public async Task The_controllers_attributes_hold()
    {
        Builder.Services.AddSingleton(Test.Federation);
        App = Build(Builder);
        await FaultAsync("not_authorized", Test.Request(Nurse, Read), "/records");
        await FaultAsync("expired_idcard", Test.LoggedInAgo(TimeSpan.FromHours(1)).Request(Doctor, Read), "/records");
    }

    private static async Task<string> SeglAsync(params string[] arguments)
    {
        var command = new ProcessStartInfo(Setting("SEGL"), arguments) { RedirectStandardOutput = true };
        using var segl = Process.Start(command)!;
        string output = await segl.StandardOutput.ReadToEndAsync();
        await segl.WaitForExitAsync();
        Equal(0, segl.ExitCode);
        return output;
    }
}
