using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.Text;
using Segl.Wcf;

namespace Segl.Tests;

/// <summary>A citizen calls through WCF, with and without its own addressing.</summary>
public sealed partial class WcfIdwsTests : IDisposable
{
    private static readonly (MessageVersion Version, Dialect Dialect)[] Versions =
    [
        (MessageVersion.Soap11, Dialect.Liberty),
        (MessageVersion.Soap11WSAddressing10, Dialect.Liberty),
        (MessageVersion.Soap12, Dialect.Xua),
        (MessageVersion.Soap12WSAddressing10, Dialect.Xua),
    ];

    private static readonly Call FromProvider = new Call().Provider(Dev.Provider);

    private readonly SosiClient client = Dev.Client();
    private readonly IdwsService service = new();

    private SosiEndpointBehavior AsCitizen => new(Dev.CitizensSession(client), FromProvider);

    public void Dispose()
    {
        service.Dispose();
        client.Dispose();
    }

    public void The_behaviour_calls_in_the_dialect_of_the_binding() => CallsInEachVersion(() => AsCitizen);

    public void The_behaviour_repeats_with_a_new_token_and_refuses_a_changed_response() =>
        RepeatsAndChecks(() => AsCitizen);

    private static CustomBinding BindingOf(MessageVersion version) =>
        new(new TextMessageEncodingBindingElement(version, Encoding.UTF8), new HttpTransportBindingElement());

    private static T Channel<T>(MessageVersion version, IEndpointBehavior behaviour, string address)
    {
        var factory = new ChannelFactory<T>(BindingOf(version), new EndpointAddress(address));
        factory.Endpoint.EndpointBehaviors.Add(behaviour);
        ChooseTransport(factory.Endpoint);
        return factory.CreateChannel();
    }

    static partial void ChooseTransport(ServiceEndpoint endpoint);

    private void CallsInEachVersion(Func<IEndpointBehavior> adapter)
    {
        service.Wire.Tamper = reply =>
        {
            Contains(":mustUnderstand=\"1\"", reply);
            return reply;
        };
        foreach (var (version, dialect) in Versions)
        {
            Equal("Panodil", Channel<IMedicine>(version, adapter(), service.Address).Read("a\r\n<æ>"));
            var (token, headers) = (service.Caller.Token!, service.Caller.Headers);
            Equal((Dev.CitizenCpr, dialect), (token.Cpr, headers.Dialect));
            Equal(("urn:read", service.Address), (headers.Action, headers.To));

            Equal("Panodil", Channel<IGenerated>(version, adapter(), service.Address).Read(new()).ReadResult);
        }
    }

    private void RepeatsAndChecks(Func<IEndpointBehavior> adapter)
    {
        foreach (var (version, _) in Versions)
        {
            string Read() => Channel<IMedicine>(version, adapter(), service.Address).Read("1");

            service.Wire.Tamper = null;
            service.Refusals.Enqueue(ErrorCode.TokenExpired);
            Equal(("Panodil", 0), (Read(), service.Refusals.Count));

            service.Refusals.Enqueue(ErrorCode.NotRepresented);
            var fault = Throws<FaultException>(() => Read());
            Contains("not_represented: the service says no", fault.Message);
            if (version == MessageVersion.Soap11)
            {
                Equal("not_represented", ((FaultException<IdwsFault>)fault).Detail.Code);
            }

            service.Wire.Tamper = reply => reply.Replace("Panodil", "Morfin");
            Fails(ErrorCode.SignatureInvalid, () => Read());
        }
    }
}
