//! Calls through a proxy: mocks, and Debian's Squid.

use std::io::{self, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, SystemTime};
use std::{env, fs, thread};

use segl::ErrorCode::{ConfigurationInvalid, TransportFailed};
use segl_host::crl::CrlRefresher;
use segl_host::http::HttpClient;
use segl_testpki::TestPki;

use crate::http::configured;
use crate::http_tls::{CURVE, serve_tls_at};
use crate::server::{Request, listen, response, serve};
use crate::support::{Folder, Running, assert_error, load_federation};

/// `user:p@ss`
const CREDENTIALS: &str = "proxy-authorization: Basic dXNlcjpwQHNz\r\n";

fn through(proxy: &str) -> HttpClient {
    HttpClient::builder().without_system_roots().proxy(proxy).build().unwrap()
}

#[test]
fn plain_http_is_handed_to_the_proxy_with_its_password() {
    let proxy = serve(|request| match request.head.contains(CREDENTIALS) {
        true => response(200, request.head.lines().next().unwrap()),
        false => response(407, ""),
    });
    let url = format!("{}/a?b", serve(|_| response(200, "direct")));
    let http = through(&proxy.replace("http://", "user:p%40ss@"));
    assert_eq!(http.download(&url).unwrap(), format!("GET {url} HTTP/1.1").as_bytes());
    assert_eq!(http.post(&url, &[], b"").unwrap().body(), format!("POST {url} HTTP/1.1").as_bytes());
    for url in [url.replace("http:", "https:"), url] {
        let error = through(&proxy.replace("//", "//user:hunter2@")).get(&url).unwrap_err();
        let says = |words: &str| error.message().contains(words);
        assert!(says("wants a password") && says(&proxy.replace("http://", "through the proxy ")), "{error}");
        assert!(!says("hunter2") && !says("/a?b"), "{error}");
    }
}

#[test]
fn https_goes_in_a_tunnel() {
    let folder = Folder::new();
    folder.mint("server", &format!("{CURVE} -addext subjectAltName=IP:127.0.0.1"));
    let (_server, port) = serve_tls_at(&folder, 0, "").unwrap();
    let (seen, requests) = mpsc::channel();
    let proxy = listen(move |mut client| {
        seen.send(Request::read(&mut client).unwrap().head).unwrap();
        let server = TcpStream::connect(("127.0.0.1", port)).unwrap();
        client.write_all(b"HTTP/1.1 200 -\r\n\r\n").unwrap();
        thread::scope(|scope| {
            scope.spawn(|| io::copy(&mut &client, &mut &server));
            _ = io::copy(&mut &server, &mut &client);
        });
    });
    let settings = format!("roots = ['server.crt']\nproxy = '{}'", proxy.replace("//", "//user:p%40ss@"));
    assert_eq!(
        configured(&folder, &settings).download(&format!("https://127.0.0.1:{port}")).unwrap(),
        b"private"
    );
    let head = requests.recv().unwrap();
    assert!(head.starts_with(&format!("CONNECT 127.0.0.1:{port} ")) && head.contains(CREDENTIALS), "{head}");
}

#[test]
fn a_proxy_must_be_an_http_proxy() {
    for (address, cure) in
        [("socks5://a.test", "SOCKS"), ("ftp://a.test", "http://host:port"), ("", "http://host:port")]
    {
        assert_error(HttpClient::builder().proxy(address).build(), ConfigurationInvalid, cure);
    }
}

/// Nothing is sent: an error names the proxy that a call would take. Each case runs in a process of its own.
#[test]
fn the_environment_chooses_the_proxy_and_its_exceptions() {
    if let (Ok(hosts), Ok(expected)) = (env::var("HOSTS"), env::var("ROUTE")) {
        let http = HttpClient::builder().without_system_roots().build().unwrap();
        for url in hosts.split(' ').flat_map(|host| [format!("http://{host}"), format!("https://{host}")]) {
            let error = http.timed_out(&url);
            let route = error.message().split_once("through the proxy ").map_or("direct", |(_, proxy)| proxy);
            assert_eq!(route.trim_end_matches(')'), expected, "{url}");
        }
        return;
    }
    let check = |variables: &[(&str, &str)], hosts: &str, route: &str| {
        let mut test = Command::new(env::current_exe().unwrap());
        for name in ["all_proxy", "https_proxy", "http_proxy", "no_proxy"] {
            test.env_remove(name).env_remove(name.to_uppercase());
        }
        test.arg("the_environment_chooses")
            .envs(variables.iter().copied())
            .env("HOSTS", hosts)
            .env("ROUTE", route);
        let printed = String::from_utf8(test.output().unwrap().stdout).unwrap();
        assert!(printed.contains("ok. 1 passed"), "{variables:?}: {printed}");
    };
    let (first, second) = (("https_proxy", "one.test:1"), ("HTTP_PROXY", "http://two.test:2/"));
    check(&[], "a.test", "direct");
    check(&[("ALL_PROXY", "all.test:3"), first, second], "a.test", "all.test:3");
    check(&[("ALL_PROXY", ""), first, second], "a.test", "one.test:1");
    check(&[second], "a.test", "two.test:2");
    check(&[first], "localhost 127.0.0.9 [::1]", "direct");
    for (list, direct, proxied) in [
        ("Region.test", "region.test a.b.REGION.test:81 region.test.", "subregion.test region.test.a.test"),
        (" a.test , .b.test c.test", "a.test b.test x.b.test c.test", "xb.test d.test"),
        (
            "192.0.2.0/25,2001:db8::/48,192.0.2.200",
            "192.0.2.127 [2001:db8::1] 192.0.2.200",
            "192.0.2.128 [2001:db8:1::]",
        ),
        ("*.a.test,192.0.*,198.51.", "x.a.test 192.0.2.1 198.51.100.1", "xa.test 203.0.113.1"),
    ] {
        check(&[first, ("no_proxy", list)], direct, "direct");
        check(&[first, ("no_proxy", list)], proxied, "one.test:1");
    }
    check(&[first, ("NO_PROXY", "*")], "a.test 192.0.2.1", "direct");
}

/// Starts the Squid that is unpacked in `SEGL_SQUID`, with the access and cache rules of its package.
fn start_squid(folder: &Folder) -> (Running, String) {
    let (root, here) = (env::var("SEGL_SQUID").unwrap(), folder.path("").display().to_string());
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let packaged = fs::read_to_string(format!("{root}/etc/squid/squid.conf")).unwrap();
    let rules = packaged
        .replace("\nhttp_port 3128", &format!("\nhttp_port {address}"))
        .replace("\ninclude /etc", &format!("\ninclude {root}/etc"))
        .replace("\ncoredump_dir", "\n#");
    assert!(rules.contains(&address.to_string()));
    folder.write("hosts", "127.0.0.1 ca.segl.test sts.segl.test\n");
    let local = format!(
        "pid_filename none\naccess_log none\ncache_log /dev/null\nnetdb_filename none\npinger_enable off\n\
         mime_table /dev/null\nerr_page_stylesheet none\nunlinkd_program {root}/usr/lib/squid/unlinkd\n\
         logfile_daemon {root}/usr/lib/squid/log_file_daemon\nvisible_hostname squid.segl.test\n\
         hosts_file {here}hosts\ndns_nameservers 127.0.0.1\nudp_incoming_address 127.0.0.1\n"
    );
    let config = folder.write("squid.conf", rules + &local);
    // Started by root, Squid becomes another user.
    folder.run("chmod a+rX . hosts squid.conf");
    let mut command = Command::new(format!("{root}/usr/sbin/squid"));
    let mut squid = Running(command.args(["-N", "-d0", "-n", "segltest", "-f"]).arg(config).spawn().unwrap());
    while TcpStream::connect(address).is_err() {
        assert_eq!(squid.0.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(50));
    }
    (squid, address.to_string())
}

#[test]
#[ignore = "needs Squid: ci/test squid"]
fn a_default_squid_passes_crls_and_calls() {
    let folder = Folder::new();
    let (_squid, proxy) = start_squid(&folder);
    folder.mint("server", &format!("{CURVE} -addext subjectAltName=DNS:sts.segl.test"));
    let http = configured(&folder, &format!("roots = ['server.crt']\nproxy = '{proxy}'"));

    // Squid may cache an old file for days. Only Squid knows the CA's name.
    let published = Arc::new(Mutex::new(Vec::new()));
    let list = Arc::clone(&published);
    let today = String::from_utf8(folder.run("date --utc --rfc-email")).unwrap().replace("+0000\n", "GMT");
    let dates = format!("Date: {today}\r\nLast-Modified: Mon, 01 Jan 2001 00:00:00 GMT");
    let ca = serve(move |request| {
        let body = if request.body.is_empty() { list.lock().unwrap().clone() } else { request.body };
        let head = format!(
            "HTTP/1.1 200 -\r\n{dates}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        [head.into_bytes(), body].concat()
    });
    let now = segl::Instant::from(SystemTime::now()).unix_seconds();
    let pki = TestPki::builder(now)
        .base_url(&ca.replace("127.0.0.1", "ca.segl.test"))
        .quick_keys()
        .build()
        .unwrap();
    let url = pki.issuing().crl_url().unwrap().to_owned();
    let first = pki.issuing().crl().sign().unwrap();
    *published.lock().unwrap() = first.clone();
    let federation = load_federation(&folder, &pki, &format!("crl_urls = ['{url}']")).unwrap();
    let downloads = CrlRefresher::new(federation, http.clone()).refresh_due();
    assert!(downloads.iter().find(|download| download.url() == url).unwrap().outcome().unwrap());
    *published.lock().unwrap() = b"the next list".to_vec();
    let cached = folder.run(&format!("curl --silent --noproxy , --proxy {proxy} {url}"));
    assert!(cached == first, "Squid should still have the first list");
    assert_eq!(http.download(&url).unwrap(), b"the next list");
    assert_eq!(http.post(&url, &[], &vec![7; 1 << 20]).unwrap().body().len(), 1 << 20);

    let (_server, port) = serve_tls_at(&folder, 0, "").unwrap();
    assert_error(http.get(&format!("https://sts.segl.test:{port}")), TransportFailed, "allow only 443");
    match serve_tls_at(&folder, 443, "") {
        Some(_server) => assert_eq!(http.download("https://sts.segl.test").unwrap(), b"private"),
        None => eprintln!("skipped: the tunnel, since this user cannot listen on 127.0.0.1:443"),
    }
}
