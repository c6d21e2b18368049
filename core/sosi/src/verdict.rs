//! [`Receiver::judge`]: the verdict of a diagnosis. It comes from a real provider or token service, so that the two
//! cannot disagree.

use crate::card::IdCard;
use crate::diagnosis::Receiver;
use crate::diagnosis::recognise::recognise;
use crate::envelope::{Envelope, Input};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Federation, SignerRule};
use crate::provider::{Policy, Provider};
use crate::sts::{AllowedSystem, Endpoint, Sts};
use crate::time::Instant;
use crate::token::{Assertion, Assurance, Token};

const ANY_SERVICE: &str = "urn:segl:any-service";

impl Receiver {
    /// Whether this receiver would accept `message` at the time `now`. Nothing is remembered, so a replay passes.
    pub fn judge(self, message: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
        match self {
            Self::Service => as_service(message, federation, now),
            Self::TokenService => as_token_service(message, federation, now),
            Self::Client => federation.verify(message, now).map(drop),
            Self::IdwsService => as_idws_service(message, federation, now),
            Self::TokenClient => {
                let token = first_token(message, federation)?;
                federation.verify_token(message, audience(token.as_ref()), now).map(drop)
            }
            Self::IdwsClient => as_idws_client(message, federation, now),
        }
    }
}

fn as_service(request: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
    let envelope = Envelope::parse_within(request, federation.limits())?;
    let address = address(envelope.headers().to());
    let builder = Provider::builder(federation).policy(Policy::new().minimum_level(1));
    builder.address(address).signs_receipts().build()?.check_any(request, now).map(drop).map_err(Into::into)
}

fn as_token_service(request: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
    let card = IdCard::parse(request)?;
    let (system, mut builder) = (card.unverified().system(), Sts::builder(federation, "AnyTokenService"));
    let cvr = card.unverified_signer().and_then(|signer| signer.oces()?.cvr());
    if let Some(Ok(mut allowed)) = cvr.map(AllowedSystem::new) {
        if system.cvr().is_none() {
            allowed = allowed.with_care_provider(system.care_provider_format(), system.care_provider_id())?;
        }
        builder = builder.allow(allowed.vouching_for_users());
    }
    builder.build()?.check(request, Endpoint::New, now).map(drop).map_err(Into::into)
}

fn as_idws_service(call: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
    let (envelope, token) =
        (Envelope::parse_within(call, federation.limits())?, first_token(call, federation)?);
    let provider = Provider::builder(federation)
        .policy(Policy::new().minimum_assurance(Assurance::Low))
        .allow_bearer_tokens()
        .audience(audience(token.as_ref()))
        .address(address(envelope.headers().to()))
        .address(address(token.as_ref().and_then(Assertion::recipient)));
    provider.build()?.check_card_or_token(call, now).map(drop).map_err(Into::into)
}

fn as_idws_client(response: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
    let signer = recognise(response, federation.limits(), |message| message.parsed?.unverified_signer())?;
    let (cvr, name) = signer.as_ref().and_then(|it| it.system_cvr().zip(it.common_name())).ok_or_else(|| {
        let message = "the response is not signed with an organisation's or a system's certificate; sign with the service's";
        Error::new(ErrorCode::ReplyMismatch, message)
    })?;
    federation.verify_response(response, &SignerRule::exact(cvr, name)?, now).map(drop)
}

/// What the message's token says, if it has one that can be read.
fn first_token(message: Input<'_>, federation: &Federation) -> Result<Option<Assertion>> {
    recognise(message, federation.limits(), |message| {
        Token::extract(*message.carried.first()?).ok()?.unverified().cloned()
    })
}

fn audience(token: Option<&Assertion>) -> &str {
    let mut audiences = token.into_iter().flat_map(Assertion::audiences);
    audiences.find(|audience| !audience.is_empty()).map_or(ANY_SERVICE, String::as_str)
}

fn address(stated: Option<&str>) -> &str {
    stated.filter(|address| address.contains(':')).unwrap_or(ANY_SERVICE)
}
