//! Spools in temporary files.

use std::io::Read;

use segl::{ErrorCode, Spool};
use segl_host::spool::SpoolWriter;

const MTOM: &str = "multipart/related; boundary=b";

fn document(size: usize) -> Vec<u8> {
    let lines = (0..).flat_map(|line| format!("patient record {line}\n").into_bytes());
    lines.take(size).collect()
}

fn read(spool: &Spool) -> Vec<u8> {
    let mut bytes = Vec::new();
    spool.reader().read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn an_attachment_of_any_size_is_read_back_as_it_was() {
    for size in [0, 1, 256 << 10, (256 << 10) + 1, 320 << 10, 1_000_003] {
        let document = document(size);
        let spool = SpoolWriter::attachment().read_from(document.as_slice()).unwrap();
        assert_eq!(spool.size(), size as u64);
        assert!(read(&spool) == document && read(&spool) == document, "{size}");
    }
}

#[test]
fn many_small_parts_do_not_stay_in_memory() {
    let mut writer = SpoolWriter::message(Some(MTOM), 1 << 20, Some(1 << 30));
    let mut sent = b"--b\r\n\r\n<Envelope/>".to_vec();
    let document = document(4000);
    for part in 0..2000 {
        sent.extend([b"\r\n--b\r\n\r\n", &document[part..]].concat());
    }
    sent.extend(b"\r\n--b--");
    writer.write(&sent).unwrap();
    assert!(writer.size_in_memory() < 300 << 10, "{writer:?}");
    assert_eq!(writer.size_in_memory() as u64 + writer.size_on_disk(), sent.len() as u64);
    assert!(read(&writer.finish().unwrap()) == sent);
}

#[test]
fn only_a_large_message_needs_the_folder_and_its_error_stays() {
    let folder = tempfile::tempdir().unwrap();
    let mut writer = SpoolWriter::attachment().folder(folder.path().join("missing"));
    writer.write(&document(256 << 10)).unwrap();
    let error = writer.write(b"more").unwrap_err();
    assert_eq!(error.code(), ErrorCode::FileUnreadable);
    assert!(error.message().contains("missing") && error.message().contains("TMPDIR"), "{error}");
    assert_eq!(writer.finish().unwrap_err().message(), error.message());
}

#[cfg(target_os = "linux")]
#[test]
fn the_file_has_no_name_and_no_clear_text_and_goes_with_the_spool() {
    use std::fs;
    use std::os::unix::fs::FileExt;

    let folder = tempfile::tempdir().unwrap();
    let own_file = || {
        let mut open = fs::read_dir("/proc/self/fd").unwrap().flatten().map(|entry| entry.path());
        open.find(|link| fs::read_link(link).is_ok_and(|file| file.starts_with(folder.path())))
    };
    let spool = SpoolWriter::attachment().folder(folder.path()).read_from(&document(1 << 20)[..]).unwrap();
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    let stored = fs::read(own_file().unwrap()).unwrap();
    assert!(stored.len() > 1 << 20 && !stored.windows(7).any(|word| word == b"patient"));

    let file = fs::File::options().write(true).open(own_file().unwrap()).unwrap();
    file.write_all_at(&[!stored[500_000]], 500_000).unwrap();
    let error = spool.reader().read_to_end(&mut Vec::new()).unwrap_err();
    assert!(error.to_string().contains("has been changed"), "{error}");
    drop((file, spool));
    assert_eq!(own_file(), None);
}
