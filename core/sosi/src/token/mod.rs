//! SAML 2.0 assertions other than ID cards. Each stage is a type: [`TokenDraft`], [`PendingToken`], [`Token`],
//! [`VerifiedToken`].

mod assertion;
mod carried;
mod citizen;
mod draft;
mod encryption;
mod issuer;
mod jwt;
mod privileges;
mod read;
mod relation;
mod verify;
pub(crate) mod vocabulary;
mod write;

pub use assertion::Assertion;
pub(crate) use assertion::{Attribute, Confirmation};
pub use carried::Token;
pub(crate) use draft::MAX_LIFETIME;
pub use draft::TokenDraft;
pub use encryption::Encryption;
pub use issuer::TokenIssuer;
pub(crate) use issuer::short_role;
pub(crate) use jwt::{is_compact_jwt, read_jwt};
pub use privileges::PrivilegeGroup;
pub(crate) use read::check_own_signature;
pub use relation::{Relation, RelationKind};
pub use verify::VerifiedToken;
pub(crate) use verify::{Trust, verify, verify_idws};
pub use vocabulary::{Assurance, BootstrapProfile, Exchange, TokenKind};
pub use write::PendingToken;
