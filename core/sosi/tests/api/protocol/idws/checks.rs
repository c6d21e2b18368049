//! Each check of a provider, with a call that fails only that one.

use std::time::Duration;

use segl::ErrorCode::*;
use segl::{DgwsVersion, Hsuid, Provider, SoapVersion};
use segl_testpki::{Subject, TestPki};
use segl_xmlsig::dsig::StrForm;

use super::kit::*;

fn without(part: &str) -> Vec<&'static str> {
    PARTS.into_iter().filter(|&own| own != part).collect()
}

#[test]
fn both_forms_of_the_str_transform_pass_with_and_without_a_default_namespace() {
    let genuine = call_with(&token());
    let with_default = genuine.edit("<soap:Header>", "<soap:Header xmlns='urn:any'>");
    let inheriting = with_default.edit(" xmlns=\"\"", "");
    let digest = |signed: &str| signed.part("#STR-Transform", "</ds:DigestValue>").to_owned();
    for (message, is_same) in [(genuine, false), (with_default, false), (inheriting, true)] {
        let forms = [StrForm::Plain, StrForm::WsSecurity]
            .map(|form| signed_over(&message, &PARTS, &SYSTEM_KEY, form));
        forms.iter().for_each(|signed| drop(verdict(signed).unwrap()));
        assert_eq!(digest(&forms[0]) == digest(&forms[1]), is_same);
    }
}

#[test]
fn a_stolen_token_is_useless_under_another_key_whatever_key_info_says() {
    let stolen = signed_over(&call_with(&token()), &PARTS, &SERVICE_KEY, StrForm::Plain);
    let refusal = verdict(&stolen).unwrap_err();
    assert_eq!(refusal.audit_record().field("cpr"), None);
    refused(Err::<(), _>(refusal), SignerMismatch);
    refused(federation().verify_token(&stolen, AUDIENCE, now()), SignerMismatch);

    let genuine = resigned(str::to_owned);
    let thiefs = stolen.rsplit_once("<ds:KeyInfo>").unwrap().1.part("<ds:X509Data>", "</ds:X509Data>");
    let own = genuine.rsplit_once("<ds:KeyInfo>").unwrap().1.part("<ds:X509Data>", "</ds:X509Data>");
    let caller = verdict(&genuine.edit(own, thiefs)).unwrap();
    assert_eq!(caller.message_signer(), Some(SYSTEM_KEY.certificate()));
}

#[test]
fn a_call_must_be_signed() {
    let bare = unsigned(&call_with(&token()));
    assert!(refused(verdict(&bare), SignatureMissing).contains("in IDWS"));
    refused(federation().verify_token(&bare, AUDIENCE, now()), SignatureMissing);
}

#[test]
fn a_call_with_a_stolen_token_cannot_pose_as_a_token_services_response() {
    let posing = format!(
        "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><RequestSecurityTokenResponse \
         xmlns='http://docs.oasis-open.org/ws-sx/ws-trust/200512'><RequestedSecurityToken>{}</RequestedSecurityToken>\
         </RequestSecurityTokenResponse>{BODY}</Body></Envelope>",
        token().xml()
    );
    refused(federation().verify_token(&posing, AUDIENCE, now()), SignatureMissing);
}

#[test]
fn a_replay_store_learns_from_when_a_call_could_have_passed() {
    let pending = service().build().unwrap().check_card_or_token(&call_with(&token()), now()).unwrap();
    assert_eq!(pending.replay_entry().unwrap().fresh_from(), Some(now() - minutes(5)));
}

#[test]
fn a_token_for_another_audience_is_refused() {
    let other = call_with(&token_with(|token| token.edit(AUDIENCE, "https://vaccine.example")));
    refused(verdict(&other), WrongAudience);
    verdict_of(&service().audience("https://vaccine.example").build().unwrap(), &other).unwrap();
    refused(federation().verify_token(token().xml(), "https://medicine.example/", now()), WrongAudience);
}

#[test]
fn only_the_federation_issues_tokens() {
    refused(verdict(&call_with(&token_by(&SYSTEM_KEY, str::to_owned))), SignerNotFederation);
    refused(verdict(&resigned(|call| call.edit(CPR, STRANGER))), SignatureInvalid);
}

#[test]
fn a_token_that_was_seen_before_still_expires_and_is_revoked_with_its_signer() {
    let provider = service().freshness(minutes(60)).build().unwrap();
    let at = |time| {
        let request =
            call().wrap_with_token(&token(), BODY, time).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap();
        provider.verify_card_or_token(&request, time)
    };
    at(now() + minutes(10) - Duration::from_secs(1)).unwrap();
    assert_eq!(provider.federation().remembered_cards(), 1);
    refused(at(now() + minutes(10)), TokenExpired);
    refused(at(now() - minutes(6)), TokenExpired);
    provider
        .federation()
        .add_crl(&PKI.issuing().crl().number(9).revoke(STS.certificate()).sign().unwrap())
        .unwrap();
    refused(at(now()), CertificateRevoked);
}

#[test]
fn a_token_ends_with_its_confirmation_even_if_the_call_was_made_within_its_life() {
    let short = token_with(|token| {
        token.edit("Data NotOnOrAfter=\"2031-03-04T10:10", "Data NotOnOrAfter=\"2031-03-04T10:01")
    });
    refused(
        service().build().unwrap().verify_card_or_token(&call_with(&short), now() + minutes(1)),
        TokenExpired,
    );
}

#[test]
fn a_bearer_token_passes_only_where_it_is_allowed_and_a_trusted_system_signed_the_call() {
    let bearer = |data: &str| {
        let method = "Method=\"urn:oasis:names:tc:SAML:2.0:cm:bearer\"";
        let own = format!(
            "<saml:SubjectConfirmation {method}><saml:SubjectConfirmationData {data}/></saml:SubjectConfirmation>"
        );
        call_with(&token_with(|token| token.edit(element(token, "saml:SubjectConfirmation"), &own)))
    };
    let allowing = || service().allow_bearer_tokens().build().unwrap();
    refused(verdict(&bearer("")), TokenInvalid);
    refused(federation().verify_token(&bearer(""), AUDIENCE, now()), TokenInvalid);
    for data in [String::new(), format!("Recipient='{SERVICE_URL}'"), format!("Recipient='{AUDIENCE}'")] {
        verdict_of(&allowing(), &bearer(&data)).unwrap();
    }
    refused(verdict_of(&allowing(), &bearer("Recipient='https://other.example'")), WrongRecipient);
    let stranger = key_of(
        &TestPki::quick(now().unix_seconds())
            .unwrap()
            .issue(Subject::system("Journal", "Lægehuset", CVR))
            .unwrap(),
    );
    let by_stranger = signed_over(&bearer(""), &PARTS, &stranger, StrForm::Plain);
    refused(verdict_of(&allowing(), &by_stranger), CertificateUntrusted);
}

#[test]
fn a_body_that_is_changed_moved_or_added_is_refused() {
    let genuine = call_with(&token());
    let body = element(&genuine, "soap:Body");
    let forged = "<soap:Body><m:Erase xmlns:m='urn:medicine'/></soap:Body>";
    let hidden = genuine.edit(body, forged).before("</soap:Header>", &format!("<Hide>{body}</Hide>"));
    let twin = genuine.edit(">1<", ">2<").before("</soap:Header>", &format!("<Hide>{body}</Hide>"));

    refused(verdict(&genuine.edit(">1<", ">2<")), SignatureInvalid);
    refused(verdict(&hidden), SignatureMalformed);
    refused(verdict(&genuine.edit(body, forged).before("</soap:Header>", body)), SignatureMalformed);
    refused(verdict(&twin), SignatureMalformed);
    refused(verdict(&genuine.before("</soap:Envelope>", forged)), EnvelopeInvalid);
}

#[test]
fn each_part_that_is_used_must_be_covered() {
    let genuine = call_with(&token());
    for part in PARTS {
        refused(
            verdict(&signed_over(&genuine, &without(part), &SYSTEM_KEY, StrForm::Plain)),
            SignatureMalformed,
        );
    }
    let direct = [without("SecurityTokenReference"), vec!["Assertion"]].concat();
    refused(verdict(&signed_over(&genuine, &direct, &SYSTEM_KEY, StrForm::Plain)), SignatureMalformed);
    let fault_to =
        "<FaultTo xmlns='http://www.w3.org/2005/08/addressing'><Address>urn:thief</Address></FaultTo>";
    refused(verdict(&genuine.before("</soap:Header>", fault_to)), SignatureMalformed);
}

#[test]
fn a_call_needs_a_timestamp_a_message_id_and_an_action_but_no_address() {
    let genuine = call_with(&token());
    let lacking = |name: &str| {
        let parts = without(name.split_once(':').unwrap().1);
        verdict(&signed_over(&genuine.edit(element(&genuine, name), ""), &parts, &SYSTEM_KEY, StrForm::Plain))
    };
    for name in ["wsu:Timestamp", "wsa:MessageID", "wsa:Action"] {
        refused(lacking(name), HeaderMissing);
    }
    lacking("wsa:To").unwrap();
    refused(
        verdict(&resigned(|call| call.edit(call.part("<wsu:Created>", "</wsu:Created>"), ""))),
        HeaderMissing,
    );
    refused(verdict(&resigned(|call| call.edit(call.part(">urn:uuid:", "</"), "></"))), HeaderMissing);
}

#[test]
fn a_header_that_the_service_acts_on_must_be_signed_and_another_unsigned_one_is_not_shown() {
    let consent = "<c:Consent xmlns:c='urn:consent'>given</c:Consent>";
    let acting = || service().understands("{urn:consent}Consent").build().unwrap();
    let added = call_with(&token()).before("</soap:Header>", consent);
    refused(verdict_of(&acting(), &added), SignatureMalformed);
    // After Security, MessageID, To, Action and Framework.
    assert_eq!(verdict(&added).unwrap().unsigned_headers(), [5]);
    verdict_of(&acting(), &text(&signed_call(&call().header(consent), &token(), BODY))).unwrap();
    let demanding = consent.edit(">", " soap:mustUnderstand='1'>");
    refused(verdict(&call_with(&token()).before("</soap:Header>", &demanding)), HeaderNotUnderstood);

    let with_hsuid = text(&signed_call(&call().hsuid(Hsuid::new("Journal")), &token(), BODY));
    assert!(verdict(&with_hsuid).unwrap().headers().hsuid().is_some());
    let left_out = signed_over(&with_hsuid, &PARTS, &SYSTEM_KEY, StrForm::Plain);
    assert!(verdict(&left_out).unwrap().headers().hsuid().is_none());
}

#[test]
fn the_reference_must_name_the_token_that_is_in_the_header() {
    let genuine = call_with(&token());
    let identifier = element(&genuine, "wsse:KeyIdentifier");
    verdict(&genuine.edit(identifier, "<wsse:Reference URI='#_token'/>")).unwrap();
    for other in [
        identifier.edit(">_token<", ">_other<"),
        "<wsse:Reference URI='#_other'/>".to_owned(),
        "<wsse:Reference URI='_token'/>".to_owned(),
        "<wsse:Embedded URI='#_token'>_token</wsse:Embedded>".to_owned(),
        identifier.repeat(2),
    ] {
        refused(verdict(&genuine.edit(identifier, &other)), SignatureMalformed);
    }
    let renamed = genuine
        .edit("<wsse:SecurityTokenReference", "<wsse:Other")
        .edit("</wsse:SecurityTokenReference", "</wsse:Other");
    refused(verdict(&renamed), SignatureMalformed);
}

#[test]
fn the_reference_may_stand_in_the_signatures_key_info_as_wss4j_has_it() {
    let genuine = call_with(&token());
    let reference = element(&genuine, "wsse:SecurityTokenReference");
    let bare = genuine.edit(reference, "");
    let in_key_info = |xml: &str| bare.edit(element(&bare, "wsse:SecurityTokenReference"), xml);
    verdict(&in_key_info(reference)).unwrap();
    refused(verdict(&in_key_info(&reference.edit(">_token<", ">_other<"))), SignatureMalformed);
    refused(verdict(&in_key_info(&format!("<Aside>{reference}</Aside>"))), SignatureMalformed);

    // Nothing else may hide there, where it would keep its digest and not be read.
    let to = element(&genuine, "wsa:To");
    let hidden = genuine.edit(to, "").before("</ds:KeyInfo></ds:Signature></wsse:Security>", to);
    refused(verdict(&hidden), SignatureMalformed);
}

#[test]
fn another_token_of_the_same_holder_cannot_take_the_signed_ones_place() {
    let (own, other) = (token(), token_with(|token| token.edit(CPR, STRANGER)));
    let genuine = call_with(&own);
    refused(verdict(&genuine.edit(own.xml(), other.xml())), SignatureInvalid);
    refused(verdict(&genuine.before(own.xml(), other.xml())), CardInvalid);
}

#[test]
fn the_str_transform_takes_only_exclusive_canonicalisation_and_only_in_idws() {
    let genuine = call_with(&token());
    let parameters = element(&genuine, "wsse:TransformationParameters");
    let inclusive = parameters.edit("2001/10/xml-exc-c14n#", "TR/2001/REC-xml-c14n-20010315");
    refused(verdict(&genuine.edit(parameters, &inclusive)), SignatureMalformed);
    refused(verdict(&genuine.edit(parameters, "")), SignatureMalformed);

    let with_card = request(&call(), &doctors_card(DgwsVersion::V1_1));
    let transforms =
        genuine.rsplit_once("<ds:Transforms>").unwrap().1.split_once("</ds:Transforms>").unwrap().0;
    let (before, after) = with_card.rsplit_once("<ds:Transforms>").unwrap();
    let after = after.split_once("</ds:Transforms>").unwrap().1;
    let edited = format!("{before}<ds:Transforms>{transforms}</ds:Transforms>{after}");
    refused(verdict(&edited), AlgorithmUnsupported);
}

#[test]
fn no_id_occurs_twice_outside_the_body_and_no_card_comes_with_a_token() {
    let genuine = call_with(&token());
    let adding = |place: &str, xml: &str| verdict(&genuine.before(place, xml));
    refused(adding("</soap:Header>", "<a><b><c ID='_token'/></b></a>"), SignatureMalformed);
    refused(adding("<wsu:Timestamp", "<a ID='_token'/>"), SignatureMalformed);
    refused(adding("</soap:Header>", "<a Id='x'/><b Id='x'/>"), SignatureMalformed);
    adding("</soap:Header>", "<a id='x'/><b id='x' Id='y' ID='y'/>").unwrap();
    let labelled = resigned(|call| call.edit("<soap:Body ", "<soap:Body Id='x' "));
    refused(verdict(&labelled.before("<wsu:Timestamp", "<a Id='x'/>")), SignatureMalformed);
    let repeating = "<m:Read xmlns:m='urn:medicine'><a Id='x'/><a Id='x'/></m:Read>";
    verdict(&text(&signed_call(&call().header("<a Id='x'/>"), &token(), repeating))).unwrap();

    let card = doctors_card(DgwsVersion::V1_0_1);
    refused(adding("</soap:Header>", &format!("<Hide>{}</Hide>", card.xml())), TokenInvalid);
    refused(adding("</soap:Header>", element(&genuine, "wsse:Security")), HeaderInvalid);
}

#[test]
fn a_call_must_be_fresh_and_for_this_address() {
    let provider = service().build().unwrap();
    let lasting = resigned(|call| call.edit(call.part("<wsu:Expires>", "</wsu:Expires>"), ""));
    refused(provider.verify_card_or_token(&lasting, now() + minutes(5)), MessageNotFresh);
    refused(
        verdict(&resigned(|call| call.edit("Expires>2031-03-04T10:05", "Expires>2031-03-04T10:00"))),
        MessageNotFresh,
    );
    refused(
        verdict(&text(&signed_call(&call().to("https://other.example"), &token(), BODY))),
        WrongRecipient,
    );
}

#[test]
fn a_call_is_taken_once_and_so_is_a_token_for_one_use() {
    let provider = service().build().unwrap();
    let request = call_with(&token());
    verdict_of(&provider, &request).unwrap();
    refused(verdict_of(&provider, &request), Replay);
    refused(provider.verify_card_or_token(&request.before("<wsa:To", "<!---->"), now() + minutes(4)), Replay);
    verdict_of(&provider, &call_with(&token())).unwrap();

    let once = token_with(|token| token.before("</saml:Conditions>", "<saml:OneTimeUse/>"));
    verdict_of(&provider, &call_with(&once)).unwrap();
    refused(verdict_of(&provider, &call_with(&once)), Replay);
}

#[test]
fn an_unknown_framework_gets_libertys_own_fault() {
    for (known, unknown) in [("version=\"2.0\"", "version=\"3.0\""), ("profile:basic", "profile:full")] {
        let refusal = verdict(&resigned(|call| call.edit(known, unknown))).unwrap_err();
        assert_eq!(refusal.code(), FrameworkMismatch);
        assert!(text(refusal.fault()).contains("<faultcode>sbf:FrameworkVersionMismatch</faultcode>"));
    }
}

#[test]
fn sha1_needs_its_setting_also_for_the_call() {
    let request = text(&signed_call(&call().algorithm(segl::Algorithm::RsaSha1), &token(), BODY));
    refused(verdict(&request), Sha1NotAllowed);
}

#[test]
fn a_program_written_for_cards_never_gets_a_token() {
    let (request, provider) = (call_with(&token()), service().build().unwrap());
    refused(provider.verify(&request, now()), CardInvalid);
    refused(provider.verify_any(&request, now()), CardInvalid);
    refused(provider.verify_batch(&[(&request).into()], now(), 1).remove(0), CardInvalid);
    refused(federation().verify(&request, now()), CardInvalid);
    assert!(provider.takes_tokens() && !lenient().takes_tokens());
    refused(lenient().verify_card_or_token(&request, now()), CardInvalid);
}

#[test]
fn one_provider_takes_cards_too_and_answers_each_in_its_own_way() {
    let framework = element(&call_with(&token()), "sbf:Framework").to_owned();
    let with_card =
        request(&call().soap(SoapVersion::V1_1).header(&framework), &doctors_card(DgwsVersion::V1_0_1));
    let caller = verdict(&with_card).unwrap();
    assert_eq!((caller.level(), caller.headers().dialect()), (4, None));
    assert!(caller.verified_card().is_some() && caller.token().is_none() && !caller.may_act_for(CPR));
    assert_eq!(caller.audit_record().field("role"), Some("7170"));
    assert!(text(&caller.reply().wrap("", now()).unwrap().finish(None).unwrap()).contains("medcom:Header"));
    refused(federation().verify_token(&with_card, AUDIENCE, now()), TokenInvalid);

    let demanding = |call: &str| call.edit("<sbf:Framework ", "<sbf:Framework soap:mustUnderstand='1' ");
    refused(verdict(&demanding(&with_card)), HeaderNotUnderstood);
    verdict(&resigned(demanding)).unwrap();
}

#[test]
fn an_audience_needs_an_address() {
    refused(Provider::builder(&federation()).audience(AUDIENCE).build(), ConfigurationInvalid);
    refused(provider().audience(" ").build(), ConfigurationInvalid);
}
