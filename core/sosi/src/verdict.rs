//! [`Receiver::judge`]: the verdict of a diagnosis. It comes from a real provider or token service, so that the two
//! cannot disagree.

use crate::card::IdCard;
use crate::diagnosis::Receiver;
use crate::envelope::{Envelope, Input};
use crate::error::Result;
use crate::federation::Federation;
use crate::provider::{Policy, Provider};
use crate::sts::{AllowedSystem, Endpoint, Sts};
use crate::time::Instant;

impl Receiver {
    /// Whether this receiver would accept `message` at the time `now`. Nothing is remembered, so a replay passes.
    pub fn judge(self, message: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
        match self {
            Self::Service => as_service(message, federation, now),
            Self::TokenService => as_token_service(message, federation, now),
            Self::Client => federation.verify(message, now).map(drop),
        }
    }
}

fn as_service(request: Input<'_>, federation: &Federation, now: Instant) -> Result<()> {
    let envelope = Envelope::parse_within(request, federation.limits())?;
    let address = envelope.headers().to().filter(|to| to.contains(':')).unwrap_or("urn:segl:any-service");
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
