//! The diagnostic log. It holds no personal data; that goes to the audit log only.

use tracing::Level;

/// How the diagnostic log is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogFormat {
    /// A JSON object on each line.
    Json,
    /// For a terminal.
    Text,
}

/// Sends this process's diagnostic log to standard error. `verbose` adds a line for each request.
pub fn log_to_stderr(format: LogFormat, verbose: bool) {
    let logs = tracing_subscriber::fmt()
        .with_writer(std::io::stderr)
        // Reporting a failed write would panic when the log is on the disk that has filled up.
        .log_internal_errors(false)
        .with_target(false)
        .with_max_level(if verbose { Level::DEBUG } else { Level::INFO });
    // It fails only if the process has chosen where its log goes, and then that choice stands.
    let _ = match format {
        LogFormat::Json => logs.json().flatten_event(true).try_init(),
        LogFormat::Text => logs.try_init(),
    };
}
