//! What a session asks for with a bootstrap token, and whose token it may be.

use crate::card::{CardDraft, DgwsVersion};
use crate::error::{Error, Result};
use crate::exchange::{ExchangeClaims, ExchangeRequest};
use crate::identifier::normalise_cpr;
use crate::token::Token;

impl CardDraft {
    /// The request that exchanges `token` for this draft's card. It fails if the token is seen to be another's.
    ///
    /// A card has no UUID, so a user who is known only by hers gets it as the card's `NameID`. The token service copies
    /// that unchecked, so the token, or the login assertion around it, must show the same UUID here.
    pub fn exchange_request(&self, token: &Token) -> Result<ExchangeRequest> {
        let Some(user) = self.user.as_ref().filter(|_| self.version == DgwsVersion::V1_0_1) else {
            return Err(Error::argument(
                "a bootstrap token gives a user's card in DGWS 1.0.1; draft such a card",
            ));
        };
        let inner = token.bootstrap_token()?;
        let readable = || [token, &inner].into_iter().filter_map(Token::unverified);
        let is_anothers = readable().any(|token| {
            let cpr = token.cpr().and_then(|cpr| normalise_cpr(cpr).ok());
            cpr.is_some_and(|cpr| !user.cpr().is_empty() && cpr != user.cpr())
                || token.uuid().zip(user.uuid()).is_some_and(|(stated, own)| stated != own)
        });
        let problem = if is_anothers {
            Some(
                "the token is for another user than this session's; start a session for the user who logged in",
            )
        } else if readable().any(|token| token.cvr().is_some_and(|cvr| Some(cvr) != self.system.cvr())) {
            Some("the card's care provider will be the token's employer; give the system that CVR number")
        } else if user.uuid().is_some() && readable().all(|token| token.uuid().is_none()) {
            Some(
                "the token is encrypted or has no UUID, so nothing shows that it is this user's; give the login \
                 assertion that carried it, or name the user by CPR number, or by neither",
            )
        } else {
            None
        };
        if let Some(problem) = problem {
            return Err(Error::argument(problem));
        }
        let mut claims = ExchangeClaims::new(self.system.name());
        if let Some(uuid) = user.uuid() {
            claims = claims.with_name_id(uuid);
        }
        claims = match (user.authorisation_code(), user.role()) {
            (Some(code), _) => claims.with_authorisation_code(code),
            (None, Some(role)) => claims.with_role(role),
            (None, None) => claims,
        };
        ExchangeRequest::for_card(token, claims)
    }
}
