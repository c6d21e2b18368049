//! Builds the suite's requests: valid ones, and ones with a single defect each.

use segl::{Call, Certificate, Error, IdCard, Instant, Message, SigningKey};
use segl_testpki::{Identity, Subject, TestPki};

use super::Suite;
use crate::platform::error::internal;
use crate::testcentre::keys::{CardKind, Keys};

pub(super) type BuildResult = Result<TestRequest, Error>;

pub(super) struct TestRequest {
    /// The message before any editing, which gives the HTTP headers and the message ID.
    pub(super) message: Message,
    pub(super) xml: String,
    pub(super) is_sent_twice: bool,
}

pub(super) struct RequestFactory<'a> {
    pub(super) suite: &'a Suite,
    pub(super) keys: &'a Keys,
    pub(super) now: Instant,
}

impl RequestFactory<'_> {
    pub(super) fn kind(&self) -> CardKind {
        CardKind { is_user: self.suite.is_user, version: self.suite.version, algorithm: self.suite.algorithm }
    }

    pub(super) fn card_at(&self, time: Instant) -> Result<IdCard, Error> {
        self.keys.card(self.kind(), &self.keys.sts, time)
    }

    pub(super) fn card(&self) -> Result<IdCard, Error> {
        self.card_at(self.now)
    }

    pub(super) fn call(&self) -> Call {
        let Suite { url, action, soap, algorithm, .. } = self.suite;
        Call::new().to(url).action(action).soap(*soap).algorithm(*algorithm).ignoring_reply()
    }

    pub(super) fn request(
        &self,
        call: &Call,
        card: &IdCard,
        signer: &SigningKey,
        time: Instant,
    ) -> BuildResult {
        Ok(TestRequest::new(call.wrap(card, &self.suite.body, time)?.finish(Some(signer))?))
    }

    pub(super) fn with(&self, card: &IdCard) -> BuildResult {
        self.request(&self.call(), card, &self.keys.system, self.now)
    }

    pub(super) fn good(&self) -> BuildResult {
        self.with(&self.card()?)
    }

    pub(super) fn signed_by(&self, signer: &SigningKey) -> BuildResult {
        self.with(&self.keys.card(self.kind(), signer, self.now)?)
    }

    /// The card is edited before any message signature is made, so that only its own signature is wrong.
    pub(super) fn with_edited_card(&self, edit: impl FnOnce(&str) -> Result<String, Error>) -> BuildResult {
        self.with(&IdCard::parse(&edit(self.card()?.xml())?)?)
    }

    /// A key with the token service's name, from a CA that nobody trusts, or from none.
    pub(super) fn impostor(&self, is_self_signed: bool) -> Result<SigningKey, Error> {
        let issue = |pki: TestPki| match is_self_signed {
            true => pki.self_signed(Subject::federation()).issue(),
            false => pki.issue(Subject::federation()),
        };
        let identity: Identity = TestPki::quick(self.now.unix_seconds())
            .and_then(issue)
            .map_err(|error| internal(format!("the test CA failed: {error}")))?;
        SigningKey::from_der(&identity.key_der(), &[Certificate::from_der(identity.certificate_der())?])
    }
}

impl TestRequest {
    pub(super) fn new(message: Message) -> Self {
        Self { xml: String::from_utf8_lossy(message.bytes()).into_owned(), message, is_sent_twice: false }
    }

    pub(super) fn edited(self, edit: impl FnOnce(&str) -> Result<String, Error>) -> BuildResult {
        Ok(Self { xml: edit(&self.xml)?, ..self })
    }

    pub(super) fn replacing(self, old: &str, new: &str) -> BuildResult {
        self.edited(|xml| replace(xml, old, new))
    }
}

/// Fails if `old` is not there. Otherwise a valid request would be sent, and the service blamed for accepting it.
pub(super) fn replace(xml: &str, old: &str, new: &str) -> Result<String, Error> {
    xml.contains(old).then(|| xml.replacen(old, new, 1)).ok_or_else(unexpected)
}

/// The first text from `start` through the next `end`.
pub(super) fn span<'x>(xml: &'x str, start: &str, end: &str) -> Result<&'x str, Error> {
    let rest = &xml[xml.find(start).ok_or_else(unexpected)?..];
    Ok(&rest[..start.len() + rest[start.len()..].find(end).ok_or_else(unexpected)? + end.len()])
}

pub(super) fn signature(xml: &str) -> Result<&str, Error> {
    span(xml, "<ds:Signature ", "</ds:Signature>")
}

fn unexpected() -> Error {
    internal("a request of the suite is not shaped as its case expects")
}
