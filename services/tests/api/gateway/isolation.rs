//! Upstreams that hang, clients that leave, and the limits on what passes through.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};

use super::*;
use crate::wire::{answer, begin, eventually, gzip, head, metric, rest};

const WITH_SCAN: &str =
    r#"<Put><xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:scan"/></Put>"#;

/// A service that takes connections and answers only as the test says.
fn silent() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/silent", listener.local_addr().unwrap());
    (listener, url)
}

/// With `server` under `[server]`, and the user logged in.
fn world(server: &str, tables: &str) -> World {
    let world = World::prepared(|dev| {
        edit(dev, "gateway.toml", |it| it.replace("[server]\n", &format!("[server]\n{server}\n")) + tables)
    });
    world.log_in(&doctor());
    world
}

impl World {
    fn address(&self) -> SocketAddr {
        self.services.server("gateway").unwrap().address()
    }

    /// Sends `call` by hand, and does not wait for its answer.
    fn begin(&self, caller: &str, call: &Call, body: &str) -> TcpStream {
        let call = GatewayCall::wrap(&doctor(), call, body, self.dev.now()).unwrap();
        let (content_type, bytes) = (call.message().content_type(), call.message().bytes());
        let headers =
            format!("Authorization: Bearer {}\r\nContent-Type: {content_type}\r\n", secret_of(caller));
        begin(self.address(), &[&head("POST", call.path(), &headers, bytes.len()), bytes].concat())
    }

    fn share_of(&self, upstream: &str) -> f64 {
        let labels = format!("budget=\"max_requests\",kind=\"upstream\",party=\"{upstream}\"");
        metric(self.address(), &format!("segl_budget_share{{{labels}}}"))
    }
}

fn two_callers() -> String {
    caller("one", dev::CVR, "") + &caller("other", dev::CVR, "")
}

#[test]
fn an_upstream_that_hangs_stops_only_the_calls_to_it() {
    let ((hung, url), healthy) = (silent(), accepting());
    let world = world("max_requests = 20", &(two_callers() + &upstream(&url) + &upstream(&healthy.url())));
    let wait = |caller| (world.begin(caller, &call_to(&url), BODY), hung.accept().unwrap());
    let refusal = |caller| answer(world.begin(caller, &call_to(&url), BODY));

    let mut waiting = Vec::from_iter((0..12).map(|_| wait("one")));
    assert!(matches!(refusal("one"), (503, text) if text.contains("this client's calls to this upstream")));
    waiting.extend((0..3).map(|_| wait("other")));
    assert!(matches!(refusal("other"), (503, text) if text.contains("wait for this upstream")));
    assert_eq!(world.share_of(&url), 0.75);

    let one = world.client_of("one");
    answered(one.call(&doctor(), &call_to(&healthy.url()), BODY));
    one.log_out(&doctor()).unwrap();
    one.log_in(&doctor(), &world.dev.key("user").unwrap()).unwrap();
    assert_eq!(world.audit().iter().filter(|record| record.event() == "call_forwarded").count(), 15 + 1);
}

#[test]
fn a_token_service_that_hangs_stops_no_call() {
    let ((hung, url), healthy) = (silent(), accepting());
    let world = world("max_requests = 2", &upstream(&healthy.url()));
    world.reconfigure(|settings| settings.replace(&world.services.url("sts"), &url));
    std::thread::scope(|scope| {
        scope.spawn(|| world.client().log_in(&doctor(), &world.dev.key("user").unwrap()).unwrap_err());
        let login = hung.accept().unwrap();
        assert_eq!(world.share_of("sts"), 0.5);
        answered(world.client().call(&doctor(), &call_to(&healthy.url()), BODY));
        drop((login, hung));
    });
}

#[test]
fn a_client_that_hangs_up_frees_its_call_and_one_that_only_stops_sending_is_answered() {
    let (service, url) = silent();
    let world =
        world("request_timeout = '1h'", &(two_callers() + &upstream(&url) + "[http]\ntimeout = '1h'\n"));
    let call = || (world.begin("one", &call_to(&url), BODY), service.accept().unwrap().0);
    let ((patient, mut to_answer), (gone, abandoned)) = (call(), call());
    patient.shutdown(Shutdown::Write).unwrap();
    drop(gone);

    assert!(rest(abandoned).starts_with("POST /silent"), "the gateway closed this connection");
    eventually(|| world.share_of(&url) == 1.0 / 256.0);
    write!(to_answer, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{EMPTY_REPLY}", EMPTY_REPLY.len())
        .unwrap();
    assert_eq!(answer(patient), (200, EMPTY_REPLY.into()));
}

#[test]
fn a_fault_says_whether_the_call_may_have_been_carried_out() {
    let ((_hung, hung), (_, down)) = (silent(), silent());
    let world =
        world("", &(two_callers() + &upstream(&hung) + &upstream(&down) + "[http]\ntimeout = '2s'\n"));
    for (url, may_be_done) in [(hung, true), (down, false)] {
        let text = rest(world.begin("one", &call_to(&url), BODY));
        assert!(text.contains("sosigw_proxy_error") && !text.contains("retry-after"), "{text}");
        assert_eq!(text.contains("may have been carried out"), may_be_done, "{text}");
    }
}

#[test]
fn an_unknown_caller_is_refused_before_it_sends_its_body() {
    let world = World::with("");
    let signer = world.services.server("signer").unwrap().address();
    for (address, path) in [(world.address(), GatewayCall::PROXY_PATH), (signer, "/v1/sign")] {
        assert_eq!(answer(begin(address, &head("POST", path, "", 1000))).0, 401);
    }
}

#[test]
fn a_compressed_answer_is_checked_and_relayed_plain_within_the_limit() {
    let compressing = |text: String| {
        let body = gzip(text.as_bytes());
        Mock::start(move |_| {
            (200, "Content-Type: text/xml\r\nContent-Encoding: gzip\r\n".into(), body.clone())
        })
    };
    let (good, bomb) =
        (compressing(EMPTY_REPLY.into()), compressing(EMPTY_REPLY.to_owned() + &" ".repeat(1 << 20)));
    let limit = "[http]\nmax_response_size = '1MiB'\n";
    let world = world("", &(two_callers() + &upstream(&good.url()) + &upstream(&bomb.url()) + limit));
    assert_eq!(answer(world.begin("one", &call_to(&good.url()), BODY)), (200, EMPTY_REPLY.into()));
    assert_eq!(refusal(world.client().call(&doctor(), &call_to(&bomb.url()), BODY)), "transport_failed");
}

#[test]
fn attachments_have_a_limit_of_their_own_only_once_it_is_set() {
    let service = accepting();
    let tables = two_callers() + &upstream(&service.url());
    let send = |world: &World, envelope: usize, attachment: usize| {
        let call = call_to(&service.url()).attachment("scan", "image/png", &vec![7; attachment]);
        answer(world.begin("one", &call, &(WITH_SCAN.to_owned() + &" ".repeat(envelope))))
    };
    let together = world("max_message_size = '1MiB'", &tables);
    assert_eq!(send(&together, 400 << 10, 400 << 10).0, 200);
    assert!(
        matches!(send(&together, 600 << 10, 600 << 10), (413, text) if text.contains("max_attachments_size"))
    );

    let apart = world("max_message_size = '1MiB'\nmax_attachments_size = '3MiB'", &tables);
    assert_eq!(send(&apart, 900 << 10, 3 << 20).0, 200);
    let seen = service.seen().pop().unwrap();
    assert_eq!(segl::Envelope::parse(&seen.body).unwrap().attachment("scan").unwrap(), vec![7; 3 << 20]);
    assert!(matches!(send(&apart, 0, (3 << 20) + 1), (413, text) if text.contains("max_attachments_size")));
    assert!(matches!(send(&apart, 1 << 20, 1), (413, text) if text.contains("max_message_size")));
    let tiny = world("max_message_size = '50KiB'\nmax_attachments_size = '3MiB'", &tables);
    assert_eq!(send(&tiny, 0, 100 << 10).0, 200);
}

#[test]
fn an_answer_waits_for_room_while_its_caller_reads_an_earlier_one_and_other_callers_do_not() {
    let large = EMPTY_REPLY.to_owned() + &" ".repeat(20 << 20);
    let service = Mock::start(move |_| (200, "Content-Type: text/xml\r\n".into(), large.clone().into()));
    let limits = "max_message_size = '1MiB'\nmax_buffered_size = '60MiB'";
    let world = world(limits, &(two_callers() + &upstream(&service.url())));
    let call = |caller| world.begin(caller, &call_to(&service.url()), BODY);
    let mut first = call("one");
    first.read_exact(&mut [0; 100]).unwrap();
    let second = call("one");
    eventually(|| service.seen().len() == 2);

    assert!(answer(call("other")).1.len() > 20 << 20);
    let held = "segl_budget_share{budget=\"max_buffered_size\",kind=\"caller\",party=\"one\"}";
    assert!(metric(world.address(), held) < 0.34, "only the first is held");
    assert!(rest(first).len() > 20 << 20 && answer(second).1.len() > 20 << 20);
}

#[test]
fn a_host_that_hangs_with_all_its_services_stops_no_other() {
    let ((hung, host), healthy) = (silent(), accepting());
    let urls = Vec::from_iter((0..3).map(|number| format!("{host}/{number}")));
    let tables: String = urls.iter().chain([&healthy.url()]).map(|url| upstream(url)).collect();
    let world = world("max_requests = 24", &(two_callers() + &tables));
    let wait = |url: &String| (world.begin("one", &call_to(url), BODY), hung.accept().unwrap());
    let _waiting = Vec::from_iter([&urls[0]; 14].into_iter().chain([&urls[1]; 6]).map(wait));
    let refusal = answer(world.begin("other", &call_to(&urls[2]), BODY));
    assert!(refusal.0 == 503 && refusal.1.contains("this upstream's host"), "{refusal:?}");
    assert_eq!(answer(world.begin("one", &call_to(&healthy.url()), BODY)).0, 200);
}

#[test]
fn a_request_counts_against_its_upstream_until_it_is_sent_also_if_that_answers_early() {
    let (service, url) = silent();
    let world = world("", &(two_callers() + &upstream(&url)));
    let held =
        |party| metric(world.address(), &format!("segl_budget_share{{budget=\"max_buffered_size\",{party}"));
    let call = world.begin("one", &call_to(&url), &(BODY.to_owned() + &" ".repeat(16 << 20)));
    let mut early = service.accept().unwrap().0;
    early.read_exact(&mut [0; 100]).unwrap();
    write!(early, "HTTP/1.1 202 Accepted\r\nConnection: close\r\nContent-Length: 0\r\n\r\n").unwrap();
    early.read_exact(&mut vec![0; 1 << 20]).unwrap();
    assert!(held("kind=\"upstream\"") > 16.0 / 256.0);
    assert_eq!(held("kind=\"caller\",party=\"one\""), 0.0);
    assert!(rest(early).ends_with("Envelope>") && answer(call).0 == 202);
    eventually(|| held("kind=\"upstream\"") == 0.0);
}

#[test]
fn a_login_with_a_token_takes_no_attachment_into_memory() {
    let world = World::with("");
    let token = crate::client::tokens::token_of(&world.dev, dev::DOCTOR);
    let request = segl::ExchangeRequest::for_card(&token, segl::ExchangeClaims::new(dev::SYSTEM)).unwrap();
    let root =
        request.message(world.dev.now()).unwrap().finish(Some(&world.dev.key("system").unwrap())).unwrap();
    let (open, next) = (b"--b\r\nContent-Type: text/xml\r\n\r\n", b"\r\n--b\r\nContent-ID: <x>\r\n\r\n");
    let package = [open, root.bytes(), next, &[7; 300 << 10], b"\r\n--b--\r\n"].concat();
    let answer = world.post(GatewayCall::SERVICE_PATH, "multipart/related; boundary=b", &package);
    assert!(text(&answer).contains("limit_exceeded: a login may have"), "{}", text(&answer));
}
