using System.Text;

namespace Segl.Tests;

/// <summary>The clients, over HTTP to the services of a development federation.</summary>
internal static class Visits
{
    private static readonly SigningKey User = Dev.Key("user");
    private static readonly SigningKey Sts = Dev.Key("sts");

    /// <summary>There is one user, so only one thread visits the services that keep state for her.</summary>
    public static async Task RunAsync(int thread)
    {
        if (thread % 4 == 1)
        {
            await ClientAsync();
            await TokensAsync();
            await CitizenAsync();
        }
        if (thread == 0)
        {
            await GatewayAsync();
            await SigningServerAsync();
        }
    }

    /// <summary>The first token service is none, so each client fails over.</summary>
    private static async Task ClientAsync()
    {
        using var client = new SosiClient(Dev.Federation, new Uri(Dev.Sts, "/none"), Dev.Sts);
        Equal(Cpr, (await client.ExchangeAsync(Doctor.Sign(User))).Unverified.User!.Cpr);
        var session = client.Session(Doctor, User);
        Contains(">4<", (await session.CallAsync(Dev.To("level-4"), Body)).Body);
        await FailsAsync(ErrorCode.ServiceFault, () => session.SendAsync(Dev.To("level-5"), PlainEnvelope));
        using var http = new HttpClient(new SosiHandler(session));
        using var content = new StringContent(PlainEnvelope, Encoding.UTF8, "text/xml");
        using var reply = await http.PostAsync(Dev.To("level-4").Address, content);
        Contains(">4<", await reply.Content.ReadAsStringAsync());

        await session.ImportCardAsync(Doctor.Issue(Sts, User.Certificate, now: DateTimeOffset.UtcNow.AddHours(-23.5)));
        Equal(CardState.RenewSoon, await session.GetStateAsync());
        Equal(4, (await session.GetCardAsync()).Unverified.Level);
        for (int wait = 0; wait < 600 && await session.GetStateAsync() != CardState.Fresh; wait++)
        {
            await Task.Delay(50);
        }
        Equal(CardState.Fresh, await session.GetStateAsync());
        await session.LogOutAsync();
        Equal(CardState.Unusable, await session.GetStateAsync());
    }

    private static async Task TokensAsync()
    {
        using var client = Dev.Client();
        var session = client.Session(Dev.Employee(Dev.DoctorUuid)).Tokens(Dev.DoctorsTokenAsync).AllowPrompts();
        var startUp = await session.StartUpAsync(Dev.WebAudience);
        Contains("SAMLResponse", startUp.Form(Dev.WebRecipient));
        using var receiver = Dev.WebApplication.Build();
        Equal(Cpr, receiver.Receive(startUp.SamlResponse).Cpr);

        var token = Dev.TokenOf(Dev.DentistUuid).Sign(Dev.IdpKey);
        var refusal = await ThrowsAsync<ServiceFaultException>(
            () => client.Session(Dev.Employee(Dev.DentistUuid)).LogInWithTokenAsync(token));
        Equal(2, refusal.Fault.Choices.Count);
    }

    private static async Task CitizenAsync()
    {
        using var client = Dev.Client();
        var own = Dev.CitizensSession(client);
        Equal(Dev.CitizenCpr, (await own.GetTokenAsync()).Unverified!.Cpr);
        IdwsSession For(RelationKind kind) => client.IdwsSession(Dev.Citizen.OnBehalfOf(new(kind, Child)));
        var token = await For(RelationKind.ParentalCustody).GetTokenAsync();
        Equal(true, Dev.Federation.VerifyToken(token.Xml, Dev.IdwsAudience).MayActFor(Child));
        await FailsAsync(ErrorCode.LoginRefused, () => For(RelationKind.WardCustody).GetTokenAsync());
        await own.LogOutAsync();
        Equal(CardState.Unusable, await own.GetStateAsync());
    }

    private static async Task GatewayAsync()
    {
        using var gateway = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        var session = gateway.Session(Doctor);
        await FailsAsync(ErrorCode.LoginRequired, () => session.CallAsync(Dev.To("level-4"), Body));
        await session.LogInAsync(User);
        Equal(Cpr, Dev.Federation.Verify((await session.GetCardAsync())!.Xml).User!.Cpr);
        Contains(">4<", (await session.SendAsync(Dev.To("level-4"), PlainEnvelope)).Body);
        await session.LogOutAsync();
        Equal(null, await session.GetCardAsync());

        var token = Dev.TokenOf(Dev.DoctorUuid).Sign(Dev.IdpKey);
        var user = await gateway.Session(Dev.Employee(Dev.DoctorUuid)).LogInWithTokenAsync(token, Dev.SystemKey);
        Equal(Cpr, user.Cpr);
        await gateway.Session(CardDraft.ForUser(user, Journal)).LogOutAsync();
    }

    private static async Task SigningServerAsync()
    {
        using var server = new SigningServer(Dev.SigningServer, Dev.SystemSecret);
        using var pending = Doctor.Prepare();
        Equal(
            (await server.GetCertificateAsync(Cpr)).Thumbprint,
            (await server.SignAsync(pending, Cpr, Dev.UserSecret)).UnverifiedSigner!.Thumbprint);
        await FailsAsync(ErrorCode.NotAuthorised, () => server.GetCertificateAsync("0202020000"));
    }
}
