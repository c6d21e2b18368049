//! The metrics that show each party's share of each budget.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use prometheus_client::collector::Collector;
use prometheus_client::encoding::DescriptorEncoder;
use prometheus_client::metrics::MetricType;

use super::activity::Connections;
use super::limits::Limits;

pub(super) struct Shares {
    pub(super) limits: Arc<Limits>,
    pub(super) connections: Arc<Connections>,
    pub(super) max_connections: u16,
}

impl Collector for Shares {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let budgets = [&self.limits.places, &self.limits.memory, &self.limits.disk];
        let connections = Vec::from_iter(self.connections.by_party());
        let budgets = budgets.map(|budget| (budget.setting, budget.size, budget.holdings()));
        let connections = ("max_connections", self.max_connections.into(), connections);

        let help = "The part of each budget that a party holds.";
        let mut family = encoder.encode_descriptor("budget_share", help, None, MetricType::Gauge)?;
        for (setting, size, holdings) in budgets.iter().chain([&connections]) {
            let mut held = BTreeMap::from([([("kind", "addresses"), ("party", "")], 0)]);
            for (labels, size) in holdings.iter().filter_map(|(party, size)| Some((party.labels()?, size))) {
                *held.entry(labels).or_default() += size;
            }
            for ([kind, party], held) in held {
                let labels = [("budget", *setting), kind, party];
                family.encode_family(&labels)?.encode_gauge(&(held as f64 / *size as f64))?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Shares {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Shares")
    }
}
