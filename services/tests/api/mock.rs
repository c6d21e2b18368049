//! An HTTP server on loopback that keeps what it is sent and answers as the test says.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

use segl_host::http::HttpClient;

#[derive(Clone)]
pub(crate) struct Seen {
    /// The request line and the headers, in lower case.
    pub(crate) head: String,
    pub(crate) body: Vec<u8>,
}

/// The status, any further header lines, and the body.
pub(crate) type MockResponse = (u16, String, Vec<u8>);

impl Seen {
    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }

    /// What the server at `url` answers to the same body.
    pub(crate) fn pass_to(&self, url: &str) -> MockResponse {
        let response = http().post(url, &[("Content-Type", "text/xml")], &self.body).unwrap();
        (response.status(), String::new(), response.into_body())
    }
}

pub(crate) fn http() -> HttpClient {
    HttpClient::builder().without_system_roots().no_proxy().build().unwrap()
}

pub(crate) struct Mock {
    address: SocketAddr,
    seen: Arc<Mutex<Vec<Seen>>>,
    is_stopped: Arc<AtomicBool>,
}

impl Mock {
    pub(crate) fn start(answer: impl Fn(&Seen) -> MockResponse + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mock = Self {
            address: listener.local_addr().unwrap(),
            seen: Arc::default(),
            is_stopped: Arc::default(),
        };
        let (seen, is_stopped, answer) = (mock.seen.clone(), mock.is_stopped.clone(), Arc::new(answer));
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten().take_while(|_| !is_stopped.load(Ordering::SeqCst))
            {
                let (seen, answer) = (seen.clone(), answer.clone());
                thread::spawn(move || {
                    let request = read(&stream);
                    seen.lock().unwrap().push(request.clone());
                    let (status, headers, body) = answer(&request);
                    let length = body.len();
                    let head = format!(
                        "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {length}\r\n{headers}\r\n"
                    );
                    // The client may have given up.
                    let _ = stream.write_all(&[head.as_bytes(), &body].concat());
                });
            }
        });
        mock
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}/mock", self.address)
    }

    pub(crate) fn seen(&self) -> Vec<Seen> {
        self.seen.lock().unwrap().clone()
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

fn read(stream: &TcpStream) -> Seen {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while reader.read_line(&mut head).unwrap() > "\r\n".len() {}
    let head = head.to_lowercase();
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
    reader.read_exact(&mut body).unwrap();
    Seen { head, body }
}
