//! The well-behaved client. It takes its steps in turn, at a steady rate, and never tries one again.

use std::io::{self, Write};
use std::net::TcpStream;
use std::thread::sleep;
use std::time::{Duration, Instant};

use segl::Error;
use segl_host::http::Response;

use super::party::gist;
use super::stage::Stage;
use crate::faults::site::{Site, doctor};

/// So that a scene ends soon once the service has stopped.
const MOST_FAILURES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    LogIn,
    Work,
    LogOut,
    Health,
    Ready,
}

pub(super) struct Client<'s> {
    stage: &'s Stage,
    taken: usize,
    pub(super) failures: Vec<String>,
}

impl<'s> Client<'s> {
    pub(super) fn new(stage: &'s Stage) -> Self {
        Self { stage, taken: 0, failures: Vec::new() }
    }

    /// Takes steps until `is_enough` says so of their number, and gives how long each took. A step that an earlier one
    /// has held up counts from when it was due.
    pub(super) fn run(&mut self, mut is_enough: impl FnMut(usize) -> bool) -> Vec<Duration> {
        let (stage, mut due, mut times) = (self.stage, Instant::now(), Vec::new());
        while self.failures.len() < MOST_FAILURES && !is_enough(times.len()) {
            let step = stage.steps[self.taken % stage.steps.len()];
            let take = prepare(stage, step);
            (self.taken, due) = (self.taken + 1, due + stage.interval);
            let began = due.checked_duration_since(Instant::now()).map_or(due, |wait| {
                sleep(wait);
                Instant::now()
            });
            self.failures.extend(take().err().map(|cause| format!("{step:?}: {cause}")));
            times.push(began.elapsed());
        }
        times
    }
}

/// Does beforehand what can be done, so that the time is the service's.
fn prepare(stage: &Stage, step: Step) -> Box<dyn FnOnce() -> Result<(), String> + '_> {
    let site = &stage.site;
    match step {
        Step::Health => Box::new(|| probe(site).map_err(|error| error.to_string())),
        Step::Ready => Box::new(|| served(site.http.get(&(site.url() + "/ready")))),
        Step::LogIn => {
            let (gateway, key) = (site.gateway(), stage.key("user"));
            Box::new(move || gateway.log_in(&doctor(), &key).map_err(|error| error.to_string()))
        }
        Step::LogOut => {
            let gateway = site.gateway();
            Box::new(move || gateway.log_out(&doctor()).map_err(|error| error.to_string()))
        }
        Step::Work => {
            let post = stage.work();
            Box::new(move || served(stage.send(&post)))
        }
    }
}

/// On a new connection, as a load balancer asks. The other steps share one that stays open.
fn probe(site: &Site) -> io::Result<()> {
    let mut stream = TcpStream::connect(site.address())?;
    stream.set_read_timeout(Some(site.http.timeout()))?;
    stream.write_all(b"GET /health HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n")?;
    let answer = io::read_to_string(stream)?;
    if answer.starts_with("HTTP/1.1 200") { Ok(()) } else { Err(io::Error::other(format!("{answer:?}"))) }
}

fn served(response: Result<Response, Error>) -> Result<(), String> {
    let response = response.map_err(|error| error.to_string())?;
    match response.status() {
        200 => Ok(()),
        status => Err(format!("{status} {}", gist(&String::from_utf8_lossy(response.body())))),
    }
}
