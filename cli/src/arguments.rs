//! Parses the command line, and repeats no secret that was given in place of its file.

use std::env;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Parser};
use segl::{Error, ErrorCode};
use segl_host::files;

pub(crate) fn parse<P: Parser>() -> Result<P, Error> {
    match P::command().try_get_matches() {
        Ok(matches) => {
            check_paths(&matches)?;
            Ok(P::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()))
        }
        Err(error) => {
            // Its message quotes the argument, as when PEM's dashes make a key look like an option.
            if error.use_stderr() {
                env::args_os().try_for_each(|argument| check_name(Path::new(&argument)))?;
            }
            error.exit()
        }
    }
}

fn check_paths(matches: &ArgMatches) -> Result<(), Error> {
    let paths = matches.ids().filter_map(|id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?);
    paths.flatten().try_for_each(|path| check_name(path))?;
    matches.subcommand().map_or(Ok(()), |(_, matches)| check_paths(matches))
}

fn check_name(path: &Path) -> Result<(), Error> {
    let cure = "or pipe a message or a token in, and name -";
    files::check_name(path).map_err(|error| Error::new(error.code(), format!("{error}; {cure}")))
}

/// A password looks like any name, so a file for one is not named unless it is there.
pub(crate) fn secret_file(path: &Path) -> Result<&Path, Error> {
    if path.try_exists().is_ok_and(|exists| !exists) {
        let message = "the file with a password, PIN or secret does not exist; give the name of a file whose first line \
                       is that";
        return Err(Error::new(ErrorCode::FileUnreadable, message));
    }
    Ok(path)
}
