//! What the checks of all exchanges share: the envelope's signature, a bootstrap token's issuer, and what
//! is known of the request so far.

use std::time::Duration;

use segl_xmlsig::xml::Element;

use super::Settings;
use crate::admission::{AuditRecord, ReplayEntry, check_freshness};
use crate::certificate::Certificate;
use crate::envelope::{Coverage, ExpectedSigner, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;
use crate::token::{Assurance, Exchange, TokenIssuer, Trust, VerifiedToken, verify};
use crate::wire::ns;

/// How far a request's timestamp may be from the token service's clock.
const WINDOW: Duration = Duration::from_secs(5 * 60);

/// The checks of one request, as they go along.
pub(super) struct Checks<'s> {
    pub(super) settings: &'s Settings,
    pub(super) now: Instant,
    /// What a refusal will record: all that the steps before it found out.
    pub(super) record: AuditRecord,
    /// Whether the envelope's signature failed, which has a fault code of its own.
    pub(super) is_badly_signed: bool,
}

impl<'s> Checks<'s> {
    pub(super) fn note<'v>(&mut self, name: &'static str, value: impl Into<Option<&'v str>>) {
        self.record.set(name, value);
    }

    /// Checks the envelope's signature and its age. Gives the signer, and the entry that stops a replay.
    pub(super) fn check_envelope(
        &mut self,
        parsed: &Parsed<'_, '_>,
        expected: ExpectedSigner<'_>,
        message_id: &str,
    ) -> Result<(Certificate, ReplayEntry)> {
        let (federation, budget) = (&self.settings.federation, &mut parsed.budget());
        let signed = parsed.verify_signature(Coverage::Exchange, expected, federation, self.now, budget);
        let signed = signed.inspect_err(|error| {
            use ErrorCode::{SignatureInvalid, SignatureMalformed, SignatureMissing};
            self.is_badly_signed =
                matches!(error.code(), SignatureMissing | SignatureMalformed | SignatureInvalid);
        })?;
        self.note("message_signer", signed.signer.subject_serial());
        self.note("subject_serial", signed.signer.subject_serial());
        let stale_at = check_freshness(parsed, &signed, WINDOW, self.now)?.ok_or_else(|| {
            Error::new(
                ErrorCode::HeaderMissing,
                "the timestamp lacks wsu:Created; state when the request was signed",
            )
        })?;
        let owner = signed.signer.subject_serial().unwrap_or_default();
        let replay = ReplayEntry::new("segl-exchange-1", owner, &[message_id.as_bytes()], stale_at)
            .with_margin()
            .accepted_from(stale_at - 2 * WINDOW);
        Ok((signed.signer, replay))
    }

    /// Verifies a bootstrap token, that its issuer is trusted for it, and that `sender` may present it.
    pub(super) fn check_token(
        &mut self,
        token: Element<'_, '_>,
        exchange: Exchange,
        sender: &Certificate,
    ) -> Result<(VerifiedToken, &'s TokenIssuer)> {
        let settings = self.settings;
        self.note(
            "claimed_token_issuer",
            token.child(ns::SAML, "Issuer").and_then(|name| name.trimmed_text()).as_deref(),
        );
        let trust = Trust::Issuers(&settings.token_issuers, exchange);
        let token = verify(token, trust, &settings.decryption_keys, &settings.federation, self.now)?;
        self.note("token_issuer", token.issuer());
        self.note("token_id", token.id());
        self.note("uuid", token.uuid().as_deref());
        self.note("cpr", token.cpr());
        self.note("assurance", token.assurance().map(|assurance| assurance.name()));
        let issuer = settings.token_issuers.iter().find(|issuer| issuer.name() == token.issuer());
        let issuer =
            issuer.ok_or_else(|| Error::new(ErrorCode::Internal, "a verified token has no issuer"))?;
        issuer.check(&token, exchange, sender)?;
        Ok((token, issuer))
    }
}

pub(super) fn check_assurance(stated: Option<Assurance>, lowest: Assurance) -> Result<()> {
    if stated < Some(lowest) {
        let message = format!(
            "the token's level of assurance is missing or below {}; have the user log in with a stronger method",
            lowest.name()
        );
        return Err(Error::new(ErrorCode::LevelTooLow, message));
    }
    Ok(())
}

/// The entry that stops `token` from being exchanged again.
pub(super) fn single_use(token: &VerifiedToken, sender: &Certificate) -> ReplayEntry {
    ReplayEntry::new("segl-token-1", token.issuer(), &[token.digest()], token.not_on_or_after())
        .with_margin()
        .accepted_from(token.accepted_from())
        .counted_against(sender.subject_serial().unwrap_or_default())
}
