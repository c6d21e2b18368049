using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Segl.Tests;

/// <summary>
/// The test federation of the shared cases: a token service's key, a practice with a doctor, and a fixed time.
/// </summary>
internal static class World
{
    public const string Cpr = "0101010000";
    public const string Child = "0404140000";
    public const string Audience = "https://medicine.example";
    public const string Cvr = "22222222";
    public const string Uuid = "urn:uuid:11111111-1111-4111-8111-111111111111";
    public const string WebAudience = "https://web.example";
    public const string WebRecipient = "https://web.example/login";
    public const string ServiceUrl = "https://medicine.example/service";
    public const string Body = "<Read/>";
    public const string Soap11Fault =
        "<s:Fault xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'>" +
        "<faultcode>s:Server</faultcode><faultstring>no</faultstring></s:Fault>";
    public const string Soap12Fault =
        "<f:Fault xmlns:f='http://www.w3.org/2003/05/soap-envelope'>" +
        "<f:Code><f:Value>f:Receiver</f:Value></f:Code></f:Fault>";

    public static readonly DateTimeOffset Now = new(2031, 3, 4, 10, 0, 0, TimeSpan.Zero);

    public static System.Reflection.Assembly Library => typeof(Federation).Assembly;

    public static Federation Trust => field ??= Federation.Load(Case("federation.toml"));

    public static SigningKey StsKey => field ??= SigningKey.Load(Case("sts.pem"));

    public static SigningKey UserKey => field ??= SigningKey.Load(Case("user.pem"));

    public static SigningKey SystemKey => field ??= SigningKey.Load(Case("system.pem"));

    public static SigningKey IdpKey => field ??= SigningKey.Load(Case("idp.pem"));

    public static SigningKey WebKey => field ??= SigningKey.Load(Case("web.pem"));

    public static ItSystem Journal => new("Journal", Cvr, "Lægehuset");

    public static CardDraft Doctor => DoctorAt(Cvr);

    /// <summary>The practice's own system plays the service too.</summary>
    public static Call ToService =>
        new Call().To(ServiceUrl).Action("urn:read").Provider(new SignerRule(Cvr, "Journal"));

    public static ProviderBuilder Service => Provider.Builder(Trust).Address(ServiceUrl).Clock(() => Now);

    public static StartUpReceiverBuilder WebApplication =>
        StartUpReceiver.Builder(Trust, WebAudience, WebRecipient, WebKey).Clock(() => Now);

    public static TokenDraft DoctorsToken =>
        TokenDraft.Oioh3("https://idp.example", Uuid, Cvr, "Lægehuset", SystemKey.Certificate);

    /// <summary>Åse's IDWS token for <see cref="Audience"/>, whose holder is <see cref="SystemKey"/>.</summary>
    public static Token IdwsToken => field ??= Token.Parse(File.ReadAllBytes(Case("idws-token.xml")));

    public static Token IdwsTokenForChild => field ??= Token.Parse(File.ReadAllBytes(Case("idws-token-for-child.xml")));

    public static CardDraft DoctorAt(string cvr) =>
        CardDraft.ForUser(new User(Cpr, "Åse", "Sørensen").WithRole("7170"), new ItSystem("Journal", cvr, "Lægehuset"));

    public static IdCard DoctorsCard(DgwsVersion version = default) =>
        Doctor.Version(version).Issue(StsKey, UserKey.Certificate, SystemKey.Certificate, Now);

    public static IdCard ServicesCard(DgwsVersion version) =>
        CardDraft.ForSystem(Journal).Version(version).Issue(StsKey, SystemKey.Certificate, SystemKey.Certificate, Now);

    public static Message Request(DgwsVersion version = default) =>
        ToService.Wrap(DoctorsCard(version), Body, Now).Finish(SystemKey);

    public static string WithBody(string envelope, string body) =>
        System.Text.RegularExpressions.Regex.Replace(envelope, "(?s)(?<=:Body[^>]*>).*(?=</[a-z]+:Body>)", body);

    /// <summary>
    /// Bodies that start as a fault, and that a SOAP stack could take for <paramref name="result"/> or for an empty
    /// result.
    /// </summary>
    public static string[] FalseFaults(string result) => [Soap11Fault + result, Soap12Fault + result, Soap12Fault];

    public static string Setting(string name) =>
        Environment.GetEnvironmentVariable(name)
            ?? throw new InvalidOperationException($"{name} is not set; run the tests with: ci/test dotnet");

    public static string Case(string name) => Path.Combine(Setting("SEGL_CASES"), name);

    public static string Shared(string name) =>
        Environment.GetEnvironmentVariable("SEGL_SHARED") is { Length: > 0 } folder
            ? Path.Combine(folder, name)
            : throw new SkipException("SEGL_SHARED is not set");

    public static string Text(byte[] bytes) => Encoding.UTF8.GetString(bytes);

    /// <summary>
    /// A certificate of the development federation, with a key that .NET holds and does not export.
    /// </summary>
    public static X509Certificate2 StoredCertificate(string name = "user") =>
        Environment.GetEnvironmentVariable("SEGL_NO_KEY_STORE") is { } reason ? throw new SkipException(reason) :
#if NET9_0_OR_GREATER
        X509CertificateLoader.LoadPkcs12FromFile($"dev/{name}.p12", "test");
#else
        new($"dev/{name}.p12", "test");
#endif
}

/// <summary>The services of <c>segl dev up</c>, whose folder is <c>dev</c>.</summary>
internal static class Dev
{
    public const string DoctorUuid = "urn:uuid:00000000-0000-4000-8000-000000000001";
    public const string AssistantUuid = "urn:uuid:00000000-0000-4000-8000-000000000002";
    public const string DentistUuid = "urn:uuid:00000000-0000-4000-8000-000000000003";
    public const string AssistantRole = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";
    public const string CitizenCpr = "0303030000";
    public const string IdwsAudience = "https://segl.test/idws";
    public const string WebAudience = "https://segl.test/web";
    public const string WebRecipient = "https://segl.test/web/login";

    public static Federation Federation => field ??= Federation.Load("dev/federation.toml");

    public static Uri Sts => new(Setting("SEGL_STS") + "/sts/services/NewSecurityTokenService");

    public static Uri Gateway => new(Setting("SEGL_GATEWAY"));

    public static Uri SigningServer => new(Setting("SEGL_SIGNER"));

    public static string SystemSecret => File.ReadAllText("dev/system.secret");

    public static string UserSecret => File.ReadAllText("dev/user.secret").Trim();

    public static SigningKey SystemKey => field ??= Key("system");

    public static SigningKey IdpKey => field ??= Key("idp");

    public static SigningKey ProviderKey => field ??= Key("provider");

    public static SignerRule Provider => new("33333333", "Medicinservice");

    public static IdwsDraft Citizen => new(CitizenCpr, IdwsAudience);

    public static StartUpReceiverBuilder WebApplication =>
        field ??= StartUpReceiver.Builder(Federation, WebAudience, WebRecipient, Key("provider"));

    public static SigningKey Key(string name) => SigningKey.Load($"dev/{name}.pem");

    public static SosiClient Client() =>
        new(Federation, new SosiClientOptions { Sts = { Sts }, SystemKey = SystemKey });

    public static CardDraft Employee(string uuid) => CardDraft.ForUser(User.FromUuid(uuid), Journal);

    public static TokenDraft TokenOf(string uuid) =>
        TokenDraft.Oioh3("https://idp.segl.test", uuid, Cvr, "Lægehuset", SystemKey.Certificate);

    public static Task<Token> DoctorsTokenAsync(CancellationToken _) =>
        Task.FromResult(TokenOf(DoctorUuid).Sign(IdpKey));

    public static Token TokenOfCitizen(string cpr) =>
        TokenDraft.ForCitizen("https://idp.segl.test", cpr, SystemKey.Certificate).Sign(IdpKey);

    public static IdwsSession CitizensSession(SosiClient client) =>
        client.IdwsSession(Citizen).Tokens(_ => Task.FromResult(TokenOfCitizen(CitizenCpr))).AllowPrompts();

    public static ProviderBuilder IdwsServiceAt(string address) =>
        Segl.Provider.Builder(Federation).Address(address).Audience(IdwsAudience);

    public static Call To(string service) =>
        new Call().To($"{Setting("SEGL_TESTCENTRE")}/services/{service}").Action("urn:read").Provider(Provider);
}
