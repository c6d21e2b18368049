//! xmlsec1 verifies what Segl signs and decrypts what it encrypts, and Segl takes what xmlsec1 makes.

use segl_testpki::Identity;

use super::kit::*;
use crate::verification::desk::Desk;

const IDS: &str = "--id-attr:ID Assertion --id-attr:Id Body --id-attr:Id Timestamp --id-attr:Id Action \
                   --id-attr:Id MessageID --id-attr:Id RelatesTo";

fn xmlsec1(command: &str, identity: &Identity, input: &str) -> Result<String, String> {
    let desk = Desk::new();
    desk.write("key.pem", identity.key_pem());
    desk.write("certificate.pem", identity.certificate_pem());
    desk.write("in.xml", input);
    desk.run(&format!("xmlsec1 {command} in.xml")).map(|output| String::from_utf8(output).unwrap())
}

/// Verifies the first signature in `xml`.
fn verify(xml: &str, signer: &Identity) -> Result<String, String> {
    xmlsec1(
        &format!("--verify --pubkey-cert-pem certificate.pem --enabled-key-data key-name {IDS}"),
        signer,
        xml,
    )
}

/// Makes the first signature in `xml` anew.
fn sign(xml: &str, signer: &Identity) -> String {
    let template = xml.edit(xml.part("<ds:X509Data>", "</ds:X509Data>"), "<ds:X509Data/>");
    xmlsec1(&format!("--sign --privkey-pem key.pem,certificate.pem {IDS}"), signer, &template).unwrap()
}

#[test]
fn xmlsec1_verifies_our_token_request_and_response() {
    let token = token_of(&draft().name_id("Åse\r\n<&>").national_role(ASSISTANT));
    let request = sent(&asking(&token));
    let response = text(answer(&exchanging(), &request).unwrap().response());

    verify(token.xml(), &IDP).unwrap();
    verify(&request, &SYSTEM).unwrap();
    verify(&unsigned(&request), &IDP).unwrap();
    verify(&response, &STS).unwrap();
    verify(&request.edit(">Journal<", ">Other<"), &SYSTEM).unwrap_err();
}

#[test]
fn xmlsec1_verifies_our_idws_token_and_the_messages_that_it_came_by() {
    use super::citizens::{for_fmk, hers, respond, serving};
    let request = sent(&for_fmk(&hers()));
    let response = text(respond(&serving(), &request).unwrap().response());
    let token = segl::Token::parse(&response).unwrap();

    verify(hers().xml(), &IDP).unwrap();
    verify(&request, &SYSTEM).unwrap();
    verify(&response, &STS).unwrap();
    verify(token.xml(), &STS).unwrap();
    verify(&token.xml().replace(CPR, "0202020000"), &STS).unwrap_err();
}

#[test]
fn we_take_a_token_request_and_response_that_xmlsec1_signed_at_any_size() {
    for padding in [0, 200_000] {
        let large = attribute("photo", &"æ".repeat(padding / 2));
        let indented =
            token().xml().before("</saml:AttributeStatement>", &large).replace("><saml:", ">\n  <saml:");
        let request = asking(&segl::Token::parse(&sign(&indented, &IDP)).unwrap());

        let issued =
            answer(&exchanging(), &sign(&sent(&request).before("<wst:Claims", "\n"), &SYSTEM)).unwrap();

        let response = sign(&text(issued.response()).before("<wst:Lifetime", "\n"), &STS);
        request.read_card(200, &response, &federation(), now()).unwrap();
    }
}

#[cfg(feature = "aws-lc")]
#[test]
fn xmlsec1_opens_our_start_up_assertion_and_we_open_what_it_encrypts() {
    use super::start_up::{receive, serving, start_up};

    for (encryption, session_key) in super::encrypted::BOTH.into_iter().zip(["aes-128", "aes-256"]) {
        let sts = serving(web_application().encryption(encryption).include_card(true));
        let ours = start_up(&sts, &doctors_card(segl::DgwsVersion::V1_0_1));
        let ours = ours.token().xml();

        let opened = xmlsec1("--decrypt --privkey-pem key.pem", &SERVICE, ours).unwrap();
        verify(&opened, &STS).unwrap();

        let desk = Desk::new();
        desk.write("certificate.pem", SERVICE.certificate_pem());
        desk.write("data.xml", opened);
        let template = ours.part("<xenc:EncryptedData", "</xenc:EncryptedData>");
        desk.write(
            "template.xml",
            template.before("<xenc:CipherData>", "<ds:KeyInfo><ds:KeyName/></ds:KeyInfo>"),
        );
        let theirs = desk.run(&format!(
            "xmlsec1 --encrypt --pubkey-cert-pem certificate.pem --session-key {session_key} --xml-data data.xml \
             --node-xpath /*/* template.xml"
        ));
        assert_eq!(receive(&String::from_utf8(theirs.unwrap()).unwrap()).unwrap().cpr(), Some(CPR));
    }
}
