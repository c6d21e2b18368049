using System.IO.Compression;
using System.Net;
using System.Security.Cryptography;

namespace Segl.Tests;

/// <summary>Large attachments as streams, and compressed answers.</summary>
public sealed class SpoolTests : IDisposable
{
    private const string Scan =
        "<Scan><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Scan>";

    private const long Small = 2_000_003;

    private readonly Network network = new();
    private readonly HttpListener listener = new();
    private readonly string address = Loopback.FreeAddress();

    private static FederationBuilder Trusting =>
        Federation.Builder().Root(Trust.CertificateAuthorities()[0])
            .Signer(new SignerRule("11111111", "Segl Test Federation"));

    public void Dispose()
    {
        listener.Close();
        network.Dispose();
    }

    /// <summary>ci/quality dotnet-attachments runs this alone, with 500 MB, and measures the process.</summary>
    public async Task A_signed_document_goes_to_a_service_and_back()
    {
        long size = Environment.GetEnvironmentVariable("SEGL_DOCUMENT_BYTES") is { } bytes
            ? long.Parse(bytes, System.Globalization.CultureInfo.InvariantCulture)
            : Small;
        Listen(EchoAsync);
        using var client = Client(maxAttachmentsSize: size);
        using var scan = await Spool.FromAttachmentAsync(new Pattern(size));
        var call = ToService.To(address).SpooledAttachment("scan", "image/tiff", scan);

        var answer = await (await SessionAsync(client)).CallAsync(call, Scan);

        using var reply = answer.Spool;
        That(answer.Response.Signer is not null, "a signed reply");
        Contains("cid:scan", answer.Body);
        Equal(Hash(new Pattern(size)), Hash(answer.Envelope.SpooledAttachment("scan")!.OpenRead()));
    }

    public async Task The_handler_streams_in_both_directions()
    {
        Listen(EchoAsync);
        using var client = Client(maxAttachmentsSize: Small);
        using var http = new HttpClient(new SosiHandler(await SessionAsync(client), ToService));
        using var root = new StringContent(WithBody(HandlerTests.Plain, Scan));
        root.Headers.ContentType!.MediaType = Mime.Xop;
        using var part = new StreamContent(new Pattern(Small)) { Headers = { { "Content-ID", "<scan>" } } };
        using var package = new MultipartContent("related") { root, part };
        package.Headers.ContentType!.Parameters.Add(new("type", $"\"{Mime.Xop}\""));
        using var request = new HttpRequestMessage(HttpMethod.Post, address) { Content = package };

        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);

        using var reply = await Spool.FromMessageAsync(
            await response.Content.ReadAsStreamAsync(), response.Content.Headers.ContentType!.ToString(), Small);
        Equal((HttpStatusCode.OK, reply.Size), (response.StatusCode, response.Content.Headers.ContentLength));
        var envelope = Envelope.Parse(reply);
        Contains("cid:scan", envelope.Body);
        Equal(Hash(new Pattern(Small)), Hash(envelope.SpooledAttachment("scan")!.OpenRead()));
    }

    public async Task A_reply_whose_attachments_are_too_large_names_the_limit()
    {
        Listen(EchoAsync);
        using var client = Client(maxAttachmentsSize: Small - 1);
        using var scan = await Spool.FromAttachmentAsync(new Pattern(Small));
        var call = ToService.To(address).SpooledAttachment("scan", "image/tiff", scan);
        var session = await SessionAsync(client);

        var error = await FailsAsync(ErrorCode.TransportFailed, () => session.CallAsync(call, Scan));
        Contains("max_attachments_size", error.Message);
    }

    public async Task A_call_outlasts_its_time_out_while_bytes_move_but_cannot_save_time_up_for_a_trickle()
    {
        // Far more than the sockets' buffers take.
        const int Size = 32 << 20, Pieces = 32;
        var timeout = TimeSpan.FromSeconds(3);
        bool isTrickle = false;
        async Task CopyAsync(Stream from, Stream to, int piece)
        {
            using var reader = new BinaryReader(from);
            while (reader.ReadBytes(piece) is { Length: > 0 } bytes)
            {
                to.Write(bytes, 0, bytes.Length);
                to.Flush();
                await Task.Delay(TimeSpan.FromTicks(timeout.Ticks * 5 / 4 / Pieces));
            }
        }
        Listen(async exchange =>
        {
            using var received = new MemoryStream();
            await CopyAsync(exchange.Request.InputStream, received, isTrickle ? Size : Size / Pieces);
            received.Position = 0;
            int piece = isTrickle ? 10 : Size / Pieces;
            await EchoAsync(exchange, received, bytes => CopyAsync(bytes, exchange.Response.OutputStream, piece));
        });
        using var client = Client(Size, timeout: timeout);
        using var scan = await Spool.FromAttachmentAsync(new Pattern(Size));
        var call = ToService.To(address).SpooledAttachment("scan", "image/tiff", scan);
        var session = await SessionAsync(client, DgwsVersion.V101);

        var answer = await session.CallAsync(call, Scan);
        using var reply = answer.Spool;
        Equal(Hash(new Pattern(Size)), Hash(answer.Envelope.SpooledAttachment("scan")!.OpenRead()));

        isTrickle = true;
        var error = await FailsAsync(ErrorCode.TransportFailed, () => session.CallAsync(call, Scan));
        Contains("did not answer", error.Message);
    }

    public async Task The_arrays_of_a_spooled_message_are_whole_and_a_changed_attachment_is_refused()
    {
        var request = await RequestAsync();
        byte[] bytes = request.Bytes;
        Equal((Hash(request.Spool.OpenRead()), request.Spool.Size), (Hash(new MemoryStream(bytes)), bytes.Length));
        Equal(Hash(new Pattern(Small)), Hash(new MemoryStream(Envelope.Parse(request).Attachment("scan")!)));

        bytes[bytes.Length - 1000] ^= 1;
        using var changed = await Spool.FromMessageAsync(new MemoryStream(bytes), request.ContentType, Small);
        var results = Service.Build().VerifyBatch([changed, request]);
        Equal((ErrorCode.SignatureInvalid, null), (results[0].Error?.Code, results[1].Error));
    }

    public async Task A_disposed_spool_ends_its_attachments_and_not_its_streams()
    {
        var request = await RequestAsync();
        var scan = Envelope.Parse(request).SpooledAttachment("scan")!;
        var stream = scan.OpenRead();
        Equal(null, Envelope.Parse(request).SpooledAttachment("other"));

        request.Spool.Dispose();

        Throws<ObjectDisposedException>(() => scan.OpenRead());
        Throws<ObjectDisposedException>(() => Service.Build().Verify(request));
        Equal(Hash(new Pattern(Small)), Hash(stream));
    }

    public async Task A_reply_in_gzip_is_read_within_the_limit_after_decoding()
    {
        string body = "<Done/>";
        using var provider = Service.Build();
        Listen(async exchange =>
        {
            using var request = await Spool.FromMessageAsync(exchange.Request.InputStream, null, 0);
            Compress(exchange, provider.Verify(request).Reply().Wrap(body).Finish().Bytes);
        });
        using var federation = Trusting.Intermediate(Trust.CertificateAuthorities()[1])
            .Revocation(Revocation.Off).Limit("message_bytes", 100_000).Build();
        foreach (long? maxAttachmentsSize in new long?[] { null, Small })
        {
            using var client = Client(maxAttachmentsSize, federation);
            var session = await SessionAsync(client, DgwsVersion.V101);
            body = "<Done/>";
            Contains("<Done", (await session.CallAsync(ToService.To(address), Body)).Body);
            body = $"<Done>{new string(' ', 100_000)}</Done>";
            await FailsAsync(ErrorCode.TransportFailed, () => session.CallAsync(ToService.To(address), Body));
        }
    }

    public async Task A_revocation_list_in_gzip_is_read()
    {
        Listen(exchange => Task.Run(() => Compress(exchange, File.ReadAllBytes(Case("root.crl")))));
        using var federation = Trusting.CrlUrl(address).Build();
        using var refresher = new CrlRefresher(federation, new ConnectionOptions { Clock = () => Now });

        Equal(address, federation.CrlsDue(Now).Single());
        Equal(null, (await refresher.RefreshDueAsync()).Single().Error);
    }

    private static async Task<Message> RequestAsync()
    {
        using var scan = await Spool.FromAttachmentAsync(new Pattern(Small));
        return ToService.SpooledAttachment("scan", "image/tiff", scan)
            .Wrap(DoctorsCard(DgwsVersion.V11), Scan, Now).Finish(SystemKey);
    }

    private static async Task<Session> SessionAsync(SosiClient client, DgwsVersion version = DgwsVersion.V11)
    {
        var session = client.Session(Doctor.Version(version));
        await session.ImportCardAsync(DoctorsCard(version));
        return session;
    }

    private static SosiClient Client(
        long? maxAttachmentsSize, Federation? federation = null, TimeSpan? timeout = null) =>
        new(federation ?? Trust, new SosiClientOptions
        {
            Sts = { new Uri(Loopback.FreeAddress()) },
            Clock = () => Now,
            SystemKey = SystemKey,
            Timeout = timeout ?? Timeout.InfiniteTimeSpan,
            MaxAttachmentsSize = maxAttachmentsSize,
        });

    private static string Hash(Stream stream)
    {
        using (stream)
        {
            using var sha256 = SHA256.Create();
            return Convert.ToBase64String(sha256.ComputeHash(stream));
        }
    }

    private static void Compress(HttpListenerContext exchange, byte[] bytes)
    {
        exchange.Response.AddHeader("Content-Encoding", "gzip");
        using var gzip = new GZipStream(exchange.Response.OutputStream, CompressionMode.Compress, leaveOpen: true);
        gzip.Write(bytes, 0, bytes.Length);
    }

    /// <summary>A service that answers with the attachment that it was sent.</summary>
    private Task EchoAsync(HttpListenerContext exchange) =>
        EchoAsync(exchange, exchange.Request.InputStream, bytes => bytes.CopyToAsync(exchange.Response.OutputStream));

    private async Task EchoAsync(HttpListenerContext exchange, Stream body, Func<Stream, Task> send)
    {
        using var provider = Service.Address(address).Build();
        using var request = await Spool.FromMessageAsync(body, exchange.Request.ContentType, 1 << 30);
        var start = provider.Verify(request).Reply();
        using var pending = (start.NeedsCard ? start.Card(ServicesCard(DgwsVersion.V11)) : start)
            .SpooledAttachment("scan", "image/tiff", Envelope.Parse(request).SpooledAttachment("scan")!).Wrap(Scan);
        using var reply = pending.Finish(SystemKey).Spool;
        using var bytes = reply.OpenRead();
        (exchange.Response.ContentType, exchange.Response.ContentLength64) = (reply.ContentType, reply.Size);
        await send(bytes);
    }

    private void Listen(Func<HttpListenerContext, Task> serve)
    {
        listener.Prefixes.Add(address);
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                var exchange = await listener.GetContextAsync();
                try
                {
                    await serve(exchange);
                    exchange.Response.Close();
                }
                catch (Exception error)
                {
                    Console.WriteLine($"the service failed: {error.Message}");
                    exchange.Response.Abort();
                }
            }
        });
    }

    /// <summary>A document that is never in memory. Its pattern repeats at no power of two.</summary>
    private sealed class Pattern(long size) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => size;

        public override long Position { get; set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            long at = Position;
            count = (int)Math.Min(count, size - at);
            for (int index = 0; index < count; index++)
            {
                buffer[offset + index] = (byte)((at + index) % 251);
            }
            Position += count;
            return count;
        }

        public override void Flush()
        {
        }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
