//! Tests of the crate's public API, one module for each topic.

mod canonical;
mod certificates;
mod conformance;
mod crypto;
mod desk;
mod documents;
#[cfg(feature = "aws-lc")]
mod encryption;
mod limits;
mod misissued;
mod names;
mod paths;
mod pkits;
mod plain;
mod real_chains;
mod revocation;
mod signatures;
mod support;
mod well_formed;
