using System.ServiceModel;
using Segl.Wcf;

namespace Segl.Tests;

public sealed partial class WcfDocumentTests
{
    public void Documents_pass_the_services_behaviour_as_text() => Documents.Table(isMtom: false, row =>
    {
        string address = Loopback.FreeAddress() + "archive";
        using var host = Host<IArchive>(row, new Archive(row), address);
        row.Send(Channel<IArchive>(row, WithBehaviour, address).Exchange);
    });

    /// <summary>Mono's client cannot send MTOM.</summary>
    public void Documents_pass_the_services_behaviour_as_MTOM() => Documents.Table(isMtom: true, row =>
    {
        string address = Loopback.FreeAddress() + "archive";
        using var host = Host<IArchive>(row, new Archive(row), address);
        using var http = new HttpClient(new SosiHandler(row.Session, row.Call.Addressing(Addressing.V2005)));
        row.Send(document => row.Post(http, address, document));
    });

    public async Task A_service_reads_a_moved_value_as_it_was_signed_or_refuses_it()
    {
        async Task<string> AnswerAsync(bool isMtom, string rootType)
        {
            using var row = new Documents(SoapVersion.V11, Signing.Dgws11, isMtom);
            string address = Loopback.FreeAddress() + "medicine";
            using var host = Host<IMedicine>(row, new Archive(row), address);
            using var http = new HttpClient { DefaultRequestHeaders = { { "SOAPAction", "\"urn:read\"" } } };
            var signed = ToService.To(address)
                .Wrap(DoctorsCard(DgwsVersion.V11), "<Read xmlns='urn:medicine'><patient>2500</patient></Read>", Now)
                .Finish(SystemKey);
            using var answer = await http.PostAsync(address, Mime.Moving("2500", signed, rootType));
            return $"{answer.StatusCode} {await answer.Content.ReadAsStringAsync()}";
        }

        Contains("[2500]", await AnswerAsync(isMtom: true, Mime.Xop));
        Contains("UnsupportedMediaType", await AnswerAsync(isMtom: false, Mime.Xop));
        Contains("UnsupportedMediaType", await AnswerAsync(isMtom: false, "text/xml"));
    }

    private static ServiceHost Host<T>(Documents row, Archive service, string address)
    {
        var host = new ServiceHost(service);
        var own = row.Client.Session(CardDraft.ForSystem(Journal).Version(DgwsVersion.V11), SystemKey);
        var endpoint = host.AddServiceEndpoint(typeof(T), BindingOf(row), address);
        ProviderBehavior.AddTo(endpoint, row.ProviderAt(address), row.ServiceKey, own).AcceptsTokens = row.IsIdws;
        host.Open();
        return host;
    }

    [ServiceBehavior(InstanceContextMode = InstanceContextMode.Single)]
    private sealed class Archive(Documents row) : IArchive, IMedicine
    {
        public byte[] Exchange(byte[] document) => row.IsIdws
            ? row.Exchange(ProviderBehavior.CardOrTokenCaller, document)
            : row.Exchange(ProviderBehavior.Caller, document);

        public string Read(string patient) => $"[{patient}]";
    }
}
