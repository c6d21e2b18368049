//! ID cards. Each stage is a type: [`CardDraft`], [`PendingCard`], [`IdCard`], [`VerifiedCard`].

mod claims;
mod draft;
mod id_card;
mod parties;
mod read;
mod to_sign;
mod unauthenticated;
mod verify;
pub(crate) mod vocabulary;
mod write;

pub use claims::Claims;
pub(crate) use claims::{BACKDATING, MAX_LIFETIME};
pub(crate) use draft::as_xml_name;
pub use draft::{CardDraft, PendingCard};
pub use id_card::IdCard;
pub(crate) use id_card::check_own_signature;
pub(crate) use parties::Credentials;
pub use parties::{ItSystem, User};
pub(crate) use read::{ReadCard, has_id, ids};
pub use to_sign::CardToSign;
pub use unauthenticated::{AnyCard, UnauthenticatedCard};
pub(crate) use verify::CheckedCard;
pub use verify::VerifiedCard;
pub use vocabulary::DgwsVersion;
