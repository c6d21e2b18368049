using System.ServiceModel.Channels;
using System.ServiceModel.Dispatcher;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

internal sealed partial class Understood
{
    static partial void WrapFormatter(DispatchOperation operation)
    {
        if (operation.Formatter is { } formatter)
        {
            operation.Formatter = new ServiceFormatter(formatter);
        }
    }

    private sealed class ServiceFormatter(IDispatchMessageFormatter inner) : IDispatchMessageFormatter
    {
        public void DeserializeRequest(WcfMessage message, object[] parameters) =>
            Unmarked(message, () => inner.DeserializeRequest(message, parameters));

        public WcfMessage SerializeReply(MessageVersion messageVersion, object[] parameters, object result) =>
            inner.SerializeReply(messageVersion, parameters, result);
    }
}
