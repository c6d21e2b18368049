//! What all of a program's sessions share: the federation, its token services and the slots.

use std::sync::Arc;

use super::slot::Slots;
use super::task::Driver;
use crate::client::Failover;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::signer::Algorithm;

/// The state behind a program's `SosiClient`. Any thread may use it.
pub struct Client {
    pub(super) federation: Federation,
    pub(super) failover: Failover,
    pub(super) algorithm: Algorithm,
    pub(super) has_store: bool,
    pub(super) slots: Slots,
}

/// Something to ask a token service for.
pub(super) trait StsRequest {
    type Answer;

    /// Asks the token service at `address`. The outer error is this client's own, and the inner one the service's.
    fn send(
        &mut self,
        client: &Client,
        driver: &Driver,
        address: &str,
    ) -> impl Future<Output = Result<Result<Self::Answer>>> + Send;
}

impl Client {
    /// `algorithm` is how the system signs a request to a token service. Without a store, cards are kept only
    /// here, and no task asks to load, save, remove or lock.
    pub fn new(
        federation: Federation,
        failover: Failover,
        algorithm: Algorithm,
        has_store: bool,
    ) -> Arc<Self> {
        Arc::new(Self { federation, failover, algorithm, has_store, slots: Slots::default() })
    }

    /// Goes on to the next token service only if one is down or does not offer the exchange. Any other refusal is final.
    pub(super) async fn try_in_turn<R: StsRequest>(
        &self,
        driver: &Driver,
        addresses: Vec<String>,
        mut request: R,
    ) -> Result<R::Answer> {
        let (mut failures, mut not_offered) = (Vec::new(), None);
        for address in addresses {
            match request.send(self, driver, &address).await? {
                Err(error)
                    if matches!(error.code(), ErrorCode::TransportFailed | ErrorCode::StsUnavailable) =>
                {
                    self.failover.failed(&address, driver.now());
                    failures.push(error);
                }
                Err(error)
                    if error
                        .fault()
                        .is_some_and(|fault| fault.cause() == Some(ErrorCode::ExchangeNotOffered)) =>
                {
                    not_offered = Some(error);
                }
                outcome => {
                    self.failover.answered(&address);
                    for failure in failures.into_iter().chain(not_offered) {
                        driver.warn(failure).await;
                    }
                    return outcome;
                }
            }
        }
        Err(not_offered.filter(|_| failures.is_empty()).unwrap_or_else(|| unavailable(failures)))
    }
}

/// A token service's own fault says more than that another could not be reached.
fn unavailable(failures: Vec<Error>) -> Error {
    let causes: Vec<_> = failures.iter().map(Error::to_string).collect();
    failures.into_iter().find(|failure| failure.fault().is_some()).unwrap_or_else(|| {
        Error::new(ErrorCode::StsUnavailable, format!("no token service answered: {}", causes.join("; ")))
    })
}
