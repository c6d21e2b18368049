//! What the sessions for cards and for IDWS tokens have in common.

use std::sync::Arc;

use segl::session::{Content, Outcome, Session, Signers, Task};
use segl::{Call, CardState, Error, ErrorCode};

use super::Answer;
use super::steps::{CardSigner, Credential, Shared};
use crate::driver::unexpected;

/// Runs a session's tasks with what it logs in with.
#[derive(Clone)]
pub(super) struct Runner {
    pub(super) client: Arc<Shared>,
    pub(super) machine: Session,
    pub(super) credential: Option<Credential>,
    pub(super) allows_prompts: bool,
}

impl Runner {
    pub(super) fn new(client: Arc<Shared>, machine: Session) -> Self {
        Self { client, machine, credential: None, allows_prompts: false }
    }

    /// Runs the task that `start` makes.
    pub(super) fn run(&self, start: impl FnOnce(&Session, Signers) -> Task) -> Result<Outcome, Error> {
        Ok(self.client.drive(start(&self.machine, self.signers()), self.credential.as_ref(), None)?.0)
    }

    pub(super) fn state(&self) -> Result<CardState, Error> {
        if let Outcome::State(state) = self.run(|machine, _| machine.state())? {
            Ok(state)
        } else {
            unexpected()
        }
    }

    pub(super) fn log_out(&self) -> Result<(), Error> {
        self.run(|machine, _| machine.log_out(self.client.clock.now())).map(drop)
    }

    pub(super) fn call(&self, call: &Call, content: Content<'_>) -> Result<Answer, Error> {
        call.address().ok_or_else(|| {
            Error::new(ErrorCode::InvalidArgument, "the call has no address; give the service's with `to`")
        })?;
        let task = self.machine.call(self.signers());
        match self.client.drive(task, self.credential.as_ref(), Some((call, content)))? {
            (Outcome::Response(checked), Some(http)) => {
                Ok(Answer::new(*checked, http.body, self.client.limits))
            }
            _ => unexpected(),
        }
    }

    pub(super) fn signers(&self) -> Signers {
        Signers {
            holder_prompts: self.credential.as_ref().and_then(Credential::signer).map(CardSigner::may_prompt),
            supplies_tokens: matches!(self.credential, Some(Credential::Tokens(_))),
            system_prompts: self.client.system_key.as_ref().is_some_and(|key| key.may_prompt()),
            allows_prompts: self.allows_prompts,
        }
    }
}
