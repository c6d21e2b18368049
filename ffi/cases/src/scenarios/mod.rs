//! Runs `scenarios.txt` against a *player*: a program that uses one language's client, and asks this one before each
//! step that it takes. So the script decides the order of the threads, and every language is judged by the same code.

mod http;
mod peers;
mod player;

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

use segl::Instant;

use crate::Fallible;
use crate::world::{World, now};
use http::HttpRequest;
use peers::Peers;
use player::Player;

const SCRIPT: &str = include_str!("../../scenarios.txt");
const POLL: Duration = Duration::from_millis(20);
/// A step is missing once the player has slept for so many polls. A busy machine only makes the wait longer.
const IDLE_POLLS: u32 = 400;

/// Something that the player has done, and for which one of its threads now waits.
enum Arrival {
    /// A line that it printed: a number to reply to, and the step.
    Line(String),
    Http(HttpRequest),
}

impl From<String> for Arrival {
    fn from(line: String) -> Self {
        Self::Line(line)
    }
}

impl From<HttpRequest> for Arrival {
    fn from(request: HttpRequest) -> Self {
        Self::Http(request)
    }
}

struct Step {
    name: String,
    argument: String,
    arrival: Arrival,
    is_held: bool,
}

struct Run<'a> {
    player: Player,
    peers: Peers<'a>,
    arrivals: &'a Receiver<Arrival>,
    unanswered: Vec<Step>,
}

/// `command` starts the player, and gets two more arguments: a folder of files, and the address of the servers.
pub(crate) fn run(command: &[String]) -> Fallible {
    let folder = tempfile::tempdir()?;
    let world = World::new(folder.path())?;
    let (sender, arrivals) = mpsc::channel();
    let url = http::serve(sender.clone())?;
    // Without the issuing CA, whose certificate would make an address due that is not this server's.
    let settings = std::fs::read_to_string(
        world.federation_file("crl-federation", &format!("crl_urls = ['{url}/crl']"))?,
    )?;
    world.write("crl-federation.toml", settings.replace("intermediates = ['issuing.crt']", ""))?;
    let start = |sender: &Sender<_>| Player::start(command, [&world.path(""), &url], sender.clone());

    let mut run = Run {
        player: start(&sender)?,
        peers: Peers::new(&world, &url)?,
        arrivals: &arrivals,
        unanswered: vec![],
    };
    let scenarios: Vec<_> = SCRIPT.split("\n= ").skip(1).collect();
    let mut failures = 0;
    for (number, scenario) in scenarios.iter().enumerate() {
        let (title, lines) = scenario.split_once('\n').ok_or("a scenario has no steps")?;
        if let Err(error) = run.play(number, lines) {
            eprintln!("FAILED: {title}\n    {error}");
            failures += 1;
            run.player.stop();
            run.unanswered.clear();
            while arrivals.recv_timeout(POLL * 10).is_ok() {}
            run.player = start(&sender)?;
        }
        run.peers = Peers::new(&world, &url)?;
    }
    println!("{} of {} scenarios passed", scenarios.len() - failures, scenarios.len());
    if failures > 0 { Err("the client does not follow scenarios.txt".into()) } else { run.player.finish() }
}

impl Run<'_> {
    fn play(&mut self, number: usize, lines: &str) -> Fallible {
        self.player.send(&format!("clock {}", now().unix_millis()))?;
        for line in lines.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let tidy = line.split_whitespace().collect::<Vec<_>>().join(" ");
            self.play_line(number, line).map_err(|error| format!("{tidy}\n    {error}"))?;
        }
        match self.unanswered.first() {
            Some(step) => Err(format!("`{}` is still held", step.name).into()),
            None => Ok(()),
        }
    }

    fn play_line(&mut self, number: usize, line: &str) -> Fallible {
        let (action, steps) = line.split_once('>').ok_or("there is no `>`")?;
        match action.split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            ["clock", span] => {
                let (count, unit) = span.strip_suffix('s').map_or((span, 60), |seconds| (seconds, 1));
                self.peers.now =
                    Instant::from_unix_seconds(self.peers.now.unix_seconds() + count.parse::<i64>()? * unit);
                self.player.send(&format!("clock {}", self.peers.now.unix_millis()))?;
            }
            // Each scenario has clients of its own.
            [task, client, ref rest @ ..] => {
                self.player.send(&format!("start {task} {client}{number} {}", rest.join(" ")))?;
            }
            _ => return Err("the action is incomplete".into()),
        }
        for token in steps.split_whitespace().filter(|token| *token != "...") {
            self.expect(token)?;
        }
        // A thread that waits for another shows no step, so the next line must not begin before it has got there.
        self.player.await_idle()?;
        while self.receive(Duration::ZERO)? {}
        match self.unanswered.iter().find(|step| !step.is_held) {
            Some(step) if !steps.ends_with("...") => Err(format!("unexpected {}", step.describe()).into()),
            _ => Ok(()),
        }
    }

    /// `token` is `[*]NAME[:ARGUMENT][=ANSWER][?]`.
    fn expect(&mut self, token: &str) -> Fallible {
        let (was_held, holds) = (token.starts_with('*'), token.ends_with('?'));
        let bare = token.trim_matches(['*', '?']);
        let (step, answer) = bare.split_once('=').unwrap_or((bare, "ok"));
        let (name, argument) = step.split_once(':').map_or((step, None), |(name, rest)| (name, Some(rest)));
        let mut step = self.await_step(name, was_held)?;
        if argument.is_some_and(|argument| argument != step.argument) {
            return Err(format!("expected `{token}`, and got {}", step.describe()).into());
        }
        match step.arrival {
            _ if holds => {
                step.is_held = true;
                self.unanswered.push(step);
            }
            Arrival::Http(request) => self.peers.answer_http(name, request, answer)?,
            Arrival::Line(line) => {
                let reply = self.peers.answer(name, &step.argument, answer)?;
                self.player.send(&format!("reply {} {reply}", line.split(' ').next().unwrap_or_default()))?;
            }
        }
        Ok(())
    }

    fn await_step(&mut self, name: &str, is_held: bool) -> Fallible<Step> {
        let mut idle_polls = 0;
        while idle_polls < IDLE_POLLS {
            if let Some(at) =
                self.unanswered.iter().position(|step| step.name == name && step.is_held == is_held)
            {
                return Ok(self.unanswered.remove(at));
            }
            idle_polls += u32::from(!self.receive(POLL)? && self.player.is_idle()?);
        }
        let others: Vec<_> =
            self.unanswered.iter().filter(|step| !step.is_held).map(Step::describe).collect();
        Err(format!("expected `{name}`, and got [{}]", others.join(", ")).into())
    }

    fn receive(&mut self, patience: Duration) -> Fallible<bool> {
        let Ok(arrival) = self.arrivals.recv_timeout(patience) else { return Ok(false) };
        let (name, argument) = match &arrival {
            Arrival::Http(request) => self.peers.describe(request)?,
            Arrival::Line(line) => {
                let mut words = line.split(' ').skip(1);
                (
                    words.next().unwrap_or(line).to_owned(),
                    self.peers.name_of(words.next().unwrap_or_default()),
                )
            }
        };
        self.unanswered.push(Step { name, argument, arrival, is_held: false });
        Ok(true)
    }
}

impl Step {
    fn describe(&self) -> String {
        format!("`{}`", format!("{}:{}", self.name, self.argument).trim_end_matches(':'))
    }
}
