//! The signature of an IDWS call or response, part by part.

use segl_xmlsig::c14n::Target;
use segl_xmlsig::dsig::{DsigError, Feed, Reference, Signature};
use segl_xmlsig::xml::Element;

use super::reference::{changed, named};
use crate::certificate::Certificate;
use crate::envelope::{Block, Coverage, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::token::Token;
use crate::wire::ns;

/// What one reference of a signature covers.
pub struct SignedPart {
    /// Such as `the body` or `wsa:To`. It quotes nothing from the message.
    pub name: &'static str,
    /// Whether it has the digest that the reference states.
    pub is_intact: bool,
}

pub(crate) struct IdwsSignature<'d, 'a> {
    /// The certificate in the token, if that names one. It must have signed, whatever `KeyInfo` says.
    pub(crate) holder: Option<Certificate>,
    pub(crate) parts: Vec<(Element<'d, 'a>, SignedPart)>,
    /// Whether it covers all that it must, and all is unchanged since its signer signed it.
    pub(crate) integrity: Result<()>,
}

impl<'d, 'a> IdwsSignature<'d, 'a> {
    pub(crate) fn check(parsed: &Parsed<'d, 'a>, element: Element<'d, 'a>) -> Self {
        let token = parsed.header_token().and_then(|token| Token::extract(token).ok());
        let holder = token.and_then(|token| token.unverified()?.holder().cloned());
        let mut checked = Self { holder, parts: Vec::new(), integrity: Ok(()) };
        let values = checked.check_values(parsed, element);
        Self { integrity: parsed.check_references(Coverage::Idws, element).and(values), ..checked }
    }

    fn check_values(&mut self, parsed: &Parsed<'d, 'a>, element: Element<'d, 'a>) -> Result<()> {
        let signature = Signature::parse_allowing(element, true).map_err(Error::dsig)?;
        let budget = &mut parsed.budget();
        for reference in signature.references() {
            let (target, part) = resolve(parsed, reference, element)?;
            let verify = |feed: Feed<'_>| signature.verify_reference_with(reference, target, budget, feed);
            let is_intact = match parsed.streamed.digesting(verify)? {
                Err(DsigError::DigestMismatch) => false,
                outcome => outcome.map(|()| true).map_err(Error::dsig)?,
            };
            self.parts.push((part, SignedPart { name: name(parsed, part), is_intact }));
        }
        let wrong = Vec::from_iter(self.parts.iter().filter(|(_, part)| !part.is_intact));
        if let Some((first, _)) = wrong.first() {
            let names = Vec::from_iter(wrong.iter().map(|(_, part)| part.name)).join(", ");
            return Err(changed(element, *first, &format!("the digest is wrong for {names}")));
        }
        let signer = self.holder.clone().or_else(|| parsed.unverified_signer()).ok_or_else(|| {
            let message =
                "the signature names no certificate; put it in a wsse:BinarySecurityToken, or in KeyInfo";
            Error::at(element, ErrorCode::SignatureMalformed, message)
        })?;
        signature.verify_signed_info(signer.0.public_key(), budget).map_err(|error| match error {
            DsigError::BadSignatureValue if self.holder.is_some() => {
                let message = "the token's holder did not make this signature, or its SignedInfo has changed; sign \
                               with the key that got the token";
                Error::at(element, ErrorCode::SignerMismatch, message)
            }
            DsigError::BadSignatureValue => changed(element, element, &error.to_string()),
            other => Error::dsig(other),
        })
    }
}

fn resolve<'d, 'a>(
    parsed: &Parsed<'d, 'a>,
    reference: &Reference<'a>,
    signature: Element<'d, 'a>,
) -> Result<(Target<'d, 'a>, Element<'d, 'a>)> {
    match parsed.header_token().filter(|_| reference.is_str_transform()) {
        Some(token) => Ok((Target::Element(token), token)),
        None => named(reference, signature),
    }
}

fn name<'d, 'a>(parsed: &Parsed<'d, 'a>, part: Element<'d, 'a>) -> &'static str {
    let known = [
        (Some(parsed.root), "the envelope"),
        (parsed.body, "the body"),
        (parsed.timestamp, "the timestamp"),
        (parsed.header_card, "the token"),
    ];
    match known.into_iter().find(|(element, _)| *element == Some(part)) {
        Some((_, name)) => name,
        None if part.is(ns::WSSE, "BinarySecurityToken") => "the certificate",
        None if part.parent() != parsed.header => "another element",
        None => Block::of(part, parsed.soap.unwrap_or_default()).map_or("another header", Block::label),
    }
}
