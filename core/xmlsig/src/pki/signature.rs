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

    /// The error names an algorithm that cannot be checked.
    pub(super) fn signature(&self) -> Result<Signature, &'static str> {
        let (padding, hash) = scheme(&self.algorithm)?;
        Ok(Signature { padding, digest: hash.digest(self.body), value: self.value.into() })
    }
}

#[derive(Clone, Copy)]
enum StatedPadding {
    Pkcs1,
    Pss { salt_length: u16 },
}

/// A signature with the digest of what it covers, so that a large body need not be kept.
#[derive(Clone)]
pub(super) struct Signature {
    padding: StatedPadding,
    pub(super) digest: Digest,
    value: Box<[u8]>,
}

impl Signature {
    pub(super) fn uses_sha1(&self) -> bool {
        self.digest.algorithm() == HashAlgorithm::Sha1
    }

    pub(super) fn is_by(&self, key: &PublicKey) -> bool {
        match self.padding {
            StatedPadding::Pkcs1 => key.verify_digest(Padding::Pkcs1, &self.digest, &self.value),
            StatedPadding::Pss { salt_length } => {
                key.verify_pss_digest(&self.digest, salt_length, &self.value)
            }
        }
    }
}

fn scheme(algorithm: &AlgorithmIdentifier<'_>) -> Result<(StatedPadding, HashAlgorithm), &'static str> {
    if algorithm.algorithm == ids::OID_PKCS1_RSASSAPSS {
        return pss(algorithm);
    }
    let known = [
        (ids::OID_PKCS1_SHA1WITHRSA, HashAlgorithm::Sha1),
        (ids::OID_PKCS1_SHA256WITHRSA, HashAlgorithm::Sha256),
        (ids::OID_PKCS1_SHA384WITHRSA, HashAlgorithm::Sha384),
        (ids::OID_PKCS1_SHA512WITHRSA, HashAlgorithm::Sha512),
    ];
    let found = known.into_iter().find(|(id, _)| *id == algorithm.algorithm);
    found.map(|(_, hash)| (StatedPadding::Pkcs1, hash)).ok_or_else(|| name(&algorithm.algorithm))
}

fn pss(algorithm: &AlgorithmIdentifier<'_>) -> Result<(StatedPadding, HashAlgorithm), &'static str> {
    const UNREADABLE: &str = "RSA-PSS with parameters that are not valid";
    let parameters = algorithm.parameters.as_ref().ok_or(UNREADABLE)?;
    let parameters = RsaSsaPssParams::try_from(parameters).map_err(|_| UNREADABLE)?;
    let known = [
        (ids::OID_NIST_HASH_SHA256, HashAlgorithm::Sha256),
        (ids::OID_NIST_HASH_SHA384, HashAlgorithm::Sha384),
        (ids::OID_NIST_HASH_SHA512, HashAlgorithm::Sha512),
    ];
    let found = known.into_iter().find(|(id, _)| id == parameters.hash_algorithm_oid());
    let (id, hash) = found.ok_or("RSA-PSS with another hash than SHA-256, SHA-384 or SHA-512")?;
    if !parameters.mask_gen_algorithm().is_ok_and(|mask| mask.mgf == MGF1 && mask.hash == id) {
        return Err("RSA-PSS whose mask is not MGF1 with the signature's own hash");
    }
    match u16::try_from(parameters.salt_length()) {
        Ok(salt_length) if parameters.trailer_field() == 1 => Ok((StatedPadding::Pss { salt_length }, hash)),
        _ => Err(UNREADABLE),
    }
}

/// The signature algorithms that OpenSSL and keytool offer, and that are not supported.
fn name(id: &Oid<'_>) -> &'static str {
    match id.iter().map(Vec::from_iter).unwrap_or_default()[..] {
        [1, 2, 840, 113_549, 1, 1, 2..=4] => "RSA with MD2, MD4 or MD5",
        [1, 2, 840, 113_549, 1, 1, 14] => "RSA with SHA-224",
        [1, 2, 840, 113_549, 1, 1, 15 | 16] => "RSA with SHA-512/224 or SHA-512/256",
        [2, 16, 840, 1, 101, 3, 4, 3, 13..=16] => "RSA with SHA-3",
        [1, 3, 36, 3, 3, 1, ..] => "RSA with RIPEMD",
        [1, 2, 840, 10_045, 4, ..] | [2, 16, 840, 1, 101, 3, 4, 3, 9..=12] => "ECDSA",
        [1, 2, 840, 10_040, 4, 3] | [2, 16, 840, 1, 101, 3, 4, 3, 1..=8] => "DSA",
        [1, 3, 101, 112 | 113] => "EdDSA",
        [2, 16, 840, 1, 101, 3, 4, 3, 17..=46] => "ML-DSA or SLH-DSA",
        [1, 2, 156, 10_197, ..] => "SM2 or SM3",
        _ => "an unknown algorithm",
    }
}
