//! Signed attachments that are too large to put back into the XML. A marker stands in the text for each, and gives way
//! to the attachment's base64 on its way into a digest.

use std::borrow::Cow;
use std::cell::Cell;

use memchr::memmem;
use segl_xmlsig::base64;
use segl_xmlsig::crypto::Hasher;
use segl_xmlsig::dsig::Feed;
use segl_xmlsig::limits::{Limit, Limits};

use crate::envelope::spool::Stream;
use crate::error::{Error, ErrorCode, Result};
use crate::wire::random_uuid;

/// A marker is a random prefix and a number. It has only letters and digits, which canonical XML leaves alone.
const PREFIX_LENGTH: usize = 32;
const NUMBER_LENGTH: usize = 8;

/// How often a large package may be hashed. Whoever has seen a signed message can repeat its includes.
const MOST_PASSES: u64 = 4;

/// The attachments that markers stand for in one text.
#[derive(Default)]
pub(crate) struct Streamed {
    /// It is chosen after the message has arrived, so no sender can write a marker.
    prefix: String,
    /// Each attachment, and the `xop:Include` that its marker replaced.
    parts: Vec<(Stream, String)>,
    /// How many more bytes may be hashed.
    allowance: Cell<u64>,
}

impl Streamed {
    /// For a package of `size` bytes.
    pub(super) fn new(size: u64, limits: &Limits) -> Self {
        let allowance = size.saturating_mul(MOST_PASSES).max(limits.get(Limit::MessageBytes) as u64);
        Self { allowance: allowance.into(), ..Self::default() }
    }

    /// Gives the marker for an `include` of `content`.
    pub(super) fn add(&mut self, content: Stream, include: &str) -> Result<String> {
        if self.parts.is_empty() {
            self.prefix = random_uuid()?.replace('-', "");
        }
        self.parts.push((content, include.to_owned()));
        Ok(format!("{}{:0NUMBER_LENGTH$}", self.prefix, self.parts.len() - 1))
    }

    /// `text` as an application may see it: with each `xop:Include` back in place of its marker.
    pub(crate) fn shown<'t>(&self, text: impl Into<Cow<'t, str>>) -> Cow<'t, str> {
        let text = text.into();
        if self.parts.is_empty() {
            return text;
        }
        let (mut shown, mut rest) = (String::with_capacity(text.len()), &*text);
        while let Some((at, (_, include))) = self.find(rest.as_bytes()) {
            shown.extend([&rest[..at], include]);
            rest = &rest[at + PREFIX_LENGTH + NUMBER_LENGTH..];
        }
        (shown + rest).into()
    }

    /// Runs `digest` with a feed that hashes each attachment in place of its marker.
    pub(crate) fn digesting<R>(&self, digest: impl FnOnce(Feed<'_>) -> R) -> Result<R> {
        if self.parts.is_empty() {
            return Ok(digest(&mut Hasher::update));
        }
        let (mut waiting, mut failure) = (Vec::new(), None::<Error>);
        let outcome = digest(&mut |hasher, bytes| {
            for block in bytes.chunks(64 << 10) {
                waiting.extend_from_slice(block);
                failure = failure.take().or_else(|| self.feed(hasher, &mut waiting).err());
            }
        });
        failure.map_or(Ok(outcome), Err)
    }

    /// Hashes `waiting`, but for what may be the start of a marker. Canonical XML ends in `>`, so nothing is left over.
    fn feed(&self, hasher: &mut Hasher, waiting: &mut Vec<u8>) -> Result<()> {
        let mut rest = waiting.as_slice();
        while let Some((at, (content, _))) = self.find(rest) {
            self.allowance.set(self.allowance.get().checked_sub(content.size).ok_or_else(|| {
                let message =
                    "the signature covers a large attachment many times; include and sign each once";
                Error::new(ErrorCode::LimitExceeded, message)
            })?);
            hasher.update(&rest[..at]);
            content.chunks(|chunk| hasher.update(base64::encode(chunk).as_bytes()))?;
            rest = &rest[at + PREFIX_LENGTH + NUMBER_LENGTH..];
        }
        let last = rest.iter().rev().take(PREFIX_LENGTH + NUMBER_LENGTH);
        let open = last.take_while(|byte| byte.is_ascii_alphanumeric()).count();
        hasher.update(&rest[..rest.len() - open]);
        waiting.drain(..waiting.len() - open);
        Ok(())
    }

    /// Where the first whole marker is, and what it stands for.
    fn find(&self, text: &[u8]) -> Option<(usize, &(Stream, String))> {
        memmem::find_iter(text, &self.prefix).find_map(|at| {
            let number = str::from_utf8(text[at + PREFIX_LENGTH..].get(..NUMBER_LENGTH)?).ok()?;
            Some((at, self.parts.get(number.parse::<usize>().ok()?)?))
        })
    }
}
