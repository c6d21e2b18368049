//! The gateway as a service: its routes, readiness, metrics and periodic tasks.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Extension, Router};
use prometheus_client::registry::Registry;
use segl::{Error, ErrorCode, GatewayCall, GatewayRequest, GatewayTask, Refusal};
use segl_host::http::CallError;
use tokio::task::block_in_place;

use super::context::RequestContext;
use super::proxy::{HttpRequest, Outgoing};
use super::rules::Rules;
use super::state::Gateway;
use super::{page, wsdl};
use crate::platform::callers::CHALLENGE;
use crate::platform::error::internal;
use crate::platform::server::{
    Failure, Peer, PeriodicTask, Service, Ticket, called_url, content_type, is_cross_site, soap_input,
    soap_response, with_usage_hint,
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

enum Served {
    /// The response, and its `outcome` label in the metrics.
    Answered(Response, &'static str),
    ToSend(Box<Outgoing>),
}

/// The name under which calls to the token services are charged.
const STS: &str = "sts";

impl Gateway {
    async fn handle(&self, route: Route, peer: &Peer, ticket: &Arc<Ticket>, headers: &HeaderMap) -> Response {
        let (rules, bare) = (self.rules.current(), soap_input(headers, &[]));
        let refuse_unread = |error| GatewayRequest::unread(bare).refuse(error, self.clock.now());
        let mut context = match rules.callers.authenticate(peer, headers) {
            Ok(caller) => RequestContext::new(self, caller, peer),
            // Not audited, or anyone who can connect could fill the disk and so stop all calls.
            Err(error) => {
                tracing::warn!(peer = %peer.address().ip(), "refused an unknown caller");
                self.count("unread", error.code().name());
                let challenge = [(header::WWW_AUTHENTICATE, CHALLENGE)];
                let fault = soap_response(refuse_unread(error).fault());
                return (StatusCode::UNAUTHORIZED, challenge, fault).into_response();
            }
        };
        let (operation, outcome) = match ticket.spool(content_type(headers)).await {
            Ok(body) => self.answer(route, &mut context, &rules, HttpRequest { ticket, headers, body }).await,
            Err(Failure::Rejected(rejection)) => return rejection.into_response(),
            Err(Failure::Refused(error)) => ("unread", Err(refuse_unread(error))),
        };
        let (response, outcome) = outcome.unwrap_or_else(|refusal| {
            let is_login = matches!(operation, "complete_login" | "token_login");
            let event = if is_login { "login_refused" } else { "request_failed" };
            block_in_place(|| context.record_failure(event, refusal.error()));
            (soap_response(refusal.fault()), refusal.code().name())
        });
        self.count(operation, outcome);
        response
    }

    /// Gives the labels `operation` and `outcome` with the response.
    async fn answer(
        &self,
        route: Route,
        context: &mut RequestContext<'_>,
        rules: &Rules,
        received: HttpRequest<'_>,
    ) -> (&'static str, Result<(Response, &'static str), Refusal>) {
        let read =
            if route == Route::Proxy { GatewayRequest::read_proxied } else { GatewayRequest::read_operation };
        let ticket = received.ticket;
        let served = block_in_place(|| {
            let (request, task) =
                read((&received.body).into(), self.trust.federation().limits(), context.now())?;
            let operation = name_of(&task);
            context.add_field("operation", Some(operation));
            let served = self.serve(context, rules, &request, task, received);
            Ok((request, operation, served))
        });
        let (request, operation, served) = match served {
            Ok(read) => read,
            Err(refusal) => return ("unread", Err(refusal)),
        };
        let outcome = match served {
            Ok(Served::Answered(response, outcome)) => Ok((response, outcome)),
            Ok(Served::ToSend(call)) => match context.send(&request, ticket, *call).await {
                // These are what a proxy or a load balancer says when the service behind it is gone.
                Ok(response) if matches!(response.status().as_u16(), 502..=504) => {
                    Ok((response, ErrorCode::TransportFailed.name()))
                }
                Ok(response) => Ok((response, "ok")),
                Err(CallError { error, may_be_delivered: true }) => {
                    Err(request.unanswered(error, context.now()))
                }
                Err(CallError { error, .. }) => Err(request.refuse(error, context.now())),
            },
            Err(Failure::Rejected(rejection)) => {
                Ok((rejection.into_response(), ErrorCode::LimitExceeded.name()))
            }
            Err(Failure::Refused(error)) => Err(request.refuse(error, context.now())),
        };
        (operation, outcome)
    }

    fn serve(
        &self,
        context: &mut RequestContext<'_>,
        rules: &Rules,
        request: &GatewayRequest,
        task: GatewayTask,
        received: HttpRequest<'_>,
    ) -> Result<Served, Failure> {
        let (now, own_url) = (context.now(), self.own_url(received.headers));
        let no_card = |login| {
            Ok(Served::Answered(
                soap_response(&request.no_card(login, now)?),
                ErrorCode::LoginRequired.name(),
            ))
        };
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
                received.ticket.charge_upstream(STS)?;
                context.complete_login(&user, &signature, &certificate)?;
                soap_response(&request.logged_in(now)?)
            }
            GatewayTask::LogInWithToken(exchange) => {
                received.ticket.charge_upstream(STS)?;
                soap_response(&request.logged_in_as(&context.log_in_with_token(&exchange, &received)?, now)?)
            }
            GatewayTask::FetchCard(user) => {
                let user = context.admit(user)?;
                if !context.permissions.may_fetch_cards {
                    let message = "this system may not fetch cards; use the proxy";
                    return Err(Error::new(ErrorCode::NotAuthorised, message).into());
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
                return Ok(Served::ToSend(context.forward(request, received, &card, upstream)?.into()));
            }
            GatewayTask::PassThrough(card) => {
                card.inspect(|card| context.add_claimed_fields(card));
                let upstream = upstream(context)?;
                return Ok(Served::ToSend(context.pass(request, received, upstream)?.into()));
            }
            _ => return Err(internal("the gateway does not offer this operation").into()),
        };
        Ok(Served::Answered(response, "ok"))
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
                move |State(gateway): State<Arc<Self>>, Extension(peer), Extension(ticket), headers| async move {
                    gateway.handle(route, &peer, &ticket, &headers).await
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

    fn caller(&self, peer: &Peer, headers: &HeaderMap) -> Option<String> {
        self.rules.current().callers.authenticate(peer, headers).ok().map(|caller| caller.0.to_owned())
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
        self.audit.register_metrics(registry);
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
