//! Servers that a service depends on hang, trickle, lie about their length or never end.

use std::fs;
use std::thread;
use std::time::Duration;

use segl_host::clock::ManualClock;
use segl_host::http::HttpClient;
use segl_services::platform::server::Server;
use segl_services::tools::dev;

use super::relay::{Conduct, MISCONDUCT, Relay};
use super::site::{Site, assert_says, doctor, eventually};
use crate::services::{Running, block};
use crate::support::run;

/// The words with which an outgoing call explains each conduct.
fn cause(conduct: Conduct, when_cut_short: &'static str) -> &'static str {
    match conduct {
        Conduct::Hangs | Conduct::Trickles => "timed out",
        Conduct::OverstatesLength => "ended before",
        Conduct::EndlessBody => "max_response_size",
        Conduct::EndlessHeaders => "header",
        _ => when_cut_short,
    }
}

fn with_quick_calls(service: &'static str) -> Site {
    let site = Site::new(service);
    site.configure(|settings| settings + "\n[http]\ntimeout = '3s'\nmax_response_size = '1MiB'\n");
    site
}

/// A relay in front of the server at `url`.
fn before(site: &Site, url: String) -> Relay {
    let (http, bearer) =
        (site.http.clone(), format!("Bearer {}", site.dev.system_secret().unwrap().reveal()));
    Relay::start(move |request| {
        let headers = [("Content-Type", "text/xml"), ("Authorization", &bearer)];
        http.post(&(url.clone() + request.path()), &headers, &request.body).unwrap().into_body()
    })
}

/// The operator's log has had `words` since the last look.
#[track_caller]
fn assert_logged(site: &Site, seen: &mut usize, words: &str) {
    eventually(|| site.folder.text("log")[*seen..].contains(words));
    *seen = site.folder.text("log").len();
}

for_services!(a_bad_back_end_stops_logins_until_it_mends: sts);
fn a_bad_back_end_stops_logins_until_it_mends(service: &'static str) {
    let site = with_quick_calls(service);
    let back_end =
        Relay::start(|_| format!(r#"{{"version": 1, "entries": [{{"cpr": "{}"}}]}}"#, dev::CPR).into());
    let table = format!("url = '{}'\ncache = '0s'\ntimeout = '3s'", back_end.url());
    site.configure(|settings| settings.replace("file = \"sts-cpr.csv\"", &table));
    let (_running, mut seen) = (site.start(), 0);
    for conduct in MISCONDUCT {
        site.work().unwrap();
        back_end.behave(conduct);
        assert_says(site.work(), "register_unavailable");
        assert_logged(&site, &mut seen, cause(conduct, "not JSON"));
        back_end.behave(Conduct::Honest);
    }
    site.assert_recovered_with_nothing_lost();
}

for_services!(a_bad_upstream_fails_its_own_call_only: gateway);
fn a_bad_upstream_fails_its_own_call_only(service: &'static str) {
    let site = with_quick_calls(service);
    let (_running, mut seen) = (site.start(), 0);
    site.begin();
    for conduct in MISCONDUCT {
        site.upstream.behave(conduct);
        if conduct == Conduct::UnderstatesLength {
            // An answer is passed on as it is, so it is the caller who finds it cut short.
            assert_says(site.work(), "cut short");
        } else {
            assert_says(site.work(), "transport_failed");
            assert_logged(&site, &mut seen, cause(conduct, ""));
        }
        site.upstream.behave(Conduct::Honest);
        site.work().unwrap();
    }
    site.upstream.behave(Conduct::AnswersTwice);
    (0..3).for_each(|_| site.work().unwrap());
    site.assert_recovered_with_nothing_lost();
}

for_services!(many_endless_answers_at_once_take_bounded_memory: gateway);
fn many_endless_answers_at_once_take_bounded_memory(service: &'static str) {
    const CALLS: usize = 32;
    let site = Site::new(service);
    let running = site.start();
    site.begin();
    site.upstream.behave(Conduct::EndlessBody);
    thread::scope(|scope| {
        (0..CALLS).for_each(|_| drop(scope.spawn(|| assert_says(site.work(), "transport_failed"))));
    });
    // Each on its own may take 64 MiB.
    let peak = running.peak_memory() >> 20;
    assert!(peak < 512, "{peak} MiB");
    site.assert_recovered_with_nothing_lost();
}

for_services!(a_bad_token_service_stops_logins_and_no_calls: gateway);
fn a_bad_token_service_stops_logins_and_no_calls(service: &'static str) {
    let site = with_quick_calls(service);
    let real = site.neighbours.url("sts");
    let sts = before(&site, real.clone());
    site.configure(|settings| {
        "sts_timeout = '3s'\n".to_owned() + &settings.replace(&(real + "/"), &sts.url())
    });
    let _running = site.start();
    site.begin();
    for conduct in MISCONDUCT {
        sts.behave(conduct);
        assert_says(site.log_in_at_gateway(), "sts_unavailable");
        site.work().unwrap();
        sts.behave(Conduct::Honest);
        // The token service has issued the card whose answer was lost, so that login is spent.
        assert_says(site.log_in_at_gateway(), "login_refused");
        site.log_in_at_gateway().unwrap();
    }
    site.assert_recovered_with_nothing_lost();
}

for_services!(a_bad_signing_server_is_an_error_to_its_client: signer);
fn a_bad_signing_server_is_an_error_to_its_client(service: &'static str) {
    let mut site = Site::new(service);
    let (_running, relay) = (site.start(), before(&site, site.url()));
    site.http =
        HttpClient::builder().timeout(Duration::from_secs(3)).max_response_size(1 << 20).build().unwrap();
    let sign = || {
        let pending = doctor().prepare(None, site.dev.now())?;
        site.signing_server(&relay.url()).sign(&pending, dev::CPR, &site.users_secret()).map(drop)
    };
    for conduct in MISCONDUCT {
        relay.behave(conduct);
        assert_says(sign(), cause(conduct, "transport_failed"));
        relay.behave(Conduct::Honest);
        sign().unwrap();
    }
}

for_services!(a_bad_crl_server_stops_nothing_and_its_next_list_counts: sts, gateway, guard, testcentre);
fn a_bad_crl_server_stops_nothing_and_its_next_list_counts(service: &'static str) {
    let site = with_quick_calls(service);
    // The service has the list from a file, and its successors only from the server.
    let current = site.dev.path("issuing.crl");
    fs::copy(&current, site.dev.path("first.crl")).unwrap();
    let ca = Relay::start(move |_| fs::read(&current).unwrap());
    let trust = site.folder.text("dev/federation.toml").replace("issuing.crl", "first.crl");
    site.folder.write("dev/downloading.toml", format!("crl_urls = ['{}']\n{trust}", ca.url()));
    site.configure(|settings| {
        "federation = 'downloading.toml'\n".to_owned()
            + &settings.replace("federation = \"federation.toml\"", "")
    });
    let clock = ManualClock::new(site.dev.now());
    let mut server = None;
    for conduct in MISCONDUCT {
        // A start downloads at once, where a running service would pause for a minute.
        drop(server.take());
        ca.behave(conduct);
        server = Some(site.start_by(&clock));
        site.begin();
        eventually(|| site.get("/metrics").1.contains("segl_crl_downloads_total{outcome=\"failed\"} 1"));
    }
    site.assert_recovered_with_nothing_lost();

    site.dev.revoke(if service == "sts" { "user" } else { "sts" }).unwrap();
    ca.behave(Conduct::Honest);
    clock.set(site.dev.now() + Duration::from_secs(61));
    server.iter().for_each(Server::refresh);
    assert_says(site.work(), if service == "gateway" { "login_required" } else { "certificate_revoked" });
}

for_services!(a_token_that_stops_signing_is_an_obstacle: sts);
fn a_token_that_stops_signing_is_an_obstacle(service: &'static str) {
    let site = Site::new(service);
    let (tokens, settings) = (site.folder.path("tokens"), site.folder.path("softhsm2.conf"));
    fs::create_dir(&tokens).unwrap();
    fs::write(&settings, format!("directories.tokendir = {}\n", tokens.display())).unwrap();
    let softhsm = |options: &str| {
        let mut command = site.folder.command(&format!("softhsm2-util {options} --pin 123456"));
        run(command.env("SOFTHSM2_CONF", &settings)).expect(0);
    };
    let import = || softhsm("--import dev/sts.pem --token=segl --label sts --id 01");
    softhsm("--init-token --free --label=segl --so-pin 12345678");
    import();
    site.folder.write("dev/token.pin", "123456");
    let table = block(include_str!("../../../../docs/sts.md"), "toml", 1);
    site.configure(|settings| settings.replace("key = { file = \"sts.pem\" }", "") + table);
    let mut command = site.command();
    command.env("SOFTHSM2_CONF", &settings);
    let _running = Running::until(&site.folder, command, "listening on ");
    site.begin();

    let (token, away) =
        (fs::read_dir(&tokens).unwrap().next().unwrap().unwrap().path(), site.folder.path("away"));
    for folder in [&token, &tokens] {
        fs::rename(folder, &away).unwrap();
        assert_says(site.work(), "sts_unavailable");
        fs::rename(&away, folder).unwrap();
        eventually(|| site.get("/ready").0 == 200);
    }
    for object in fs::read_dir(token).unwrap().flatten() {
        if !["token.object", "token.lock", "generation"].iter().any(|own| object.file_name() == *own) {
            fs::remove_file(object.path()).unwrap();
        }
    }
    assert_says(site.work(), "sts_unavailable");
    assert!(site.get("/ready").1.contains("no private RSA key"));
    import();
    eventually(|| site.get("/ready").0 == 200);
    site.assert_recovered_with_nothing_lost();
}
