using System.Reflection;

namespace Segl.Tests;

/// <summary>Whatever a program does wrong, it gets an exception and the process lives.</summary>
public sealed class MisuseTests
{
    public async Task Use_after_dispose_throws_and_a_second_dispose_does_nothing()
    {
        var federation = Federation.Load(Case("federation.toml"));
        var provider = Provider.Builder(federation).Clock(() => Now).Build();
        var client = new SosiClient(federation, Network.Sts);
        var key = SigningKey.Load(Case("user.pem"));
        var pending = Doctor.Prepare();

        federation.Dispose();
        Equal(Cpr, provider.Verify(Request()).User!.Cpr);
        IDisposable[] disposables = [federation, provider, provider, client, client, key, key, pending, pending];
        foreach (var disposable in disposables)
        {
            disposable.Dispose();
        }

        Throws<ObjectDisposedException>(() => federation.Verify(Request()));
        Throws<ObjectDisposedException>(() => Provider.Builder(federation).Build());
        Throws<ObjectDisposedException>(() => Request().ReadReply(200, "<a/>", federation));
        Throws<ObjectDisposedException>(() => provider.Verify(Request()));
        Throws<ObjectDisposedException>(() => Doctor.Sign(key));
        Throws<ObjectDisposedException>(() => pending.Complete([1], UserKey.Certificate));
        await ThrowsAsync<ObjectDisposedException>(() => client.GetCardAsync(Doctor, UserKey));
    }

    public void Disposing_under_many_threads_calls_ends_each_with_a_result_or_an_exception()
    {
        var request = Request();
        for (int round = 0; round < 10; round++)
        {
            var federation = Federation.Load(Case("federation.toml"));
            var provider = Provider.Builder(federation).Clock(() => Now).Build();
            using var working = new CountdownEvent(4);
            var threads = Enumerable.Range(0, 4).Select(_ => Task.Run(() => Throws<ObjectDisposedException>(() =>
            {
                provider.Verify(request);
                working.Signal();
                while (true)
                {
                    Equal((Cpr, Cpr), (provider.Verify(request).User!.Cpr, federation.Verify(request, Now).User!.Cpr));
                }
            }))).ToArray();
            working.Wait();
            GC.Collect();
            Parallel.Invoke(provider.Dispose, provider.Dispose, federation.Dispose);
            Task.WaitAll(threads);
        }
    }

    public async Task Disposing_a_client_ends_its_login()
    {
        using var network = new Network();
        network.Hold();
        var client = network.Client();
        var login = client.GetCardAsync(Doctor, UserKey);
        await network.RequestsReach(1);
        client.Dispose();
        await ThrowsAsync<ObjectDisposedException>(() => login);
    }

    public async Task What_is_never_disposed_is_collected()
    {
        var card = DoctorsCard();
        long before = OpenAfterCollecting();
        await Task.Run(() =>
        {
            var pending = Enumerable.Range(0, 200)
                .Select(_ => (Doctor.Prepare(), ToService.Wrap(card, Body, Now).Finish())).ToList();
            That(SeglLibrary.OpenHandles >= 400, "the handles to be counted");
            pending.Clear();
        });
        // Mono scans stacks conservatively, so a few may linger.
        await Eventually(() => Task.FromResult(OpenAfterCollecting() < before + 20));
    }

    public void Null_for_any_argument_is_named()
    {
        using var network = new Network();
        var request = Request();
        var caller = Service.Build().Verify(request);
        object[] values =
        [
            Trust, Federation.Builder(), Service, Service.Build(), new Policy(), ToService, Doctor, DoctorsCard(),
            Doctor.Prepare(), request, caller, caller.Reply(),
            caller.User!, Journal, UserKey, UserKey.Certificate, KeyFile.Read("none"), new Hsuid("x"),
            new Whitelisting("a", "b", "c"), new SignerRule(Cvr, "x"),
            Canonicaliser.Exclusive, new Login(DoctorsCard()), Envelope.Parse(request), network.Client(),
            network.Client().Session(Doctor, UserKey), Cvr, new byte[1],
            DoctorsToken, DoctorsToken.Prepare(), DoctorsToken.Sign(IdpKey), new PrivilegeGroup("urn:x"),
            WebApplication, WebApplication.Build(), new IdwsDraft(Cpr, Audience), new Relation(default, Child),
            network.Client().IdwsSession(new IdwsDraft(Cpr, Audience)), Service.Build().VerifyCardOrToken(request),
            Trust.VerifyToken(IdwsToken.Xml, Audience, Now), ToService.WrapWithToken(IdwsToken, Body, Now),
        ];
        var calls =
            from type in typeof(Federation).Assembly.GetExportedTypes()
                .Where(type => !type.IsEnum && !typeof(Exception).IsAssignableFrom(type))
            let target = values.FirstOrDefault(type.IsInstanceOfType)
            from method in type.GetMethods(
                BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly)
            where method.IsStatic || target is not null
            from missing in method.GetParameters()
                .Where(parameter => !parameter.ParameterType.IsValueType || parameter.ParameterType == typeof(Input))
            select (Method: method, Target: target, Arguments: method.GetParameters().Select(parameter =>
                parameter == missing
                    ? null
                    : values.FirstOrDefault(parameter.ParameterType.IsInstanceOfType)).ToArray());

        var outcomes =
            calls.Select(call => (call.Method, Error: Outcome(call.Method, call.Target, call.Arguments))).ToList();

        var unnamed =
            outcomes.Where(outcome => outcome.Error is not (null or ArgumentNullException or SeglException)).ToList();
        That(unnamed.Count == 0, $"no other exceptions:\n{string.Join("\n", unnamed)}");
        That(
            outcomes.Count(outcome => outcome.Error is ArgumentNullException) > 100, "the methods to have been called");
    }

    public void Values_out_of_range_are_refused()
    {
        Throws<ArgumentOutOfRangeException>(() => Doctor.Version((DgwsVersion)9));
        Fails(ErrorCode.InvalidArgument, () => Doctor.Level(-1).Sign(UserKey));
        Fails(ErrorCode.InvalidArgument, () => Doctor.Lifetime(TimeSpan.MinValue).Sign(UserKey));
        Fails(ErrorCode.InvalidArgument, () => Trust.VerifyBatch([Request()], jobs: -1));
        Fails(ErrorCode.InvalidArgument, () => Request().ReadReply(int.MaxValue, "<a/>", Trust));
        Fails(ErrorCode.SyntaxError, () => Trust.Verify(Array.Empty<byte>()));
        Fails(ErrorCode.CertificateExpired, () => Trust.Verify(Request(), DateTimeOffset.MaxValue));
    }

    private static Exception? Outcome(MethodInfo method, object? target, object?[] arguments)
    {
        try
        {
            (method.Invoke(target, arguments) as Task)?.GetAwaiter().GetResult();
            return null;
        }
        catch (Exception error)
        {
            return error is TargetInvocationException ? error.InnerException : error;
        }
    }

    private static long OpenAfterCollecting()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        return SeglLibrary.OpenHandles;
    }
}
