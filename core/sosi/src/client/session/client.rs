//! What all of a program's sessions share: the federation, its token services and the slots.

use std::sync::Arc;

use super::slot::Slots;
use super::source::Source;
use super::step::Outcome;
use super::task::{Driver, Task};
use crate::card::IdCard;
use crate::client::Failover;
use crate::error::{Error, ErrorCode, Result};
use crate::federation::Federation;
use crate::signer::Algorithm;

/// The state behind a program's `SosiClient`. Any thread may use it.
pub struct Client {
    pub(super) federation: Federation,
    pub(super) failover: Failover,
    algorithm: Algorithm,
    pub(super) has_store: bool,
    pub(super) slots: Slots,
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

    /// Exchanges a card that its holder has signed for the federation's, and caches nothing.
    pub fn exchange(self: &Arc<Self>, signed: IdCard) -> Task {
        let client = self.clone();
        Task::new(|driver| async move {
            let addresses = client.failover.for_login(driver.now());
            client.try_in_turn(&driver, addresses, Source::SignedCard(signed)).await.map(Outcome::Card)
        })
    }

    /// Goes on to the next token service only if one is down. A refusal is final.
    pub(super) async fn try_in_turn(
        &self,
        driver: &Driver,
        addresses: Vec<String>,
        mut source: Source,
    ) -> Result<IdCard> {
        let mut failures = Vec::new();
        for address in addresses {
            match source.exchange(driver, &address, &self.federation, self.algorithm).await? {
                Err(error)
                    if matches!(error.code(), ErrorCode::TransportFailed | ErrorCode::StsUnavailable) =>
                {
                    self.failover.failed(&address, driver.now());
                    failures.push(error);
                }
                outcome => {
                    self.failover.answered(&address);
                    for failure in failures {
                        driver.warn(failure).await;
                    }
                    return outcome;
                }
            }
        }
        Err(unavailable(failures))
    }
}

/// A token service's own fault says more than that another could not be reached.
fn unavailable(failures: Vec<Error>) -> Error {
    let causes: Vec<_> = failures.iter().map(Error::to_string).collect();
    failures.into_iter().find(|failure| failure.fault().is_some()).unwrap_or_else(|| {
        Error::new(ErrorCode::StsUnavailable, format!("no token service answered: {}", causes.join("; ")))
    })
}
