using System.Net;
using System.ServiceModel;
using System.ServiceModel.Channels;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>Sits just above the transport, where it can send a request again after a new login.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Design", "CA1001", Justification = "A token source without a timer or a link holds nothing to free.")]
internal sealed class SosiChannel(
    ChannelManagerBase manager, IChannelFactory<IRequestChannel> transports, MessageEncoder encoder,
    EndpointAddress address, Uri via)
    : ChannelBase(manager), IRequestChannel
{
    public const string CallProperty = "Segl.Call";

    private readonly CancellationTokenSource aborted = new();

    public EndpointAddress RemoteAddress => address;

    public Uri Via => via;

    public WcfMessage? Request(WcfMessage message) => Request(message, DefaultSendTimeout);

    public WcfMessage? Request(WcfMessage message, TimeSpan timeout) =>
        Tasks.Wait(() => RequestAsync(message, timeout));

    public IAsyncResult BeginRequest(WcfMessage message, AsyncCallback callback, object state) =>
        BeginRequest(message, DefaultSendTimeout, callback, state);

    public IAsyncResult BeginRequest(WcfMessage message, TimeSpan timeout, AsyncCallback callback, object state) =>
        Apm.Begin(RequestAsync(message, timeout), callback, state);

    public WcfMessage? EndRequest(IAsyncResult result) => Apm.End<WcfMessage?>(result);

    protected override void OnAbort() => aborted.Cancel();

    // Each request has a transport channel of its own, so there is nothing to open or close.
    protected override void OnOpen(TimeSpan timeout)
    {
    }

    protected override void OnClose(TimeSpan timeout)
    {
    }

    protected override IAsyncResult OnBeginOpen(TimeSpan timeout, AsyncCallback callback, object state) =>
        Apm.Begin(Task.FromResult(true), callback, state);

    protected override IAsyncResult OnBeginClose(TimeSpan timeout, AsyncCallback callback, object state) =>
        Apm.Begin(Task.FromResult(true), callback, state);

    protected override void OnEndOpen(IAsyncResult result) => Apm.End<bool>(result);

    protected override void OnEndClose(IAsyncResult result) => Apm.End<bool>(result);

    private async Task<WcfMessage?> RequestAsync(WcfMessage message, TimeSpan timeout)
    {
        ThrowIfDisposedOrNotOpen();
        var (session, call, maxFaultSize) = ((AnySession, Call, int))message.Properties[CallProperty];
        string? action = message.Headers.Action;
        call = call.OrRoute(address.Uri.AbsoluteUri, action);
        if (message.Version.Addressing != AddressingVersion.None)
        {
            message.Headers.To ??= address.Uri;
        }
        WcfMessage? reply = null;
        var outgoing = new Outgoing(call, "envelope", Wire.Write(encoder, message).Input, PostAsync);

        async Task<HttpResponse> PostAsync(Message request, Destination? gateway, CancellationToken cancellationToken)
        {
            cancellationToken.ThrowIfCancellationRequested();
            reply?.Close();
            reply = await SendAsync(ToWcf(message, action, request, gateway), gateway, timeout, cancellationToken)
                .ConfigureAwait(false);
            // WCF takes any success without a body as the answer to a one-way call.
            if (Wire.Of(reply, Wire.Incoming) is { } wire && (wire.Bytes.Length > 0 || Status(reply!) >= 300))
            {
                return new HttpResponse(Status(reply!), wire.ContentType, wire.Bytes);
            }
            reply = null;
            return new HttpResponse(202, null, []);
        }
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(aborted.Token);
        // WCF spells "no limit" as TimeSpan.MaxValue, which a timer does not take.
        deadline.CancelAfter(timeout.TotalMilliseconds < int.MaxValue ? timeout : Timeout.InfiniteTimeSpan);
        try
        {
            await session.ExchangeAsync(outgoing, deadline.Token).Until(deadline.Token).ConfigureAwait(false);
        }
        catch (ServiceFaultException fault) when (fault.IsFromService)
        {
            // WCF makes it the FaultException that the contract declares. Its error for a flawed one has no text.
            if (!IsReadableFault(reply!, maxFaultSize))
            {
                throw;
            }
        }
        catch (Exception) when (deadline.IsCancellationRequested)
        {
            throw aborted.IsCancellationRequested
                ? new CommunicationObjectAbortedException("The channel was aborted during the call.")
                : new TimeoutException(
                    $"The call, with any login that it needed, did not end within {timeout}. " +
                    "The binding's SendTimeout sets the limit.");
        }
        if (reply is null)
        {
            return null;
        }
        var parsed = ClientEncoder.Parse(reply, encoder);
        Understood.Mark(parsed, declared: []);
        return parsed;
    }

    private bool IsReadableFault(WcfMessage reply, int maxFaultSize)
    {
        try
        {
            using var trial = ClientEncoder.Parse(reply, encoder);
            _ = trial.Headers.Action;
            return MessageFault.CreateFault(trial, maxFaultSize) is not null;
        }
        catch (Exception)
        {
            return false;
        }
    }

    private static int Status(WcfMessage reply) =>
        reply.Properties.TryGetValue(HttpResponseMessageProperty.Name, out object http)
            ? (int)((HttpResponseMessageProperty)http).StatusCode
            : 200;

    /// <summary>An empty message, in whose place the encoder writes the request's bytes.</summary>
    private static WcfMessage ToWcf(WcfMessage original, string? action, Message request, Destination? gateway)
    {
        // In SOAP 1.2 the content type has the action, and WCF for .NET fails when it compares the two.
        var carrier = WcfMessage.CreateMessage(
            original.Version,
            MessageVersion.Soap12.Equals(original.Version) ? null : request.SoapAction?.Trim('"') ?? action);
        var http = new HttpRequestMessageProperty();
        if (original.Properties.TryGetValue(HttpRequestMessageProperty.Name, out object own))
        {
            http.Headers.Add(((HttpRequestMessageProperty)own).Headers);
        }
        http.Headers["Content-Type"] = request.ContentType;
        if (gateway?.Authorization is { } authorization)
        {
            http.Headers["Authorization"] = authorization.ToString();
        }
        carrier.Properties[HttpRequestMessageProperty.Name] = http;
        carrier.Properties[Wire.Outgoing] = new Wire(request.Bytes, request.ContentType);
        return carrier;
    }

    private async Task<WcfMessage?> SendAsync(
        WcfMessage carrier, Destination? gateway, TimeSpan timeout, CancellationToken cancellationToken)
    {
        // Mono's transport posts to the address, and not to the via.
        var next = gateway?.Address ?? via;
        var transport = transports.CreateChannel(
            next == address.Uri ? address : new EndpointAddress(next, address.Identity), next);
        try
        {
            transport.Open(timeout);
            using var abort = cancellationToken.Register(transport.Abort);
            return await Task.Factory.FromAsync(transport.BeginRequest, transport.EndRequest, carrier, timeout, null)
                .ConfigureAwait(false);
        }
        catch (Exception error) when ((error is ProtocolException ? error.InnerException : error)
            is WebException { Response: HttpWebResponse { StatusCode: HttpStatusCode.BadRequest } response })
        {
            // SOAP 1.2 gives a sender's fault this status, and WCF's transport leaves such a body unread. Mono's
            // does not wrap the exception.
            using var body = response.GetResponseStream();
            var fault = new ClientEncoder(encoder).ReadMessage(body, int.MaxValue, response.ContentType);
            fault.Properties[HttpResponseMessageProperty.Name] =
                new HttpResponseMessageProperty { StatusCode = HttpStatusCode.BadRequest };
            return fault;
        }
        finally
        {
            transport.Abort();
        }
    }
}

internal sealed class SosiChannelElement(MessageEncoder encoder) : BindingElement
{
    public override BindingElement Clone() => new SosiChannelElement(encoder);

    public override T GetProperty<T>(BindingContext context) => context.GetInnerProperty<T>();

    public override bool CanBuildChannelFactory<TChannel>(BindingContext context) =>
        typeof(TChannel) == typeof(IRequestChannel) && context.CanBuildInnerChannelFactory<TChannel>();

    public override IChannelFactory<TChannel> BuildChannelFactory<TChannel>(BindingContext context) =>
        (IChannelFactory<TChannel>)(object)new Factory(
            context.Binding, context.BuildInnerChannelFactory<IRequestChannel>(), encoder);

    private sealed class Factory(
        IDefaultCommunicationTimeouts timeouts, IChannelFactory<IRequestChannel> inner, MessageEncoder encoder)
        : ChannelFactoryBase<IRequestChannel>(timeouts)
    {
        public override T GetProperty<T>() => base.GetProperty<T>() ?? inner.GetProperty<T>();

        protected override IRequestChannel OnCreateChannel(EndpointAddress address, Uri via) =>
            new SosiChannel(this, inner, encoder, address, via ?? address.Uri);

        protected override void OnOpen(TimeSpan timeout) => inner.Open(timeout);

        protected override IAsyncResult OnBeginOpen(TimeSpan timeout, AsyncCallback callback, object state) =>
            inner.BeginOpen(timeout, callback, state);

        protected override void OnEndOpen(IAsyncResult result) => inner.EndOpen(result);

        protected override void OnClosed()
        {
            inner.Abort();
            base.OnClosed();
        }
    }
}

/// <summary>Tasks as the Begin and End methods that WCF wants.</summary>
internal static class Apm
{
    public static IAsyncResult Begin<T>(Task<T> task, AsyncCallback? callback, object? state)
    {
        var result = new TaskCompletionSource<Task<T>>(state);
        task.ContinueWith(
            ended =>
            {
                result.SetResult(ended);
                callback?.Invoke(result.Task);
            },
            TaskScheduler.Default);
        return result.Task;
    }

    public static T End<T>(IAsyncResult result) => ((Task<Task<T>>)result).Result.GetAwaiter().GetResult();
}
