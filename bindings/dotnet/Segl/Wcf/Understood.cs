using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using Segl.Interop;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>
/// WCF refuses a <c>mustUnderstand</c> header unless it is marked as understood exactly once. Its formatters mark
/// those that the operation declares, so as an operation's behaviour this hides Segl's marks from the formatter.
/// </summary>
internal sealed partial class Understood : IOperationBehavior
{
    /// <summary>Marks the headers that Segl understands, and those that a provider has declared.</summary>
    public static void Mark(WcfMessage message, IReadOnlyList<string> declared)
    {
        // Mono does not implement UnderstoodHeaders, and refuses no such header.
        if (!Platform.IsMono)
        {
            Mark(message.Headers, message.Headers.Where(header => header.MustUnderstand
                && (Interop.UnderstoodHeaders.Contains(header.Name, header.Namespace)
                    || declared.Contains($"{{{header.Namespace}}}{header.Name}"))));
        }
    }

    /// <summary>Call it from an endpoint's behaviour, so that it comes after whatever sets the formatter.</summary>
    public static void AddTo(ContractDescription contract)
    {
        foreach (var operation in contract.Operations)
        {
            if (!Platform.IsMono && operation.Messages.Any(message => message.Headers.Count > 0)
                && !operation.Behaviors.Contains(typeof(Understood)))
            {
                operation.Behaviors.Add(new Understood());
            }
        }
    }

    public void ApplyClientBehavior(OperationDescription operationDescription, ClientOperation clientOperation)
    {
        if (clientOperation.Formatter is { } formatter)
        {
            clientOperation.Formatter = new ClientFormatter(formatter);
        }
    }

    public void ApplyDispatchBehavior(OperationDescription operationDescription, DispatchOperation dispatchOperation) =>
        WrapFormatter(dispatchOperation);

    public void AddBindingParameters(
        OperationDescription operationDescription, BindingParameterCollection bindingParameters)
    {
    }

    public void Validate(OperationDescription operationDescription)
    {
    }

    // Only .NET Framework has services.
    static partial void WrapFormatter(DispatchOperation operation);

    private static void Mark(MessageHeaders all, IEnumerable<MessageHeaderInfo> headers)
    {
        foreach (var header in headers.Where(header => !all.UnderstoodHeaders.Contains(header)).ToList())
        {
            all.UnderstoodHeaders.Add(header);
        }
    }

    private static void Unmarked(WcfMessage message, Action deserialize)
    {
        var headers = message.Headers;
        var marked = headers.UnderstoodHeaders.ToList();
        marked.ForEach(headers.UnderstoodHeaders.Remove);
        deserialize();
        Mark(headers, marked);
    }

    private sealed class ClientFormatter(IClientMessageFormatter inner) : IClientMessageFormatter
    {
        public WcfMessage SerializeRequest(MessageVersion messageVersion, object[] parameters) =>
            inner.SerializeRequest(messageVersion, parameters);

        public object? DeserializeReply(WcfMessage message, object[] parameters)
        {
            object? result = null;
            Unmarked(message, () => result = inner.DeserializeReply(message, parameters));
            return result;
        }
    }
}
