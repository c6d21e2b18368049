//! Where a message comes from: a file, or standard input.

use std::io;
use std::path::Path;

use segl::diagnosis::{self, Kind};
use segl::{Error, ErrorCode, Input, Limit, Limits};
use segl_host::files;

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// What a file is, also if it is in base64.
pub(crate) fn kind(bytes: &[u8]) -> Option<Kind> {
    let message = Input::from(bytes);
    diagnosis::kind(diagnosis::unwrap(message).as_ref().map_or(message, Input::from))
}

/// Reads a message, refusing one past the size limit before it is in memory.
pub(crate) fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>, Error> {
    let limit = limits.get(Limit::MessageBytes);
    let bytes = if is_standard_input(path) {
        files::read_stream(io::stdin().lock(), 0, limit).map_err(|cause| files::unreadable(path, &cause))?
    } else {
        files::read_at_most(path, limit)?
    };
    bytes.ok_or_else(|| {
        let setting = Limit::MessageBytes.setting();
        let message = format!("the input is past the limit of {limit} bytes; if that is expected, raise `{setting}` under [limits]");
        Error::new(ErrorCode::LimitExceeded, message)
    })
}
