using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.Xml.Linq;
using Segl.Wcf;

namespace Segl.Tests;

public sealed partial class WcfIdwsTests
{
    private HandlerBehaviour Handled => new(Dev.CitizensSession(client), FromProvider);

    public void The_handler_calls_in_the_dialect_of_the_binding() => CallsInEachVersion(() => Handled);

    public void The_handler_repeats_with_a_new_token_and_refuses_a_changed_response() =>
        RepeatsAndChecks(() => Handled);

    /// <summary>Other stacks put a security header in their faults too.</summary>
    public void A_fault_with_a_security_header_keeps_its_text()
    {
        service.Wire.Tamper = fault =>
        {
            var envelope = XElement.Parse(fault);
            var soap = envelope.Name.Namespace;
            envelope.Element(soap + "Header").Add(
                new XElement(XName.Get("Security", GeneratedMessage.Wsse), new XAttribute(soap + "mustUnderstand", 1)));
            return envelope.ToString();
        };
        foreach (var adapter in new IEndpointBehavior[] { AsCitizen, Handled })
        {
            service.Refusals.Enqueue(ErrorCode.NotRepresented);
            var channel = Channel<IMedicine>(MessageVersion.Soap11, adapter, service.Address);
            Contains("the service says no", Throws<FaultException>(() => channel.Read("1")).Message);
        }
    }

    public void The_empty_answer_to_a_one_way_call_is_not_signed_and_must_be_allowed()
    {
        (service.Wire.Status, service.Wire.Tamper) = (202, _ => "");
        void Notify(Call call) => Channel<INotices>(
            MessageVersion.Soap11, new SosiEndpointBehavior(Dev.CitizensSession(client), call), service.Address)
            .Notify("1");

        Notify(FromProvider.AllowUnsignedReply());
        Equal("{urn:medicine}Notify", service.Caller.Operation);
        Throws<SeglException>(() => Notify(FromProvider));
    }

    /// <summary>The behaviour is for .NET Framework, whose transport lets it read a fault with status 400.</summary>
    static partial void ChooseTransport(ServiceEndpoint endpoint)
    {
        if (endpoint.EndpointBehaviors.Contains(typeof(SosiEndpointBehavior))
            && endpoint.Binding.MessageVersion.Envelope == EnvelopeVersion.Soap12)
        {
            endpoint.EndpointBehaviors.Add(new FrameworkTransport());
        }
    }
}
