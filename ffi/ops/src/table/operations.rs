//! The one table of operations. Numbers and names are never changed or reused.

use super::{Field, Members, Shape};

macro_rules! operations {
    ($($number:literal $name:ident($handle:literal, $payload:literal) $input:tt -> $output:tt $text:literal)*) => {
        /// Something that the library does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u32)]
        pub enum Operation {
            $(#[doc = $text] $name = $number,)*
        }

        impl Operation {
            /// Every operation, by rising number.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// The operation with this number.
            pub fn from_number(number: u32) -> Option<Self> {
                match number {
                    $($number => Some(Self::$name),)*
                    _ => None,
                }
            }

            /// What it takes and gives.
            pub fn signature(self) -> &'static Signature {
                match self {
                    $(Self::$name => &const {
                        Signature {
                            handle: $handle,
                            payload: $payload,
                            input: members!($input),
                            output: members!($output),
                            description: $text,
                        }
                    },)*
                }
            }
        }
    };
}

/// What an operation takes and gives.
#[derive(Debug)]
pub struct Signature {
    /// The kind of handle that it works on, or nothing.
    pub handle: &'static str,
    /// What its payload is, or nothing.
    pub payload: &'static str,
    /// The fields that it takes.
    pub input: Members,
    /// The fields that it may give.
    pub output: Members,
    /// What it does.
    pub description: &'static str,
}

// Number, name, (handle, payload), input, output. Before each semicolon are shapes, and after it fields.
operations! {
    1 LibraryDescribe("", "") [;] -> [; Release Count] "Gives the release, and the number of open handles."
    2 Canonicalise("", "document") [Input; Canonicalisation Element Prefixes] -> [; Bytes] "Canonicalises XML."
    3 Lint("", "message") [Input;] -> [; Finding] "Lists a message's departures from the profile."
    4 EnvelopeRead("federation, or none", "envelope") [Input;] -> [Fault; Headers Operation Body Attachment]
        "Takes an envelope apart, under the federation's limits. It verifies nothing."
    5 EnvelopeHeader("federation, or none", "envelope") [Input; HeaderName] -> [; Xml]
        "Gives the first header with this name, if there is one. It verifies nothing."
    6 Normalise("", "") [; Cpr Cvr Uuid CallerSecret] -> [; Cpr Cvr Uuid CallerSecret]
        "Checks typed CPR and CVR numbers and gives their digits, a UUID and gives it as `urn:uuid:…`, or a caller's secret and gives it trimmed."
    7 EnvelopeInline("federation, or none", "envelope") [Input; SecurityUnderstood] -> [Message;]
        "Gives the message with the signed text in place of each `xop:Include` that a signature covers, or nothing if it needs no change."
    8 HsuidDescribe("", "") [Hsuid;] -> [Hsuid;] "Gives an HSUID header with both its attributes and its named values."
    9 EnvelopeForService("federation, or none", "request") [Input; UnsignedHeader] -> [Message;]
        "Gives a verified request as a SOAP stack should read it: in UTF-8, inlined, without the caller's `unsigned_header`s, and with Segl's headers marked as understood."

    10 FederationLoad("", "") [; Path] -> [; Handle] "Reads a federation's file and what it names."
    11 FederationNew("", "") [; Root Intermediate Crl CrlUrl CrlCache CrlGrace CrlRefresh Revocation AllowSha1
        MinRsaBits CardMemory Limit Signer] -> [; Handle] "Makes a federation from values."
    12 FederationDescribe("federation", "") [;] -> [; Revocation Authority CrlStatus RememberedCards MaxMessageBytes]
        "Gives a federation's state."
    13 FederationVerify("federation", "message") [Input; Audience AcceptCards] -> [Claims; VerifiedToken]
        "Verifies the card in any message, or with `audience` the card or IDWS token. It applies no policy: a service should use a provider."
    14 FederationVerifyBatch("federation", "") [; Item Jobs] -> [; Result] "Verifies the cards of many messages in parallel."
    15 FederationCheckCertificate("federation", "") [; Certificate] -> [;]
        "Checks a user's or a system's certificate: chain, dates and revocation."
    16 CrlsDue("federation", "") [;] -> [; CrlUrl] "Gives the addresses to fetch revocation lists from now."
    17 CrlUpdate("federation", "list") [; Address] -> [; IsNew]
        "Takes a list into use. One that was fetched from `address` stops being due, and is kept in the cache."
    18 CrlFailed("federation", "") [; Address] -> [;] "Notes that a download failed. It is due again in a minute."
    19 CrlsReload("federation", "") [;] -> [;] "Reads again the issuing CAs and the lists that the federation's file names."
    20 FederationVerifyResponse("federation", "response") [Input; Provider] -> [Response;]
        "Checks that `provider` signed an IDWS response whose request is not at hand, such as a stored one."

    30 KeyLoad("", "key file, unless there is a path") [; Path Password KeyPassword Alias Certificate CertificatePath]
        -> [; Handle Certificate] "Opens a key in PKCS#12, JKS, PEM or DER."
    31 CertificateDescribe("", "") [; Certificate]
        -> [; Certificate Subject Issuer CommonName SubjectSerial CertificateKind Cvr NotBefore NotOnOrAfter]
        "Reads a certificate. It verifies nothing."
    32 KeySign("key", "bytes to sign") [; Algorithm] -> [; Signature] "Hashes bytes and signs the hash."
    33 KeyDescribe("key", "") [;] -> [; Certificate] "Gives a key's certificate."

    40 CardSign("", "") [Draft; Key] -> [Card;] "Makes a card and signs it."
    41 CardPrepare("", "") [Draft; Certificate] -> [; Handle BytesToSign Algorithm Xml Unverified]
        "Makes a pending card. Give the signer's certificate if it is known. A signing server takes `xml`."
    42 CardComplete("pending card", "") [; Signature Certificate] -> [Card;]
        "Verifies the signature and gives the card. After an error it can be tried again."
    43 CardUnsigned("", "") [Draft; Username Password] -> [Card;] "Makes a card of level 1, or with a password of level 2."
    44 CardPlaceholder("", "") [Draft;] -> [Card;] "Makes an unsigned card that names the user to a gateway."
    45 CardParse("", "card, or a message with one") [Input;] -> [Card;] "Imports a card. Only its structure is checked."
    46 CardFromStored("", "") [; StoredCard] -> [Card;] "Reads a card from a cache."
    47 CardCacheKey("", "") [Draft; Certificate] -> [; CacheKey]
        "Names a draft's cards in a cache. In DGWS 1.1, give the system's certificate."
    48 CardAssess("federation", "") [Draft; Card] -> [; CardState] "Judges a cached card against its draft."
    49 CardIssue("", "") [Draft; Key Certificate SystemCertificate] -> [Card;]
        "For tests: the card that a token service with `key` would issue to the holder of `certificate`, unchecked."

    60 LoginRequest("", "") [; Card Address Algorithm Key] -> [Outgoing;]
        "Makes the request for the token service at `address`, from a card that its holder has just signed."
    61 LoginReadResponse("federation", "response") [Input; Card Status] -> [Card;]
        "Verifies the answer to the request with `card`. After a retryable error, try the next token service."
    62 FailoverNew("", "") [; Addresses] -> [; Handle] "Starts keeping track of token services."
    63 FailoverForLogin("failover", "") [;] -> [; Addresses] "Gives the order to try when a user waits."
    64 FailoverForRenewal("failover", "") [;] -> [; Addresses] "Gives the order to try for an early renewal: perhaps none."
    65 FailoverFailed("failover", "") [; Address] -> [;] "Notes that a token service cannot issue cards now."
    66 FailoverAnswered("failover", "") [; Address] -> [;] "Notes that it works, even if it refused the login."

    80 CallWrap("", "body, in UTF-8") [Call; Card Token Key] -> [Outgoing;]
        "Makes a request around a body, with a card or an IDWS token."
    81 CallInsert("", "envelope") [Call Input; Card Token Key] -> [Outgoing;]
        "Puts the card or token and the headers into an envelope that another SOAP stack made."
    82 MessageSign("pending message", "") [; Key Certificate] -> [Outgoing;]
        "Signs a message with a key in memory. With only the `certificate` of a key elsewhere, it gives a new pending message for that key."
    83 MessageComplete("pending message", "") [; Signature Certificate] -> [Outgoing;]
        "Verifies the signature and gives the message. After an error it can be tried again."
    84 ReadReply("request", "reply") [Input; Federation Status] -> [Response;]
        "Checks the answer to a request. A fault is an error."

    100 ProviderNew("federation", "") [Policy; Path Rule OnlyListedOperations Addresses Understands Backdating
        Freshness RetransmissionWindow SignsReceipts HostReplayStore HostAudit AuditCalls ReplayCapacity
        ReplayCapacityPerSigner Strict KeepBody Audiences AllowBearerTokens]
        -> [; Handle MaxMessageBytes Understands TakesTokens]
        "Makes a provider, from the policy file at `path` or from values."
    101 ProviderVerify("provider", "request") [Input; AllowUnsigned AllowToken SoapAction] -> [Caller Step;]
        "Verifies a request and applies the policy. It gives a caller or a step, or fails with a refusal."
    102 ProviderVerifyBatch("provider", "") [; Item Jobs] -> [; Result] "Does that for many requests in parallel. Only signed cards pass."
    103 AdmissionContinue("admission", "") [; Outcome Error ErrorMessage] -> [Caller Assertion Step;]
        "Takes a step's outcome, or the error that kept it from being taken, and goes on. It closes the handle."
    104 ReplyWrap("", "body, in UTF-8") [Reply; Key Certificate] -> [Outgoing;]
        "Makes a reply around a body. An IDWS response signs its certificate, so give that of a key elsewhere."
    105 ReplyInsert("", "envelope") [Reply Input; Key Certificate] -> [Outgoing;]
        "Puts the headers into a reply that another SOAP stack made."
    106 ReplyFault("", "") [Reply; DgwsFaultCode FaultText] -> [Message;] "Makes a fault of the service's own."
    107 Refuse("", "") [; ReplyContext ContentType Error ErrorMessage AuditRecord] -> [Message; AuditRecord]
        "Refuses a caller after all, adding to its audit record; or without a context, a request that was never read, in the SOAP version of its `content_type`."
    108 ProviderAlsoRequiring("provider", "") [Policy;] -> [; Handle]
        "Makes a provider for one endpoint, whose calls must satisfy this policy as well. It shares the other's settings and replay memory."

    120 GatewayWrap("", "body, in UTF-8") [Call; Draft] -> [GatewayCall;] "Makes a call through a gateway, around a body."
    121 GatewayInsert("", "envelope") [Call Input; Draft] -> [GatewayCall;] "The same, from another stack's envelope."
    122 GatewayBeginLogin("", "") [; Draft] -> [GatewayCall;] "Asks for a login to sign. Do so after `fresh_card_required`."
    123 GatewayCompleteLogin("", "") [; Draft Signature Certificate] -> [GatewayCall;] "Hands in the user's signature."
    124 GatewayFetchCard("", "") [; Draft] -> [GatewayCall;] "Asks for the user's card. With none, the error is `login_required`."
    125 GatewayLogOut("", "") [; Draft] -> [GatewayCall;] "Makes the gateway forget the user's card."
    126 GatewayReadReply("gateway call", "reply") [Input; Federation Status]
        -> [Response Card; GatewayReply BytesToSign Algorithm BrowserUrl]
        "Reads a gateway's answer. Only a reply that must be signed needs `federation`."

    140 SessionClientNew("federation", "") [; Addresses Algorithm HostStore] -> [; Handle]
        "Makes the client of the token services at `addresses`. Its sessions share their logins."
    141 SessionExchange("client", "") [; Card] -> [Task;] "Starts to exchange a signed card. Nothing is cached."
    142 SessionNew("client", "") [Draft;] -> [; Handle] "Makes the session of a draft's user or system."
    143 SessionStart("session", "reply, to conclude") [Input; Goal Card SignerKind SystemKeyPrompts AllowPrompts Request
        Status SuppliesTokens Token Audience] -> [Task Signals;]
        "Starts a task: `card`, or in an IDWS session `token`; `state`, `check_logout`, `log_in` (with `card` if that is signed already, or with `token`), `import` (`card`), `log_out`, `call`, `start_up` (`audience`), or `conclude` (a call that the program made itself: `request`, `card` or `token`, `status`)."
    144 SessionAtGateway("federation, or none", "reply, to conclude") [Input; Goal Draft Signature Certificate Request Status
        Token] -> [Task;]
        "Starts a task at a gateway: `card`, `log_in` (with `token` it gives an unsigned card that names the user), `begin_login`, `complete_login` (`signature`, `certificate`), `log_out`, `call`, or `conclude` (`request`, `status`)."
    145 SessionAtSigningServer("", "") [; Goal EnrolledUser Draft PendingCard NewSecret] -> [Task;]
        "Starts a task at a signing server: `certificate`, `sign` (`pending_card`), `sign_draft` (`draft`) or `change_secret` (`new_secret`)."
    146 SessionNext("task", "content, or answer") [Call Input; Error ErrorMessage Card StoredCard Signature Certificate Secret
        Content Status Token] -> [TaskStep;] "Takes what came of the last step, if there was one, and gives the next."
    147 SessionAbandon("task", "") [;] -> [Signals;]
        "Ends a task where it stands. Closing it does so too, but gives no signals."
    148 SessionNewIdws("client", "") [; Cpr Audience OnBehalfOf] -> [; Handle]
        "Makes the session of a citizen who calls the service `audience` with IDWS tokens."

    160 TokenParse("", "token, or a message with one") [Input; Jwt] -> [Token;]
        "Reads a JWT, or an assertion: alone, in a `samlp:Response`, an exchange or a security header, perhaps in base64. With `jwt` in place of the payload it takes only a JWT. Only its structure is checked."
    161 TokenBootstrap("", "") [; Token] -> [Token;]
        "Gives the bootstrap token that a login assertion carries. Any other token is its own."
    162 TokenSign("", "") [TokenDraft; Key] -> [Token;] "Makes a bootstrap token and signs it."
    163 TokenPrepare("", "") [TokenDraft;] -> [; Handle BytesToSign Algorithm] "Makes a pending token, for a key elsewhere."
    164 TokenComplete("pending token", "") [; Signature Certificate] -> [Token;]
        "Verifies the signature and gives the token. After an error it can be tried again."
    165 TokenEncrypt("", "") [; Token Certificate Encryption] -> [Token;] "Encrypts a token for the holder of `certificate`."

    180 StartUpForm("", "") [; SamlResponse Address FormField] -> [; Html]
        "Makes a page that posts a start-up assertion to `address`. That applications take it as `SAMLResponse` is unconfirmed."
    181 ReceiverNew("federation", "") [; Audience Recipient Key OtherKey HostReplayStore ReplayCapacity
        ReplayCapacityPerSigner] -> [; Handle] "Makes a web application's receiver of start-up assertions."
    182 ReceiverReceive("receiver", "what the browser posted") [Input;] -> [Assertion Step;]
        "Decrypts and verifies an assertion: signer, audience, recipient, time and single use. It gives what that says, or a step."

    200 SpoolMessage("federation, or none", "") [; ContentType MaxMessageBytes MaxAttachmentsSize Path] -> [; Handle]
        "Makes a writer for a message. Its envelope stays in memory, by default within the federation's limit. Large attachments go to a temporary file, in the folder `path` if that is given."
    201 SpoolAttachment("", "") [; Path] -> [; Handle] "Makes a writer for the content of an attachment to send."
    202 SpoolWrite("spool writer", "the next bytes") [;] -> [;] "Takes the next bytes. After an error the writer only repeats it."
    203 SpoolFinish("spool writer", "") [;] -> [; Spool Size] "Gives all that was written. It closes the handle."
    204 SpoolOpen("spool", "") [;] -> [; Handle] "Makes a reader, which starts at the first byte and outlives the spool's handle."
    205 SpoolRead("spool reader", "") [; Count] -> [; Bytes] "Gives the next `count` bytes, but at most 1 MiB. At the end it gives fewer, and then none."
    206 SpoolOutline("spool", "") [;] -> [; Bytes] "Gives the bytes that are in memory: a message whose stored attachments are empty, for another MIME parser."

    220 AuditLogOpen("", "") [; Path] -> [; Handle]
        "Opens an audit log in JSON lines, creating it if need be. Several processes may share it."
    221 AuditLogAppend("audit log", "") [; AuditRecord] -> [;] "Adds a record to the chain, and returns once it is on the disk."
    222 AuditLogHead("audit log", "") [;] -> [; Head] "Gives the head of the chain."
    223 AuditForPatient("", "") [; AuditRecord Cpr] -> [; AuditRecord]
        "Gives a further record of a call, `patient_named`, for a patient whom only the application knows."

    230 CardStoreOpen("", "") [; Path] -> [; Handle]
        "Opens a folder of cards that only its owner can enter, creating it if need be. Programs in any language can share it."
    231 CardStoreLoad("card store", "") [; CacheKey] -> [Card;] "Gives the card under a key, or nothing."
    232 CardStoreSave("card store", "") [; CacheKey Card StoredCard] -> [;]
        "Replaces the card under a key, and forgets old cards that have expired."
    233 CardStoreRemove("card store", "") [; CacheKey] -> [;] "Forgets the card under a key, if there is one."
    234 CardStoreLock("card store", "") [; CacheKey] -> [; Handle]
        "Makes the lock that keeps other processes from logging in under a key. It is not taken yet, and closing it releases it."
    235 LoginLockTry("login lock", "") [;] -> [; RetryAfter]
        "Tries to take a lock, and never waits. Without `retry_after` the login may go on: it has the lock, or has waited 30 seconds."

    240 TestFederationNew("", "") [;] -> [; Handle]
        "For tests: makes a federation in memory, which nothing else trusts. It works at any time from 2000 to 2099."
    241 TestFederationTrust("test federation", "") [;] -> [; Handle] "Gives the federation to verify under. It checks revocation, and downloads nothing."
    242 TestCard("test federation", "") [Draft;] -> [Card;]
        "Logs a draft's user or system in. The registers confirm the draft's CPR number, role and authorisation code."
    243 TestKey("test federation", "") [Draft; SignedByHolder] -> [; Handle Certificate]
        "Gives the key of a draft's system, or the one that signed its card at login. A draft always gets the same."
    244 TestToken("test federation", "") [; Cpr Audience OnBehalfOf Privilege Assurance Key] -> [Token;]
        "Gives a citizen's IDWS token, for the system with `key`. `privilege` is what a procuration gives."
    245 TestRevoke("test federation", "") [; Certificate] -> [;]
        "Revokes a certificate, so that its holder cannot log in. A card stays good unless its `card_signer` is revoked."
}
