//! What a client sends.

use segl::ErrorCode::*;
use segl::{Algorithm, Assurance, Call, Dialect, Envelope, Signer, SoapVersion, Spool, Token};

use super::kit::*;
use crate::protocol::judge::INCLUDE;

#[test]
fn a_call_in_each_dialect_gives_the_provider_a_verified_citizen() {
    for (dialect, soap) in DIALECTS.into_iter().zip([SoapVersion::V1_1, SoapVersion::V1_2]) {
        let request = signed_call(&call().dialect(dialect), &token(), BODY);
        let caller = verdict_of(&service().keep_body().build().unwrap(), &text(&request)).unwrap();

        let citizen = caller.token().unwrap();
        assert_eq!((citizen.cpr(), citizen.assurance()), (Some(CPR), Some(Assurance::Substantial)));
        assert_eq!((caller.headers().dialect(), caller.headers().soap_version()), (Some(dialect), soap));
        assert_eq!((caller.operation(), Some(caller.message_id())), (Some(READ), request.message_id()));
        assert_eq!((caller.level(), caller.verified_card().is_some()), (0, false));
        assert!(caller.body().unwrap().contains("<m:Patient>1<"));
        let record = caller.audit_record();
        assert_eq!(
            [record.field("cpr"), record.field("token_id"), record.field("level")],
            [Some(CPR), Some("_token"), None]
        );
        assert_eq!(text(&request).contains("sbf:Framework"), dialect == Dialect::Liberty);
        assert_eq!(Dialect::from_name(dialect.name()), Some(dialect));
        assert_names_nobody(&format!("{caller:?}"));
    }
}

#[test]
fn each_dialect_has_its_own_form_of_the_str_transform() {
    use segl_xmlsig::dsig::StrForm;
    for (dialect, form) in DIALECTS.into_iter().zip([StrForm::Plain, StrForm::WsSecurity]) {
        let request = text(&signed_call(&call().dialect(dialect), &token(), BODY));
        let expected = signed_over(&request, &["SecurityTokenReference"], &SYSTEM_KEY, form);
        assert!(request.contains(expected.part("#STR-Transform", "</ds:DigestValue>")));
    }
}

#[test]
fn another_stacks_envelope_keeps_its_headers_and_they_are_signed() {
    let envelopes = [
        "<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Header><c:Consent xmlns:c='urn:consent'>no\
         </c:Consent></Header><Body><Read xmlns='urn:medicine'/></Body></Envelope>",
        "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/' xmlns:wsu='urn:other'><s:Header>\
         <c:Consent xmlns:c='urn:consent' wsu:Id='x'>no</c:Consent><Framework xmlns='urn:liberty:sb'/></s:Header>\
         <s:Body/></s:Envelope>",
    ];
    for (envelope, dialect) in envelopes.into_iter().zip([Dialect::Xua, Dialect::Liberty]) {
        let request = text(
            &call().insert_token_into(&token(), envelope, now()).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap(),
        );
        assert_eq!(verdict(&request).unwrap().headers().dialect(), Some(dialect));
        refused(verdict(&request.edit(">no<", ">yes<")), SignatureInvalid);
    }
}

#[test]
fn a_header_for_an_intermediary_is_not_signed_so_that_it_can_be_removed() {
    let hop =
        "<h:Hop xmlns:h='urn:hop' xmlns:s='http://schemas.xmlsoap.org/soap/envelope/' s:actor='urn:proxy'/>";
    verdict(&text(&signed_call(&call().header(hop), &token(), BODY)).edit(hop, "")).unwrap();
}

#[test]
fn a_signed_call_can_be_signed_anew_with_another_token_and_in_the_other_dialect() {
    let first = text(&signed_call(&call().header("<a/>"), &token(), BODY));
    let other = token_with(|token| token.edit(CPR, STRANGER).edit("_token", "_other"));
    let again = call().dialect(Dialect::Xua).header("<b/>").insert_token_into(&other, &first, now()).unwrap();
    let again = text(&again.finish(Some(&*SYSTEM_KEY)).unwrap());
    let caller = verdict(&again).unwrap();
    assert_eq!(
        (caller.token().unwrap().cpr(), caller.headers().dialect()),
        (Some(STRANGER), Some(Dialect::Xua))
    );
    assert!(!again.contains("_token"));
}

#[test]
fn a_key_held_elsewhere_signs_in_two_steps_and_must_be_the_tokens() {
    let pending = call().wrap_with_token(&token(), BODY, now()).unwrap();
    let sign = |key: &dyn Signer| key.sign(Algorithm::RsaSha256, pending.bytes_to_sign().unwrap()).unwrap();
    refused(pending.complete(&sign(&*SERVICE_KEY), SERVICE_KEY.certificate()), SigningMismatch);
    verdict(&text(&pending.complete(&sign(&*SYSTEM_KEY), SYSTEM_KEY.certificate()).unwrap())).unwrap();
    refused(pending.clone().finish(Some(&*SERVICE_KEY)), SigningMismatch);
    refused(pending.finish(None), SignerRequired);
}

#[test]
fn a_large_attachment_is_covered_and_arrives_whole() {
    let scan: Vec<u8> = (0..3_000_000u32).map(|at| (at % 251) as u8).collect();
    let with_scan = call().dialect(Dialect::Xua).spooled_attachment(
        "scan",
        "image/png",
        &Spool::from_memory(scan.clone(), None),
    );
    let request = signed_call(&with_scan, &token(), &BODY.edit(">1<", &format!(">{INCLUDE}<")));
    let provider = service().build().unwrap();
    let mut changed = request.bytes().to_vec();
    changed[2_000_000] ^= 1;
    let changed = segl::Input::from(&changed).content_type(request.content_type());
    refused(provider.verify_card_or_token(changed, now()), SignatureInvalid);
    provider.verify_card_or_token(&request, now()).unwrap();
    assert!(Envelope::parse(&request).unwrap().attachment("scan").unwrap() == scan);
}

#[test]
fn a_call_says_what_it_lacks() {
    let lacks =
        |call: Call, token: &Token| refused(call.wrap_with_token(token, BODY, now()), InvalidArgument);
    assert!(lacks(Call::new().to(SERVICE_URL).action("urn:read"), &token()).contains("name the provider"));
    assert!(lacks(Call::new().allow_unsigned_reply(), &token()).contains("`to` and `action`"));
    assert!(lacks(call().message_id(" "), &token()).contains("message ID"));
    let bootstrap = token_with(|token| token.edit(AUDIENCE, "https://bootstrap.sts.nspop.dk/"));
    assert!(lacks(call(), &bootstrap).contains("needs an IDWS token"));
    let encrypted = "<EncryptedAssertion xmlns='urn:oasis:names:tc:SAML:2.0:assertion'/>";
    assert!(lacks(call(), &Token::parse(encrypted).unwrap()).contains("needs an IDWS token"));
}

#[test]
fn an_envelope_that_would_break_the_tokens_signature_is_refused() {
    let exclusive = "http://www.w3.org/2001/10/xml-exc-c14n#";
    let list =
        format!("<InclusiveNamespaces xmlns='{exclusive}' PrefixList='xs'/></ds:Transform></ds:Transforms>");
    // The token declares no xs, so only the list in its signature differs. xmlsec1 signs it anew.
    let template = token().xml().edit("</ds:Transform></ds:Transforms>", &list);
    let listing = Token::parse(&crate::verification::kit::sign_as(&STS, &template)).unwrap();
    let envelope = |xs| {
        format!("<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope' {xs}><s:Body/></s:Envelope>")
    };

    let request =
        call().insert_token_into(&listing, &envelope(""), now()).unwrap().finish(Some(&*SYSTEM_KEY));
    verdict(&text(&request.unwrap())).unwrap();
    let broken = call().insert_token_into(&listing, &envelope("xmlns:xs='urn:any'"), now());
    assert!(refused(broken, InvalidArgument).contains("does not verify in this envelope"));
}
