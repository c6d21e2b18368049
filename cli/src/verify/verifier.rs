//! Verifies one input as what the options allow it to be.

use segl::diagnosis::{Kind, NationalExchange};
use segl::{
    Credential, Error, ErrorCode, Federation, Instant, Response, SignerRule, TokenKind, VerifiedCard,
    VerifiedToken,
};

use crate::input;

pub(super) struct Verifier<'a> {
    pub(super) federation: &'a Federation,
    pub(super) audience: Option<&'a str>,
    pub(super) provider: Option<SignerRule>,
}

pub(super) enum Verified<'a> {
    Card(VerifiedCard),
    Token {
        token: VerifiedToken,
        audience: &'a str,
        /// Whether it came in a call that its holder signed.
        is_call: bool,
    },
    Response(Box<Response>),
}

impl<'a> Verifier<'a> {
    pub(super) fn verify(&self, bytes: &[u8], now: Instant) -> Result<Verified<'a>, Error> {
        use ErrorCode::{CardInvalid, CardMissing, EnvelopeInvalid, SignerNotFederation, SyntaxError};
        use NationalExchange::{Bst2Idws, CrossBorder};
        if let Some(provider) = &self.provider {
            return Ok(Verified::Response(self.federation.verify_response(bytes, provider, now)?.into()));
        }
        let error = match self.card_or_token(bytes, now) {
            Ok(verified) => return Ok(verified),
            Err(error) => error,
        };
        // The error's own advice, to log in and attach a card, would be wrong for the kinds below.
        let lacks_card = matches!(error.code(), CardInvalid | CardMissing | EnvelopeInvalid);
        let may_be_other = lacks_card || matches!(error.code(), SignerNotFederation | SyntaxError);
        let Some(kind) = may_be_other.then(|| input::kind(bytes)).flatten().filter(|kind| !kind.is_dgws())
        else {
            return Err(error);
        };
        let cure = match kind {
            Kind::IdwsResponse if lacks_card => {
                "say who must have signed it with --provider-name and --provider-cvr"
            }
            Kind::Token(TokenKind::Idws)
            | Kind::IdwsRequest
            | Kind::ExchangeResponse(Bst2Idws | CrossBorder) => {
                if !lacks_card || self.audience.is_some() {
                    return Err(error);
                }
                "name the service that its token must be for with --audience"
            }
            _ if lacks_card || matches!(kind, Kind::Token(_)) => {
                "`segl verify` is for ID cards and, with --audience, IDWS tokens, so use `segl inspect`"
            }
            _ => return Err(error),
        };
        Err(Error::new(error.code(), format!("this is {}; {cure}", kind.title())))
    }

    fn card_or_token(&self, bytes: &[u8], now: Instant) -> Result<Verified<'a>, Error> {
        let Some(audience) = self.audience else {
            return self.federation.verify(bytes, now).map(Verified::Card);
        };
        match self.federation.verify_card_or_token(bytes, audience, now)? {
            Credential::Card(card) => Ok(Verified::Card(card)),
            Credential::Token(token) => Ok(Verified::Token {
                token,
                audience,
                is_call: input::kind(bytes) == Some(Kind::IdwsRequest),
            }),
            _ => Err(Error::new(ErrorCode::Internal, "the command does not know this kind of credential")),
        }
    }
}
