using System.Runtime.Serialization;
using System.ServiceModel;
using System.Xml;
using System.Xml.Schema;
using System.Xml.Serialization;

namespace Segl.Tests;

[ServiceContract(Namespace = "urn:medicine")]
public interface IMedicine
{
    [OperationContract(Action = "urn:read", ReplyAction = "urn:readResponse")]
    [FaultContract(typeof(DgwsFault), Name = "FaultCode", Namespace = DgwsFault.Medcom)]
    [FaultContract(typeof(IdwsFault), Name = "IDWSFault", Namespace = IdwsFault.Liberty)]
    string Read(string patient);
}

[ServiceContract(Namespace = "urn:medicine")]
public interface INotices
{
    [OperationContract(Action = "urn:notify", IsOneWay = true)]
    void Notify(string patient);
}

/// <summary>With the headers in its messages, as svcutil makes a contract from a DGWS service's WSDL.</summary>
[ServiceContract(Namespace = "urn:medicine")]
[XmlSerializerFormat]
public interface IGenerated
{
    [OperationContract(Action = "urn:read", ReplyAction = "*")]
    GeneratedMessage Read(GeneratedMessage request);

    [OperationContract(Action = "urn:bare", ReplyAction = "*")]
    BareMessage ReadBare(BareMessage request);
}

/// <summary>The same for WCF's other serializer.</summary>
[ServiceContract(Namespace = "urn:medicine")]
public interface IDataContracts
{
    [OperationContract(Action = "urn:read", ReplyAction = "*")]
    GeneratedMessage Read(GeneratedMessage request);
}

[MessageContract(WrapperName = "Bare", WrapperNamespace = "urn:medicine")]
public sealed class BareMessage
{
    [MessageBodyMember(Namespace = "urn:medicine")]
    public string? ReadResult { get; set; }
}

[MessageContract(WrapperName = "ReadResponse", WrapperNamespace = "urn:medicine")]
public sealed class GeneratedMessage
{
    public const string Wsse = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd";

    [MessageHeader(Namespace = Wsse)]
    public SecurityHeader? Security { get; set; }

    [MessageHeader(Namespace = DgwsFault.Medcom)]
    public MedcomHeader? Header { get; set; }

    [MessageHeader(Namespace = "http://www.nsi.dk/hsuid/2016/08/hsuid-1.1.xsd")]
    public SecurityHeader? HsuidHeader { get; set; }

    [MessageBodyMember(Namespace = "urn:medicine")]
    public string? ReadResult { get; set; }
}

[DataContract(Namespace = GeneratedMessage.Wsse)]
[XmlType(Namespace = GeneratedMessage.Wsse)]
public sealed class SecurityHeader;

[DataContract(Namespace = DgwsFault.Medcom)]
[XmlType(Namespace = DgwsFault.Medcom)]
public sealed class MedcomHeader
{
    [DataMember]
    public string? FlowStatus { get; set; }
}

[DataContract(Name = "IDWSFault", Namespace = Liberty)]
[Serializable]
public sealed class IdwsFault
{
    public const string Liberty = "urn:liberty:sb";

    [DataMember(Name = "faultcode")]
    public string? Code { get; set; }
}

[XmlRoot("FaultCode", Namespace = Medcom)]
[Serializable]
public sealed class DgwsFault : IXmlSerializable
{
    public const string Medcom = "http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd";

    public string Code { get; private set; } = "";

    public XmlSchema? GetSchema() => null;

    public void ReadXml(XmlReader reader) => Code = reader.ReadElementContentAsString();

    public void WriteXml(XmlWriter writer) => writer.WriteString(Code);
}
