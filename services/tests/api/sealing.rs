use std::fs;
use std::path::PathBuf;

use segl::ErrorCode;
use segl_services::platform::sealing::{
    KeyOwner, Sealer, create_key_file, retire_earlier_keys, rotate_key_file,
};
use tempfile::TempDir;

const CARD: &[&[u8]] = &[b"card", b"0101010000"];

fn sealer() -> (Sealer, PathBuf, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("sealing.key");
    create_key_file(&path, KeyOwner::Gateway).unwrap();
    (Sealer::open(&path, KeyOwner::Gateway).unwrap(), path, folder)
}

fn opened(sealer: &Sealer, context: &[&[u8]], sealed: &[u8]) -> Option<Vec<u8>> {
    sealer.unseal(context, sealed).unwrap().map(|value| value.to_vec())
}

#[test]
fn a_value_opens_only_whole_in_its_own_place_and_with_its_own_keys() {
    let ((sealer, _, _folder), (stranger, _, _other)) = (sealer(), sealer());
    let sealed = sealer.seal(CARD, b"the card").unwrap();
    assert_eq!(opened(&sealer, CARD, &sealed).unwrap(), b"the card");
    assert_ne!(sealer.seal(CARD, b"the card").unwrap()[41..], sealed[41..]);
    assert_eq!(opened(&stranger, CARD, &sealed), None);
    assert_eq!(opened(&sealer, &[b"card0", b"101010000"], &sealed), None);
    for at in 0..sealed.len() {
        let mut changed = sealed.clone();
        changed[at] ^= 1;
        assert_eq!(opened(&sealer, CARD, &changed), None, "byte {at}");
        assert_eq!(opened(&sealer, CARD, &sealed[..at]), None, "cut at {at}");
    }
}

#[test]
fn a_newer_value_or_key_file_is_refused_untouched() {
    let (sealer, path, _folder) = sealer();
    let mut sealed = sealer.seal(CARD, b"").unwrap();
    sealed[0] = 2;
    assert_eq!(sealer.unseal(CARD, &sealed).unwrap_err().code(), ErrorCode::FormatTooNew);
    let newer = fs::read_to_string(&path).unwrap().replace("version = 1", "version = 2");
    fs::write(&path, &newer).unwrap();
    assert!(rotate_key_file(&path).unwrap_err().message().contains("version 2"));
    assert!(create_key_file(&path, KeyOwner::Gateway).unwrap_err().message().contains("exists"));
    assert_eq!(fs::read_to_string(&path).unwrap(), newer);
}

#[test]
fn rotating_loses_nothing_even_at_a_replica_with_the_old_file_and_retiring_does() {
    let (sealer, path, folder) = sealer();
    fs::copy(&path, folder.path().join("copy.key")).unwrap();
    let behind = Sealer::open(&folder.path().join("copy.key"), KeyOwner::Gateway).unwrap();
    let old = sealer.seal(CARD, b"old").unwrap();

    rotate_key_file(&path).unwrap();
    sealer.reload();
    let new = sealer.seal(CARD, b"new").unwrap();
    assert_eq!(opened(&sealer, CARD, &old).unwrap(), b"old");
    assert_eq!(opened(&behind, CARD, &new).unwrap(), b"new");
    assert_eq!(sealer.name(CARD), behind.name(CARD));

    retire_earlier_keys(&path).unwrap();
    sealer.reload();
    assert_eq!(opened(&sealer, CARD, &old), None);
    assert_eq!(opened(&sealer, CARD, &new).unwrap(), b"new");
}

#[test]
fn the_error_for_a_damaged_key_file_quotes_none_of_it() {
    let (_, path, _folder) = sealer();
    let text = fs::read_to_string(&path).unwrap();
    fs::write(&path, text.replace("earlier = []", "earlier = \"0123456789abcdef\"")).unwrap();
    let message = Sealer::open(&path, KeyOwner::Gateway).err().unwrap().to_string();
    assert!(message.contains("is damaged") && !message.contains("0123"), "{message}");
}
