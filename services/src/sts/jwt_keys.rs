//! The keys of an issuer of JWTs. Each has one algorithm, and nothing in a JWT's header can add a key or change that.

use std::path::Path;

use jsonwebtoken::jwk::{AlgorithmParameters, EllipticCurve, Jwk, PublicKeyUse};
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, DecodingKeyKind, Validation};
use segl::Error;
use segl_host::keys::read_certificates;
use segl_host::text;
use segl_xmlsig::crypto::PublicKey;
use segl_xmlsig::pki::Certificate;
use serde_json::{Map, Value};

use crate::platform::error::misconfigured;

#[derive(Default)]
pub(super) struct JwtKeys(Vec<(DecodingKey, Validation)>);

impl JwtKeys {
    /// Reads a JWK set, a JWK, or certificates, of which only the keys count.
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let text = text::read(path)?;
        let keys =
            if text.trim_start().starts_with('{') { from_json(&text) } else { from_certificates(path) }?;
        if keys.is_empty() {
            return Err(misconfigured(
                "the file has no key that signs JWTs; give the issuer's JWK set or certificate",
            ));
        }
        keys.into_iter()
            .map(|(key, algorithm)| with_algorithm(key, algorithm))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub(super) fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// The claims of `jwt`, if one of the keys signed it, as [`segl::JwtIssuer::new`] wants them.
    pub(super) fn verify(&self, jwt: &str) -> Option<Vec<(String, String)>> {
        let decode = |(key, only): &(_, _)| jsonwebtoken::decode::<Map<String, Value>>(jwt, key, only).ok();
        let mut pairs = Vec::new();
        for (name, value) in self.0.iter().find_map(decode)?.claims {
            let values = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
            for value in values.iter().filter(|value| !value.is_null()) {
                pairs.push((name.clone(), value.as_str().map_or_else(|| value.to_string(), str::to_owned)));
            }
        }
        Some(pairs)
    }
}

/// The library checks only the signature. It would judge the claims by the machine's clock, so the core does that.
fn with_algorithm(key: DecodingKey, algorithm: Algorithm) -> Result<(DecodingKey, Validation), Error> {
    if let DecodingKeyKind::RsaModulusExponent { n, e } = key.kind()
        && !PublicKey::from_components(n, e).is_ok_and(|key| (2048..=8192).contains(&key.bits()))
    {
        return Err(misconfigured(
            "an RSA key that signs JWTs must be whole, and have from 2,048 to 8,192 bits",
        ));
    }
    let mut validation = Validation::new(algorithm);
    validation.required_spec_claims.clear();
    (validation.validate_exp, validation.validate_nbf, validation.validate_aud) = (false, false, false);
    Ok((key, validation))
}

fn from_certificates(path: &Path) -> Result<Vec<(DecodingKey, Algorithm)>, Error> {
    let neither = |cause: &dyn std::fmt::Display| {
        misconfigured(format!("give a JWK set, as at the issuer's jwks_uri, or an RSA certificate: {cause}"))
    };
    let all = read_certificates(path).map_err(|error| neither(&error.message()))?;
    // A CA in a chain must not become an issuer. Alone it is the issuer's self-signed one, which often says CA.
    let own = all.iter().filter(|certificate| all.len() == 1 || !certificate.is_ca());
    own.map(|certificate| {
        let certificate = Certificate::from_der(certificate.der()).map_err(|error| neither(&error))?;
        let key = certificate.public_key();
        Ok((DecodingKey::from_rsa_raw_components(key.modulus(), key.exponent()), Algorithm::RS256))
    })
    .collect()
}

fn from_json(text: &str) -> Result<Vec<(DecodingKey, Algorithm)>, Error> {
    // The parser's own message may quote a key.
    let malformed =
        |_| misconfigured("the file is not a whole JWK set; save it again from the issuer's jwks_uri");
    let mut json: Value = serde_json::from_str(text).map_err(malformed)?;
    let set = json.get_mut("keys").map(Value::take).unwrap_or_else(|| vec![json].into());
    let keys: Vec<Jwk> = serde_json::from_value(set).map_err(malformed)?;
    let signs =
        |jwk: &&Jwk| jwk.common.public_key_use.as_ref().is_none_or(|it| *it == PublicKeyUse::Signature);
    let message =
        "a key is not RSA, P-256, P-384 or Ed25519, or its `alg` is not a signature of that kind; remove it";
    keys.iter().filter(signs).map(|jwk| from_jwk(jwk).ok_or_else(|| misconfigured(message))).collect()
}

/// A shared secret is refused: whoever verifies with one can also sign.
fn from_jwk(jwk: &Jwk) -> Option<(DecodingKey, Algorithm)> {
    let usual = match &jwk.algorithm {
        AlgorithmParameters::RSA(_) => Algorithm::RS256,
        AlgorithmParameters::EllipticCurve(key) if key.curve == EllipticCurve::P256 => Algorithm::ES256,
        AlgorithmParameters::EllipticCurve(key) if key.curve == EllipticCurve::P384 => Algorithm::ES384,
        AlgorithmParameters::OctetKeyPair(key) if key.curve == EllipticCurve::Ed25519 => Algorithm::EdDSA,
        _ => return None,
    };
    let stated = jwk.common.key_algorithm.map_or(Ok(usual), Algorithm::try_from).ok()?;
    let fits = stated == usual || [stated, usual].iter().all(|it| it.family() == AlgorithmFamily::Rsa);
    Some((DecodingKey::from_jwk(jwk).ok().filter(|_| fits)?, stated))
}
