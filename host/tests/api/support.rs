//! A scratch folder in which OpenSSL and keytool make files.

use std::fs;
use std::path::PathBuf;
use std::process::{Child, Command};

use segl::{Certificate, Error, ErrorCode, Instant};
use segl_host::federation::FederationFile;
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, TestPki};

pub(crate) struct Folder(tempfile::TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        segl_host::files::write_atomically(&self.path(name), bytes.as_ref()).unwrap();
        self.path(name)
    }

    /// Runs a command whose arguments have no spaces, and gives what it printed.
    pub(crate) fn run(&self, line: &str) -> Vec<u8> {
        let mut words = line.split_whitespace();
        let output = Command::new(words.next().unwrap()).args(words).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    /// Makes `NAME.key` and `NAME.crt`. `options` go to `openssl req`.
    pub(crate) fn mint(&self, name: &str, options: &str) {
        self.run(&format!(
            "openssl req -x509 -nodes -subj /CN={name} -keyout {name}.key -out {name}.crt {options}"
        ));
    }
}

/// A process that ends with the test.
pub(crate) struct Running(pub(crate) Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

pub(crate) fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[track_caller]
pub(crate) fn assert_error<T>(outcome: Result<T, Error>, code: ErrorCode, words: &str) {
    let Err(error) = outcome else { panic!("expected {code:?}, saying {words:?}") };
    assert_eq!(error.code(), code, "{error}");
    assert!(error.message().contains(words), "{words:?} is not in: {error}");
}

pub(crate) const NOW: i64 = 1_930_000_000;

pub(crate) fn at(seconds_from_now: i64) -> Instant {
    Instant::from_unix_seconds(NOW + seconds_from_now)
}

pub(crate) fn certificate(identity: &Identity) -> Certificate {
    Certificate::from_der(identity.certificate_der()).unwrap()
}

/// Writes the CAs of `pki` and a `federation.toml` with `settings` added, and loads it.
pub(crate) fn load_federation(
    folder: &Folder,
    pki: &TestPki,
    settings: &str,
) -> Result<FederationFile, Error> {
    folder.write("root.pem", pki.root().certificate_pem());
    folder.write("issuing.der", pki.issuing().certificate_der());
    let text = format!(
        "roots = ['root.pem']\nintermediates = ['issuing.der']\n{settings}\n\
         [[signer]]\ncommon_name_prefix = '{FEDERATION_NAME}'\ncvr = '{FEDERATION_CVR}'\n"
    );
    FederationFile::load(folder.write("federation.toml", text))
}

/// A DER value.
pub(crate) fn der(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    let digits = Vec::from_iter(content.len().to_be_bytes().into_iter().skip_while(|&digit| digit == 0));
    match content.len() {
        short @ ..0x80 => [vec![tag, short as u8], content].concat(),
        _ => [vec![tag, 0x80 + digits.len() as u8], digits, content].concat(),
    }
}

/// A DER sequence that begins with an object identifier.
pub(crate) fn named(oid: &str, parts: &[&[u8]]) -> Vec<u8> {
    der(0x30, &[&der(6, &[pkcs8::ObjectIdentifier::new_unwrap(oid).as_bytes()]), &parts.concat()])
}
