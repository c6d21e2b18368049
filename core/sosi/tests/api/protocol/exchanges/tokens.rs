//! Issuing and reading tokens.

use segl::ErrorCode::*;
use segl::{Assurance, BootstrapProfile, IdCard, PrivilegeGroup, Signer, Token, TokenDraft};
use segl_xmlsig::base64;

use super::kit::*;

#[test]
fn a_token_reads_back_as_it_was_drafted() {
    let group =
        PrivilegeGroup::new("urn:ward").with_privilege("read & <write>").with_constraint("floor", "2");
    let name = "Læger <&> \"Co\" ]]>";
    let draft =
        TokenDraft::oioh3(ISSUER, &UUID[9..], "DK 22 22 22 22", name, SYSTEM_KEY.certificate()).unwrap();
    let written = token_of(&draft.assurance(Assurance::High).name_id("aase").privileges(group.clone()));

    let token = Token::parse(written.xml()).unwrap();

    token.check_integrity().unwrap();
    let read = token.unverified().unwrap();
    assert_eq!((token.xml(), Some(read)), (written.xml(), written.unverified()));
    assert_eq!((read.profile(), read.assurance()), (Some(BootstrapProfile::Oioh3), Some(Assurance::High)));
    assert_eq!(
        (read.uuid().as_deref(), read.cvr(), read.organisation()),
        (Some(UUID), Some(CVR), Some(name))
    );
    assert_eq!((read.holder(), read.not_on_or_after()), (Some(SYSTEM_KEY.certificate()), now() + minutes(5)));
    assert_eq!((read.name_id(), read.audiences()), ("aase", &[AUDIENCE.to_owned()][..]));
    assert_eq!(read.name_id_format(), "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent");
    assert_eq!(group.scope(), "urn:ward");
    assert_eq!(read.privileges().unwrap(), [group]);
    assert_ne!(read.id(), super::kit::token().unverified().unwrap().id());
    assert!(!format!("{token:?} {read:?}").contains(UUID));
}

#[test]
fn a_key_held_elsewhere_signs_in_two_steps() {
    let pending = draft().prepare(now()).unwrap();
    let signature = IDP_KEY.sign(pending.algorithm(), pending.bytes_to_sign()).unwrap();

    refused(pending.complete(&signature, SYSTEM_KEY.certificate()), SigningMismatch);
    let token = pending.complete(&signature, IDP_KEY.certificate()).unwrap();
    exchange(&exchanging(), &asking(&token), &people()).unwrap();
}

#[test]
fn a_draft_that_cannot_be_a_token_is_refused() {
    for draft in [
        draft().lifetime(minutes(121)),
        draft().lifetime(minutes(0)),
        draft().audience(""),
        draft().name_id("\u{1}"),
    ] {
        refused(draft.prepare(now()), InvalidArgument);
    }
}

#[test]
fn a_token_is_found_in_each_form_that_it_travels_in() {
    let token = token();
    let response = |status: &str, tokens: &str| {
        format!(
            "<Response xmlns='urn:oasis:names:tc:SAML:2.0:protocol'><Status><StatusCode \
             Value='urn:oasis:names:tc:SAML:2.0:status:{status}'/></Status>{tokens}</Response>"
        )
    };
    let envelope = |security: &str, body: &str| {
        format!(
            "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Header><o:Security xmlns:o='http://\
             docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd'>{security}</o:Security>\
             </s:Header><s:Body>{body}</s:Body></s:Envelope>"
        )
    };
    let encoded = base64::encode(token.xml().as_bytes());
    let utf16: Vec<u8> = format!("\u{feff}{encoded}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();

    for form in [
        format!("\u{feff}<?xml version=\"1.0\"?>\r\n{}\r\n", token.xml()).into_bytes(),
        format!("\u{feff}{}\r\n{}\r\n", &encoded[..76], &encoded[76..]).into_bytes(),
        utf16,
        base64::encode(response("Success", token.xml()).as_bytes()).into_bytes(),
        sent(&asking(&token)).into_bytes(),
        envelope(token.xml(), "<Call/>").into_bytes(),
    ] {
        assert_eq!(Token::parse(&form).unwrap().xml(), token.xml());
    }
    refused(Token::parse(BODY), TokenInvalid);
    assert!(refused(Token::parse(&format!("{encoded}%3D")), SyntaxError).contains("percent-escapes"));
    refused(Token::parse(&envelope("", "<Call/>")), TokenInvalid);
    refused(Token::parse(&response("Responder", token.xml())), TokenInvalid);
    refused(Token::parse(&response("Success", &token.xml().repeat(2))), TokenInvalid);
    refused(Token::parse(&token.xml().before("<saml:Subject>", &" ".repeat(1 << 20))), LimitExceeded);
}

#[test]
fn a_token_keeps_the_namespaces_that_only_its_types_use() {
    let declaration = r#" xmlns:xs="http://www.w3.org/2001/XMLSchema""#;
    let request = sent(&asking(&token())).edit(declaration, "").before(" xmlns:soap=", declaration);

    let token = Token::parse(&request).unwrap();

    assert!(token.xml().contains(declaration));
    token.check_integrity().unwrap();
}

#[test]
fn a_token_that_is_signed_in_inclusive_form_keeps_the_xml_attributes_around_it_and_no_others() {
    let token = token();
    let inclusive = token.xml().edit("2001/10/xml-exc-c14n#", "TR/2001/REC-xml-c14n-20010315");
    let request = sent(&asking(&token)).edit(token.xml(), &inclusive).before(" Context=", " xml:lang='da'");

    let lifted = Token::parse(&request).unwrap();

    assert!(lifted.xml().contains(r#" xml:lang="da""#) && !lifted.xml().contains("Context="));
}

#[test]
fn cards_and_tokens_are_not_taken_for_each_other() {
    assert!(refused(Token::parse(issued(&doctor()).xml()), TokenInvalid).contains("ID card"));
    assert!(refused(IdCard::parse(token().xml()), CardInvalid).contains("SAML token"));
    refused(federation().verify(draft().sign(&*STS_KEY, now()).unwrap().xml(), now()), CardInvalid);
}

#[test]
fn a_token_that_says_a_thing_twice_or_what_cannot_be_honoured_is_refused() {
    let token = token();
    let xml = token.xml();
    let twice = |start, end| xml.before(start, xml.part(start, end));

    for changed in [
        twice("<saml:Issuer>", "</saml:Issuer>"),
        twice("<ds:Signature ", "</ds:Signature>"),
        twice("<saml:SubjectConfirmation ", "</saml:SubjectConfirmation>"),
        twice("<saml:SubjectConfirmationData ", "</saml:SubjectConfirmationData>"),
        twice("<saml:Attribute ", "</saml:Attribute>"),
        xml.before("</saml:Conditions>", "<saml:ProxyRestriction Count='0'/>"),
        xml.before("</saml:AttributeStatement>", "<saml:EncryptedAttribute Name='a'/>"),
        xml.before("</saml:Attribute>", "<Other/>"),
        xml.replace("saml:NameID", "saml:EncryptedID"),
        xml.edit("<saml:SubjectConfirmation ", "<Other ").edit("</saml:SubjectConfirmation>", "</Other>"),
        xml.edit("cm:holder-of-key", "cm:sender-vouches"),
        xml.edit(xml.part("<saml:SubjectConfirmationData ", "</saml:SubjectConfirmationData>"), ""),
        xml.edit("NotOnOrAfter=", "Other="),
    ] {
        refused(Token::parse(&changed), TokenInvalid);
    }
}

#[test]
fn values_may_be_several_split_by_comments_or_elements_and_times_are_utc() {
    let values = attribute("several", "a</saml:AttributeValue><saml:AttributeValue>b")
        + &attribute("role", "<Role xmlns='urn:hl7'/>");
    let xml = token()
        .xml()
        .before("</saml:AttributeStatement>", &values)
        .edit(">2222", ">2222<!-- -->")
        .edit(":05:00Z", ":05:00");

    let token = Token::parse(&xml).unwrap();

    let read = token.unverified().unwrap();
    assert_eq!(read.attributes().find(|(name, _)| *name == "several").unwrap().1, ["a", "b"]);
    assert_eq!(
        (read.attribute("several"), read.attribute("role")),
        (None, Some(r#"<Role xmlns="urn:hl7"></Role>"#))
    );
    assert_eq!((read.cvr(), read.not_on_or_after()), (Some(CVR), now() + minutes(5)));
}

#[test]
fn values_cannot_multiply_a_namespace() {
    let declared = token().xml().before(" ID=", &format!(" xmlns:p='urn:{}'", "x".repeat(2000)));
    let with = |count| {
        let values = "<p:a/></saml:AttributeValue><saml:AttributeValue>".repeat(count);
        Token::parse(&declared.before("</saml:AttributeStatement>", &attribute("many", &values)))
    };

    with(10).unwrap();
    assert!(refused(with(2000), LimitExceeded).contains("canonical_ratio"));
}

#[test]
fn privileges_are_read_in_both_versions_with_or_without_qualified_children() {
    let read = |list: &str| {
        let list = [("dk:gov:saml:attribute:Privileges_intermediate", &*base64::encode(list.as_bytes()))];
        Token::parse(&with_attributes(token().xml(), &list)).unwrap().unverified().unwrap().privileges()
    };
    let group = format!(
        "<PrivilegeGroup Scope='urn:dk:gov:saml:cvrNumberIdentifier:{CVR}'><Privilege> a </Privilege></PrivilegeGroup>"
    );
    let list = |groups: &str| {
        format!(
            "<PrivilegeList xmlns='http://itst.dk/oiosaml/basic_privilege_profile'>{groups}</PrivilegeList>"
        )
    };
    let expected = PrivilegeGroup::for_organisation(CVR).unwrap().with_privilege("a");

    assert_eq!(read(&list(&group.repeat(2))).unwrap(), [expected.clone(), expected.clone()]);
    let unqualified = format!(
        "\u{feff}<p:PrivilegeList xmlns:p='http://digst.dk/oiosaml/basic_privilege_profile'>{group}</p:PrivilegeList>"
    );
    assert_eq!(read(&unqualified).unwrap(), [expected]);
    refused(read(&list(&group.before("<Privilege>", "<Until>never</Until>"))), TokenInvalid);
    refused(read(&list(&group).replace("itst.dk", "other.example")), TokenInvalid);
    refused(read(&format!("<!DOCTYPE a []>{}", list(&group))), TokenInvalid);
}
