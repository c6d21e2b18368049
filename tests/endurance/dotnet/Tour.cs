using System.Net;

namespace Segl.Tests;

/// <summary>
/// The shared cases, and the rest of what needs no server. Some objects are disposed, and some left to finalizers.
/// </summary>
internal static class Tour
{
    private const string GoodCrl = "http://pki.invalid/issuing.crl";
    private const string GoneCrl = "http://pki.invalid/gone.crl";
    private const string Put = "<Put><Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put>";

    public static void Run()
    {
        new SharedCaseTests().Every_case_gives_the_values_and_the_code_that_Rust_gives();
        Crls();
        Certificates();
        UnsignedCards();
        KeyElsewhere();
        Batches();
        OwnReplayStore();
        Attachments();
        SpoolsAsync().GetAwaiter().GetResult();
        Tokens();
        Idws();
        That(SeglLibrary.OpenHandles > 0, "open handles");
    }

    private static byte[] Bytes(string name) => File.ReadAllBytes(Case(name));

    private static void Crls()
    {
        using var own = Federation.Builder().Root(Bytes("root.crt")).Intermediate(Bytes("issuing.crt"))
            .Crl(Bytes("root.crl"))
            .CrlUrl(GoodCrl).CrlUrl(GoneCrl).Signer(new SignerRule("11111111", "Segl Test Federation")).Build();
        IsRefused(ErrorCode.RevocationUnknown, () => own.Verify(Bytes("made.xml"), Now));
        using var refresher = new CrlRefresher(
            own, new ConnectionOptions { Transport = new CrlServer(), Clock = () => Now });
        var downloads = refresher.RefreshDueAsync().GetAwaiter().GetResult().ToDictionary(download => download.Url);
        Equal((true, ErrorCode.TransportFailed), (downloads[GoodCrl].IsNew, downloads[GoneCrl].Error!.Code));
        Equal(("made", 2), (own.Verify(Bytes("made.xml"), Now).Id, own.Crls().Count));
        refresher.Start();
        Trust.ReloadCrls();
    }

    private static void Certificates()
    {
        Equal(CertificateKind.Employee, CertificateHolder.Of(UserKey.Certificate).Kind);
        Trust.CheckCertificate(UserKey.Certificate, Now);
        IsRefused(
            ErrorCode.CertificateExpired, () => Trust.CheckCertificate(UserKey.Certificate, DateTimeOffset.UnixEpoch));
    }

    private static void UnsignedCards()
    {
        Equal(Cpr, Doctor.Placeholder(Now).Unverified.User!.Cpr);
        byte[] request = Doctor.WithPassword("aase", "secret", Now).CreateRequest(Body, Now);
        using var provider = Service.Policy(new Policy().MinimumLevel(1)).Build();
        IsRefused(ErrorCode.LevelTooLow, () => provider.Verify(request));
        Equal("secret", ((UnauthenticatedCaller)provider.VerifyAny(request)).Password);
    }

    private static void KeyElsewhere()
    {
        var login = new Login(Doctor.Sign(UserKey, Now)).Request("http://sts.invalid/", Now).Finish();
        Equal(Cpr, IdCard.Parse(login).Unverified.User!.Cpr);
        using var pending = ToService.Wrap(IdCard.Parse(Bytes("card-1.1.xml")), Body, Now);
        IsRefused(ErrorCode.SigningMismatch, () => pending.Complete([1, 2, 3], SystemKey.Certificate));
        var request = pending.Complete(SystemKey.Sign(pending.Algorithm, pending.BytesToSign!), SystemKey.Certificate);
        Equal(Cpr, Service.Build().Verify(request).User!.Cpr);
    }

    private static void Batches()
    {
        Input[] batch = [Bytes("request.xml"), Bytes("card_missing.xml")];
        var callers = Service.Build().VerifyBatch(batch, 2);
        var cards = Trust.VerifyBatch(batch, Now, 2);
        Equal((Cpr, ErrorCode.CardMissing), (callers[0].Value.User!.Cpr, callers[1].Error!.Code));
        Equal((Cpr, ErrorCode.CardMissing), (cards[0].Value.User!.Cpr, cards[1].Error!.Code));
    }

    private static void OwnReplayStore()
    {
        static int LevelWith(ReplayOutcome? outcome)
        {
            using var provider = Service.ReplayStore(new Store(outcome)).Build();
            return provider.VerifyAsync(Bytes("signed_request.xml")).GetAwaiter().GetResult().Level;
        }
        Equal(4, LevelWith(ReplayOutcome.New));
        IsRefused(ErrorCode.Replay, () => LevelWith(ReplayOutcome.Seen));
        IsRefused(ErrorCode.ReplayStoreFull, () => LevelWith(ReplayOutcome.Full));
        IsRefused(ErrorCode.StoreUnavailable, () => LevelWith(null));
    }

    private static void Attachments()
    {
        var request = new Call().Attachment("scan", "image/png", new byte[20_000])
            .Wrap(IdCard.Parse(Bytes("made.xml")), Put, Now).Finish();
        Equal(20_000, Envelope.Parse(request).Attachment("scan")!.Length);
        That(Envelope.Inline(request) is null, "an unsigned package stays as it is");
    }

    private static async Task SpoolsAsync()
    {
        using var scan = await Spool.FromAttachmentAsync(new MemoryStream(new byte[300_000]));
        using var pending = new Call().SpooledAttachment("scan", "image/png", scan)
            .Wrap(IdCard.Parse(Bytes("made.xml")), Put, Now);
        var request = pending.Finish();
        using var sent = request.Spool;
        using var wire = sent.OpenRead();
        using var received = await Spool.FromMessageAsync(wire, request.ContentType, 1 << 20);
        Equal(300_000, Envelope.Parse(received).SpooledAttachment("scan")!.Size);
    }

    private static void Tokens()
    {
        var draft = DoctorsToken.Privileges(PrivilegeGroup.ForOrganisation(Cvr).WithPrivilege("urn:read"));
        Equal(TokenKind.Encrypted, draft.Sign(IdpKey, Now).Encrypt(WebKey.Certificate).Kind);
        using var pending = draft.Prepare(Now);
        IsRefused(ErrorCode.SigningMismatch, () => pending.Complete([1, 2, 3], IdpKey.Certificate));
        var token = pending.Complete(IdpKey.Sign(pending.Algorithm, pending.BytesToSign), IdpKey.Certificate);
        Equal(Cvr, token.Unverified!.GetPrivileges()[0].Cvr);

        static string? CprWith(ReplayOutcome? outcome) =>
            WebApplication.ReplayStore(new Store(outcome)).Build().Receive(Bytes("start_up.txt")).Cpr;
        Equal(Cpr, CprWith(ReplayOutcome.New));
        IsRefused(ErrorCode.Replay, () => CprWith(ReplayOutcome.Seen));
        IsRefused(ErrorCode.StoreUnavailable, () => CprWith(null));
    }

    private static void Idws()
    {
        using var provider = Service.Audience(Audience).Build();
        using var call = ToService.Dialect(Dialect.Xua).WrapWithToken(IdwsTokenForChild, Body, Now);
        var request = call.Finish(SystemKey);
        var caller = provider.VerifyCardOrToken(request);
        Equal((true, false), (caller.MayActFor(Child), caller.MayActFor("nobody")));
        IsRefused(ErrorCode.CardInvalid, () => provider.Verify(request));

        using var unnamed = caller.Reply().Wrap("<Done/>");
        using var named = unnamed.SignedBy(SystemKey.Certificate);
        var reply = named.Complete(SystemKey.Sign(named.Algorithm, named.BytesToSign!), SystemKey.Certificate);
        Equal(Dialect.Xua, request.ReadReply(200, reply, Trust, Now).Headers.Dialect);
        Equal(request.MessageId, Trust.VerifyResponse(reply, new SignerRule(Cvr, "Journal"), Now).Headers.InResponseTo);
    }

    private sealed class CrlServer : HttpMessageHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request, CancellationToken cancellationToken)
        {
            var status = request.RequestUri!.AbsoluteUri == GoodCrl ? HttpStatusCode.OK : HttpStatusCode.NotFound;
            var content = new ByteArrayContent(Bytes("issuing.crl"));
            return Task.FromResult(new HttpResponseMessage(status) { Content = content });
        }
    }

    private sealed class Store(ReplayOutcome? outcome) : IReplayStore
    {
        public Task<ReplayOutcome> InsertAsync(
            ReplayEntry entry, DateTimeOffset now, CancellationToken cancellationToken) =>
            Task.FromResult(outcome ?? throw new IOException("the disk is full"));
    }
}

/// <summary>The sink of the shared cases.</summary>
internal sealed class MemoryLog : IAuditSink
{
    public Task WriteAsync(AuditRecord record, CancellationToken cancellationToken) => Task.CompletedTask;
}
