//! Takes the content of attachments out of a message as it arrives.
//!
//! It judges nothing. All that could be a boundary or a header stays in memory, where [`Package`](super::Package) checks
//! it as in any other message, and refuses a gap that is not exactly an attachment's content.

use std::io::Read;
use std::panic::RefUnwindSafe;

use memchr::{memchr, memmem};

use super::package::{self, MAX_HEADER_BYTES, MAX_PARTS, header, parameter, unbracket};
use crate::envelope::spool::{CHUNK, Gap, Spool, Stream};
use crate::error::{Error, ErrorCode, Result};

/// Makes a [`Spool`] from bytes that arrive in pieces. The storage is the caller's.
#[doc(hidden)]
pub struct Splitter {
    content_type: Option<String>,
    delimiter: memmem::Finder<'static>,
    /// The `Content-ID` of the root, unless that is the first part.
    start: Option<String>,
    has_root: bool,
    parts: usize,
    state: State,
    held: Vec<u8>,
    /// Where the search of this state goes on in `held`.
    searched: usize,
    /// The place in `held` and the size of each gap.
    gaps: Vec<(usize, u64)>,
    /// The bytes of attachments that were stored, and those of finished attachments that were not.
    stored: u64,
    kept: usize,
    threshold: usize,
    max_message_size: u64,
    max_attachments_size: Option<u64>,
    /// What the program calls `max_message_size`, for errors.
    pub setting: &'static str,
}

#[derive(Clone, Copy)]
enum State {
    /// In the preamble or the root part.
    Keeping,
    /// On a delimiter's line, whose boundary ends here.
    Delimiter(usize),
    Headers {
        start: usize,
        is_crlf: bool,
    },
    Attachment {
        start: usize,
        is_crlf: bool,
    },
    /// Plain XML, or the epilogue of a package.
    Rest,
    /// In a package that no reader will accept.
    Lost,
    /// The bytes are one attachment, and not a message.
    Bare,
}

/// Appends to the storage.
type Store<'s> = &'s mut dyn FnMut(&[u8]) -> Result<()>;

impl Splitter {
    /// For a message. Attachments are stored once it has more than `threshold` bytes. Without `max_attachments_size`
    /// they count towards `max_message_size`.
    pub fn for_message(
        content_type: Option<&str>,
        threshold: usize,
        max_message_size: u64,
        max_attachments_size: Option<u64>,
    ) -> Self {
        let declared = content_type.filter(|stated| package::is_multipart(stated));
        let stated = |name| declared.and_then(|declared| parameter(declared, name));
        let boundary =
            stated("boundary").filter(|found| package::is_boundary(found) && !found.contains(['\r', '\n']));
        Self {
            content_type: content_type.map(str::to_owned),
            delimiter: memmem::Finder::new(&format!("--{}", boundary.unwrap_or_default())).into_owned(),
            start: stated("start").map(|id| unbracket(id).to_owned()),
            has_root: false,
            parts: 0,
            state: if boundary.is_some() { State::Keeping } else { State::Rest },
            held: Vec::new(),
            searched: 0,
            gaps: Vec::new(),
            stored: 0,
            kept: 0,
            threshold,
            max_message_size,
            max_attachments_size,
            setting: "max_message_size",
        }
    }

    /// For one attachment, which is stored if it has more than `threshold` bytes.
    pub fn for_attachment(threshold: usize) -> Self {
        Self { state: State::Bare, ..Self::for_message(None, threshold, u64::MAX, None) }
    }

    /// Whether the bulk of `size` bytes would be stored, if they are what their `Content-Type` says.
    pub fn would_store(&self, size: u64) -> bool {
        size > self.threshold as u64 && !matches!(self.state, State::Rest)
    }

    /// How many bytes it holds in memory.
    pub fn size_in_memory(&self) -> usize {
        self.held.len()
    }

    /// How many bytes it has handed to the storage.
    pub fn size_stored(&self) -> u64 {
        self.stored
    }

    /// Takes the next bytes. After an error it must not be used again.
    pub fn write(&mut self, bytes: &[u8], store: Store<'_>) -> Result<()> {
        for chunk in bytes.chunks(CHUNK) {
            self.held.extend_from_slice(chunk);
            while let Some(next) = self.advance(store)? {
                self.state = next;
            }
            self.check_size()?;
        }
        Ok(())
    }

    /// Gives all that was written. `open` reads the storage from an offset.
    pub fn finish(
        mut self,
        open: impl Fn(u64) -> Box<dyn Read + Send> + Clone + Send + Sync + RefUnwindSafe + 'static,
    ) -> Spool {
        let mut stored = 0;
        let gaps = self.gaps.iter().map(|&(at, size)| {
            let (open, offset) = (open.clone(), stored);
            stored += size;
            Gap { at, content: Stream::new(size, move || open(offset)) }
        });
        self.held.shrink_to_fit();
        Spool::with_gaps(self.held, gaps.collect(), self.content_type)
    }

    /// Goes as far as the bytes allow, and gives the next state if this one has ended.
    fn advance(&mut self, store: Store<'_>) -> Result<Option<State>> {
        Ok(match self.state {
            State::Rest | State::Lost => None,
            State::Bare => self.cut(0, self.held.len(), store).map(|_| None)?,
            State::Keeping => self.find_delimiter().map(|_| State::Delimiter(self.searched)),
            State::Delimiter(end) if self.held[end..].starts_with(b"--") => Some(State::Rest),
            State::Delimiter(_) => self.find_line().map(|start| {
                self.parts += 1;
                match self.parts > MAX_PARTS {
                    true => State::Lost,
                    false => State::Headers { start, is_crlf: self.held[..start].ends_with(b"\r\n") },
                }
            }),
            State::Headers { start, is_crlf } => self.after_headers(start, is_crlf),
            State::Attachment { start, is_crlf } => {
                let Some(at) = self.find_delimiter() else {
                    // The last two bytes may turn out to be the line end before a delimiter.
                    return self.cut(start, self.searched.saturating_sub(2), store).map(|_| None);
                };
                let end = at - package::line_end_before(&self.held[..at], is_crlf);
                if !self.cut(start, end, store)? {
                    self.kept += end.saturating_sub(start);
                }
                Some(State::Delimiter(self.searched))
            }
        })
    }

    fn after_headers(&mut self, start: usize, is_crlf: bool) -> Option<State> {
        while let Some(end) = self.find_line().filter(|end| end - start <= MAX_HEADER_BYTES) {
            if self.held[..end].ends_with(b"\n\r\n") || self.held[..end].ends_with(b"\n\n") {
                let id = header(&self.held[start..end], "content-id").map(unbracket);
                let is_root = !self.has_root && self.start.as_deref().is_none_or(|root| id == Some(root));
                self.has_root |= is_root;
                return Some(if is_root {
                    State::Keeping
                } else {
                    State::Attachment { start: end, is_crlf }
                });
            }
        }
        (self.searched - start > MAX_HEADER_BYTES).then_some(State::Lost)
    }

    /// Where the next line starts.
    fn find_line(&mut self) -> Option<usize> {
        let found = memchr(b'\n', &self.held[self.searched..]).map(|at| self.searched + at + 1);
        self.searched = found.unwrap_or(self.held.len());
        found
    }

    /// Where the next delimiter starts that some reader would take for one.
    fn find_delimiter(&mut self) -> Option<usize> {
        let length = self.delimiter.needle().len();
        while let Some(at) = self.delimiter.find(&self.held[self.searched..]).map(|at| self.searched + at) {
            self.searched = at + length;
            if matches!(self.held[..at].last(), None | Some(b'\n' | b'\r')) {
                return Some(at);
            }
        }
        self.searched = self.searched.max(self.held.len().saturating_sub(length - 1));
        None
    }

    /// Stores the attachment at `start` as far as `end`, unless it can stay in memory. Gives whether it is stored.
    fn cut(&mut self, start: usize, end: usize, store: Store<'_>) -> Result<bool> {
        let is_stored = self.gaps.last().is_some_and(|gap| gap.0 == start);
        if end <= start || (end <= self.threshold && self.gaps.is_empty()) {
            return Ok(is_stored);
        }
        store(&self.held[start..end])?;
        self.held.drain(start..end);
        self.searched = self.searched.saturating_sub(end - start);
        let size = (end - start) as u64;
        self.stored += size;
        match self.gaps.last_mut().filter(|_| is_stored) {
            Some(gap) => gap.1 += size,
            None => self.gaps.push((start, size)),
        }
        Ok(true)
    }

    fn check_size(&self) -> Result<()> {
        let too_large = |what: &str, max: u64, setting: &str| {
            let message = format!(
                "more than the limit of {max} bytes in {what}; if such input is expected, raise `{setting}`"
            );
            Err(Error::new(ErrorCode::LimitExceeded, message))
        };
        // The bytes of an attachment that is still open are counted once it is known what they are.
        let judged = if let State::Attachment { start, .. } = self.state { start } else { self.held.len() };
        let (envelope, attachments) = ((judged - self.kept) as u64, self.stored + self.kept as u64);
        let max = self.max_message_size;
        match self.max_attachments_size {
            _ if envelope > max && matches!(self.state, State::Lost) => Err(match self.parts > MAX_PARTS {
                true => package::too_many_parts(),
                false => package::endless_headers(),
            }),
            _ if envelope > max => too_large("a message's envelope", max, self.setting),
            Some(max) if attachments > max => {
                too_large("a message's attachments", max, "max_attachments_size")
            }
            None if envelope + attachments > max => {
                too_large("a message and its attachments", max, "max_attachments_size")
            }
            _ => Ok(()),
        }
    }
}

crate::redacted_debug!(Splitter { stored });
