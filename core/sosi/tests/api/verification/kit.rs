use std::sync::LazyLock;

use segl::{
    Certificate, ErrorCode, Federation, FederationBuilder, Input, Instant, SignerRule, SigningKey,
    VerifiedCard,
};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

use super::desk::Desk;

/// 2031-03-04T10:00:00Z.
pub(super) const NOW: i64 = 1_930_384_800;
pub(super) const CPR: &str = "0101010000";
/// The CPR number that a forger would like to have verified.
pub(super) const MADE_UP: &str = "3112999999";

pub(super) const SAML: &str = r#" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion""#;
pub(super) const DS: &str = r#" xmlns:ds="http://www.w3.org/2000/09/xmldsig#""#;
pub(super) const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
pub(super) const INCLUSIVE: &str = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315";

pub(super) static PKI: LazyLock<TestPki> = LazyLock::new(|| TestPki::quick(NOW).unwrap());
pub(super) static STS: LazyLock<Identity> = LazyLock::new(|| PKI.issue(Subject::federation()).unwrap());
static CARD: LazyLock<String> = LazyLock::new(|| sign(&template()));

pub(super) fn after(seconds: i64) -> Instant {
    Instant::from_unix_seconds(NOW + seconds)
}

pub(super) fn now() -> Instant {
    after(0)
}

pub(super) fn certificate(identity: &Identity) -> Certificate {
    Certificate::from_der(identity.certificate_der()).unwrap()
}

pub(super) fn signing_key(identity: &Identity) -> SigningKey {
    SigningKey::from_der(&identity.key_der(), &[certificate(identity)]).unwrap()
}

/// The CAs of `pki` and the usual signer rule, with no CRL.
pub(super) fn trusting(pki: &TestPki) -> FederationBuilder {
    let rule = SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap();
    Federation::builder().root(certificate(pki.root())).intermediate(certificate(pki.issuing())).signer(rule)
}

pub(super) fn settings() -> FederationBuilder {
    static CRLS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| PKI.crls().unwrap());
    trusting(&PKI).crl(CRLS[0].clone()).crl(CRLS[1].clone())
}

pub(super) fn federation() -> Federation {
    settings().build().unwrap()
}

pub(super) fn attribute(name: &str, value: &str) -> String {
    format!(
        r#"<saml:Attribute Name="{name}"><saml:AttributeValue>{value}</saml:AttributeValue></saml:Attribute>"#
    )
}

/// A user card whose signature is still to be filled in.
pub(super) fn template() -> String {
    let statement = |id: &str, attributes: &[(&str, &str)]| {
        let attributes: String = attributes.iter().map(|(name, value)| attribute(name, value)).collect();
        format!(r#"<saml:AttributeStatement id="{id}">{attributes}</saml:AttributeStatement>"#)
    };
    let card = [
        ("sosi:IDCardID", "card-1"),
        ("sosi:IDCardVersion", "1.0.1"),
        ("sosi:IDCardType", "user"),
        ("sosi:AuthenticationLevel", "4"),
    ];
    let user = [
        ("medcom:UserCivilRegistrationNumber", CPR),
        ("medcom:UserGivenName", "Åse"),
        ("medcom:UserSurName", "Sørensen"),
        ("medcom:UserRole", "7170"),
    ];
    let system = [
        ("medcom:ITSystemName", "Journal"),
        ("medcom:CareProviderID", "22222222"),
        ("medcom:CareProviderName", "Lægehuset"),
    ];
    let statements =
        [statement("IDCardData", &card), statement("UserLog", &user), statement("SystemLog", &system)];
    let statements =
        statements.concat().replace("ProviderID\"", r#"ProviderID" NameFormat="medcom:cvrnumber""#);
    format!(
        "<saml:Assertion{SAML}{DS} IssueInstant=\"2031-03-04T09:55:00Z\" Version=\"2.0\" id=\"IDCard\">\
         <saml:Issuer>STS</saml:Issuer><saml:Subject><saml:NameID Format=\"medcom:other\">someone</saml:NameID>\
         <saml:SubjectConfirmation>\
         <saml:ConfirmationMethod>urn:oasis:names:tc:SAML:2.0:cm:holder-of-key</saml:ConfirmationMethod>\
         </saml:SubjectConfirmation></saml:Subject>\
         <saml:Conditions NotBefore=\"2031-03-04T09:55:00Z\" NotOnOrAfter=\"2031-03-05T09:55:00Z\"/>{statements}\
         <ds:Signature id=\"OCESSignature\"><ds:SignedInfo><ds:CanonicalizationMethod Algorithm=\"{EXCLUSIVE}\"/>\
         <ds:SignatureMethod Algorithm=\"http://www.w3.org/2001/04/xmldsig-more#rsa-sha256\"/>\
         <ds:Reference URI=\"#IDCard\"><ds:Transforms>\
         <ds:Transform Algorithm=\"http://www.w3.org/2000/09/xmldsig#enveloped-signature\"/>\
         <ds:Transform Algorithm=\"{EXCLUSIVE}\"/></ds:Transforms>\
         <ds:DigestMethod Algorithm=\"http://www.w3.org/2001/04/xmlenc#sha256\"/><ds:DigestValue/></ds:Reference>\
         </ds:SignedInfo><ds:SignatureValue/><ds:KeyInfo><ds:X509Data/></ds:KeyInfo></ds:Signature></saml:Assertion>"
    )
}

/// `template` with SHA-1 as its signature method, its digest method or both.
pub(super) fn with_sha1(template: &str, signature: bool, digest: bool) -> String {
    let swaps = [
        (signature, "2001/04/xmldsig-more#rsa-sha256", "rsa-sha1"),
        (digest, "2001/04/xmlenc#sha256", "sha1"),
    ];
    let wanted = swaps.into_iter().filter(|swap| swap.0);
    wanted.fold(template.to_owned(), |xml, (_, old, new)| xml.edit(old, &format!("2000/09/xmldsig#{new}")))
}

/// `template` with an `InclusiveNamespaces` prefix list on its transform.
pub(super) fn with_prefix_list(template: &str, prefixes: &str) -> String {
    let list = format!(r#"<ec:InclusiveNamespaces xmlns:ec="{EXCLUSIVE}" PrefixList="{prefixes}"/>"#);
    template.edit("/></ds:Transforms>", &format!(">{list}</ds:Transform></ds:Transforms>"))
}

/// The genuine card.
pub(super) fn card() -> String {
    CARD.clone()
}

pub(super) fn envelope(security: &str) -> String {
    format!(
        "<soap:Envelope xmlns:soap=\"http://schemas.xmlsoap.org/soap/envelope/\"><soap:Header>\
         <wsse:Security xmlns:wsse=\"http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd\">\
         {security}</wsse:Security></soap:Header><soap:Body><Ping xmlns=\"urn:example\">hello</Ping></soap:Body>\
         </soap:Envelope>"
    )
}

/// The genuine card in an envelope.
pub(super) fn request() -> String {
    envelope(&card())
}

const IDS: &str = "--id-attr:id Assertion --id-attr:id AttributeStatement --id-attr:id Envelope --id-attr:id Body \
                   --id-attr:ID Assertion \
                   --id-attr:Id Assertion --id-attr:Id Body --id-attr:Id MessageID --id-attr:Id To --id-attr:Id Action";

pub(super) fn sign(template: &str) -> String {
    sign_as(&STS, template)
}

/// Has xmlsec1 fill in the first signature in `template`.
pub(crate) fn sign_as(signer: &Identity, template: &str) -> String {
    fill_in("1", signer, template)
}

/// Has xmlsec1 fill in the last signature in `template`.
pub(super) fn sign_last_as(signer: &Identity, template: &str) -> String {
    fill_in("last()", signer, template)
}

fn fill_in(position: &str, signer: &Identity, template: &str) -> String {
    let desk = Desk::new();
    desk.write("key.pem", signer.key_pem());
    desk.write("certificate.pem", signer.certificate_pem());
    desk.write("in.xml", format!("<?xml version='1.0' encoding='UTF-8'?>{template}"));
    let node = format!("--node-xpath (//*[local-name()='Signature'])[{position}]");
    let signed = desk
        .run(&format!("xmlsec1 --sign --privkey-pem key.pem,certificate.pem {IDS} {node} in.xml"))
        .unwrap();
    let signed = String::from_utf8(signed).unwrap();
    signed.split_once("?>").unwrap().1.trim().to_owned()
}

/// Whether xmlsec1 finds the first signature in `message` intact and made with the key of the STS.
pub(super) fn xmlsec1_verdict(message: &[u8]) -> Result<(), String> {
    let desk = Desk::new();
    desk.write("certificate.pem", STS.certificate_pem());
    desk.write("in.xml", message);
    let key = "--pubkey-cert-pem certificate.pem --enabled-key-data key-name";
    let (is_valid, complaints) = desk.complaints(&format!("xmlsec1 --verify {key} {IDS} in.xml"));
    if is_valid { Ok(()) } else { Err(complaints) }
}

/// The outcome of verifying `message`. It must be the same the first time, the second time, and after the
/// federation has seen the genuine card.
#[track_caller]
pub(super) fn verify<'a>(message: impl Into<Input<'a>>) -> segl::Result<VerifiedCard> {
    let (message, new, experienced) = (message.into(), federation(), federation());
    let outcome = new.verify(message, now());
    let summary =
        |outcome: &segl::Result<VerifiedCard>| outcome.as_ref().map(values).map_err(segl::Error::code);
    assert_eq!(summary(&new.verify(message, now())), summary(&outcome));
    for genuine in [card(), request()] {
        experienced.verify(&genuine, now()).unwrap();
        assert_eq!(summary(&experienced.verify(message, now())), summary(&outcome));
    }
    outcome
}

/// All that a caller can read from a card.
pub(super) fn values(card: &VerifiedCard) -> String {
    let times = [card.issued_at(), card.not_before(), card.not_on_or_after()];
    format!("{} {} {times:?} {:?}", card.issuer(), card.name_id(), Vec::from_iter(card.attributes()))
}

/// Verifies a message that xmlsec1 finds valid too.
#[track_caller]
pub(super) fn accepted(message: impl AsRef<[u8]>) -> VerifiedCard {
    xmlsec1_verdict(message.as_ref()).unwrap();
    verify(message.as_ref()).unwrap()
}

/// Asserts that a message is valid, and says just what the genuine card says.
#[track_caller]
pub(super) fn assert_genuine(message: impl AsRef<[u8]>) {
    assert_eq!(values(&accepted(message)), genuine_values());
}

pub(super) fn genuine_values() -> String {
    values(&federation().verify(&card(), now()).unwrap())
}

/// Asserts a refusal that names nobody, and gives its message.
#[track_caller]
pub(super) fn refused<T: std::fmt::Debug>(outcome: segl::Result<T>, code: ErrorCode) -> String {
    let error = outcome.expect_err("it was accepted");
    assert_eq!(error.code(), code, "{error}");
    let shown = format!("{error} {error:?}");
    assert!(![CPR, MADE_UP, "Åse", "Sørensen"].iter().any(|personal| shown.contains(personal)), "{shown}");
    error.to_string()
}

/// Changes to a message that fail if their place is not found, so that no test can pass by changing nothing.
pub(crate) trait Edit {
    /// Replaces the first `old`.
    fn edit(&self, old: &str, new: &str) -> String;
    /// Puts `new` in front of the first `place`.
    fn before(&self, place: &str, new: &str) -> String;
    /// From the first `start` through the next `end`.
    fn part(&self, start: &str, end: &str) -> &str;
    /// The text of the first element `name`, which has no attributes.
    fn text_of(&self, name: &str) -> &str;
}

impl Edit for str {
    #[track_caller]
    fn edit(&self, old: &str, new: &str) -> String {
        assert!(self.contains(old), "no {old}");
        self.replacen(old, new, 1)
    }

    #[track_caller]
    fn before(&self, place: &str, new: &str) -> String {
        self.edit(place, &format!("{new}{place}"))
    }

    #[track_caller]
    fn part(&self, start: &str, end: &str) -> &str {
        let rest = &self[self.find(start).unwrap()..];
        &rest[..rest.find(end).unwrap() + end.len()]
    }

    #[track_caller]
    fn text_of(&self, name: &str) -> &str {
        self.split_once(&format!("<{name}>")).unwrap().1.split_once('<').unwrap().0
    }
}
