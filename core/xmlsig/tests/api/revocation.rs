use segl_testpki::{CrlBuilder, DAY, HashAlgorithm, Identity, Padding, TestPki, YEAR};
use segl_xmlsig::pki::{Certificate, Crl, CrlSet, Path, PkiError, Policy, Role, TrustStore};

use crate::support::{Desk, NOW, doctor, pki, refused};

const PARTITION: &str = "http://pki.invalid/7.crl";

struct Scene {
    pki: TestPki,
    holder: Identity,
    store: TrustStore,
    path: Path,
}

impl Scene {
    fn new() -> Self {
        let pki = pki();
        let holder = pki.issuing().certify(doctor()).crl_url(PARTITION).issue().unwrap();
        let store = pki.trust_store();
        let path = store.build_path(holder.certificate(), NOW).unwrap();
        Self { pki, holder, store, path }
    }

    fn crl(&self) -> CrlBuilder<'_> {
        self.pki.issuing().crl()
    }

    fn add(&self, set: &CrlSet, crl: CrlBuilder<'_>) -> Result<CrlSet, PkiError> {
        Ok(set.with(Crl::parse(&crl.sign().unwrap())?, &self.store)?.unwrap())
    }

    /// A set with `crl` and an empty list from the root.
    fn set(&self, crl: CrlBuilder<'_>) -> Result<CrlSet, PkiError> {
        self.add(&self.add(&CrlSet::default(), self.pki.root().crl())?, crl)
    }

    fn check(&self, crl: CrlBuilder<'_>) -> Result<(), PkiError> {
        self.path.check_revocation(&self.set(crl)?, NOW, 0)
    }
}

#[test]
fn a_listed_holder_is_revoked_and_no_other() {
    let scene = Scene::new();
    let other = scene.pki.issue(doctor()).unwrap();
    scene.check(scene.crl().filler(20_000).revoke(other.certificate())).unwrap();
    let listed = scene.crl().filler(20_000).revoke(scene.holder.certificate());
    refused!(scene.check(listed), PkiError::Revoked { role: Role::Signer });
}

#[test]
fn a_list_of_several_megabytes_is_heeded() {
    let scene = Scene::new();
    let list = scene.crl().filler(100_000).revoke(scene.holder.certificate()).sign().unwrap();
    assert!(list.len() > 3 << 20, "{}", list.len());
    let set = scene.add(&CrlSet::default(), scene.pki.root().crl()).unwrap();
    let set = set.with(Crl::parse(&list).unwrap(), &scene.store).unwrap().unwrap();
    refused!(scene.path.check_revocation(&set, NOW, 0), PkiError::Revoked { role: Role::Signer });
}

#[test]
fn a_serial_counts_only_on_its_own_issuers_list() {
    let scene = Scene::new();
    let set = scene.set(scene.crl().revoke(scene.pki.issuing().certificate())).unwrap();
    let set = scene.add(&set, scene.pki.root().crl().revoke(scene.holder.certificate())).unwrap();
    scene.path.check_revocation(&set, NOW, 0).unwrap();
}

#[test]
fn a_revoked_ca_is_reported_ahead_of_a_missing_list() {
    let scene = Scene::new();
    let set = scene.add(&CrlSet::default(), scene.pki.root().crl().revoke(scene.pki.issuing().certificate()));
    let result = scene.path.check_revocation(&set.unwrap(), NOW, 0);
    assert!(refused!(result, PkiError::Revoked { role: Role::Ca { .. } }).contains("Segl Test Issuing CA"));
}

#[test]
fn both_cas_must_have_a_list() {
    let scene = Scene::new();
    let only = |ca: &Identity| {
        scene.path.check_revocation(&scene.add(&CrlSet::default(), ca.crl()).unwrap(), NOW, 0)
    };
    let message = refused!(only(scene.pki.root()), PkiError::CrlMissing { role: Role::Signer, .. });
    assert!(message.contains("`crls`") && message.contains("`revocation"));
    refused!(only(scene.pki.issuing()), PkiError::CrlMissing { role: Role::Ca { .. }, .. });
}

#[test]
fn a_list_expires_after_its_grace_but_its_entries_never_do() {
    let scene = Scene::new();
    let set = scene.set(scene.crl().valid(NOW - DAY, NOW)).unwrap();
    scene.path.check_revocation(&set, NOW, 0).unwrap();
    refused!(scene.path.check_revocation(&set, NOW + 1, 0), PkiError::CrlExpired { .. });
    scene.path.check_revocation(&set, NOW + 60, 60).unwrap();
    refused!(scene.path.check_revocation(&set, NOW + 61, 60), PkiError::CrlExpired { .. });
    let stale = scene.crl().valid(NOW - 2 * DAY, NOW - DAY).revoke(scene.holder.certificate());
    refused!(scene.check(stale), PkiError::Revoked { .. });
}

#[test]
fn a_later_list_counts_unless_the_certificate_had_expired_by_then() {
    let scene = Scene::new();
    scene.check(scene.crl().valid(NOW + 60, NOW + DAY)).unwrap();
    refused!(scene.check(scene.crl().valid(NOW + 4 * YEAR, NOW + 5 * YEAR)), PkiError::CrlMissing { .. });
}

#[test]
fn a_partition_speaks_only_for_its_own_certificates() {
    let scene = Scene::new();
    scene.check(scene.crl().partition(PARTITION)).unwrap();
    refused!(scene.check(scene.crl().partition("http://pki.invalid/8.crl")), PkiError::CrlMissing { .. });
    let only_cas = [0x30, 3, 0x82, 1, 0xff];
    refused!(scene.check(scene.crl().extension("2.5.29.28", true, &only_cas)), PkiError::CrlMissing { .. });

    let for_holders = scene.pki.root().crl().partition(scene.pki.root().crl_url().unwrap());
    let set = scene.add(&scene.add(&CrlSet::default(), for_holders).unwrap(), scene.crl()).unwrap();
    refused!(scene.path.check_revocation(&set, NOW, 0), PkiError::CrlMissing { role: Role::Ca { .. }, .. });
}

#[test]
fn a_full_list_and_a_partition_are_both_kept_and_both_heeded() {
    let scene = Scene::new();
    let set = scene.set(scene.crl().partition(PARTITION).revoke(scene.holder.certificate())).unwrap();
    let set = scene.add(&set, scene.crl().valid(NOW, NOW + YEAR)).unwrap();
    assert_eq!(set.iter().count(), 3);
    assert_eq!(set.covering(scene.holder.certificate()).unwrap().next_update(), Some(NOW + YEAR));
    refused!(scene.path.check_revocation(&set, NOW, 0), PkiError::Revoked { .. });
}

#[test]
fn a_newer_list_replaces_and_an_older_one_cannot_undo_it() {
    let scene = Scene::new();
    let before = scene.set(scene.crl().number(1)).unwrap();
    let newer = || scene.crl().number(2).revoke(scene.holder.certificate());
    let after = scene.add(&before, newer()).unwrap();
    assert_eq!(after.iter().count(), 2);
    refused!(scene.path.check_revocation(&after, NOW, 0), PkiError::Revoked { .. });
    scene.path.check_revocation(&before, NOW, 0).unwrap();

    let again = Crl::parse(newer().sign_pem().unwrap().as_bytes()).unwrap();
    assert!(after.with(again, &scene.store).unwrap().is_none());
    for older in
        [scene.crl().number(1), scene.crl().number(2), scene.crl().number(3).valid(NOW - DAY, NOW + YEAR)]
    {
        refused!(scene.add(&after, older), PkiError::CrlOlder { .. });
    }
}

#[test]
fn a_list_that_is_dated_ahead_does_not_hide_that_the_true_one_has_expired() {
    let scene = Scene::new();
    let expired = scene.set(scene.crl().valid(NOW - 2 * DAY, NOW - DAY)).unwrap();
    let ahead = Crl::parse(&scene.crl().valid(NOW + DAY, NOW + 9 * DAY).sign().unwrap()).unwrap();
    let both = expired.with_at(ahead, &scene.store, NOW).unwrap().unwrap();
    refused!(scene.path.check_revocation(&both, NOW, 0), PkiError::CrlExpired { .. });
}

#[test]
fn a_list_that_another_store_would_refuse_clears_nothing_there_and_still_revokes() {
    let (scene, elsewhere) = (Scene::new(), pki().trust_store());
    let check = |crl, store| scene.path.check_revocation(&scene.set(crl).unwrap().revalidated(store), NOW, 0);
    check(scene.crl(), &scene.store).unwrap();
    refused!(check(scene.crl(), &elsewhere), PkiError::CrlMissing { .. });
    refused!(check(scene.crl().revoke(scene.holder.certificate()), &elsewhere), PkiError::Revoked { .. });
}

#[test]
fn a_partition_is_in_another_series_than_the_full_list() {
    let scene = Scene::new();
    let series = |crl: CrlBuilder<'_>| {
        CrlSet::series(&Crl::parse(&crl.sign().unwrap()).unwrap(), &scene.store).unwrap().as_ref().to_vec()
    };
    assert_eq!(series(scene.crl().number(1)), series(scene.crl().number(2)));
    assert_ne!(series(scene.crl()), series(scene.crl().partition(PARTITION)));
}

#[test]
fn a_list_must_come_from_the_key_that_issued_the_certificate() {
    let mut scene = Scene::new();
    let rekeyed = scene.pki.root().renew(scene.pki.issuing()).issue().unwrap();
    assert!(refused!(scene.check(rekeyed.crl()), PkiError::CrlRejected { .. }).contains("another key"));
    assert!(refused!(scene.check(pki().issuing().crl()), PkiError::CrlRejected { .. }).contains("not among"));

    let links = vec![scene.pki.issuing().certificate().clone(), rekeyed.certificate().clone()];
    scene.store = TrustStore::new(scene.store.roots().to_vec(), links, Policy::default());
    refused!(scene.check(rekeyed.crl()), PkiError::CrlMissing { .. });
    assert!(scene.set(rekeyed.crl()).unwrap().covering(scene.holder.certificate()).is_none());
}

#[test]
fn lists_that_could_mislead_are_refused_with_the_reason() {
    let scene = Scene::new();
    let with_entry = || scene.crl().revoke_serial(&[1]);
    let cases = [
        (scene.crl().extension("2.5.29.27", false, &[2, 1, 1]), "delta"),
        (scene.crl().extension("2.5.29.28", true, &[0x30, 3, 0x84, 1, 0xff]), "indirect"),
        (scene.crl().extension("2.5.29.28", true, &[0x30, 4, 0x83, 2, 6, 0x40]), "some reasons"),
        (scene.crl().extension("2.5.29.28", false, &[0x30, 2, 0xa0, 0]), "scope"),
        (scene.crl().extension("2.5.29.28", false, &[5, 0]), "scope"),
        (scene.crl().extension("1.2.3.4", true, &[5, 0]), "critical"),
        (with_entry().entry_extension("1.2.3.4", true, &[5, 0]), "critical"),
        (with_entry().entry_extension("2.5.29.29", true, &[0x30, 0]), "indirect"),
        (scene.crl().without_next_update(), "when it expires"),
        (scene.crl().signed_with(Padding::Pkcs1, HashAlgorithm::Sha1), "allow_sha1"),
    ];
    for (crl, reason) in cases {
        let message = scene.check(crl).unwrap_err().to_string();
        assert!(message.contains(reason), "expected {reason}: {message}");
    }
    scene
        .check(with_entry().extension("1.2.3.4", false, &[5, 0]).entry_extension("1.2.3.4", false, &[5, 0]))
        .unwrap();
    assert!(
        refused!(Crl::parse(scene.holder.certificate_der()), PkiError::MalformedCrl { .. })
            .contains("a certificate")
    );
    assert!(refused!(Crl::parse(b"<html>404</html>"), PkiError::MalformedCrl { .. }).contains("neither DER"));
}

#[test]
fn a_list_says_whether_it_is_empty_and_whether_it_is_a_partition() {
    let scene = Scene::new();
    let traits = |crl: CrlBuilder<'_>| {
        let crl = Crl::parse(&crl.sign().unwrap()).unwrap();
        (crl.is_empty(), crl.is_partition())
    };
    assert_eq!(traits(scene.crl()), (true, false));
    assert_eq!(traits(scene.crl().partition(PARTITION).revoke_serial(&[1])), (false, true));
}

#[test]
fn no_changed_byte_or_cut_leaves_a_list_trusted() {
    let scene = Scene::new();
    let der = scene.crl().partition(PARTITION).revoke(scene.holder.certificate()).sign().unwrap();
    for index in 0..der.len() {
        assert!(Crl::parse(&der[..index]).is_err());
        for bit in [0x01, 0x20, 0x80] {
            let mut changed = der.clone();
            changed[index] ^= bit;
            let set = Crl::parse(&changed).and_then(|crl| CrlSet::default().with(crl, &scene.store));
            assert!(set.is_err(), "byte {index}, bit {bit:#x}");
        }
    }
}

/// A CA of OpenSSL's, which signs a certificate and a CRL with a digest and `options`: the verdict on each.
fn signed_by_openssl(desk: &Desk, options: &str) -> (Result<Path, PkiError>, Result<(), PkiError>) {
    let run = |line: &str| desk.run(line.trim_end()).unwrap();
    let one = |pem: Vec<u8>| Certificate::parse_all(&pem).unwrap().remove(0);
    let (digest, options) = options.split_once(' ').unwrap_or((options, ""));
    let root = one(run("openssl x509 -in ca.crt"));
    let leaf = one(run(&format!(
        "openssl req -x509 -key ca.key -subj /CN=leaf -CA ca.crt -CAkey ca.key -{digest} {options}"
    )));
    let crl = run(&format!("openssl ca -config ca.cnf -gencrl -md {digest} {options}"));
    let (store, now) = (TrustStore::new(vec![root], Vec::new(), Policy::default()), leaf.not_before());
    let taken = Crl::parse(&crl).and_then(|crl| CrlSet::default().with(crl, &store)).map(drop);
    (store.build_path(&leaf, now), taken)
}

#[test]
fn pss_may_have_any_salt_length_and_other_algorithms_are_named() {
    let desk = Desk::new();
    desk.write("ca.key", pki().root().key_pem());
    desk.write("index", "");
    desk.write(
        "ca.cnf",
        "[ca]\ndefault_ca=it\n[it]\ndatabase=index\ncertificate=ca.crt\nprivate_key=ca.key\ndefault_crl_days=1\n",
    );
    desk.run("openssl req -x509 -key ca.key -subj /CN=ca -out ca.crt").unwrap();
    let pss = "-sigopt rsa_padding_mode:pss";
    for options in [
        format!("sha256 {pss}"),
        format!("sha256 {pss} -sigopt rsa_pss_saltlen:0"),
        format!("sha384 {pss} -sigopt rsa_pss_saltlen:20"),
        format!("sha512 {pss} -sigopt rsa_pss_saltlen:max"),
    ] {
        let (path, crl) = signed_by_openssl(&desk, &options);
        assert_eq!((path.err(), crl.err()), (None, None), "{options}");
    }
    for (options, words) in [
        (format!("sha256 {pss} -sigopt rsa_mgf1_md:sha1"), "mask is not MGF1 with the signature's own hash"),
        (format!("sha1 {pss}"), "RSA-PSS with another hash"),
        ("sha224".to_owned(), "RSA with SHA-224"),
        ("sha3-256".to_owned(), "RSA with SHA-3"),
    ] {
        let (path, crl) = signed_by_openssl(&desk, &options);
        assert!(refused!(path, PkiError::UnsupportedAlgorithm { .. }).contains(words));
        assert!(refused!(crl, PkiError::UnsupportedCrlAlgorithm { .. }).contains(words));
    }
}
