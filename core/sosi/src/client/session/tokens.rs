//! A citizen's IDWS tokens, and the bootstrap token or JWT that gets her more. None of them leaves memory.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::client::{CardState, IdwsDraft};
use crate::time::Instant;
use crate::token::Token;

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
    /// The latest is last.
    bootstraps: Vec<Bootstrap>,
}

struct Issued {
    draft: Arc<IdwsDraft>,
    token: Token,
    usable: Range<Instant>,
}

/// What the last login for an audience was made with. A JWT may be good for that audience only.
struct Bootstrap {
    audience: String,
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

    /// The bootstrap token or JWT of the draft's audience, or else the latest.
    pub(super) fn bootstrap(&self, draft: &IdwsDraft, now: Instant) -> Option<Token> {
        let current = self.bootstraps.iter().filter(|kept| kept.is_current(now));
        current.max_by_key(|kept| kept.audience == draft.audience()).map(|kept| kept.token.clone())
    }

    /// Tokens come and go by the minute, so the state says how long calls can go on without the user.
    pub(super) fn state(&self, draft: &IdwsDraft, now: Instant) -> CardState {
        match (self.bootstrap(draft, now), self.usable(draft, now)) {
            (Some(_), _) => CardState::Fresh,
            (None, Some(_)) => CardState::RenewSoon,
            (None, None) => CardState::Unusable,
        }
    }

    pub(super) fn is_needed(&self, now: Instant) -> bool {
        self.bootstraps.iter().any(|kept| kept.is_current(now) && now < kept.last_used + IDLE)
            || self.issued.iter().any(|issued| issued.usable.contains(&now))
    }

    pub(super) fn keep(&mut self, draft: &Arc<IdwsDraft>, exchanged: Exchanged) {
        let Exchanged { offered, is_new, token, sent_at } = exchanged;
        let Some(stated) = token.unverified() else { return };
        let left_until = |end: Instant| end.since(stated.issued_at());
        let life = left_until(stated.not_on_or_after());
        if is_new {
            let end = offered.unverified().map(|offered| sent_at + left_until(offered.not_on_or_after()));
            let audience = draft.audience().to_owned();
            self.bootstraps.retain(|kept| kept.audience != audience && kept.is_current(sent_at));
            self.bootstraps.push(Bootstrap { audience, token: offered, end, last_used: sent_at });
        } else if self.bootstrap(draft, sent_at).is_some_and(|kept| kept.xml() == offered.xml()) {
            self.bootstraps
                .iter_mut()
                .filter(|kept| kept.is(&offered))
                .for_each(|kept| kept.last_used = sent_at);
        } else {
            // A login has overtaken this exchange, and its token stays.
            return;
        }
        self.issued.retain(|issued| issued.draft != *draft && sent_at < issued.usable.end);
        let usable = sent_at..sent_at + (life - MARGIN.min(life / 6));
        if !stated.is_for_one_use {
            self.issued.push(Issued { draft: draft.clone(), token, usable });
        }
    }

    /// Forgets a bootstrap token that a token service takes no longer.
    pub(super) fn discard(&mut self, spent: &Token) {
        self.bootstraps.retain(|kept| !kept.is(spent));
    }
}

impl Bootstrap {
    fn is(&self, token: &Token) -> bool {
        self.token.xml() == token.xml()
    }

    fn is_current(&self, now: Instant) -> bool {
        self.end.is_none_or(|end| now < end)
    }
}
