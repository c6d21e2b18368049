using System.ServiceModel;
using Segl.Wcf;

namespace Segl.Tests;

public sealed partial class WcfTests
{
    public void Mtom_goes_out_signed()
    {
        using var archive = new Loopback(request =>
            network.Provider.Verify(request).Reply().Attachment("none", "text/plain", [33])
                .Wrap(Found).Finish());
        var binding = new BasicHttpBinding { MessageEncoding = WSMessageEncoding.Mtom };

        var behaviour = new SosiEndpointBehavior(client.Session(Doctor, UserKey), new Call().Level5());
        Equal("Panodil", Channel(binding, behaviour, archive.Address).Read("1"));

        Contains("multipart/related", archive.Requests.Single().ContentType);
        Equal(5, Service.Build().Verify(archive.Requests.Single().Bytes).Level);
    }
}
