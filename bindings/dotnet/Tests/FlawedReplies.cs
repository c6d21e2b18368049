using System.Text;

namespace Segl.Tests;

/// <summary>What services really answer, and a SOAP stack's own reader stumbles over.</summary>
internal static class FlawedReplies
{
    public const string FaultText = "Lægen har ikke adgang";

    private const string Utf8 = "text/xml; charset=utf-8";
    private const string Wsa = "xmlns:a='http://www.w3.org/2005/08/addressing'";

    private static readonly Encoding Latin1 = Encoding.GetEncoding("iso-8859-1");

    private static readonly Func<Message, HttpContent>[] Flaws =
    [
        reply => Content(Text(reply.Bytes).Replace("Sørensen", "S&#x1E;rensen")),
        reply => Content(Text(reply.Bytes).Replace("<medcom:Header", "<Open><medcom:Header")),
        reply => Content(Text(reply.Bytes), Latin1),
        _ => Content("<html><body>Log in to the proxy<br></body></html>", type: "text/html"),
    ];

    /// <summary>Faults with <see cref="FaultText"/>, which Segl reads.</summary>
    public static Func<HttpContent>[] Faults =>
    [
        () => Content(Fault(), Latin1, "text/xml; charset=iso-8859-1"),
        () => Content(Fault(), type: "text/plain; charset=utf-8"),
        () => Content(Fault(code: "undeclared:Server")),
        () => Content(Fault(header: "<Trace xmlns='urn:t' s:mustUnderstand='yes'/>")),
        () => Content(Fault(header: $"<a:MessageID {Wsa}><a:Nested/></a:MessageID>")),
    ];

    /// <summary>Spoils the service's reply, whose body must have the name Sørensen, in each way.</summary>
    public static void GetTheCoresError(Loopback service, Action call)
    {
        foreach (var flaw in Flaws)
        {
            Input sent = default;
            service.Repackage = reply =>
            {
                var content = flaw(reply);
                sent = content.AsInput();
                return content;
            };
            var error = Throws<SeglException>(call);
            Equal(Fails(error.Code, () => Request().ReadReply(200, sent, Trust, Now)).Message, error.Message);
        }
    }

    private static string Fault(string header = "", string code = "s:Server") =>
        $"<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Header>{header}</s:Header><s:Body>" +
        $"<s:Fault><faultcode>{code}</faultcode><faultstring>{FaultText}</faultstring>" +
        "</s:Fault></s:Body></s:Envelope>";

    private static ByteArrayContent Content(string xml, Encoding? encoding = null, string type = Utf8)
    {
        var content = new ByteArrayContent((encoding ?? Encoding.UTF8).GetBytes(xml));
        content.Headers.TryAddWithoutValidation("Content-Type", type);
        return content;
    }
}
