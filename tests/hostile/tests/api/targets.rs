use std::collections::BTreeSet;

use segl_hostile::{seeds, targets};

use crate::WORLD;

#[test]
fn each_target_accepts_seeds_and_survives_them_with_a_byte_changed() {
    let mut random = fastrand::Rng::with_seed(1);
    for (name, target) in targets::ALL.into_iter().filter(|target| target.0 != "rearrange") {
        let seeds = seeds::of(&WORLD, name);
        let accepted = seeds.iter().filter(|seed| target(&WORLD, seed)).count();
        assert!(accepted * 3 > seeds.len(), "{name} took {accepted} of {} seeds", seeds.len());
        for mut seed in seeds.into_iter().take(100).filter(|seed| !seed.is_empty()) {
            let at = random.usize(..seed.len());
            seed[at] = random.u8(..);
            target(&WORLD, &seed);
        }
    }
}

#[test]
fn each_route_of_the_exchanges_accepts_a_seed() {
    let seeds = seeds::of(&WORLD, "exchange");
    let accepted = seeds.iter().filter(|seed| targets::exchange(&WORLD, seed));
    assert_eq!(BTreeSet::from_iter(accepted.map(|seed| seed[0])), BTreeSet::from_iter(0..12));
}

#[test]
fn each_route_of_idws_accepts_a_seed_but_the_thiefs_response() {
    let seeds = seeds::of(&WORLD, "idws");
    let accepted = seeds.iter().filter(|seed| targets::idws(&WORLD, seed));
    assert_eq!(BTreeSet::from_iter(accepted.map(|seed| seed[0])), BTreeSet::from_iter(0..16));
}

#[test]
fn a_rearranged_message_is_refused_or_reports_what_was_signed() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut choices = || Vec::from_iter((0..random.usize(4..14)).map(|_| random.u8(..)));
    let all = [seeds::of(&WORLD, "rearrange"), Vec::from_iter((0..600).map(|_| choices()))].concat();
    let accepted = all.iter().filter(|choices| targets::rearrange(&WORLD, choices)).count();
    assert!((100..all.len() - 100).contains(&accepted), "{accepted}");
}

#[test]
fn every_target_has_an_entry_point() {
    let manifest = include_str!("../../../fuzz/Cargo.toml");
    assert_eq!(manifest.matches("[[bin]]").count(), targets::ALL.len());
    for (name, _) in targets::ALL {
        assert!(manifest.contains(&format!("fuzz_targets/{name}.rs")), "{name}");
    }
}
