//! What cards and tokens share as signed SAML assertions. `noun` is what an error calls one: `card` or `token`.

use foldhash::HashSet;
use segl_xmlsig::c14n::{Budget, Target};
use segl_xmlsig::dsig::{Covered, DsigError, PendingSignature, Signature};
use segl_xmlsig::xml::{Document, Element, escape_attribute};

use crate::certificate::Certificate;
use crate::error::{Error, ErrorCode, Result};
use crate::signer::Algorithm;
use crate::wire::ns;

/// Prepares an enveloped signature over the root of `assertion`, which has the ID `id`.
pub(crate) fn prepare_signature(
    assertion: &Document<'_>,
    id: &str,
    algorithm: Algorithm,
) -> Result<PendingSignature> {
    let covered = Covered { id, element: assertion.root(), enveloped: true };
    let mut budget = Budget::for_message(assertion.text().len(), assertion.limits());
    PendingSignature::prepare(&[covered], algorithm.hash(), &mut budget).map_err(Error::dsig)
}

/// Reads an assertion's signature, which must cover `id` and nothing else. It may hold no SAML and no `ds:Object`.
pub(crate) fn read_signature<'d, 'a>(
    element: Element<'d, 'a>,
    id: &str,
    noun: &str,
) -> Result<Signature<'d, 'a>> {
    let signature = Signature::parse(element).map_err(Error::dsig)?;
    if !matches!(signature.references(), [only] if only.id() == Some(id)) {
        let message = format!("a {noun}'s signature must have exactly one reference, to the {noun}'s own ID");
        return Err(Error::at(element, ErrorCode::SignatureMalformed, message));
    }
    // The signature is left out of the digest, so what it holds could be added by anyone.
    let is_foreign =
        |part: &Element<'_, '_>| part.name().namespace().is(ns::SAML) || part.is(ns::DS, "Object");
    if let Some(foreign) = element.subtree().find(is_foreign) {
        let message =
            format!("a {noun}'s signature holds SAML or ds:Object, which it does not cover; remove it");
        return Err(Error::at(foreign, ErrorCode::SignatureMalformed, message));
    }
    Ok(signature)
}

/// Checks that the holder of `certificate` signed exactly this assertion. The digest comes first, as it is the cheaper.
pub(crate) fn check_integrity<'d, 'a>(
    assertion: Element<'d, 'a>,
    signature: &Signature<'d, 'a>,
    certificate: &Certificate,
    budget: &mut Budget,
    noun: &str,
) -> Result<()> {
    signature
        .verify_reference(&signature.references()[0], Target::Element(assertion), budget)
        .and_then(|()| signature.verify_signed_info(certificate.0.public_key(), budget))
        .map_err(|error| match error {
            DsigError::DigestMismatch | DsigError::BadSignatureValue => {
                let message = format!("{error}: the {noun}{}", likely_cause(assertion));
                Error::at(assertion, ErrorCode::SignatureInvalid, message)
            }
            other => Error::dsig(other),
        })
}

fn likely_cause(assertion: Element<'_, '_>) -> &'static str {
    let text = assertion.document().text();
    let starts_line =
        |child: Element<'_, '_>| text[..child.span().start].trim_end_matches([' ', '\t']).ends_with('\n');
    // Cards are always written with `saml`, but identity providers choose their own prefixes.
    let is_card = assertion.attribute("ID").is_none();
    if assertion.children().any(starts_line) {
        " was probably indented after signing; carry it byte for byte, without pretty-printing"
    } else if is_card && assertion.name().prefix() != "saml" {
        "'s prefixes were probably renamed after signing; carry it byte for byte, not as generated objects"
    } else {
        " was changed after signing; carry it byte for byte"
    }
}

/// Takes `element` out of its message, adding to its start tag what it or its `signature` inherited there.
pub(crate) fn lift(element: Element<'_, '_>, signature: Option<&Signature<'_, '_>>) -> String {
    let methods = || signature.iter().flat_map(|signature| signature.methods());
    let mut used = HashSet::default();
    for tag in element.subtree().map(|inner| inner.tag()) {
        used.insert(tag.name.prefix());
        used.extend(
            tag.attributes.iter().map(|found| found.name.prefix()).filter(|prefix| !prefix.is_empty()),
        );
        // A receiver that validates must be able to resolve `xsi:type="xs:string"`.
        used.extend(
            tag.attribute(ns::XSI, "type").and_then(|name| Some(name.raw().trim().split_once(':')?.0)),
        );
    }
    // Nothing shows which prefixes a cipher text uses.
    let is_opaque = element.is(ns::SAML, "EncryptedAssertion");
    let is_needed =
        |prefix: &str| is_opaque || used.contains(prefix) || methods().any(|method| method.includes(prefix));

    let mut declared: HashSet<_> = element.tag().declarations.iter().map(|own| own.prefix).collect();
    let (name, rest) = element.source().split_at(1 + element.name().qualified().len());
    let mut xml = name.to_owned();
    let mut add = |name: [&str; 2], value: &str| {
        xml.extend([" ", name[0], name[1], "=\""]);
        escape_attribute(value, |piece| xml.push_str(piece));
        xml.push('"');
    };
    let inherited =
        element.inherited_declarations().into_iter().map(|found| (found.prefix, found.namespace.decode()));
    // If it inherited no default namespace, `xmlns=""` stops it from inheriting one in the next envelope.
    for (prefix, namespace) in inherited.chain((!is_opaque).then(|| ("", "".into()))) {
        if is_needed(prefix) && declared.insert(prefix) {
            add([if prefix.is_empty() { "xmlns" } else { "xmlns:" }, prefix], &namespace);
        }
    }
    if methods().any(|method| !method.exclusive) {
        let mut present: HashSet<_> =
            element.tag().attributes.iter().map(|own| own.name.qualified()).collect();
        for attribute in element.ancestors().flat_map(|ancestor| ancestor.tag().attributes) {
            if attribute.name.prefix() == "xml" && present.insert(attribute.name.qualified()) {
                add(["", attribute.name.qualified()], &attribute.value.decode());
            }
        }
    }
    xml.push_str(rest);
    xml
}
