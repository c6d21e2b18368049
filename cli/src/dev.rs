//! `segl dev`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use segl_host::clock::SystemClock;
use segl_services::platform::server::Sighup;
use segl_services::tools::dev::{self, DevFederation, NewSystem, NewUser, Ports};

use crate::options::{Time, without_pem};
use crate::outcome::Outcome;
use crate::serve::Logs;
use crate::token;

const EXAMPLES: &str = "\
Examples:
  segl dev init dev
  segl dev init --stand-in test-sts
  segl dev up dev
  segl dev add-user dev bo --cpr 0606060000 --role 5166 --authorisation-code S0001
  segl dev add-system dev lab --cvr 44444444 --system Laboratorium
  segl dev token dev --user assistant --out token.xml
  segl dev token dev --cpr 0303030000 --jwt --out token.jwt
  segl dev renew dev sts
  segl dev revoke dev user";

/// Make and run a whole federation on this machine, for test data
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLES)]
pub(crate) enum Args {
    /// Write a test CA, keys, revocation lists and each service's configuration
    Init {
        /// A folder that is missing or empty
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Stand in for the national test STS: sign with SHA-1, take any system name, and write .p12 files
        #[arg(long)]
        stand_in: bool,
        #[command(flatten)]
        time: Time,
    },
    /// Run all the services until Ctrl-C
    Up {
        /// A folder from `segl dev init`
        #[arg(value_name = "DIR", default_value = ".")]
        folder: PathBuf,
        /// Listen on free ports, and not on those in the files
        #[arg(long)]
        any_ports: bool,
        #[command(flatten)]
        logs: Logs,
    },
    /// Make a key for one more employee, and put her in the token service's registers
    AddUser(AddUser),
    /// Make a key for one more system, and put it on the token service's allow list
    AddSystem(AddSystem),
    /// Print a bootstrap token or a JWT for a test user, which system.pem can exchange
    Token(token::TestUserArgs),
    /// Give NAME.pem a new key and certificate; the old certificate stays valid
    Renew(Holder),
    /// Put the certificate of NAME.pem on the revocation list
    Revoke(Holder),
}

#[derive(clap::Args)]
pub(crate) struct Holder {
    /// A folder from `segl dev init`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// sts, user, system, or another key in that folder
    name: String,
}

#[derive(clap::Args)]
pub(crate) struct AddUser {
    #[command(flatten)]
    member: Member,
    /// Her CPR number
    #[arg(long, value_name = "N")]
    cpr: String,
    /// Her given name [default: NAME]
    #[arg(long, value_name = "S")]
    given_name: Option<String>,
    /// Her surname
    #[arg(long, value_name = "S", default_value = "Testesen")]
    surname: String,
    /// An education code such as 7170, or a national role's URN; repeat it for more
    #[arg(long, value_name = "S")]
    role: Vec<String>,
    /// One for each education code, in the same order
    #[arg(long, value_name = "S")]
    authorisation_code: Vec<String>,
    /// The system that she logs in from
    #[arg(long, value_name = "NAME", default_value = dev::SYSTEM)]
    system: String,
}

#[derive(clap::Args)]
pub(crate) struct AddSystem {
    #[command(flatten)]
    member: Member,
    /// Its name on cards [default: NAME]
    #[arg(long, value_name = "NAME")]
    system: Option<String>,
}

#[derive(clap::Args)]
struct Member {
    /// A folder from `segl dev init`
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The key is written to NAME.pem
    name: String,
    /// The organisation's CVR number
    #[arg(long, value_name = "N", default_value = dev::CVR)]
    cvr: String,
    /// The organisation's name
    #[arg(long, value_name = "NAME", default_value = dev::ORGANISATION)]
    organisation: String,
}

impl Member {
    fn name(&self) -> &str {
        without_pem(&self.name)
    }

    fn system<'a>(&'a self, name: &'a str) -> NewSystem<'a> {
        NewSystem { name, cvr: &self.cvr, organisation: &self.organisation }
    }

    fn report(&self, tables: &[PathBuf]) -> io::Result<()> {
        writeln!(io::stdout(), "made {}", self.folder.join(format!("{}.pem", self.name())).display())?;
        tables.iter().try_for_each(|table| writeln!(io::stdout(), "added to {}", table.display()))
    }
}

impl Holder {
    fn name(&self) -> &str {
        without_pem(&self.name)
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let open = |folder| DevFederation::open(folder, Arc::new(SystemClock));
    match args {
        Args::Init { folder, stand_in, time } => init(folder, *stand_in, time)?,
        Args::Up { folder, any_ports, logs } => {
            let sighup = Sighup::catch()?;
            let _logs = logs.start();
            up(&open(folder)?, if *any_ports { Ports::Any } else { Ports::Configured }, sighup)?;
        }
        Args::AddUser(AddUser { member, cpr, given_name, surname, role, authorisation_code, system }) => {
            let given_name = given_name.as_deref().unwrap_or(member.name());
            let user =
                NewUser { cpr, given_name, surname, roles: role, authorisation_codes: authorisation_code };
            let add = |dev: &DevFederation| dev.add_user(member.name(), &user, &member.system(system));
            member.report(&open(&member.folder)?.change(add)?)?;
        }
        Args::AddSystem(AddSystem { member, system }) => {
            let system = member.system(system.as_deref().unwrap_or(member.name()));
            member.report(&open(&member.folder)?.change(|dev| dev.add_system(member.name(), &system))?)?;
        }
        Args::Token(args) => return token::run_for_test_user(args),
        Args::Renew(holder) => {
            open(&holder.folder)?.change(|dev| dev.renew(holder.name()))?;
            writeln!(io::stdout(), "{}.pem has a new key and certificate", holder.name())?;
        }
        Args::Revoke(holder) => {
            open(&holder.folder)?.change(|dev| dev.revoke(holder.name()))?;
            writeln!(io::stdout(), "the certificate of {}.pem is listed in issuing.crl", holder.name())?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn init(folder: &Path, is_stand_in: bool, time: &Time) -> Result<(), crate::outcome::Failure> {
    use dev::{
        CHILD_CPR, CITIZEN_CPR, CPR, CVR, GIVEN_NAME, ORGANISATION, P12_PASSWORD, PROCURATION_HOLDER_CPR,
        PROVIDER, PROVIDER_CVR, ROLE, SURNAME, SYSTEM, TOKEN_ISSUER,
    };
    let init = if is_stand_in { DevFederation::init_stand_in } else { DevFederation::init };
    init(folder, Arc::new(time.clone()))?;
    let for_other_libraries = match is_stand_in {
        true => format!(
            "  *.p12            the user's and the systems' keys again, with the password {P12_PASSWORD}\n  \
             sts.crt          what Seal.Java and Seal.NET must trust; it signs with SHA-1\n"
        ),
        false => String::new(),
    };
    let folder = folder.display();
    Ok(writeln!(
        io::stdout(),
        "Made a federation in {folder}. It is for test data only.\n\n  \
         federation.toml  whom to trust\n  \
         user.pem         {GIVEN_NAME} {SURNAME}, CPR {CPR}, role {ROLE}\n  \
         system.pem       {SYSTEM} of {ORGANISATION}, CVR {CVR}\n  \
         provider.pem     {PROVIDER}, a service that signs its replies, CVR {PROVIDER_CVR}\n  \
         idp.pem          signs bootstrap tokens as {TOKEN_ISSUER}, for the users in sts-uuid.csv,\n                   \
         and for citizens: {CITIZEN_CPR} has the child {CHILD_CPR}, and {PROCURATION_HOLDER_CPR} has her procuration\n  \
         system.secret    what that system calls the gateway and the signing server with\n\
         {for_other_libraries}\n\
         Start its services with: segl dev up {folder}"
    )?)
}

fn up(dev: &DevFederation, ports: Ports, sighup: Sighup) -> Result<(), segl::Error> {
    let mut services = dev.services(ports)?;
    services.start_all()?;
    services.run_until_signal(sighup, |services| {
        // A closed standard output is no reason to stop serving.
        for (name, server) in services.running() {
            let _ = writeln!(io::stdout(), "{name:<10} listening on {}", server.url());
        }
        let _ = writeln!(io::stdout(), "All services are up. Stop them with Ctrl-C.");
    })
}
