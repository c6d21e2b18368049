//! Upstreams that hang, while the well-behaved client's own address and caller go on calling them.

use std::io::{self, Write};

use segl::{Algorithm, GatewayCall, Signer};
use segl_services::tools::dev;
use segl_testpki::Subject;

use super::client::Step;
use super::party::{Manner, Party};
use super::requests::{Post, user};
use super::stage::Stage;
use crate::faults::site::{REPLY, doctor};
use crate::server::{Request, listen, response};

const OVER_SHARE: &str = "calls to this upstream have their share of server.max_requests";

fn hung() -> String {
    listen(|mut stream| _ = io::copy(&mut stream, &mut io::sink()))
}

/// Ten calls a second. The short form does not wait for that to fill the places.
fn callers(stage: &Stage, posts: &[Post], upstream: &str, gets: &'static str) -> Party {
    Party {
        requests: posts.iter().map(|post| post.by(&stage.secret)).collect(),
        at_once: if stage.is_full { 400 } else { 23 },
        per_second: if stage.is_full { 10 } else { 100 },
        gets: (10, if stage.is_full { gets } else { OVER_SHARE }),
        holds: Some((format!(r#"budget="max_requests",kind="upstream",party="{upstream}""#), 0.1)),
        ..Party::default()
    }
}

for_services!(hung_upstream: sts, gateway, testcentre);
fn hung_upstream(stage: &mut Stage) -> Party {
    let url = hung();
    match stage.site.service {
        "sts" => hung_register(stage),
        "gateway" => callers(stage, &[stage.call_to_new_upstream(&url)], &url, OVER_SHARE),
        _ => {
            stage
                .site
                .configure(|it| it.replace("allowed_targets = [", &format!("allowed_targets = ['{url}', ")));
            let check = |number| Post {
                path: format!("/check?url={url}/{number}"),
                content_type: "text/plain".into(),
                body: "<Read/>".into(),
            };
            callers(stage, &Vec::from_iter((0..1000).map(check)), "checks", OVER_SHARE)
        }
    }
}

/// It answers about the doctor, and hangs on her colleague.
fn hung_register(stage: &Stage) -> Party {
    let known = stage.key("user").certificate().subject_serial().unwrap().to_owned();
    let url = listen(move |mut stream| match Request::read(&mut stream) {
        Some(question) if str::from_utf8(&question.body).unwrap().contains(&known) => {
            let answer = format!(r#"{{"version": 1, "entries": [{{"cpr": "{}"}}]}}"#, dev::CPR);
            _ = stream.write_all(&response(200, answer));
        }
        _ => _ = io::copy(&mut stream, &mut io::sink()),
    });
    stage.site.configure(|settings| settings.replace(r#"file = "sts-cpr.csv""#, &format!("url = '{url}'")));
    let colleague = stage.site.dev.ca().issue(Subject::employee("Bo", "Berg", dev::ORGANISATION, dev::CVR));
    stage.site.dev.save("colleague", &colleague.unwrap()).unwrap();
    callers(
        stage,
        &[stage.login(&user("0505050000", "Berg"), "colleague")],
        "registers",
        "register_unavailable",
    )
}

// Anyone may ask for an open path, and must not take the share of those who have a card.
for_services!(hung_open_path: guard);
fn hung_open_path(stage: &mut Stage) -> Party {
    let url = listen(|mut stream| {
        while let Some(request) = Request::read(&mut stream) {
            if request.body.is_empty() {
                _ = io::copy(&mut stream, &mut io::sink());
            }
            _ = stream.write_all(&response(200, REPLY));
        }
    });
    stage.site.set_upstream(&url);
    let request = b"GET /prescriptions?wsdl HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n";
    Party { requests: vec![request.into()], ..callers(stage, &[], "open_paths", OVER_SHARE) }
}

// If that freed nothing, the places would not suffice for so many calls.
for_services!(hung_upstream_whose_callers_hang_up: gateway);
fn hung_upstream_whose_callers_hang_up(stage: &mut Stage) -> Party {
    let url = hung();
    let callers = callers(stage, &[stage.call_to_new_upstream(&url)], &url, "");
    Party {
        manner: Manner::HangsUp,
        per_second: 40,
        gets: (stage.scaled(320), "hung_up"),
        holds: None,
        ..callers
    }
}

// Nobody can log in, so the client keeps the card that it has.
for_services!(hung_sts: gateway);
fn hung_sts(stage: &mut Stage) -> Party {
    let (site, key, running) = (&stage.site, stage.key("user"), stage.start());
    site.log_in_at_gateway().unwrap();
    let login = site.gateway().begin_login(&doctor()).unwrap();
    let signature = key.sign(Algorithm::RsaSha256, login.bytes_to_sign()).unwrap();
    let call = GatewayCall::complete_login(&doctor(), &signature, key.certificate(), site.dev.now()).unwrap();
    running.terminate();
    site.configure(|settings| settings.replace(&site.neighbours.url("sts"), &hung()));
    stage.steps = vec![Step::Work, Step::Health, Step::Ready];
    callers(stage, &[Post::through_gateway(&call)], "sts", "sts_unavailable")
}
