using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>
/// A service's encoder. What Segl did not make is a fault of the service's or WCF's own, and goes as plain XML like a
/// refusal: the transport puts an MTOM boundary in the <c>Content-Type</c> only for an encoder that is not wrapped.
/// </summary>
internal sealed class ServiceEncoder(MessageEncoder inner) : WireEncoder(inner)
{
    protected override MessageEncoder Writer { get; } = Wire.IsMtom(inner)
        ? new TextMessageEncodingBindingElement(inner.MessageVersion, new System.Text.UTF8Encoding(false))
            .CreateMessageEncoderFactory().Encoder
        : inner;

    public override bool IsContentTypeSupported(string contentType) => Inner.IsContentTypeSupported(contentType);

    protected override WcfMessage Receive(Func<WcfMessage> parse) => parse();
}

/// <summary>What only a service needs of the binding element: listening, and its part of the WSDL.</summary>
internal sealed partial class WireEncodingElement : IWsdlExportExtension, IPolicyExportExtension
{
    public override IChannelListener<TChannel> BuildChannelListener<TChannel>(BindingContext context)
    {
        context.BindingParameters.Add(this);
        return context.BuildInnerChannelListener<TChannel>();
    }

    public void ExportContract(WsdlExporter exporter, WsdlContractConversionContext context) =>
        (inner as IWsdlExportExtension)?.ExportContract(exporter, context);

    public void ExportEndpoint(WsdlExporter exporter, WsdlEndpointConversionContext context) =>
        (inner as IWsdlExportExtension)?.ExportEndpoint(exporter, context);

    public void ExportPolicy(MetadataExporter exporter, PolicyConversionContext context) =>
        (inner as IPolicyExportExtension)?.ExportPolicy(exporter, context);
}
