//! The diagnostic log. It holds no personal data; that goes to the audit log only.
//!
//! No request waits for it. Lines are dropped, and counted, when nobody reads them or one party causes too many.

use std::fmt::Debug;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::rate::RateLimit;

const QUEUED_LINES: usize = 4096;
/// For each kind of line, and each party that it names.
const LINES_PER_SECOND: u32 = 1;
const BURST: u32 = 100;
const PARTY_FIELDS: [&str; 4] = ["peer", "sender", "caller", "upstream"];

/// How long the end of the process waits for the last lines to be read.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

pub(super) static DROPPED_LINES: LazyLock<Counter> = LazyLock::new(Counter::default);

/// How the diagnostic log is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogFormat {
    /// A JSON object on each line.
    Json,
    /// For a terminal.
    Text,
}

/// Writes the last lines when it is dropped.
#[must_use]
pub struct LogGuard {
    queue: Arc<Queue>,
    ended: Receiver<()>,
}

/// Sends this process's diagnostic log to standard error. `verbose` adds a line for each request.
pub fn log_to_stderr(format: LogFormat, verbose: bool) -> LogGuard {
    let ((queue, lines), (end, ended)) = (mpsc::sync_channel(QUEUED_LINES), mpsc::channel());
    std::thread::spawn(move || {
        lines.iter().map_while(|line| line).for_each(|line: Vec<u8>| drop(io::stderr().write_all(&line)));
        drop(end);
    });
    let queue = Arc::new(Queue(queue));
    let logs = tracing_subscriber::fmt()
        .with_writer(queue.clone())
        .with_target(false)
        .with_max_level(if verbose { Level::DEBUG } else { Level::INFO });
    let budget = LineBudget(RateLimit::new(LINES_PER_SECOND, BURST));
    // It fails only if the process has chosen where its log goes, and then that choice stands.
    let _ = match format {
        LogFormat::Json => logs.json().flatten_event(true).finish().with(budget).try_init(),
        LogFormat::Text => logs.finish().with(budget).try_init(),
    };
    LogGuard { queue, ended }
}

impl Drop for LogGuard {
    fn drop(&mut self) {
        let _ = self.queue.0.try_send(None);
        let _ = self.ended.recv_timeout(FLUSH_TIMEOUT);
    }
}

/// Lines for the thread that writes them. `None` ends it.
struct Queue(SyncSender<Option<Vec<u8>>>);

impl Write for &Queue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.0.try_send(Some(line.to_vec())).is_err() {
            DROPPED_LINES.inc();
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct LineBudget(RateLimit);

impl<S: Subscriber> Layer<S> for LineBudget {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let mut party = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            if PARTY_FIELDS.contains(&field.name()) {
                party += &format!("{value:?}");
            }
        });
        let is_allowed = *event.metadata().level() == Level::DEBUG
            || self.0.try_turn((event.metadata().callsite(), party));
        DROPPED_LINES.inc_by((!is_allowed).into());
        is_allowed
    }
}
