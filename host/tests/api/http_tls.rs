//! TLS against OpenSSL, as Python's `ssl` and as `openssl s_server`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::thread;

use segl::ErrorCode::TransportFailed;

use crate::http::{client, configured};
use crate::server::listen;
use crate::support::{Folder, Running, assert_error};

pub(crate) const CURVE: &str = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";
const NAMED: &str = "-addext subjectAltName=IP:127.0.0.1";
const LISTED: &str = "proxy = 'none'\nroots = ['server.crt']";
const UNDER_CA: &str = "proxy = 'none'\nroots = ['ca.crt']";
const CLIENT_KEY: &str = "client_key = { file = 'client.key', certificate = 'client.crt' }";
const WANTS_CERTIFICATE: &str =
    "context.verify_mode = ssl.CERT_REQUIRED; context.load_verify_locations('ca.crt')";
const TLS_1_2: &str = "context.maximum_version = ssl.TLSVersion.TLSv1_2";

fn start(folder: &Folder, command: &mut Command) -> Child {
    command.current_dir(folder.path("")).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

/// Serves as `server.crt`, after the Python statements in `setup`. Gives the port, unless it cannot be had.
pub(crate) fn serve_tls_at(folder: &Folder, port: u16, setup: &str) -> Option<(Running, u16)> {
    let arguments = ["-c", include_str!("tls_server.py"), "server", &port.to_string(), setup];
    let mut server = Running(start(folder, Command::new("python3").args(arguments).stderr(Stdio::null())));
    let port = BufReader::new(server.0.stdout.take().unwrap()).lines().next()?.unwrap();
    Some((server, port.parse().unwrap()))
}

fn get(folder: &Folder, setup: &str, settings: &str) -> Result<Vec<u8>, segl::Error> {
    let (_server, port) = serve_tls_at(folder, 0, setup).unwrap();
    configured(folder, settings).download(&format!("https://127.0.0.1:{port}"))
}

fn self_signed(options: &str) -> Folder {
    let folder = Folder::new();
    folder.mint("server", options);
    folder
}

/// With `ca`, and `server` and `client` under it.
fn with_ca() -> Folder {
    let folder = Folder::new();
    folder.mint("ca", CURVE);
    for name in ["server", "client"] {
        folder.mint(
            name,
            &format!("{CURVE} -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE {NAMED}"),
        );
    }
    folder
}

#[test]
fn a_server_under_a_listed_ca_is_trusted_and_no_other() {
    let folder = with_ca();
    assert_eq!(get(&folder, "", UNDER_CA).unwrap(), b"private");
    assert_error(get(&folder, "", "proxy = 'none'"), TransportFailed, "unknown CA");
    folder.mint("ca", CURVE);
    assert_error(get(&folder, "", UNDER_CA), TransportFailed, "the CA that signed it");
}

#[test]
fn a_self_signed_certificate_is_trusted_when_that_very_one_is_listed() {
    let folder = self_signed(&format!("{CURVE} {NAMED}"));
    for setup in ["", TLS_1_2] {
        assert_eq!(get(&folder, setup, LISTED).unwrap(), b"private");
    }
    assert_error(get(&folder, "", "proxy = 'none'"), TransportFailed, "add that very certificate");
    folder.run(&format!("openssl req -x509 -subj /CN=server -key server.key -out twin.crt {NAMED}"));
    assert_error(get(&folder, "", &LISTED.replace("server", "twin")), TransportFailed, "self-signed");
}

#[test]
fn a_listed_certificate_must_still_fit_the_server() {
    for (options, cause) in [
        ("", NAMED),
        ("-addext subjectAltName=DNS:sts.segl.test", "is for another name"),
        (&format!("{NAMED} -addext extendedKeyUsage=clientAuth"), "serverAuth"),
    ] {
        assert_error(get(&self_signed(&format!("{CURVE} {options}")), "", LISTED), TransportFailed, cause);
    }
    assert_error(
        get(&self_signed(&format!("-newkey rsa:1024 {NAMED}")), "", LISTED),
        TransportFailed,
        "2,048 bits",
    );
}

#[test]
fn a_listed_certificate_must_be_in_date() {
    let folder = Folder::new();
    folder.write("index", "");
    folder.write("ca.cnf", "[ca]\ndefault_ca=ca\ndatabase=index\npolicy=any\nunique_subject=no\ncopy_extensions=copy\nserial=serial\n[any]\nCN=supplied");
    folder.run(&format!(
        "openssl req -nodes -subj /CN=server -keyout server.key -out server.csr {CURVE} {NAMED}"
    ));
    for (year, cause) in
        [(2001, "expired at 2001-02-01T00:00:00Z"), (2201, "not valid until 2201-01-01T00:00:00Z")]
    {
        folder.run(&format!(
            "openssl ca -batch -config ca.cnf -selfsign -keyfile server.key -in server.csr -out server.crt -outdir . \
             -md sha256 -rand_serial -notext -startdate {year}0101000000Z -enddate {year}0201000000Z"
        ));
        assert_error(get(&folder, "", LISTED), TransportFailed, cause);
    }
}

#[test]
fn a_client_certificate_is_shown_and_a_missing_or_refused_one_is_named() {
    let (folder, with_key) = (with_ca(), format!("{UNDER_CA}\n{CLIENT_KEY}"));
    let setups = [WANTS_CERTIFICATE.to_owned(), format!("{WANTS_CERTIFICATE}; {TLS_1_2}")];
    for setup in &setups {
        assert_eq!(get(&folder, setup, &with_key).unwrap(), b"private");
        assert_error(get(&folder, setup, UNDER_CA), TransportFailed, "`client_key`");
    }
    folder.mint("client", CURVE);
    for setup in &setups {
        assert_error(get(&folder, setup, &with_key), TransportFailed, "from a CA that it trusts");
    }
}

#[test]
fn old_versions_and_cbc_are_refused_with_what_the_server_must_offer() {
    let folder = with_ca();
    let old = "context.minimum_version = context.maximum_version = ssl.TLSVersion.TLSv1_1";
    for setup in [old, &format!("{TLS_1_2}; context.set_ciphers('ECDHE-ECDSA-AES128-SHA256')")] {
        assert_error(get(&folder, setup, UNDER_CA), TransportFailed, "TLS 1.2 with ECDHE and AES-GCM");
    }
    let cured = format!("{TLS_1_2}; context.set_ciphers('ECDHE-ECDSA-AES128-GCM-SHA256')");
    assert_eq!(get(&folder, &cured, UNDER_CA).unwrap(), b"private");
}

#[test]
fn a_late_request_for_a_certificate_in_tls_1_3_is_named() {
    let late = format!("{WANTS_CERTIFICATE}; context.post_handshake_auth = late = True");
    let outcome = get(&with_ca(), &late, &format!("{UNDER_CA}\n{CLIENT_KEY}"));
    assert_error(outcome, TransportFailed, "client certificate after the TLS handshake");
}

#[test]
fn a_late_request_for_a_certificate_in_tls_1_2_is_named() {
    let folder = with_ca();
    let options = "s_server -accept 127.0.0.1:0 -tls1_2 -cert server.crt -key server.key".split(' ');
    let mut server = Running(start(&folder, Command::new("openssl").args(options).stderr(Stdio::null())));
    let mut printed = BufReader::new(server.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let url = printed.find_map(|line| Some(format!("https://{}", line.strip_prefix("ACCEPT ")?))).unwrap();
    let http = configured(&folder, &format!("{UNDER_CA}\n{CLIENT_KEY}"));
    let call = thread::spawn(move || http.get(&url));
    printed.find(|line| line.starts_with("GET /")).unwrap();
    // This has it renegotiate and ask for a certificate.
    server.0.stdin.as_mut().unwrap().write_all(b"R\n").unwrap();
    assert_error(call.join().unwrap(), TransportFailed, "a second TLS handshake was declined");
}

#[test]
fn https_to_a_plain_server_is_told_to_use_http() {
    let url = listen(|mut stream| {
        _ = stream.write_all(b"HTTP/1.1 400 -\r\n\r\n");
        _ = std::io::copy(&mut stream, &mut std::io::sink());
    });
    assert_error(client().get(&url.replace("http:", "https:")), TransportFailed, "try http://");
}
