//! The profile's elements, in their order.

use super::schema::ValueType::{Algorithm, Any, Base64, Name, NonEmpty, OneOf, Time};
use super::schema::{ID, Schema, open, parent, text};
use crate::card::vocabulary::{CARD_ID, FORMATS, HOLDER_OF_KEY, STATEMENTS};
use crate::wstrust::{ISSUE, TOKEN_TYPE, VALID};

const REQUIRED: bool = true;
const OPTIONAL: bool = false;

const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
const INCLUSIVE: &str = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315";
const ENVELOPED: &str = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";
const SIGNATURE_METHODS: &[&str] =
    &["http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", "http://www.w3.org/2000/09/xmldsig#rsa-sha1"];
const DIGEST_METHODS: &[&str] =
    &["http://www.w3.org/2001/04/xmlenc#sha256", "http://www.w3.org/2000/09/xmldsig#sha1"];

const TRANSFORM: Schema = parent("ds:Transform", &[]).with(&[(
    "Algorithm",
    REQUIRED,
    Algorithm(&[ENVELOPED, EXCLUSIVE, INCLUSIVE]),
)]);
const REFERENCE: Schema = parent(
    "ds:Reference",
    &[
        parent("ds:Transforms", &[TRANSFORM.repeated()]).optional(),
        parent("ds:DigestMethod", &[]).with(&[("Algorithm", REQUIRED, Algorithm(DIGEST_METHODS))]),
        text("ds:DigestValue", Base64),
    ],
)
.with(&[("URI", REQUIRED, NonEmpty)]);
const SIGNED_INFO: &[Schema] = &[
    parent("ds:CanonicalizationMethod", &[]).with(&[(
        "Algorithm",
        REQUIRED,
        Algorithm(&[EXCLUSIVE, INCLUSIVE]),
    )]),
    parent("ds:SignatureMethod", &[]).with(&[("Algorithm", REQUIRED, Algorithm(SIGNATURE_METHODS))]),
    REFERENCE.repeated(),
];
const SIGNER: &[Schema] = &[
    text("ds:KeyName", NonEmpty).optional(),
    parent("ds:X509Data", &[text("ds:X509Certificate", Base64)]).optional(),
];
const SIGNATURE: Schema = parent(
    "ds:Signature",
    &[parent("ds:SignedInfo", SIGNED_INFO), text("ds:SignatureValue", Base64), parent("ds:KeyInfo", SIGNER)],
)
.with(&[(ID, REQUIRED, Name)]);

const CREDENTIALS: &[Schema] = &[
    parent("ds:KeyInfo", &[text("ds:KeyName", NonEmpty)]).optional(),
    parent("wsse:UsernameToken", &[text("wsse:Username", Name), text("wsse:Password", Name)]).optional(),
];
const CONFIRMATION: &[Schema] = &[
    text("saml:ConfirmationMethod", OneOf(&[HOLDER_OF_KEY])),
    parent("saml:SubjectConfirmationData", CREDENTIALS),
];
const SUBJECT: &[Schema] = &[
    text("saml:NameID", NonEmpty).with(&[("Format", REQUIRED, OneOf(&FORMATS))]),
    parent("saml:SubjectConfirmation", CONFIRMATION).optional(),
];
const ATTRIBUTE: Schema = parent("saml:Attribute", &[text("saml:AttributeValue", NonEmpty)])
    .with(&[("Name", REQUIRED, NonEmpty), ("NameFormat", OPTIONAL, OneOf(&FORMATS))]);
pub(super) const CARD: Schema = parent(
    "saml:Assertion",
    &[
        text("saml:Issuer", Name),
        parent("saml:Subject", SUBJECT),
        parent("saml:Conditions", &[])
            .with(&[("NotBefore", REQUIRED, Time), ("NotOnOrAfter", REQUIRED, Time)]),
        open("saml:AuthnStatement").optional(),
        parent("saml:AttributeStatement", &[ATTRIBUTE.repeated()])
            .with(&[(ID, REQUIRED, OneOf(&STATEMENTS))])
            .repeated(),
        SIGNATURE.optional(),
    ],
)
.with(&[
    ("IssueInstant", REQUIRED, Time),
    ("Version", REQUIRED, OneOf(&["2.0"])),
    (ID, REQUIRED, OneOf(&[CARD_ID])),
]);

pub(super) const SECURITY: Schema = parent(
    "wsse:Security",
    &[
        parent("wsu:Timestamp", &[text("wsu:Created", Time)]),
        open("saml:Assertion").optional(),
        SIGNATURE.optional(),
    ],
)
.with(&[(ID, OPTIONAL, Any)]);

const LINKING: &[Schema] = &[
    text("medcom:FlowID", NonEmpty).optional(),
    text("medcom:MessageID", NonEmpty),
    text("medcom:InResponseToMessageID", NonEmpty).optional(),
];
pub(super) const MEDCOM: Schema = parent(
    "medcom:Header",
    &[
        text("medcom:SecurityLevel", OneOf(&["1", "2", "3", "4", "5"])).optional(),
        text("medcom:TimeOut", OneOf(&["5", "30", "480", "1440", "unbound"])).optional(),
        parent("medcom:Linking", LINKING),
        text("medcom:FlowStatus", OneOf(&["flow_running", "flow_finalized_succesfully"])).optional(),
        text("medcom:Priority", OneOf(&["AKUT", "HASTER", "RUTINE"])).optional(),
        text("medcom:RequireNonRepudiationReceipt", OneOf(&["yes", "no"])).optional(),
    ],
);

pub(super) const SOAP_1_1_FAULT: Schema = parent(
    "soap:Fault",
    &[
        text("faultcode", NonEmpty),
        open("faultstring"),
        open("faultactor").optional(),
        open("detail").optional(),
    ],
);
pub(super) const SOAP_1_2_FAULT: Schema = parent(
    "soap:Fault",
    &[
        parent("soap:Code", &[text("soap:Value", NonEmpty), open("soap:Subcode").optional()]),
        parent("soap:Reason", &[open("soap:Text").repeated()]),
        open("soap:Node").optional(),
        open("soap:Role").optional(),
        open("soap:Detail").optional(),
    ],
);

const TOKEN: Schema = text("wst:TokenType", OneOf(&[TOKEN_TYPE]));
const ISSUER: Schema = parent("wst:Issuer", &[text("wsa04:Address", NonEmpty)]);
pub(super) const TOKEN_REQUEST: Schema = parent(
    "wst:RequestSecurityToken",
    &[
        TOKEN,
        text("wst:RequestType", OneOf(&[ISSUE])),
        parent("wst:Claims", &[open("saml:Assertion")]),
        ISSUER.optional(),
    ],
)
.with(&[("Context", REQUIRED, NonEmpty)]);
pub(super) const TOKEN_RESPONSE: Schema = parent(
    "wst:RequestSecurityTokenResponse",
    &[
        TOKEN,
        parent("wst:RequestedSecurityToken", &[open("saml:Assertion")]),
        parent("wst:Status", &[text("wst:Code", OneOf(&[VALID]))]),
        ISSUER,
    ],
)
.with(&[("Context", REQUIRED, NonEmpty)]);
