//! A store that may have forgotten is not believed, and one that has lost nothing costs no refusal.

mod marks;
mod replicas;
mod valkey;

use std::fs;
use std::mem::ManuallyDrop;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use segl::{Error, ErrorCode, Instant};
use segl_host::clock::{Clock, ManualClock};
use segl_host::config::ConfigFile;
use segl_services::platform::launch::Launch;
use segl_services::platform::store::{Insertion, Key, Quota, Role, Store, StoreSettings};
use serde::Deserialize;
use tempfile::TempDir;

use crate::client::minutes;
use crate::valkey::Valkey;
use crate::wire::eventually;

/// Replicas of one service, with one clock and one store.
struct Site {
    folder: TempDir,
    clock: ManualClock,
    settings: String,
}

struct Replica(Arc<dyn Store>, ManualClock);

/// What a replica wrote at one time: a message that was fresh from ten minutes before, and a stamped value.
struct Written {
    fresh_from: Instant,
    era: String,
}

impl Site {
    fn new(settings: &str) -> Self {
        let clock = ManualClock::new("2031-03-04T10:00:00Z".parse().unwrap());
        Self { folder: TempDir::new().unwrap(), clock, settings: settings.to_owned() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn open(&self, name: &str, is_command: bool) -> Result<Replica, Error> {
        #[derive(Deserialize)]
        struct Settings {
            #[serde(default)]
            store: StoreSettings,
        }
        let file = ConfigFile::from_text(self.path("sts.toml"), &self.settings);
        let (settings, launch) =
            (file.parse::<Settings>()?, Launch::new(file).clock(Arc::new(self.clock.clone())));
        let role = if is_command { Role::Command } else { Role::Service };
        Ok(Replica(settings.store.open_marked(role, &launch, "sts", &name.into())?, self.clock.clone()))
    }

    fn start(&self, name: &str) -> Replica {
        let replica = self.open(name, false).unwrap();
        replica.0.check(self.clock.now()).unwrap();
        replica
    }

    /// A replica that joins and then falls silent, as one that is killed does. A command has no heartbeat.
    fn silent(&self, name: &str) -> ManuallyDrop<Replica> {
        ManuallyDrop::new(self.open(name, true).unwrap())
    }

    fn write_and_die(&self, name: &str) -> Written {
        self.silent(name).write()
    }

    /// Makes a stopped replica's mark say that it was running when the power went.
    fn cut_power(&self, mark: &str) {
        let text = fs::read_to_string(self.path(mark)).unwrap();
        assert!(text.contains("\"boot\":null"));
        fs::write(self.path(mark), text.replace("\"boot\":null", "\"boot\":\"earlier\"")).unwrap();
    }
}

impl Replica {
    fn write(&self) -> Written {
        self.1.advance(Duration::from_secs(1));
        let now = self.1.now();
        let (name, fresh_from) = (now.to_string(), now - minutes(10));
        let entry = (Key::new("test", name.as_bytes()), Quota::new(b"", 999), now + minutes(60));
        assert_eq!(self.0.insert_all_new(&[entry], Some(fresh_from), now).unwrap(), [Insertion::Inserted]);
        Written { fresh_from, era: self.0.loss_status().era().to_owned() }
    }

    /// Whether it believes the value, and whether it would take a message as old as that one for new.
    fn believes(&self, written: &Written) -> (bool, bool) {
        self.0.get(Key::new("test", b""), self.1.now()).unwrap();
        let loss_status = self.0.loss_status();
        (loss_status.is_whole_since(Some(&written.era)), !loss_status.may_have_forgotten(written.fresh_from))
    }

    #[track_caller]
    fn serves_what_is_new(&self) {
        assert_eq!(self.believes(&self.write()), ALL);
    }
}

const ALL: (bool, bool) = (true, true);
const NOTHING: (bool, bool) = (false, false);
