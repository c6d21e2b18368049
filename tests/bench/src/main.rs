//! `segl-bench FOLDER [--short] [--only PART] [NAME=COMMAND]...`: measures Segl and each named side on the same
//! messages, which it writes to FOLDER, and leaves `table.md` and `plot.svg` there. A name that starts with `Segl` is a
//! binding, and any other a peer; `WSS4J` alone gets the IDWS calls. `--short` is for trying: it warms nothing up, so
//! its figures mean little.

mod child;
mod floor;
mod large;
mod plot;
mod report;
mod requests;
mod sides;
mod trust;

use std::ops::Range;
use std::path::PathBuf;
use std::process::Command;

use report::Report;
use segl_bench::{Outcome, World};
use sides::Side;

/// What every part needs.
struct Bench {
    folder: PathBuf,
    sides: Vec<Side>,
    report: Report,
    is_short: bool,
}

impl Bench {
    fn repeats(&self, count: usize) -> Range<usize> {
        0..if self.is_short { 1 } else { count }
    }
}

type Part = fn(&mut Bench, &World, usize) -> Outcome<()>;

const ONE_CORE: &str = "0";
const TWO_CORES: &str = "0,1";

/// Each part's name, and the key sizes and the cores that it is measured with.
const PARTS: [(&str, &[usize], &str, Part); 8] = [
    ("new", &[2048, 3072], ONE_CORE, requests::new_cards),
    ("seen", &[2048, 3072], ONE_CORE, requests::seen_card),
    ("idws", &[2048, 3072], ONE_CORE, requests::seen_token),
    ("batch", &[2048, 3072], TWO_CORES, requests::batch),
    ("large", &[3072], ONE_CORE, large::measure),
    ("sign", &[2048, 3072], ONE_CORE, floor::signing),
    ("crl", &[3072], TWO_CORES, trust::large_crl),
    ("first", &[3072], ONE_CORE, trust::first_verification),
];

/// Holds this thread, and what it starts from now on, to `cores`. Two virtual cores are seldom equally fast, so sides
/// that are compared must share one.
fn keep_to(cores: &str) -> Outcome<()> {
    let done = Command::new("taskset").args(["-cp", cores, &std::process::id().to_string()]).output()?;
    done.status.success().then_some(()).ok_or_else(|| format!("taskset cannot use the cores {cores}").into())
}

fn main() -> Outcome<()> {
    let mut arguments = std::env::args().skip(1).peekable();
    if arguments.next_if_eq(child::FLAG).is_some() {
        return child::run(&arguments.collect::<Vec<_>>());
    }
    let folder = PathBuf::from(
        arguments.next().ok_or("usage: segl-bench FOLDER [--short] [--only PART] [NAME=COMMAND]...")?,
    );
    let is_short = arguments.next_if_eq("--short").is_some();
    let only = arguments.next_if_eq("--only").and_then(|_| arguments.next());
    keep_to(ONE_CORE)?;
    let sides = arguments.map(|side| Side::start(&side)).collect::<Outcome<_>>()?;
    let mut bench = Bench { folder, sides, report: Report::default(), is_short };

    let worlds = [(2048, World::new(2048)?), (3072, World::new(3072)?)];
    for (name, sizes, cores, part) in
        PARTS.into_iter().filter(|part| only.as_deref().is_none_or(|only| only == part.0))
    {
        keep_to(cores)?;
        for (bits, world) in worlds.iter().filter(|world| sizes.contains(&world.0)) {
            println!("\n{name}, RSA-{bits}");
            part(&mut bench, world, *bits)?;
        }
    }
    let table = bench.report.table();
    println!("\n{table}");
    std::fs::create_dir_all(&bench.folder)?;
    std::fs::write(bench.folder.join("table.md"), table)?;
    Ok(std::fs::write(bench.folder.join("plot.svg"), plot::draw(&bench.report.panels))?)
}
