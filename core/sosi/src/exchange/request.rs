//! The request of an exchange.

use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Element;

use super::{ExchangeClaims, TOKEN_TYPE, only_child, only_token, read_applies_to, write_applies_to};
use crate::card::vocabulary::CARD_ID;
use crate::card::{DgwsVersion, IdCard, has_id};
use crate::certificate::Certificate;
use crate::envelope::{
    Block, Body, ExchangeEnvelope, Input, MessageReader, Parsed, PendingMessage, SoapVersion,
};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cpr;
use crate::signer::Algorithm;
use crate::time::Instant;
use crate::token::{Exchange, Relation, Token};
use crate::wire::{Xml, ns, random_uuid};

const ISSUE: &str = "http://docs.oasis-open.org/ws-sx/ws-trust/200512/Issue";
/// The audience does not affect a card. This is the one that Seal sends.
const DGWS_AUDIENCE: &str = "https://audience.nspop.dk/dgws";

/// What `ActAs` holds.
#[derive(Clone)]
pub(crate) enum Offered {
    Token(Token),
    Card(IdCard),
}

/// One request to exchange a token or a card. A token service accepts each once, so make a new one for each attempt.
#[derive(Clone)]
#[must_use]
pub struct ExchangeRequest {
    pub(crate) fields: RequestFields,
    pub(crate) offered: Offered,
    /// The certificate in the signature of a request that was read.
    signer: Option<Certificate>,
    algorithm: Algorithm,
}

/// All that a request says, but for its token.
#[derive(Clone)]
pub(crate) struct RequestFields {
    pub(crate) soap: SoapVersion,
    pub(crate) message_id: String,
    pub(crate) context: Option<String>,
    pub(crate) audience: Option<String>,
    pub(crate) claims: ExchangeClaims,
}

impl ExchangeRequest {
    /// Asks `BST2SOSI` for an ID card. `token` is a bootstrap token, or a login assertion that carries one.
    pub fn for_card(token: &Token, claims: ExchangeClaims) -> Result<Self> {
        claims.check().map_err(|error| error.recast(ErrorCode::InvalidArgument, "the claims"))?;
        let token = token.bootstrap_token()?;
        if token.jwt().is_some() {
            return Err(Error::argument("a JWT gives only IDWS tokens; for a card, give a bootstrap token"));
        }
        Self::new(Offered::Token(token), DGWS_AUDIENCE, claims)
    }

    /// Asks for an IDWS token with which the citizen with this `cpr` number calls the service `audience`, perhaps on
    /// behalf of another. A JWT goes to `JWT2Idws`. A bootstrap token, or a login assertion that carries one, goes to
    /// `Bst2Idws`, and must not be seen to be another's.
    pub fn for_idws(
        token: &Token,
        audience: &str,
        cpr: &str,
        on_behalf_of: Option<&Relation>,
    ) -> Result<Self> {
        let (inner, claims) = (token.bootstrap_token()?, ExchangeClaims::for_citizen(cpr, on_behalf_of)?);
        let stated = |token: &Token| normalise_cpr(token.unverified()?.cpr()?).ok();
        if [token, &inner].into_iter().filter_map(stated).any(|stated| Some(&*stated) != claims.cpr()) {
            return Err(Error::argument(
                "the token is another person's; give the CPR number of the citizen who logged in, and name the other \
                 as the one that she acts on behalf of",
            ));
        }
        if audience.trim().is_empty() {
            return Err(Error::argument("an IDWS token needs the service's audience, such as https://fmk"));
        }
        Self::new(Offered::Token(inner), audience.trim(), claims)
    }

    /// Asks `Sosi2OIOSaml` for an assertion that logs the user of `card` in at the web application `audience`.
    pub fn for_start_up(card: &IdCard, audience: &str) -> Result<Self> {
        if card.unverified().user().is_none() || audience.trim().is_empty() {
            return Err(Error::argument(
                "a browser start-up needs a user's card and the web application's audience",
            ));
        }
        Self::new(Offered::Card(card.clone()), audience.trim(), ExchangeClaims::default())
    }

    /// Reads a request that another program wrote. Only its structure is checked.
    pub fn parse<'a>(request: impl Into<Input<'a>>) -> Result<Self> {
        MessageReader::new(&Limits::default(), Body::Keep).read(request.into(), Self::read)
    }

    pub(crate) fn read(parsed: &Parsed<'_, '_>) -> Result<Self> {
        let ReadRequest { fields, token } = ReadRequest::read(parsed)?;
        let offered = match has_id(token.tag(), CARD_ID) {
            true => Offered::Card(IdCard::extract(token)?),
            false => Offered::Token(Token::extract_any(token)?),
        };
        Ok(Self { fields, offered, signer: parsed.unverified_signer(), algorithm: Algorithm::default() })
    }

    fn new(offered: Offered, audience: &str, claims: ExchangeClaims) -> Result<Self> {
        let fields = RequestFields {
            soap: SoapVersion::V1_1,
            message_id: format!("urn:uuid:{}", random_uuid()?),
            context: Some(format!("urn:uuid:{}", random_uuid()?)),
            audience: Some(audience.to_owned()),
            claims,
        };
        Ok(Self { fields, offered, signer: None, algorithm: Algorithm::default() })
    }

    /// How the system signs it. With SHA-256 by default.
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The exchange that it is for, by what it offers and claims.
    pub fn exchange(&self) -> Exchange {
        let claims = self.claims();
        match self.token() {
            None => Exchange::Sosi2OioSaml,
            Some(token) if token.jwt().is_some() => Exchange::Jwt2Idws,
            Some(_) if claims.cpr().is_some() && claims.system_name().is_none() => Exchange::Bst2Idws,
            Some(_) => Exchange::Bst2Sosi,
        }
    }

    /// The token that it offers.
    pub fn token(&self) -> Option<&Token> {
        if let Offered::Token(token) = &self.offered { Some(token) } else { None }
    }

    /// The card that it offers.
    pub fn card(&self) -> Option<&IdCard> {
        if let Offered::Card(card) = &self.offered { Some(card) } else { None }
    }

    /// Its `MessageID`.
    pub fn message_id(&self) -> &str {
        &self.fields.message_id
    }

    /// The address in its `AppliesTo`.
    pub fn audience(&self) -> Option<&str> {
        self.fields.audience.as_deref()
    }

    /// Its claims.
    pub fn claims(&self) -> &ExchangeClaims {
        &self.fields.claims
    }

    /// For a request that was [read](Self::parse): the certificate in its signature. Nothing has been verified.
    pub fn unverified_signer(&self) -> Option<&Certificate> {
        self.signer.as_ref()
    }

    /// The message to send. The system's key must sign it if it offers a token or a DGWS 1.1 card.
    pub fn message(&self, now: Instant) -> Result<PendingMessage> {
        let RequestFields { soap, message_id, context, audience, claims } = &self.fields;
        let (token, is_signed) = match &self.offered {
            Offered::Token(token) => (token.xml(), true),
            Offered::Card(card) => (card.xml(), card.unverified().version() == DgwsVersion::V1_1),
        };
        let context = context.iter().map(|context| ("Context", context.as_str()));
        let root: Vec<_> = [("xmlns:wst", ns::WST13)].into_iter().chain(context).collect();
        let body = Xml::build(|xml| {
            xml.element("wst:RequestSecurityToken", &root, |xml| {
                xml.leaf("wst:TokenType", &[], TOKEN_TYPE);
                xml.leaf("wst:RequestType", &[], ISSUE);
                xml.element("wst14:ActAs", &[("xmlns:wst14", ns::WST14)], |xml| xml.raw(token));
                audience.iter().for_each(|audience| write_applies_to(xml, audience));
                claims.write(xml);
            });
        })?;
        let signing = is_signed.then_some((self.algorithm, now));
        ExchangeEnvelope { soap: *soap, message_id, relates_to: None, body: &body, signing }.compose(200)
    }
}

crate::redacted_debug!(ExchangeRequest { exchange() });

/// A request that has the right structure. Nothing in it has been verified.
pub(crate) struct ReadRequest<'d, 'a> {
    pub(crate) fields: RequestFields,
    /// The one element in `ActAs`.
    pub(crate) token: Element<'d, 'a>,
}

impl<'d, 'a> ReadRequest<'d, 'a> {
    pub(crate) fn read(parsed: &Parsed<'d, 'a>) -> Result<Self> {
        let (soap, body) = parsed.envelope()?;
        let refuse = |place, message: &str| Error::at(place, ErrorCode::EnvelopeInvalid, message);
        let text = |parent, local| {
            Ok::<_, Error>(only_child(parent, ns::WST13, local)?.and_then(|e| e.trimmed_text()))
        };
        let mut tops = body.children();
        let request = match (tops.next(), tops.next()) {
            (Some(request), None)
                if request.is(ns::WST13, "RequestSecurityToken")
                    && text(request, "RequestType")?.is_some_and(|kind| kind == ISSUE)
                    && text(request, "TokenType")?.is_none_or(|kind| kind == TOKEN_TYPE) =>
            {
                request
            }
            _ => {
                let message = "the body must be one RequestSecurityToken of WS-Trust 1.3 that asks to issue a SAML \
                               2.0 token; send a card that its holder has signed to NewSecurityTokenService";
                return Err(refuse(body, message));
            }
        };
        let act_as = only_child(request, ns::WST14, "ActAs")?;
        let token = only_token(act_as.ok_or_else(|| {
            refuse(request, "the request has no wst14:ActAs, so it is not an exchange; put the token there")
        })?)?;
        if let Some(second) = parsed.header_card {
            let message = "the request has a second token in wsse:Security; send only the one in ActAs";
            return Err(Error::at(second, ErrorCode::TokenInvalid, message));
        }
        let message_id = parsed.block_text(Block::MessageId).ok_or_else(|| {
            Error::new(
                ErrorCode::HeaderMissing,
                "the request lacks wsa:MessageID; give each request a new one",
            )
        })?;
        let fields = RequestFields {
            soap,
            message_id: message_id.into(),
            context: request.attribute("Context").map(|context| context.decode().into()),
            audience: read_applies_to(request)?,
            claims: ExchangeClaims::read(only_child(request, ns::WST13, "Claims")?)?,
        };
        Ok(Self { fields, token })
    }
}
