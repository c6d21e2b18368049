using System.ServiceModel;
using System.ServiceModel.Channels;
using System.Text;
using Segl.Wcf;

namespace Segl.Tests;

public sealed partial class WcfTests
{
    public void A_flawed_reply_gets_the_error_that_it_gets_without_WCF()
    {
        using var flawed = new Loopback(request => network.Serve(request, Found.Replace("Panodil", "Sørensen")));
        var behaviour = new SosiEndpointBehavior(client.Session(Doctor, UserKey));
        var channel = Channel(new BasicHttpBinding(), behaviour, flawed.Address);
        FlawedReplies.GetTheCoresError(flawed, () => channel.Read("1"));
    }

    public void A_fault_that_WCF_cannot_read_keeps_its_text()
    {
        var binding = new CustomBinding(
            new TextMessageEncodingBindingElement(MessageVersion.Soap11WSAddressing10, Encoding.UTF8),
            new HttpTransportBindingElement());
        var channel = Channel(binding, new SosiEndpointBehavior(client.Session(Doctor, UserKey)));
        service.Status = 500;

        foreach (var fault in FlawedReplies.Faults)
        {
            service.Repackage = _ => fault();
            Equal(FlawedReplies.FaultText, Throws<Exception>(() => channel.Read("1")) switch
            {
                ServiceFaultException unread => unread.Fault.Text,
                FaultException read => read.Message,
                var other => other.ToString(),
            });
        }
    }
}
