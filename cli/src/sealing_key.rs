//! `segl sealing-key`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use segl_services::platform::sealing::{self, KeyOwner};

use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  segl sealing-key new --for gateway gateway.key
  segl sealing-key rotate gateway.key
  segl sealing-key retire gateway.key

A running service notices the change. Copy the file to every replica after each step.
For a signing server, `segl signer reseal` takes the place of `retire`.";

/// Make and change the keys that a service encrypts its data with
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub(crate) enum Args {
    /// Write a new key file
    New {
        /// The service that will use it
        #[arg(long = "for", value_name = "SERVICE", value_enum)]
        service: Service,
        /// The file to create
        file: PathBuf,
    },
    /// Encrypt with another key from now on; what is stored can still be read
    Rotate {
        /// The key file
        file: PathBuf,
    },
    /// Remove a gateway's earlier keys; users whose cards they encrypted must log in again
    Retire {
        /// The key file
        file: PathBuf,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Service {
    Gateway,
    Signer,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let done = match args {
        Args::New { service, file } => {
            let owner = match service {
                Service::Gateway => KeyOwner::Gateway,
                Service::Signer => KeyOwner::Signer,
            };
            sealing::create_key_file(file, owner).map(|()| "made the key file; keep a copy")
        }
        Args::Rotate { file } => sealing::rotate_key_file(file).map(|()| "another key is now in use"),
        Args::Retire { file } => sealing::retire_earlier_keys(file).map(|()| "the earlier keys are gone"),
    };
    writeln!(io::stdout(), "{}", done?)?;
    Ok(ExitCode::SUCCESS)
}
