//! The metrics that every service has.

use axum::http::StatusCode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;

use super::budget::OverShare;
use super::logs::DROPPED_LINES;
use super::party::Party;

/// Histogram buckets. The last three are the national requirements on the STS: mean, 95th and 99th percentile.
const SECONDS: [f64; 12] = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.0, 5.0, 10.0];

#[derive(Clone)]
pub(super) struct HttpMetrics {
    pub(super) connections: Gauge,
    pub(super) failed_handshakes: Counter,
    requests: Family<[(&'static str, String); 2], Counter>,
    durations: Histogram,
    refusals: Family<[(&'static str, String); 3], Counter>,
}

impl HttpMetrics {
    pub(super) fn register(registry: &mut Registry) -> Self {
        let metrics = Self {
            connections: Gauge::default(),
            failed_handshakes: Counter::default(),
            requests: Family::default(),
            durations: Histogram::new(SECONDS),
            refusals: Family::default(),
        };
        let Self { connections, failed_handshakes, requests, durations, refusals } = metrics.clone();
        registry.register("http_connections", "Open connections", connections);
        registry.register("tls_failed_handshakes", "TLS handshakes that failed", failed_handshakes);
        registry.register("http_requests", "Requests answered", requests);
        registry.register("http_request_duration_seconds", "From the headers to the answer", durations);
        registry.register("budget_refusals", "Times that a party was over its share", refusals);
        registry.register("log_dropped_lines", "Lines left out of the diagnostic log", DROPPED_LINES.clone());
        metrics
    }

    pub(super) fn refused(&self, over: &OverShare) {
        let party = if let Party::Pair(pair) = &over.party { &pair.1 } else { &over.party };
        if let Some([kind, party]) = party.labels() {
            let labels =
                [("budget", over.setting), kind, party].map(|(name, value)| (name, value.to_owned()));
            self.refusals.get_or_create(&labels).inc();
        }
    }

    pub(super) fn answered(&self, route: &str, status: StatusCode, seconds: f64) {
        self.requests
            .get_or_create(&[("route", route.to_owned()), ("status", status.as_str().to_owned())])
            .inc();
        self.durations.observe(seconds);
    }
}
