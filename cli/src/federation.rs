//! `segl federation`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use segl::{Federation, SignerRule};
use segl_host::clock::{Clock, SystemClock};
use segl_host::crl::CrlRefresher;
use segl_host::federation::{FederationFile, Preset};

use crate::outcome::{self, Failure, Outcome};
use crate::{options, show};

const EXAMPLES: &str = "\
Examples:
  segl federation init test trust/ --allow-sha1
  segl federation refresh --federation trust/federation.toml";

/// Set up trust in a national federation, and keep its revocation lists current
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub(crate) enum Args {
    Init(Init),
    Refresh(Refresh),
}

/// Fetch a national federation's chain and CRLs, check its pinned root, and write federation.toml
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Init {
    /// Which federation
    federation: National,
    /// The folder to write to
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Accept cards signed with SHA-1, as the national token service still made them in August 2025
    #[arg(long)]
    allow_sha1: bool,
    /// Fetch from this mirror of the CA
    #[arg(long, value_name = "URL")]
    ca_url: Option<String>,
    /// Pin another root, by its SHA-256 fingerprint
    #[arg(long, value_name = "HEX")]
    root_sha256: Option<String>,
    /// Another signer rule: what the common name of the token service's certificate starts with
    #[arg(long, value_name = "PREFIX", requires = "signer_cvr")]
    signer_name: Option<String>,
    /// The common name must be that, and not only start with it
    #[arg(long, requires = "signer_name")]
    signer_exact: bool,
    /// The CVR number in that certificate
    #[arg(long, value_name = "N", requires = "signer_name")]
    signer_cvr: Option<String>,
    #[command(flatten)]
    network: options::Network,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum National {
    Test,
    Production,
}

/// Fetch the federation's CRLs into its crl_cache, for programs that do not fetch them themselves
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Refresh {
    /// The federation.toml
    #[arg(long, value_name = "FILE")]
    federation: PathBuf,
    #[command(flatten)]
    network: options::Network,
}

pub(crate) fn run(args: &Args) -> Outcome {
    match args {
        Args::Init(args) => init(args),
        Args::Refresh(args) => refresh(args),
    }
}

fn init(args: &Init) -> Outcome {
    let preset = match args.federation {
        National::Test => Preset::national_test(),
        National::Production => Preset::national_production(),
    };
    let preset = args.ca_url.as_deref().into_iter().fold(preset, Preset::ca_url);
    let mut preset = args.root_sha256.as_deref().into_iter().fold(preset, Preset::root_sha256);
    if let (Some(name), Some(cvr)) = (&args.signer_name, &args.signer_cvr) {
        let rule = if args.signer_exact { SignerRule::exact } else { SignerRule::new };
        preset = preset.signer(&rule(cvr, name)?);
    }
    let preset = preset.allow_sha1(args.allow_sha1);
    let path = preset.install(&args.folder, &args.network.client()?, SystemClock.now())?;

    let mut out = io::stdout();
    writeln!(
        out,
        "Wrote {}.\nThe root has the pinned fingerprint {}.",
        path.display(),
        preset.pinned_root()
    )?;
    list_crls(FederationFile::load(&path)?.federation())?;
    writeln!(out, "\nThe national token service still signed cards with SHA-1 in August 2025.")?;
    if args.allow_sha1 {
        writeln!(
            out,
            "allow_sha1 is true, so they are accepted. SHA-1 is weak: set it to false when you can."
        )?;
    } else {
        writeln!(
            out,
            "allow_sha1 is false, so they are refused (sha1_not_allowed) until you set it to true."
        )?;
    }
    if args.federation == National::Production && args.signer_name.is_none() {
        writeln!(
            out,
            "\nThe [[signer]] rule for production is unconfirmed. Check it with `segl inspect` on a real card."
        )?;
    }
    Ok(ExitCode::SUCCESS)
}

fn refresh(args: &Refresh) -> Outcome {
    let file = FederationFile::load(&args.federation)?;
    if file.crl_cache().is_none() {
        return Err(Failure::usage("there is nowhere to keep the lists; name a folder as `crl_cache`"));
    }
    let downloads = CrlRefresher::new(file.clone(), args.network.client()?).refresh_due();
    if downloads.is_empty() {
        return Err(Failure::usage("there is nothing to fetch: revocation is off, or `crl_urls` is empty"));
    }
    for download in &downloads {
        let outcome = match download.outcome() {
            Ok(true) => "new".to_owned(),
            Ok(false) => "unchanged".to_owned(),
            Err(error) => show::error(error),
        };
        writeln!(io::stdout(), "{}: {outcome}", show::printable(download.url()))?;
    }
    list_crls(file.federation())?;
    outcome::verdict(downloads.iter().all(|download| download.outcome().is_ok()))
}

fn list_crls(federation: &Federation) -> io::Result<()> {
    federation.crls().iter().try_for_each(|crl| {
        let until = crl.next_update().map(|end| format!(", good until {end}")).unwrap_or_default();
        writeln!(io::stdout(), "CRL of {}: {} revoked{until}", show::printable(crl.issuer()), crl.entries())
    })
}
