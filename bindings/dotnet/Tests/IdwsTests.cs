namespace Segl.Tests;

/// <summary>IDWS calls without a session, and their provider.</summary>
public sealed class IdwsTests
{
    private const string AboutChild = $"<Read><Patient>{Child}</Patient></Read>";

    private static readonly Dialect[] Dialects = [Dialect.Liberty, Dialect.Xua];

    private static ProviderBuilder ForCitizens => Service.Audience(Audience);

    public async Task A_call_and_its_response_are_signed_in_each_dialect()
    {
        using var provider = ForCitizens.KeepBody().Build();
        foreach (var (dialect, soap) in new[] { (Dialect.Liberty, SoapVersion.V11), (Dialect.Xua, SoapVersion.V12) })
        {
            var request = ToService.Dialect(dialect).WrapWithToken(IdwsToken, Body, Now).Finish(SystemKey);

            var caller = await provider.VerifyCardOrTokenAsync(request);
            Equal((dialect, soap), (caller.Headers.Dialect, caller.Headers.SoapVersion));
            Equal((Cpr, Assurance.Substantial, null), (caller.Token!.Cpr, caller.Token.Assurance, caller.Card));
            Equal((SystemKey.Certificate.Thumbprint, null), (caller.MessageSigner!.Thumbprint, caller.AsCardCaller()));
            Contains("<Read", caller.Body);
            Equal((true, false), (caller.Reply().NeedsSignature, caller.Reply().NeedsCard));
            var keyless = Fails(ErrorCode.SignerRequired, () => caller.Reply().Wrap("<Done/>").Finish());
            Contains("the service's key", keyless.Message);

            var reply = caller.Reply().Wrap("<Done/>").Finish(SystemKey);
            Equal(dialect, request.ReadReply(200, reply, Trust, Now).Headers.Dialect);
            var stored = Trust.VerifyResponse(reply.Bytes, new SignerRule(Cvr, "Journal"), Now);
            Equal(request.MessageId, stored.Headers.InResponseTo);
            Fails(ErrorCode.Replay, () => provider.VerifyCardOrToken(request));
        }
    }

    public void A_signer_that_Segl_cannot_reach_signs_the_call_and_the_response()
    {
        foreach (var dialect in Dialects)
        {
            var (app, service) = (new KeyElsewhere(SystemKey), new KeyElsewhere(SystemKey));
            var request = ToService.Dialect(dialect).WrapWithToken(IdwsToken, Body, Now).Finish(app);
            var reply = ForCitizens.Build().VerifyCardOrToken(request).Reply().Wrap("<Done/>").Finish(service);

            Equal(SystemKey.Certificate.Thumbprint, request.ReadReply(200, reply, Trust, Now).Signer!.Thumbprint);
            Equal((1, 1), (app.Signatures, service.Signatures));
        }
    }

    public void Both_are_signed_in_two_steps_and_the_response_needs_its_certificate_first()
    {
        static Message Complete(PendingMessage pending) =>
            pending.Complete(SystemKey.Sign(pending.Algorithm, pending.BytesToSign!), SystemKey.Certificate);

        using var call = ToService.InsertTokenInto(IdwsToken, HandlerTests.Plain, Now);
        var request = Complete(call);
        using var unnamed = ForCitizens.Build().VerifyCardOrToken(request).Reply().Wrap("<Done/>");
        Contains("its certificate", Fails(ErrorCode.SigningMismatch, () => Complete(unnamed)).Message);

        using var named = unnamed.SignedBy(SystemKey.Certificate);
        Equal(Dialect.Liberty, request.ReadReply(200, Complete(named), Trust, Now).Headers.Dialect);
    }

    public void Naming_the_certificate_changes_nothing_in_a_call_with_a_card()
    {
        using var signed = ToService.Level5().Wrap(DoctorsCard(), Body, Now);
        using var named = signed.SignedBy(UserKey.Certificate);
        That(named.IsSignedByHolder && named.BytesToSign!.SequenceEqual(signed.BytesToSign!), "the same signature");
        var unsigned = ToService.Wrap(DoctorsCard(), Body, Now).SignedBy(UserKey.Certificate).Finish();
        Equal(4, Service.Build().Verify(unsigned).Level);
    }

    public void Another_key_than_the_holders_is_refused_before_it_asks_for_a_PIN()
    {
        var other = new KeyElsewhere(UserKey);
        Fails(ErrorCode.SigningMismatch, () => ToService.WrapWithToken(IdwsToken, Body, Now).Finish(other));
        Equal(0, other.Signatures);
    }

    public void An_unsigned_response_passes_only_if_the_call_allows_it()
    {
        Response Read(Call call) => call.MessageId("urn:1").WrapWithToken(IdwsToken, Body, Now).Finish(SystemKey)
            .ReadReply(
                200,
                "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Done/></Body></Envelope>",
                Trust,
                Now);

        Fails(ErrorCode.SignatureMissing, () => Read(ToService));
        Equal(null, Read(ToService.AllowUnsignedReply()).Signer);
    }

    public async Task A_program_written_for_cards_never_gets_a_token()
    {
        using var provider =
            Provider.Builder(Trust).PolicyFile(Case("idws_liberty-policy.toml")).Clock(() => Now).Build();
        var request = Signed(IdwsToken);

        Fails(ErrorCode.CardInvalid, () => provider.Verify(request));
        Fails(ErrorCode.CardInvalid, () => provider.VerifyAny(request));
        await FailsAsync(ErrorCode.CardInvalid, () => provider.VerifyAsync(request));
        await FailsAsync(ErrorCode.CardInvalid, () => provider.VerifyAnyAsync(request));
        Equal(ErrorCode.CardInvalid, provider.VerifyBatch([request])[0].Error!.Code);
        Fails(ErrorCode.CardInvalid, () => Trust.Verify(request, Now));
        Equal(ErrorCode.CardInvalid, Trust.VerifyBatch([request], Now)[0].Error!.Code);

        Equal((true, Cpr), (provider.TakesTokens, provider.VerifyCardOrToken(request).Token!.Cpr));
    }

    public void A_provider_without_an_audience_takes_only_cards()
    {
        using var provider = Service.Build();
        Fails(ErrorCode.CardInvalid, () => provider.VerifyCardOrToken(Signed(IdwsToken)));

        var caller = provider.VerifyCardOrToken(Request());
        Equal((false, null, false), (provider.TakesTokens, caller.Token, caller.MayActFor(Cpr)));
        Equal((Cpr, Cpr), (caller.Card!.User!.Cpr, caller.AsCardCaller()!.User!.Cpr));
        Equal((false, null), (caller.Reply().NeedsSignature, caller.Headers.Dialect));
    }

    public void The_federation_tells_a_card_from_a_token()
    {
        var card = Trust.VerifyCardOrToken(Request(), Audience, Now);
        var token = Trust.VerifyCardOrToken(Signed(IdwsToken), Audience, Now);
        Equal((Cpr, null, Cpr, null), (card.Card!.User!.Cpr, card.Token, token.Token!.Cpr, token.Card));
    }

    public void A_caller_may_act_for_herself_and_her_relations_alone()
    {
        var caller = ForCitizens.Build().VerifyCardOrToken(Signed(IdwsTokenForChild));

        var relation = caller.Token!.GetRelations().Single();
        Equal((RelationKind.ParentalCustody, Child), (relation.Kind, relation.Cpr));
        That(caller.MayActFor(Cpr) && caller.MayActFor("040414-0000"), "her and her child");
        foreach (string other in new[] { "0202020000", "", "040414", "\ud800" })
        {
            Equal(false, caller.MayActFor(other));
        }
        Throws<ArgumentNullException>(() => caller.MayActFor(null!));
    }

    public void Each_demand_of_a_policy_is_applied()
    {
        var (any, byProcuration) = (new Policy(), Token.Parse(File.ReadAllBytes(Case("idws_by_procuration.xml"))));
        (Token Token, Policy Passes, Policy Refuses, ErrorCode Code)[] rows =
        [
            (IdwsToken, any, any.AcceptTokens(false), ErrorCode.NotAuthorised),
            (IdwsToken, any.MinimumLevel(4).AcceptTokens(), any.MinimumLevel(4), ErrorCode.NotAuthorised),
            (IdwsToken, any.MinimumAssurance(Assurance.Substantial), any.MinimumAssurance(Assurance.High),
                ErrorCode.LevelTooLow),
            (IdwsToken, any.RequireInToken("cpr"), any.RequireInToken("urn:other"), ErrorCode.AttributeMissing),
            (byProcuration, any.RequirePrivilege("urn:read"), any.RequirePrivilege("urn:write"),
                ErrorCode.AttributeMissing),
            (byProcuration, any.ProcurationPrivilege("urn:read"), any.ProcurationPrivilege("urn:write"),
                ErrorCode.NotRepresented),
            (IdwsTokenForChild, any.AllowedRelations(RelationKind.ParentalCustody),
                any.AllowedRelations(RelationKind.Procuration, RelationKind.WardCustody), ErrorCode.NotRepresented),
            (IdwsTokenForChild, any, any.AllowedRelations(), ErrorCode.NotRepresented),
            (IdwsToken, any, any.PatientElement("{}Patient"), ErrorCode.NotRepresented),
        ];
        foreach (var (token, passes, refuses, code) in rows)
        {
            Equal(Cpr, ForCitizens.Policy(passes).Build().VerifyCardOrToken(Signed(token)).Token!.Cpr);
            Fails(code, () => ForCitizens.Operation("{}Read", refuses).Build().VerifyCardOrToken(Signed(token)));
        }
        using var citizensOnly = ForCitizens.Policy(any.AcceptCards(false).PatientElement("{}Patient")).Build();
        Equal(true, citizensOnly.VerifyCardOrToken(Signed(IdwsTokenForChild)).MayActFor(Child));
        Fails(ErrorCode.NotAuthorised, () => citizensOnly.VerifyCardOrToken(Request()));
    }

    public void A_bearer_token_needs_its_setting()
    {
        byte[] request = File.ReadAllBytes(Case("idws_bearer.xml"));
        Fails(ErrorCode.TokenInvalid, () => ForCitizens.Build().VerifyCardOrToken(request));
        Equal(null, ForCitizens.AllowBearerTokens().Build().VerifyCardOrToken(request).Token!.Holder);
    }

    public void A_services_own_refusal_reaches_the_client_as_a_fault()
    {
        foreach (var dialect in Dialects)
        {
            var request = ToService.Dialect(dialect).WrapWithToken(IdwsToken, Body, Now).Finish(SystemKey);
            var caller = ForCitizens.Build().VerifyCardOrToken(request);
            var fault = caller.Refuse(ErrorCode.NotRepresented, "not hers").Fault;

            var error = Throws<ServiceFaultException>(() => request.ReadReply(fault.Status, fault, Trust, Now));
            Equal("not_represented", error.Fault.DgwsCode);
            Contains("not hers", error.Fault.Text);
        }
    }

    public void A_draft_that_cannot_be_asked_for_is_refused_at_once()
    {
        using var client = new SosiClient(Trust, Network.Sts);
        var draft = new IdwsDraft("010101-0000", Audience);
        var forChild = draft.OnBehalfOf(new Relation(RelationKind.WardCustody, "040414-0000"));
        Equal((Cpr, null, Child), (forChild.Cpr, draft.Relation, forChild.Relation!.Cpr));

        Fails(ErrorCode.InvalidArgument, () => _ = new IdwsDraft("01", Audience));
        Fails(ErrorCode.InvalidArgument, () => _ = new Relation(RelationKind.Procuration, "04"));
        Fails(ErrorCode.InvalidArgument, () => client.IdwsSession(new IdwsDraft(Cpr, " ")));
        Fails(ErrorCode.InvalidArgument, () => client.IdwsSession(draft.OnBehalfOf(new(RelationKind.Other, Child))));
    }

    private static Message Signed(Token token) => ToService.WrapWithToken(token, AboutChild, Now).Finish(SystemKey);
}
