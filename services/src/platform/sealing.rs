//! Encrypting values at rest, with keys that can be changed while the service runs.
//!
//! A sealed value is its version (1), the ID of its key (8 bytes), a salt (32 bytes), and AES-256-GCM under a
//! key that HKDF-SHA-256 derives from those, so that no key is ever used twice.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use aws_lc_rs::{hkdf, hmac};
use data_encoding::{HEXLOWER, HEXLOWER_PERMISSIVE};
use segl::{Error, ErrorCode};
use segl_host::config::ConfigFile;
use segl_host::files;
use serde::Deserialize;
use zeroize::Zeroizing;

use crate::platform::error::{internal, misconfigured};
use crate::platform::reload::Reloading;
use crate::platform::{lock, random};

const VERSION: u8 = 1;
const ID_BYTES: usize = 8;
const SALT_BYTES: usize = 32;
const HEADER_BYTES: usize = 1 + ID_BYTES + SALT_BYTES;

/// The service that a key file is for. That decides whether the values sealed with it may be lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum KeyOwner {
    /// Cached cards, which a new login replaces.
    Gateway,
    /// Users' keys, which nothing replaces.
    Signer,
}

impl KeyOwner {
    fn name(self) -> &'static str {
        match self {
            Self::Gateway => "gateway",
            Self::Signer => "signer",
        }
    }
}

/// Seals with the current key of a key file, and opens with any of its keys.
pub struct Sealer {
    keys: Reloading<Keys>,
    path: PathBuf,
}

impl Sealer {
    /// Reads the key file at `path`, which must be `owner`'s.
    pub fn open(path: &Path, owner: KeyOwner) -> Result<Self, Error> {
        let watched = path.to_owned();
        let keys = Reloading::new("sealing key", move |sources| {
            sources.watch([watched.clone()]);
            let make_one = format!("make one with `segl sealing-key new --for {} FILE`", owner.name());
            let keys = Keys::read(&watched).map_err(|error| match watched.try_exists() {
                Ok(false) => Error::new(
                    error.code(),
                    format!("{error}; restore it, or for a new installation {make_one}"),
                ),
                _ => error,
            })?;
            Some(keys).filter(|keys| keys.service == owner).ok_or_else(|| {
                misconfigured(format!("{} is another service's; {make_one}", watched.display()))
            })
        });
        Ok(Self { keys: keys?, path: path.to_owned() })
    }

    /// Reloads the key file if it has changed, and returns whether the keys in use match it. Call it from a periodic
    /// task.
    pub fn reload(&self) -> bool {
        self.keys.reload()
    }

    /// Encrypts `value`. `context` is authenticated with it, so that one entry's value cannot be passed off as
    /// another's.
    pub fn seal(&self, context: &[&[u8]], value: &[u8]) -> Result<Vec<u8>, Error> {
        let key = &self.keys.current().current;
        let header = [&[VERSION][..], &key.id(), &random::bytes::<SALT_BYTES>()?].concat();
        let mut body = Vec::with_capacity(value.len() + AES_256_GCM.tag_len());
        body.extend_from_slice(value);
        key.derive(&header)?
            .seal_in_place_append_tag(only_nonce(), Aad::from(framed(context)), &mut body)
            .map_err(|_| internal("encryption failed"))?;
        Ok([header, body].concat())
    }

    /// Decrypts a value. `None` if it was changed, has another context, or its key is not in the file.
    /// `FormatTooNew` if a newer Segl sealed it.
    pub fn unseal(&self, context: &[&[u8]], sealed: &[u8]) -> Result<Option<Zeroizing<Vec<u8>>>, Error> {
        if sealed.first().is_some_and(|&version| version > VERSION) {
            return Err(Error::new(
                ErrorCode::FormatTooNew,
                "a value was sealed by a newer Segl; upgrade this one",
            ));
        }
        let Some((header, body)) = sealed.split_at_checked(HEADER_BYTES) else { return Ok(None) };
        let find = || self.keys.current().all().find(|key| key.id() == header[1..=ID_BYTES]).cloned();
        // Another process may have seen a new key file first.
        let Some(key) = find().or_else(|| self.keys.reload().then(find)?) else { return Ok(None) };
        let mut value = Zeroizing::new(body.to_vec());
        let opened = key.derive(header)?.open_in_place(only_nonce(), Aad::from(framed(context)), &mut value);
        let Ok(length) = opened.map(|plain| plain.len()) else { return Ok(None) };
        value.truncate(length);
        Ok(Some(value))
    }

    /// A keyed hash of `parts`, to name an entry in a store. A plain hash of a CPR number could be reversed by trying
    /// them all. The name stays the same when the keys are rotated.
    pub fn name(&self, parts: &[&[u8]]) -> Vec<u8> {
        self.keys.current().naming.mac(&framed(parts))
    }

    /// Whether `sealed` was sealed with this file's current key or an earlier one, rather than with a newer key.
    pub(crate) fn has_reached(&self, sealed: &[u8]) -> bool {
        let keys = self.keys.current();
        let mut reached = [&keys.current].into_iter().chain(&keys.earlier);
        reached.any(|key| sealed.get(1..=ID_BYTES) == Some(&key.id()))
    }

    /// Removes the earlier keys once `reseal` has sealed everything anew. No rotation can come in between.
    pub(crate) fn retire_after<T>(&self, reseal: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let _lock = lock::exclusive(&self.path)?;
        let keys = Keys::read(&self.path)?;
        self.reload();
        if self.keys.current().current.id() != keys.current.id() {
            return Err(misconfigured("the sealing key file has just changed; try again"));
        }
        let outcome = reseal()?;
        Keys { earlier: Vec::new(), ..keys }.write(&self.path)?;
        Ok(outcome)
    }
}

/// Writes a new key file. An existing one is never replaced.
pub fn create_key_file(path: &Path, service: KeyOwner) -> Result<(), Error> {
    if path.exists() {
        return Err(misconfigured(format!(
            "{} exists, and what it has sealed would be lost; rotate it, or name a new file",
            path.display()
        )));
    }
    let (naming, current, next) = (Key::random()?, Key::random()?, Key::random()?);
    Keys { service, naming, current, next, earlier: Vec::new() }.write(path)
}

/// Seals with the next key from now on, and makes another to follow it. Since the next key was in the file
/// already, a replica that still has the old file can open what the others seal.
pub fn rotate_key_file(path: &Path) -> Result<(), Error> {
    change(path, |Keys { service, naming, current, next, earlier }| {
        let earlier = [vec![current], earlier].concat();
        Ok(Keys { service, naming, current: next, next: Key::random()?, earlier })
    })
}

/// Removes a gateway's earlier keys, and so the cards that they sealed. A signing server's are removed only by
/// `Admin::reseal`.
pub fn retire_earlier_keys(path: &Path) -> Result<(), Error> {
    change(path, |keys| match keys.service {
        KeyOwner::Gateway => Ok(Keys { earlier: Vec::new(), ..keys }),
        KeyOwner::Signer => Err(misconfigured(format!(
            "{} is a signing server's, whose users' keys would be lost; run `segl signer reseal`, which encrypts \
             them anew and then removes the earlier keys",
            path.display()
        ))),
    })
}

fn change(path: &Path, change: impl FnOnce(Keys) -> Result<Keys, Error>) -> Result<(), Error> {
    // Read first, so that a wrong path leaves no lock file behind.
    Keys::read(path)?;
    let _lock = lock::exclusive(path)?;
    change(Keys::read(path)?)?.write(path)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    service: KeyOwner,
    naming: Key,
    current: Key,
    next: Key,
    earlier: Vec<Key>,
}

impl Keys {
    fn read(path: &Path) -> Result<Self, Error> {
        // The parser's own message could quote a key.
        ConfigFile::read(path)?.parse().map_err(|error| match error.code() == ErrorCode::FormatTooNew {
            true => error,
            false => misconfigured(format!(
                "{} is not a sealing key file, or is damaged; restore it, or make one with `segl sealing-key new`",
                path.display()
            )),
        })
    }

    fn write(&self, path: &Path) -> Result<(), Error> {
        let mut text = Zeroizing::new(
            "# Segl sealing keys. Keep them secret, and keep a copy.\nversion = 1\n".to_owned(),
        );
        let _ = writeln!(text, "service = \"{}\"", self.service.name());
        for (name, key) in [("naming", &self.naming), ("current", &self.current), ("next", &self.next)] {
            let _ = writeln!(text, "{name} = \"{}\"", HEXLOWER.encode(&key.0));
        }
        let earlier: Vec<_> = self.earlier.iter().map(|key| HEXLOWER.encode(&key.0)).collect();
        let _ = writeln!(text, "earlier = {earlier:?}");
        files::write_private(path, text.as_bytes())
    }

    fn all(&self) -> impl Iterator<Item = &Key> {
        [&self.current, &self.next].into_iter().chain(&self.earlier)
    }
}

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
struct Key(Zeroizing<Vec<u8>>);

impl TryFrom<String> for Key {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let bytes = HEXLOWER_PERMISSIVE
            .decode(Zeroizing::new(text).as_bytes())
            .ok()
            .filter(|bytes| bytes.len() == 32);
        bytes.map(|bytes| Self(bytes.into())).ok_or("a key is 64 hexadecimal digits")
    }
}

impl Key {
    fn random() -> Result<Self, Error> {
        Ok(Self(random::bytes::<32>()?.to_vec().into()))
    }

    fn mac(&self, bytes: &[u8]) -> Vec<u8> {
        hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &self.0), bytes).as_ref().to_vec()
    }

    fn id(&self) -> Vec<u8> {
        self.mac(b"segl sealing key id")[..ID_BYTES].to_vec()
    }

    fn derive(&self, header: &[u8]) -> Result<LessSafeKey, Error> {
        let extracted = hkdf::Salt::new(hkdf::HKDF_SHA256, header).extract(&self.0);
        let expanded = extracted.expand(&[b"segl sealed value"], &AES_256_GCM);
        Ok(LessSafeKey::new(UnboundKey::from(expanded.map_err(|_| internal("key derivation failed"))?)))
    }
}

/// A fixed nonce is safe, since each derived key seals only one value.
fn only_nonce() -> Nonce {
    Nonce::assume_unique_for_key([0; 12])
}

/// The parts with their lengths, so that no two lists give the same bytes.
fn framed(parts: &[&[u8]]) -> Vec<u8> {
    parts.iter().flat_map(|part| [&(part.len() as u64).to_be_bytes()[..], part].concat()).collect()
}
