//! The one table of errors. The bindings' codes and `docs/errors.md` are generated from it.
//!
//! Numbers and names are never changed or reused.

/// Whose fault an error is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorFamily {
    /// The calling program or its configuration is wrong.
    Caller,
    /// The other party's message is wrong, or it refused ours.
    Peer,
    /// Something that the program depends on is missing or down.
    Environment,
}

impl ErrorFamily {
    /// `caller`, `peer` or `environment`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Caller => "caller",
            Self::Peer => "peer",
            Self::Environment => "environment",
        }
    }
}

/// The fault codes of DGWS 1.0.1, of DGWS 1.1 and of the STS.
type Faults = (&'static str, &'static str, &'static str);

const OWN: Faults = ("processing_problem", "dgws:InternalError", "wst:RequestFailed");
const SYNTAX: Faults = ("syntax_error", "dgws:InvalidInput", "wst:InvalidRequest");
const MISSING: Faults = ("missing_required_header", "dgws:MissingHeader", "wst:InvalidRequest");
const HEADER: Faults = ("syntax_error", "dgws:InvalidHeader", "wst:InvalidRequest");
const METHOD: Faults = ("illegal_http_method", "dgws:InvalidInput", "wst:InvalidRequest");
const REPLAY: Faults = ("not_authorized", "dgws:DuplicateMessageId", "wst:InvalidRequest");
const RECEIPT: Faults = ("nonrepudiation_not_supported", "dgws:InvalidHeader", "wst:InvalidRequest");
const SIGNATURE: Faults = ("invalid_signature", "dgws:InvalidSignature", "wst:FailedAuthentication");
const CERTIFICATE: Faults = ("invalid_certificate", "dgws:InvalidCertificate", "wst:FailedAuthentication");
const UNCHECKED: Faults = ("invalid_certificate", "dgws:InvalidCertificate", "wst:RequestFailed");
const CARD: Faults = ("invalid_idcard", "dgws:IDCardType", "wst:InvalidRequest");
const EXPIRED: Faults = ("expired_idcard", "dgws:IdCardTooOld", "wst:ExpiredData");
const LEVEL: Faults = ("security_level_failed", "dgws:AuthenticationLevel", "wst:FailedAuthentication");
const PASSWORD: Faults = ("invalid_username_password", "dgws:InvalidUserPass", "wst:FailedAuthentication");
const DENIED: Faults = ("not_authorized", "dgws:NotAuthorized", "wst:FailedAuthentication");
const TOKEN: Faults = ("invalid_idcard", "dgws:IDCardType", "wst:RequestFailed");
const STALE: Faults = ("expired_idcard", "dgws:IdCardTooOld", "wst:FailedAuthentication");
const UNKNOWN: Faults = ("not_authorized", "dgws:NotAuthorized", "wst:RequestFailed");
const WARNING: Faults = ("segl_acknowledgement_required", "dgws:NotAuthorized", "wst:FailedAuthentication");

const RETRY: bool = true;
const FINAL: bool = false;

struct Row {
    number: u32,
    name: &'static str,
    family: ErrorFamily,
    faults: Faults,
    retryable: bool,
    description: &'static str,
}

macro_rules! errors {
    ($($number:literal $variant:ident $name:literal $family:ident $faults:ident $retry:ident $text:literal)*) => {
        /// What kind of error this is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorCode {
            $(#[doc = $text] $variant,)*
        }

        const CODES: &[ErrorCode] = &[$(ErrorCode::$variant,)*];
        const ROWS: &[Row] = &[$(Row {
            number: $number,
            name: $name,
            family: ErrorFamily::$family,
            faults: $faults,
            retryable: $retry,
            description: $text,
        },)*];
    };
}

errors! {
    100 InvalidArgument "invalid_argument" Caller OWN FINAL
        "An argument is missing or has a value that cannot be used."
    101 ConfigurationInvalid "configuration_invalid" Caller OWN FINAL
        "A setting, or a file that a setting names, is wrong."
    102 KeyInvalid "key_invalid" Caller OWN FINAL
        "A key file cannot be read, or its key and certificate do not belong together."
    103 WrongPassword "wrong_password" Caller OWN FINAL
        "The key file's password is wrong or missing."
    104 KeyAmbiguous "key_ambiguous" Caller OWN FINAL
        "The key file holds several keys. Choose one by its alias."
    105 SignerRequired "signer_required" Caller OWN FINAL
        "This message must be signed, and no signer was given."
    106 SigningMismatch "signing_mismatch" Caller OWN FINAL
        "The signature or certificate given to complete does not fit what was prepared."
    107 FormatTooNew "format_too_new" Caller OWN FINAL
        "Stored data was written by a newer Segl. It has been left untouched."
    108 LoginRequired "login_required" Caller OWN FINAL
        "There is no usable card, and getting one would prompt the user. Log in explicitly."
    120 HandleInvalid "handle_invalid" Caller OWN FINAL
        "In Java, .NET or C: an object is used after it was closed, or in place of one of another kind."
    121 StepRequired "step_required" Caller OWN FINAL
        "In C: a request waits for the program's own replay store or audit log. The error's details give the step."

    200 SyntaxError "syntax_error" Peer SYNTAX FINAL
        "The input is not well-formed XML or MIME."
    201 LimitExceeded "limit_exceeded" Peer SYNTAX FINAL
        "The input is past a limit. The message names the limit and its setting."
    202 EnvelopeInvalid "envelope_invalid" Peer SYNTAX FINAL
        "The XML is not the kind of message that was expected."
    203 HeaderMissing "header_missing" Peer MISSING FINAL
        "A header that the profile requires is missing."
    204 HeaderInvalid "header_invalid" Peer HEADER FINAL
        "A header is repeated or has a wrong value."
    205 HeaderNotUnderstood "header_not_understood" Peer HEADER FINAL
        "A header is marked mustUnderstand, and the provider has not declared that it understands it."
    206 ProfileViolation "profile_violation" Peer SYNTAX FINAL
        "In strict mode: the message departs from the profile."
    207 MethodNotAllowed "method_not_allowed" Peer METHOD FINAL
        "The HTTP method is not POST."
    208 WrongRecipient "wrong_recipient" Peer HEADER FINAL
        "The signed address or recipient names another service."
    209 MessageNotFresh "message_not_fresh" Peer HEADER FINAL
        "The signed timestamp is too far from the receiver's clock."
    210 Replay "replay" Peer REPLAY FINAL
        "This message, token or request for a card has been accepted before."
    211 ReceiptNotSupported "receipt_not_supported" Peer RECEIPT FINAL
        "The request demands a signed reply, and the provider does not sign replies."
    212 ReplyMismatch "reply_mismatch" Peer HEADER FINAL
        "The reply is for another request or another user, or comes from another provider."
    213 ExchangeNotOffered "exchange_not_offered" Peer SYNTAX FINAL
        "The token service is not set up for this exchange."

    300 SignatureMissing "signature_missing" Peer SIGNATURE FINAL
        "A card or message that must be signed is not."
    301 SignatureMalformed "signature_malformed" Peer SIGNATURE FINAL
        "The signature has the wrong structure, or does not cover what it must."
    302 SignatureInvalid "signature_invalid" Peer SIGNATURE FINAL
        "The signed content has changed, or the signature value is wrong."
    303 AlgorithmUnsupported "algorithm_unsupported" Peer SIGNATURE FINAL
        "The signature uses an algorithm, transform or reference that is never accepted."
    304 Sha1NotAllowed "sha1_not_allowed" Peer SIGNATURE FINAL
        "The signature uses SHA-1, and allow_sha1 is not set."
    305 SignerMismatch "signer_mismatch" Peer SIGNATURE FINAL
        "The message is signed with another certificate than the one that its card or token names."
    310 CertificateInvalid "certificate_invalid" Peer CERTIFICATE FINAL
        "The signer's certificate is missing, unreadable or not meant for signing."
    311 CertificateUntrusted "certificate_untrusted" Peer CERTIFICATE FINAL
        "The signer's certificate has no acceptable chain to a root of the federation."
    312 CertificateExpired "certificate_expired" Peer CERTIFICATE FINAL
        "A certificate in the signer's chain has expired or is not yet valid."
    313 CertificateRevoked "certificate_revoked" Peer CERTIFICATE FINAL
        "A certificate in the signer's chain is revoked."
    314 KeyTooShort "key_too_short" Peer CERTIFICATE FINAL
        "A key in the signer's chain is shorter than min_rsa_bits."
    315 SignerNotFederation "signer_not_federation" Peer CERTIFICATE FINAL
        "The signer has a good certificate, but is not the federation's token service."
    316 SignerNotClient "signer_not_client" Peer CERTIFICATE FINAL
        "The signer's kind of certificate, or its CVR number, does not fit the card."
    317 CrlInvalid "crl_invalid" Peer OWN FINAL
        "A revocation list is unreadable, wrongly signed, or older than the one in use, which is kept."

    400 CardMissing "card_missing" Peer MISSING FINAL
        "The message has no ID card where one belongs."
    401 CardInvalid "card_invalid" Peer CARD FINAL
        "The card is malformed or contradicts itself, or the message has more than one."
    402 CardExpired "card_expired" Peer EXPIRED FINAL
        "The card has expired. Log in again."
    403 CardNotYetValid "card_not_yet_valid" Peer EXPIRED FINAL
        "The card's life has not begun. A clock is probably wrong."
    404 CardTooOld "card_too_old" Peer EXPIRED FINAL
        "The card is valid, but older than the receiver accepts. Log in again."
    405 VersionNotAccepted "version_not_accepted" Peer CARD FINAL
        "The receiver does not accept cards of this DGWS version."
    406 LevelTooLow "level_too_low" Peer LEVEL FINAL
        "The authentication level, or a token's assurance, is below what is required."
    407 NotAuthorised "not_authorised" Peer DENIED FINAL
        "The organisation, system or operation is not allowed."
    408 AttributeMissing "attribute_missing" Peer DENIED FINAL
        "The card or token lacks an attribute or a privilege that the policy requires."
    409 AttributeUnverified "attribute_unverified" Peer DENIED FINAL
        "A required attribute is unverified, or was verified too long ago, and the glass cannot be broken here."
    410 AcknowledgementRequired "acknowledgement_required" Peer WARNING FINAL
        "A required attribute is unverified or too old. The call may be repeated, breaking the glass with a reason."
    411 CredentialsRefused "credentials_refused" Peer PASSWORD FINAL
        "The user name or password of a level 2 card, or a user's secret at the signing server, is wrong."
    412 CprMismatch "cpr_mismatch" Peer DENIED FINAL
        "The CPR number does not belong to the certificate or the UUID, or none is linked to the certificate."
    413 AuthorisationRefused "authorisation_refused" Peer DENIED FINAL
        "The register does not confirm the role or authorisation code, or has several to choose from."
    420 TooManyAttempts "too_many_attempts" Peer PASSWORD RETRY
        "The signing server makes the user wait after a wrong secret. This attempt was not tried."
    421 UserLocked "user_locked" Peer PASSWORD FINAL
        "The signing server has locked the user after too many wrong secrets."
    430 TokenInvalid "token_invalid" Peer TOKEN FINAL
        "The token is missing, malformed or of the wrong kind, or the message has more than one."
    431 TokenExpired "token_expired" Peer STALE FINAL
        "The token has expired or is not yet valid. Get a new one."
    432 IssuerUntrusted "issuer_untrusted" Peer CERTIFICATE FINAL
        "The token's issuer is not registered with this certificate, or not for such a token."
    433 WrongAudience "wrong_audience" Peer UNKNOWN FINAL
        "The token is for another receiver, or the audience that is asked for is not registered."
    434 DecryptionFailed "decryption_failed" Peer SIGNATURE FINAL
        "An encrypted token cannot be opened, or no trusted issuer signed it. The causes are not told apart."
    435 PersonUnknown "person_unknown" Peer UNKNOWN FINAL
        "The registers have no CPR number or no name for the token's user."
    436 NotRepresented "not_represented" Peer DENIED FINAL
        "The token's subject may not act for this person, or not on this ground."
    437 FrameworkMismatch "framework_mismatch" Peer HEADER FINAL
        "The Framework header of an IDWS call names another version or profile than Liberty Basic 2.0."

    500 ServiceFault "service_fault" Peer OWN FINAL
        "The service answered with a SOAP fault."
    501 FreshCardRequired "fresh_card_required" Peer OWN FINAL
        "The service answered that the card or token is expired or too old. Log in again and repeat the call."
    502 LoginRefused "login_refused" Peer OWN FINAL
        "The token service refused to issue a card or an assertion. If the user must choose, the fault has the choices."

    600 FileUnreadable "file_unreadable" Environment OWN FINAL
        "A file cannot be read or written."
    601 TransportFailed "transport_failed" Environment OWN RETRY
        "The other party cannot be reached, or its answer is not SOAP."
    602 StsUnavailable "sts_unavailable" Environment OWN RETRY
        "No token service can issue a card now. Cards already issued keep working."
    603 RevocationUnknown "revocation_unknown" Environment UNCHECKED RETRY
        "Revocation is required, and no current list covers a certificate in the signer's chain."
    604 RegisterUnavailable "register_unavailable" Environment OWN RETRY
        "A register that the token service must ask does not answer."
    605 StoreUnavailable "store_unavailable" Environment OWN RETRY
        "A store or audit log cannot be read or written."
    606 ReplayStoreFull "replay_store_full" Environment OWN RETRY
        "The replay store has no room for this signer until earlier entries expire."
    607 SigningFailed "signing_failed" Environment OWN RETRY
        "The key, or the device that holds it, did not sign; or a session's supplier gave no token."
    608 Internal "internal" Environment OWN FINAL
        "A fault in Segl or in the machine. Please report it."
    609 AuditChainBroken "audit_chain_broken" Environment OWN FINAL
        "A record of an audit log was changed or removed."
}

impl ErrorCode {
    /// Every code, by rising number.
    pub fn all() -> impl Iterator<Item = Self> {
        CODES.iter().copied()
    }

    /// The code with this number.
    pub fn from_number(number: u32) -> Option<Self> {
        Self::all().find(|code| code.number() == number)
    }

    /// Its stable number.
    pub fn number(self) -> u32 {
        self.row().number
    }

    /// Its stable name, such as `card_expired`.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// Whose fault it is.
    pub fn family(self) -> ErrorFamily {
        self.row().family
    }

    /// The `medcom:FaultCode` that a DGWS 1.0 or 1.0.1 provider answers with.
    pub fn dgws_fault(self) -> &'static str {
        self.row().faults.0
    }

    /// The `faultcode` that a DGWS 1.1 provider answers with.
    pub fn dgws11_fault(self) -> &'static str {
        self.row().faults.1
    }

    /// The `faultcode` that a token service answers with.
    pub fn sts_fault(self) -> &'static str {
        self.row().faults.2
    }

    /// Whether the same call may succeed later.
    pub fn is_retryable(self) -> bool {
        self.row().retryable
    }

    /// What it means, in a sentence or two.
    pub fn description(self) -> &'static str {
        self.row().description
    }

    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }
}
