//! The federations that can judge a message.

use segl::{Error, Federation};
use segl_host::config::ConfigPath;
use segl_host::http::HttpClient;

use super::settings::Settings;
use crate::platform::launch::Launch;
use crate::platform::trust::Trust;

/// A federation by the name that the pages show. The first of a test centre's is the one that its endpoints trust.
pub(super) struct NamedFederation {
    pub(super) name: String,
    pub(super) trust: Trust,
}

impl NamedFederation {
    pub(super) fn open_all(
        settings: &Settings,
        launch: &Launch,
        http: &HttpClient,
    ) -> Result<Vec<Self>, Error> {
        let open =
            |name: &str, path| Ok(Self { name: name.to_owned(), trust: Trust::open(launch, path, http)? });
        let of_folder = ConfigPath::from(&*format!("{}/federation.toml", settings.dev_folder.as_written()));
        let own = open(settings.federation_name(), settings.federation.as_ref().unwrap_or(&of_folder));
        [own].into_iter().chain(settings.other_federation.iter().map(|it| open(&it.name, &it.file))).collect()
    }

    pub(super) fn federation(&self) -> &Federation {
        self.trust.federation()
    }
}
