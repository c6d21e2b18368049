//! A federation with keys of one size, its requests, and its STS as a process.

use std::fmt::Write as _;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use segl::{Algorithm, CardDraft, Certificate, Endpoint, Login, Signer, SigningKey, User};
use segl_host::clock::SystemClock;
use segl_services::platform::audit::Trail;
use segl_services::tools::demo::DemoRegisters;
use segl_services::tools::dev::{self, DevFederation};
use segl_testpki::Subject;
use tempfile::TempDir;

use crate::load::{self, Run};
use crate::machine;

/// Each has a certificate of their own, and logs in in turn.
const USERS: usize = 1000;
const BARE_SIGNING: Duration = Duration::from_millis(700);

pub(crate) struct Bench {
    pub(crate) bits: usize,
    dev: DevFederation,
    requests: Vec<Vec<u8>>,
    _folder: TempDir,
}

pub(crate) struct Bare {
    /// Signatures a second, on all threads together.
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
    pub(crate) fn prepare(bits: usize, requests: usize) -> Self {
        // Not the system's folder for temporary files, which may be in memory.
        let folder = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let dev = DevFederation::init(folder.path(), Arc::new(SystemClock)).unwrap();
        let ca = dev.ca().issuing();
        let with_new_key = |subject| ca.certify(subject).key_bits(bits).issue().unwrap();
        let employee = |number: usize| {
            Subject::employee(dev::GIVEN_NAME, &format!("Læge {number}"), dev::ORGANISATION, dev::CVR)
        };
        dev.save("sts", &with_new_key(Subject::federation())).unwrap();

        // The users share a key, since making a thousand would take minutes. The STS gains nothing by that.
        let first = with_new_key(employee(0));
        let (mut people, mut held) =
            ("subject_serial;cpr\n".to_owned(), "cpr;authorisation_code;role\n".to_owned());
        let user = |number| {
            let issued = ca.certify(employee(number)).key_of(&first).issue().unwrap();
            let certificate = Certificate::from_der(issued.certificate_der()).unwrap();
            let cpr = format!("010101{number:04}");
            writeln!(people, "{};{cpr}", certificate.subject_serial().unwrap()).unwrap();
            writeln!(held, "{cpr};A{number:04};{}", dev::ROLE).unwrap();
            let user = User::new(&cpr, dev::GIVEN_NAME, dev::SURNAME).unwrap().with_role(dev::ROLE);
            let key = SigningKey::from_der(&first.key_der(), &[certificate]).unwrap();
            (CardDraft::for_user(user, dev::system().unwrap()), key)
        };
        let users: Vec<_> = (0..USERS).map(user).collect();
        dev.write("sts-cpr.csv", people).unwrap();
        dev.write("sts-authorisations.csv", held).unwrap();

        let sign = |number: usize| {
            let (draft, key) = &users[number % USERS];
            let login = Login::new(draft.sign(key, dev.now()).unwrap());
            let request = login.request("http://sts", dev.now()).unwrap().finish(None).unwrap();
            let (path, kind, length) = (Endpoint::New.path(), request.content_type(), request.bytes().len());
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
        Self { bits, dev, requests, _folder: folder }
    }

    /// Starts an STS on `cores`, gets `cards` from it, and checks that they are real and all in the audit log.
    pub(crate) fn run(&self, cores: &[usize], clients: usize, cards: usize) -> Run {
        for path in fs::read_dir(self.dev.folder()).unwrap().map(|entry| entry.unwrap().path()) {
            if path.extension().is_some_and(|extension| extension.to_string_lossy().starts_with("db")) {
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

    /// AWS-LC's signature with the STS's key, over as many bytes as a `SignedInfo` has.
    pub(crate) fn sign_bare(&self, threads: usize) -> Bare {
        let key = self.dev.key("sts").unwrap();
        let (before, start) = (machine::cpu_seconds(std::process::id()), Instant::now());
        let sign = || {
            let signatures = std::iter::repeat_with(|| key.sign(Algorithm::RsaSha256, &[0; 640]).unwrap());
            signatures.take_while(|_| start.elapsed() < BARE_SIGNING).count() + 1
        };
        let count: usize = thread::scope(|scope| {
            let running: Vec<_> = (0..threads).map(|_| scope.spawn(sign)).collect();
            running.into_iter().map(|thread| thread.join().unwrap()).sum()
        });
        let used = before.zip(machine::cpu_seconds(std::process::id())).map(|(before, after)| after - before);
        Bare {
            rate: count as f64 / start.elapsed().as_secs_f64(),
            cpu_each: used.map(|used| used / count as f64),
        }
    }
}
