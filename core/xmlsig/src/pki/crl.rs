use std::fmt;
use std::sync::Arc;

use x509_parser::asn1_rs::{Class, Tag};
use x509_parser::extensions::{ParsedExtension, X509Extension};
use x509_parser::num_bigint::BigUint;
use x509_parser::oid_registry as ids;
use x509_parser::time::ASN1Time;

use super::asn1::{DerResult, Fields, NOT_DER, Serial, check_distinct};
use super::scope::Scope;
use super::signature::{Signature, Signed};
use super::{Certificate, Name, PkiError, pem};

/// The encoded identifiers of the entry extensions `reasonCode`, `invalidityDate` and `certificateIssuer`.
const REASON_CODE: &[u8] = &[85, 29, 21];
const INVALIDITY_DATE: &[u8] = &[85, 29, 24];
const CERTIFICATE_ISSUER: &[u8] = &[85, 29, 29];

const UNKNOWN_CRITICAL: &str = "it has a critical extension that is not supported";

/// A certificate revocation list, full or one partition: parsed and indexed, but not yet trusted.
///
/// It keeps 24 bytes for each entry, and not the bytes that it was read from. Clones share one copy.
#[derive(Clone)]
pub struct Crl(Arc<Inner>);

struct Inner {
    issuer: Name,
    this_update: i64,
    next_update: Option<i64>,
    /// Sorted.
    serials: Vec<Serial>,
    signature: Signature,
    extensions: Extensions,
}

#[derive(Default)]
struct Extensions {
    number: Option<BigUint>,
    issuer_key_id: Option<Box<[u8]>>,
    scope: Scope,
    scope_der: Box<[u8]>,
}

impl Crl {
    /// Reads one CRL, in DER or PEM. Delta and indirect CRLs are refused.
    pub fn parse(input: &[u8]) -> Result<Self, PkiError> {
        let malformed = |reason| PkiError::MalformedCrl { reason };
        let objects = pem::objects(input, "X509 CRL").map_err(malformed)?;
        let signed = match objects.as_slice() {
            [der] => Signed::split(der),
            [] => Err("it is neither DER nor text with a BEGIN X509 CRL line"),
            _ => Err("the file holds several lists, and each needs a file of its own"),
        };
        let signed = signed.map_err(malformed)?;
        let signature =
            signed.signature().map_err(|algorithm| PkiError::UnsupportedCrlAlgorithm { algorithm })?;
        Inner::parse(signed.body, signature).map(|inner| Self(Arc::new(inner))).map_err(malformed)
    }

    /// The CA that it claims to be from.
    pub fn issuer(&self) -> &Name {
        &self.0.issuer
    }

    /// When it was issued.
    pub fn this_update(&self) -> i64 {
        self.0.this_update
    }

    /// The last second in which it is current.
    pub fn next_update(&self) -> Option<i64> {
        self.0.next_update
    }

    /// How many certificates it revokes.
    pub fn len(&self) -> usize {
        self.0.serials.len()
    }

    /// Whether it revokes nothing.
    pub fn is_empty(&self) -> bool {
        self.0.serials.is_empty()
    }

    /// Whether it covers only the certificates that name its distribution point.
    pub fn is_partition(&self) -> bool {
        self.scope().is_partition()
    }

    pub(super) fn covers(&self, certificate: &Certificate) -> bool {
        self.issuer() == certificate.issuer() && self.scope().covers(certificate)
    }

    pub(super) fn revokes(&self, certificate: &Certificate) -> bool {
        self.0.serials.binary_search(&certificate.serial()).is_ok()
    }

    /// Orders the CRLs of one scope. The CRL number orders those issued in the same second.
    pub(super) fn age_order(&self) -> (i64, Option<&BigUint>) {
        (self.this_update(), self.0.extensions.number.as_ref())
    }

    pub(super) fn issuer_key_id(&self) -> Option<&[u8]> {
        self.0.extensions.issuer_key_id.as_deref()
    }

    pub(super) fn scope(&self) -> &Scope {
        &self.0.extensions.scope
    }

    /// Empty for a full CRL.
    pub(super) fn scope_der(&self) -> &[u8] {
        &self.0.extensions.scope_der
    }

    pub(super) fn signature(&self) -> &Signature {
        &self.0.signature
    }
}

impl fmt::Debug for Crl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Crl")
            .field("issuer", &self.issuer().label())
            .field("this_update", &self.this_update())
            .field("next_update", &self.next_update())
            .field("len", &self.len())
            .finish_non_exhaustive()
    }
}

impl Inner {
    /// Walks the DER directly, since x509-parser's CRL type allocates several times for every entry.
    fn parse(body: &[u8], signature: Signature) -> DerResult<Self> {
        let mut body = Fields::of_sequence(body)?;
        if body.next_is(Class::ContextSpecific, Tag(0)) {
            return Err("it is a certificate");
        }
        if body.next_is(Class::Universal, Tag::Integer) && body.content(Tag::Integer)? != [1] {
            return Err("its version is not supported");
        }
        let _algorithm = body.sequence()?;
        let issuer = Name::from_der(body.raw()?)?;
        let this_update = read_time(&mut body)?.ok_or(NOT_DER)?;
        let next_update = read_time(&mut body)?;
        let has_entries = body.next_is(Class::Universal, Tag::Sequence);
        let serials = if has_entries { read_entries(body.sequence()?)? } else { Vec::new() };
        let has_extensions = body.next_is(Class::ContextSpecific, Tag(0));
        let extensions =
            if has_extensions { Extensions::parse(body.any()?.data)? } else { Extensions::default() };
        body.finish()?;
        Ok(Self { issuer, this_update, next_update, serials, signature, extensions })
    }
}

fn read_time(fields: &mut Fields<'_>) -> DerResult<Option<i64>> {
    if fields.next_is(Class::Universal, Tag::UtcTime)
        || fields.next_is(Class::Universal, Tag::GeneralizedTime)
    {
        return fields.parse().map(|time: ASN1Time| Some(time.timestamp()));
    }
    Ok(None)
}

fn read_entries(mut entries: Fields<'_>) -> DerResult<Vec<Serial>> {
    let mut serials = Vec::new();
    while !entries.is_empty() {
        let mut entry = entries.sequence()?;
        // A serial that does not fit belongs to no certificate that we can read.
        serials.extend(Serial::new(entry.content(Tag::Integer)?));
        // The revocation date is not used: whoever stole a key can backdate what they sign.
        entry.any()?;
        if !entry.is_empty() {
            check_entry_extensions(entry.sequence()?)?;
        }
        entry.finish()?;
    }
    serials.sort_unstable();
    serials.shrink_to_fit();
    Ok(serials)
}

fn check_entry_extensions(mut extensions: Fields<'_>) -> DerResult<()> {
    while !extensions.is_empty() {
        let mut extension = extensions.sequence()?;
        match extension.content(Tag::Oid)? {
            REASON_CODE | INVALIDITY_DATE => {}
            CERTIFICATE_ISSUER => return Err("it is an indirect CRL"),
            _ if extension.content(Tag::Boolean).is_ok_and(|critical| critical != [0]) => {
                return Err(UNKNOWN_CRITICAL);
            }
            _ => {}
        }
    }
    Ok(())
}

impl Extensions {
    fn parse(der: &[u8]) -> DerResult<Self> {
        let (mut fields, mut list) = (Fields::of_sequence(der)?, Vec::<X509Extension<'_>>::new());
        while !fields.is_empty() {
            list.push(fields.parse()?);
        }
        check_distinct(&list)?;
        let mut extensions = Self::default();
        for extension in &list {
            match extension.parsed_extension() {
                ParsedExtension::CRLNumber(number) => extensions.number = Some(number.clone()),
                ParsedExtension::AuthorityKeyIdentifier(authority) => {
                    extensions.issuer_key_id = authority.key_identifier.as_ref().map(|id| id.0.into());
                }
                ParsedExtension::IssuingDistributionPoint(point) => {
                    extensions.scope = Scope::new(point, extension.value)?;
                    extensions.scope_der = extension.value.into();
                }
                _ if extension.oid == ids::OID_X509_EXT_ISSUER_DISTRIBUTION_POINT => {
                    return Err("its scope cannot be read");
                }
                _ if extension.oid == ids::OID_X509_EXT_DELTA_CRL_INDICATOR => {
                    return Err("it is a delta CRL");
                }
                _ if extension.critical => return Err(UNKNOWN_CRITICAL),
                _ => {}
            }
        }
        Ok(extensions)
    }
}
