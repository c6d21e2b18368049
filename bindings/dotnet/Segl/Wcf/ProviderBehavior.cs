using System.Collections.Concurrent;
using System.Net;
using System.Runtime.CompilerServices;
using System.ServiceModel;
using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using Segl.Interop;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>
/// Makes a WCF service speak DGWS, and IDWS if it asks to: it verifies the bytes of each request before the operation
/// runs, answers a refusal with its fault, and puts the headers into the reply.
/// </summary>
public sealed class ProviderBehavior : IEndpointBehavior
{
    private const string CallerProperty = "Segl.Caller";

    // Endpoints at one address must share a Binding object. These are its guarded copies until the host opens.
    private static readonly ConditionalWeakTable<Binding, ConcurrentDictionary<string, Binding>> Copies = new();

    private readonly Provider provider;
    private readonly MessageEncoder encoder;
    private readonly Signer? key;
    private readonly Session? session;
    private readonly Action forgetCopy;

    private ProviderBehavior(
        Provider provider, MessageEncoder encoder, Signer? key, Session? session, Action forgetCopy) =>
        (this.provider, this.encoder, this.key, this.session, this.forgetCopy) =
            (provider, encoder, key, session, forgetCopy);

    /// <summary>The verified caller of the operation that is running. Read it before the first <c>await</c>.</summary>
    /// <exception cref="InvalidOperationException">The request has not been verified.</exception>
    /// <exception cref="RefusedException">The call came with a token. The client gets this as its fault.</exception>
    public static Caller Caller => Admitted switch
    {
        CardOrTokenCaller either => either.AsCardCaller() ?? throw either.Refuse(
            ErrorCode.NotAuthorised, "this operation needs an ID card, and cannot be called with an IDWS token"),
        var caller => (Caller)caller,
    };

    /// <summary>As <see cref="Caller"/>, at an endpoint that <see cref="AcceptsTokens"/>.</summary>
    /// <exception cref="InvalidOperationException">The request has not been verified by such an endpoint.</exception>
    public static CardOrTokenCaller CardOrTokenCaller => Admitted as CardOrTokenCaller
        ?? throw new InvalidOperationException(
            "This endpoint takes only cards. Read ProviderBehavior.Caller, or set AcceptsTokens on the behaviour.");

    /// <summary>
    /// Whether IDWS calls reach the endpoint's operations. Without this none does, whatever the policy says. It needs a
    /// provider with an audience. Set it before the host is opened, and only if each operation is written for tokens or
    /// has a policy that refuses them.
    /// </summary>
    public bool AcceptsTokens { get; set; }

    /// <summary>
    /// The body's element, as <c>{namespace}name</c>, by the name of each operation whose contract does not tell it,
    /// such as one that takes a <see cref="WcfMessage"/>. It is read when the host is opened.
    /// </summary>
    public IDictionary<string, string> OperationElements { get; } = new Dictionary<string, string>();

    /// <summary>
    /// Whether a request is refused unless its body's element, which chooses the policy, is that of the operation which
    /// WCF chose. Turn it off, before the host is opened, only with one policy for all operations or in a service that
    /// acts on <see cref="AnyCaller.Operation"/> alone.
    /// </summary>
    public bool ChecksOperation { get; set; } = true;

    private static object Admitted =>
        OperationContext.Current?.IncomingMessageProperties is { } properties
        && properties.TryGetValue(CallerProperty, out object caller)
            ? caller
            : throw new InvalidOperationException(
                "No request has been verified here. Call ProviderBehavior.AddTo for the endpoint, " +
                "and read this before the first await.");

    /// <summary>Guards a service's endpoint. Call it before the host is opened.</summary>
    /// <param name="endpoint">
    /// The endpoint, whose binding is replaced with a copy that keeps the bytes of each request. Endpoints that share
    /// an address and a binding share the copy, so guard them all.
    /// </param>
    /// <param name="provider">What verifies the requests.</param>
    /// <param name="key">The service's key, for IDWS, DGWS 1.1 and receipts.</param>
    /// <param name="session">The service's own DGWS 1.1 login, whose card those replies carry.</param>
    /// <returns>The behaviour, for its settings.</returns>
    public static ProviderBehavior AddTo(
        ServiceEndpoint endpoint, Provider provider, Signer? key = null, Session? session = null)
    {
        var copy = new CustomBinding(Need.Value(endpoint).Binding);
        var encoder = WireEncodingElement.InstallIn(copy, endpoint.Contract, inner => new ServiceEncoder(inner))
            .InnerEncoder;
        Need.Value(provider);
        var copies = Copies.GetOrCreateValue(endpoint.Binding);
        string address = endpoint.ListenUri?.ToString().TrimEnd('/').ToUpperInvariant() ?? "";
        var behavior = new ProviderBehavior(provider, encoder, key, session, () => copies.TryRemove(address, out _));
        endpoint.Behaviors.Add(behavior);
        endpoint.Binding = copies.GetOrAdd(address, copy);
        return behavior;
    }

    /// <inheritdoc/>
    public void ApplyDispatchBehavior(ServiceEndpoint endpoint, EndpointDispatcher endpointDispatcher)
    {
        forgetCopy();
        if (AcceptsTokens)
        {
            CheckReadyForTokens(endpoint.Contract);
        }
        var check = ChecksOperation
            ? new OperationCheck(endpoint.Contract, endpointDispatcher.DispatchRuntime, OperationElements)
            : null;
        var inspector = new Inspector(provider, AcceptsTokens, check, encoder, key, session);
        endpointDispatcher.DispatchRuntime.MessageInspectors.Insert(0, inspector);
        endpointDispatcher.ChannelDispatcher.ErrorHandlers.Add(inspector);
        Understood.AddTo(endpoint.Contract);
        OneWaySelector.AddTo(endpoint.Contract);
    }

    /// <summary>It is for services. A client takes <see cref="SosiEndpointBehavior"/>.</summary>
    public void ApplyClientBehavior(ServiceEndpoint endpoint, ClientRuntime clientRuntime) =>
        throw new SeglException(
            ErrorCode.ConfigurationInvalid, "ProviderBehavior is for services; use SosiEndpointBehavior on a client");

    /// <inheritdoc/>
    public void AddBindingParameters(ServiceEndpoint endpoint, BindingParameterCollection bindingParameters)
    {
    }

    /// <inheritdoc/>
    public void Validate(ServiceEndpoint endpoint)
    {
    }

    private void CheckReadyForTokens(ContractDescription contract)
    {
        if (key is null)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "an endpoint that accepts tokens must sign its responses; give ProviderBehavior.AddTo a key");
        }
        if (!provider.TakesTokens)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                "no token can pass a provider that has no audience; give it one with ProviderBuilder.Audience, " +
                "or with `audiences` in its policy file");
        }
        // WCF hands these to the operation, and the provider demands a signature only on those that it is told of.
        // Security holds the signature, which must always cover Framework.
        var own = contract.Operations.SelectMany(operation => operation.Messages[0].Headers)
            .Where(header => !(header.Name is "Security" or "Framework"
                && Interop.UnderstoodHeaders.Contains(header.Name, header.Namespace)))
            .Select(header => $"{{{header.Namespace}}}{header.Name}");
        if (own.Except(provider.DeclaredHeaders).FirstOrDefault() is { } unnamed)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                $"{contract.Name} reads the header {unnamed}, which an IDWS call could leave unsigned; " +
                "name it in ProviderBuilder.Understands");
        }
    }

    /// <summary>A refusal as a FaultException, since WCF takes any other exception for a bug in the service.</summary>
    private sealed class RefusedFaultException(RefusedException refusal) : FaultException(refusal.Message)
    {
        public Message Envelope => refusal.Fault;
    }

    private sealed class Inspector(
        Provider provider, bool acceptsTokens, OperationCheck? check, MessageEncoder encoder, Signer? key,
        Session? session)
        : IDispatchMessageInspector, IErrorHandler, IGuard
    {
        public object? AfterReceiveRequest(
            ref WcfMessage request, IClientChannel channel, InstanceContext instanceContext) => Admit(ref request);

        public AnyCaller Admit(ref WcfMessage request)
        {
            if (request.Properties.TryGetValue(CallerProperty, out object admitted))
            {
                return RequestOf(admitted);
            }
            var wire = Wire.Of(request, Wire.Incoming) ?? throw new InvalidOperationException(
                "The endpoint's binding was replaced after ProviderBehavior.AddTo.");
            try
            {
                object caller = acceptsTokens ? provider.VerifyCardOrToken(wire.Input) : provider.Verify(wire.Input);
                check?.Apply(ref request, RequestOf(caller));
                request.Properties[CallerProperty] = caller;
                Understood.Mark(request, provider.DeclaredHeaders);
                return RequestOf(caller);
            }
            catch (RefusedException refusal)
            {
                throw new RefusedFaultException(refusal);
            }
        }

        public void BeforeSendReply(ref WcfMessage reply, object correlationState)
        {
            // A refusal comes as an empty message that carries its bytes, so WCF does not know it for a fault.
            if (reply is { IsFault: false } && Wire.Of(reply, Wire.Outgoing) is null
                && correlationState is AnyCaller caller)
            {
                reply.Properties.TryGetValue(HttpResponseMessageProperty.Name, out object http);
                reply = ToWcf(
                    reply.Version, Answer(caller.Reply(), reply), http as HttpResponseMessageProperty ?? new());
            }
        }

        public void ProvideFault(Exception error, MessageVersion version, ref WcfMessage fault)
        {
            if (((error as RefusedFaultException)?.Envelope ?? (error as RefusedException)?.Fault) is { } refusal)
            {
                fault = ToWcf(version, refusal, new HttpResponseMessageProperty());
            }
        }

        public bool HandleError(Exception error) => false;

        private static AnyCaller RequestOf(object caller) => (caller as CardOrTokenCaller)?.Request ?? (Caller)caller;

        private static WcfMessage ToWcf(MessageVersion version, Message message, HttpResponseMessageProperty http)
        {
            var carrier = WcfMessage.CreateMessage(version, null);
            http.StatusCode = (HttpStatusCode)message.Status;
            http.Headers["Content-Type"] = message.ContentType;
            carrier.Properties[HttpResponseMessageProperty.Name] = http;
            carrier.Properties[Wire.Outgoing] = new Wire(message.Bytes, message.ContentType);
            return carrier;
        }

        private Message Answer(Reply reply, WcfMessage written)
        {
            if (reply.NeedsCard && session is not null)
            {
                reply = reply.Card(Tasks.Wait(() => session.GetCardAsync()));
            }
            return reply.InsertInto(Wire.Write(encoder, written).Input).FinishAndRelease(key);
        }
    }
}
