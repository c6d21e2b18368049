//! The gateway as a service: its routes, readiness, metrics and periodic tasks.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Extension, Router};
use prometheus_client::registry::Registry;
use segl::{Error, ErrorCode, GatewayCall, GatewayRequest, GatewayTask};

use super::context::RequestContext;
use super::proxy::HttpRequest;
use super::rules::Rules;
use super::state::Gateway;
use super::{page, wsdl};
use crate::platform::callers::CHALLENGE;
use crate::platform::error::internal;
use crate::platform::server::{
    Peer, PeriodicTask, Service, called_url, is_cross_site, run_blocking, soap_response, with_usage_hint,
};
use crate::platform::wsdl::with_wsdl;

const SECURITY_HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-opener-policy", "same-origin"),
    // With no referrer at all, a browser would not name the origin of our own form.
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

#[derive(Clone, Copy, PartialEq)]
enum Route {
    Operations,
    Proxy,
}

/// The response, and its `outcome` label in the metrics.
type Served = (Response, &'static str);

impl Gateway {
    fn handle(&self, route: Route, peer: &Peer, received: HttpRequest) -> Response {
        let (rules, now) = (self.rules.current(), self.clock.now());
        let mut context = match rules.callers.authenticate(peer, &received.headers) {
            Ok(caller) => RequestContext::new(self, caller, peer),
            // Not audited, or anyone who can connect could fill the disk and so stop all calls.
            Err(error) => {
                tracing::warn!(peer = %peer.address(), "refused an unknown caller");
                self.count("unread", error.code().name());
                let fault = GatewayRequest::unread(received.input()).refuse(error, now).fault().clone();
                return (
                    StatusCode::UNAUTHORIZED,
                    [(header::WWW_AUTHENTICATE, CHALLENGE)],
                    soap_response(&fault),
                )
                    .into_response();
            }
        };
        let read =
            if route == Route::Proxy { GatewayRequest::read_proxied } else { GatewayRequest::read_operation };
        let (operation, outcome) = match read(received.input(), self.trust.federation().limits(), now) {
            Ok((request, task)) => {
                let operation = name_of(&task);
                context.add_field("operation", Some(operation));
                let outcome = self.serve(&mut context, &rules, &request, task, received);
                (operation, outcome.map_err(|error| request.refuse(error, now)))
            }
            Err(refusal) => ("unread", Err(refusal)),
        };
        let (response, outcome) = outcome.unwrap_or_else(|refusal| {
            let is_login = matches!(operation, "complete_login" | "token_login");
            context
                .record_failure(if is_login { "login_refused" } else { "request_failed" }, refusal.error());
            (soap_response(refusal.fault()), refusal.code().name())
        });
        self.count(operation, outcome);
        response
    }

    fn serve(
        &self,
        context: &mut RequestContext<'_>,
        rules: &Rules,
        request: &GatewayRequest,
        task: GatewayTask,
        received: HttpRequest,
    ) -> Result<Served, Error> {
        let (now, own_url) = (context.now(), self.own_url(&received.headers));
        let no_card =
            |login| Ok((soap_response(&request.no_card(login, now)?), ErrorCode::LoginRequired.name()));
        let upstream = |context: &mut RequestContext<'_>| {
            let headers = request.headers();
            context.add_field("to", headers.to());
            context.add_field("action", headers.action());
            context.add_field("message_id", headers.message_id());
            rules.upstreams.find(headers.to().unwrap_or_default(), context.caller)
        };
        let response = match task {
            GatewayTask::BeginLogin(user) => {
                let user = context.admit(user)?;
                soap_response(&request.login_begun(&context.begin_login(&user, &own_url)?, now)?)
            }
            GatewayTask::CompleteLogin(user, signature, certificate) => {
                let user = context.admit(user)?;
                context.complete_login(&user, &signature, &certificate)?;
                soap_response(&request.logged_in(now)?)
            }
            GatewayTask::LogInWithToken(exchange) => {
                soap_response(&request.logged_in_as(&context.log_in_with_token(&exchange, &received)?, now)?)
            }
            GatewayTask::FetchCard(user) => {
                let user = context.admit(user)?;
                if !context.permissions.may_fetch_cards {
                    return Err(Error::new(
                        ErrorCode::NotAuthorised,
                        "this system may not fetch cards; use the proxy",
                    ));
                }
                let Some(card) = context.card(&user)? else { return no_card(None) };
                context.record("card_fetched")?;
                soap_response(&request.card(&card, now)?)
            }
            GatewayTask::LogOut(user) => {
                let user = context.admit(user)?;
                self.vault.log_out_of_organisation(context.caller, context.permissions, &user, now)?;
                context.record("user_logged_out")?;
                request
                    .logged_out(now)?
                    .map_or_else(|| StatusCode::ACCEPTED.into_response(), |reply| soap_response(&reply))
            }
            GatewayTask::Forward(user) => {
                let user = context.admit(user)?;
                let upstream = upstream(context)?;
                let Some(card) = context.card(&user)? else {
                    return no_card(Some(&context.begin_login(&user, &own_url)?));
                };
                context.forward(request, received, &card, upstream)?
            }
            GatewayTask::PassThrough(card) => {
                card.inspect(|card| context.add_claimed_fields(card));
                upstream(context)?;
                context.pass(request, received)?
            }
            _ => return Err(internal("the gateway does not offer this operation")),
        };
        Ok((response, "ok"))
    }

    /// The gateway's URL, for the sender of `headers` only.
    fn own_url(&self, headers: &HeaderMap) -> String {
        self.public_url.clone().unwrap_or_else(|| called_url(self.scheme, headers))
    }
}

fn name_of(task: &GatewayTask) -> &'static str {
    match task {
        GatewayTask::BeginLogin(_) => "begin_login",
        GatewayTask::CompleteLogin(..) => "complete_login",
        GatewayTask::LogInWithToken(_) => "token_login",
        GatewayTask::FetchCard(_) => "fetch_card",
        GatewayTask::LogOut(_) => "log_out",
        GatewayTask::Forward(_) => "forward",
        GatewayTask::PassThrough(_) => "pass_through",
        _ => "other",
    }
}

/// Refuses cross-site requests and adds the security headers. It covers every route, since a browser may hold a
/// caller's client certificate and would present it for any site's request.
async fn guard(State(gateway): State<Arc<Gateway>>, request: Request, next: Next) -> Response {
    let mut response = if is_cross_site(request.method(), request.headers(), gateway.public_url.as_deref()) {
        (StatusCode::FORBIDDEN, "the gateway takes no requests from other web sites\n").into_response()
    } else {
        next.run(request).await
    };
    for (name, value) in SECURITY_HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

impl Service for Gateway {
    fn routes(self: Arc<Self>) -> Router {
        let at = |route| {
            post(
                move |State(gateway): State<Arc<Self>>,
                      Extension(peer): Extension<Peer>,
                      headers: HeaderMap,
                      body: Bytes| {
                    run_blocking(move || gateway.handle(route, &peer, HttpRequest { headers, body }))
                },
            )
        };
        let (own, proxy) = (GatewayCall::SERVICE_PATH, GatewayCall::PROXY_PATH);
        let routes = page::routes().route(own, at(Route::Operations)).route(proxy, at(Route::Proxy));
        let hint = format!("a gateway: POST its operations to {own}, and calls to {proxy}; see {own}?wsdl");
        let gateway = self.clone();
        let describe = move |path: &str, headers: &HeaderMap| {
            (path == own).then(|| wsdl::describe(&gateway.own_url(headers)))
        };
        with_wsdl(with_usage_hint(routes, &hint), describe)
            .layer(middleware::from_fn_with_state(self.clone(), guard))
            .with_state(self)
    }

    /// The token service is not checked, since cached cards still work while it is down.
    fn readiness_errors(&self) -> Vec<String> {
        let checks = [self.vault.check(self.clock.now()), self.audit.head().map(drop)];
        checks.into_iter().filter_map(Result::err).map(|error| error.to_string()).collect()
    }

    fn register_metrics(self: Arc<Self>, registry: &mut Registry) {
        registry.register("gateway_requests", "Requests by operation and outcome", self.requests.clone());
        self.reload_status.register(registry, "gateway");
        self.trust.register_metrics(registry);
    }

    fn reloaded_settings(&self) -> &'static [&'static str] {
        &["sts", "sts_timeout", "system_keys", "upstream", "caller"]
    }

    fn periodic_tasks(self: Arc<Self>) -> Vec<PeriodicTask> {
        let mut tasks = self.trust.periodic_tasks(self.reload_interval);
        tasks.extend(self.audit.periodic_tasks());
        tasks.push(PeriodicTask::with_trigger(self.reload_interval, move |trigger| self.reload(trigger)));
        tasks
    }
}
