//! The party that misbehaves: connections that are opened at a steady rate, all on one thread.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpSocket;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tokio::time::{interval, sleep, timeout};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Manner {
    /// Reads until the service closes.
    #[default]
    Waits,
    /// Never closes, and so is never replaced.
    Stays,
    /// 64 KiB a second.
    ReadsSlowly,
    /// After a quarter of a second.
    HangsUp,
}

#[derive(Clone, Copy, Default)]
pub(super) enum Source {
    /// The address of the well-behaved client.
    #[default]
    Same,
    Other,
    /// Another for each connection.
    Many,
}

#[derive(Default)]
pub(super) struct Party {
    /// Each connection sends the next of these, which need not be whole.
    pub(super) requests: Vec<Vec<u8>>,
    pub(super) at_once: usize,
    /// New connections, while fewer than `at_once` are open.
    pub(super) per_second: u32,
    pub(super) manner: Manner,
    pub(super) source: Source,
    /// It is in force once so many of its answers have this text.
    pub(super) gets: (usize, &'static str),
    /// And once the metric with these labels has shown this share.
    pub(super) holds: Option<(String, f64)>,
    /// Its fair share is a whole core. The client's times are then reported, and not judged.
    pub(super) fills_a_core: bool,
}

/// A party at work, until this is dropped.
pub(super) struct Crowd {
    /// How each answer began.
    answers: Arc<Mutex<Vec<String>>>,
    _runtime: Runtime,
}

impl Party {
    pub(super) fn start(self: Arc<Self>, service: SocketAddr) -> Crowd {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let (answers, open) = (Arc::<Mutex<Vec<_>>>::default(), Arc::new(Semaphore::new(self.at_once)));
        let noted = answers.clone();
        runtime.spawn(async move {
            let mut ticks = interval(Duration::from_secs(1) / self.per_second);
            ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Skip);
            for number in 0.. {
                let place = open.clone().acquire_owned().await;
                ticks.tick().await;
                let (party, noted) = (self.clone(), noted.clone());
                tokio::spawn(async move {
                    let visit = party.visit(service, number, &noted);
                    match party.manner {
                        Manner::HangsUp => {
                            if timeout(Duration::from_millis(250), visit).await.is_err() {
                                noted.lock().unwrap().push("hung_up".into());
                            }
                        }
                        _ => drop(visit.await),
                    }
                    drop(place);
                });
            }
        });
        Crowd { answers, _runtime: runtime }
    }

    async fn visit(
        &self,
        service: SocketAddr,
        number: usize,
        answers: &Mutex<Vec<String>>,
    ) -> io::Result<()> {
        let source = match self.source {
            Source::Same => Ipv4Addr::LOCALHOST,
            Source::Other => Ipv4Addr::new(127, 0, 0, 2),
            Source::Many => Ipv4Addr::new(127, 1, (number >> 8) as u8, number as u8),
        };
        let socket = TcpSocket::new_v4()?;
        socket.set_recv_buffer_size(64 << 10)?;
        socket.bind((source, 0).into())?;
        let mut stream = socket.connect(service).await?;
        let (mut reader, mut writer) = stream.split();
        let read = async {
            let mut buffer = vec![0; 16 << 10];
            let mut length = reader.read(&mut buffer).await?;
            let start = String::from_utf8_lossy(&buffer[..length.min(4096)]).into_owned();
            answers.lock().unwrap().push(if length == 0 { "closed".into() } else { start });
            while length > 0 {
                if self.manner == Manner::ReadsSlowly {
                    sleep(Duration::from_millis(250)).await;
                }
                length = reader.read(&mut buffer).await?;
            }
            Ok(())
        };
        let (_, read) = tokio::join!(writer.write_all(&self.requests[number % self.requests.len()]), read);
        if self.manner == Manner::Stays {
            std::future::pending::<()>().await;
        }
        read
    }
}

/// The text of a fault, or else the body.
pub(super) fn gist(answer: &str) -> &str {
    let body = answer.split_once("\r\n\r\n").map_or(answer, |(_, body)| body);
    body.split_once("<faultstring>").map_or(body, |(_, text)| text.split('<').next().unwrap())
}

impl Crowd {
    pub(super) fn count(&self, text: &str) -> usize {
        self.answers.lock().unwrap().iter().filter(|answer| answer.contains(text)).count()
    }

    pub(super) fn last_answer(&self) -> String {
        gist(self.answers.lock().unwrap().last().map_or("", String::as_str)).into()
    }

    /// As in `3 x 200, 40 x 503`.
    pub(super) fn statuses(&self) -> String {
        let (answers, mut counts) = (self.answers.lock().unwrap(), BTreeMap::<_, usize>::new());
        for answer in answers.iter() {
            *counts.entry(answer.split(' ').nth(1).unwrap_or(answer)).or_default() += 1;
        }
        Vec::from_iter(counts.iter().map(|(status, count)| format!("{count} x {status}"))).join(", ")
    }
}
