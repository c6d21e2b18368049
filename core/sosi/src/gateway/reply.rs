//! What a gateway answers.

use super::fault_code::{NO_CARD, fault_code};
use super::{
    COMPLETE_LOGIN, FETCH_CARD, GW, GW_2014, GatewayRequest, IMPLICIT_LOGIN, Placeholder, TOKEN_LOGIN,
    renamed,
};
use crate::admission::{AuditRecord, Refusal, RefusalBuilder, Role};
use crate::card::IdCard;
use crate::client::GatewayLogin;
use crate::envelope::{Extras, Message, OutgoingFault, SoapFaultCode, compose, skeleton};
use crate::error::{Error, ErrorCode, Result};
use crate::time::Instant;
use crate::wire::Xml;

impl GatewayRequest {
    /// The answer to [`BeginLogin`](crate::GatewayTask::BeginLogin).
    pub fn login_begun(&self, login: &GatewayLogin, now: Instant) -> Result<Message> {
        self.answer(&Xml::build(|xml| login.write(xml))?, now)
    }

    /// The answer to [`CompleteLogin`](crate::GatewayTask::CompleteLogin).
    pub fn logged_in(&self, now: Instant) -> Result<Message> {
        self.ok(GW, &format!("gw:{COMPLETE_LOGIN}Response"), now)
    }

    /// The answer to [`LogInWithToken`](crate::GatewayTask::LogInWithToken): the unsigned card by which the caller can
    /// name `user` from now on.
    pub fn logged_in_as(&self, user: &Placeholder, now: Instant) -> Result<Message> {
        let (name, card) = (format!("gw:{TOKEN_LOGIN}Response"), user.card(now)?);
        self.answer(
            &Xml::build(|xml| xml.element(&name, &[("xmlns:gw", GW)], |xml| xml.raw(card.xml())))?,
            now,
        )
    }

    /// The answer to [`LogOut`](crate::GatewayTask::LogOut). `None` for the one-way operation: send HTTP 202.
    pub fn logged_out(&self, now: Instant) -> Result<Option<Message>> {
        self.expects_logout_response.then(|| self.ok(GW_2014, "gw:logoutResponse", now)).transpose()
    }

    /// The answer to [`FetchCard`](crate::GatewayTask::FetchCard). Its element takes the place of the card's own.
    pub fn card(&self, card: &IdCard, now: Instant) -> Result<Message> {
        let old = card.xml()[1..].split(|c: char| c.is_ascii_whitespace()).next().unwrap_or_default();
        let (name, declaration) = (format!("sosigw:{FETCH_CARD}Response"), format!(" xmlns:sosigw=\"{GW}\""));
        let body = renamed(card.xml(), old, &name, &declaration);
        self.answer(&body.ok_or_else(|| Error::new(ErrorCode::Internal, "a card has no end tag"))?, now)
    }

    /// The fault for a user without a card. From the proxy it carries `login`.
    pub fn no_card(&self, login: Option<&GatewayLogin>, now: Instant) -> Result<Message> {
        let header = |login: &GatewayLogin| {
            Xml::build(|xml| {
                xml.element(&format!("gw:{IMPLICIT_LOGIN}"), &[("xmlns:gw", GW)], |xml| login.write(xml))
            })
        };
        let extras =
            Extras { headers: login.map(header).into_iter().collect::<Result<_>>()?, ..Extras::default() };
        let text =
            format!("{NO_CARD}: the gateway has no valid card for the user; log in and repeat the call");
        let fault = OutgoingFault {
            soap_code: SoapFaultCode::Sender,
            code: None,
            dgws_code: Some(NO_CARD),
            text: &text,
            actor: None,
        };
        self.context.fault_with(&fault, &extras, now)
    }

    /// Refuses the request. If the token service refused, the caller is told its reason.
    pub fn refuse(&self, error: Error, now: Instant) -> Refusal {
        let error = match error.code() {
            // Here the signature is the caller's, and not this program's own.
            ErrorCode::SigningMismatch => error.recast(ErrorCode::SignatureInvalid, "signIdCard"),
            _ => error,
        };
        let reason = error.fault().filter(|_| error.code() == ErrorCode::LoginRefused);
        let reason = reason.map(|fault| format!(": {}", fault.text())).unwrap_or_default();
        self.refusing(&error, now).refuse_adding(error, &reason)
    }

    /// The fault for a call that may have reached its service, and whose answer cannot be passed on.
    pub fn unanswered(&self, error: Error, now: Instant) -> Refusal {
        self.refusing(&error, now).unanswered(error)
    }

    fn refusing(&self, error: &Error, now: Instant) -> RefusalBuilder<'_> {
        let record = AuditRecord::new(AuditRecord::CALL_REFUSED, now);
        let role = Role::Gateway(fault_code(error.code(), self.stage));
        RefusalBuilder { role, context: &self.context, record }
    }

    fn ok(&self, namespace: &str, name: &str, now: Instant) -> Result<Message> {
        self.answer(&Xml::build(|xml| xml.leaf(name, &[("xmlns:gw", namespace)], "ok"))?, now)
    }

    fn answer(&self, body: &str, now: Instant) -> Result<Message> {
        let extras = Extras::default();
        let plan = self.context.plan(&extras, None, now)?;
        compose((&skeleton(self.context.request.soap, body)?).into(), |_| Ok(plan))?.finish(None)
    }
}
