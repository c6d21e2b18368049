//! The store, the token services, the service, the gateway and the signing server of one scenario.

use std::collections::HashMap;
use std::time::Duration;

use data_encoding::BASE64;
use segl::{
    Algorithm, AllowedSystem, Assurance, AuditRecord, Authorisation, CardDraft, CardToSign, DgwsVersion,
    Encryption, Endpoint, Error, ErrorCode, Exchange, ExchangeRequest, GatewayLogin, GatewayRequest,
    GatewayTask, IdCard, IdwsService, Instant, ItSystem, JwtIssuer, Limits, MemoryReplayStore, Message,
    Placeholder, Provider, Refusal, RegisterAnswers, Relation, RelationKind, Representation, Sts, StsBuilder,
    Token, TokenDraft, TokenIssuer,
};

use super::http::HttpRequest;
use crate::Fallible;
use crate::tokens::login_assertion;
use crate::world::{CPR, CVR, UUID, World, doctor, now};

const OTHER_CPR: &str = "0202020000";
const OTHER_UUID: &str = "urn:uuid:22222222-2222-4222-8222-222222222222";
const CHILD_CPR: &str = "0404140000";
const CITIZENS_ISSUER: &str = "https://citizens.example";
const CITIZENS_AUDIENCE: &str = "https://bootstrap.sts.nspop.dk/";
const IDWS_AUDIENCES: [&str; 2] = ["https://medicine.example", "https://vaccines.example"];
const EMPTY_REPLY: &str =
    "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/'><e:Body/></e:Envelope>";

pub(super) struct Peers<'a> {
    pub(super) now: Instant,
    world: &'a World,
    sts: Sts,
    provider: Provider,
    /// `card0` was issued elsewhere, and the rest in this order. Each is also in the file `NAME.card`.
    cards: Vec<IdCard>,
    /// `token1` and so on, in the order in which they were supplied. Each is also in the file `NAME.token`.
    tokens: Vec<Token>,
    /// The IDs of `idws1` and so on, in the order in which they were issued.
    idws_tokens: Vec<String>,
    /// The name of the card in the store.
    stored: Option<String>,
}

impl<'a> Peers<'a> {
    pub(super) fn new(world: &'a World, url: &str) -> Fallible<Self> {
        let sts = with_idws(world)?.address(&format!("{url}/sts1/login")).build()?;
        let provider = Provider::builder(&world.federation()?).address(&format!("{url}/service"));
        let provider = provider.audience(IDWS_AUDIENCES[0]).build()?;
        let mut peers = Self {
            now: now(),
            world,
            sts,
            provider,
            cards: Vec::new(),
            tokens: Vec::new(),
            idws_tokens: Vec::new(),
            stored: None,
        };
        peers.add_card(world.issue(doctor(CVR)?)?)?;
        Ok(peers)
    }

    /// The name of the card or the IDWS token that has the ID `word`, or else `word`.
    pub(super) fn name_of(&self, word: &str) -> String {
        let card = self.cards.iter().position(|card| card.unverified().id() == word);
        let token = self.idws_tokens.iter().position(|id| id == word).map(|at| format!("idws{}", at + 1));
        card.map(|number| format!("card{number}")).or(token).unwrap_or(word.to_owned())
    }

    /// The reply to a step that the player has printed.
    pub(super) fn answer(&mut self, step: &str, argument: &str, answer: &str) -> Fallible<String> {
        match (step, answer) {
            ("load", "ok") => return Ok(self.stored.clone().unwrap_or("none".to_owned())),
            ("token", kind) if kind != "refuse" => return self.supply_token(kind),
            ("save", "ok") => self.stored = Some(argument.to_owned()),
            ("remove", "ok") => self.stored = None,
            _ => {}
        }
        Ok(answer.to_owned())
    }

    /// The step that a request is, and its argument.
    pub(super) fn describe(&self, request: &HttpRequest) -> Fallible<(String, String)> {
        let name = request.path.split('/').nth(1).unwrap_or_default();
        let argument = match name {
            "sts1" | "sts2" => self.given_to_sts(request)?,
            "service" => match IdCard::parse(&request.body) {
                Ok(card) => self.name_of(card.unverified().id()),
                Err(_) => self.name_of(&token_id(&request.body)?),
            },
            "signer" => request.path.trim_start_matches("/signer/v1/").to_owned(),
            "gateway" => match self.read_at_gateway(request)?.1 {
                GatewayTask::BeginLogin(_) => "begin",
                GatewayTask::CompleteLogin(..) => "complete",
                GatewayTask::LogInWithToken(_) => "token",
                GatewayTask::FetchCard(_) => "fetch",
                GatewayTask::LogOut(_) => "logout",
                _ => "forward",
            }
            .to_owned(),
            _ => String::new(),
        };
        Ok((name.to_owned(), argument))
    }

    pub(super) fn answer_http(&mut self, step: &str, request: HttpRequest, answer: &str) -> Fallible {
        let needs_secret = matches!(step, "signer" | "gateway");
        if request.headers.get("authorization").map(String::as_str) != needs_secret.then_some("Bearer s3cret")
        {
            return Err(format!("`{step}` got the wrong credentials").into());
        }
        let fault = |refusal: Refusal| soap(refusal.fault());
        let scripted = |code| Error::new(code, "as scripted");
        let (status, body) = match (step, answer) {
            (_, "down") => (502, b"Bad gateway".to_vec()),
            ("sts1" | "sts2", "busy") => {
                fault(Sts::refuse(scripted(ErrorCode::RegisterUnavailable), self.now))
            }
            ("sts1" | "sts2", "refuse") => fault(Sts::refuse(scripted(ErrorCode::CprMismatch), self.now)),
            ("sts1" | "sts2", "expired") => fault(Sts::refuse(scripted(ErrorCode::TokenExpired), self.now)),
            ("sts1" | "sts2", "off") => fault(Sts::refuse(scripted(ErrorCode::ExchangeNotOffered), self.now)),
            ("sts1" | "sts2", "ok" | "choose" | "unknown" | "no_register") => {
                soap(&self.answer_at_sts(&request, answer)?)
            }
            ("service", "expired") if IdCard::parse(&request.body).is_err() => {
                let caller = self.provider.verify_card_or_token(&request.body, self.now)?;
                fault(caller.refuse(scripted(ErrorCode::TokenExpired)))
            }
            ("service" | "gateway", "expired") => {
                fault(Provider::refuse(scripted(ErrorCode::CardExpired), self.now))
            }
            ("service", "refuse") => fault(Provider::refuse(scripted(ErrorCode::NotAuthorised), self.now)),
            ("service", "ok") => soap(&self.serve(&request.body)?),
            ("signer", "ok") => self.sign(&request.body)?,
            ("gateway", "ok" | "no_card") => self.answer_at_gateway(&request, answer == "ok")?,
            _ => return Err(format!("`{step}` has no answer `{answer}`").into()),
        };
        request.answer(status, &body);
        Ok(())
    }

    fn add_card(&mut self, card: IdCard) -> Fallible {
        self.world.write(&format!("card{}.card", self.cards.len()), card.to_stored())?;
        self.cards.push(card);
        Ok(())
    }

    /// Writes a new token of this `kind`, and gives its name.
    fn supply_token(&mut self, kind: &str) -> Fallible<String> {
        let draft = self.world.token(if kind == "other" { OTHER_UUID } else { UUID })?;
        let token = draft.lifetime(Duration::from_secs(60)).sign(&self.world.idp, self.now)?;
        let token = match kind {
            "encrypted" => token.encrypt(self.world.web.certificate(), Encryption::default())?,
            "citizen" => TokenDraft::for_citizen(CITIZENS_ISSUER, CPR, self.world.system.certificate())?
                .lifetime(Duration::from_secs(10 * 60))
                .sign(&self.world.idp, self.now)?,
            "jwt" => Token::from_jwt(&format!("e30.e30.token{}", self.tokens.len() + 1))?,
            _ => token,
        };
        let text = match kind {
            "ok" | "other" | "encrypted" | "citizen" => token.xml().to_owned(),
            "jwt" => token.jwt().unwrap_or_default().to_owned(),
            "login" => login_assertion(self.world, &token)?,
            "card" => self.cards[0].xml().to_owned(),
            _ => return Err(format!("`token` has no answer `{kind}`").into()),
        };
        self.tokens.push(token);
        let name = format!("token{}", self.tokens.len());
        self.world.write(&format!("{name}.token"), text)?;
        Ok(name)
    }

    /// The name of the token or the card that an exchange is for. A login with a signed card has none.
    fn given_to_sts(&self, request: &HttpRequest) -> Fallible<String> {
        if endpoint(request) == Endpoint::New {
            return Ok(String::new());
        }
        let exchange = ExchangeRequest::parse(&request.body)?;
        if let Some(card) = exchange.card() {
            return Ok(self.name_of(card.unverified().id()));
        }
        let id =
            |token: &Token| token.unverified().map(|token| token.id()).or(token.jwt()).map(str::to_owned);
        let found = self.tokens.iter().rposition(|token| Some(id(token)) == exchange.token().map(id));
        Ok(format!("token{}", found.ok_or("nobody supplied this token")? + 1))
    }

    /// With `choose` the user has two authorisations, with `unknown` no CPR number, and with `no_register` the registers
    /// are down. Only these may be refused.
    fn answer_at_sts(&mut self, request: &HttpRequest, answer: &str) -> Fallible<Message> {
        let application = self.sts.check(&request.body, endpoint(request), self.now)?;
        let cpr = if application.uuid_question() == Some(OTHER_UUID) { OTHER_CPR } else { CPR };
        let mut held = vec![Authorisation::new("J0184", "7170")];
        held.extend((answer == "choose").then(|| Authorisation::new("K0295", "5166")));
        let answers = RegisterAnswers::new()
            .cpr(Some(cpr).filter(|_| answer != "unknown"), self.now)
            .names(cpr, Some(("Åse", "Sørensen")))
            .authorisations(cpr, held, self.now)
            .representations(
                cpr,
                vec![Representation::new(Relation::new(RelationKind::ParentalCustody, CHILD_CPR)?)],
            );
        let answers = if answer == "no_register" { RegisterAnswers::new() } else { answers };
        let pending = match application.decide_any(&answers, &self.world.sts, self.now) {
            Err(refusal) if answer != "ok" => return Ok(refusal.fault().clone()),
            decided => decided?,
        };
        let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?;
        match issued.card() {
            None => self.idws_tokens.push(token_id(issued.response().bytes())?),
            Some(_) if endpoint(request) == Endpoint::Sosi2OioSaml => {}
            Some(card) => self.add_card(card.clone())?,
        }
        Ok(issued.response().clone())
    }

    /// In DGWS 1.1 and in IDWS the system stands in for the provider.
    fn serve(&self, request: &[u8]) -> Fallible<Message> {
        let (mut reply, World { system, sts, .. }) =
            (self.provider.verify_card_or_token(request, self.now)?.reply(), self.world);
        if reply.needs_card() {
            let draft =
                CardDraft::for_system(ItSystem::new("Journal", CVR, "Lægehuset")?).version(DgwsVersion::V1_1);
            reply =
                reply.card(&draft.issue(system.certificate(), Some(system.certificate()), sts, self.now)?);
        }
        Ok(reply.wrap("<Done/>", self.now)?.finish(Some(system))?)
    }

    /// The user is enrolled under her CPR number, with the secret `ok`.
    fn sign(&self, form: &[u8]) -> Fallible<(u16, Vec<u8>)> {
        let form: HashMap<_, _> = form_urlencoded::parse(form).collect();
        if form.get("user").is_none_or(|user| user != CPR)
            || form.get("secret").is_some_and(|secret| secret != "ok")
        {
            return Ok((403, "error=credentials_refused\nmessage=the secret is wrong\n".into()));
        }
        let mut lines = format!("certificate={}\n", BASE64.encode(self.world.user.certificate().der()));
        if let Some(card) = form.get("card") {
            let signature =
                CardToSign::read(card, Algorithm::default())?.sign(CPR, &self.world.user, self.now)?;
            lines += &format!("signature={}\n", BASE64.encode(&signature));
        }
        Ok((200, lines.into()))
    }

    fn read_at_gateway(&self, request: &HttpRequest) -> Result<(GatewayRequest, GatewayTask), Refusal> {
        let is_proxied = request.path.ends_with(segl::GatewayCall::PROXY_PATH);
        let read = if is_proxied { GatewayRequest::read_proxied } else { GatewayRequest::read_operation };
        read((&request.body).into(), &Limits::default(), self.now)
    }

    fn answer_at_gateway(&self, request: &HttpRequest, has_card: bool) -> Fallible<(u16, Vec<u8>)> {
        let ((request, task), now) = (self.read_at_gateway(request)?, self.now);
        let pending = doctor(CVR)?.id("at-the-gateway").prepare(None, now)?;
        let login = GatewayLogin::new(&pending, "https://gateway.example/login");
        Ok(match task {
            GatewayTask::BeginLogin(_) => soap(&request.login_begun(&login, now)?),
            GatewayTask::CompleteLogin(_, signature, certificate) => {
                pending.complete(&signature, &certificate)?;
                soap(&request.logged_in(now)?)
            }
            GatewayTask::LogInWithToken(_) => {
                soap(&request.logged_in_as(&Placeholder::of(self.cards[0].unverified())?, now)?)
            }
            GatewayTask::FetchCard(_) if has_card => soap(&request.card(&self.cards[0], now)?),
            GatewayTask::FetchCard(_) => soap(&request.no_card(None, now)?),
            GatewayTask::LogOut(_) => (202, Vec::new()),
            _ if has_card => (200, EMPTY_REPLY.into()),
            _ => soap(&request.no_card(Some(&login), now)?),
        })
    }
}

/// The world's token service, which also gives Åse IDWS tokens. It takes any JWT as hers.
fn with_idws(world: &World) -> Fallible<StsBuilder> {
    let issuer = TokenIssuer::new(CITIZENS_ISSUER)
        .certificate(world.idp.certificate())
        .audience(Exchange::Bst2Idws, CITIZENS_AUDIENCE)
        .trust_cpr(true);
    let jwt_issuer = JwtIssuer::new(CITIZENS_ISSUER, |_| {
        let end = (now() + Duration::from_secs(24 * 3600)).unix_seconds().to_string();
        let claims = [("iss", CITIZENS_ISSUER), ("aud", CITIZENS_AUDIENCE), ("cpr", CPR), ("exp", &end)];
        Some(claims.map(|(name, value)| (name.to_owned(), value.to_owned())).into())
    });
    let sts = (world.token_service()?)
        .allow(AllowedSystem::new(CVR)?.exchanging(Exchange::Bst2Idws).exchanging(Exchange::Jwt2Idws))
        .token_issuer(issuer)
        .jwt_issuer(jwt_issuer.audience(CITIZENS_AUDIENCE).assurance(Assurance::Substantial));
    let service = |audience| IdwsService::new(audience).lifetime(Duration::from_secs(60)).allow_jwt(true);
    Ok(IDWS_AUDIENCES.map(service).into_iter().fold(sts, StsBuilder::idws_service))
}

fn token_id(message: &[u8]) -> Fallible<String> {
    Ok(Token::parse(message)?.unverified().ok_or("the token cannot be read")?.id().to_owned())
}

fn soap(message: &Message) -> (u16, Vec<u8>) {
    (message.status(), message.bytes().to_vec())
}

fn endpoint(request: &HttpRequest) -> Endpoint {
    match request.path.rsplit('/').next().and_then(Exchange::from_name) {
        Some(Exchange::Bst2Sosi) => Endpoint::Bst2Sosi,
        Some(Exchange::Bst2Idws) => Endpoint::Bst2Idws,
        Some(Exchange::Jwt2Idws) => Endpoint::Jwt2Idws,
        Some(_) => Endpoint::Sosi2OioSaml,
        None => Endpoint::New,
    }
}
