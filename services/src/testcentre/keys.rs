//! The keys of a development federation, with which the test centre plays token service, client and provider.

use segl::{Algorithm, CardDraft, DgwsVersion, Error, IdCard, Instant, SigningKey};

use crate::tools::dev_folder::{self, DevFederation};

pub(super) const NAMES: [&str; 6] = ["sts", "sts-expired", "sts-revoked", "user", "system", "provider"];

pub(super) const ISSUER: &str = "SeglTestCentre";

#[derive(Clone)]
pub(super) struct Keys {
    pub(super) sts: SigningKey,
    pub(super) expired_sts: SigningKey,
    pub(super) revoked_sts: SigningKey,
    pub(super) user: SigningKey,
    pub(super) system: SigningKey,
    pub(super) provider: SigningKey,
}

impl Keys {
    pub(super) fn read(dev: &DevFederation) -> Result<Self, Error> {
        let [sts, expired_sts, revoked_sts, user, system, provider] = NAMES.map(|name| dev.key(name));
        Ok(Self {
            sts: sts?,
            expired_sts: expired_sts?,
            revoked_sts: revoked_sts?,
            user: user?,
            system: system?,
            provider: provider?,
        })
    }

    /// The card in a DGWS 1.1 reply.
    pub(super) fn provider_card(&self, algorithm: Algorithm, now: Instant) -> Result<IdCard, Error> {
        let (draft, own) =
            (CardDraft::for_system(dev_folder::provider_system()?), self.provider.certificate());
        draft.version(DgwsVersion::V1_1).algorithm(algorithm).issuer(ISSUER).issue(
            own,
            Some(own),
            &self.sts,
            now,
        )
    }

    /// The card that a login at `now` would give, but signed by `signer`.
    pub(super) fn card(&self, kind: CardKind, signer: &SigningKey, now: Instant) -> Result<IdCard, Error> {
        let holder = if kind.is_user { &self.user } else { &self.system };
        kind.draft()?.issue(holder.certificate(), Some(self.system.certificate()), signer, now)
    }
}

#[derive(Clone, Copy)]
pub(super) struct CardKind {
    pub(super) is_user: bool,
    pub(super) version: DgwsVersion,
    pub(super) algorithm: Algorithm,
}

impl CardKind {
    pub(super) fn draft(self) -> Result<CardDraft, Error> {
        let draft = match self.is_user {
            // DGWS 1.1 requires the e-mail address.
            true => {
                let user = dev_folder::user()?.with_authorisation_code(dev_folder::AUTHORISATION_CODE);
                CardDraft::for_user(user.with_email("aase@example.com"), dev_folder::system()?)
            }
            false => CardDraft::for_system(dev_folder::system()?),
        };
        Ok(draft.version(self.version).algorithm(self.algorithm).issuer(ISSUER))
    }
}
