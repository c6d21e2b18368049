using System.ServiceModel;
using System.ServiceModel.Channels;
using System.Text.RegularExpressions;
using Segl.Wcf;

namespace Segl.Tests;

/// <summary>What only Microsoft's client can show. Mono's ignores <c>mustUnderstand</c>, for one.</summary>
public sealed partial class WcfTests
{
    private const string Demanded = "xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' e:mustUnderstand='1'";

    private SosiEndpointBehavior AsDoctor => new(client.Session(Doctor, UserKey));

    public void A_contract_may_declare_the_headers_that_must_be_understood()
    {
        service.Tamper = DemandingOwnHeaders;
        var generated = Channel<IGenerated>(new BasicHttpBinding(), AsDoctor);
        var handled = Channel<IGenerated>(
            new BasicHttpBinding(), new HandlerBehaviour(client.Session(Doctor, UserKey), new Call()));

        GeneratedMessage[] replies =
        [
            generated.Read(new()),
            generated.Read(new() { Security = new(), Header = new() }),
            Channel<IDataContracts>(new BasicHttpBinding(), AsDoctor).Read(new()),
            handled.Read(new()),
        ];

        foreach (var reply in replies)
        {
            Equal(("Panodil", "flow_finalized_succesfully"), (reply.ReadResult, reply.Header.FlowStatus));
        }
        service.Tamper = reply => DemandingOwnHeaders(reply).Replace("ReadResponse", "Bare");
        Equal("Panodil", generated.ReadBare(new()).ReadResult);
    }

    public void A_declared_header_that_is_null_is_not_sent()
    {
        Channel<IDataContracts>(new BasicHttpBinding(), AsDoctor).Read(new() { ReadResult = "1" });
        Channel<IGenerated>(new BasicHttpBinding(), AsDoctor).Read(new() { ReadResult = "1" });
        Channel<IGenerated>(new BasicHttpBinding(), new HandlerBehaviour(client.Session(Doctor, UserKey), new Call()))
            .Read(new() { ReadResult = "1" });

        foreach (string sent in service.Requests.Select(request => Text(request.Bytes)))
        {
            That(!sent.Contains(":nil=") && !sent.Contains("HsuidHeader"), $"no empty header in {sent}");
        }
    }

    public void Each_header_that_Segl_reads_is_understood()
    {
        const string Whitelisting = "http://www.sdsd.dk/dgws/2012/06";
        string[] headers =
        [
            $"<HsuidHeader xmlns='http://www.nsi.dk/hsuid/2016/08/hsuid-1.1.xsd' {Demanded}/>",
            $"<HsuidHeader xmlns='http://www.nsi.dk/hsuid/2013/01/hsuid-1.1.xsd' {Demanded}/>",
            $"<HsuidHeader xmlns='http://www.nsi.dk/hsuid/2012/03/hsuid-1.0.xsd' {Demanded}/>",
            $"<WhitelistingHeader xmlns='{Whitelisting}' {Demanded}/>",
            $"<WhiteListingHeader xmlns='{Whitelisting}' {Demanded}/>",
        ];
        foreach (string header in headers)
        {
            service.Tamper = reply => With(header, DemandingOwnHeaders(reply));
            Equal("Panodil", Channel(new BasicHttpBinding(), AsDoctor).Read("1"));
            Equal("Panodil", Channel<IGenerated>(new BasicHttpBinding(), AsDoctor).Read(new()).ReadResult);
        }

        service.Tamper = reply => DemandingOwnHeaders(reply)
            .Replace(DgwsFault.Medcom, "http://svn.medcom.dk/svn/releases/Standarder/DGWS/Schemas/medcom-1.0.1.xsd");
        Equal("Panodil", Channel(new BasicHttpBinding(), AsDoctor).Read("1"));
    }

    public void A_header_that_nobody_understands_is_refused()
    {
        foreach (string space in new[] { "urn:trace", DgwsFault.Medcom, GeneratedMessage.Wsse })
        {
            service.Tamper = reply => With($"<Trace xmlns='{space}' {Demanded}/>", reply);
            var (plain, generated) =
                (Channel(new BasicHttpBinding(), AsDoctor), Channel<IGenerated>(new BasicHttpBinding(), AsDoctor));
            Contains("Trace", Throws<ProtocolException>(() => plain.Read("1")).Message);
            Contains("Trace", Throws<ProtocolException>(() => generated.Read(new())).Message);
        }
    }

    /// <summary>Microsoft's server cannot be run here, so this takes the service's step alone.</summary>
    public void A_header_that_the_provider_declares_is_understood()
    {
        using var provider = Service.Understands("{urn:trace}Trace").Build();
        using var request = System.ServiceModel.Channels.Message.CreateMessage(MessageVersion.Soap11, "urn:read");
        request.Headers.Add(MessageHeader.CreateHeader("Trace", "urn:trace", "1", mustUnderstand: true));
        request.Headers.Add(MessageHeader.CreateHeader("Trace", "urn:other", "1", mustUnderstand: true));

        Understood.Mark(request, provider.DeclaredHeaders);

        Equal("urn:trace", request.Headers.UnderstoodHeaders.Single(header => header.Name == "Trace").Namespace);
    }

    public void A_refusal_keeps_its_text_in_each_version_of_SOAP_and_as_an_answer_to_MTOM()
    {
        network.Provider = Service.MinimumLevel(5).Build();
        foreach (var version in new[] { MessageVersion.Soap11, MessageVersion.Soap12 })
        {
            var binding = new CustomBinding(
                new MtomMessageEncodingBindingElement(version, System.Text.Encoding.UTF8),
                new HttpTransportBindingElement());
            var handler = new HandlerBehaviour(client.Session(Doctor, UserKey), new Call());
            Contains("level 5", Throws<FaultException>(() => Channel<IMedicine>(binding, handler).Read("1")).Message);

            var factory = new ChannelFactory<IMedicine>(binding, new EndpointAddress(service.Address));
            factory.Endpoint.EndpointBehaviors.Add(AsDoctor);
            factory.Endpoint.EndpointBehaviors.Add(new FrameworkTransport());
            Contains("level 5", Throws<FaultException>(() => factory.CreateChannel().Read("1")).Message);
        }
        Contains("action=\"urn:read\"", service.Requests.Last().ContentType);
    }

    public void A_one_way_call_ends_quietly_unless_it_is_refused()
    {
        var channel = Channel<INotices>(new BasicHttpBinding(), AsDoctor);
        (service.Status, service.Tamper) = (202, _ => "");
        channel.Notify("1");
        Equal("{urn:medicine}Notify", Service.Build().Verify(service.Requests.Single().Bytes).Operation);

        (service.Status, service.Tamper) = (null, null);
        network.Provider = Service.MinimumLevel(5).Build();
        Contains("level 5", Throws<ProtocolException>(() => channel.Notify("1")).Message);
    }

    public void A_fault_over_WCFs_limit_keeps_its_text()
    {
        network.Provider = Service.MinimumLevel(5).Build();
        service.Tamper = fault => fault.Replace("<detail>", $"<detail><Trace>{new string('x', 70_000)}</Trace>");
        var channel = Channel(new BasicHttpBinding { MaxReceivedMessageSize = 1 << 20 }, AsDoctor);
        Contains("level 5", Throws<ServiceFaultException>(() => channel.Read("1")).Fault.Text);
    }

    public void A_binding_that_adds_to_a_finished_message_is_refused()
    {
        var binding = new CustomBinding(
            new ReliableSessionBindingElement(), new TextMessageEncodingBindingElement(),
            new HttpTransportBindingElement());
        var behaviour = new SosiEndpointBehavior(client.Session(Doctor, UserKey));
        Contains("reliable session", Fails(ErrorCode.ConfigurationInvalid, () => Channel(binding, behaviour)).Message);
    }

    private static string With(string header, string reply) =>
        reply.Replace("<medcom:Header", header + "<medcom:Header");

    private static string DemandingOwnHeaders(string reply)
    {
        var starts = new Regex("<(wsse:Security|medcom:Header)");
        Equal(2, starts.Count(reply));
        return starts.Replace(reply, $"$0 {Demanded}");
    }
}
