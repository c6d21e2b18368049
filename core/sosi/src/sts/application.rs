//! A request that has passed the first checks, and what answers it.

use super::bst2sosi::TokenRequest;
use super::grant::{Checked, Grant};
use super::idws::IdwsRequest;
use super::login::CardRequest;
use super::registers::{RegisterAnswers, RegisterRefusal};
use super::sosi2oiosaml::StartUpRequest;
use crate::admission::{Pending, Refusal, RefusalBuilder};
use crate::card::{IdCard, User};
use crate::envelope::Message;
use crate::error::{Error, Result};
use crate::identifier::normalise_cpr;
use crate::signer::Signer;
use crate::time::Instant;

/// A request whose signatures, certificates and system are in order. The registers are next.
pub struct Application {
    pub(super) checked: Checked,
    pub(super) request: Request,
}

pub(super) enum Request {
    Card(Box<CardRequest>),
    Token(Box<TokenRequest>),
    StartUp(Box<StartUpRequest>),
    Idws(Box<IdwsRequest>),
}

impl Application {
    /// The subject serial number of whoever signed the card or the request.
    #[doc(hidden)]
    pub fn signer(&self) -> Option<&str> {
        self.checked.record.field("subject_serial")
    }

    /// For a signed card, the instant from which the request window runs.
    #[doc(hidden)]
    pub fn issued_at(&self) -> Option<Instant> {
        if let Request::Card(request) = &self.request { Some(request.issued_at()) } else { None }
    }

    /// The subject serial number to ask the CPR register about, if an employee signed.
    pub fn cpr_question(&self) -> Option<&str> {
        let Request::Card(request) = &self.request else { return None };
        request.holder.subject_serial().filter(|_| request.level == 4)
    }

    /// The employee's UUID, if a token names her by that. Give its CPR number to [`RegisterAnswers::cpr`].
    pub fn uuid_question(&self) -> Option<&str> {
        if let Request::Token(request) = &self.request { request.uuid.as_deref() } else { None }
    }

    /// The CPR number whose [names](RegisterAnswers::names) a card for a token needs. For a token that has a UUID, it
    /// is `None` until `answers` has the CPR number.
    pub fn name_question(&self, answers: &RegisterAnswers) -> Option<String> {
        if let Request::Token(request) = &self.request { request.cpr(answers) } else { None }
    }

    /// The CPR number to ask the authorisation register about, if it must be asked.
    ///
    /// Where the card or the token states the number, this is known at once, so the registers can be asked side by
    /// side. Otherwise it is `None` until `answers` has the CPR number.
    pub fn authorisation_question(&self, answers: &RegisterAnswers) -> Option<String> {
        let user = match &self.request {
            Request::Card(request) => {
                request.claims.user().filter(|user| user.role() != Some(User::NO_ROLE))?
            }
            Request::Token(request) => return request.cpr(answers).filter(|_| request.needs_register()),
            Request::StartUp(_) | Request::Idws(_) => return None,
        };
        if user.cpr().is_empty() { answers.cpr.as_ref()?.0.clone() } else { normalise_cpr(user.cpr()).ok() }
    }

    /// The CPR number to ask the register of procurations and custody about, if that citizen asks to act for another.
    /// Give the answer to [`RegisterAnswers::representations`].
    pub fn representation_question(&self) -> Option<&str> {
        if let Request::Idws(request) = &self.request { request.representative() } else { None }
    }

    /// Judges the registers' answers, and signs a new card or assertion with the federation's key. That is given out
    /// only once its request is in the replay store and its audit record is durable.
    ///
    /// An [`Issued`] always has a card, so a request for an IDWS token needs [`Self::decide_any`].
    pub fn decide(
        self,
        answers: &RegisterAnswers,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<Pending<Issued>, Refusal> {
        let Pending { at, replays, audit, value: any, .. } = self.decide_any(answers, signer, now)?;
        let Some(card) = any.card.clone() else {
            return Err(any
                .application
                .refuse(Error::argument("an IDWS token has no card; call decide_any")));
        };
        let refuse = |issued: &Issued, error| issued.any.application.refuse(error);
        Ok(Pending { at, replays, audit, mark_repeated: None, refuse, value: Issued { card, any } })
    }

    /// As [`Self::decide`], for a request to any endpoint.
    pub fn decide_any(
        self,
        answers: &RegisterAnswers,
        signer: &dyn Signer,
        now: Instant,
    ) -> Result<Pending<AnyIssued>, Refusal> {
        let grant = match &self.request {
            Request::Card(request) => request.grant(&self.checked, answers, signer, now),
            Request::Token(request) => request.grant(&self.checked, answers, signer, now),
            Request::StartUp(request) => {
                request.grant(&self.checked, signer, now).map_err(RegisterRefusal::from)
            }
            Request::Idws(request) => {
                request.grant(&self.checked, answers, signer, now).map_err(RegisterRefusal::from)
            }
        };
        let Grant { card, response, record, replays } = grant.map_err(|refusal| self.refusal(refusal))?;
        Ok(Pending {
            at: now,
            replays,
            audit: Some(record),
            mark_repeated: None,
            refuse: |issued, error| issued.application.refuse(error),
            value: AnyIssued { card, response, application: self },
        })
    }

    /// Refuses the request for a reason of the host's own.
    pub fn refuse(&self, error: Error) -> Refusal {
        self.refusal(error.into())
    }

    fn refusal(&self, RegisterRefusal { actor, error, choices }: RegisterRefusal) -> Refusal {
        let role = self.checked.endpoint.role(actor, &error);
        RefusalBuilder { role, context: &self.checked.context, record: self.checked.record.clone() }
            .refuse_adding(error, &choices)
    }
}

crate::redacted_debug!(Application(checked.endpoint));

/// A card or an assertion that has been issued.
#[derive(Debug)]
pub struct Issued {
    card: IdCard,
    any: AnyIssued,
}

impl Issued {
    /// The card. For a start-up assertion, the one that was given in exchange.
    pub fn card(&self) -> &IdCard {
        &self.card
    }

    /// The answer to send.
    pub fn response(&self) -> &Message {
        self.any.response()
    }
}

/// A card, an assertion or an IDWS token that has been issued.
#[derive(Debug)]
pub struct AnyIssued {
    card: Option<IdCard>,
    response: Message,
    application: Application,
}

impl AnyIssued {
    /// As [`Issued::card`]. `None` for an IDWS token.
    pub fn card(&self) -> Option<&IdCard> {
        self.card.as_ref()
    }

    /// The answer to send.
    pub fn response(&self) -> &Message {
        &self.response
    }
}
