//! `Bst2Idws` and `JWT2Idws` give a token only to a citizen whom an issuer has logged in, and only for those that the
//! register lets her act for.

use segl::{
    AllowedSystem, AnyIssued, Assertion, Assurance, Endpoint, ErrorFamily, Exchange, ExchangeRequest,
    Federation, IdwsService, Input, JwtIssuer, RegisterAnswers, Relation, RelationKind, Representation,
    SigningKey, Sts, Token, TokenDraft, TokenIssuer,
};

use super::{AUDIENCE, Idws, Keys, OTHER_AUDIENCE, THIEF, relations, text};
use crate::oracle::{admit, answered, clean};
use crate::world::{CPR, CVR, NOW, now};

const IDP: &str = "https://idp.example";
const STS: &str = "https://bootstrap.sts.nspop.dk/";
/// The issuer has logged her in, with too low an assurance.
const STRANGER: &str = "3112999999";

/// A request, with its message, the token service's answer and the token in that.
pub(super) struct Completed {
    request: ExchangeRequest,
    pub(super) message: String,
    pub(super) answer: String,
    pub(super) token: Token,
}

/// Which JWTs count as signed. The library that checks their signatures is in the services, and is not fuzzed.
#[derive(Clone, Copy)]
pub(super) enum Jwts {
    Genuine,
    All,
}

pub(super) fn claims(cpr: &str, assurance: &str) -> String {
    format!(
        "iss={IDP}\naud={STS}\niat={NOW}\nexp={}\nscope=openid sosi-sts\nloa={assurance}\ncpr={cpr}",
        NOW + 300
    )
}

fn pairs(claims: &str) -> Vec<(String, String)> {
    claims
        .lines()
        .filter_map(|line| line.split_once('='))
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}

/// It has the shape of a JWT, with the claims in hexadecimal.
fn jwt(claims: &str) -> String {
    format!(
        "eyJhbGciOiJSUzI1NiJ9.{}.c2lnbmVk",
        String::from_iter(claims.bytes().map(|byte| format!("{byte:02x}")))
    )
}

fn read_jwt(compact: &str, signed: Jwts) -> Option<Vec<(String, String)>> {
    let hex = compact.split('.').nth(1)?;
    let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
    let stated = String::from_utf8(bytes.collect::<Option<_>>()?).ok()?;
    let is_genuine = [claims(CPR, "Substantial"), claims(STRANGER, "Low")].contains(&stated);
    (is_genuine || matches!(signed, Jwts::All)).then(|| pairs(&stated))
}

pub(super) fn token_service(federation: &Federation, keys: &Keys, signed: Jwts) -> Sts {
    let issuer = TokenIssuer::new(IDP).certificate(keys.service.certificate()).trust_cpr(true);
    let jwt_issuer = JwtIssuer::new(IDP, move |compact| read_jwt(compact, signed));
    let allowed =
        AllowedSystem::new(CVR).unwrap().exchanging(Exchange::Bst2Idws).exchanging(Exchange::Jwt2Idws);
    Sts::builder(federation, "TEST-STS")
        .allow(allowed)
        .token_issuer(issuer.audience(Exchange::Bst2Idws, STS))
        .jwt_issuer(jwt_issuer.audience(STS).scope("sosi-sts").assurance_claim("loa"))
        .idws_service(IdwsService::new(AUDIENCE).allow_jwt(true))
        .idws_service(IdwsService::new(OTHER_AUDIENCE))
        .build()
        .unwrap()
}

impl Idws {
    pub(super) fn issue_tokens(&mut self) {
        let (system, thief, [custody, procuration]) = (&self.keys.system, &self.keys.thief, relations());
        let bootstrap = |cpr, holder: &SigningKey, assurance| {
            let draft = TokenDraft::for_citizen(IDP, cpr, holder.certificate()).unwrap();
            draft.assurance(assurance).sign(&self.keys.service, now()).unwrap()
        };
        let jwt = |cpr, assurance| Token::from_jwt(&jwt(&claims(cpr, assurance))).unwrap();
        let ask = |token: &Token, audience, cpr, relation: Option<&Relation>, key: &SigningKey| {
            let request = ExchangeRequest::for_idws(token, audience, cpr, relation).unwrap();
            let message = text(&request.message(now()).unwrap().finish(Some(key)).unwrap()).to_owned();
            (request, message)
        };
        let own = bootstrap(CPR, system, Assurance::Substantial);
        let granted = [
            ask(&own, AUDIENCE, CPR, None, system),
            ask(&own, AUDIENCE, CPR, Some(&custody), system),
            ask(&jwt(CPR, "Substantial"), AUDIENCE, CPR, Some(&procuration), system),
            ask(&bootstrap(THIEF, thief, Assurance::High), AUDIENCE, THIEF, None, thief),
            ask(&own, OTHER_AUDIENCE, CPR, None, system),
        ];
        let ward = Relation::new(RelationKind::WardCustody, STRANGER).unwrap();
        let refused = [
            ask(&bootstrap(STRANGER, system, Assurance::Low), AUDIENCE, STRANGER, None, system),
            ask(&jwt(STRANGER, "Low"), AUDIENCE, STRANGER, None, system),
            ask(&own, AUDIENCE, CPR, Some(&ward), system),
        ];
        self.refused = refused.into_iter().map(|asked| asked.1).collect();
        for (request, message) in granted {
            let (issued, token) = self.issue(&self.sts, (&message).into()).unwrap();
            self.completed.push(Completed {
                request,
                message,
                answer: text(issued.response()).to_owned(),
                token,
            });
        }
    }

    /// What either endpoint issues for `request`. A refusal is the caller's mistake.
    fn issue(&self, sts: &Sts, request: Input<'_>) -> Option<(AnyIssued, Token)> {
        let issued =
            [Endpoint::Bst2Idws, Endpoint::Jwt2Idws].into_iter().find_map(|endpoint| {
                let outcome = sts.check(request, endpoint, now()).and_then(|application| {
                    let mut answers = RegisterAnswers::new();
                    if let Some(cpr) = application.representation_question() {
                        let held = relations().into_iter().filter(|_| cpr == CPR).map(Representation::new);
                        answers = answers
                            .representations(cpr, held.map(|it| it.with_privilege("urn:read")).collect());
                    }
                    admit(application.decide_any(&answers, &self.keys.federation, now())?)
                });
                answered(outcome.inspect_err(|refusal| {
                    assert_eq!(refusal.code().family(), ErrorFamily::Peer, "{refusal}")
                }))
            })?;
        let token = Token::parse(issued.response()).unwrap();
        Some((issued, token))
    }

    /// Nobody has signed anew, so it gives a token like one of the genuine ones.
    pub(super) fn grant_genuine_request(&self, request: Input<'_>) -> bool {
        self.issue(&self.sts, request).map(|(_, token)| self.genuine(token.unverified().unwrap())).is_some()
    }

    /// `signer` chooses the claims. A bootstrap token serves only its holder, while a JWT serves whoever has it.
    pub(super) fn grant_any(&self, request: &str, signer: &SigningKey) -> bool {
        let Some((_, token)) = self.issue(&self.sts, request.into()) else { return false };
        let (token, asked) = (token.unverified().unwrap(), ExchangeRequest::parse(request).unwrap());
        let has_jwt = asked.exchange() == Exchange::Jwt2Idws;
        let is_thiefs = signer.certificate() == self.keys.thief.certificate() && !has_jwt;
        let (cpr, level) = if is_thiefs { (THIEF, Assurance::High) } else { (CPR, Assurance::Substantial) };
        assert_eq!((token.cpr(), token.assurance()), (Some(cpr), Some(level)), "a token for another citizen");
        assert!(token.holder() == Some(signer.certificate()));
        assert!(token.audiences() == [AUDIENCE] || (token.audiences() == [OTHER_AUDIENCE] && !has_jwt));
        assert_represents_only_the_registered(token);
        true
    }

    /// The issuer may say anything, but a JWT that gives a token is the citizen's, for this token service and for now.
    pub(super) fn grant_for_claims(&self, claims: &str) -> bool {
        let Some(offered) = clean(Token::from_jwt(&jwt(claims))) else { return false };
        let request = ExchangeRequest::for_idws(&offered, AUDIENCE, CPR, None).unwrap();
        let Some(message) = clean(request.message(now())) else { return false };
        let sts = token_service(self.providers[1].federation(), &self.keys, Jwts::All);
        let message = message.finish(Some(&self.keys.system)).unwrap();
        let Some((_, token)) = self.issue(&sts, (&message).into()) else { return false };
        let stated = pairs(claims);
        let all = |name| Vec::from_iter(stated.iter().filter(|it| it.0 == name).map(|it| it.1.as_str()));
        assert!(all("iss") == [IDP] && all("aud").contains(&STS) && all("cvr").concat().is_empty());
        assert!(all("scope").iter().any(|scopes| scopes.contains("sosi-sts")));
        assert!(matches!(all("exp")[..], [end] if end.parse::<f64>().unwrap() > NOW as f64));
        assert_eq!(String::from_iter(all("cpr").concat().chars().filter(char::is_ascii_digit)), CPR);
        assert!(matches!(all("loa")[..], [level] if !level.to_lowercase().ends_with("low")));
        assert!(token.unverified().unwrap().relations().unwrap().is_empty());
        true
    }

    /// A client takes only the token that it asked for, whoever signed the envelope.
    pub(super) fn take_answer(&self, answer: Input<'_>) -> bool {
        self.verify_token(answer);
        let (holder, federation) = (self.keys.system.certificate(), self.providers[0].federation());
        let taken = self.completed.iter().enumerate().filter(|(number, sent)| {
            let token = clean(sent.request.read_token(200, answer, holder, federation, now()));
            token.map(|token| assert_eq!(self.genuine(token.unverified().unwrap()), *number)).is_some()
        });
        taken.count() > 0
    }
}

fn assert_represents_only_the_registered(token: &Assertion) {
    let is_registered = |relation| token.cpr() == Some(CPR) && relations().contains(relation);
    assert!(token.relations().unwrap().iter().all(is_registered), "a person who is not represented");
}
