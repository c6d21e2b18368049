#![no_main]

use segl_hostile::{World, seeds, targets};

libfuzzer_sys::fuzz_target!(init: seeds::plant("exchange"), |input: &[u8]| {
    targets::exchange(World::shared(), input);
});
