//! `segl call`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::mpsc;

use segl::{Call, Dialect, Envelope, Headers, Input, Limits, SoapVersion, Spool};
use segl_host::client::{Session, SosiClientBuilder};
use segl_host::config::ByteSize;

use crate::idws::IdwsOptions;
use crate::outcome::{Failure, Outcome};
use crate::provider::ProviderOptions;
use crate::session::LoginOptions;
use crate::{attachments, input, show};

/// Log in if need be, call a service, and print the body of its reply
#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The service's address
    url: String,
    /// The XML for the body, or a whole envelope; - is standard input
    #[arg(value_name = "FILE")]
    body: PathBuf,
    /// The action from the service's WSDL
    #[arg(long, value_name = "URI")]
    action: Option<String>,
    /// Use SOAP 1.2
    #[arg(long)]
    soap12: bool,
    /// Sign the whole envelope with the card's key
    #[arg(long, conflicts_with = "audience")]
    level5: bool,
    /// Demand a signed reply
    #[arg(long, requires = "provider_name", conflicts_with = "audience")]
    receipt: bool,
    #[command(flatten)]
    provider: ProviderOptions,
    /// Break the glass after the service's warning; it keeps this reason in its audit log
    #[arg(long, value_name = "REASON")]
    break_glass: Option<String>,
    /// Print the whole reply as it came, also a fault or a reply that is refused
    #[arg(long)]
    raw: bool,
    /// Attach a file of any size, which an xop:Include in the body names as cid:ID
    #[arg(long, num_args = 3, value_names = ["ID", "TYPE", "FILE"])]
    attach: Vec<String>,
    /// Save the reply's attachments in this folder, which must be new or empty
    #[arg(long, value_name = "DIR")]
    attachments: Option<PathBuf>,
    /// How large those may be together
    #[arg(long, value_name = "SIZE", default_value = "2GiB", requires = "attachments")]
    max_attachments_size: ByteSize,
    #[command(flatten)]
    login: LoginOptions,
    #[command(flatten)]
    idws: IdwsOptions,
    /// liberty, in SOAP 1.1, or xua, in SOAP 1.2 [default: by the SOAP version]
    #[arg(long, value_name = "NAME", value_parser = dialect, requires = "audience", conflicts_with = "soap12", help_heading = "IDWS")]
    dialect: Option<Dialect>,
    /// Take a response that is not signed, which Liberty contracts allow
    #[arg(long, requires = "audience", help_heading = "IDWS")]
    allow_unsigned_reply: bool,
}

const USAGE: &str = "\
segl call [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --system <NAME> --cvr <N> --organisation <NAME> <URL> <FILE>
       segl call [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --system <NAME> --token <FILE> <URL> <FILE>
       segl call [OPTIONS] --federation <FILE> --sts <URL> --cards <DIR> --system <NAME> --cvr <N> --uuid <UUID> <URL> <FILE>
       segl call [OPTIONS] --federation <FILE> --sts <URL> --key <FILE> --token <FILE> --audience <URI> <URL> <FILE>";

const EXAMPLES: &str = "\
Examples:
  segl call http://127.0.0.1:8704/services/level-3 body.xml --cards cards \\
      --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService \\
      --key dev/system.pem --system Journal --cvr 22222222 --organisation Lægehuset
  segl call http://127.0.0.1:8704/services/idws body.xml --action urn:example:Ping \\
      --federation dev/federation.toml --sts http://127.0.0.1:8701/sts/services/NewSecurityTokenService \\
      --key dev/system.pem --token citizen.xml --audience https://segl.test/idws \\
      --provider-name Medicinservice --provider-cvr 33333333";

impl Args {
    fn is_signed(&self) -> bool {
        self.login.signs_messages() || self.idws.is_wanted()
    }
}

fn dialect(name: &str) -> Result<Dialect, &'static str> {
    Dialect::from_name(name).ok_or("it must be liberty or xua")
}

pub(crate) fn run(args: &Args) -> Outcome {
    segl_host::http::check_url(&args.url)?;
    if input::is_standard_input(&args.body) && args.login.reads_standard_input() {
        return Err(Failure::usage(
            "standard input can be read only once; put the body or the token in a file",
        ));
    }
    let (call, bytes) = (call(args)?, input::read(&args.body, &Limits::default())?);
    let unusable = |error| Failure::usage(format!("{}: {}", args.body.display(), show::error(&error)));
    let is_envelope = Input::from(&bytes).is_whole_message().map_err(unusable)?;
    let envelope = is_envelope.then(|| Envelope::parse(&bytes)).transpose().map_err(unusable)?;
    let headers = envelope.as_ref().map(Envelope::headers);
    let has_action = headers.is_some_and(|headers| headers.action().is_some());
    if args.is_signed() && args.action.is_none() && !has_action {
        return Err(Failure::usage("in IDWS and in DGWS 1.1 the action is signed; give it with --action"));
    }
    if args.idws.is_wanted() && !args.provider.is_named() && !args.allow_unsigned_reply {
        return Err(Failure::usage(
            "an IDWS response is signed; say who must have signed it with --provider-name and --provider-cvr",
        ));
    }
    warn_of_idle_options(args, headers);
    args.attachments.as_deref().map(attachments::prepare).transpose()?;
    let (call, body) = (attachments::add(call, &args.attach)?, Input::from(&bytes).to_xml()?);
    let (sender, replies) = mpsc::channel();
    let adjust = |client: SosiClientBuilder| {
        let limit = args.attachments.as_ref().map(|_| args.max_attachments_size.get() as u64);
        let client = client.on_reply(move |reply: &Spool| drop(sender.send(reply.clone())));
        limit.into_iter().fold(client, SosiClientBuilder::max_attachments_size)
    };
    let outcome = if args.idws.is_wanted() {
        let session = args.login.open_idws(&args.idws, adjust)?;
        if is_envelope { session.send(&call, &bytes) } else { session.call(&call, &body) }
    } else {
        args.login.open()?.adjusted(adjust).with_card(|session: &Session| {
            if is_envelope { session.send(&call, &bytes) } else { session.call(&call, &body) }
        })
    };
    let reply = replies.try_iter().last();
    match (&outcome, &reply) {
        (_, Some(reply)) if args.raw => _ = io::copy(&mut reply.reader(), &mut io::stdout())?,
        (Ok(answer), _) => writeln!(io::stdout(), "{}", answer.body()?)?,
        _ => {}
    }
    // Nothing is taken from a reply that is refused.
    let reply = reply.filter(|_| outcome.as_ref().err().is_none_or(|error| error.fault().is_some()));
    let kept = reply.map_or(Ok(()), |reply| keep_attachments(args, (&reply).into()));
    outcome?;
    kept.map(|()| ExitCode::SUCCESS)
}

/// `headers` are those of the envelope, if a whole one is given.
fn warn_of_idle_options(args: &Args, headers: Option<&Headers>) {
    let is_signed = args.is_signed();
    if args.provider.is_named() && !args.receipt && !is_signed {
        show::warning("a reply that is not signed passes whatever --provider-name says; add --receipt");
    }
    if args.soap12 && headers.is_some_and(|headers| headers.soap_version() != SoapVersion::V1_2) {
        show::warning(
            "the envelope is sent as SOAP 1.1, which it is written in; --soap12 does not convert it",
        );
    }
    let soap = headers.map(Headers::soap_version);
    if args
        .dialect
        .zip(soap)
        .is_some_and(|(dialect, soap)| (dialect == Dialect::Xua) != (soap == SoapVersion::V1_2))
    {
        show::warning(
            "the envelope keeps its version of SOAP, which is not that of --dialect; a service may refuse the mix",
        );
    }
    let actions = args.action.as_deref().zip(headers.and_then(Headers::action));
    if !is_signed && actions.is_some_and(|(given, own)| given != own) {
        show::warning("the envelope has another wsa:Action than --action, and a service may go by either");
    }
}

fn keep_attachments(args: &Args, reply: Input<'_>) -> Result<(), Failure> {
    match &args.attachments {
        Some(folder) => attachments::save(reply, folder)?,
        None if args.raw || reply.attachments().is_empty() => {}
        None => show::warning(
            "the reply has attachments, which are not saved; --attachments DIR saves them, and --raw prints all",
        ),
    }
    Ok(())
}

fn call(args: &Args) -> Result<Call, Failure> {
    let soap = if args.soap12 { SoapVersion::V1_2 } else { SoapVersion::V1_1 };
    let mut call = Call::new().to(args.url.trim()).soap(soap).algorithm(args.login.algorithm());
    call = args.action.as_deref().into_iter().fold(call, Call::action);
    call = args.break_glass.as_deref().into_iter().fold(call, Call::break_glass);
    call = args.provider.rule()?.into_iter().fold(call, Call::provider);
    call = args.dialect.into_iter().fold(call, Call::dialect);
    if args.allow_unsigned_reply {
        call = call.allow_unsigned_reply();
    }
    if args.level5 {
        call = call.level_5();
    }
    Ok(if args.receipt { call.require_receipt() } else { call })
}
