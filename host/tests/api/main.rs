//! The public API of `segl-host`, one module for each topic.

mod audit;
mod config;
mod crl;
mod federation;
mod files;
mod http;
mod http_codings;
mod http_proxies;
mod http_streams;
mod http_tls;
mod key_limits;
mod keys;
#[cfg(target_os = "linux")]
mod pkcs11;
mod provider;
mod server;
mod spool;
mod support;
mod testing;
