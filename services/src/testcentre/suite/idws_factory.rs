//! Builds the suite's IDWS calls.

use segl::diagnosis::specimen::{self, Deviation, SpecimenToken};
use segl::{Assurance, Call, Error, Instant, SigningKey, Token};

use super::request_factory::{BuildResult, RequestFactory, TestRequest};
use crate::testcentre::keys::ISSUER;
use crate::tools::dev_folder::{self, CITIZEN_CPR};

/// Two people whom the token service does not know.
const OTHERS: [&str; 2] = ["0606060000", "0707070000"];

impl RequestFactory<'_> {
    /// The citizen of the good calls.
    pub(super) fn patient(&self) -> Result<String, Error> {
        match &self.suite.patient_element {
            Some(name) => specimen::patient(&self.suite.body, name),
            None => Ok(CITIZEN_CPR.to_owned()),
        }
    }

    pub(super) fn other_citizen(&self) -> Result<&'static str, Error> {
        Ok(OTHERS[usize::from(self.patient()? == OTHERS[0])])
    }

    /// The patient's token after `change`, signed by `signer`.
    pub(super) fn token_by(
        &self,
        signer: &SigningKey,
        change: impl FnOnce(&mut SpecimenToken),
    ) -> Result<Token, Error> {
        let mut token = SpecimenToken {
            issuer: ISSUER.to_owned(),
            audience: self.suite.audience.as_deref().unwrap_or_default().trim().to_owned(),
            cpr: self.patient()?,
            holder: Some(self.keys.system.certificate().clone()),
            assurance: if self.suite.minimum_level > 3 { Assurance::High } else { Assurance::Substantial },
            relation: None,
            algorithm: self.suite.algorithm,
            issued_at: self.now,
        };
        change(&mut token);
        token.sign(signer)
    }

    pub(super) fn token(&self) -> Result<Token, Error> {
        self.token_by(&self.keys.sts, |_| ())
    }

    pub(super) fn idws_request(&self, call: Call, token: &Token, time: Instant) -> BuildResult {
        let provider = self.suite.provider.clone().map_or_else(dev_folder::provider_rule, Ok)?;
        let call = call.provider(provider).allow_unsigned_reply();
        let message = call.wrap_with_token(token, &self.suite.body, time)?.finish(Some(&self.keys.system))?;
        Ok(TestRequest::new(message))
    }

    pub(super) fn call_with(&self, token: &Token) -> BuildResult {
        self.idws_request(self.call(), token, self.now)
    }

    pub(super) fn good_call(&self) -> BuildResult {
        self.call_with(&self.token()?)
    }

    /// A call with a token that the token service signed after `change`.
    pub(super) fn with_token(&self, change: impl FnOnce(&mut SpecimenToken)) -> BuildResult {
        self.call_with(&self.token_by(&self.keys.sts, change)?)
    }

    /// `request` with a new signature by the token's holder.
    pub(super) fn signed_again(&self, request: TestRequest, deviation: Deviation) -> BuildResult {
        request.edited(|xml| specimen::sign_again(xml, &self.keys.system, self.suite.algorithm, deviation))
    }
}
