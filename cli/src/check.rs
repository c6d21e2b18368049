//! `segl check`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use segl::{DgwsVersion, Dialect, Input, SoapVersion};
use segl_host::clock::SystemClock;
use segl_host::files;
use segl_services::testcentre::suite::{Report, Suite, Verdict};
use segl_services::tools::contract::Contract;
use segl_services::tools::dev::DevFederation;
use serde_json::json;

use crate::outcome::{self, Failure, Outcome};
use crate::provider::ProviderOptions;
use crate::{options, show};

/// Send good and bad requests to your own service, and say which it handles rightly
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("provider_name", |name| name.requires("audience")))]
pub(crate) struct Args {
    /// The service; nothing else is called, and no redirect is followed
    url: String,
    /// A folder from `segl dev init`, whose federation.toml the service trusts
    #[arg(long, value_name = "DIR", default_value = ".")]
    dev: PathBuf,
    /// Also write the results here as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print one line of JSON for each request
    #[arg(long)]
    json: bool,
    /// Also fail a service that decides rightly but answers otherwise than the profile says
    #[arg(long)]
    strict: bool,
    /// Do not send this request, and report it as waived; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    waive: Vec<String>,
    #[command(flatten)]
    request: RequestOptions,
    #[command(flatten)]
    idws: IdwsOptions,
    #[command(flatten)]
    network: options::Network,
}

#[derive(clap::Args)]
#[command(next_help_heading = "A request that the service accepts")]
struct RequestOptions {
    /// Take the body, the action and the SOAP version from this contract
    #[arg(long, value_name = "FILE")]
    contract: Option<PathBuf>,
    /// Which of its operations [default: the first]
    #[arg(long, value_name = "NAME", requires = "contract")]
    operation: Option<String>,
    /// The body's XML, without an envelope [default: an empty Ping]
    #[arg(long, value_name = "FILE")]
    body: Option<PathBuf>,
    /// The SOAPAction, or '' for none [default: the contract's, or that of the test centre's Ping]
    #[arg(long, value_name = "URI")]
    action: Option<String>,
    /// The SOAP version [default: 1.1]
    #[arg(long, value_name = "VERSION", value_parser = ["1.1", "1.2"])]
    soap: Option<String>,
    /// The DGWS version: 1.0, 1.0.1 or 1.1
    #[arg(long, value_name = "VERSION", default_value_t)]
    dgws: DgwsVersion,
    /// Call as a system, at level 3, and not as a user
    #[arg(long)]
    as_system: bool,
    /// The service must refuse cards below this level; for tokens, 3 is Substantial and 4 is High
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=4))]
    minimum_level: u8,
    /// Sign with SHA-1, for a service that refuses SHA-256
    #[arg(long)]
    sha1: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "IDWS")]
struct IdwsOptions {
    /// Send IDWS calls, with tokens for this audience, in place of requests with cards
    #[arg(long, value_name = "URI", conflicts_with_all = ["dgws", "as_system"])]
    audience: Option<String>,
    /// liberty, in SOAP 1.1, or xua, in SOAP 1.2 [default: by the SOAP version]
    #[arg(long, value_name = "NAME", value_parser = ["liberty", "xua"], requires = "audience", conflicts_with = "soap")]
    dialect: Option<String>,
    /// The element of the body, as '{namespace}name', with the CPR number that a token must be allowed to act for
    #[arg(long, value_name = "NAME", requires = "audience")]
    patient_element: Option<String>,
    #[command(flatten)]
    provider: ProviderOptions,
}

const EXAMPLES: &str = "\
The service carries out the good requests, so check a test instance. It must sign
IDWS responses with the folder's provider.pem, unless --provider-name says otherwise.

Examples:
  segl check http://127.0.0.1:8704/services/level-3 --dev dev
  segl check http://localhost:8080/orders --dev dev --body order.xml --junit results.xml
  segl check http://localhost:8080/orders --dev dev --body order.xml --waive cut_off
  segl check http://127.0.0.1:8704/services/idws --dev dev --audience https://segl.test/idws --dialect xua";

pub(crate) fn run(args: &Args) -> Outcome {
    let suite = args.idws.add_to(args.request.suite(&args.url)?)?;
    let suite = Suite { waived: args.waive.clone(), is_strict: args.strict, ..suite };
    let dev = DevFederation::open(&args.dev, Arc::new(SystemClock)).map_err(|error| {
        segl::Error::new(error.code(), format!("{}, or name yours with --dev", error.message()))
    })?;
    let report = suite.run_with(&dev, &args.network.client()?, |report| show_progress(args, report))?;
    if !args.json {
        writeln!(io::stdout(), "\n{}", report.summary())?;
    }
    outcome::verdict(report.count(Verdict::Failed) == 0)
}

/// Prints the latest outcome. The JUnit report is written each time, so that a run which is stopped leaves one.
fn show_progress(args: &Args, report: &Report) -> Result<(), Failure> {
    if let Some(path) = &args.junit {
        files::write_atomically(path, report.to_junit()?.as_bytes())?;
    }
    let line = match report.outcomes.last() {
        None if args.json => return Ok(()),
        None => format!("Checking {} requests\n", report.total()),
        Some(it) if args.json => {
            let verdict = it.verdict.name();
            json!({ "name": it.name, "description": it.description, "verdict": verdict, "detail": it.detail })
                .to_string()
        }
        Some(it) => {
            let verdict = if it.verdict == Verdict::Failed { "FAILED" } else { it.verdict.name() };
            let width = if args.idws.audience.is_some() { 23 } else { 21 };
            format!("{verdict:<8} {:<width$} {}: {}", it.name, it.description, show::printable(&it.detail))
        }
    };
    Ok(writeln!(io::stdout(), "{line}")?)
}

impl IdwsOptions {
    fn add_to(&self, suite: Suite) -> Result<Suite, Failure> {
        let soap = match self.dialect.as_deref().and_then(Dialect::from_name) {
            Some(Dialect::Liberty) => SoapVersion::V1_1,
            Some(_) => SoapVersion::V1_2,
            None => suite.soap,
        };
        let (audience, patient_element) = (self.audience.clone(), self.patient_element.clone());
        Ok(Suite { soap, audience, patient_element, provider: self.provider.rule()?, ..suite })
    }
}

impl RequestOptions {
    fn suite(&self, url: &str) -> Result<Suite, segl::Error> {
        let mut suite = Suite {
            version: self.dgws,
            algorithm: options::algorithm(self.sha1),
            is_user: !self.as_system,
            minimum_level: self.minimum_level,
            ..Suite::new(url)
        };
        if let Some(path) = &self.contract {
            suite.call(&Contract::load(path)?, self.operation.as_deref())?;
        }
        if let Some(path) = &self.body {
            let body = Input::from(&files::read(path)?).to_xml().map(String::from);
            suite.body =
                body.map_err(|it| segl::Error::new(it.code(), format!("{}, {it}", path.display())))?;
        }
        suite.action = self.action.clone().unwrap_or(suite.action);
        match self.soap.as_deref() {
            Some("1.2") => suite.soap = SoapVersion::V1_2,
            Some(_) => suite.soap = SoapVersion::V1_1,
            None => {}
        }
        Ok(suite)
    }
}
