using System.IO.Compression;
using System.Net;
using System.Security.Cryptography;

namespace Segl.Tests;

/// <summary>What a client gets back.</summary>
public sealed class ReplyTests : Hosted
{
    private const string Scan =
        "<Scan><x:Include xmlns:x='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Scan>";

    public async Task A_reply_names_its_request_and_is_signed_where_that_is_demanded()
    {
        Options(Signing);
        Protect().AcceptSeglTokens();
        Message[] requests =
        [
            Test.Request(Doctor, Read), Test.Request(Doctor, ToService.RequireReceipt(), Read),
            Test.Request(Doctor.Version(DgwsVersion.V11), Read), Test.Request(Citizen, Read),
        ];
        foreach (var request in requests)
        {
            using var response = await SendAsync(request);
            var reply = request.ReadReply(200, await response.Content.ReadAsByteArrayAsync(), Test.Federation);
            Equal(request.MessageId, reply.Headers.InResponseTo);
            Equal(request != requests[0], reply.Signer is not null);
        }
    }

    public async Task What_cannot_be_signed_is_refused_before_the_endpoint_runs()
    {
        Options(options => options.Provider(provider => provider.Address(Address).SignsReceipts()));
        Protect();
        await FaultAsync("nonrepudiation_not_supported", Test.Request(Doctor, ToService.RequireReceipt(), Read));
        var refusal = await ThrowsAsync<ServiceFaultException>(
            () => CallAsync(Test.Request(Doctor.Version(DgwsVersion.V11), Read)));
        Contains("no card of its own", refusal.Fault.Text);
        Equal((0, "call_refused call_refused"), (Runs, Audit.Events));
    }

    public async Task A_failed_login_of_the_services_own_stops_the_call_before_the_endpoint()
    {
        Options(Signing);
        Options(options => options.UseCard(_ => throw new SeglException(ErrorCode.StsUnavailable, "it is down")));
        Protect();
        await ThrowsAsync<ServiceFaultException>(() => CallAsync(Test.Request(Doctor.Version(DgwsVersion.V11), Read)));
        Equal((0, "call_refused"), (Runs, Audit.Events));
        Contains("it is down", Log.Errors);
    }

    public async Task The_endpoints_own_fault_gets_the_headers()
    {
        Options(Signing);
        Protect(() => Soap("<s:Fault><faultcode>s:Client</faultcode><faultstring>no</faultstring></s:Fault>"));
        var request = Test.Request(Doctor, ToService.RequireReceipt(), Read);
        using var response = await SendAsync(request);
        var reply = Envelope.Parse(await response.Content.ReadAsByteArrayAsync());
        Equal((HttpStatusCode.InternalServerError, "no"), (response.StatusCode, reply.Fault!.Text));
        Equal(request.MessageId, reply.Headers.InResponseTo);
    }

    public async Task A_status_of_failure_does_not_become_a_success()
    {
        Protect(() => Results.Text(Enveloped("<Half/>"), "text/xml", statusCode: 503));
        Equal(HttpStatusCode.ServiceUnavailable, (await SendAsync(Test.Request(Doctor, Read))).StatusCode);
    }

    public async Task An_exception_or_a_reply_that_is_not_SOAP_becomes_a_fault_without_details()
    {
        Protect(async (HttpResponse response) =>
        {
            response.Headers["Half"] = "secret";
            await response.WriteAsync("<secret>");
            throw new InvalidOperationException("secret");
        });
        App.MapPost("/json", () => new { Secret = "secret" });
        App.MapPost("/bare", () => Results.StatusCode(503));
        foreach (string path in new[] { "/", "/json", "/bare" })
        {
            await FaultAsync("processing_problem", Test.Request(Doctor, Read), path);
            using var response = await SendAsync(Test.Request(Doctor, Read), path);
            That(!$"{response}{await response.Content.ReadAsStringAsync()}".Contains("secret"), "no details");
        }
        Contains("InvalidOperationException: secret", Log.Errors);
        That(!Audit.Events.Contains("refused"), "an endpoint that ran not to count as refused");
    }

    public async Task A_wrong_path_is_a_fault_and_a_one_way_call_has_no_reply()
    {
        Protect(() => Results.Accepted());
        using var response = await SendAsync(Test.Request(Doctor, Read));
        Equal((HttpStatusCode.Accepted, ""), (response.StatusCode, await response.Content.ReadAsStringAsync()));
        Contains("404", (await FaultAsync("syntax_error", Test.Request(Doctor, Read), "/other")).Text);
    }

    public async Task A_reply_is_compressed_only_after_it_has_its_headers()
    {
        Builder.Services.AddResponseCompression();
        App.UseResponseCompression();
        Protect();
        App.UseResponseCompression();
        var request = Test.Request(Doctor, Read);
        using var response = await SendAsync(request, change: post => post.Headers.AcceptEncoding.ParseAdd("gzip"));
        using var unpacked = new StreamReader(new GZipStream(
            await response.Content.ReadAsStreamAsync(), CompressionMode.Decompress));
        request.ReadReply((int)response.StatusCode, await unpacked.ReadToEndAsync(), Test.Federation);
    }

    public async Task A_signed_attachment_of_50_MB_goes_there_and_back()
    {
        Options(Signing);
        Protect(async (Envelope request, HttpResponse response) =>
        {
            response.ContentType = "multipart/related; type=\"application/xop+xml\"; boundary=part; start=\"<root>\"";
            await response.WriteAsync(
                "--part\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\n\r\n" +
                $"{Enveloped(Scan)}\r\n--part\r\nContent-ID: <scan>\r\nContent-Type: image/tiff\r\n\r\n");
            await using var scan = request.SpooledAttachment("scan")!.OpenRead();
            await scan.CopyToAsync(response.Body);
            await response.WriteAsync("\r\n--part--\r\n");
        });
        await using var file = new FileStream(
            Path.GetRandomFileName(), FileMode.CreateNew, FileAccess.ReadWrite, 0, 4096, FileOptions.DeleteOnClose);
        for (int piece = 0; piece < 1000; piece++)
        {
            await file.WriteAsync(RandomNumberGenerator.GetBytes(50_000));
        }
        file.Position = 0;
        using var sent = await Spool.FromAttachmentAsync(file);
        var call = ToService.SpooledAttachment("scan", "image/tiff", sent);
        var reply = await CallAsync(Test.Request(Doctor.Version(DgwsVersion.V11), call, Scan));
        Equal(Hash(sent), Hash(reply.SpooledAttachment("scan")!));
    }

    private static string Hash(Spool spool)
    {
        using var bytes = spool.OpenRead();
        return Convert.ToHexString(SHA256.HashData(bytes));
    }
}
