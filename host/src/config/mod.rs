//! Configuration files in TOML, with errors that give the line and the cause.
//!
//! ```
//! use segl_host::config::{ConfigFile, ConfigPath, TimeSpan};
//!
//! #[derive(serde::Deserialize)]
//! #[serde(deny_unknown_fields)]
//! struct Settings {
//!     register: ConfigPath,
//!     timeout: TimeSpan,
//! }
//!
//! let file = ConfigFile::from_text("etc/sts.toml", "register = 'cpr.csv'\ntimeout = '15m'");
//! let settings: Settings = file.parse()?;
//! assert_eq!(file.resolve(&settings.register), std::path::Path::new("etc/cpr.csv"));
//! assert_eq!(settings.timeout.get().as_secs(), 900);
//! # Ok::<(), segl::Error>(())
//! ```

use std::path::{Path, PathBuf};

use segl::{Error, ErrorCode};
use serde::de::DeserializeOwned;
use toml::de::{DeTable, Deserializer};

mod values;
use values::BACKSLASH_HINT;
pub use values::{ByteSize, ConfigPath, TimeSpan};

/// The newest `version` of a configuration file that this release reads. A file without one has version 1.
pub const VERSION: i64 = 1;

/// The text of a configuration file and the place that its paths are relative to.
#[derive(Clone)]
pub struct ConfigFile {
    path: PathBuf,
    text: String,
}

impl ConfigFile {
    /// Reads the file, in any encoding that [`crate::text::decode`] knows.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Ok(Self { path: path.to_owned(), text: crate::text::read(path)? })
    }

    /// Takes text that stands in for the file at `path`.
    pub fn from_text(path: impl Into<PathBuf>, text: &str) -> Self {
        Self { path: path.into(), text: crate::text::decode(text.as_bytes()) }
    }

    /// Where the file is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Checks and removes `version`, then reads the rest into `T`. Give `T` and each table in it
    /// `#[serde(deny_unknown_fields)]`, so that a misspelt key is an error.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let mut table = DeTable::parse(&self.text).map_err(|error| self.syntax_error(&error))?;
        if let Some(version) = table.get_mut().remove("version") {
            let number = version.get_ref().as_integer().and_then(|n| n.as_str().parse::<i64>().ok());
            let line = Some(self.line_at(version.span().start));
            match number {
                Some(1..=VERSION) => {}
                Some(newer) if newer > VERSION => {
                    let cause = format!(
                        "the file has version {newer}, and this Segl reads up to {VERSION}; upgrade Segl"
                    );
                    return Err(Error::new(
                        ErrorCode::FormatTooNew,
                        format!("{}: {cause}", self.place(line)),
                    ));
                }
                _ => {
                    return Err(
                        self.invalid_at(line, &format!("write `version = {VERSION}`, or leave it out"))
                    );
                }
            }
        }
        T::deserialize(Deserializer::from(table)).map_err(|error| {
            // A key that is missing from the top table has no line.
            let span = error.span().filter(|span| span.start > 0 || !error.message().starts_with("missing"));
            let mut cause = in_plain_words(error.message());
            // A key that is added at the end of a file lands in its last table.
            if cause.starts_with("unknown key")
                && let Some(header) = span.as_ref().and_then(|span| self.header_above(span.start))
            {
                cause = cause.replacen("`, ", &format!("` under {header}, "), 1);
            }
            self.invalid_at(span.map(|span| self.line_at(span.start)), &cause)
        })
    }

    /// A path from this file, as seen from the current folder.
    pub fn resolve(&self, path: &ConfigPath) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path.to_native())
    }

    /// Runs `open` on a path from this file. An error is given this file's name and the line of the path.
    pub fn open<T>(
        &self,
        path: &ConfigPath,
        open: impl FnOnce(&Path) -> Result<T, Error>,
    ) -> Result<T, Error> {
        open(&self.resolve(path)).map_err(|error| self.locate(path.as_written(), &error))
    }

    /// An error about the first line that has `setting`, which is a key or a value.
    pub fn invalid(&self, setting: &str, cause: &str) -> Error {
        self.invalid_at(self.line_with(setting), cause)
    }

    /// The same error, placed at the first line that has `setting`.
    pub fn locate(&self, setting: &str, error: &Error) -> Error {
        Error::new(error.code(), format!("{}: {}", self.place(self.line_with(setting)), error.message()))
    }

    /// Whether the file has nothing but white space.
    pub(crate) fn is_empty(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// An error about the file as a whole.
    pub(crate) fn invalid_file(&self, error: &Error) -> Error {
        self.invalid_at(None, error.message())
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let line = error.span().map(|span| self.line_at(span.start));
        let text = line.and_then(|line| self.text.lines().nth(line - 1)).unwrap_or_default();
        let hint = if text.contains(['“', '”', '‘', '’']) {
            "; a word processor has curled the quotes, so type them again as \"".to_owned()
        } else if text.contains('\u{a0}') {
            "; the line has a non-breaking space, so type its spaces again".to_owned()
        } else if text.contains('\\') && text.contains('"') {
            format!("; {BACKSLASH_HINT}")
        } else {
            String::new()
        };
        self.invalid_at(line, &format!("{}{hint}", error.message()))
    }

    fn invalid_at(&self, line: Option<usize>, cause: &str) -> Error {
        Error::new(ErrorCode::ConfigurationInvalid, format!("{}: {cause}", self.place(line)))
    }

    fn place(&self, line: Option<usize>) -> String {
        match line {
            Some(line) => format!("{}, line {line}", self.path.display()),
            None => self.path.display().to_string(),
        }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }

    /// The header of the table that a key at `offset` is directly in, if the key starts its line.
    fn header_above(&self, offset: usize) -> Option<&str> {
        let above = self.text.get(..offset)?.trim_end_matches([' ', '\t']).strip_suffix('\n')?;
        let header = above.lines().map(str::trim).rfind(|line| line.starts_with('['))?;
        header.get(..=header.split('#').next()?.rfind(']')?)
    }

    fn line_with(&self, setting: &str) -> Option<usize> {
        let first = |wanted: &str| {
            self.text.lines().position(|line| !line.trim_start().starts_with('#') && line.contains(wanted))
        };
        // A line where `setting` is a whole quoted value is preferred to one where it is only a substring.
        let quoted =
            ['"', '\''].into_iter().filter_map(|quote| first(&format!("{quote}{setting}{quote}"))).min();
        quoted.or_else(|| first(setting)).map(|index| index + 1)
    }
}

// The file's text is left out: a proxy address in it may hold a password.
segl::redacted_debug!(ConfigFile { path });

/// Calls `setter` if the file gives a value, and otherwise leaves the builder's default.
pub(crate) fn set_if_some<B, T>(builder: B, value: Option<T>, setter: fn(B, T) -> B) -> B {
    value.into_iter().fold(builder, setter)
}

/// Rewords Serde's message, which speaks of Rust's types, in terms of the file's keys and values.
fn in_plain_words(message: &str) -> String {
    [
        ("unknown field", "unknown key"),
        ("missing field", "missing key"),
        ("unknown variant", "unknown value"),
        ("invalid type: map", "invalid type: table"),
        ("invalid type: sequence", "invalid type: list"),
        ("expected a sequence", "expected a list in [brackets], or [[double brackets]] on a table"),
        ("invalid socket address syntax", "expected an IP address and a port, such as \"127.0.0.1:8080\""),
        ("expected a boolean", "expected true or false, without quotes"),
        ("expected a string", "expected text in \"quotes\""),
        ("expected usize", "expected a whole number, without quotes"),
        ("expected a nonzero u16", "expected a whole number from 1 to 65535, without quotes"),
        ("expected a nonzero u32", "expected a whole number from 1, without quotes"),
        ("expected u32", "expected a whole number, without quotes"),
        ("expected u64", "expected a whole number, without quotes"),
    ]
    .iter()
    .fold(message.to_owned(), |message, (jargon, plain)| message.replace(jargon, plain))
}
