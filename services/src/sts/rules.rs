//! The rules in force: `sts.toml` with the certificates that it names, and the allow list.

use std::path::Path;
use std::sync::Arc;

use arc_swap::ArcSwap;
use segl::{AllowedSystem, Error, Federation, Sts, StsBuilder};

use super::settings::Settings;
use super::{allow_list, exchanges};
use crate::platform::launch::Launch;
use crate::platform::reload::{Reloading, Trigger};
use crate::platform::table_file::TableFile;

/// Its two parts are reloaded apart, so that a broken certificate file does not hold back a change to the allow list.
pub(super) struct Rules {
    exchanges: Reloading<StsBuilder>,
    allow_list: TableFile<Vec<AllowedSystem>>,
    current: ArcSwap<Sts>,
}

impl Rules {
    pub(super) fn open(
        settings: &Settings,
        launch: &Launch,
        federation: &Federation,
        last_good: &Path,
    ) -> Result<Self, Error> {
        let exchanges =
            exchanges::open(settings, launch, federation, settings.rules(&launch.file, federation)?)?;
        let list = launch.file.resolve(&settings.allow_list);
        let allow_list = TableFile::open("allow_list", list, Some(last_good), allow_list::read)?;
        let current = ArcSwap::from_pointee(combine(&exchanges.current(), &allow_list.current())?);
        Ok(Self { exchanges, allow_list, current })
    }

    pub(super) fn current(&self) -> Arc<Sts> {
        self.current.load_full()
    }

    /// Reloads each part if its files have changed. Gives its name, and whether the rules in force match those files.
    pub(super) fn reload_on(&self, trigger: Trigger) -> [(&'static str, bool); 2] {
        let parts = [
            ("exchanges", self.exchanges.reload_on(trigger)),
            ("allow_list", self.allow_list.reload_on(trigger)),
        ];
        let combined = combine(&self.exchanges.current(), &self.allow_list.current());
        let is_in_force = combined.map(|rules| self.current.store(rules.into())).is_ok();
        parts.map(|(name, is_loaded)| (name, is_loaded && is_in_force))
    }
}

fn combine(rules: &StsBuilder, allowed: &[AllowedSystem]) -> Result<Sts, Error> {
    allowed.iter().cloned().fold(rules.clone(), StsBuilder::allow).build()
}
