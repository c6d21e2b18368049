//! Loads `segl serve sts` over HTTP, with its audit log and replay memory on the disk. `--short` is for trying.
//!
//! Every request is signed beforehand and has an ID of its own. Each run has a new process and new databases.

mod bench;
mod load;
mod machine;
mod requests;

use std::process::ExitCode;
use std::time::Duration;

use bench::Bench;
use load::Run;
use machine::Cores;
use segl::Endpoint;

const CARDS_A_DAY: usize = 12_000;
const LEAST_SHARE: f64 = 0.70;
const MOST_P99_TO_MEAN: f64 = 3.0;
const BACK_END_DELAY: Duration = Duration::from_secs(2);

fn main() -> ExitCode {
    let has = |flag| std::env::args().any(|argument| argument == flag);
    // `cargo test --all-targets` runs this too, unoptimised.
    if !has("--bench") {
        return ExitCode::SUCCESS;
    }
    let day = if has("--short") { CARDS_A_DAY / 6 } else { CARDS_A_DAY };
    let cores = Cores::find();
    let benches = [2048, 3072].map(|bits| Bench::prepare(bits, Endpoint::New, day));
    let met = requirements(&benches, &cores, day);
    efficiency("Logins, against one bare signature each", &benches, &cores, day / 3);

    // Signed only now, since they are soon too old.
    machine::move_to(&cores.all);
    let exchanges = [2048, 3072].map(|bits| Bench::prepare(bits, Endpoint::Bst2Sosi, day / 6));
    efficiency(
        "BST2SOSI, against two bare signatures and two verifications each",
        &exchanges,
        &cores,
        day / 6,
    );
    ExitCode::from(u8::from(!met))
}

/// Says whether the national requirements are met.
fn requirements(benches: &[Bench], cores: &Cores, day: usize) -> bool {
    println!("The STS and its clients on the same {} cores. Times are in ms.\n", cores.all.len());
    println!(
        "{:<42} {:>6} {:>7} {:>8} {:>8} {:>8} {:>8}",
        "work", "cards", "seconds", "cards/s", "mean", "p95", "p99"
    );
    let row = |work: String, run: &Run| {
        let (cards, seconds, rate) = (run.times.len(), run.seconds, run.rate());
        let (mean, p95, p99) = (run.mean(), run.percentile(95), run.percentile(99));
        println!("{work:<42} {cards:>6} {seconds:>7.2} {rate:>8.0} {mean:>8.1} {p95:>8.1} {p99:>8.1}");
        p95 < 5000.0 && p99 < 10_000.0
    };
    let mut met = true;
    for bench in benches {
        let run = bench.run(&cores.all, 10, day);
        met &= row(format!("RSA-{}, a day's cards, 10 clients", bench.bits), &run);
        met &= run.seconds < 60.0 && run.mean() < 2000.0;
        let firsts = Run::joined((0..5).map(|_| bench.run(&cores.all, 1, 1)));
        met &= row(format!("RSA-{}, the first request after a start", bench.bits), &firsts);
    }
    let (bench, delay) = (&benches[1], BACK_END_DELAY);
    let slow = bench.run_with_back_ends(&cores.all, delay, 10, 30);
    met &= row(format!("RSA-{}, both back ends take {delay:?}", bench.bits), &slow);
    println!(
        "\nA day's cards in a minute with a mean under 2 s, and in every row p95 under 5 s and p99 under 10 s: {}",
        verdict(met)
    );
    met
}

/// A busy machine misses these targets, so they are reported and fail nothing.
fn efficiency(title: &str, benches: &[Bench], cores: &Cores, cards: usize) {
    println!(
        "\n{title}.\nThose are measured on the STS's cores, before and after each run of {cards} cards.\n\
         The target is {:.0} % of their rate, with p99 at most {MOST_P99_TO_MEAN} times the mean.\n\
         CPU is the same share by processor time, which other work on the machine disturbs less.\n",
        LEAST_SHARE * 100.0
    );
    println!(
        "{:<9} {:<10} {:>7} {:>7} {:>8} {:>6} {:>6} {:>8} {:>8} {:>9}  target",
        "key", "cores", "clients", "bare/s", "cards/s", "share", "CPU", "mean ms", "p99 ms", "p99/mean"
    );
    let own = cores.apart().map(|(own, clients)| ("own", own, clients));
    for (kind, own, others) in own.into_iter().chain([("shared", &cores.all[..], &cores.all[..])]) {
        for (bench, clients) in benches.iter().flat_map(|bench| [(bench, 10), (bench, 100)]) {
            machine::move_to(own);
            let before = bench.sign_bare(own.len());
            machine::move_to(others);
            let run = bench.run(own, clients, cards);
            machine::move_to(own);
            let after = bench.sign_bare(own.len());

            let (bare, rate) = (before.rate.midpoint(after.rate), run.rate());
            let (share, mean, p99) = (rate / bare, run.mean(), run.percentile(99));
            let cpu = match (before.cpu_each, after.cpu_each, run.cpu_each) {
                (Some(before), Some(after), Some(card)) => {
                    format!("{:.0} %", 100.0 * before.midpoint(after) / card)
                }
                _ => "-".to_owned(),
            };
            println!(
                "RSA-{:<5} {:<10} {clients:>7} {bare:>7.0} {rate:>8.0} {:>4.0} % {cpu:>6} {mean:>8.1} {p99:>8.1} {:>9.2}  {}",
                bench.bits,
                format!("{} {kind}", own.len()),
                share * 100.0,
                p99 / mean,
                verdict(share >= LEAST_SHARE && p99 <= MOST_P99_TO_MEAN * mean)
            );
        }
    }
    println!(
        "\nWith cores of its own, the clients run on the others. With shared ones, their work counts against it."
    );
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
