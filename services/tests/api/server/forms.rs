//! The forms that HTTP/1.1 allows a client.

use std::io::{Read, Write};
use std::net::Shutdown;
use std::sync::atomic::Ordering;

use super::{hold, start};
use crate::wire::{answer, begin, eventually, gzip, head, request, rest};

#[test]
fn a_compressed_request_is_read_within_the_limit_on_what_it_holds() {
    let (server, _) = start("max_message_size = 1000");
    let post = |coding: &str, body: &[u8]| {
        let head = head("POST", "/echo", &format!("Content-Encoding: {coding}\r\n"), body.len());
        answer(begin(server.address(), &[&head, body].concat()))
    };
    assert_eq!(post("gzip", &gzip("blåbær".as_bytes())), (200, "blåbær".into()));
    assert_eq!(post("gzip", &gzip(&[b'a'; 1001])).0, 413);
    assert_eq!(post("gzip, gzip", &gzip(&gzip(b"twice"))).0, 415);
    assert_eq!(post("gzip", &gzip(b"cut short")[..20]).0, 400);
    assert_eq!(
        post("br", b"?"),
        (415, "the request has the content coding br; send it plain or in gzip\n".into())
    );
}

#[test]
fn a_client_that_shuts_its_sending_side_gets_its_answer() {
    let (server, _) = start("");
    for request in
        [&request("POST", "/echo", b"hej")[..], b"POST /echo HTTP/1.1\r\nContent-Length: 3\r\n\r\nhej"]
    {
        let stream = begin(server.address(), request);
        stream.shutdown(Shutdown::Write).unwrap();
        assert_eq!(answer(stream), (200, "hej".into()));
    }
    let stream = begin(server.address(), &request("GET", "/large", b""));
    stream.shutdown(Shutdown::Write).unwrap();
    assert_eq!(answer(stream).1.len(), 64 << 20);
}

#[test]
fn so_it_does_after_the_server_has_looked_whether_it_is_still_there() {
    let (server, probe) = start("");
    let mut stream = hold(&server, &probe, b"slow");
    stream.shutdown(Shutdown::Write).unwrap();
    let mut early = [0; 4];
    stream.read_exact(&mut early).unwrap();
    probe.let_go.notify_one();
    let text = String::from_utf8_lossy(&early).into_owned() + &rest(stream);
    assert!(text.starts_with("HTTP/1.1 200 OK\r\n") && text.ends_with("\r\n\r\ndone"), "{text}");
}

#[test]
fn a_body_that_is_cut_short_reaches_no_handler() {
    let (server, probe) = start("");
    let stream = begin(server.address(), &[&head("POST", "/hold", "", 9), &b"half"[..]].concat());
    stream.shutdown(Shutdown::Write).unwrap();
    assert_eq!((answer(stream).0, probe.holding.load(Ordering::SeqCst)), (400, 0));
}

#[test]
fn a_client_that_sends_all_before_it_reads_sees_the_refusal_and_no_broken_pipe() {
    let (server, probe) = start("max_message_size = '20MiB'\nmax_buffered_size = '20MiB'");
    let upload = |path, size| answer(begin(server.address(), &request("POST", path, &vec![b'a'; size]))).0;
    assert_eq!((upload("/echo", 30 << 20), upload("/nowhere", 20 << 20)), (413, 404));
    let _held = hold(&server, &probe, b"1");
    assert_eq!(upload("/echo", 20 << 20), 503);
    probe.let_go.notify_one();
}

#[test]
fn a_client_that_asks_first_is_told_to_go_on_only_if_its_body_is_wanted() {
    let (server, _) = start("max_message_size = 8");
    let ask = |path, size| begin(server.address(), &head("POST", path, "Expect: 100-continue\r\n", size));
    assert_eq!((answer(ask("/echo", 9)).0, answer(ask("/nowhere", 3)).0), (413, 404));
    let (mut stream, mut interim) = (ask("/echo", 3), [0; 25]);
    stream.read_exact(&mut interim).unwrap();
    assert_eq!(&interim, b"HTTP/1.1 100 Continue\r\n\r\n");
    stream.write_all(b"hej").unwrap();
    assert_eq!(answer(stream), (200, "hej".into()));
}

#[test]
fn work_goes_on_when_its_client_leaves() {
    let (server, probe) = start("");
    drop(hold(&server, &probe, b""));
    eventually(|| crate::wire::metric(server.address(), "segl_http_connections") == 1.0);
    assert_eq!(probe.holding.load(Ordering::SeqCst), 1);
    probe.let_go.notify_one();
}

#[test]
fn only_a_trusted_proxy_may_name_the_client() {
    let seen = |settings, forwarded: &str| {
        let (server, _) = start(settings);
        answer(begin(
            server.address(),
            &head("GET", "/where", &format!("X-Forwarded-For: {forwarded}\r\n"), 0),
        ))
        .1
    };
    assert_eq!(seen("", "192.0.2.1"), "127.0.0.1");
    assert_eq!(seen("trusted_proxies = ['10.0.0.0/8']", "192.0.2.1"), "127.0.0.1");
    for (forwarded, client) in [
        ("192.0.2.1", "192.0.2.1"),
        ("198.51.100.9, 192.0.2.1", "192.0.2.1"),
        ("198.51.100.9, 192.0.2.1:4711, 10.1.1.1", "192.0.2.1"),
        ("198.51.100.9\r\nX-Forwarded-For: [2001:db8::1]:4711", "2001:db8::1"),
        ("198.51.100.9, unknown", "127.0.0.1"),
    ] {
        assert_eq!(seen("trusted_proxies = ['127.0.0.1', '10.0.0.0/8']", forwarded), client, "{forwarded}");
    }
}
