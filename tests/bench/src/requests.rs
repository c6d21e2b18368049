//! Small requests: with new cards, with a card or an IDWS token seen before, and in batches.

use std::thread;
use std::time::Instant;

use segl::{DgwsVersion, Dialect, IdCard, Input};
use segl_bench::{CPR, Outcome, SMALL_BODY, World, idws, now};

use crate::Bench;
use crate::floor::Floor;
use crate::report::{Series, Target, rounded};
use crate::sides::{Comparison, Protocol, Set, each};

const REQUESTS: usize = 1000;
const PASSES: usize = 21;
const MICROSECONDS: (&str, f64) = ("µs", 1.0);

fn set(bench: &Bench, world: &World, name: &str, card: impl Fn() -> Outcome<IdCard>) -> Outcome<Set> {
    let request = || world.request(&card()?, SMALL_BODY);
    let requests = (0..REQUESTS).map(|_| request()).collect::<Outcome<_>>()?;
    Set::save(bench.folder.join(name), world, request()?, requests, CPR)
}

pub(crate) fn new_card_set(bench: &Bench, world: &World, bits: usize) -> Outcome<Set> {
    set(bench, world, &format!("new-{bits}"), || world.card(DgwsVersion::V1_0_1))
}

pub(crate) fn new_cards(bench: &mut Bench, world: &World, bits: usize) -> Outcome<()> {
    let set = new_card_set(bench, world, bits)?;
    let floor = Floor::new(world, &set.requests)?;
    let times = bench.compare(world, &set, PASSES, Some(&floor))?;
    let work = format!("New card, RSA-{bits}");
    bench.report_peers(&work, &times, 2.0, MICROSECONDS);
    let basis = format!("floor {} µs", rounded(times.floor.median()));
    bench.report.row(&work, Target::AtMost(1.25), "× the floor", &times.segl.over(&times.floor), &basis);
    report_bindings(bench, &work, &times);
    Ok(())
}

pub(crate) fn seen_card(bench: &mut Bench, world: &World, bits: usize) -> Outcome<()> {
    let card = world.card(DgwsVersion::V1_0_1)?;
    let set = set(bench, world, &format!("seen-{bits}"), || Ok(card.clone()))?;
    let times = bench.compare(world, &set, PASSES, None)?;
    let work = format!("Card seen before, RSA-{bits}");
    bench.report_peers(&work, &times, 10.0, MICROSECONDS);
    report_bindings(bench, &work, &times);
    Ok(())
}

pub(crate) fn seen_token(bench: &mut Bench, world: &World, bits: usize) -> Outcome<()> {
    let (token, call) = (world.token()?, idws::call()?.dialect(Dialect::Xua));
    let body = format!("<Read xmlns=\"urn:medicine\">{}</Read>", SMALL_BODY.replace("1111111118", CPR));
    let request = || -> Outcome<_> {
        Ok(call.wrap_with_token(&token, &body, now())?.finish(Some(&world.system_key))?.into_bytes())
    };
    let requests = (0..REQUESTS).map(|_| request()).collect::<Outcome<_>>()?;
    let set = Set::save(bench.folder.join(format!("idws-{bits}")), world, request()?, requests, "false")?;
    let times = bench.compare(world, &Set { protocol: Protocol::Idws, ..set }, PASSES, None)?;
    bench.report_peers(&format!("IDWS call, token seen before, RSA-{bits}"), &times, 2.0, MICROSECONDS);
    Ok(())
}

fn report_bindings(bench: &mut Bench, work: &str, times: &Comparison) {
    for (name, series) in &times.bindings {
        let (extra, basis) = (series.against(&times.segl, |own, rust| own - rust), rounded(series.median()));
        let work = format!("{work}, {}", name.trim_start_matches("Segl "));
        bench.report.row(&work, Target::AtMost(5.0), "µs over Rust", &extra, &format!("{basis} µs"));
    }
    bench.plot(work, times, MICROSECONDS);
}

pub(crate) fn batch(bench: &mut Bench, world: &World, bits: usize) -> Outcome<()> {
    let set = new_card_set(bench, world, bits)?;
    let inputs: Vec<Input<'_>> = set.requests.iter().map(Input::from).collect();
    let floor = Floor::new(world, &set.requests)?;
    let [mut one, mut two, mut floor_gain] = std::array::from_fn(|_| Series::default());
    for _ in bench.repeats(3 * PASSES) {
        for (jobs, series) in [(1, &mut one), (2, &mut two)] {
            let (provider, start) = (set.provider(&world.federation()?)?, Instant::now());
            let results = provider.verify_batch(&inputs, now(), jobs);
            series.0.push(each(start.elapsed(), inputs.len()));
            results.into_iter().try_for_each(|result| result.map(drop))?;
        }
        floor_gain.0.push(floor.time(&set.requests)? / time_on_two_threads(&floor, &set.requests)?);
    }
    println!("  µs for each request: one thread {one}, two {two}; the floor gains {floor_gain}");
    let [alone, paired, gain] = [&one, &two, &floor_gain].map(|series| rounded(series.median()));
    let basis = format!("{alone} µs; two threads {paired} µs; the floor gains {gain} ×");
    let work = format!("Batch of new cards on two cores, RSA-{bits}");
    bench.report.row(&work, Target::AtLeast(1.8), "× one core", &one.over(&two), &basis);
    Ok(())
}

/// Shows what the machine's second core is worth.
fn time_on_two_threads(floor: &Floor, requests: &[Vec<u8>]) -> Outcome<f64> {
    let ((first, second), start) = (requests.split_at(requests.len() / 2), Instant::now());
    thread::scope(|scope| {
        let other = scope.spawn(|| floor.time(second));
        floor.time(first)?;
        other.join().map_err(|_| "the thread panicked")?
    })?;
    Ok(each(start.elapsed(), requests.len()))
}
