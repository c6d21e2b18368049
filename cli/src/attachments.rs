//! Reads the attachments of a call, and saves those of a reply.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use segl::{Call, Input};
use segl_host::files;
use segl_host::spool::SpoolWriter;

use crate::outcome::Failure;
use crate::show;

/// Adds the attachments that `arguments` name, each by its ID, its content type and its file.
pub(crate) fn add(call: Call, arguments: &[String]) -> Result<Call, Failure> {
    arguments.as_chunks().0.iter().try_fold(call, |call, [id, content_type, path]| {
        let path = Path::new(path);
        let file = if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
        let content =
            SpoolWriter::attachment().read_from(file.map_err(|cause| files::unreadable(path, &cause))?)?;
        Ok(call.spooled_attachment(id, content_type, &content))
    })
}

/// Makes the folder, and refuses one with files that a reply could replace. It comes before the call, which may not be
/// safe to repeat.
pub(crate) fn prepare(folder: &Path) -> Result<(), Failure> {
    let name = folder.display();
    match fs::create_dir_all(folder).and_then(|()| fs::read_dir(folder)).map(Iterator::count) {
        Ok(0) => Ok(()),
        Ok(_) => Err(Failure::usage(format!("{name} is not empty; give --attachments a new folder"))),
        Err(cause) => Err(Failure::usage(format!("cannot keep attachments in {name}: {cause}"))),
    }
}

/// Saves each attachment that can be decoded, and fails if one cannot.
pub(crate) fn save(reply: Input<'_>, folder: &Path) -> Result<(), Failure> {
    let mut outcome = Ok(());
    for ((name, content), number) in reply.attachments().into_iter().zip(1..) {
        let path = folder.join(file_name(number, &name));
        match content.and_then(|content| files::copy_private(&path, content.reader())) {
            Ok(()) => writeln!(io::stderr(), "saved {} as {}", show::printable(&name), path.display())?,
            Err(error) => {
                let cause = show::error(&error);
                outcome = Err(Failure::refused(format!("attachment {number} is not saved: {cause}")));
            }
        }
    }
    outcome
}

/// The sender chooses `name`. The number keeps names apart, and from those that Windows reserves.
fn file_name(number: usize, name: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || matches!(c, '-' | '.') { c } else { '_' };
    let name: String = name.chars().map(plain).take(100).collect();
    format!("{number}-{}", name.trim_end_matches('.'))
}
