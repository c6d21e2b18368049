//! Decoding a compressed body as it streams, for answers and for a server's requests.

use std::error::Error as StdError;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};
use std::task::Poll;
use std::{fmt, io, iter};

use async_compression::tokio::bufread::{DeflateDecoder, GzipDecoder, ZlibDecoder};
use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use http_body_util::BodyDataStream;
use hyper::HeaderMap;
use hyper::body::Body;
use hyper::header::{CONTENT_ENCODING, TRANSFER_ENCODING};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncRead};
use tokio_util::io::{ReaderStream, StreamReader};

const MAX_CHUNK: usize = 256 << 10;
const DECODED_CHUNK: usize = 64 << 10;
/// How far a coded body may exceed twice its decoded size. Empty blocks without end would reach no other limit.
const MAX_OVERHEAD: i64 = 1 << 20;

/// A decoded body, in pieces of 1 byte to 256 KiB.
///
/// An error of the kind `InvalidData` is a damaged coding. One of the kind `Other` holds the body's own error.
#[doc(hidden)]
pub type Chunks = BoxStream<'static, io::Result<Bytes>>;

/// A coding that Segl cannot undo. It is shown as "the content coding br".
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct UnknownCoding(String);

impl fmt::Display for UnknownCoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl StdError for UnknownCoding {}

#[derive(Clone, Copy)]
enum Coding {
    Gzip,
    Deflate,
}

/// Undoes the content and transfer codings that `headers` name, if there are at most `most`. The caller limits the size of what comes out.
#[doc(hidden)]
pub fn decoded<B>(headers: &HeaderMap, body: B, most: usize) -> Result<Chunks, UnknownCoding>
where
    B: Body<Data = Bytes, Error: Into<Box<dyn StdError + Send + Sync>>> + Send + 'static,
{
    let codings = if body.is_end_stream() { Vec::new() } else { codings(headers, most)? };
    let pieces = |mut bytes: Bytes| {
        let next = move || (!bytes.is_empty()).then(|| Ok(bytes.split_to(bytes.len().min(MAX_CHUNK))));
        stream::iter(iter::from_fn(next))
    };
    let chunks =
        BodyDataStream::new(body).map_err(io::Error::other).map_ok(pieces).try_flatten().fuse().boxed();
    Ok(codings.into_iter().rev().fold(chunks, undo))
}

/// Whether the body has a coding, so that `Content-Length` is not its decoded length.
#[doc(hidden)]
pub fn is_coded(headers: &HeaderMap) -> bool {
    codings(headers, 0).is_err()
}

/// In the order in which they were applied.
fn codings(headers: &HeaderMap, most: usize) -> Result<Vec<Coding>, UnknownCoding> {
    let values = headers.get_all(CONTENT_ENCODING).iter().chain(headers.get_all(TRANSFER_ENCODING));
    let mut codings = Vec::new();
    for name in values.flat_map(|value| value.as_bytes().split(|&byte| byte == b',')) {
        match &name.trim_ascii().to_ascii_lowercase()[..] {
            b"gzip" | b"x-gzip" => codings.push(Coding::Gzip),
            b"deflate" => codings.push(Coding::Deflate),
            b"" | b"identity" | b"chunked" => {}
            // Some servers mistake the header for MIME's, or put the character set in it.
            b"none" | b"binary" | b"7bit" | b"8bit" => {}
            name if encoding_rs::Encoding::for_label(name).is_some() => {}
            name => {
                let shown = name[..name.len().min(32)].escape_ascii();
                return Err(UnknownCoding(format!("the content coding {shown}")));
            }
        }
        if codings.len() > most {
            return Err(UnknownCoding("too many content codings".into()));
        }
    }
    Ok(codings)
}

fn undo(coded: Chunks, coding: Coding) -> Chunks {
    let credit = Arc::new(AtomicI64::new(MAX_OVERHEAD));
    let earned = Arc::clone(&credit);
    let coded = coded.map(move |chunk| {
        let chunk = chunk.map_err(|cause| io::Error::other(Earlier(cause)))?;
        match credit.fetch_sub(chunk.len() as i64, Ordering::Relaxed) {
            ..0 => Err(io::Error::other("it is far longer than what it holds")),
            _ => Ok(chunk),
        }
    });
    let plain = stream::once(decoder(StreamReader::new(coded), coding))
        .map_ok(|decoder| ReaderStream::with_capacity(decoder, DECODED_CHUNK))
        .try_flatten()
        .inspect_ok(move |chunk| _ = earned.fetch_add(2 * chunk.len() as i64, Ordering::Relaxed))
        .map_err(|cause| match cause.downcast() {
            Ok(Earlier(cause)) => cause,
            Err(cause) => io::Error::new(
                io::ErrorKind::InvalidData,
                format!("the compressed body is damaged or cut short: {cause}"),
            ),
        });
    // One read from the network may decode to hundreds of megabytes, and other tasks must run meanwhile.
    plain
        .then(|chunk| async {
            give_way().await;
            chunk
        })
        .fuse()
        .boxed()
}

/// Tokio's `yield_now` wakes a task only once that has returned to its runtime, which one in a blocking call does not.
async fn give_way() {
    let mut has_waited = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

async fn decoder(
    mut coded: impl AsyncBufRead + Send + Unpin + 'static,
    coding: Coding,
) -> io::Result<Pin<Box<dyn AsyncRead + Send>>> {
    Ok(match (coding, coded.fill_buf().await?.first().copied()) {
        (_, None) => Box::pin(tokio::io::empty()),
        (Coding::Gzip, _) => {
            let mut decoder = GzipDecoder::new(coded);
            decoder.multiple_members(true);
            Box::pin(decoder)
        }
        // `multiple_members` also makes a decoder read to the end, so that nothing after its stream goes unseen.
        (Coding::Deflate, Some(first)) if first & 0x8f == 0x08 => {
            let mut decoder = ZlibDecoder::new(coded);
            decoder.multiple_members(true);
            Box::pin(decoder)
        }
        // RFC 9110, 8.4.1.2: some send deflate without its zlib wrapper.
        (Coding::Deflate, _) => {
            let mut decoder = DeflateDecoder::new(coded);
            decoder.multiple_members(true);
            Box::pin(decoder)
        }
    })
}

/// An error from before a decoder, which passes through it unchanged.
#[derive(Debug)]
struct Earlier(io::Error);

impl fmt::Display for Earlier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl StdError for Earlier {}
