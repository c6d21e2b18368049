//! What a service answers.

use segl_xmlsig::limits::Limits;

use super::answer::read_answer;
use crate::card::{DgwsVersion, VerifiedCard};
use crate::certificate::Certificate;
use crate::envelope::{
    Block, Body, ExpectedReply, ExpectedSigner, Headers, Input, Message, MessageReader, Parsed,
};
use crate::error::{Error, ErrorCode, Fault, Result};
use crate::federation::{Federation, Purpose, SignerRule};
use crate::time::Instant;

/// A reply that is not a fault, and that has passed the checks which its request called for.
/// [`Envelope`](crate::Envelope) takes the body out of the same bytes.
#[derive(Clone, Debug)]
pub struct Response {
    headers: Headers,
    card: Option<VerifiedCard>,
    signer: Option<Certificate>,
}

impl Response {
    /// What its headers say.
    pub fn headers(&self) -> &Headers {
        &self.headers
    }

    /// In DGWS 1.1, the provider's card. An earlier version's card proves nothing about a reply, and is not given.
    pub fn card(&self) -> Option<&VerifiedCard> {
        self.card.as_ref()
    }

    /// The certificate that signed the reply, if it is signed. Keep the reply's bytes as the receipt.
    pub fn signer(&self) -> Option<&Certificate> {
        self.signer.as_ref()
    }
}

impl Message {
    /// Checks the answer to this request, which came with the HTTP status `status`.
    ///
    /// A fault is an error that has a [`Fault`]: [`FreshCardRequired`](ErrorCode::FreshCardRequired),
    /// [`AcknowledgementRequired`](ErrorCode::AcknowledgementRequired) or [`ServiceFault`](ErrorCode::ServiceFault).
    /// An answer that is not SOAP is [`TransportFailed`](ErrorCode::TransportFailed). A flawed one has the code and
    /// the place of its flaw, such as [`SyntaxError`](ErrorCode::SyntaxError).
    pub fn read_reply<'a>(
        &self,
        status: u16,
        reply: impl Into<Input<'a>>,
        federation: &Federation,
        now: Instant,
    ) -> Result<Response> {
        self.read_reply_under(status, reply.into(), Some(federation), now)
    }

    /// Without a federation, a signature that was not asked for is passed over.
    pub(crate) fn read_reply_under(
        &self,
        status: u16,
        reply: Input<'_>,
        federation: Option<&Federation>,
        now: Instant,
    ) -> Result<Response> {
        let expected = self.expected_reply.as_ref();
        let expected =
            expected.ok_or_else(|| Error::argument("this message is not a call, so it has no reply"))?;
        if matches!(status, 202 | 204) && reply.is_empty() && !expected.must_be_signed {
            return Ok(Response { headers: Headers::default(), card: None, signer: None });
        }
        let limits = Limits::default();
        let with_card_cache = |federation| MessageReader::with_card_cache(federation, Body::KeepIfOurs);
        read_answer(
            federation.map_or(MessageReader::new(&limits, Body::KeepIfOurs), with_card_cache),
            status,
            reply,
            |fault| {
                // Nothing in a fault is checked, so a SOAP stack that is handed one must find no result in it.
                if expected.must_be_signed && !fault.is_alone {
                    let message = format!(
                        "the answer has {}, which is not alone in the body, or is of another SOAP version than its \
                         envelope",
                        fault.describe()
                    );
                    return Error::new(ErrorCode::EnvelopeInvalid, message);
                }
                service_fault(fault)
            },
            |parsed| expected.check(parsed, federation, now),
        )
    }
}

impl Federation {
    /// Checks an IDWS response whose request is not at hand, such as a stored one: that `provider` signed its body and
    /// headers. [`Headers::in_response_to`] says which request it answers.
    pub fn verify_response<'a>(
        &self,
        response: impl Into<Input<'a>>,
        provider: &SignerRule,
        at: Instant,
    ) -> Result<Response> {
        MessageReader::new(self.limits(), Body::Skip).for_answers().read(response.into(), |parsed| {
            let relates_to = parsed
                .block_text(Block::RelatesTo)
                .filter(|_| parsed.header_card.is_none() && !parsed.has_fault());
            let message =
                "this is not an IDWS response: it is a fault, lacks wsa:RelatesTo, or has a card or token";
            let expected = ExpectedReply {
                version: DgwsVersion::default(),
                idws: Some(parsed.dialect()),
                message_id: relates_to.ok_or_else(|| Error::new(ErrorCode::EnvelopeInvalid, message))?.into(),
                must_be_signed: true,
                provider: Some(provider.clone()),
            };
            expected.check(parsed, Some(self), at)
        })
    }
}

fn service_fault(fault: Fault) -> Error {
    let is = |code: ErrorCode| fault.dgws_code() == Some(code.dgws_fault());
    let (code, advice) = if is(ErrorCode::AcknowledgementRequired) {
        let advice = "show the fault's text to the user, who may repeat the call and break the glass";
        (ErrorCode::AcknowledgementRequired, advice)
    } else if is(ErrorCode::CardExpired)
        || fault.has_code(ErrorCode::CardExpired.dgws11_fault())
        || fault.dgws_code() == Some(ErrorCode::TokenExpired.name())
    {
        (ErrorCode::FreshCardRequired, "log in again and repeat the call")
    } else {
        (ErrorCode::ServiceFault, "the fault's text says why")
    };
    Error::new(code, format!("the service answered with {}; {advice}", fault.describe())).with_fault(fault)
}

impl ExpectedReply {
    fn check(
        &self,
        parsed: &Parsed<'_, '_>,
        federation: Option<&Federation>,
        at: Instant,
    ) -> Result<Response> {
        let mismatch = |message: &str| Err(Error::new(ErrorCode::ReplyMismatch, message));
        let mut headers = Headers::read(parsed);
        headers.dialect = self.idws;
        let is_v1_1 = self.version == DgwsVersion::V1_1 && self.idws.is_none();
        let is_signed = self.must_be_signed || (parsed.message_signature.is_some() && federation.is_some());
        let (mut card, mut signer) = (None, None);
        if is_signed {
            let federation = federation.ok_or_else(|| {
                Error::argument("this reply must be signed; give a federation to check it by")
            })?;
            let lacks = |code, what| {
                let message = format!(
                    "the reply has no {what}, so its sender is not known. The service must add one, and may have \
                     carried out the request"
                );
                Err(Error::new(code, message))
            };
            if is_v1_1 && parsed.header_card.is_none() {
                return lacks(ErrorCode::CardMissing, "ID card");
            }
            let budget = &mut parsed.budget();
            if is_v1_1 {
                let element = parsed.only_card(parsed.header_card)?;
                card = Some(parsed.verify_signed_card(element, federation, at, budget)?);
            }
            if card.as_ref().is_some_and(|card| card.version() != DgwsVersion::V1_1) {
                return mismatch(
                    "the request was DGWS 1.1, and the reply's card is not; the provider needs a 1.1 card",
                );
            }
            if parsed.message_signature.is_none() {
                return lacks(ErrorCode::SignatureMissing, "signature");
            }
            let expected =
                card.as_deref().map_or(ExpectedSigner::Trusted(Purpose::Client), ExpectedSigner::NamedBy);
            let signed = match self.idws {
                Some(_) => parsed.verify_idws_signature(expected, federation, at)?,
                None => parsed.verify_signature(self.version, expected, federation, at, budget)?,
            };
            if !self
                .provider
                .as_ref()
                .map_or(!self.must_be_signed, |provider| provider.matches(&signed.signer))
            {
                // A person's name stays out of the message.
                let system = signed.signer.system_cvr().zip(signed.signer.common_name());
                let actual =
                    system.map(|(cvr, name)| format!(", but by {name:?} of CVR {cvr}")).unwrap_or_default();
                return mismatch(&format!(
                    "the reply is not signed by the provider that is named{actual}; check that name, and the address. \
                     The request may have been carried out"
                ));
            }
            headers.keep_only_signed(parsed, &signed);
            signer = Some(signed.signer);
        }
        let named = match &headers.medcom {
            _ if is_v1_1 || self.idws.is_some() => headers.wsa.relates_to.as_deref(),
            Some(medcom) => medcom.in_response_to.as_deref(),
            None => None,
        };
        if named.map_or(is_signed, |named| named != self.message_id) {
            return mismatch("the reply does not name this request; it may be the answer to another");
        }
        Ok(Response { headers, card, signer })
    }
}
