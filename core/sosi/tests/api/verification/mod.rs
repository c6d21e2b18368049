//! What `Federation::verify` accepts and refuses. The cards are written out here and signed by xmlsec1, so that
//! our own writer and signer have no part in them.

mod batches;
mod contradictions;
#[path = "../../../../xmlsig/tests/api/desk.rs"]
pub(crate) mod desk;
mod downloads;
mod empty_values;
mod forgeries;
mod holders;
mod interop;
pub(crate) mod kit;
mod known_attacks;
mod limits;
mod memory;
mod mtom;
mod real_messages;
mod replacing;
mod signed_messages;
mod signers;
mod spellings;
mod writing;
