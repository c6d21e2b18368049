using System.Text;

namespace Segl.Tests;

/// <summary>A citizen's session, against the token service of <c>segl dev up</c> and a service on loopback.</summary>
public sealed class IdwsSessionTests : IDisposable
{
    private readonly SosiClient client = Dev.Client();
    private readonly IdwsService service = new();

    public void Dispose()
    {
        service.Dispose();
        client.Dispose();
    }

    public async Task One_login_serves_her_own_calls_and_those_for_her_child()
    {
        var own = client.IdwsSession(Dev.Citizen);
        var forChild = client.IdwsSession(Dev.Citizen.OnBehalfOf(new(RelationKind.ParentalCustody, Child)));
        await ThrowsAsync<LoginRequiredException>(() => own.CallAsync(service.Call, Body));

        var token = await own.LogInWithTokenAsync(Dev.TokenOfCitizen(Dev.CitizenCpr));
        Equal((TokenKind.Idws, token.Xml), (token.Kind, (await own.GetTokenAsync()).Xml));
        var answer = await own.CallAsync(service.Call, Body);
        Equal(Dev.ProviderKey.Certificate.Thumbprint, answer.Response.Signer!.Thumbprint);
        Equal((Dev.CitizenCpr, false), (service.Caller.Token!.Cpr, service.Caller.MayActFor(Child)));

        Contains("Panodil", (await forChild.CallAsync(service.Call.Dialect(Dialect.Xua), Body)).Body);
        Equal((Dialect.Xua, true), (service.Caller.Headers.Dialect, service.Caller.MayActFor(Child)));

        Equal(CardState.Fresh, await forChild.GetStateAsync());
        await own.LogOutAsync();
        Equal(CardState.Unusable, await forChild.GetStateAsync());
        await ThrowsAsync<LoginRequiredException>(() => forChild.SendAsync(service.Call, HandlerTests.Plain));
    }

    public async Task A_procuration_has_its_privileges_and_a_stranger_has_none()
    {
        Task<Token> LogInAsync(string cpr) => client
            .IdwsSession(new IdwsDraft(cpr, Dev.IdwsAudience).OnBehalfOf(new(RelationKind.Procuration, Dev.CitizenCpr)))
            .LogInWithTokenAsync(Dev.TokenOfCitizen(cpr));

        var token = Dev.Federation.VerifyToken((await LogInAsync("0505050000")).Xml, Dev.IdwsAudience);
        Equal(RelationKind.Procuration, token.GetRelations().Single().Kind);
        Equal("urn:segl:test:read", token.GetPrivileges().Single().Privileges.Single());
        Equal(true, token.MayActFor(Dev.CitizenCpr));
        await FailsAsync(ErrorCode.LoginRefused, () => LogInAsync("0202020000"));
    }

    public async Task A_supplier_of_JWTs_is_asked_once_and_only_if_that_is_allowed()
    {
        string jwt = Jwt(Dev.CitizenCpr);
        Equal((TokenKind.Jwt, jwt, null), (Token.Parse(jwt).Kind, Token.FromJwt(jwt).Jwt, Token.Parse(jwt).Unverified));
        Equal(null, IdwsToken.Jwt);
        Throws<SeglException>(() => Token.FromJwt(IdwsToken.Xml));

        int asked = 0;
        var session = client.IdwsSession(Dev.Citizen).Tokens(_ =>
        {
            Interlocked.Increment(ref asked);
            return Task.FromResult(Token.FromJwt(jwt));
        });
        await ThrowsAsync<LoginRequiredException>(() => session.CallAsync(service.Call, Body));
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => session.AllowPrompts().GetTokenAsync()));
        await session.CallAsync(service.Call, Body);
        Equal((1, Dev.CitizenCpr), (asked, service.Caller.Token!.Cpr));

        await session.LogInAsync();
        Equal(2, asked);
    }

    public async Task A_key_in_the_certificate_store_gets_the_token_and_signs_the_call()
    {
        using var certificate = StoredCertificate("system");
        var key = Signer.From(certificate, mayPrompt: false);
        using var own = new SosiClient(Dev.Federation, new SosiClientOptions { Sts = { Dev.Sts }, SystemKey = key });

        await Dev.CitizensSession(own).CallAsync(service.Call, Body);
        Equal(certificate.Thumbprint, service.Caller.MessageSigner!.Thumbprint);
    }

    public async Task The_handler_signs_as_the_citizen_of_its_scope_and_hands_on_a_response_that_a_stack_can_take()
    {
        using var http = new HttpClient(new SosiHandler(call: service.Call));
        using var scope = new CallScope(Dev.CitizensSession(client));

        using var reply = await http.SendAsync(HandlerTests.Post(service.Address));

        byte[] handedOn = await reply.Content.ReadAsByteArrayAsync();
        Equal((Dev.CitizenCpr, "text/xml"), (service.Caller.Token!.Cpr, reply.Content.Headers.ContentType!.MediaType));
        Contains("mustUnderstand=\"0\"", Text(handedOn));
        Equal(service.Caller.MessageId, Dev.Federation.VerifyResponse(handedOn, Dev.Provider).Headers.InResponseTo);
    }

    public async Task The_handler_repeats_with_a_new_token_and_refuses_a_changed_response()
    {
        var session = Dev.CitizensSession(client);
        using var http = new HttpClient(new SosiHandler(session, service.Call));
        string first = (await session.GetTokenAsync()).Unverified!.Id;

        service.Refusals.Enqueue(ErrorCode.TokenExpired);
        (await http.SendAsync(HandlerTests.Post(service.Address))).EnsureSuccessStatusCode();
        That(service.Caller.Token!.Id != first && service.Wire.Requests.Count == 2, "a second call with a new token");

        service.Refusals.Enqueue(ErrorCode.NotRepresented);
        using var fault = await http.SendAsync(HandlerTests.Post(service.Address));
        Equal("not_represented", Envelope.Parse(await fault.Content.ReadAsByteArrayAsync()).Fault!.DgwsCode);

        service.Wire.Tamper = reply => reply.Replace("Panodil", "Morfin");
        await FailsAsync(ErrorCode.SignatureInvalid, () => http.SendAsync(HandlerTests.Post(service.Address)));
    }

    public void The_handler_streams_a_large_attachment_each_way()
    {
        var options = new SosiClientOptions { Sts = { Dev.Sts }, SystemKey = Dev.SystemKey };
        options.MaxAttachmentsSize = 8 << 20;
        using var own = new SosiClient(Dev.Federation, options);
        using var row = new Documents(SoapVersion.V12, Signing.Idws, isMtom: true);
        using var archive = row.Serve();
        using var http = new HttpClient(new SosiHandler(Dev.CitizensSession(own), row.Call));
        row.Send(document => row.Post(http, archive.Address, document), [1_500_000]);
    }

    /// <summary>As an OpenID Connect provider makes one.</summary>
    private static string Jwt(string cpr)
    {
        static string Part(byte[] bytes) =>
            Convert.ToBase64String(bytes).TrimEnd('=').Replace('+', '-').Replace('/', '_');
        static string Json(string text) => Part(Encoding.UTF8.GetBytes(text.Replace('\'', '"')));

        string signed = Json("{'alg':'RS256'}") + "." + Json(
            "{'iss':'https://idp.segl.test','aud':'https://bootstrap.sts.nspop.dk/'," +
            $"'cpr':'{cpr}','loa':'High','exp':{DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds()}}}");
        return $"{signed}.{Part(Dev.IdpKey.Sign(Algorithm.RsaSha256, Encoding.ASCII.GetBytes(signed)))}";
    }
}
