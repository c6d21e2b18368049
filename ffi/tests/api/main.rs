//! Tests of the boundary.

mod idws;
mod replies;
mod spools;
mod tables;
