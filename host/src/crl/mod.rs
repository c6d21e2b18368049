//! CRLs on disk, and keeping them current.

mod cache;
mod file;
#[cfg(feature = "http")]
mod refresh;
pub use cache::CrlCache;
pub(crate) use file::load_file;
#[cfg(feature = "http")]
pub use refresh::{CrlRefresher, Download, Refreshing};
