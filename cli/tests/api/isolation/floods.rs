//! Parties that send too much.

use std::sync::Arc;
use std::time::Duration;

use segl::{CardDraft, GatewayCall};
use segl_host::clock::SystemClock;
use segl_host::config::ConfigFile;
use segl_services::signer::Admin;
use segl_services::tools::dev;

use super::party::{Party, Source};
use super::requests::{Post, user};
use super::stage::{MIB, OTHER, Stage};

/// From another address and caller: a few connections, each replaced as soon as it is answered.
fn flood(stage: &Stage, posts: &[Post], gets: (usize, &'static str)) -> Party {
    let requests = posts.iter().map(|post| post.by(OTHER)).collect();
    let at_once = if stage.is_full { 8 } else { 2 };
    Party { requests, at_once, per_second: 1000, source: Source::Other, gets, ..Party::default() }
}

fn nonsense(stage: &Stage) -> Post {
    Post { body: "nonsense".into(), ..stage.work() }
}

// Each has an address of its own, so that no party's budget of log lines keeps the pipe from filling.
for_services!(unknown_callers_and_an_unread_log: sts, gateway, guard, signer, testcentre);
fn unknown_callers_and_an_unread_log(stage: &mut Stage) -> Party {
    stage.is_log_unread = true;
    let request = nonsense(stage).by("unknown");
    let (request, gets) = match stage.site.service {
        "sts" => (request, "syntax_error"),
        // These know no callers, and log only what the server itself rejects.
        "guard" | "testcentre" => {
            let text = String::from_utf8(request).unwrap();
            (text.replacen("\r\n", "\r\nContent-Encoding: unknown\r\n", 1).into(), "415 Unsupported")
        }
        _ => (request, "401 Unauthorized"),
    };
    let per_second = if stage.is_full { 200 } else { 1000 };
    Party { requests: vec![request], per_second, source: Source::Many, ..flood(stage, &[], (1000, gets)) }
}

for_services!(refused_in_a_loop: sts, gateway, guard, signer, testcentre);
fn refused_in_a_loop(stage: &mut Stage) -> Party {
    let refusal = if stage.site.service == "signer" { "invalid_argument" } else { "syntax_error" };
    flood(stage, &[nonsense(stage)], (500, refusal))
}

for_services!(logins_with_large_cards: sts, gateway, signer);
fn logins_with_large_cards(stage: &mut Stage) -> Party {
    let surname = "x".repeat(1_000_000);
    let draft = |number| user(&format!("020202{number:04}"), &surname);
    let count = stage.scaled(32);
    match stage.site.service {
        "sts" => flood(stage, &[stage.login(&user(dev::CPR, &surname), "user")], (count, "replay: ")),
        "signer" => flood(stage, &[stage.signing(&draft(0), "a guess")], (count, "not_authorised")),
        _ => {
            let begin = |number| GatewayCall::begin_login(&draft(number), stage.site.dev.now()).unwrap();
            let posts = Vec::from_iter((0..count).map(|number| Post::through_gateway(&begin(number))));
            flood(stage, &posts, (count, "which the gateway does not store"))
        }
    }
}

/// A request that can be sent again and again, and what it gets once the service has read all of it.
fn repeatable(stage: &Stage) -> (Post, &'static str) {
    let path = "/services/level-4";
    match stage.site.service {
        "sts" => (stage.work(), "replay: "),
        "signer" => (stage.work(), "400 Bad Request"),
        "gateway" => (stage.call_with_card(&stage.site.upstream.url()), "200 OK"),
        _ => (Post { path: path.into(), ..stage.call_with_card(&(stage.site.url() + path)) }, "200 OK"),
    }
}

// The most elements that a service will make a tree of.
for_services!(largest_trees: sts, gateway, guard, signer, testcentre);
fn largest_trees(stage: &mut Stage) -> Party {
    let (size, mark) = match stage.site.service {
        "sts" => (MIB, "</soap:Header>"),
        "signer" => (MIB, "</saml:Assertion>"),
        _ => (2 * MIB, "</soap:Header>"),
    };
    let (tree, (post, answer)) = ("<a/>".repeat(stage.scaled(size - (16 << 10)) / 4), repeatable(stage));
    Party { fills_a_core: true, ..flood(stage, &[post.with(&tree, mark)], (1, answer)) }
}

for_services!(largest_messages: sts, gateway, guard, signer, testcentre);
fn largest_messages(stage: &mut Stage) -> Party {
    let mark = if stage.site.service == "signer" { "</saml:Assertion>" } else { "</soap:Body>" };
    let (text, (post, answer)) = (" ".repeat(stage.max_message_size() - (16 << 10)), repeatable(stage));
    Party { fills_a_core: true, ..flood(stage, &[post.with(&text, mark)], (1, answer)) }
}

// Of the client's own caller, with the right secret. Both users' secrets take as long to hash as real ones do.
for_services!(users_retry_loop: signer);
fn users_retry_loop(stage: &mut Stage) -> Party {
    let site = &stage.site;
    let iterations = if stage.is_full { "# " } else { "hash_iterations = 30000 # " };
    site.configure(|settings| settings.replace("hash_iterations", iterations));
    let settings = ConfigFile::read(site.dev.path("signer.toml")).unwrap();
    let admin = Admin::open(&settings, Arc::new(SystemClock), "operator").unwrap();
    admin.reset_secret(dev::CPR, &site.users_secret()).unwrap();
    let enrolled =
        site.folder.run("segl signer enrol --cpr 0202020000 --key dev/user.pem --config dev/signer.toml");
    let printed = enrolled.expect(0).stdout;
    let secret = printed.lines().next().unwrap().strip_prefix("secret: ").unwrap();
    let requests = vec![stage.signing(&user("0202020000", "Berg"), secret).by(&stage.secret)];
    if stage.is_full {
        (stage.interval, stage.samples) = (Duration::from_millis(60), 300);
    }
    let (at_once, gets) = (if stage.is_full { 300 } else { 16 }, (10, "too_many_attempts"));
    Party { requests, at_once, per_second: 1000, gets, ..Party::default() }
}

// The default would take minutes to reach. The client, which is another signer, stays under this.
for_services!(signer_at_its_limit: sts);
fn signer_at_its_limit(stage: &mut Stage) -> Party {
    let limit = if stage.is_full { 600 } else { 30 };
    stage.site.configure(|settings| format!("logins_per_signer = {limit}\n{settings}"));
    let system = CardDraft::for_system(dev::system().unwrap());
    let running = stage.start();
    for login in (0..limit).map(|_| stage.login(&system, "system")) {
        assert_eq!(stage.send(&login).unwrap().status(), 200);
    }
    running.terminate();
    flood(stage, &[stage.login(&system, "system")], (10, "replay_store_full"))
}
