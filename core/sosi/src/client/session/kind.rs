//! A session is for ID cards or for IDWS tokens, and never gives one in place of the other.

use std::sync::Arc;

use crate::card::{CardDraft, IdCard};
use crate::client::IdwsDraft;
use crate::error::{Error, Result};
use crate::token::Token;

#[derive(Clone)]
pub(super) enum Draft {
    Card(Arc<CardDraft>),
    Idws(Arc<IdwsDraft>),
}

impl Draft {
    pub(super) fn for_cards(&self) -> Result<&Arc<CardDraft>> {
        if let Self::Card(draft) = self { Ok(draft) } else { Err(no_card()) }
    }

    pub(super) fn for_tokens(&self) -> Result<&Arc<IdwsDraft>> {
        let cure =
            "this session has an ID card, and no IDWS token; for a token, make a session from an IDWS draft";
        if let Self::Idws(draft) = self { Ok(draft) } else { Err(Error::argument(cure)) }
    }
}

pub(super) fn no_card() -> Error {
    Error::argument(
        "this session has IDWS tokens, and no ID card; for a card, make a session from a card's draft",
    )
}

/// What a session's calls carry.
#[derive(Clone)]
pub enum CardOrToken {
    /// An ID card.
    Card(IdCard),
    /// An IDWS token.
    Token(Token),
}

impl CardOrToken {
    pub(super) fn card(&self) -> Option<&IdCard> {
        if let Self::Card(card) = self { Some(card) } else { None }
    }

    pub(super) fn xml(&self) -> &str {
        match self {
            Self::Card(card) => card.xml(),
            Self::Token(token) => token.xml(),
        }
    }
}
