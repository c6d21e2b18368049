using System.Reflection;

namespace Segl.Tests;

internal static class World
{
    public const string Read = "<Read xmlns='urn:journal'/>";
    public const string Patient = "0202020000";
    public const string Soap11 = "http://schemas.xmlsoap.org/soap/envelope/";

    public static Assembly Library => typeof(SeglOptions).Assembly;

    public static TestFederation Test { get; } = new();

    public static IdwsDraft Citizen => new("0303030000", Audience);

    public static Call ToService => TestFederation.Call;

    public static Call AboutPatient => ToService.Hsuid(new Hsuid("Journal").WithPatient(Patient));

    public static string Setting(string name) =>
        Environment.GetEnvironmentVariable(name)
            ?? throw new InvalidOperationException($"{name} is not set; run the tests with: ci/test aspnet");

    public static string Enveloped(string body) =>
        $"<s:Envelope xmlns:s='{Soap11}'><s:Body>{body}</s:Body></s:Envelope>";

    public static IResult Soap(string body) => Results.Text(Enveloped(body), "text/xml");

    /// <summary>Gives a service what it needs for DGWS 1.1 and IDWS.</summary>
    public static void Signing(SeglOptions options)
    {
        var card = Test.ServiceCard();
        options.UseKey(Test.ServiceKey()).UseCard(_ => Task.FromResult(card))
            .Provider(provider => provider.Address(Address).Audience(Audience));
    }
}
