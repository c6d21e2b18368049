//! The cache of users' cards.

use std::collections::BTreeSet;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use segl::{Certificate, DgwsVersion, Error, IdCard, Instant, Placeholder};
use serde::{Deserialize, Serialize};

use super::logouts::LogoutStamp;
use super::shares::{LARGEST_ISSUED_CARD, check_size, over_share};
use super::{Vault, system_certificate};
use crate::gateway::permissions::Permissions;
use crate::platform::store::{Key, Quota};

const CARDS: &str = "gateway-card";

#[derive(Serialize, Deserialize)]
struct StoredCard {
    card: String,
    #[serde(flatten)]
    stamp: LogoutStamp,
    /// A DGWS 1.1 card works only with the system's certificate that it was issued for.
    system_certificate: Option<String>,
    /// The certificate that the user logged in with, in base64. The first release did not keep it.
    holder: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    token_signer: Option<String>,
}

/// The certificates that a login rests on. Its card is not used once one of them is revoked.
pub(in crate::gateway) struct LoginCertificates {
    /// The user's, or for a token the system's that presented it.
    pub(in crate::gateway) holder: Option<Certificate>,
    /// The identity provider's, unless its token was encrypted.
    pub(in crate::gateway) token_signer: Option<Certificate>,
}

impl Vault {
    /// The user's card, and the certificates that she logged in with.
    pub(in crate::gateway) fn card(
        &self,
        permissions: &Permissions,
        user: &Placeholder,
        now: Instant,
    ) -> Result<Option<(IdCard, LoginCertificates)>, Error> {
        let name = self.card_name(permissions, user, user.user().role(), user.version());
        let Some(stored) = self.get::<StoredCard>(CARDS, &name, now)? else { return Ok(None) };
        if !self.is_stamp_valid(&stored.stamp, user.user().cpr(), &permissions.cvr, now)?
            || stored.system_certificate != system_certificate(permissions, user)
        {
            return Ok(None);
        }
        let decode = |text: Option<String>| {
            text.map(|text| Certificate::from_der(&STANDARD.decode(text).unwrap_or_default())).transpose()
        };
        let certificates =
            LoginCertificates { holder: decode(stored.holder)?, token_signer: decode(stored.token_signer)? };
        Ok(Some((IdCard::from_stored(&stored.card)?, certificates)))
    }

    /// Caches the card under the role that was asked for, and also under the role that the token service filled in.
    pub(in crate::gateway) fn save_card(
        &self,
        (caller, permissions): (&str, &Permissions),
        (stamp, user): (&LogoutStamp, &Placeholder),
        (card, certificates): (&IdCard, &LoginCertificates),
        now: Instant,
    ) -> Result<(), Error> {
        let encode = |certificate: &Certificate| STANDARD.encode(certificate.der());
        let stored = StoredCard {
            card: card.to_stored(),
            stamp: stamp.clone(),
            system_certificate: system_certificate(permissions, user),
            holder: certificates.holder.as_ref().map(encode),
            token_signer: certificates.token_signer.as_ref().map(encode),
        };
        check_size(&stored.card, LARGEST_ISSUED_CARD)?;
        let (quota, expires) =
            (Quota::new(caller.as_bytes(), self.shares.cards.get()), card.unverified().not_on_or_after());
        let asked = user.user().role();
        for role in BTreeSet::from([asked, card.unverified().attribute("role").or(asked)]) {
            let name = self.card_name(permissions, user, role, user.version());
            // The read fails on an entry from a newer Segl, which must not be overwritten.
            self.get::<StoredCard>(CARDS, &name, now)?;
            let value = self.seal(CARDS, &name, &stored)?;
            if !self.store.put_within(Key::new(CARDS, &name), &value, quota, expires, now)? {
                return Err(over_share("cards at the gateway", "cards"));
            }
            self.note_login(&[user.user().cpr(), &permissions.cvr], now)?;
        }
        Ok(())
    }

    /// Ends the user's cards and pending logins for this organisation. It covers every role, since the organisation's
    /// systems may each name a different one.
    pub(in crate::gateway) fn log_out_of_organisation(
        &self,
        caller: &str,
        permissions: &Permissions,
        user: &Placeholder,
        now: Instant,
    ) -> Result<(), Error> {
        let whose = [user.user().cpr(), &permissions.cvr];
        let mut was_logged_in = self.take_login_note(&whose, now)?;
        for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
            let name = self.card_name(permissions, user, user.user().role(), version);
            was_logged_in |= self.store.delete(Key::new(CARDS, &name), now)?;
        }
        if !was_logged_in {
            self.count_idle_logout(caller, now)?;
        }
        self.mark_logout(&whose, now)
    }

    pub(super) fn card_name(
        &self,
        permissions: &Permissions,
        user: &Placeholder,
        role: Option<&str>,
        version: DgwsVersion,
    ) -> Vec<u8> {
        self.name(CARDS, &[&permissions.cvr, user.user().cpr(), role.unwrap_or_default(), version.as_str()])
    }
}
