//! What Rust, C, Java and C# must agree on: writes the cases into a folder, or runs the scenarios against a player.
//! `docs/boundary.md` describes both.

mod case;
mod client;
mod idws;
mod provider;
mod scenarios;
mod tokens;
mod trust;
mod world;

use std::fs;
use std::path::Path;

use segl::ErrorCode;

use case::Case;
use world::World;

type Fallible<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The errors that no file can make the native library give.
const WITHOUT_A_CASE: &[ErrorCode] = &[
    // A binding or its user raises these.
    ErrorCode::SignerRequired,
    ErrorCode::LoginRequired,
    ErrorCode::HandleInvalid,
    ErrorCode::StepRequired,
    ErrorCode::MethodNotAllowed,
    ErrorCode::CredentialsRefused,
    ErrorCode::StoreUnavailable,
    ErrorCode::SigningFailed,
    ErrorCode::Internal,
    // This takes two different requests.
    ErrorCode::ReplayStoreFull,
    // Only the services raise these.
    ErrorCode::SignerNotClient,
    ErrorCode::CprMismatch,
    ErrorCode::AuthorisationRefused,
    ErrorCode::TooManyAttempts,
    ErrorCode::UserLocked,
    ErrorCode::RegisterUnavailable,
    ErrorCode::AuditChainBroken,
    ErrorCode::ExchangeNotOffered,
    ErrorCode::IssuerUntrusted,
    ErrorCode::PersonUnknown,
];

fn main() -> Fallible {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match arguments.split_first() {
        Some((flag, command)) if flag == "--play" => scenarios::run(command),
        Some((folder, [])) => write_cases(folder),
        _ => Err("usage: segl-cases FOLDER, or segl-cases --play COMMAND...".into()),
    }
}

fn write_cases(folder: &str) -> Fallible {
    let folder = std::path::absolute(folder)?;
    fs::create_dir_all(&folder)?;
    let world = World::new(&folder)?;
    let mut cases = [
        trust::cases(&world)?,
        provider::cases(&world)?,
        client::cases(&world)?,
        tokens::cases(&world)?,
        idws::cases(&world)?,
    ]
    .concat();
    if let Some(shared) = segl_testpki::shared_folder() {
        cases.extend(real_cards(&shared.join("corpus"), &world)?);
        cases.extend(idws::real_cases(&shared.join("corpus"), &world)?);
    }

    let (mut table, mut mistakes) = (case::COLUMNS.to_owned(), Vec::new());
    for case in &cases {
        match case.row(&world) {
            Ok(row) => table += &row,
            Err(mistake) => mistakes.push(format!("{}: {mistake}", case.name)),
        }
    }
    let is_covered = |code: &ErrorCode| {
        WITHOUT_A_CASE.contains(code) || cases.iter().any(|case| case.expect == Some(*code))
    };
    mistakes.extend(
        ErrorCode::all().filter(|code| !is_covered(code)).map(|code| format!("{}: no case", code.name())),
    );
    if !mistakes.is_empty() {
        eprintln!("{}", mistakes.join("\n"));
        return Err("Rust does not give what the cases expect".into());
    }
    Ok(fs::write(folder.join("cases.tsv"), table)?)
}

/// The rows of `cards.tsv`. It names a refusal by its DGWS fault, so the error is the one that Rust gives for that fault.
fn real_cards(corpus: &Path, world: &World) -> Fallible<Vec<Case>> {
    let read = |(index, row): (usize, &str)| -> Fallible<Case> {
        let [file, federation, at, fault, id, kind, level, surname, system, _] =
            row.split('\t').collect::<Vec<_>>()[..]
        else {
            return Err(format!("not ten columns: {row}").into());
        };
        let mut case =
            Case::new(&format!("real_{index}"), "verify", corpus.join(file).display().to_string(), world);
        case.federation = corpus.join(format!("federations/{federation}.toml")).display().to_string();
        case.at = at.parse()?;
        match case.run(world) {
            Ok(Some(card))
                if [0, 1, 2, 4, 5].map(|column| &card[column]) == [id, kind, level, surname, system] => {}
            Err(error) if error.code().dgws_fault() == fault => case.expect = Some(error.code()),
            _ => return Err(format!("Rust disagrees with cards.tsv: {row}").into()),
        }
        Ok(case)
    };
    fs::read_to_string(corpus.join("cards.tsv"))?.lines().enumerate().skip(1).map(read).collect()
}
