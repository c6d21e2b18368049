//! The `segl` command: arguments in, text or JSON out. Each command is a module with `Args` and `run`.

use std::process::ExitCode;

use clap::{Parser, Subcommand};

mod arguments;
mod attachments;
mod audit;
mod c14n;
mod call;
mod card;
mod check;
mod completions;
mod demo;
mod dev;
mod federation;
mod gateway;
mod idws;
mod input;
mod inspect;
mod lint;
mod login;
mod options;
mod outcome;
mod provider;
mod sealing_key;
mod secret;
mod serve;
mod session;
mod show;
mod signer;
mod start_up;
mod token;
mod verify;
mod wsdl;

/// Single sign-on for Danish health care: SOSI ID cards and DGWS messages.
#[derive(Parser)]
#[command(name = "segl", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
`segl COMMAND --help` has examples.

Exit status: 0 done or accepted, 1 refused or failed, 2 wrong usage or configuration.";

#[derive(Subcommand)]
enum Command {
    Demo(demo::Args),
    Verify(verify::Args),
    Inspect(inspect::Args),
    Lint(lint::Args),
    Card(card::Args),
    Token(token::Args),
    Login(login::Args),
    Call(call::Args),
    #[command(subcommand)]
    StartUp(start_up::Args),
    C14n(c14n::Args),
    #[command(subcommand)]
    Federation(federation::Args),
    #[command(subcommand)]
    Dev(dev::Args),
    Serve(serve::Args),
    Signer(signer::Args),
    Gateway(gateway::Args),
    #[command(subcommand)]
    Audit(audit::Args),
    Secret(secret::Args),
    #[command(subcommand)]
    SealingKey(sealing_key::Args),
    Check(check::Args),
    #[command(subcommand)]
    Wsdl(wsdl::Args),
    Completions(completions::Args),
}

fn main() -> ExitCode {
    outcome::exit_code(run())
}

fn run() -> outcome::Outcome {
    match arguments::parse::<Cli>()?.command {
        Command::Demo(args) => demo::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Inspect(args) => inspect::run(&args),
        Command::Lint(args) => lint::run(&args),
        Command::Card(args) => card::run(&args),
        Command::Token(args) => token::run(&args),
        Command::Login(args) => login::run(&args),
        Command::Call(args) => call::run(&args),
        Command::StartUp(args) => start_up::run(&args),
        Command::C14n(args) => c14n::run(&args),
        Command::Federation(args) => federation::run(&args),
        Command::Dev(args) => dev::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Signer(args) => signer::run(&args),
        Command::Gateway(args) => gateway::run(&args),
        Command::Audit(args) => audit::run(&args),
        Command::Secret(args) => secret::run(&args),
        Command::SealingKey(args) => sealing_key::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Wsdl(args) => wsdl::run(&args),
        Command::Completions(args) => completions::run(&args),
    }
}
