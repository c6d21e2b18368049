//! A federation with keys of one size, its requests, and its STS as a process.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use segl::{Algorithm, Endpoint, Signer};
use segl_host::clock::SystemClock;
use segl_services::platform::audit::Trail;
use segl_services::tools::demo::DemoRegisters;
use segl_services::tools::dev::DevFederation;
use segl_testpki::{HashAlgorithm, Identity, Subject};
use tempfile::TempDir;

use crate::load::{self, Run};
use crate::machine;
use crate::requests::{USERS, exchanges, logins, with_new_key};

const BARE_SIGNING: Duration = Duration::from_millis(700);
const SIGNED_INFO: [u8; 640] = [0; 640];

pub(crate) struct Bench {
    pub(crate) bits: usize,
    endpoint: Endpoint,
    dev: DevFederation,
    sts: Identity,
    requests: Vec<Vec<u8>>,
    _folder: TempDir,
}

pub(crate) struct Bare {
    /// How many cards a second the RSA operations alone allow, on all threads together.
    pub(crate) rate: f64,
    /// Processor time for one, in seconds.
    pub(crate) cpu_each: Option<f64>,
}

struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Bench {
    pub(crate) fn prepare(bits: usize, endpoint: Endpoint, requests: usize) -> Self {
        // Not the system's folder for temporary files, which may be in memory.
        let folder = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let dev = DevFederation::init(folder.path(), Arc::new(SystemClock)).unwrap();
        let sts = with_new_key(&dev, Subject::federation(), bits);
        dev.save("sts", &sts).unwrap();
        let request = if endpoint == Endpoint::Bst2Sosi { exchanges(&dev, bits) } else { logins(&dev, bits) };
        let sign = |number: usize| {
            let request = request(number % USERS);
            let (path, kind, length) = (endpoint.path(), request.content_type(), request.bytes().len());
            let head = format!(
                "POST {path} HTTP/1.1\r\nHost: sts\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n\r\n"
            );
            [head.as_bytes(), request.bytes()].concat()
        };
        let requests = thread::scope(|scope| {
            let first_half = scope.spawn(|| Vec::from_iter((0..requests / 2).map(sign)));
            let second_half = Vec::from_iter((requests / 2..requests).map(sign));
            [first_half.join().unwrap(), second_half].concat()
        });
        Self { bits, endpoint, dev, sts, requests, _folder: folder }
    }

    /// Starts an STS on `cores`, gets `cards` from it, and checks that they are real and all in the audit log.
    pub(crate) fn run(&self, cores: &[usize], clients: usize, cards: usize) -> Run {
        for path in fs::read_dir(self.dev.folder()).unwrap().map(|entry| entry.unwrap().path()) {
            // The store's mark goes too, or the STS would take the new store for one that has lost its entries.
            let extension = path.extension().unwrap_or_default().to_string_lossy();
            if extension.starts_with("db") || extension == "sqlite-mark" {
                fs::remove_file(path).unwrap();
            }
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_segl"));
        command.args(["serve", "sts", "--listen", "127.0.0.1:0", "--config"]).arg(self.dev.path("sts.toml"));
        command.stdout(Stdio::piped()).stderr(fs::File::create(self.dev.path("log")).unwrap());
        let mut server = machine::on(cores, || Process(command.spawn().unwrap()));
        let listening = BufReader::new(server.0.stdout.take().unwrap()).lines().next();
        let listening = listening.unwrap_or_else(|| panic!("{:?}", fs::read_to_string(self.dev.path("log"))));

        let before = machine::cpu_seconds(server.0.id());
        let address = listening.unwrap().replace("listening on http://", "");
        let (mut run, answers) = load::send(&address, clients, &self.requests[..cards]);
        let after = machine::cpu_seconds(server.0.id());
        run.cpu_each = before.zip(after).map(|(before, after)| (after - before) / cards as f64);

        let trust = self.dev.federation().unwrap();
        for answer in &answers {
            assert_eq!(trust.federation().verify(answer, self.dev.now()).unwrap().level(), 4);
        }
        let chains = Trail::open([self.dev.path("sts-audit.db")]).unwrap().check(&[]).unwrap();
        assert_eq!(chains[0].records, cards as i64);
        run
    }

    /// As [`Self::run`], with both registers behind HTTP and nothing cached.
    pub(crate) fn run_with_back_ends(
        &self,
        cores: &[usize],
        delay: Duration,
        clients: usize,
        cards: usize,
    ) -> Run {
        let settings = fs::read(self.dev.path("sts.toml")).unwrap();
        let _registers = DemoRegisters::start(&self.dev, delay).unwrap();
        let run = self.run(cores, clients, cards);
        self.dev.write("sts.toml", settings).unwrap();
        run
    }

    /// AWS-LC's operations with the STS's key, over as many bytes as a `SignedInfo` has. A login counts as one
    /// signature. An exchange counts as two, for the card and the response, and two verifications.
    pub(crate) fn sign_bare(&self, threads: usize) -> Bare {
        let key = self.dev.key("sts").unwrap();
        let sign = || key.sign(Algorithm::RsaSha256, &SIGNED_INFO).unwrap();
        let verify = |signature: Vec<u8>| {
            assert!(self.sts.certificate().public_key().verify(
                HashAlgorithm::Sha256,
                &SIGNED_INFO,
                &signature
            ));
        };
        let card = || match self.endpoint {
            Endpoint::Bst2Sosi => [sign(), sign()].into_iter().for_each(verify),
            _ => drop(sign()),
        };
        let (before, start) = (machine::cpu_seconds(std::process::id()), Instant::now());
        let cards =
            || std::iter::repeat_with(card).take_while(|()| start.elapsed() < BARE_SIGNING).count() + 1;
        let count: usize = thread::scope(|scope| {
            let running: Vec<_> = (0..threads).map(|_| scope.spawn(cards)).collect();
            running.into_iter().map(|thread| thread.join().unwrap()).sum()
        });
        let used = before.zip(machine::cpu_seconds(std::process::id())).map(|(before, after)| after - before);
        Bare {
            rate: count as f64 / start.elapsed().as_secs_f64(),
            cpu_each: used.map(|used| used / count as f64),
        }
    }
}
