//! One request from a known caller, or from a user's browser on that caller's behalf.

use std::collections::BTreeMap;

use segl::{Claims, DgwsVersion, Error, IdCard, Instant, Placeholder};

use super::permissions::Permissions;
use super::state::Gateway;
use super::vault::LoginCertificates;
use crate::platform::audit::{Entry, Receipt, Refused};
use crate::platform::server::Peer;

/// Audit fields are cut to this length, so that a caller cannot swell the audit log. Genuine values are shorter.
const MAX_FIELD_BYTES: usize = 256;

pub(super) struct RequestContext<'v> {
    pub(super) gateway: &'v Gateway,
    pub(super) caller: &'v str,
    pub(super) permissions: &'v Permissions,
    audit_fields: BTreeMap<&'static str, String>,
}

impl<'v> RequestContext<'v> {
    pub(super) fn new(
        gateway: &'v Gateway,
        (caller, permissions): (&'v str, &'v Permissions),
        peer: &Peer,
    ) -> Self {
        let mut context = Self { gateway, caller, permissions, audit_fields: BTreeMap::new() };
        context.add_field("caller", Some(caller));
        context.add_field("cvr", Some(&permissions.cvr));
        context.add_field("address", Some(&peer.address().ip().to_string()));
        context
    }

    pub(super) fn now(&self) -> Instant {
        self.gateway.clock.now()
    }

    /// Adds a field to this request's audit records.
    pub(super) fn add_field(&mut self, name: &'static str, value: Option<&str>) {
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            self.audit_fields.insert(name, value[..value.floor_char_boundary(MAX_FIELD_BYTES)].to_owned());
        }
    }

    /// Adds the audit fields of a card that is passed on without being verified.
    pub(super) fn add_claimed_fields(&mut self, card: &Claims) {
        self.add_field("claimed_cpr", card.attribute("cpr"));
        self.add_field("claimed_system", Some(card.system().name()));
        self.add_field("claimed_card_id", Some(card.id()));
    }

    /// Adds the audit fields of the user whom the caller names, and checks that the caller may act for that user.
    pub(super) fn admit(&mut self, user: Placeholder) -> Result<Placeholder, Error> {
        self.add_field("claimed_cpr", Some(user.user().cpr()));
        self.add_field("claimed_role", user.user().role());
        self.add_field("claimed_system", Some(user.system().name()));
        self.permissions.admit(user)
    }

    /// The user's card, if the cache has one that can be used now.
    pub(super) fn card(&mut self, user: &Placeholder) -> Result<Option<IdCard>, Error> {
        let (gateway, now) = (self.gateway, self.now());
        let Some((card, certificates)) = gateway.vault.card(self.permissions, user, now)? else {
            return Ok(None);
        };
        let is_usable = user.is_served_by(&card, gateway.trust.federation(), now)
            && !self.has_revoked_key(user, &certificates);
        Ok(is_usable.then_some(card).inspect(|card| self.add_card_fields(card)))
    }

    /// Whether a CRL that is loaded lists a certificate of the user's login, or the one that would sign her DGWS 1.1 calls.
    pub(super) fn has_revoked_key(&self, user: &Placeholder, login: &LoginCertificates) -> bool {
        let system = self.permissions.system_key.as_ref().filter(|_| user.version() == DgwsVersion::V1_1);
        let mut certificates =
            login.holder.iter().chain(&login.token_signer).chain(system.map(|key| key.certificate()));
        certificates.any(|certificate| self.gateway.trust.federation().is_revoked(certificate, self.now()))
    }

    pub(super) fn add_card_fields(&mut self, card: &IdCard) {
        let card = card.unverified();
        self.audit_fields.retain(|name, _| !["claimed_cpr", "claimed_role"].contains(name));
        self.add_field("cpr", card.attribute("cpr"));
        self.add_field("role", card.attribute("role"));
        self.add_field("card_id", Some(card.id()));
    }

    /// Writes an audit record, and returns once it is on the disk.
    pub(super) fn record(&self, event: &str) -> Result<(), Error> {
        self.gateway.audit.append(self.entry(event)).wait().map(drop)
    }

    fn entry(&self, event: &str) -> Entry {
        let audit_fields = self.audit_fields.iter();
        audit_fields.fold(Entry::new(self.now(), event), |entry, (name, value)| entry.with(name, value))
    }

    pub(super) fn record_failure(&mut self, event: &str, error: &Error) {
        if error.code().family() != segl::ErrorFamily::Peer {
            tracing::error!(code = error.code().name(), caller = self.caller, %error, "cannot serve a request");
        }
        self.add_field("error", Some(error.code().name()));
        let receipt = self.gateway.audit.append_refusal(Refused::Caller(self.caller), self.entry(event));
        if let Some(Err(error)) = receipt.map(Receipt::wait) {
            tracing::error!(%error, "cannot audit a refusal");
        }
    }
}
