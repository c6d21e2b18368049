//! IDWS calls, their tokens and their responses: minted, and real.

use std::fs;
use std::path::Path;

use segl::ErrorCode::{self, *};
use segl::{
    Algorithm, AllowedSystem, AuditRecord, Call, Dialect, Endpoint, Exchange, ExchangeRequest, IdwsService,
    MemoryReplayStore, Message, Provider, RegisterAnswers, Relation, RelationKind, Representation, Signer,
    SignerRule, SigningKey, Sts, Token, TokenDraft, TokenIssuer,
};
use segl_testpki::{HashAlgorithm, Rule};
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::{Covered, PendingSignature, StrForm};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

use crate::Fallible;
use crate::case::Case;
use crate::world::{CPR, CVR, SERVICE_URL, World, hours, now, without};

const AUDIENCE: &str = "https://medicine.example";
const ISSUER: &str = "https://idp.example";
const WSU: &str = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd";
const CHILD: &str = "0404140000";
const ABOUT_CHILD: &str = "<Read><Patient>0404140000</Patient></Read>";

/// A call whose response the web application's key signs.
pub(crate) fn call() -> segl::Result<Call> {
    Ok(Call::new().to(SERVICE_URL).action("urn:read").provider(SignerRule::new(CVR, "Web")?))
}

pub(crate) fn cases(world: &World) -> Fallible<Vec<Case>> {
    let (own, response) = exchange(world, None)?;
    let for_child = exchange(world, Some(RelationKind::ParentalCustody))?.0;
    let by_procuration = exchange(world, Some(RelationKind::Procuration))?.0;
    let bearer = as_bearer(&own, &world.sts)?;
    let token_file = world.write("idws-token.xml", own.xml())?;
    world.write("idws-token-for-child.xml", for_child.xml())?;

    let signed = |call: Call, token: &Token, key: &SigningKey| -> Fallible<String> {
        Ok(String::from_utf8(
            call.wrap_with_token(token, ABOUT_CHILD, now())?.finish(Some(key))?.into_bytes(),
        )?)
    };
    let with = |token| signed(call()?, token, &world.system);
    let (liberty, xua) = (with(&own)?, signed(call()?.dialect(Dialect::Xua), &own, &world.system)?);
    let stolen = signed_again(&liberty, &world.user)?;

    let case = |name: &str, expect: Option<ErrorCode>, action, text: &str| -> Fallible<Case> {
        let mut case = Case::new(name, action, world.write(&format!("{name}.xml"), text)?, world);
        case.expect = expect;
        Ok(case.with(AUDIENCE))
    };
    let policy = |name: &str, audience: &str, settings: &str| {
        let text = format!("addresses = ['{SERVICE_URL}']\naudiences = ['{audience}']\n{settings}\n");
        world.write(&format!("{name}-policy.toml"), text)
    };
    let served = |name: &str, expect, action, text: &str, settings: &str| -> Fallible<Case> {
        Ok(case(name, expect, action, text)?.with(policy(name, AUDIENCE, settings)?))
    };
    let admit = |name, expect, text: &str, settings| served(name, expect, "admit", text, settings);
    let (patient, card) =
        ("policy = { patient_element = '{}Patient' }", fs::read_to_string(world.path("request.xml"))?);

    let provider = Provider::builder(&world.federation()?).address(SERVICE_URL).audience(AUDIENCE).build()?;
    let answer = |call: Call, key: &SigningKey| -> Fallible<String> {
        let request = signed(call, &own, &world.system)?;
        // Each has a replay store of its own, since the calls share their ID.
        let pending = provider.check_card_or_token(&request, now())?;
        let reply = pending.confirm(&MemoryReplayStore::default(), None)?.reply();
        Ok(String::from_utf8(reply.wrap("<Done/>", now())?.finish(Some(key))?.into_bytes())?)
    };
    let (done, in_xua) =
        (answer(call()?.message_id("case"), &world.web)?, answer(call()?.dialect(Dialect::Xua), &world.web)?);
    let reply = |name, expect, text: &str| -> Fallible<Case> {
        Ok(case(name, expect, "reply_to_token", text)?.with(&token_file))
    };
    let stored = |name, expect, signer: &str| -> Fallible<Case> {
        Ok(case(name, expect, "verify_response", &in_xua)?.with(format!("{CVR} {signer}")))
    };

    Ok(vec![
        admit("idws_liberty", None, &liberty, "")?,
        admit("idws_xua", None, &xua, "")?,
        admit("idws_for_child", None, &with(&for_child)?, patient)?,
        admit("idws_by_procuration", None, &with(&by_procuration)?, patient)?,
        admit("idws_bearer_allowed", None, &with(&bearer)?, "allow_bearer_tokens = true")?,
        admit("idws_provider_takes_a_card", None, &card, "")?,
        admit("idws_bearer", Some(TokenInvalid), &with(&bearer)?, "")?,
        admit("idws_stolen", Some(SignerMismatch), &stolen, "")?,
        admit("idws_altered", Some(SignatureInvalid), &liberty.replace(CHILD, CPR), "")?,
        admit("idws_not_represented", Some(NotRepresented), &liberty, patient)?,
        admit(
            "idws_assurance_too_low",
            Some(LevelTooLow),
            &liberty,
            "policy = { minimum_assurance = 'High' }",
        )?,
        admit("idws_late", Some(TokenExpired), &liberty, "")?.at(now() + hours(1)),
        admit(
            "idws_other_framework",
            Some(FrameworkMismatch),
            &liberty.replace("profile:basic", "profile:full"),
            "",
        )?,
        case("idws_other_audience", Some(WrongAudience), "admit", &liberty)?.with(policy(
            "idws_other_audience",
            "https://other.example",
            "",
        )?),
        served("idws_replay", Some(Replay), "admit_twice", &xua, "")?,
        served("idws_at_a_provider_of_cards", Some(CardInvalid), "provide", &liberty, "")?,
        Case::new("idws_verified_as_a_card", "verify", world.path("idws_liberty.xml"), world)
            .expecting(CardInvalid),
        case("idws_token", None, "verify_token", for_child.xml())?,
        case("idws_token_in_response", None, "verify_token", std::str::from_utf8(response.bytes())?)?,
        case("idws_token_in_call", None, "verify_token", &xua)?,
        case("idws_token_stolen", Some(SignerMismatch), "verify_token", &stolen)?,
        case("idws_token_for_another", Some(WrongAudience), "verify_token", own.xml())?
            .with("https://other.example"),
        case("idws_card_verified_as_a_token", Some(TokenInvalid), "verify_token", &card)?,
        reply("idws_reply", None, &done)?,
        reply("idws_reply_unsigned", Some(SignatureMissing), &without(&done, "ds:Signature")?)?,
        reply("idws_reply_altered", Some(SignatureInvalid), &done.replace("<Done/>", "<Undone/>"))?,
        reply(
            "idws_reply_by_another",
            Some(ReplyMismatch),
            &answer(call()?.message_id("case"), &world.idp)?,
        )?,
        reply("idws_reply_to_another", Some(ReplyMismatch), &answer(call()?, &world.web)?)?,
        stored("idws_response", None, "Web")?,
        stored("idws_response_by_another", Some(ReplyMismatch), "Journal")?,
    ])
}

/// The citizen's token, which may act for `CHILD` on the ground `kind`, and the token service's response.
fn exchange(world: &World, kind: Option<RelationKind>) -> Fallible<(Token, Message)> {
    let (federation, holder) = (world.federation()?, world.system.certificate());
    let issuer = TokenIssuer::new(ISSUER).certificate(world.idp.certificate()).trust_cpr(true);
    let sts = Sts::builder(&federation, "TEST-STS")
        .allow(AllowedSystem::new(CVR)?.exchanging(Exchange::Bst2Idws))
        .token_issuer(issuer.audience(Exchange::Bst2Idws, "https://bootstrap.sts.nspop.dk/"))
        .idws_service(IdwsService::new(AUDIENCE))
        .build()?;
    let relation = kind.map(|kind| Relation::new(kind, CHILD)).transpose()?;
    let bootstrap = TokenDraft::for_citizen(ISSUER, CPR, holder)?.sign(&world.idp, now())?;
    let request = ExchangeRequest::for_idws(&bootstrap, AUDIENCE, CPR, relation.as_ref())?;
    let found = relation.map(|relation| Representation::new(relation).with_privilege("urn:read"));
    let answers = RegisterAnswers::new().representations(CPR, Vec::from_iter(found));
    let message = request.message(now())?.finish(Some(&world.system))?;
    let pending = sts.check(&message, Endpoint::Bst2Idws, now())?.decide_any(&answers, &world.sts, now())?;
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?;
    Ok((request.read_token(200, issued.response(), holder, &federation, now())?, issued.response().clone()))
}

/// `call` as a thief signs it, with the token still in it. Segl itself signs only with the holder's key.
fn signed_again(call: &str, thief: &SigningKey) -> Fallible<String> {
    let (before, _) = call.rsplit_once("<ds:Signature ").ok_or("it is not signed")?;
    let (_, after) = call.rsplit_once("</ds:Signature>").ok_or("it is not signed")?;
    let (bare, limits) = ([before, after].concat(), Limits::default());
    let document = Document::parse(&bare, &limits)?;
    let token =
        document.elements().find(|part| part.name().local() == "Assertion").ok_or("it has no token")?;
    let budget = &mut Budget::for_message(bare.len(), &limits);
    let mut pending = PendingSignature::prepare(&[], HashAlgorithm::Sha256, budget)?;
    for element in document.elements() {
        let Some(id) = element.tag().attribute(WSU, "Id").map(|id| id.raw()) else { continue };
        if element.name().local() == "SecurityTokenReference" {
            pending.add_token(id, token, StrForm::Plain, budget, &mut |hash, bytes| hash.update(bytes))?;
        } else {
            pending.add(Covered { id, element, enveloped: false }, budget)?;
        }
    }
    Ok([before, &signature(&pending, thief)?, after].concat())
}

fn signature(pending: &PendingSignature, key: &SigningKey) -> Fallible<String> {
    let value = key.sign(Algorithm::RsaSha256, pending.bytes_to_sign())?;
    let certificate = segl_xmlsig::pki::Certificate::from_der(key.certificate().der())?;
    Ok(pending.complete(&value, &certificate, ("Id", "Again"))?)
}

/// `token` as a bearer token, which Segl's token service never issues.
fn as_bearer(token: &Token, sts: &SigningKey) -> Fallible<Token> {
    let bare = without(&without(token.xml(), "ds:Signature")?, "saml:SubjectConfirmationData")?;
    let (bare, limits) = (bare.replace("cm:holder-of-key", "cm:bearer"), Limits::default());
    let (document, id) =
        (Document::parse(&bare, &limits)?, token.unverified().ok_or("it is encrypted")?.id());
    let covered = [Covered { id, element: document.root(), enveloped: true }];
    let budget = &mut Budget::for_message(bare.len(), &limits);
    let signature = signature(&PendingSignature::prepare(&covered, HashAlgorithm::Sha256, budget)?, sts)?;
    Ok(Token::parse(&bare.replace("<saml:Subject>", &(signature + "<saml:Subject>")))?)
}

/// The corpus's messages as they were signed. Each that passes is also refused as it is stored.
pub(crate) fn real_cases(corpus: &Path, world: &World) -> Fallible<Vec<Case>> {
    const FMK: &str = "https://fmk";
    const M6: &str = "exchange-response/2025-idws-token-sha256.xml";
    const M13: &str = "idws/2025-fmk-request-str-transform.xml";
    let restored =
        |file: &str, rule: Rule| fs::read_to_string(corpus.join(file)).map(|text| rule.restore(&text));
    let case = |name: &str, action, text: &str, federation: &str, at: &str| -> Fallible<Case> {
        let name = format!("real_{name}");
        let federation = corpus.join(format!("federations/{federation}.toml")).display().to_string();
        Ok(Case::new(&name, action, world.write(&format!("{name}.xml"), text)?, world)
            .under(federation)
            .at(at.parse()?))
    };
    let national = |name, text: &str, at| -> Fallible<Case> {
        Ok(case(name, "verify_token", text, "oces3-test", at)?.with(FMK))
    };
    let policy = "addresses = ['https://wsp-idws-xua:8444/HelloWorld/services/helloworld']\n\
                  audiences = ['http://localhost:8080/service/hello']\n";
    let (response, call) = (restored(M6, Rule::W2)?, restored(M13, Rule::W1)?);
    let mut cases = vec![
        national("m6_late", &response, "2025-06-23T07:51:10Z")?.expecting(TokenExpired),
        national("m13_token", Token::parse(&call)?.xml(), "2025-06-23T08:59:47Z")?,
        national("m13", &call, "2025-06-23T08:59:47Z")?.expecting(SignatureInvalid),
    ];
    let hello = world.write("real_x1-policy.toml", policy)?;
    for (name, action, file, rule, federation, at, argument) in [
        ("m6", "verify_token", M6, Rule::W2, "oces3-test", "2025-06-23T07:50:40Z", FMK),
        (
            "x1",
            "admit",
            "idws/2018-xua-request.xml",
            Rule::W3,
            "idws-reference",
            "2018-09-10T09:57:59Z",
            &hello,
        ),
        (
            "x2",
            "verify_response",
            "idws/2018-xua-response.xml",
            Rule::W2,
            "idws-reference",
            "2018-09-10T09:58:01Z",
            "33257872 IDWS XUA Test WSP",
        ),
        (
            "x3",
            "verify_response",
            "idws/2015-liberty-response.xml",
            Rule::W1,
            "oces2-test",
            "2015-11-13T10:23:03Z",
            "34051178 eID JAVA test",
        ),
    ] {
        cases.push(case(name, action, &restored(file, rule)?, federation, at)?.with(argument));
        let stored = case(
            &format!("{name}_as_stored"),
            action,
            &fs::read_to_string(corpus.join(file))?,
            federation,
            at,
        )?;
        cases.push(stored.with(argument).expecting(SignatureInvalid));
    }
    Ok(cases)
}
