//! What each fuzz target does with its input. A find is a panic.
//!
//! Each returns whether the input got through, so that a test can see that the seeds reach the checks.

mod files;
mod messages;
#[allow(unsafe_code, reason = "it calls the C functions")]
mod native;
#[allow(unsafe_code, reason = "it calls the C functions")]
mod typed;
mod xml;

pub(crate) use files::PASSWORD;
pub use files::{keys, pki};
pub use messages::{card, envelope, exchange, idws, mime, rearrange};
pub use native::native;
pub use xml::xml;

use crate::World;

/// A target's checks.
pub type Target = fn(&World, &[u8]) -> bool;

/// Every target, by its name in `tests/fuzz`.
pub const ALL: [(&str, Target); 10] = [
    ("xml", xml),
    ("mime", mime),
    ("card", card),
    ("envelope", envelope),
    ("exchange", exchange),
    ("idws", idws),
    ("pki", pki),
    ("keys", keys),
    ("native", native),
    ("rearrange", rearrange),
];
