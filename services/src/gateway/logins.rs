//! The steps of a login: begin it, check the user's signature, exchange the card at the token service, and cache it.

use segl::{Certificate, Error, ErrorCode, GatewayLogin, IdCard, Placeholder};

use super::context::RequestContext;
use super::page;
use super::rules::cvr_of;
use super::vault::{LoginCertificates, PendingLogin};

impl RequestContext<'_> {
    /// `own_url` is where the user's browser finds the gateway.
    pub(super) fn begin_login(&self, user: &Placeholder, own_url: &str) -> Result<GatewayLogin, Error> {
        let login = self.gateway.vault.begin_login(self.caller, self.permissions, user, self.now())?;
        Ok(GatewayLogin::new(&login.card()?, &format!("{own_url}{}{}", page::PATH, login.token)))
    }

    pub(super) fn complete_login(
        &mut self,
        user: &Placeholder,
        signature: &[u8],
        certificate: &Certificate,
    ) -> Result<(), Error> {
        let message = "no login waits for this user, or it has expired or been ended by a logout; ask for a new one to sign";
        let mut failure = Error::new(ErrorCode::CardExpired, message);
        for login in self.gateway.vault.waiting_logins(self.caller, self.permissions, user, self.now())? {
            match login.card()?.complete(signature, certificate) {
                Ok(signed) => return self.exchange(&login, &signed),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Takes the signed card to the token service, and keeps the one that comes back.
    ///
    /// The login is ended last, so that it can be finished again if a service is down or this replica dies.
    /// It still yields one card only: a token service takes each signed card once.
    pub(super) fn exchange(&mut self, login: &PendingLogin, signed: &IdCard) -> Result<(), Error> {
        let outcome = self.fetch_and_keep(login, signed);
        if outcome.is_ok() {
            self.gateway.vault.save_completed(login, self.now())?;
        }
        if !outcome.as_ref().is_err_and(|error| error.code().is_retryable()) {
            self.gateway.vault.end_login(login, self.now())?;
        }
        outcome
    }

    fn fetch_and_keep(&mut self, login: &PendingLogin, signed: &IdCard) -> Result<(), Error> {
        let (gateway, user) = (self.gateway, Placeholder::of(signed.unverified())?);
        // The CVR number is taken from the certificate, since the card may name its care provider by another kind of
        // number.
        let is_own = |holder: &&Certificate| cvr_of(holder) == Some(&self.permissions.cvr);
        let Some(holder) = signed.unverified_signer().filter(is_own) else {
            let message = "the certificate is not from the calling system's organisation";
            return Err(Error::new(ErrorCode::SignerNotClient, message));
        };
        let certificates = LoginCertificates { holder: Some(holder.clone()), token_signer: None };
        // The token service may have an older CRL than ours.
        if self.has_revoked_key(&user, &certificates) {
            let message =
                "the user's certificate, or the gateway's own for DGWS 1.1, is revoked; get a new one";
            return Err(Error::new(ErrorCode::CertificateRevoked, message));
        }
        let card = self.permissions.sts.exchange(signed)?;
        if !user.is_served_by(&card, gateway.trust.federation(), self.now()) {
            let message = "the card that was issued has another role or level than was asked for; sign with the \
                           user's employee certificate";
            return Err(Error::new(ErrorCode::ReplyMismatch, message));
        }
        if !gateway.vault.is_login_valid(login, self.permissions, self.now())? {
            let message = "the user was logged out during this login; ask for a new one to sign";
            return Err(Error::new(ErrorCode::CardExpired, message));
        }
        self.add_card_fields(&card);
        self.add_field("subject_serial", holder.subject_serial());
        self.record("user_logged_in")?;
        gateway.vault.save_card(
            (self.caller, self.permissions),
            (&login.stamp, &user),
            (&card, &certificates),
            self.now(),
        )
    }
}
