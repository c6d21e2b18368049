namespace Segl.Tests;

/// <summary>The application gets what was sent and signed, with no SOAP stack.</summary>
public sealed class DocumentTests
{
    private const string Dose = "<Dose>2500</Dose>";

    public void Documents_pass_HttpClient_as_text() => Documents.Table(isMtom: false, ThroughHttpClient);

    public void Documents_pass_HttpClient_as_MTOM() => Documents.Table(isMtom: true, ThroughHttpClient);

    public void A_service_reads_a_moved_value_as_it_was_signed()
    {
        var request = ToService.Wrap(DoctorsCard(DgwsVersion.V11), Dose, Now).Finish(SystemKey);
        var moved = Mime.Moving("2500", request, Mime.Xop).AsInput();

        Contains(">2500</Dose>", Service.KeepBody().Build().Verify(moved).Body);
        Contains(">2500</Dose>", Envelope.Parse(moved).Body);
        Contains(Dose, Text(Envelope.Inline(moved)!.Bytes));
        Equal((null, null), (Service.Build().Verify(moved).Body, Envelope.Inline(request)));
        Fails(
            ErrorCode.SignatureInvalid,
            () => Service.Build().Verify(Mime.Moving("2500", request, "text/xml").AsInput()));
    }

    public async Task A_client_reads_a_moved_value_as_it_was_signed()
    {
        using var network = new Network();
        using var client = network.Client();
        var session = client.Session(Doctor.Version(DgwsVersion.V11), UserKey);
        await session.GetCardAsync();
        string rootType = Mime.Xop;
        network.Intercept = async request =>
            new HttpResponseMessage
            {
                Content = Mime.Moving(
                    "2500", network.Serve(await request.Content!.ReadAsByteArrayAsync(), Dose), rootType),
            };
        using var http = new HttpClient(new SosiHandler(session, ToService) { InnerHandler = network });

        Contains(">2500</Dose>", (await session.CallAsync(ToService, Body)).Body);
        using var reply = await http.SendAsync(HandlerTests.Post(ServiceUrl));
        byte[] handedOn = await reply.Content.ReadAsByteArrayAsync();
        Contains(Dose, Text(handedOn));
        Equal(
            ("multipart/related", handedOn.Length),
            (reply.Content.Headers.ContentType!.MediaType, reply.Content.Headers.ContentLength));

        rootType = "text/xml";
        await FailsAsync(ErrorCode.SignatureInvalid, () => http.SendAsync(HandlerTests.Post(ServiceUrl)));
    }

    private static void ThroughHttpClient(Documents row)
    {
        using var service = row.Serve();
        using var http = new HttpClient(new SosiHandler(row.Session, row.Call));
        row.Send(document => row.Post(http, service.Address, document));
    }
}
