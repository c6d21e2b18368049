//! The client's side of a signing server: it takes forms, and answers in lines of `name=value`.

use segl_xmlsig::base64;
use zeroize::Zeroizing;

use super::session::{Driver, Event, HttpAnswer, Outcome, Peer, Post, Step, Task};
use crate::card::{CardDraft, IdCard, PendingCard};
use crate::certificate::Certificate;
use crate::envelope::Spool;
use crate::error::{Error, ErrorCode, Result};

/// A user at a signing server.
pub struct EnrolledUser {
    /// The name under which she is enrolled.
    pub name: String,
    /// If anyone may have typed the name: the organisation in which it must be that of the card's person.
    pub cvr: Option<String>,
}

impl EnrolledUser {
    /// Gives her certificate.
    pub fn certificate(self) -> Task {
        Task::new(|driver| async move { self.fetch_certificate(&driver).await.map(Outcome::Certificate) })
    }

    /// Asks for her secret, and gives `card` with her signature.
    pub fn sign(self, card: PendingCard) -> Task {
        Task::new(|driver| async move {
            let secret = ask_secret(&driver).await?;
            self.have_signed(&driver, &card, &secret).await.map(Outcome::Card)
        })
    }

    /// The same for a new card from `draft`: this is a session's signer.
    pub fn sign_draft(self, draft: CardDraft) -> Task {
        Task::new(|driver| async move {
            // The certificate comes first, so that a user who is not enrolled is not asked in vain.
            let certificate = self.fetch_certificate(&driver).await?;
            let secret = ask_secret(&driver).await?;
            // The card comes last, so that it does not age while she types.
            let card = draft.prepare(Some(&certificate), driver.now())?;
            self.have_signed(&driver, &card, &secret).await.map(Outcome::Card)
        })
    }

    /// Asks for her secret, and replaces it with `new_secret`.
    pub fn change_secret(self, new_secret: &str) -> Task {
        let new_secret = Zeroizing::new(new_secret.to_owned());
        Task::new(|driver| async move {
            let secret = ask_secret(&driver).await?;
            let lines =
                self.post(&driver, "secret", &[("secret", &secret), ("new_secret", &new_secret)]).await?;
            lines.text("changed").map(|_| Outcome::Nothing)
        })
    }

    async fn fetch_certificate(&self, driver: &Driver) -> Result<Certificate> {
        self.post(driver, "certificate", &[]).await?.certificate()
    }

    async fn have_signed(&self, driver: &Driver, card: &PendingCard, secret: &str) -> Result<IdCard> {
        let mut form = vec![("secret", secret), ("algorithm", card.algorithm().name()), ("card", card.xml())];
        form.extend(self.cvr.as_deref().map(|cvr| ("cvr", cvr)));
        let lines = self.post(driver, "sign", &form).await?;
        card.complete(&lines.bytes("signature")?, &lines.certificate()?)
    }

    async fn post(&self, driver: &Driver, operation: &str, form: &[(&str, &str)]) -> Result<Lines> {
        // Room for every byte escaped, as a string that grows would leave copies of the secret behind.
        let room = form.iter().map(|(name, value)| name.len() + value.len() + 1).sum::<usize>()
            + self.name.len()
            + 2;
        let body = form_urlencoded::Serializer::new(String::with_capacity(room * 3))
            .append_pair("user", &self.name)
            .extend_pairs(form)
            .finish();
        let post = Post {
            peer: Peer::SigningServer,
            address: format!("/v1/{operation}"),
            content_type: "application/x-www-form-urlencoded".to_owned(),
            soap_action: None,
            body: Spool::from_memory(body.into(), None),
        };
        driver.post(post, |answer, _| Lines::read(answer)).await
    }
}

async fn ask_secret(driver: &Driver) -> Result<Zeroizing<String>> {
    let read = |event: Event<'_>, _| match event {
        Event::Secret(secret) => Some(Ok(secret)),
        _ => None,
    };
    driver.ask(Step::AskSecret, read).await
}

struct Lines {
    status: u16,
    text: String,
}

impl Lines {
    fn read(answer: HttpAnswer<'_>) -> Result<Self> {
        let lines = Self { status: answer.status, text: answer.body.to_text_lossily().into() };
        if lines.status == 200 {
            return Ok(lines);
        }
        let (name, message) = (lines.text("error")?, lines.text("message")?);
        let code = ErrorCode::all().find(|code| code.name() == name).unwrap_or(ErrorCode::SigningFailed);
        Err(Error::new(code, format!("the signing server refused: {message}")))
    }

    fn text(&self, name: &str) -> Result<&str> {
        let value = self.text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix('='));
        value.ok_or_else(|| self.unusable())
    }

    fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        base64::decode(self.text(name)?).ok_or_else(|| self.unusable())
    }

    fn certificate(&self) -> Result<Certificate> {
        Certificate::from_der(&self.bytes("certificate")?)
    }

    fn unusable(&self) -> Error {
        let cause = if self.status == 503 {
            "is busy; try again"
        } else {
            "gave no usable answer; check its address"
        };
        Error::new(ErrorCode::TransportFailed, format!("HTTP {}: the signing server {cause}", self.status))
    }
}

/// A calling system's secret for a gateway or a signing server, without the line break that a file may end with.
pub fn normalise_caller_secret(secret: &str) -> Result<&str> {
    let secret = secret.trim();
    if secret.is_empty() || !secret.bytes().all(|byte| (b' '..=b'~').contains(&byte)) {
        return Err(Error::configuration(
            "the calling system's secret is empty or not one line of ASCII; give the one that the server's operator made",
        ));
    }
    Ok(secret)
}
