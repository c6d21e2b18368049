using System.Text;

namespace Segl.Tests;

/// <summary>MIME packages that Segl did not make.</summary>
internal static class Mime
{
    public const string Xop = "application/xop+xml";
    public const string Include = "<xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:part'/>";

    public static HttpContent Package(string rootType, string soapType, string envelope, byte[] attachment)
    {
        string root = "Content-ID: <root>\r\nContent-Transfer-Encoding: 8bit\r\n" +
            $"Content-Type: {rootType}; charset=utf-8; type=\"{soapType}\"";
        const string Part =
            "Content-ID: <part>\r\nContent-Transfer-Encoding: binary\r\nContent-Type: application/octet-stream";
        var content = new ByteArrayContent(
            [.. Encoding.UTF8.GetBytes($"--uuid:1\r\n{root}\r\n\r\n{envelope}\r\n--uuid:1\r\n{Part}\r\n\r\n"),
                .. attachment, .. Encoding.UTF8.GetBytes("\r\n--uuid:1--\r\n")]);
        content.Headers.TryAddWithoutValidation(
            "Content-Type",
            $"multipart/related; type=\"{rootType}\"; " +
            $"boundary=\"uuid:1\"; start=\"<root>\"; start-info=\"{soapType}\"");
        return content;
    }

    /// <summary>
    /// Moves <paramref name="value"/> from a signed SOAP 1.1 message to an attachment, as an attacker with no key can.
    /// </summary>
    public static HttpContent Moving(string value, Message signed, string rootType)
    {
        Contains($">{value}<", Text(signed.Bytes));
        return Package(
            rootType,
            "text/xml",
            Text(signed.Bytes).Replace($">{value}<", $">{Include}<"),
            Convert.FromBase64String(value));
    }

    public static Input AsInput(this HttpContent content) =>
        new(content.ReadAsByteArrayAsync().Result, content.Headers.ContentType!.ToString());
}
