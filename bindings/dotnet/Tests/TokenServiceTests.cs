#if NETFRAMEWORK
using System.ServiceModel;
using Segl.Wcf;
#endif

namespace Segl.Tests;

/// <summary>Login by token and browser start-up, against the real services of <c>segl dev up</c>.</summary>
public sealed class TokenServiceTests : IDisposable
{
    private readonly SosiClient client = Dev.Client();

    private Session DoctorsSession => client.Session(Dev.Employee(Dev.DoctorUuid));

    public void Dispose() => client.Dispose();

    public async Task One_token_gives_a_card_that_serves_every_adapter()
    {
        int asked = 0;
        var session = DoctorsSession.Tokens(cancellationToken =>
        {
            Interlocked.Increment(ref asked);
            return Dev.DoctorsTokenAsync(cancellationToken);
        });
        var call = Dev.To("level-4");
        await ThrowsAsync<LoginRequiredException>(() => session.CallAsync(call, Body));
        Equal(0, asked);

        using var http = new HttpClient(new SosiHandler(session.AllowPrompts()));
        using var reply = await http.SendAsync(HandlerTests.Post(call.Address!));
        Contains(">4<", await reply.Content.ReadAsStringAsync());
        Contains(">4<", (await session.CallAsync(call, Body)).Body);
        Contains(">4<", (await session.SendAsync(call, HandlerTests.Plain)).Body);
        using (new CallScope(DoctorsSession))
        {
            using var shared = new HttpClient(new SosiHandler());
            using var scoped = await shared.SendAsync(HandlerTests.Post(call.Address!));
            Contains(">4<", await scoped.Content.ReadAsStringAsync());
        }
#if NETFRAMEWORK
        using var provider = Provider.Builder(Dev.Federation).MinimumLevel(4).Build();
        using var service = new Loopback(request => provider.Verify(request).Reply().Wrap(WcfTests.Found).Finish());
        var factory = new ChannelFactory<IMedicine>(new BasicHttpBinding(), new EndpointAddress(service.Address));
        factory.Endpoint.EndpointBehaviors.Add(new SosiEndpointBehavior(session));
        Equal("Panodil", factory.CreateChannel().Read("1"));
#endif
        Equal((1, Cpr), (asked, (await session.GetCardAsync()).Unverified.User!.Cpr));

        await session.LogOutAsync();
        await ThrowsAsync<LoginRequiredException>(() => DoctorsSession.CallAsync(call, Body));
    }

    public async Task An_encrypted_token_logs_an_unidentified_user_in_with_her_national_role()
    {
        using var stsKey = Dev.Key("sts-decryption");
        var token = Dev.TokenOf(Dev.AssistantUuid).NationalRole(Dev.AssistantRole).Sign(Dev.IdpKey);
        var draft = CardDraft.ForUser(User.Unidentified, Journal);
        var session = client.Session(draft);

        foreach (var encryption in new[] { Encryption.Rsa15AesCbc, Encryption.RsaOaepAesGcm })
        {
            var card = await session.LogInWithTokenAsync(token.Encrypt(stsKey.Certificate, encryption));
            Equal(("0404040000", Dev.AssistantRole), (card.Unverified.User!.Cpr, card.Unverified.User.Role));
        }
        Equal(CardState.Unusable, await client.Session(draft).GetStateAsync());
        Equal(CardState.Unusable, await session.Tokens(Dev.DoctorsTokenAsync).GetStateAsync());
    }

    public async Task A_user_with_two_authorisations_chooses_one()
    {
        var user = User.FromUuid(Dev.DentistUuid);
        var token = Dev.TokenOf(Dev.DentistUuid).Sign(Dev.IdpKey);
        Task<IdCard> LogInAsync(User who) => client.Session(CardDraft.ForUser(who, Journal)).LogInWithTokenAsync(token);

        var choices = (await ThrowsAsync<ServiceFaultException>(() => LogInAsync(user))).Fault.Choices;
        Equal("K0001:7170 T0002:5433", string.Join(" ", choices.Select(one => $"{one.AuthorisationCode}:{one.Role}")));
        Equal("5433", (await LogInAsync(user.WithAuthorisationCode("T0002"))).Unverified.User!.Role);
    }

    public async Task A_suppliers_failure_reaches_the_caller_but_not_the_message()
    {
        var thrown = new IOException($"no token for {Cpr}");
        var error = await FailsAsync(
            ErrorCode.SigningFailed, () => DoctorsSession.Tokens(_ => throw thrown).LogInAsync());
        Equal((thrown, false), (error.InnerException, error.Message.Contains(Cpr)));

        await FailsAsync(
            ErrorCode.SigningFailed, () => DoctorsSession.Tokens(_ => Task.FromResult<Token>(null!)).LogInAsync());
        await ThrowsAsync<OperationCanceledException>(
            () => DoctorsSession.Tokens(_ => throw new OperationCanceledException()).LogInAsync());
        Equal(4, (await DoctorsSession.Tokens(Dev.DoctorsTokenAsync).LogInAsync()).Unverified.Level);
    }

    public async Task Cancelling_a_login_cancels_the_supplier_and_does_not_wait_for_it()
    {
        var asked = new TaskCompletionSource<CancellationToken>(TaskCreationOptions.RunContinuationsAsynchronously);
        using var cancellation = new CancellationTokenSource();
        var login = DoctorsSession.Tokens(cancellationToken =>
        {
            asked.SetResult(cancellationToken);
            return new TaskCompletionSource<Token>().Task;
        }).LogInAsync(cancellation.Token);
        var suppliers = await asked.Task;

        cancellation.Cancel();
        await ThrowsAsync<OperationCanceledException>(() => login);
        await Eventually(() => Task.FromResult(suppliers.IsCancellationRequested));
        Equal(4, (await DoctorsSession.Tokens(Dev.DoctorsTokenAsync).LogInAsync()).Unverified.Level);
    }

    public async Task A_gateway_keeps_the_card_from_a_token_and_says_whose_it_is()
    {
        using var gateway = new GatewayClient(Dev.Gateway, Dev.SystemSecret);
        var token = Dev.TokenOf(Dev.DentistUuid).Sign(Dev.IdpKey);
        Task<User> LogInAsync(User who) =>
            gateway.Session(CardDraft.ForUser(who, Journal)).LogInWithTokenAsync(token, Dev.SystemKey);

        var choices = (await ThrowsAsync<ServiceFaultException>(() => LogInAsync(User.Unidentified))).Fault.Choices;
        var user = await LogInAsync(User.Unidentified.WithAuthorisationCode(choices[1].AuthorisationCode!));
        Equal(("0505050000", "Møller", "5433"), (user.Cpr, user.Surname, user.Role));

        var session = gateway.Session(CardDraft.ForUser(user, Journal));
        Contains(">4<", (await session.CallAsync(Dev.To("level-4"), Body)).Body);
        await session.LogOutAsync();
        await ThrowsAsync<GatewayLoginRequiredException>(() => session.CallAsync(Dev.To("level-4"), Body));
    }

    public async Task A_start_up_opens_the_web_application_once()
    {
        var session = DoctorsSession.Tokens(Dev.DoctorsTokenAsync).AllowPrompts();
        var startUp = await session.StartUpAsync(Dev.WebAudience);
        string page = startUp.Form(Dev.WebRecipient, [new("patient", "<1>")]);
        Contains(startUp.SamlResponse, page);
        Contains("&lt;1", page);

        using var receiver = Dev.WebApplication.ReplayMemory(perSigner: 1, capacity: 1).Build();
        var visitor = receiver.Receive(startUp.SamlResponse);
        Equal(
            (Cpr, "Åse Sørensen", "7170", "J0184", startUp.Expires),
            (visitor.Cpr, visitor.Name, visitor.Role, visitor.AuthorisationCode, visitor.ConditionsEnd));
        Fails(ErrorCode.Replay, () => receiver.Receive(startUp.Token.Xml));
        var next = await session.StartUpAsync(Dev.WebAudience);
        Fails(ErrorCode.ReplayStoreFull, () => receiver.Receive(next.SamlResponse));
        await ThrowsAsync<ServiceFaultException>(() => session.StartUpAsync("https://unknown.example"));
    }
}
