//! Remembering a card spares the RSA operation and changes no verdict.

use segl::{CardDraft, ErrorCode, Federation, ItSystem, Limit, Limits, SignerRule};
use segl_testpki::{DAY, HOUR, Identity, Subject, TestPki};

use super::kit::*;

/// A federation that has seen `message`.
fn remembering(federation: Federation, message: &str) -> Federation {
    federation.verify(message, now()).unwrap();
    assert_eq!(federation.remembered_cards(), 1);
    federation
}

/// A good certificate that is not the federation's.
fn client() -> Identity {
    PKI.issuing().certify(Subject::system("Journal", "Lægehuset", "22222222")).key_of(&STS).issue().unwrap()
}

fn many_cards(count: usize, signer: &Identity) -> Vec<String> {
    let (draft, key) = (
        CardDraft::for_system(ItSystem::new("Journal", "22222222", "Lægehuset").unwrap()),
        signing_key(signer),
    );
    (0..count).map(|_| draft.sign(&key, now()).unwrap().xml().to_owned()).collect()
}

/// A remembered card is handed out again, where one that is read anew has its own copy of every value.
fn is_recalled(federation: &Federation, message: &str, earlier: &segl::VerifiedCard) -> bool {
    std::ptr::eq(federation.verify(message, now()).unwrap().id(), earlier.id())
}

#[test]
fn a_card_is_recalled_under_another_body() {
    let federation = federation();
    let first = federation.verify(&request(), now()).unwrap();
    assert!(is_recalled(&federation, &request().edit("hello", "again"), &first));
    assert!(is_recalled(&federation.clone(), &request().before("<wsse:Security", "<Other/>"), &first));
    assert!(!is_recalled(&super::kit::federation(), &request(), &first));
}

#[test]
fn a_card_that_is_padded_is_verified_and_not_remembered() {
    let (federation, padding) = (federation(), format!("<!--{}-->", " ".repeat(32 << 10)));
    federation.verify(&card().before("</saml:Assertion>", &padding), now()).unwrap();
    assert_eq!(federation.remembered_cards(), 0);
}

#[test]
fn it_is_refused_outside_its_life() {
    let federation = remembering(federation(), &request());
    refused(federation.verify(&request(), after(DAY - 300)), ErrorCode::CardExpired);
    refused(federation.verify(&request(), after(-301)), ErrorCode::CardNotYetValid);
}

#[test]
fn it_is_refused_once_its_signer_or_a_crl_expires() {
    let ending = PKI.issuing().renew(&STS).key_of(&STS).valid(NOW - DAY, NOW + HOUR).issue().unwrap();
    let signed = sign_as(&ending, &template());
    refused(
        remembering(federation(), &signed).verify(&signed, after(HOUR + 1)),
        ErrorCode::CertificateExpired,
    );

    let crl = |start, end| PKI.issuing().crl().valid(start, end).sign().unwrap();
    let federation = remembering(settings().crl(crl(NOW, NOW + HOUR)).build().unwrap(), &request());
    refused(federation.verify(&request(), after(HOUR + 1)), ErrorCode::RevocationUnknown);
    federation.update_crl(&crl(NOW + HOUR, NOW + DAY), None, after(HOUR + 1)).unwrap();
    federation.verify(&request(), after(HOUR + 1)).unwrap();
}

#[test]
fn it_is_refused_once_its_signer_or_the_issuing_ca_is_revoked() {
    for (issuer, revoked) in [(PKI.issuing(), &*STS), (PKI.root(), PKI.issuing())] {
        let federation = remembering(federation(), &request());
        let (earlier, clone) = (issuer.crl().sign().unwrap(), federation.clone());
        assert!(
            clone
                .update_crl(&issuer.crl().revoke(revoked.certificate()).sign().unwrap(), None, now())
                .unwrap()
        );
        refused(federation.update_crl(&earlier, None, now()), ErrorCode::CrlInvalid);
        refused(federation.verify(&request(), now()), ErrorCode::CertificateRevoked);
        refused(federation.verify(&many_cards(1, &STS)[0], now()), ErrorCode::CertificateRevoked);
    }
}

#[test]
fn it_is_refused_under_another_federation_or_policy() {
    let (signed, lenient) = (sign(&with_sha1(&template(), true, true)), settings().allow_sha1(true));
    let _in_use = remembering(lenient.clone().build().unwrap(), &signed);
    let another_rule = Federation::builder()
        .root(certificate(PKI.root()))
        .intermediate(certificate(PKI.issuing()))
        .signer(SignerRule::new("22222222", "Other").unwrap());
    let others = [
        (settings(), ErrorCode::Sha1NotAllowed),
        (trusting(&PKI).allow_sha1(true).min_rsa_bits(3072), ErrorCode::KeyTooShort),
        (lenient.limits(Limits::default().with(Limit::Depth, 4)), ErrorCode::LimitExceeded),
        (another_rule.allow_sha1(true), ErrorCode::SignerNotFederation),
        (trusting(&TestPki::quick(NOW).unwrap()).allow_sha1(true), ErrorCode::CertificateUntrusted),
    ];
    for (settings, code) in others {
        refused(settings.build().unwrap().verify(&signed, now()), code);
    }
}

#[test]
fn trust_as_a_client_is_not_trust_as_the_federation() {
    let client = client();
    let federation = federation();
    federation.check_certificate(&certificate(&client), now()).unwrap();
    refused(federation.verify(&sign_as(&client, &template()), now()), ErrorCode::SignerNotFederation);
}

#[test]
fn it_is_refused_when_changed_or_extended() {
    let federation = remembering(federation(), &request());
    let statement = format!(
        "<saml:AttributeStatement id='More'>{}</saml:AttributeStatement>",
        attribute("x:Admin", "yes")
    );
    let changed = [
        (request().edit(CPR, "0101010001"), ErrorCode::SignatureInvalid),
        (request().before("</saml:Assertion>", " "), ErrorCode::SignatureInvalid),
        (request().before("</saml:Assertion>", &statement), ErrorCode::CardInvalid),
        (request().edit("</saml:Assertion>", "</saml:Other>"), ErrorCode::SyntaxError),
        (request().edit("</saml:Assertion>", ""), ErrorCode::SyntaxError),
        (request().edit("hello", "&undefined;"), ErrorCode::SyntaxError),
    ];
    for (message, code) in changed {
        refused(federation.verify(&message, now()), code);
    }
}

#[test]
fn it_is_refused_when_the_envelope_gives_it_another_context() {
    let inheriting = |template: &str, context: &str| sign(&envelope(template).before(" xmlns:soap", context));
    let uses_ds = inheriting(&template().edit(DS, ""), DS);
    let listed = inheriting(&with_prefix_list(&template(), "xs #default"), " xmlns:xs=\"urn:xs\"");
    let inclusive = inheriting(&template().replace(EXCLUSIVE, INCLUSIVE), " xml:lang=\"da\"");
    let cases = [
        (&uses_ds, uses_ds.edit(DS, " xmlns:ds='urn:other'"), ErrorCode::CardInvalid),
        (&uses_ds, uses_ds.before(" xmlns:wsse", " xmlns:ds='urn:other'"), ErrorCode::CardInvalid),
        (&uses_ds, uses_ds.edit(DS, ""), ErrorCode::SyntaxError),
        (&listed, listed.edit("urn:xs", "urn:other"), ErrorCode::SignatureInvalid),
        (&listed, listed.before(" xmlns:wsse", " xmlns='urn:other'"), ErrorCode::SignatureInvalid),
        (&inclusive, inclusive.edit("\"da\"", "\"en\""), ErrorCode::SignatureInvalid),
        (&inclusive, inclusive.before(" xmlns:wsse", " xmlns:new='urn:new'"), ErrorCode::SignatureInvalid),
    ];
    for (genuine, changed, code) in cases {
        refused(remembering(federation(), genuine).verify(&changed, now()), code);
    }
}

#[test]
fn memory_is_bounded_and_forgetting_is_harmless() {
    const BYTES: usize = 256 << 10;
    let cards = many_cards(120, &STS);
    for (bytes, expected) in [(0, 0..=0), (BYTES, 1..=BYTES / cards[0].len()), (64 << 20, 120..=120)] {
        let federation = settings().card_memory_bytes(bytes).build().unwrap();
        assert!(cards.iter().chain(&cards).all(|card| federation.verify(card, now()).is_ok()));
        assert!(expected.contains(&federation.remembered_cards()), "{}", federation.remembered_cards());
    }
}

#[test]
fn neither_refused_input_nor_many_spellings_of_one_card_flush_it() {
    // Room for so few cards that 200 new entries would push out any old one.
    let federation = settings().card_memory_bytes(512 << 10).build().unwrap();
    let kept = many_cards(1, &STS).remove(0);
    let first = federation.verify(&kept, now()).unwrap();

    let client = client();
    for (number, foreign) in many_cards(100, &client).iter().enumerate() {
        assert!(federation.verify(foreign, now()).is_err());
        assert!(federation.verify(&kept.edit("Lægehuset", &number.to_string()), now()).is_err());
    }
    assert_eq!(federation.remembered_cards(), 1);

    for number in 0..50 {
        let spellings = [
            request().before("<saml:Issuer>", &format!("<!--{number}-->")),
            request().before("<saml:Issuer>", &format!("<!--DigestValue>{number:024}-->")),
            request().before(" xmlns:soap", &format!(" xmlns:p{number}='urn:p'")),
            request().before("</ds:KeyInfo>", &" ".repeat(number * 700)),
        ];
        assert!(spellings.iter().all(|spelling| federation.verify(spelling, now()).is_ok()));
    }
    assert_eq!(federation.remembered_cards(), 2);
    assert!(is_recalled(&federation, &kept, &first));
}

#[test]
fn no_thread_accepts_a_card_after_its_signer_is_revoked() {
    let (federation, message) = (remembering(federation(), &request()), request());
    let revoking = PKI.issuing().crl().filler(2000).revoke(STS.certificate()).sign().unwrap();
    let is_revoked = std::sync::OnceLock::new();
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                while is_revoked.get().is_none() {
                    let outcome = federation.verify(&message, now()).map_err(|error| error.code());
                    assert!(matches!(outcome, Ok(_) | Err(ErrorCode::CertificateRevoked)));
                }
                refused(federation.verify(&message, now()), ErrorCode::CertificateRevoked);
            });
        }
        is_revoked.set(federation.update_crl(&revoking, None, now())).unwrap();
    });
}

#[test]
fn all_that_follows_a_recalled_card_is_still_read() {
    let federation = remembering(federation(), &request());
    let long = request().edit("hello", &"x".repeat(2 << 20));
    federation.verify(&long, now()).unwrap();
    refused(
        federation.verify(&long.before("</wsse:Security>", "&undefined;"), now()),
        ErrorCode::SyntaxError,
    );
    refused(federation.verify(&long.before("</wsse:Security>", &card()), now()), ErrorCode::CardInvalid);
}
