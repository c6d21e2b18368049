using System.Collections.Concurrent;
using System.ServiceModel;
using System.ServiceModel.Description;
using System.ServiceModel.Dispatcher;
using Segl.Wcf;
using WcfMessage = System.ServiceModel.Channels.Message;

namespace Segl.Tests;

/// <summary>A service where anyone may read, and where deleting and purging take level 5.</summary>
public sealed class WcfOperationTests : IDisposable
{
    private const string Read = "<Read xmlns='urn:records'/>";

    private readonly string address = Loopback.FreeAddress() + "records";
    private readonly Records records = new();
    private readonly ServiceHost host;
    private readonly ServiceEndpoint endpoint;
    private readonly ProviderBehavior behavior;

    public WcfOperationTests()
    {
        var strict = new Policy().MinimumLevel(5);
        var provider = Service.Operation("{urn:records}Deletion", strict).Operation("{urn:records}All", strict).Build();
        host = new ServiceHost(records);
        endpoint = host.AddServiceEndpoint(typeof(IRecords), new BasicHttpBinding(), address);
        behavior = ProviderBehavior.AddTo(endpoint, provider);
        behavior.OperationElements["Purge"] = "{urn:records}All";
    }

    public void Dispose() => host.Abort();

    public async Task One_operations_body_does_not_open_another()
    {
        host.Open();
        Contains("not that of the operation Delete", await PostAsync("urn:delete", Read));
        Contains("not that of the operation Purge", await PostAsync("urn:purge", Read));
        Contains(":Fault>", await PostAsync("urn:other", Read));
        Equal(0, records.Done.Count);

        await PostAsync("urn:read", Read);
        await PostAsync("urn:delete", "<Deletion xmlns='urn:records'>1</Deletion>", new Call().Level5());
        await PostAsync("urn:purge", "<All xmlns='urn:records'/>", new Call().Level5());
        Equal("Read,Delete,Purge", string.Join(",", records.Done));
    }

    public async Task A_services_own_choice_of_operation_is_checked_too()
    {
        endpoint.Behaviors.Add(new AlwaysPurge());
        host.Open();
        Contains("not that of the operation Purge", await PostAsync("urn:read", Read));
        Equal(0, records.Done.Count);
    }

    public void An_operation_that_takes_any_message_must_name_its_element()
    {
        behavior.OperationElements.Clear();
        Contains("Purge takes any Message", Fails(ErrorCode.ConfigurationInvalid, host.Open).Message);
    }

    public void A_misspelt_operation_is_named()
    {
        behavior.OperationElements["Prune"] = "{urn:records}All";
        Contains("Prune", Fails(ErrorCode.ConfigurationInvalid, host.Open).Message);
    }

    public async Task Without_the_check_the_action_alone_chooses()
    {
        behavior.ChecksOperation = false;
        host.Open();
        await PostAsync("urn:purge", Read);
        Equal("Purge", records.Done.Single());
    }

    private async Task<string> PostAsync(string action, string body, Call? call = null)
    {
        using var request =
            HandlerTests.Post(address, Text((call ?? new Call()).Wrap(DoctorsCard(), body, Now).Finish(UserKey).Bytes));
        request.Headers.Remove("SOAPAction");
        request.Headers.Add("SOAPAction", $"\"{action}\"");
        using var http = new HttpClient();
        using var reply = await http.SendAsync(request);
        return await reply.Content.ReadAsStringAsync();
    }

    private sealed class AlwaysPurge : IEndpointBehavior, IDispatchOperationSelector
    {
        public string SelectOperation(ref WcfMessage message) => "Purge";

        public void ApplyDispatchBehavior(ServiceEndpoint endpoint, EndpointDispatcher endpointDispatcher) =>
            endpointDispatcher.DispatchRuntime.OperationSelector = this;

        public void ApplyClientBehavior(ServiceEndpoint endpoint, ClientRuntime clientRuntime) =>
            throw new NotSupportedException();

        public void AddBindingParameters(
            ServiceEndpoint endpoint, System.ServiceModel.Channels.BindingParameterCollection bindingParameters)
        {
        }

        public void Validate(ServiceEndpoint endpoint)
        {
        }
    }
}

[ServiceContract(Namespace = "urn:records")]
public interface IRecords
{
    [OperationContract(Action = "urn:read")]
    void Read();

    [OperationContract(Action = "urn:delete")]
    Deletion Delete(Deletion request);

    [OperationContract(Action = "urn:purge")]
    WcfMessage Purge(WcfMessage request);
}

/// <summary>Unwrapped, as svcutil makes them from DGWS services' WSDL.</summary>
[MessageContract(IsWrapped = false)]
public sealed class Deletion
{
    [MessageBodyMember(Name = "Deletion", Namespace = "urn:records")]
    public string? Id { get; set; }
}

[ServiceBehavior(InstanceContextMode = InstanceContextMode.Single)]
public sealed class Records : IRecords
{
    public ConcurrentQueue<string> Done { get; } = new();

    public void Read() => Done.Enqueue(nameof(Read));

    public Deletion Delete(Deletion request)
    {
        Done.Enqueue(nameof(Delete));
        return request;
    }

    public WcfMessage Purge(WcfMessage request)
    {
        Done.Enqueue(nameof(Purge));
        return WcfMessage.CreateMessage(request.Version, "urn:purged", "done");
    }
}
