//! An outgoing message.

use std::fmt;
use std::sync::OnceLock;

use segl_xmlsig::dsig::PendingSignature;

use super::idws::KeyReference;
use crate::card::DgwsVersion;
use crate::certificate::Certificate;
use crate::envelope::read::Input;
use crate::envelope::soap::{Dialect, SoapVersion};
use crate::envelope::spool::Spool;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::SignerRule;
use crate::signer::{Algorithm, Signer, explain_completion};

/// A request, reply or fault, with what HTTP needs to carry it. Send its bytes as they are.
#[derive(Clone)]
pub struct Message {
    pub(super) body: Spool,
    /// All of a body that is not in memory, once [`Self::bytes`] has been asked for it.
    pub(super) loaded: OnceLock<Vec<u8>>,
    pub(super) soap: SoapVersion,
    pub(super) action: Option<String>,
    pub(super) status: u16,
    pub(super) message_id: Option<String>,
    /// `None` unless it is a request.
    pub(crate) expected_reply: Option<ExpectedReply>,
}

/// What the reply to a request must be.
#[derive(Clone)]
pub(crate) struct ExpectedReply {
    pub(crate) version: DgwsVersion,
    /// Set if the request is an IDWS call.
    pub(crate) idws: Option<Dialect>,
    /// The ID by which a reply in that version names the request.
    pub(crate) message_id: String,
    pub(crate) must_be_signed: bool,
    pub(crate) provider: Option<SignerRule>,
}

impl Message {
    /// A message that is no request, and has no action or ID.
    pub(super) fn new(body: Spool, soap: SoapVersion, status: u16) -> Self {
        Self {
            body,
            loaded: OnceLock::new(),
            soap,
            action: None,
            status,
            message_id: None,
            expected_reply: None,
        }
    }

    /// The HTTP body: XML in UTF-8, or with attachments a MIME package.
    ///
    /// Spooled attachments are read into memory for this, and the result is empty if that fails. Send a message that has
    /// any by [`Self::spool`].
    pub fn bytes(&self) -> &[u8] {
        let load = || self.body.clone().into_bytes().unwrap_or_default();
        self.body.in_memory().unwrap_or_else(|| self.loaded.get_or_init(load))
    }

    /// As [`Self::bytes`], without a copy.
    pub fn into_bytes(self) -> Vec<u8> {
        self.loaded.into_inner().unwrap_or_else(|| self.body.into_bytes().unwrap_or_default())
    }

    /// The HTTP body, to send as a stream.
    pub fn spool(&self) -> &Spool {
        &self.body
    }

    /// Takes the HTTP body out. What is left is small, and can still [read the reply](Self::read_reply).
    #[doc(hidden)]
    pub fn take_spool(&mut self) -> Spool {
        let empty = Spool::from_memory(Vec::new(), self.body.content_type());
        self.loaded.take();
        std::mem::replace(&mut self.body, empty)
    }

    /// The value of the HTTP header `Content-Type`.
    pub fn content_type(&self) -> &str {
        self.body.content_type().unwrap_or_default()
    }

    /// The value of the HTTP header `SOAPAction`, with its quotes. SOAP 1.2 has no such header.
    pub fn soap_action(&self) -> Option<String> {
        (self.soap == SoapVersion::V1_1)
            .then(|| format!("\"{}\"", self.action.as_deref().unwrap_or_default()))
    }

    /// For a reply or a fault, the HTTP status.
    pub fn status(&self) -> u16 {
        self.status
    }

    /// Its `MessageID`. A token service's messages before DGWS 1.1 have none.
    pub fn message_id(&self) -> Option<&str> {
        self.message_id.as_deref()
    }

    /// A fixed fault, for when writing the real one fails.
    pub(crate) fn last_resort() -> Self {
        let soap = SoapVersion::V1_1;
        let text = format!(
            "<soap:Envelope xmlns:soap=\"{}\"><soap:Body><soap:Fault><faultcode>soap:Server</faultcode>\
             <faultstring>internal error</faultstring></soap:Fault></soap:Body></soap:Envelope>",
            soap.namespace()
        );
        let content_type = format!("{}; charset=utf-8", soap.media_type());
        Self::new(Spool::from_memory(text.into(), Some(&content_type)), soap, 500)
    }
}

impl<'a> From<&'a Message> for Input<'a> {
    fn from(message: &'a Message) -> Self {
        message.spool().into()
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Message({} bytes)", self.body.size())
    }
}

/// A message that is complete but for its signature, which it needs in DGWS 1.1, in IDWS, at level 5 and as a receipt.
#[derive(Clone)]
#[must_use]
pub struct PendingMessage {
    pub(super) message: Message,
    pub(super) slot: Option<SignatureSlot>,
}

/// A prepared message signature, and the offset at which it is to be inserted.
#[derive(Clone)]
pub(super) struct SignatureSlot {
    signature: PendingSignature,
    offset: usize,
    algorithm: Algorithm,
    id: (&'static str, &'static str),
    pub(super) key: KeyReference,
}

impl SignatureSlot {
    pub(super) fn new(
        signature: PendingSignature,
        offset: usize,
        version: DgwsVersion,
        algorithm: Algorithm,
    ) -> Self {
        let id = if version == DgwsVersion::V1_1 { "MessageSignature" } else { "EnvelopeSignature" };
        Self {
            signature,
            offset,
            algorithm,
            id: (version.id_attribute(), id),
            key: KeyReference::Certificate,
        }
    }

    fn insert(&self, mut message: Message, value: &[u8], certificate: &Certificate) -> Result<Message> {
        let (before, key_info) = self.key.write(certificate)?;
        let signature = self.signature.complete_naming_key(value, &certificate.0, self.id, key_info);
        message.body.insert(self.offset, &(before + &signature.map_err(explain_completion)?));
        Ok(message)
    }
}

impl PendingMessage {
    /// Gives the message, signed by `signer` if it needs a signature.
    ///
    /// In DGWS 1.1 and IDWS that is the system's key. At level 5 it is the key that signed the card at login.
    pub fn finish(self, signer: Option<&dyn Signer>) -> Result<Message> {
        match (self.slot, signer) {
            (None, _) => Ok(self.message),
            (Some(mut slot), Some(signer)) => {
                slot.key.bind(signer.certificate(), &mut slot.signature)?;
                let value = signer.sign(slot.algorithm, slot.signature.bytes_to_sign())?;
                slot.insert(self.message, &value, signer.certificate())
            }
            (Some(_), None) => Err(Error::new(
                ErrorCode::SignerRequired,
                "with a DGWS 1.1 card, in IDWS, at level 5 and in a receipt the message must be signed; give a signer",
            )),
        }
    }

    /// For a key elsewhere: names its certificate, before [`Self::bytes_to_sign`] is asked. An IDWS response needs
    /// this, as its signature covers the certificate.
    pub fn signed_by(mut self, certificate: &Certificate) -> Result<Self> {
        self.slot.iter_mut().try_for_each(|slot| slot.key.bind(certificate, &mut slot.signature))?;
        Ok(self)
    }

    /// For a key elsewhere: the bytes to hash and sign, or `None` if the message needs no signature.
    pub fn bytes_to_sign(&self) -> Option<&[u8]> {
        self.slot.as_ref().map(|slot| slot.signature.bytes_to_sign())
    }

    /// The algorithm to sign [`Self::bytes_to_sign`] with.
    pub fn algorithm(&self) -> Algorithm {
        self.slot.as_ref().map(|slot| slot.algorithm).unwrap_or_default()
    }

    /// Verifies `signature` and gives the signed message. After an error it can be called again.
    pub fn complete(&self, signature: &[u8], certificate: &Certificate) -> Result<Message> {
        let slot = self.slot.as_ref();
        let slot =
            slot.ok_or_else(|| Error::argument("this message takes no signature; finish it without one"))?;
        slot.insert(self.message.clone(), signature, certificate)
    }
}

crate::redacted_debug!(PendingMessage(message));
