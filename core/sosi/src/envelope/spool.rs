//! Bytes that need not fit in memory: a message with large attachments, or one attachment.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Read};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use zeroize::Zeroize;

use crate::error::{Error, ErrorCode, Result};

/// How much is read from a stream at a time.
pub(super) const CHUNK: usize = 48 << 10;

/// A message or an attachment whose bulk is kept outside memory. `segl_host::spool` makes one from a stream.
///
/// It never changes, so what was verified is what is read. Clones are cheap and share their storage, which is freed with
/// the last clone or reader. A message converts to an [`Input`](crate::Input).
#[derive(Clone, Default)]
pub struct Spool {
    held: Arc<Vec<u8>>,
    /// In rising order.
    gaps: Vec<Gap>,
    content_type: Option<String>,
}

/// A place where the bytes in memory leave something out.
#[derive(Clone)]
pub(crate) struct Gap {
    pub(super) at: usize,
    pub(super) content: Stream,
}

impl Spool {
    /// Bytes that are all in memory.
    #[doc(hidden)]
    pub fn from_memory(bytes: Vec<u8>, content_type: Option<&str>) -> Self {
        Self::with_gaps(bytes, Vec::new(), content_type.map(str::to_owned))
    }

    pub(super) fn with_gaps(held: Vec<u8>, gaps: Vec<Gap>, content_type: Option<String>) -> Self {
        Self { held: held.into(), gaps, content_type }
    }

    /// Its length in bytes.
    pub fn size(&self) -> u64 {
        self.held.len() as u64 + self.gaps.iter().map(|gap| gap.content.size).sum::<u64>()
    }

    /// A message's `Content-Type`, if it has one.
    pub fn content_type(&self) -> Option<&str> {
        self.content_type.as_deref()
    }

    /// Reads all of it from the start, exactly as it goes over the wire. Any number of readers may be open.
    pub fn reader(&self) -> impl Read + Send + use<> {
        Reader { spool: self.clone(), at: 0, gaps_opened: 0, gap: None }
    }

    /// How many of its bytes are in memory.
    #[doc(hidden)]
    pub fn size_in_memory(&self) -> usize {
        self.held.len()
    }

    /// Its bytes, if they are all in memory.
    #[doc(hidden)]
    pub fn in_memory(&self) -> Option<&[u8]> {
        self.gaps.is_empty().then_some(&self.held)
    }

    /// All its bytes, read into memory. If they are there already and not shared, they are not copied.
    #[doc(hidden)]
    pub fn into_bytes(self) -> Result<Vec<u8>> {
        match self.gaps.is_empty() {
            true => Ok(Arc::unwrap_or_clone(self.held)),
            false => self.into_stream().load(),
        }
    }

    /// Wipes the bytes in memory, unless a clone has them too.
    pub(crate) fn zeroize(&mut self) {
        Arc::get_mut(&mut self.held).into_iter().for_each(Zeroize::zeroize);
    }

    /// The bytes that are in memory: a message whose stored attachments are empty.
    #[doc(hidden)]
    pub fn held(&self) -> &[u8] {
        &self.held
    }

    pub(super) fn gaps(&self) -> &[Gap] {
        &self.gaps
    }

    /// Inserts `text` at a place in the bytes that are held.
    pub(super) fn insert(&mut self, at: usize, text: &str) {
        let held = Arc::make_mut(&mut self.held);
        held.reserve_exact(text.len());
        held.splice(at..at, text.bytes());
        self.gaps.iter_mut().filter(|gap| gap.at >= at).for_each(|gap| gap.at += text.len());
    }

    pub(super) fn into_stream(self) -> Stream {
        Stream::new(self.size(), move || Box::new(self.reader()))
    }
}

impl fmt::Debug for Spool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Spool({} bytes)", self.size())
    }
}

struct Reader {
    spool: Spool,
    /// The place in the bytes that are held.
    at: usize,
    gaps_opened: usize,
    gap: Option<Box<dyn Read + Send>>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.gap.as_mut().map(|gap| gap.read(buffer)) {
                Some(Ok(0)) if !buffer.is_empty() => self.gap = None,
                Some(outcome) => return outcome,
                None => {}
            }
            let next = self.spool.gaps.get(self.gaps_opened);
            if let Some(gap) = next.filter(|gap| gap.at == self.at) {
                self.gap = Some(gap.content.open());
                self.gaps_opened += 1;
                continue;
            }
            let end = next.map_or(self.spool.held.len(), |gap| gap.at);
            let count = (&self.spool.held[self.at..end]).read(buffer)?;
            self.at += count;
            return Ok(count);
        }
    }
}

/// Bytes outside memory, which can be read any number of times.
#[derive(Clone)]
pub(crate) struct Stream {
    pub(super) size: u64,
    open: Arc<dyn Fn() -> Box<dyn Read + Send> + Send + Sync + RefUnwindSafe>,
}

impl Stream {
    /// The first `size` bytes of what `open` gives.
    pub(super) fn new(
        size: u64,
        open: impl Fn() -> Box<dyn Read + Send> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { size, open: Arc::new(open) }
    }

    pub(super) fn open(&self) -> Box<dyn Read + Send> {
        Box::new(Exactly((self.open)().take(self.size)))
    }

    /// Hands all its bytes to `take`, in chunks of [`CHUNK`] but for the last.
    pub(super) fn chunks(&self, mut take: impl FnMut(&[u8])) -> Result<()> {
        let (mut reader, mut left) = (self.open(), self.size);
        let mut buffer = vec![0; left.min(CHUNK as u64) as usize];
        while left > 0 {
            buffer.truncate(left.min(CHUNK as u64) as usize);
            reader.read_exact(&mut buffer).map_err(unreadable)?;
            take(&buffer);
            left -= buffer.len() as u64;
        }
        Ok(())
    }

    fn load(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if !usize::try_from(self.size).is_ok_and(|size| bytes.try_reserve_exact(size).is_ok()) {
            let message = format!("{} bytes do not fit in memory; read them as a stream", self.size);
            return Err(Error::new(ErrorCode::LimitExceeded, message));
        }
        self.chunks(|chunk| bytes.extend_from_slice(chunk)).map(|()| bytes)
    }
}

/// Fails if its source ends early.
struct Exactly(io::Take<Box<dyn Read + Send>>);

impl Read for Exactly {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.limit() > 0 && !buffer.is_empty() => Err(io::ErrorKind::UnexpectedEof.into()),
            count => Ok(count),
        }
    }
}

/// The content of an attachment, wherever it is.
#[derive(Clone)]
pub(crate) enum Content<'a> {
    Held(Cow<'a, [u8]>),
    Spooled(Stream),
}

impl<'a> Content<'a> {
    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::Held(bytes) => bytes.len() as u64,
            Self::Spooled(stream) => stream.size,
        }
    }

    /// Hands all its bytes to `take`. The length of each chunk but the last is a multiple of three, as base64 needs.
    pub(crate) fn chunks(&self, mut take: impl FnMut(&[u8])) -> Result<()> {
        match self {
            Self::Held(bytes) => take(bytes),
            Self::Spooled(stream) => stream.chunks(take)?,
        }
        Ok(())
    }

    pub(crate) fn load(self) -> Result<Cow<'a, [u8]>> {
        match self {
            Self::Held(bytes) => Ok(bytes),
            Self::Spooled(stream) => stream.load().map(Cow::Owned),
        }
    }

    pub(super) fn into_spool(self) -> Spool {
        match self {
            Self::Held(bytes) => Spool::from_memory(bytes.into_owned(), None),
            Self::Spooled(content) => Spool::with_gaps(Vec::new(), vec![Gap { at: 0, content }], None),
        }
    }
}

/// The error for a stream that failed. One of Segl's own is given back as it was.
pub(super) fn unreadable(cause: io::Error) -> Error {
    cause.downcast().unwrap_or_else(|cause| {
        Error::new(ErrorCode::FileUnreadable, format!("an attachment cannot be read back: {cause}"))
    })
}
