using System.Security.Cryptography.X509Certificates;

namespace Segl.Tests;

/// <summary>
/// What the examples in docs/dotnet.md take for granted. examples.awk makes them the tests of this class.
/// </summary>
public sealed partial class ManualTests : IDisposable
{
    internal readonly Federation federation = Dev.Federation;
    internal readonly SosiClient client = new(Dev.Federation, Dev.Sts);
    internal readonly CardDraft user = Doctor;
    internal readonly SigningKey key = Dev.Key("user");
    internal readonly string systemSecret = Dev.SystemSecret;
    internal readonly string envelopeXml = HandlerTests.Plain;
    internal readonly CancellationToken cancellationToken = CancellationToken.None;
    internal readonly List<object> bindingParameters = [];
    internal byte[] requestBytes = [];

    internal X509Certificate2 certificate => StoredCertificate();

#if NETFRAMEWORK
    private readonly Loopback service = new(request =>
        Provider.Builder(Dev.Federation).Build().Verify(request).Reply().Wrap(WcfTests.Found).Finish());

    internal string serviceUrl => service.Address;
#endif

    public void Dispose()
    {
        client.Dispose();
        key.Dispose();
#if NETFRAMEWORK
        service.Dispose();
#endif
    }

    internal Task<string> AskForSecretAsync(CancellationToken _) => Task.FromResult(Dev.UserSecret);

    /// <summary>Logs the user out, and makes a request for the provider's example.</summary>
    internal async Task SetUpAsync()
    {
        using var gateway = new GatewayClient(Dev.Gateway, systemSecret);
        await gateway.Session(user).LogOutAsync();
        requestBytes = (await client.ExchangeAsync(user.Sign(key))).CreateRequest(Body);
    }
}
