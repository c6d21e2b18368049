//! The unsigned card by which a caller names a user.

use crate::card::vocabulary::Field;
use crate::card::{CardDraft, Claims, DgwsVersion, IdCard, ItSystem, PendingCard, User};
use crate::certificate::Certificate;
use crate::client::CardState;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::identifier::normalise_cpr;
use crate::signer::Algorithm;
use crate::time::Instant;

/// The user whom a caller names. It is only the caller's word. The card's level, times and `NameID` are passed
/// over, since deployed clients send fixed ones.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Placeholder {
    user: User,
    system: ItSystem,
    version: DgwsVersion,
}

impl Placeholder {
    /// The user of `card`, who needs a CPR number.
    pub fn of(card: &Claims) -> Result<Self> {
        let named = card.user().and_then(|user| Some((user, normalise_cpr(user.cpr()).ok()?)));
        let (user, cpr) = named.ok_or_else(|| {
            let message = "the unsigned card must be a user card with a CPR number; to have it passed on as it \
                           is, add the header PassThrough";
            Error::new(ErrorCode::CardInvalid, message)
        })?;
        let user = User::from_fields(|field| match field {
            Field::Cpr => Some(cpr.clone()),
            // Templates leave optional attributes empty, and an empty one cannot be written.
            _ => user.get(field).filter(|value| !value.trim().is_empty()).map(str::to_owned),
        });
        Ok(Self { user, system: card.system().clone(), version: card.version() })
    }

    /// The same user, for a card of another DGWS version than the caller asked for.
    #[must_use]
    pub fn with_version(self, version: DgwsVersion) -> Self {
        Self { version, ..self }
    }

    /// The same user in another role, or in none.
    #[must_use]
    pub fn with_role(self, role: Option<&str>) -> Self {
        let value = |field| if field == Field::Role { role } else { self.user.get(field) }.map(str::to_owned);
        Self { user: User::from_fields(value), ..self }
    }

    /// The user. The CPR number is ten digits.
    pub fn user(&self) -> &User {
        &self.user
    }

    /// The system that names the user.
    pub fn system(&self) -> &ItSystem {
        &self.system
    }

    /// The version of the card that is wanted.
    pub fn version(&self) -> DgwsVersion {
        self.version
    }

    /// Every value that goes into the card. Two placeholders that differ in one need a login each.
    pub fn values(&self) -> [&str; 11] {
        let Self { user, system, .. } = self;
        [
            user.cpr(),
            user.given_name(),
            user.surname(),
            user.email().unwrap_or_default(),
            user.role().unwrap_or_default(),
            user.authorisation_code().unwrap_or_default(),
            user.occupation().unwrap_or_default(),
            system.name(),
            system.care_provider_format(),
            system.care_provider_id(),
            system.care_provider_name(),
        ]
    }

    /// Makes the card of level 4 that the user is to sign. In DGWS 1.1 it names the gateway's `system_certificate`.
    pub fn prepare(
        &self,
        algorithm: Algorithm,
        system_certificate: Option<&Certificate>,
        now: Instant,
    ) -> Result<PendingCard> {
        let draft =
            system_certificate.into_iter().fold(self.draft(&self.system), CardDraft::system_certificate);
        let pending = draft.algorithm(algorithm).prepare(None, now);
        pending.map_err(|error| error.recast(ErrorCode::CardInvalid, "the unsigned card"))
    }

    /// Whether `card` can stand in for this one now. It may come from a login at another system.
    pub fn is_served_by(&self, card: &IdCard, federation: &Federation, now: Instant) -> bool {
        self.draft(card.unverified().system()).assess(card, federation, now) != CardState::Unusable
    }

    /// The unsigned card that names this user.
    pub(super) fn card(&self, now: Instant) -> Result<IdCard> {
        self.draft(&self.system).placeholder(now)
    }

    fn draft(&self, system: &ItSystem) -> CardDraft {
        CardDraft::for_user(self.user.clone(), system.clone()).version(self.version)
    }
}
