//! What an endpoint answers, and what it says of its caller.

use segl::{
    AnyCard, Caller, Claims, Credential, Error, ErrorCode, Input, Instant, Message, Provider, Refusal, Reply,
    VerifiedToken, normalise_cpr,
};

use super::endpoint::Endpoint;
use super::keys::Keys;

/// A level 2 card may have any password but this, so that a client can try both outcomes.
const WRONG_PASSWORD: &str = "wrong";

/// Who called.
struct Who {
    /// A few words for the list of requests.
    words: String,
    /// Elements for the reply.
    xml: String,
}

/// The reply to `request`, and its caller in a few words.
pub(super) fn answer(
    endpoint: &Endpoint,
    provider: &Provider,
    request: Input<'_>,
    keys: &Keys,
    now: Instant,
) -> Result<(Message, String), Refusal> {
    let finish = |mut reply: Reply, operation: Option<&str>, who: Who| {
        if reply.needs_card() {
            // A client that knows only SHA-1 needs that for the card too.
            let card = keys.provider_card(reply.signing_algorithm(), now)?;
            reply = reply.card(&card);
        }
        let body = endpoint.reply_body(operation, &who.xml)?;
        Ok((reply.wrap(&body, now)?.finish(Some(&keys.provider))?, who.words))
    };
    if provider.takes_tokens() {
        let caller = provider.verify_card_or_token(request, now)?;
        let who = match caller.card() {
            Credential::Card(card) => Ok(Who::with_card(card, caller.level(), caller.is_retransmission())),
            Credential::Token(token) => Who::with_token(token, &caller),
            _ => {
                Err(Error::new(ErrorCode::Internal, "the test centre does not know this kind of credential"))
            }
        };
        return who
            .and_then(|who| finish(caller.reply(), caller.operation(), who))
            .map_err(|it| caller.refuse(it));
    }
    let caller = provider.verify_any(request, now)?;
    let claims = match caller.card() {
        AnyCard::Verified(card) => card,
        AnyCard::Unauthenticated(card) => card.unverified(),
    };
    let who = Who::with_card(claims, caller.level(), caller.is_retransmission());
    check_password(&caller)
        .and_then(|()| finish(caller.reply(), caller.operation(), who))
        .map_err(|error| caller.refuse(error))
}

/// Whether [`answer`] would accept `request`. The replay cache is left alone, so the request can still be sent.
pub(super) fn judge(provider: &Provider, request: Input<'_>, now: Instant) -> Result<(), Error> {
    if provider.takes_tokens() {
        return provider.check_card_or_token(request, now).map(drop).map_err(Into::into);
    }
    // Only a signed card has storage steps left, and it has no password.
    provider.check_any(request, now)?.finish().map_or(Ok(()), |caller| check_password(&caller))
}

fn check_password(caller: &Caller<AnyCard>) -> Result<(), Error> {
    match caller.card() {
        AnyCard::Unauthenticated(card) if card.password() == Some(WRONG_PASSWORD) => {
            let message = format!("the test centre takes any password but `{WRONG_PASSWORD}`");
            Err(Error::new(ErrorCode::CredentialsRefused, message))
        }
        _ => Ok(()),
    }
}

impl Who {
    fn with_card(claims: &Claims, level: u8, is_retransmission: bool) -> Self {
        let user = claims.user().map(|user| format!("{} {} using ", user.given_name(), user.surname()));
        let again = if is_retransmission { ", sent again" } else { "" };
        Self {
            words: format!("{}{}, level {level}{again}", user.unwrap_or_default(), claims.system().name()),
            xml: format!("<Level>{level}</Level>"),
        }
    }

    fn with_token(token: &VerifiedToken, caller: &Caller<Credential>) -> Result<Self, Error> {
        let cpr = token.cpr().and_then(|cpr| normalise_cpr(cpr).ok());
        let assurance = token.assurance().map_or("", |assurance| assurance.name());
        let mut words = cpr.as_deref().unwrap_or(token.name_id()).to_owned();
        let mut xml = cpr.map(|cpr| format!("<Cpr>{cpr}</Cpr>")).unwrap_or_default();
        xml += &format!("<Assurance>{assurance}</Assurance>");
        for relation in token.relations()? {
            let (other, kind) = (relation.cpr(), relation.kind().name());
            words += &format!(" for {other} ({kind})");
            xml += &format!("<ActsFor relation=\"{kind}\">{other}</ActsFor>");
        }
        let system = caller.message_signer().and_then(|signer| signer.common_name()).unwrap_or("a system");
        let dialect = caller.headers().dialect().map_or("", |dialect| dialect.name());
        Ok(Self { words: format!("{words} using {system}, assurance {assurance}, IDWS ({dialect})"), xml })
    }
}
