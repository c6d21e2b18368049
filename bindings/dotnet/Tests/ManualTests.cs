using System.Security.Cryptography.X509Certificates;

namespace Segl.Tests;

/// <summary>
/// What the examples in docs/dotnet.md take for granted. examples.awk makes them the tests of this class.
/// </summary>
public sealed partial class ManualTests : IDisposable
{
    internal readonly Federation federation = Dev.Federation;
    internal readonly SosiClient client = Dev.Client();
    internal readonly CardDraft user = Doctor;
    internal readonly SigningKey key = Dev.Key("user");
    internal readonly SigningKey systemKey = Dev.SystemKey;
    internal readonly User employee = User.FromUuid(Dev.DentistUuid);
    internal readonly ItSystem system = Journal;
    internal readonly string systemSecret = Dev.SystemSecret;
    internal readonly string envelopeXml = HandlerTests.Plain;
    internal readonly CancellationToken cancellationToken = CancellationToken.None;
    internal readonly List<object> bindingParameters = [];
    internal byte[] requestBytes = [];
    internal readonly Stream document = new MemoryStream(new byte[300_000]);
    internal readonly Stream output = Stream.Null;

    internal Stream requestBody => new MemoryStream(requestBytes);

    internal string contentType => "text/xml";

    internal X509Certificate2 certificate => StoredCertificate();

    internal Token token => Dev.TokenOf(Dev.DoctorUuid).Sign(Dev.IdpKey);

    internal string samlResponse => client.Session(user, key).StartUpAsync(Dev.WebAudience).Result.SamlResponse;

    internal Token citizensLogin => Dev.TokenOfCitizen(Dev.CitizenCpr);

    internal SigningKey serviceKey => Dev.ProviderKey;

    internal string idwsUrl => idws.Address;

    internal Message idwsRequest =>
        idws.Call.WrapWithToken(Dev.CitizensSession(client).GetTokenAsync().Result, Body).Finish(systemKey);

    private readonly IdwsService idws = new();

#if NETFRAMEWORK
    internal readonly string ownUrl = Loopback.FreeAddress() + "medicine";

    private readonly Loopback service = new(request =>
        Provider.Builder(Dev.Federation).Build().Verify(request).Reply().Wrap(WcfTests.Found).Finish());

    internal string serviceUrl => service.Address;
#endif

    public void Dispose()
    {
        client.Dispose();
        key.Dispose();
        idws.Dispose();
#if NETFRAMEWORK
        service.Dispose();
#endif
    }

    internal Task<string> AskForSecretAsync(CancellationToken _) => Task.FromResult(Dev.UserSecret);

    internal Task<Token> GetTokenAsync(CancellationToken _) =>
        Task.FromResult(Dev.TokenOf(employee.Uuid!).Sign(Dev.IdpKey));

    internal static Choice AskToChoose(IReadOnlyList<Choice> choices) => choices[0];

    /// <summary>Logs the user out, and makes a request for the provider's example.</summary>
    internal async Task SetUpAsync()
    {
        using var gateway = new GatewayClient(Dev.Gateway, systemSecret);
        await gateway.Session(user).LogOutAsync();
        requestBytes = (await client.ExchangeAsync(user.Sign(key))).CreateRequest(Body);
    }
}
