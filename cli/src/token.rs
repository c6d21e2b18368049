//! `segl token` and `segl dev token`

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::builder::{PossibleValue, TypedValueParser};
use segl::{Assurance, Certificate, Encryption, Error, Signer, TokenDraft};
use segl_host::clock::{Clock, SystemClock};
use segl_host::config::TimeSpan;
use segl_host::keys;
use segl_services::tools::dev::{self, DevFederation, JwtDraft, TestUser};

use crate::options::{self, without_pem};
use crate::outcome::Outcome;

/// As a local identity provider, print a bootstrap token for an employee or a citizen who has logged in
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The identity provider's name, as it is registered at the token service
    #[arg(long, value_name = "URI")]
    issuer: String,
    /// The employee's UUID in MitID Erhverv
    #[arg(long, value_name = "UUID", required_unless_present = "cpr", conflicts_with = "cpr")]
    uuid: Option<String>,
    /// The employer's CVR number
    #[arg(long, value_name = "N", required_unless_present = "cpr", conflicts_with = "cpr")]
    cvr: Option<String>,
    /// The employer's name
    #[arg(long, value_name = "NAME", required_unless_present = "cpr", conflicts_with = "cpr")]
    organisation: Option<String>,
    /// The certificate of the one system that may log in with the token
    #[arg(long, value_name = "FILE", required_unless_present = "jwt", conflicts_with = "jwt")]
    holder: Option<PathBuf>,
    #[command(flatten)]
    token: TokenOptions,
    #[command(flatten)]
    key: options::Key,
}

const EXAMPLES: &str = "\
Whoever can use the identity provider's key can log in as any of its users.

Examples:
  segl token --key dev/idp.pem --issuer https://idp.segl.test --holder dev/system.crt \\
      --uuid 00000000-0000-4000-8000-000000000001 --cvr 22222222 --organisation Lægehuset --out token.xml
  segl token --key dev/idp.pem --issuer https://idp.segl.test --holder dev/system.crt --cpr 0303030000
  segl token --key dev/idp.pem --issuer https://idp.segl.test --cpr 0303030000 --jwt";

#[derive(clap::Args)]
pub(crate) struct TestUserArgs {
    /// A folder from `segl dev init`
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// Who has logged in: a NAME from `segl dev add-user`, or one of these [default: doctor]
    #[arg(long, value_name = "WHO", value_parser = UserName, conflicts_with = "cpr")]
    user: Option<String>,
    /// Someone else, such as a user whom you have added to sts-uuid.csv and sts-names.csv
    #[arg(long, value_name = "UUID", conflicts_with_all = ["user", "cpr"])]
    uuid: Option<String>,
    /// The system that can exchange the token, such as a NAME from `segl dev add-system`
    #[arg(long, value_name = "NAME", default_value = "system")]
    holder: String,
    #[command(flatten)]
    token: TokenOptions,
}

/// Takes any name, and suggests those of the users that every folder has.
#[derive(Clone)]
struct UserName;

const TEST_USERS: [(&str, TestUser, &str); 3] = [
    ("doctor", dev::DOCTOR, "Åse, who also has user.pem"),
    ("assistant", dev::ASSISTANT, "Ida, who has only a national role"),
    ("doctor-and-dentist", dev::DOCTOR_AND_DENTIST, "Jens, who must choose between two authorisations"),
];

impl TypedValueParser for UserName {
    type Value = String;

    fn parse_ref(
        &self,
        _: &clap::Command,
        _: Option<&clap::Arg>,
        name: &OsStr,
    ) -> Result<String, clap::Error> {
        Ok(without_pem(&name.to_string_lossy()).to_owned())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(TEST_USERS.into_iter().map(|(name, _, help)| PossibleValue::new(name).help(help))))
    }
}

#[derive(clap::Args)]
struct TokenOptions {
    /// Make it a citizen's, for IDWS tokens, with this CPR number; a dev folder's citizen is 0303030000
    #[arg(long, value_name = "N", conflicts_with = "national_role")]
    cpr: Option<String>,
    /// Print the citizen's token as a JWT, signed with RS256, which any allowed system can use
    #[arg(long, requires = "cpr", conflicts_with = "encrypt_for")]
    jwt: bool,
    /// How sure the login was: Low, Substantial or High [default: Substantial]
    #[arg(long, value_name = "LEVEL", value_parser = assurance)]
    assurance: Option<Assurance>,
    /// Grant this national role in the employer's organisation; repeat it for more
    #[arg(long, value_name = "URN")]
    national_role: Vec<String>,
    /// How long the token lives, for a bootstrap token at most 2h [default: 5m]
    #[arg(long, value_name = "SPAN")]
    lifetime: Option<TimeSpan>,
    /// The token service that it is for [default: https://sts.sosi.dk/, or with --cpr https://bootstrap.sts.nspop.dk/]
    #[arg(long, value_name = "URI")]
    audience: Option<String>,
    /// Encrypt it for this certificate of the token service; a dev folder's is sts-decryption.crt
    #[arg(long, value_name = "FILE")]
    encrypt_for: Option<PathBuf>,
    /// rsa-1_5-aes-cbc or rsa-oaep-aes-gcm [default: rsa-1_5-aes-cbc]
    #[arg(long, value_name = "NAME", value_parser = encryption, requires = "encrypt_for")]
    encryption: Option<Encryption>,
    #[command(flatten)]
    time: options::Time,
    #[command(flatten)]
    out: options::Out,
}

fn assurance(name: &str) -> Result<Assurance, &'static str> {
    Assurance::from_name(name).ok_or("it is Low, Substantial or High")
}

fn encryption(name: &str) -> Result<Encryption, &'static str> {
    Encryption::from_name(name).ok_or("it is rsa-1_5-aes-cbc or rsa-oaep-aes-gcm")
}

pub(crate) fn run(args: &Args) -> Outcome {
    let [uuid, cvr, organisation, cpr] = [&args.uuid, &args.cvr, &args.organisation, &args.token.cpr]
        .map(|given| given.as_deref().unwrap_or_default());
    let Some(holder) = args.holder.as_deref().map(read_certificate).transpose()? else {
        return issue_jwt(JwtDraft::new(&args.issuer, cpr)?, &*args.key.open()?, &args.token);
    };
    let draft = match args.token.cpr {
        Some(_) => TokenDraft::for_citizen(&args.issuer, cpr, &holder)?,
        None => TokenDraft::oioh3(&args.issuer, uuid, cvr, organisation, &holder)?,
    };
    issue(draft, &*args.key.open()?, &args.token)
}

pub(crate) fn run_for_test_user(args: &TestUserArgs) -> Outcome {
    let folder = DevFederation::open(&args.folder, Arc::new(SystemClock))?;
    if !folder.path("idp.pem").exists() {
        return Err(options::usage("this folder has no idp.pem; make a new one with `segl dev init`").into());
    }
    let (key, options, holder) = (folder.key("idp")?, &args.token, without_pem(&args.holder));
    let draft = match (&options.cpr, &args.uuid, args.user.as_deref()) {
        (Some(cpr), ..) if options.jwt => {
            return issue_jwt(JwtDraft::new(dev::TOKEN_ISSUER, cpr)?, &key, options);
        }
        (Some(cpr), ..) => {
            TokenDraft::for_citizen(dev::TOKEN_ISSUER, cpr, folder.key(holder)?.certificate())?
        }
        (None, None, Some(name)) if folder.path(&format!("{name}.pem")).exists() => {
            folder.token_draft_for(name, holder)?
        }
        (None, uuid, name) => {
            let known = TEST_USERS.iter().find(|user| name.is_none_or(|name| name == user.0));
            let cure = "--user is doctor, assistant, doctor-and-dentist, or a NAME from `segl dev add-user`";
            let uuid = uuid.as_deref().unwrap_or(known.ok_or_else(|| options::usage(cure))?.1.uuid);
            TokenDraft::oioh3(
                dev::TOKEN_ISSUER,
                uuid,
                dev::CVR,
                dev::ORGANISATION,
                folder.key(holder)?.certificate(),
            )?
        }
    };
    issue(draft, &key, options)
}

fn issue_jwt(mut draft: JwtDraft, key: &dyn Signer, options: &TokenOptions) -> Outcome {
    draft = options.assurance.into_iter().fold(draft, JwtDraft::assurance);
    draft = options.lifetime.map(TimeSpan::get).into_iter().fold(draft, JwtDraft::lifetime);
    draft = options.audience.as_deref().into_iter().fold(draft, JwtDraft::audience);
    options.out.write(&draft.sign(key, options.time.now())?)?;
    Ok(ExitCode::SUCCESS)
}

fn issue(mut draft: TokenDraft, key: &dyn Signer, options: &TokenOptions) -> Outcome {
    draft = options.assurance.into_iter().fold(draft, TokenDraft::assurance);
    draft = options.national_role.iter().fold(draft, |draft, role| draft.national_role(role));
    draft = options.lifetime.map(TimeSpan::get).into_iter().fold(draft, TokenDraft::lifetime);
    draft = options.audience.as_deref().into_iter().fold(draft, TokenDraft::audience);
    let mut token = draft.sign(key, options.time.now())?;
    if let Some(path) = &options.encrypt_for {
        token = token.encrypt(&read_certificate(path)?, options.encryption.unwrap_or_default())?;
    }
    options.out.write(token.xml())?;
    Ok(ExitCode::SUCCESS)
}

/// The one certificate in a file that is not a CA's. A chain may come in any order.
fn read_certificate(path: &Path) -> Result<Certificate, Error> {
    let mut own = keys::read_certificates(path)?.into_iter().filter(|certificate| !certificate.is_ca());
    match (own.next(), own.next()) {
        (Some(only), None) => Ok(only),
        _ => Err(options::usage(&format!(
            "{} must hold one system's certificate, and no other's",
            path.display()
        ))),
    }
}
