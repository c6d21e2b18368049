using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.Text;
using System.Xml;
using System.Xml.Linq;
using Segl.Wcf;

namespace Segl.Tests;

[ServiceContract(Namespace = "urn:archive")]
public interface IArchive
{
    [OperationContract(Action = Documents.Action, ReplyAction = Documents.Action + "Response")]
    byte[] Exchange(byte[] document);
}

/// <summary>One operation for each way in which WCF reads a value.</summary>
[ServiceContract(Namespace = "urn:archive")]
public interface IValues
{
    [OperationContract(Action = "urn:text")]
    string AsText(string value);

    [OperationContract(Action = "urn:number")]
    int AsNumber();

    [OperationContract(Action = "urn:flag")]
    bool AsFlag();

    [OperationContract(Action = "urn:tree")]
    XElement AsTree();

    [OperationContract(Action = "urn:serialized")]
    [XmlSerializerFormat]
    string AsSerialized();
}

/// <summary>The application gets what was sent and signed, through WCF.</summary>
public sealed partial class WcfDocumentTests
{
    public void Documents_pass_the_clients_behaviour_as_text() =>
        Documents.Table(isMtom: false, row => Through(row, WithBehaviour, TransferMode.Buffered));

    public void A_client_that_takes_only_text_refuses_a_moved_value()
    {
        using var row = new Documents(SoapVersion.V11, Signing.Dgws11, isMtom: false);
        var error = Throws<Exception>(
            () => ReadMoved(row, WithBehaviour, Mime.Xop, "AsText", "2500", client => client.AsText("")));
        That(error is ProtocolException or XmlException, $"the stack to refuse the package, but got {error}");
    }

    /// <summary>Mono's client reads a reply as XML whatever its <c>Content-Type</c> says.</summary>
    public void A_signed_reply_cannot_be_hidden_inside_a_forged_one()
    {
        using var row = new Documents(SoapVersion.V11, Signing.Dgws11, isMtom: false);
        using var network = new Network();
        using var service = new Loopback(request => network.Serve(request, Response("AsText", "2500")));
        service.Repackage = reply => Mime.Package(Mime.Xop, "text/xml", Text(reply.Bytes), []);
        service.Tamper = package =>
            "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'>" +
            $"<s:Body>{Response("AsText", "9999")}</s:Body></s:Envelope><?x \r\n{package}?>";
        network.Provider = row.ProviderAt(service.Address);

        var error = Throws<Exception>(() => Channel<IValues>(row, WithBehaviour, service.Address).AsText(""));
        That(error is ProtocolException or SeglException, $"the stack or Segl to refuse it, but got {error}");
    }

    private static string Response(string operation, string content) =>
        $"<{operation}Response xmlns='urn:archive'>" +
        $"<{operation}Result>{content}</{operation}Result></{operation}Response>";

    private static IEndpointBehavior WithBehaviour(Documents row) => new SosiEndpointBehavior(row.Session, row.Call);

    private static CustomBinding BindingOf(Documents row, TransferMode mode = TransferMode.Buffered)
    {
        var version = row.Soap == SoapVersion.V11 ? MessageVersion.Soap11 : MessageVersion.Soap12WSAddressing10;
        var text = new TextMessageEncodingBindingElement(version, Encoding.UTF8);
        var mtom =
            new MtomMessageEncodingBindingElement(version, Encoding.UTF8) { MaxBufferSize = Documents.LargestMessage };
        XmlDictionaryReaderQuotas.Max.CopyTo(row.IsMtom ? mtom.ReaderQuotas : text.ReaderQuotas);
        var http = new HttpTransportBindingElement
        {
            TransferMode = mode,
            MaxReceivedMessageSize = Documents.LargestMessage,
            MaxBufferSize = Documents.LargestMessage,
        };
        return new CustomBinding(row.IsMtom ? mtom : text, http) { SendTimeout = TimeSpan.FromMinutes(3) };
    }

    private static T Channel<T>(
        Documents row,
        Func<Documents, IEndpointBehavior> adapter,
        string address,
        TransferMode mode = TransferMode.Buffered)
    {
        var factory = new ChannelFactory<T>(BindingOf(row, mode), new EndpointAddress(address));
        factory.Endpoint.EndpointBehaviors.Add(adapter(row));
        return factory.CreateChannel();
    }

    private static void Through(
        Documents row, Func<Documents, IEndpointBehavior> adapter, TransferMode mode, int[]? sizes = null)
    {
        using var service = row.Serve();
        row.Send(Channel<IArchive>(row, adapter, service.Address, mode).Exchange, sizes);
        That(
            service.Requests.TrueForAll(request => request.ContentType!.Contains(Mime.Xop) == row.IsMtom),
            "the binding's packaging on the wire");
    }

    /// <summary>
    /// What a client reads of a signed reply whose <paramref name="value"/> has been moved to an attachment.
    /// </summary>
    private static T ReadMoved<T>(
        Documents row,
        Func<Documents, IEndpointBehavior> adapter,
        string rootType,
        string operation,
        string value,
        Func<IValues, T> call)
    {
        string body = Response(operation, operation == nameof(IValues.AsTree) ? $"<Dose>{value}</Dose>" : value);
        using var network = new Network();
        using var service = new Loopback(request => network.Serve(request, body))
        {
            Repackage = reply => Mime.Moving(value, reply, rootType),
        };
        network.Provider = row.ProviderAt(service.Address);
        return call(Channel<IValues>(row, adapter, service.Address));
    }
}
