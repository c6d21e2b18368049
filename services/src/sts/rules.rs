//! The rules in force: `sts.toml` with the certificates that it names, and the allow list.

use std::path::Path;
use std::sync::Arc;

use arc_swap::ArcSwap;
use segl::{AllowedSystem, Error, Federation, Instant, Sts, StsBuilder};

use super::allow_list;
use super::exchange_certificates::ExchangeExpiries;
use super::exchanges::{self, Exchanges};
use super::settings::Settings;
use crate::platform::launch::Launch;
use crate::platform::reload::{Reloading, Trigger};
use crate::platform::table_file::TableFile;

/// Its two parts are reloaded apart, so that a broken certificate file does not hold back a change to the allow list.
pub(super) struct Rules {
    exchanges: Reloading<Exchanges>,
    allow_list: TableFile<Vec<AllowedSystem>>,
    current: ArcSwap<Sts>,
    pub(super) expiries: ExchangeExpiries,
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
        let allow_list = TableFile::open("allow_list", list, Some(last_good), None, allow_list::read)?;
        let current = ArcSwap::from_pointee(combine(&exchanges.current().rules, &allow_list.current())?);
        Ok(Self { exchanges, allow_list, current, expiries: ExchangeExpiries::default() })
    }

    pub(super) fn current(&self) -> Arc<Sts> {
        self.current.load_full()
    }

    /// Reloads each part if its files have changed. Gives its name, and whether the rules in force match those files.
    /// At a signal or a change, it warns of what cannot work.
    pub(super) fn reload_on(
        &self,
        trigger: Trigger,
        federation: &Federation,
        now: Instant,
    ) -> [(&'static str, bool); 2] {
        let before = (self.exchanges.current(), self.allow_list.current());
        let parts = [
            ("exchanges", self.exchanges.reload_on(trigger)),
            ("allow_list", self.allow_list.reload_on(trigger)),
        ];
        let (exchanges, allowed) = (self.exchanges.current(), self.allow_list.current());
        let combined = combine(&exchanges.rules, &allowed);
        let is_in_force = combined.map(|rules| self.current.store(rules.into())).is_ok();
        if trigger == Trigger::Signal
            || !Arc::ptr_eq(&before.0, &exchanges)
            || !Arc::ptr_eq(&before.1, &allowed)
        {
            self.expiries.set(&exchanges.certificates);
            exchanges.certificates.warn_of_unusable(federation, now);
            allow_list::warn_of_unused_exchanges(&allowed, &self.current());
        }
        parts.map(|(name, is_loaded)| (name, is_loaded && is_in_force))
    }
}

fn combine(rules: &StsBuilder, allowed: &[AllowedSystem]) -> Result<Sts, Error> {
    allowed.iter().cloned().fold(rules.clone(), StsBuilder::allow).build()
}
