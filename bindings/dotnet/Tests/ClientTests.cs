namespace Segl.Tests;

public sealed class ClientTests : IDisposable
{
    private readonly Network network = new();
    private readonly SmartCard smartCard = new();

    public void Dispose() => network.Dispose();

    public async Task Many_callers_at_once_cause_one_login()
    {
        using var client = network.Client();
        var hold = network.Hold();
        var callers =
            Enumerable.Range(0, 50).Select(_ => Task.Run(() => client.GetCardAsync(Doctor, smartCard))).ToList();
        await network.RequestsReach(1);
        hold.SetResult(null);

        Equal(1, (await Task.WhenAll(callers)).Select(card => card.Xml).Distinct().Count());
        Equal((1, 1), (network.Logins, smartCard.Prompts));
        await client.GetCardAsync(CardDraft.ForSystem(Journal), SystemKey);
        Equal(2, network.Logins);
    }

    public async Task One_callers_cancellation_does_not_fail_another()
    {
        using var client = network.Client();
        using var impatient = new CancellationTokenSource();
        var hold = network.Hold();
        var first = client.GetCardAsync(Doctor, smartCard, impatient.Token);
        var second = client.GetCardAsync(Doctor, smartCard);
        await network.RequestsReach(1);

        impatient.Cancel();
        await ThrowsAsync<OperationCanceledException>(() => first);
        hold.SetResult(null);

        Equal((Cpr, 1), ((await second).Unverified.User!.Cpr, smartCard.Prompts));
    }

    public async Task A_token_service_that_hangs_is_passed_over_with_one_PIN()
    {
        using var client = network.Client(options => options.StsTimeout = TimeSpan.FromSeconds(3));
        var never = new TaskCompletionSource<HttpResponseMessage?>();
        network.Intercept =
            request => request.RequestUri == Network.Sts ? never.Task : Task.FromResult<HttpResponseMessage?>(null);
        var session = client.Session(Doctor, smartCard);

        await session.LogInAsync();
        Equal(1, smartCard.Prompts);
        Contains("first.sts.example did not answer", network.Warnings.Single().Message);

        await session.LogInAsync();
        Equal(
            "first,second,second",
            string.Join(",", network.Requests.Select(request => request.Http.RequestUri!.Host.Split('.')[0])));
    }

    public async Task A_token_service_that_is_passed_over_is_reported_also_when_the_next_refuses()
    {
        using var client = network.Client();
        byte[] refusal = System.Text.Encoding.UTF8.GetBytes(
            "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'>" +
            "<e:Body><e:Fault><faultcode>e:Client</faultcode></e:Fault></e:Body></e:Envelope>");
        network.Intercept = request => Task.FromResult<HttpResponseMessage?>(
            Network.Answer(500, request.RequestUri == Network.Sts ? [] : refusal));

        await FailsAsync(ErrorCode.LoginRefused, () => client.Session(Doctor, UserKey).LogInAsync());
        Equal(ErrorCode.TransportFailed, network.Warnings.Single().Code);
    }

    public async Task With_the_token_services_down_a_card_keeps_working()
    {
        using var client = network.Client();
        var session = client.Session(Doctor, UserKey);
        await session.LogInAsync();
        network.Intercept = request =>
            request.RequestUri!.Host.Contains(".sts.")
                ? throw new HttpRequestException("no route")
                : Task.FromResult<HttpResponseMessage?>(null);
        network.Time += TimeSpan.FromHours(23.5);

        Contains("Done", (await session.CallAsync(ToService, Body)).Body);
        await Eventually(
            () => Task.FromResult(network.Warnings.Any(warning => warning.Code == ErrorCode.StsUnavailable)));
        var error = await FailsAsync(ErrorCode.StsUnavailable, () => session.LogInAsync());
        Contains("no route", error.Message);
        That(error.GetBaseException() is HttpRequestException, "the transport's exception inside");
    }

    public async Task Terminals_that_share_a_store_share_logins_and_logouts()
    {
        var store = new MemoryCardStore();
        using SosiClient desk = network.Client(options => options.Store = store),
            ward = network.Client(options => options.Store = store);
        var card = await desk.GetCardAsync(Doctor, smartCard);
        Equal(card.Xml, (await ward.Session(Doctor).GetCardAsync()).Xml);

        await desk.Session(Doctor).LogOutAsync();
        Equal(CardState.Unusable, await ward.Session(Doctor).GetStateAsync());

        await store.SaveAsync(Doctor.CacheKey()!, Doctor.Sign(UserKey, Now), Now, default);
        Equal(CardState.Unusable, await ward.Session(Doctor).GetStateAsync());
    }

    public async Task Terminals_that_log_in_at_once_ask_for_one_PIN()
    {
        var store = new MemoryCardStore();
        using SosiClient desk = network.Client(options => options.Store = store),
            ward = network.Client(options => options.Store = store);
        var hold = network.Hold();
        var first = desk.GetCardAsync(Doctor, smartCard);
        await network.RequestsReach(1);
        var second = ward.GetCardAsync(Doctor, smartCard);

        using var impatient = new CancellationTokenSource(TimeSpan.FromMilliseconds(200));
        await ThrowsAsync<OperationCanceledException>(() => store.LockAsync(Doctor.CacheKey()!, impatient.Token));
        hold.SetResult(null);

        Equal(((await first).Xml, 1), ((await second).Xml, smartCard.Prompts));
        (await store.LockAsync(Doctor.CacheKey()!, default))!.Dispose();
    }

    public async Task A_card_from_elsewhere_is_imported_only_if_it_is_the_federations_and_the_sessions_own()
    {
        using var client = network.Client();
        var session = client.Session(Doctor);
        await ThrowsAsync<SeglException>(() => session.ImportCardAsync(Doctor.Sign(UserKey, Now)));
        await FailsAsync(ErrorCode.ReplyMismatch, () => session.ImportCardAsync(ServicesCard(DgwsVersion.V101)));
        Equal(CardState.Unusable, await session.GetStateAsync());

        var card = DoctorsCard();
        await session.ImportCardAsync(card);
        Equal((card.Xml, 0), ((await client.Session(Doctor).GetCardAsync()).Xml, network.Logins));
    }

    public async Task The_card_of_a_user_without_a_CPR_number_stays_in_its_session()
    {
        using var client = network.Client();
        var draft = CardDraft.ForUser(User.WithoutCpr("Åse", "Sørensen").WithRole("7170"), Journal);
        var session = client.Session(draft, smartCard).AllowPrompts();
        Equal(((await session.GetCardAsync()).Xml, 1), ((await session.GetCardAsync()).Xml, smartCard.Prompts));
        Equal(CardState.Unusable, await client.Session(draft).GetStateAsync());
        await session.LogOutAsync();
        Equal(CardState.Unusable, await session.GetStateAsync());
    }

    public async Task A_store_that_is_down_costs_no_extra_PIN_and_fails_a_logout()
    {
        using var client = network.Client(options => options.Store = new BrokenStore());
        await client.GetCardAsync(Doctor, smartCard);
        await client.GetCardAsync(Doctor, smartCard);
        Equal((1, ErrorCode.StoreUnavailable), (smartCard.Prompts, network.Warnings.First().Code));

        await FailsAsync(ErrorCode.StoreUnavailable, () => client.Session(Doctor).LogOutAsync());
        Equal(CardState.Unusable, await client.Session(Doctor).GetStateAsync());
    }

    public async Task A_login_in_two_steps_takes_only_the_sessions_own_user()
    {
        using var client = network.Client();
        var session = client.Session(Doctor);
        await FailsAsync(
            ErrorCode.ReplyMismatch, () => session.LogInWithAsync(CardDraft.ForSystem(Journal).Sign(SystemKey, Now)));

        using var pending = session.Prepare(smartCard.Certificate);
        await session.LogInWithAsync(
            pending.Complete(smartCard.Sign(pending.Algorithm, pending.BytesToSign), smartCard.Certificate));
        Equal(CardState.Fresh, await session.GetStateAsync());
    }

    public async Task Settings_that_cannot_work_are_named()
    {
        Fails(ErrorCode.ConfigurationInvalid, () => _ = new SosiClient(Trust));
        Fails(ErrorCode.ConfigurationInvalid, () => _ = new SosiClient(Trust, new Uri("ftp://sts.example")));
        Fails(ErrorCode.ConfigurationInvalid, () => network.Client(options => options.StsTimeout = TimeSpan.Zero));
        Contains(
            "AllowAutoRedirect",
            Fails(
                ErrorCode.ConfigurationInvalid,
                () => network.Client(options => options.Transport = new HttpClientHandler())).Message);
        await FailsAsync(
            ErrorCode.InvalidArgument, () => network.Client().Session(Doctor, UserKey).CallAsync(new Call(), Body));
    }

    public async Task A_refresher_survives_a_failed_download_and_then_revokes()
    {
        const string CrlUrl = "http://ca.example/crl";
        using var federation = Federation.Builder().Root(File.ReadAllBytes(Case("root.crt")))
            .Intermediate(File.ReadAllBytes(Case("issuing.crt")))
            .Signer(new SignerRule("11111111", "Segl Test Federation"))
            .Crl(File.ReadAllBytes(Case("root.crl")))
            .Crl(File.ReadAllBytes(Case("issuing.crl")))
            .CrlUrl(CrlUrl).Build();
        using var refresher = new CrlRefresher(
            federation, new ConnectionOptions { Transport = network, Clock = () => network.Time });
        string card = DoctorsCard().Xml;
        network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(Network.Answer(503, []));

        Equal(
            ErrorCode.TransportFailed,
            (await refresher.RefreshDueAsync()).Single(download => download.Url == CrlUrl).Error!.Code);
        Equal((0, 4), ((await refresher.RefreshDueAsync()).Count, federation.Verify(card, Now).Level));

        var moved = Network.Answer(302, []);
        moved.Headers.Location = new Uri("/moved", UriKind.Relative);
        network.Intercept = request => Task.FromResult<HttpResponseMessage?>(request.RequestUri!.AbsolutePath switch
        {
            "/crl" => moved,
            "/moved" => Network.Answer(200, File.ReadAllBytes(Case("revoking.crl"))),
            _ => Network.Answer(404, []),
        });
        var fetched = new TaskCompletionSource<Download>(TaskCreationOptions.RunContinuationsAsynchronously);
        refresher.Start(download => _ = download.Url == CrlUrl && fetched.TrySetResult(download));
        network.Time += TimeSpan.FromMinutes(2);

        Equal((true, null), ((await fetched.Task).IsNew, (await fetched.Task).Error));
        Equal(true, network.Requests.All(request => request.Http.Headers.CacheControl is { NoCache: true }));
        Fails(ErrorCode.CertificateRevoked, () => federation.Verify(card, network.Time));
    }

    public async Task A_refresher_reports_a_round_that_fails_and_goes_on()
    {
        using var federation = Federation.Builder().Root(File.ReadAllBytes(Case("root.crt")))
            .Signer(new SignerRule("11111111", "Segl Test Federation"))
            .CrlUrl("http://ca.example/crl").Build();
        int readings = 0;
        DateTimeOffset Clock() => Interlocked.Increment(ref readings) == 1 ? throw new IOException() : Now;
        using var refresher = new CrlRefresher(
            federation, new ConnectionOptions { Transport = network, Clock = Clock });
        var nowhere = Network.Answer(302, []);
        nowhere.Headers.Location = new Uri("//ca.example:port/", UriKind.Relative);
        network.Intercept = _ => Task.FromResult<HttpResponseMessage?>(nowhere);
        var reports = new System.Collections.Concurrent.ConcurrentQueue<Download>();

        refresher.Start(reports.Enqueue);

        await Eventually(() => Task.FromResult(reports.Count >= 2));
        Equal(
            " Internal,http://ca.example/crl TransportFailed",
            string.Join(",", reports.Take(2).Select(report => $"{report.Url} {report.Error!.Code}")));
    }

    public async Task Another_stacks_envelope_is_sent_with_the_card()
    {
        using var client = network.Client();
        var answer = await client.Session(Doctor, UserKey).SendAsync(ToService, HandlerTests.Plain);

        Equal(
            ("{}Done", Cpr),
            (answer.Envelope.Operation, Service.Build().Verify(network.Requests.Last().Body).User!.Cpr));
    }

    public async Task A_renewal_that_fails_in_the_programs_own_signer_is_reported_and_not_repeated_at_once()
    {
        using var client = network.Client();
        await client.GetCardAsync(Doctor, UserKey);
        network.Time += TimeSpan.FromHours(23.5);

        await client.GetCardAsync(Doctor, new BrokenSigner());
        await Eventually(() => Task.FromResult(!network.Warnings.IsEmpty));
        await client.GetCardAsync(Doctor, new BrokenSigner());

        // This waits for any renewal that is under way.
        await client.Session(Doctor, UserKey).LogInAsync();
        var warning = network.Warnings.Single();
        That(
            warning.InnerException is IOException && !warning.Message.Contains(Cpr),
            "the cause to be the inner exception only");
    }

    public async Task A_login_that_nobody_waits_for_is_abandoned()
    {
        using var client = network.Client();
        using var impatient = new CancellationTokenSource();
        var hold = network.Hold();
        var login = client.GetCardAsync(Doctor, smartCard, impatient.Token);
        await network.RequestsReach(1);

        impatient.Cancel();
        await ThrowsAsync<OperationCanceledException>(() => login);
        hold.SetResult(null);

        await ThrowsAsync<LoginRequiredException>(() => client.Session(Doctor).GetCardAsync());
    }

    public async Task An_observer_that_throws_stops_no_login()
    {
        using var client = network.Client(options =>
        {
            options.Store = new BrokenStore();
            options.OnWarning = _ => throw new IOException("the log is full");
        });
        Equal(4, (await client.GetCardAsync(Doctor, UserKey)).Unverified.Level);
    }

    public async Task A_lock_that_cannot_be_released_is_reported_and_the_login_stands()
    {
        using var client = network.Client(options => options.Store = new BrokenStore { Lock = new StuckLock() });
        Equal(4, (await client.GetCardAsync(Doctor, UserKey)).Unverified.Level);
        Equal("stuck", network.Warnings.Last().InnerException!.Message);
    }

    public async Task A_signers_own_exception_reaches_everyone_who_waits_for_the_login()
    {
        using var client = network.Client();
        var dialogue = new PinDialogue();
        var session = client.Session(Doctor, dialogue);
        Task first = session.LogInAsync(), second = session.LogInAsync();
        var closed = new OperationCanceledException("the user closed the dialogue");

        dialogue.Card.SetException(closed);

        Equal(closed, await ThrowsAsync<OperationCanceledException>(() => first));
        Equal(closed, await ThrowsAsync<OperationCanceledException>(() => second));
    }

    public async Task A_disposed_client_can_still_log_a_user_out()
    {
        var store = new MemoryCardStore();
        var client = network.Client(options => options.Store = store);
        await client.GetCardAsync(Doctor, UserKey);
        client.Dispose();

        await client.Session(Doctor).LogOutAsync();

        Equal(null, await store.LoadAsync(Doctor.CacheKey()!, default));
        await ThrowsAsync<ObjectDisposedException>(() => client.GetCardAsync(Doctor, UserKey));
    }

    public async Task What_the_programs_transport_throws_stays_out_of_the_message()
    {
        using var client = network.Client();
        var thrown = new InvalidOperationException($"no route for {Cpr}");
        network.Intercept = _ => throw thrown;

        var error = await FailsAsync(ErrorCode.StsUnavailable, () => client.GetCardAsync(Doctor, UserKey));

        Equal((thrown, false), (error.GetBaseException(), error.Message.Contains(Cpr)));
    }

    public async Task A_cancelled_login_frees_its_lock_and_handles_though_the_PIN_dialogue_stays_open()
    {
        var store = new MemoryCardStore();
        using var client = network.Client(options => options.Store = store);
        using var impatient = new CancellationTokenSource();
        var dialogue = new PinDialogue();
        GC.Collect();
        GC.WaitForPendingFinalizers();
        long handles = SeglLibrary.OpenHandles;
        var login = client.GetCardAsync(Doctor, dialogue, impatient.Token);
        await dialogue.Opened.Task;

        impatient.Cancel();

        await ThrowsAsync<OperationCanceledException>(() => login);
        (await store.LockAsync(Doctor.CacheKey()!, default))!.Dispose();
        await Eventually(() => Task.FromResult(SeglLibrary.OpenHandles <= handles));
    }

    public async Task A_save_is_not_cancelled()
    {
        using var impatient = new CancellationTokenSource();
        var store = new SlowStore();
        using var client = network.Client(options => options.Store = store);
        var import = client.Session(Doctor).ImportCardAsync(DoctorsCard(), impatient.Token);

        impatient.Cancel();
        store.Saved.SetResult(true);

        await import;
        Equal((false, 0), (store.SaveToken.CanBeCanceled, network.Warnings.Count));
    }

    public async Task Without_an_observer_a_warning_is_traced()
    {
        using var trace = new TraceLog();
        using var client = network.Client(options => (options.Store, options.OnWarning) = (new BrokenStore(), null));

        await client.Session(Doctor).GetStateAsync();

        Contains("Segl (store_unavailable)", await trace.First);
    }

    private sealed class PinDialogue : ICardSigner
    {
        public TaskCompletionSource<bool> Opened { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource<IdCard> Card { get; } = new();

        public bool MayPrompt => true;

        public Task<IdCard> SignAsync(CardDraft draft, DateTimeOffset now, CancellationToken cancellationToken)
        {
            Opened.SetResult(true);
            return Card.Task;
        }
    }

    private sealed class SlowStore : ICardStore
    {
        public TaskCompletionSource<bool> Saved { get; } = new();

        public CancellationToken SaveToken { get; private set; }

        public Task<IdCard?> LoadAsync(string key, CancellationToken cancellationToken) =>
            Task.FromResult<IdCard?>(null);

        public Task SaveAsync(string key, IdCard card, DateTimeOffset now, CancellationToken cancellationToken)
        {
            SaveToken = cancellationToken;
            return Saved.Task;
        }

        public Task RemoveAsync(string key, CancellationToken cancellationToken) => throw new NotSupportedException();

        public Task<IDisposable?> LockAsync(string key, CancellationToken cancellationToken) =>
            throw new NotSupportedException();
    }

    private sealed class BrokenSigner : ICardSigner
    {
        public bool MayPrompt => false;

        public Task<IdCard> SignAsync(CardDraft draft, DateTimeOffset now, CancellationToken cancellationToken) =>
            throw new IOException($"no key for {Cpr}");
    }

    private sealed class StuckLock : IDisposable
    {
        public void Dispose() => throw new IOException("stuck");
    }

    private sealed class BrokenStore : ICardStore
    {
        public IDisposable? Lock { get; set; }

        public Task<IdCard?> LoadAsync(string key, CancellationToken cancellationToken) => throw new IOException();

        public Task<IDisposable?> LockAsync(string key, CancellationToken cancellationToken) =>
            Task.FromResult<IDisposable?>(Lock ?? throw new IOException());

        public Task SaveAsync(string key, IdCard card, DateTimeOffset now, CancellationToken cancellationToken) =>
            throw new IOException();

        public Task RemoveAsync(string key, CancellationToken cancellationToken) => throw new IOException();
    }
}
