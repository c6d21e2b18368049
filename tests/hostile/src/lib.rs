//! Hostile input for Segl.
//!
//! [`targets`] holds what each fuzz target checks; `tests/fuzz` only hands them to libFuzzer. [`compare`] holds
//! Segl's verdicts against those of libxml2 and the JDK. `docs/quality.md` has the method and the figures.

/// The native library's own source. Its crate makes only libraries for C, which Rust cannot depend on.
#[path = "../../../ffi/src/c/mod.rs"]
#[allow(unsafe_code, reason = "this is the boundary")]
pub mod c;
pub mod compare;
mod exchanges;
mod forms;
mod idws;
mod oracle;
mod rearrange;
mod resign;
pub mod seeds;
mod tape;
pub mod targets;
mod tree;
mod world;

pub use world::World;
