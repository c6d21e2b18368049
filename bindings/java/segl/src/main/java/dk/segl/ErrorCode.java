// Generated from the tables of errors, fields and operations by: cargo run -p segl-generate
package dk.segl;

/** What kind of error something is. Numbers and names are the same in every language, and never change. */
public enum ErrorCode {
    /** An argument is missing or has a value that cannot be used. */
    INVALID_ARGUMENT(100, "invalid_argument", Family.CALLER, false, "processing_problem"),
    /** A setting, or a file that a setting names, is wrong. */
    CONFIGURATION_INVALID(101, "configuration_invalid", Family.CALLER, false, "processing_problem"),
    /** A key file cannot be read, or its key and certificate do not belong together. */
    KEY_INVALID(102, "key_invalid", Family.CALLER, false, "processing_problem"),
    /** The key file's password is wrong or missing. */
    WRONG_PASSWORD(103, "wrong_password", Family.CALLER, false, "processing_problem"),
    /** The key file holds several keys. Choose one by its alias. */
    KEY_AMBIGUOUS(104, "key_ambiguous", Family.CALLER, false, "processing_problem"),
    /** This message must be signed, and no signer was given. */
    SIGNER_REQUIRED(105, "signer_required", Family.CALLER, false, "processing_problem"),
    /** The signature or certificate given to complete does not fit what was prepared. */
    SIGNING_MISMATCH(106, "signing_mismatch", Family.CALLER, false, "processing_problem"),
    /** Stored data was written by a newer Segl. It has been left untouched. */
    FORMAT_TOO_NEW(107, "format_too_new", Family.CALLER, false, "processing_problem"),
    /** There is no usable card, and getting one would prompt the user. Log in explicitly. */
    LOGIN_REQUIRED(108, "login_required", Family.CALLER, false, "processing_problem"),
    /** In Java, .NET or C: an object is used after it was closed, or in place of one of another kind. */
    HANDLE_INVALID(120, "handle_invalid", Family.CALLER, false, "processing_problem"),
    /** In C: a request waits for the program's own replay store or audit log. The error's details give the step. */
    STEP_REQUIRED(121, "step_required", Family.CALLER, false, "processing_problem"),
    /** The input is not well-formed XML or MIME. */
    SYNTAX_ERROR(200, "syntax_error", Family.PEER, false, "syntax_error"),
    /** The input is past a limit. The message names the limit and its setting. */
    LIMIT_EXCEEDED(201, "limit_exceeded", Family.PEER, false, "syntax_error"),
    /** The XML is not the kind of message that was expected. */
    ENVELOPE_INVALID(202, "envelope_invalid", Family.PEER, false, "syntax_error"),
    /** A header that the profile requires is missing. */
    HEADER_MISSING(203, "header_missing", Family.PEER, false, "missing_required_header"),
    /** A header is repeated or has a wrong value. */
    HEADER_INVALID(204, "header_invalid", Family.PEER, false, "syntax_error"),
    /** A header is marked mustUnderstand, and the provider has not declared that it understands it. */
    HEADER_NOT_UNDERSTOOD(205, "header_not_understood", Family.PEER, false, "syntax_error"),
    /** In strict mode: the message departs from the profile. */
    PROFILE_VIOLATION(206, "profile_violation", Family.PEER, false, "syntax_error"),
    /** The HTTP method is not POST. */
    METHOD_NOT_ALLOWED(207, "method_not_allowed", Family.PEER, false, "illegal_http_method"),
    /** The signed address or recipient names another service. */
    WRONG_RECIPIENT(208, "wrong_recipient", Family.PEER, false, "syntax_error"),
    /** The signed timestamp is too far from the receiver's clock. */
    MESSAGE_NOT_FRESH(209, "message_not_fresh", Family.PEER, false, "syntax_error"),
    /** This message, token or request for a card has been accepted before. */
    REPLAY(210, "replay", Family.PEER, false, "not_authorized"),
    /** The request demands a signed reply, and the provider does not sign replies. */
    RECEIPT_NOT_SUPPORTED(211, "receipt_not_supported", Family.PEER, false, "nonrepudiation_not_supported"),
    /** The reply is for another request or another user, or comes from another provider. */
    REPLY_MISMATCH(212, "reply_mismatch", Family.PEER, false, "syntax_error"),
    /** The token service is not set up for this exchange. */
    EXCHANGE_NOT_OFFERED(213, "exchange_not_offered", Family.PEER, false, "syntax_error"),
    /** A card or message that must be signed is not. */
    SIGNATURE_MISSING(300, "signature_missing", Family.PEER, false, "invalid_signature"),
    /** The signature has the wrong structure, or does not cover what it must. */
    SIGNATURE_MALFORMED(301, "signature_malformed", Family.PEER, false, "invalid_signature"),
    /** The signed content has changed, or the signature value is wrong. */
    SIGNATURE_INVALID(302, "signature_invalid", Family.PEER, false, "invalid_signature"),
    /** The signature uses an algorithm, transform or reference that is never accepted. */
    ALGORITHM_UNSUPPORTED(303, "algorithm_unsupported", Family.PEER, false, "invalid_signature"),
    /** The signature uses SHA-1, and allow_sha1 is not set. */
    SHA1_NOT_ALLOWED(304, "sha1_not_allowed", Family.PEER, false, "invalid_signature"),
    /** The message is signed with another certificate than the one that its card or token names. */
    SIGNER_MISMATCH(305, "signer_mismatch", Family.PEER, false, "invalid_signature"),
    /** The signer's certificate is missing, unreadable or not meant for signing. */
    CERTIFICATE_INVALID(310, "certificate_invalid", Family.PEER, false, "invalid_certificate"),
    /** The signer's certificate has no acceptable chain to a root of the federation. */
    CERTIFICATE_UNTRUSTED(311, "certificate_untrusted", Family.PEER, false, "invalid_certificate"),
    /** A certificate in the signer's chain has expired or is not yet valid. */
    CERTIFICATE_EXPIRED(312, "certificate_expired", Family.PEER, false, "invalid_certificate"),
    /** A certificate in the signer's chain is revoked. */
    CERTIFICATE_REVOKED(313, "certificate_revoked", Family.PEER, false, "invalid_certificate"),
    /** A key in the signer's chain is shorter than min_rsa_bits. */
    KEY_TOO_SHORT(314, "key_too_short", Family.PEER, false, "invalid_certificate"),
    /** The signer has a good certificate, but is not the federation's token service. */
    SIGNER_NOT_FEDERATION(315, "signer_not_federation", Family.PEER, false, "invalid_certificate"),
    /** The signer's kind of certificate, or its CVR number, does not fit the card. */
    SIGNER_NOT_CLIENT(316, "signer_not_client", Family.PEER, false, "invalid_certificate"),
    /** A revocation list is unreadable, wrongly signed, or older than the one in use, which is kept. */
    CRL_INVALID(317, "crl_invalid", Family.PEER, false, "processing_problem"),
    /** The message has no ID card where one belongs. */
    CARD_MISSING(400, "card_missing", Family.PEER, false, "missing_required_header"),
    /** The card is malformed or contradicts itself, or the message has more than one. */
    CARD_INVALID(401, "card_invalid", Family.PEER, false, "invalid_idcard"),
    /** The card has expired. Log in again. */
    CARD_EXPIRED(402, "card_expired", Family.PEER, false, "expired_idcard"),
    /** The card's life has not begun. A clock is probably wrong. */
    CARD_NOT_YET_VALID(403, "card_not_yet_valid", Family.PEER, false, "expired_idcard"),
    /** The card is valid, but older than the receiver accepts. Log in again. */
    CARD_TOO_OLD(404, "card_too_old", Family.PEER, false, "expired_idcard"),
    /** The receiver does not accept cards of this DGWS version. */
    VERSION_NOT_ACCEPTED(405, "version_not_accepted", Family.PEER, false, "invalid_idcard"),
    /** The authentication level, or a token's assurance, is below what is required. */
    LEVEL_TOO_LOW(406, "level_too_low", Family.PEER, false, "security_level_failed"),
    /** The organisation, system or operation is not allowed. */
    NOT_AUTHORISED(407, "not_authorised", Family.PEER, false, "not_authorized"),
    /** The card or token lacks an attribute or a privilege that the policy requires. */
    ATTRIBUTE_MISSING(408, "attribute_missing", Family.PEER, false, "not_authorized"),
    /** A required attribute is unverified, or was verified too long ago, and the glass cannot be broken here. */
    ATTRIBUTE_UNVERIFIED(409, "attribute_unverified", Family.PEER, false, "not_authorized"),
    /** A required attribute is unverified or too old. The call may be repeated, breaking the glass with a reason. */
    ACKNOWLEDGEMENT_REQUIRED(410, "acknowledgement_required", Family.PEER, false, "segl_acknowledgement_required"),
    /** The user name or password of a level 2 card, or a user's secret at the signing server, is wrong. */
    CREDENTIALS_REFUSED(411, "credentials_refused", Family.PEER, false, "invalid_username_password"),
    /** The CPR number does not belong to the certificate or the UUID, or none is linked to the certificate. */
    CPR_MISMATCH(412, "cpr_mismatch", Family.PEER, false, "not_authorized"),
    /** The register does not confirm the role or authorisation code, or has several to choose from. */
    AUTHORISATION_REFUSED(413, "authorisation_refused", Family.PEER, false, "not_authorized"),
    /** The signing server makes the user wait after a wrong secret. This attempt was not tried. */
    TOO_MANY_ATTEMPTS(420, "too_many_attempts", Family.PEER, true, "invalid_username_password"),
    /** The signing server has locked the user after too many wrong secrets. */
    USER_LOCKED(421, "user_locked", Family.PEER, false, "invalid_username_password"),
    /** The token is missing, malformed or of the wrong kind, or the message has more than one. */
    TOKEN_INVALID(430, "token_invalid", Family.PEER, false, "invalid_idcard"),
    /** The token has expired or is not yet valid. Get a new one. */
    TOKEN_EXPIRED(431, "token_expired", Family.PEER, false, "expired_idcard"),
    /** The token's issuer is not registered with this certificate, or not for such a token. */
    ISSUER_UNTRUSTED(432, "issuer_untrusted", Family.PEER, false, "invalid_certificate"),
    /** The token is for another receiver, or the audience that is asked for is not registered. */
    WRONG_AUDIENCE(433, "wrong_audience", Family.PEER, false, "not_authorized"),
    /** An encrypted token cannot be opened, or no trusted issuer signed it. The causes are not told apart. */
    DECRYPTION_FAILED(434, "decryption_failed", Family.PEER, false, "invalid_signature"),
    /** The registers have no CPR number or no name for the token's user. */
    PERSON_UNKNOWN(435, "person_unknown", Family.PEER, false, "not_authorized"),
    /** The token's subject may not act for this person, or not on this ground. */
    NOT_REPRESENTED(436, "not_represented", Family.PEER, false, "not_authorized"),
    /** The Framework header of an IDWS call names another version or profile than Liberty Basic 2.0. */
    FRAMEWORK_MISMATCH(437, "framework_mismatch", Family.PEER, false, "syntax_error"),
    /** The service answered with a SOAP fault. */
    SERVICE_FAULT(500, "service_fault", Family.PEER, false, "processing_problem"),
    /** The service answered that the card or token is expired or too old. Log in again and repeat the call. */
    FRESH_CARD_REQUIRED(501, "fresh_card_required", Family.PEER, false, "processing_problem"),
    /** The token service refused to issue a card or an assertion. If the user must choose, the fault has the choices. */
    LOGIN_REFUSED(502, "login_refused", Family.PEER, false, "processing_problem"),
    /** A file cannot be read or written. */
    FILE_UNREADABLE(600, "file_unreadable", Family.ENVIRONMENT, false, "processing_problem"),
    /** The other party cannot be reached, or its answer is not SOAP. */
    TRANSPORT_FAILED(601, "transport_failed", Family.ENVIRONMENT, true, "processing_problem"),
    /** No token service can issue a card now. Cards already issued keep working. */
    STS_UNAVAILABLE(602, "sts_unavailable", Family.ENVIRONMENT, true, "processing_problem"),
    /** Revocation is required, and no current list covers a certificate in the signer's chain. */
    REVOCATION_UNKNOWN(603, "revocation_unknown", Family.ENVIRONMENT, true, "invalid_certificate"),
    /** A register that the token service must ask does not answer. */
    REGISTER_UNAVAILABLE(604, "register_unavailable", Family.ENVIRONMENT, true, "processing_problem"),
    /** A store or audit log cannot be read or written. */
    STORE_UNAVAILABLE(605, "store_unavailable", Family.ENVIRONMENT, true, "processing_problem"),
    /** The replay store has no room for this signer until earlier entries expire. */
    REPLAY_STORE_FULL(606, "replay_store_full", Family.ENVIRONMENT, true, "processing_problem"),
    /** The key, or the device that holds it, did not sign; or a session's supplier gave no token. */
    SIGNING_FAILED(607, "signing_failed", Family.ENVIRONMENT, true, "processing_problem"),
    /** A fault in Segl or in the machine. Please report it. */
    INTERNAL(608, "internal", Family.ENVIRONMENT, false, "processing_problem"),
    /** A record of an audit log was changed or removed. */
    AUDIT_CHAIN_BROKEN(609, "audit_chain_broken", Family.ENVIRONMENT, false, "processing_problem"),
    ;

    /** Whose fault an error is. */
    public enum Family {
        /** The calling program or its configuration is wrong. */
        CALLER,
        /** The other party's message is wrong, or it refused ours. */
        PEER,
        /** Something that the program depends on is missing or down. */
        ENVIRONMENT
    }

    private final int number;
    private final String id;
    private final Family family;
    private final boolean retryable;
    private final String dgwsFault;

    ErrorCode(int number, String id, Family family, boolean retryable, String dgwsFault) {
        this.number = number;
        this.id = id;
        this.family = family;
        this.retryable = retryable;
        this.dgwsFault = dgwsFault;
    }

    /**
     * Looks a code up.
     *
     * @param number its number
     * @return the code, or {@link #INTERNAL} for a number that this release does not know
     */
    public static ErrorCode fromNumber(int number) {
        for (ErrorCode code : values()) {
            if (code.number == number) {
                return code;
            }
        }
        return INTERNAL;
    }

    /**
     * Its stable number.
     *
     * @return a number such as 402
     */
    public int number() {
        return number;
    }

    /**
     * Its stable name.
     *
     * @return a name such as {@code card_expired}
     */
    public String id() {
        return id;
    }

    /**
     * Whose fault it is.
     *
     * @return the family
     */
    public Family family() {
        return family;
    }

    /**
     * Whether the same call may succeed later.
     *
     * @return true if it may
     */
    public boolean isRetryable() {
        return retryable;
    }

    /**
     * The {@code medcom:FaultCode} that a provider answers with.
     *
     * @return a code such as {@code expired_idcard}
     */
    public String dgwsFault() {
        return dgwsFault;
    }
}
