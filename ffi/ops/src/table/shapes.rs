//! Groups of fields that several operations share.

use super::{Field, Members};

macro_rules! shapes {
    ($($name:ident $members:tt $text:literal)*) => {
        /// A group of fields. An operation or another shape that names it has those fields directly.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Shape {
            $(#[doc = $text] $name,)*
        }

        impl Shape {
            /// Every shape.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// Its fields.
            pub const fn members(self) -> Members {
                match self {
                    $(Self::$name => members!($members),)*
                }
            }

            /// What it is.
            pub fn description(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

// Before the semicolon are shapes, and after it fields.
shapes! {
    Failure [Fault; Error ErrorMessage Line Column] "Why an operation failed."
    Fault [; FaultCode DgwsFaultCode FaultText FaultActor Choice] "A SOAP fault from the other party."
    Choice [; AuthorisationCode Role] "An authorisation or a national role. Log in again with its code, or if it has none, its role."
    Refusal [Failure Message; AuditRecord] "Why a provider refused a request, and the fault to answer with."
    Input [; ContentType IsText Spool] "How to decode the payload, or the spool to read in its place."
    Item [Input; Bytes SoapAction] "One message of a batch."
    Result [Refusal Caller Step;] "What the operation for one message would have given, or failed with."
    Pair [; Name Value Format] "An attribute. Only those of the HSUID header have a format."

    SignerRule [; Cvr CommonNamePrefix CommonName SubjectSerial]
        "Matches company and system certificates of one organisation, by the start of their common name or the whole."
    Limit [; Name Count] "A limit and its value."
    CrlStatus [; Issuer IssuedAt NotOnOrAfter Count] "A revocation list, and how many certificates it revokes."

    Parties [; Cpr GivenName Surname Email Role AuthorisationCode Occupation
        SystemName CareProviderId CareProviderFormat CareProviderName Cvr]
        "A user, if there is one, and a system. `cvr` stands for a `care_provider_id` that is a CVR number."
    Draft [Parties; CardType Version CardLevel Algorithm Lifetime CardId Issuer NameId NameIdFormat Attribute
        SystemCertificate Uuid]
        "What a card will say. It needs the system's name and its care provider's identifier and name."
    Claims [Parties; CardType CardId Version CardLevel Issuer NameId NameIdFormat IssuedAt NotBefore NotOnOrAfter
        Attribute UnverifiedAttribute Verification IsPartlyVerified CardSigner]
        "What a card says. Outside `unverified`, the federation has signed it."
    Verification [; Name Time] "When an attribute was confirmed."
    Card [; Card StoredCard Unverified] "A finished card."

    Call [; To Action SoapVersion Addressing MessageId FlowId Priority TimeOut RequireReceipt Level5 Provider
        IgnoreReply Algorithm Hsuid Whitelisting Header WithoutHeader Attachment GlassReason Dialect AllowUnsignedReply
        OnBehalfOfHeader]
        "How to make a request. DGWS 1.1 and IDWS need `to`, `action` and `provider`."
    Hsuid [; Issuer Attribute ActingUser ResponsibleUser ResponsibleAuthorisationCode Patient ConsentOverride]
        "The users and the patient, by a system's own word. Each named value is also an `attribute`, and as input adds that unless it is there."
    OnBehalfOfHeader [; AuthorisationCode Cpr Namespace]
        "The professional whom the user acts for, by one of `authorisation_code` and `cpr`. Only a call has `namespace`."
    Whitelisting [; SystemOwner SystemName SystemVersion OrgResponsibleName OrgUsingName OrgUsingId
        OrgUsingIdFormat RequestedRole ForVaccinations] "The system and role that some national services ask for."
    Attachment [; Name ContentType Bytes Spool Size] "An attachment. Its name is its `Content-ID`."
    Headers [; SoapVersion MessageId InResponseTo FlowId FlowFinished SecurityLevel TimeOut Priority RequireReceipt
        Created To Action Hsuid Whitelisting Dialect OnBehalfOfHeader] "What a message's headers say."
    Message [; Bytes Spool Size ContentType SoapAction Status MessageId] "A finished request, reply or fault."
    Outgoing [Message; Handle BytesToSign Algorithm SignedByHolder]
        "With `bytes_to_sign`: a pending message's handle. Without: a finished message, and for a call a request's handle."

    Policy [; MinimumLevel MaxCardAge AllowedCvr RestrictCvrs AllowedVersion RestrictVersions SignedMessage Require
        RequireVerified AllowBreakGlass AcceptCards AcceptTokens MinimumAssurance RequireInToken RequirePrivilege
        AllowedRelation RestrictRelations ProcurationPrivilege PatientElement AllowedRole RestrictRoles
        ActingUserMustMatch AllowedAction RestrictActions]
        "What a provider demands. What is not set is inherited."
    Freshness [; Name MaxAge] "An attribute, and how lately it must have been confirmed."
    Rule [Policy; Operation Cvr SystemName] "A policy for `operation`, for the system `cvr` and `system_name`, or for both."
    Caller [Claims; Unverified Username Password Level Operation MessageId Headers MessageSigner IsRetransmission
        GlassReason ReplyContext ReplyNeedsCard AuditRecord Body VerifiedToken ReplyNeedsSignature
        UnsignedHeader]
        "Who called. The claims of an unsigned card are only under `unverified`, and what a token says only under `verified_token`."
    Step [; Step Handle ReplayKey ReplayOwner ReplayExpires AuditRecord]
        "An admission's handle, and what the program must store before the verdict."
    AuditRecord [; Time Event Attribute HasClaimToCheck] "Something for the audit log."
    Reply [; ReplyContext Card Action FlowRunning Algorithm Header Attachment]
        "How to answer one request. The card is the provider's own."
    Response [Claims; Headers MessageSigner] "A reply that has passed. The claims are the provider's, in DGWS 1.1."
    GatewayCall [Message; Handle UrlPath] "A request to a gateway, and a handle to read its reply with."
    Task [; Handle TaskId] "A task that has taken no step yet. Drive it with `session_next`."
    Signals [; Wake Cancel] "What other tasks must be told at once, unless the program polls."
    TaskStep [Task Signals Card Response StartUp; Step CacheKey SignedByHolder Algorithm BytesToSign Peer Address ContentType
        SoapAction Bytes Spool Size Cause LoginId CardState BrowserUrl Certificate]
        "What the program must do next for a task. `c.md` lists the steps."
    Finding [; Name Explanation Line Column] "A departure from the profile. Its name is that of the rule."

    Token [; Token TokenKind UnverifiedAssertion Jwt] "A finished token."
    Assertion [; Cpr Uuid FullName Role AuthorisationCode Cvr Organisation TokenId Issuer NameId NameIdFormat Profile
        Assurance Audiences Recipient Holder IssuedAt NotBefore NotOnOrAfter Expires AuthenticatedAt TokenSigner
        TokenAttribute PrivilegeGroup PrivilegesError Card Relation RelationsError MayActFor]
        "What a token says. Outside `unverified_assertion`, it has been verified. `card` is the user's, if a start-up assertion carries one that can be read."
    TokenAttribute [; Name Values] "An attribute of a token."
    PrivilegeGroup [; Scope Cvr Privilege Constraint]
        "Privileges with one scope. A scope that is an organisation also stands as `cvr`; in a draft give one of the two."
    Relation [; RelationKind Cpr] "A person whom a token's subject acts for, and on what ground."
    TokenDraft [; Issuer Uuid Cvr Organisation Holder Assurance Audience NameId PrivilegeGroup NationalRole Lifetime
        Algorithm Cpr]
        "What a bootstrap token will say. An employee's needs the first five, and a citizen's `issuer`, `cpr` and `holder`."
    StartUp [Token; SamlResponse Expires] "An assertion that logs the user in at one web application, once."
}
