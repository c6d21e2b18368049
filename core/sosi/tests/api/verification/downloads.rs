//! Which revocation lists a federation asks for, when, and which of them it takes.

use std::time::Duration;

use segl::{ErrorCode, Revocation};
use segl_testpki::{DAY, HOUR, Subject};

use super::kit::*;

fn issuing_url() -> &'static str {
    PKI.issuing().crl_url().unwrap()
}

fn list(start: i64, end: i64) -> Vec<u8> {
    PKI.issuing().crl().valid(NOW + start, NOW + end).sign().unwrap()
}

#[test]
fn addresses_come_only_from_chains_that_check_out() {
    let (federation, root_url) = (trusting(&PKI).build().unwrap(), PKI.root().crl_url().unwrap());
    assert_eq!(federation.crls_due(now()), [root_url]);

    let stranger =
        PKI.self_signed(Subject::federation()).key_of(&STS).crl_url("http://stranger.invalid/1.crl");
    refused(
        federation.check_signer(&certificate(&stranger.issue().unwrap()), now()),
        ErrorCode::CertificateUntrusted,
    );
    let directory =
        PKI.issuing().renew(&STS).key_of(&STS).crl_url("ldap://pki.invalid/cn=1").issue().unwrap();
    refused(federation.check_signer(&certificate(&directory), now()), ErrorCode::RevocationUnknown);
    assert_eq!(federation.crls_due(now()), [root_url]);

    refused(federation.verify(&card(), now()), ErrorCode::RevocationUnknown);
    assert_eq!(certificate(&STS).crl_urls(), [issuing_url()]);
    assert_eq!(federation.crls_due(now()), [issuing_url(), root_url]);
    assert!(trusting(&PKI).revocation(Revocation::Off).build().unwrap().crls_due(now()).is_empty());
}

#[test]
fn a_list_is_due_again_halfway_to_its_end_and_a_minute_after_a_failure() {
    let settings = trusting(&PKI).crl_url(issuing_url()).crl_refresh(Duration::from_secs(24 * 3600));
    let federation = settings.build().unwrap();
    let is_due = |seconds| federation.crls_due(after(seconds)).iter().any(|url| url == issuing_url());
    assert!(federation.update_crl(&list(0, 2 * HOUR), Some(issuing_url()), now()).unwrap());
    // Meeting a certificate that names the address does not make it due anew.
    refused(federation.verify(&card(), now()), ErrorCode::RevocationUnknown);
    assert_eq!([HOUR - 1, HOUR].map(is_due), [false, true]);

    federation.crl_download_failed(issuing_url(), after(HOUR));
    assert_eq!([HOUR + 59, HOUR + 60].map(is_due), [false, true]);
    assert!(is_due(-2 * DAY), "the clock has been turned back");
}

#[test]
fn a_list_from_the_future_is_refused_since_no_later_one_could_replace_it() {
    let federation = trusting(&PKI).build().unwrap();
    assert!(
        refused(federation.update_crl(&list(1, DAY), None, now()), ErrorCode::CrlInvalid).contains("clock")
    );
    assert!(federation.crls().is_empty());
    assert!(federation.update_crl(&list(0, DAY), None, now()).unwrap());
}

#[test]
fn a_list_from_a_file_counts_at_once_unless_it_is_older() {
    let federation = federation();
    let revoking = PKI.issuing().crl().valid(NOW, NOW + DAY).revoke(STS.certificate()).sign().unwrap();
    assert!(federation.add_crl(&revoking).unwrap());
    assert!(!federation.add_crl(&list(-HOUR, DAY)).unwrap());
    refused(federation.verify(&card(), now()), ErrorCode::CertificateRevoked);
}

#[test]
fn a_listed_certificate_is_revoked_whatever_has_expired_or_is_missing() {
    let holder = certificate(&STS);
    for (issuer, listed) in [(PKI.issuing(), &*STS), (PKI.root(), PKI.issuing())] {
        let revoking = issuer.crl().revoke(listed.certificate()).sign().unwrap();
        let federation = trusting(&PKI).build().unwrap();
        assert!(!federation.is_revoked(&holder, now()));
        assert!(federation.crls_due(now()).iter().any(|url| url == issuing_url()));
        federation.update_crl(&revoking, None, now()).unwrap();
        assert!(federation.is_revoked(&holder, now()));

        let settings = trusting(&PKI).crl(revoking);
        assert!(settings.clone().build().unwrap().is_revoked(&holder, after(9000 * DAY)));
        assert!(!settings.revocation(Revocation::Off).build().unwrap().is_revoked(&holder, now()));
    }
    assert!(!federation().is_revoked(&holder, now()));
}
