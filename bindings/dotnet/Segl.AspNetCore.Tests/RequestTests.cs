using System.IO.Compression;
using System.Net.Sockets;
using System.Text;
using Microsoft.AspNetCore.Mvc;

namespace Segl.Tests;

/// <summary>What reaches an endpoint.</summary>
public sealed class RequestTests : Hosted
{
    private string seen = "";

    public async Task A_request_without_a_good_card_gets_a_fault_and_no_audit_record()
    {
        using var other = new TestFederation();
        Protect();
        Contains("missing_required_header", await StrangerAsync(HttpMethod.Post, "/", Enveloped(Read)));
        Contains("syntax_error", await StrangerAsync(HttpMethod.Post, "/", "<cut"));
        Contains("syntax_error", await StrangerAsync(HttpMethod.Post, "/"));
        Contains("illegal_http_method", await StrangerAsync(HttpMethod.Get, "/"));
        await FaultAsync("invalid_certificate", other.Request(Doctor, Read));
        Equal((0, ""), (Runs, Audit.Events));
    }

    public async Task A_stack_that_is_middleware_reads_and_writes_synchronously()
    {
        App.UseSegl().Run(context =>
        {
            seen = new StreamReader(context.Request.Body).ReadToEnd();
            context.Response.ContentType = "text/xml; charset=utf-16";
            context.Response.Body.Write(Encoding.Unicode.GetPreamble());
            context.Response.Body.Write(Encoding.Unicode.GetBytes(Enveloped($"<Æ>{new string('x', 700_000)}</Æ>")));
            return Task.CompletedTask;
        });
        Equal("{}Æ", (await CallAsync(Test.Request(Doctor, Read))).Operation);
        Contains("<Read", seen);
    }

    public async Task The_endpoint_reads_the_characters_that_were_verified()
    {
        Protect(SeeAsync);
        var request = Test.Request(Doctor, "<Read>blåbær</Read>");
        string xml = Encoding.UTF8.GetString(request.Bytes);
        xml = xml[xml.IndexOf("<soap", StringComparison.Ordinal)..];
        await CallAsync(request, change: post => post.Content = new StringContent(xml, Encoding.Latin1, "text/xml"));
        Contains("text/xml; charset=utf-8", seen);
        Contains("<Read>blåbær</Read>", seen);
    }

    public async Task A_signed_value_in_an_attachment_is_put_back()
    {
        Protect(SeeAsync);
        const string dose = "<Dose><x:Include xmlns:x='http://www.w3.org/2004/08/xop/include' href='cid:a'/></Dose>";
        var call = ToService.Level5().Attachment("a", "text/plain", Convert.FromBase64String("2500"));
        await CallAsync(Test.Request(Doctor, call, dose));
        Contains("<Dose>2500</Dose>", seen);
    }

    public async Task An_IDWS_call_loses_its_unsigned_headers()
    {
        Options(Signing);
        Protect(SeeAsync).AcceptSeglTokens();
        var request = Test.Request(Citizen, Read);
        string xml = Encoding.UTF8.GetString(request.Bytes);
        xml = xml.Insert(xml.IndexOf("</soap:Header>", StringComparison.Ordinal), "<Added xmlns='urn:a'/>");
        await CallAsync(request, change: post => post.Content = new StringContent(xml, Encoding.UTF8, "text/xml"));
        Contains("<Read", seen);
        That(!seen.Contains("<Added"), "no unsigned header");
    }

    public async Task The_stack_need_not_understand_the_security_header()
    {
        Protect(SeeAsync);
        var request = Test.Request(Doctor, Read);
        string xml = Encoding.UTF8.GetString(request.Bytes)
            .Replace("<wsse:Security ", "<wsse:Security soap:mustUnderstand=\"1\" ");
        await CallAsync(request, change: post => post.Content = new StringContent(xml, Encoding.UTF8, "text/xml"));
        Contains("<wsse:Security soap:mustUnderstand=\"0\"", seen);
    }

    public async Task A_header_that_must_be_understood_is_refused_unless_it_is_declared()
    {
        Options(options => options.Provider(provider => provider.Understands("{urn:a}Known")));
        Protect(SeeAsync);
        static Message With(string name) => Test.Request(
            Doctor, ToService.Header($"<{name} xmlns='urn:a' xmlns:s='{Soap11}' s:mustUnderstand='1'/>"), Read);
        await FaultAsync("syntax_error", With("Unknown"));
        await CallAsync(With("Known"));
        Contains("s:mustUnderstand='1'", seen);
    }

    public async Task An_action_must_be_one_of_the_operations_own()
    {
        Options(options => options.Provider(provider =>
            provider.Operation("{urn:journal}Read", new Policy().Actions("urn:test"))));
        Protect();
        await CallAsync(Test.Request(Doctor, Read));
        await FaultAsync("not_authorized", Test.Request(Doctor, Read), change: post =>
        {
            post.Headers.Remove("SOAPAction");
            post.Headers.Add("SOAPAction", "\"urn:delete\"");
        });
        Equal(1, Runs);
    }

    public async Task A_compressed_request_is_taken_only_if_it_is_unpacked_first()
    {
        Builder.Services.AddRequestDecompression();
        App.UseWhen(context => context.Request.Path == "/unpacked", branch => branch.UseRequestDecompression());
        Protect();
        App.MapPost("/unpacked", Done);
        var request = Test.Request(Doctor, Read);
        void Compress(HttpRequestMessage post)
        {
            var packed = new MemoryStream();
            using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            {
                gzip.Write(request.Bytes);
            }
            post.Content = new ByteArrayContent(packed.ToArray()) { Headers = { ContentEncoding = { "gzip" } } };
        }
        Contains("Content-Encoding", (await FaultAsync("syntax_error", request, "/", Compress)).Text);
        await CallAsync(request, "/unpacked", Compress);
    }

    public async Task A_request_past_a_limit_gets_a_fault()
    {
        Options(options => options.MaxAttachmentsSize = 400_000);
        Protect();
        App.MapPost("/small", Done).WithMetadata(new RequestSizeLimitAttribute(1000));
        static Message With(int size) => Test.Request(Doctor, ToService.Attachment("a", "a/b", new byte[size]), Read);
        await CallAsync(With(390_000));
        Contains("attachments", (await FaultAsync("syntax_error", With(410_000))).Text);
        Contains("larger than", (await FaultAsync("syntax_error", With(1), "/small")).Text);
        Equal(1, Runs);
    }

    public async Task Slow_clients_hold_no_threads_and_may_hang_up()
    {
        const int count = 100;
        int waiting = 0;
        App.Use((context, next) =>
        {
            Interlocked.Increment(ref waiting);
            context.Response.OnCompleted(() => Task.FromResult(Interlocked.Decrement(ref waiting)));
            return next(context);
        });
        Protect();
        await StartAsync();
        int port = Http.BaseAddress!.Port;
        var clients = Enumerable.Range(0, count).Select(_ => new TcpClient("127.0.0.1", port)).ToList();
        // Enough for Kestrel's least data rate to let them wait.
        byte[] start = Encoding.ASCII.GetBytes(
            "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 99999\r\n\r\n" + new string(' ', 20_000));
        clients.ForEach(client => client.GetStream().Write(start));
        await Eventually(() =>
        {
            ThreadPool.GetMaxThreads(out int most, out _);
            ThreadPool.GetAvailableThreads(out int free, out _);
            return Task.FromResult(waiting == count && most - free < 10);
        });
        await CallAsync(Test.Request(Doctor, Read));
        clients.ForEach(client => client.Dispose());
        await Eventually(() => Task.FromResult(waiting == 0));
        Equal("", Log.Errors);
    }

    private async Task<IResult> SeeAsync(HttpRequest request)
    {
        seen = request.ContentType + await new StreamReader(request.BodyReader.AsStream()).ReadToEndAsync();
        return Done();
    }
}
