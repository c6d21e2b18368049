//! A federation whose settings are replaced while it is in use.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use segl::ErrorCode::{
    CertificateRevoked, CertificateUntrusted, KeyTooShort, LimitExceeded, RevocationUnknown, Sha1NotAllowed,
    SignerNotFederation,
};
use segl::{CrlAge, Federation, FederationBuilder, Limit, Limits, Revocation, SignerRule};
use segl_testpki::{FEDERATION_CVR, TestPki};
use segl_xmlsig::crypto::{HashAlgorithm, Padding};

use super::kit::*;

fn replace(federation: &Federation, settings: FederationBuilder) {
    federation.replace_with(&settings.build().unwrap(), now());
}

#[test]
fn a_remembered_card_is_judged_anew_by_every_clone() {
    let card = sign(&with_sha1(&template(), true, true));
    let lenient = || settings().allow_sha1(true);
    let renamed = Federation::builder()
        .root(certificate(PKI.root()))
        .intermediate(certificate(PKI.issuing()))
        .signer(SignerRule::exact(FEDERATION_CVR, "Segl").unwrap());
    let federation = lenient().build().unwrap();
    let clone = federation.clone();
    for (stricter, error) in [
        (settings(), Sha1NotAllowed),
        (renamed.allow_sha1(true), SignerNotFederation),
        (
            trusting(&TestPki::builder(NOW).label("Other").quick_keys().build().unwrap()).allow_sha1(true),
            CertificateUntrusted,
        ),
        (trusting(&PKI).allow_sha1(true).min_rsa_bits(4096), KeyTooShort),
        (lenient().limits(Limits::default().with(Limit::Depth, 3)), LimitExceeded),
    ] {
        clone.verify(&card, now()).unwrap();
        assert_eq!(clone.remembered_cards(), 1);
        replace(&federation, stricter);
        refused(clone.verify(&card, now()), error);
        replace(&federation, lenient());
    }
}

#[test]
fn a_card_that_is_being_verified_meanwhile_is_not_remembered_under_the_new_settings() {
    let card = sign(&with_sha1(&template(), true, true));
    let (lenient, strict) = (settings().allow_sha1(true).build().unwrap(), federation());
    let (shared, is_done) = (federation(), AtomicBool::new(false));
    let accepted = thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                drop(shared.verify(&card, now()));
            }
        });
        let accepted = (0..200).filter(|_| {
            shared.replace_with(&lenient, now());
            shared.replace_with(&strict, now());
            (0..3).any(|_| shared.verify(&card, now()).is_ok())
        });
        let accepted = accepted.count();
        is_done.store(true, Ordering::Relaxed);
        accepted
    });
    assert_eq!(accepted, 0);
}

#[test]
fn a_list_from_a_file_is_the_newest_an_older_one_or_dated_ahead() {
    let federation = federation();
    let add = |made| {
        let list = PKI.issuing().crl().valid(made, made + 60).sign().unwrap();
        federation.add_crl_at(&list, now()).unwrap()
    };
    let ahead = CrlAge::Ahead(segl::Instant::from_unix_seconds(NOW + 1));
    assert_eq!([NOW, NOW - 1, NOW + 1].map(add), [CrlAge::Newest, CrlAge::Older, ahead]);
}

#[test]
fn no_replacement_forgets_a_revocation() {
    let revoking = PKI.issuing().crl().valid(NOW, NOW + 60).revoke(STS.certificate()).sign().unwrap();
    let federation = federation();
    federation.update_crl(&revoking, None, now()).unwrap();
    for detour in
        [settings(), settings().revocation(Revocation::Off), trusting(&TestPki::quick(NOW).unwrap())]
    {
        replace(&federation, detour);
        replace(&federation, settings());
        refused(federation.verify(&card(), now()), CertificateRevoked);
    }
}

#[test]
fn a_list_that_the_new_settings_would_refuse_clears_nobody() {
    let weak = PKI.issuing().crl().signed_with(Padding::Pkcs1, HashAlgorithm::Sha1).sign().unwrap();
    let lists = trusting(&PKI).crl(PKI.root().crl().sign().unwrap()).crl(weak);
    let federation = lists.allow_sha1(true).build().unwrap();
    replace(&federation, trusting(&PKI).allow_sha1(true));
    federation.verify(&card(), now()).unwrap();
    replace(&federation, trusting(&PKI));
    refused(federation.verify(&card(), now()), RevocationUnknown);
}

#[test]
fn addresses_last_as_long_as_the_setting_or_the_ca_that_they_came_from() {
    let federation = settings().crl_url("http://old.invalid/1.crl").build().unwrap();
    federation.verify(&card(), now()).unwrap();
    replace(&federation, settings().crl_url("http://new.invalid/1.crl"));
    let learnt = [PKI.issuing().crl_url().unwrap(), PKI.root().crl_url().unwrap()];
    assert_eq!(federation.crls_due(now()), ["http://new.invalid/1.crl", learnt[0], learnt[1]]);

    let rule = SignerRule::exact(FEDERATION_CVR, "Segl").unwrap();
    replace(&federation, Federation::builder().root(certificate(PKI.root())).signer(rule));
    assert_eq!(federation.crls_due(now()), [learnt[1]]);
}

#[test]
fn an_issuing_ca_is_taken_only_from_a_configured_address_and_lasts_as_long_as_that() {
    let url = PKI.issuing().certificate_url().unwrap();
    let rule = SignerRule::exact(FEDERATION_CVR, segl_testpki::FEDERATION_NAME).unwrap();
    let rooted = Federation::builder().root(certificate(PKI.root())).signer(rule).revocation(Revocation::Off);
    let federation = rooted.clone().build().unwrap();
    let offer = || federation.update_crl(PKI.issuing().certificate_der(), Some(url), now());
    refused(federation.verify(&card(), now()), CertificateUntrusted);
    assert_eq!(certificate(&STS).issuer_urls(), [url]);
    assert!(federation.crls_due(now()).is_empty() && offer().is_err());

    replace(&federation, rooted.clone().intermediate_url(url));
    assert_eq!(federation.crls_due(now()), [url]);
    assert_eq!([offer().unwrap(), offer().unwrap()], [true, false]);
    assert!(federation.crls_due(now()).is_empty());
    replace(&federation, rooted.clone().intermediate_url(url));
    federation.verify(&card(), now()).unwrap();
    replace(&federation, rooted);
    refused(federation.verify(&card(), now()), CertificateUntrusted);
}

#[test]
fn an_offered_ca_must_chain_to_a_root_and_need_not_wait_for_the_roots_list() {
    let url = "http://pki.invalid/next.cer";
    let rule = SignerRule::exact(FEDERATION_CVR, segl_testpki::FEDERATION_NAME).unwrap();
    let rooted = Federation::builder().root(certificate(PKI.root())).signer(rule);
    let federation = rooted.intermediate_url(url).build().unwrap();
    let other = TestPki::builder(NOW).label("Other").quick_keys().build().unwrap();
    refused(federation.update_crl(other.issuing().certificate_der(), Some(url), now()), CertificateUntrusted);
    assert!(federation.update_crl(PKI.issuing().certificate_der(), Some(url), now()).unwrap());
}

#[test]
fn one_address_cannot_fill_the_federation_with_cas() {
    let url = "http://pki.invalid/next.cer";
    let federation = settings().intermediate_url(url).build().unwrap();
    let offer = |_| {
        let renewed = PKI.root().renew(PKI.issuing()).key_of(PKI.issuing()).ca(Some(0)).issue().unwrap();
        federation.update_crl(renewed.certificate_der(), Some(url), now())
    };
    assert_eq!((0..20).map(offer).filter(Result::is_ok).count(), 16);
}
