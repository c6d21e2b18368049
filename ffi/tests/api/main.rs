//! Tests of the boundary.

mod replies;
mod tables;
