//! Tests of the boundary.

mod replies;
mod spools;
mod tables;
