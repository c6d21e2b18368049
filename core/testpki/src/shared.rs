use std::io::Write;
use std::path::PathBuf;

/// The folder of real messages and conformance data that `SEGL_SHARED` names.
///
/// Without the variable this says on standard error that the calling test is skipped, and gives `None`.
///
/// ```
/// let Some(shared) = segl_testpki::shared_folder() else { return };
/// assert!(shared.join("corpus").is_dir());
/// ```
///
/// # Panics
///
/// If the variable names no folder: a run that asks for the data must not pass without it.
pub fn shared_folder() -> Option<PathBuf> {
    let Some(folder) = std::env::var_os("SEGL_SHARED").filter(|value| !value.is_empty()) else {
        let thread = std::thread::current();
        // Not `eprintln!`, which the test harness hides when a test passes.
        let _ = writeln!(
            std::io::stderr(),
            "skipped {}: SEGL_SHARED is not set",
            thread.name().unwrap_or("a test")
        );
        return None;
    };
    let folder = PathBuf::from(folder);
    assert!(folder.is_dir(), "SEGL_SHARED is {}, which is not a folder", folder.display());
    Some(folder)
}

/// How to undo the indentation that a real message got before it was published. The corpus names the rule of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub enum Rule {
    /// Drops the white space between tags.
    W1,
    /// Also joins the lines of each text with a space.
    W2,
    /// As `W2`, but the lines of a long base64 text are joined with a line feed.
    W3,
}

impl Rule {
    /// `stored` as it was signed.
    pub fn restore(self, stored: &str) -> String {
        let piece = |piece: &str| match piece.split_once('>') {
            Some((tag, text)) if self != Self::W1 || text.trim().is_empty() => {
                let lines: Vec<_> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
                let joined = lines.concat();
                let is_base64 = joined.len() > 100
                    && joined.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte));
                format!("{tag}>{}", lines.join(if self == Self::W3 && is_base64 { "\n" } else { " " }))
            }
            _ => piece.to_owned(),
        };
        stored.replace("\r\n", "\n").split('<').map(piece).collect::<Vec<_>>().join("<")
    }
}
