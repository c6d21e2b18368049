//! `BST2SOSI` at the token service. Each refused request differs from a good one in one thing.

use std::time::Duration;

use segl::ErrorCode::*;
use segl::{
    AllowedSystem, Assurance, Endpoint, ErrorCode, Exchange, ExchangeClaims, ExchangeRequest,
    MemoryReplayStore, RegisterAnswers, ReplayOutcome, Sts, Token, TokenDraft, TokenIssuer, WebApplication,
};
use segl_testpki::{DAY, Subject};

use super::kit::*;

#[track_caller]
fn refuses(sts: &Sts, token: &Token, code: ErrorCode) -> String {
    refused(answer(sts, &sent(&asking(token))), code)
}

/// The journal's request, changed and then signed.
fn request_with(change: impl FnOnce(&str) -> String) -> String {
    signed_envelope(&change(&sent(&asking(&token()))), &REQUEST_PARTS, &SYSTEM_KEY)
}

#[test]
fn a_token_without_cpr_number_gives_a_level_4_card_for_a_day() {
    let card = exchange(&exchanging(), &asking(&token()), &people()).unwrap();

    let card = federation().verify(card.xml(), now() + minutes(23 * 60)).unwrap();
    let user = card.user().unwrap();
    assert_eq!((user.cpr(), user.given_name(), user.surname()), (CPR, "Åse", "Sørensen"));
    assert_eq!((user.role(), user.authorisation_code()), (Some("7170"), Some("J0184")));
    assert_eq!((card.level(), card.system(), card.attribute("certificate_hash")), (4, &journal(), None));
    assert_eq!((card.name_id(), card.name_id_format()), (UUID, "medcom:other"));
}

#[test]
fn the_registers_are_asked_for_the_cpr_number_and_then_for_names_and_authorisations() {
    let application = exchanging().check(&sent(&asking(&token())), Endpoint::Bst2Sosi, now()).unwrap();

    assert_eq!((application.cpr_question(), application.uuid_question()), (None, Some(UUID)));
    let questions =
        |answers| (application.name_question(&answers), application.authorisation_question(&answers));
    assert_eq!(questions(RegisterAnswers::new()), (None, None));
    assert_eq!(questions(RegisterAnswers::new().cpr(Some(CPR), now())), (Some(CPR.into()), Some(CPR.into())));
}

#[test]
fn the_audit_record_names_the_issuer_the_system_and_the_user() {
    let application = exchanging().check(&sent(&asking(&token())), Endpoint::Bst2Sosi, now()).unwrap();
    let pending = application.decide(&people(), &*STS_KEY, now()).unwrap();

    let record = pending.audit_record().unwrap();
    let fields =
        ["exchange", "token_issuer", "uuid", "assurance", "cpr", "system"].map(|name| record.field(name));
    assert_eq!(fields, ["BST2SOSI", ISSUER, UUID, "Substantial", CPR, "Journal"].map(Some));
    assert_eq!(
        (record.event(), record.field("message_signer")),
        ("card_issued", SYSTEM_KEY.certificate().subject_serial())
    );
}

#[test]
fn each_employee_profile_gives_a_card_and_a_citizens_does_not() {
    let core = |name| format!("https://data.gov.dk/model/core/{name}");
    let (version, cvr, name) =
        (core("specVersion"), core("eid/professional/cvr"), core("eid/professional/orgName"));
    let (uuid, cpr) = (core("eid/professional/uuid/persistent"), core("eid/cprNumber"));
    let level = ("dk:gov:saml:attribute:AssuranceLevel", "3");
    let oio3 = [(&*version, "OIOSAML-3.0"), level, (&cvr, CVR), (&name, "Lægehuset")];
    let oio2 = [
        ("dk:gov:saml:attribute:SpecVer", "DK-SAML-2.0"),
        level,
        ("dk:gov:saml:attribute:CprNumberIdentifier", CPR),
    ];
    let employer = [("dk:gov:saml:attribute:CvrNumberIdentifier", CVR), ("urn:oid:2.5.4.10", "Lægehuset")];
    let having =
        |attributes: &[&[(&str, &str)]]| token_with(|xml| with_attributes(xml, &attributes.concat()));
    let without_uuids =
        RegisterAnswers::new().authorisations(CPR, vec![], now()).names(CPR, Some(("Åse", "Sørensen")));

    let sts = trusting(issuer().trust_cpr(true)).build().unwrap();

    for (token, answers, profile) in [
        (having(&[&oio3, &[(&uuid, UUID)]]), people(), "OIO3"),
        (having(&[&oio3, &[(&cpr, CPR)]]), without_uuids.clone(), "OIO3"),
        (having(&[&oio2, &employer]), without_uuids, "OIOH2"),
    ] {
        assert_eq!(token.unverified().unwrap().profile().unwrap().name(), profile);
        let card = exchange(&sts, &asking(&token), &answers).unwrap();
        assert_eq!(card.unverified().user().unwrap().cpr(), CPR);
    }
    assert!(refuses(&sts, &having(&[&oio2]), TokenInvalid).contains("citizen"));
    assert!(refuses(&sts, &having(&[&oio3]), TokenInvalid).contains("names nobody"));
    assert!(refuses(&sts, &having(&[&oio2[1..], &employer]), TokenInvalid).contains("profile"));
    assert!(refuses(&exchanging(), &having(&[&oio2, &employer]), IssuerUntrusted).contains("trust_cpr"));
}

#[test]
fn a_cpr_number_from_an_issuer_not_trusted_for_it_must_be_that_of_the_uuid() {
    let other = attribute("https://data.gov.dk/model/core/eid/cprNumber", "0202020000");
    let token = token_with(|xml| xml.before("</saml:AttributeStatement>", &other));

    refuses(&exchanging(), &token, CprMismatch);
    let as_oio3 = signed_assertion(&token.xml().edit("https://healthcare.data.gov.dk/", "urn:"), &IDP_KEY);
    refuses(&exchanging(), &Token::parse(&as_oio3).unwrap(), CprMismatch);
}

#[test]
fn an_exchange_is_off_until_it_is_configured() {
    let off = sts().build().unwrap();
    let refusal = answer(&off, &sent(&asking(&token()))).unwrap_err();

    assert!(!off.offers(Exchange::Bst2Sosi) && !off.offers(Exchange::Sosi2OioSaml));
    assert_eq!(refusal.code(), ExchangeNotOffered);
    assert!(text(refusal.fault()).contains("BST2SOSI is turned off"));
}

#[test]
fn an_unregistered_issuer_is_refused() {
    let stranger = token_with(|xml| xml.edit(ISSUER, "https://other.example"));

    assert!(refuses(&exchanging(), &stranger, IssuerUntrusted).contains("not registered"));
    let refusal = answer(&exchanging(), &sent(&asking(&stranger))).unwrap_err();
    assert_eq!(refusal.audit_record().field("claimed_token_issuer"), Some("https://other.example"));
}

#[test]
fn a_client_cannot_act_as_issuer() {
    let self_made = draft().sign(&*SYSTEM_KEY, now()).unwrap();

    assert!(refuses(&exchanging(), &self_made, IssuerUntrusted).contains("certificate"));
}

#[test]
fn one_issuer_cannot_sign_in_the_name_of_another() {
    let second = TokenIssuer::new("https://other.example").certificate(SERVICE_KEY.certificate());
    let sts = trusting(issuer()).token_issuer(second.audience(Exchange::Bst2Sosi, AUDIENCE)).build().unwrap();

    refuses(&sts, &draft().sign(&*SERVICE_KEY, now()).unwrap(), IssuerUntrusted);
}

#[test]
fn an_issuer_is_trusted_only_for_its_own_exchanges_and_organisations() {
    let elsewhere = TokenIssuer::new(ISSUER)
        .certificate(IDP_KEY.certificate())
        .audience(Exchange::Sosi2OioSaml, AUDIENCE);
    let other = TokenIssuer::new("other")
        .certificate(SERVICE_KEY.certificate())
        .audience(Exchange::Bst2Sosi, AUDIENCE);
    refuses(&trusting(elsewhere).token_issuer(other).build().unwrap(), &token(), IssuerUntrusted);

    let serving = |cvr| trusting(issuer().organisation(cvr).unwrap()).build().unwrap();
    answer(&serving(CVR), &sent(&asking(&token()))).unwrap();
    assert!(refuses(&serving(SERVICE_CVR), &token(), IssuerUntrusted).contains("organisation"));
}

#[test]
fn a_registered_certificate_must_still_be_current_and_unrevoked() {
    let allowed = AllowedSystem::new(CVR).unwrap().exchanging_tokens();
    let revoking = Sts::builder(&federation_revoking(&IDP), "TEST-STS").allow(allowed).token_issuer(issuer());
    assert!(refuses(&revoking.build().unwrap(), &token(), CertificateRevoked).contains("revoked"));

    let past = now().unix_seconds() - DAY;
    let old =
        key_of(&certify(Subject::system("Login", "Lægehuset", CVR)).valid(past - DAY, past).issue().unwrap());
    let sts = trusting(issuer().certificate(old.certificate())).build().unwrap();
    refuses(&sts, &draft().sign(&old, now()).unwrap(), CertificateExpired);
}

#[test]
fn a_registered_certificate_must_also_chain_to_the_federations_roots() {
    let elsewhere = segl_testpki::TestPki::quick(now().unix_seconds()).unwrap();
    let subject = Subject::system("Login", "Lægehuset", CVR);
    let key = key_of(&elsewhere.issuing().certify(subject).key_of(&USER).issue().unwrap());
    let sts = trusting(issuer().certificate(key.certificate())).build().unwrap();

    assert!(refuses(&sts, &draft().sign(&key, now()).unwrap(), CertificateUntrusted).contains("OCES"));
}

#[test]
fn a_registered_certificate_must_also_chain_to_a_root() {
    let own =
        key_of(&PKI.self_signed(Subject::system("Login", "Lægehuset", CVR)).key_of(&USER).issue().unwrap());
    let sts = trusting(issuer().certificate(own.certificate())).build().unwrap();

    assert!(
        refuses(&sts, &draft().sign(&own, now()).unwrap(), CertificateUntrusted).contains("is registered")
    );
}

#[test]
fn a_token_for_another_holder_is_refused() {
    let draft = TokenDraft::oioh3(ISSUER, UUID, CVR, "Lægehuset", SERVICE_KEY.certificate()).unwrap();

    refuses(&exchanging(), &token_of(&draft), SignerMismatch);
}

#[test]
fn a_token_for_another_audience_is_refused() {
    refuses(&exchanging(), &token_of(&draft().audience(WEB)), WrongAudience);

    let restriction =
        format!("<saml:AudienceRestriction><saml:Audience>{WEB}</saml:Audience></saml:AudienceRestriction>");
    refuses(&exchanging(), &token_with(|xml| xml.before("</saml:Conditions>", &restriction)), WrongAudience);
    let own = |xml: &str| xml.part("<saml:AudienceRestriction>", "</saml:AudienceRestriction>").to_owned();
    refuses(&exchanging(), &token_with(|xml| xml.edit(&own(xml), "")), WrongAudience);
}

#[test]
fn low_or_missing_assurance_is_refused() {
    refuses(&exchanging(), &token_of(&draft().assurance(Assurance::Low)), LevelTooLow);
    refuses(&exchanging(), &token_with(|xml| xml.edit("Substantial", "")), LevelTooLow);

    let demanding = trusting(issuer()).min_assurance(Assurance::High).build().unwrap();
    refuses(&demanding, &token(), LevelTooLow);
    answer(&demanding, &sent(&asking(&token_of(&draft().assurance(Assurance::High))))).unwrap();
}

#[test]
fn a_token_counts_until_the_second_of_its_end_and_from_five_minutes_before_its_issue() {
    let made = |at| asking(&draft().lifetime(Duration::from_secs(30)).sign(&*IDP_KEY, at).unwrap());
    let second = Duration::from_secs(1);

    answer(&exchanging(), &sent(&made(now() - 29 * second))).unwrap();
    refused(answer(&exchanging(), &sent(&made(now() - 30 * second))), TokenExpired);
    answer(&exchanging(), &sent(&made(now() + minutes(5)))).unwrap();
    refused(answer(&exchanging(), &sent(&made(now() + minutes(5) + second))), TokenExpired);

    let data = "<saml:SubjectConfirmationData ";
    let ended = token_with(|xml| xml.edit(data, &format!("{data}NotOnOrAfter=\"{}\" ", now())));
    refuses(&exchanging(), &ended, TokenExpired);
    let early =
        token_with(|xml| xml.before("NotOnOrAfter=", &format!("NotBefore=\"{}\" ", now() + minutes(6))));
    refuses(&exchanging(), &early, TokenExpired);
}

#[test]
fn a_request_counts_for_five_minutes_either_way() {
    let request = asking(&token_of(&draft().lifetime(minutes(60))));
    let signed_at = |at| text(&request.message(at).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap());

    answer(&exchanging(), &signed_at(now() - minutes(4))).unwrap();
    refused(answer(&exchanging(), &signed_at(now() - minutes(5))), MessageNotFresh);
    refused(answer(&exchanging(), &signed_at(now() + minutes(6))), MessageNotFresh);
    let undated = request_with(|xml| xml.edit(xml.part("<wsu:Created>", "</wsu:Created>"), ""));
    refused(answer(&exchanging(), &undated), HeaderMissing);
}

#[test]
fn a_replay_is_the_same_signer_and_message_id_and_never_the_tokens_id() {
    let (sts, store, token) = (exchanging(), MemoryReplayStore::default(), token());
    let post = |request: &str, at| answer_at(&sts, (request, Endpoint::Bst2Sosi), &people(), &store, at);
    let first = asking(&token);

    post(&sent(&first), now()).unwrap();
    refused(post(&sent(&first), now() + minutes(4)), Replay);
    let second = asking(&super::kit::token());
    let same_id = sent(&second).edit(second.message_id(), first.message_id());
    refused(post(&signed_envelope(&same_id, &REQUEST_PARTS, &SYSTEM_KEY), now()), Replay);
    // Only its holder can use a holder-of-key token, and may do so again.
    post(&sent(&asking(&token)), now()).unwrap();

    let other = key(Subject::system("Second", "Lægehuset", CVR));
    let its_own =
        asking(&token_of(&TokenDraft::oioh3(ISSUER, UUID, CVR, "Lægehuset", other.certificate()).unwrap()));
    let same_id = sent(&its_own).edit(its_own.message_id(), first.message_id());
    post(&signed_envelope(&same_id, &REQUEST_PARTS, &other), now()).unwrap();
}

#[test]
fn a_bearer_token_is_taken_once_and_only_from_an_issuer_registered_for_that() {
    let (sts, store) = (trusting(issuer().allow_bearer(true)).build().unwrap(), MemoryReplayStore::default());
    let post = |token: &Token, sender| {
        let request = signed_envelope(&sent(&asking(token)), &REQUEST_PARTS, sender);
        answer_at(&sts, (&request, Endpoint::Bst2Sosi), &people(), &store, now())
    };
    let with_fixed_id = |xml: &str| as_bearer(xml).edit(xml.part("ID=\"", "\" "), "ID=\"bst\" ");
    let bearer = token_with(with_fixed_id);
    let other = key(Subject::system("Second", "Lægehuset", CVR));

    assert!(refuses(&exchanging(), &bearer, IssuerUntrusted).contains("bearer"));
    post(&bearer, &SYSTEM_KEY).unwrap();
    refused(post(&bearer, &SYSTEM_KEY), Replay);
    refused(post(&bearer, &other), Replay);
    let respelled = Token::parse(&bearer.xml().before("<saml:Subject>", "<!-- -->")).unwrap();
    refused(post(&respelled, &SYSTEM_KEY), Replay);
    post(&token_with(|xml| with_fixed_id(xml).edit("Substantial", "High")), &SYSTEM_KEY).unwrap();

    let for_one_use = token_with(|xml| xml.before("</saml:Conditions>", "<saml:OneTimeUse/>"));
    post(&for_one_use, &SYSTEM_KEY).unwrap();
    refused(post(&for_one_use, &SYSTEM_KEY), Replay);
}

#[test]
fn a_request_and_its_bearer_token_are_remembered_for_as_long_as_each_could_be_accepted() {
    let sts = trusting(issuer().allow_bearer(true)).build().unwrap();
    let bearer = token_with(|xml| as_bearer(xml).edit("T10:05:00Z", "T11:00:00Z"));
    let application = sts.check(&sent(&asking(&bearer)), Endpoint::Bst2Sosi, now()).unwrap();
    let mut pending = application.decide(&people(), &*STS_KEY, now()).unwrap();

    for end in [minutes(6), minutes(61)] {
        let entry = pending.replay_entry().unwrap();
        assert_eq!((entry.fresh_from(), entry.expires()), (Some(now() - minutes(5)), now() + end));
        pending = pending.confirm_replay(Ok(ReplayOutcome::New)).unwrap();
    }
    assert!(pending.replay_entry().is_none());
}

#[test]
fn a_second_token_beside_the_signed_one_is_refused() {
    let forged = unsigned(&token().xml().edit("-000000000001", "-000000000002"));

    for request in [
        request_with(|xml| xml.before("<saml:Assertion ", &forged)),
        request_with(|xml| xml.before("</wst14:ActAs>", &forged)),
        request_with(|xml| xml.before("</wsse:Security>", &forged)),
    ] {
        refused(answer(&exchanging(), &request), TokenInvalid);
    }
    let twice = request_with(|xml| xml.before("<wsp:AppliesTo", xml.part("<wst14:ActAs", "</wst14:ActAs>")));
    refused(answer(&exchanging(), &twice), EnvelopeInvalid);
}

#[test]
fn a_token_that_is_changed_unsigned_or_wrapped_is_refused() {
    let good = token();
    let changed = good.xml().replace("-000000000001", "-000000000002");
    let wrapped = changed
        .edit(good.unverified().unwrap().id(), "_forged")
        .before("<saml:AttributeStatement>", &format!("<saml:Advice>{}</saml:Advice>", unsigned(good.xml())));
    let hiding = good.xml().before("</ds:KeyInfo></ds:Signature>", &attribute("role", "7170"));

    for (xml, code) in [
        (changed, SignatureInvalid),
        (unsigned(good.xml()), SignatureMissing),
        (wrapped, SignatureMalformed),
        (hiding, SignatureMalformed),
    ] {
        refuses(&exchanging(), &Token::parse(&xml).unwrap(), code);
    }
}

#[test]
fn the_envelopes_signature_must_cover_body_timestamp_message_id_and_action() {
    let request = sent(&asking(&token()));
    for left_out in REQUEST_PARTS {
        let parts: Vec<_> = REQUEST_PARTS.into_iter().filter(|&part| part != left_out).collect();
        refused(answer(&exchanging(), &signed_envelope(&request, &parts, &SYSTEM_KEY)), SignatureMalformed);
    }
    let without_action = request.edit(request.part("<wsa:Action", "</wsa:Action>"), "");
    refused(
        answer(&exchanging(), &signed_envelope(&without_action, &REQUEST_PARTS[1..], &SYSTEM_KEY)),
        HeaderMissing,
    );
    refused(
        answer(&exchanging(), &request.before("<wsa:Action", "<wsa:To>urn:sts</wsa:To>")),
        SignatureMalformed,
    );
    refused(answer(&exchanging(), &request.edit(">Journal<", ">Other<")), SignatureInvalid);
    assert!(refused(answer(&exchanging(), &unsigned(&request)), SignatureMissing).contains("token exchange"));
}

#[test]
fn only_a_system_that_is_allowed_to_exchange_tokens_may() {
    let allowing = |entry| sts().allow(entry).token_issuer(issuer()).build().unwrap();
    let entry = || AllowedSystem::new(CVR).unwrap().exchanging_tokens();
    let serial = SYSTEM_KEY.certificate().subject_serial().unwrap();

    answer(&allowing(entry().with_subject_serial(serial)), &sent(&asking(&token()))).unwrap();
    for entry in [
        AllowedSystem::new(CVR).unwrap(),
        AllowedSystem::new(SERVICE_CVR).unwrap().exchanging_tokens(),
        entry().named("Other"),
        entry().with_subject_serial("UI:DK-O:G:other"),
    ] {
        refuses(&allowing(entry), &token(), NotAuthorised);
    }
    let by_employee = signed_envelope(&sent(&asking(&token())), &REQUEST_PARTS, &USER_KEY);
    refused(answer(&exchanging(), &by_employee), SignerNotClient);
}

#[test]
fn the_request_must_be_an_exchange_with_claims_that_make_sense() {
    let claim =
        |name| format!(r#"<auth:ClaimType Uri="{name}"><auth:Value>7170</auth:Value></auth:ClaimType>"#);
    let both = claim("medcom:UserRole") + &claim("medcom:UserAuthorizationCode");

    for request in [
        request_with(|xml| xml.edit(">Journal<", "><")),
        request_with(|xml| xml.before("</wst:Claims>", &both)),
        request_with(|xml| xml.before("</wst:Claims>", &claim("medcom:ITSystemName"))),
        request_with(|xml| xml.edit("200512/Issue<", "200512/Renew<")),
        request_with(|xml| xml.replace("wst:RequestSecurityToken", "wst:Other")),
        request_with(|xml| xml.edit("#SAMLV2.0<", "#SAMLV1.1<")),
        request_with(|xml| xml.before("</soap:Body>", "<Other/>")),
    ] {
        refused(answer(&exchanging(), &request), EnvelopeInvalid);
    }
    refused(ExchangeRequest::for_card(&token(), ExchangeClaims::new(" ")), InvalidArgument);
    let unknown = request_with(|xml| xml.before("<wsa:Action", r#"<Other soap:mustUnderstand="1"/>"#));
    refused(answer(&exchanging(), &unknown), HeaderNotUnderstood);
}

#[test]
fn a_person_whom_the_registers_lack_is_told_apart_from_a_register_that_is_down() {
    let post = |answers| {
        let request = sent(&asking(&token()));
        answer_at(
            &exchanging(),
            (&request, Endpoint::Bst2Sosi),
            &answers,
            &MemoryReplayStore::default(),
            now(),
        )
    };

    refused(post(people().cpr(None, now())), PersonUnknown);
    refused(post(people().names(CPR, None)), PersonUnknown);
    refused(post(RegisterAnswers::new()), RegisterUnavailable);
    refused(post(registers()), RegisterUnavailable);
    refused(post(people().names("0202020000", Some(("Bo", "Berg")))), RegisterUnavailable);
}

#[test]
fn faults_have_the_codes_and_actors_of_the_national_service() {
    let fault = |request: String| {
        let refusal = answer(&exchanging(), &request).unwrap_err();
        let fault = text(refusal.fault());
        assert!(fault.contains(r#"xmlns:wst="http://docs.oasis-open.org/ws-sx/ws-trust/200512""#));
        assert!(fault.contains(request.part("urn:uuid:", "</wsa:MessageID>").trim_end_matches("MessageID>")));
        format!("{} {}", fault.text_of("faultcode"), fault.text_of("faultactor"))
    };
    let with = |token| fault(sent(&asking(&token)));

    assert_eq!(fault(unsigned(&sent(&asking(&token())))), "wst:InvalidRequest dk:sosi:sts:seal");
    assert_eq!(
        fault(request_with(|xml| xml.edit(">Journal<", "><"))),
        "wst:InvalidRequest dk:sosi:sts:bst2sosi"
    );
    assert_eq!(with(token_of(&draft().audience(WEB))), "wst:RequestFailed dk:sosi:sts:bst2sosi");
    assert_eq!(
        with(draft().sign(&*SYSTEM_KEY, now()).unwrap()),
        "wst:FailedAuthentication dk:sosi:sts:bst2sosi"
    );
}

#[test]
fn settings_that_cannot_work_are_refused() {
    let short = PKI.issuing().certify(employee(CVR)).key_bits(1024).issue().unwrap();
    for builder in [
        trusting(TokenIssuer::new(ISSUER).certificate(IDP_KEY.certificate())),
        trusting(TokenIssuer::new(ISSUER).audience(Exchange::Bst2Sosi, AUDIENCE)),
        trusting(
            TokenIssuer::new(" ").certificate(IDP_KEY.certificate()).audience(Exchange::Bst2Sosi, AUDIENCE),
        ),
        trusting(issuer().certificate(&certificate(PKI.issuing()))),
        trusting(issuer().national_role("7170")),
        trusting(issuer()).token_issuer(issuer()),
        sts().web_application(web_application()).web_application(web_application()),
        sts().web_application(web_application().min_level(2)),
        sts().web_application(web_application().lifetime(minutes(25 * 60))),
        sts().web_application(web_application().lifetime(minutes(0))),
        sts().web_application(WebApplication::new(WEB, WEB_LOGIN, &certificate(&short))),
        sts().web_application(WebApplication::new("", WEB_LOGIN, SERVICE_KEY.certificate())),
        sts().web_application(WebApplication::new(WEB, "/login", SERVICE_KEY.certificate())),
        sts().web_application(WebApplication::new(WEB, WEB_LOGIN, &certificate(PKI.issuing()))),
    ] {
        refused(builder.build(), ConfigurationInvalid);
    }
    for lifetime in [Duration::from_secs(1), minutes(24 * 60)] {
        sts().web_application(web_application().lifetime(lifetime)).build().unwrap();
    }
}
