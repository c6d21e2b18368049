//! `Bst2Idws` and `JWT2Idws`: what the token service checks, and what the client checks of its answer.
//!
//! A JWT's signature is the host's to check, so it is tested with the services.

use std::time::Duration;

use segl::ErrorCode::*;
use segl::RelationKind::*;
use segl::{
    AllowedSystem, AnyIssued, Assurance, AuditRecord, Endpoint, Envelope, Exchange, ExchangeRequest,
    IdwsService, Instant, JwtIssuer, MemoryReplayStore, PrivilegeGroup, Refusal, RegisterAnswers, Relation,
    RelationKind, Representation, Sts, StsBuilder, Token, TokenDraft, TokenIssuer, TokenKind,
};
use segl_testpki::Subject;

use super::kit::*;

const FMK: &str = "https://fmk";
const DDV: &str = "https://ddv";
const FOR_CITIZENS: &str = "https://bootstrap.sts.nspop.dk/";
const OTHER: &str = "0404140000";
const CPR_CLAIM: &str = "dk:gov:saml:attribute:CprNumberIdentifier";
const JWT: &str = "aGVhZGVy.secret.c2lnbmF0dXJl";

fn citizens_issuer() -> TokenIssuer {
    issuer().audience(Exchange::Bst2Idws, FOR_CITIZENS).trust_cpr(true)
}

fn allowing(exchanges: &[Exchange]) -> StsBuilder {
    let system = exchanges.iter().copied().fold(AllowedSystem::new(CVR).unwrap(), AllowedSystem::exchanging);
    sts().allow(system.named("Journal"))
}

fn with_services(sts: StsBuilder) -> StsBuilder {
    let fmk = IdwsService::new(FMK).lifetime(minutes(1)).allow_jwt(true).jwt_scope("fmk");
    sts.idws_service(fmk).idws_service(IdwsService::new(DDV))
}

fn taking(issuer: TokenIssuer) -> Sts {
    with_services(allowing(&[Exchange::Bst2Idws])).token_issuer(issuer).build().unwrap()
}

pub(super) fn serving() -> Sts {
    taking(citizens_issuer())
}

fn her_draft() -> TokenDraft {
    TokenDraft::for_citizen(ISSUER, CPR, SYSTEM_KEY.certificate()).unwrap().lifetime(minutes(60))
}

pub(super) fn hers() -> Token {
    token_of(&her_draft())
}

fn hers_with(change: impl FnOnce(&str) -> String) -> Token {
    Token::parse(&signed_assertion(&change(hers().xml()), &IDP_KEY)).unwrap()
}

pub(super) fn for_fmk(token: &Token) -> ExchangeRequest {
    ExchangeRequest::for_idws(token, FMK, CPR, None).unwrap()
}

fn relation(kind: RelationKind) -> Relation {
    Relation::new(kind, OTHER).unwrap()
}

fn on_behalf(kind: RelationKind) -> ExchangeRequest {
    ExchangeRequest::for_idws(&hers(), FMK, CPR, Some(&relation(kind))).unwrap()
}

fn holding(held: impl IntoIterator<Item = Representation>) -> RegisterAnswers {
    RegisterAnswers::new().representations(CPR, held.into_iter().collect())
}

fn decide(
    sts: &Sts,
    request: &str,
    answers: &RegisterAnswers,
    store: &MemoryReplayStore,
    at: Instant,
) -> Result<AnyIssued, Refusal> {
    let endpoint = if request.contains(JWT) { Endpoint::Jwt2Idws } else { Endpoint::Bst2Idws };
    let pending = sts.check(request, endpoint, at)?.decide_any(answers, &*STS_KEY, at)?;
    pending.confirm(store, Some(&|_: &AuditRecord| Ok(())))
}

pub(super) fn respond(sts: &Sts, request: &str) -> Result<AnyIssued, Refusal> {
    decide(sts, request, &RegisterAnswers::new(), &MemoryReplayStore::default(), now())
}

fn read(request: &ExchangeRequest, response: &str) -> segl::Result<Token> {
    request.read_token(200, response, SYSTEM_KEY.certificate(), &federation(), now())
}

fn get_with(sts: &Sts, request: &ExchangeRequest, answers: &RegisterAnswers) -> Result<Token, Refusal> {
    let issued = decide(sts, &sent(request), answers, &MemoryReplayStore::default(), now())?;
    Ok(read(request, &text(issued.response())).unwrap())
}

fn get(sts: &Sts, token: &Token) -> Result<Token, Refusal> {
    get_with(sts, &for_fmk(token), &RegisterAnswers::new())
}

/// `request` as the journal signs it after a change.
fn edited(request: &ExchangeRequest, old: &str, new: &str) -> String {
    signed_envelope(&sent(request).edit(old, new), &REQUEST_PARTS, &SYSTEM_KEY)
}

/// The fault's code, the last part of its actor, and the error.
fn fault<T: std::fmt::Debug>(outcome: Result<T, Refusal>) -> String {
    let refusal = outcome.unwrap_err();
    let shown = text(refusal.fault());
    assert_names_nobody(&shown);
    assert!(!shown.contains(OTHER));
    let envelope = Envelope::parse(refusal.fault()).unwrap();
    let fault = envelope.fault().unwrap();
    format!(
        "{} {} {}",
        fault.code(),
        fault.actor().unwrap().rsplit(':').next().unwrap(),
        refusal.code().name()
    )
}

#[test]
fn a_citizens_bootstrap_token_gives_a_short_token_for_the_system_that_asked() {
    let offered = token_of(&her_draft().privileges(PrivilegeGroup::new("urn:any").with_privilege("urn:all")));
    assert_eq!((offered.kind(), for_fmk(&offered).exchange()), (TokenKind::Bootstrap, Exchange::Bst2Idws));

    let token = get(&serving(), &offered).unwrap();

    let says = token.unverified().unwrap();
    assert_eq!((token.kind(), says.holder()), (TokenKind::Idws, Some(SYSTEM_KEY.certificate())));
    assert_eq!((says.not_before(), says.conditions_end()), (Some(now()), now() + minutes(1)));
    assert_eq!((says.audiences(), says.authenticated_at()), (&[FMK.to_owned()][..], None));
    assert!(
        token.xml().contains(&format!(r#"Data NotOnOrAfter="{}" Recipient="{FMK}""#, now() + minutes(1)))
    );
    assert_eq!(
        Vec::from_iter(says.attributes().map(|(name, values)| format!("{name} {}", values.concat()))),
        [
            "dk:gov:saml:attribute:SpecVer DK-SAML-2.0",
            "dk:gov:saml:attribute:AssuranceLevel 3",
            "dk:gov:saml:attribute:CprNumberIdentifier 0101010000"
        ]
    );
}

#[test]
fn both_exchanges_are_off_until_they_have_an_issuer_and_a_service() {
    let both = [Exchange::Bst2Idws, Exchange::Jwt2Idws];
    let issuers = || allowing(&both).token_issuer(citizens_issuer()).jwt_issuer(jwt_issuer(&[]));
    let offered = |sts: StsBuilder| both.map(|exchange| sts.clone().build().unwrap().offers(exchange));

    assert_eq!(offered(with_services(issuers())), [true, true]);
    assert_eq!(offered(issuers().idws_service(IdwsService::new(FMK))), [true, false]);
    assert_eq!(offered(issuers()), [false, false]);
    assert_eq!(offered(with_services(allowing(&both).token_issuer(issuer()))), [false, false]);
    refused(get(&issuers().build().unwrap(), &hers()), ExchangeNotOffered);
}

#[test]
fn a_system_needs_the_allow_list_for_each_exchange() {
    let outcomes = |allowed| {
        let sts =
            with_services(allowing(&[allowed])).token_issuer(citizens_issuer()).jwt_issuer(jwt_issuer(&[]));
        let sts = sts.build().unwrap();
        [
            get(&sts, &hers()).map(drop),
            get(&sts, &jwt()).map(drop),
            answer(&sts, &sent(&asking(&token()))).map(drop),
        ]
    };
    for (index, allowed) in
        [Exchange::Bst2Idws, Exchange::Jwt2Idws, Exchange::Bst2Sosi].into_iter().enumerate()
    {
        let mut others = Vec::from(outcomes(allowed));
        others.remove(index).unwrap();
        others
            .into_iter()
            .for_each(|no| assert_eq!(fault(no), "wst:FailedAuthentication whitelist not_authorised"));
    }
    let pinned =
        AllowedSystem::new(CVR).unwrap().with_subject_serial("UI:DK-O:G:1").exchanging(Exchange::Bst2Idws);
    let sts = with_services(sts().allow(pinned)).token_issuer(citizens_issuer()).build().unwrap();
    refused(get(&sts, &hers()), NotAuthorised);
}

#[test]
fn only_an_issuer_that_is_registered_for_citizens_and_trusted_for_cpr_numbers_can_name_one() {
    let another = TokenIssuer::new("urn:other")
        .certificate(IDP_KEY.certificate())
        .audience(Exchange::Bst2Idws, AUDIENCE);
    let only_cards = issuer().audience(Exchange::Bst2Sosi, FOR_CITIZENS).trust_cpr(true);
    let sts = with_services(allowing(&[Exchange::Bst2Idws])).token_issuer(another).token_issuer(only_cards);

    refused(get(&sts.build().unwrap(), &hers()), IssuerUntrusted);
    assert!(
        refused(get(&taking(citizens_issuer().trust_cpr(false)), &hers()), IssuerUntrusted)
            .contains("trust_cpr")
    );
    refused(get(&serving(), &her_draft().sign(&*SYSTEM_KEY, now()).unwrap()), IssuerUntrusted);
    refused(get(&serving(), &get(&serving(), &hers()).unwrap()), IssuerUntrusted);
    get(&taking(citizens_issuer().organisation(CVR).unwrap()), &hers()).unwrap();
}

#[test]
fn an_employees_token_never_becomes_a_citizens() {
    let professional = "https://data.gov.dk/model/core/eid/professional";
    let with = |name: &str, value| {
        hers_with(|xml| xml.before("</saml:AttributeStatement>", &attribute(name, value)))
    };
    for employees in [
        with(&format!("{professional}/cvr"), CVR),
        with(&format!("{professional}/uuid/persistent"), "not a UUID"),
        with("dk:gov:saml:attribute:CvrNumberIdentifier", "1</saml:AttributeValue><saml:AttributeValue>2"),
        with("dk:gov:saml:attribute:RidNumberIdentifier", "1234"),
        with("https://healthcare.data.gov.dk/model/core/specVersion", "OIO-SAML-H-3.0"),
        token_of(&her_draft().name_id(&format!("{professional}/uuid/1"))),
    ] {
        refused(get(&serving(), &employees), TokenInvalid);
    }
    get(&serving(), &with("dk:gov:saml:attribute:CvrNumberIdentifier", "")).unwrap();
}

#[test]
fn a_citizens_token_needs_a_profile_and_a_cpr_number() {
    let oio2 = [
        ("dk:gov:saml:attribute:SpecVer", "DK-SAML-2.0"),
        ("dk:gov:saml:attribute:AssuranceLevel", "3"),
        (CPR_CLAIM, CPR),
    ];
    let with = |attributes| get(&serving(), &hers_with(|xml| with_attributes(xml, attributes)));

    with(&oio2).unwrap();
    assert!(refused(with(&oio2[1..]), TokenInvalid).contains("profile"));
    assert!(refused(with(&oio2[..2]), TokenInvalid).contains("CPR"));
}

#[test]
fn a_stolen_expired_or_misdirected_bootstrap_token_gives_no_idws_token() {
    let thief = key(Subject::system("Other", "Lægehuset", CVR));
    let stolen = text(&for_fmk(&hers()).message(now()).unwrap().finish(Some(&thief)).unwrap());
    let old = her_draft().sign(&*IDP_KEY, now() - minutes(60)).unwrap();

    assert_eq!(fault(respond(&serving(), &stolen)), "wst:FailedAuthentication its signer_mismatch");
    assert_eq!(fault(get(&serving(), &old)), "wst:FailedAuthentication its token_expired");
    assert_eq!(
        fault(get(&serving(), &token_of(&her_draft().audience(AUDIENCE)))),
        "wst:RequestFailed its wrong_audience"
    );
    refused(get(&serving(), &hers_with(as_bearer)), IssuerUntrusted);
    assert_eq!(
        fault(respond(&serving(), &unsigned(&sent(&for_fmk(&hers()))))),
        "wst:InvalidRequest seal signature_missing"
    );
}

#[test]
fn a_citizens_login_must_be_substantial_whatever_employees_need() {
    let demanding = |lowest| {
        with_services(allowing(&[Exchange::Bst2Idws]))
            .token_issuer(citizens_issuer())
            .min_assurance(lowest)
            .build()
            .unwrap()
    };
    let at = |assurance| token_of(&her_draft().assurance(assurance));

    refused(get(&demanding(Assurance::Low), &at(Assurance::Low)), LevelTooLow);
    refused(get(&demanding(Assurance::High), &at(Assurance::Substantial)), LevelTooLow);
    let high = get(&demanding(Assurance::High), &at(Assurance::High)).unwrap();
    assert_eq!(high.unverified().unwrap().assurance(), Some(Assurance::High));
}

#[test]
fn the_cpr_claim_is_required_and_must_be_the_tokens() {
    let request = for_fmk(&hers());
    let claiming = |cpr| edited(&request, &format!("<auth:Value>{CPR}"), &format!("<auth:Value>{cpr}"));

    respond(&serving(), &claiming("010101-0000")).unwrap();
    assert_eq!(fault(respond(&serving(), &claiming(OTHER))), "wst:InvalidRequest its cpr_mismatch");
    for lacking in [claiming(""), edited(&request, &format!("Uri=\"{CPR_CLAIM}"), "Uri=\"other")] {
        assert_eq!(fault(respond(&serving(), &lacking)), "wst:InvalidRequest its envelope_invalid");
    }
}

#[test]
fn only_a_registered_service_gets_tokens_and_for_jwts_only_if_it_allows_them() {
    let ask = |sts: &Sts, token, audience| {
        get_with(
            sts,
            &ExchangeRequest::for_idws(&token, audience, CPR, None).unwrap(),
            &RegisterAnswers::new(),
        )
    };

    assert_eq!(
        ask(&serving(), hers(), DDV).unwrap().unverified().unwrap().not_on_or_after(),
        now() + minutes(5)
    );
    assert_eq!(fault(ask(&serving(), hers(), "https://fmk/")), "wst:RequestFailed its wrong_audience");
    assert!(refused(ask(&taking_jwts(jwt_issuer(&[])), jwt(), DDV), WrongAudience).contains("allow_jwt"));
}

#[test]
fn a_citizens_token_is_exchanged_again_and_again_but_a_request_only_once() {
    let sts = with_services(allowing(&[Exchange::Bst2Idws, Exchange::Jwt2Idws])).jwt_issuer(jwt_issuer(&[]));
    let (sts, store) = (
        sts.token_issuer(citizens_issuer().allow_bearer(true)).build().unwrap(),
        MemoryReplayStore::default(),
    );
    let send = |request: &str| decide(&sts, request, &RegisterAnswers::new(), &store, now());
    for token in [hers(), hers_with(as_bearer), jwt()] {
        let request = sent(&for_fmk(&token));

        send(&request).unwrap();
        send(&sent(&for_fmk(&token))).unwrap();
        assert_eq!(fault(send(&request)), "wst:InvalidRequest its replay");
    }
    let once = hers_with(|xml| xml.before("</saml:Conditions>", "<saml:OneTimeUse/>"));
    send(&sent(&for_fmk(&once))).unwrap();
    refused(send(&sent(&for_fmk(&once))), Replay);
}

#[test]
fn a_token_states_the_one_relation_that_was_claimed_with_the_registers_privileges() {
    let procuration = |privilege| Representation::new(relation(Procuration)).with_privilege(privilege);
    let mut held =
        Vec::from([ParentalCustody, WardCustody, PartlyWardCustody].map(relation).map(Representation::new));
    held.extend([
        procuration("urn:read"),
        procuration("urn:read"),
        procuration("urn:write").limited_to(DDV).limited_to(FMK),
    ]);
    held.push(procuration("urn:vaccinate").limited_to(DDV));
    let answers = holding(held);

    for kind in [Procuration, ParentalCustody, WardCustody, PartlyWardCustody] {
        let token = get_with(&serving(), &on_behalf(kind), &answers).unwrap();

        let says = token.unverified().unwrap();
        assert_eq!((says.cpr(), says.relations().unwrap()), (Some(CPR), vec![relation(kind)]));
        let privileges =
            says.privileges().unwrap().iter().map(|group| group.privileges().join(" ")).collect::<String>();
        assert_eq!(privileges, if kind == Procuration { "urn:read urn:write" } else { "" });
    }
    let own = get_with(&serving(), &for_fmk(&hers()), &answers).unwrap();
    assert_eq!(own.unverified().unwrap().relations().unwrap(), []);
}

#[test]
fn nobody_acts_for_another_unless_the_register_says_so() {
    let ask = |answers| fault(get_with(&serving(), &on_behalf(Procuration), &answers));
    let granting = |relation| Representation::new(relation).with_privilege("urn:read");
    for held in [
        granting(Relation::new(Procuration, "0202020000").unwrap()),
        granting(relation(WardCustody)),
        granting(relation(Procuration)).limited_to(DDV),
        Representation::new(relation(Procuration)),
    ] {
        assert_eq!(ask(holding([held])), "wst:FailedAuthentication its not_represented");
    }
    let about_another = RegisterAnswers::new().representations(OTHER, vec![granting(relation(Procuration))]);
    for unanswered in [RegisterAnswers::new(), about_another] {
        assert_eq!(ask(unanswered), "wst:RequestFailed seal register_unavailable");
    }
    let question = |request| {
        serving()
            .check(&sent(&request), Endpoint::Bst2Idws, now())
            .unwrap()
            .representation_question()
            .map(str::to_owned)
    };
    assert_eq!([question(on_behalf(Procuration)), question(for_fmk(&hers()))], [Some(CPR.to_owned()), None]);
}

#[test]
fn a_claim_on_behalf_of_nobody_or_on_no_known_ground_is_refused() {
    let claim = format!("urn:dk:healthcare:saml:actThrough:WardCustody:cprNumberIdentifier:{OTHER}");
    for wrong in ["", OTHER, &claim.replace("Ward", "Dog"), &claim.replace(OTHER, "")] {
        let request = edited(&on_behalf(WardCustody), &claim, wrong);
        assert_eq!(fault(respond(&serving(), &request)), "wst:InvalidRequest its envelope_invalid");
    }
}

#[test]
fn a_program_that_expects_a_card_is_told_that_there_is_none() {
    let application = serving().check(&sent(&for_fmk(&hers())), Endpoint::Bst2Idws, now()).unwrap();

    refused(application.decide(&people(), &*STS_KEY, now()).map(drop), InvalidArgument);
    assert!(respond(&serving(), &sent(&for_fmk(&hers()))).unwrap().card().is_none());
}

fn jwt() -> Token {
    Token::from_jwt(JWT).unwrap()
}

/// An issuer that has signed [`JWT`], with good claims but for `changes`. An empty value takes a claim out.
fn unrated_jwt_issuer(changes: &[(&str, &str)]) -> JwtIssuer {
    let end = seconds(60);
    let mut claims =
        vec![("iss", ISSUER), ("aud", "app"), ("exp", &end), ("cpr", CPR), ("scope", "sosi-sts fmk")];
    claims.retain(|claim| changes.iter().all(|change| change.0 != claim.0));
    claims.extend(changes.iter().filter(|change| !change.1.is_empty()));
    let claims = Vec::from_iter(claims.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())));
    JwtIssuer::new(ISSUER, move |jwt| (jwt == JWT).then(|| claims.clone())).audience("app").scope("sosi-sts")
}

fn jwt_issuer(changes: &[(&str, &str)]) -> JwtIssuer {
    unrated_jwt_issuer(changes).assurance(Assurance::Substantial)
}

fn seconds(from_now: i64) -> String {
    (now().unix_seconds() + from_now).to_string()
}

fn taking_jwts(issuer: JwtIssuer) -> Sts {
    with_services(allowing(&[Exchange::Jwt2Idws])).jwt_issuer(issuer).build().unwrap()
}

#[test]
fn a_jwt_must_be_its_issuers_in_date_for_the_token_service_and_a_citizens() {
    let claiming = |changes: &[(&str, &str)]| get(&taking_jwts(jwt_issuer(changes)), &jwt());
    for good in [
        &[("exp", &*seconds(1)), ("nbf", &seconds(300)), ("iat", &seconds(300))][..],
        &[("exp", &format!("{}.5", seconds(1))), ("nbf", "0")],
        &[("exp", &seconds(86_400 + 300))],
        &[("aud", "other"), ("aud", "app"), ("scope", "fmk"), ("scope", "sosi-sts")],
    ] {
        assert_eq!(claiming(good).unwrap().unverified().unwrap().cpr(), Some(CPR));
    }
    for (name, value, code) in [
        ("iss", "", IssuerUntrusted),
        ("iss", "https://other.example", IssuerUntrusted),
        ("exp", "", TokenInvalid),
        ("exp", "inf", TokenInvalid),
        ("exp", &seconds(86_400 + 301), TokenInvalid),
        ("exp", &format!("{}000", seconds(60)), TokenInvalid),
        ("exp", "1e300", TokenInvalid),
        ("exp", &seconds(0), TokenExpired),
        ("exp", "-1e300", TokenExpired),
        ("nbf", &seconds(301), TokenExpired),
        ("nbf", "1e300", TokenExpired),
        ("nbf", "tomorrow", TokenInvalid),
        ("iat", &seconds(301), TokenExpired),
        ("aud", "", WrongAudience),
        ("aud", "other", WrongAudience),
        ("scope", "sosi-sts-test fmk", WrongAudience),
        ("scope", "sosi-sts ddv", WrongAudience),
        ("cvr", CVR, TokenInvalid),
        ("cpr", "", TokenInvalid),
        ("cpr", OTHER, CprMismatch),
    ] {
        refused(claiming(&[(name, value)]), code);
    }
    refused(claiming(&[("cpr", CPR), ("cpr", OTHER)]), TokenInvalid);
    get(&taking_jwts(jwt_issuer(&[("cpr", OTHER), ("pid", CPR)]).cpr_claim("pid")), &jwt()).unwrap();
}

#[test]
fn one_issuer_of_jwts_cannot_sign_in_the_name_of_another() {
    let other = JwtIssuer::new("urn:other", |_| None).audience("app").assurance(Assurance::High);
    let sts = with_services(allowing(&[Exchange::Jwt2Idws])).jwt_issuer(other);
    let with = |changes| get(&sts.clone().jwt_issuer(jwt_issuer(changes)).build().unwrap(), &jwt());

    with(&[]).unwrap();
    assert_eq!(fault(with(&[("iss", "urn:other")])), "wst:FailedAuthentication its issuer_untrusted");
}

#[test]
fn a_wrong_iss_under_a_registered_key_is_named_and_recorded() {
    let claimed = format!("{ISSUER}/");
    let refusal = get(&taking_jwts(jwt_issuer(&[("iss", &claimed)])), &jwt()).unwrap_err();

    assert!(refusal.error().message().contains(&format!("`iss` must be exactly {ISSUER};")));
    assert_eq!(refusal.audit_record().field("claimed_token_issuer"), Some(&*claimed));
    assert_eq!(refusal.audit_record().field("token_issuer"), None);
}

#[test]
fn a_jwts_assurance_is_its_claims_or_its_issuers_and_one_never_stands_in_for_the_other() {
    let level =
        |issuer| get(&taking_jwts(issuer), &jwt()).map(|token| token.unverified().unwrap().assurance());
    let claiming = |value| level(unrated_jwt_issuer(&[("loa", value)]).assurance_claim("loa"));

    assert_eq!(level(jwt_issuer(&[])).unwrap(), Some(Assurance::Substantial));
    assert_eq!(claiming("https://data.gov.dk/concept/core/nsis/loa/High").unwrap(), Some(Assurance::High));
    assert_eq!(claiming("3").unwrap(), Some(Assurance::Substantial));
    refused(claiming("Low"), LevelTooLow);
    for unreadable in ["", "gold"] {
        let refusal = claiming(unreadable).unwrap_err();
        assert_eq!(refusal.code(), TokenInvalid);
        assert!(refusal.error().message().contains("`loa`"));
    }
    refused(sts().jwt_issuer(jwt_issuer(&[]).assurance_claim("loa")).build(), ConfigurationInvalid);
}

#[test]
fn settings_that_cannot_work_are_refused() {
    let service = || IdwsService::new(FMK);
    sts().idws_service(service().allow_jwt(true).jwt_scope("fmk")).build().unwrap();
    for wrong in [
        IdwsService::new(""),
        IdwsService::new("the medicine card"),
        service().lifetime(minutes(61)),
        service().jwt_scope("fmk"),
        service().allow_jwt(true).jwt_scope("fmk ddv"),
    ] {
        refused(sts().idws_service(wrong).build(), ConfigurationInvalid);
    }
    let issuer = |name| JwtIssuer::new(name, |_| None).assurance(Assurance::High);
    sts().jwt_issuer(issuer(ISSUER).audience(AUDIENCE)).build().unwrap();
    for wrong in
        [issuer(ISSUER), issuer("").audience(AUDIENCE), issuer(ISSUER).audience(AUDIENCE).scope("a b")]
    {
        refused(sts().jwt_issuer(wrong).build(), ConfigurationInvalid);
    }
}

#[test]
fn a_request_that_names_a_system_is_for_a_card_also_if_it_claims_a_cpr_number() {
    let request = sent(&for_fmk(&hers()));
    let cpr = request.part("<auth:ClaimType ", "</auth:ClaimType>");
    let system = cpr.edit(CPR_CLAIM, "medcom:ITSystemName");
    let exchange = |request: &str| ExchangeRequest::parse(request).unwrap().exchange();

    assert_eq!(exchange(&request), Exchange::Bst2Idws);
    assert_eq!(exchange(&request.before(cpr, &system)), Exchange::Bst2Sosi);
    assert_eq!(exchange(&request.edit(cpr, "")), Exchange::Bst2Sosi);
}

#[test]
fn each_exchange_takes_only_its_own_kind_of_token() {
    let sts = with_services(allowing(&[Exchange::Bst2Idws, Exchange::Jwt2Idws]));
    let sts = sts.token_issuer(citizens_issuer()).jwt_issuer(jwt_issuer(&[])).build().unwrap();

    refused(sts.check(&sent(&for_fmk(&jwt())), Endpoint::Bst2Idws, now()), TokenInvalid);
    refused(sts.check(&sent(&for_fmk(&hers())), Endpoint::Jwt2Idws, now()), TokenInvalid);
    refused(respond(&sts, &edited(&for_fmk(&jwt()), "token-type:jwt", "token-type:saml2")), TokenInvalid);
    refused(ExchangeRequest::for_card(&jwt(), claims()), InvalidArgument);
}

#[test]
fn a_jwt_is_carried_unread_and_found_again_in_each_of_its_forms() {
    let request = for_fmk(&jwt());
    for form in [&format!("\u{feff}{JWT}\r\n"), jwt().xml(), &sent(&request)] {
        let token = Token::parse(form).unwrap();
        assert_eq!((token.kind(), token.jwt(), token.unverified()), (TokenKind::Jwt, Some(JWT), None));
        assert_names_nobody(&format!("{token:?}"));
    }
    for request in [request, on_behalf(WardCustody)] {
        let read = ExchangeRequest::parse(&sent(&request)).unwrap();
        assert_eq!((read.exchange(), read.claims()), (request.exchange(), request.claims()));
    }
    for wrong in ["", "a.b", "a..c", "a.b.c.d.e", "a.b.<c/>", &format!("Bearer {JWT}")] {
        refused(Token::from_jwt(wrong), TokenInvalid);
    }
    refused(Token::from_jwt(&format!("a.b.{}", "c".repeat(20_000_000))), LimitExceeded);
    let wrapped = Token::parse(&format!("Bearer {JWT}")).unwrap_err();
    assert!(wrapped.message().contains("give a JWT alone"), "{wrapped}");
    assert_eq!(hers().jwt(), None);
}

#[test]
fn a_client_does_not_send_a_token_that_is_seen_to_be_anothers() {
    refused(ExchangeRequest::for_idws(&hers(), FMK, OTHER, None), InvalidArgument);
    refused(ExchangeRequest::for_idws(&hers(), " ", CPR, None), InvalidArgument);
    let carried = for_fmk(&super::client::login_assertion(&hers()));
    get_with(&serving(), &carried, &RegisterAnswers::new()).unwrap();
}

#[test]
fn the_idws_token_must_be_the_federations_and_the_one_that_was_asked_for() {
    let answers = holding([ParentalCustody, WardCustody].map(relation).map(Representation::new));
    let response_to = |request: &ExchangeRequest| {
        text(
            decide(&serving(), &sent(request), &answers, &MemoryReplayStore::default(), now())
                .unwrap()
                .response(),
        )
    };
    let token_in = |response: &str| response.part("<saml:Assertion ", "</saml:Assertion>").to_owned();
    let given = |request: &ExchangeRequest, token: &str| {
        let response = response_to(request);
        read(
            request,
            &signed_envelope(&response.edit(&token_in(&response), token), &RESPONSE_PARTS, &STS_KEY),
        )
    };
    let requests = [for_fmk(&hers()), on_behalf(ParentalCustody), on_behalf(WardCustody)];
    let tokens = requests.each_ref().map(|request| token_in(&response_to(request)));
    for (asked, request) in requests.iter().enumerate() {
        for (issued, token) in tokens.iter().enumerate() {
            let outcome = given(request, token).map(drop).map_err(|error| error.code());
            assert_eq!(outcome, if asked == issued { Ok(()) } else { Err(ReplyMismatch) });
        }
    }
    let (request, token) = (&requests[0], &tokens[0]);
    let changed = |token: String| given(request, &signed_assertion(&token, &STS_KEY));
    refused(changed(token.replace(FMK, DDV)), ReplyMismatch);
    refused(changed(token.replace(CPR, OTHER)), ReplyMismatch);
    refused(changed(as_bearer(token)), ReplyMismatch);
    refused(given(request, &signed_assertion(token, &IDP_KEY)), SignerNotFederation);

    let response = response_to(request);
    let read_as = |holder, at| request.read_token(200, &response, holder, &federation(), at);
    refused(read_as(SERVICE_KEY.certificate(), now()), ReplyMismatch);
    refused(read_as(SYSTEM_KEY.certificate(), now() + Duration::from_secs(60)), TokenExpired);
    refused(read(&for_fmk(&hers()), &response), ReplyMismatch);
    refused(read(request, &unsigned(&response)), SignatureMissing);
}
