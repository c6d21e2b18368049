//! `federation.toml`: each setting has its effect, and each mistake is named.

use segl::ErrorCode::{
    CertificateRevoked, ConfigurationInvalid, FileUnreadable, KeyTooShort, RevocationUnknown,
    SignerNotFederation,
};
use segl::{Limit, Revocation};
use segl_host::federation::FederationFile;
use segl_testpki::{DAY, HOUR, Subject, TestPki};

use crate::support::{Folder, NOW, assert_error, at, certificate, load_federation, utf16};

#[test]
fn revocation_is_required_unless_it_is_turned_off() {
    let (folder, pki) = (Folder::new(), TestPki::quick(NOW).unwrap());
    let sts = certificate(&pki.issue(Subject::federation()).unwrap());
    let check =
        |settings, when| load_federation(&folder, &pki, settings)?.federation().check_signer(&sts, at(when));
    assert_error(check("", 0), RevocationUnknown, "");
    check("revocation = 'off'", 0).unwrap();
    assert_error(check("revocation = 'off'\nmin_rsa_bits = 3072", 0), KeyTooShort, "");

    let lists = [pki.root(), pki.issuing()].map(|ca| ca.crl().valid(NOW, NOW + DAY).sign_pem().unwrap());
    folder.write("both.crl", lists.concat());
    check("crls = ['both.crl']", 0).unwrap();
    assert_error(check("crls = ['both.crl']", DAY + HOUR), RevocationUnknown, "");
    check("crls = ['both.crl']\ncrl_grace = '2h'", DAY + HOUR).unwrap();
}

#[test]
fn any_one_signer_rule_is_enough() {
    let (folder, pki) = (Folder::new(), TestPki::quick(NOW).unwrap());
    let other = certificate(&pki.issue(Subject::system("Region STS", "Regionen", "33333333")).unwrap());
    let check = |rule: &str| {
        let settings = format!("revocation = 'off'\n[[signer]]\ncvr = 'DK 33 33 33 33'\n{rule}");
        load_federation(&folder, &pki, &settings)?.federation().check_signer(&other, at(0))
    };
    check("common_name_prefix = 'Region'").unwrap();
    check(&format!("subject_serial = '{}'", other.subject_serial().unwrap())).unwrap();
    assert_error(check("common_name_prefix = 'Region'\nsubject_serial = 'another'"), SignerNotFederation, "");
    assert_error(
        check(""),
        ConfigurationInvalid,
        "federation.toml: a signer rule needs a `common_name_prefix`",
    );
}

#[test]
fn limits_are_numbers_or_sizes() {
    let settings = "[limits]\nmessage_bytes = '2MiB'\ndepth = 40";
    let file = load_federation(&Folder::new(), &TestPki::quick(NOW).unwrap(), settings).unwrap();
    let limits = file.federation().limits();
    assert_eq!(
        [Limit::MessageBytes, Limit::Depth, Limit::Attributes].map(|l| limits.get(l)),
        [2 << 20, 40, 1024]
    );
}

#[test]
fn files_saved_on_windows_give_the_same_federation() {
    let (folder, pki) = (Folder::new(), TestPki::quick(NOW).unwrap());
    let sts = certificate(&pki.issue(Subject::system("Lægernes STS", "Lægehuset", "22222222")).unwrap());
    let chain = format!("\u{feff}{}", pki.root().certificate_pem()).replace('\n', "\r\n");
    folder.write("certs/rød.pem", utf16(&chain, u16::to_le_bytes));
    folder.write("certs/ca.cer", pki.issuing().certificate_der());
    let text = "roots = ['certs\\rød.pem']\r\nintermediates = ['certs/ca.cer']\r\nrevocation = 'off'\r\n\r\n\
                [[signer]]\r\ncommon_name_prefix = 'Lægernes'\r\ncvr = '22222222'";
    for saved in [
        format!("\u{feff}{text}").into_bytes(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ] {
        let file = FederationFile::load(folder.write("federation.toml", saved)).unwrap();
        assert_eq!(
            (file.federation().revocation(), file.federation().certificate_authorities().len()),
            (Revocation::Off, 2)
        );
        file.federation().check_signer(&sts, at(0)).unwrap();
    }
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let (folder, pki) = (Folder::new(), TestPki::quick(NOW).unwrap());
    folder.write("foreign.crl", TestPki::quick(NOW).unwrap().root().crl().sign().unwrap());
    for (settings, words) in [
        ("allow_sha = true", "line 3: unknown key `allow_sha`"),
        ("allow_sha1 = 'false'", "line 3: invalid type: string \"false\", expected true or false"),
        ("revocation = 'no'", "line 3: `revocation` is \"require\" or \"off\""),
        ("crls = 'a.crl'", "line 3: invalid type: string \"a.crl\", expected a list"),
        ("crls = ['foreign.crl']", "line 3: cannot use"),
        ("crl_urls = ['a.crl']", "line 3: a CRL's address starts with http://"),
        ("min_rsa_bits = 512", "must be at least 1024"),
        ("[limits]\nsize = 1", "line 4: unknown key `size` under [limits], expected one of `message_bytes`"),
        ("[[signer]]\ncommon_name = 'A'\ncommon_name_prefix = 'A'\ncvr = '22222222'", "line 4: give"),
        ("[[signer]]\ncommon_name = ''\ncvr = '22222222'", "or a `common_name`"),
        ("[limits]\ndepth = 0", "line 4: a limit of 0"),
        ("[[signer]]\ncommon_name_prefix = 'A'\ncvr = '1234'", "line 5: a CVR number must be eight digits"),
        (
            "[[signer]]\ncommon_name_prefix = 'A\u{a0}B'\ncvr = '22222222'",
            "line 4: the name has a non-breaking",
        ),
        (
            "[[signer]]\ncvr = '22222222'\nallow_sha1 = true",
            "line 5: unknown key `allow_sha1` under [[signer]]",
        ),
    ] {
        assert_error(load_federation(&folder, &pki, settings), ConfigurationInvalid, words);
    }
    assert_error(load_federation(&folder, &pki, "crls = ['a.crl']"), FileUnreadable, "line 3: cannot read");
    assert_error(FederationFile::load(folder.write("empty.toml", "")), ConfigurationInvalid, "needs a root");
}

#[test]
fn a_changed_crl_file_is_taken_into_use_and_an_older_one_is_not() {
    let (folder, pki) = (Folder::new(), TestPki::quick(NOW).unwrap());
    let sts = pki.issue(Subject::federation()).unwrap();
    let [root, before] = pki.crls().unwrap();
    folder.write("root.crl", root);
    folder.write("issuing.crl", &before);
    let file = load_federation(&folder, &pki, "crls = ['root.crl', 'issuing.crl']").unwrap();
    let check = || file.federation().check_signer(&certificate(&sts), at(0));
    check().unwrap();

    folder.write("root.crl", "half a download");
    folder.write("issuing.crl", pki.issuing().crl().revoke(sts.certificate()).sign().unwrap());
    assert_error(file.reload_crls(), ConfigurationInvalid, "root.crl");
    assert_error(check(), CertificateRevoked, "");

    folder.write("issuing.crl", before);
    assert_error(file.reload_crls(), ConfigurationInvalid, "root.crl");
    assert_error(check(), CertificateRevoked, "");
}

#[test]
fn a_reload_puts_an_edit_in_force_and_a_mistake_changes_nothing() {
    let (folder, pki) = (Folder::new(), TestPki::quick(NOW).unwrap());
    let sts = certificate(&pki.issue(Subject::federation()).unwrap());
    let file = load_federation(&folder, &pki, "revocation = 'off'").unwrap();
    let (federation, before) = (file.federation().clone(), folder.text("federation.toml"));
    folder.write("federation.toml", before.replace("'off'", "'on'"));
    assert_error(file.reload(), ConfigurationInvalid, "line 3");
    federation.check_signer(&sts, at(0)).unwrap();

    folder.write("federation.toml", before.replace("'off'", "'require'\ncrl_cache = 'cache'"));
    assert!(file.reload().unwrap().crl_cache().is_some());
    assert_error(federation.check_signer(&sts, at(0)), RevocationUnknown, "");
}
