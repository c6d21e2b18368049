using System.Text;
using System.Text.RegularExpressions;

namespace Segl.Tests;

public sealed class HandlerTests : IDisposable
{
    internal const string Plain =
        "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body><Read>æ</Read></s:Body></s:Envelope>";

    private readonly Network network = new();

    public void Dispose() => network.Dispose();

    public async Task The_bytes_that_are_sent_are_signed_whatever_they_were_written_in()
    {
        using var http = Client(network.Client().Session(Doctor.Version(DgwsVersion.V11), UserKey));
        using var reply = await http.SendAsync(Post(ServiceUrl, Plain, Encoding.Unicode));

        Contains("<Done/>", await reply.Content.ReadAsStringAsync());
        var (sent, body) = network.Requests.Last();
        var caller = Service.Build().Verify(body);
        Equal(
            (SystemKey.Certificate.Thumbprint, "urn:read", ServiceUrl),
            (caller.MessageSigner!.Thumbprint, caller.Headers.Action, caller.Headers.To));
        Equal(
            ("\"urn:read\"", "7"),
            (sent.Headers.GetValues("SOAPAction").Single(), sent.Headers.GetValues("X-Trace").Single()));
        Contains(">æ<", Envelope.Parse(body).Body);
    }

    public void A_flawed_reply_gets_the_error_that_it_gets_without_the_handler()
    {
        using var client = network.Client();
        using var service = new Loopback(request => network.Serve(request, "<Done>Sørensen</Done>"));
        using var http = new HttpClient(new SosiHandler(client.Session(Doctor, UserKey)));
        FlawedReplies.GetTheCoresError(service, () => http.SendAsync(Post(service.Address)).GetAwaiter().GetResult());
    }

    public async Task A_fault_is_passed_on_as_it_came()
    {
        using var client = network.Client();
        using var service = new Loopback(request => network.Serve(request)) { Status = 500 };
        using var http = new HttpClient(new SosiHandler(client.Session(Doctor, UserKey)));

        foreach (var fault in FlawedReplies.Faults)
        {
            service.Repackage = _ => fault();
            using var sent = fault();
            using var reply = await http.SendAsync(Post(service.Address));
            Equal(sent.Headers.ContentType, reply.Content.Headers.ContentType);
            Equal(
                Convert.ToBase64String(await sent.ReadAsByteArrayAsync()),
                Convert.ToBase64String(await reply.Content.ReadAsByteArrayAsync()));
        }
    }

    public async Task Each_call_has_its_own_user_and_headers()
    {
        using var client = network.Client();
        using var http = Client(null);
        await ThrowsAsync<LoginRequiredException>(() => http.SendAsync(Post(ServiceUrl)));

        await Task.WhenAll(Enumerable.Range(0, 20).Select(async number =>
        {
            var session = number % 2 == 0
                ? client.Session(Doctor, UserKey)
                : client.Session(CardDraft.ForSystem(Journal), SystemKey);
            using var user = new CallScope(session);
            using var flow = new CallScope(null, call => call.FlowId(number % 2 == 0 ? "level 4" : "level 3"));
            await Task.Yield();
            (await http.SendAsync(Post(ServiceUrl))).EnsureSuccessStatusCode();
        }));

        var callers = network.Requests.Where(request => request.Http.RequestUri!.Host == "medicine.example")
            .Select(request => network.Provider.Verify(request.Body)).ToList();
        Equal(20, callers.Count(caller => caller.Headers.FlowId == $"level {caller.Level}"));
    }

    public async Task Work_that_outlives_its_scope_does_not_call_as_its_user()
    {
        using var http = Client(null);
        var later = new TaskCompletionSource<bool>();
        Task call;
        using (new CallScope(network.Client().Session(Doctor, UserKey)))
        {
            call = Task.Run(async () => await later.Task ? await http.SendAsync(Post(ServiceUrl)) : null);
        }
        later.SetResult(true);
        await ThrowsAsync<ObjectDisposedException>(() => call);
    }

    public async Task No_header_is_written_twice()
    {
        using var http = Client(network.Client().Session(Doctor, UserKey));
        (await http.SendAsync(Post(ServiceUrl, Text(Request().Bytes)))).EnsureSuccessStatusCode();
        string sent = Text(network.Requests.Last().Body);
        Equal(
            "1,1,1", string.Join(",", new[] { "<wsse:Security ", "<saml:Assertion ", "<medcom:Header" }
                .Select(tag => Regex.Split(sent, tag).Length - 1)));
    }

    public async Task A_fault_is_passed_on_and_a_reply_that_fails_its_checks_is_not()
    {
        var session = network.Client().Session(Doctor.Version(DgwsVersion.V11), UserKey);
        using var http = Client(session);
        network.Provider = Service.Policy(new Policy().MinimumLevel(5)).Build();
        using var fault = await http.SendAsync(Post(ServiceUrl));
        Contains("AuthenticationLevel", await fault.Content.ReadAsStringAsync());

        network.Provider = Service.Build();
        var anothers = network.Serve(Request(DgwsVersion.V11));
        network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(Network.Answer(200, anothers.Bytes));
        await FailsAsync(ErrorCode.ReplyMismatch, () => http.SendAsync(Post(ServiceUrl)));
        network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(Network.Answer(500, anothers.Bytes));
        await FailsAsync(ErrorCode.TransportFailed, () => http.SendAsync(Post(ServiceUrl)));
    }

    public async Task A_fault_cannot_carry_an_unchecked_result_or_pass_for_success()
    {
        var session = network.Client().Session(Doctor.Version(DgwsVersion.V11), UserKey);
        await session.LogInAsync();
        using var http = Client(session);
        string signed = Text(network.Serve(Request(DgwsVersion.V11)).Bytes);
        foreach (string forged in FalseFaults("<Done/>"))
        {
            network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(
                Network.Answer(200, Encoding.UTF8.GetBytes(WithBody(signed, forged))));
            await ThrowsAsync<SeglException>(() => http.SendAsync(Post(ServiceUrl)));
        }

        network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(
            Network.Answer(200, Encoding.UTF8.GetBytes(WithBody(Plain, $"\n  {Soap11Fault}\n"))));
        using var fault = await http.SendAsync(Post(ServiceUrl));
        Equal(500, (int)fault.StatusCode);
    }

    public async Task What_the_inner_handler_throws_comes_back_as_itself()
    {
        var session = network.Client().Session(Doctor, UserKey);
        await session.LogInAsync();
        using var http = Client(session);
        var thrown = new HttpRequestException("no route");
        network.Intercept = _ => throw thrown;

        Equal(thrown, await ThrowsAsync<HttpRequestException>(() => http.SendAsync(Post(ServiceUrl))));
    }

    public async Task Only_a_POST_gets_the_card()
    {
        using var http = Client(network.Client().Session(Doctor, UserKey));
        network.Intercept =
            _ => Task.FromResult<HttpResponseMessage?>(Network.Answer(200, Encoding.UTF8.GetBytes("<definitions/>")));

        Equal("<definitions/>", await http.GetStringAsync(ServiceUrl + "?wsdl"));

        Equal(0, network.Requests.Single().Body.Length);
    }

    public void A_transport_that_follows_redirects_is_found_behind_other_handlers()
    {
        using var following = new SosiHandler { InnerHandler = new HttpClientHandler() };
        Fails(ErrorCode.ConfigurationInvalid, () => network.Client(options => options.Transport = following));
    }

    public async Task A_service_behind_a_gateway_that_wants_a_fresher_card_begins_a_login()
    {
        using var gateway = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        using var http = Client(gateway.Session(Doctor));
        var tooOld = Service.Build().Refuse(ErrorCode.CardTooOld, "old").Fault;
        network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(Network.Answer(tooOld.Status, tooOld.Bytes));

        var required = await ThrowsAsync<GatewayLoginRequiredException>(() => http.SendAsync(Post(ServiceUrl)));

        Contains(Dev.Gateway.Authority, required.Login.BrowserUrl);
    }

    internal static HttpRequestMessage Post(string address, string envelope = Plain, Encoding? encoding = null) =>
        new(HttpMethod.Post, address)
        {
            Content = new StringContent(envelope, encoding ?? Encoding.UTF8, "text/xml"),
            Headers = { { "SOAPAction", "\"urn:read\"" }, { "X-Trace", "7" } },
        };

    private HttpClient Client(AnySession? session) =>
        new(new SosiHandler(session, new Call().Provider(new SignerRule(Cvr, "Journal"))) { InnerHandler = network });
}
