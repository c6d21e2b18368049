//! Good and bad requests for a developer's own service, and what it made of them.

mod cases;
mod idws_cases;
mod idws_factory;
mod judge;
mod report;
mod request_factory;

use cases::{CASES, Case};
use idws_cases::IDWS_CASES;
pub use report::{Outcome, Report, Verdict};
use request_factory::RequestFactory;
use segl::{Algorithm, DgwsVersion, Error, Federation, SignerRule, SoapVersion};
use segl_host::http::{self, HttpClient};

use super::keys::Keys;
use crate::platform::error::{invalid_argument, misconfigured};
use crate::tools::contract::{Contract, Operation};
use crate::tools::dev_folder::DevFederation;

/// The body of the requests, unless the service needs another.
pub(crate) const PING: &str = "<Ping xmlns=\"urn:segl:testcentre:1\"/>";
const PING_ACTION: &str = "urn:segl:testcentre:1#Ping";
/// A run ends when this many requests in a row get no answer. A service may hang on one and still answer the next.
const MOST_UNANSWERED: usize = 2;

/// A service, and a request that it accepts.
#[derive(Clone)]
pub struct Suite {
    /// Where the service is. Nothing else is called, and no redirect is followed.
    pub url: String,
    /// The elements in the SOAP body.
    pub body: String,
    /// The `SOAPAction`.
    pub action: String,
    /// The version of SOAP. In IDWS, 1.1 is the Liberty dialect and 1.2 is XUA.
    pub soap: SoapVersion,
    /// The version of DGWS.
    pub version: DgwsVersion,
    /// How cards and messages are signed.
    pub algorithm: Algorithm,
    /// Whether the caller is a user, at level 4, or a system, at level 3.
    pub is_user: bool,
    /// Cards below this level must be refused. So must tokens, for which 3 is `Substantial` and 4 is `High`.
    pub minimum_level: u8,
    /// The service's audience. With one, IDWS calls are sent in place of requests with cards.
    pub audience: Option<String>,
    /// In IDWS, the element of the body that has the patient's CPR number, as `{namespace}name`.
    pub patient_element: Option<String>,
    /// Who must sign an IDWS response. By default, the holder of `provider.pem`.
    pub provider: Option<SignerRule>,
    /// The names of the requests that are not to be sent.
    pub waived: Vec<String>,
    /// Whether a warning counts as a failure.
    pub is_strict: bool,
}

impl Suite {
    /// A user's DGWS 1.0.1 call with an empty `Ping`, to a service that wants level 3.
    pub fn new(url: &str) -> Self {
        Self {
            url: url.trim().to_owned(),
            body: PING.to_owned(),
            action: PING_ACTION.to_owned(),
            soap: SoapVersion::default(),
            version: DgwsVersion::default(),
            algorithm: Algorithm::default(),
            is_user: true,
            minimum_level: 3,
            audience: None,
            patient_element: None,
            provider: None,
            waived: Vec::new(),
            is_strict: false,
        }
    }

    /// Calls the contract's operation `name`, or its first, with the sample request.
    pub fn call(&mut self, contract: &Contract, name: Option<&str>) -> Result<(), Error> {
        let operations = contract.operations();
        let operation =
            operations.iter().find(|it| name.is_none_or(|name| it.name() == name)).ok_or_else(|| {
                let names: Vec<_> = operations.iter().map(Operation::name).collect();
                misconfigured(format!(
                    "the contract has no such operation; choose one of {}",
                    names.join(", ")
                ))
            })?;
        // Without a sample the body is left empty, so that the caller can still set its own. `run` refuses an empty
        // one.
        self.body = operation.sample_request.clone().unwrap_or_default();
        self.action.clone_from(&operation.action);
        self.soap = contract.soap();
        Ok(())
    }

    /// Sends the requests one by one, with cards or tokens from `dev`, which the service must trust.
    pub fn run(&self, dev: &DevFederation, http: &HttpClient) -> Result<Report, Error> {
        self.run_with(dev, http, |_| Ok(()))
    }

    /// As [`Self::run`], and shows `progress` the report before the first request and after each.
    pub fn run_with<E: From<Error>>(
        &self,
        dev: &DevFederation,
        http: &HttpClient,
        mut progress: impl FnMut(&Report) -> Result<(), E>,
    ) -> Result<Report, E> {
        self.check()?;
        let (keys, federation) = (Keys::read(dev)?, dev.federation()?);
        let mut run =
            Run { suite: self, keys: &keys, dev, http, federation: federation.federation(), unanswered: 0 };
        let cases = Vec::from_iter(self.cases().iter().filter(|case| (case.applies)(self)));
        let pending = cases.iter().map(|case| case.outcome(Verdict::Skipped, "not sent yet".to_owned()));
        let mut report = Report { outcomes: Vec::new(), pending: pending.collect() };
        progress(&report)?;
        let mut skip_reason = None;
        for case in cases {
            let (verdict, detail) = match skip_reason {
                _ if self.waived.iter().any(|name| name == case.name) => {
                    (Verdict::Waived, "waived, and so not sent".to_owned())
                }
                Some(reason) => (Verdict::Skipped, format!("not sent: {reason}")),
                None => run.case(case)?,
            };
            let is_first = report.outcomes.is_empty();
            if run.unanswered >= if is_first { 1 } else { MOST_UNANSWERED } {
                skip_reason = Some("the service does not answer");
            } else if is_first && verdict == Verdict::Failed {
                skip_reason = Some("refusals prove nothing until a good request is accepted");
            }
            let verdict =
                if self.is_strict && verdict == Verdict::Warning { Verdict::Failed } else { verdict };
            report.pending.remove(0);
            report.outcomes.push(case.outcome(verdict, detail));
            progress(&report)?;
        }
        Ok(report)
    }

    fn cases(&self) -> &'static [Case] {
        if self.audience.is_some() { IDWS_CASES } else { CASES }
    }

    fn check(&self) -> Result<(), Error> {
        http::check_url(&self.url)?;
        if self.body.trim().is_empty() {
            return Err(misconfigured(
                "there is no body to send; give that of a request which the service accepts",
            ));
        }
        match (&self.audience, &self.patient_element) {
            (Some(audience), _) if audience.trim().is_empty() => {
                return Err(misconfigured(
                    "the audience is empty; give the one that the service's tokens have",
                ));
            }
            (None, Some(_)) => {
                return Err(misconfigured("the patient is checked in IDWS; give the audience too"));
            }
            (_, Some(name)) => drop(segl::diagnosis::specimen::patient(&self.body, name)?),
            (_, None) => {}
        }
        if !self.is_user && self.minimum_level > 3 {
            return Err(misconfigured("a system's card is level 3; call a service of level 4 as a user"));
        }
        // The first request is not among them, since the others prove nothing without it.
        let names = Vec::from_iter(self.cases()[1..].iter().map(|case| case.name));
        match self.waived.iter().find(|name| !names.contains(&name.as_str())) {
            Some(name) => Err(invalid_argument(format!(
                "`{name}` is not a request that can be waived; choose from {}",
                names.join(", ")
            ))),
            None => Ok(()),
        }
    }

    /// The request of the case `name`, for the page's examples.
    pub(super) fn example(
        &self,
        name: &str,
        keys: &Keys,
        now: segl::Instant,
    ) -> Option<Result<String, Error>> {
        let case = self.cases().iter().find(|case| case.name == name)?;
        Some((case.make)(&RequestFactory { suite: self, keys, now }).map(|request| request.xml))
    }
}

struct Run<'a> {
    suite: &'a Suite,
    keys: &'a Keys,
    dev: &'a DevFederation,
    http: &'a HttpClient,
    federation: &'a Federation,
    /// How many of the latest requests got no answer.
    unanswered: usize,
}

impl Run<'_> {
    fn case(&mut self, case: &Case) -> Result<(Verdict, String), Error> {
        let request =
            (case.make)(&RequestFactory { suite: self.suite, keys: self.keys, now: self.dev.now() })?;
        let action = request.message.soap_action();
        let mut headers = vec![("Content-Type", request.message.content_type())];
        headers.extend(action.as_deref().map(|action| ("SOAPAction", action)));
        let send = || self.http.post(&self.suite.url, &headers, request.xml.as_bytes());
        let answer = send().and_then(|first| if request.is_sent_twice { send() } else { Ok(first) });
        self.unanswered = if answer.is_ok() { 0 } else { self.unanswered + 1 };
        Ok(match answer {
            Ok(answer) if case.refusals.is_empty() && self.suite.audience.is_some() => {
                judge::good_call(&request.message, &answer, self.suite.soap, self.federation, self.dev.now())
            }
            Ok(answer) if case.refusals.is_empty() => {
                let signed_under =
                    (self.suite.version == DgwsVersion::V1_1).then_some((self.federation, self.dev.now()));
                judge::good(&request.message, &answer, signed_under)
            }
            Ok(answer) => judge::bad(case.refusals, &answer, self.suite),
            Err(error) => (Verdict::Failed, error.to_string()),
        })
    }
}
