//! The `[server]` table's limits, as one service has them in force.

use std::sync::Arc;
use std::thread::available_parallelism;
use std::time::Duration;

use segl::Error;

use super::ServerConfig;
use super::budget::Budget;
use super::rate::Bandwidth;
use crate::platform::error::misconfigured;

/// An ordinary message. The operating system buffers as much for each connection anyway.
pub(super) const SMALL_BYTES: usize = 64 << 10;

/// By default the temporary files hold this many of the largest messages.
const SPOOLED_MESSAGES: usize = 16;

pub(super) struct Limits {
    pub(super) max_message_size: usize,
    /// `None` if attachments count as part of the message.
    pub(super) max_attachments_size: Option<usize>,
    pub(super) client_timeout: Duration,
    pub(super) request_timeout: Duration,
    pub(super) places: Arc<Budget>,
    pub(super) memory: Arc<Budget>,
    pub(super) disk: Arc<Budget>,
    /// For working on a large message, and on a huge one. Each takes a core and several times its size in memory.
    pub(super) turns: [Arc<Budget>; 2],
    pub(super) bandwidth: Arc<Bandwidth>,
}

impl Limits {
    pub(super) fn new(config: &ServerConfig, default_message_size: usize) -> Result<Self, Error> {
        let max_message_size = config.max_message_size.unwrap_or(default_message_size);
        let attachments = config.max_attachments_size.unwrap_or(max_message_size);
        let spooled = config.max_spooled_size.unwrap_or(attachments.saturating_mul(SPOOLED_MESSAGES));
        if config.max_buffered_size < max_message_size {
            return Err(misconfigured(
                "server.max_buffered_size is less than server.max_message_size; raise it",
            ));
        }
        if spooled < attachments {
            return Err(misconfigured(
                "server.max_spooled_size is less than server.max_attachments_size; raise it",
            ));
        }
        let cores = available_parallelism().map_or(2, |cores| cores.get().max(2));
        Ok(Self {
            max_message_size,
            max_attachments_size: config.max_attachments_size,
            client_timeout: config.client_timeout,
            request_timeout: config.request_timeout,
            // A request at work keeps its connection, so more places would let one party take all of those.
            places: Budget::new(
                "max_requests",
                config.max_requests.min(config.max_connections).get().into(),
                0,
            ),
            memory: Budget::new("max_buffered_size", config.max_buffered_size, SMALL_BYTES),
            disk: Budget::new("max_spooled_size", spooled, 0),
            turns: [(); 2].map(|()| Budget::new("cores", cores, 0)),
            bandwidth: Bandwidth::new().into(),
        })
    }
}
