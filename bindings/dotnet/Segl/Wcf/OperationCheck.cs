using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>
/// The policy is chosen by the body's element, and WCF chooses the operation by the action. The two must agree.
/// </summary>
internal sealed class OperationCheck
{
    private const string AnyAction = "*";

    private readonly DispatchRuntime runtime;
    private readonly List<(string Name, string? Action, string? Element)> operations;

    public OperationCheck(ContractDescription contract, DispatchRuntime runtime, IDictionary<string, string> elements)
    {
        if (elements.Keys.FirstOrDefault(name => contract.Operations.Find(name) is null) is { } unknown)
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                $"ProviderBehavior.OperationElements names {unknown}, which is not an operation of {contract.Name}");
        }
        this.runtime = runtime;
        operations =
        [
            .. from operation in contract.Operations
               let request = operation.Messages[0]
               select (operation.Name, request.Action, elements.TryGetValue(operation.Name, out string named)
                   ? named
                   : ElementOf(operation.Name, request.Body)),
        ];
    }

    /// <summary>
    /// Refuses the request unless the operation that WCF is about to run takes the element that was verified.
    /// </summary>
    public void Apply(ref WcfMessage request, AnyCaller caller)
    {
        var selector = OneWaySelector.OwnOf(runtime);
        string? action = request.Headers.Action, selected = selector?.SelectOperation(ref request);
        var chosen = operations.FindAll(
            operation => selector is null ? operation.Action == action : operation.Name == selected);
        if (chosen.Count == 0)
        {
            chosen = operations.FindAll(operation => operation.Action == AnyAction);
        }
        if (chosen.Count == 0)
        {
            throw caller.Refuse(
                ErrorCode.EnvelopeInvalid, "the service has no operation for this request; check the action");
        }
        if (chosen.Exists(operation => operation.Element != caller.Operation))
        {
            throw caller.Refuse(
                ErrorCode.EnvelopeInvalid,
                $"the body's element is not that of the operation {chosen[0].Name}; check the action, " +
                "or have the service name the element in ProviderBehavior.OperationElements");
        }
    }

    /// <summary>Null for an operation whose body is empty.</summary>
    private static string? ElementOf(string operation, MessageBodyDescription body)
    {
        if (body.Parts.Any(part => part.Type == typeof(WcfMessage)))
        {
            throw new SeglException(
                ErrorCode.ConfigurationInvalid,
                $"the operation {operation} takes any Message, so a caller could choose its policy; " +
                "name its element in ProviderBehavior.OperationElements");
        }
        return body.WrapperName is { } wrapper
            ? Name(body.WrapperNamespace, wrapper)
            : body.Parts.Select(part => Name(part.Namespace, part.Name)).FirstOrDefault();
    }

    private static string Name(string? space, string local) => $"{{{space}}}{local}";
}
