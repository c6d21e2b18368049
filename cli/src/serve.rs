//! `segl serve`

use std::io::{self, IsTerminal, Write};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use segl_host::config::ConfigFile;
use segl_services::platform::launch::Launch;
use segl_services::platform::server::{self, LogFormat, LogGuard, Sighup};
use segl_services::tools::catalogue::{SERVICES, ServiceKind};

use crate::outcome::Outcome;

/// Run a service until SIGTERM or Ctrl-C
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Which service
    #[arg(value_parser = PossibleValuesParser::new(SERVICES.iter().map(|kind| kind.name)))]
    service: String,
    /// Its configuration; `segl dev init` writes one to start from
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Listen here, whatever the file says; port 0 is any free port
    #[arg(long, value_name = "IP:PORT")]
    listen: Option<SocketAddr>,
    #[command(flatten)]
    logs: Logs,
}

const EXAMPLES: &str = "\
Examples:
  segl serve sts --config dev/sts.toml
  segl serve guard --config guard.toml
  segl serve gateway --config dev/gateway.toml --listen 127.0.0.1:0

It prints \"listening on URL\" when it answers requests. The log goes to standard error.";

#[derive(clap::Args)]
pub(crate) struct Logs {
    /// How to write the log [default: text on a terminal, otherwise json]
    #[arg(long, value_enum, value_name = "FORMAT")]
    log_format: Option<Format>,
    /// Also log each request
    #[arg(long)]
    verbose: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Json,
    Text,
}

impl Logs {
    pub(crate) fn start(&self) -> LogGuard {
        let format = match self.log_format {
            Some(Format::Text) => LogFormat::Text,
            None if io::stderr().is_terminal() => LogFormat::Text,
            Some(Format::Json) | None => LogFormat::Json,
        };
        server::log_to_stderr(format, self.verbose)
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let sighup = Sighup::catch()?;
    let _logs = args.logs.start();
    let launch = args.listen.into_iter().fold(Launch::new(ConfigFile::read(&args.config)?), Launch::listen);
    (ServiceKind::named(&args.service)?.start)(&launch)?.run_until_signal(sighup, |server| {
        // A closed standard output is no reason to stop serving.
        let _ = writeln!(io::stdout(), "listening on {}", server.url());
        if let Some(address) = server.monitor_address() {
            let _ = writeln!(io::stdout(), "health and metrics at http://{address}");
        }
    })?;
    Ok(ExitCode::SUCCESS)
}
