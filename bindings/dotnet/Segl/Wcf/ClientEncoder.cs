using System.ServiceModel;
using System.ServiceModel.Channels;
using System.Xml;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>
/// A client's encoder. It takes any reply and gives the transport an empty message, so that Segl is the first to read
/// the bytes and can say what is wrong with them.
/// </summary>
internal sealed class ClientEncoder(MessageEncoder inner) : WireEncoder(inner)
{
    private const string ParserProperty = "Segl.Parser";

    /// <summary>WCF's own reading of a reply that Segl has checked. It may be called more than once.</summary>
    public static WcfMessage Parse(WcfMessage unread, MessageEncoder encoder)
    {
        if (Wire.Of(unread, Wire.Incoming)!.ContentType is var type
            && (type is null || !encoder.IsContentTypeSupported(type)))
        {
            throw new ProtocolException(
                $"The reply has the content type {type}, and the binding's encoder reads {encoder.ContentType}.");
        }
        try
        {
            var message = ((Func<WcfMessage>)unread.Properties[ParserProperty])();
            foreach (var property in unread.Properties)
            {
                message.Properties[property.Key] = property.Value;
            }
            return message;
        }
        catch (XmlException error)
        {
            throw new ProtocolException("WCF cannot read the reply's XML. The inner exception says why.", error);
        }
    }

    public override bool IsContentTypeSupported(string contentType) => true;

    protected override WcfMessage Receive(Func<WcfMessage> parse)
    {
        var unread = WcfMessage.CreateMessage(MessageVersion, null);
        unread.Properties[ParserProperty] = parse;
        return unread;
    }
}
