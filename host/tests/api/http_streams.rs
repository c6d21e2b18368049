//! Calls that stream, are cancelled, or come from async code, and the life of their connections.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use bytes::Bytes;
use futures_util::stream;
use segl::ErrorCode::TransportFailed;
use segl_host::http::RequestBody;
use tokio::runtime::Builder;

use crate::http::client;
use crate::server::{Request, listen, response, serve};
use crate::support::assert_error;

const KEPT_ALIVE: &[u8] = b"HTTP/1.1 200 -\r\nContent-Length: 2\r\n\r\nok";
/// More than the buffers of a connection hold.
const LARGE: usize = 32 << 20;

fn skip_head(stream: &TcpStream) {
    BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).for_each(drop);
}

/// A body of zeros, and a channel that closes when the client lets go of it.
fn watched_body() -> (RequestBody, mpsc::Receiver<()>) {
    let (held, released) = mpsc::channel();
    let chunks = stream::repeat_with(move || {
        let _held = &held;
        Ok(Bytes::from_static(&[0; 1 << 16]))
    });
    (RequestBody::stream(chunks, 1 << 40), released)
}

#[track_caller]
fn assert_released(released: &mpsc::Receiver<()>) {
    assert_eq!(released.recv_timeout(Duration::from_secs(20)), Err(mpsc::RecvTimeoutError::Disconnected));
}

#[test]
fn blocking_calls_work_in_any_runtime_and_share_one_connection() {
    let (accepted, connections) = mpsc::channel();
    let url = listen(move |mut stream| {
        accepted.send(()).unwrap();
        while Request::read(&mut stream).is_some() && stream.write_all(KEPT_ALIVE).is_ok() {}
    });
    let shared = client();
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        let (http, url) = (shared.clone(), url.clone());
        let task = async move {
            let mut answer = http.send(&url, &[], Bytes::new().into()).await.unwrap();
            while answer.chunk().await.unwrap().is_some() {}
            // More than a task may do before Tokio makes it yield.
            for _ in 0..200 {
                assert_eq!(http.post(&url, &[], b"<a/>").unwrap().body(), b"ok");
            }
            drop(client());
            tokio::task::spawn_blocking(move || http.download(&url)).await.unwrap()
        };
        let runtime = builder.build().unwrap();
        assert_eq!(runtime.block_on(runtime.spawn(task)).unwrap().unwrap(), b"ok");
    }
    // A call that comes just before the last one's connection is back in the pool opens another.
    assert!(connections.try_iter().count() < 100);
}

#[test]
fn a_connection_that_the_server_closed_while_idle_is_not_used() {
    let (close, closing) = mpsc::channel();
    let url = listen(move |mut stream| {
        Request::read(&mut stream).unwrap();
        stream.write_all(KEPT_ALIVE).unwrap();
        close.send(stream).unwrap();
    });
    let http = client();
    for _ in 0..3 {
        assert_eq!(http.post(&url, &[], b"<a/>").unwrap().body(), b"ok");
        let mut idle = closing.recv().unwrap();
        idle.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(idle.read(&mut [0]).unwrap(), 0);
    }
}

#[tokio::test]
async fn a_failure_says_whether_the_request_may_have_arrived_and_it_is_sent_once() {
    let (seen, requests) = mpsc::channel();
    let hangs_up = serve(move |request| seen.send(request.body).map(|()| Vec::new()).unwrap());
    let failure = client().send(&hangs_up, &[], Bytes::from("<a/>").into()).await.unwrap_err();
    assert!(failure.may_be_delivered && failure.error.message().contains("ended before"), "{failure:?}");
    assert_eq!(Vec::from_iter(requests.try_iter()), [b"<a/>"]);

    let not_listening = tokio::net::TcpSocket::new_v4().unwrap();
    not_listening.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let refuses = format!("http://{}", not_listening.local_addr().unwrap());
    let no_tls = listen(drop).replace("http:", "https:");
    for url in [refuses, no_tls] {
        let failure =
            client().send(&format!("{url}/0101010000"), &[], Bytes::new().into()).await.unwrap_err();
        assert!(!failure.may_be_delivered && !failure.error.message().contains("0101010000"), "{failure:?}");
    }
}

#[tokio::test]
async fn dropping_a_call_closes_its_connection() {
    let (accepted, connections) = mpsc::channel();
    let url = listen(move |stream| accepted.send(stream).unwrap());
    let (http, (stuck, released)) = (client(), watched_body());
    for body in [Bytes::from("<a/>").into(), stuck] {
        let _silence =
            tokio::time::timeout(Duration::from_millis(500), http.send(&url, &[], body)).await.unwrap_err();
    }
    assert_released(&released);
    for mut stream in connections.try_iter() {
        _ = io::copy(&mut stream, &mut io::sink());
    }
}

#[test]
fn an_answer_that_comes_before_the_request_is_sent_is_read() {
    let closes_at_once = listen(|mut stream| {
        skip_head(&stream);
        stream.write_all(&response(413, "too large")).unwrap();
    });
    let (http, body) = (client(), vec![0; LARGE]);
    for _ in 0..50 {
        let answer = http.post(&closes_at_once, &[], &body).unwrap();
        assert_eq!((answer.status(), answer.body()), (413, &b"too large"[..]));
    }
}

#[test]
fn a_request_that_is_accepted_early_is_still_sent_whole() {
    let (report, received) = mpsc::channel();
    let url = listen(move |stream| {
        let mut request = BufReader::new(&stream);
        request.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).for_each(drop);
        (&stream).write_all(b"HTTP/1.1 202 -\r\nContent-Length: 0\r\n\r\n").unwrap();
        thread::sleep(Duration::from_millis(200));
        report.send(io::copy(&mut request.take(LARGE as u64), &mut io::sink()).ok()).unwrap();
    });
    assert_eq!(client().post(&url, &[], &vec![0; LARGE]).unwrap().status(), 202);
    assert_eq!(received.recv().unwrap(), Some(LARGE as u64));
}

#[tokio::test]
async fn an_upload_ends_with_its_answer_although_the_server_neither_reads_nor_closes() {
    let (keep, _kept) = mpsc::channel();
    let url = listen(move |mut stream| {
        skip_head(&stream);
        stream.write_all(b"HTTP/1.1 413 -\r\nContent-Length: 0\r\n\r\n").unwrap();
        keep.send(stream).unwrap();
    });
    let (http, (body, released)) = (client(), watched_body());
    assert_eq!(http.send(&url, &[], body).await.unwrap().status(), 413);
    assert_released(&released);
}

#[test]
fn a_stream_is_sent_with_its_length_and_the_answer_is_read_as_one() {
    let url = serve(|request| response(200, request.body));
    let mut answer = client().post_stream(&url, &[], io::repeat(7), 1_000_001).unwrap();
    let mut echo = Vec::new();
    answer.read_to_end(&mut echo).unwrap();
    assert!(answer.status() == 200 && echo == vec![7; 1_000_001]);
    assert_eq!(client().post_stream(&url, &[], io::empty(), 0).unwrap().status(), 200);
    let short = client().post_stream(&url, &[], io::repeat(7).take(99_999), 100_000);
    assert_error(short, TransportFailed, "the request's body could not be read");
}

#[test]
fn a_streamed_answer_that_is_cut_short_never_seems_whole() {
    let url = serve(|_| response(200, [0; 1000])[..500].to_vec());
    let mut answer = client().post_stream(&url, &[], io::empty(), 0).unwrap();
    for _ in 0..2 {
        assert!(answer.read_to_end(&mut Vec::new()).unwrap_err().to_string().contains("ended before"));
    }
}

#[test]
fn a_streams_deadline_grows_with_progress_but_not_for_a_trickle_or_a_stall() {
    let read = |piece: usize, pieces: usize, pause: u64| {
        let url = listen(move |mut stream| {
            skip_head(&stream);
            _ = stream.write_all(b"HTTP/1.0 200 -\r\n\r\n");
            for _ in 0..pieces {
                _ = stream.write_all(&vec![0; piece]);
                thread::sleep(Duration::from_millis(pause));
            }
        });
        let answer = client().with_timeout(Duration::from_secs(2)).post_stream(&url, &[], io::empty(), 0);
        io::copy(&mut answer.unwrap(), &mut io::sink()).map_err(|error| error.to_string())
    };
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(read(64 << 10, 30, 100), Ok(30 << 16)));
        scope.spawn(|| assert!(read(1, 600, 100).unwrap_err().contains("timed out")));
        scope.spawn(|| assert!(read(LARGE, 1, 60_000).unwrap_err().contains("timed out")));
    });
}
