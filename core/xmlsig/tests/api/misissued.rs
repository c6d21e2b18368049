//! Certificates and lists that the CA did sign, and that still cannot be believed.

use segl_testpki::{HashAlgorithm, Identity, KeyUsage, Subject, TestPki};
use segl_xmlsig::pki::{Certificate, Crl, CrlSet, PkiError, Policy, TrustStore};

use crate::support::{NOW, doctor, pki, refused};

/// `der` with the first `count` of `old` replaced by `new`, which is as long, and signed anew.
fn changed(der: &[u8], old: &[u8], new: &[u8], count: usize, signer: &Identity) -> Vec<u8> {
    let places = Vec::from_iter((0..der.len()).filter(|&at| der[at..].starts_with(old)));
    let mut der = der.to_vec();
    places[..count].iter().for_each(|&at| der[at..at + old.len()].copy_from_slice(new));
    let body_length = if der[5] == 0x81 {
        3 + usize::from(der[6])
    } else {
        4 + 256 * usize::from(der[6]) + usize::from(der[7])
    };
    let signature = signer.key().sign_pss(HashAlgorithm::Sha256, &der[4..4 + body_length]).unwrap();
    [&der[..der.len() - signature.len()], &signature].concat()
}

fn judge(pki: &TestPki, der: &[u8]) -> Result<(), PkiError> {
    pki.trust_store().build_path(&Certificate::from_der(der)?, NOW).map(drop)
}

/// Checks `holder` against the root's list and `list`.
fn check(pki: &TestPki, holder: &Certificate, list: &[u8]) -> Result<(), PkiError> {
    let store = pki.trust_store();
    let set = CrlSet::default().with(Crl::parse(&pki.root().crl().sign().unwrap())?, &store)?.unwrap();
    store.build_path(holder, NOW)?.check_revocation(&set.with(Crl::parse(list)?, &store)?.unwrap(), NOW, 0)
}

fn der(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    let length = u8::try_from(content.len()).unwrap();
    [if length < 0x80 { vec![tag, length] } else { vec![tag, 0x81, length] }, content].concat()
}

const SALT_OF_32: &[u8] = &[0xa2, 3, 2, 1, 32];

#[test]
fn pss_must_state_the_parameters_that_are_used() {
    let pki = pki();
    let holder = pki.issue(doctor()).unwrap();
    let with =
        |old: &[u8], new: &[u8]| judge(&pki, &changed(holder.certificate_der(), old, new, 2, pki.issuing()));
    with(SALT_OF_32, SALT_OF_32).unwrap();
    let mask = |function, hash| {
        [0xf7, 0x0d, 1, 1, function, 0x30, 13, 6, 9, 0x60, 0x86, 0x48, 1, 0x65, 3, 4, 2, hash]
    };
    refused!(with(SALT_OF_32, &[0xa2, 3, 2, 1, 20]), PkiError::BadSignature { .. });
    refused!(with(&mask(8, 1), &mask(9, 1)), PkiError::UnsupportedAlgorithm { .. });
    refused!(with(&mask(8, 1), &mask(8, 3)), PkiError::UnsupportedAlgorithm { .. });
}

#[test]
fn the_signed_algorithm_must_be_the_one_beside_the_signature() {
    let pki = pki();
    let holder = pki.issue(doctor()).unwrap();
    let two = changed(holder.certificate_der(), SALT_OF_32, &[0xa2, 3, 2, 1, 20], 1, pki.issuing());
    assert!(refused!(judge(&pki, &two), PkiError::MalformedCertificate { .. }).contains("two different"));
}

#[test]
fn nothing_may_follow_the_signature() {
    let pki = pki();
    let mut longer = [pki.issuing().certificate_der(), &[5, 0]].concat();
    let length = u16::try_from(longer.len() - 4).unwrap();
    longer[2..4].copy_from_slice(&length.to_be_bytes());
    assert!(refused!(judge(&pki, &longer), PkiError::MalformedCertificate { .. }).contains("follows"));
}

#[test]
fn no_other_spelling_of_an_identifier_passes_for_a_common_name() {
    let pki = pki();
    let holder = pki.issue(Subject::default().with("2.5.4.3.1.1.1.1.1.1.1.1.1", "Federation")).unwrap();
    let old = [0x55, 4, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1];
    let padded = [0x55, 4, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 3];
    let overflowing = [0x55, 4, 0x82, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 3];
    let short_padding = [0x55, 4, 0x80, 3, 1, 1, 1, 1, 1, 1, 1, 1];
    let unfinished = |last| [0x55, 4, 3, 1, 1, 1, 1, 1, 1, 1, 0x81, last];
    for new in [padded, overflowing, short_padding, unfinished(0x80), unfinished(0x81)] {
        let der = changed(holder.certificate_der(), &old, &new, 1, pki.issuing());
        refused!(judge(&pki, &der), PkiError::MalformedCertificate { .. });
    }
}

#[test]
fn a_certificate_has_at_most_64_kib() {
    let pki = pki();
    let padded = |bytes| {
        pki.issuing().certify(doctor()).key_of(pki.root()).extension("1.2.3", false, &vec![0; bytes]).issue()
    };
    let room = 64 * 1024 - padded(1000).unwrap().certificate_der().len() + 1000;
    assert_eq!(padded(room).unwrap().certificate_der().len(), 64 * 1024);
    assert!(padded(room + 1).unwrap_err().to_string().contains("64 KiB"));
}

#[test]
fn a_list_of_another_version_or_with_an_extension_twice_is_refused() {
    let pki = pki();
    let list = || pki.issuing().crl();
    let version_3 = changed(&list().sign().unwrap(), &[2, 1, 1, 0x30], &[2, 1, 2, 0x30], 1, pki.issuing());
    assert!(refused!(Crl::parse(&version_3), PkiError::MalformedCrl { .. }).contains("version"));
    let two_numbers = list().extension("2.5.29.20", false, &[2, 1, 1]).sign().unwrap();
    assert!(refused!(Crl::parse(&two_numbers), PkiError::MalformedCrl { .. }).contains("twice"));
}

#[test]
fn a_list_with_a_field_too_many_is_refused() {
    let pki = pki();
    let list = pki.issuing().crl().revoke_serial(&[1]).sign().unwrap();
    // The entry's extensions become an empty list and a stray value, and the list's get an unknown tag.
    let stray = changed(&list, &[0x30, 12, 0x30, 10, 6, 3], &[0x30, 0, 0x30, 10, 6, 3], 1, pki.issuing());
    let extensions =
        list.windows(5).find(|bytes| bytes[0] == 0xa0 && bytes[2] == 0x30 && bytes[4] == 0x30).unwrap();
    let unknown = changed(&list, extensions, &[&[0xa1], &extensions[1..]].concat(), 1, pki.issuing());
    for list in [stray, unknown] {
        assert!(refused!(Crl::parse(&list), PkiError::MalformedCrl { .. }).contains("follows its end"));
    }
}

#[test]
fn a_serial_is_the_same_number_however_it_is_padded_and_keeps_its_sign() {
    let pki = pki();
    let holder = pki.issue(doctor()).unwrap();
    let serial = holder.certificate().serial_bytes();
    let starting = |first| [&[first], &serial[1..]].concat();
    let numbered = |first| {
        Certificate::from_der(&changed(holder.certificate_der(), serial, &starting(first), 1, pki.issuing()))
    };
    let revoking = |first| pki.issuing().crl().revoke_serial(&starting(first)).sign().unwrap();
    // A list writes its serial as a positive number, with a zero in front if need be.
    check(&pki, &numbered(0x80).unwrap(), &revoking(0x80)).unwrap();
    check(&pki, &numbered(0x81).unwrap(), &revoking(0x81)).unwrap();
    refused!(check(&pki, &numbered(0).unwrap(), &revoking(0)), PkiError::Revoked { .. });
}

#[test]
fn only_a_ca_whose_key_is_for_that_and_is_long_enough_signs_lists() {
    let pki = pki();
    let ca = || pki.root().certify(Subject::ca("Another CA", "Test"));
    let add = |ca: Identity| {
        let store = TrustStore::new(Vec::new(), vec![ca.certificate().clone()], Policy::default());
        CrlSet::default().with(Crl::parse(&ca.crl().sign().unwrap()).unwrap(), &store)
    };
    add(ca().ca(None).key_of(pki.issuing()).issue().unwrap()).unwrap();
    for unfit in
        [ca().ca(None).key_usage(&[KeyUsage::CertificateSigning]), ca().key_usage(&[KeyUsage::CrlSigning])]
    {
        refused!(add(unfit.key_of(pki.issuing()).issue().unwrap()), PkiError::CrlRejected { .. });
    }
    refused!(add(ca().ca(None).key_bits(1024).issue().unwrap()), PkiError::KeyTooShort { .. });
}

#[test]
fn a_list_from_another_name_with_the_same_key_neither_counts_nor_replaces() {
    let pki = pki();
    let twin =
        pki.root().certify(Subject::ca("Twin", "Test")).ca(None).key_of(pki.issuing()).issue().unwrap();
    let links = [&twin, pki.issuing()].map(|ca| ca.certificate().clone());
    let store = TrustStore::new(vec![pki.root().certificate().clone()], links.to_vec(), Policy::default());
    let add = |set: CrlSet, ca: &Identity| {
        set.with(Crl::parse(&ca.crl().sign().unwrap()).unwrap(), &store).unwrap().unwrap()
    };
    let path = store.build_path(pki.issue(doctor()).unwrap().certificate(), NOW).unwrap();
    let set = add(add(CrlSet::default(), pki.root()), &twin);
    refused!(path.check_revocation(&set, NOW, 0), PkiError::CrlMissing { .. });
    path.check_revocation(&add(add(set, pki.issuing()), &twin), NOW, 0).unwrap();
}

#[test]
fn a_distribution_point_for_some_reasons_or_of_another_issuer_settles_nothing() {
    let pki = pki();
    let url = "http://pki.invalid/7.crl";
    let (list, name) = (pki.issuing().crl().partition(url).sign().unwrap(), der(0x86, &[url.as_bytes()]));
    let with = |restriction: &[u8]| {
        let points = der(0x30, &[&der(0x30, &[&der(0xa0, &[&der(0xa0, &[&name])]), restriction])]);
        let holder = pki
            .issuing()
            .without_urls()
            .certify(doctor())
            .key_of(pki.root())
            .extension("2.5.29.31", false, &points)
            .issue();
        check(&pki, holder.unwrap().certificate(), &list)
    };
    with(&[]).unwrap();
    let (key_compromise, another_issuer) = ([0x81, 2, 6, 0x40], der(0xa2, &[&name]));
    refused!(with(&key_compromise), PkiError::CrlMissing { .. });
    refused!(with(&another_issuer), PkiError::CrlMissing { .. });
}

#[test]
fn a_scope_that_is_a_name_must_be_the_issuers_and_attribute_certificates_are_out_of_scope() {
    let pki = pki();
    let holder = pki.issue(doctor()).unwrap();
    let within = |scope: &[u8]| {
        let list = pki.issuing().crl().extension("2.5.29.28", true, &der(0x30, &[scope])).sign().unwrap();
        check(&pki, holder.certificate(), &list)
    };
    let named = |ca: &Identity| der(0xa0, &[&der(0xa0, &[&der(0xa4, &[ca.certificate().subject().der()])])]);
    within(&named(pki.issuing())).unwrap();
    refused!(within(&named(pki.root())), PkiError::CrlMissing { .. });
    let only_attribute_certificates = |is_set| [0x85, 1, is_set];
    within(&only_attribute_certificates(0)).unwrap();
    refused!(within(&only_attribute_certificates(0xff)), PkiError::MalformedCrl { .. });
}

#[test]
fn a_list_from_the_last_second_of_a_certificate_still_speaks_for_it() {
    let pki = pki();
    let holder = pki.issuing().certify(doctor()).valid(NOW, NOW + 9).issue().unwrap();
    let from =
        |made| check(&pki, holder.certificate(), &pki.issuing().crl().valid(made, made + 9).sign().unwrap());
    from(NOW + 9).unwrap();
    refused!(from(NOW + 10), PkiError::CrlMissing { .. });
}
