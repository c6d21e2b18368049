//! Intact cards, judged by who signed them and with what.

use std::time::Duration;

use segl::ErrorCode::{
    self, CertificateRevoked, CertificateUntrusted, RevocationUnknown, SignerNotFederation,
};
use segl::{Federation, FederationBuilder, Revocation, SignerRule, VerifiedCard};
use segl_testpki::{CertificateBuilder, DAY, FEDERATION_CVR, FEDERATION_NAME, HashAlgorithm, Identity};
use segl_testpki::{KeyUsage, Padding, Subject, TestPki};

use super::kit::*;

/// A certificate for the key of the STS, so that a refusal can only be due to the certificate.
fn for_sts_key(issuer: &Identity, subject: Subject) -> CertificateBuilder<'_> {
    issuer.certify(subject).key_of(&STS)
}

fn card_of(certificate: CertificateBuilder<'_>) -> String {
    sign_as(&certificate.issue().unwrap(), &template())
}

fn under(settings: FederationBuilder, message: &str) -> segl::Result<VerifiedCard> {
    settings.build()?.verify(message, now())
}

fn with_crl(crl: segl_testpki::CrlBuilder<'_>) -> FederationBuilder {
    trusting(&PKI).crl(PKI.root().crl().sign().unwrap()).crl(crl.sign().unwrap())
}

fn x509(identity: &Identity) -> String {
    format!(
        "<ds:X509Certificate>{}</ds:X509Certificate>",
        identity.certificate_pem().split("-----").nth(2).unwrap()
    )
}

#[test]
fn the_signer_rule_survives_a_renewal_and_a_change_of_generation() {
    verify(&card_of(PKI.issuing().renew(&STS))).unwrap();
    let name = format!("{FEDERATION_NAME} (funktionscertifikat)");
    for id in ["FID:1", "UID:2"] {
        verify(&card_of(for_sts_key(PKI.issuing(), Subject::oces2(&name, "Renamed", FEDERATION_CVR, id))))
            .unwrap();
    }
}

#[test]
fn a_good_certificate_that_is_not_the_federations_is_refused() {
    let (first, rest) = FEDERATION_NAME.split_once(' ').unwrap();
    let subjects = [
        Subject::system("Journal", "Lægehuset", "22222222"),
        Subject::system("Another system", "Segl Test", FEDERATION_CVR),
        Subject::system(&format!("Not {FEDERATION_NAME}"), "Segl Test", FEDERATION_CVR),
        Subject::system(FEDERATION_NAME, "Segl Test", "22222222"),
        Subject::system(FEDERATION_NAME, "Segl Test", &format!("{FEDERATION_CVR}1")),
        Subject::employee(first, rest, "Segl Test", FEDERATION_CVR),
        Subject::oces2(FEDERATION_NAME, "Segl Test", FEDERATION_CVR, "RID:1"),
        Subject::oces2(FEDERATION_NAME, "Segl Test", FEDERATION_CVR, "RID:1-FID:2"),
        Subject::oces2(FEDERATION_NAME, &format!("Segl Test // CVR:{FEDERATION_CVR}"), "22222222", "FID:1"),
        Subject::system("Another system", "Segl Test", FEDERATION_CVR).with("2.5.4.3", FEDERATION_NAME),
        Subject::system(FEDERATION_NAME, "Segl Test", "22222222")
            .with("2.5.4.97", &format!("NTRDK-{FEDERATION_CVR}")),
        Subject::federation().with("2.5.4.4", "Sørensen"),
    ];
    for subject in subjects {
        refused(verify(&card_of(for_sts_key(PKI.issuing(), subject))), SignerNotFederation);
    }
}

#[test]
fn a_signer_cannot_bring_its_own_trust() {
    refused(verify(&card_of(PKI.self_signed(Subject::federation()).key_of(&STS))), CertificateUntrusted);
    let own = TestPki::quick(NOW).unwrap();
    let with_chain = card_of(own.issuing().certify(Subject::federation()))
        .before("</ds:X509Data>", &(x509(own.issuing()) + &x509(own.root())));
    refused(verify(&with_chain), CertificateUntrusted);
    let same_name = PKI.root().renew(PKI.issuing()).key_of(&STS).issue().unwrap();
    refused(verify(&card_of(for_sts_key(&same_name, Subject::federation()))), CertificateUntrusted);
}

#[test]
fn only_the_certificate_whose_key_signed_is_judged() {
    let doctor = PKI.issue(Subject::employee("Åse", "Sørensen", "Lægehuset", "22222222")).unwrap();
    let signed = sign_as(&doctor, &template());
    refused(verify(&signed.before("</ds:X509Data>", &x509(&STS))), SignerNotFederation);
    refused(verify(&signed.before("<ds:X509Certificate>", &x509(&STS))), ErrorCode::SignatureInvalid);
    assert_genuine(card().before("<ds:X509Certificate>", &(x509(PKI.root()) + &x509(PKI.issuing()))));
}

#[test]
fn a_bare_key_is_not_enough() {
    for key_info in ["<ds:KeyValue/>", "<ds:KeyName>STS</ds:KeyName>"] {
        let signed = sign(&template().edit("<ds:X509Data/>", key_info));
        assert!(refused(verify(&signed), ErrorCode::CertificateInvalid).contains("no certificate"));
    }
}

#[test]
fn a_holder_cannot_issue_and_a_ca_cannot_sign() {
    let holder = for_sts_key(PKI.root(), Subject::system("Journal", "Lægehuset", "22222222"))
        .key_usage(&[])
        .issue()
        .unwrap();
    let signed =
        card_of(for_sts_key(&holder, Subject::federation())).before("</ds:X509Data>", &x509(&holder));
    refused(verify(&signed), CertificateUntrusted);
    let misconfigured = settings().revocation(Revocation::Off).intermediate(certificate(&holder));
    assert!(refused(under(misconfigured, &signed), CertificateUntrusted).contains("not a CA"));

    let named = || for_sts_key(PKI.root(), Subject::federation());
    refused(verify(&card_of(named().ca(None).key_usage(&[]))), ErrorCode::CertificateInvalid);
    refused(verify(&card_of(named().key_usage(&[KeyUsage::KeyEncipherment]))), ErrorCode::CertificateInvalid);
}

#[test]
fn a_signer_must_be_valid_when_the_card_is_used() {
    for (start, end) in [(NOW - DAY, NOW - 1), (NOW + 1, NOW + DAY)] {
        refused(
            verify(&card_of(PKI.issuing().renew(&STS).key_of(&STS).valid(start, end))),
            ErrorCode::CertificateExpired,
        );
    }
}

#[test]
fn a_revoked_signer_or_issuing_ca_is_refused_unless_revocation_is_off() {
    let signer_revoked = with_crl(PKI.issuing().crl().revoke(STS.certificate()));
    assert!(
        refused(under(signer_revoked.clone(), &card()), CertificateRevoked).contains("signer's certificate")
    );
    under(signer_revoked.revocation(Revocation::Off), &card()).unwrap();
    let ca_revoked = settings().crl(PKI.root().crl().revoke(PKI.issuing().certificate()).sign().unwrap());
    assert!(refused(under(ca_revoked, &card()), CertificateRevoked).contains("Issuing CA"));
}

#[test]
fn a_crl_must_be_there_current_in_scope_and_from_the_right_key() {
    refused(under(trusting(&PKI), &card()), RevocationUnknown);
    for only in PKI.crls().unwrap() {
        refused(under(trusting(&PKI).crl(only), &card()), RevocationUnknown);
    }
    let expired = with_crl(PKI.issuing().crl().valid(NOW - DAY, NOW - 60));
    assert!(refused(under(expired.clone(), &card()), RevocationUnknown).contains("expired"));
    under(expired.crl_grace(Duration::from_secs(60)), &card()).unwrap();

    refused(
        under(with_crl(PKI.issuing().crl().partition("http://pki.invalid/7.crl")), &card()),
        RevocationUnknown,
    );
    under(with_crl(PKI.issuing().crl().partition(PKI.issuing().crl_url().unwrap())), &card()).unwrap();

    let rekeyed = PKI.root().renew(PKI.issuing()).key_of(&STS).issue().unwrap();
    refused(under(with_crl(rekeyed.crl()), &card()), ErrorCode::CrlInvalid);
    refused(under(with_crl(rekeyed.crl()).intermediate(certificate(&rekeyed)), &card()), RevocationUnknown);
}

#[test]
fn sha1_anywhere_needs_the_setting() {
    let sha1_certificate =
        for_sts_key(PKI.issuing(), Subject::federation()).signed_with(Padding::Pkcs1, HashAlgorithm::Sha1);
    let cases = [
        (sign(&with_sha1(&template(), true, true)), ErrorCode::Sha1NotAllowed),
        (sign(&with_sha1(&template(), true, false)), ErrorCode::Sha1NotAllowed),
        (sign(&with_sha1(&template(), false, true)), ErrorCode::Sha1NotAllowed),
        (card_of(sha1_certificate), CertificateUntrusted),
    ];
    for (signed, code) in cases {
        assert!(refused(verify(&signed), code).contains("allow_sha1"));
        under(settings().allow_sha1(true), &signed).unwrap();
    }
}

#[test]
fn a_short_key_needs_the_setting() {
    let signed = card_of(PKI.issuing().renew(&STS).key_bits(1024));
    assert!(refused(verify(&signed), ErrorCode::KeyTooShort).contains("min_rsa_bits"));
    under(settings().min_rsa_bits(1024), &signed).unwrap();
    refused(under(settings().min_rsa_bits(512), &signed), ErrorCode::ConfigurationInvalid);
}

#[test]
fn a_key_that_no_setting_allows_is_not_mistaken_for_a_changed_card() {
    let desk = super::desk::Desk::new();
    desk.write("in.xml", format!("<?xml version='1.0' encoding='UTF-8'?>{}", template()));
    desk.write("empty.cnf", "");
    desk.run("openssl req -x509 -config empty.cnf -newkey rsa:512 -nodes -subj /CN=STS -keyout key.pem -out key.crt").unwrap();
    let signed =
        desk.run("xmlsec1 --sign --privkey-pem key.pem,key.crt --id-attr:id Assertion in.xml").unwrap();
    assert!(refused(verify(&signed), ErrorCode::KeyTooShort).contains("512 bits"));
}

#[test]
fn a_rule_can_name_one_holder_and_must_say_more_than_a_cvr_number() {
    let own = certificate(&STS).subject_serial().unwrap().to_owned();
    let under_rule = |rule: SignerRule| {
        let authorities =
            Federation::builder().root(certificate(PKI.root())).intermediate(certificate(PKI.issuing()));
        under(authorities.revocation(Revocation::Off).signer(rule), &card())
    };
    let named = SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap();
    let narrowed = named.clone().with_subject_serial(&own);
    assert_eq!(
        (narrowed.cvr(), narrowed.common_name_prefix(), narrowed.subject_serial()),
        (FEDERATION_CVR, FEDERATION_NAME, Some(&*own))
    );
    under_rule(narrowed).unwrap();
    refused(under_rule(named.with_subject_serial("UI:DK-O:G:other")), SignerNotFederation);

    let anyone = SignerRule::new(FEDERATION_CVR, " ").unwrap();
    assert!(refused(under_rule(anyone), ErrorCode::ConfigurationInvalid).contains("common_name_prefix"));
}

#[test]
fn an_exact_rule_fits_no_longer_name_in_the_same_organisation() {
    let monitor = Subject::system("Segl Test Federations monitor", "Segl Test", FEDERATION_CVR);
    let holders = [certificate(&STS), certificate(&PKI.issue(monitor).unwrap())];
    let fitting = |rule: &SignerRule| holders.each_ref().map(|holder| rule.matches(holder));
    let prefix = SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap();
    let exact = SignerRule::exact(FEDERATION_CVR, FEDERATION_NAME).unwrap();
    assert_eq!((fitting(&prefix), prefix.common_name()), ([true, true], None));
    assert_eq!((fitting(&exact), exact.common_name()), ([true, false], Some(FEDERATION_NAME)));
    assert_eq!(fitting(&SignerRule::exact("22222222", FEDERATION_NAME).unwrap()), [false, false]);
}

#[test]
fn a_certificate_can_be_judged_without_a_card() {
    let (federation, holder, ca) = (federation(), certificate(&STS), certificate(PKI.issuing()));
    federation.check_certificate(&holder, now()).unwrap();
    federation.check_issuing_ca(&ca, now()).unwrap();
    refused(federation.check_certificate(&ca, now()), ErrorCode::CertificateInvalid);
    refused(federation.check_issuing_ca(&holder, now()), ErrorCode::CertificateInvalid);

    let revoking = settings().crl(PKI.root().crl().revoke(PKI.issuing().certificate()).sign().unwrap());
    let revoking = revoking.build().unwrap();
    refused(revoking.check_certificate(&holder, now()), CertificateRevoked);
    refused(revoking.check_issuing_ca(&ca, now()), CertificateRevoked);
}
