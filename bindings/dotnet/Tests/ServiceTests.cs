namespace Segl.Tests;

/// <summary>Against the real services of <c>segl dev up</c>, over HTTP.</summary>
public sealed class ServiceTests
{
    public async Task A_doctor_logs_in_with_a_certificate_and_calls_in_every_version()
    {
        using var certificate = StoredCertificate();
        using var client = new SosiClient(
            Dev.Federation, new SosiClientOptions { Sts = { Dev.Sts }, SystemKey = Dev.Key("system") });
        Session As(CardDraft draft) => client.Session(draft, Signer.From(certificate)).AllowPrompts();

        Equal("J0184", (await As(Doctor).GetCardAsync()).Unverified.User!.AuthorisationCode);
        Contains(">4<", (await As(Doctor).CallAsync(Dev.To("level-4"), Body)).Body);
        Contains(">5<", (await As(Doctor).CallAsync(Dev.To("level-5").Level5(), Body)).Body);
        Equal(
            "33333333",
            (await As(Doctor.Version(DgwsVersion.V11)).CallAsync(Dev.To("dgws-1.1"), Body)).Response.Card!.System.Cvr);
        Equal(
            "security_level_failed",
            (await ThrowsAsync<ServiceFaultException>(() => As(Doctor).CallAsync(Dev.To("level-5"), Body)))
                .Fault.DgwsCode);
    }

    public async Task In_DGWS_11_the_card_that_the_doctor_signs_names_the_systems_certificate()
    {
        using SigningKey system = Dev.Key("system"), other = Dev.Key("provider"), user = Dev.Key("user");
        using var client = new SosiClient(
            Dev.Federation, new SosiClientOptions { Sts = { Dev.Sts }, SystemKey = system });
        var draft = Doctor.Version(DgwsVersion.V11);
        using var pending = client.Session(draft).Prepare();
        Contains(system.Certificate.Thumbprint, pending.Xml);

        var copy = draft.SystemCertificate(other.Certificate).Sign(user);
        Contains(
            "signer_mismatch", (await ThrowsAsync<ServiceFaultException>(() => client.ExchangeAsync(copy))).Message);

        using var server = new SigningServer(Dev.SigningServer, Dev.SystemSecret);
        Equal(
            Cpr,
            (await client.GetCardAsync(draft, server.Signer(Cpr, _ => Task.FromResult(Dev.UserSecret))))
                .Unverified.User!.Cpr);
    }

    public async Task A_revoked_doctor_is_refused_with_the_token_services_fault()
    {
        using var client = new SosiClient(Dev.Federation, Dev.Sts);
        var refusal = await ThrowsAsync<ServiceFaultException>(
            () => client.GetCardAsync(Doctor, Dev.Key("user-revoked")));
        Equal((ErrorCode.LoginRefused, "wst:FailedAuthentication"), (refusal.Code, refusal.Fault.Code));
    }

    public async Task The_signing_server_signs_the_login()
    {
        using var client = new SosiClient(Dev.Federation, Dev.Sts);
        using var server = new SigningServer(Dev.SigningServer, Dev.SystemSecret);
        Equal(
            Cpr,
            (await client.GetCardAsync(Doctor, server.Signer(Cpr, _ => Task.FromResult(Dev.UserSecret))))
                .Unverified.User!.Cpr);

        const string Awkward = "æ ø+å&x=%41";
        await server.ChangeSecretAsync(Cpr, Dev.UserSecret, Awkward);
        await server.ChangeSecretAsync(Cpr, Awkward, Dev.UserSecret);

        await FailsAsync(ErrorCode.NotAuthorised, () => server.GetCertificateAsync("0202020000"));
        await FailsAsync(
            ErrorCode.NotAuthorised, () => new SigningServer(Dev.SigningServer, "guess").GetCertificateAsync(Cpr));
        await FailsAsync(ErrorCode.TransportFailed, () => new SigningServer(Dev.Sts, null).GetCertificateAsync(Cpr));
    }

    public async Task A_gateway_asks_for_a_login_and_then_serves_every_system()
    {
        using var gateway = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        var session = gateway.Session(Doctor);
        await session.LogOutAsync();
        Equal(null, await session.GetCardAsync());

        var login =
            (await ThrowsAsync<GatewayLoginRequiredException>(() => session.CallAsync(Dev.To("level-4"), Body))).Login;
        Contains("http", login.BrowserUrl);
        using var key = Dev.Key("user");
        await session.CompleteLoginAsync(key.Sign(login.Algorithm, login.BytesToSign), key.Certificate);

        Contains(">4<", (await session.CallAsync(Dev.To("level-4"), Body)).Body);
        Equal(Cpr, Dev.Federation.Verify((await session.GetCardAsync())!.Xml).User!.Cpr);
        using var other = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        using var http = new HttpClient(new SosiHandler(other.Session(Doctor)));
        using var reply = await http.SendAsync(HandlerTests.Post(Dev.To("level-4").Address!));
        Contains(">4<", await reply.Content.ReadAsStringAsync());

        await session.LogOutAsync();
        await ThrowsAsync<GatewayLoginRequiredException>(
            () => http.SendAsync(HandlerTests.Post(Dev.To("level-4").Address!)));
        await FailsAsync(
            ErrorCode.NotAuthorised, () => new GatewayClient(Dev.Gateway, "guess").Session(Doctor).GetCardAsync());
    }

    public async Task A_gateway_signs_DGWS_11_for_its_caller()
    {
        using var gateway = new GatewayClient(
            Dev.Gateway, Dev.SystemSecret, new GatewayClientOptions { Federation = Dev.Federation });
        var session = gateway.Session(Doctor.Version(DgwsVersion.V11));
        await session.LogInAsync(Dev.Key("user"));
        Equal("33333333", (await session.CallAsync(Dev.To("dgws-1.1"), Body)).Response.Card!.System.Cvr);
        await session.LogOutAsync();
    }
}
