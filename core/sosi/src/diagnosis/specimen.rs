//! IDWS tokens and signatures that no token service or client would make, for checking that a service refuses them.

use std::time::Duration;

use segl_xmlsig::dsig::{Covered, PendingSignature, Signature, StrForm};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::{Document, strip_declaration};

use super::reference::named;
use crate::certificate::Certificate;
use crate::envelope::{Body, Dialect, MessageReader, Parsed};
use crate::error::{Error, Result};
use crate::identifier::normalise_cpr;
use crate::signer::{Algorithm, Signer};
use crate::time::Instant;
use crate::token::{Assertion, Assurance, Confirmation, PendingToken, Relation, Token};
use crate::wire::{ExpandedName, ns};

const LIFETIME: Duration = Duration::from_secs(5 * 60);

/// A citizen's IDWS token. Nothing in it is checked.
#[derive(Clone)]
pub struct SpecimenToken {
    /// The token service's name.
    pub issuer: String,
    /// The service.
    pub audience: String,
    /// The citizen.
    pub cpr: String,
    /// `None` makes it a bearer token.
    pub holder: Option<Certificate>,
    /// That of the citizen's login.
    pub assurance: Assurance,
    /// Whom the citizen acts for, by custody.
    pub relation: Option<Relation>,
    /// How it is signed.
    pub algorithm: Algorithm,
    /// When its five minutes begin.
    pub issued_at: Instant,
}

impl SpecimenToken {
    /// The token, signed by `signer` as a token service would.
    pub fn sign(&self, signer: &dyn Signer) -> Result<Token> {
        let bearer = Confirmation::Bearer { recipient: Some(self.audience.clone()) };
        let assertion = Assertion::for_citizen(
            &self.issuer,
            (&self.cpr, self.assurance),
            &self.audience,
            self.holder.clone().map_or(bearer, Confirmation::HolderOfKey),
            self.issued_at..self.issued_at + LIFETIME,
            self.relation.as_ref().map(|relation| relation.attribute(&[])).transpose()?,
        )?;
        PendingToken::new(assertion, self.algorithm)?.sign(signer)
    }
}

/// How a call's new signature differs from the one that Segl writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Deviation {
    /// In no way.
    None,
    /// It has the other dialect's form of the STR-Transform.
    OtherTransform,
    /// Its `KeyInfo` has the signer's certificate, and does not name the token.
    OwnCertificate,
    /// It does not cover the element with this local name.
    Without(&'static str),
}

/// The IDWS `call`, which may have been edited, with a new signature by `signer` over the same parts.
pub fn sign_again(
    call: &str,
    signer: &dyn Signer,
    algorithm: Algorithm,
    deviation: Deviation,
) -> Result<String> {
    MessageReader::new(&Limits::default(), Body::Skip)
        .read(call.into(), |parsed| replace_signature(parsed, signer, algorithm, deviation))
}

fn replace_signature(
    parsed: &Parsed<'_, '_>,
    signer: &dyn Signer,
    algorithm: Algorithm,
    deviation: Deviation,
) -> Result<String> {
    let (old, token) = (parsed.message_signature.zip(parsed.header_token()))
        .ok_or_else(|| Error::argument("only a signed IDWS call can be signed again"))?;
    let is_plain = (parsed.dialect() == Dialect::Liberty) != (deviation == Deviation::OtherTransform);
    let form = if is_plain { StrForm::Plain } else { StrForm::WsSecurity };
    let (text, budget) = (parsed.text(), &mut parsed.budget());
    let mut new = PendingSignature::prepare(&[], algorithm.hash(), budget).map_err(Error::dsig)?;
    for reference in Signature::parse_allowing(old, true).map_err(Error::dsig)?.references() {
        let (id, (_, element)) = (reference.id().unwrap_or_default(), named(reference, old)?);
        match deviation {
            Deviation::Without(local) if element.name().local() == local => Ok(()),
            _ if reference.is_str_transform() => {
                new.add_token(id, token, form, budget, &mut |hasher, bytes| hasher.update(bytes))
            }
            _ => new.add(Covered { id, element, enveloped: false }, budget),
        }
        .map_err(Error::dsig)?;
    }
    let key_info = old.child(ns::DS, "KeyInfo").filter(|_| deviation != Deviation::OwnCertificate);
    let key_info = key_info.map(|key_info| text[key_info.content_span()].to_owned());
    let value = signer.sign(algorithm, new.bytes_to_sign())?;
    let new = new.complete_naming_key(&value, &signer.certificate().0, ("Id", "again"), key_info);
    Ok([&text[..old.span().start], &new.map_err(Error::dsig)?, &text[old.span().end..]].concat())
}

/// The CPR number in the first element `{namespace}name` of `body`.
pub fn patient(body: &str, name: &str) -> Result<String> {
    let (name, xml) = (ExpandedName::parse(name)?, format!("<body>{}</body>", strip_declaration(body)));
    let document = Document::parse(&xml, &Limits::default()).map_err(Error::xml)?;
    let element = document.elements().skip(1).find(|element| name.is(element.name()));
    element.and_then(|element| normalise_cpr(&element.trimmed_text()?).ok()).ok_or_else(|| {
        Error::argument("the body has no CPR number in the patient's element; check its name and namespace")
    })
}
