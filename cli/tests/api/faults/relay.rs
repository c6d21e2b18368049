//! An HTTP server on loopback that has the right answer, and sends it as badly as a test asks.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use crate::server::Request;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Conduct {
    Honest,
    Hangs,
    /// No pause is long, so only a deadline for the whole answer ends it.
    Trickles,
    OverstatesLength,
    UnderstatesLength,
    /// What follows the stated length is a whole answer, which the next caller must not get.
    AnswersTwice,
    EndlessBody,
    EndlessHeaders,
}

pub(super) const MISCONDUCT: [Conduct; 6] = [
    Conduct::Hangs,
    Conduct::Trickles,
    Conduct::OverstatesLength,
    Conduct::UnderstatesLength,
    Conduct::EndlessBody,
    Conduct::EndlessHeaders,
];

pub(crate) struct Relay {
    url: String,
    conduct: Arc<Mutex<Conduct>>,
}

impl Relay {
    pub(super) fn start(answer: impl Fn(&Request) -> Vec<u8> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/", listener.local_addr().unwrap());
        let (conduct, answer) = (Arc::new(Mutex::new(Conduct::Honest)), Arc::new(answer));
        let relay = Self { url, conduct: conduct.clone() };
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (conduct, answer) = (conduct.clone(), answer.clone());
                thread::spawn(move || {
                    while let Some(request) = Request::read(&mut stream) {
                        let conduct = *conduct.lock().unwrap();
                        if send(&mut stream, conduct, &answer(&request)).is_err() {
                            break;
                        }
                    }
                });
            }
        });
        relay
    }

    pub(crate) fn url(&self) -> String {
        self.url.clone()
    }

    pub(super) fn behave(&self, conduct: Conduct) {
        *self.conduct.lock().unwrap() = conduct;
    }
}

/// An error ends the connection.
fn send(stream: &mut TcpStream, conduct: Conduct, body: &[u8]) -> io::Result<()> {
    const START: &str = "HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\n";
    let stating = |length: usize, body: &[u8]| {
        [format!("{START}Content-Length: {length}\r\n\r\n").as_bytes(), body].concat()
    };
    let mut without_end = |start: &str, piece: &str| {
        stream.write_all(format!("{START}{start}").as_bytes())?;
        std::iter::repeat(piece).try_for_each(|piece| stream.write_all(piece.as_bytes()))
    };
    let honest = stating(body.len(), body);
    match conduct {
        Conduct::Honest => stream.write_all(&honest),
        Conduct::Hangs => stream.read_exact(&mut [0]),
        Conduct::Trickles => honest.iter().try_for_each(|&byte| {
            thread::sleep(Duration::from_millis(100));
            stream.write_all(&[byte])
        }),
        Conduct::OverstatesLength => {
            stream.write_all(&stating(1 << 40, body))?;
            Err(io::ErrorKind::ConnectionAborted.into())
        }
        Conduct::UnderstatesLength => stream.write_all(&stating(body.len() / 2, body)),
        Conduct::AnswersTwice => stream.write_all(&[honest, stating(6, b"secret")].concat()),
        Conduct::EndlessBody => without_end(
            "Transfer-Encoding: chunked\r\n\r\n",
            &format!("10000\r\n{}\r\n", " ".repeat(0x10000)),
        ),
        Conduct::EndlessHeaders => without_end("", &format!("More: {}\r\n", "x".repeat(1000))),
    }
}
