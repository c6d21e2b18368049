//! IDWS in the [`World`](crate::World): the tokens, calls and responses that have really been signed.

mod calls;
mod issuing;

use segl::{
    Call, Dialect, Envelope, Federation, Message, Policy, Provider, Relation, RelationKind, SigningKey, Sts,
    Token,
};
use segl_xmlsig::base64;

use crate::oracle::admit;
use crate::resign::signed_anew;
use crate::world::{ADDRESS, CPR, Exchange, call, now};
use issuing::{Completed, Jwts};

const AUDIENCE: &str = "https://medicine.example";
/// The token service has tokens for it too.
pub(crate) const OTHER_AUDIENCE: &str = "https://vaccine.example";
pub(crate) const AUDIENCES: [&str; 2] = [AUDIENCE, OTHER_AUDIENCE];
/// She is in the citizen's custody.
pub(crate) const CHILD: &str = "0404140000";
/// He has given the citizen a procuration.
const GIVER: &str = "0505050000";
/// The thief, who has a certificate and a token of his own.
const THIEF: &str = "0606060000";
const SUBJECT_RELATIONS: &str = "urn:dk:healthcare:saml:attribute:SubjectRelations";

/// Who is given some bytes, and what a holder of a key does to them first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Route {
    /// The providers, and `verify_token`.
    Call,
    /// The same, once the token's holder has signed the call anew.
    ResignedCall,
    /// The same, once the thief has.
    StolenCall,
    /// The same, for a token that its holder puts into a call.
    TokenInCall,
    /// The same, once the federation has signed the token anew.
    ResignedToken,
    /// `verify_token`, for a token alone.
    Token,
    /// `Assertion::relations`, for a `SubjectRelations` that is put into a token.
    Relations,
    /// The clients that have called, and `verify_response`.
    Response,
    /// The same, once the provider has signed the response anew.
    ResignedResponse,
    /// `Bst2Idws` and `JWT2Idws`.
    Request,
    /// The same, once the client system has signed the request anew.
    ResignedRequest,
    /// The same, once the thief has. He is on the allow list too.
    StolenRequest,
    /// `JWT2Idws`, for claims that the issuer signs: `name=value` on each line.
    JwtClaims,
    /// The clients that have asked for a token, and `verify_token`.
    Answer,
    /// The same, once the federation has signed the envelope anew.
    ResignedAnswer,
    /// What `segl inspect` and `segl lint` call.
    Tools,
    /// As `Response`, once the thief has signed it anew. Nothing gets through.
    StolenResponse,
}

impl Route {
    pub(crate) const ALL: [Self; 17] = [
        Self::Call,
        Self::ResignedCall,
        Self::StolenCall,
        Self::TokenInCall,
        Self::ResignedToken,
        Self::Token,
        Self::Relations,
        Self::Response,
        Self::ResignedResponse,
        Self::Request,
        Self::ResignedRequest,
        Self::StolenRequest,
        Self::JwtClaims,
        Self::Answer,
        Self::ResignedAnswer,
        Self::Tools,
        Self::StolenResponse,
    ];
}

/// The keys of those who take part.
pub(crate) struct Keys {
    pub(crate) federation: SigningKey,
    pub(crate) system: SigningKey,
    /// The provider, which also issues bootstrap tokens.
    pub(crate) service: SigningKey,
    pub(crate) thief: SigningKey,
}

pub(crate) struct Idws {
    keys: Keys,
    /// One that remembers tokens, and one that does not.
    providers: [Provider; 2],
    sts: Sts,
    /// The citizen's own token, those for her child and by procuration, the thief's, and hers for another service.
    completed: Vec<Completed>,
    /// Requests that must give no token: of too low assurance, and for a person who is not represented.
    refused: Vec<String>,
    /// One for each of the first four tokens.
    calls: Vec<Exchange>,
    /// Calls that are rightly signed and must be refused: for a stranger's records, and with the other service's token.
    misuses: Vec<String>,
    relations: String,
}

impl Idws {
    pub(crate) fn new(federations: [&Federation; 2], keys: Keys) -> Self {
        let providers = federations.map(|federation| {
            let policy = Policy::new().patient_element("{urn:medicine}Patient");
            let provider = Provider::builder(federation).address(ADDRESS).audience(AUDIENCE);
            provider.policy(policy).keep_body().build().unwrap()
        });
        let sts = issuing::token_service(federations[1], &keys, Jwts::Genuine);
        let (completed, refused, calls, misuses, relations) = Default::default();
        let mut idws = Self { keys, providers, sts, completed, refused, calls, misuses, relations };
        idws.issue_tokens();
        let (system, thief) = (&idws.keys.system, &idws.keys.thief);
        let callers = [
            (Dialect::Xua, CPR, system),
            (Dialect::Liberty, CHILD, system),
            (Dialect::Xua, GIVER, system),
            (Dialect::Liberty, THIEF, thief),
        ];
        for (number, (dialect, patient, key)) in callers.into_iter().enumerate() {
            let call = call().dialect(dialect).message_id(&format!("idws-{number}"));
            let request = signed(&call, idws.token(number), patient, key);
            let caller = admit(idws.providers[0].check_card_or_token(&request, now()).unwrap()).unwrap();
            let reply = caller.reply().wrap("<Done>1234</Done>", now()).unwrap();
            idws.calls.push(Exchange { request, reply: reply.finish(Some(&idws.keys.service)).unwrap() });
        }
        let misuses = [(idws.token(3), CPR, thief), (idws.token(4), CPR, system)];
        idws.misuses =
            Vec::from(misuses.map(|(token, cpr, key)| text(&signed(&call(), token, cpr, key)).into()));
        idws.relations = String::from_utf8(base64::decode(idws.stated_relations()).unwrap()).unwrap();
        idws
    }

    fn token(&self, number: usize) -> &Token {
        &self.completed[number].token
    }

    /// The `SubjectRelations` of the token for the child, in base64.
    fn stated_relations(&self) -> &str {
        self.token(1).unverified().unwrap().attribute(SUBJECT_RELATIONS).unwrap()
    }

    /// Each signed message, with the routes by which a changed copy of it can come.
    pub(crate) fn messages(&self) -> Vec<(Route, &str)> {
        let mut messages = vec![(Route::Relations, self.relations.as_str())];
        let mut add = |routes: &[Route], text| messages.extend(routes.iter().map(|&route| (route, text)));
        for Exchange { request, reply } in &self.calls {
            add(&[Route::Call, Route::ResignedCall, Route::StolenCall], text(request));
            add(&[Route::Response], text(reply));
        }
        for Exchange { reply, .. } in &self.calls[..2] {
            add(&[Route::ResignedResponse, Route::StolenResponse], text(reply));
        }
        self.misuses.iter().for_each(|call| add(&[Route::Call], call));
        add(&[Route::TokenInCall, Route::ResignedToken, Route::Token], self.token(1).xml());
        add(&[Route::TokenInCall, Route::Token], self.token(4).xml());
        for Completed { message, .. } in &self.completed[1..4] {
            add(&[Route::Request, Route::ResignedRequest, Route::StolenRequest], message);
        }
        self.refused.iter().for_each(|request| add(&[Route::ResignedRequest], request));
        add(&[Route::Answer, Route::ResignedAnswer], &self.completed[1].answer);
        messages
    }

    /// [`Self::messages`], and a first input for each other form that is read.
    pub(crate) fn seeds(&self) -> Vec<(Route, Vec<u8>)> {
        let ([call, ..], [_, _, jwt, ..]) = (&self.calls[..], &self.completed[..]) else { unreachable!() };
        let read = [text(&call.request), text(&call.reply), &jwt.message, &jwt.answer, self.token(1).xml()];
        let claims = issuing::claims(CPR, "Substantial");
        let others = read.map(|text| (Route::Tools, text)).into_iter().chain([(Route::JwtClaims, &*claims)]);
        self.messages().into_iter().chain(others).map(|(route, text)| (route, text.into())).collect()
    }

    /// Sends `input` by `route`. Returns whether it was accepted.
    pub(crate) fn send(&self, route: Route, input: &[u8]) -> bool {
        let (keys, text) = (&self.keys, str::from_utf8(input).ok());
        let signed_by = |key| text.and_then(|text| signed_anew(text, key));
        match route {
            Route::Call => self.take_genuine_call(input.into()),
            Route::ResignedCall => {
                signed_by(&keys.system).is_some_and(|it| self.take_any_call(&it, &keys.system))
            }
            Route::StolenCall => {
                signed_by(&keys.thief).is_some_and(|it| self.take_any_call(&it, &keys.thief))
            }
            Route::TokenInCall => text
                .and_then(|token| self.call_with(token))
                .is_some_and(|it| self.take_any_call(&it, &keys.system)),
            Route::ResignedToken => signed_by(&keys.federation).is_some_and(|it| self.take_any_token(&it)),
            Route::Token => self.verify_token(input.into()),
            Route::Relations => self.read_relations(input),
            Route::Response => self.take_genuine_response(input.into()),
            Route::ResignedResponse => signed_by(&keys.service).is_some_and(|it| self.take_any_response(&it)),
            Route::StolenResponse => {
                let is_taken = signed_by(&keys.thief).is_some_and(|it| self.take_any_response(&it));
                assert!(!is_taken, "the thief's response was taken for the provider's");
                false
            }
            Route::Request => self.grant_genuine_request(input.into()),
            Route::ResignedRequest => {
                signed_by(&keys.system).is_some_and(|it| self.grant_any(&it, &keys.system))
            }
            Route::StolenRequest => signed_by(&keys.thief).is_some_and(|it| self.grant_any(&it, &keys.thief)),
            Route::JwtClaims => text.is_some_and(|claims| self.grant_for_claims(claims)),
            Route::Answer => self.take_answer(input.into()),
            Route::ResignedAnswer => {
                // A bare token would itself be signed anew.
                signed_by(&keys.federation)
                    .filter(|it| Envelope::parse(it).is_ok())
                    .is_some_and(|it| self.take_answer((&it).into()))
            }
            Route::Tools => crate::oracle::inspect(input, self.providers[1].federation()),
        }
    }
}

/// What the register has of the citizen.
fn relations() -> [Relation; 2] {
    [(RelationKind::ParentalCustody, CHILD), (RelationKind::Procuration, GIVER)]
        .map(|(kind, cpr)| Relation::new(kind, cpr).unwrap())
}

fn signed(call: &Call, token: &Token, patient: &str, key: &SigningKey) -> Message {
    let body = format!(
        "<m:Read xmlns:m='urn:medicine'><m:Patient>{patient}</m:Patient><m:Why>1234</m:Why></m:Read>"
    );
    call.wrap_with_token(token, &body, now()).unwrap().finish(Some(key)).unwrap()
}

fn text(message: &Message) -> &str {
    str::from_utf8(message.bytes()).unwrap()
}
