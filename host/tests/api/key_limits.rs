//! Key and certificate files that are too large, or that ask for too much work.

use segl::ErrorCode::{ConfigurationInvalid, FileUnreadable, KeyAmbiguous, KeyInvalid};
use segl_host::keys::{self, KeyFile};

use crate::support::{Folder, assert_error, der, named};

const LIMIT: usize = 4 << 20;

#[test]
fn a_file_past_the_limit_is_refused_however_it_comes() {
    let folder = Folder::new();
    let (large, words) = (vec![b' '; LIMIT + 1], "larger than 4 MiB");
    let endless = cfg!(unix).then(|| "/dev/zero".into());
    for path in endless.into_iter().chain([folder.write("large", &large)]) {
        assert_error(KeyFile::read(&path), KeyInvalid, words);
        assert_error(keys::read_certificates(&path), ConfigurationInvalid, words);
        assert_error(keys::read_password(&path), FileUnreadable, words);
    }
    assert_error(KeyFile::from_bytes(&large).open(), KeyInvalid, words);
    assert_error(keys::certificates_der(&large), ConfigurationInvalid, words);
    assert_error(KeyFile::from_bytes(&large[1..]).open(), KeyInvalid, "it is empty");
}

fn data(content: &[u8]) -> Vec<u8> {
    named("1.2.840.113549.1.7.1", &[&der(0xa0, &[&der(4, &[&der(0x30, &[content])])])])
}

fn pkcs12(safes: &[u8]) -> KeyFile {
    KeyFile::from_bytes(&der(0x30, &[&[2, 1, 3], &data(safes)]))
}

/// 3DES with this many times 65,536 iterations.
fn costly(iterations: u8) -> Vec<u8> {
    named("1.2.840.113549.1.12.1.3", &[&der(0x30, &[&der(4, &[b"saltsalt"]), &[2, 4, 0, iterations, 0, 0]])])
}

/// Each of these files would take hours if its keys were derived.
#[test]
fn iterations_are_counted_before_any_is_done() {
    let safe = |iterations| {
        let content = named("1.2.840.113549.1.7.1", &[&costly(iterations), &der(0x80, &[&[0; 8]])]);
        named("1.2.840.113549.1.7.6", &[&der(0xa0, &[&der(0x30, &[&[2, 1, 0], &content])])])
    };
    for safes in [safe(153).repeat(3), safe(150).repeat(1000)] {
        assert_error(pkcs12(&safes).open(), KeyInvalid, "more than the limit of 10000000 times");
    }
    let key = der(0x30, &[&costly(150), &der(4, &[&[0; 8]])]);
    let bag = named("1.2.840.113549.1.12.10.1.2", &[&der(0xa0, &[&key])]);
    assert_error(pkcs12(&data(&bag.repeat(1000))).signing_key(), KeyAmbiguous, "from #1 to #1000");
}
