//! One row, and running it through the Rust API.

use std::path::Path;
use std::sync::Arc;

use segl::{
    Assertion, Assurance, AuditRecord, Call, Certificate, Claims, Dialect, Error, ErrorCode, IdCard, Instant,
    Login, MemoryReplayStore, Response, SignerRule, StartUpReceiver, Token, VerifiedToken,
};
use segl_host::federation::FederationFile;
use segl_host::files;
use segl_host::keys::KeyFile;

use crate::idws;
use crate::world::{WEB_RECIPIENT, World, doctor, now};

pub(crate) const COLUMNS: &str = "name\taction\tfederation\tfile\targument\tstatus\tat\texpect\tcard_id\ttype\tlevel\tcpr\tsurname\tsystem_name\n";

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) name: String,
    action: &'static str,
    pub(crate) federation: String,
    file: String,
    pub(crate) argument: Option<String>,
    pub(crate) status: u16,
    pub(crate) at: Instant,
    pub(crate) expect: Option<ErrorCode>,
}

fn columns(card: &Claims) -> Option<[String; 6]> {
    let level = card.level().to_string();
    let text = |name| card.attribute(name).filter(|value| !value.is_empty()).unwrap_or("-");
    Some(
        [card.id(), text("type"), &level, text("cpr"), text("surname"), card.system().name()]
            .map(String::from),
    )
}

fn token_columns(token: &Assertion) -> [String; 6] {
    let (assurance, uuid) = (token.assurance().map(Assurance::name), token.uuid());
    [Some(token.id()), Some(token.issuer()), assurance, token.cpr(), uuid.as_deref(), token.organisation()]
        .map(|value| value.unwrap_or("-").to_owned())
}

fn idws_columns(
    signer: Option<&Certificate>,
    dialect: Option<Dialect>,
    token: Option<&VerifiedToken>,
) -> Option<[String; 6]> {
    let relation = token.and_then(|token| token.relations().ok()?.into_iter().next());
    let relation = relation.map(|relation| format!("{}:{}", relation.kind().name(), relation.cpr()));
    let columns = [
        signer.and_then(Certificate::common_name),
        dialect.map(Dialect::name),
        token.and_then(|token| token.assurance()).map(Assurance::name),
        token.and_then(|token| token.cpr()),
        relation.as_deref(),
        token.map(|token| if token.may_act_for("040414-0000") { "yes" } else { "no" }),
    ];
    Some(columns.map(|value| value.unwrap_or("-").to_owned()))
}

fn response_columns(response: &Response) -> Option<[String; 6]> {
    idws_columns(response.signer(), response.headers().dialect(), None)
}

impl Case {
    pub(crate) fn new(name: &str, action: &'static str, file: String, world: &World) -> Self {
        let (name, federation) = (name.to_owned(), world.path("federation.toml"));
        Self { name, action, federation, file, argument: None, status: 200, at: now(), expect: None }
    }

    pub(crate) fn refused(code: ErrorCode, action: &'static str, file: String, world: &World) -> Self {
        Self { expect: Some(code), ..Self::new(code.name(), action, file, world) }
    }

    pub(crate) fn expecting(self, code: ErrorCode) -> Self {
        Self { expect: Some(code), ..self }
    }

    pub(crate) fn with(self, argument: impl Into<String>) -> Self {
        Self { argument: Some(argument.into()), ..self }
    }

    pub(crate) fn under(self, federation: String) -> Self {
        Self { federation, ..self }
    }

    pub(crate) fn at(self, at: Instant) -> Self {
        Self { at, ..self }
    }

    pub(crate) fn status(self, status: u16) -> Self {
        Self { status, ..self }
    }

    /// Its line in the table, if Rust gives the outcome that it expects.
    pub(crate) fn row(&self, world: &World) -> Result<String, String> {
        let card = match self.run(world) {
            Ok(card) if self.expect.is_none() => card,
            Err(error) if self.expect == Some(error.code()) => None,
            Ok(_) => return Err("it was accepted".into()),
            Err(error) => return Err(format!("it gave {}: {error}", error.code().name())),
        };
        let Self { name, action, federation, file, status, at, .. } = self;
        let (argument, expect) =
            (self.argument.as_deref().unwrap_or("-"), self.expect.map_or("ok", ErrorCode::name));
        let card = card.unwrap_or_else(|| ["-"; 6].map(String::from)).join("\t");
        Ok(format!("{name}\t{action}\t{federation}\t{file}\t{argument}\t{status}\t{at}\t{expect}\t{card}\n"))
    }

    pub(crate) fn run(&self, world: &World) -> Result<Option<[String; 6]>, Error> {
        let loaded = FederationFile::load(&self.federation)?;
        let (federation, at, argument) =
            (loaded.federation(), self.at, self.argument.as_deref().unwrap_or_default());
        let file = files::read(Path::new(&self.file))?;
        let card = || IdCard::parse(&files::read(Path::new(argument))?);
        Ok(match self.action {
            "verify" => columns(&*federation.verify(&file, at)?),
            "provide" | "provide_twice" => {
                let sink = Arc::new(|_: &AuditRecord| Ok(()));
                let provider = segl_host::provider::load(argument, federation)?.audit_sink(sink).build()?;
                if self.action == "provide_twice" {
                    assert!(provider.verify(&file, at).is_ok(), "{} must pass once", self.name);
                }
                columns(provider.verify(&file, at)?.card())
            }
            "key" => KeyFile::from_bytes(&file).password(argument).signing_key().map(|_| None)?,
            "crl" => federation.update_crl(&file, None, at).map(|_| None)?,
            "stored" => columns(IdCard::from_stored(&String::from_utf8_lossy(&file))?.unverified()),
            "login" => {
                columns(Login::new(card()?).read_response(self.status, &file, federation, at)?.unverified())
            }
            "reply" => {
                let request = Call::new().message_id("case").wrap(&card()?, "<Read/>", at)?.finish(None)?;
                request.read_reply(self.status, &file, federation, at).map(|_| None)?
            }
            "make" => {
                let made = doctor(argument)?.id("made").sign(&world.sts, at)?;
                assert!(made.xml().as_bytes() == file, "signing is not deterministic");
                columns(&*federation.verify(made.xml(), at)?)
            }
            "complete" => {
                let pending = doctor(argument)?.id("made").prepare(Some(world.sts.certificate()), at)?;
                columns(pending.complete(&file, world.sts.certificate())?.unverified())
            }
            "token" => Token::parse(&file)?.bootstrap_token()?.unverified().map(token_columns),
            "receive" | "receive_twice" => {
                let receiver = StartUpReceiver::new(federation, argument, WEB_RECIPIENT, &world.web)?;
                let used = MemoryReplayStore::default();
                if self.action == "receive_twice" {
                    assert!(receiver.receive(&file, &used, at).is_ok(), "{} must pass once", self.name);
                }
                Some(token_columns(&*receiver.receive(&file, &used, at)?))
            }
            "admit" | "admit_twice" => {
                let provider = segl_host::provider::load(argument, federation)?.build()?;
                if self.action == "admit_twice" {
                    assert!(provider.verify_card_or_token(&file, at).is_ok(), "{} must pass once", self.name);
                }
                let caller = provider.verify_card_or_token(&file, at)?;
                idws_columns(caller.message_signer(), caller.headers().dialect(), caller.token())
            }
            "verify_token" => {
                let token = federation.verify_token(&file, argument, at)?;
                idws_columns(token.holder(), None, Some(&token))
            }
            "verify_response" => {
                let (cvr, prefix) = argument.split_once(' ').unwrap_or_default();
                response_columns(&federation.verify_response(&file, &SignerRule::new(cvr, prefix)?, at)?)
            }
            "reply_to_token" => {
                let token = Token::parse(&files::read(Path::new(argument))?)?;
                let pending = idws::call()?.message_id("case").wrap_with_token(&token, "<Read/>", at)?;
                response_columns(&pending.finish(Some(&world.system))?.read_reply(
                    self.status,
                    &file,
                    federation,
                    at,
                )?)
            }
            other => unreachable!("there is no action {other}"),
        })
    }
}
