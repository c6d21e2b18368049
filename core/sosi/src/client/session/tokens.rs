//! A citizen's IDWS tokens, and the bootstrap token or JWT that gets her more. None of them leaves memory.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::client::{CardState, IdwsDraft};
use crate::time::Instant;
use crate::token::{Assertion, Token};

/// A token is not sent in the last sixth of its life, or this long before its end if that is later.
const MARGIN: Duration = Duration::from_secs(30);
/// A JWT or an encrypted token does not say when it ends, so it may be forgotten when it has been unused this long.
const IDLE: Duration = Duration::from_secs(24 * 3600);

/// What one exchange for an IDWS token sets out to do. Tasks share an exchange only if their errands are equal.
#[derive(Clone, PartialEq)]
pub(super) struct Errand {
    pub(super) draft: Arc<IdwsDraft>,
    /// The bootstrap token of an earlier login will do.
    pub(super) takes_kept: bool,
    pub(super) may_ask: bool,
}

/// Times are by this client's clock. Only spans are taken from the token service's, which may be minutes off.
#[derive(Default)]
pub(super) struct Tokens {
    issued: Vec<Issued>,
    bootstrap: Option<Bootstrap>,
}

struct Issued {
    draft: Arc<IdwsDraft>,
    token: Token,
    usable: Range<Instant>,
}

/// The last bootstrap token or JWT that a token service took.
struct Bootstrap {
    token: Token,
    end: Option<Instant>,
    last_used: Instant,
}

/// An exchange that went well.
pub(super) struct Exchanged {
    pub(super) offered: Token,
    /// It came from the program, and not from [`Tokens::bootstrap`].
    pub(super) is_new: bool,
    pub(super) token: Token,
    pub(super) sent_at: Instant,
}

impl Tokens {
    pub(super) fn usable(&self, draft: &IdwsDraft, now: Instant) -> Option<Token> {
        let own = self.issued.iter().find(|issued| *issued.draft == *draft);
        own.filter(|issued| issued.usable.contains(&now)).map(|issued| issued.token.clone())
    }

    pub(super) fn bootstrap(&self, now: Instant) -> Option<Token> {
        let current = self.bootstrap.as_ref().filter(|kept| kept.end.is_none_or(|end| now < end));
        current.map(|kept| kept.token.clone())
    }

    /// Tokens come and go by the minute, so the state says how long calls can go on without the user.
    pub(super) fn state(&self, draft: &IdwsDraft, now: Instant) -> CardState {
        match (self.bootstrap(now), self.usable(draft, now)) {
            (Some(_), _) => CardState::Fresh,
            (None, Some(_)) => CardState::RenewSoon,
            (None, None) => CardState::Unusable,
        }
    }

    pub(super) fn is_needed(&self, now: Instant) -> bool {
        let is_in_use = self.bootstrap.as_ref().is_some_and(|kept| now < kept.last_used + IDLE);
        (is_in_use && self.bootstrap(now).is_some())
            || self.issued.iter().any(|issued| issued.usable.contains(&now))
    }

    pub(super) fn keep(&mut self, draft: &Arc<IdwsDraft>, exchanged: Exchanged) {
        let Exchanged { offered, is_new, token, sent_at } = exchanged;
        // A slow exchange must not undo a login that overtook it.
        let Some(stated) = token.unverified().filter(|_| is_new || self.is_kept(&offered)) else { return };
        let left_until = |end: Instant| end.since(stated.issued_at());
        let life = left_until(stated.not_on_or_after());
        let end = offered.unverified().map(Assertion::not_on_or_after).map(|end| sent_at + left_until(end));
        self.bootstrap = Some(Bootstrap { token: offered, end, last_used: sent_at });
        self.issued.retain(|issued| issued.draft != *draft && sent_at < issued.usable.end);
        let usable = sent_at..sent_at + (life - MARGIN.min(life / 6));
        self.issued.push(Issued { draft: draft.clone(), token, usable });
    }

    /// Forgets a bootstrap token that a token service takes no longer.
    pub(super) fn discard(&mut self, spent: &Token) {
        if self.is_kept(spent) {
            self.bootstrap = None;
        }
    }

    fn is_kept(&self, token: &Token) -> bool {
        self.bootstrap.as_ref().is_some_and(|kept| kept.token.xml() == token.xml())
    }
}
