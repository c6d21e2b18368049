//! Private files on Windows: the only `unsafe` code in this crate.
//!
//! The standard library cannot create a file with an ACL. Setting one afterwards is too late, since whoever has opened
//! the file by then keeps the access.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::fs::{self, File};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::{Component, Path, PathBuf, Prefix};
use std::{io, ptr};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_LOCK_VIOLATION, ERROR_SHARING_VIOLATION, ERROR_SUCCESS, GENERIC_WRITE,
    INVALID_HANDLE_VALUE, LocalFree,
};
use windows_sys::Win32::Security::Authorization::{
    ConvertSidToStringSidW, ConvertStringSecurityDescriptorToSecurityDescriptorW, GetNamedSecurityInfoW,
    SDDL_REVISION_1, SE_FILE_OBJECT,
};
use windows_sys::Win32::Security::{
    DACL_SECURITY_INFORMATION, GetTokenInformation, SECURITY_ATTRIBUTES, TOKEN_QUERY, TOKEN_USER, TokenUser,
};
use windows_sys::Win32::Storage::FileSystem::{
    CREATE_NEW, CreateDirectoryW, CreateFileW, FILE_ATTRIBUTE_NORMAL, FILE_SHARE_DELETE, FILE_SHARE_READ,
    FILE_SHARE_WRITE,
};
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, GetCurrentThread, OpenProcessToken, OpenThreadToken,
};
use windows_sys::core::{BOOL, PWSTR};

/// Creates a new, empty file that only this user, the system and the administrators can read. It inherits nothing.
pub fn create_private(path: &Path) -> io::Result<File> {
    Descriptor::private("")?.create_file(path)
}

/// Creates `folder`, unless it exists, with the rights of a private file, which what is made in it inherits.
pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    folder.parent().map_or(Ok(()), fs::create_dir_all)?;
    let (name, descriptor) = (wide(folder)?, Descriptor::private("OICI")?);
    // SAFETY: the name ends with a zero, and the attributes and their descriptor outlive the call.
    let created = check(unsafe { CreateDirectoryW(name.as_ptr(), &descriptor.attributes()) });
    // Another process may have been first.
    if folder.is_dir() { Ok(()) } else { created }
}

/// Creates those of a database's side files that are missing, empty and with the database's ACL. SQLite would let them
/// inherit the folder's, and they hold the newest rows.
pub fn create_side_files(database: &Path, side_files: &[PathBuf]) -> io::Result<()> {
    for path in side_files.iter().filter(|path| !path.exists()) {
        let descriptor = Descriptor::of(database)?;
        match descriptor.create_file(path) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => return Err(cause),
            _ => {}
        }
    }
    Ok(())
}

/// Replacing a file that another program has open gives "access denied", as a lack of rights does.
pub(super) fn is_in_use(cause: &io::Error) -> bool {
    let code = cause.raw_os_error().map(i32::cast_unsigned);
    matches!(code, Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION | ERROR_LOCK_VIOLATION))
}

/// Owns a security descriptor that Windows allocated.
struct Descriptor(*mut c_void);

impl Descriptor {
    /// `inheritance` is the SDDL flags of each entry.
    fn private(inheritance: &str) -> io::Result<Self> {
        // `P` keeps the folder's entries out. The user is named, as what an elevated process makes is owned by the
        // administrators.
        let entries = [&user()?, "SY", "BA"].map(|who| format!("(A;{inheritance};FA;;;{who})"));
        let text = Vec::from_iter(format!("D:P{}\0", entries.concat()).encode_utf16());
        let mut descriptor = ptr::null_mut();
        // SAFETY: the text ends with a zero, and the size is optional.
        check(unsafe {
            ConvertStringSecurityDescriptorToSecurityDescriptorW(
                text.as_ptr(),
                SDDL_REVISION_1,
                &mut descriptor,
                ptr::null_mut(),
            )
        })?;
        Ok(Self(descriptor))
    }

    fn of(path: &Path) -> io::Result<Self> {
        let (name, mut descriptor) = (wide(path)?, ptr::null_mut());
        let (no_sid, no_acl) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the name ends with a zero, and all outputs but the descriptor are optional.
        let status = unsafe {
            GetNamedSecurityInfoW(
                name.as_ptr(),
                SE_FILE_OBJECT,
                DACL_SECURITY_INFORMATION,
                no_sid,
                no_sid,
                no_acl,
                no_acl,
                &mut descriptor,
            )
        };
        if status == ERROR_SUCCESS {
            Ok(Self(descriptor))
        } else {
            Err(io::Error::from_raw_os_error(status.cast_signed()))
        }
    }

    fn attributes(&self) -> SECURITY_ATTRIBUTES {
        SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: self.0,
            bInheritHandle: 0,
        }
    }

    fn create_file(&self, path: &Path) -> io::Result<File> {
        let (name, attributes) = (wide(path)?, self.attributes());
        let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
        // SAFETY: the name ends with a zero, and the attributes and their descriptor outlive the call.
        let handle = unsafe {
            CreateFileW(
                name.as_ptr(),
                GENERIC_WRITE,
                sharing,
                &attributes,
                CREATE_NEW,
                FILE_ATTRIBUTE_NORMAL,
                ptr::null_mut(),
            )
        };
        if handle == INVALID_HANDLE_VALUE {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the handle is open, and nothing else owns it.
        Ok(unsafe { File::from_raw_handle(handle) })
    }
}

impl Drop for Descriptor {
    fn drop(&mut self) {
        // SAFETY: both functions that make a descriptor say to free it so, and it is not used again.
        unsafe { LocalFree(self.0) };
    }
}

/// The SID, as text, of the user whom this thread impersonates, or else of the process's user.
fn user() -> io::Result<String> {
    let mut token = ptr::null_mut();
    // SAFETY: the pseudo handles are always valid. On success the token is open, and nothing else owns it.
    let token = unsafe {
        check(OpenThreadToken(GetCurrentThread(), TOKEN_QUERY, 1, &mut token))
            .or_else(|_| check(OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &mut token)))?;
        OwnedHandle::from_raw_handle(token)
    };
    // Aligned for a `TOKEN_USER`, and with room for the longest SID, of 68 bytes, after it.
    let mut buffer = [0_u64; 16];
    let (size, buffer) = (size_of_val(&buffer) as u32, buffer.as_mut_ptr());
    let mut text: PWSTR = ptr::null_mut();
    // SAFETY: the first call writes at most `size` bytes, and on success they begin with a `TOKEN_USER` whose SID lies
    // in the buffer. The second gives text that ends with a zero, which is copied and then freed.
    unsafe {
        check(GetTokenInformation(token.as_raw_handle(), TokenUser, buffer.cast(), size, &mut 0))?;
        check(ConvertSidToStringSidW((*buffer.cast::<TOKEN_USER>()).User.Sid, &mut text))?;
        let sid = Vec::from_iter((0..).map(|at| *text.add(at)).take_while(|&unit| unit != 0));
        LocalFree(text.cast());
        Ok(String::from_utf16_lossy(&sid))
    }
}

/// A path as Windows takes it. One that is too long otherwise gets the prefix that lifts the limit.
fn wide(path: &Path) -> io::Result<Vec<u16>> {
    const LONGEST_PLAIN: usize = 247;
    // This also refuses a zero inside the path.
    let path = std::path::absolute(path)?;
    let (prefix, replaced) = match path.components().next() {
        Some(Component::Prefix(start)) if path.as_os_str().len() > LONGEST_PLAIN => match start.kind() {
            Prefix::Disk(_) => (r"\\?\", 0),
            Prefix::UNC(..) => (r"\\?\UNC\", 2),
            _ => ("", 0),
        },
        _ => ("", 0),
    };
    Ok(prefix.encode_utf16().chain(path.as_os_str().encode_wide().skip(replaced)).chain([0]).collect())
}

fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
