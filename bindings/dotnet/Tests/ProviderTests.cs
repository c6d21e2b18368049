using System.Collections.Concurrent;
using System.Text;
using System.Text.RegularExpressions;

namespace Segl.Tests;

public sealed class ProviderTests
{
    public void The_builders_level_and_age_hold_whatever_the_general_policy_says()
    {
        var lax = new Policy().MinimumLevel(3).MaxCardAge(TimeSpan.FromHours(8));
        using var strict = Service.MinimumLevel(5).Policy(lax).Build();
        Equal(
            "security_level_failed",
            Envelope.Parse(Throws<RefusedException>(() => strict.Verify(Request().Bytes)).Fault.Bytes).Fault!.DgwsCode);

        var later = Service.Policy(lax).Clock(() => Now.AddHours(1));
        Equal(4, later.Build().Verify(Request().Bytes).Level);
        Throws<RefusedException>(() => later.MaxCardAge(TimeSpan.FromMinutes(30)).Build().Verify(Request().Bytes));
    }

    public void A_call_is_verified_and_answered_in_every_version()
    {
        using var provider = Service.Build();
        foreach (var version in new[] { DgwsVersion.V10, DgwsVersion.V101, DgwsVersion.V11 })
        {
            foreach (var soap in new[] { SoapVersion.V11, SoapVersion.V12 })
            {
                var request = ToService.Soap(soap).Wrap(DoctorsCard(version), Body, Now).Finish(SystemKey);
                var caller = provider.Verify(request);
                Equal(
                    (Cpr, Cvr, 4, "{}Read", version, soap),
                    (caller.User!.Cpr, caller.System.Cvr, caller.Level, caller.Operation,
                        caller.Card.Version, caller.Headers.SoapVersion));

                var reply = caller.Reply().Card(ServicesCard(version)).Wrap("<Done/>").Finish(SystemKey);
                var response = request.ReadReply(reply.Status, reply, Trust, Now);
                Equal(
                    (request.MessageId, version == DgwsVersion.V11),
                    (response.Headers.InResponseTo, response.Card is not null));
                Equal("{}Done", Envelope.Parse(reply).Operation);
            }
        }
    }

    public void Every_header_of_a_call_reaches_the_service()
    {
        var call = ToService.MessageId("m").FlowId("f").Priority(Priority.Emergency).TimeOut(TimeOut.EightHours)
            .Addressing(Addressing.V2004)
            .Hsuid(new Hsuid("Journal").With("UserType", "nsi:Citizen").WithFormat("OrgUsingID", "nsi:sor", "1"))
            .Whitelisting(new Whitelisting("Owner", "Journal", "1").WithRequestedRole("Læge"))
            .Header("<Trace xmlns='urn:t'>7</Trace>");
        var request = call.Wrap(DoctorsCard(), Body, Now).Finish();

        var headers = Service.Build().Verify(request).Headers;

        Equal(
            ("m", "f", Priority.Emergency, TimeOut.EightHours),
            (headers.MessageId, headers.FlowId, headers.Priority, headers.TimeOut));
        Equal((ServiceUrl, "urn:read", Now), (headers.To, headers.Action, headers.Created));
        Equal(
            ("nsi:Citizen", "nsi:sor", "Læge"),
            (headers.Hsuid!.Get("UserType"), headers.Hsuid.Attributes[1].Format, headers.Whitelisting!.RequestedRole));
        Contains(">7<", Envelope.Parse(request).Header("{urn:t}Trace"));
        Contains("2004/08/addressing", Text(request.Bytes));
        Equal(0, Finding.Lint(Request()).Count);
    }

    public void A_level_5_call_with_an_attachment_gets_a_receipt()
    {
        const string Put =
            "<Put><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put>";
        using var pending = ToService.Level5().RequireReceipt().Attachment("scan", "image/png", [0x89, 0, 13])
            .Wrap(DoctorsCard(), Put, Now);
        That(pending.IsSignedByHolder, "the user's key to be asked for");
        Fails(ErrorCode.SignerRequired, () => pending.Finish());
        var request = pending.Finish(new SmartCard());

        var caller = Service.Policy(new Policy().MinimumLevel(5)).SignsReceipts().Build().Verify(request);

        Equal((5, UserKey.Certificate.Thumbprint), (caller.Level, caller.MessageSigner!.Thumbprint));
        Equal("89-00-0D", BitConverter.ToString(Envelope.Parse(request).Attachment("scan")!));
        Equal(
            SystemKey.Certificate.Thumbprint,
            request.ReadReply(200, caller.Reply().Wrap("").Finish(SystemKey), Trust, Now).Signer!.Thumbprint);
    }

    public void A_stack_is_handed_only_what_was_signed_and_in_UTF8()
    {
        string signed = Text(ToService.WrapWithToken(IdwsToken, "<Læs/>", Now).Finish(SystemKey).Bytes);
        string added = Regex.Replace(Regex.Replace(signed, @"^<\?xml.*?>", ""), @"</\w+:Header>", "<Extra/>$0");
        var request = new Input(Encoding.GetEncoding("iso-8859-1").GetBytes(added), "text/xml; charset=iso-8859-1");

        var handed = Service.Audience(Audience).Build().VerifyCardOrToken(request).ForService(request);

        Equal((true, false), (added.Contains("<Extra"), Text(handed.Bytes).Contains("<Extra")));
        Contains("<Læs", Text(handed.Bytes));
        Equal("text/xml; charset=utf-8", handed.ContentType);
    }

    public void A_refusal_has_the_fault_to_answer_with()
    {
        var request = Request();
        var refusal = Throws<RefusedException>(
            () => Service.System(Cvr, "Journal", new Policy().MinimumLevel(5)).Build().Verify(request));
        Equal(
            (ErrorCode.LevelTooLow, 500, AuditRecord.CallRefused),
            (refusal.Code, refusal.Fault.Status, refusal.AuditRecord.Event));
        Equal(
            "security_level_failed",
            Throws<ServiceFaultException>(() => request.ReadReply(500, refusal.Fault, Trust, Now)).Fault.DgwsCode);

        var own = Envelope.Parse(Service.Build().Verify(request).Reply().Fault("no_such_patient", "Ukendt")).Fault!;
        Equal(("no_such_patient", "Ukendt", null), (own.DgwsCode, own.Text, own.Actor));
        Equal(
            "illegal_http_method",
            Envelope.Parse(Service.Build().Refuse(ErrorCode.MethodNotAllowed, "use POST").Fault).Fault!.DgwsCode);
        Contains(
            "application/soap+xml",
            Service.Build().Refuse(ErrorCode.LimitExceeded, "too large", "application/soap+xml").Fault.ContentType);
    }

    public void An_empty_list_lets_nobody_in()
    {
        Fails(
            ErrorCode.NotAuthorised,
            () => Service.Policy(new Policy().AllowedCvrs(Cvr).AllowedCvrs()).Build().Verify(Request()));
        Fails(
            ErrorCode.VersionNotAccepted,
            () => Service.Policy(new Policy().Versions(DgwsVersion.V11)).Build().Verify(Request()));
        Fails(
            ErrorCode.NotAuthorised,
            () => Service.Operation("{}Write", new Policy()).OnlyListedOperations().Build().Verify(Request()));
    }

    public void An_unsigned_card_never_becomes_a_Caller()
    {
        using var provider = Service.Policy(new Policy().MinimumLevel(2)).Build();
        byte[] request = Doctor.WithPassword("aase", "secret", Now).CreateRequest(Body, Now);
        Throws<RefusedException>(() => provider.Verify(request));

        var caller = (UnauthenticatedCaller)provider.VerifyAny(request);

        Equal(("aase", "secret", Cpr), (caller.Username, caller.Password, caller.Unverified.User!.Cpr));
        Equal(
            "invalid_username_password",
            Envelope.Parse(caller.Refuse(ErrorCode.CredentialsRefused, "wrong password").Fault).Fault!.DgwsCode);
        Equal(AuditRecord.CallAccepted, ((Caller)provider.VerifyAny(Request())).AuditRecord.Event);
    }

    public async Task Replicas_that_share_a_store_accept_a_message_once()
    {
        var replica = Service.ReplayStore(new SharedStore());
        var request = Request(DgwsVersion.V11);
        var results = replica.Build().VerifyBatch([request, "<a/>", request, Request(DgwsVersion.V11)], jobs: 2);
        Equal(",EnvelopeInvalid,Replay,", string.Join(",", results.Select(result => $"{result.Error?.Code}")));
        Throws<RefusedException>(() => _ = results[2].Value);
        await FailsAsync(ErrorCode.Replay, () => replica.Build().VerifyAsync(request));
    }

    public void A_store_that_is_down_refuses_the_call_and_keeps_its_words_to_itself()
    {
        var refusal = Throws<RefusedException>(
            () => Service.ReplayStore(new SharedStore { IsDown = true }).Build().Verify(Request(DgwsVersion.V11)));
        Equal(ErrorCode.StoreUnavailable, refusal.Code);
        That(
            refusal.InnerException is IOException && !Text(refusal.Fault.Bytes).Contains("hunter2"),
            "the cause to stay in the process");
    }

    public void The_glass_is_broken_only_once_that_is_written_down()
    {
        var card = IdCard.Parse(File.ReadAllBytes(Case("partly-verified-card.xml")));
        Equal((true, "7170"), (card.Unverified.IsPartlyVerified, card.Unverified.UnverifiedAttributes["role"]));
        Equal(
            (true, false),
            (card.Unverified.VerifiedAt.ContainsKey("cpr"), card.Unverified.VerifiedAt.ContainsKey("role")));
        var log = new MemoryLog { IsDown = true };
        using var provider = Service.Operation("{}Read", new Policy().Require("role").AllowBreakGlass())
            .AuditSink(log).Build();
        Caller Try(Call call) => provider.Verify(call.Wrap(card, Body, Now).Finish());

        Fails(ErrorCode.AcknowledgementRequired, () => Try(ToService));
        Fails(ErrorCode.StoreUnavailable, () => Try(ToService.BreakGlass("cardiac arrest")));
        log.IsDown = false;

        Equal("cardiac arrest", Try(ToService.BreakGlass("cardiac arrest")).GlassReason);
        var record = log.Records.Single();
        Equal(
            (AuditRecord.GlassBroken, "7170", true),
            (record.Event, record.Fields["claimed_role"], record.HasClaimToCheck));
    }

    public void The_national_services_headers_are_read_as_they_were_written()
    {
        var whitelisting = new Whitelisting("Owner", "Journal", "1").WithOrganisation("Region", "Ward")
            .WithOrganisationId("medcom:locationnumber", "579");
        var hsuid = new Hsuid("Journal").With("nsi:UserType", "x");
        var request = ToService.Whitelisting(whitelisting.ForVaccinations()).Hsuid(hsuid).RequireReceipt()
            .Wrap(DoctorsCard(), Body, Now).Finish();

        var headers = Envelope.Parse(request).Headers;

        var read = headers.Whitelisting!;
        Equal(
            ("Owner", "Journal", "1", "Region"),
            (read.SystemOwner, read.SystemName, read.SystemVersion, read.OrgResponsibleName));
        Equal(("Ward", "medcom:locationnumber", "579"), (read.OrgUsingName, read.OrgUsingIdFormat, read.OrgUsingId));
        Contains("WhiteListingHeader", Text(request.Bytes));
        Equal((4, true), (headers.SecurityLevel, headers.RequiresReceipt));
        foreach (var header in new[] { hsuid, headers.Hsuid! })
        {
            Equal(
                ("UserType", "x", "x"),
                (header.Attributes.Single().Name, header.Get("UserType"), header.Get("nsi:UserType")));
        }
    }

    public void A_relayed_envelope_loses_a_header_and_its_reply_is_never_taken_as_signed()
    {
        var traced = new Call().Header("<Trace xmlns='urn:t'/>").Wrap(DoctorsCard(), Body, Now).Finish();

        var request = new Call().WithoutHeader("{urn:t}Trace").RequireReceipt().IgnoringReply()
            .InsertInto(DoctorsCard(), traced, Now).Finish();

        Equal(null, Envelope.Parse(request).Header("{urn:t}Trace"));
        var receipt = Service.SignsReceipts().Build().Verify(request).Reply().Wrap("").Finish(SystemKey);
        Fails(ErrorCode.ReplyMismatch, () => request.ReadReply(200, receipt, Trust, Now));
    }

    public void Every_setting_of_a_policy_refuses_what_it_should()
    {
        (Policy Policy, ErrorCode Code)[] cases =
        [
            (new Policy().SignedMessage(), ErrorCode.SignatureMissing),
            (new Policy().Require("email"), ErrorCode.AttributeMissing),
            (new Policy().RequireVerifiedWithin("role", TimeSpan.FromMinutes(1)), ErrorCode.AttributeUnverified),
        ];
        var later = Service.Clock(() => Now.AddMinutes(3));
        foreach (var (policy, code) in cases)
        {
            Fails(code, () => later.OperationForSystem("{}Read", Cvr, "Journal", policy).Build().Verify(Request()));
            Equal(4, later.OperationForSystem("{}Read", Cvr, "Other", policy).Build().Verify(Request()).Level);
        }
    }

    public void Every_setting_of_a_provider_changes_its_verdict()
    {
        const string Trace =
            "<Trace xmlns='urn:t' xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' e:mustUnderstand='1'/>";
        var demanding = new Call().Header(Trace).Wrap(DoctorsCard(), Body, Now).Finish();
        Fails(ErrorCode.HeaderNotUnderstood, () => Service.Build().Verify(demanding));
        Equal(demanding.MessageId, Service.Understands("{urn:t}Trace").Build().Verify(demanding).MessageId);

        Fails(
            ErrorCode.CardTooOld,
            () => Service.MaxCardAge(TimeSpan.FromMinutes(4)).Backdating(TimeSpan.Zero).Build().Verify(Request()));
        Fails(ErrorCode.MessageNotFresh, () =>
            Service.Clock(() => Now.AddMinutes(3)).Freshness(TimeSpan.FromMinutes(1))
                .Build().Verify(Request(DgwsVersion.V11)));
        Fails(ErrorCode.Sha1NotAllowed, () =>
            Service.Build().Verify(new Call().Level5().Algorithm(Algorithm.RsaSha1)
                .Wrap(DoctorsCard(), Body, Now).Finish(UserKey)));

        string odd = Text(Request().Bytes).Replace("</medcom:Header>", "<Odd/></medcom:Header>");
        Equal(4, Service.Build().Verify(odd).Level);
        Fails(ErrorCode.ProfileViolation, () => Service.Strict().Build().Verify(odd));
    }

    public async Task The_providers_own_replay_cache_has_a_size_and_a_window()
    {
        using var small = Service.ReplayMemory(1, 1).Build();
        small.Verify(Request(DgwsVersion.V11));
        Fails(ErrorCode.ReplayStoreFull, () => small.Verify(Request(DgwsVersion.V11)));

        var request = Request();
        foreach (var (window, isRemembered) in new[] { (TimeSpan.FromMinutes(1), true), (TimeSpan.Zero, false) })
        {
            using var provider = Service.RetransmissionWindow(window).Build();
            provider.Verify(request);
            Equal(isRemembered, (await provider.VerifyAnyAsync(request)).IsRetransmission);
        }
    }

    public void Every_setting_of_a_reply_reaches_the_client()
    {
        const string Got =
            "<Got><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Got>";
        using var provider = Service.Build();
        using var pending = provider.Verify(Request(DgwsVersion.V11)).Reply().Card(ServicesCard(DgwsVersion.V11))
            .Action("urn:got").Algorithm(Algorithm.RsaSha1)
            .Header("<Trace xmlns='urn:t'>7</Trace>").Attachment("scan", "image/png", [1]).Wrap(Got);

        var reply = Envelope.Parse(pending.Finish(SystemKey));

        Equal(
            (Algorithm.RsaSha1, "urn:got", "scan"),
            (pending.Algorithm, reply.Headers.Action, reply.AttachmentIds.Single()));
        Contains(">7<", reply.Header("{urn:t}Trace"));
        Equal(
            false,
            Envelope.Parse(provider.Verify(Request()).Reply().FlowRunning().Wrap("").Finish()).Headers.IsFlowFinished);
    }
}

internal sealed class SharedStore : IReplayStore
{
    private readonly ConcurrentDictionary<string, DateTimeOffset> entries = new();

    public bool IsDown { get; set; }

    public async Task<ReplayOutcome> InsertAsync(
        ReplayEntry entry, DateTimeOffset now, CancellationToken cancellationToken)
    {
        await Task.Yield();
        That(entry.Expires > now && entry.Owner.Length == 32, "a whole entry");
        return IsDown ? throw new IOException("password=hunter2")
            : entries.TryAdd(Convert.ToBase64String(entry.Key), entry.Expires)
                ? ReplayOutcome.New
                : ReplayOutcome.Seen;
    }
}

internal sealed class MemoryLog : IAuditSink
{
    public ConcurrentQueue<AuditRecord> Records { get; } = new();

    public bool IsDown { get; set; }

    public Task WriteAsync(AuditRecord record, CancellationToken cancellationToken)
    {
        Records.Enqueue(IsDown ? throw new IOException("the disk is full") : record);
        return Task.CompletedTask;
    }
}
