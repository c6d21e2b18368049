//! A blocking call whose request and answer are too large to hold in memory.

use std::io::{self, Read};

use bytes::{Buf, Bytes};
use futures_util::{Stream, TryStreamExt, stream};
use segl::Error;

use super::{HttpClient, Pace, RequestBody, StreamedResponse, runtime};

const CHUNK_SIZE: u64 = 64 << 10;

impl HttpClient {
    /// Sends a POST of the first `length` bytes of `body`. The call fails when it does not keep its [`Pace`]. The
    /// caller limits the answer's size.
    #[doc(hidden)]
    pub fn post_stream(
        &self,
        url: &str,
        headers: &[(&str, &str)],
        body: impl Read + Send + 'static,
        length: u64,
    ) -> Result<ResponseReader, Error> {
        let pace = Pace::new(self.timeout);
        let earning = pace.clone();
        let chunks = read_chunks(body, length).inspect_ok(move |chunk| earning.earn(chunk.len()));
        let sent =
            runtime::block_on(pace.within(self.send(url, headers, RequestBody::stream(chunks, length))))?;
        let timed_out = self.timed_out(url);
        let response = sent.ok_or_else(|| timed_out.clone())??;
        Ok(ResponseReader { response, unread: Bytes::new(), pace, timed_out })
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
    pace: Pace,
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
        let chunk = runtime::block_on(self.pace.within(self.response.chunk()))?
            .ok_or_else(|| self.timed_out.clone())??;
        let chunk = chunk.unwrap_or_default();
        self.pace.earn(chunk.len());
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
