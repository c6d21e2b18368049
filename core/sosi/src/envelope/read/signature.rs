//! The signature over a message: level 5, DGWS 1.1, receipts, token exchanges and IDWS.

use std::borrow::Cow;

use segl_xmlsig::c14n::{Budget, Target};
use segl_xmlsig::dsig::{DsigError, Feed, Reference, Signature};
use segl_xmlsig::xml::Element;

use super::parsed::Parsed;
use crate::card::{Claims, DgwsVersion, has_id};
use crate::certificate::Certificate;
use crate::envelope::coverage::Coverage;
use crate::envelope::soap::Block;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Federation, Purpose, certificate_or};
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::wire::ns;

/// Who must have signed a message.
#[derive(Clone, Copy)]
pub(crate) enum ExpectedSigner<'c> {
    /// The certificate whose hash the token service put in this verified card. The token service has validated that
    /// certificate already.
    NamedBy(&'c Claims),
    /// The certificate in a verified holder-of-key token, whatever the signature's `KeyInfo` says.
    Holder(&'c Certificate),
    /// Anyone whose certificate is trusted for this purpose.
    Trusted(Purpose),
}

/// A message signature that has been verified.
pub(crate) struct SignedMessage<'d, 'a> {
    pub(crate) signer: Certificate,
    pub(crate) algorithm: Algorithm,
    covered: Vec<Element<'d, 'a>>,
}

impl<'d, 'a> SignedMessage<'d, 'a> {
    pub(crate) fn covers(&self, element: Element<'d, 'a>) -> bool {
        self.covered.iter().any(|covered| covered.contains(element))
    }
}

impl<'d, 'a> Parsed<'d, 'a> {
    /// Checks the message signature that goes with a verified card, whose version decides what is required.
    pub(crate) fn verify_signature_for(
        &self,
        card: &Claims,
        federation: &Federation,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<Option<SignedMessage<'d, 'a>>> {
        if self.message_signature.is_none() && card.version() != DgwsVersion::V1_1 {
            return Ok(None);
        }
        self.verify_signature(card.version(), ExpectedSigner::NamedBy(card), federation, at, budget).map(Some)
    }

    /// Checks the message signature, which must have `coverage`. The body is hashed last, once the signer is known to
    /// be right.
    pub(crate) fn verify_signature(
        &self,
        coverage: impl Into<Coverage>,
        expected: ExpectedSigner<'_>,
        federation: &Federation,
        at: Instant,
        budget: &mut Budget,
    ) -> Result<SignedMessage<'d, 'a>> {
        let coverage = coverage.into();
        let element = self.message_signature.ok_or_else(|| {
            let message = match coverage {
                Coverage::Exchange => "the message is not signed; in this token exchange it must be",
                Coverage::Idws => "the message is not signed; in IDWS it must be",
                _ => {
                    "the message is not signed; with a DGWS 1.1 card, at level 5 and in a receipt it must be"
                }
            };
            Error::new(ErrorCode::SignatureMissing, message)
        })?;
        let signature = parse_signature(element, coverage)?;
        let covered = self.covered(&signature, coverage, element)?;
        let purpose = if let ExpectedSigner::Trusted(purpose) = expected { purpose } else { Purpose::Client };
        let candidate = match expected {
            ExpectedSigner::Holder(holder) => federation.candidate_as(&signature, holder)?,
            _ => {
                let beside = self.binary_token().filter(|_| coverage.is_ws_security());
                federation.candidate_or(&signature, beside, purpose)?
            }
        };
        let algorithm = Algorithm::answering(&signature);
        let signed = SignedMessage { signer: candidate.certificate.clone(), algorithm, covered };

        let explain = |error| match error {
            DsigError::DigestMismatch | DsigError::BadSignatureValue => {
                let advice = "the message was changed after signing; sign the bytes that are really sent";
                Error::at(element, ErrorCode::SignatureInvalid, format!("{error}: {advice}"))
            }
            other => Error::dsig(other),
        };
        signature.verify_signed_info(signed.signer.0.public_key(), budget).map_err(|error| match (error, expected) {
            (DsigError::BadSignatureValue, ExpectedSigner::Holder(_)) => {
                let message = "the message is not signed with the key that its token names, or its SignedInfo has \
                               changed; sign with the key that got the token";
                Error::at(element, ErrorCode::SignerMismatch, message)
            }
            (error, _) => explain(error),
        })?;
        match expected {
            ExpectedSigner::Holder(holder) => federation.check_key_size(holder)?,
            ExpectedSigner::Trusted(_) => drop(federation.trust(candidate, at)?),
            ExpectedSigner::NamedBy(card)
                if card.message_signer_hash().is_some_and(|h| signed.signer.has_hash(h)) =>
            {
                federation.check_key_size(&signed.signer)?;
            }
            ExpectedSigner::NamedBy(_) => {
                let message = "the message is not signed with the certificate that the card names; sign with the \
                               key that was used at login";
                return Err(Error::at(element, ErrorCode::SignerMismatch, message));
            }
        }
        for (reference, &covered) in signature.references().iter().zip(&signed.covered) {
            let target = if reference.id().is_some() {
                Target::Element(covered)
            } else {
                Target::Document(covered.document())
            };
            let verify = |feed: Feed<'_>| signature.verify_reference_with(reference, target, budget, feed);
            self.streamed.digesting(verify)?.map_err(explain)?;
        }
        Ok(signed)
    }

    /// The certificate of the message signature, if there is a readable one. Nothing is verified.
    pub(crate) fn unverified_signer(&self) -> Option<Certificate> {
        let signature = parse_signature(self.message_signature?, Coverage::Idws).ok()?;
        certificate_or(&signature, self.binary_token(), self.root.document().limits(), |_| None).ok()
    }

    /// A certificate in base64 beside the signature, where WS-Security stacks put it.
    fn binary_token(&self) -> Option<Cow<'a, str>> {
        self.block(Block::Security)?.child(ns::WSSE, "BinarySecurityToken")?.text()
    }

    /// Checks only the form of the message signature `element`, and that it names all that it must.
    pub(crate) fn check_references(&self, coverage: Coverage, element: Element<'d, 'a>) -> Result<()> {
        self.covered(&parse_signature(element, coverage)?, coverage, element).map(drop)
    }

    /// The element that each reference names. It fails unless together they have `coverage`.
    fn covered(
        &self,
        signature: &Signature<'d, 'a>,
        coverage: Coverage,
        element: Element<'d, 'a>,
    ) -> Result<Vec<Element<'d, 'a>>> {
        let targets = signature.references().iter().map(|reference| {
            let named = self.resolve(reference, element)?;
            if reference.is_str_transform() { self.dereference(named) } else { Ok(named) }
        });
        let covered = targets.collect::<Result<Vec<_>>>()?;
        if coverage == Coverage::Idws
            && self.header_card.is_some()
            && !signature.references().iter().any(Reference::is_str_transform)
        {
            let message =
                "the message signature does not cover the token; add a reference with the STR-Transform";
            return Err(Error::at(element, ErrorCode::SignatureMalformed, message));
        }
        self.check_coverage(&covered, coverage, element)?;
        Ok(covered)
    }

    /// The one element that `reference` names, which must stand where an envelope's signed parts belong.
    fn resolve(&self, reference: &Reference, signature: Element<'d, 'a>) -> Result<Element<'d, 'a>> {
        let Some(id) = reference.id() else { return Ok(self.root) };
        // WSS4J reaches the token through the signature's own `KeyInfo`. Only the token is digested, wherever that is.
        let key_info = signature.child(ns::DS, "KeyInfo").filter(|_| reference.is_str_transform());
        let is_in_place = |element| self.is_in_place(element) || element.parent() == key_info;
        // A cached card has no tree, and the verdict must not depend on that.
        let is_inside_card =
            |element| self.header_card.is_some_and(|card| card != element && card.contains(element));
        let mut named =
            self.root.subtree().filter(|&element| has_id(element.tag(), id) && !is_inside_card(element));
        match (named.next().filter(|&element| element != signature && is_in_place(element)), named.next()) {
            (Some(element), None) => Ok(element),
            _ => Err(Error::at(
                signature,
                ErrorCode::SignatureMalformed,
                "a reference of the message signature does not name exactly one element, in its own place: the \
                 envelope, its body, a header or a part of wsse:Security",
            )),
        }
    }

    /// Whether `element` is in the one place where its kind is read. An attacker could otherwise move a timestamp or a
    /// header to where it keeps its digest but is ignored.
    fn is_in_place(&self, element: Element<'d, 'a>) -> bool {
        let namespace = element.name().namespace().decode();
        let is_token = (namespace.starts_with("http://docs.oasis-open.org/wss/")
            && !element.is(ns::WSSE, "Security"))
            || [ns::SAML, ns::DS].contains(&&*namespace);
        let is_frame = [ns::SOAP11, ns::SOAP12].contains(&&*namespace);
        element.parent().is_none_or(|parent| {
            Some(parent)
                == if is_token {
                    self.block(Block::Security)
                } else if is_frame {
                    Some(self.root)
                } else {
                    self.header
                }
        })
    }

    fn check_coverage(
        &self,
        covered: &[Element<'d, 'a>],
        coverage: Coverage,
        signature: Element<'d, 'a>,
    ) -> Result<()> {
        let (_, body) = self.envelope()?;
        let require = |element: Option<Element<'d, 'a>>, what: &str| match element {
            Some(element) if !covered.iter().any(|covered| covered.contains(element)) => {
                let message = format!("the message signature does not cover {what}; add a reference to it");
                Err(Error::at(signature, ErrorCode::SignatureMalformed, message))
            }
            _ => Ok(()),
        };
        if coverage == Coverage::Idws {
            require(self.block(Block::Framework), Block::Framework.label())?;
        }
        if coverage.is_ws_security() {
            let stated = [Block::MessageId, Block::Action].map(|block| (self.block(block), block.label()));
            for (part, label) in stated.into_iter().chain([(self.timestamp, "wsu:Timestamp")]) {
                let lacks = || {
                    Error::new(
                        ErrorCode::HeaderMissing,
                        format!("the message lacks {label}; add and sign it"),
                    )
                };
                require(Some(part.ok_or_else(lacks)?), label)?;
            }
        }
        match coverage {
            Coverage::Envelope => require(Some(self.root), "the whole envelope"),
            Coverage::Parts | Coverage::Exchange | Coverage::Idws => {
                require(Some(body), "the body")?;
                require(self.header_card, "the card")?;
                let blocks = Block::ADDRESSING.map(|entry| entry.0).into_iter().chain([Block::BreakGlass]);
                blocks.into_iter().try_for_each(|block| require(self.block(block), block.label()))?;
                self.addressing_headers()
                    .try_for_each(|header| require(Some(header), "every WS-Addressing header"))
            }
        }
    }
}

fn parse_signature<'d, 'a>(element: Element<'d, 'a>, coverage: Coverage) -> Result<Signature<'d, 'a>> {
    Signature::parse_allowing(element, coverage == Coverage::Idws).map_err(Error::dsig)
}
