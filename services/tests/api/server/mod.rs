mod forms;
mod shares;

use std::io::Write;
use std::net::TcpStream;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::routing::{get as on_get, post as on_post};
use axum::{Extension, Router};
use segl_host::config::ConfigFile;
use segl_services::platform::launch::Launch;
use segl_services::platform::server::{Peer, Server, ServerConfig, Service};
use tokio::sync::Notify;

use crate::wire::{answer, begin, eventually, get, post, request, rest};

/// Echoes, and at `/hold` works until it is let go.
#[derive(Default)]
struct Probe {
    readiness_errors: Mutex<Vec<String>>,
    looks: AtomicUsize,
    holding: AtomicUsize,
    let_go: Notify,
}

impl Service for Probe {
    fn routes(self: Arc<Self>) -> Router {
        async fn hold(State(probe): State<Arc<Probe>>, _: Bytes) -> &'static str {
            probe.holding.fetch_add(1, Ordering::SeqCst);
            probe.let_go.notified().await;
            probe.holding.fetch_sub(1, Ordering::SeqCst);
            "done"
        }
        async fn panic() -> &'static str {
            panic!("a handler's bug")
        }
        Router::new()
            .route("/echo", on_post(async |body: String| body))
            .route("/hold", on_post(hold))
            .route("/panic", on_get(panic))
            .route("/large", on_get(async || vec![0; 64 << 20]))
            .route(
                "/who",
                on_get(async |Extension(peer): Extension<Peer>| peer.certificate().is_some().to_string()),
            )
            .route("/where", on_get(async |Extension(peer): Extension<Peer>| peer.address().ip().to_string()))
            .with_state(self)
    }

    fn caller(&self, _: &Peer, headers: &HeaderMap) -> Option<String> {
        Some(headers.get("caller")?.to_str().unwrap().to_owned())
    }

    fn readiness_errors(&self) -> Vec<String> {
        self.looks.fetch_add(1, Ordering::SeqCst);
        self.readiness_errors.lock().unwrap().clone()
    }
}

fn start(settings: &str) -> (Server, Arc<Probe>) {
    start_in(Path::new("."), settings)
}

fn start_in(folder: &Path, settings: &str) -> (Server, Arc<Probe>) {
    let file = ConfigFile::from_text(folder.join("server.toml"), settings);
    let mut config: ServerConfig = file.parse().unwrap();
    config.listen.set_port(0);
    let probe = Arc::new(Probe::default());
    (Launch::new(file).serve(&config, probe.clone()).unwrap(), probe)
}

fn hold(server: &Server, probe: &Probe, body: &[u8]) -> TcpStream {
    let stream = begin(server.address(), &request("POST", "/hold", body));
    eventually(|| probe.holding.load(Ordering::SeqCst) == 1);
    stream
}

#[test]
fn it_listens_on_loopback_and_reports_health_readiness_and_metrics() {
    let (server, probe) = start("");
    let address = server.address();
    assert!(server.url().starts_with("http://127.0.0.1:"));
    assert_eq!(get(address, "/ready").0, 200);
    probe.readiness_errors.lock().unwrap().push("the disk is full".into());
    assert_eq!(get(address, "/ready"), (503, "the disk is full\n".into()));
    assert_eq!(get(address, "/health").0, 200);

    assert_eq!(post(address, "/echo", "blåbær".as_bytes()), (200, "blåbær".into()));
    assert_eq!(get(address, "/0101010000").0, 404);
    assert_eq!(get(address, "/panic").0, 500);
    let (_, metrics) = get(address, "/metrics");
    assert!(metrics.contains("segl_http_requests_total{route=\"/echo\",status=\"200\"} 1"), "{metrics}");
    assert!(metrics.contains("{route=\"unknown\",status=\"404\"} 1"), "{metrics}");
}

#[test]
fn monitoring_can_have_an_address_of_its_own() {
    let (server, _) = start("monitor_listen = '127.0.0.1:0'");
    assert_eq!(get(server.address(), "/metrics").0, 404);
    assert_eq!(get(server.monitor_address().unwrap(), "/metrics").0, 200);
    assert_eq!(post(server.monitor_address().unwrap(), "/echo", b"").0, 404);
}

#[test]
fn a_body_over_the_limit_is_refused_whether_or_not_it_says_so_first() {
    let (server, _) = start("max_message_size = 8");
    assert_eq!(post(server.address(), "/echo", b"12345678").0, 200);
    for framing in
        ["Content-Length: 9\r\n\r\n", "Transfer-Encoding: chunked\r\n\r\n5\r\n12345\r\n4\r\n6789\r\n"]
    {
        let (status, text) =
            answer(begin(server.address(), format!("POST /echo HTTP/1.1\r\n{framing}").as_bytes()));
        assert!(status == 413 && text.contains("server.max_message_size"), "{status} {text}");
    }
}

#[test]
fn slow_clients_are_cut_off() {
    let (server, _) = start("client_timeout = '1s'");
    let silent = begin(server.address(), b"");
    let in_headers = begin(server.address(), b"POST /echo HTTP/1.1\r\nHo");
    let idle = begin(server.address(), b"GET /health HTTP/1.1\r\n\r\n");
    let in_body = begin(server.address(), b"POST /echo HTTP/1.1\r\nContent-Length: 9\r\n\r\n1");
    let mut dripping = begin(server.address(), b"POST /echo HTTP/1.1\r\nContent-Length: 99999\r\n\r\n");
    eventually(|| dripping.write_all(b"1").is_err());
    assert_eq!(rest(silent) + &rest(in_headers), "");
    assert_eq!(answer(idle).0, 200);
    assert_eq!(answer(in_body).0, 408);
}

#[test]
fn a_fast_start_earns_no_time_for_a_trickle() {
    let (server, _) = start("client_timeout = '1s'");
    let mut upload = begin(server.address(), b"POST /echo HTTP/1.1\r\nContent-Length: 60000000\r\n\r\n");
    // Worth over four minutes, which is longer than `eventually` waits. A busy machine may be cut off already here.
    let _ = upload.write_all(&vec![b'1'; 16 << 20]);
    eventually(|| upload.write_all(b"1").is_err());
}

#[test]
fn a_client_that_does_not_read_loses_its_connection_to_the_next() {
    let (server, _) = start("client_timeout = '1s'\nmax_connections = 1");
    let deaf = begin(server.address(), &request("GET", "/large", b""));
    assert_eq!(get(server.address(), "/health").0, 200);
    assert!(rest(deaf).len() < 64 << 20);
}

#[test]
fn a_busy_service_says_so_and_stays_healthy() {
    let (server, probe) = start("max_requests = 1\nmax_message_size = 8\nmax_buffered_size = 10");
    let held = hold(&server, &probe, b"12345678");
    for (body, setting) in [("12", "max_requests"), ("123", "max_buffered_size")] {
        let (status, text) = post(server.address(), "/echo", body.as_bytes());
        assert!(status == 503 && text.contains(setting), "{status} {text}");
    }
    assert_eq!(get(server.address(), "/health").0, 200);
    probe.let_go.notify_one();
    assert_eq!(answer(held).0, 200);
    assert_eq!(post(server.address(), "/echo", b"12345678").0, 200);
}

#[test]
fn work_that_takes_too_long_is_answered_for_but_not_cut_off() {
    let (server, probe) = start("request_timeout = '100ms'");
    let text = rest(hold(&server, &probe, b""));
    assert!(text.starts_with("HTTP/1.1 504") && text.contains("may yet carry out the request"), "{text}");
    assert!(!text.contains("retry-after"), "that would invite a duplicate");
    probe.let_go.notify_one();
    eventually(|| probe.holding.load(Ordering::SeqCst) == 0);
}

#[test]
fn a_stop_finishes_the_requests_at_work_and_takes_no_more() {
    let (server, probe) = start("");
    let idle = begin(server.address(), b"");
    let held = hold(&server, &probe, b"");
    let stopping = std::thread::spawn(move || server.stop());
    assert_eq!(rest(idle), "");
    assert!(!stopping.is_finished());
    probe.let_go.notify_one();
    assert_eq!(answer(held), (200, "done".into()));
    stopping.join().unwrap();
}

/// Has OpenSSL make `NAME.key` and a self-signed `NAME.crt`, or one issued by `issuer`.
fn certify(folder: &Path, name: &str, issuer: Option<&str>) {
    let mut arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key -out {name}.crt"
    );
    if let Some(issuer) = issuer {
        arguments += &format!(" -CA {issuer}.crt -CAkey {issuer}.key");
        arguments += " -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    }
    assert!(
        Command::new("openssl")
            .args(arguments.split(' '))
            .current_dir(folder)
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn curl_gets_in_over_tls_only_as_the_settings_say() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (name, issuer) in [("ca", None), ("other", None), ("server", Some("ca")), ("friend", Some("ca"))] {
        certify(folder, name, issuer);
    }
    certify(folder, "stranger", Some("other"));
    let start_tls = |optional: bool| {
        let tls = "[tls]\nkey = { file = 'server.key', certificate = 'server.crt' }\nclient_ca = 'ca.crt'";
        let monitor = "monitor_listen = '127.0.0.1:0'";
        start_in(folder, &format!("{monitor}\n{tls}\nclient_certificate_optional = {optional}"))
    };
    let curl = |server: &Server, trusted: &str, client: Option<&str>| {
        let client = client.map(|name| format!(" --cert {name}.crt --key {name}.key")).unwrap_or_default();
        let arguments = format!("-s --noproxy * --cacert {trusted}.crt{client} {}/who", server.url());
        let output = Command::new("curl").args(arguments.split(' ')).current_dir(folder).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    let clients = [Some("friend"), None, Some("stranger")];

    let (server, _) = start_tls(true);
    assert_eq!(clients.map(|client| curl(&server, "ca", client)), ["true", "false", ""]);
    let (server, _) = start_tls(false);
    assert_eq!(clients.map(|client| curl(&server, "ca", client)), ["true", "", ""]);

    certify(folder, "server", Some("other"));
    server.refresh();
    assert_eq!(curl(&server, "other", Some("friend")), "true", "a renewed certificate is taken into use");
    std::fs::write(folder.join("server.key"), "half a file").unwrap();
    server.refresh();
    assert_eq!(curl(&server, "other", Some("friend")), "true", "a broken one is not");
    let (_, metrics) = get(server.monitor_address().unwrap(), "/metrics");
    assert!(metrics.contains("segl_tls_file_current{file=\"tls\"} 0"), "{metrics}");
}
