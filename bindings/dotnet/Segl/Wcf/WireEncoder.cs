using System.ServiceModel.Channels;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>A message's bytes on the wire. It travels through WCF as a property of the message.</summary>
internal sealed class Wire(byte[] bytes, string? contentType)
{
    public const string Incoming = "Segl.Incoming";
    public const string Outgoing = "Segl.Outgoing";

    public byte[] Bytes => bytes;

    public string? ContentType => contentType;

    public Input Input => new(bytes, contentType);

    public static Wire? Of(WcfMessage? message, string name) =>
        message is not null && message.Properties.TryGetValue(name, out object wire) ? (Wire)wire : null;

    /// <summary>What WCF itself would have sent. An MTOM package then starts with its own MIME headers.</summary>
    public static Wire Write(MessageEncoder encoder, WcfMessage message)
    {
        if (message.Version.Addressing == AddressingVersion.None)
        {
            // Without WS-Addressing, WCF's transport moves these out of the envelope.
            message.Headers.Action = null;
            message.Headers.To = null;
        }
        using var stream = new MemoryStream();
        encoder.WriteMessage(message, stream);
        return new Wire(stream.ToArray(), encoder.MediaType == "multipart/related" ? null : encoder.ContentType);
    }
}

/// <summary>
/// Wraps the binding's encoder. WCF would write a signed message again in its own way, so this sends Segl's bytes
/// as they are, and keeps those that arrive.
/// </summary>
internal sealed class WireEncoder(MessageEncoder inner) : MessageEncoder
{
    public override string ContentType => inner.ContentType;

    public override string MediaType => inner.MediaType;

    public override MessageVersion MessageVersion => inner.MessageVersion;

    public override bool IsContentTypeSupported(string contentType) => inner.IsContentTypeSupported(contentType);

    public override WcfMessage ReadMessage(ArraySegment<byte> buffer, BufferManager bufferManager, string contentType)
    {
        var bytes = new byte[buffer.Count];
        Buffer.BlockCopy(buffer.Array, buffer.Offset, bytes, 0, bytes.Length);
        return WithWire(inner.ReadMessage(buffer, bufferManager, contentType), bytes, contentType);
    }

    public override WcfMessage ReadMessage(Stream stream, int maxSizeOfHeaders, string contentType)
    {
        // The transport ends the stream at the binding's MaxReceivedMessageSize.
        using var whole = new MemoryStream();
        stream.CopyTo(whole);
        byte[] bytes = whole.ToArray();
        return WithWire(
            inner.ReadMessage(new MemoryStream(bytes, writable: false), maxSizeOfHeaders, contentType),
            bytes,
            contentType);
    }

    public override void WriteMessage(WcfMessage message, Stream stream)
    {
        if (Wire.Of(message, Wire.Outgoing) is { Bytes: var bytes })
        {
            stream.Write(bytes, 0, bytes.Length);
            // A streamed transport does not flush, so the end of the message would never be sent.
            stream.Flush();
            return;
        }
        inner.WriteMessage(message, stream);
    }

    public override ArraySegment<byte> WriteMessage(
        WcfMessage message, int maxMessageSize, BufferManager bufferManager, int messageOffset)
    {
        if (Wire.Of(message, Wire.Outgoing) is not { Bytes: var bytes })
        {
            return inner.WriteMessage(message, maxMessageSize, bufferManager, messageOffset);
        }
        byte[] buffer = bufferManager.TakeBuffer(messageOffset + bytes.Length);
        Buffer.BlockCopy(bytes, 0, buffer, messageOffset, bytes.Length);
        return new ArraySegment<byte>(buffer, messageOffset, bytes.Length);
    }

    private static WcfMessage WithWire(WcfMessage message, byte[] bytes, string contentType)
    {
        message.Properties[Wire.Incoming] = new Wire(bytes, contentType);
        return message;
    }
}

internal sealed partial class WireEncodingElement(MessageEncodingBindingElement inner) : MessageEncodingBindingElement
{
    public MessageEncoder InnerEncoder => field ??= inner.CreateMessageEncoderFactory().Encoder;

    public override MessageVersion MessageVersion
    {
        get => inner.MessageVersion;
        set => inner.MessageVersion = value;
    }

    /// <summary>Wraps the binding's encoding element, unless it is wrapped already.</summary>
    public static WireEncodingElement InstallIn(CustomBinding binding)
    {
        var elements = binding.Elements;
        if (elements.Find<HttpTransportBindingElement>() is null
            || elements.Find<MessageEncodingBindingElement>() is not { } own)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "DGWS needs a binding with an HTTP transport and a text or MTOM encoder, such as BasicHttpBinding");
        }
        if (elements.Find<SecurityBindingElement>() is not null)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "Segl writes the security header itself; set the binding's security mode to Transport");
        }
        var wrapped = own as WireEncodingElement ?? new WireEncodingElement(own);
        elements[elements.IndexOf(own)] = wrapped;
        return wrapped;
    }

    public override BindingElement Clone() => new WireEncodingElement((MessageEncodingBindingElement)inner.Clone());

    public override MessageEncoderFactory CreateMessageEncoderFactory() => new Factory(new WireEncoder(InnerEncoder));

    public override T GetProperty<T>(BindingContext context) => inner.GetProperty<T>(context);

    public override IChannelFactory<TChannel> BuildChannelFactory<TChannel>(BindingContext context)
    {
        context.BindingParameters.Add(this);
        return context.BuildInnerChannelFactory<TChannel>();
    }

    private sealed class Factory(MessageEncoder encoder) : MessageEncoderFactory
    {
        public override MessageEncoder Encoder => encoder;

        public override MessageVersion MessageVersion => encoder.MessageVersion;
    }
}
