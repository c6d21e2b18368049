//! A blocking call whose request and answer are too large to hold in memory.

use std::io::{self, Read};
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use bytes::{Buf, Bytes};
use futures_util::{Stream, TryStreamExt, stream};
use segl::Error;

use super::{HttpClient, RequestBody, StreamedResponse, runtime};

/// Each time this much has been sent or received, the call may take a second more.
const BYTES_PER_SECOND: u64 = 64 << 10;
const CHUNK_SIZE: u64 = 64 << 10;

impl HttpClient {
    /// Sends a POST of the first `length` bytes of `body`. The call fails when nothing moves for `timeout`, or when it
    /// has waited for `timeout` and a second for each 64 KiB. The caller limits the answer's size.
    #[doc(hidden)]
    pub fn post_stream(
        &self,
        url: &str,
        headers: &[(&str, &str)],
        body: impl Read + Send + 'static,
        length: u64,
    ) -> Result<ResponseReader, Error> {
        let mut deadline = Deadline { timeout: self.timeout, waited: Duration::ZERO, moved: Arc::default() };
        let moved = Arc::clone(&deadline.moved);
        let chunks = read_chunks(body, length)
            .inspect_ok(move |chunk| _ = moved.fetch_add(chunk.len() as u64, Ordering::Relaxed));
        let sent = deadline.wait(self.send(url, headers, RequestBody::stream(chunks, length)))?;
        let timed_out = self.timed_out(url);
        let response = sent.ok_or_else(|| timed_out.clone())??;
        Ok(ResponseReader { response, unread: Bytes::new(), deadline, timed_out })
    }
}

/// Reads `source` away from the threads that drive connections.
#[doc(hidden)]
pub fn read_chunks(source: impl Read + Send + 'static, length: u64) -> impl Stream<Item = io::Result<Bytes>> {
    stream::try_unfold((source, length), |(mut source, left)| async move {
        let read = move || {
            let mut chunk = vec![0; left.min(CHUNK_SIZE) as usize];
            source.read_exact(&mut chunk)?;
            let left = left - chunk.len() as u64;
            Ok((!chunk.is_empty()).then(|| (chunk.into(), (source, left))))
        };
        tokio::task::spawn_blocking(read).await.map_err(|_| io::Error::other("its reader panicked"))?
    })
}

/// An answer whose body is read as it arrives, decoded. The `io::Error` of a read holds a [`segl::Error`].
#[doc(hidden)]
pub struct ResponseReader {
    response: StreamedResponse,
    unread: Bytes,
    deadline: Deadline,
    timed_out: Error,
}

impl ResponseReader {
    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.response.status()
    }

    /// The first header with this name, in any case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.response.header(name)
    }

    fn next_chunk(&mut self) -> Result<Bytes, Error> {
        let chunk = self.deadline.wait(self.response.chunk())?.ok_or_else(|| self.timed_out.clone())??;
        let chunk = chunk.unwrap_or_default();
        self.deadline.moved.fetch_add(chunk.len() as u64, Ordering::Relaxed);
        Ok(chunk)
    }
}

impl Read for ResponseReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            self.unread = self.next_chunk().map_err(io::Error::other)?;
        }
        (&mut self.unread).reader().read(buffer)
    }
}

segl::redacted_debug!(ResponseReader { response });

/// Counts only the time spent waiting, so that a caller may take its time between reads.
struct Deadline {
    timeout: Duration,
    waited: Duration,
    moved: Arc<AtomicU64>,
}

impl Deadline {
    /// Gives `None` when time is up.
    fn wait<T>(&mut self, work: impl Future<Output = T>) -> Result<Option<T>, Error> {
        let (mut work, started) = (pin!(work), Instant::now());
        let (mut moved, mut last_moved) = (self.moved.load(Ordering::Relaxed), started);
        let outcome = runtime::block_on(async {
            loop {
                let allowed = self.timeout.saturating_add(Duration::from_secs(moved / BYTES_PER_SECOND));
                if last_moved.elapsed() >= self.timeout || self.waited + started.elapsed() >= allowed {
                    return None;
                }
                if let Ok(done) = tokio::time::timeout(self.timeout / 8, &mut work).await {
                    return Some(done);
                }
                let total = self.moved.load(Ordering::Relaxed);
                if total > moved {
                    (moved, last_moved) = (total, Instant::now());
                }
            }
        });
        self.waited += started.elapsed();
        outcome
    }
}
