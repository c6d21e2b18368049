//! The signature on a certificate or a CRL.

use x509_parser::asn1_rs::{Class, Oid, Tag, oid};
use x509_parser::oid_registry as ids;
use x509_parser::signature_algorithm::RsaSsaPssParams;
use x509_parser::x509::AlgorithmIdentifier;

use super::asn1::{DerResult, Fields};
use crate::crypto::{Digest, HashAlgorithm, Padding, PublicKey};

const MGF1: Oid<'static> = oid!(1.2.840.113549.1.1.8);

/// The three parts of a signed X.509 object.
pub(super) struct Signed<'a> {
    /// What was signed, with its header.
    pub(super) body: &'a [u8],
    algorithm: AlgorithmIdentifier<'a>,
    value: &'a [u8],
}

impl<'a> Signed<'a> {
    pub(super) fn split(der: &'a [u8]) -> DerResult<Self> {
        let mut fields = Fields::of_sequence(der)?;
        let (body, algorithm) = (fields.raw()?, fields.raw()?);
        let value = match fields.content(Tag::BitString)? {
            [0, value @ ..] => value,
            // Well formed, but no RSA signature has unused bits: it fails when it is checked.
            _ => &[],
        };
        fields.finish()?;
        // The signed copy of the algorithm comes after the version and a certificate's serial number.
        let mut inside = Fields::of_sequence(body)?;
        while !inside.next_is(Class::Universal, Tag::Sequence) {
            inside.any()?;
        }
        if inside.raw()? != algorithm {
            return Err("it names two different signature algorithms");
        }
        Ok(Self { body, algorithm: Fields::new(algorithm).parse()?, value })
    }

    /// `None` if the algorithm is one that we cannot check.
    pub(super) fn signature(&self) -> Option<Signature> {
        let (padding, hash) = scheme(&self.algorithm)?;
        Some(Signature { padding, digest: hash.digest(self.body), value: self.value.into() })
    }
}

/// A signature with the digest of what it covers, so that a large body need not be kept.
#[derive(Clone)]
pub(super) struct Signature {
    padding: Padding,
    pub(super) digest: Digest,
    value: Box<[u8]>,
}

impl Signature {
    pub(super) fn uses_sha1(&self) -> bool {
        self.digest.algorithm() == HashAlgorithm::Sha1
    }

    pub(super) fn is_by(&self, key: &PublicKey) -> bool {
        key.verify_digest(self.padding, &self.digest, &self.value)
    }
}

fn scheme(algorithm: &AlgorithmIdentifier<'_>) -> Option<(Padding, HashAlgorithm)> {
    if algorithm.algorithm == ids::OID_PKCS1_RSASSAPSS {
        return pss_hash(algorithm).map(|hash| (Padding::Pss, hash));
    }
    let known = [
        (ids::OID_PKCS1_SHA1WITHRSA, HashAlgorithm::Sha1),
        (ids::OID_PKCS1_SHA256WITHRSA, HashAlgorithm::Sha256),
        (ids::OID_PKCS1_SHA384WITHRSA, HashAlgorithm::Sha384),
        (ids::OID_PKCS1_SHA512WITHRSA, HashAlgorithm::Sha512),
    ];
    known.into_iter().find(|(id, _)| *id == algorithm.algorithm).map(|(_, hash)| (Padding::Pkcs1, hash))
}

fn pss_hash(algorithm: &AlgorithmIdentifier<'_>) -> Option<HashAlgorithm> {
    let parameters = RsaSsaPssParams::try_from(algorithm.parameters.as_ref()?).ok()?;
    let known = [
        (ids::OID_NIST_HASH_SHA256, HashAlgorithm::Sha256),
        (ids::OID_NIST_HASH_SHA384, HashAlgorithm::Sha384),
        (ids::OID_NIST_HASH_SHA512, HashAlgorithm::Sha512),
    ];
    let (id, hash) = known.into_iter().find(|(id, _)| id == parameters.hash_algorithm_oid())?;
    let mask = parameters.mask_gen_algorithm().ok()?;
    let is_usual = mask.mgf == MGF1
        && mask.hash == id
        && parameters.salt_length() as usize == hash.output_len()
        && parameters.trailer_field() == 1;
    is_usual.then_some(hash)
}
