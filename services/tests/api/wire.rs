//! HTTP by hand, for what a well-behaved client would not send.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::Command;
use std::time::Duration;

/// Connects and sends `bytes`.
pub(crate) fn begin(address: SocketAddr, bytes: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream.write_all(bytes).unwrap();
    stream
}

/// Everything that the server sends before it closes the connection.
pub(crate) fn rest(mut stream: TcpStream) -> String {
    let mut bytes = Vec::new();
    if let Err(error) = stream.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// A request's head. `headers` are whole lines.
pub(crate) fn head(method: &str, path: &str, headers: &str, length: usize) -> Vec<u8> {
    format!("{method} {path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n{headers}Content-Length: {length}\r\n\r\n")
        .into()
}

pub(crate) fn request(method: &str, path: &str, body: &[u8]) -> Vec<u8> {
    [&head(method, path, "", body.len()), body].concat()
}

/// `bytes` as the `gzip` command compresses them.
pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    Command::new("gzip").arg("-c").arg(file.path()).output().unwrap().stdout
}

/// The value of the metric that starts with `series`, or 0.
pub(crate) fn metric(address: SocketAddr, series: &str) -> f64 {
    let (_, metrics) = get(address, "/metrics");
    let line = metrics.lines().find(|line| line.starts_with(series));
    line.map_or(0.0, |line| line.rsplit(' ').next().unwrap().parse().unwrap())
}

/// The status and the body of the answer.
pub(crate) fn answer(stream: TcpStream) -> (u16, String) {
    let text = rest(stream);
    let (head, body) = text.split_once("\r\n\r\n").expect("an HTTP answer");
    (head[9..12].parse().unwrap(), body.to_owned())
}

pub(crate) fn get(address: SocketAddr, path: &str) -> (u16, String) {
    answer(begin(address, &request("GET", path, b"")))
}

pub(crate) fn post(address: SocketAddr, path: &str, body: &[u8]) -> (u16, String) {
    answer(begin(address, &request("POST", path, body)))
}

/// Waits for something that another thread is about to bring about.
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if holds() {
            return;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    panic!("it never happened");
}
