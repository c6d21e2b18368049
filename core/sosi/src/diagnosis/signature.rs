//! Whether a signature is intact, and apart from that whether its signer is trusted.

use segl_xmlsig::base64;
use segl_xmlsig::c14n::Budget;
use segl_xmlsig::dsig::{DsigError, Signature};
use segl_xmlsig::xml::Element;

use super::idws::{IdwsSignature, SignedPart};
use super::recognise::Recognised;
use super::reference::{changed, named};
use super::{Judge, Kind};
use crate::card::DgwsVersion;
use crate::certificate::Certificate;
use crate::envelope::{Coverage, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::federation::{Purpose, embedded_certificate};
use crate::wire::ns;

/// The signature of a message or a token.
pub struct Signed {
    /// The certificate that it names.
    pub signer: Option<Certificate>,
    /// The name of its algorithm, such as `rsa-sha256`.
    pub algorithm: Option<String>,
    /// Whether all is unchanged since that certificate signed it.
    pub integrity: Result<()>,
    /// In IDWS, what it covers.
    pub parts: Vec<SignedPart>,
    /// Whether the signer is a token's holder, for whom the token service vouches.
    pub is_by_holder: bool,
    /// Whether it must be the federation's token service that signed.
    pub needs_federation: bool,
    /// What the federation makes of the algorithm and the signer. `None` without a federation or a signer.
    pub trust: Option<Result<()>>,
}

impl Signed {
    pub(super) fn new(
        element: Option<Element<'_, '_>>,
        signer: Option<Certificate>,
        integrity: Result<()>,
        needs_federation: bool,
        judge: Judge<'_>,
    ) -> Self {
        let trust = || {
            let (federation, signer, element) = (judge.federation?, signer.as_ref()?, element?);
            let signature = Signature::parse_allowing(element, true).ok()?;
            let purpose = if needs_federation { Purpose::Federation } else { Purpose::Client };
            let candidate =
                federation.candidate_or(&signature, Some(base64::encode(signer.der()).into()), purpose);
            let outcome = candidate.and_then(|candidate| federation.trust(candidate, judge.now)).map(drop);
            Some(outcome.map_err(|error| match error.code() {
                // The usual message advises on cards.
                code @ ErrorCode::SignerNotFederation => Error::at(
                    element,
                    code,
                    "no [[signer]] rule names the signer as the federation's token service; check that this is the \
                     right federation",
                ),
                _ => error.placed(Some(element.position())),
            }))
        };
        let method = element.and_then(|it| it.child(ns::DS, "SignedInfo")?.child(ns::DS, "SignatureMethod"));
        let (trust, algorithm) = (trust(), method.and_then(algorithm));
        Self { trust, algorithm, signer, integrity, needs_federation, parts: Vec::new(), is_by_holder: false }
    }

    /// The signature of an envelope or a `samlp:Response`, if it has one. `version` is that of its card.
    pub(super) fn of_message(
        message: &Recognised<'_, '_, '_>,
        version: DgwsVersion,
        judge: Judge<'_>,
    ) -> Option<Self> {
        let element = message_signature(message)?;
        if let (Kind::IdwsRequest | Kind::IdwsResponse | Kind::IdwsFault, Some(parsed)) =
            (message.kind, message.parsed)
        {
            let IdwsSignature { holder, parts, integrity } = IdwsSignature::check(parsed, element);
            let (is_by_holder, parts) = (holder.is_some(), parts.into_iter().map(|part| part.1).collect());
            let judge = Judge { federation: judge.federation.filter(|_| !is_by_holder), ..judge };
            let signer = holder.or_else(|| parsed.unverified_signer());
            return Some(Self {
                parts,
                is_by_holder,
                ..Self::new(Some(element), signer, integrity, false, judge)
            });
        }
        let check = || {
            // A signature that leaves out the body would be intact in a changed message.
            if let Some(parsed) = message.parsed.filter(|_| message.kind.is_dgws()) {
                let coverage =
                    if message.kind == Kind::LoginResponse { Coverage::Parts } else { version.into() };
                parsed.check_references(coverage, element)?;
            }
            check_message(message, element)
        };
        let needs_federation = matches!(message.kind, Kind::ExchangeResponse(_) | Kind::LoginResponse);
        Some(Self::new(Some(element), signer(message, element).ok(), check(), needs_federation, judge))
    }
}

/// The short name of the algorithm that `method` states.
pub(super) fn algorithm(method: Element<'_, '_>) -> Option<String> {
    method.attribute("Algorithm")?.decode().rsplit('#').next().map(str::to_owned)
}

pub(crate) fn message_signature<'d, 'a>(message: &Recognised<'_, 'd, 'a>) -> Option<Element<'d, 'a>> {
    match message.kind {
        Kind::SamlResponse => message.root.child(ns::DS, "Signature"),
        _ => message.parsed?.message_signature,
    }
}

fn signer(message: &Recognised<'_, '_, '_>, element: Element<'_, '_>) -> Result<Certificate> {
    let signature = Signature::parse(element).map_err(Error::dsig)?;
    let embedded = || embedded_certificate(&signature, element.document().limits(), |_| None);
    message.parsed.and_then(Parsed::unverified_signer).map_or_else(embedded, Ok)
}

/// Checks only that what the signature `element` names is unchanged since its certificate signed it.
pub(crate) fn check_message<'d, 'a>(
    message: &Recognised<'_, 'd, 'a>,
    element: Element<'d, 'a>,
) -> Result<()> {
    let (signature, signer) = (Signature::parse(element).map_err(Error::dsig)?, signer(message, element)?);
    let document = element.document();
    let budget = &mut Budget::for_message(document.text().len(), document.limits());
    let explain = |error, place| match error {
        DsigError::DigestMismatch | DsigError::BadSignatureValue => {
            changed(element, place, &error.to_string())
        }
        other => Error::dsig(other),
    };
    for reference in signature.references() {
        let (target, place) = named(reference, element)?;
        signature.verify_reference(reference, target, budget).map_err(|error| explain(error, place))?;
    }
    signature.verify_signed_info(signer.0.public_key(), budget).map_err(|error| explain(error, element))
}
