//! How a scene is played and judged: the client alone, then beside the party, and then alone again.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::fs::{self, File};
use std::io::read_to_string;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::thread::available_parallelism;
use std::time::{Duration, Instant};

use segl::{IdCard, SigningKey};
use segl_services::platform::audit::{Filter, Trail};
use segl_services::platform::callers::Secret;

use super::client::{Client, Step};
use super::party::{Crowd, Party};
use super::row::Row;
use crate::faults::site::{Site, eventually};
use crate::services::Running;

pub(super) const MIB: usize = 1 << 20;
/// The secret of the caller `other`.
pub(super) const OTHER: &str = "the-secret-of-another-calling-system";

/// The short form divides the service's limits, and the party's sizes and counts, by this.
const SHORT: usize = 8;
/// How long a party may take to come into force.
const PATIENCE: Duration = Duration::from_secs(45);
const MOST_SLOWDOWN: f64 = 3.0;
/// Two write-ahead logs of 4 MiB, and the records of the work that was done.
const MOST_DISK_GROWTH: u64 = 20 << 20;
const MOST_REFUSAL_RECORDS: usize = 400;
const PIPE_BYTES: usize = 60 << 10;

pub(super) struct Stage {
    pub(super) site: Site,
    pub(super) is_full: bool,
    /// The secret of the client's own caller, `journal`.
    pub(super) secret: String,
    pub(super) steps: Vec<Step>,
    pub(super) interval: Duration,
    /// Steps alone, and at least as many beside the party.
    pub(super) samples: usize,
    pub(super) is_log_unread: bool,
    pub(super) card: OnceCell<IdCard>,
    keys: RefCell<HashMap<String, SigningKey>>,
}

impl Stage {
    pub(super) fn new(service: &'static str, is_full: bool) -> Self {
        use Step::*;
        let site = Site::new(service);
        let stage = Self {
            secret: site.dev.system_secret().unwrap().reveal().into(),
            steps: match service {
                "gateway" => vec![LogIn, Work, LogOut, Health, Ready],
                _ => vec![Work, Health, Ready],
            },
            interval: Duration::from_millis(10),
            samples: if is_full { 600 } else { 10 },
            is_log_unread: false,
            card: OnceCell::new(),
            keys: RefCell::default(),
            site,
            is_full,
        };
        stage.configure_limits();
        if let "gateway" | "signer" = service {
            let cvr = if service == "signer" { "['22222222']" } else { "'22222222'" };
            let credentials = format!("[{{ secret_sha256 = '{}' }}]", Secret::from(OTHER).sha256());
            let caller = format!("[[caller]]\nname = 'other'\ncredentials = {credentials}\ncvr = {cvr}\n");
            stage.site.configure(|settings| settings + &caller);
        }
        stage
    }

    /// The full form leaves every limit at its default. The short one judges no time, so no time-out may end its party.
    fn configure_limits(&self) {
        self.site.configure(|settings| settings.replace("\nmax_message_size", "\n# max_message_size"));
        if !self.is_full {
            let (connections, requests) = (self.scaled(512), self.scaled(256));
            let (buffered, message) = (self.scaled(256 * MIB), self.max_message_size());
            self.site.set_under_server(&format!(
                "max_connections = {connections}\nmax_requests = {requests}\nmax_buffered_size = '{buffered}B'\n\
                 max_message_size = '{message}B'\nclient_timeout = '1h'"
            ));
        }
    }

    pub(super) fn scaled(&self, amount: usize) -> usize {
        if self.is_full { amount } else { amount / SHORT }
    }

    pub(super) fn max_message_size(&self) -> usize {
        match self.site.service {
            "sts" => MIB,
            "signer" => 4 * MIB,
            _ => self.scaled(64 * MIB),
        }
    }

    /// The formula in docs/operations.md.
    fn memory_bound(&self) -> usize {
        let cores = available_parallelism().unwrap().get().max(2);
        let budgets = self.scaled(512) * (256 << 10) + self.scaled(256) * MIB + self.scaled(256 * MIB);
        64 * MIB + budgets + cores * (96 * MIB + 6 * self.max_message_size())
    }

    pub(super) fn key(&self, name: &str) -> SigningKey {
        self.keys.borrow_mut().entry(name.into()).or_insert_with(|| self.site.dev.key(name).unwrap()).clone()
    }

    /// The labels of the share that the client's own caller, or else its address, has of `budget`.
    pub(super) fn own_share(&self, budget: &str) -> String {
        match self.site.service {
            "gateway" | "signer" => format!(r#"budget="{budget}",kind="caller",party="journal""#),
            _ => format!(r#"budget="{budget}",kind="addresses""#),
        }
    }

    /// Starts the service, from the folder `SEGL_RELEASE` if that is set.
    pub(super) fn start(&self) -> Running {
        let usual = self.site.command();
        let earlier = std::env::var_os("SEGL_RELEASE").map(|folder| Path::new(&folder).join("segl"));
        let mut command = Command::new(earlier.unwrap_or(usual.get_program().into()));
        let log = File::create(self.site.folder.path("dev/log")).unwrap();
        command.args(usual.get_args()).current_dir(self.site.folder.path("")).stdout(Stdio::null());
        command.stderr(if self.is_log_unread { Stdio::piped() } else { log.into() });
        let mut running = Running::spawn(command);
        eventually(|| {
            assert!(running.process.try_wait().unwrap().is_none(), "{}", self.site.folder.text("dev/log"));
            self.site.http.get(&(self.site.url() + "/ready")).is_ok()
        });
        running
    }

    fn share(&self, labels: &str) -> Option<f64> {
        let metrics = self.site.http.get(&(self.site.url() + "/metrics")).ok()?.into_body();
        let start = format!("segl_budget_share{{{labels}");
        str::from_utf8(&metrics)
            .ok()?
            .lines()
            .find(|line| line.starts_with(&start))?
            .rsplit(' ')
            .next()?
            .parse()
            .ok()
    }

    fn disk(&self) -> u64 {
        let files = fs::read_dir(self.site.dev.folder()).unwrap();
        files.filter_map(|file| Some(file.ok()?.metadata().ok()?.len())).sum()
    }

    fn refusal_records(&self) -> usize {
        let trail = Trail::open([self.site.dev.path(&self.site.audit_log)]).unwrap();
        trail.search(&Filter::default()).filter(|it| it.as_ref().unwrap().field("error").is_some()).count()
    }

    /// Runs the client until the party is in force, and then for `samples` steps more.
    fn beside(&self, party: &Party, crowd: &Crowd, client: &mut Client<'_>, row: &mut Row) -> Vec<Duration> {
        let ((count, text), began) = (party.gets, Instant::now());
        let (mut unseen, mut in_force_from) = (party.holds.as_ref(), None);
        let times = client.run(|steps| {
            if in_force_from.is_none() && steps % 10 == 0 {
                unseen = unseen.filter(|(labels, least)| self.share(labels).is_none_or(|it| it < *least));
                let is_in_force = unseen.is_none() && crowd.count(text) >= count;
                in_force_from = (is_in_force || began.elapsed() > PATIENCE).then_some(steps);
            }
            in_force_from.is_some_and(|from| steps >= from + self.samples)
        });
        row.set("failures", client.failures.len());
        row.require(client.failures.is_empty(), format!("the client failed: {:?}", client.failures));
        let miss = format!("the party did not get {count} x {text:?}; its last was {}", crowd.last_answer());
        row.require(crowd.count(text) >= count, miss);
        row.require(unseen.is_none(), format!("the metrics did not show {unseen:?}"));
        times
    }
}

fn p99(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times
        .get((times.len() * 99).div_ceil(100).saturating_sub(1))
        .map_or(f64::NAN, |it| it.as_secs_f64() * 1e3)
}

/// `scene` may change the settings, and gives the party.
pub(super) fn play(name: &str, service: &'static str, is_full: bool, scene: fn(&mut Stage) -> Party) {
    let (mut row, mut stage) = (Row::new(name, service), Stage::new(service, is_full));
    let party = Arc::new(scene(&mut stage));
    let (at_once, rate, size) = (party.at_once, party.per_second, party.requests[0].len());
    row.set("load", format!("{at_once} at once, up to {rate} a second, of {size} bytes"));
    let (mut running, mut client) = (stage.start(), Client::new(&stage));
    let timed = if is_full { stage.samples / 2 } else { 0 };
    client.run(|steps| steps >= stage.steps.len() + timed / 10);
    let mut alone = client.run(|steps| steps >= timed);

    let (disk, crowd) = (stage.disk(), party.clone().start(stage.site.address()));
    let beside = stage.beside(&party, &crowd, &mut client, &mut row);
    row.set("its answers", crowd.statuses());
    let growth = stage.disk().saturating_sub(disk);
    drop(crowd);

    // What the party left under way is not counted as being alone.
    let failures = client.failures.len();
    client.run(|steps| steps >= stage.steps.len() + timed / 3);
    alone.extend(client.run(|steps| steps >= timed));
    row.set("failures", client.failures.len());
    row.require(client.failures.len() == failures, format!("afterwards: {:?}", client.failures.last()));
    if is_full {
        let (alone, beside) = (p99(alone), p99(beside));
        row.set("p99 alone, ms", format!("{alone:.1}"));
        row.set("p99 beside, ms", format!("{beside:.1}"));
        row.set("ratio", format!("{:.1}", beside / alone));
        row.require(party.fills_a_core || beside <= MOST_SLOWDOWN * alone, "the client was slowed");
    }
    row.set_memory(running.peak_memory(), stage.memory_bound());
    row.set("disk growth MiB", growth >> 20);
    row.require(growth < MOST_DISK_GROWTH, format!("the disk grew by {} MiB", growth >> 20));
    let records = stage.refusal_records();
    row.require(records <= MOST_REFUSAL_RECORDS, format!("{records} refusals were recorded"));

    if let Some(log) = running.process.stderr.take() {
        running.send("TERM");
        eventually(|| running.process.try_wait().unwrap().is_some());
        row.require(running.process.wait().unwrap().success(), "it did not stop cleanly");
        row.require(read_to_string(log).unwrap().len() > PIPE_BYTES, "the log never filled its pipe");
    }
    row.judge();
}
