using System.Security.Cryptography;
using System.Xml.Linq;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Net.Http.Headers;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSegl(options => options.Federation = "dev/federation.toml");
var app = builder.Build();
app.UseSegl();

app.MapPost("/journal", async (HttpRequest request, Segl.Caller caller) =>
{
    var done = new XElement("{urn:journal}Done");
    done.SetAttributeValue("cpr", caller.User?.Cpr);
    if (await FirstAttachmentAsync(request) is { } attachment)
    {
        byte[] hash = await SHA256.HashDataAsync(attachment);
        done.SetAttributeValue("sha256", Convert.ToHexString(hash).ToLowerInvariant());
        done.SetAttributeValue("size", attachment.Length);
    }
    XNamespace soap = request.ContentType!.Contains("application/soap+xml")
        ? "http://www.w3.org/2003/05/soap-envelope"
        : "http://schemas.xmlsoap.org/soap/envelope/";
    return Results.Text(new XElement(soap + "Envelope", new XElement(soap + "Body", done)).ToString(), "text/xml");
});
app.Run();

static async Task<Stream?> FirstAttachmentAsync(HttpRequest request)
{
    string? boundary = HeaderUtilities.RemoveQuotes(MediaTypeHeaderValue.Parse(request.ContentType).Boundary).Value;
    if (boundary is null)
    {
        return null;
    }
    var parts = new MultipartReader(boundary, request.Body, 64 << 10);
    await parts.ReadNextSectionAsync(); // The envelope.
    return (await parts.ReadNextSectionAsync())?.Body;
}
