using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using Segl.Wcf;

namespace Segl.Tests;

public sealed partial class WcfTests
{
    public async Task A_service_gets_its_verified_caller_and_signs_its_reply()
    {
        string address = Loopback.FreeAddress() + "medicine";
        using var host = new ServiceHost(typeof(Medicine));
        var log = new MemoryLog();
        var provider = Service.Address(address).Policy(new Policy().MinimumLevel(4)).AuditLog(log).Build();
        var own = client.Session(CardDraft.ForSystem(Journal).Version(DgwsVersion.V11), SystemKey);
        ProviderBehavior.AddTo(
            host.AddServiceEndpoint(typeof(IMedicine), new BasicHttpBinding(), address), provider, SystemKey, own);
        host.Open();

        foreach (var version in new[] { DgwsVersion.V101, DgwsVersion.V11 })
        {
            var behaviour = new SosiEndpointBehavior(client.Session(Doctor.Version(version), UserKey), FromJournal);
            Equal("Sørensen read 1", Channel(new BasicHttpBinding(), behaviour, address).Read("1"));
        }
        var request = new Call().Action("urn:read")
            .Wrap(ServicesCard(DgwsVersion.V101), "<Read xmlns='urn:medicine'/>", Now).Finish();
        using var http = new HttpClient();
        using var reply = await http.SendAsync(HandlerTests.Post(address, Text(request.Bytes)));
        Equal("security_level_failed", Envelope.Parse(await reply.Content.ReadAsByteArrayAsync()).Fault!.DgwsCode);
        Equal("call_accepted call_accepted call_refused", string.Join(" ", log.Records.Select(record => record.Event)));

        log.IsDown = true;
        var doctor = new SosiEndpointBehavior(client.Session(Doctor, UserKey), FromJournal);
        Throws<FaultException>(() => Channel(new BasicHttpBinding(), doctor, address).Read("1"));
    }

    public void Each_behaviour_refuses_the_other_side_and_a_binding_that_cannot_carry_DGWS()
    {
        using var host = new ServiceHost(typeof(Medicine));
        var endpoint = host.AddServiceEndpoint(
            typeof(IMedicine), new BasicHttpBinding(), Loopback.FreeAddress() + "medicine");
        var guard = ProviderBehavior.AddTo(endpoint, Service.Build());
        Fails(ErrorCode.ConfigurationInvalid, () => guard.ApplyClientBehavior(endpoint, null!));
        Fails(ErrorCode.ConfigurationInvalid, () => new SosiEndpointBehavior().ApplyDispatchBehavior(endpoint, null!));
        Throws<InvalidOperationException>(() => _ = ProviderBehavior.Caller);

        endpoint.Binding = new CustomBinding(new TextMessageEncodingBindingElement(), new TcpTransportBindingElement());
        Contains(
            "HTTP transport",
            Fails(ErrorCode.ConfigurationInvalid, () => ProviderBehavior.AddTo(endpoint, Service.Build())).Message);
        endpoint.Binding = new CustomBinding(
            new TransportSecurityBindingElement(), new TextMessageEncodingBindingElement(),
            new HttpsTransportBindingElement());
        Contains(
            "security mode",
            Fails(ErrorCode.ConfigurationInvalid, () => ProviderBehavior.AddTo(endpoint, Service.Build())).Message);
    }

    /// <summary>Microsoft's transport reads and writes whole buffers, where Mono's uses streams.</summary>
    public void A_message_that_Segl_did_not_make_passes_through_a_buffer_unchanged()
    {
        var endpoint = new ServiceEndpoint(
            ContractDescription.GetContract(typeof(IMedicine)), new BasicHttpBinding(),
            new EndpointAddress(service.Address));
        ProviderBehavior.AddTo(endpoint, Service.Build());
        var element = (MessageEncodingBindingElement)endpoint.Binding.CreateBindingElements()
            .Find<MessageEncodingBindingElement>().Clone();
        var encoder = element.CreateMessageEncoderFactory().Encoder;
        var buffers = BufferManager.CreateBufferManager(0, 1 << 16);

        var message = System.ServiceModel.Channels.Message.CreateMessage(
            element.MessageVersion, action: null, body: "Panodil");
        var written = encoder.WriteMessage(message, 1 << 16, buffers, 0);

        Equal(
            ("text/xml", "Panodil"),
            (encoder.MediaType, encoder.ReadMessage(written, buffers, encoder.ContentType).GetBody<string>()));
    }

    public void A_guarded_service_has_the_WSDL_of_an_unguarded_one()
    {
        string Wsdl(MessageEncodingBindingElement encoding, Action<ServiceEndpoint> change)
        {
            var endpoint = new ServiceEndpoint(
                ContractDescription.GetContract(typeof(IRecords)),
                new CustomBinding(encoding, new HttpTransportBindingElement()),
                new EndpointAddress(service.Address));
            change(endpoint);
            var exporter = new WsdlExporter();
            exporter.ExportEndpoint(endpoint);
            using var text = new StringWriter();
            using (var writer = System.Xml.XmlWriter.Create(text))
            {
                exporter.GetGeneratedMetadata().WriteTo(writer);
            }
            return text.ToString();
        }

        void Guard(ServiceEndpoint endpoint) => ProviderBehavior.AddTo(endpoint, Service.Build());
        var text = new TextMessageEncodingBindingElement(MessageVersion.Soap11, System.Text.Encoding.UTF8);
        var mtom = new MtomMessageEncodingBindingElement(MessageVersion.Soap11, System.Text.Encoding.UTF8);

        Contains("urn:delete", Wsdl(text, Guard));
        Equal(Wsdl(text, _ => { }), Wsdl(text, Guard));
        Contains("OptimizedMimeSerialization", Wsdl(mtom, _ => { }));
        Equal(Wsdl(mtom, _ => { }), Wsdl(mtom, Guard));
    }
}

public sealed class Medicine : IMedicine
{
    public string Read(string patient) => $"{ProviderBehavior.Caller.User!.Surname} read {patient}";
}
