//! The token service's part: a card that a client signed, or a token, goes in, and what the federation signed comes out.
//! Registers, storage and HTTP belong to the host.

mod allow_list;
mod application;
mod bst2sosi;
mod builder;
mod checks;
mod exchange;
mod grant;
mod idws;
mod idws_service;
mod jwt_issuer;
mod login;
mod registers;
mod representation;
mod settings;
mod sosi2oiosaml;
mod web_application;

use std::sync::Arc;
use std::time::Duration;

pub use allow_list::AllowedSystem;
use application::Request;
pub use application::{AnyIssued, Application, Issued};
use bst2sosi::TokenRequest;
pub use builder::StsBuilder;
use exchange::Checks;
use grant::Checked;
use idws::IdwsRequest;
pub use idws_service::IdwsService;
pub use jwt_issuer::JwtIssuer;
pub use registers::{Authorisation, RegisterAnswers};
pub use representation::Representation;
pub use settings::Endpoint;
use settings::{Settings, actor};
use sosi2oiosaml::StartUpRequest;
pub use web_application::WebApplication;

use crate::admission::{AuditRecord, Refusal, RefusalBuilder, Role};
use crate::envelope::{Body, Input, MessageReader, ReplyContext};
use crate::error::{Error, ErrorCode};
use crate::time::Instant;
use crate::token::Exchange;

/// The rules of a token service. Clones are cheap; use one from any number of threads.
///
/// A login has three steps: [`Self::check`], the host's look-ups, and [`Application::decide`].
#[derive(Clone, Debug)]
pub struct Sts(Arc<Settings>);

impl Sts {
    /// Checks all that needs no register: signatures, certificates, freshness, the allow list and any token.
    pub fn check<'a>(
        &self,
        request: impl Into<Input<'a>>,
        endpoint: Endpoint,
        now: Instant,
    ) -> Result<Application, Refusal> {
        match endpoint.exchange() {
            None => checks::check(&self.0, request.into(), endpoint, now),
            Some(exchange) => self.check_exchange(request.into(), endpoint, exchange, now),
        }
    }

    /// Whether it is set up for `exchange`. If not, a request for that is refused with a fault that says so.
    pub fn offers(&self, exchange: Exchange) -> bool {
        let Settings { token_issuers, web_applications, jwt_issuers, idws_services, .. } = &*self.0;
        let has_issuer = token_issuers.iter().any(|issuer| issuer.serves(exchange));
        match exchange {
            Exchange::Bst2Sosi => has_issuer,
            Exchange::Sosi2OioSaml => !web_applications.is_empty(),
            Exchange::Bst2Idws => has_issuer && !idws_services.is_empty(),
            Exchange::Jwt2Idws => {
                !jwt_issuers.is_empty() && idws_services.iter().any(|service| service.allows_jwt)
            }
        }
    }

    /// What [`StsBuilder::request_window`] set.
    #[doc(hidden)]
    pub fn request_window(&self) -> Duration {
        self.0.request_window
    }

    fn check_exchange(
        &self,
        input: Input<'_>,
        endpoint: Endpoint,
        exchange: Exchange,
        now: Instant,
    ) -> Result<Application, Refusal> {
        let record = AuditRecord::new(AuditRecord::LOGIN_REFUSED, now).with("exchange", exchange.name());
        let mut checks = Checks { settings: &self.0, now, record, is_badly_signed: false };
        let mut context = None;
        let request = MessageReader::new(self.0.federation.limits(), Body::Keep).read(input, |parsed| {
            parsed.envelope()?;
            context = Some(ReplyContext::read(parsed, None));
            if !self.offers(exchange) {
                let message =
                    format!("{} is turned off at this token service; ask its operator", exchange.name());
                return Err(Error::new(ErrorCode::ExchangeNotOffered, message));
            }
            parsed.check_understood(&[])?;
            Ok(match exchange {
                Exchange::Bst2Sosi => Request::Token(TokenRequest::check(parsed, &mut checks)?.into()),
                Exchange::Sosi2OioSaml => {
                    Request::StartUp(StartUpRequest::check(parsed, &mut checks)?.into())
                }
                Exchange::Bst2Idws | Exchange::Jwt2Idws => {
                    Request::Idws(IdwsRequest::check(parsed, exchange, &mut checks)?.into())
                }
            })
        });
        let (context, record) = (context.unwrap_or_else(|| ReplyContext::unread(input)), checks.record);
        match request {
            Ok(request) => Ok(Application {
                checked: Checked { settings: self.0.clone(), endpoint, context, record },
                request,
            }),
            Err(error) => {
                let role = match checks.is_badly_signed {
                    true => Role::Exchange(actor::GENERAL, "wst:InvalidRequest"),
                    false => endpoint.role(actor::GENERAL, &error),
                };
                Err(RefusalBuilder { role, context: &context, record }.refuse(error))
            }
        }
    }

    /// A refusal for a request that was never read, such as one that is not a POST or is too large.
    pub fn refuse(error: Error, now: Instant) -> Refusal {
        let record = AuditRecord::new(AuditRecord::LOGIN_REFUSED, now);
        RefusalBuilder { role: Role::Sts(actor::GENERAL), context: &ReplyContext::default(), record }
            .refuse(error)
    }
}
