//! One that is over its share is refused, and the others do not notice.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::Ordering;

use segl_services::platform::server::Server;

use super::start;
use crate::wire::{answer, begin, eventually, get, head, metric, rest};

fn send(server: &Server, caller: &str, (method, path): (&str, &str), body: &[u8]) -> TcpStream {
    begin(
        server.address(),
        &[&head(method, path, &format!("Caller: {caller}\r\n"), body.len()), body].concat(),
    )
}

fn share(server: &Server, budget: &str, caller: &str) -> f64 {
    metric(
        server.address(),
        &format!("segl_budget_share{{budget=\"{budget}\",kind=\"caller\",party=\"{caller}\"}}"),
    )
}

#[test]
fn a_caller_gets_three_quarters_of_the_places() {
    let (server, probe) = start("max_requests = 8");
    let held = Vec::from_iter((0..6).map(|_| send(&server, "greedy", ("POST", "/hold"), b"")));
    eventually(|| probe.holding.load(Ordering::SeqCst) == 6);
    let refusal = rest(send(&server, "greedy", ("POST", "/echo"), b"more"));
    assert!(refusal.starts_with("HTTP/1.1 503") && refusal.contains("retry-after: 1"), "{refusal}");
    assert!(refusal.contains("this caller has its share of server.max_requests"), "{refusal}");
    assert_eq!(answer(send(&server, "modest", ("POST", "/echo"), b"hej")).0, 200);

    assert_eq!(share(&server, "max_requests", "greedy"), 0.75);
    let refusals = "segl_budget_refusals_total{budget=\"max_requests\",kind=\"caller\",party=\"greedy\"}";
    assert_eq!(metric(server.address(), refusals), 1.0);
    probe.let_go.notify_waiters();
    assert!(held.into_iter().all(|stream| answer(stream).0 == 200));
    assert_eq!(share(&server, "max_requests", "greedy"), 0.0);
}

#[test]
fn the_clients_behind_a_load_balancer_have_a_share_each_and_an_ipv6_network_has_one() {
    let (server, probe) = start("max_requests = 2\ntrusted_proxies = ['127.0.0.1']");
    let from = |client, path| {
        begin(server.address(), &head("POST", path, &format!("X-Forwarded-For: {client}\r\n"), 0))
    };
    let _held = from("2001:db8::1", "/hold");
    eventually(|| probe.holding.load(Ordering::SeqCst) == 1);
    assert_eq!((answer(from("2001:db8::2", "/echo")).0, answer(from("192.0.2.1", "/echo")).0), (503, 200));
    assert!(!get(server.address(), "/metrics").1.contains("2001:db8"));
    probe.let_go.notify_one();
}

#[test]
fn stalled_uploads_stop_only_their_senders_other_large_ones() {
    const SIZE: usize = 1 << 20;
    let (server, _) = start("max_message_size = '1MiB'\nmax_buffered_size = '4MiB'");
    let (body, head) = (vec![b'a'; SIZE], head("POST", "/echo", "Caller: stalled\r\n", SIZE));
    let _stalled = [(); 3].map(|()| begin(server.address(), &[&head, &body[1..]].concat()));
    eventually(|| share(&server, "max_buffered_size", "stalled") > 0.7499);
    assert_eq!(answer(begin(server.address(), &head)).0, 503, "refused before the body is sent");
    assert_eq!(answer(send(&server, "stalled", ("POST", "/echo"), b"small")).0, 200);
    assert_eq!(answer(send(&server, "other", ("POST", "/echo"), &body)).0, 200);
}

#[test]
fn a_reply_counts_until_it_has_been_read() {
    let (server, _) = start("max_buffered_size = '128MiB'");
    let mut slow = send(&server, "slow", ("GET", "/large"), b"");
    slow.read_exact(&mut vec![0; 1 << 20]).unwrap();
    assert_eq!(share(&server, "max_buffered_size", "slow"), 0.5);
    assert_eq!(answer(send(&server, "slow", ("GET", "/large"), b"")).0, 503);
    assert_eq!(answer(send(&server, "other", ("GET", "/large"), b"")).1.len(), 64 << 20);
    drop(slow);
    eventually(|| share(&server, "max_buffered_size", "slow") == 0.0);
}

#[test]
fn a_new_connection_takes_the_place_of_a_silent_one_of_the_party_that_has_most() {
    let (server, probe) = start("max_connections = 8");
    let kept_alive = |caller: &str| {
        let request = format!("POST /echo HTTP/1.1\r\nCaller: {caller}\r\nContent-Length: 0\r\n\r\n");
        let mut stream = begin(server.address(), request.as_bytes());
        assert!(stream.read(&mut [0; 512]).unwrap() > 0);
        stream
    };
    let at_work = send(&server, "idler", ("POST", "/hold"), b"");
    eventually(|| probe.holding.load(Ordering::SeqCst) == 1);
    let mut oldest = kept_alive("modest");
    let mut idle = Vec::from_iter((0..20).map(|_| kept_alive("idler")));

    assert_eq!(get(server.address(), "/health").0, 200);
    assert_eq!(rest(idle.remove(0)), "");
    oldest.write_all(&head("POST", "/echo", "", 0)).unwrap();
    assert_eq!(answer(oldest).0, 200);
    probe.let_go.notify_one();
    assert_eq!(answer(at_work).0, 200);
}

#[test]
fn all_who_ask_about_readiness_during_one_look_share_the_next() {
    let (server, probe) = start("");
    let stuck = probe.readiness_errors.lock().unwrap();
    let asking = [(); 20].map(|()| begin(server.address(), &head("GET", "/ready", "", 0)));
    eventually(|| {
        metric(server.address(), "segl_http_connections") > 20.0 && probe.looks.load(Ordering::SeqCst) > 0
    });
    assert_eq!(probe.looks.load(Ordering::SeqCst), 1);
    drop(stuck);
    assert!(asking.into_iter().all(|stream| answer(stream).0 == 200));
    assert!(probe.looks.load(Ordering::SeqCst) < 20);
}
