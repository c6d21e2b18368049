// Generated from the tables of errors, fields and operations by: cargo run -p segl-generate
package dk.segl.internal;

/** The native library's numbers for each Field. */
public final class Field {
    /** The number of an error. (number) */
    public static final int ERROR = 1;

    /** The cause and the likely cure. It is safe to log. (text) */
    public static final int ERROR_MESSAGE = 2;

    /** The line of the input where the cause is, from 1. (number) */
    public static final int LINE = 3;

    /** The column of the input where the cause is, in characters from 1. (number) */
    public static final int COLUMN = 4;

    /** The {@code faultcode} of the other party's SOAP fault. (text) */
    public static final int FAULT_CODE = 5;

    /** A {@code medcom:FaultCode}, such as {@code expired_idcard}. (text) */
    public static final int DGWS_FAULT_CODE = 6;

    /** A fault's explanation. It may hold personal data. (text) */
    public static final int FAULT_TEXT = 7;

    /** The part of a token service that refused. (text) */
    public static final int FAULT_ACTOR = 8;

    /** What the user must choose from, if several authorisations or roles fit. If there is none, show {@code fault_text}. (choice record, repeated) */
    public static final int CHOICE = 9;

    /** A new handle, which the receiver must close. (handle) */
    public static final int HANDLE = 20;

    /** The path of a file. (text) */
    public static final int PATH = 21;

    /** A name. (text) */
    public static final int NAME = 22;

    /** A value. (text) */
    public static final int VALUE = 23;

    /** The format of a value, such as {@code nsi:sor}. (text) */
    public static final int FORMAT = 24;

    /** A document, a message or an attachment. Send a message's bytes as they are. (bytes) */
    public static final int BYTES = 25;

    /** The HTTP or MIME {@code Content-Type}. (text) */
    public static final int CONTENT_TYPE = 26;

    /** The message was a string and is now UTF-8, whatever encoding it declares. (flag) */
    public static final int IS_TEXT = 27;

    /** The HTTP status. (number) */
    public static final int STATUS = 28;

    /** A URL. (text) */
    public static final int ADDRESS = 29;

    /** URLs, the preferred one first. (text, repeated) */
    public static final int ADDRESSES = 30;

    /** The threads of a batch. The default, 0, is one for each core. (number) */
    public static final int JOBS = 31;

    /** The messages of a batch. (item record, repeated) */
    public static final int ITEM = 32;

    /** The results of a batch, in the order of its messages. (result record, repeated) */
    public static final int RESULT = 33;

    /** How many there are. (number) */
    public static final int COUNT = 34;

    /** The version of Segl, such as {@code 1.2.3}. (text) */
    public static final int RELEASE = 35;

    /** A message or an attachment outside memory, in place of the payload or {@code bytes}. One in a result must be closed. (handle) */
    public static final int SPOOL = 36;

    /** The length of {@code spool} in bytes. (number) */
    public static final int SIZE = 37;

    /** The most bytes that a message's attachments may have together. Without it they count towards {@code max_message_bytes}. (number) */
    public static final int MAX_ATTACHMENTS_SIZE = 38;

    /** Root certificates, in DER or PEM. (bytes, repeated) */
    public static final int ROOT = 100;

    /** Certificates of issuing CAs, in DER or PEM. (bytes, repeated) */
    public static final int INTERMEDIATE = 101;

    /** Revocation lists, in DER or PEM. (bytes, repeated) */
    public static final int CRL = 102;

    /** Addresses to fetch revocation lists from. (text, repeated) */
    public static final int CRL_URL = 103;

    /** A folder that keeps downloaded lists over a restart. (text) */
    public static final int CRL_CACHE = 104;

    /** How long a list is used after it should have been replaced. None by default. (duration) */
    public static final int CRL_GRACE = 105;

    /** The longest time between two downloads of a list. An hour by default. (duration) */
    public static final int CRL_REFRESH = 106;

    /** {@code require}, the default, or {@code off}. (text) */
    public static final int REVOCATION = 107;

    /** Accepts signatures made with SHA-1. (flag) */
    public static final int ALLOW_SHA1 = 108;

    /** The shortest RSA key accepted. 2048 by default. (number) */
    public static final int MIN_RSA_BITS = 109;

    /** Bytes of memory for cards that have been verified. 64 MiB by default. (number) */
    public static final int CARD_MEMORY = 110;

    /** Limits on messages, named as under {@code [limits]} in a federation's file. (limit record, repeated) */
    public static final int LIMIT = 111;

    /** Who may sign as the federation. (signer_rule record, repeated) */
    public static final int SIGNER = 112;

    /** A CVR number. (text) */
    public static final int CVR = 113;

    /** What a certificate's common name must start with. (text) */
    public static final int COMMON_NAME_PREFIX = 114;

    /** The {@code serialNumber} in a certificate's subject, which outlives a renewal. (text) */
    public static final int SUBJECT_SERIAL = 115;

    /** The list was newer than the one in use. (flag) */
    public static final int IS_NEW = 116;

    /** The revocation lists in use. (crl_status record, repeated) */
    public static final int CRL_STATUS = 117;

    /** The roots and then the issuing CAs, in DER. (bytes, repeated) */
    public static final int AUTHORITY = 118;

    /** How many verified cards are remembered. (number) */
    public static final int REMEMBERED_CARDS = 119;

    /** The size of the largest message that is read. (number) */
    public static final int MAX_MESSAGE_BYTES = 120;

    /** The federation to verify under. (handle) */
    public static final int FEDERATION = 121;

    /** The password of a key file, or of a level 2 card. (text) */
    public static final int PASSWORD = 200;

    /** The key's own password, where it differs from its store's. (text) */
    public static final int KEY_PASSWORD = 201;

    /** Chooses among a file's keys, by alias or as {@code #1}, {@code #2} and so on. (text) */
    public static final int ALIAS = 202;

    /** A certificate. DER in a result; DER or PEM as input. (bytes) */
    public static final int CERTIFICATE = 203;

    /** A file with the key's certificate, if the key file has none. (text) */
    public static final int CERTIFICATE_PATH = 204;

    /** The key that signs, or for a receiver decrypts. (handle) */
    public static final int KEY = 205;

    /** {@code rsa-sha256}, the default, or {@code rsa-sha1}. Both are RSA PKCS#1 v1.5. (text) */
    public static final int ALGORITHM = 206;

    /** The bytes to hash and sign. They are not a hash themselves. (bytes) */
    public static final int BYTES_TO_SIGN = 207;

    /** The signature of the bytes to sign. (bytes) */
    public static final int SIGNATURE = 208;

    /** The key that signed the card at login must sign, and not the system's. (flag) */
    public static final int SIGNED_BY_HOLDER = 209;

    /** A certificate's subject. It may name a person. (text) */
    public static final int SUBJECT = 210;

    /** The common name in a certificate's subject. (text) */
    public static final int COMMON_NAME = 211;

    /** Who holds an OCES certificate: {@code employee}, {@code company}, {@code function} or {@code citizen}. (text) */
    public static final int CERTIFICATE_KIND = 212;

    /** The certificate with which the system signs DGWS 1.1 messages, in DER or PEM. (bytes) */
    public static final int SYSTEM_CERTIFICATE = 213;

    /** A card as XML. Before DGWS 1.1 whoever has it can act as the user. (text) */
    public static final int CARD = 300;

    /** A card in the versioned form for caches. (text) */
    public static final int STORED_CARD = 301;

    /** What a card says, none of which has been verified. (claims record) */
    public static final int UNVERIFIED = 302;

    /** The card's ID. Random by default. (text) */
    public static final int CARD_ID = 303;

    /** The DGWS version: {@code 1.0}, {@code 1.0.1} (the default) or {@code 1.1}. (text) */
    public static final int VERSION = 304;

    /** {@code user} or {@code system}. A draft that has any field of a user is for a user by default. (text) */
    public static final int CARD_TYPE = 305;

    /** The card's level, 1 to 4, on the scale of DGWS 1.0.1. (number) */
    public static final int CARD_LEVEL = 306;

    /** Who issued a card, a token, a header, a certificate or a revocation list. (text) */
    public static final int ISSUER = 307;

    /** The subject's {@code NameID}. It is often not the CPR number. (text) */
    public static final int NAME_ID = 308;

    /** The format of the {@code NameID}, such as {@code medcom:cprnumber}. (text) */
    public static final int NAME_ID_FORMAT = 309;

    /** When it says that it was issued. (time) */
    public static final int ISSUED_AT = 310;

    /** The first instant of its life. (time) */
    public static final int NOT_BEFORE = 311;

    /** The first instant after its life. (time) */
    public static final int NOT_ON_OR_AFTER = 312;

    /** How long a card lives: 24 hours by default and at most. A token: five minutes by default, and two hours at most. (duration) */
    public static final int LIFETIME = 313;

    /** Attributes by their names on the wire. In a draft, only those outside the profile. (pair record, repeated) */
    public static final int ATTRIBUTE = 314;

    /** What the user claimed and the token service could not check, by short name. (pair record, repeated) */
    public static final int UNVERIFIED_ATTRIBUTE = 315;

    /** When a register last confirmed each attribute, by short name. (verification record, repeated) */
    public static final int VERIFICATION = 316;

    /** The token service left an attribute unchecked because a register was down. (flag) */
    public static final int IS_PARTLY_VERIFIED = 317;

    /** The certificate in the card's signature, in DER. (bytes) */
    public static final int CARD_SIGNER = 318;

    /** The user name of a level 2 card. (text) */
    public static final int USERNAME = 319;

    /** The name to cache a draft's cards under. A user with neither a CPR number nor a UUID has none. (text) */
    public static final int CACHE_KEY = 320;

    /** {@code fresh}, {@code renew_soon} (use it, and log in again if that needs no prompt) or {@code unusable}. (text) */
    public static final int CARD_STATE = 321;

    /** When it happened. (time) */
    public static final int TIME = 322;

    /** The user's CPR number. (text) */
    public static final int CPR = 330;

    /** The user's given name. (text) */
    public static final int GIVEN_NAME = 331;

    /** The user's surname. (text) */
    public static final int SURNAME = 332;

    /** The user's e-mail address. (text) */
    public static final int EMAIL = 333;

    /** The user's role, such as {@code 7170} for a doctor. (text) */
    public static final int ROLE = 334;

    /** The user's code in the authorisation register. (text) */
    public static final int AUTHORISATION_CODE = 335;

    /** The user's occupation. (text) */
    public static final int OCCUPATION = 336;

    /** The employee's UUID in MitID Erhverv. In a card's draft it stands in place of the CPR number and the names. (text) */
    public static final int UUID = 337;

    /** The client system's name. (text) */
    public static final int SYSTEM_NAME = 340;

    /** The care provider's identifier. (text) */
    public static final int CARE_PROVIDER_ID = 341;

    /** The kind of that identifier: {@code medcom:cvrnumber} by default. (text) */
    public static final int CARE_PROVIDER_FORMAT = 342;

    /** The care provider's name. (text) */
    public static final int CARE_PROVIDER_NAME = 343;

    /** The service's address, as in {@code wsa:To}. (text) */
    public static final int TO = 400;

    /** The action, as in {@code wsa:Action}. (text) */
    public static final int ACTION = 401;

    /** {@code 1.1}, the default, or {@code 1.2}. (text) */
    public static final int SOAP_VERSION = 402;

    /** Writes WS-Addressing headers of the version {@code 2005} or {@code 2004}. (text) */
    public static final int ADDRESSING = 403;

    /** The message's ID. Random by default. (text) */
    public static final int MESSAGE_ID = 404;

    /** {@code medcom:FlowID}. (text) */
    public static final int FLOW_ID = 405;

    /** {@code AKUT}, {@code HASTER} or {@code RUTINE}. (text) */
    public static final int PRIORITY = 406;

    /** {@code 5}, {@code 30}, {@code 480}, {@code 1440} or {@code unbound}. (text) */
    public static final int TIME_OUT = 407;

    /** The sender demands a signed reply. (flag) */
    public static final int REQUIRE_RECEIPT = 408;

    /** Signs the whole envelope with the key that signed the card at login. (flag) */
    public static final int LEVEL5 = 409;

    /** Who must have signed the reply, in DGWS 1.1, in IDWS and as a receipt. (signer_rule record) */
    public static final int PROVIDER = 410;

    /** Names no provider, for a sender that only passes the reply on. (flag) */
    public static final int IGNORE_REPLY = 411;

    /** The HSUID header. (hsuid record) */
    public static final int HSUID = 412;

    /** The whitelisting header. (whitelisting record) */
    public static final int WHITELISTING = 413;

    /** Headers, each one XML element that declares its namespaces. (text, repeated) */
    public static final int HEADER = 414;

    /** Headers to take out of the envelope, as {@code {namespace}name}. (text, repeated) */
    public static final int WITHOUT_HEADER = 415;

    /** MTOM attachments. (attachment record, repeated) */
    public static final int ATTACHMENT = 416;

    /** The user's reason for breaking the glass. (text) */
    public static final int GLASS_REASON = 417;

    /** The value of the HTTP header {@code SOAPAction}, with its quotes. SOAP 1.2 has none. A provider that is given it, empty if the request had none, checks the request's actions. (text) */
    public static final int SOAP_ACTION = 418;

    /** The ID of the request that a reply answers. (text) */
    public static final int IN_RESPONSE_TO = 419;

    /** What {@code medcom:FlowStatus} says. It is left out if there is none. (flag) */
    public static final int FLOW_FINISHED = 420;

    /** {@code medcom:SecurityLevel}. The level that counts is the card's. (number) */
    public static final int SECURITY_LEVEL = 421;

    /** {@code wsu:Created}. (time) */
    public static final int CREATED = 422;

    /** What the headers say: the sender's word, unless a message signature covers them. (headers record) */
    public static final int HEADERS = 423;

    /** The certificate that signed the message, in DER. (bytes) */
    public static final int MESSAGE_SIGNER = 424;

    /** The name of the body's element, as {@code {namespace}name}. (text) */
    public static final int OPERATION = 425;

    /** The elements in the body, each declaring the namespaces that it inherited. (text) */
    public static final int BODY = 426;

    /** The name of a header, as {@code {namespace}name}. (text) */
    public static final int HEADER_NAME = 427;

    /** An XML element that declares its namespaces. (text) */
    public static final int XML = 428;

    /** The dialect of IDWS: {@code liberty} (SOAP 1.1) or {@code xua} (SOAP 1.2). In a call the SOAP version decides by default. In {@code headers}, that of a call with a token, or of its checked response. (text) */
    public static final int DIALECT = 429;

    /** Takes an IDWS response that is not signed. Only TLS then shows who answered. (flag) */
    public static final int ALLOW_UNSIGNED_REPLY = 430;

    /** The security header has been checked, so it is handed on without its demand to be understood. (flag) */
    public static final int SECURITY_UNDERSTOOD = 431;

    /** {@code SystemOwnerName}. (text) */
    public static final int SYSTEM_OWNER = 440;

    /** {@code SystemVersion}. (text) */
    public static final int SYSTEM_VERSION = 441;

    /** {@code OrgResponsibleName}. (text) */
    public static final int ORG_RESPONSIBLE_NAME = 442;

    /** {@code OrgUsingName}. (text) */
    public static final int ORG_USING_NAME = 443;

    /** {@code OrgUsingID}. (text) */
    public static final int ORG_USING_ID = 444;

    /** The format of {@code OrgUsingID}, such as {@code medcom:locationnumber}. (text) */
    public static final int ORG_USING_ID_FORMAT = 445;

    /** {@code RequestedRole}. (text) */
    public static final int REQUESTED_ROLE = 446;

    /** Spells the header {@code WhiteListingHeader}, as the vaccination service does. (flag) */
    public static final int FOR_VACCINATIONS = 447;

    /** The CPR number of the user at the keyboard. (text) */
    public static final int ACTING_USER = 450;

    /** The CPR number of the user whom she acts for. (text) */
    public static final int RESPONSIBLE_USER = 451;

    /** That user's authorisation code. As input it needs {@code responsible_user}. (text) */
    public static final int RESPONSIBLE_AUTHORISATION_CODE = 452;

    /** The patient's CPR number. (text) */
    public static final int PATIENT = 453;

    /** The user overrides the patient's refusal of consent. As input, leaving it out changes nothing. (flag) */
    public static final int CONSENT_OVERRIDE = 454;

    /** The {@code OnBehalfOf} header of the medicine card and the vaccination register. (on_behalf_of_header record) */
    public static final int ON_BEHALF_OF_HEADER = 455;

    /** The namespace to write a header in. (text) */
    public static final int NAMESPACE = 456;

    /** The least level, 1 to 5. 3 by default. (number) */
    public static final int MINIMUM_LEVEL = 500;

    /** The greatest time since login. (duration) */
    public static final int MAX_CARD_AGE = 501;

    /** The only care providers that may call. (text, repeated) */
    public static final int ALLOWED_CVR = 502;

    /** The list of allowed CVR numbers applies even if it is empty, and then lets nobody in. (flag) */
    public static final int RESTRICT_CVRS = 503;

    /** The only DGWS versions that are accepted. (text, repeated) */
    public static final int ALLOWED_VERSION = 504;

    /** The list of allowed versions applies even if it is empty. (flag) */
    public static final int RESTRICT_VERSIONS = 505;

    /** Whether the message itself must be signed. If it is left out, it is inherited. (flag) */
    public static final int SIGNED_MESSAGE = 506;

    /** Attributes that the card must have, such as {@code cpr} or {@code role}. (text, repeated) */
    public static final int REQUIRE = 507;

    /** Attributes that a register must have confirmed lately. (freshness record, repeated) */
    public static final int REQUIRE_VERIFIED = 508;

    /** How long ago that may be. (duration) */
    public static final int MAX_AGE = 509;

    /** Lets a user break the glass. Only an operation's policy can say this. (flag) */
    public static final int ALLOW_BREAK_GLASS = 510;

    /** The policy of an operation, of a client system, or of that pair. (rule record, repeated) */
    public static final int RULE = 511;

    /** Refuses operations that have no policy. (flag) */
    public static final int ONLY_LISTED_OPERATIONS = 512;

    /** Headers, as {@code {namespace}name}, that may be marked {@code mustUnderstand}. (text, repeated) */
    public static final int UNDERSTANDS = 513;

    /** How far the token service sets a card's start back. Five minutes by default. (duration) */
    public static final int BACKDATING = 514;

    /** How far a signed timestamp may be from the clock. Five minutes by default. (duration) */
    public static final int FRESHNESS = 515;

    /** How long a request before DGWS 1.1 is remembered. Five minutes by default. (duration) */
    public static final int RETRANSMISSION_WINDOW = 516;

    /** The service has a key to sign replies with. (flag) */
    public static final int SIGNS_RECEIPTS = 517;

    /** The program keeps the replay store itself, and is asked to insert each entry. (flag) */
    public static final int HOST_REPLAY_STORE = 518;

    /** The program writes a record when it is asked to. Breaking the glass needs this. (flag) */
    public static final int HOST_AUDIT = 519;

    /** Does nothing: every caller comes with an audit record. (flag) */
    public static final int AUDIT_CALLS = 520;

    /** The entries that the built-in replay store has room for. (number) */
    public static final int REPLAY_CAPACITY = 521;

    /** The entries that it has room for from one signer. (number) */
    public static final int REPLAY_CAPACITY_PER_SIGNER = 522;

    /** Refuses messages that depart from the profile. (flag) */
    public static final int STRICT = 523;

    /** Every caller comes with a copy of its request's {@code body}. (flag) */
    public static final int KEEP_BODY = 524;

    /** Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can then be used. (flag) */
    public static final int ALLOW_BEARER_TOKENS = 525;

    /** The provider has an audience, and so takes IDWS calls where {@code allow_token} is given. (flag) */
    public static final int TAKES_TOKENS = 526;

    /** Whether an ID card may pass. If it is left out it is inherited, and by default one may. (flag) */
    public static final int ACCEPT_CARDS = 527;

    /** Whether an IDWS token may make the call. If it is left out it is inherited, and by default one may unless the policy demands what only a card can show. (flag) */
    public static final int ACCEPT_TOKENS = 528;

    /** The least assurance of a token: {@code Low}, {@code Substantial} (the default) or {@code High}. (text) */
    public static final int MINIMUM_ASSURANCE = 529;

    /** Attributes that a token must have, by their whole names or as {@code cpr}. (text, repeated) */
    public static final int REQUIRE_IN_TOKEN = 530;

    /** Privileges that a token must have, in any scope and without a constraint. (text, repeated) */
    public static final int REQUIRE_PRIVILEGE = 531;

    /** The only grounds on which a token may act for another, each a {@code relation_kind}. (text, repeated) */
    public static final int ALLOWED_RELATION = 532;

    /** The list of allowed relations applies even if it is empty. (flag) */
    public static final int RESTRICT_RELATIONS = 533;

    /** Privileges that each procuration in a token must have. (text, repeated) */
    public static final int PROCURATION_PRIVILEGE = 534;

    /** The body's element, as {@code {namespace}name}, with the patient's CPR number for the audit record. A token must be allowed to act for her. (text) */
    public static final int PATIENT_ELEMENT = 535;

    /** The only roles that may call: education codes such as {@code 7170}, and national roles. (text, repeated) */
    public static final int ALLOWED_ROLE = 536;

    /** The list of allowed roles applies even if it is empty, and then lets nobody in. (flag) */
    public static final int RESTRICT_ROLES = 537;

    /** Whether the acting user in the HSUID header must be the card's. If it is left out, it is inherited. (flag) */
    public static final int ACTING_USER_MUST_MATCH = 538;

    /** The actions that belong to an operation. Only an operation's policy can say this. (text, repeated) */
    public static final int ALLOWED_ACTION = 539;

    /** The list of actions applies even if it is empty. (flag) */
    public static final int RESTRICT_ACTIONS = 540;

    /** Lets a card of level 1 or 2 pass, where the policy asks for so little. (flag) */
    public static final int ALLOW_UNSIGNED = 600;

    /** The card's level, or 5 if the employee also signed the envelope. With a token it is 0. (number) */
    public static final int LEVEL = 601;

    /** The same request came before. Give the stored reply; with none, act unless you already have. (flag) */
    public static final int IS_RETRANSMISSION = 602;

    /** What a reply must know of its request. It is opaque, and not to be stored. (bytes) */
    public static final int REPLY_CONTEXT = 603;

    /** The reply must carry the provider's own DGWS 1.1 card. (flag) */
    public static final int REPLY_NEEDS_CARD = 604;

    /** More calls will follow in this flow. (flag) */
    public static final int FLOW_RUNNING = 605;

    /** A record for the audit log. It holds personal data. (audit_record record) */
    public static final int AUDIT_RECORD = 606;

    /** {@code call_accepted}, {@code call_refused}, {@code glass_broken} or {@code patient_named}. (text) */
    public static final int EVENT = 607;

    /** A role or authorisation code was taken on the user's word. Check it later. (flag) */
    public static final int HAS_CLAIM_TO_CHECK = 608;

    /** What the program must do next. Before a verdict: {@code replay} or {@code audit}. For a task, see {@code task_step}. (text) */
    public static final int STEP = 609;

    /** The 32 bytes to insert atomically, unless they are there. (bytes) */
    public static final int REPLAY_KEY = 610;

    /** 32 bytes that name the signer whose share of the store the entry counts against. (bytes) */
    public static final int REPLAY_OWNER = 611;

    /** The first instant at which the entry may be forgotten. (time) */
    public static final int REPLAY_EXPIRES = 612;

    /** For a replay entry {@code new}, {@code seen} or {@code full}; for an audit record {@code written}. (text) */
    public static final int OUTCOME = 613;

    /** Lets an IDWS call pass, at a provider that has an audience. Without it no token does. (flag) */
    public static final int ALLOW_TOKEN = 614;

    /** The IDWS token that has passed, in place of a card. (assertion record) */
    public static final int VERIFIED_TOKEN = 615;

    /** The reply must be signed: in IDWS, in DGWS 1.1 and as a receipt. (flag) */
    public static final int REPLY_NEEDS_SIGNATURE = 616;

    /** In an IDWS call, a header that anyone may have added: its place among the header's elements, from 0. (number, repeated) */
    public static final int UNSIGNED_HEADER = 617;

    /** The head of an audit log's chain. Keep it elsewhere, to show later that nothing was cut off. (text) */
    public static final int HEAD = 618;

    /** {@code c14n} or {@code exc-c14n} (the default), either perhaps with {@code -with-comments}. (text) */
    public static final int CANONICALISATION = 700;

    /** Takes only the first element with this name, as {@code {namespace}name}. (text) */
    public static final int ELEMENT = 701;

    /** The {@code InclusiveNamespaces} prefix list, such as {@code xs #default}. (text) */
    public static final int PREFIXES = 702;

    /** Departures from the profile. (finding record, repeated) */
    public static final int FINDING = 703;

    /** What was found, and what to do about it. (text) */
    public static final int EXPLANATION = 705;

    /** The draft that names the user to a gateway. (draft record) */
    public static final int DRAFT = 800;

    /** What to add to the gateway's address when posting the message. (text) */
    public static final int URL_PATH = 801;

    /** What a gateway answered: {@code login_required}, {@code response}, {@code card} or {@code done}. (text) */
    public static final int GATEWAY_REPLY = 802;

    /** A page at which the user can sign. Show it to that user only. (text) */
    public static final int BROWSER_URL = 803;

    /** The secret by which a gateway or a signing server knows the calling system. (text) */
    public static final int CALLER_SECRET = 804;

    /** The program has a store for cards, and is asked to load, save, remove and lock. (flag) */
    public static final int HOST_STORE = 900;

    /** What a task is for. (text) */
    public static final int GOAL = 901;

    /** The session has a signer: {@code silent}, or one that {@code prompts} the user. (text) */
    public static final int SIGNER_KIND = 902;

    /** The system's key may prompt the user, so no card is renewed in the background. (flag) */
    public static final int SYSTEM_KEY_PROMPTS = 903;

    /** A call may prompt for a login that it cannot go on without. (flag) */
    public static final int ALLOW_PROMPTS = 904;

    /** The number by which {@code wake} and {@code cancel} name the task whose handle this comes with. (number) */
    public static final int TASK_ID = 905;

    /** Tasks whose {@code wait} is over. (number, repeated) */
    public static final int WAKE = 906;

    /** Logins that are no longer wanted. A program that can interrupt one may abandon it. (number, repeated) */
    public static final int CANCEL = 907;

    /** What a {@code warn} or {@code failed} step reports. (failure record) */
    public static final int CAUSE = 908;

    /** Who gets a {@code post}: {@code sts}, {@code service}, {@code gateway}, {@code gateway_proxy} or {@code signing_server}. (text) */
    public static final int PEER = 909;

    /** What the payload is: a {@code body} in UTF-8, or a whole {@code envelope}. (text) */
    public static final int CONTENT = 910;

    /** The request, or the gateway call, that the payload is the reply to. (handle) */
    public static final int REQUEST = 911;

    /** The card to have signed. (handle) */
    public static final int PENDING_CARD = 912;

    /** The name under which a user is enrolled at a signing server. (text) */
    public static final int ENROLLED_USER = 913;

    /** The user's secret at a signing server. (text) */
    public static final int SECRET = 914;

    /** The secret to replace it with. (text) */
    public static final int NEW_SECRET = 915;

    /** The {@code task_id} of the last login that a task waited for, whose error it may share. (number) */
    public static final int LOGIN_ID = 916;

    /** The session logs in with bootstrap tokens or JWTs, in place of a signer. Getting one counts as a prompt. (flag) */
    public static final int SUPPLIES_TOKENS = 917;

    /** The person whom a citizen asks to act for. (relation record) */
    public static final int ON_BEHALF_OF = 918;

    /** {@code procuration}, {@code parental_custody}, {@code ward_custody} or {@code partly_ward_custody}. A token may also state {@code other}. (text) */
    public static final int RELATION_KIND = 919;

    /** How long to sleep before the next try. (duration) */
    public static final int RETRY_AFTER = 920;

    /** A SAML assertion, plain or encrypted, or a JWT, as XML. As input, whatever {@code token_parse} reads. It is a secret. (text) */
    public static final int TOKEN = 1000;

    /** What a token seems to be for: {@code bootstrap}, {@code login}, {@code idws}, {@code jwt} or {@code encrypted}. Never trust it. (text) */
    public static final int TOKEN_KIND = 1001;

    /** What a token says, none of which has been verified. An encrypted one and a JWT say nothing. (assertion record) */
    public static final int UNVERIFIED_ASSERTION = 1002;

    /** The token's ID. Some issuers give every token the same. (text) */
    public static final int TOKEN_ID = 1003;

    /** The certificate in the token's signature, in DER. (bytes) */
    public static final int TOKEN_SIGNER = 1004;

    /** {@code OIOH3}, {@code OIO3}, {@code OIOH2} or {@code OIO2}. (text) */
    public static final int PROFILE = 1005;

    /** How sure the issuer is of the user: {@code Low}, {@code Substantial} (a draft's default) or {@code High}. (text) */
    public static final int ASSURANCE = 1006;

    /** A web application's or an IDWS service's name at the token service. In a token's draft {@code https://sts.sosi.dk/} by default. (text) */
    public static final int AUDIENCE = 1007;

    /** The parties that a token is for, or the names by which a provider takes IDWS tokens. (text, repeated) */
    public static final int AUDIENCES = 1008;

    /** The address at which a bearer token may be presented: a web application's login address. (text) */
    public static final int RECIPIENT = 1009;

    /** The certificate of the one system that may present a token. DER in a result; DER or PEM as input. (bytes) */
    public static final int HOLDER = 1010;

    /** The first instant at which what a token says no longer holds. A web application's session should end by then. (time) */
    public static final int EXPIRES = 1011;

    /** When the user logged in. (time) */
    public static final int AUTHENTICATED_AT = 1012;

    /** The employer's name. (text) */
    public static final int ORGANISATION = 1013;

    /** The user's full name. (text) */
    public static final int FULL_NAME = 1014;

    /** A token's attributes, by their names on the wire. (token_attribute record, repeated) */
    public static final int TOKEN_ATTRIBUTE = 1015;

    /** An attribute's values. One that holds elements is given as XML. (text, repeated) */
    public static final int VALUES = 1016;

    /** The user's privileges (OIO BPP). (privilege_group record, repeated) */
    public static final int PRIVILEGE_GROUP = 1017;

    /** Why the token's privileges cannot be read. It then has no {@code privilege_group}. (failure record) */
    public static final int PRIVILEGES_ERROR = 1018;

    /** Where privileges hold. (text) */
    public static final int SCOPE = 1019;

    /** Privileges, such as national roles. (text, repeated) */
    public static final int PRIVILEGE = 1020;

    /** Constraints on all the privileges of a group. (pair record, repeated) */
    public static final int CONSTRAINT = 1021;

    /** National roles to grant in the employer's organisation. (text, repeated) */
    public static final int NATIONAL_ROLE = 1022;

    /** {@code rsa-1_5-aes-cbc}, the default, which the national services read; or {@code rsa-oaep-aes-gcm}. (text) */
    public static final int ENCRYPTION = 1023;

    /** A start-up assertion in a {@code samlp:Response}, in base64: the form's field {@code SAMLResponse}. It is a secret. (text) */
    public static final int SAML_RESPONSE = 1024;

    /** Further fields of the form, such as the patient's. (pair record, repeated) */
    public static final int FORM_FIELD = 1025;

    /** A page that posts a start-up assertion. It is a secret. (text) */
    public static final int HTML = 1026;

    /** More keys to decrypt with, for the time when a certificate is being renewed. (handle, repeated) */
    public static final int OTHER_KEY = 1027;

    /** The persons whom a token's subject acts for: by custody, and by a procuration that has no constraint. (relation record, repeated) */
    public static final int RELATION = 1028;

    /** Why the token's relations cannot be read. It then has no {@code relation}. (failure record) */
    public static final int RELATIONS_ERROR = 1029;

    /** Every CPR number that a verified token may act for, as {@code normalise} gives it. (text, repeated) */
    public static final int MAY_ACT_FOR = 1030;

    /** A JSON Web Token in its compact form. It is a secret. (text) */
    public static final int JWT = 1031;

    private Field() {}
}
