using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using Segl.Wcf;

namespace Segl.Tests;

/// <summary>Microsoft's WCF client for .NET 8 and later, with the handler as docs/dotnet.md shows it.</summary>
public sealed class HandlerInWcfTests
{
    public void A_client_signs_as_the_user_of_its_scope_and_gets_faults()
    {
        using var network = new Network();
        using var client = network.Client();
        using var service = new Loopback(request => network.Serve(
            request, "<ReadResponse xmlns='urn:medicine'><ReadResult>Panodil</ReadResult></ReadResponse>"));
        network.Provider = Service.Address(service.Address).Policy(new Policy().MinimumLevel(4)).Build();
        var factory = new ChannelFactory<IMedicine>(new BasicHttpBinding(), new EndpointAddress(service.Address));
        factory.Endpoint.EndpointBehaviors.Add(
            new HandlerBehaviour(null, new Call().Provider(new SignerRule(Cvr, "Journal"))));
        var channel = factory.CreateChannel();

        foreach (var version in new[] { DgwsVersion.V101, DgwsVersion.V11 })
        {
            using var doctor = new CallScope(client.Session(Doctor.Version(version), UserKey));
            Equal("Panodil", channel.Read("a\r\n<æ>"));
        }
        using var system = new CallScope(client.Session(CardDraft.ForSystem(Journal), SystemKey));
        Contains("level 4 is required", Throws<FaultException>(() => channel.Read("1")).Message);
    }

    public void A_card_from_a_token_serves_the_handler_and_the_endpoint_behaviour()
    {
        using var client = Dev.Client();
        using var provider = Provider.Builder(Dev.Federation).MinimumLevel(4).Build();
        using var service = new Loopback(request => provider.Verify(request).Reply().Wrap(WcfTests.Found).Finish());
        var session = client.Session(Dev.Employee(Dev.DoctorUuid)).Tokens(Dev.DoctorsTokenAsync).AllowPrompts();
        IEndpointBehavior[] behaviours = [new HandlerBehaviour(session, new Call()), new SosiEndpointBehavior(session)];

        foreach (var behaviour in behaviours)
        {
            var factory = new ChannelFactory<IMedicine>(new BasicHttpBinding(), new EndpointAddress(service.Address));
            factory.Endpoint.EndpointBehaviors.Add(behaviour);
            Equal("Panodil", factory.CreateChannel().Read("1"));
        }
    }
}

internal sealed class HandlerBehaviour(AnySession? session, Call call) : IEndpointBehavior
{
    public void AddBindingParameters(ServiceEndpoint endpoint, BindingParameterCollection bindingParameters) =>
        bindingParameters.Add(new Func<HttpClientHandler, HttpMessageHandler>(transport =>
        {
            transport.AllowAutoRedirect = false;
            return new SosiHandler(session, call) { InnerHandler = transport, FaultsAs500 = true };
        }));

    public void ApplyClientBehavior(ServiceEndpoint endpoint, ClientRuntime clientRuntime)
    {
    }

    public void ApplyDispatchBehavior(ServiceEndpoint endpoint, EndpointDispatcher endpointDispatcher)
    {
    }

    public void Validate(ServiceEndpoint endpoint)
    {
    }
}
