using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>
/// Makes a WCF client speak DGWS or IDWS: it puts the card or token and the headers into each request, signs the bytes
/// that are sent, and checks the reply. Add it to the endpoint's behaviours before the client is opened.
/// </summary>
/// <remarks>
/// A service's fault stays a <see cref="FaultException"/>, or is a <see cref="ServiceFaultException"/> if WCF cannot
/// read it. Any other reply that fails its checks is a <see cref="SeglException"/>.
/// </remarks>
/// <param name="session">Who calls, unless a <see cref="CallScope"/> says.</param>
/// <param name="call">Settings for every call. The address and the action default to WCF's.</param>
public sealed class SosiEndpointBehavior(AnySession? session = null, Call? call = null) : IEndpointBehavior
{
    /// <summary>Adds Segl's layers to the endpoint's binding, which WCF reads after this.</summary>
    public void AddBindingParameters(ServiceEndpoint endpoint, BindingParameterCollection bindingParameters)
    {
        var binding = new CustomBinding(endpoint.Binding);
        binding.Elements.Remove<SosiChannelElement>();
        var encoding = WireEncodingElement.InstallIn(binding, endpoint.Contract, inner => new ClientEncoder(inner));
        binding.Elements.Insert(binding.Elements.IndexOf(encoding), new SosiChannelElement(encoding.InnerEncoder));
        endpoint.Binding = binding;
    }

    /// <inheritdoc/>
    public void ApplyClientBehavior(ServiceEndpoint endpoint, ClientRuntime clientRuntime)
    {
        clientRuntime.MessageInspectors.Add(new Inspector(session, call ?? new Call(), clientRuntime));
        Understood.AddTo(endpoint.Contract);
    }

    /// <summary>It is for clients. A service takes <see cref="ProviderBehavior"/>.</summary>
    public void ApplyDispatchBehavior(ServiceEndpoint endpoint, EndpointDispatcher endpointDispatcher) =>
        throw new SeglException(
            ErrorCode.ConfigurationInvalid,
            "SosiEndpointBehavior is for clients and verifies no request; use ProviderBehavior on a service");

    /// <inheritdoc/>
    public void Validate(ServiceEndpoint endpoint)
    {
    }

    /// <summary>Reads the scope while still on the caller's thread: the channel may run on another.</summary>
    private sealed class Inspector(AnySession? session, Call call, ClientRuntime runtime) : IClientMessageInspector
    {
        public object? BeforeSendRequest(ref WcfMessage request, IClientChannel channel)
        {
            var (caller, settings) = CallScope.Resolve(session, call);
            request.Properties[SosiChannel.CallProperty] = (caller, settings, runtime.MaxFaultSize);
            return null;
        }

        public void AfterReceiveReply(ref WcfMessage reply, object correlationState)
        {
        }
    }
}
