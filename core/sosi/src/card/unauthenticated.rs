//! Cards of level 1 and 2, which carry no signature.

use super::{Claims, Credentials, VerifiedCard};

/// A card of level 1 or 2. Anyone can write one: nothing in it has been verified, not even the password.
#[derive(Clone)]
pub struct UnauthenticatedCard(pub(crate) Box<(Claims, Option<Credentials>)>);

impl UnauthenticatedCard {
    /// What the sender claims.
    pub fn unverified(&self) -> &Claims {
        &self.0.0
    }

    /// The user name of a level 2 card.
    pub fn username(&self) -> Option<&str> {
        self.0.1.as_ref().map(|credentials| credentials.username.as_str())
    }

    /// The password of a level 2 card, for the provider to check.
    pub fn password(&self) -> Option<&str> {
        self.0.1.as_ref().map(|credentials| credentials.password.as_str())
    }
}

crate::redacted_debug!(UnauthenticatedCard(unverified()));

/// The card of a caller at a provider that also takes levels 1 and 2.
#[derive(Clone, Debug)]
#[allow(clippy::exhaustive_enums, reason = "a card is signed or it is not, and callers must handle both")]
pub enum AnyCard {
    /// The federation signed it.
    Verified(VerifiedCard),
    /// Nobody signed it.
    Unauthenticated(UnauthenticatedCard),
}
