//! Private files, and replacing a file that is open. `ci/quality platforms` runs these under Wine too.

use std::fs;

use segl_host::client::FolderCardStore;
use segl_host::files;

use crate::support::Folder;

#[cfg(unix)]
fn others_can_read(path: &std::path::Path) -> bool {
    std::os::unix::fs::MetadataExt::mode(&path.metadata().unwrap()) & 0o077 != 0
}

#[cfg(windows)]
use windows::others_can_read;

#[test]
fn a_private_file_is_private_in_a_folder_that_is_not() {
    let folder = Folder::new();
    #[cfg(windows)]
    windows::share(&folder);

    files::write_private(&folder.write("replaced", "public"), b"secret").unwrap();
    files::create_private(&folder.path("created")).unwrap();
    FolderCardStore::open(folder.path("user/cards")).unwrap();
    let long = format!("{0}/{0}/key", "folder".repeat(25));
    files::write_private(&folder.path(&long), b"secret").unwrap();

    assert_eq!(folder.text("replaced"), "secret");
    for name in ["replaced", "created", "user/cards", &long] {
        assert!(!others_can_read(&folder.path(name)), "{name}");
    }
    assert!(files::create_private(&folder.path("created")).is_err());
}

#[test]
fn a_replacement_that_fails_leaves_no_file_behind() {
    let folder = Folder::new();
    folder.write("taken/inside", "");
    files::write_private(&folder.path("taken"), b"secret").unwrap_err();
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[cfg(windows)]
#[allow(unsafe_code, reason = "the standard library cannot read an ACL")]
mod windows {
    use std::fs::File;
    use std::os::windows::fs::OpenOptionsExt;
    use std::path::Path;
    use std::time::Duration;
    use std::{ptr, thread};

    use segl::ErrorCode;
    use segl_host::files;
    use windows_sys::Win32::Security::Authorization::ConvertSecurityDescriptorToStringSecurityDescriptorW;
    use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION as DACL, GetFileSecurityW};
    use windows_sys::Win32::Storage::FileSystem::FILE_SHARE_READ;

    use crate::support::{Folder, assert_error};

    /// Lets everyone read what is made in the folder.
    pub(super) fn share(folder: &Folder) {
        folder.run("icacls . /grant *S-1-1-0:(OI)(CI)R");
        assert!(others_can_read(&folder.write("ordinary", "")));
    }

    pub(super) fn others_can_read(path: &Path) -> bool {
        let name = format!("\\\\?\\{}\0", std::path::absolute(path).unwrap().display());
        let name = Vec::from_iter(name.encode_utf16());
        let (mut buffer, mut text, mut length) = ([0_u32; 1024], ptr::null_mut(), 0);
        let descriptor = buffer.as_mut_ptr().cast();
        // SAFETY: the name ends with a zero, the buffer has the size given, and the text has the length returned.
        let sddl = unsafe {
            assert_ne!(GetFileSecurityW(name.as_ptr(), DACL, descriptor, 4096, &mut 0), 0);
            assert_ne!(
                ConvertSecurityDescriptorToStringSecurityDescriptorW(
                    descriptor,
                    1,
                    DACL,
                    &mut text,
                    &mut length
                ),
                0
            );
            String::from_utf16_lossy(std::slice::from_raw_parts(text, length as usize))
        };
        sddl.contains(";WD)")
    }

    /// Opens a file as a virus scanner does, without letting it be renamed or removed.
    fn scan(path: &Path) -> File {
        File::options().read(true).share_mode(FILE_SHARE_READ).open(path).unwrap()
    }

    fn scan_for_a_moment(path: &Path) {
        let open = scan(path);
        assert!(std::fs::remove_file(path).is_err());
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(300));
            drop(open);
        });
    }

    #[test]
    fn replacing_and_removing_wait_for_a_scanner() {
        let folder = Folder::new();
        let path = folder.write("card", "old");
        scan_for_a_moment(&path);
        files::write_private(&path, b"new").unwrap();
        assert_eq!(folder.text("card"), "new");
        scan_for_a_moment(&path);
        files::remove(&path).unwrap();
        assert!(!path.exists());
    }

    #[test]
    fn a_file_that_stays_open_is_kept_and_the_error_says_why() {
        let folder = Folder::new();
        let path = folder.write("card", "old");
        let _open = scan(&path);
        assert_error(files::write_private(&path, b"new"), ErrorCode::FileUnreadable, "close the program");
        assert_eq!(folder.text("card"), "old");
    }

    #[test]
    fn side_files_get_the_rights_of_their_database() {
        let folder = Folder::new();
        share(&folder);
        files::create_private(&folder.path("db")).unwrap();
        let side_files = [folder.path("db-shm"), folder.write("db-wal", "rows")];
        files::create_side_files(&folder.path("db"), &side_files).unwrap();
        assert!(!others_can_read(&side_files[0]));
        assert_eq!(folder.text("db-wal"), "rows");
    }
}
