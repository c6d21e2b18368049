//! Makes a [`Spool`] from a stream, in little memory.
//!
//! What does not stay in memory goes to a temporary file that has no name, encrypted under a key that only this process
//! has. The file is gone with the spool, or with the process.

mod file;

use std::io::{self, Read};
use std::path::PathBuf;

use segl::{Error, ErrorCode, Splitter, Spool};

use self::file::SealedFile;

/// A message or an attachment of up to this size never touches the disk.
const MAX_IN_MEMORY: usize = 256 << 10;

/// Takes a message or an attachment in pieces.
#[must_use]
pub struct SpoolWriter {
    /// An error stays, so that bytes with a hole in them never become a spool.
    splitter: Result<Splitter, Error>,
    file: SealedFile,
}

impl SpoolWriter {
    /// For a message with this HTTP `Content-Type`. Its envelope, and all of a message that is plain XML, stays in memory
    /// and may have `max_message_size` bytes. Its attachments may have `max_attachments_size` bytes together; with `None`
    /// they count towards the first limit.
    pub fn message(
        content_type: Option<&str>,
        max_message_size: u64,
        max_attachments_size: Option<u64>,
    ) -> Self {
        Self::new(Splitter::for_message(content_type, MAX_IN_MEMORY, max_message_size, max_attachments_size))
    }

    /// For the content of an attachment to send, of any size.
    pub fn attachment() -> Self {
        Self::new(Splitter::for_attachment(MAX_IN_MEMORY))
    }

    /// Where the temporary file is made. By default in the system's temporary folder, which `TMPDIR` names.
    pub fn folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.file.folder = Some(folder.into());
        self
    }

    /// Has errors call the limit on the envelope by the name of this setting.
    #[doc(hidden)]
    pub fn limited_by(mut self, setting: &'static str) -> Self {
        self.splitter.iter_mut().for_each(|splitter| splitter.setting = setting);
        self
    }

    /// Takes the next bytes. The error is `LimitExceeded`, `SyntaxError` for a large MIME package whose parts cannot be
    /// found, or `FileUnreadable` if the temporary file cannot be written.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let splitter = self.splitter.as_mut().map_err(|error| error.clone())?;
        let written = splitter.write(bytes, &mut |content| self.file.append(content));
        written.inspect_err(|error| self.splitter = Err(error.clone()))
    }

    /// Gives all that was written.
    pub fn finish(self) -> Result<Spool, Error> {
        Ok(self.splitter?.finish(self.file.into_opener()))
    }

    /// Writes all that `source` has, and finishes.
    pub fn read_from(mut self, mut source: impl Read) -> Result<Spool, Error> {
        let mut buffer = vec![0; 64 << 10];
        loop {
            match source.read(&mut buffer) {
                Ok(0) => return self.finish(),
                Ok(count) => self.write(&buffer[..count])?,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => {
                    return Err(cause.downcast().unwrap_or_else(|cause| {
                        Error::new(ErrorCode::FileUnreadable, format!("the stream cannot be read: {cause}"))
                    }));
                }
            }
        }
    }

    /// Before anything is written: whether the bulk of `size` bytes would go to the temporary file.
    #[doc(hidden)]
    pub fn would_store(&self, size: u64) -> bool {
        self.splitter.as_ref().is_ok_and(|splitter| splitter.would_store(size))
    }

    /// How many of the bytes so far are in memory, apart from a buffer of 16 KiB.
    #[doc(hidden)]
    pub fn size_in_memory(&self) -> usize {
        self.splitter.as_ref().map_or(0, Splitter::size_in_memory)
    }

    /// How many of the bytes so far are in the temporary file.
    #[doc(hidden)]
    pub fn size_on_disk(&self) -> u64 {
        self.splitter.as_ref().map_or(0, Splitter::size_stored)
    }

    fn new(splitter: Splitter) -> Self {
        Self { splitter: Ok(splitter), file: SealedFile::default() }
    }
}

segl::redacted_debug!(SpoolWriter { size_in_memory(), size_on_disk() });
