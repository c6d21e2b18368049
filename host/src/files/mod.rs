//! Reading and writing whole files, with errors that name the file and the cause.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use segl::{Error, ErrorCode};

pub use system::{create_private, create_private_folder, create_side_files};
#[cfg(unix)]
use unix as system;
#[cfg(windows)]
use windows as system;

/// No configuration, key, register or CRL comes near this size. The limit stops a device or a disk image from filling
/// memory.
const MAX_FILE_BYTES: usize = 256 << 20;

/// Shorter than any card, token or RSA key in base64.
const LONGEST_NAME: usize = 1024;

/// How long to wait for a virus scanner, an indexer or a backup to close a file.
const LONGEST_WAIT: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(20);

/// Reads a whole file of at most 256 MiB.
pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    read_at_most(path, MAX_FILE_BYTES)?.ok_or_else(|| {
        let message = format!("{} is larger than 256 MiB, so it cannot be the file meant", path.display());
        Error::new(ErrorCode::FileUnreadable, message)
    })
}

/// Reads a whole file, or gives `None` if it holds more than `limit` bytes. A regular file that is too large is
/// not read at all.
pub fn read_at_most(path: &Path, limit: usize) -> Result<Option<Vec<u8>>, Error> {
    let failed = |cause| unreadable(path, &cause);
    if path.is_dir() {
        return Err(failed(io::ErrorKind::IsADirectory.into()));
    }
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    match usize::try_from(size) {
        Ok(size) if size <= limit => read_stream(file, size, limit).map_err(failed),
        _ => Ok(None),
    }
}

/// Reads a stream to its end, or gives `None` as soon as it has passed `limit` bytes.
pub fn read_stream(mut stream: impl Read, expected: usize, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected.min(limit))?;
    stream.by_ref().take(limit as u64).read_to_end(&mut bytes)?;
    let goes_on = io::copy(&mut stream.take(1), &mut io::sink())? > 0;
    Ok((!goes_on).then_some(bytes))
}

/// Refuses what names no file and looks like XML, a JWT, PEM or base64. That may be a card, a token or a key, so no
/// error may repeat it.
#[doc(hidden)]
pub fn check_name(path: &Path) -> Result<(), Error> {
    let text = path.to_string_lossy();
    let mut words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c));
    let is_content = text.len() > LONGEST_NAME
        || text.contains(['<', '\n'])
        || words.any(|word| word.starts_with("-----BEGIN") || word.starts_with("eyJ") && word.len() > 40);
    if !is_content || path.exists() {
        return Ok(());
    }
    let message = "a file's content was given in place of its name, and is not repeated here; save it to a file, and \
                   name that";
    Err(Error::new(ErrorCode::FileUnreadable, message))
}

/// The error for a file or folder that could not be read.
pub fn unreadable(path: &Path, cause: &io::Error) -> Error {
    if let Err(error) = check_name(path) {
        return error;
    }
    let is_address = path.iter().any(|part| part == "http:" || part == "https:");
    let cause = match cause.kind() {
        _ if is_address => {
            "it is an address, and is not fetched; save it to a file, and name that".to_owned()
        }
        io::ErrorKind::NotFound => "it does not exist".to_owned(),
        io::ErrorKind::PermissionDenied => "this user has no permission to read it".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder, not a file".to_owned(),
        _ => cause.to_string(),
    };
    Error::new(ErrorCode::FileUnreadable, format!("cannot read {}: {cause}", path.display()))
}

/// Replaces a file in one step, creating its folder if need be. After a crash it is the old file or the new one.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, bytes, |path| File::create_new(path))
}

/// As [`write_atomically`], for keys and cards: the file is [private](create_private).
pub fn write_private(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    copy_private(path, bytes)
}

/// As [`write_private`], from a stream.
pub fn copy_private(path: &Path, content: impl Read) -> Result<(), Error> {
    replace(path, content, create_private)
}

fn replace(path: &Path, mut content: impl Read, create: fn(&Path) -> io::Result<File>) -> Result<(), Error> {
    let mut write = || -> io::Result<()> {
        // Renaming over a pipe or a device such as /dev/stdout would replace it.
        if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            return io::copy(&mut content, &mut File::create(path)?).map(drop);
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let (mut file, mut temporary) = tempfile::Builder::new().make_in(folder, create)?.into_parts();
        io::copy(&mut content, &mut file)?;
        file.sync_all()?;
        drop(file);
        when_not_in_use(|| fs::rename(&temporary, path))?;
        temporary.disable_cleanup(true);
        flush_folder_of(path)
    };
    write().map_err(|cause| {
        Error::new(ErrorCode::FileUnreadable, format!("cannot write {}: {cause}", path.display()))
    })
}

/// Removes a file. On Windows it waits up to two seconds for another program to close it, as replacing does.
pub fn remove(path: &Path) -> io::Result<()> {
    when_not_in_use(|| fs::remove_file(path))
}

fn when_not_in_use(change: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let started = Instant::now();
    loop {
        match change() {
            Err(cause) if system::is_in_use(&cause) && started.elapsed() < LONGEST_WAIT => {
                thread::sleep(POLL)
            }
            Err(cause) if system::is_in_use(&cause) => {
                let cure = "close the program that has it open, or check the rights to it";
                return Err(io::Error::new(cause.kind(), format!("{cause}; {cure}")));
            }
            outcome => return outcome,
        }
    }
}

/// Makes it durable that `file` was made, renamed or removed, where the file system has a way to.
pub fn flush_folder_of(file: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    let file = std::path::absolute(file)?;
    let Some(folder) = file.parent().filter(|_| cfg!(unix)) else { return Ok(()) };
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        outcome => outcome,
    }
}
