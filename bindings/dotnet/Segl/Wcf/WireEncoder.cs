using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.Xml.Schema;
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

    public static bool IsMtom(MessageEncoder encoder) => encoder.MediaType == "multipart/related";

    /// <summary>What WCF itself would have sent. An MTOM package then starts with its own MIME headers.</summary>
    public static Wire Write(MessageEncoder encoder, WcfMessage message)
    {
        if (message.Version.Addressing == AddressingVersion.None)
        {
            // Without WS-Addressing, WCF's transport moves these out of the envelope.
            message.Headers.Action = null;
            message.Headers.To = null;
        }
        RemoveNilHeaders(message.Headers);
        using var stream = new MemoryStream();
        encoder.WriteMessage(message, stream);
        return new Wire(stream.ToArray(), IsMtom(encoder) ? null : encoder.ContentType);
    }

    /// <summary>WCF writes a DGWS header that the contract declares, and the program leaves null, as nil.</summary>
    private static void RemoveNilHeaders(MessageHeaders headers)
    {
        for (int index = headers.Count - 1; index >= 0; index--)
        {
            if (Interop.UnderstoodHeaders.Contains(headers[index].Name, headers[index].Namespace))
            {
                using var header = headers.GetReaderAtHeader(index);
                if (header.GetAttribute("nil", XmlSchema.InstanceNamespace) == "true")
                {
                    headers.RemoveAt(index);
                }
            }
        }
    }
}

/// <summary>
/// Wraps the binding's encoder. WCF would write a signed message again in its own way, so this sends Segl's bytes
/// as they are, and keeps those that arrive.
/// </summary>
internal abstract class WireEncoder(MessageEncoder inner) : MessageEncoder
{
    private static readonly BufferManager Unpooled = BufferManager.CreateBufferManager(0, int.MaxValue);

    public override string ContentType => Writer.ContentType;

    public override string MediaType => Writer.MediaType;

    public override MessageVersion MessageVersion => inner.MessageVersion;

    protected MessageEncoder Inner => inner;

    /// <summary>Writes the messages that Segl did not make.</summary>
    protected virtual MessageEncoder Writer => inner;

    public override T GetProperty<T>() => inner.GetProperty<T>();

    public override WcfMessage ReadMessage(ArraySegment<byte> buffer, BufferManager bufferManager, string contentType)
    {
        var bytes = new byte[buffer.Count];
        Buffer.BlockCopy(buffer.Array, buffer.Offset, bytes, 0, bytes.Length);
        bufferManager.ReturnBuffer(buffer.Array);
        // An encoder owns the buffer that it is given, so it gets a copy.
        return Receive(
            new Wire(bytes, contentType),
            () => inner.ReadMessage(new ArraySegment<byte>((byte[])bytes.Clone()), Unpooled, contentType));
    }

    public override WcfMessage ReadMessage(Stream stream, int maxSizeOfHeaders, string contentType)
    {
        // The transport ends the stream at the binding's MaxReceivedMessageSize.
        using var whole = new MemoryStream();
        stream.CopyTo(whole);
        byte[] bytes = whole.ToArray();
        return Receive(
            new Wire(bytes, contentType),
            () => inner.ReadMessage(new MemoryStream(bytes, writable: false), maxSizeOfHeaders, contentType));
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
        Writer.WriteMessage(message, stream);
    }

    public override ArraySegment<byte> WriteMessage(
        WcfMessage message, int maxMessageSize, BufferManager bufferManager, int messageOffset)
    {
        if (Wire.Of(message, Wire.Outgoing) is not { Bytes: var bytes })
        {
            return Writer.WriteMessage(message, maxMessageSize, bufferManager, messageOffset);
        }
        byte[] buffer = bufferManager.TakeBuffer(messageOffset + bytes.Length);
        Buffer.BlockCopy(bytes, 0, buffer, messageOffset, bytes.Length);
        return new ArraySegment<byte>(buffer, messageOffset, bytes.Length);
    }

    /// <summary>The message that the transport gets for the bytes which <paramref name="parse"/> reads.</summary>
    protected abstract WcfMessage Receive(Func<WcfMessage> parse);

    private WcfMessage Receive(Wire wire, Func<WcfMessage> parse)
    {
        var message = Receive(parse);
        message.Properties[Wire.Incoming] = wire;
        return message;
    }
}

internal sealed partial class WireEncodingElement(
    MessageEncodingBindingElement inner, Func<MessageEncoder, WireEncoder> wrap) : MessageEncodingBindingElement
{
    public MessageEncoder InnerEncoder => field ??= inner.CreateMessageEncoderFactory().Encoder;

    public override MessageVersion MessageVersion
    {
        get => inner.MessageVersion;
        set => inner.MessageVersion = value;
    }

    private MessageEncodingBindingElement Inner => inner;

    /// <summary>Wraps the binding's own encoding element, in place of any earlier wrapper.</summary>
    public static WireEncodingElement InstallIn(
        CustomBinding binding, ContractDescription contract, Func<MessageEncoder, WireEncoder> wrap)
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
        if (elements.Find<ReliableSessionBindingElement>() is not null
            && contract.Operations.Any(operation => !operation.IsOneWay))
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "a reliable session cannot add its headers to a message that Segl has finished; turn it off");
        }
        if (contract.CallbackContractType is not null)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                $"{contract.Name} has a callback contract, whose messages would carry no card and not be verified; " +
                "make the callbacks a service of their own");
        }
        var wrapped = new WireEncodingElement((own as WireEncodingElement)?.Inner ?? own, wrap);
        elements[elements.IndexOf(own)] = wrapped;
        return wrapped;
    }

    public override BindingElement Clone() =>
        new WireEncodingElement((MessageEncodingBindingElement)inner.Clone(), wrap);

    public override MessageEncoderFactory CreateMessageEncoderFactory() => new Factory(wrap(InnerEncoder));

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
