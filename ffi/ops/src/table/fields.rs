//! The one table of fields. Numbers and names are never changed or reused.

use super::Shape;

/// What a field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// UTF-8.
    Text,
    /// Any bytes.
    Bytes,
    /// A signed 64-bit integer.
    Number,
    /// A number that is 0 or 1. A flag that is left out counts as 0, unless its description says otherwise.
    Flag,
    /// Milliseconds since 1970 began in UTC.
    Time,
    /// Milliseconds.
    Duration,
    /// The number of a handle.
    Handle,
    /// A record of this shape.
    Record(Shape),
}

const ONE: bool = false;
const MANY: bool = true;

macro_rules! fields {
    ($($number:literal $name:ident $kind:ident $(($shape:ident))? $count:ident $text:literal)*) => {
        /// A field of a record.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u32)]
        pub enum Field {
            $(#[doc = $text] $name = $number,)*
        }

        impl Field {
            /// Every field, by rising number.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// The field with this number.
            pub fn from_number(number: u32) -> Option<Self> {
                match number {
                    $($number => Some(Self::$name),)*
                    _ => None,
                }
            }

            /// What it holds.
            pub fn kind(self) -> Kind {
                match self {
                    $(Self::$name => Kind::$kind$((Shape::$shape))?,)*
                }
            }

            /// Whether a record may have it more than once.
            pub fn repeats(self) -> bool {
                match self {
                    $(Self::$name => $count,)*
                }
            }

            /// What it means.
            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

fields! {
    1 Error Number ONE "The number of an error."
    2 ErrorMessage Text ONE "The cause and the likely cure. It is safe to log."
    3 Line Number ONE "The line of the input where the cause is, from 1."
    4 Column Number ONE "The column of the input where the cause is, in characters from 1."
    5 FaultCode Text ONE "The `faultcode` of the other party's SOAP fault."
    6 DgwsFaultCode Text ONE "A `medcom:FaultCode`, such as `expired_idcard`."
    7 FaultText Text ONE "A fault's explanation. It may hold personal data."
    8 FaultActor Text ONE "The part of a token service that refused."
    9 Choice Record(Choice) MANY "What the user must choose from, if several authorisations or roles fit. If there is none, show `fault_text`."

    20 Handle Handle ONE "A new handle, which the receiver must close."
    21 Path Text ONE "The path of a file."
    22 Name Text ONE "A name."
    23 Value Text ONE "A value."
    24 Format Text ONE "The format of a value, such as `nsi:sor`."
    25 Bytes Bytes ONE "A document, a message or an attachment. Send a message's bytes as they are."
    26 ContentType Text ONE "The HTTP or MIME `Content-Type`."
    27 IsText Flag ONE "The message was a string and is now UTF-8, whatever encoding it declares."
    28 Status Number ONE "The HTTP status."
    29 Address Text ONE "A URL."
    30 Addresses Text MANY "URLs, the preferred one first."
    31 Jobs Number ONE "The threads of a batch. The default, 0, is one for each core."
    32 Item Record(Item) MANY "The messages of a batch."
    33 Result Record(Result) MANY "The results of a batch, in the order of its messages."
    34 Count Number ONE "How many there are."
    35 Release Text ONE "The version of Segl, such as `1.2.3`."
    36 Spool Handle ONE "A message or an attachment outside memory, in place of the payload or `bytes`. One in a result must be closed."
    37 Size Number ONE "The length of `spool` in bytes."
    38 MaxAttachmentsSize Number ONE "The most bytes that a message's attachments may have together. Without it they count towards `max_message_bytes`."

    100 Root Bytes MANY "Root certificates, in DER or PEM."
    101 Intermediate Bytes MANY "Certificates of issuing CAs, in DER or PEM."
    102 Crl Bytes MANY "Revocation lists, in DER or PEM."
    103 CrlUrl Text MANY "Addresses to fetch revocation lists from."
    104 CrlCache Text ONE "A folder that keeps downloaded lists over a restart."
    105 CrlGrace Duration ONE "How long a list is used after it should have been replaced. None by default."
    106 CrlRefresh Duration ONE "The longest time between two downloads of a list. An hour by default."
    107 Revocation Text ONE "`require`, the default, or `off`."
    108 AllowSha1 Flag ONE "Accepts signatures made with SHA-1."
    109 MinRsaBits Number ONE "The shortest RSA key accepted. 2048 by default."
    110 CardMemory Number ONE "Bytes of memory for cards that have been verified. 64 MiB by default."
    111 Limit Record(Limit) MANY "Limits on messages, named as under `[limits]` in a federation's file."
    112 Signer Record(SignerRule) MANY "Who may sign as the federation."
    113 Cvr Text ONE "A CVR number."
    114 CommonNamePrefix Text ONE "What a certificate's common name must start with."
    115 SubjectSerial Text ONE "The `serialNumber` in a certificate's subject, which outlives a renewal."
    116 IsNew Flag ONE "The list was newer than the one in use."
    117 CrlStatus Record(CrlStatus) MANY "The revocation lists in use."
    118 Authority Bytes MANY "The roots and then the issuing CAs, in DER."
    119 RememberedCards Number ONE "How many verified cards are remembered."
    120 MaxMessageBytes Number ONE "The size of the largest message that is read."
    121 Federation Handle ONE "The federation to verify under."

    200 Password Text ONE "The password of a key file, or of a level 2 card."
    201 KeyPassword Text ONE "The key's own password, where it differs from its store's."
    202 Alias Text ONE "Chooses among a file's keys, by alias or as `#1`, `#2` and so on."
    203 Certificate Bytes ONE "A certificate. DER in a result; DER or PEM as input."
    204 CertificatePath Text ONE "A file with the key's certificate, if the key file has none."
    205 Key Handle ONE "The key that signs, or for a receiver decrypts."
    206 Algorithm Text ONE "`rsa-sha256`, the default, or `rsa-sha1`. Both are RSA PKCS#1 v1.5."
    207 BytesToSign Bytes ONE "The bytes to hash and sign. They are not a hash themselves."
    208 Signature Bytes ONE "The signature of the bytes to sign."
    209 SignedByHolder Flag ONE "The key that signed the card at login must sign, and not the system's."
    210 Subject Text ONE "A certificate's subject. It may name a person."
    211 CommonName Text ONE "The common name in a certificate's subject."
    212 CertificateKind Text ONE "Who holds an OCES certificate: `employee`, `company`, `function` or `citizen`."
    213 SystemCertificate Bytes ONE "The certificate with which the system signs DGWS 1.1 messages, in DER or PEM."

    300 Card Text ONE "A card as XML. Before DGWS 1.1 whoever has it can act as the user."
    301 StoredCard Text ONE "A card in the versioned form for caches."
    302 Unverified Record(Claims) ONE "What a card says, none of which has been verified."
    303 CardId Text ONE "The card's ID. Random by default."
    304 Version Text ONE "The DGWS version: `1.0`, `1.0.1` (the default) or `1.1`."
    305 CardType Text ONE "`user` or `system`. A draft that has any field of a user is for a user by default."
    306 CardLevel Number ONE "The card's level, 1 to 4, on the scale of DGWS 1.0.1."
    307 Issuer Text ONE "Who issued a card, a token, a header, a certificate or a revocation list."
    308 NameId Text ONE "The subject's `NameID`. It is often not the CPR number."
    309 NameIdFormat Text ONE "The format of the `NameID`, such as `medcom:cprnumber`."
    310 IssuedAt Time ONE "When it says that it was issued."
    311 NotBefore Time ONE "The first instant of its life."
    312 NotOnOrAfter Time ONE "The first instant after its life."
    313 Lifetime Duration ONE "How long a card lives: 24 hours by default and at most. A token: five minutes by default, and two hours at most."
    314 Attribute Record(Pair) MANY "Attributes by their names on the wire. In a draft, only those outside the profile."
    315 UnverifiedAttribute Record(Pair) MANY "What the user claimed and the token service could not check, by short name."
    316 Verification Record(Verification) MANY "When a register last confirmed each attribute, by short name."
    317 IsPartlyVerified Flag ONE "The token service left an attribute unchecked because a register was down."
    318 CardSigner Bytes ONE "The certificate in the card's signature, in DER."
    319 Username Text ONE "The user name of a level 2 card."
    320 CacheKey Text ONE "The name to cache a draft's cards under. A user with neither a CPR number nor a UUID has none."
    321 CardState Text ONE "`fresh`, `renew_soon` (use it, and log in again if that needs no prompt) or `unusable`."
    322 Time Time ONE "When it happened."
    330 Cpr Text ONE "The user's CPR number."
    331 GivenName Text ONE "The user's given name."
    332 Surname Text ONE "The user's surname."
    333 Email Text ONE "The user's e-mail address."
    334 Role Text ONE "The user's role, such as `7170` for a doctor."
    335 AuthorisationCode Text ONE "The user's code in the authorisation register."
    336 Occupation Text ONE "The user's occupation."
    337 Uuid Text ONE "The employee's UUID in MitID Erhverv. In a card's draft it stands in place of the CPR number and the names."
    340 SystemName Text ONE "The client system's name."
    341 CareProviderId Text ONE "The care provider's identifier."
    342 CareProviderFormat Text ONE "The kind of that identifier: `medcom:cvrnumber` by default."
    343 CareProviderName Text ONE "The care provider's name."

    400 To Text ONE "The service's address, as in `wsa:To`."
    401 Action Text ONE "The action, as in `wsa:Action`."
    402 SoapVersion Text ONE "`1.1`, the default, or `1.2`."
    403 Addressing Text ONE "Writes WS-Addressing headers of the version `2005` or `2004`."
    404 MessageId Text ONE "The message's ID. Random by default."
    405 FlowId Text ONE "`medcom:FlowID`."
    406 Priority Text ONE "`AKUT`, `HASTER` or `RUTINE`."
    407 TimeOut Text ONE "`5`, `30`, `480`, `1440` or `unbound`."
    408 RequireReceipt Flag ONE "The sender demands a signed reply."
    409 Level5 Flag ONE "Signs the whole envelope with the key that signed the card at login."
    410 Provider Record(SignerRule) ONE "Who must have signed the reply, in DGWS 1.1, in IDWS and as a receipt."
    411 IgnoreReply Flag ONE "Names no provider, for a sender that only passes the reply on."
    412 Hsuid Record(Hsuid) ONE "The HSUID header."
    413 Whitelisting Record(Whitelisting) ONE "The whitelisting header."
    414 Header Text MANY "Headers, each one XML element that declares its namespaces."
    415 WithoutHeader Text MANY "Headers to take out of the envelope, as `{namespace}name`."
    416 Attachment Record(Attachment) MANY "MTOM attachments."
    417 GlassReason Text ONE "The user's reason for breaking the glass."
    418 SoapAction Text ONE "The value of the HTTP header `SOAPAction`, with its quotes. SOAP 1.2 has none. A provider that is given it, empty if the request had none, checks the request's actions."
    419 InResponseTo Text ONE "The ID of the request that a reply answers."
    420 FlowFinished Flag ONE "What `medcom:FlowStatus` says. It is left out if there is none."
    421 SecurityLevel Number ONE "`medcom:SecurityLevel`. The level that counts is the card's."
    422 Created Time ONE "`wsu:Created`."
    423 Headers Record(Headers) ONE "What the headers say: the sender's word, unless a message signature covers them."
    424 MessageSigner Bytes ONE "The certificate that signed the message, in DER."
    425 Operation Text ONE "The name of the body's element, as `{namespace}name`."
    426 Body Text ONE "The elements in the body, each declaring the namespaces that it inherited."
    427 HeaderName Text ONE "The name of a header, as `{namespace}name`."
    428 Xml Text ONE "An XML element that declares its namespaces."
    429 Dialect Text ONE "The dialect of IDWS: `liberty` (SOAP 1.1) or `xua` (SOAP 1.2). In a call the SOAP version decides by default. In `headers`, that of a call with a token, or of its checked response."
    430 AllowUnsignedReply Flag ONE "Takes an IDWS response that is not signed. Only TLS then shows who answered."
    431 SecurityUnderstood Flag ONE "The security header has been checked, so it is handed on without its demand to be understood."
    440 SystemOwner Text ONE "`SystemOwnerName`."
    441 SystemVersion Text ONE "`SystemVersion`."
    442 OrgResponsibleName Text ONE "`OrgResponsibleName`."
    443 OrgUsingName Text ONE "`OrgUsingName`."
    444 OrgUsingId Text ONE "`OrgUsingID`."
    445 OrgUsingIdFormat Text ONE "The format of `OrgUsingID`, such as `medcom:locationnumber`."
    446 RequestedRole Text ONE "`RequestedRole`."
    447 ForVaccinations Flag ONE "Spells the header `WhiteListingHeader`, as the vaccination service does."
    450 ActingUser Text ONE "The CPR number of the user at the keyboard."
    451 ResponsibleUser Text ONE "The CPR number of the user whom she acts for."
    452 ResponsibleAuthorisationCode Text ONE "That user's authorisation code. As input it needs `responsible_user`."
    453 Patient Text ONE "The patient's CPR number."
    454 ConsentOverride Flag ONE "The user overrides the patient's refusal of consent. As input, leaving it out changes nothing."
    455 OnBehalfOfHeader Record(OnBehalfOfHeader) ONE "The `OnBehalfOf` header of the medicine card and the vaccination register."
    456 Namespace Text ONE "The namespace to write a header in."

    500 MinimumLevel Number ONE "The least level, 1 to 5. 3 by default."
    501 MaxCardAge Duration ONE "The greatest time since login."
    502 AllowedCvr Text MANY "The only care providers that may call."
    503 RestrictCvrs Flag ONE "The list of allowed CVR numbers applies even if it is empty, and then lets nobody in."
    504 AllowedVersion Text MANY "The only DGWS versions that are accepted."
    505 RestrictVersions Flag ONE "The list of allowed versions applies even if it is empty."
    506 SignedMessage Flag ONE "Whether the message itself must be signed. If it is left out, it is inherited."
    507 Require Text MANY "Attributes that the card must have, such as `cpr` or `role`."
    508 RequireVerified Record(Freshness) MANY "Attributes that a register must have confirmed lately."
    509 MaxAge Duration ONE "How long ago that may be."
    510 AllowBreakGlass Flag ONE "Lets a user break the glass. Only an operation's policy can say this."
    511 Rule Record(Rule) MANY "The policy of an operation, of a client system, or of that pair."
    512 OnlyListedOperations Flag ONE "Refuses operations that have no policy."
    513 Understands Text MANY "Headers, as `{namespace}name`, that may be marked `mustUnderstand`."
    514 Backdating Duration ONE "How far the token service sets a card's start back. Five minutes by default."
    515 Freshness Duration ONE "How far a signed timestamp may be from the clock. Five minutes by default."
    516 RetransmissionWindow Duration ONE "How long a request before DGWS 1.1 is remembered. Five minutes by default."
    517 SignsReceipts Flag ONE "The service has a key to sign replies with."
    518 HostReplayStore Flag ONE "The program keeps the replay store itself, and is asked to insert each entry."
    519 HostAudit Flag ONE "The program writes a record when it is asked to. Breaking the glass needs this."
    520 AuditCalls Flag ONE "Does nothing: every caller comes with an audit record."
    521 ReplayCapacity Number ONE "The entries that the built-in replay store has room for."
    522 ReplayCapacityPerSigner Number ONE "The entries that it has room for from one signer."
    523 Strict Flag ONE "Refuses messages that depart from the profile."
    524 KeepBody Flag ONE "Every caller comes with a copy of its request's `body`."
    525 AllowBearerTokens Flag ONE "Also takes bearer tokens, in calls that any trusted certificate has signed. A stolen one can then be used."
    526 TakesTokens Flag ONE "The provider has an audience, and so takes IDWS calls where `allow_token` is given."
    527 AcceptCards Flag ONE "Whether an ID card may pass. If it is left out it is inherited, and by default one may."
    528 AcceptTokens Flag ONE "Whether an IDWS token may make the call. If it is left out it is inherited, and by default one may unless the policy demands what only a card can show."
    529 MinimumAssurance Text ONE "The least assurance of a token: `Low`, `Substantial` (the default) or `High`."
    530 RequireInToken Text MANY "Attributes that a token must have, by their whole names or as `cpr`."
    531 RequirePrivilege Text MANY "Privileges that a token must have, in any scope and without a constraint."
    532 AllowedRelation Text MANY "The only grounds on which a token may act for another, each a `relation_kind`."
    533 RestrictRelations Flag ONE "The list of allowed relations applies even if it is empty."
    534 ProcurationPrivilege Text MANY "Privileges that each procuration in a token must have."
    535 PatientElement Text ONE "The body's element, as `{namespace}name`, with the patient's CPR number for the audit record. A token must be allowed to act for her."
    536 AllowedRole Text MANY "The only roles that may call: education codes such as `7170`, and national roles."
    537 RestrictRoles Flag ONE "The list of allowed roles applies even if it is empty, and then lets nobody in."
    538 ActingUserMustMatch Flag ONE "Whether the acting user in the HSUID header must be the card's. If it is left out, it is inherited."
    539 AllowedAction Text MANY "The actions that belong to an operation. Only an operation's policy can say this."
    540 RestrictActions Flag ONE "The list of actions applies even if it is empty."

    600 AllowUnsigned Flag ONE "Lets a card of level 1 or 2 pass, where the policy asks for so little."
    601 Level Number ONE "The card's level, or 5 if the employee also signed the envelope. With a token it is 0."
    602 IsRetransmission Flag ONE "The same request came before. Give the stored reply; with none, act unless you already have."
    603 ReplyContext Bytes ONE "What a reply must know of its request. It is opaque, and not to be stored."
    604 ReplyNeedsCard Flag ONE "The reply must carry the provider's own DGWS 1.1 card."
    605 FlowRunning Flag ONE "More calls will follow in this flow."
    606 AuditRecord Record(AuditRecord) ONE "A record for the audit log. It holds personal data."
    607 Event Text ONE "`call_accepted`, `call_refused`, `glass_broken` or `patient_named`."
    608 HasClaimToCheck Flag ONE "A role or authorisation code was taken on the user's word. Check it later."
    609 Step Text ONE "What the program must do next. Before a verdict: `replay` or `audit`. For a task, see `task_step`."
    610 ReplayKey Bytes ONE "The 32 bytes to insert atomically, unless they are there."
    611 ReplayOwner Bytes ONE "32 bytes that name the signer whose share of the store the entry counts against."
    612 ReplayExpires Time ONE "The first instant at which the entry may be forgotten."
    613 Outcome Text ONE "For a replay entry `new`, `seen` or `full`; for an audit record `written`."
    614 AllowToken Flag ONE "Lets an IDWS call pass, at a provider that has an audience. Without it no token does."
    615 VerifiedToken Record(Assertion) ONE "The IDWS token that has passed, in place of a card."
    616 ReplyNeedsSignature Flag ONE "The reply must be signed: in IDWS, in DGWS 1.1 and as a receipt."
    617 UnsignedHeader Number MANY "In an IDWS call, a header that anyone may have added: its place among the header's elements, from 0."
    618 Head Text ONE "The head of an audit log's chain. Keep it elsewhere, to show later that nothing was cut off."

    700 Canonicalisation Text ONE "`c14n` or `exc-c14n` (the default), either perhaps with `-with-comments`."
    701 Element Text ONE "Takes only the first element with this name, as `{namespace}name`."
    702 Prefixes Text ONE "The `InclusiveNamespaces` prefix list, such as `xs #default`."
    703 Finding Record(Finding) MANY "Departures from the profile."
    705 Explanation Text ONE "What was found, and what to do about it."

    800 Draft Record(Draft) ONE "The draft that names the user to a gateway."
    801 UrlPath Text ONE "What to add to the gateway's address when posting the message."
    802 GatewayReply Text ONE "What a gateway answered: `login_required`, `response`, `card` or `done`."
    803 BrowserUrl Text ONE "A page at which the user can sign. Show it to that user only."
    804 CallerSecret Text ONE "The secret by which a gateway or a signing server knows the calling system."

    900 HostStore Flag ONE "The program has a store for cards, and is asked to load, save, remove and lock."
    901 Goal Text ONE "What a task is for."
    902 SignerKind Text ONE "The session has a signer: `silent`, or one that `prompts` the user."
    903 SystemKeyPrompts Flag ONE "The system's key may prompt the user, so no card is renewed in the background."
    904 AllowPrompts Flag ONE "A call may prompt for a login that it cannot go on without."
    905 TaskId Number ONE "The number by which `wake` and `cancel` name the task whose handle this comes with."
    906 Wake Number MANY "Tasks whose `wait` is over."
    907 Cancel Number MANY "Logins that are no longer wanted. A program that can interrupt one may abandon it."
    908 Cause Record(Failure) ONE "What a `warn` or `failed` step reports."
    909 Peer Text ONE "Who gets a `post`: `sts`, `service`, `gateway`, `gateway_proxy` or `signing_server`."
    910 Content Text ONE "What the payload is: a `body` in UTF-8, or a whole `envelope`."
    911 Request Handle ONE "The request, or the gateway call, that the payload is the reply to."
    912 PendingCard Handle ONE "The card to have signed."
    913 EnrolledUser Text ONE "The name under which a user is enrolled at a signing server."
    914 Secret Text ONE "The user's secret at a signing server."
    915 NewSecret Text ONE "The secret to replace it with."
    916 LoginId Number ONE "The `task_id` of the last login that a task waited for, whose error it may share."
    917 SuppliesTokens Flag ONE "The session logs in with bootstrap tokens or JWTs, in place of a signer. Getting one counts as a prompt."
    918 OnBehalfOf Record(Relation) ONE "The person whom a citizen asks to act for."
    919 RelationKind Text ONE "`procuration`, `parental_custody`, `ward_custody` or `partly_ward_custody`. A token may also state `other`."
    920 RetryAfter Duration ONE "How long to sleep before the next try."

    1000 Token Text ONE "A SAML assertion, plain or encrypted, or a JWT, as XML. As input, whatever `token_parse` reads. It is a secret."
    1001 TokenKind Text ONE "What a token seems to be for: `bootstrap`, `login`, `idws`, `jwt` or `encrypted`. Never trust it."
    1002 UnverifiedAssertion Record(Assertion) ONE "What a token says, none of which has been verified. An encrypted one and a JWT say nothing."
    1003 TokenId Text ONE "The token's ID. Some issuers give every token the same."
    1004 TokenSigner Bytes ONE "The certificate in the token's signature, in DER."
    1005 Profile Text ONE "`OIOH3`, `OIO3`, `OIOH2` or `OIO2`."
    1006 Assurance Text ONE "How sure the issuer is of the user: `Low`, `Substantial` (a draft's default) or `High`."
    1007 Audience Text ONE "A web application's or an IDWS service's name at the token service. In a token's draft `https://sts.sosi.dk/` by default."
    1008 Audiences Text MANY "The parties that a token is for, or the names by which a provider takes IDWS tokens."
    1009 Recipient Text ONE "The address at which a bearer token may be presented: a web application's login address."
    1010 Holder Bytes ONE "The certificate of the one system that may present a token. DER in a result; DER or PEM as input."
    1011 Expires Time ONE "The first instant at which what a token says no longer holds. A web application's session should end by then."
    1012 AuthenticatedAt Time ONE "When the user logged in."
    1013 Organisation Text ONE "The employer's name."
    1014 FullName Text ONE "The user's full name."
    1015 TokenAttribute Record(TokenAttribute) MANY "A token's attributes, by their names on the wire."
    1016 Values Text MANY "An attribute's values. One that holds elements is given as XML."
    1017 PrivilegeGroup Record(PrivilegeGroup) MANY "The user's privileges (OIO BPP)."
    1018 PrivilegesError Record(Failure) ONE "Why the token's privileges cannot be read. It then has no `privilege_group`."
    1019 Scope Text ONE "Where privileges hold."
    1020 Privilege Text MANY "Privileges, such as national roles."
    1021 Constraint Record(Pair) MANY "Constraints on all the privileges of a group."
    1022 NationalRole Text MANY "National roles to grant in the employer's organisation."
    1023 Encryption Text ONE "`rsa-1_5-aes-cbc`, the default, which the national services read; or `rsa-oaep-aes-gcm`."
    1024 SamlResponse Text ONE "A start-up assertion in a `samlp:Response`, in base64: the form's field `SAMLResponse`. It is a secret."
    1025 FormField Record(Pair) MANY "Further fields of the form, such as the patient's."
    1026 Html Text ONE "A page that posts a start-up assertion. It is a secret."
    1027 OtherKey Handle MANY "More keys to decrypt with, for the time when a certificate is being renewed."
    1028 Relation Record(Relation) MANY "The persons whom a token's subject acts for: by custody, and by a procuration that has no constraint."
    1029 RelationsError Record(Failure) ONE "Why the token's relations cannot be read. It then has no `relation`."
    1030 MayActFor Text MANY "Every CPR number that a verified token may act for, as `normalise` gives it."
    1031 Jwt Text ONE "A JSON Web Token in its compact form. It is a secret."
}
