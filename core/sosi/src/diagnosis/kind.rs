//! The kinds of message, and what each is for.

use crate::token::{Exchange, TokenKind};

/// What a message seems to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An ID card on its own.
    Card,
    /// A message of DGWS that is not a login.
    Dgws(Form),
    /// A request to a token service with a card that the client signed.
    LoginRequest,
    /// The answer to that.
    LoginResponse,
    /// A token on its own.
    Token(TokenKind),
    /// A `samlp:Response`.
    SamlResponse,
    /// A request to exchange a token or a card.
    ExchangeRequest(NationalExchange),
    /// The answer to that.
    ExchangeResponse(NationalExchange),
    /// A request of WS-Trust 1.3 that offers nothing in exchange.
    TrustRequest,
    /// A token service's fault.
    StsFault,
    /// A call with a token in place of a card.
    IdwsRequest,
    /// The answer to that.
    IdwsResponse,
    /// A service's refusal of it.
    IdwsFault,
}

impl Kind {
    /// Its stable name, such as `exchange_request`.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// What to call it in a sentence, such as `a request to BST2SOSI`.
    pub fn title(self) -> String {
        let twin =
            if self == Self::ExchangeResponse(NationalExchange::Bst2Idws) { " or JWT2Idws" } else { "" };
        [self.words().1, self.exchange().map_or("", NationalExchange::name), twin].concat()
    }

    /// The exchange that it belongs to.
    pub fn exchange(self) -> Option<NationalExchange> {
        match self {
            Self::ExchangeRequest(exchange) | Self::ExchangeResponse(exchange) => Some(exchange),
            _ => None,
        }
    }

    /// Which message of DGWS it is.
    pub fn form(self) -> Option<Form> {
        match self {
            Self::Dgws(form) => Some(form),
            _ => None,
        }
    }

    /// Whether it is an ID card, or a message of DGWS that carries or answers one.
    pub fn is_dgws(self) -> bool {
        matches!(self, Self::Card | Self::Dgws(_) | Self::LoginRequest | Self::LoginResponse)
    }

    /// What it is for, in a sentence or two.
    pub fn explanation(self) -> String {
        let Some(exchange) = self.exchange() else { return self.words().2.to_owned() };
        let (_, purpose, twin) = exchange.words();
        let twin = twin.filter(|_| matches!(self, Self::ExchangeResponse(_)));
        let twin = twin.map(|twin| format!(" A response from {} looks the same.", twin.name()));
        let offer = if exchange.is_offered() { "" } else { " Segl does not offer this exchange." };
        [purpose, offer, &twin.unwrap_or_default()].concat()
    }

    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Card => ("id_card", "an ID card", "It names a user or a system to the services of DGWS."),
            Self::Dgws(form) => ("dgws_message", form.words().1, form.words().2),
            Self::LoginRequest => (
                "login_request",
                "a login request",
                "It asks a token service for the federation's card, with a card that the client has signed.",
            ),
            Self::LoginResponse => (
                "login_response",
                "a login response",
                "A token service answers a login with the federation's card.",
            ),
            Self::Token(TokenKind::Bootstrap) => (
                "bootstrap_token",
                "a bootstrap token",
                "An identity provider gives it to a system after a user's login. It is good only at a token \
                 service, in exchange for an ID card or an IDWS token.",
            ),
            Self::Token(TokenKind::Login) => (
                "login_assertion",
                "an OIOSAML login assertion",
                "It logs a user in at the web application that is its audience. For an ID card, a system \
                 exchanges the bootstrap token inside it, if it has one.",
            ),
            Self::Token(TokenKind::Idws) => (
                "idws_token",
                "an IDWS token",
                "A token service issued it for calls to the service that is its audience. Citizens and foreign \
                 clinicians use these in place of ID cards.",
            ),
            Self::Token(TokenKind::Encrypted) => (
                "encrypted_assertion",
                "an encrypted assertion",
                "Only its recipient can read or check it: the token service if it is a bootstrap token, and the \
                 web application if it is a start-up assertion. Pass it on unchanged.",
            ),
            Self::Token(TokenKind::Jwt) => (
                "jwt",
                "a JSON Web Token",
                "An OpenID Connect provider gives it to a citizen's app. A token service exchanges it for an IDWS token.",
            ),
            Self::SamlResponse => (
                "saml_response",
                "a SAML response",
                "A browser posts it to a web application, with the assertion that logs the user in.",
            ),
            Self::ExchangeRequest(_) => ("exchange_request", "a request to ", ""),
            Self::ExchangeResponse(_) => ("exchange_response", "a response from ", ""),
            Self::TrustRequest => (
                "ws_trust_request",
                "a WS-Trust 1.3 request without ActAs",
                "It offers no token, so it is not an exchange. Other token services, such as NemLog-in's, take \
                 such requests; the health sector's and Segl's do not.",
            ),
            Self::StsFault => (
                "sts_fault",
                "a token service's fault",
                "It refuses a login or an exchange. It is not signed, and may come with HTTP status 200.",
            ),
            Self::IdwsRequest => (
                "idws_request",
                "an IDWS call",
                "It has a token in place of an ID card, and is signed with the key that the token names.",
            ),
            Self::IdwsResponse => (
                "idws_response",
                "the answer to an IDWS call",
                "It has no card or token, and the service signs it with its own key. Its client must also see \
                 that it names the request, and that the signer is the service that it called.",
            ),
            Self::IdwsFault => (
                "idws_fault",
                "an IDWS service's fault",
                "It refuses a call, or says that the service failed. It need not be signed.",
            ),
        }
    }
}

/// Which message of DGWS something is. Its headers decide, since a service may name its operations as it likes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A call to a service.
    Request,
    /// The answer to that.
    Reply,
    /// A signed answer.
    SignedReply,
    /// A service's refusal.
    Fault,
    /// A call to one of the gateway's own operations.
    GatewayRequest,
    /// A `wsse:Security` element on its own.
    SecurityHeader,
    /// An envelope whose headers do not say which way it goes.
    PlainEnvelope,
}

impl Form {
    /// Its stable name, such as `signed_reply`.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Request => (
                "request",
                "a request to a service",
                "It calls an operation. No header marks it as an answer.",
            ),
            Self::Reply => (
                "reply",
                "a service's reply",
                "Before DGWS 1.1 it needs no card, and no signature unless the request asked for a receipt.",
            ),
            Self::SignedReply => (
                "signed_reply",
                "a receipt or another signed reply",
                "Its client must also see that it names the request, and that the signer is the service that it called.",
            ),
            Self::Fault => {
                ("fault", "a service's fault", "It refuses a request, or says that the service failed.")
            }
            Self::GatewayRequest => (
                "gateway_request",
                "a request to the gateway",
                "It logs a user in or out, or fetches the user's card. An unsigned card names the user.",
            ),
            Self::SecurityHeader => (
                "security_header",
                "a security header without its envelope",
                "It carries the ID card of a request.",
            ),
            Self::PlainEnvelope => (
                "plain_envelope",
                "a SOAP envelope without DGWS headers",
                "Nothing in it says whether it is a request or a reply.",
            ),
        }
    }
}

/// An exchange of the national token service. Only the address says which a message is for, so this is inferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NationalExchange {
    /// An employee's bootstrap token for an ID card.
    Bst2Sosi,
    /// A login assertion for an ID card.
    OioSaml2Sosi,
    /// An ID card for a start-up assertion.
    Sosi2OioSaml,
    /// A citizen's bootstrap token for an IDWS token.
    Bst2Idws,
    /// A citizen's JWT for an IDWS token.
    Jwt2Idws,
    /// A citizen's JWT for a login assertion.
    Jwt2OioSaml,
    /// A foreign clinician's bootstrap token for an IDWS token.
    CrossBorder,
}

impl NationalExchange {
    /// All seven.
    pub const ALL: [Self; 7] = [
        Self::Bst2Sosi,
        Self::OioSaml2Sosi,
        Self::Sosi2OioSaml,
        Self::Bst2Idws,
        Self::Jwt2Idws,
        Self::Jwt2OioSaml,
        Self::CrossBorder,
    ];

    /// The last part of its address.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// Whether Segl's client and token service have it.
    pub fn is_offered(self) -> bool {
        Exchange::from_name(self.name()).is_some()
    }

    /// Its name, its purpose, and another exchange that answers alike.
    fn words(self) -> (&'static str, &'static str, Option<Self>) {
        match self {
            Self::Bst2Sosi => (
                Exchange::Bst2Sosi.name(),
                "A system exchanges an employee's bootstrap token for an ID card.",
                None,
            ),
            Self::OioSaml2Sosi => (
                "OIOSaml2Sosi",
                "A system exchanges an OIOSAML 2 login assertion from NemLog-in for an ID card. BST2SOSI is \
                 replacing it.",
                None,
            ),
            Self::Sosi2OioSaml => (
                Exchange::Sosi2OioSaml.name(),
                "A system exchanges an ID card for an assertion that logs its user in at a web application: secure \
                 browser start-up.",
                Some(Self::Jwt2OioSaml),
            ),
            Self::Bst2Idws => (
                "Bst2Idws",
                "A system exchanges a citizen's bootstrap token for an IDWS token.",
                Some(Self::Jwt2Idws),
            ),
            Self::Jwt2Idws => ("JWT2Idws", "A system exchanges a citizen's JWT for an IDWS token.", None),
            Self::Jwt2OioSaml => (
                "JWT2OIOSaml",
                "A system exchanges a citizen's JWT for a login assertion. If it is meant for JWT2Idws, it lacks the \
                 claim of a CPR number.",
                None,
            ),
            Self::CrossBorder => (
                "DKNCPBST2EHDSIIdws",
                "The contact point for cross-border care exchanges a foreign clinician's bootstrap token for an IDWS \
                 token.",
                None,
            ),
        }
    }
}
