using System.Security.Cryptography.X509Certificates;
using System.Security.Cryptography.Xml;
using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using Segl.Wcf;

namespace Segl.Tests;

public sealed partial class WcfTests : IDisposable
{
    internal const string Found = "<ReadResponse xmlns='urn:medicine'><ReadResult>Panodil</ReadResult></ReadResponse>";

    private static readonly Call FromJournal = new Call().Provider(new SignerRule(Cvr, "Journal"));

    private readonly Network network = new();
    private readonly Loopback service;
    private readonly SosiClient client;

    public WcfTests()
    {
        service = new Loopback(request => network.Serve(request, Found));
        network.Provider = Service.Address(service.Address).Clock(() => network.Time).Build();
        client = network.Client();
    }

    public void Dispose()
    {
        service.Dispose();
        client.Dispose();
        network.Dispose();
    }

    public void A_client_writes_the_headers_of_a_real_medicine_card_request()
    {
        var real = XDocument.Load(Shared("corpus/dgws-request/2025-fmk-user-card-oces3.xml"));
        var whitelisting = new Whitelisting("Sundhedsdatastyrelsen", "ePPS PoC", "0.1.0")
            .WithOrganisation("Sundhedsdatastyrelsen", "Sundhedsdatastyrelsen")
            .WithOrganisationId("medcom:locationnumber", "5790000120512").WithRequestedRole("Apoteker");
        var channel = Channel(
            new BasicHttpBinding(), new SosiEndpointBehavior(call: new Call().Whitelisting(whitelisting)));

        using (new CallScope(client.Session(Doctor, UserKey), call =>
            call.FlowId("6eafcb65-6d17-4b04-ab42-42e04e9c2410")
                .MessageId("f0c924e4-2dfe-4180-91e1-e2931da565d3")))
        {
            Equal("Panodil", channel.Read("1111111118"));
        }

        // The real card was indented after signing, so ours stands in its place, and with it our time.
        Equal(
            Outline(real).Replace("2025-08-05T08:31:03Z", "2031-03-04T10:00:00Z"),
            Outline(XDocument.Parse(Text(service.Requests.Single().Bytes))));
    }

    public void The_card_arrives_intact_by_the_frameworks_own_SignedXml()
    {
        Equal(
            "Panodil",
            Channel(new BasicHttpBinding(), new SosiEndpointBehavior(client.Session(Doctor, UserKey))).Read("1"));

        Equal("\"urn:read\"", service.Requests.Single().Action);
        string sent = Text(service.Requests.Single().Bytes);
        Equal((true, false), (IsSignedBySts(sent), IsSignedBySts(sent.Replace("Sørensen", "Sorensen"))));
    }

    public void Message_signatures_survive_every_text_encoding()
    {
        MessageVersion[] versions =
            [MessageVersion.Soap11, MessageVersion.Soap12WSAddressing10, MessageVersion.Soap11WSAddressingAugust2004];
        foreach (var version in versions)
        {
            var binding = new CustomBinding(
                new TextMessageEncodingBindingElement(version, Encoding.UTF8), new HttpTransportBindingElement());
            var dgws11 =
                new SosiEndpointBehavior(client.Session(Doctor.Version(DgwsVersion.V11), UserKey), FromJournal);
            Equal("Panodil", Channel(binding, dgws11).Read("a\r\n<æ>"));
            var level5 = new SosiEndpointBehavior(client.Session(Doctor, UserKey), new Call().Level5());
            Equal("Panodil", Channel(binding, level5).Read("a\r\n<æ>"));
        }
        Equal(6, service.Requests.Count(request =>
            Service.Address(service.Address).Build().Verify(request.Bytes).MessageSigner is not null));
    }

    public void A_stale_card_is_replaced_and_other_faults_stay_faults()
    {
        var channel = Channel(new BasicHttpBinding(), new SosiEndpointBehavior(client.Session(Doctor, UserKey)));
        network.Provider = Service.Policy(new Policy().MaxCardAge(TimeSpan.FromMinutes(30)))
            .Clock(() => network.Time).Build();
        channel.Read("1");
        network.Time += TimeSpan.FromHours(1);
        Equal(("Panodil", 2, 3), (channel.Read("1"), network.Logins, service.Requests.Count));

        network.Provider = Service.Policy(new Policy().MinimumLevel(5)).Clock(() => network.Time).Build();
        Equal("security_level_failed", Throws<FaultException<DgwsFault>>(() => channel.Read("1")).Detail.Code);
    }

    public void A_reply_from_another_provider_is_refused()
    {
        var behaviour = new SosiEndpointBehavior(
            client.Session(Doctor.Version(DgwsVersion.V11), UserKey),
            new Call().Provider(new SignerRule("33333333", "Medicine")));
        Fails(ErrorCode.ReplyMismatch, () => Channel(new BasicHttpBinding(), behaviour).Read("1"));
    }

    public void A_fault_cannot_carry_an_unchecked_result()
    {
        var session = client.Session(Doctor.Version(DgwsVersion.V11), UserKey);
        foreach (string forged in FalseFaults(Found))
        {
            service.Tamper = reply => WithBody(reply, forged);
            Throws<SeglException>(
                () => Channel(new BasicHttpBinding(), new SosiEndpointBehavior(session, FromJournal)).Read("1"));
        }
    }

    public async Task Abort_and_the_send_timeout_end_a_call_that_waits_for_a_login()
    {
        using var patient = network.Client(options => options.StsTimeout = Timeout.InfiniteTimeSpan);
        var session = patient.Session(Doctor, UserKey);
        network.Hold();

        var channel = Channel(
            new BasicHttpBinding { SendTimeout = TimeSpan.FromHours(1) }, new SosiEndpointBehavior(session));
        var call = Task.Run(() => channel.Read("1"));
        await network.RequestsReach(1);
        ((ICommunicationObject)channel).Abort();
        await ThrowsAsync<CommunicationObjectAbortedException>(() => call);

        var hasty = Channel(
            new BasicHttpBinding { SendTimeout = TimeSpan.FromSeconds(1) }, new SosiEndpointBehavior(session));
        Throws<TimeoutException>(() => hasty.Read("1"));
        Equal(0, service.Requests.Count);
    }

    public async Task A_client_calls_through_the_gateway()
    {
        using var gateway = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        var session = gateway.Session(Doctor);
        var channel = Channel(new BasicHttpBinding(), new SosiEndpointBehavior(session), Dev.To("level-5").Address);
        await session.LogOutAsync();
        Throws<GatewayLoginRequiredException>(() => channel.Read("1"));

        await session.LogInAsync(Dev.Key("user"));
        // Only the service behind the gateway knows that it wants level 5.
        Equal("security_level_failed", Throws<FaultException<DgwsFault>>(() => channel.Read("1")).Detail.Code);
        await session.LogOutAsync();
    }

    private static bool IsSignedBySts(string envelope)
    {
        var document = new XmlDocument { PreserveWhitespace = true };
        document.Load(XmlReader.Create(new StringReader(envelope)));
        var signature = new SignedXml(document);
        var element = (XmlElement)document.GetElementsByTagName("Signature", SignedXml.XmlDsigNamespaceUrl)[0]!;
        // DGWS spells this attribute in lower case, which SignedXml refuses. It is not signed.
        element.RemoveAttribute("id");
        signature.LoadXml(element);
        return signature.CheckSignature(StsKey.Certificate.GetRSAPublicKey()!);
    }

    /// <summary>Each header element's name, attributes and text, whatever the prefixes. The card is one line.</summary>
    private static string Outline(XDocument envelope) => string.Join(
        "\n",
        from element in envelope.Root!.Elements().First().Descendants()
        where element.Ancestors().All(ancestor => ancestor.Name.LocalName != "Assertion")
        let attributes = element.Attributes()
            .Where(attribute => !attribute.IsNamespaceDeclaration && element.Name.LocalName != "Assertion")
        select $"{element.Ancestors().Count()} {element.Name} {string.Join(" ", attributes)} " +
            $"{(element.HasElements ? "" : element.Value)}");

    private IMedicine Channel(Binding binding, SosiEndpointBehavior behaviour, string? address = null) =>
        Channel<IMedicine>(binding, behaviour, address);

    private T Channel<T>(Binding binding, IEndpointBehavior behaviour, string? address = null)
    {
        var factory = new ChannelFactory<T>(binding, new EndpointAddress(address ?? service.Address));
        factory.Endpoint.EndpointBehaviors.Add(behaviour);
        return factory.CreateChannel();
    }
}
