//! The HTTP client against servers on loopback.

use std::io::Write;
use std::net::TcpListener;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use segl::ErrorCode::{ConfigurationInvalid, TransportFailed};
use segl_host::config::ConfigFile;
use segl_host::http::{HttpClient, HttpSettings};
use segl_host::keys::{KeyFile, read_certificates_der};

use crate::server::{Request, response, serve};
use crate::support::{Folder, assert_error};

fn client() -> HttpClient {
    HttpClient::builder().without_system_roots().build().unwrap()
}

fn configured(folder: &Folder, text: &str) -> HttpClient {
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
fn a_content_coding_is_named() {
    let url = serve(|_| b"HTTP/1.1 200 -\r\nContent-Encoding: BR\r\nContent-Length: 1\r\n\r\nx".to_vec());
    assert_error(client().get(&url), TransportFailed, "content coding br");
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
fn the_deadline_ends_an_answer_that_trickles_and_the_error_has_no_path() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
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

#[test]
fn a_configured_proxy_is_asked_and_its_password_stays_out_of_errors() {
    let (seen, requests) = std::sync::mpsc::channel();
    let proxy = serve(move |request| {
        seen.send(request.head).unwrap();
        Vec::new()
    });
    let target = serve(|_| response(200, "direct"));
    let client = configured(&Folder::new(), &format!("proxy = '{}'", proxy.replace("//", "//user:hunter2@")));
    let error = client.get(&target).unwrap_err();
    assert!(error.message().contains("through the proxy") && !error.message().contains("hunter2"), "{error}");
    assert!(requests.recv().unwrap().contains(target.trim_start_matches("http://")));
}

/// Serves TLS as `server` to clients that have a certificate from `ca`.
fn serve_tls(folder: &Folder) -> String {
    let key = KeyFile::read(folder.path("server.key")).unwrap();
    let key = key.certificate_file(&folder.path("server.crt")).unwrap().open().unwrap();
    let mut roots = rustls::RootCertStore::empty();
    roots.add(read_certificates_der(&folder.path("ca.crt")).unwrap().remove(0).into()).unwrap();
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let clients = WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider));
    let config = rustls::ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_client_cert_verifier(clients.build().unwrap())
        .with_single_cert(
            vec![key.chain_der()[0].clone().into()],
            PrivateKeyDer::Pkcs8(key.pkcs8_der().to_vec().into()),
        );
    let config = Arc::new(config.unwrap());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let connection = rustls::ServerConnection::new(Arc::clone(&config)).unwrap();
            let mut stream = rustls::StreamOwned::new(connection, socket);
            if Request::read(&mut stream).is_some() {
                stream.write_all(&response(200, "private")).unwrap();
            }
        }
    });
    url
}

#[test]
fn tls_uses_the_configured_root_and_client_certificate() {
    let folder = Folder::new();
    let curve = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";
    folder.mint("ca", curve);
    for name in ["server", "client"] {
        let leaf = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
        folder.mint(name, &format!("{curve} -CA ca.crt -CAkey ca.key {leaf}"));
    }
    let url = serve_tls(&folder);
    let (roots, key) =
        ("roots = ['ca.crt']", "client_key = { file = 'client.key', certificate = 'client.crt' }");
    assert_eq!(configured(&folder, &format!("{roots}\n{key}")).get(&url).unwrap().body(), b"private");
    assert_error(configured(&folder, key).get(&url), TransportFailed, "unknown CA");
    assert_error(configured(&folder, roots).get(&url), TransportFailed, &url);
}
