use std::fmt;

use x509_parser::time::ASN1Time;

use crate::crypto::RSA_BITS;

const SIGN_AGAIN: &str = "have the CA sign it with RSA and SHA-256, SHA-384 or SHA-512, in PKCS#1 v1.5 or in PSS with that hash for its mask";

/// Which certificate of a path an error is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// The leaf. Its subject is never given, since it may be a person.
    Signer,
    /// A root or an issuing CA.
    Ca {
        /// Its common name, unless the subject could be a person's.
        name: Option<String>,
    },
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Signer => f.write_str("the signer's certificate"),
            Self::Ca { name } => write!(f, "the certificate of {}", Ca(name)),
        }
    }
}

/// Why a certificate or a CRL is not accepted.
///
/// In every variant `role` is the certificate concerned, `issuer` a CA's common name, `reason` the cause in
/// words, and `at` the time of the check. Times are Unix seconds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields recur, and are described once above")]
pub enum PkiError {
    /// The bytes are not an X.509 certificate with an RSA key.
    MalformedCertificate { reason: &'static str },
    /// The bytes are not a CRL of a supported kind.
    MalformedCrl { reason: &'static str },
    /// No CA in the store issued the certificate.
    UnknownIssuer { role: Role, issuer: Option<String> },
    /// The certificate names a known CA, but that CA did not sign these bytes.
    BadSignature { role: Role },
    /// The certificate is signed with an algorithm that cannot be checked.
    UnsupportedAlgorithm { role: Role, algorithm: &'static str },
    /// The CRL is signed with an algorithm that cannot be checked.
    UnsupportedCrlAlgorithm { algorithm: &'static str },
    /// The certificate's issuer may not issue certificates.
    NotACa { role: Role },
    /// A CA has more CAs below it than it may.
    PathLengthExceeded { role: Role },
    /// The certificate carries a restriction that is not understood.
    UnknownCriticalExtension { role: Role },
    /// The certificate's validity has ended.
    Expired { role: Role, not_after: i64, at: i64 },
    /// The certificate's validity has not begun.
    NotYetValid { role: Role, not_before: i64, at: i64 },
    /// The certificate is signed with SHA-1, which the policy does not allow.
    Sha1NotAllowed { role: Role },
    /// The certificate's key is shorter than the policy allows.
    KeyTooShort { role: Role, bits: usize, minimum: usize },
    /// The certificate's key is longer than the policy allows.
    KeyTooLong { role: Role, bits: usize, maximum: usize },
    /// No root is reached within the longest chain that the policy allows.
    ChainTooLong { limit: usize },
    /// The search for a path was given up.
    SearchTooLong,
    /// The certificate is on its issuer's CRL.
    Revoked { role: Role },
    /// No CRL from the certificate's issuer covers it.
    CrlMissing { role: Role, issuer: Option<String> },
    /// Every CRL that covers the certificate is past its next update.
    CrlExpired { role: Role, issuer: Option<String>, next_update: i64, at: i64 },
    /// The CRL cannot be trusted.
    CrlRejected { issuer: Option<String>, reason: &'static str },
    /// The CRL is not newer than the one held. `offered` and `held` are their times of issue.
    CrlOlder { issuer: Option<String>, offered: i64, held: i64 },
}

impl PkiError {
    /// How close a candidate path came to being accepted.
    pub(super) fn rank(&self) -> u8 {
        match self {
            Self::Expired { .. } | Self::NotYetValid { .. } => 6,
            Self::Sha1NotAllowed { .. } | Self::KeyTooShort { .. } | Self::KeyTooLong { .. } => 5,
            Self::PathLengthExceeded { .. } | Self::UnknownCriticalExtension { .. } => 4,
            Self::NotACa { .. } | Self::ChainTooLong { .. } => 3,
            // The signer's own certificate was correctly signed, so these errors come closer than one about that
            // certificate.
            Self::UnknownIssuer { role: Role::Ca { .. }, .. }
            | Self::BadSignature { role: Role::Ca { .. } } => 2,
            Self::UnknownIssuer { .. } => 0,
            _ => 1,
        }
    }
}

impl fmt::Display for PkiError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::MalformedCertificate { reason } => {
                write!(f, "the certificate cannot be read: {reason}; use an X.509 RSA certificate in PEM or DER")
            }
            Self::MalformedCrl { reason } => write!(
                f,
                "the CRL cannot be used: {reason}; download the CA's full or partitioned CRL again, in DER or PEM"
            ),
            Self::UnknownIssuer { role, issuer } => write!(
                f,
                "{role} was issued by {}, whose key is not among `roots` and `intermediates`; check that test \
                 and production are not mixed, and add the CA only if it belongs to the federation",
                Ca(issuer)
            ),
            Self::BadSignature { role } => write!(
                f,
                "{role} does not bear the signature of the CA that it names, so it is damaged or forged; \
                 get it from the CA again"
            ),
            Self::UnsupportedAlgorithm { role, algorithm } => {
                write!(f, "{role} is signed with {algorithm}, which is not supported; {SIGN_AGAIN}")
            }
            Self::UnsupportedCrlAlgorithm { algorithm } => {
                write!(f, "the CRL is signed with {algorithm}, which is not supported; {SIGN_AGAIN}")
            }
            Self::NotACa { role } => write!(
                f,
                "{role} was issued under a certificate that is not a CA's or may not sign certificates; \
                 use one from a real CA"
            ),
            Self::PathLengthExceeded { role } => write!(
                f,
                "{role} allows fewer CAs below it than the chain has; use a certificate issued within that limit"
            ),
            Self::UnknownCriticalExtension { role } => write!(
                f,
                "{role} has a critical extension, or a name or policy constraint, that is not supported; \
                 use a certificate without it"
            ),
            Self::Expired { role, not_after, at } => write!(
                f,
                "{role} expired at {}, and the time is {}; it must be renewed, unless the clock is wrong",
                Time(*not_after),
                Time(*at)
            ),
            Self::NotYetValid { role, not_before, at } => {
                write!(f, "{role} is not valid until {}, and the time is {}; check the clock", Time(*not_before), Time(*at))
            }
            Self::Sha1NotAllowed { role } => {
                write!(f, "{role} is signed with SHA-1; set `allow_sha1 = true` if it must be accepted")
            }
            Self::KeyTooShort { role, bits, minimum } => write!(
                f,
                "{role} has an RSA key of {bits} bits, and {minimum} are required; use a longer key, or lower \
                 `min_rsa_bits` (to {} at the least)",
                RSA_BITS.start()
            ),
            Self::KeyTooLong { role, bits, maximum } => write!(
                f,
                "{role} has an RSA key of {bits} bits, past the limit of {maximum} RSA bits; use a shorter key"
            ),
            Self::ChainTooLong { limit } => write!(
                f,
                "no root is reached within the limit on chain length, {limit} certificates; check `roots` and \
                 `intermediates`"
            ),
            Self::SearchTooLong => f.write_str(
                "too many CAs share a name for a chain to be found; remove those not needed from `intermediates`",
            ),
            Self::Revoked { role } => write!(f, "{role} has been revoked; it must be replaced"),
            Self::CrlMissing { role, issuer } => write!(
                f,
                "no CRL from {} covers {role}; add that CA's current CRL to `crls`, or set \
                 `revocation = \"off\"` to go without the check",
                Ca(issuer)
            ),
            Self::CrlExpired { role, issuer, next_update, at } => write!(
                f,
                "the CRL from {} that covers {role} expired at {}, and the time is {}; refresh it in `crls`",
                Ca(issuer),
                Time(*next_update),
                Time(*at)
            ),
            Self::CrlRejected { issuer, reason } => write!(
                f,
                "the CRL that names {} as its issuer is refused: {reason}; check `crls` against the CAs",
                Ca(issuer)
            ),
            Self::CrlOlder { issuer, offered, held } => write!(
                f,
                "the CRL from {} of {} is not newer than the one held, of {}, which is kept; look for a stale \
                 copy or cache",
                Ca(issuer),
                Time(*offered),
                Time(*held)
            ),
        }
    }
}

impl std::error::Error for PkiError {}

struct Ca<'a>(&'a Option<String>);

impl fmt::Display for Ca<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(name) => write!(f, "the CA \"{name}\""),
            None => f.write_str("a CA"),
        }
    }
}

struct Time(i64);

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Ok(time) = ASN1Time::from_timestamp(self.0).map(|time| time.to_datetime()) else {
            return write!(f, "{} seconds from 1970", self.0);
        };
        let (hour, minute, second) = time.to_hms();
        write!(f, "{}T{hour:02}:{minute:02}:{second:02}Z", time.date())
    }
}
