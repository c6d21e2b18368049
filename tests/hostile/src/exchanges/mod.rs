//! The token exchanges of the [`World`](crate::World): who takes part, and what they have really signed.

mod oracle;

use segl::{
    AllowedSystem, Assurance, Authorisation, DgwsVersion, Encryption, Endpoint, Exchange, ExchangeClaims,
    ExchangeRequest, Federation, IdCard, Input, Issued, PrivilegeGroup, Refusal, RegisterAnswers, SigningKey,
    StartUpReceiver, Sts, Token, TokenDraft, TokenIssuer, WebApplication,
};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;
use segl_xmlsig::{base64, xenc};

use crate::oracle::admit;
use crate::world::{CPR, CVR, Holder, SURNAME, doctor, now};

const IDP: &str = "https://idp.example";
const UUID: &str = "urn:uuid:00000000-0000-4000-8000-000000000001";
/// The registers know her too, so a token that is changed to name her would give a card.
pub(crate) const OTHER_UUID: &str = "urn:uuid:00000000-0000-4000-8000-000000000002";
const OTHER_CPR: &str = "3112999999";
const GRANTED_ROLE: &str = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";
/// The issuer is trusted for it, and has granted it only in another organisation.
pub(crate) const OTHER_ROLE: &str = "urn:dk:healthcare:national-federation-role:code:41003:value:PlejeAssR3";
const WEB: &str = "https://web.example";
const OTHER_WEB: &str = "https://other.example";
const LOGIN_ADDRESS: &str = "https://web.example/login";

/// Who is given some bytes, and what a holder of a key does to them first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Route {
    /// All that reads a token or a request without verifying it.
    Reader,
    /// The same, for a privilege list that is put into a token.
    Privileges,
    /// What `segl inspect` and `segl lint` call.
    Tools,
    /// Both exchanges at the token service.
    Request,
    /// The same, once the allow-listed system has signed the request anew.
    ResignedRequest,
    /// `BST2SOSI`, for a token that the allow-listed system puts into a request.
    Token,
    /// The same, once the token is encrypted for the token service.
    EncryptedToken,
    /// The same, once the identity provider has signed the token anew.
    ResignedToken,
    /// The clients that have sent a request.
    Response,
    /// The same, once the federation has signed the envelope anew.
    ResignedResponse,
    /// The web application.
    Posted,
    /// The same, for an assertion that is encrypted for it.
    EncryptedAssertion,
}

impl Route {
    pub(crate) const ALL: [Self; 12] = [
        Self::Reader,
        Self::Privileges,
        Self::Tools,
        Self::Request,
        Self::ResignedRequest,
        Self::Token,
        Self::EncryptedToken,
        Self::ResignedToken,
        Self::Response,
        Self::ResignedResponse,
        Self::Posted,
        Self::EncryptedAssertion,
    ];
}

/// The keys of those who take part.
pub(crate) struct Keys {
    pub(crate) federation: SigningKey,
    pub(crate) system: SigningKey,
    pub(crate) identity_provider: SigningKey,
    /// Tokens are encrypted for it, and so are assertions.
    pub(crate) decryption: SigningKey,
}

/// A request, with its message and the token service's answer.
struct Completed {
    request: ExchangeRequest,
    message: String,
    response: String,
    card: IdCard,
}

pub(crate) struct Exchanges {
    keys: Keys,
    federation: Federation,
    sts: Sts,
    receiver: StartUpReceiver,
    /// The one token that gives a card.
    token: Token,
    /// Signed tokens for another user that must give none: of low assurance, for another holder, and by the client.
    refused: [Token; 3],
    completed: Vec<Completed>,
    /// The clear text of the assertion for the receiver, and of one for another web application.
    assertions: Vec<String>,
}

impl Exchanges {
    /// `user` has a card to exchange, and her key is also the one for decryption.
    pub(crate) fn new(federation: &Federation, keys: Keys, user: &Holder) -> Self {
        let draft = |uuid, holder: &SigningKey| {
            let elsewhere = PrivilegeGroup::for_organisation("33333333").unwrap().with_privilege(OTHER_ROLE);
            let draft = TokenDraft::oioh3(IDP, uuid, CVR, "Lægehuset", holder.certificate()).unwrap();
            draft.national_role(GRANTED_ROLE).privileges(elsewhere.with_constraint("urn:unit", "1"))
        };
        let (system, idp) = (&keys.system, &keys.identity_provider);
        let cards = [DgwsVersion::V1_0_1, DgwsVersion::V1_1].map(|version| {
            let draft = doctor().version(version).id("card-1");
            draft.issue(user.key.certificate(), Some(system.certificate()), &keys.federation, now()).unwrap()
        });
        let mut exchanges = Self {
            federation: federation.clone(),
            sts: token_service(federation, &keys),
            receiver: StartUpReceiver::new(federation, WEB, LOGIN_ADDRESS, &keys.decryption).unwrap(),
            token: draft(UUID, system).sign(idp, now()).unwrap(),
            refused: [
                draft(OTHER_UUID, system).assurance(Assurance::Low).sign(idp, now()).unwrap(),
                draft(OTHER_UUID, idp).sign(idp, now()).unwrap(),
                draft(OTHER_UUID, system).sign(system, now()).unwrap(),
            ],
            completed: Vec::new(),
            assertions: Vec::new(),
            keys,
        };
        let (token, claims) = (&exchanges.token, ExchangeClaims::new("Journal"));
        let encrypted = token.encrypt(user.key.certificate(), Encryption::RsaOaepAesGcm).unwrap();
        let requests = [
            ExchangeRequest::for_card(token, claims.clone().with_authorisation_code("J0184")),
            ExchangeRequest::for_card(&encrypted, claims.with_role(GRANTED_ROLE).with_name_id("aase")),
            ExchangeRequest::for_start_up(&cards[0], WEB),
            ExchangeRequest::for_start_up(&cards[1], OTHER_WEB),
        ];
        for request in requests.map(Result::unwrap) {
            exchanges.complete(request, user);
        }
        exchanges
    }

    fn complete(&mut self, request: ExchangeRequest, decryption: &Holder) {
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
        let message = request.message(now()).unwrap().finish(Some(&self.keys.system)).unwrap();
        let issued = self.exchange((&message).into(), request.exchange()).unwrap();
        if request.exchange() == Exchange::Sosi2OioSaml {
            let encrypted = Token::parse(issued.response()).unwrap();
            let document = Document::parse(encrypted.xml(), &Limits::default()).unwrap();
            self.assertions.push(text(&xenc::decrypt(document.root(), decryption.identity.key()).unwrap()));
        }
        let (message, response) = (text(message.bytes()), text(issued.response().bytes()));
        self.completed.push(Completed { request, message, response, card: issued.card().clone() });
    }

    /// What the token service issues for `request`. Its registers know everybody.
    fn exchange(&self, request: Input<'_>, exchange: Exchange) -> Result<Issued, Refusal> {
        let endpoint =
            if exchange == Exchange::Bst2Sosi { Endpoint::Bst2Sosi } else { Endpoint::Sosi2OioSaml };
        let application = self.sts.check(request, endpoint, now())?;
        let linked = application.uuid_question().map(|uuid| if uuid == UUID { CPR } else { OTHER_CPR });
        let mut answers = RegisterAnswers::new().cpr(linked, now());
        if let Some(cpr) = application.name_question(&answers) {
            let held = vec![Authorisation::new("J0184", "7170"), Authorisation::new("K0295", "5166")];
            answers = answers.names(&cpr, Some(("Åse", SURNAME))).authorisations(&cpr, held, now());
        }
        admit(application.decide(&answers, &self.keys.federation, now())?)
    }

    /// The cards that have been issued or exchanged.
    pub(crate) fn cards(&self) -> impl Iterator<Item = &IdCard> {
        self.completed.iter().map(|completed| &completed.card)
    }

    /// Each signed message, with the routes by which a changed copy of it can come.
    pub(crate) fn messages(&self) -> Vec<(Route, &str)> {
        let mut messages = Vec::new();
        for Completed { message, response, .. } in &self.completed {
            messages.extend([(Route::Request, message.as_str()), (Route::Response, response)]);
        }
        let [plain, encrypted, start_up, _] = &self.completed[..] else { unreachable!() };
        messages.extend([
            (Route::ResignedRequest, plain.message.as_str()),
            (Route::ResignedRequest, &encrypted.message),
            (Route::ResignedResponse, &plain.response),
            (Route::Token, self.token.xml()),
            (Route::EncryptedToken, self.token.xml()),
            (Route::Posted, &start_up.response),
        ]);
        messages.extend(self.refused.iter().map(|token| (Route::Token, token.xml())));
        messages.extend(self.assertions.iter().map(|clear| (Route::EncryptedAssertion, clear.as_str())));
        messages
    }

    /// [`Self::messages`], and a first input for each other form that is read.
    pub(crate) fn seeds(&self) -> Vec<(Route, Vec<u8>)> {
        let [plain, _, start_up, _] = &self.completed[..] else { unreachable!() };
        let posted =
            start_up.request.read_start_up(200, &start_up.response, &self.federation, now()).unwrap();
        let unchosen = ExchangeRequest::for_card(&self.token, ExchangeClaims::new("Journal")).unwrap();
        let unchosen = unchosen.message(now()).unwrap().finish(Some(&self.keys.system)).unwrap();
        let fault = self.exchange((&unchosen).into(), Exchange::Bst2Sosi).unwrap_err();
        let carried = format!(">{}<", base64::encode(self.token.xml().as_bytes()));
        let login = self.assertions[1]
            .replace("dk:gov:saml:attribute:SpecVer", "urn:liberty:disco:2006-08:DiscoveryEPR")
            .replace(">DK-SAML-2.0<", &carried);
        let others = [
            (Route::Privileges, base64::decode(self.privilege_list()).unwrap()),
            (Route::ResignedToken, self.token.xml().into()),
            (Route::ResignedResponse, start_up.response.clone().into()),
            (Route::Response, fault.fault().bytes().to_vec()),
            (Route::Posted, posted.saml_response().into()),
            (Route::Posted, base64::decode(posted.saml_response()).unwrap()),
            (Route::Posted, posted.token().xml().into()),
            (Route::Tools, posted.form(LOGIN_ADDRESS, &[]).unwrap().into()),
            (Route::Tools, fault.fault().bytes().to_vec()),
        ];
        let read = [
            self.token.xml(),
            &self.assertions[0],
            &login,
            &plain.message,
            &plain.response,
            &start_up.message,
        ];
        let read = read.into_iter().flat_map(|text| [(Route::Reader, text), (Route::Tools, text)]);
        let texts = self.messages().into_iter().chain(read);
        texts.map(|(route, text)| (route, text.into())).chain(others).collect()
    }

    /// The token's privileges, in base64.
    fn privilege_list(&self) -> &str {
        let name = "https://data.gov.dk/model/core/eid/privilegesIntermediate";
        self.token.unverified().unwrap().attribute(name).unwrap()
    }
}

fn token_service(federation: &Federation, keys: &Keys) -> Sts {
    let issuer = TokenIssuer::new(IDP)
        .certificate(keys.identity_provider.certificate())
        .audience(Exchange::Bst2Sosi, "https://sts.sosi.dk/")
        .national_role(GRANTED_ROLE)
        .national_role(OTHER_ROLE)
        .allow_bearer(true)
        .trust_cpr(true);
    let application = |audience| WebApplication::new(audience, LOGIN_ADDRESS, keys.decryption.certificate());
    Sts::builder(federation, "TEST-STS")
        .allow(AllowedSystem::new(CVR).unwrap().exchanging_tokens())
        .token_issuer(issuer)
        .decryption_key(keys.decryption.clone())
        .web_application(application(WEB).include_card(true))
        .web_application(application(OTHER_WEB).encryption(Encryption::RsaOaepAesGcm))
        .build()
        .unwrap()
}
