//! What a reply must know of its request, as plain data. The language bindings keep this in place of a `Caller`.

use std::str;

use super::{Caller, Reply, caller::CardKind};
use crate::card::DgwsVersion;
use crate::envelope::{Addressing, Dialect, Medcom, ReplyContext, SoapVersion, WsaHeaders};
use crate::error::{Error, Result};
use crate::signer::Algorithm;

/// Separates the fields. XML cannot hold NUL, so no value from a request has it.
const SEPARATOR: char = '\0';
const FORMAT: &str = "segl-reply-2";

impl<C: CardKind> Caller<C> {
    /// [`Reply::needs_card`], without starting the reply.
    #[doc(hidden)]
    pub fn reply_needs_card(&self) -> bool {
        self.context().version == DgwsVersion::V1_1
    }

    /// Whether the reply must be signed.
    #[doc(hidden)]
    pub fn reply_needs_signature(&self) -> bool {
        self.context().needs_signed_reply()
    }

    /// What [`Reply::from_context`] needs to answer this call once the `Caller` is gone. It is opaque, holds
    /// nothing from the card, and is meant for this process rather than for storage.
    #[doc(hidden)]
    pub fn reply_context(&self) -> Vec<u8> {
        let ReplyContext { version, idws, request, algorithm, .. } = self.context();
        let medcom = request.medcom.as_ref();
        let mark = |is_set: bool| is_set.then_some("");
        let parts = [
            Some(version.as_str()),
            idws.map(Dialect::name),
            Some(algorithm.name()),
            mark(request.soap == SoapVersion::V1_2),
            mark(request.wsa.version == Some(Addressing::V2004)),
            request.wsa.message_id.as_deref(),
            request.action(),
            mark(medcom.is_some()),
            mark(medcom.is_some_and(|medcom| medcom.is_lpr3)),
            mark(request.requires_receipt()),
            medcom.and_then(|medcom| medcom.flow_id.as_deref()),
            medcom.and_then(|medcom| medcom.message_id.as_deref()),
        ];
        let mut text = String::with_capacity(256);
        text.push_str(FORMAT);
        for part in parts {
            text.push(SEPARATOR);
            if let Some(value) = part {
                text.push('=');
                text.push_str(value);
            }
        }
        text.into_bytes()
    }
}

impl Reply {
    /// The same as [`Caller::reply`], from [`Caller::reply_context`].
    #[doc(hidden)]
    pub fn from_context(context: &[u8]) -> Result<Self> {
        read(context).map(Self::new).ok_or_else(|| {
            Error::argument("the reply context is damaged or from another release; take it from the caller")
        })
    }
}

fn read(bytes: &[u8]) -> Option<ReplyContext> {
    let parts = str::from_utf8(bytes).ok()?.strip_prefix(FORMAT)?.strip_prefix(SEPARATOR)?;
    let parts: Vec<_> = parts.split(SEPARATOR).map(|part| part.strip_prefix('=')).collect();
    let [
        version,
        idws,
        algorithm,
        soap_1_2,
        v2004,
        wsa_id,
        action,
        medcom,
        lpr3,
        receipt,
        flow_id,
        message_id,
    ] = parts.try_into().ok()?;
    let (version, algorithm) = (version?.parse().ok()?, Algorithm::from_name(algorithm?)?);
    let mut context = ReplyContext {
        version,
        idws: idws.and_then(Dialect::from_name),
        algorithm,
        ..ReplyContext::default()
    };
    context.request.soap = soap_1_2.map_or(SoapVersion::V1_1, |_| SoapVersion::V1_2);
    context.request.wsa = WsaHeaders {
        version: v2004.map(|_| Addressing::V2004),
        message_id: wsa_id.map(Into::into),
        action: action.map(Into::into),
        ..WsaHeaders::default()
    };
    context.request.medcom = medcom.map(|_| Medcom {
        is_lpr3: lpr3.is_some(),
        requires_receipt: Some(receipt.is_some()),
        flow_id: flow_id.map(Into::into),
        message_id: message_id.map(Into::into),
        ..Medcom::default()
    });
    Some(context)
}
