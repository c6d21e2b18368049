//! Notices edits that only a restart puts in force.

use std::collections::BTreeSet;
use std::path::PathBuf;

use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use segl::Error;
use segl_host::config::ConfigFile;
use toml::{Table, Value};

use crate::platform::reload::Snapshot;

/// The tables whose keys, passwords and CAs are read once.
const READ_ONCE: [&[&str]; 4] = [&["http"], &["store", "valkey"], &["signing_server"], &["pkcs11"]];

/// A service's configuration as it was on the disk at startup, and the files that are read only then.
#[derive(Clone)]
pub(crate) struct StartupConfig {
    path: PathBuf,
    settings: Table,
    files: Snapshot,
}

impl StartupConfig {
    /// `None` for settings that are in no file, or come through a pipe.
    pub(crate) fn of(file: &ConfigFile) -> Option<Self> {
        let path = Some(file.path()).filter(|path| path.is_file())?.to_owned();
        let settings: Table = ConfigFile::read(&path).ok()?.parse().ok()?;
        let tables = READ_ONCE.iter().filter_map(|keys| {
            keys[1..].iter().try_fold(settings.get(keys[0])?, |table, key| table.get(key))
        });
        let named = tables.flat_map(texts).map(|text| file.resolve(&text.into()));
        let files = Snapshot::at(named.filter(|path| path.is_file()));
        Some(Self { path, settings, files })
    }

    /// The keys, other than `reloaded`, and the files that are no longer as they were.
    fn changes(&self, reloaded: &[&str]) -> Result<Vec<String>, Error> {
        let settings: Table = ConfigFile::read(&self.path)?.parse()?;
        let keys: BTreeSet<_> = settings.keys().chain(self.settings.keys()).collect();
        let is_changed = |key: &&String| settings.get(*key) != self.settings.get(*key);
        let keys = keys.into_iter().filter(is_changed).filter(|key| !reloaded.contains(&key.as_str()));
        let files = self.files.retake();
        Ok(keys
            .cloned()
            .chain(files.changed_since(&self.files).map(|path| path.display().to_string()))
            .collect())
    }
}

fn texts(value: &Value) -> Vec<&str> {
    match value {
        Value::String(text) => vec![text],
        Value::Array(values) => values.iter().flat_map(texts).collect(),
        Value::Table(table) => table.values().flat_map(texts).collect(),
        _ => Vec::new(),
    }
}

/// Registers the gauge `restart_needed`, and returns a task that updates it and logs each change.
pub(super) fn watch(
    startup: Option<StartupConfig>,
    reloaded: &'static [&'static str],
    registry: &mut Registry,
) -> impl FnMut() + Send + use<> {
    let is_needed = Gauge::<i64>::default();
    registry.register(
        "restart_needed",
        "1 while an edited setting is not in force until a restart",
        is_needed.clone(),
    );
    let mut reported = Ok(Vec::new());
    move || {
        let Some(startup) = &startup else { return };
        let changes = startup.changes(reloaded).map_err(|error| error.to_string());
        is_needed.set((changes != Ok(Vec::new())).into());
        match &changes {
            same if *same == reported => {}
            Ok(changed) if changed.is_empty() => {}
            Ok(changed) => tracing::error!(changed = changed.join(", "), "not in force until a restart"),
            Err(error) => tracing::error!(error, "the settings cannot be read, so the next start would fail"),
        }
        reported = changes;
    }
}
