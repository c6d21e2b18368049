//! A server on loopback that hands each request over unanswered.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc::Sender;
use std::thread;

pub(super) struct HttpRequest {
    pub(super) path: String,
    /// By their names in lower case.
    pub(super) headers: HashMap<String, String>,
    pub(super) body: Vec<u8>,
    stream: TcpStream,
}

/// Gives the server's address.
pub(super) fn serve<T: From<HttpRequest> + Send + 'static>(requests: Sender<T>) -> io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let url = format!("http://{}", listener.local_addr()?);
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let requests = requests.clone();
            thread::spawn(move || {
                HttpRequest::read(stream).is_ok_and(|request| requests.send(request.into()).is_ok())
            });
        }
    });
    Ok(url)
}

impl HttpRequest {
    fn read(mut stream: TcpStream) -> io::Result<Self> {
        let mut reader = BufReader::new(stream.try_clone()?);
        let mut head = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let first = head.next().ok_or(io::ErrorKind::UnexpectedEof)?;
        let header =
            |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()));
        let headers: HashMap<_, _> = head.filter_map(header).collect();
        if headers.contains_key("expect") {
            stream.write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?;
        }
        let mut body =
            vec![0; headers.get("content-length").and_then(|length| length.parse().ok()).unwrap_or(0)];
        reader.read_exact(&mut body)?;
        Ok(Self { path: first.split(' ').nth(1).unwrap_or_default().to_owned(), headers, body, stream })
    }

    pub(super) fn answer(mut self, status: u16, body: &[u8]) {
        let head =
            format!("HTTP/1.1 {status} -\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
        // A client that has given up on the request has closed the connection.
        let _ = self.stream.write_all(&[head.as_bytes(), body].concat());
    }
}
