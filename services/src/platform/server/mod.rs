//! The HTTP server that every service runs in: TLS, limits, health, metrics, periodic tasks and a clean stop.

mod activity;
mod budget;
mod config;
mod connection;
mod half_close;
mod held_body;
mod limiter;
mod limits;
mod logs;
mod metrics;
mod monitor;
mod origin;
mod party;
mod peer;
mod periodic_task;
mod proxy;
mod rate;
mod rejection;
mod restart;
mod routes;
mod shares;
mod signals;
mod soap;
mod ticket;
mod tls;
mod upload;
mod write_timeout;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use axum::{Router, middleware};
pub use config::ServerConfig;
pub(crate) use config::positive_span;
pub use logs::{LogFormat, LogGuard, log_to_stderr};
pub(crate) use origin::{called_url, is_cross_site, origin_of};
pub(crate) use party::network_of;
pub use peer::Peer;
pub use periodic_task::PeriodicTask;
use prometheus_client::registry::Registry;
pub(crate) use proxy::{Answer, spooled_response, try_spooling};
pub(crate) use rejection::{Failure, Rejection};
pub(crate) use restart::StartupConfig;
pub(crate) use routes::{run_blocking, with_usage_hint};
use segl::{Error, ErrorCode};
use segl_host::config::ConfigFile;
pub use signals::Sighup;
pub(crate) use soap::{content_type, soap_input, soap_response};
pub(crate) use ticket::Ticket;
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::Runtime;
use tokio::sync::watch;

use crate::platform::error::internal;
use crate::platform::reload::Trigger;
use activity::Connections;
use connection::Listener;
use limiter::RequestLimiter;
use limits::Limits;
use shares::Shares;
use tls::Tls;

/// Connections that the operating system holds for us while we are busy.
const BACKLOG: u32 = 1024;
const MONITOR_CONNECTIONS: u16 = 32;

/// How long a shutdown waits for a periodic task, which is safe to cut off.
const TASK_GRACE: Duration = Duration::from_secs(1);

/// What a [`Server`] serves.
pub trait Service: Send + Sync + 'static {
    /// Its routes. A handler gets a request with a [`Peer`] among its extensions, and runs to its end even if the
    /// client leaves. The body is read, within the limits, only if the handler asks for it; it must do so before any
    /// costly work.
    fn routes(self: Arc<Self>) -> Router;

    /// The known caller that a request is charged to. Any other is charged to its address.
    fn caller(&self, _peer: &Peer, _headers: &HeaderMap) -> Option<String> {
        None
    }

    /// The default of `server.max_message_size`.
    fn max_message_size(&self) -> usize {
        64 << 20
    }

    /// Why the service is not ready for requests, without personal data. Empty when it is ready.
    fn readiness_errors(&self) -> Vec<String>;

    /// Adds its metrics, whose names get the prefix `segl_`.
    fn register_metrics(self: Arc<Self>, _registry: &mut Registry) {}

    /// Its background tasks.
    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        Vec::new()
    }

    /// The top-level keys of its configuration that its tasks reload. An edit of any other is reported as needing a
    /// restart.
    fn reloaded_settings(&self) -> &'static [&'static str] {
        &[]
    }
}

/// A running service. It has its own threads, so the caller needs no async runtime. Dropping it stops it cleanly.
pub struct Server {
    url: String,
    address: SocketAddr,
    monitor_address: Option<SocketAddr>,
    tasks: Vec<PeriodicTask>,
    limits: Arc<Limits>,
    /// Announces the shutdown. Each listener and connection holds a receiver, and the shutdown waits until all are
    /// dropped.
    stopping: watch::Sender<bool>,
    runtime: Option<Runtime>,
}

impl Server {
    /// Starts `service`, with `config` from `file`. When this returns, requests are answered.
    pub(crate) fn start(
        config: &ServerConfig,
        file: &ConfigFile,
        startup: Option<StartupConfig>,
        service: Arc<impl Service>,
    ) -> Result<Self, Error> {
        let tls = config.tls.as_ref().map(|tls| Tls::load(tls, file)).transpose()?.map(Arc::new);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .thread_name("server")
            // A request may wait on a thread for each register, and health checks must still find one.
            .max_blocking_threads(4 * usize::from(config.max_requests.get()) + 64)
            .enable_all()
            .build()
            .map_err(|error| internal(format!("cannot start the server's threads: {error}")))?;
        let entered = runtime.enter();

        let mut registry = Registry::with_prefix("segl");
        let http = metrics::HttpMetrics::register(&mut registry);
        let limits = Arc::new(Limits::new(config, service.max_message_size())?);
        let (connections, max_connections) = (Arc::<Connections>::default(), config.max_connections.get());
        let shares = Shares { limits: limits.clone(), connections: connections.clone(), max_connections };
        registry.register_collector(Box::new(shares));
        let limiter = Arc::new(RequestLimiter::new(service.clone(), limits.clone(), http.clone()));
        if let Some(tls) = &tls {
            tls.register_metrics(&mut registry);
        }
        Arc::clone(&service).register_metrics(&mut registry);
        let watch_settings = restart::watch(startup, service.reloaded_settings(), &mut registry);
        let monitor = monitor::routes(service.clone(), registry);
        let mut routes =
            Arc::clone(&service).routes().layer(middleware::from_fn_with_state(limiter, limiter::admit));
        routes = routes.layer(axum::extract::DefaultBodyLimit::disable());

        let (stopping, _) = watch::channel(false);
        let listen = |address, routes, tls, connections, max_connections| {
            let (socket, address) = bind(address)?;
            let listener = Listener {
                routes,
                tls,
                connections,
                max_connections,
                client_timeout: config.client_timeout,
                trusted_proxies: config.trusted_proxies.clone(),
                metrics: http.clone(),
                bandwidth: limits.bandwidth.clone(),
            };
            runtime.spawn(listener.accept(socket, stopping.subscribe()));
            Ok::<_, Error>(address)
        };
        let monitor_address = match config.monitor_listen {
            Some(address) => Some(listen(address, monitor, None, Arc::default(), MONITOR_CONNECTIONS)?),
            None => {
                routes = monitor.merge(routes);
                None
            }
        };
        let address = listen(config.listen, routes, tls.clone(), connections, max_connections)?;
        if tls.is_none() && !address.ip().is_loopback() {
            tracing::warn!(%address, "listening beyond loopback without TLS");
        }
        let url = format!("{}://{address}", config.scheme());

        let mut tasks = service.periodic_tasks();
        tasks.extend(tls.map(|tls| {
            PeriodicTask::with_trigger(config.reload_interval, move |trigger| tls.reload(trigger))
        }));
        tasks.push(PeriodicTask::new(config.reload_interval, watch_settings));
        for task in &tasks {
            runtime.spawn(task.clone().repeat());
        }
        drop(entered);
        Ok(Self { url, address, monitor_address, tasks, limits, stopping, runtime: Some(runtime) })
    }

    /// Where it listens, as in `http://127.0.0.1:8080`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Where it listens, with the port that it was given.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where health, readiness and metrics are served, if they have an address of their own.
    pub fn monitor_address(&self) -> Option<SocketAddr> {
        self.monitor_address
    }

    /// Runs every periodic task now, and returns when they are done: changed files are then in use.
    pub fn refresh(&self) {
        self.run_tasks(Trigger::Signal);
    }

    /// Runs every periodic task now, with `trigger`.
    pub fn run_tasks(&self, trigger: Trigger) {
        self.tasks.iter().for_each(|task| task.run(trigger));
    }

    /// Serves until SIGTERM or Ctrl-C, and then stops. SIGHUP runs the periodic tasks at once. `ready` is called once
    /// the signal handlers are installed, so it is safe to send a signal from then on.
    pub fn run_until_signal(self, sighup: Sighup, ready: impl FnOnce(&Self)) -> Result<(), Error> {
        Self::wait_for_signal(&[&self], sighup, || ready(&self))
    }

    /// As [`Self::run_until_signal`], for servers that their owner stops afterwards.
    pub(crate) fn wait_for_signal(
        servers: &[&Self],
        sighup: Sighup,
        ready: impl FnOnce(),
    ) -> Result<(), Error> {
        let Some(runtime) = servers.iter().find_map(|server| server.runtime.as_ref()) else { return Ok(()) };
        let refresh = || {
            let tasks: Vec<_> = servers.iter().flat_map(|server| server.tasks.clone()).collect();
            runtime.spawn_blocking(move || tasks.iter().for_each(|task| task.run(Trigger::Signal)));
        };
        runtime.block_on(sighup.until_stop(ready, refresh)).map_err(signals::signal_error)
    }

    /// Takes no more connections, lets the requests at work finish, and returns. Dropping does the same.
    pub fn stop(self) {}
}

impl Drop for Server {
    fn drop(&mut self) {
        let Some(runtime) = self.runtime.take() else { return };
        self.stopping.send_replace(true);
        let drained = async {
            self.stopping.closed().await;
            self.limits.places.unused().await;
        };
        match runtime.block_on(async { tokio::time::timeout(self.limits.request_timeout, drained).await }) {
            Ok(()) => tracing::info!("stopped"),
            Err(_) => tracing::warn!("stopped with connections still open"),
        }
        runtime.shutdown_timeout(TASK_GRACE);
    }
}

fn bind(address: SocketAddr) -> Result<(TcpListener, SocketAddr), Error> {
    let bound = || {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        // On Unix this lets a restart take the port at once. On Windows it would let another program take it.
        socket.set_reuseaddr(cfg!(unix))?;
        socket.bind(address)?;
        let listener = socket.listen(BACKLOG)?;
        let address = listener.local_addr()?;
        Ok((listener, address))
    };
    bound().map_err(|error: io::Error| {
        // These two errors can be temporary, so a supervisor should try again.
        let code = match error.kind() {
            io::ErrorKind::AddrInUse | io::ErrorKind::AddrNotAvailable => ErrorCode::TransportFailed,
            _ => ErrorCode::ConfigurationInvalid,
        };
        Error::new(code, format!("cannot listen on {address}: {error}; choose another address"))
    })
}
