//! The sides of a comparison. They take turns on one set of requests, round after round.
//!
//! A side in another language is a process that reads `START END FOLDER` on each line of its input. It verifies the
//! folder's requests from `START.xml` up to `END.xml`, and answers with the nanoseconds that this took, or with
//! `refused`. Where `START` is 0, it first forgets all that it has seen.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use segl::{Federation, Policy, Provider};
use segl_bench::{CPR, Outcome, World, idws, now, provider};

use crate::Bench;
use crate::floor::Floor;
use crate::report::{Panel, Series, Target, rounded};

/// Requests in one turn: so few that the machine's speed seldom changes between one side's turn and the next's.
const TURN: usize = 100;

/// What a set's requests carry: a card or a token.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Protocol {
    Dgws,
    Idws,
}

pub(crate) struct Side {
    name: String,
    process: Child,
    answers: BufReader<ChildStdout>,
    /// Whether its compiler has had time to settle.
    is_warm: bool,
}

impl Side {
    /// Starts `NAME=COMMAND`.
    pub(crate) fn start(setting: &str) -> Outcome<Self> {
        let (name, command) = setting.split_once('=').ok_or("a side is given as NAME=COMMAND")?;
        let mut process =
            Command::new("sh").args(["-c", command]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(process.stdout.take().ok_or("no pipe")?);
        Ok(Self { name: name.to_owned(), process, answers, is_warm: false })
    }

    fn is_binding(&self) -> bool {
        self.name.starts_with("Segl")
    }

    fn protocol(&self) -> Protocol {
        if self.name == "WSS4J" { Protocol::Idws } else { Protocol::Dgws }
    }

    fn ask(&mut self, folder: &Path, Range { start, end }: Range<usize>) -> Outcome<Option<Duration>> {
        writeln!(self.process.stdin.as_mut().ok_or("no pipe")?, "{start} {end} {}", folder.display())?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        match answer.trim() {
            "refused" => Ok(None),
            time => Ok(Some(Duration::from_nanos(
                time.parse().map_err(|_| format!("{} gave no time", self.name))?,
            ))),
        }
    }

    fn time(&mut self, set: &Set, turn: Range<usize>) -> Outcome<f64> {
        let time = self.ask(&set.folder, turn.clone())?;
        Ok(each(time.ok_or_else(|| format!("{} refused a good request", self.name))?, turn.len()))
    }

    fn warm_up(&mut self, set: &Set, is_short: bool) -> Outcome<()> {
        if self.ask(&set.folder.join("altered"), 0..1)?.is_some() {
            return Err(format!("{} accepted an altered request, so it does not verify", self.name).into());
        }
        // WSS4J and OpenSAML are much more code for the compiler than a signature library alone.
        let settling = if set.protocol == Protocol::Idws { 60 } else { 8 };
        let until = Instant::now() + Duration::from_secs(if self.is_warm { settling / 8 } else { settling });
        while !is_short && Instant::now() < until {
            self.time(set, 0..set.requests.len())?;
        }
        self.is_warm = true;
        Ok(())
    }
}

/// Requests, in memory and in a folder.
pub(crate) struct Set {
    pub(crate) folder: PathBuf,
    pub(crate) requests: Vec<Vec<u8>>,
    /// Verified before the clock starts, so that the signer is known. The card or token is known too if the set has this one.
    pub(crate) first: Vec<u8>,
    pub(crate) protocol: Protocol,
}

impl Set {
    /// `signed_text` is changed in a copy of the first request, which every side must then refuse.
    pub(crate) fn save(
        folder: PathBuf,
        world: &World,
        first: Vec<u8>,
        requests: Vec<Vec<u8>>,
        signed_text: &str,
    ) -> Outcome<Self> {
        world.save(&folder)?;
        world.save(&folder.join("altered"))?;
        fs::write(folder.join("first.request"), &first)?;
        fs::write(folder.join("altered/first.request"), &first)?;
        let altered =
            std::str::from_utf8(&requests[0])?.replacen(signed_text, &"7".repeat(signed_text.len()), 1);
        fs::write(folder.join("altered/0.xml"), altered)?;
        for (number, request) in requests.iter().enumerate() {
            fs::write(folder.join(format!("{number}.xml")), request)?;
        }
        Ok(Self { folder, requests, first, protocol: Protocol::Dgws })
    }

    /// A provider that has seen none of the requests.
    pub(crate) fn provider(&self, federation: &Federation) -> Outcome<Provider> {
        let provider = match self.protocol {
            Protocol::Dgws => provider(federation)?,
            Protocol::Idws => {
                let patient = Policy::new().patient_element("{urn:medicine}PersonIdentifier");
                idws::provider(federation).policy(patient).build()?
            }
        };
        verify(&provider, &self.first)?;
        Ok(provider)
    }

    /// All the requests, a turn at a time.
    pub(crate) fn turns(&self) -> impl Iterator<Item = Range<usize>> {
        let count = self.requests.len();
        (0..count).step_by(TURN).map(move |start| start..count.min(start + TURN))
    }
}

/// The microseconds for each of `count`.
pub(crate) fn each(all: Duration, count: usize) -> f64 {
    all.as_secs_f64() * 1e6 / count as f64
}

/// The microseconds that `work` takes for each request.
pub(crate) fn time_each(requests: &[Vec<u8>], work: impl Fn(&[u8]) -> Outcome<()>) -> Outcome<f64> {
    let start = Instant::now();
    requests.iter().try_for_each(|request| work(request))?;
    Ok(each(start.elapsed(), requests.len()))
}

pub(crate) fn time_segl(provider: &Provider, requests: &[Vec<u8>]) -> Outcome<f64> {
    time_each(requests, |request| verify(provider, request))
}

/// What a service does with a request: it reads the clock, verifies, and takes the CPR number.
pub(crate) fn verify(provider: &Provider, request: &[u8]) -> Outcome<()> {
    let is_expected = if provider.takes_tokens() {
        let caller = provider.verify_card_or_token(request, now())?;
        caller.token().is_some_and(|token| token.cpr() == Some(CPR)) && !caller.is_retransmission()
    } else {
        let caller = provider.verify(request, now())?;
        caller.user().is_some_and(|user| user.cpr() == CPR) && !caller.is_retransmission()
    };
    match is_expected {
        true => Ok(()),
        false => Err("the caller is not the expected one, or the request was not new".into()),
    }
}

/// Microseconds for one request, on each side.
pub(crate) struct Comparison {
    pub(crate) segl: Series,
    pub(crate) floor: Series,
    pub(crate) bindings: Vec<(String, Series)>,
    peers: Vec<(String, Series)>,
}

impl Bench {
    /// Goes `passes` times through the set, each time with a federation that has seen none of it.
    pub(crate) fn compare(
        &mut self,
        world: &World,
        set: &Set,
        passes: usize,
        floor: Option<&Floor>,
    ) -> Outcome<Comparison> {
        let passes = self.repeats(passes);
        let mut sides = Vec::from_iter(self.sides.iter_mut().filter(|side| side.protocol() == set.protocol));
        sides.iter_mut().try_for_each(|side| side.warm_up(set, self.is_short))?;
        time_segl(&set.provider(&world.federation()?)?, &set.requests)?;
        let (mut segl, mut floors, mut others) =
            (Series::default(), Series::default(), vec![Series::default(); sides.len()]);
        for _ in passes {
            let provider = set.provider(&world.federation()?)?;
            for turn in set.turns() {
                let requests = &set.requests[turn.clone()];
                segl.0.push(time_segl(&provider, requests)?);
                floors.0.extend(floor.map(|floor| floor.time(requests)).transpose()?);
                for (side, series) in sides.iter_mut().zip(&mut others) {
                    series.0.push(side.time(set, turn.clone())?);
                }
            }
        }
        println!("  {} bytes a request; µs for each:\n  {:16}{segl}", set.requests[0].len(), "Segl");
        let (mut bindings, mut peers) = (Vec::new(), Vec::new());
        for (side, series) in sides.iter().zip(others) {
            println!("  {:16}{series}", side.name);
            if side.is_binding() { &mut bindings } else { &mut peers }.push((side.name.clone(), series));
        }
        if floor.is_some() {
            println!("  {:16}{floors}", "floor");
        }
        peers.sort_by(|a, b| a.1.median().total_cmp(&b.1.median()));
        Ok(Comparison { segl, floor: floors, bindings, peers })
    }

    /// Adds the row that sets Segl against the fastest peer. Times are shown in `unit`, which is `scale` microseconds.
    pub(crate) fn report_peers(
        &mut self,
        work: &str,
        times: &Comparison,
        least: f64,
        (unit, scale): (&str, f64),
    ) {
        let Some((name, fastest)) = times.peers.first() else { return };
        let [own, theirs] = [&times.segl, fastest].map(|series| rounded(series.median() / scale));
        let basis = format!("{own} {unit}; {name} {theirs} {unit}");
        self.report.row(
            work,
            Target::AtLeast(least),
            "× the fastest peer",
            &fastest.over(&times.segl),
            &basis,
        );
    }

    pub(crate) fn plot(&mut self, work: &str, times: &Comparison, (unit, scale): (&str, f64)) {
        let own = ("Segl".to_owned(), times.segl.clone());
        let sides = [&own].into_iter().chain(&times.bindings).chain(&times.peers);
        let bars = sides.map(|(name, series)| (name.clone(), series.median() / scale)).collect();
        self.report.panels.push(Panel { title: format!("{work} ({unit})"), bars });
    }
}
