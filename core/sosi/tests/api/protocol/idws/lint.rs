//! What `lint` finds in IDWS calls, responses and faults.

use std::io::Cursor;

use segl::diagnosis::kind;
use segl::{ErrorCode, Finding, Hsuid, Splitter, lint, lint_warnings};
use segl_xmlsig::dsig::StrForm;

use super::kit::*;

/// The rules of the findings, and of the warnings.
fn rules(message: &str) -> [String; 2] {
    let lists = [lint(message), lint_warnings(message)];
    assert!(!format!("{lists:?}").contains(CPR));
    lists.map(|list| Vec::from_iter(list.iter().map(Finding::rule)).join(" "))
}

#[test]
fn all_that_segl_writes_is_clean_and_passes_a_strict_provider() {
    let strict = service().strict(true).build().unwrap();
    let token = token_with_relations(&format!("<VerifiedRelation relatedPersonID='{CHILD}'/>"));
    for dialect in DIALECTS {
        let call = call().dialect(dialect).hsuid(Hsuid::new("Journal")).header("<Own xmlns='urn:own'/>");
        let request = text(&signed_call(&call, &token, BODY));
        let reply = verdict_of(&strict, &request).unwrap().reply().wrap(BODY, now()).unwrap();
        let response = text(&reply.finish(Some(&*SERVICE_KEY)).unwrap());
        let fault = text(verdict_of(&strict, &request).unwrap_err().fault());
        for (message, name) in [(request, "idws_request"), (response, "idws_response"), (fault, "idws_fault")]
        {
            assert_eq!([lint(&message), lint_warnings(&message)].concat(), []);
            assert_eq!(kind((&message).into()).unwrap().name(), name);
        }
    }
}

#[test]
fn a_strict_provider_takes_a_call_whose_attachment_stays_in_a_spool() {
    let include = "<m:Store xmlns:m='urn:medicine'><xop:Include xmlns:xop='http://www.w3.org/2004/08/xop/include' \
                   href='cid:scan'/></m:Store>";
    let call = signed_call(&call().attachment("scan", "image/png", &vec![7; 2 << 20]), &token(), include);
    let (mut splitter, mut stored) =
        (Splitter::for_message(Some(call.content_type()), 0, u64::MAX, None), Vec::new());
    let mut store = |content: &[u8]| {
        stored.extend_from_slice(content);
        Ok(())
    };
    splitter.write(call.bytes(), &mut store).unwrap();
    assert!(stored.len() >= 2 << 20);
    let spool = splitter.finish(move |offset| Box::new(Cursor::new(stored[offset as usize..].to_vec())));
    service().strict(true).build().unwrap().verify_card_or_token(&spool, now()).unwrap();
}

#[test]
fn each_departure_is_one_finding() {
    let genuine = call_with(&token());
    let changed_token = |from: &str, to: &str| call_with(&token_with(|token| token.edit(from, to)));
    let relations = attribute("urn:dk:healthcare:saml:attribute:SubjectRelations", "bm8=");
    let end = "</saml:AttributeStatement>";
    for (call, rule) in [
        (unsigned(&genuine), "signature_missing"),
        (genuine.edit(">1<", ">2<"), "signature_invalid"),
        (signed_over(&genuine, &PARTS, &SERVICE_KEY, StrForm::Plain), "signer_mismatch"),
        (signed_over(&genuine, &PARTS[1..], &SYSTEM_KEY, StrForm::Plain), "signature_malformed"),
        (genuine.edit(">_token<", ">_other<"), "signature_malformed"),
        (genuine.before("</soap:Header>", "<a Id='x'><b Id='x'/></a>"), "id_repeated"),
        (genuine.before("</soap:Header>", "<a id='IDCard'/>"), "element_unknown"),
        (resigned(|call| call.edit("version=\"2.0\"", "version=\"3.0\"")), "framework_mismatch"),
        (resigned(|call| call.edit(call.part(">urn:uuid:", "</"), "></")), "value_invalid"),
        (resigned(|call| call.edit(call.part("<wsu:Created>", "</wsu:Created>"), "")), "element_missing"),
        (
            resigned(|call| call.edit("Expires>2031-03-04T10:05", "Expires>2031-03-04T10:00")),
            "lifetime_invalid",
        ),
        (
            resigned(|call| call.edit("Created>2031-03-04T10:00", "Created>2031-03-04T09:00")),
            "lifetime_invalid",
        ),
        (changed_token("AssuranceLevel", "Other"), "token_attribute_missing"),
        (changed_token(CPR, "123"), "identifier_form"),
        (changed_token(end, &(relations + end)), "token_invalid"),
    ] {
        assert_eq!(rules(&call)[0], rule, "{:?}", lint(&call));
    }
    let bootstrap = token_with(|token| token.edit(AUDIENCE, "https://sts.sosi.dk/"));
    assert!(rules(&resigned(|call| call.edit(token().xml(), bootstrap.xml())))[0].contains("token_kind"));
    let zoneless = resigned(|call| call.edit("10:00:00Z</wsu:Created>", "11:00:00</wsu:Created>"));
    verdict(&zoneless).unwrap();
    refused(verdict_of(&service().strict(true).build().unwrap(), &zoneless), ErrorCode::ProfileViolation);
}

#[test]
fn what_clients_in_use_do_is_a_warning_that_a_strict_provider_passes_over() {
    let genuine = call_with(&token());
    let mixed = genuine.edit(element(&genuine, "sbf:Framework"), "");
    let parts = [&PARTS[..5], &PARTS[6..]].concat();
    for (call, rule) in [
        (resigned(|call| call.edit(">urn:uuid:", ">")), "identifier_form"),
        (
            genuine.edit("oasis-wss-wssecurity-secext-1.1", "oasis-wsswssecurity-secext-1.1"),
            "xml_attribute_missing",
        ),
        (genuine.edit(" mustUnderstand=\"1\"", ""), "xml_attribute_missing"),
        (signed_over(&mixed, &parts, &SYSTEM_KEY, StrForm::Plain), "dialect_mixed"),
        (genuine.before("</soap:Header>", "<Note/>"), "signature_missing"),
    ] {
        assert_eq!(rules(&call), ["", rule]);
        verdict_of(&service().strict(true).build().unwrap(), &call).unwrap();
    }
}
