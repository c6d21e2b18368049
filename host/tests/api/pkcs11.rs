//! Keys in SoftHSM2.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs, thread};

use cryptoki::context::Pkcs11;
use cryptoki::object::{Attribute, CertificateType, KeyType, ObjectClass};
use cryptoki::session::Session;
use cryptoki::slot::Slot;
use cryptoki::types::AuthPin;
use pkcs8::der::Decode;
use pkcs8::der::asn1::UintRef;
use segl::{Algorithm, Error, ErrorCode, Signer};
use segl_host::config::ConfigFile;
use segl_host::keys::{KeyFile, KeySettings};
use segl_testpki::{Subject, TestPki};

use crate::support::assert_error;

const PIN: &str = "password_file = 'right.pin'\n";
const MODULE: &str = "/usr/lib/softhsm/libsofthsm2.so";

/// SoftHSM2 finds its tokens through the environment, so `test` runs in a process that has it. The tokens `segl` and
/// `second` both hold the key `sts`.
fn with_tokens(test: fn()) {
    if env::var_os("SEGL_TEST_TOKEN").is_some() {
        return test();
    }
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    let pki = TestPki::quick(1_930_000_000).unwrap();
    let sts = pki.issue(Subject::federation()).unwrap();
    write("sts.key", &sts.key_pem());
    write("sts.crt", &sts.certificate_pem());
    write("other.crt", &pki.root().certificate_pem());
    write("right.pin", "\u{feff}123456\r\n");
    write("wrong.pin", "654321");
    let tokens = folder.path().join("tokens");
    fs::create_dir(&tokens).unwrap();
    write("softhsm2.conf", &format!("directories.tokendir = {}\n", tokens.display()));
    let run = |program: &Path, arguments: &str| {
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).current_dir(&folder).env("SEGL_TEST_TOKEN", "1");
        let output = command.env("SOFTHSM2_CONF", folder.path().join("softhsm2.conf")).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(output.status.success(), "{said}");
        said
    };
    for token in ["segl", "second"] {
        let softhsm = |options| run("softhsm2-util".as_ref(), &format!("{options} --pin 123456"));
        softhsm(format!("--init-token --free --label {token} --so-pin 12345678"));
        softhsm(format!("--import sts.key --token {token} --label sts --id 01"));
        if token == "segl" {
            fs::rename(fs::read_dir(&tokens).unwrap().next().unwrap().unwrap().path(), tokens.join(token))
                .unwrap();
        }
    }
    let again = run(&env::current_exe().unwrap(), &format!("--exact {}", thread::current().name().unwrap()));
    assert!(again.contains("1 passed"), "{again}");
}

fn open(token: &str, label: &str, rest: &str) -> Result<Arc<dyn Signer>, Error> {
    let text = format!("pkcs11 = {{ module = '{MODULE}', token = '{token}', label = '{label}' }}\n{rest}");
    let config = ConfigFile::from_text("sts.toml", &text);
    config.parse::<KeySettings>()?.signer(&config)
}

fn key_in(token: &str, label: &str) -> Arc<dyn Signer> {
    open(token, label, &format!("{PIN}certificate = 'sts.crt'")).unwrap()
}

/// PKCS#1 v1.5 is deterministic, so a token must agree with the same key in memory.
fn assert_signs(key: &dyn Signer) {
    let in_memory = KeyFile::read("sts.key").unwrap().certificate_file("sts.crt".as_ref()).unwrap();
    let in_memory = in_memory.signing_key().unwrap();
    for algorithm in [Algorithm::RsaSha256, Algorithm::RsaSha1] {
        assert_eq!(key.sign(algorithm, b"bytes").unwrap(), in_memory.sign(algorithm, b"bytes").unwrap());
    }
}

/// A session of the test's own with the token `segl`, which Segl has logged in to.
fn own_session() -> (Pkcs11, Slot, Session) {
    let module = Pkcs11::new(MODULE).unwrap();
    let slots = module.get_slots_with_initialized_token().unwrap();
    let slot =
        slots.into_iter().find(|&slot| module.get_token_info(slot).unwrap().label() == "segl").unwrap();
    let session = module.open_rw_session(slot).unwrap();
    (module, slot, session)
}

#[test]
fn a_key_in_a_token_is_named_by_the_ordinary_settings() {
    with_tokens(use_the_token);
}

fn use_the_token() {
    for (token, label, rest, code, cause) in [
        ("segl", "sts", "password_file = 'wrong.pin'", ErrorCode::WrongPassword, "PIN is wrong"),
        ("segl", "sts", "password_file = 'wrong.pin'", ErrorCode::WrongPassword, "not tried again"),
        ("other", "sts", PIN, ErrorCode::SigningFailed, "no token has the label"),
        ("segl", "other", PIN, ErrorCode::KeyInvalid, "no private RSA key"),
        ("segl", "sts", PIN, ErrorCode::KeyInvalid, "no certificate belongs"),
        (
            "segl",
            "sts",
            &format!("{PIN}certificate = 'other.crt'"),
            ErrorCode::KeyInvalid,
            "no certificate belongs",
        ),
        ("segl", "sts", "file = 'sts.key'", ErrorCode::ConfigurationInvalid, "has no `file`"),
    ] {
        let error = open(token, label, rest).err().unwrap();
        assert!(error.code() == code && error.message().contains(cause), "{error:?}");
    }

    let key = key_in("segl", "sts");
    let agree = || assert_signs(&*key);
    thread::scope(|scope| (0..12).for_each(|_| drop(scope.spawn(agree))));

    let (.., session) = own_session();
    let certificate = [
        Attribute::Class(ObjectClass::CERTIFICATE),
        Attribute::CertificateType(CertificateType::X_509),
        Attribute::Token(true),
        Attribute::Label("sts".into()),
        Attribute::Subject(vec![0x30, 0]),
        Attribute::Value(key.certificate().der().to_vec()),
    ];
    session.create_object(&certificate).unwrap();
    assert_eq!(open("segl", "sts", PIN).unwrap().certificate(), key.certificate());

    // As after a restart of the token, the sessions that are held are no longer logged in.
    session.logout().unwrap();
    agree();
}

#[test]
fn a_token_that_was_away_is_found_again() {
    with_tokens(|| {
        let (key, other) = (key_in("segl", "sts"), key_in("second", "sts"));
        for folder in ["tokens/segl", "tokens", "tokens/segl"] {
            fs::rename(folder, "away").unwrap();
            assert_error(key.sign(Algorithm::RsaSha256, b"bytes"), ErrorCode::SigningFailed, "token");
            fs::rename("away", folder).unwrap();
            assert_signs(&*key);
            assert_signs(&*other);
        }
    });
}

#[test]
fn the_search_for_one_token_costs_another_no_signature() {
    with_tokens(|| {
        let (key, other, is_back) = (key_in("segl", "sts"), key_in("second", "sts"), AtomicBool::new(false));
        let sign = || key.sign(Algorithm::RsaSha256, b"bytes");
        fs::rename("tokens/segl", "away").unwrap();
        thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    while !is_back.load(Relaxed) {
                        assert_signs(&*other);
                    }
                });
            }
            let searches = [(); 4].map(|()| scope.spawn(|| (0..20).filter(|_| sign().is_err()).count()));
            let refusals = searches.map(|search| search.join().ok());
            fs::rename("away", "tokens/segl").unwrap();
            is_back.store(true, Relaxed);
            assert_eq!(refusals, [Some(20); 4]);
        });
        // The first try may be too soon after a restart, since the other token was at work.
        sign().or_else(|_| sign()).unwrap();
    });
}

#[test]
fn a_key_may_ask_for_the_pin_at_each_use_and_a_refused_pin_is_tried_once() {
    with_tokens(|| {
        let ordinary = key_in("segl", "sts");
        let (module, slot, session) = own_session();
        let entry =
            KeyFile::read("sts.key").unwrap().certificate_file("sts.crt".as_ref()).unwrap().open().unwrap();
        let pkcs1 = pkcs8::PrivateKeyInfoRef::from_der(entry.pkcs8_der()).unwrap().private_key;
        let numbers = Vec::<UintRef<'_>>::from_der(pkcs1.as_bytes()).unwrap();
        let number = |at: usize| numbers[at].as_bytes().to_vec();
        let attributes = [
            Attribute::Class(ObjectClass::PRIVATE_KEY),
            Attribute::KeyType(KeyType::RSA),
            Attribute::Label("strict".into()),
            Attribute::Token(true),
            Attribute::Private(true),
            Attribute::Sign(true),
            Attribute::AlwaysAuthenticate(true),
            Attribute::Modulus(number(1)),
            Attribute::PublicExponent(number(2)),
            Attribute::PrivateExponent(number(3)),
        ];
        session.create_object(&attributes).unwrap();
        let key = key_in("segl", "strict");
        thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| assert_signs(&*key)))));
        assert_signs(&*ordinary);

        session.set_pin(&AuthPin::from("123456"), &AuthPin::from("999999")).unwrap();
        let sign = || key.sign(Algorithm::RsaSha256, b"bytes");
        assert_error(sign(), ErrorCode::WrongPassword, "PIN is wrong");
        assert!(module.get_token_info(slot).unwrap().user_pin_count_low());
        (0..6).for_each(|_| assert_error(sign(), ErrorCode::WrongPassword, "not tried again"));
        // A restart of the library forgets no refusal.
        drop(session);
        assert_error(open("absent", "sts", PIN), ErrorCode::SigningFailed, "no token has the label");
        assert_error(sign(), ErrorCode::WrongPassword, "not tried again");
    });
}
