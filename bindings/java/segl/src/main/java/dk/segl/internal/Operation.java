// Generated from the tables of errors, fields and operations by: cargo run -p segl-generate
package dk.segl.internal;

/** The native library's numbers for each Operation. */
public final class Operation {
    /** Gives the release, and the number of open handles. */
    public static final int LIBRARY_DESCRIBE = 1;

    /** Canonicalises XML. */
    public static final int CANONICALISE = 2;

    /** Lists a message's departures from the profile. */
    public static final int LINT = 3;

    /** Takes an envelope apart, under the federation's limits. It verifies nothing. */
    public static final int ENVELOPE_READ = 4;

    /** Gives the first header with this name, if there is one. It verifies nothing. */
    public static final int ENVELOPE_HEADER = 5;

    /** Checks typed CPR and CVR numbers and gives their digits, a UUID and gives it as {@code urn:uuid:…}, or a caller's secret and gives it trimmed. */
    public static final int NORMALISE = 6;

    /** Gives the message with the signed text in place of each {@code xop:Include} that a signature covers, or nothing if it needs no change. */
    public static final int ENVELOPE_INLINE = 7;

    /** Gives an HSUID header with both its attributes and its named values. */
    public static final int HSUID_DESCRIBE = 8;

    /** Gives a verified request as a SOAP stack should read it: in UTF-8, inlined, without the caller's {@code unsigned_header}s, and with Segl's headers marked as understood. */
    public static final int ENVELOPE_FOR_SERVICE = 9;

    /** Reads a federation's file and what it names. */
    public static final int FEDERATION_LOAD = 10;

    /** Makes a federation from values. */
    public static final int FEDERATION_NEW = 11;

    /** Gives a federation's state. */
    public static final int FEDERATION_DESCRIBE = 12;

    /** Verifies the card in any message, or with {@code audience} the card or IDWS token. It applies no policy: a service should use a provider. */
    public static final int FEDERATION_VERIFY = 13;

    /** Verifies the cards of many messages in parallel. */
    public static final int FEDERATION_VERIFY_BATCH = 14;

    /** Checks a user's or a system's certificate: chain, dates and revocation. */
    public static final int FEDERATION_CHECK_CERTIFICATE = 15;

    /** Gives the addresses to fetch revocation lists from now. */
    public static final int CRLS_DUE = 16;

    /** Takes a list into use. One that was fetched from {@code address} stops being due, and is kept in the cache. */
    public static final int CRL_UPDATE = 17;

    /** Notes that a download failed. It is due again in a minute. */
    public static final int CRL_FAILED = 18;

    /** Reads again the issuing CAs and the lists that the federation's file names. */
    public static final int CRLS_RELOAD = 19;

    /** Checks that {@code provider} signed an IDWS response whose request is not at hand, such as a stored one. */
    public static final int FEDERATION_VERIFY_RESPONSE = 20;

    /** Opens a key in PKCS#12, JKS, PEM or DER. */
    public static final int KEY_LOAD = 30;

    /** Reads a certificate. It verifies nothing. */
    public static final int CERTIFICATE_DESCRIBE = 31;

    /** Hashes bytes and signs the hash. */
    public static final int KEY_SIGN = 32;

    /** Gives a key's certificate. */
    public static final int KEY_DESCRIBE = 33;

    /** Makes a card and signs it. */
    public static final int CARD_SIGN = 40;

    /** Makes a pending card. Give the signer's certificate if it is known. A signing server takes {@code xml}. */
    public static final int CARD_PREPARE = 41;

    /** Verifies the signature and gives the card. After an error it can be tried again. */
    public static final int CARD_COMPLETE = 42;

    /** Makes a card of level 1, or with a password of level 2. */
    public static final int CARD_UNSIGNED = 43;

    /** Makes an unsigned card that names the user to a gateway. */
    public static final int CARD_PLACEHOLDER = 44;

    /** Imports a card. Only its structure is checked. */
    public static final int CARD_PARSE = 45;

    /** Reads a card from a cache. */
    public static final int CARD_FROM_STORED = 46;

    /** Names a draft's cards in a cache. In DGWS 1.1, give the system's certificate. */
    public static final int CARD_CACHE_KEY = 47;

    /** Judges a cached card against its draft. */
    public static final int CARD_ASSESS = 48;

    /** For tests: the card that a token service with {@code key} would issue to the holder of {@code certificate}, unchecked. */
    public static final int CARD_ISSUE = 49;

    /** Makes the request for the token service at {@code address}, from a card that its holder has just signed. */
    public static final int LOGIN_REQUEST = 60;

    /** Verifies the answer to the request with {@code card}. After a retryable error, try the next token service. */
    public static final int LOGIN_READ_RESPONSE = 61;

    /** Starts keeping track of token services. */
    public static final int FAILOVER_NEW = 62;

    /** Gives the order to try when a user waits. */
    public static final int FAILOVER_FOR_LOGIN = 63;

    /** Gives the order to try for an early renewal: perhaps none. */
    public static final int FAILOVER_FOR_RENEWAL = 64;

    /** Notes that a token service cannot issue cards now. */
    public static final int FAILOVER_FAILED = 65;

    /** Notes that it works, even if it refused the login. */
    public static final int FAILOVER_ANSWERED = 66;

    /** Makes a request around a body, with a card or an IDWS token. */
    public static final int CALL_WRAP = 80;

    /** Puts the card or token and the headers into an envelope that another SOAP stack made. */
    public static final int CALL_INSERT = 81;

    /** Signs a message with a key in memory. With only the {@code certificate} of a key elsewhere, it gives a new pending message for that key. */
    public static final int MESSAGE_SIGN = 82;

    /** Verifies the signature and gives the message. After an error it can be tried again. */
    public static final int MESSAGE_COMPLETE = 83;

    /** Checks the answer to a request. A fault is an error. */
    public static final int READ_REPLY = 84;

    /** Makes a provider, from the policy file at {@code path} or from values. */
    public static final int PROVIDER_NEW = 100;

    /** Verifies a request and applies the policy. It gives a caller or a step, or fails with a refusal. */
    public static final int PROVIDER_VERIFY = 101;

    /** Does that for many requests in parallel. Only signed cards pass. */
    public static final int PROVIDER_VERIFY_BATCH = 102;

    /** Takes a step's outcome, or the error that kept it from being taken, and goes on. It closes the handle. */
    public static final int ADMISSION_CONTINUE = 103;

    /** Makes a reply around a body. An IDWS response signs its certificate, so give that of a key elsewhere. */
    public static final int REPLY_WRAP = 104;

    /** Puts the headers into a reply that another SOAP stack made. */
    public static final int REPLY_INSERT = 105;

    /** Makes a fault of the service's own. */
    public static final int REPLY_FAULT = 106;

    /** Refuses a caller after all, adding to its audit record; or without a context, a request that was never read, in the SOAP version of its {@code content_type}. */
    public static final int REFUSE = 107;

    /** Makes a provider for one endpoint, whose calls must satisfy this policy as well. It shares the other's settings and replay memory. */
    public static final int PROVIDER_ALSO_REQUIRING = 108;

    /** Makes a call through a gateway, around a body. */
    public static final int GATEWAY_WRAP = 120;

    /** The same, from another stack's envelope. */
    public static final int GATEWAY_INSERT = 121;

    /** Asks for a login to sign. Do so after {@code fresh_card_required}. */
    public static final int GATEWAY_BEGIN_LOGIN = 122;

    /** Hands in the user's signature. */
    public static final int GATEWAY_COMPLETE_LOGIN = 123;

    /** Asks for the user's card. With none, the error is {@code login_required}. */
    public static final int GATEWAY_FETCH_CARD = 124;

    /** Makes the gateway forget the user's card. */
    public static final int GATEWAY_LOG_OUT = 125;

    /** Reads a gateway's answer. Only a reply that must be signed needs {@code federation}. */
    public static final int GATEWAY_READ_REPLY = 126;

    /** Makes the client of the token services at {@code addresses}. Its sessions share their logins. */
    public static final int SESSION_CLIENT_NEW = 140;

    /** Starts to exchange a signed card. Nothing is cached. */
    public static final int SESSION_EXCHANGE = 141;

    /** Makes the session of a draft's user or system. */
    public static final int SESSION_NEW = 142;

    /** Starts a task: {@code card}, or in an IDWS session {@code token}; {@code state}, {@code check_logout}, {@code log_in} (with {@code card} if that is signed already, or with {@code token}), {@code import} ({@code card}), {@code log_out}, {@code call}, {@code start_up} ({@code audience}), or {@code conclude} (a call that the program made itself: {@code request}, {@code card} or {@code token}, {@code status}). */
    public static final int SESSION_START = 143;

    /** Starts a task at a gateway: {@code card}, {@code log_in} (with {@code token} it gives an unsigned card that names the user), {@code begin_login}, {@code complete_login} ({@code signature}, {@code certificate}), {@code log_out}, {@code call}, or {@code conclude} ({@code request}, {@code status}). */
    public static final int SESSION_AT_GATEWAY = 144;

    /** Starts a task at a signing server: {@code certificate}, {@code sign} ({@code pending_card}), {@code sign_draft} ({@code draft}) or {@code change_secret} ({@code new_secret}). */
    public static final int SESSION_AT_SIGNING_SERVER = 145;

    /** Takes what came of the last step, if there was one, and gives the next. */
    public static final int SESSION_NEXT = 146;

    /** Ends a task where it stands. Closing it does so too, but gives no signals. */
    public static final int SESSION_ABANDON = 147;

    /** Makes the session of a citizen who calls the service {@code audience} with IDWS tokens. */
    public static final int SESSION_NEW_IDWS = 148;

    /** Reads a JWT, or an assertion: alone, in a {@code samlp:Response}, an exchange or a security header, perhaps in base64. With {@code jwt} in place of the payload it takes only a JWT. Only its structure is checked. */
    public static final int TOKEN_PARSE = 160;

    /** Gives the bootstrap token that a login assertion carries. Any other token is its own. */
    public static final int TOKEN_BOOTSTRAP = 161;

    /** Makes a bootstrap token and signs it. */
    public static final int TOKEN_SIGN = 162;

    /** Makes a pending token, for a key elsewhere. */
    public static final int TOKEN_PREPARE = 163;

    /** Verifies the signature and gives the token. After an error it can be tried again. */
    public static final int TOKEN_COMPLETE = 164;

    /** Encrypts a token for the holder of {@code certificate}. */
    public static final int TOKEN_ENCRYPT = 165;

    /** Makes a page that posts a start-up assertion to {@code address}. That applications take it as {@code SAMLResponse} is unconfirmed. */
    public static final int START_UP_FORM = 180;

    /** Makes a web application's receiver of start-up assertions. */
    public static final int RECEIVER_NEW = 181;

    /** Decrypts and verifies an assertion: signer, audience, recipient, time and single use. It gives what that says, or a step. */
    public static final int RECEIVER_RECEIVE = 182;

    /** Makes a writer for a message. Its envelope stays in memory, by default within the federation's limit. Large attachments go to a temporary file, in the folder {@code path} if that is given. */
    public static final int SPOOL_MESSAGE = 200;

    /** Makes a writer for the content of an attachment to send. */
    public static final int SPOOL_ATTACHMENT = 201;

    /** Takes the next bytes. After an error the writer only repeats it. */
    public static final int SPOOL_WRITE = 202;

    /** Gives all that was written. It closes the handle. */
    public static final int SPOOL_FINISH = 203;

    /** Makes a reader, which starts at the first byte and outlives the spool's handle. */
    public static final int SPOOL_OPEN = 204;

    /** Gives the next {@code count} bytes, but at most 1 MiB. At the end it gives fewer, and then none. */
    public static final int SPOOL_READ = 205;

    /** Gives the bytes that are in memory: a message whose stored attachments are empty, for another MIME parser. */
    public static final int SPOOL_OUTLINE = 206;

    /** Opens an audit log in JSON lines, creating it if need be. Several processes may share it. */
    public static final int AUDIT_LOG_OPEN = 220;

    /** Adds a record to the chain, and returns once it is on the disk. */
    public static final int AUDIT_LOG_APPEND = 221;

    /** Gives the head of the chain. */
    public static final int AUDIT_LOG_HEAD = 222;

    /** Gives a further record of a call, {@code patient_named}, for a patient whom only the application knows. */
    public static final int AUDIT_FOR_PATIENT = 223;

    /** Opens a folder of cards that only its owner can enter, creating it if need be. Programs in any language can share it. */
    public static final int CARD_STORE_OPEN = 230;

    /** Gives the card under a key, or nothing. */
    public static final int CARD_STORE_LOAD = 231;

    /** Replaces the card under a key, and forgets old cards that have expired. */
    public static final int CARD_STORE_SAVE = 232;

    /** Forgets the card under a key, if there is one. */
    public static final int CARD_STORE_REMOVE = 233;

    /** Makes the lock that keeps other processes from logging in under a key. It is not taken yet, and closing it releases it. */
    public static final int CARD_STORE_LOCK = 234;

    /** Tries to take a lock, and never waits. Without {@code retry_after} the login may go on: it has the lock, or has waited 30 seconds. */
    public static final int LOGIN_LOCK_TRY = 235;

    /** For tests: makes a federation in memory, which nothing else trusts. It works at any time from 2000 to 2099. */
    public static final int TEST_FEDERATION_NEW = 240;

    /** Gives the federation to verify under. It checks revocation, and downloads nothing. */
    public static final int TEST_FEDERATION_TRUST = 241;

    /** Logs a draft's user or system in. The registers confirm the draft's CPR number, role and authorisation code. */
    public static final int TEST_CARD = 242;

    /** Gives the key of a draft's system, or the one that signed its card at login. A draft always gets the same. */
    public static final int TEST_KEY = 243;

    /** Gives a citizen's IDWS token, for the system with {@code key}. {@code privilege} is what a procuration gives. */
    public static final int TEST_TOKEN = 244;

    /** Revokes a certificate, so that its holder cannot log in. A card stays good unless its {@code card_signer} is revoked. */
    public static final int TEST_REVOKE = 245;

    private Operation() {}
}
