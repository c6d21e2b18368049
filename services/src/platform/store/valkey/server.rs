//! Connections to Valkey. A call is never repeated, since the first may have been carried out.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use redis::{Client, Connection, ConnectionLike, ErrorKind, InfoDict, RedisError, RedisResult, Script};
use segl::Error;

use crate::platform::error::storage_failed;

const IDLE_CONNECTIONS: usize = 32;

/// A script that begins with the checks of the server.
pub(super) fn script(body: &str) -> Script {
    Script::new(&[include_str!("server.lua"), body].concat())
}

pub(in crate::platform::store) struct ValkeyServer {
    pub(super) prefix: String,
    client: Client,
    timeout: Duration,
    idle: Mutex<Vec<Connection>>,
    failing: AtomicBool,
    warned: Once,
}

impl ValkeyServer {
    pub(super) fn new(client: Client, prefix: String, timeout: Duration) -> Self {
        Self { prefix, client, timeout, idle: Mutex::default(), failing: false.into(), warned: Once::new() }
    }

    pub(super) fn with<T>(&self, call: impl FnOnce(&mut Connection) -> RedisResult<T>) -> Result<T, Error> {
        // After any error the connection is dropped: a late answer would be taken for that of the next call.
        let outcome = self.connection().and_then(|mut connection| {
            let answer = call(&mut connection).map_err(|cause| self.failure(&cause))?;
            let mut idle = self.idle.lock();
            if idle.len() < IDLE_CONNECTIONS {
                idle.push(connection);
            }
            Ok(answer)
        });
        match (self.failing.swap(outcome.is_err(), Ordering::Relaxed), &outcome) {
            (false, Err(error)) => tracing::error!(%error, "the store is down"),
            (true, Ok(_)) => tracing::info!("the store is up again"),
            _ => {}
        }
        outcome
    }

    fn connection(&self) -> Result<Connection, Error> {
        let idle = self.idle.lock().pop();
        if let Some(mut connection) = idle {
            // Without this, a restart of Valkey would fail one request for each idle connection.
            if connection.check_connection() {
                return Ok(connection);
            }
            self.idle.lock().clear();
        }
        let (connection, info) = self.connect().map_err(|cause| self.failure(&cause))?;
        if info.get::<String>("aof_enabled").is_some_and(|is_enabled| is_enabled == "0") {
            self.warned
                .call_once(|| tracing::warn!("Valkey forgets entries at a restart; set `appendonly yes`"));
        }
        Ok(connection)
    }

    fn connect(&self) -> RedisResult<(Connection, InfoDict)> {
        let mut connection = self.client.get_connection_with_timeout(self.timeout)?;
        connection.set_read_timeout(Some(self.timeout))?;
        connection.set_write_timeout(Some(self.timeout))?;
        let info = redis::cmd("INFO").query(&mut connection)?;
        Ok((connection, info))
    }

    fn failure(&self, cause: &RedisError) -> Error {
        self.unusable(&match cause.code() {
            _ if cause.is_timeout() => {
                format!("it did not answer within {:?} (store.valkey.timeout)", self.timeout)
            }
            _ if cause.kind() == ErrorKind::AuthenticationFailed => {
                "it refused the user or the password".into()
            }
            Some("NOAUTH") => "it wants a password; name a `password_file`".into(),
            Some("EVICTS") => {
                "it may evict entries, and so forget a replay or a lock; set `maxmemory-policy noeviction`"
                    .into()
            }
            Some("OOM") => "it is out of memory; raise its `maxmemory`".into(),
            Some("READONLY") => "it is a read-only replica; name the primary".into(),
            _ => cause.to_string(),
        })
    }

    fn unusable(&self, cause: &str) -> Error {
        storage_failed(format!(
            "Valkey at {} cannot be used: {cause}",
            self.client.get_connection_info().addr()
        ))
    }
}
