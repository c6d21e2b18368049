//! The HTTP client against servers on loopback.

use std::io::Write;
use std::thread;
use std::time::Duration;

use segl::ErrorCode::{ConfigurationInvalid, TransportFailed};
use segl_host::config::ConfigFile;
use segl_host::http::{HttpClient, HttpSettings};

use crate::server::{Request, listen, response, serve};
use crate::support::{Folder, assert_error};

pub(crate) fn client() -> HttpClient {
    HttpClient::builder().no_proxy().without_system_roots().build().unwrap()
}

pub(crate) fn configured(folder: &Folder, text: &str) -> HttpClient {
    let config = ConfigFile::from_text(folder.path("a.toml"), text);
    config.parse::<HttpSettings>().unwrap().builder(&config).unwrap().build().unwrap()
}

#[test]
fn a_post_carries_headers_and_body_and_any_status_comes_back() {
    let url = serve(|request| response(500, [request.head.as_bytes(), &request.body].concat()));
    let answer = client().post(&url, &[("SOAPAction", "\"Issue\"")], b"<a/>").unwrap();
    let echo = String::from_utf8_lossy(answer.body()).to_lowercase();
    assert_eq!((answer.status(), answer.header("CONNECTION")), (500, Some("close")));
    assert!(echo.contains("soapaction: \"issue\"\r\n") && echo.ends_with("<a/>"), "{echo}");
    assert_error(
        client().post(&url, &[("SOAPAction", "a\r\nb: c")], b""),
        ConfigurationInvalid,
        "line break",
    );
}

#[test]
fn plain_http_to_a_tls_server_is_told_to_use_https() {
    let tls_alert = b"\x15\x03\x03\x00\x02\x02\x32";
    assert_error(client().get(&serve(|_| tls_alert.to_vec())), TransportFailed, "use https://");
}

#[test]
fn only_a_get_that_asks_for_it_is_redirected() {
    let url = serve(|request| match request.path() {
        "/new" => response(200, "moved"),
        "/old" => {
            b"HTTP/1.1 302 -\r\nLocation: /new\r\nConnection: close\r\nContent-Length: 0\r\n\r\n".to_vec()
        }
        _ => response(404, ""),
    });
    let old = format!("{url}/old");
    assert_eq!(client().get(&old).unwrap().status(), 302);
    assert_eq!(client().with_redirects(3).post(&old, &[], b"card").unwrap().status(), 302);
    assert_eq!(client().download(&old).unwrap(), b"moved");
    assert_error(client().download(&url), TransportFailed, "HTTP 404");
}

#[test]
fn a_redirect_carries_no_password_and_does_not_go_on_for_ever() {
    let moved =
        |to: &str| format!("HTTP/1.1 307 -\r\nLocation: {to}\r\nConnection: close\r\n\r\n").into_bytes();
    let url =
        serve(move |request| match (request.path(), request.head.contains("authorization: Basic YTpi")) {
            ("/old", true) => moved("/new"),
            ("/new", false) => response(200, "moved"),
            ("/round", _) => moved("/round"),
            ("/file", _) => moved("file:///a"),
            _ => response(400, ""),
        });
    assert_eq!(client().download(&format!("{}/old", url.replace("//", "//a:b@"))).unwrap(), b"moved");
    assert_error(client().download(&format!("{url}/round")), TransportFailed, "more than 5 redirects");
    assert_error(client().download(&format!("{url}/file")), TransportFailed, "not an http://");
}

#[test]
fn every_framing_of_an_answer_reads_the_same() {
    for answer in [
        "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 -\r\nLink: a\r\n\r\nHTTP/1.1 200 -\r\nContent-Length: 4\r\n\r\n<a/>",
        "HTTP/1.0 200 OK\r\n\r\n<a/>",
        "HTTP/1.1 200\r\nConnection: close\r\n\r\n<a/>",
        "HTTP/1.1 200 -\nContent-Length: 4\n\n<a/>",
        "HTTP/1.1 200 -\r\nContent-Length: 4, 4\r\nServer: bl\u{e5}\r\n\r\n<a/>",
        "HTTP/1.1 200 -\r\nTransfer-Encoding: Chunked\r\n\r\n1;x=y\r\n<\r\n3\r\na/>\r\n0\r\nDigest: z\r\n\r\n",
    ] {
        let read = client().post(&serve(move |_| answer.into()), &[], b"<q/>").expect(answer);
        assert_eq!((read.status(), read.body()), (200, &b"<a/>"[..]), "{answer}");
    }
    let folded = serve(|_| b"HTTP/1.1 200 -\r\nContent-Type: text/xml;\r\n\tcharset=utf-8\r\n\r\n".to_vec());
    assert_eq!(client().get(&folded).unwrap().header("content-type"), Some("text/xml; charset=utf-8"));
}

#[test]
fn an_answer_past_the_limit_or_cut_short_is_an_error() {
    let url = serve(|_| response(200, [0; 1000]));
    let limited = |size| HttpClient::builder().max_response_size(size).build().unwrap().get(&url);
    assert_eq!(limited(1000).unwrap().body().len(), 1000);
    assert_error(limited(999), TransportFailed, "max_response_size");
    assert_error(
        client().get(&serve(|_| response(200, [0; 1000])[..500].to_vec())),
        TransportFailed,
        "http://",
    );
}

#[test]
fn headers_past_the_limit_are_named() {
    let url = serve(|_| format!("HTTP/1.1 200 -\r\n{}\r\n", "A: b\r\n".repeat(129)).into_bytes());
    assert_error(client().get(&url), TransportFailed, "headers are too many");
}

#[test]
fn the_deadline_ends_an_answer_that_trickles_and_the_error_has_no_path() {
    let url = listen(|mut stream| {
        Request::read(&mut stream).unwrap();
        let mut sent = stream.write_all(b"HTTP/1.1 200 -\r\nContent-Length: 1000000\r\n\r\n");
        while sent.is_ok() {
            thread::sleep(Duration::from_millis(10));
            sent = stream.write_all(b"x");
        }
    });
    let error =
        client().with_timeout(Duration::from_millis(200)).get(&format!("{url}/0101010000")).unwrap_err();
    assert_eq!(error.message(), format!("{url}: timed out after 200ms"));
}

#[test]
fn only_http_addresses_are_used() {
    for url in ["", "file:///a", "sts.example", "http://", "http://a b"] {
        assert_error(segl_host::http::check_url(url), ConfigurationInvalid, "http://");
    }
}
