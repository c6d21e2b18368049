using System.Collections.Concurrent;
using System.ServiceModel;
using System.ServiceModel.Channels;
using Segl.Wcf;

namespace Segl.Tests;

[ServiceContract(Namespace = "urn:medicine")]
public interface ITraced
{
    [OperationContract(Action = "urn:read")]
    void Read(TracedMessage request);
}

[MessageContract]
public sealed class TracedMessage
{
    [MessageHeader(Namespace = "urn:trace")]
    public string? Trace { get; set; }
}

[ServiceContract(Namespace = "urn:medicine")]
public interface IWhitelisted
{
    [OperationContract(Action = "urn:read", IsOneWay = true)]
    void Read(WhitelistedMessage request);
}

[MessageContract(WrapperName = "Read", WrapperNamespace = "urn:medicine")]
public sealed class WhitelistedMessage
{
    public const string Space = "http://www.sdsd.dk/dgws/2012/06";

    [MessageHeader(Namespace = Space)]
    public string? WhitelistingHeader { get; set; }
}

public sealed partial class WcfIdwsTests
{
    private readonly string address = Loopback.FreeAddress() + "medicine";
    private readonly Pharmacy pharmacy = new();

    public void A_service_that_asks_for_tokens_gets_the_citizen_and_signs_its_response()
    {
        pharmacy.Answer = patient => ProviderBehavior.CardOrTokenCaller is var caller && caller.MayActFor(patient)
            ? $"{caller.Headers.Dialect} {caller.Token!.Cpr}"
            : throw caller.Refuse(ErrorCode.NotRepresented, "she may not act for this patient");
        // Without addressing, Mono's server finds no action in SOAP 1.2.
        foreach (var (version, dialect) in Versions.Where(row => row.Version != MessageVersion.Soap12))
        {
            string own = Loopback.FreeAddress() + "medicine";
            using var host = Host<IMedicine>(version, own, acceptsTokens: true);
            var channel = Channel<IMedicine>(version, AsCitizen, own);

            Equal($"{dialect} {Dev.CitizenCpr}", channel.Read(Dev.CitizenCpr));
            Equal("not_represented", Refusal(own, dialect, Child).DgwsCode);
        }
    }

    public void A_service_written_for_cards_never_gets_a_token_though_its_provider_has_an_audience()
    {
        string notices = Loopback.FreeAddress() + "notices";
        using var host = Host<IMedicine>(MessageVersion.Soap11, address, acceptsTokens: false);
        using var oneWay = Host<INotices>(MessageVersion.Soap11, notices, acceptsTokens: false);

        Contains("IDWS", Refusal(address, Dialect.Liberty, Child).Text);
        Contains("IDWS", Refusal(notices, Dialect.Liberty, Child, "Notify").Text);
        Equal(0, pharmacy.Patients.Count);

        Equal("1", Channel<IMedicine>(MessageVersion.Soap11, AsDoctor(), address).Read("1"));
    }

    public void An_operation_that_asks_for_a_card_refuses_a_token()
    {
        pharmacy.Answer = _ => ProviderBehavior.Caller.User!.Cpr;
        using var host = Host<IMedicine>(MessageVersion.Soap11, address, acceptsTokens: true);

        Equal(Cpr, Channel<IMedicine>(MessageVersion.Soap11, AsDoctor(), address).Read("1"));
        Contains("needs an ID card", Refusal(address, Dialect.Liberty, Child).Text);
    }

    public async Task A_one_way_call_with_a_token_reaches_a_service_that_asks_for_tokens()
    {
        using var host = Host<INotices>(MessageVersion.Soap11, address, acceptsTokens: true);
        var token = await Dev.CitizensSession(client).GetTokenAsync();
        var request = FromProvider.To(address).Action("urn:notify").WrapWithToken(token, Request("Notify", Child))
            .Finish(Dev.SystemKey);
        using var http = new HttpClient { DefaultRequestHeaders = { { "SOAPAction", request.SoapAction } } };

        await http.PostAsync(address, new StringContent(Text(request.Bytes), System.Text.Encoding.UTF8, "text/xml"));
        await Eventually(() => Task.FromResult(pharmacy.Patients.Contains(Child)));
    }

    public async Task One_operations_body_does_not_open_another_to_a_token()
    {
        using var host = Host<IMedicine>(MessageVersion.Soap11, address, acceptsTokens: true);
        var call = FromProvider.To(address).Action("urn:read");

        var error = await ThrowsAsync<ServiceFaultException>(
            () => Dev.CitizensSession(client).CallAsync(call, Request("Other", Child)));
        Contains("not that of the operation Read", error.Fault.Text);
    }

    public void A_service_that_takes_tokens_needs_a_key_an_audience_and_signatures_on_its_own_headers()
    {
        void Open(ProviderBuilder provider, Signer? key)
        {
            var host = new ServiceHost(pharmacy);
            var endpoint = host.AddServiceEndpoint(typeof(ITraced), new BasicHttpBinding(), address);
            ProviderBehavior.AddTo(endpoint, provider.Build(), key).AcceptsTokens = true;
            host.Open();
            host.Abort();
        }
        var (plain, key) = (Dev.IdwsServiceAt(address), Dev.ProviderKey);
        var tracing = plain.Understands("{urn:trace}Trace");

        Contains("a key", Fails(ErrorCode.ConfigurationInvalid, () => Open(tracing, null)).Message);
        Contains("{urn:trace}Trace", Fails(ErrorCode.ConfigurationInvalid, () => Open(plain, key)).Message);
        var forCards = Provider.Builder(Dev.Federation).Address(address).Understands("{urn:trace}Trace");
        Contains("no audience", Fails(ErrorCode.ConfigurationInvalid, () => Open(forCards, key)).Message);
        Open(tracing, key);
    }

    public async Task A_contract_gets_no_unsigned_whitelisting_header()
    {
        ServiceHost Open(ProviderBuilder provider)
        {
            var opened = new ServiceHost(pharmacy);
            var endpoint = opened.AddServiceEndpoint(typeof(IWhitelisted), new BasicHttpBinding(), address);
            ProviderBehavior.AddTo(endpoint, provider.Build(), Dev.ProviderKey).AcceptsTokens = true;
            opened.Open();
            return opened;
        }
        const string Name = "{" + WhitelistedMessage.Space + "}WhitelistingHeader";
        Contains(Name, Fails(ErrorCode.ConfigurationInvalid, () => Open(Dev.IdwsServiceAt(address))).Message);

        using var host = Open(Dev.IdwsServiceAt(address).Understands(Name));
        var token = await Dev.CitizensSession(client).GetTokenAsync();
        var request = FromProvider.To(address).Action("urn:read").WrapWithToken(token, "<Read xmlns='urn:medicine'/>")
            .Finish(Dev.SystemKey);
        string added = System.Text.RegularExpressions.Regex.Replace(
            Text(request.Bytes), @"</\w+:Header>", $"<WhitelistingHeader xmlns='{WhitelistedMessage.Space}'/>$0");
        using var http = new HttpClient { DefaultRequestHeaders = { { "SOAPAction", request.SoapAction } } };
        Task<HttpResponseMessage> Post(string xml) =>
            http.PostAsync(address, new StringContent(xml, System.Text.Encoding.UTF8, "text/xml"));

        Contains("does not cover it", await (await Post(added)).Content.ReadAsStringAsync());
        Equal(0, pharmacy.Patients.Count);
        await Post(Text(request.Bytes));
        await Eventually(() => Task.FromResult(pharmacy.Patients.Count == 1));
    }

    private static string Request(string operation, string patient) =>
        $"<{operation} xmlns='urn:medicine'><patient>{patient}</patient></{operation}>";

    private SosiEndpointBehavior AsDoctor() => new(client.Session(Doctor, Dev.Key("user")));

    private Fault Refusal(string at, Dialect dialect, string patient, string operation = "Read")
    {
        var call = FromProvider.To(at).Action($"urn:{operation.ToLowerInvariant()}").Dialect(dialect);
        var session = Dev.CitizensSession(client);
        return ThrowsAsync<ServiceFaultException>(() => session.CallAsync(call, Request(operation, patient)))
            .Result.Fault;
    }

    private ServiceHost Host<T>(MessageVersion version, string at, bool acceptsTokens)
    {
        var host = new ServiceHost(pharmacy);
        var endpoint = host.AddServiceEndpoint(typeof(T), BindingOf(version), at);
        ProviderBehavior.AddTo(endpoint, Dev.IdwsServiceAt(at).Build(), Dev.ProviderKey).AcceptsTokens = acceptsTokens;
        host.Open();
        return host;
    }

    [ServiceBehavior(InstanceContextMode = InstanceContextMode.Single)]
    private sealed class Pharmacy : IMedicine, INotices, ITraced, IWhitelisted
    {
        public Func<string, string> Answer { get; set; } = patient => patient;

        public ConcurrentQueue<string?> Patients { get; } = new();

        public string Read(string patient)
        {
            Patients.Enqueue(patient);
            return Answer(patient);
        }

        public void Read(TracedMessage request) => Patients.Enqueue(request.Trace);

        public void Read(WhitelistedMessage request) => Patients.Enqueue(request.WhitelistingHeader);

        public void Notify(string patient) => Patients.Enqueue(patient);
    }
}
