//! The steps that the sources of cards and of IDWS tokens share: asking the supplier, and a token service.

use super::client::Client;
use super::step::{Event, HttpAnswer, Key, Peer, Post, Step};
use super::task::Driver;
use crate::certificate::Certificate;
use crate::envelope::{Input, PendingMessage};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::time::Instant;
use crate::token::Token;

/// Who signed a request, and when it left.
pub(super) struct Sent {
    pub(super) signer: Option<Certificate>,
    pub(super) at: Instant,
}

pub(super) async fn post<T: Send + 'static>(
    client: &Client,
    driver: &Driver,
    address: &str,
    message: PendingMessage,
    read: impl FnOnce(u16, Input<'_>, Sent, &Federation, Instant) -> Result<T> + Send + 'static,
) -> Result<Result<T>> {
    let (mut request, signer) = (driver.finish_with_signer(message, Key::System).await)
        .map_err(|error| if error.code() == ErrorCode::SignerRequired { no_system_key() } else { error })?;
    let (sent, federation) = (Sent { signer, at: driver.now() }, client.federation.clone());
    let read = move |answer: HttpAnswer<'_>, now| read(answer.status, answer.body, sent, &federation, now);
    let outcome = driver.post(Post::taking(Peer::Sts, address, &mut request), read).await;
    // A request that the driver gave up says nothing of the token service.
    driver.check_wanted().map(|()| outcome)
}

pub(super) fn no_system_key() -> Error {
    let message = "with a bootstrap token or a JWT, and in DGWS 1.1, the system signs the request to the token \
                   service; give the client its system key";
    Error::new(ErrorCode::SignerRequired, message)
}

/// The supplier's token. The `last` may not outlive the wait for a token service that is down.
pub(super) async fn supplied<'t>(driver: &Driver, last: &'t mut Option<Token>) -> Result<&'t Token> {
    let token = match last.take().filter(|token| !has_expired(token, driver.now())) {
        Some(token) => token,
        None => ask_token(driver).await?,
    };
    Ok(last.insert(token))
}

async fn ask_token(driver: &Driver) -> Result<Token> {
    driver.check_wanted()?;
    driver
        .ask(Step::AskToken, |event, _| if let Event::Token(token) = event { Some(Ok(token)) } else { None })
        .await
}

fn has_expired(token: &Token, now: Instant) -> bool {
    let token = token.bootstrap_token();
    token.is_ok_and(|token| token.unverified().is_some_and(|token| now >= token.not_on_or_after()))
}
