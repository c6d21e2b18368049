using System.Collections.Concurrent;
using System.Net;
using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using System.Xml.Linq;
using Segl.Wcf;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Tests;

/// <summary>A guarded endpoint can do what an unguarded one can.</summary>
public sealed class WcfEndpointTests : IDisposable
{
    private const string Read = "<Read xmlns='urn:medicine'><patient>1</patient></Read>";
    private const string Notify = "<Notify xmlns='urn:medicine'><patient>1</patient></Notify>";

    private readonly string address = Loopback.FreeAddress() + "clinic";
    private readonly Clinic clinic = new();
    private readonly ServiceHost host;

    public WcfEndpointTests() => host = new ServiceHost(clinic);

    public void Dispose() => host.Abort();

    public async Task Two_contracts_share_an_address_and_keep_their_own_policies()
    {
        var binding = new BasicHttpBinding();
        Guard<IMedicine>(binding, Service);
        Guard<INotices>(binding, Service.MinimumLevel(5));
        host.Open();

        Contains("Sørensen read 1", (await PostAsync("urn:read", Read)).Text);
        Contains("security_level_failed", (await PostAsync("urn:notify", Notify)).Text);
        Equal(0, clinic.Notices.Count);
    }

    public void A_binding_serves_other_addresses_and_later_hosts_with_its_settings_of_the_time()
    {
        var binding = new BasicHttpBinding();
        var first = Guard<IMedicine>(binding, Service);
        var elsewhere = host.AddServiceEndpoint(typeof(INotices), binding, address + "-notices");
        ProviderBehavior.AddTo(elsewhere, Service.Build());
        host.Open();
        Equal(2, host.ChannelDispatchers.Count);

        binding.MaxReceivedMessageSize = 1 << 20;
        var later = new ServiceEndpoint(first.Contract, binding, first.Address);
        ProviderBehavior.AddTo(later, Service.Build());
        Equal(1 << 20, later.Binding.CreateBindingElements().Find<TransportBindingElement>().MaxReceivedMessageSize);
    }

    public async Task An_MTOM_services_own_faults_can_be_read()
    {
        Guard<IMedicine>(new BasicHttpBinding { MessageEncoding = WSMessageEncoding.Mtom }, Service);
        host.Open();

        // One is the operation's, and one is WCF's, from before any inspector runs.
        foreach (var (action, body) in new[] { ("urn:read", Read.Replace(">1<", ">unknown<")), ("urn:other", Read) })
        {
            var (status, type, text) = await PostAsync(action, body, Mime.Xop);
            Equal((HttpStatusCode.InternalServerError, "text/xml"), (status, type));
            Equal("Fault", XElement.Parse(text).Elements().Last().Elements().Single().Name.LocalName);
        }
        Equal("multipart/related", (await PostAsync("urn:read", Read, Mime.Xop)).Type);
    }

    public async Task A_one_way_call_is_verified_once_and_a_refused_one_gets_its_fault()
    {
        Guard<INotices>(new BasicHttpBinding(), Service);
        host.Open();

        var refused = await PostAsync("urn:notify", Read);
        Equal(HttpStatusCode.InternalServerError, refused.Status);
        Contains("not that of the operation Notify", refused.Text);
        Equal("", (await PostAsync("urn:notify", Notify)).Text);
        await Eventually(() => Task.FromResult(!clinic.Notices.IsEmpty));
        Equal(false, clinic.Notices.Single().IsRetransmission);
    }

    /// <summary>
    /// Microsoft's dispatcher selects the operation, answers a one-way call with 202, and only then runs inspectors.
    /// Mono's answers last, so this takes the steps in Microsoft's order.
    /// </summary>
    public void A_one_way_call_is_refused_while_its_operation_is_selected()
    {
        var endpoint = Guard<INotices>(new BasicHttpBinding(), Service.MinimumLevel(5));
        host.Open();
        var dispatcher = host.ChannelDispatchers.OfType<ChannelDispatcher>().Single();
        var runtime = dispatcher.Endpoints.Single().DispatchRuntime;
        var encoder = endpoint.Binding.CreateBindingElements().Find<MessageEncodingBindingElement>()
            .CreateMessageEncoderFactory().Encoder;
        WcfMessage Received(string action, Call call)
        {
            var sent = call.Wrap(DoctorsCard(), Notify, Now).Finish(UserKey);
            var request = encoder.ReadMessage(new MemoryStream(sent.Bytes), 1 << 16, sent.ContentType);
            request.Headers.Action = action;
            return request;
        }

        WcfMessage weak = Received("urn:notify", new Call()), fault = null!;
        var refusal = Throws<FaultException>(() => runtime.OperationSelector?.SelectOperation(ref weak));
        dispatcher.ErrorHandlers.Single().ProvideFault(refusal, encoder.MessageVersion, ref fault);
        using var answer = new MemoryStream();
        encoder.WriteMessage(fault, answer);
        Equal("security_level_failed", Envelope.Parse(answer.ToArray()).Fault!.DgwsCode);

        WcfMessage strong = Received("urn:notify", new Call().Level5()), other = Received("urn:other", new Call());
        Equal("Notify", runtime.OperationSelector.SelectOperation(ref strong));
        var caller = (Caller)runtime.MessageInspectors[0].AfterReceiveRequest(ref strong, null!, null!);
        Equal((5, false), (caller.Level, caller.IsRetransmission));
        That(runtime.OperationSelector.SelectOperation(ref other) is not (null or "Notify"), "a name of no operation");
    }

    public void A_contract_with_callbacks_is_refused() => Contains(
        "callback",
        Fails(ErrorCode.ConfigurationInvalid, () => ProviderBehavior.AddTo(
            new ServiceEndpoint(
                ContractDescription.GetContract(typeof(ISubscriptions)), new BasicHttpBinding(), new(address)),
            Service.Build())).Message);

    public async Task A_contract_that_declares_the_headers_gets_them_and_its_reply_has_Segls()
    {
        Guard<IDataContracts>(new BasicHttpBinding(), Service);
        host.Open();

        string reply = (await PostAsync("urn:read", WcfTests.Found)).Text;

        Contains(">has a card<", reply);
        Contains("flow_finalized_succesfully", reply);
        That(!reply.Contains(":nil=") && !reply.Contains("HsuidHeader"), $"no empty header in {reply}");
    }

    private ServiceEndpoint Guard<T>(Binding binding, ProviderBuilder provider)
    {
        var endpoint = host.AddServiceEndpoint(typeof(T), binding, address);
        ProviderBehavior.AddTo(endpoint, provider.Build());
        return endpoint;
    }

    private async Task<(HttpStatusCode Status, string? Type, string Text)> PostAsync(
        string action, string body, string? package = null)
    {
        string envelope = Text(new Call().Wrap(DoctorsCard(), body, Now).Finish().Bytes);
        using var content = package is null
            ? new StringContent(envelope, System.Text.Encoding.UTF8, "text/xml")
            : Mime.Package(package, "text/xml", envelope, []);
        using var http = new HttpClient { DefaultRequestHeaders = { { "SOAPAction", $"\"{action}\"" } } };
        using var reply = await http.PostAsync(address, content);
        string? type = reply.Content.Headers.TryGetValues("Content-Type", out var types) ? types.First() : null;
        return (reply.StatusCode, type?.Split(';')[0], Text(await reply.Content.ReadAsByteArrayAsync()));
    }

    [ServiceContract(CallbackContract = typeof(INotices))]
    public interface ISubscriptions
    {
        [OperationContract]
        void Subscribe();
    }

    [ServiceBehavior(InstanceContextMode = InstanceContextMode.Single)]
    private sealed class Clinic : IMedicine, INotices, IDataContracts
    {
        public ConcurrentQueue<Caller> Notices { get; } = new();

        public string Read(string patient) =>
            patient == "unknown" ? throw new FaultException("no such patient") : new Medicine().Read(patient);

        public GeneratedMessage Read(GeneratedMessage request) =>
            new() { ReadResult = request.Security is null ? "has no card" : "has a card" };

        public void Notify(string patient) => Notices.Enqueue(ProviderBehavior.Caller);
    }
}
