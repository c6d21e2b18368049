//! `segl audit` on a million records of calls, in each kind of log. A search's figure is the best of three runs of the
//! binary, start-up included, with the file in the operating system's cache.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use segl::AuditRecord;
use segl_host::audit::{AuditFile, lines};
use segl_services::platform::audit::{AuditLog, Entry};

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../tests/api/support.rs"]
mod support;

use support::Folder;

const RECORDS: u64 = 1_000_000;
const PATIENTS: u64 = 50_000;

fn main() -> ExitCode {
    // `cargo test --all-targets` runs this too, unoptimised.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let mut passed = true;
    println!(
        "{:<12} {:>17} {:>6} {:>11} {:>10}",
        "log", "patients a record", "MB", "search, ms", "verify, s"
    );
    for (name, write) in [("audit.db", write_database as fn(&Path, u64)), ("audit.jsonl", write_lines)] {
        for each in [1, 3] {
            let folder = Folder::new();
            write(&folder.path(name), each);
            let timed = |command: &str, lines| {
                let start = Instant::now();
                let ran = folder.run(&format!("segl audit {command} {name}")).expect(0);
                assert_eq!(ran.stdout.lines().count() as u64, lines);
                start.elapsed().as_secs_f64()
            };
            let search = |_| timed(&format!("search --patient {}", cpr(7)), RECORDS / PATIENTS * each);
            let (search, verify) = ((0..3).map(search).fold(f64::INFINITY, f64::min), timed("verify", 1));
            let size = folder.path(name).metadata().unwrap().len() / 1_000_000;
            println!("{name:<12} {each:>17} {size:>6} {:>11.0} {verify:>10.1}", search * 1000.0);
            passed &= search < 1.0;
        }
    }
    for threads in [1, 32] {
        println!("AuditFile, {threads} threads: {:.0} appends a second", appends_a_second(threads));
    }
    if !passed {
        eprintln!("a search took a second or more");
    }
    ExitCode::from(u8::from(!passed))
}

fn cpr(person: u64) -> String {
    format!("{:010}", 101_010_000 + person % PATIENTS * 7919)
}

fn call(number: u64, patients: u64) -> AuditRecord {
    let for_each = |value: &dyn Fn(u64) -> String| Vec::from_iter((0..patients).map(value)).join(" ");
    let id = format!("{:036x}", u128::from(number) * 0x9e37_79b9_7f4a_7c15);
    let fields = [
        ("operation", "{http://www.example.dk/journal/2031/03}GetNotes"),
        ("message_id", &id),
        ("flow_id", &id),
        ("card_id", &id[12..]),
        ("version", "1.0.1"),
        ("level", "4"),
        ("card_expires", "2031-03-05T09:55:00Z"),
        ("cpr", "0101010000"),
        ("user_name", "Åse Sørensen"),
        ("role", "7170"),
        ("authorisation_code", "K0001"),
        ("system", "Journal"),
        ("care_provider_id", "22222222"),
        ("care_provider_name", "Lægehuset"),
        ("acting_user", "0101010000"),
        ("users_signed", "false"),
        ("patient", &for_each(&|nth| cpr(number * 31 + nth))),
        ("patient_source", &for_each(&|_| "element".into())),
        ("patient_signed", &for_each(&|_| "false".into())),
    ];
    let time = segl::Instant::from_unix_seconds(1_930_000_000 + number as i64);
    AuditRecord::from_fields(time, AuditRecord::CALL_ACCEPTED, fields).unwrap()
}

fn write_database(path: &Path, patients: u64) {
    let log = AuditLog::open(path).unwrap();
    for first in (0..RECORDS).step_by(20_000) {
        let entries = (first..first + 20_000).map(|number| Entry::from(&call(number, patients)));
        log.append_all(entries.collect()).pop().unwrap().wait().unwrap();
    }
}

/// As `AuditFile` would, but without a million syncs.
fn write_lines(path: &Path, patients: u64) {
    let mut head = AuditFile::open(path).unwrap().head().parse().unwrap();
    let mut file = BufWriter::new(File::options().append(true).open(path).unwrap());
    for call in (0..RECORDS).map(|number| call(number, patients)) {
        let fields = call.fields().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
        let (link, line) = lines::record_after(head, call.time(), call.event(), fields);
        writeln!(file, "{line}").unwrap();
        head = link;
    }
    file.into_inner().unwrap().sync_all().unwrap();
}

fn appends_a_second(threads: u32) -> f64 {
    const EACH: u32 = 500;
    let folder = Folder::new();
    let (log, record, start) =
        (AuditFile::open(folder.path("audit.jsonl")).unwrap(), call(0, 1), Instant::now());
    std::thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| (0..EACH).for_each(|_| log.append(&record).unwrap()));
        }
    });
    f64::from(threads * EACH) / start.elapsed().as_secs_f64()
}
