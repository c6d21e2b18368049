using System.Text;

namespace Segl.Tests;

public sealed class ErrorTests : IDisposable
{
    private static readonly Uri Server = new("https://server.example");

    private readonly Network network = new();

    public void Dispose() => network.Dispose();

    public void Every_code_is_answered_with_the_fault_that_it_names()
    {
        using var provider = Service.Build();
        foreach (var code in typeof(ErrorCode).GetEnumValues().Cast<ErrorCode>())
        {
            var refusal = provider.Refuse(code, "no");
            Equal(
                (code.GetDgwsFault(), Now), (Envelope.Parse(refusal.Fault).Fault!.DgwsCode, refusal.AuditRecord.Time));
        }
    }

    public void An_error_says_whose_fault_it_is_and_where()
    {
        var error = Fails(ErrorCode.SyntaxError, () => IdCard.Parse("<a>\n  </b>"));
        Equal((ErrorFamily.Peer, 2, 3), (error.Code.GetFamily(), error.Line, error.Column));
        Equal("internal", ((ErrorCode)99_999).GetName());
    }

    public void A_finding_says_where_and_why()
    {
        var finding = Finding.Lint(
            "\n <Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body/></Envelope>")[0];
        Equal((2, 2, "element_missing"), (finding.Line, finding.Column, finding.Rule));
        Contains("wsse:Security", finding.Message);
    }

    public async Task A_page_that_is_not_the_signing_servers_is_never_taken_for_success()
    {
        using var server = new SigningServer(Server, "ours", new ConnectionOptions { Transport = network });
        Answer(200, "<html>Welcome to the guest network</html>");
        await FailsAsync(ErrorCode.TransportFailed, () => server.ChangeSecretAsync(Cpr, "old", "new"));
        Answer(200, "certificate=not base64");
        await FailsAsync(ErrorCode.TransportFailed, () => server.GetCertificateAsync(Cpr));
        Answer(403, "error=from_a_later_release\nmessage=no");
        await FailsAsync(ErrorCode.SigningFailed, () => server.GetCertificateAsync(Cpr));
    }

    public async Task A_gateway_that_has_no_card_is_a_LoginRequiredException_at_every_step()
    {
        using var gateway = new GatewayClient(Server, "ours", new GatewayClientOptions { Transport = network });
        Answer(500, WithBody(HandlerTests.Plain, Soap11Fault.Replace(">no<", ">login_required: begin again<")));

        await ThrowsAsync<LoginRequiredException>(
            () => gateway.Session(Doctor).CompleteLoginAsync([1], UserKey.Certificate));
        Equal(null, await gateway.Session(Doctor).GetCardAsync());
    }

#if NETFRAMEWORK
    public async Task An_exception_keeps_its_details_when_it_leaves_an_AppDomain()
    {
        var request = Request();
        var refusal = Copied(Throws<RefusedException>(() => Service.MinimumLevel(5).Build().Verify(request)));
        Equal((ErrorCode.LevelTooLow, AuditRecord.CallRefused), (refusal.Code, refusal.AuditRecord.Event));

        var fault = Copied(Throws<ServiceFaultException>(() => request.ReadReply(500, refusal.Fault, Trust, Now)));
        Equal("security_level_failed", fault.Fault.DgwsCode);

        using var gateway = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        await gateway.Session(Doctor).LogOutAsync();
        var required = await ThrowsAsync<GatewayLoginRequiredException>(
            () => gateway.Session(Doctor).CallAsync(Dev.To("level-4"), Body));
        Equal(required.Login.BrowserUrl, Copied(required).Login.BrowserUrl);
    }

    private static T Copied<T>(T error)
    {
        var formatter = new System.Runtime.Serialization.Formatters.Binary.BinaryFormatter();
        using var stream = new MemoryStream();
        formatter.Serialize(stream, error);
        stream.Position = 0;
        return (T)formatter.Deserialize(stream);
    }
#endif

    private void Answer(int status, string body) =>
        network.Intercept =
            _ => Task.FromResult<HttpResponseMessage?>(Network.Answer(status, Encoding.UTF8.GetBytes(body)));
}
