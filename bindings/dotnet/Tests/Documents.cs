using System.Xml.Linq;

namespace Segl.Tests;

public enum Signing
{
    None,
    Level5AndReceipt,
    Dgws11,
    Idws,
}

/// <summary>
/// The one table that every adapter is held to: a document goes to a service and another comes back, in each version
/// of SOAP, signed in each way, and at each size. An instance is one row, with the service's side of it.
/// </summary>
internal sealed class Documents(SoapVersion soap, Signing signing, bool isMtom) : IDisposable
{
    public const string Action = "urn:archive:exchange";
    public const int LargestMessage = 128 << 20;

    /// <summary>
    /// What WCF leaves inline in MTOM, its MTOM reader's chunk, its default longest array, its default buffer, the
    /// buffer of <c>Stream.CopyTo</c>, and WCF's buffer pool.
    /// </summary>
    private static readonly int[] Buffers = [767, 4096, 16_384, 65_536, 81_920, 524_288];

    /// <summary>An unoptimised library needs minutes for them all, so <c>ci/test</c> takes the smallest.</summary>
    private static readonly int[] Sizes =
        [0, .. Buffers.Take(Environment.GetEnvironmentVariable("SEGL_ALL_SIZES") is null ? 1 : Buffers.Length)
            .SelectMany(buffer => new[] { buffer - 1, buffer + 1 })];

    private readonly Network network = new();

    public SoapVersion Soap => soap;

    public bool IsMtom => isMtom;

    public SosiClient Client => field ??= IsIdws ? Dev.Client() : network.Client();

    public AnySession Session => IsIdws
        ? Dev.CitizensSession(Client)
        : Client.Session(Doctor.Version(signing == Signing.Dgws11 ? DgwsVersion.V11 : DgwsVersion.V101), UserKey);

    public Call Call => signing switch
    {
        Signing.Idws => new Call().Provider(Dev.Provider),
        Signing.Level5AndReceipt => new Call().Provider(new SignerRule(Cvr, "Journal")).Level5().RequireReceipt(),
        _ => new Call().Provider(new SignerRule(Cvr, "Journal")),
    };

    public bool IsIdws => signing == Signing.Idws;

    public SigningKey ServiceKey => IsIdws ? Dev.ProviderKey : SystemKey;

    private (byte[] Document, bool IsSigned)? Received { get; set; }

    private byte[] Answer { get; set; } = [];

    /// <summary>
    /// Runs each row. <paramref name="row"/> sets up an adapter, and gives <see cref="Send"/> a way to call through it.
    /// </summary>
    public static void Table(bool isMtom, Action<Documents> row)
    {
        foreach (var soap in new[] { SoapVersion.V11, SoapVersion.V12 })
        {
            foreach (var signing in new[] { Signing.None, Signing.Level5AndReceipt, Signing.Dgws11, Signing.Idws })
            {
                using var documents = new Documents(soap, signing, isMtom);
                row(documents);
            }
        }
    }

    public Provider ProviderAt(string address) =>
        (IsIdws ? Dev.IdwsServiceAt(address) : Service.Address(address)).SignsReceipts().KeepBody().Build();

    /// <summary>Sends a document of each size, and compares what arrives at both ends.</summary>
    public void Send(Func<byte[], byte[]> exchange, int[]? sizes = null)
    {
        foreach (int size in sizes ?? (IsIdws ? [.. Sizes, 150_000] : Sizes))
        {
            string cell = $"SOAP {soap}, signing {signing}, {(isMtom ? "MTOM" : "text")}, {size} bytes";
            byte[] document = Document(size, seed: 1), answer;
            (Received, Answer) = (null, Document(size, seed: 2));
            try
            {
                answer = exchange(document);
            }
            catch (Exception error)
            {
                throw new InvalidOperationException(cell, error);
            }
            That(Received?.Document.SequenceEqual(document) == true, $"the service to get the document: {cell}");
            That(Received?.IsSigned == (signing != Signing.None), $"the request to be signed as asked: {cell}");
            That(answer.SequenceEqual(Answer), $"the client to get the answer: {cell}");
        }
    }

    /// <summary>The service's operation.</summary>
    public byte[] Exchange(Caller caller, byte[] document) =>
        Exchange(caller.Headers, caller.MessageSigner is not null, document);

    public byte[] Exchange(CardOrTokenCaller caller, byte[] document) =>
        Exchange(caller.Headers, caller.MessageSigner is not null, document);

    private byte[] Exchange(Headers headers, bool isSigned, byte[] document)
    {
        Dialect? dialect = !IsIdws ? null : soap == SoapVersion.V11 ? Dialect.Liberty : Dialect.Xua;
        Equal((soap, dialect), (headers.SoapVersion, headers.Dialect));
        Received = (document, isSigned);
        return Answer;
    }

    /// <summary>That operation in a service with no SOAP stack.</summary>
    public Loopback Serve()
    {
        Provider provider = null!;
        var card = ServicesCard(DgwsVersion.V11);
        var service = new Loopback(request =>
        {
            var caller = provider.VerifyCardOrToken(request);
            byte[] answer = Exchange(caller, Read(XElement.Parse(caller.Body!), request));
            var reply = caller.Reply().Card(card);
            return (isMtom ? reply.Attachment("part", "application/octet-stream", answer) : reply)
                .Wrap(Body("ExchangeResponse", "ExchangeResult", answer)).Finish(ServiceKey);
        });
        provider = ProviderAt(service.Address);
        return service;
    }

    /// <summary>A call by a client with no SOAP stack.</summary>
    public byte[] Post(HttpClient http, string address, byte[] document)
    {
        var (space, type) = soap == SoapVersion.V11
            ? ("http://schemas.xmlsoap.org/soap/envelope/", "text/xml")
            : ("http://www.w3.org/2003/05/soap-envelope", "application/soap+xml");
        string envelope =
            $"<s:Envelope xmlns:s='{space}'><s:Body>{Body("Exchange", "document", document)}</s:Body></s:Envelope>";
        using var content = isMtom
            ? Mime.Package(Mime.Xop, type, envelope, document)
            : new StringContent(envelope, System.Text.Encoding.UTF8, type);
        content.Headers.Add("SOAPAction", $"\"{Action}\"");
        using var response = http.PostAsync(address, content).Result.EnsureSuccessStatusCode();
        var reply =
            new Input(response.Content.ReadAsByteArrayAsync().Result, response.Content.Headers.ContentType!.ToString());
        return Read(XElement.Parse(Envelope.Parse(reply).Body), reply);
    }

    public void Dispose()
    {
        Client.Dispose();
        network.Dispose();
    }

    /// <summary>A document that ends like a MIME boundary, which a careless reader would cut off.</summary>
    private static byte[] Document(int size, int seed)
    {
        var document = new byte[size];
        new Random(size + seed).NextBytes(document);
        if (size > 0)
        {
            System.Text.Encoding.UTF8.GetBytes("\r\n--\r\n").CopyTo(document, size - 6);
        }
        return document;
    }

    private static byte[] Read(XElement wrapper, Input message) =>
        wrapper.Elements().Single() is var value && value.HasElements
            ? Envelope.Parse(message).Attachment(
                Uri.UnescapeDataString(value.Elements().Single().Attribute("href")!.Value.Remove(0, "cid:".Length)))!
            : Convert.FromBase64String(value.Value);

    private string Body(string wrapper, string name, byte[] document) =>
        $"<{wrapper} xmlns='urn:archive'><{name}>" +
        $"{(isMtom ? Mime.Include : Convert.ToBase64String(document))}</{name}></{wrapper}>";
}
