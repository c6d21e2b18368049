//! Clients that are slow, and more of them than a service has room for.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::thread;
use std::time::Duration;

use super::site::Site;

/// Sends `start`, then a byte at a time for as long as the server lets it.
fn dawdle(site: &Site, start: &str, drip: &[u8]) {
    let mut stream = TcpStream::connect(site.address()).unwrap();
    stream.set_read_timeout(Some(Duration::from_millis(250))).unwrap();
    stream.write_all(start.as_bytes()).unwrap();
    let mut is_open = || {
        stream.write_all(drip).is_ok()
            && stream.read(&mut [0]).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
    };
    assert!(!(0..240).all(|_| is_open()), "a slow client was not cut off");
}

for_services!(slow_clients_are_cut_off_while_others_are_served: sts, gateway, guard, signer, testcentre);
fn slow_clients_are_cut_off_while_others_are_served(service: &'static str) {
    let site = Site::new(service);
    // The slow ones are more than the places for requests, and at first take all those for connections.
    site.set_under_server("client_timeout = '2s'\nmax_requests = 2\nmax_connections = 60");
    let _running = site.start();
    site.begin();
    let manners: [(&str, &[u8]); 3] = [
        ("", b""),
        ("POST / HTTP/1.1\r\nHost: 127.0.0.1\r\nMore: ", b"x"),
        ("POST / HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: 9999\r\n\r\n", b"x"),
    ];
    thread::scope(|scope| {
        let slow =
            manners.iter().cycle().take(90).map(|(start, drip)| scope.spawn(|| dawdle(&site, start, drip)));
        let slow: Vec<_> = slow.collect();
        while !slow.iter().all(|client| client.is_finished()) {
            site.work().unwrap();
            thread::sleep(Duration::from_millis(300));
        }
    });
    site.assert_recovered_with_nothing_lost();
}

for_services!(overload_is_answered_with_try_again: sts, gateway, guard, signer, testcentre);
fn overload_is_answered_with_try_again(service: &'static str) {
    let site = Site::new(service);
    site.set_under_server("max_requests = 2");
    let _running = site.start();
    site.begin();
    let refusals: Vec<_> = thread::scope(|scope| {
        let client = || (0..4).filter_map(|_| site.work().err()).collect::<Vec<_>>();
        let clients: Vec<_> = (0..48).map(|_| scope.spawn(client)).collect();
        assert_eq!(site.get("/health").0, 200);
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    });
    assert!(!refusals.is_empty(), "it was never overloaded");
    for error in refusals {
        assert!(error.code().is_retryable() && error.message().contains("503"), "{error:?}");
    }
    site.assert_recovered_with_nothing_lost();
}
