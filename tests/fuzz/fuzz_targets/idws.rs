#![no_main]

use segl_hostile::{World, seeds, targets};

libfuzzer_sys::fuzz_target!(init: seeds::plant("idws"), |input: &[u8]| {
    targets::idws(World::shared(), input);
});
