using System.ServiceModel.Channels;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Wcf;

/// <summary>The inspector of a guarded endpoint.</summary>
internal interface IGuard
{
    /// <summary>Verifies the request, unless it has been, and throws a refusal.</summary>
    AnyCaller Admit(ref WcfMessage request);
}

/// <summary>
/// WCF answers a one-way call with 202 before any inspector sees it. Selecting the operation is the last step that can
/// answer with a fault, so such a call is verified there.
/// </summary>
internal sealed class OneWaySelector(DispatchRuntime runtime, IDispatchOperationSelector? own, IGuard guard)
    : IDispatchOperationSelector
{
    private IDispatchOperationSelector? Own => own;

    /// <summary>Call it from an endpoint's behaviour.</summary>
    public static void AddTo(ContractDescription contract)
    {
        if (contract.Operations.FirstOrDefault(operation => operation.IsOneWay) is { Behaviors: var behaviors }
            && !behaviors.Contains(typeof(Installer)))
        {
            behaviors.Add(new Installer());
        }
    }

    /// <summary>The service's own selector, or null if the action chooses.</summary>
    public static IDispatchOperationSelector? OwnOf(DispatchRuntime runtime) =>
        runtime.OperationSelector is OneWaySelector selector ? selector.Own : runtime.OperationSelector;

    public string SelectOperation(ref WcfMessage message)
    {
        string? action = message.Headers.Action, name = own?.SelectOperation(ref message);
        var chosen = runtime.Operations.FirstOrDefault(
            operation => own is null ? operation.Action == action : operation.Name == name);
        if ((chosen ?? runtime.UnhandledDispatchOperation) is { IsOneWay: true })
        {
            guard.Admit(ref message);
        }
        // An unknown name leads to the operation for any action, and null would fail.
        return chosen?.Name ?? "";
    }

    /// <summary>An operation's behaviour is applied after all the endpoint's, which may set a selector.</summary>
    private sealed class Installer : IOperationBehavior
    {
        public void ApplyDispatchBehavior(OperationDescription description, DispatchOperation operation)
        {
            // Unguarded endpoints may share the contract.
            if (operation.Parent is var runtime
                && runtime.MessageInspectors.OfType<IGuard>().FirstOrDefault() is { } guard)
            {
                runtime.OperationSelector = new OneWaySelector(runtime, OwnOf(runtime), guard);
            }
        }

        public void ApplyClientBehavior(OperationDescription description, ClientOperation operation)
        {
        }

        public void AddBindingParameters(OperationDescription description, BindingParameterCollection parameters)
        {
        }

        public void Validate(OperationDescription description)
        {
        }
    }
}
