//! What Seal.Java and Seal.NET need of our messages, and what we take from theirs.

use segl::ErrorCode::*;
use segl::{Algorithm, CardDraft, DgwsVersion, Endpoint, Login, Provider, RegisterAnswers, Reply, User};

use super::judge::verdict;
use super::world::*;

fn login_request(draft: &CardDraft) -> String {
    let request = Login::new(draft.sign(&*USER_KEY, now()).unwrap()).request(STS_URL, now()).unwrap();
    text(&request.finish(Some(&*SYSTEM_KEY)).unwrap())
}

#[test]
fn seal_nets_request_type_is_accepted_though_lint_finds_it() {
    let (sts, request) = (sts().build().unwrap(), login_request(&doctor()));
    let seal_nets = request.edit("02/trust/Issue", "02/security/trust/Issue");
    sts.check(&seal_nets, Endpoint::New, now()).unwrap();
    assert_eq!(segl::lint(&seal_nets)[0].rule(), "value_invalid");
    refused(sts.check(&seal_nets.edit("trust/Issue", "trust/Renew"), Endpoint::New, now()), EnvelopeInvalid);
}

/// The `Security/@id`, as it is written, in the fault that answers a login with `id` once `spoil` has changed it.
fn id_in_fault(id: &str, spoil: impl Fn(String) -> Vec<u8>) -> Option<String> {
    let request = login_request(&doctor());
    let request = spoil(request.edit(request.part(" id=\"id-", "\">"), &format!(" id=\"{id}\">")));
    let checked = sts().build().unwrap().check(&request, Endpoint::New, now());
    let refusal = checked.and_then(|login| login.decide(&RegisterAnswers::new(), &*STS_KEY, now()).map(drop));
    let fault = text(refusal.unwrap_err().fault());
    Some(fault.part("<wsse:Security", ">").split_once(" id=\"")?.1.split('"').next()?.to_owned())
}

#[test]
fn a_token_services_fault_repeats_the_security_id() {
    let id = "AAABoqz/Xhen+sBmoWDqr1NPU0k=";
    for (old, new) in [
        // Nothing is wrong with this request, but the registers are down.
        ("Åse", "Åse"),
        ("Åse", "Bo"),
        ("trust/Issue", "trust/Renew"),
        ("</soap:Body>", "</soap:Body><soap:Body/>"),
        ("</soap:Envelope>", ""),
    ] {
        assert_eq!(id_in_fault(id, |request| request.edit(old, new).into()).as_deref(), Some(id), "{new}");
    }
    let in_latin_1 = |request: String| request.chars().map(|c| u8::try_from(c).unwrap()).collect();
    assert_eq!(id_in_fault(id, in_latin_1).as_deref(), Some(id));
}

#[test]
fn the_security_id_is_escaped_and_bounded() {
    let hostile = "&quot;/&lt;a&amp;";
    assert_eq!(id_in_fault(hostile, Into::into).as_deref(), Some(hostile));
    assert_eq!(id_in_fault(&"a".repeat(256), Into::into), Some("a".repeat(256)));
    assert_eq!(id_in_fault(&"a".repeat(257), Into::into), None);
}

#[test]
fn every_reference_in_dgws_1_1_names_an_unqualified_id() {
    let from_another_stack = format!(
        "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/' xmlns:a='http://www.w3.org/2005/08/addressing' \
         xmlns:u='http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd'><s:Header>\
         <a:To u:Id='_1'>{SERVICE_URL}</a:To><a:FaultTo u:Id='_2'><a:Address>urn:faults</a:Address></a:FaultTo>\
         </s:Header><s:Body u:Id='_3'>{BODY}</s:Body></s:Envelope>"
    );
    let (call, card) = (call().flow_id("flow").break_glass("an emergency"), doctors_card(DgwsVersion::V1_1));
    let request = request_at(&call, &card, BODY, now());
    let inserted =
        call.insert_into(&card, &from_another_stack, now()).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap();
    for (message, signer) in [
        (login_request(&doctor().version(DgwsVersion::V1_1)), &*SYSTEM),
        (text(&reply_to(&request)), &SERVICE),
        (text(&reply_to(&inserted)), &SERVICE),
        (text(&request), &SYSTEM),
        (text(&inserted), &SYSTEM),
    ] {
        let ids =
            Vec::from_iter(message.split(" URI=\"#").skip(1).map(|rest| rest.split('"').next().unwrap()));
        assert!(ids.contains(&"timestamp"));
        for id in ids {
            assert_eq!(message.matches(&format!(" Id=\"{id}\"")).count(), 1, "{id}");
        }
        verdict(&message, signer).unwrap();
    }
}

#[test]
fn a_signed_reply_has_the_algorithm_of_the_request_or_else_of_its_card() {
    use Algorithm::{RsaSha1, RsaSha256};
    let [root, issuing] = PKI.crls().unwrap();
    let federation = trust().crl(root).crl(issuing).allow_sha1(true).build().unwrap();
    let provider = Provider::builder(&federation).address(SERVICE_URL).signs_receipts().build().unwrap();
    let algorithm =
        |reply: Reply| reply.card(&services_card(DgwsVersion::V1_1)).wrap(BODY, now()).unwrap().algorithm();
    let receipt = call().require_receipt();
    for (call, version, of_card, expected) in [
        (receipt.clone(), DgwsVersion::V1_0_1, RsaSha1, RsaSha1),
        (receipt.clone(), DgwsVersion::V1_0_1, RsaSha256, RsaSha256),
        (receipt.clone().level_5().algorithm(RsaSha1), DgwsVersion::V1_0_1, RsaSha256, RsaSha1),
        (receipt.level_5(), DgwsVersion::V1_0_1, RsaSha1, RsaSha256),
        (call().algorithm(RsaSha1), DgwsVersion::V1_1, RsaSha256, RsaSha1),
    ] {
        let request = request_at(&call, &issued(&doctor().version(version).algorithm(of_card)), BODY, now());
        let caller = provider.verify(&request, now()).unwrap();
        assert_eq!(algorithm(caller.reply()), expected);
        assert_eq!(algorithm(Reply::from_context(&caller.reply_context()).unwrap()), expected);
        assert_eq!(algorithm(caller.reply().algorithm(RsaSha256)), RsaSha256);
    }
}

#[test]
fn a_user_card_without_a_role_gets_a_warning_and_passes_a_strict_provider() {
    let user = User::new(CPR, "Åse", "Sørensen").unwrap();
    let sent = |user| request(&call(), &issued(&CardDraft::for_user(user, journal())));
    let rules = |message: &str| Vec::from_iter(segl::lint_warnings(message).iter().map(segl::Finding::rule));
    assert_eq!(rules(&sent(user.clone())), ["role_missing"]);
    provider().strict(true).build().unwrap().verify(&sent(user.clone()), now()).unwrap();
    assert_eq!(rules(&sent(user.with_role(User::NO_ROLE))), [""; 0]);
    assert_eq!(rules(services_card(DgwsVersion::V1_0_1).xml()), [""; 0]);
}

/// Seal.Java signs a user's card only when it is told to, and writes the times of DGWS 1.0 in the machine's zone.
#[test]
fn a_first_login_with_seal_java_gets_a_cure_that_it_can_follow() {
    let check = |request: &str, at| sts().build().unwrap().check(request, Endpoint::New, at).map(drop);
    let request = login_request(&doctor());
    let unsigned = request.edit(request.part("<ds:Signature", "</ds:Signature>"), "");
    assert!(refused(check(&unsigned, now()), SignatureMissing).contains("sign it with its holder's key"));

    let an_hour_on = now() + std::time::Duration::from_secs(3600);
    let late = |version| refused(check(&login_request(&doctor().version(version)), an_hour_on), CardTooOld);
    assert!(late(DgwsVersion::V1_0).contains("Danish time") && !late(DgwsVersion::V1_0_1).contains("Danish"));
}
