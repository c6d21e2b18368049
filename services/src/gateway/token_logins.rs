//! A login with a bootstrap token. Only the token's holder can present it, so the caller signs the request to the token
//! service, and the gateway relays it.

use segl::{DgwsVersion, Error, ErrorCode, ExchangeRequest, Placeholder, Token};

use super::context::RequestContext;
use super::proxy::HttpRequest;
use super::vault::LoginCertificates;

/// It is copied for the token service. A real one has about 15 KB.
const LARGEST_REQUEST: usize = 256 << 10;

impl RequestContext<'_> {
    /// Gets and keeps the card. Gives the user as the caller must name her from now on.
    pub(super) fn log_in_with_token(
        &mut self,
        request: &ExchangeRequest,
        received: &HttpRequest<'_>,
    ) -> Result<Placeholder, Error> {
        self.admit_token(request)?;
        let (vault, permissions) = (&self.gateway.vault, self.permissions);
        let checkpoint = vault.checkpoint(self.now())?;
        let content_type = received.header("content-type").unwrap_or("text/xml");
        let body =
            received.body.in_memory().filter(|body| body.len() <= LARGEST_REQUEST).ok_or_else(|| {
                let message =
                    format!("a login may have {LARGEST_REQUEST} bytes; send it without attachments");
                Error::new(ErrorCode::LimitExceeded, message)
            })?;
        let card = permissions.sts.relay(request, content_type, received.header("soapaction"), body)?;
        self.add_card_fields(&card);
        // An encrypted token shows its employer only now.
        permissions.admit_employer(card.unverified().system().cvr())?;

        let asked = request.claims().role();
        let user = Placeholder::of(card.unverified())?.with_role(asked);
        let certificates = LoginCertificates {
            holder: request.unverified_signer().cloned(),
            token_signer: request.token().and_then(Token::unverified_signer).cloned(),
        };
        // The token service may have an older CRL than ours.
        if self.has_revoked_key(&user, &certificates) {
            let message =
                "the calling system's certificate, or the identity provider's, is revoked; get a new one";
            return Err(Error::new(ErrorCode::CertificateRevoked, message));
        }
        let Some(stamp) = vault.stamp_since(&checkpoint, user.user().cpr(), &permissions.cvr, self.now())?
        else {
            let message = "the user was logged out during this login; log in again";
            return Err(Error::new(ErrorCode::CardExpired, message));
        };
        self.add_field(
            "subject_serial",
            certificates.holder.as_ref().and_then(|holder| holder.subject_serial()),
        );
        self.record("user_logged_in")?;
        vault.save_card((self.caller, permissions), (&stamp, &user), (&card, &certificates), self.now())?;
        Ok(user.with_role(card.unverified().attribute("role").or(asked)))
    }

    /// Adds the audit fields of what the request claims, and checks as much as shows before it is relayed.
    fn admit_token(&mut self, request: &ExchangeRequest) -> Result<(), Error> {
        self.add_field("claimed_system", request.claims().system_name());
        self.add_field("claimed_role", request.claims().role());
        self.add_field("message_id", Some(request.message_id()));
        if let Some(token) = request.token().and_then(Token::unverified) {
            self.add_field("claimed_token_issuer", Some(token.issuer()));
            self.add_field("claimed_uuid", token.uuid().as_deref());
            self.add_field("claimed_cpr", token.cpr());
            self.permissions.admit_employer(token.cvr())?;
        }
        if self.permissions.version.is_some_and(|version| version != DgwsVersion::V1_0_1) {
            let message = "a token gives a card of DGWS 1.0.1, and this caller has another `dgws_version` at the \
                           gateway; log in with the user's key";
            return Err(Error::new(ErrorCode::VersionNotAccepted, message));
        }
        Ok(())
    }
}
