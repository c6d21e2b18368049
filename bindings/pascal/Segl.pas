// Generated from the tables of errors, fields and operations by: cargo run -p segl-generate
//
// Segl for Delphi and Free Pascal: the C interface, under its own names. The manual is pascal.md.
//
// Errors     A function that can fail returns nil, or an error that the caller frees. It sets its `out` parameter only
//            on success.
// Ownership  What comes in an `out` parameter is the caller's, to free with the function of its type. Text and
//            records that are read from a record or an error belong to it.
// Text       Each PAnsiChar is UTF-8, paths too: pass PAnsiChar(UTF8Encode(Text)), and read with UTF8ToString.
// Time       ANow is SEGL_NOW, or milliseconds since 1970 began in UTC.
// Threads    Every function may be called from any thread.

unit Segl;

{$IFDEF FPC}
  {$MODE DELPHI}
  {$IFDEF UNIX}{$LINKLIB c}{$ENDIF}
{$ENDIF}

interface

const
  SEGL_VERSION = '0.1.0';
  SEGL_UNIT_ABI_VERSION = 2;
  // In place of a time: the machine's clock.
  SEGL_NOW = Low(Int64);
  // No error.
  SEGL_OK = 0;
  // An argument is missing or has a value that cannot be used.
  SEGL_ERROR_INVALID_ARGUMENT = 100;
  // A setting, or a file that a setting names, is wrong.
  SEGL_ERROR_CONFIGURATION_INVALID = 101;
  // A key file cannot be read, or its key and certificate do not belong together.
  SEGL_ERROR_KEY_INVALID = 102;
  // The key file's password is wrong or missing.
  SEGL_ERROR_WRONG_PASSWORD = 103;
  // The key file holds several keys. Choose one by its alias.
  SEGL_ERROR_KEY_AMBIGUOUS = 104;
  // This message must be signed, and no signer was given.
  SEGL_ERROR_SIGNER_REQUIRED = 105;
  // The signature or certificate given to complete does not fit what was prepared.
  SEGL_ERROR_SIGNING_MISMATCH = 106;
  // Stored data was written by a newer Segl. It has been left untouched.
  SEGL_ERROR_FORMAT_TOO_NEW = 107;
  // There is no usable card, and getting one would prompt the user. Log in explicitly.
  SEGL_ERROR_LOGIN_REQUIRED = 108;
  // In Java, .NET or C: an object is used after it was closed, or in place of one of another kind.
  SEGL_ERROR_HANDLE_INVALID = 120;
  // In C: a request waits for the program's own replay store or audit log. The error's details give the step.
  SEGL_ERROR_STEP_REQUIRED = 121;
  // The input is not well-formed XML or MIME.
  SEGL_ERROR_SYNTAX_ERROR = 200;
  // The input is past a limit. The message names the limit and its setting.
  SEGL_ERROR_LIMIT_EXCEEDED = 201;
  // The XML is not the kind of message that was expected.
  SEGL_ERROR_ENVELOPE_INVALID = 202;
  // A header that the profile requires is missing.
  SEGL_ERROR_HEADER_MISSING = 203;
  // A header is repeated or has a wrong value.
  SEGL_ERROR_HEADER_INVALID = 204;
  // A header is marked mustUnderstand, and the provider has not declared that it understands it.
  SEGL_ERROR_HEADER_NOT_UNDERSTOOD = 205;
  // In strict mode: the message departs from the profile.
  SEGL_ERROR_PROFILE_VIOLATION = 206;
  // The HTTP method is not POST.
  SEGL_ERROR_METHOD_NOT_ALLOWED = 207;
  // The signed address or recipient names another service.
  SEGL_ERROR_WRONG_RECIPIENT = 208;
  // The signed timestamp is too far from the receiver's clock.
  SEGL_ERROR_MESSAGE_NOT_FRESH = 209;
  // This message, token or request for a card has been accepted before.
  SEGL_ERROR_REPLAY = 210;
  // The request demands a signed reply, and the provider does not sign replies.
  SEGL_ERROR_RECEIPT_NOT_SUPPORTED = 211;
  // The reply is for another request or another user, or comes from another provider.
  SEGL_ERROR_REPLY_MISMATCH = 212;
  // The token service is not set up for this exchange.
  SEGL_ERROR_EXCHANGE_NOT_OFFERED = 213;
  // A card or message that must be signed is not.
  SEGL_ERROR_SIGNATURE_MISSING = 300;
  // The signature has the wrong structure, or does not cover what it must.
  SEGL_ERROR_SIGNATURE_MALFORMED = 301;
  // The signed content has changed, or the signature value is wrong.
  SEGL_ERROR_SIGNATURE_INVALID = 302;
  // The signature uses an algorithm, transform or reference that is never accepted.
  SEGL_ERROR_ALGORITHM_UNSUPPORTED = 303;
  // The signature uses SHA-1, and allow_sha1 is not set.
  SEGL_ERROR_SHA1_NOT_ALLOWED = 304;
  // The message is signed with another certificate than the one that its card or token names.
  SEGL_ERROR_SIGNER_MISMATCH = 305;
  // The signer's certificate is missing, unreadable or not meant for signing.
  SEGL_ERROR_CERTIFICATE_INVALID = 310;
  // The signer's certificate has no acceptable chain to a root of the federation.
  SEGL_ERROR_CERTIFICATE_UNTRUSTED = 311;
  // A certificate in the signer's chain has expired or is not yet valid.
  SEGL_ERROR_CERTIFICATE_EXPIRED = 312;
  // A certificate in the signer's chain is revoked.
  SEGL_ERROR_CERTIFICATE_REVOKED = 313;
  // A key in the signer's chain is shorter than min_rsa_bits.
  SEGL_ERROR_KEY_TOO_SHORT = 314;
  // The signer has a good certificate, but is not the federation's token service.
  SEGL_ERROR_SIGNER_NOT_FEDERATION = 315;
  // The signer's kind of certificate, or its CVR number, does not fit the card.
  SEGL_ERROR_SIGNER_NOT_CLIENT = 316;
  // A revocation list is unreadable, wrongly signed, or older than the one in use, which is kept.
  SEGL_ERROR_CRL_INVALID = 317;
  // The message has no ID card where one belongs.
  SEGL_ERROR_CARD_MISSING = 400;
  // The card is malformed or contradicts itself, or the message has more than one.
  SEGL_ERROR_CARD_INVALID = 401;
  // The card has expired. Log in again.
  SEGL_ERROR_CARD_EXPIRED = 402;
  // The card's life has not begun. A clock is probably wrong.
  SEGL_ERROR_CARD_NOT_YET_VALID = 403;
  // The card is valid, but older than the receiver accepts. Log in again.
  SEGL_ERROR_CARD_TOO_OLD = 404;
  // The receiver does not accept cards of this DGWS version.
  SEGL_ERROR_VERSION_NOT_ACCEPTED = 405;
  // The authentication level, or a token's assurance, is below what is required.
  SEGL_ERROR_LEVEL_TOO_LOW = 406;
  // The organisation, system or operation is not allowed.
  SEGL_ERROR_NOT_AUTHORISED = 407;
  // The card or token lacks an attribute or a privilege that the policy requires.
  SEGL_ERROR_ATTRIBUTE_MISSING = 408;
  // A required attribute is unverified, or was verified too long ago, and the glass cannot be broken here.
  SEGL_ERROR_ATTRIBUTE_UNVERIFIED = 409;
  // A required attribute is unverified or too old. The call may be repeated, breaking the glass with a reason.
  SEGL_ERROR_ACKNOWLEDGEMENT_REQUIRED = 410;
  // The user name or password of a level 2 card, or a user's secret at the signing server, is wrong.
  SEGL_ERROR_CREDENTIALS_REFUSED = 411;
  // The CPR number does not belong to the certificate or the UUID, or none is linked to the certificate.
  SEGL_ERROR_CPR_MISMATCH = 412;
  // The register does not confirm the role or authorisation code, or has several to choose from.
  SEGL_ERROR_AUTHORISATION_REFUSED = 413;
  // The signing server makes the user wait after a wrong secret. This attempt was not tried.
  SEGL_ERROR_TOO_MANY_ATTEMPTS = 420;
  // The signing server has locked the user after too many wrong secrets.
  SEGL_ERROR_USER_LOCKED = 421;
  // The token is missing, malformed or of the wrong kind, or the message has more than one.
  SEGL_ERROR_TOKEN_INVALID = 430;
  // The token has expired or is not yet valid. Get a new one.
  SEGL_ERROR_TOKEN_EXPIRED = 431;
  // The token's issuer is not registered with this certificate, or not for such a token.
  SEGL_ERROR_ISSUER_UNTRUSTED = 432;
  // The token is for another receiver, or the audience that is asked for is not registered.
  SEGL_ERROR_WRONG_AUDIENCE = 433;
  // An encrypted token cannot be opened, or no trusted issuer signed it. The causes are not told apart.
  SEGL_ERROR_DECRYPTION_FAILED = 434;
  // The registers have no CPR number or no name for the token's user.
  SEGL_ERROR_PERSON_UNKNOWN = 435;
  // The token's subject may not act for this person, or not on this ground.
  SEGL_ERROR_NOT_REPRESENTED = 436;
  // The Framework header of an IDWS call names another version or profile than Liberty Basic 2.0.
  SEGL_ERROR_FRAMEWORK_MISMATCH = 437;
  // The service answered with a SOAP fault.
  SEGL_ERROR_SERVICE_FAULT = 500;
  // The service answered that the card or token is expired or too old. Log in again and repeat the call.
  SEGL_ERROR_FRESH_CARD_REQUIRED = 501;
  // The token service refused to issue a card or an assertion. If the user must choose, the fault has the choices.
  SEGL_ERROR_LOGIN_REFUSED = 502;
  // A file cannot be read or written.
  SEGL_ERROR_FILE_UNREADABLE = 600;
  // The other party cannot be reached, or its answer is not SOAP.
  SEGL_ERROR_TRANSPORT_FAILED = 601;
  // No token service can issue a card now. Cards already issued keep working.
  SEGL_ERROR_STS_UNAVAILABLE = 602;
  // Revocation is required, and no current list covers a certificate in the signer's chain.
  SEGL_ERROR_REVOCATION_UNKNOWN = 603;
  // A register that the token service must ask does not answer.
  SEGL_ERROR_REGISTER_UNAVAILABLE = 604;
  // A store or audit log cannot be read or written.
  SEGL_ERROR_STORE_UNAVAILABLE = 605;
  // The replay store has no room for this signer until earlier entries expire.
  SEGL_ERROR_REPLAY_STORE_FULL = 606;
  // The key, or the device that holds it, did not sign; or a session's supplier gave no token.
  SEGL_ERROR_SIGNING_FAILED = 607;
  // A fault in Segl or in the machine. Please report it.
  SEGL_ERROR_INTERNAL = 608;
  // A record of an audit log was changed or removed.
  SEGL_ERROR_AUDIT_CHAIN_BROKEN = 609;
  // The number of an error. (number)
  SEGL_FIELD_ERROR = 1;
  // The cause and the likely cure. It is safe to log. (text)
  SEGL_FIELD_ERROR_MESSAGE = 2;
  // The line of the input where the cause is, from 1. (number)
  SEGL_FIELD_LINE = 3;
  // The column of the input where the cause is, in characters from 1. (number)
  SEGL_FIELD_COLUMN = 4;
  // The `faultcode` of the other party's SOAP fault. (text)
  SEGL_FIELD_FAULT_CODE = 5;
  // A `medcom:FaultCode`, such as `expired_idcard`. (text)
  SEGL_FIELD_DGWS_FAULT_CODE = 6;
  // A fault's explanation. It may hold personal data. (text)
  SEGL_FIELD_FAULT_TEXT = 7;
  // The part of a token service that refused. (text)
  SEGL_FIELD_FAULT_ACTOR = 8;
  // What the user must choose from, if several authorisations or roles fit. If there is none, show `fault_text`. (choice record, repeated)
  SEGL_FIELD_CHOICE = 9;
  // A new handle, which the receiver must close. (handle)
  SEGL_FIELD_HANDLE = 20;
  // The path of a file. (text)
  SEGL_FIELD_PATH = 21;
  // A name. (text)
  SEGL_FIELD_NAME = 22;
  // A value. (text)
  SEGL_FIELD_VALUE = 23;
  // The format of a value, such as `nsi:sor`. (text)
  SEGL_FIELD_FORMAT = 24;
  // A document, a message or an attachment. Send a message's bytes as they are. (bytes)
  SEGL_FIELD_BYTES = 25;
  // The HTTP or MIME `Content-Type`. (text)
  SEGL_FIELD_CONTENT_TYPE = 26;
  // The message was a string and is now UTF-8, whatever encoding it declares. (flag)
  SEGL_FIELD_IS_TEXT = 27;
  // The HTTP status. (number)
  SEGL_FIELD_STATUS = 28;
  // A URL. (text)
  SEGL_FIELD_ADDRESS = 29;
  // URLs, the preferred one first. (text, repeated)
  SEGL_FIELD_ADDRESSES = 30;
  // The threads of a batch. The default, 0, is one for each core. (number)
  SEGL_FIELD_JOBS = 31;
  // The messages of a batch. (item record, repeated)
  SEGL_FIELD_ITEM = 32;
  // The results of a batch, in the order of its messages. (result record, repeated)
  SEGL_FIELD_RESULT = 33;
  // How many there are. (number)
  SEGL_FIELD_COUNT = 34;
  // The version of Segl, such as `1.2.3`. (text)
  SEGL_FIELD_RELEASE = 35;
  // A message or an attachment outside memory, in place of the payload or `bytes`. One in a result must be closed. (handle)
  SEGL_FIELD_SPOOL = 36;
  // The length of `spool` in bytes. (number)
  SEGL_FIELD_SIZE = 37;
  // The most bytes that a message's attachments may have together. Without it they count towards `max_message_bytes`. (number)
  SEGL_FIELD_MAX_ATTACHMENTS_SIZE = 38;
  // Root certificates, in DER or PEM. (bytes, repeated)
  SEGL_FIELD_ROOT = 100;
  // Certificates of issuing CAs, in DER or PEM. (bytes, repeated)
  SEGL_FIELD_INTERMEDIATE = 101;
  // Revocation lists, in DER or PEM. (bytes, repeated)
  SEGL_FIELD_CRL = 102;
  // Addresses to fetch revocation lists from. (text, repeated)
  SEGL_FIELD_CRL_URL = 103;
  // A folder that keeps downloaded lists over a restart. (text)
  SEGL_FIELD_CRL_CACHE = 104;
  // How long a list is used after it should have been replaced. None by default. (duration)
  SEGL_FIELD_CRL_GRACE = 105;
  // The longest time between two downloads of a list. An hour by default. (duration)
  SEGL_FIELD_CRL_REFRESH = 106;
  // `require`, the default, or `off`. (text)
  SEGL_FIELD_REVOCATION = 107;
  // Accepts signatures made with SHA-1. (flag)
  SEGL_FIELD_ALLOW_SHA1 = 108;
  // The shortest RSA key accepted. 2048 by default. (number)
  SEGL_FIELD_MIN_RSA_BITS = 109;
  // Bytes of memory for cards that have been verified. 64 MiB by default. (number)
  SEGL_FIELD_CARD_MEMORY = 110;
  // Limits on messages, named as under `[limits]` in a federation's file. (limit record, repeated)
  SEGL_FIELD_LIMIT = 111;
  // Who may sign as the federation. (signer_rule record, repeated)
  SEGL_FIELD_SIGNER = 112;
  // A CVR number. (text)
  SEGL_FIELD_CVR = 113;
  // What a certificate's common name must start with. (text)
  SEGL_FIELD_COMMON_NAME_PREFIX = 114;
  // The `serialNumber` in a certificate's subject, which outlives a renewal. (text)
  SEGL_FIELD_SUBJECT_SERIAL = 115;
  // The list was newer than the one in use. (flag)
  SEGL_FIELD_IS_NEW = 116;
  // The revocation lists in use. (crl_status record, repeated)
  SEGL_FIELD_CRL_STATUS = 117;
  // The roots and then the issuing CAs, in DER. (bytes, repeated)
  SEGL_FIELD_AUTHORITY = 118;
  // How many verified cards are remembered. (number)
  SEGL_FIELD_REMEMBERED_CARDS = 119;
  // The size of the largest message that is read. (number)
  SEGL_FIELD_MAX_MESSAGE_BYTES = 120;
  // The federation to verify under. (handle)
  SEGL_FIELD_FEDERATION = 121;
  // The password of a key file, or of a level 2 card. (text)
  SEGL_FIELD_PASSWORD = 200;
  // The key's own password, where it differs from its store's. (text)
  SEGL_FIELD_KEY_PASSWORD = 201;
  // Chooses among a file's keys, by alias or as `#1`, `#2` and so on. (text)
  SEGL_FIELD_ALIAS = 202;
  // A certificate. DER in a result; DER or PEM as input. (bytes)
  SEGL_FIELD_CERTIFICATE = 203;
  // A file with the key's certificate, if the key file has none. (text)
  SEGL_FIELD_CERTIFICATE_PATH = 204;
  // The key that signs, or for a receiver decrypts. (handle)
  SEGL_FIELD_KEY = 205;
  // `rsa-sha256`, the default, or `rsa-sha1`. Both are RSA PKCS#1 v1.5. (text)
  SEGL_FIELD_ALGORITHM = 206;
  // The bytes to hash and sign. They are not a hash themselves. (bytes)
  SEGL_FIELD_BYTES_TO_SIGN = 207;
  // The signature of the bytes to sign. (bytes)
  SEGL_FIELD_SIGNATURE = 208;
  // The key that signed the card at login must sign, and not the system's. (flag)
  SEGL_FIELD_SIGNED_BY_HOLDER = 209;
  // A certificate's subject. It may name a person. (text)
  SEGL_FIELD_SUBJECT = 210;
  // The common name in a certificate's subject. (text)
  SEGL_FIELD_COMMON_NAME = 211;
  // Who holds an OCES certificate: `employee`, `company`, `function` or `citizen`. (text)
  SEGL_FIELD_CERTIFICATE_KIND = 212;
  // The certificate with which the system signs DGWS 1.1 messages, in DER or PEM. (bytes)
  SEGL_FIELD_SYSTEM_CERTIFICATE = 213;
  // A card as XML. Before DGWS 1.1 whoever has it can act as the user. (text)
  SEGL_FIELD_CARD = 300;
  // A card in the versioned form for caches. (text)
  SEGL_FIELD_STORED_CARD = 301;
  // What a card says, none of which has been verified. (claims record)
  SEGL_FIELD_UNVERIFIED = 302;
  // The card's ID. Random by default. (text)
  SEGL_FIELD_CARD_ID = 303;
  // The DGWS version: `1.0`, `1.0.1` (the default) or `1.1`. (text)
  SEGL_FIELD_VERSION = 304;
  // `user` or `system`. A draft that has any field of a user is for a user by default. (text)
  SEGL_FIELD_CARD_TYPE = 305;
  // The card's level, 1 to 4, on the scale of DGWS 1.0.1. (number)
  SEGL_FIELD_CARD_LEVEL = 306;
  // Who issued a card, a token, a header, a certificate or a revocation list. (text)
  SEGL_FIELD_ISSUER = 307;
  // The subject's `NameID`. It is often not the CPR number. (text)
  SEGL_FIELD_NAME_ID = 308;
  // The format of the `NameID`, such as `medcom:cprnumber`. (text)
  SEGL_FIELD_NAME_ID_FORMAT = 309;
  // When it says that it was issued. (time)
  SEGL_FIELD_ISSUED_AT = 310;
  // The first instant of its life. (time)
  SEGL_FIELD_NOT_BEFORE = 311;
  // The first instant after its life. (time)
  SEGL_FIELD_NOT_ON_OR_AFTER = 312;
  // How long a card lives: 24 hours by default and at most. A token: five minutes by default, and two hours at most. (duration)
  SEGL_FIELD_LIFETIME = 313;
  // Attributes by their names on the wire. In a draft, only those outside the profile. (pair record, repeated)
  SEGL_FIELD_ATTRIBUTE = 314;
  // What the user claimed and the token service could not check, by short name. (pair record, repeated)
  SEGL_FIELD_UNVERIFIED_ATTRIBUTE = 315;
  // When a register last confirmed each attribute, by short name. (verification record, repeated)
  SEGL_FIELD_VERIFICATION = 316;
  // The token service left an attribute unchecked because a register was down. (flag)
  SEGL_FIELD_IS_PARTLY_VERIFIED = 317;
  // The certificate in the card's signature, in DER. (bytes)
  SEGL_FIELD_CARD_SIGNER = 318;
  // The user name of a level 2 card. (text)
  SEGL_FIELD_USERNAME = 319;
  // The name to cache a draft's cards under. A user with neither a CPR number nor a UUID has none. (text)
  SEGL_FIELD_CACHE_KEY = 320;
  // `fresh`, `renew_soon` (use it, and log in again if that needs no prompt) or `unusable`. (text)
  SEGL_FIELD_CARD_STATE = 321;
  // When it happened. (time)
  SEGL_FIELD_TIME = 322;
  // The user's CPR number. (text)
  SEGL_FIELD_CPR = 330;
  // The user's given name. (text)
  SEGL_FIELD_GIVEN_NAME = 331;
  // The user's surname. (text)
  SEGL_FIELD_SURNAME = 332;
  // The user's e-mail address. (text)
  SEGL_FIELD_EMAIL = 333;
  // The user's role, such as `7170` for a doctor. (text)
  SEGL_FIELD_ROLE = 334;
  // The user's code in the authorisation register. (text)
  SEGL_FIELD_AUTHORISATION_CODE = 335;
  // The user's occupation. (text)
  SEGL_FIELD_OCCUPATION = 336;
  // The employee's UUID in MitID Erhverv. In a card's draft it stands in place of the CPR number and the names. (text)
  SEGL_FIELD_UUID = 337;
  // The client system's name. (text)
  SEGL_FIELD_SYSTEM_NAME = 340;
  // The care provider's identifier. (text)
  SEGL_FIELD_CARE_PROVIDER_ID = 341;
  // The kind of that identifier: `medcom:cvrnumber` by default. (text)
  SEGL_FIELD_CARE_PROVIDER_FORMAT = 342;
  // The care provider's name. (text)
  SEGL_FIELD_CARE_PROVIDER_NAME = 343;
  // The service's address, as in `wsa:To`. (text)
  SEGL_FIELD_TO = 400;
  // The action, as in `wsa:Action`. (text)
  SEGL_FIELD_ACTION = 401;
  // `1.1`, the default, or `1.2`. (text)
  SEGL_FIELD_SOAP_VERSION = 402;
  // Writes WS-Addressing headers of the version `2005` or `2004`. (text)
  SEGL_FIELD_ADDRESSING = 403;
  // The message's ID. Random by default. (text)
  SEGL_FIELD_MESSAGE_ID = 404;
  // `medcom:FlowID`. (text)
  SEGL_FIELD_FLOW_ID = 405;
  // `AKUT`, `HASTER` or `RUTINE`. (text)
  SEGL_FIELD_PRIORITY = 406;
  // `5`, `30`, `480`, `1440` or `unbound`. (text)
  SEGL_FIELD_TIME_OUT = 407;
  // The sender demands a signed reply. (flag)
  SEGL_FIELD_REQUIRE_RECEIPT = 408;
  // Signs the whole envelope with the key that signed the card at login. (flag)
  SEGL_FIELD_LEVEL5 = 409;
  // Who must have signed the reply, in DGWS 1.1, in IDWS and as a receipt. (signer_rule record)
  SEGL_FIELD_PROVIDER = 410;
  // Names no provider, for a sender that only passes the reply on. (flag)
  SEGL_FIELD_IGNORE_REPLY = 411;
  // The HSUID header. (hsuid record)
  SEGL_FIELD_HSUID = 412;
  // The whitelisting header. (whitelisting record)
  SEGL_FIELD_WHITELISTING = 413;
  // Headers, each one XML element that declares its namespaces. (text, repeated)
  SEGL_FIELD_HEADER = 414;
  // Headers to take out of the envelope, as `{namespace}name`. (text, repeated)
  SEGL_FIELD_WITHOUT_HEADER = 415;
  // MTOM attachments. (attachment record, repeated)
  SEGL_FIELD_ATTACHMENT = 416;
  // The user's reason for breaking the glass. (text)
  SEGL_FIELD_GLASS_REASON = 417;
  // The value of the HTTP header `SOAPAction`, with its quotes. SOAP 1.2 has none. A provider that is given it, empty if the request had none, checks the request's actions. (text)
  SEGL_FIELD_SOAP_ACTION = 418;
  // The ID of the request that a reply answers. (text)
  SEGL_FIELD_IN_RESPONSE_TO = 419;
  // What `medcom:FlowStatus` says. It is left out if there is none. (flag)
  SEGL_FIELD_FLOW_FINISHED = 420;
  // `medcom:SecurityLevel`. The level that counts is the card's. (number)
  SEGL_FIELD_SECURITY_LEVEL = 421;
  // `wsu:Created`. (time)
  SEGL_FIELD_CREATED = 422;
  // What the headers say: the sender's word, unless a message signature covers them. (headers record)
  SEGL_FIELD_HEADERS = 423;
  // The certificate that signed the message, in DER. (bytes)
  SEGL_FIELD_MESSAGE_SIGNER = 424;
  // The name of the body's element, as `{namespace}name`. (text)
  SEGL_FIELD_OPERATION = 425;
  // The elements in the body, each declaring the namespaces that it inherited. (text)
  SEGL_FIELD_BODY = 426;
  // The name of a header, as `{namespace}name`. (text)
  SEGL_FIELD_HEADER_NAME = 427;
  // An XML element that declares its namespaces. (text)
  SEGL_FIELD_XML = 428;
  // The dialect of IDWS: `liberty` (SOAP 1.1) or `xua` (SOAP 1.2). In a call the SOAP version decides by default. In `headers`, that of a call with a token, or of its checked response. (text)
  SEGL_FIELD_DIALECT = 429;
  // Takes an IDWS response that is not signed. Only TLS then shows who answered. (flag)
  SEGL_FIELD_ALLOW_UNSIGNED_REPLY = 430;
  // The security header has been checked, so it is handed on without its demand to be understood. (flag)
  SEGL_FIELD_SECURITY_UNDERSTOOD = 431;
  // `SystemOwnerName`. (text)
  SEGL_FIELD_SYSTEM_OWNER = 440;
  // `SystemVersion`. (text)
  SEGL_FIELD_SYSTEM_VERSION = 441;
  // `OrgResponsibleName`. (text)
  SEGL_FIELD_ORG_RESPONSIBLE_NAME = 442;
  // `OrgUsingName`. (text)
  SEGL_FIELD_ORG_USING_NAME = 443;
  // `OrgUsingID`. (text)
  SEGL_FIELD_ORG_USING_ID = 444;
  // The format of `OrgUsingID`, such as `medcom:locationnumber`. (text)
  SEGL_FIELD_ORG_USING_ID_FORMAT = 445;
  // `RequestedRole`. (text)
  SEGL_FIELD_REQUESTED_ROLE = 446;
  // Spells the header `WhiteListingHeader`, as the vaccination service does. (flag)
  SEGL_FIELD_FOR_VACCINATIONS = 447;
  // The CPR number of the user at the keyboard. (text)
  SEGL_FIELD_ACTING_USER = 450;
  // The CPR number of the user whom she acts for. (text)
  SEGL_FIELD_RESPONSIBLE_USER = 451;
  // That user's authorisation code. As input it needs `responsible_user`. (text)
  SEGL_FIELD_RESPONSIBLE_AUTHORISATION_CODE = 452;
  // The patient's CPR number. (text)
  SEGL_FIELD_PATIENT = 453;
  // The user overrides the patient's refusal of consent. As input, leaving it out changes nothing. (flag)
  SEGL_FIELD_CONSENT_OVERRIDE = 454;
  // The `OnBehalfOf` header of the medicine card and the vaccination register. (on_behalf_of_header record)
  SEGL_FIELD_ON_BEHALF_OF_HEADER = 455;
  // The namespace to write a header in. (text)
  SEGL_FIELD_NAMESPACE = 456;
  // The least level, 1 to 5. 3 by default. (number)
  SEGL_FIELD_MINIMUM_LEVEL = 500;
  // The greatest time since login. (duration)
  SEGL_FIELD_MAX_CARD_AGE = 501;
  // The only care providers that may call. (text, repeated)
  SEGL_FIELD_ALLOWED_CVR = 502;
  // The list of allowed CVR numbers applies even if it is empty, and then lets nobody in. (flag)
  SEGL_FIELD_RESTRICT_CVRS = 503;
  // The only DGWS versions that are accepted. (text, repeated)
  SEGL_FIELD_ALLOWED_VERSION = 504;
  // The list of allowed versions applies even if it is empty. (flag)
  SEGL_FIELD_RESTRICT_VERSIONS = 505;
  // Whether the message itself must be signed. If it is left out, it is inherited. (flag)
  SEGL_FIELD_SIGNED_MESSAGE = 506;
  // Attributes that the card must have, such as `cpr` or `role`. (text, repeated)
  SEGL_FIELD_REQUIRE = 507;
  // Attributes that a register must have confirmed lately. (freshness record, repeated)
  SEGL_FIELD_REQUIRE_VERIFIED = 508;
  // How long ago that may be. (duration)
  SEGL_FIELD_MAX_AGE = 509;
  // Lets a user break the glass. Only an operation's policy can say this. (flag)
  SEGL_FIELD_ALLOW_BREAK_GLASS = 510;
  // The policy of an operation, of a client system, or of that pair. (rule record, repeated)
  SEGL_FIELD_RULE = 511;
  // Refuses operations that have no policy. (flag)
  SEGL_FIELD_ONLY_LISTED_OPERATIONS = 512;
  // Headers, as `{namespace}name`, that may be marked `mustUnderstand`. (text, repeated)
  SEGL_FIELD_UNDERSTANDS = 513;
  // How far the token service sets a card's start back. Five minutes by default. (duration)
  SEGL_FIELD_BACKDATING = 514;
  // How far a signed timestamp may be from the clock. Five minutes by default. (duration)
  SEGL_FIELD_FRESHNESS = 515;
  // How long a request before DGWS 1.1 is remembered. Five minutes by default. (duration)
  SEGL_FIELD_RETRANSMISSION_WINDOW = 516;
  // The service has a key to sign replies with. (flag)
  SEGL_FIELD_SIGNS_RECEIPTS = 517;
  // The program keeps the replay store itself, and is asked to insert each entry. (flag)
  SEGL_FIELD_HOST_REPLAY_STORE = 518;
  // The program writes a record when it is asked to. Breaking the glass needs this. (flag)
  SEGL_FIELD_HOST_AUDIT = 519;
  // Does nothing: every caller comes with an audit record. (flag)
  SEGL_FIELD_AUDIT_CALLS = 520;
  // The entries that the built-in replay store has room for. (number)
  SEGL_FIELD_REPLAY_CAPACITY = 521;
  // The entries that it has room for from one signer. (number)
  SEGL_FIELD_REPLAY_CAPACITY_PER_SIGNER = 522;
  // Refuses messages that depart from the profile. (flag)
  SEGL_FIELD_STRICT = 523;
  // Every caller comes with a copy of its request's `body`. (flag)
  SEGL_FIELD_KEEP_BODY = 524;
  // Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can then be used. (flag)
  SEGL_FIELD_ALLOW_BEARER_TOKENS = 525;
  // The provider has an audience, and so takes IDWS calls where `allow_token` is given. (flag)
  SEGL_FIELD_TAKES_TOKENS = 526;
  // Whether an ID card may pass. If it is left out it is inherited, and by default one may. (flag)
  SEGL_FIELD_ACCEPT_CARDS = 527;
  // Whether an IDWS token may make the call. If it is left out it is inherited, and by default one may unless the policy demands what only a card can show. (flag)
  SEGL_FIELD_ACCEPT_TOKENS = 528;
  // The least assurance of a token: `Low`, `Substantial` (the default) or `High`. (text)
  SEGL_FIELD_MINIMUM_ASSURANCE = 529;
  // Attributes that a token must have, by their whole names or as `cpr`. (text, repeated)
  SEGL_FIELD_REQUIRE_IN_TOKEN = 530;
  // Privileges that a token must have, in any scope and without a constraint. (text, repeated)
  SEGL_FIELD_REQUIRE_PRIVILEGE = 531;
  // The only grounds on which a token may act for another, each a `relation_kind`. (text, repeated)
  SEGL_FIELD_ALLOWED_RELATION = 532;
  // The list of allowed relations applies even if it is empty. (flag)
  SEGL_FIELD_RESTRICT_RELATIONS = 533;
  // Privileges that each procuration in a token must have. (text, repeated)
  SEGL_FIELD_PROCURATION_PRIVILEGE = 534;
  // The body's element, as `{namespace}name`, with the patient's CPR number for the audit record. A token must be allowed to act for her. (text)
  SEGL_FIELD_PATIENT_ELEMENT = 535;
  // The only roles that may call: education codes such as `7170`, and national roles. (text, repeated)
  SEGL_FIELD_ALLOWED_ROLE = 536;
  // The list of allowed roles applies even if it is empty, and then lets nobody in. (flag)
  SEGL_FIELD_RESTRICT_ROLES = 537;
  // Whether the acting user in the HSUID header must be the card's. If it is left out, it is inherited. (flag)
  SEGL_FIELD_ACTING_USER_MUST_MATCH = 538;
  // The actions that belong to an operation. Only an operation's policy can say this. (text, repeated)
  SEGL_FIELD_ALLOWED_ACTION = 539;
  // The list of actions applies even if it is empty. (flag)
  SEGL_FIELD_RESTRICT_ACTIONS = 540;
  // Lets a card of level 1 or 2 pass, where the policy asks for so little. (flag)
  SEGL_FIELD_ALLOW_UNSIGNED = 600;
  // The card's level, or 5 if the employee also signed the envelope. With a token it is 0. (number)
  SEGL_FIELD_LEVEL = 601;
  // The same request came before. Give the stored reply; with none, act unless you already have. (flag)
  SEGL_FIELD_IS_RETRANSMISSION = 602;
  // What a reply must know of its request. It is opaque, and not to be stored. (bytes)
  SEGL_FIELD_REPLY_CONTEXT = 603;
  // The reply must carry the provider's own DGWS 1.1 card. (flag)
  SEGL_FIELD_REPLY_NEEDS_CARD = 604;
  // More calls will follow in this flow. (flag)
  SEGL_FIELD_FLOW_RUNNING = 605;
  // A record for the audit log. It holds personal data. (audit_record record)
  SEGL_FIELD_AUDIT_RECORD = 606;
  // `call_accepted`, `call_refused`, `glass_broken` or `patient_named`. (text)
  SEGL_FIELD_EVENT = 607;
  // A role or authorisation code was taken on the user's word. Check it later. (flag)
  SEGL_FIELD_HAS_CLAIM_TO_CHECK = 608;
  // What the program must do next. Before a verdict: `replay` or `audit`. For a task, see `task_step`. (text)
  SEGL_FIELD_STEP = 609;
  // The 32 bytes to insert atomically, unless they are there. (bytes)
  SEGL_FIELD_REPLAY_KEY = 610;
  // 32 bytes that name the signer whose share of the store the entry counts against. (bytes)
  SEGL_FIELD_REPLAY_OWNER = 611;
  // The first instant at which the entry may be forgotten. (time)
  SEGL_FIELD_REPLAY_EXPIRES = 612;
  // For a replay entry `new`, `seen` or `full`; for an audit record `written`. (text)
  SEGL_FIELD_OUTCOME = 613;
  // Lets an IDWS call pass, at a provider that has an audience. Without it no token does. (flag)
  SEGL_FIELD_ALLOW_TOKEN = 614;
  // The IDWS token that has passed, in place of a card. (assertion record)
  SEGL_FIELD_VERIFIED_TOKEN = 615;
  // The reply must be signed: in IDWS, in DGWS 1.1 and as a receipt. (flag)
  SEGL_FIELD_REPLY_NEEDS_SIGNATURE = 616;
  // In an IDWS call, a header that anyone may have added: its place among the header's elements, from 0. (number, repeated)
  SEGL_FIELD_UNSIGNED_HEADER = 617;
  // The head of an audit log's chain. Keep it elsewhere, to show later that nothing was cut off. (text)
  SEGL_FIELD_HEAD = 618;
  // `c14n` or `exc-c14n` (the default), either perhaps with `-with-comments`. (text)
  SEGL_FIELD_CANONICALISATION = 700;
  // Takes only the first element with this name, as `{namespace}name`. (text)
  SEGL_FIELD_ELEMENT = 701;
  // The `InclusiveNamespaces` prefix list, such as `xs #default`. (text)
  SEGL_FIELD_PREFIXES = 702;
  // Departures from the profile. (finding record, repeated)
  SEGL_FIELD_FINDING = 703;
  // What was found, and what to do about it. (text)
  SEGL_FIELD_EXPLANATION = 705;
  // The draft that names the user to a gateway. (draft record)
  SEGL_FIELD_DRAFT = 800;
  // What to add to the gateway's address when posting the message. (text)
  SEGL_FIELD_URL_PATH = 801;
  // What a gateway answered: `login_required`, `response`, `card` or `done`. (text)
  SEGL_FIELD_GATEWAY_REPLY = 802;
  // A page at which the user can sign. Show it to that user only. (text)
  SEGL_FIELD_BROWSER_URL = 803;
  // The secret by which a gateway or a signing server knows the calling system. (text)
  SEGL_FIELD_CALLER_SECRET = 804;
  // The program has a store for cards, and is asked to load, save, remove and lock. (flag)
  SEGL_FIELD_HOST_STORE = 900;
  // What a task is for. (text)
  SEGL_FIELD_GOAL = 901;
  // The session has a signer: `silent`, or one that `prompts` the user. (text)
  SEGL_FIELD_SIGNER_KIND = 902;
  // The system's key may prompt the user, so no card is renewed in the background. (flag)
  SEGL_FIELD_SYSTEM_KEY_PROMPTS = 903;
  // A call may prompt for a login that it cannot go on without. (flag)
  SEGL_FIELD_ALLOW_PROMPTS = 904;
  // The number by which `wake` and `cancel` name the task whose handle this comes with. (number)
  SEGL_FIELD_TASK_ID = 905;
  // Tasks whose `wait` is over. (number, repeated)
  SEGL_FIELD_WAKE = 906;
  // Logins that are no longer wanted. A program that can interrupt one may abandon it. (number, repeated)
  SEGL_FIELD_CANCEL = 907;
  // What a `warn` or `failed` step reports. (failure record)
  SEGL_FIELD_CAUSE = 908;
  // Who gets a `post`: `sts`, `service`, `gateway`, `gateway_proxy` or `signing_server`. (text)
  SEGL_FIELD_PEER = 909;
  // What the payload is: a `body` in UTF-8, or a whole `envelope`. (text)
  SEGL_FIELD_CONTENT = 910;
  // The request, or the gateway call, that the payload is the reply to. (handle)
  SEGL_FIELD_REQUEST = 911;
  // The card to have signed. (handle)
  SEGL_FIELD_PENDING_CARD = 912;
  // The name under which a user is enrolled at a signing server. (text)
  SEGL_FIELD_ENROLLED_USER = 913;
  // The user's secret at a signing server. (text)
  SEGL_FIELD_SECRET = 914;
  // The secret to replace it with. (text)
  SEGL_FIELD_NEW_SECRET = 915;
  // The `task_id` of the last login that a task waited for, whose error it may share. (number)
  SEGL_FIELD_LOGIN_ID = 916;
  // The session logs in with bootstrap tokens or JWTs, in place of a signer. Getting one counts as a prompt. (flag)
  SEGL_FIELD_SUPPLIES_TOKENS = 917;
  // The person whom a citizen asks to act for. (relation record)
  SEGL_FIELD_ON_BEHALF_OF = 918;
  // `procuration`, `parental_custody`, `ward_custody` or `partly_ward_custody`. A token may also state `other`. (text)
  SEGL_FIELD_RELATION_KIND = 919;
  // How long to sleep before the next try. (duration)
  SEGL_FIELD_RETRY_AFTER = 920;
  // A SAML assertion, plain or encrypted, or a JWT, as XML. As input, whatever `token_parse` reads. It is a secret. (text)
  SEGL_FIELD_TOKEN = 1000;
  // What a token seems to be for: `bootstrap`, `login`, `idws`, `jwt` or `encrypted`. Never trust it. (text)
  SEGL_FIELD_TOKEN_KIND = 1001;
  // What a token says, none of which has been verified. An encrypted one and a JWT say nothing. (assertion record)
  SEGL_FIELD_UNVERIFIED_ASSERTION = 1002;
  // The token's ID. Some issuers give every token the same. (text)
  SEGL_FIELD_TOKEN_ID = 1003;
  // The certificate in the token's signature, in DER. (bytes)
  SEGL_FIELD_TOKEN_SIGNER = 1004;
  // `OIOH3`, `OIO3`, `OIOH2` or `OIO2`. (text)
  SEGL_FIELD_PROFILE = 1005;
  // How sure the issuer is of the user: `Low`, `Substantial` (a draft's default) or `High`. (text)
  SEGL_FIELD_ASSURANCE = 1006;
  // A web application's or an IDWS service's name at the token service. In a token's draft `https://sts.sosi.dk/` by default. (text)
  SEGL_FIELD_AUDIENCE = 1007;
  // The parties that a token is for, or the names by which a provider takes IDWS tokens. (text, repeated)
  SEGL_FIELD_AUDIENCES = 1008;
  // The address at which a bearer token may be presented: a web application's login address. (text)
  SEGL_FIELD_RECIPIENT = 1009;
  // The certificate of the one system that may present a token. DER in a result; DER or PEM as input. (bytes)
  SEGL_FIELD_HOLDER = 1010;
  // The first instant at which what a token says no longer holds. A web application's session should end by then. (time)
  SEGL_FIELD_EXPIRES = 1011;
  // When the user logged in. (time)
  SEGL_FIELD_AUTHENTICATED_AT = 1012;
  // The employer's name. (text)
  SEGL_FIELD_ORGANISATION = 1013;
  // The user's full name. (text)
  SEGL_FIELD_FULL_NAME = 1014;
  // A token's attributes, by their names on the wire. (token_attribute record, repeated)
  SEGL_FIELD_TOKEN_ATTRIBUTE = 1015;
  // An attribute's values. One that holds elements is given as XML. (text, repeated)
  SEGL_FIELD_VALUES = 1016;
  // The user's privileges (OIO BPP). (privilege_group record, repeated)
  SEGL_FIELD_PRIVILEGE_GROUP = 1017;
  // Why the token's privileges cannot be read. It then has no `privilege_group`. (failure record)
  SEGL_FIELD_PRIVILEGES_ERROR = 1018;
  // Where privileges hold. (text)
  SEGL_FIELD_SCOPE = 1019;
  // Privileges, such as national roles. (text, repeated)
  SEGL_FIELD_PRIVILEGE = 1020;
  // Constraints on all the privileges of a group. (pair record, repeated)
  SEGL_FIELD_CONSTRAINT = 1021;
  // National roles to grant in the employer's organisation. (text, repeated)
  SEGL_FIELD_NATIONAL_ROLE = 1022;
  // `rsa-1_5-aes-cbc`, the default, which the national services read; or `rsa-oaep-aes-gcm`. (text)
  SEGL_FIELD_ENCRYPTION = 1023;
  // A start-up assertion in a `samlp:Response`, in base64: the form's field `SAMLResponse`. It is a secret. (text)
  SEGL_FIELD_SAML_RESPONSE = 1024;
  // Further fields of the form, such as the patient's. (pair record, repeated)
  SEGL_FIELD_FORM_FIELD = 1025;
  // A page that posts a start-up assertion. It is a secret. (text)
  SEGL_FIELD_HTML = 1026;
  // More keys to decrypt with, for the time when a certificate is being renewed. (handle, repeated)
  SEGL_FIELD_OTHER_KEY = 1027;
  // The persons whom a token's subject acts for: by custody, and by a procuration that has no constraint. (relation record, repeated)
  SEGL_FIELD_RELATION = 1028;
  // Why the token's relations cannot be read. It then has no `relation`. (failure record)
  SEGL_FIELD_RELATIONS_ERROR = 1029;
  // Every CPR number that a verified token may act for, as `normalise` gives it. (text, repeated)
  SEGL_FIELD_MAY_ACT_FOR = 1030;
  // A JSON Web Token in its compact form. It is a secret. (text)
  SEGL_FIELD_JWT = 1031;

type
  // C's size_t. NativeUInt has the wrong size before Delphi 2009.
  TSeglSize = {$IF SizeOf(Pointer) = 8}UInt64{$ELSE}Cardinal{$IFEND};

  // An audit log in a file. Thread-safe.
  PSeglAuditLog = ^TSeglAuditLog;
  TSeglAuditLog = record end;

  // Cards in a folder that several processes share. Thread-safe.
  PSeglCardStore = ^TSeglCardStore;
  TSeglCardStore = record end;

  // Why a function failed.
  PSeglError = ^TSeglError;
  TSeglError = record end;

  // The addresses of the token services, and which of them have failed lately. Thread-safe.
  PSeglFailover = ^TSeglFailover;
  TSeglFailover = record end;

  // The CAs, CRLs and token services that a program trusts. Thread-safe.
  PSeglFederation = ^TSeglFederation;
  TSeglFederation = record end;

  // A private key and its certificate. Thread-safe.
  PSeglKey = ^TSeglKey;
  TSeglKey = record end;

  // Keeps other processes from logging in under one key. Thread-safe.
  PSeglLoginLock = ^TSeglLoginLock;
  TSeglLoginLock = record end;

  // Verifies a service's requests and applies its policy. Thread-safe.
  PSeglProvider = ^TSeglProvider;
  TSeglProvider = record end;

  // Verifies the start-up assertions that a web application gets. Thread-safe.
  PSeglReceiver = ^TSeglReceiver;
  TSeglReceiver = record end;

  // Settings, or a result. Any number of threads may read one, while none changes it.
  PSeglRecord = ^TSeglRecord;
  TSeglRecord = record end;

  // One user, in one role, at one system; or the system itself. Thread-safe.
  PSeglSession = ^TSeglSession;
  TSeglSession = record end;

  // What a program's sessions share: its token services, its cards and the logins under way. Thread-safe.
  PSeglSessionClient = ^TSeglSessionClient;
  TSeglSessionClient = record end;

  // For tests: a federation in memory, which issues any card. Thread-safe.
  PSeglTestFederation = ^TSeglTestFederation;
  TSeglTestFederation = record end;

// Opens an audit log, creating the file if need be. Several processes may share it, and `segl audit` reads it.
function segl_audit_log_open(APath: PAnsiChar; out ALog: PSeglAuditLog): PSeglError;

// Frees an audit log. All that was appended is on the disk already.
procedure segl_audit_log_free(ALog: PSeglAuditLog);

// Appends the `SEGL_FIELD_AUDIT_RECORD` of a caller, a refusal, an audit step or `segl_audit_for_patient`, and returns
// once it is on the disk. After an error, refuse the call.
function segl_audit_log_append(ALog: PSeglAuditLog; ASource: PSeglRecord): PSeglError;

// Gives the `SEGL_FIELD_HEAD` of the log's chain.
function segl_audit_log_head(ALog: PSeglAuditLog; out AHead: PSeglRecord): PSeglError;

// Gives a further record of a call, for a patient whom only the application knows. Append it before the reply is sent.
function segl_audit_for_patient(ACaller: PSeglRecord; ACpr: PAnsiChar; out ANamed: PSeglRecord): PSeglError;

// Opens a folder of cards, creating it if need be. On Unix, one that other users can enter is refused. Programs in
// Rust, Java, .NET and C can share it.
function segl_card_store_open(AFolder: PAnsiChar; out AStore: PSeglCardStore): PSeglError;

// Frees a store. Its cards stay in the folder, and its locks stay taken.
procedure segl_card_store_free(AStore: PSeglCardStore);

// Gives the card under `cache_key`, or an empty record. Either answers the step `load`.
function segl_card_store_load(AStore: PSeglCardStore; ACacheKey: PAnsiChar; out ACard: PSeglRecord): PSeglError;

// Replaces the card under `cache_key`. `card` may be the step `save`.
function segl_card_store_save(AStore: PSeglCardStore; ACacheKey: PAnsiChar; ACard: PSeglRecord;
    ANow: Int64): PSeglError;

// Forgets the card under `cache_key`, if there is one.
function segl_card_store_remove(AStore: PSeglCardStore; ACacheKey: PAnsiChar): PSeglError;

// Makes the lock for `cache_key`. Take it with `segl_login_lock_try`.
function segl_card_store_lock(AStore: PSeglCardStore; ACacheKey: PAnsiChar; out ALock: PSeglLoginLock): PSeglError;

// Tries to take a lock. If the result has `SEGL_FIELD_RETRY_AFTER`, sleep that long and try again. Otherwise the
// login may go on: it has the lock, or has waited 30 seconds.
function segl_login_lock_try(ALock: PSeglLoginLock; out AOutcome: PSeglRecord): PSeglError;

// Releases a lock, or gives up waiting for it.
procedure segl_login_lock_free(ALock: PSeglLoginLock);

// Opens a key file in PKCS#12, JKS, PEM or DER. `password` may be nil.
function segl_key_load(APath: PAnsiChar; APassword: PAnsiChar; ASettings: PSeglRecord; out AKey: PSeglKey): PSeglError;

// Like `segl_key_load`, from the file's bytes.
function segl_key_from_bytes(AFile: Pointer; AFileLength: TSeglSize; APassword: PAnsiChar;
    ASettings: PSeglRecord; out AKey: PSeglKey): PSeglError;

// Frees a key, and zeroes it.
procedure segl_key_free(AKey: PSeglKey);

// Gives the key's `SEGL_FIELD_CERTIFICATE`.
function segl_key_describe(AKey: PSeglKey; out ADescription: PSeglRecord): PSeglError;

// Hashes `data` and signs the hash. It gives `SEGL_FIELD_SIGNATURE`. `algorithm` may be nil.
function segl_key_sign(AKey: PSeglKey; AAlgorithm: PAnsiChar; AData: Pointer; ADataLength: TSeglSize;
    out ASignedData: PSeglRecord): PSeglError;

// Reads a certificate in DER or PEM. It verifies nothing.
function segl_certificate_describe(ACertificate: Pointer; ACertificateLength: TSeglSize;
    out ADescription: PSeglRecord): PSeglError;

// Makes a card and signs it. Its XML is in `SEGL_FIELD_CARD`.
function segl_card_sign(ADraft: PSeglRecord; AKey: PSeglKey; ANow: Int64; out ACard: PSeglRecord): PSeglError;

// For a key outside Segl, such as a smart card's: makes a card that waits for a signature of its `SEGL_FIELD_BYTES_TO_SIGN`. Give the
// signer's certificate if it is known.
function segl_card_prepare(ADraft: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    ANow: Int64; out APending: PSeglRecord): PSeglError;

// Verifies the signature and gives the card. After an error it can be tried again.
function segl_card_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out ACard: PSeglRecord): PSeglError;

// Makes a card of level 2, or with nil for both credentials one of level 1.
function segl_card_unsigned(ADraft: PSeglRecord; AUsername: PAnsiChar; APassword: PAnsiChar; ANow: Int64;
    out ACard: PSeglRecord): PSeglError;

// Makes an unsigned card that only names the user to a gateway.
function segl_card_placeholder(ADraft: PSeglRecord; ANow: Int64; out ACard: PSeglRecord): PSeglError;

// For tests: the card that a token service with `key` would issue to the holder of `certificate`. In DGWS 1.1
// the draft also needs `SEGL_FIELD_SYSTEM_CERTIFICATE`.
function segl_card_issue(ADraft: PSeglRecord; AKey: PSeglKey; ACertificate: Pointer;
    ACertificateLength: TSeglSize; ANow: Int64; out ACard: PSeglRecord): PSeglError;

// Imports a card, or takes it out of a message. Only its structure is checked.
function segl_card_parse(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out ACard: PSeglRecord): PSeglError;

// Reads a card from the text of its `SEGL_FIELD_STORED_CARD`.
function segl_card_from_stored(AStored: PAnsiChar; out ACard: PSeglRecord): PSeglError;

// Gives the `SEGL_FIELD_CACHE_KEY` of a draft's cards. Only DGWS 1.1 needs the system's certificate.
function segl_card_cache_key(ADraft: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    out AName: PSeglRecord): PSeglError;

// Checks that a cached card matches its draft and is still valid, and gives `SEGL_FIELD_CARD_STATE`.
function segl_card_assess(AFederation: PSeglFederation; ADraft: PSeglRecord; ACard: PSeglRecord;
    ANow: Int64; out AAssessment: PSeglRecord): PSeglError;

// Makes the request for the token service at `address`, from a card that its holder has just signed. Only DGWS
// 1.1 needs `key`, the system's.
function segl_login_request(ACard: PSeglRecord; AAddress: PAnsiChar; ASettings: PSeglRecord;
    AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;

// Verifies the answer to the request with `card`, and gives the issued card. After a retryable error, try the
// next token service.
function segl_login_read_response(AFederation: PSeglFederation; ACard: PSeglRecord; AStatus: Word;
    AResponse: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AIssued: PSeglRecord): PSeglError;

// Starts keeping track of the token services in `SEGL_FIELD_ADDRESSES`.
function segl_failover_new(AAddresses: PSeglRecord; out AFailover: PSeglFailover): PSeglError;

// Frees a failover.
procedure segl_failover_free(AFailover: PSeglFailover);

// Gives the token services' addresses in the order to try them for a login.
function segl_failover_for_login(AFailover: PSeglFailover; ANow: Int64; out AAddresses: PSeglRecord): PSeglError;

// Gives the addresses to try for an early renewal. It leaves out those that failed lately, so it may give none.
function segl_failover_for_renewal(AFailover: PSeglFailover; ANow: Int64; out AAddresses: PSeglRecord): PSeglError;

// Notes that a token service cannot issue cards now.
function segl_failover_failed(AFailover: PSeglFailover; AAddress: PAnsiChar; ANow: Int64): PSeglError;

// Notes that a token service answered, even if it refused the login.
function segl_failover_answered(AFailover: PSeglFailover; AAddress: PAnsiChar): PSeglError;

// Makes a request around `body`. Post its `SEGL_FIELD_BYTES` with its `SEGL_FIELD_CONTENT_TYPE` and
// `SEGL_FIELD_SOAP_ACTION`. If a message must be signed and `key` is nil, it has `SEGL_FIELD_BYTES_TO_SIGN`
// instead, for `segl_message_complete`.
function segl_call_wrap(ASettings: PSeglRecord; ACard: PSeglRecord; ABody: PAnsiChar; AKey: PSeglKey;
    ANow: Int64; out ARequest: PSeglRecord): PSeglError;

// Like `segl_call_wrap`, for an envelope that another SOAP stack made.
function segl_call_insert(ASettings: PSeglRecord; ACard: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;

// Signs a message that waits for its signature.
function segl_message_sign(APending: PSeglRecord; AKey: PSeglKey; out AMessage: PSeglRecord): PSeglError;

// Verifies the signature and gives the message. After an error it can be tried again.
function segl_message_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out AMessage: PSeglRecord): PSeglError;

// Checks the answer to a request. A fault is an error. `segl_envelope_read` then takes the body out.
function segl_read_reply(ARequest: PSeglRecord; AFederation: PSeglFederation; AStatus: Word;
    AReply: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AResponse: PSeglRecord): PSeglError;

// Takes an envelope apart, under the limits of `federation` if that is not nil. It verifies nothing.
function segl_envelope_read(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out AParts: PSeglRecord): PSeglError;

// Gives the first header named `{namespace}name` as `SEGL_FIELD_XML`, if there is one. It verifies nothing.
function segl_envelope_header(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; AName: PAnsiChar; out AHeader: PSeglRecord): PSeglError;

// For handing a verified message to another parser. If a signature covers an `xop:Include`, it gives the package
// with the signed text in that place, as `SEGL_FIELD_BYTES` and `SEGL_FIELD_CONTENT_TYPE`. Otherwise the record is
// empty: hand on the message itself.
function segl_envelope_inline(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out AMessage: PSeglRecord): PSeglError;

// Gives the request that `caller` came with, as a SOAP stack should read it: in UTF-8 under its own
// `SEGL_FIELD_CONTENT_TYPE`, inlined, without an IDWS call's unsigned headers, and with Segl's marked as understood.
function segl_envelope_for_service(AFederation: PSeglFederation; ACaller: PSeglRecord; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; out AMessage: PSeglRecord): PSeglError;

// Gives a document's canonical form as `SEGL_FIELD_BYTES`.
function segl_canonicalise(ASettings: PSeglRecord; ADocument: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out ACanonical: PSeglRecord): PSeglError;

// Gives a `SEGL_FIELD_FINDING` for each of a message's departures from the profile.
function segl_lint(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out AFindings: PSeglRecord): PSeglError;

// Checks a `SEGL_FIELD_CPR` or `SEGL_FIELD_CVR` as a user typed it, and gives its digits; or checks a
// `SEGL_FIELD_CALLER_SECRET`, and gives it trimmed.
function segl_normalise(ATyped: PSeglRecord; out ADigits: PSeglRecord): PSeglError;

// Gives the library's `SEGL_FIELD_RELEASE`, and in `SEGL_FIELD_COUNT` how many objects have not been freed.
function segl_library_describe(out ADescription: PSeglRecord): PSeglError;

// Gives an HSUID header with both its attributes and its named values, such as `SEGL_FIELD_PATIENT`.
function segl_hsuid_describe(AHsuid: PSeglRecord; out ADescription: PSeglRecord): PSeglError;

// One of the `SEGL_ERROR_` numbers, or `SEGL_OK` for nil.
function segl_error_code(AError: PSeglError): Cardinal;

// The code's stable name, such as `card_expired`, or `ok` for nil.
function segl_error_name(AError: PSeglError): PAnsiChar;

// The cause and the likely cure, never nil. It holds no personal data, so it can be logged.
function segl_error_message(AError: PSeglError): PAnsiChar;

// Whether the same call may succeed later.
function segl_error_is_retryable(AError: PSeglError): Boolean;

// The error's fields, such as the other party's fault. When a provider refuses a request, this has the fault to
// answer with: `SEGL_FIELD_BYTES`, `SEGL_FIELD_CONTENT_TYPE` and `SEGL_FIELD_STATUS`.
function segl_error_details(AError: PSeglError): PSeglRecord;

// Frees an error.
procedure segl_error_free(AError: PSeglError);

// Reads a federation's file, the certificates and CRLs that it names, and its cache. It downloads nothing.
function segl_federation_load(APath: PAnsiChar; out AFederation: PSeglFederation): PSeglError;

// Makes a federation from values: at least a `SEGL_FIELD_ROOT` and a `SEGL_FIELD_SIGNER`.
function segl_federation_new(ASettings: PSeglRecord; out AFederation: PSeglFederation): PSeglError;

// Frees a federation. Its providers work on.
procedure segl_federation_free(AFederation: PSeglFederation);

// Gives a federation's CAs and CRLs.
function segl_federation_describe(AFederation: PSeglFederation; out AState: PSeglRecord): PSeglError;

// Verifies the card in any message. It applies no policy: a service should use a provider.
function segl_federation_verify(AFederation: PSeglFederation; AMessage: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out AClaims: PSeglRecord): PSeglError;

// Runs `segl_federation_verify` in parallel for each `SEGL_FIELD_ITEM`, and gives a `SEGL_FIELD_RESULT` for each.
function segl_federation_verify_batch(AFederation: PSeglFederation; ABatch: PSeglRecord; ANow: Int64;
    out AResults: PSeglRecord): PSeglError;

// Checks a user's or a system's certificate: chain, dates and revocation.
function segl_federation_check_certificate(AFederation: PSeglFederation; ACertificate: Pointer;
    ACertificateLength: TSeglSize; ANow: Int64): PSeglError;

// Gives a `SEGL_FIELD_CRL_URL` for each CRL to fetch now.
function segl_crls_due(AFederation: PSeglFederation; ANow: Int64; out ADue: PSeglRecord): PSeglError;

// Verifies a CRL and starts to use it. `address` is where it was fetched from, or nil. The outcome has `SEGL_FIELD_IS_NEW`.
function segl_crl_update(AFederation: PSeglFederation; AList: Pointer; AListLength: TSeglSize;
    AAddress: PAnsiChar; ANow: Int64; out AOutcome: PSeglRecord): PSeglError;

// Notes that a CRL's download failed. It is due again in a minute.
function segl_crl_failed(AFederation: PSeglFederation; AAddress: PAnsiChar; ANow: Int64): PSeglError;

// Reads again the issuing CAs and the CRLs that the federation's file names.
function segl_crls_reload(AFederation: PSeglFederation): PSeglError;

// Makes a call through a gateway, for the user of `draft`. Post it to the gateway's `SEGL_FIELD_URL_PATH`.
function segl_gateway_wrap(ASettings: PSeglRecord; ADraft: PSeglRecord; ABody: PAnsiChar; ANow: Int64;
    out ACall: PSeglRecord): PSeglError;

// Like `segl_gateway_wrap`, for an envelope that another SOAP stack made.
function segl_gateway_insert(ASettings: PSeglRecord; ADraft: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACall: PSeglRecord): PSeglError;

// Makes the request that begins a login. Its reply has the bytes for the user to sign.
function segl_gateway_begin_login(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;

// Makes the request that completes a login with the user's signature.
function segl_gateway_complete_login(ADraft: PSeglRecord; ASignature: Pointer;
    ASignatureLength: TSeglSize; ACertificate: Pointer; ACertificateLength: TSeglSize; ANow: Int64;
    out ACall: PSeglRecord): PSeglError;

// Makes the request for the user's card.
function segl_gateway_fetch_card(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;

// Makes the request that removes the user's card from the gateway.
function segl_gateway_log_out(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;

// Reads a gateway's answer, whose kind is in `SEGL_FIELD_GATEWAY_REPLY`. Only a signed reply needs `federation`.
function segl_gateway_read_reply(ACall: PSeglRecord; AFederation: PSeglFederation; AStatus: Word;
    AReply: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AAnswer: PSeglRecord): PSeglError;

// Like `segl_call_wrap`, with an IDWS token. `key` is the one that the token names. The settings need `SEGL_FIELD_TO`,
// `SEGL_FIELD_ACTION` and `SEGL_FIELD_PROVIDER`.
function segl_call_wrap_with_token(ASettings: PSeglRecord; AToken: PSeglRecord; ABody: PAnsiChar;
    AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;

// Like `segl_call_wrap_with_token`, for an envelope that another SOAP stack made.
function segl_call_insert_token(ASettings: PSeglRecord; AToken: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;

// Like `segl_provider_verify`, but an IDWS call passes too if the provider has `SEGL_FIELD_AUDIENCES`. That caller has
// `SEGL_FIELD_VERIFIED_TOKEN` in place of a card's fields, and its reply needs a key. No other function of a provider
// takes a token.
function segl_provider_verify_card_or_token(AProvider: PSeglProvider; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;

// 1 if `caller` has a `SEGL_FIELD_VERIFIED_TOKEN` whose subject is the person with this CPR number, or acts for that
// person. Otherwise 0: also for a card, which says nothing of whom its user treats.
function segl_may_act_for(ACaller: PSeglRecord; ACpr: PAnsiChar): Integer;

// Verifies an IDWS token for `audience`: alone, in a token service's response, or in a call, whose signature it then
// checks too. It gives `SEGL_FIELD_VERIFIED_TOKEN`. It applies no policy: a service should use a provider.
function segl_federation_verify_token(AFederation: PSeglFederation; AMessage: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; AAudience: PAnsiChar; ANow: Int64; out AVerified: PSeglRecord): PSeglError;

// `segl_federation_verify_token` for a message that has a token, and `segl_federation_verify` for any other.
function segl_federation_verify_card_or_token(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AAudience: PAnsiChar; ANow: Int64;
    out AVerified: PSeglRecord): PSeglError;

// Checks an IDWS response whose request is not at hand, such as a stored one. `provider` says who must have signed it,
// as `SEGL_FIELD_PROVIDER` does.
function segl_federation_verify_response(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AProvider: PSeglRecord; ANow: Int64;
    out AResponse: PSeglRecord): PSeglError;

// Makes a provider, from values or from the policy file in `SEGL_FIELD_PATH`. With no settings it accepts every
// card of level 3 or more.
function segl_provider_new(AFederation: PSeglFederation; ASettings: PSeglRecord;
    out AProvider: PSeglProvider): PSeglError;

// Makes a provider for one endpoint, whose calls must satisfy `policy` as well. It shares the settings and the replay
// memory of `provider`.
function segl_provider_also_requiring(AProvider: PSeglProvider; APolicy: PSeglRecord;
    out ANarrower: PSeglProvider): PSeglError;

// Frees a provider.
procedure segl_provider_free(AProvider: PSeglProvider);

// Verifies a request and applies the policy. After a refusal, `segl_error_details` has the fault to send. A
// provider with `SEGL_FIELD_HOST_REPLAY_STORE` or `SEGL_FIELD_HOST_AUDIT` may give
// `SEGL_ERROR_STEP_REQUIRED`: the request is neither accepted nor refused yet, and `segl_admission_continue` goes on.
function segl_provider_verify(AProvider: PSeglProvider; ARequest: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;

// Like `segl_provider_verify`, but an unsigned card passes too if the policy's minimum level allows it. Its
// claims are only under `SEGL_FIELD_UNVERIFIED`.
function segl_provider_verify_any(AProvider: PSeglProvider; ARequest: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;

// Like `segl_provider_verify`, with settings. If the request goes on to code that dispatches on an action, set
// `SEGL_FIELD_SOAP_ACTION` to that HTTP header, or to "" if there was none.
function segl_provider_verify_with(AProvider: PSeglProvider; ASettings: PSeglRecord; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;

// Verifies each `SEGL_FIELD_ITEM` in parallel, and gives a `SEGL_FIELD_RESULT` for each. One that was refused,
// or that waits for a step, has a `SEGL_FIELD_ERROR`.
function segl_provider_verify_batch(AProvider: PSeglProvider; ABatch: PSeglRecord; ANow: Int64;
    out AResults: PSeglRecord): PSeglError;

// Takes the outcome of a step: "new", "seen" or "full" for a replay entry, and "written" for an audit record. It
// gives the caller or the assertion, or an error that may hold the next step. A step can be used once.
function segl_admission_continue(AStep: PSeglRecord; AOutcome: PAnsiChar; out ACaller: PSeglRecord): PSeglError;

// Reports that a step could not be taken, usually with `SEGL_ERROR_STORE_UNAVAILABLE`. It returns the refusal.
function segl_admission_fail(AStep: PSeglRecord; ACode: Cardinal; AMessage: PAnsiChar): PSeglError;

// Makes a reply around `body`. `key` is as for `segl_call_wrap`. In DGWS 1.1, set `SEGL_FIELD_CARD` to the
// provider's own card. An IDWS response signs its certificate, so without `key` set `SEGL_FIELD_CERTIFICATE`.
function segl_reply_wrap(ACaller: PSeglRecord; ASettings: PSeglRecord; ABody: PAnsiChar; AKey: PSeglKey;
    ANow: Int64; out AReply: PSeglRecord): PSeglError;

// Like `segl_reply_wrap`, for an envelope that another SOAP stack made.
function segl_reply_insert(ACaller: PSeglRecord; ASettings: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out AReply: PSeglRecord): PSeglError;

// Makes a fault of the service's own, with `code` as its `medcom:FaultCode`.
function segl_reply_fault(ACaller: PSeglRecord; ACode: PAnsiChar; AText: PAnsiChar; ANow: Int64;
    out AFault: PSeglRecord): PSeglError;

// Makes the fault for one of Segl's errors. `caller` is nil for a request that was never read.
function segl_refuse(ACaller: PSeglRecord; ACode: Cardinal; AMessage: PAnsiChar; ANow: Int64;
    out AFault: PSeglRecord): PSeglError;

// The library's ABI version. A program needs at least the `SEGL_UNIT_ABI_VERSION` that it was compiled with.
function segl_abi_version: Cardinal;

// For bindings to other languages: runs an operation on an encoded record, and returns an error's number or 0.
// Either way `output` gets an encoded record, for `segl_output_free`.
function segl_invoke(AOperation: Cardinal; AHandle: UInt64; ANow: Int64; AInput: PByte;
    AInputLength: TSeglSize; APayload: PByte; APayloadLength: TSeglSize; out AOutput: PByte;
    out AOutputLength: TSeglSize): Cardinal;

// Frees the output of `segl_invoke`.
procedure segl_output_free(AOutput: PByte; AOutputLength: TSeglSize);

// Closes a handle from `segl_invoke`. One that is not open is ignored.
procedure segl_close(AHandle: UInt64);

// An empty record, never nil.
// A setter copies its value. It adds one to a field that repeats, and replaces that of any other. A mistake,
// such as a nil value, is kept in the record and reported by the function that is given it.
function segl_record_new: PSeglRecord;

// Frees and wipes a record, with the records in it and any task, or pending card, token or message that it owns.
procedure segl_record_free(ARecord: PSeglRecord);

// Sets text.
procedure segl_record_set_text(ARecord: PSeglRecord; AField: Cardinal; AText: PAnsiChar);

// Sets bytes, or text that has a length.
procedure segl_record_set_bytes(ARecord: PSeglRecord; AField: Cardinal; ABytes: Pointer; ALength: TSeglSize);

// Sets a number, a flag, a time or a duration.
procedure segl_record_set_number(ARecord: PSeglRecord; AField: Cardinal; ANumber: Int64);

// Sets a record, to a copy of `value` as it is now.
procedure segl_record_set_record(ARecord: PSeglRecord; AField: Cardinal; AValue: PSeglRecord);

// How many values a field has.
function segl_record_count(ARecord: PSeglRecord; AField: Cardinal): TSeglSize;

// A field's text, or nil if it has none. It lasts until the field is replaced or the record is freed.
function segl_record_text(ARecord: PSeglRecord; AField: Cardinal): PAnsiChar;

// One text of a field that repeats, or nil past the last.
function segl_record_text_at(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): PAnsiChar;

// A field's bytes, or nil and a length of 0. A zero byte follows them, which is not counted.
function segl_record_bytes(ARecord: PSeglRecord; AField: Cardinal; out ALength: TSeglSize): PByte;

// Like `segl_record_bytes`, for one value of a field that repeats.
function segl_record_bytes_at(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize; out ALength: TSeglSize): PByte;

// A field's number, flag, time or duration, or 0 if it has none. It is -1 if the record is nil or freed, so
// that `SEGL_FIELD_ERROR` of a missing result never reads as `SEGL_OK`.
function segl_record_number(ARecord: PSeglRecord; AField: Cardinal): Int64;

// A record in a record, or nil past the last. It lasts as long as the outer one.
function segl_record_item(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): PSeglRecord;

// Makes the client of the token services in `SEGL_FIELD_ADDRESSES`. Its sessions share their logins.
function segl_session_client_new(AFederation: PSeglFederation; ASettings: PSeglRecord;
    out AClient: PSeglSessionClient): PSeglError;

// Frees a client. Its sessions and tasks work on.
procedure segl_session_client_free(AClient: PSeglSessionClient);

// Starts a task that exchanges a card which its holder has signed for one from a token service. It caches nothing.
function segl_session_exchange(AClient: PSeglSessionClient; ACard: PSeglRecord; out ATask: PSeglRecord): PSeglError;

// Makes the session of the user, or the system, that `draft` describes. It is cheap, and logs nobody in.
function segl_session_new(AClient: PSeglSessionClient; ADraft: PSeglRecord; ANow: Int64;
    out ASession: PSeglSession): PSeglError;

// Makes the session of the citizen with `SEGL_FIELD_CPR`, who calls the service `SEGL_FIELD_AUDIENCE` with IDWS tokens,
// perhaps with `SEGL_FIELD_ON_BEHALF_OF`. It is cheap, and logs nobody in.
function segl_session_new_idws(AClient: PSeglSessionClient; ADraft: PSeglRecord; ANow: Int64;
    out ASession: PSeglSession): PSeglError;

// Frees a session. It logs nobody out.
procedure segl_session_free(ASession: PSeglSession);

// Starts a task, for `segl_session_next`. `goal` is "card", "state", "log_in", "import", "log_out", "call" or
// "start_up" (with `SEGL_FIELD_AUDIENCE`). `settings` says in `SEGL_FIELD_SIGNER_KIND` whether the program can sign a
// card, or in `SEGL_FIELD_SUPPLIES_TOKENS` that it can get a token. `card` is nil, except for the card to import, or
// to log in with a card that is signed already or with a token. An IDWS session has the goal "token" in place of "card",
// "import" and "start_up".
function segl_session_start(ASession: PSeglSession; AGoal: PAnsiChar; ASettings: PSeglRecord;
    ACard: PSeglRecord; ANow: Int64; out ATask: PSeglRecord): PSeglError;

// Starts a task at a gateway, for the user of `draft`. `goal` is "card", "log_in", "begin_login", "complete_login"
// (with `SEGL_FIELD_SIGNATURE` and `SEGL_FIELD_CERTIFICATE`), "log_out" or "call". With `SEGL_FIELD_TOKEN`, "log_in"
// uses that, and gives an unsigned card that names the user. Only a signed reply needs `federation`.
function segl_session_at_gateway(AFederation: PSeglFederation; ADraft: PSeglRecord; AGoal: PAnsiChar;
    ASettings: PSeglRecord; out ATask: PSeglRecord): PSeglError;

// Starts a task at a signing server, for the user who is enrolled as `user`. `goal` is "certificate", "sign_draft"
// (with `SEGL_FIELD_DRAFT`), "change_secret" (with `SEGL_FIELD_NEW_SECRET`) or "sign". Only the last takes
// `pending`, from `segl_card_prepare`.
function segl_session_at_signing_server(AUser: PAnsiChar; AGoal: PAnsiChar; ASettings: PSeglRecord;
    APending: PSeglRecord; out ATask: PSeglRecord): PSeglError;

// Reports what came of the task's last step, and gives the next, whose name is in `SEGL_FIELD_STEP`. The last is
// "done". A task that fails returns its error instead, and that error's details have the signals.
// `event` is nil at first and after a step that gave nothing. Otherwise it has the fields that answer the step, or
// is a card, a token or the `segl_error_details` of what went wrong. `payload` is a call's content or an answer's body.
// A "start_login" or "start_renewal" step is itself a task: drive it to its end before you free it.
function segl_session_next(ATask: PSeglRecord; AEvent: PSeglRecord; APayload: Pointer; ALength: TSeglSize;
    ANow: Int64; out AStep: PSeglRecord): PSeglError;

// Gives what a "warn" step reports, as an error that the caller frees. For any other step it gives nil.
function segl_session_warning(AStep: PSeglRecord): PSeglError;

// Gives the `SEGL_FIELD_TASK_ID` of one task that `signals` names in `SEGL_FIELD_WAKE` or `SEGL_FIELD_CANCEL`, or 0
// past the last. A new task, a step and an error's details can all have signals. A program that polls needs none.
function segl_session_signal(ASignals: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): Int64;

// Ends an unfinished task, and gives its signals. Freeing a task ends it too, but gives none, so a thread that waits
// for a `SEGL_FIELD_WAKE` could go on waiting. The task must still be freed.
function segl_session_abandon(ATask: PSeglRecord; out ASignals: PSeglRecord): PSeglError;

// Gives in `SEGL_FIELD_HTML` a page that posts an assertion to `address`, with each `SEGL_FIELD_FORM_FIELD` of
// `settings`. `start_up` is the "done" step of the goal "start_up". That applications take the assertion in the field
// SAMLResponse is unconfirmed: ask each application's owner.
function segl_start_up_form(AStartUp: PSeglRecord; AAddress: PAnsiChar; ASettings: PSeglRecord;
    out APage: PSeglRecord): PSeglError;

// Makes the receiver of the web application with the `SEGL_FIELD_AUDIENCE` and `SEGL_FIELD_RECIPIENT` of `settings`.
// Assertions are encrypted for `key`. `other_key` is nil, or is tried too while a certificate is being renewed.
function segl_receiver_new(AFederation: PSeglFederation; ASettings: PSeglRecord; AKey: PSeglKey;
    AOtherKey: PSeglKey; out AReceiver: PSeglReceiver): PSeglError;

// Frees a receiver.
procedure segl_receiver_free(AReceiver: PSeglReceiver);

// Decrypts and verifies the value of the form's field SAMLResponse, and gives what the assertion says. A receiver
// with `SEGL_FIELD_HOST_REPLAY_STORE` gives `SEGL_ERROR_STEP_REQUIRED` first, and `segl_admission_continue` goes on.
function segl_receiver_receive(AReceiver: PSeglReceiver; APosted: Pointer; ALength: TSeglSize;
    ANow: Int64; out AAssertion: PSeglRecord): PSeglError;

// For tests: makes a federation in memory, which nothing else trusts. It works at any time from 2000 to 2099.
function segl_test_federation_new(out AKit: PSeglTestFederation): PSeglError;

// Frees a test federation. What it has given works on.
procedure segl_test_federation_free(AKit: PSeglTestFederation);

// Gives the federation to verify under. It checks revocation, and has nothing to download.
function segl_test_federation_trust(AKit: PSeglTestFederation; out AFederation: PSeglFederation): PSeglError;

// Gives the card that the draft's user or system gets by logging in at `now`. A user needs a CPR number. The
// registers confirm her role and authorisation code, and a code without a role is a doctor's.
function segl_test_card(AKit: PSeglTestFederation; ADraft: PSeglRecord; ANow: Int64;
    out ACard: PSeglRecord): PSeglError;

// Gives the key of the draft's system, which signs calls in DGWS 1.1 and IDWS, and a provider's replies. With
// `signed_by_holder` it gives the key that signed the draft's card at login, for level 5.
function segl_test_key(AKit: PSeglTestFederation; ADraft: PSeglRecord; ASignedByHolder: Boolean;
    out AKey: PSeglKey): PSeglError;

// Gives the IDWS token of the citizen with `SEGL_FIELD_CPR` for `SEGL_FIELD_AUDIENCE`, which the system with the key
// `holder` can call with for five minutes.
function segl_test_token(AKit: PSeglTestFederation; ADraft: PSeglRecord; AHolder: PSeglKey; ANow: Int64;
    out AToken: PSeglRecord): PSeglError;

// Revokes a certificate, so that its holder cannot log in. A card stays good unless its `SEGL_FIELD_CARD_SIGNER` is
// revoked.
function segl_test_revoke(AKit: PSeglTestFederation; ACertificate: Pointer; ALength: TSeglSize): PSeglError;

// Reads a JWT. Or reads an assertion, plain or encrypted, or takes it out of a `samlp:Response` or another message, perhaps in base64.
// Its XML is in `SEGL_FIELD_TOKEN`. It verifies nothing, so what it says is under `SEGL_FIELD_UNVERIFIED_ASSERTION`.
function segl_token_parse(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out AToken: PSeglRecord): PSeglError;

// Gives the bootstrap token that a login assertion carries. Any other token is its own. A session takes either.
function segl_token_bootstrap(AToken: PSeglRecord; out ABootstrap: PSeglRecord): PSeglError;

// For a local identity provider: makes a bootstrap token, for an employee or a citizen, and signs it.
function segl_token_sign(ADraft: PSeglRecord; AKey: PSeglKey; ANow: Int64; out AToken: PSeglRecord): PSeglError;

// For a key outside Segl: makes a token that waits for a signature of its `SEGL_FIELD_BYTES_TO_SIGN`.
function segl_token_prepare(ADraft: PSeglRecord; ANow: Int64; out APending: PSeglRecord): PSeglError;

// Verifies the signature and gives the token. After an error it can be tried again.
function segl_token_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out AToken: PSeglRecord): PSeglError;

// Encrypts a token for the holder of `certificate`. `encryption` is a value of `SEGL_FIELD_ENCRYPTION`, or nil.
function segl_token_encrypt(AToken: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    AEncryption: PAnsiChar; out AEncrypted: PSeglRecord): PSeglError;

implementation

const
  SeglLibrary = {$IFDEF MSWINDOWS}'segl_native.dll'{$ELSE}'segl_native'{$ENDIF};

// Pascal programs unmask floating-point exceptions, and C and Rust expect them masked. So each call masks them for its
// own thread. Set8087CW and SetMXCSR would not do, since they go through a variable that all threads share.
type
  TFloatControl = record
    X87, Sse: Cardinal;
  end;

{$IF Defined(CPU386) or Defined(CPUX64)}
{$IFDEF FPC}{$ASMMODE INTEL}{$ENDIF}
function SwapX87(AControl: Cardinal): Cardinal; assembler;
var
  Wanted, Found: Word;
asm
  mov eax, AControl
  mov Wanted, ax
  fnstcw Found
  fnclex
  fldcw Wanted
  movzx eax, Found
end;

function SwapSse(AControl: Cardinal): Cardinal; assembler;
var
  Wanted, Found: Cardinal;
asm
  mov eax, AControl
  mov Wanted, eax
  stmxcsr Found
  ldmxcsr Wanted
  mov eax, Found
end;
{$ELSE}
// Other processors do not trap.
function SwapX87(AControl: Cardinal): Cardinal;
begin
  Result := AControl;
end;

function SwapSse(AControl: Cardinal): Cardinal;
begin
  Result := AControl;
end;
{$IFEND}

procedure MaskFloatExceptions(out ASaved: TFloatControl);
begin
  ASaved.X87 := SwapX87($037F);
  ASaved.Sse := SwapSse($1F80);
end;

procedure RestoreFloatExceptions(const ASaved: TFloatControl);
begin
  SwapX87(ASaved.X87);
  SwapSse(ASaved.Sse);
end;

function c_segl_audit_log_open(APath: PAnsiChar; out ALog: PSeglAuditLog): PSeglError;
  cdecl; external SeglLibrary name 'segl_audit_log_open';
function segl_audit_log_open(APath: PAnsiChar; out ALog: PSeglAuditLog): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_audit_log_open(APath, ALog);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_audit_log_free(ALog: PSeglAuditLog);
  cdecl; external SeglLibrary name 'segl_audit_log_free';
procedure segl_audit_log_free(ALog: PSeglAuditLog);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_audit_log_free(ALog);
  RestoreFloatExceptions(Saved);
end;

function c_segl_audit_log_append(ALog: PSeglAuditLog; ASource: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_audit_log_append';
function segl_audit_log_append(ALog: PSeglAuditLog; ASource: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_audit_log_append(ALog, ASource);
  RestoreFloatExceptions(Saved);
end;

function c_segl_audit_log_head(ALog: PSeglAuditLog; out AHead: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_audit_log_head';
function segl_audit_log_head(ALog: PSeglAuditLog; out AHead: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_audit_log_head(ALog, AHead);
  RestoreFloatExceptions(Saved);
end;

function c_segl_audit_for_patient(ACaller: PSeglRecord; ACpr: PAnsiChar; out ANamed: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_audit_for_patient';
function segl_audit_for_patient(ACaller: PSeglRecord; ACpr: PAnsiChar; out ANamed: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_audit_for_patient(ACaller, ACpr, ANamed);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_store_open(AFolder: PAnsiChar; out AStore: PSeglCardStore): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_store_open';
function segl_card_store_open(AFolder: PAnsiChar; out AStore: PSeglCardStore): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_store_open(AFolder, AStore);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_card_store_free(AStore: PSeglCardStore);
  cdecl; external SeglLibrary name 'segl_card_store_free';
procedure segl_card_store_free(AStore: PSeglCardStore);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_card_store_free(AStore);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_store_load(AStore: PSeglCardStore; ACacheKey: PAnsiChar; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_store_load';
function segl_card_store_load(AStore: PSeglCardStore; ACacheKey: PAnsiChar; out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_store_load(AStore, ACacheKey, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_store_save(AStore: PSeglCardStore; ACacheKey: PAnsiChar; ACard: PSeglRecord;
    ANow: Int64): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_store_save';
function segl_card_store_save(AStore: PSeglCardStore; ACacheKey: PAnsiChar; ACard: PSeglRecord;
    ANow: Int64): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_store_save(AStore, ACacheKey, ACard, ANow);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_store_remove(AStore: PSeglCardStore; ACacheKey: PAnsiChar): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_store_remove';
function segl_card_store_remove(AStore: PSeglCardStore; ACacheKey: PAnsiChar): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_store_remove(AStore, ACacheKey);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_store_lock(AStore: PSeglCardStore; ACacheKey: PAnsiChar; out ALock: PSeglLoginLock): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_store_lock';
function segl_card_store_lock(AStore: PSeglCardStore; ACacheKey: PAnsiChar; out ALock: PSeglLoginLock): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_store_lock(AStore, ACacheKey, ALock);
  RestoreFloatExceptions(Saved);
end;

function c_segl_login_lock_try(ALock: PSeglLoginLock; out AOutcome: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_login_lock_try';
function segl_login_lock_try(ALock: PSeglLoginLock; out AOutcome: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_login_lock_try(ALock, AOutcome);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_login_lock_free(ALock: PSeglLoginLock);
  cdecl; external SeglLibrary name 'segl_login_lock_free';
procedure segl_login_lock_free(ALock: PSeglLoginLock);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_login_lock_free(ALock);
  RestoreFloatExceptions(Saved);
end;

function c_segl_key_load(APath: PAnsiChar; APassword: PAnsiChar; ASettings: PSeglRecord;
    out AKey: PSeglKey): PSeglError;
  cdecl; external SeglLibrary name 'segl_key_load';
function segl_key_load(APath: PAnsiChar; APassword: PAnsiChar; ASettings: PSeglRecord; out AKey: PSeglKey): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_key_load(APath, APassword, ASettings, AKey);
  RestoreFloatExceptions(Saved);
end;

function c_segl_key_from_bytes(AFile: Pointer; AFileLength: TSeglSize; APassword: PAnsiChar;
    ASettings: PSeglRecord; out AKey: PSeglKey): PSeglError;
  cdecl; external SeglLibrary name 'segl_key_from_bytes';
function segl_key_from_bytes(AFile: Pointer; AFileLength: TSeglSize; APassword: PAnsiChar;
    ASettings: PSeglRecord; out AKey: PSeglKey): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_key_from_bytes(AFile, AFileLength, APassword, ASettings, AKey);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_key_free(AKey: PSeglKey);
  cdecl; external SeglLibrary name 'segl_key_free';
procedure segl_key_free(AKey: PSeglKey);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_key_free(AKey);
  RestoreFloatExceptions(Saved);
end;

function c_segl_key_describe(AKey: PSeglKey; out ADescription: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_key_describe';
function segl_key_describe(AKey: PSeglKey; out ADescription: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_key_describe(AKey, ADescription);
  RestoreFloatExceptions(Saved);
end;

function c_segl_key_sign(AKey: PSeglKey; AAlgorithm: PAnsiChar; AData: Pointer; ADataLength: TSeglSize;
    out ASignedData: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_key_sign';
function segl_key_sign(AKey: PSeglKey; AAlgorithm: PAnsiChar; AData: Pointer; ADataLength: TSeglSize;
    out ASignedData: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_key_sign(AKey, AAlgorithm, AData, ADataLength, ASignedData);
  RestoreFloatExceptions(Saved);
end;

function c_segl_certificate_describe(ACertificate: Pointer; ACertificateLength: TSeglSize;
    out ADescription: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_certificate_describe';
function segl_certificate_describe(ACertificate: Pointer; ACertificateLength: TSeglSize;
    out ADescription: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_certificate_describe(ACertificate, ACertificateLength, ADescription);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_sign(ADraft: PSeglRecord; AKey: PSeglKey; ANow: Int64; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_sign';
function segl_card_sign(ADraft: PSeglRecord; AKey: PSeglKey; ANow: Int64; out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_sign(ADraft, AKey, ANow, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_prepare(ADraft: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    ANow: Int64; out APending: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_prepare';
function segl_card_prepare(ADraft: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    ANow: Int64; out APending: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_prepare(ADraft, ACertificate, ACertificateLength, ANow, APending);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_complete';
function segl_card_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_complete(APending, ASignature, ASignatureLength, ACertificate, ACertificateLength, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_unsigned(ADraft: PSeglRecord; AUsername: PAnsiChar; APassword: PAnsiChar;
    ANow: Int64; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_unsigned';
function segl_card_unsigned(ADraft: PSeglRecord; AUsername: PAnsiChar; APassword: PAnsiChar; ANow: Int64;
    out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_unsigned(ADraft, AUsername, APassword, ANow, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_placeholder(ADraft: PSeglRecord; ANow: Int64; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_placeholder';
function segl_card_placeholder(ADraft: PSeglRecord; ANow: Int64; out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_placeholder(ADraft, ANow, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_issue(ADraft: PSeglRecord; AKey: PSeglKey; ACertificate: Pointer;
    ACertificateLength: TSeglSize; ANow: Int64; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_issue';
function segl_card_issue(ADraft: PSeglRecord; AKey: PSeglKey; ACertificate: Pointer;
    ACertificateLength: TSeglSize; ANow: Int64; out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_issue(ADraft, AKey, ACertificate, ACertificateLength, ANow, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_parse(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_parse';
function segl_card_parse(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_parse(AMessage, ALength, AContentType, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_from_stored(AStored: PAnsiChar; out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_from_stored';
function segl_card_from_stored(AStored: PAnsiChar; out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_from_stored(AStored, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_cache_key(ADraft: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    out AName: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_cache_key';
function segl_card_cache_key(ADraft: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    out AName: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_cache_key(ADraft, ACertificate, ACertificateLength, AName);
  RestoreFloatExceptions(Saved);
end;

function c_segl_card_assess(AFederation: PSeglFederation; ADraft: PSeglRecord; ACard: PSeglRecord;
    ANow: Int64; out AAssessment: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_card_assess';
function segl_card_assess(AFederation: PSeglFederation; ADraft: PSeglRecord; ACard: PSeglRecord;
    ANow: Int64; out AAssessment: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_card_assess(AFederation, ADraft, ACard, ANow, AAssessment);
  RestoreFloatExceptions(Saved);
end;

function c_segl_login_request(ACard: PSeglRecord; AAddress: PAnsiChar; ASettings: PSeglRecord;
    AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_login_request';
function segl_login_request(ACard: PSeglRecord; AAddress: PAnsiChar; ASettings: PSeglRecord;
    AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_login_request(ACard, AAddress, ASettings, AKey, ANow, ARequest);
  RestoreFloatExceptions(Saved);
end;

function c_segl_login_read_response(AFederation: PSeglFederation; ACard: PSeglRecord; AStatus: Word;
    AResponse: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AIssued: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_login_read_response';
function segl_login_read_response(AFederation: PSeglFederation; ACard: PSeglRecord; AStatus: Word;
    AResponse: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AIssued: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_login_read_response(AFederation, ACard, AStatus, AResponse, ALength, AContentType, ANow, AIssued);
  RestoreFloatExceptions(Saved);
end;

function c_segl_failover_new(AAddresses: PSeglRecord; out AFailover: PSeglFailover): PSeglError;
  cdecl; external SeglLibrary name 'segl_failover_new';
function segl_failover_new(AAddresses: PSeglRecord; out AFailover: PSeglFailover): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_failover_new(AAddresses, AFailover);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_failover_free(AFailover: PSeglFailover);
  cdecl; external SeglLibrary name 'segl_failover_free';
procedure segl_failover_free(AFailover: PSeglFailover);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_failover_free(AFailover);
  RestoreFloatExceptions(Saved);
end;

function c_segl_failover_for_login(AFailover: PSeglFailover; ANow: Int64; out AAddresses: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_failover_for_login';
function segl_failover_for_login(AFailover: PSeglFailover; ANow: Int64; out AAddresses: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_failover_for_login(AFailover, ANow, AAddresses);
  RestoreFloatExceptions(Saved);
end;

function c_segl_failover_for_renewal(AFailover: PSeglFailover; ANow: Int64; out AAddresses: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_failover_for_renewal';
function segl_failover_for_renewal(AFailover: PSeglFailover; ANow: Int64; out AAddresses: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_failover_for_renewal(AFailover, ANow, AAddresses);
  RestoreFloatExceptions(Saved);
end;

function c_segl_failover_failed(AFailover: PSeglFailover; AAddress: PAnsiChar; ANow: Int64): PSeglError;
  cdecl; external SeglLibrary name 'segl_failover_failed';
function segl_failover_failed(AFailover: PSeglFailover; AAddress: PAnsiChar; ANow: Int64): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_failover_failed(AFailover, AAddress, ANow);
  RestoreFloatExceptions(Saved);
end;

function c_segl_failover_answered(AFailover: PSeglFailover; AAddress: PAnsiChar): PSeglError;
  cdecl; external SeglLibrary name 'segl_failover_answered';
function segl_failover_answered(AFailover: PSeglFailover; AAddress: PAnsiChar): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_failover_answered(AFailover, AAddress);
  RestoreFloatExceptions(Saved);
end;

function c_segl_call_wrap(ASettings: PSeglRecord; ACard: PSeglRecord; ABody: PAnsiChar; AKey: PSeglKey;
    ANow: Int64; out ARequest: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_call_wrap';
function segl_call_wrap(ASettings: PSeglRecord; ACard: PSeglRecord; ABody: PAnsiChar; AKey: PSeglKey;
    ANow: Int64; out ARequest: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_call_wrap(ASettings, ACard, ABody, AKey, ANow, ARequest);
  RestoreFloatExceptions(Saved);
end;

function c_segl_call_insert(ASettings: PSeglRecord; ACard: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_call_insert';
function segl_call_insert(ASettings: PSeglRecord; ACard: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_call_insert(ASettings, ACard, AEnvelope, ALength, AContentType, AKey, ANow, ARequest);
  RestoreFloatExceptions(Saved);
end;

function c_segl_message_sign(APending: PSeglRecord; AKey: PSeglKey; out AMessage: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_message_sign';
function segl_message_sign(APending: PSeglRecord; AKey: PSeglKey; out AMessage: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_message_sign(APending, AKey, AMessage);
  RestoreFloatExceptions(Saved);
end;

function c_segl_message_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out AMessage: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_message_complete';
function segl_message_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out AMessage: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_message_complete(APending, ASignature, ASignatureLength, ACertificate, ACertificateLength, AMessage);
  RestoreFloatExceptions(Saved);
end;

function c_segl_read_reply(ARequest: PSeglRecord; AFederation: PSeglFederation; AStatus: Word;
    AReply: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AResponse: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_read_reply';
function segl_read_reply(ARequest: PSeglRecord; AFederation: PSeglFederation; AStatus: Word;
    AReply: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AResponse: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_read_reply(ARequest, AFederation, AStatus, AReply, ALength, AContentType, ANow, AResponse);
  RestoreFloatExceptions(Saved);
end;

function c_segl_envelope_read(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out AParts: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_envelope_read';
function segl_envelope_read(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out AParts: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_envelope_read(AFederation, AEnvelope, ALength, AContentType, AParts);
  RestoreFloatExceptions(Saved);
end;

function c_segl_envelope_header(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; AName: PAnsiChar; out AHeader: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_envelope_header';
function segl_envelope_header(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; AName: PAnsiChar; out AHeader: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_envelope_header(AFederation, AEnvelope, ALength, AContentType, AName, AHeader);
  RestoreFloatExceptions(Saved);
end;

function c_segl_envelope_inline(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out AMessage: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_envelope_inline';
function segl_envelope_inline(AFederation: PSeglFederation; AEnvelope: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out AMessage: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_envelope_inline(AFederation, AEnvelope, ALength, AContentType, AMessage);
  RestoreFloatExceptions(Saved);
end;

function c_segl_envelope_for_service(AFederation: PSeglFederation; ACaller: PSeglRecord;
    ARequest: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; out AMessage: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_envelope_for_service';
function segl_envelope_for_service(AFederation: PSeglFederation; ACaller: PSeglRecord; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; out AMessage: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_envelope_for_service(AFederation, ACaller, ARequest, ALength, AContentType, AMessage);
  RestoreFloatExceptions(Saved);
end;

function c_segl_canonicalise(ASettings: PSeglRecord; ADocument: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out ACanonical: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_canonicalise';
function segl_canonicalise(ASettings: PSeglRecord; ADocument: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; out ACanonical: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_canonicalise(ASettings, ADocument, ALength, AContentType, ACanonical);
  RestoreFloatExceptions(Saved);
end;

function c_segl_lint(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out AFindings: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_lint';
function segl_lint(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out AFindings: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_lint(AMessage, ALength, AContentType, AFindings);
  RestoreFloatExceptions(Saved);
end;

function c_segl_normalise(ATyped: PSeglRecord; out ADigits: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_normalise';
function segl_normalise(ATyped: PSeglRecord; out ADigits: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_normalise(ATyped, ADigits);
  RestoreFloatExceptions(Saved);
end;

function c_segl_library_describe(out ADescription: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_library_describe';
function segl_library_describe(out ADescription: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_library_describe(ADescription);
  RestoreFloatExceptions(Saved);
end;

function c_segl_hsuid_describe(AHsuid: PSeglRecord; out ADescription: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_hsuid_describe';
function segl_hsuid_describe(AHsuid: PSeglRecord; out ADescription: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_hsuid_describe(AHsuid, ADescription);
  RestoreFloatExceptions(Saved);
end;

function c_segl_error_code(AError: PSeglError): Cardinal;
  cdecl; external SeglLibrary name 'segl_error_code';
function segl_error_code(AError: PSeglError): Cardinal;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_error_code(AError);
  RestoreFloatExceptions(Saved);
end;

function c_segl_error_name(AError: PSeglError): PAnsiChar;
  cdecl; external SeglLibrary name 'segl_error_name';
function segl_error_name(AError: PSeglError): PAnsiChar;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_error_name(AError);
  RestoreFloatExceptions(Saved);
end;

function c_segl_error_message(AError: PSeglError): PAnsiChar;
  cdecl; external SeglLibrary name 'segl_error_message';
function segl_error_message(AError: PSeglError): PAnsiChar;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_error_message(AError);
  RestoreFloatExceptions(Saved);
end;

function c_segl_error_is_retryable(AError: PSeglError): Boolean;
  cdecl; external SeglLibrary name 'segl_error_is_retryable';
function segl_error_is_retryable(AError: PSeglError): Boolean;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_error_is_retryable(AError);
  RestoreFloatExceptions(Saved);
end;

function c_segl_error_details(AError: PSeglError): PSeglRecord;
  cdecl; external SeglLibrary name 'segl_error_details';
function segl_error_details(AError: PSeglError): PSeglRecord;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_error_details(AError);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_error_free(AError: PSeglError);
  cdecl; external SeglLibrary name 'segl_error_free';
procedure segl_error_free(AError: PSeglError);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_error_free(AError);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_load(APath: PAnsiChar; out AFederation: PSeglFederation): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_load';
function segl_federation_load(APath: PAnsiChar; out AFederation: PSeglFederation): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_load(APath, AFederation);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_new(ASettings: PSeglRecord; out AFederation: PSeglFederation): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_new';
function segl_federation_new(ASettings: PSeglRecord; out AFederation: PSeglFederation): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_new(ASettings, AFederation);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_federation_free(AFederation: PSeglFederation);
  cdecl; external SeglLibrary name 'segl_federation_free';
procedure segl_federation_free(AFederation: PSeglFederation);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_federation_free(AFederation);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_describe(AFederation: PSeglFederation; out AState: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_describe';
function segl_federation_describe(AFederation: PSeglFederation; out AState: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_describe(AFederation, AState);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_verify(AFederation: PSeglFederation; AMessage: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out AClaims: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_verify';
function segl_federation_verify(AFederation: PSeglFederation; AMessage: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out AClaims: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_verify(AFederation, AMessage, ALength, AContentType, ANow, AClaims);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_verify_batch(AFederation: PSeglFederation; ABatch: PSeglRecord; ANow: Int64;
    out AResults: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_verify_batch';
function segl_federation_verify_batch(AFederation: PSeglFederation; ABatch: PSeglRecord; ANow: Int64;
    out AResults: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_verify_batch(AFederation, ABatch, ANow, AResults);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_check_certificate(AFederation: PSeglFederation; ACertificate: Pointer;
    ACertificateLength: TSeglSize; ANow: Int64): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_check_certificate';
function segl_federation_check_certificate(AFederation: PSeglFederation; ACertificate: Pointer;
    ACertificateLength: TSeglSize; ANow: Int64): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_check_certificate(AFederation, ACertificate, ACertificateLength, ANow);
  RestoreFloatExceptions(Saved);
end;

function c_segl_crls_due(AFederation: PSeglFederation; ANow: Int64; out ADue: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_crls_due';
function segl_crls_due(AFederation: PSeglFederation; ANow: Int64; out ADue: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_crls_due(AFederation, ANow, ADue);
  RestoreFloatExceptions(Saved);
end;

function c_segl_crl_update(AFederation: PSeglFederation; AList: Pointer; AListLength: TSeglSize;
    AAddress: PAnsiChar; ANow: Int64; out AOutcome: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_crl_update';
function segl_crl_update(AFederation: PSeglFederation; AList: Pointer; AListLength: TSeglSize;
    AAddress: PAnsiChar; ANow: Int64; out AOutcome: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_crl_update(AFederation, AList, AListLength, AAddress, ANow, AOutcome);
  RestoreFloatExceptions(Saved);
end;

function c_segl_crl_failed(AFederation: PSeglFederation; AAddress: PAnsiChar; ANow: Int64): PSeglError;
  cdecl; external SeglLibrary name 'segl_crl_failed';
function segl_crl_failed(AFederation: PSeglFederation; AAddress: PAnsiChar; ANow: Int64): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_crl_failed(AFederation, AAddress, ANow);
  RestoreFloatExceptions(Saved);
end;

function c_segl_crls_reload(AFederation: PSeglFederation): PSeglError;
  cdecl; external SeglLibrary name 'segl_crls_reload';
function segl_crls_reload(AFederation: PSeglFederation): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_crls_reload(AFederation);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_wrap(ASettings: PSeglRecord; ADraft: PSeglRecord; ABody: PAnsiChar; ANow: Int64;
    out ACall: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_wrap';
function segl_gateway_wrap(ASettings: PSeglRecord; ADraft: PSeglRecord; ABody: PAnsiChar; ANow: Int64;
    out ACall: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_wrap(ASettings, ADraft, ABody, ANow, ACall);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_insert(ASettings: PSeglRecord; ADraft: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACall: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_insert';
function segl_gateway_insert(ASettings: PSeglRecord; ADraft: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACall: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_insert(ASettings, ADraft, AEnvelope, ALength, AContentType, ANow, ACall);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_begin_login(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_begin_login';
function segl_gateway_begin_login(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_begin_login(ADraft, ANow, ACall);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_complete_login(ADraft: PSeglRecord; ASignature: Pointer;
    ASignatureLength: TSeglSize; ACertificate: Pointer; ACertificateLength: TSeglSize; ANow: Int64;
    out ACall: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_complete_login';
function segl_gateway_complete_login(ADraft: PSeglRecord; ASignature: Pointer;
    ASignatureLength: TSeglSize; ACertificate: Pointer; ACertificateLength: TSeglSize; ANow: Int64;
    out ACall: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_complete_login(ADraft, ASignature, ASignatureLength, ACertificate, ACertificateLength,
    ANow, ACall);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_fetch_card(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_fetch_card';
function segl_gateway_fetch_card(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_fetch_card(ADraft, ANow, ACall);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_log_out(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_log_out';
function segl_gateway_log_out(ADraft: PSeglRecord; ANow: Int64; out ACall: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_log_out(ADraft, ANow, ACall);
  RestoreFloatExceptions(Saved);
end;

function c_segl_gateway_read_reply(ACall: PSeglRecord; AFederation: PSeglFederation; AStatus: Word;
    AReply: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AAnswer: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_gateway_read_reply';
function segl_gateway_read_reply(ACall: PSeglRecord; AFederation: PSeglFederation; AStatus: Word;
    AReply: Pointer; ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out AAnswer: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_gateway_read_reply(ACall, AFederation, AStatus, AReply, ALength, AContentType, ANow, AAnswer);
  RestoreFloatExceptions(Saved);
end;

function c_segl_call_wrap_with_token(ASettings: PSeglRecord; AToken: PSeglRecord; ABody: PAnsiChar;
    AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_call_wrap_with_token';
function segl_call_wrap_with_token(ASettings: PSeglRecord; AToken: PSeglRecord; ABody: PAnsiChar;
    AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_call_wrap_with_token(ASettings, AToken, ABody, AKey, ANow, ARequest);
  RestoreFloatExceptions(Saved);
end;

function c_segl_call_insert_token(ASettings: PSeglRecord; AToken: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_call_insert_token';
function segl_call_insert_token(ASettings: PSeglRecord; AToken: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out ARequest: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_call_insert_token(ASettings, AToken, AEnvelope, ALength, AContentType, AKey, ANow, ARequest);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_verify_card_or_token(AProvider: PSeglProvider; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_verify_card_or_token';
function segl_provider_verify_card_or_token(AProvider: PSeglProvider; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_verify_card_or_token(AProvider, ARequest, ALength, AContentType, ANow, ACaller);
  RestoreFloatExceptions(Saved);
end;

function c_segl_may_act_for(ACaller: PSeglRecord; ACpr: PAnsiChar): Integer;
  cdecl; external SeglLibrary name 'segl_may_act_for';
function segl_may_act_for(ACaller: PSeglRecord; ACpr: PAnsiChar): Integer;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_may_act_for(ACaller, ACpr);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_verify_token(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AAudience: PAnsiChar; ANow: Int64;
    out AVerified: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_verify_token';
function segl_federation_verify_token(AFederation: PSeglFederation; AMessage: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; AAudience: PAnsiChar; ANow: Int64; out AVerified: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_verify_token(AFederation, AMessage, ALength, AContentType, AAudience, ANow, AVerified);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_verify_card_or_token(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AAudience: PAnsiChar; ANow: Int64;
    out AVerified: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_verify_card_or_token';
function segl_federation_verify_card_or_token(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AAudience: PAnsiChar; ANow: Int64;
    out AVerified: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_verify_card_or_token(AFederation, AMessage, ALength, AContentType, AAudience, ANow,
    AVerified);
  RestoreFloatExceptions(Saved);
end;

function c_segl_federation_verify_response(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AProvider: PSeglRecord; ANow: Int64;
    out AResponse: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_federation_verify_response';
function segl_federation_verify_response(AFederation: PSeglFederation; AMessage: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AProvider: PSeglRecord; ANow: Int64;
    out AResponse: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_federation_verify_response(AFederation, AMessage, ALength, AContentType, AProvider, ANow, AResponse);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_new(AFederation: PSeglFederation; ASettings: PSeglRecord;
    out AProvider: PSeglProvider): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_new';
function segl_provider_new(AFederation: PSeglFederation; ASettings: PSeglRecord;
    out AProvider: PSeglProvider): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_new(AFederation, ASettings, AProvider);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_also_requiring(AProvider: PSeglProvider; APolicy: PSeglRecord;
    out ANarrower: PSeglProvider): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_also_requiring';
function segl_provider_also_requiring(AProvider: PSeglProvider; APolicy: PSeglRecord;
    out ANarrower: PSeglProvider): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_also_requiring(AProvider, APolicy, ANarrower);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_provider_free(AProvider: PSeglProvider);
  cdecl; external SeglLibrary name 'segl_provider_free';
procedure segl_provider_free(AProvider: PSeglProvider);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_provider_free(AProvider);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_verify(AProvider: PSeglProvider; ARequest: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_verify';
function segl_provider_verify(AProvider: PSeglProvider; ARequest: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_verify(AProvider, ARequest, ALength, AContentType, ANow, ACaller);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_verify_any(AProvider: PSeglProvider; ARequest: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_verify_any';
function segl_provider_verify_any(AProvider: PSeglProvider; ARequest: Pointer; ALength: TSeglSize;
    AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_verify_any(AProvider, ARequest, ALength, AContentType, ANow, ACaller);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_verify_with(AProvider: PSeglProvider; ASettings: PSeglRecord; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_verify_with';
function segl_provider_verify_with(AProvider: PSeglProvider; ASettings: PSeglRecord; ARequest: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; ANow: Int64; out ACaller: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_verify_with(AProvider, ASettings, ARequest, ALength, AContentType, ANow, ACaller);
  RestoreFloatExceptions(Saved);
end;

function c_segl_provider_verify_batch(AProvider: PSeglProvider; ABatch: PSeglRecord; ANow: Int64;
    out AResults: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_provider_verify_batch';
function segl_provider_verify_batch(AProvider: PSeglProvider; ABatch: PSeglRecord; ANow: Int64;
    out AResults: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_provider_verify_batch(AProvider, ABatch, ANow, AResults);
  RestoreFloatExceptions(Saved);
end;

function c_segl_admission_continue(AStep: PSeglRecord; AOutcome: PAnsiChar; out ACaller: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_admission_continue';
function segl_admission_continue(AStep: PSeglRecord; AOutcome: PAnsiChar; out ACaller: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_admission_continue(AStep, AOutcome, ACaller);
  RestoreFloatExceptions(Saved);
end;

function c_segl_admission_fail(AStep: PSeglRecord; ACode: Cardinal; AMessage: PAnsiChar): PSeglError;
  cdecl; external SeglLibrary name 'segl_admission_fail';
function segl_admission_fail(AStep: PSeglRecord; ACode: Cardinal; AMessage: PAnsiChar): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_admission_fail(AStep, ACode, AMessage);
  RestoreFloatExceptions(Saved);
end;

function c_segl_reply_wrap(ACaller: PSeglRecord; ASettings: PSeglRecord; ABody: PAnsiChar; AKey: PSeglKey;
    ANow: Int64; out AReply: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_reply_wrap';
function segl_reply_wrap(ACaller: PSeglRecord; ASettings: PSeglRecord; ABody: PAnsiChar; AKey: PSeglKey;
    ANow: Int64; out AReply: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_reply_wrap(ACaller, ASettings, ABody, AKey, ANow, AReply);
  RestoreFloatExceptions(Saved);
end;

function c_segl_reply_insert(ACaller: PSeglRecord; ASettings: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out AReply: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_reply_insert';
function segl_reply_insert(ACaller: PSeglRecord; ASettings: PSeglRecord; AEnvelope: Pointer;
    ALength: TSeglSize; AContentType: PAnsiChar; AKey: PSeglKey; ANow: Int64; out AReply: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_reply_insert(ACaller, ASettings, AEnvelope, ALength, AContentType, AKey, ANow, AReply);
  RestoreFloatExceptions(Saved);
end;

function c_segl_reply_fault(ACaller: PSeglRecord; ACode: PAnsiChar; AText: PAnsiChar; ANow: Int64;
    out AFault: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_reply_fault';
function segl_reply_fault(ACaller: PSeglRecord; ACode: PAnsiChar; AText: PAnsiChar; ANow: Int64;
    out AFault: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_reply_fault(ACaller, ACode, AText, ANow, AFault);
  RestoreFloatExceptions(Saved);
end;

function c_segl_refuse(ACaller: PSeglRecord; ACode: Cardinal; AMessage: PAnsiChar; ANow: Int64;
    out AFault: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_refuse';
function segl_refuse(ACaller: PSeglRecord; ACode: Cardinal; AMessage: PAnsiChar; ANow: Int64;
    out AFault: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_refuse(ACaller, ACode, AMessage, ANow, AFault);
  RestoreFloatExceptions(Saved);
end;

function c_segl_abi_version: Cardinal;
  cdecl; external SeglLibrary name 'segl_abi_version';
function segl_abi_version: Cardinal;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_abi_version;
  RestoreFloatExceptions(Saved);
end;

function c_segl_invoke(AOperation: Cardinal; AHandle: UInt64; ANow: Int64; AInput: PByte;
    AInputLength: TSeglSize; APayload: PByte; APayloadLength: TSeglSize; out AOutput: PByte;
    out AOutputLength: TSeglSize): Cardinal;
  cdecl; external SeglLibrary name 'segl_invoke';
function segl_invoke(AOperation: Cardinal; AHandle: UInt64; ANow: Int64; AInput: PByte;
    AInputLength: TSeglSize; APayload: PByte; APayloadLength: TSeglSize; out AOutput: PByte;
    out AOutputLength: TSeglSize): Cardinal;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_invoke(AOperation, AHandle, ANow, AInput, AInputLength, APayload, APayloadLength, AOutput,
    AOutputLength);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_output_free(AOutput: PByte; AOutputLength: TSeglSize);
  cdecl; external SeglLibrary name 'segl_output_free';
procedure segl_output_free(AOutput: PByte; AOutputLength: TSeglSize);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_output_free(AOutput, AOutputLength);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_close(AHandle: UInt64);
  cdecl; external SeglLibrary name 'segl_close';
procedure segl_close(AHandle: UInt64);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_close(AHandle);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_new: PSeglRecord;
  cdecl; external SeglLibrary name 'segl_record_new';
function segl_record_new: PSeglRecord;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_new;
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_record_free(ARecord: PSeglRecord);
  cdecl; external SeglLibrary name 'segl_record_free';
procedure segl_record_free(ARecord: PSeglRecord);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_record_free(ARecord);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_record_set_text(ARecord: PSeglRecord; AField: Cardinal; AText: PAnsiChar);
  cdecl; external SeglLibrary name 'segl_record_set_text';
procedure segl_record_set_text(ARecord: PSeglRecord; AField: Cardinal; AText: PAnsiChar);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_record_set_text(ARecord, AField, AText);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_record_set_bytes(ARecord: PSeglRecord; AField: Cardinal; ABytes: Pointer; ALength: TSeglSize);
  cdecl; external SeglLibrary name 'segl_record_set_bytes';
procedure segl_record_set_bytes(ARecord: PSeglRecord; AField: Cardinal; ABytes: Pointer; ALength: TSeglSize);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_record_set_bytes(ARecord, AField, ABytes, ALength);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_record_set_number(ARecord: PSeglRecord; AField: Cardinal; ANumber: Int64);
  cdecl; external SeglLibrary name 'segl_record_set_number';
procedure segl_record_set_number(ARecord: PSeglRecord; AField: Cardinal; ANumber: Int64);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_record_set_number(ARecord, AField, ANumber);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_record_set_record(ARecord: PSeglRecord; AField: Cardinal; AValue: PSeglRecord);
  cdecl; external SeglLibrary name 'segl_record_set_record';
procedure segl_record_set_record(ARecord: PSeglRecord; AField: Cardinal; AValue: PSeglRecord);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_record_set_record(ARecord, AField, AValue);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_count(ARecord: PSeglRecord; AField: Cardinal): TSeglSize;
  cdecl; external SeglLibrary name 'segl_record_count';
function segl_record_count(ARecord: PSeglRecord; AField: Cardinal): TSeglSize;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_count(ARecord, AField);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_text(ARecord: PSeglRecord; AField: Cardinal): PAnsiChar;
  cdecl; external SeglLibrary name 'segl_record_text';
function segl_record_text(ARecord: PSeglRecord; AField: Cardinal): PAnsiChar;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_text(ARecord, AField);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_text_at(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): PAnsiChar;
  cdecl; external SeglLibrary name 'segl_record_text_at';
function segl_record_text_at(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): PAnsiChar;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_text_at(ARecord, AField, AIndex);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_bytes(ARecord: PSeglRecord; AField: Cardinal; out ALength: TSeglSize): PByte;
  cdecl; external SeglLibrary name 'segl_record_bytes';
function segl_record_bytes(ARecord: PSeglRecord; AField: Cardinal; out ALength: TSeglSize): PByte;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_bytes(ARecord, AField, ALength);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_bytes_at(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize;
    out ALength: TSeglSize): PByte;
  cdecl; external SeglLibrary name 'segl_record_bytes_at';
function segl_record_bytes_at(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize; out ALength: TSeglSize): PByte;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_bytes_at(ARecord, AField, AIndex, ALength);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_number(ARecord: PSeglRecord; AField: Cardinal): Int64;
  cdecl; external SeglLibrary name 'segl_record_number';
function segl_record_number(ARecord: PSeglRecord; AField: Cardinal): Int64;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_number(ARecord, AField);
  RestoreFloatExceptions(Saved);
end;

function c_segl_record_item(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): PSeglRecord;
  cdecl; external SeglLibrary name 'segl_record_item';
function segl_record_item(ARecord: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): PSeglRecord;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_record_item(ARecord, AField, AIndex);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_client_new(AFederation: PSeglFederation; ASettings: PSeglRecord;
    out AClient: PSeglSessionClient): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_client_new';
function segl_session_client_new(AFederation: PSeglFederation; ASettings: PSeglRecord;
    out AClient: PSeglSessionClient): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_client_new(AFederation, ASettings, AClient);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_session_client_free(AClient: PSeglSessionClient);
  cdecl; external SeglLibrary name 'segl_session_client_free';
procedure segl_session_client_free(AClient: PSeglSessionClient);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_session_client_free(AClient);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_exchange(AClient: PSeglSessionClient; ACard: PSeglRecord; out ATask: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_exchange';
function segl_session_exchange(AClient: PSeglSessionClient; ACard: PSeglRecord; out ATask: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_exchange(AClient, ACard, ATask);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_new(AClient: PSeglSessionClient; ADraft: PSeglRecord; ANow: Int64;
    out ASession: PSeglSession): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_new';
function segl_session_new(AClient: PSeglSessionClient; ADraft: PSeglRecord; ANow: Int64;
    out ASession: PSeglSession): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_new(AClient, ADraft, ANow, ASession);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_new_idws(AClient: PSeglSessionClient; ADraft: PSeglRecord; ANow: Int64;
    out ASession: PSeglSession): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_new_idws';
function segl_session_new_idws(AClient: PSeglSessionClient; ADraft: PSeglRecord; ANow: Int64;
    out ASession: PSeglSession): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_new_idws(AClient, ADraft, ANow, ASession);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_session_free(ASession: PSeglSession);
  cdecl; external SeglLibrary name 'segl_session_free';
procedure segl_session_free(ASession: PSeglSession);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_session_free(ASession);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_start(ASession: PSeglSession; AGoal: PAnsiChar; ASettings: PSeglRecord;
    ACard: PSeglRecord; ANow: Int64; out ATask: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_start';
function segl_session_start(ASession: PSeglSession; AGoal: PAnsiChar; ASettings: PSeglRecord;
    ACard: PSeglRecord; ANow: Int64; out ATask: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_start(ASession, AGoal, ASettings, ACard, ANow, ATask);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_at_gateway(AFederation: PSeglFederation; ADraft: PSeglRecord; AGoal: PAnsiChar;
    ASettings: PSeglRecord; out ATask: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_at_gateway';
function segl_session_at_gateway(AFederation: PSeglFederation; ADraft: PSeglRecord; AGoal: PAnsiChar;
    ASettings: PSeglRecord; out ATask: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_at_gateway(AFederation, ADraft, AGoal, ASettings, ATask);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_at_signing_server(AUser: PAnsiChar; AGoal: PAnsiChar; ASettings: PSeglRecord;
    APending: PSeglRecord; out ATask: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_at_signing_server';
function segl_session_at_signing_server(AUser: PAnsiChar; AGoal: PAnsiChar; ASettings: PSeglRecord;
    APending: PSeglRecord; out ATask: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_at_signing_server(AUser, AGoal, ASettings, APending, ATask);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_next(ATask: PSeglRecord; AEvent: PSeglRecord; APayload: Pointer;
    ALength: TSeglSize; ANow: Int64; out AStep: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_next';
function segl_session_next(ATask: PSeglRecord; AEvent: PSeglRecord; APayload: Pointer; ALength: TSeglSize;
    ANow: Int64; out AStep: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_next(ATask, AEvent, APayload, ALength, ANow, AStep);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_warning(AStep: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_warning';
function segl_session_warning(AStep: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_warning(AStep);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_signal(ASignals: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): Int64;
  cdecl; external SeglLibrary name 'segl_session_signal';
function segl_session_signal(ASignals: PSeglRecord; AField: Cardinal; AIndex: TSeglSize): Int64;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_signal(ASignals, AField, AIndex);
  RestoreFloatExceptions(Saved);
end;

function c_segl_session_abandon(ATask: PSeglRecord; out ASignals: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_session_abandon';
function segl_session_abandon(ATask: PSeglRecord; out ASignals: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_session_abandon(ATask, ASignals);
  RestoreFloatExceptions(Saved);
end;

function c_segl_start_up_form(AStartUp: PSeglRecord; AAddress: PAnsiChar; ASettings: PSeglRecord;
    out APage: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_start_up_form';
function segl_start_up_form(AStartUp: PSeglRecord; AAddress: PAnsiChar; ASettings: PSeglRecord;
    out APage: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_start_up_form(AStartUp, AAddress, ASettings, APage);
  RestoreFloatExceptions(Saved);
end;

function c_segl_receiver_new(AFederation: PSeglFederation; ASettings: PSeglRecord; AKey: PSeglKey;
    AOtherKey: PSeglKey; out AReceiver: PSeglReceiver): PSeglError;
  cdecl; external SeglLibrary name 'segl_receiver_new';
function segl_receiver_new(AFederation: PSeglFederation; ASettings: PSeglRecord; AKey: PSeglKey;
    AOtherKey: PSeglKey; out AReceiver: PSeglReceiver): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_receiver_new(AFederation, ASettings, AKey, AOtherKey, AReceiver);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_receiver_free(AReceiver: PSeglReceiver);
  cdecl; external SeglLibrary name 'segl_receiver_free';
procedure segl_receiver_free(AReceiver: PSeglReceiver);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_receiver_free(AReceiver);
  RestoreFloatExceptions(Saved);
end;

function c_segl_receiver_receive(AReceiver: PSeglReceiver; APosted: Pointer; ALength: TSeglSize;
    ANow: Int64; out AAssertion: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_receiver_receive';
function segl_receiver_receive(AReceiver: PSeglReceiver; APosted: Pointer; ALength: TSeglSize;
    ANow: Int64; out AAssertion: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_receiver_receive(AReceiver, APosted, ALength, ANow, AAssertion);
  RestoreFloatExceptions(Saved);
end;

function c_segl_test_federation_new(out AKit: PSeglTestFederation): PSeglError;
  cdecl; external SeglLibrary name 'segl_test_federation_new';
function segl_test_federation_new(out AKit: PSeglTestFederation): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_test_federation_new(AKit);
  RestoreFloatExceptions(Saved);
end;

procedure c_segl_test_federation_free(AKit: PSeglTestFederation);
  cdecl; external SeglLibrary name 'segl_test_federation_free';
procedure segl_test_federation_free(AKit: PSeglTestFederation);
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  c_segl_test_federation_free(AKit);
  RestoreFloatExceptions(Saved);
end;

function c_segl_test_federation_trust(AKit: PSeglTestFederation; out AFederation: PSeglFederation): PSeglError;
  cdecl; external SeglLibrary name 'segl_test_federation_trust';
function segl_test_federation_trust(AKit: PSeglTestFederation; out AFederation: PSeglFederation): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_test_federation_trust(AKit, AFederation);
  RestoreFloatExceptions(Saved);
end;

function c_segl_test_card(AKit: PSeglTestFederation; ADraft: PSeglRecord; ANow: Int64;
    out ACard: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_test_card';
function segl_test_card(AKit: PSeglTestFederation; ADraft: PSeglRecord; ANow: Int64;
    out ACard: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_test_card(AKit, ADraft, ANow, ACard);
  RestoreFloatExceptions(Saved);
end;

function c_segl_test_key(AKit: PSeglTestFederation; ADraft: PSeglRecord; ASignedByHolder: Boolean;
    out AKey: PSeglKey): PSeglError;
  cdecl; external SeglLibrary name 'segl_test_key';
function segl_test_key(AKit: PSeglTestFederation; ADraft: PSeglRecord; ASignedByHolder: Boolean;
    out AKey: PSeglKey): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_test_key(AKit, ADraft, ASignedByHolder, AKey);
  RestoreFloatExceptions(Saved);
end;

function c_segl_test_token(AKit: PSeglTestFederation; ADraft: PSeglRecord; AHolder: PSeglKey; ANow: Int64;
    out AToken: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_test_token';
function segl_test_token(AKit: PSeglTestFederation; ADraft: PSeglRecord; AHolder: PSeglKey; ANow: Int64;
    out AToken: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_test_token(AKit, ADraft, AHolder, ANow, AToken);
  RestoreFloatExceptions(Saved);
end;

function c_segl_test_revoke(AKit: PSeglTestFederation; ACertificate: Pointer; ALength: TSeglSize): PSeglError;
  cdecl; external SeglLibrary name 'segl_test_revoke';
function segl_test_revoke(AKit: PSeglTestFederation; ACertificate: Pointer; ALength: TSeglSize): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_test_revoke(AKit, ACertificate, ALength);
  RestoreFloatExceptions(Saved);
end;

function c_segl_token_parse(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out AToken: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_token_parse';
function segl_token_parse(AMessage: Pointer; ALength: TSeglSize; AContentType: PAnsiChar;
    out AToken: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_token_parse(AMessage, ALength, AContentType, AToken);
  RestoreFloatExceptions(Saved);
end;

function c_segl_token_bootstrap(AToken: PSeglRecord; out ABootstrap: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_token_bootstrap';
function segl_token_bootstrap(AToken: PSeglRecord; out ABootstrap: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_token_bootstrap(AToken, ABootstrap);
  RestoreFloatExceptions(Saved);
end;

function c_segl_token_sign(ADraft: PSeglRecord; AKey: PSeglKey; ANow: Int64; out AToken: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_token_sign';
function segl_token_sign(ADraft: PSeglRecord; AKey: PSeglKey; ANow: Int64; out AToken: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_token_sign(ADraft, AKey, ANow, AToken);
  RestoreFloatExceptions(Saved);
end;

function c_segl_token_prepare(ADraft: PSeglRecord; ANow: Int64; out APending: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_token_prepare';
function segl_token_prepare(ADraft: PSeglRecord; ANow: Int64; out APending: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_token_prepare(ADraft, ANow, APending);
  RestoreFloatExceptions(Saved);
end;

function c_segl_token_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out AToken: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_token_complete';
function segl_token_complete(APending: PSeglRecord; ASignature: Pointer; ASignatureLength: TSeglSize;
    ACertificate: Pointer; ACertificateLength: TSeglSize; out AToken: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_token_complete(APending, ASignature, ASignatureLength, ACertificate, ACertificateLength, AToken);
  RestoreFloatExceptions(Saved);
end;

function c_segl_token_encrypt(AToken: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    AEncryption: PAnsiChar; out AEncrypted: PSeglRecord): PSeglError;
  cdecl; external SeglLibrary name 'segl_token_encrypt';
function segl_token_encrypt(AToken: PSeglRecord; ACertificate: Pointer; ACertificateLength: TSeglSize;
    AEncryption: PAnsiChar; out AEncrypted: PSeglRecord): PSeglError;
var
  Saved: TFloatControl;
begin
  MaskFloatExceptions(Saved);
  Result := c_segl_token_encrypt(AToken, ACertificate, ACertificateLength, AEncryption, AEncrypted);
  RestoreFloatExceptions(Saved);
end;

end.
