//! `segl serve guard` as a process, with the manual's own examples.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use segl::{Envelope, SoapVersion};

use crate::faults::site::{REPLY, Site, assert_says};
use crate::login::readdressed;
use crate::server::{Request, listen, response};
use crate::services::{Running, block};

const MANUAL: &str = include_str!("../../../docs/guard.md");

/// A service that accepts everything, and the number of requests that it has had.
fn service() -> (String, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let url = listen(move |mut stream| {
        while let Some(request) = Request::read(&mut stream) {
            counted.fetch_add(1, Ordering::SeqCst);
            let soap = Envelope::parse(&request.body).map(|envelope| envelope.headers().soap_version());
            let reply = match soap {
                Ok(SoapVersion::V1_2) => REPLY.replace(
                    "http://schemas.xmlsoap.org/soap/envelope/",
                    "http://www.w3.org/2003/05/soap-envelope",
                ),
                _ => REPLY.into(),
            };
            _ = stream.write_all(&response(200, reply));
        }
    });
    (url, calls)
}

/// The manual's TOML blocks `indices`, as one `guard.toml` in the folder that has `dev`.
fn start_from_manual(site: &Site, indices: &[usize], upstream: &str) -> Running {
    let settings = String::from_iter(indices.iter().map(|index| block(MANUAL, "toml", *index)));
    let settings = readdressed(&settings, &site.neighbours).replace("http://127.0.0.1:8000", upstream);
    site.folder.write("guard.toml", settings.replace("127.0.0.1:8080", &site.address().to_string()));
    let command = format!("segl serve guard --config guard.toml --listen {}", site.address());
    Running::until(&site.folder, site.folder.command(&command), "listening on ")
}

#[test]
fn segl_check_passes_with_the_first_settings_and_only_good_requests_reach_the_service() {
    let (site, (upstream, calls)) = (Site::new("guard"), service());
    let running = start_from_manual(&site, &[0], &upstream);
    let checked = site.folder.run(&format!("segl check {}/journal --dev dev --strict --json", site.url()));
    let results = checked.expect(0).json();
    let good = results.iter().filter(|result| result["detail"] == "accepted").count();
    assert!(good >= 5 && results.len() > 20);
    assert_eq!(calls.load(Ordering::SeqCst), good);
    running.terminate();
    site.folder.run("segl audit verify guard-audit.db").expect(0);
    let log = site.folder.text("log");
    assert!(!log.contains("0101010000") && !log.contains("Sørensen"), "{log}");
}

#[test]
fn segl_check_passes_in_every_version_and_dialect_with_a_key_a_card_and_the_policy() {
    let (site, (upstream, _)) = (Site::new("guard"), service());
    site.folder.write("policy.toml", block(MANUAL, "toml", 1));
    site.folder.write("read.xml", "<Read xmlns='urn:journal'><Patient>0404140000</Patient></Read>");
    let _running = start_from_manual(&site, &[0, 2], &upstream);
    let check = format!(
        "segl check {}/journal --dev dev --strict --body read.xml --action urn:journal:Read",
        site.url()
    );
    let idws = "--audience https://segl.test/idws --patient-element {urn:journal}Patient";
    for options in
        ["--dgws 1.0", "--soap 1.2", "--dgws 1.1 --minimum-level 4", idws, &format!("{idws} --dialect xua")]
    {
        site.folder.run(&format!("{check} {options}")).expect(0);
    }
    site.folder.run("segl audit search guard-audit.db --patient 040414-0000").expect(0).says("call_accepted");
}

/// A limit on the size of files stands in for a full disk, as it does for the token service.
#[test]
fn a_call_that_cannot_be_recorded_never_reaches_the_service() {
    let (site, (upstream, calls)) = (Site::new("guard"), service());
    site.set_upstream(&upstream);
    // With no entry for the store, the audit log is all that a call writes to.
    site.folder.write("dev/guard-policy.toml", "retransmission_window = '0s'");
    let (serve, mut command) = (site.command(), site.folder.command("sh -c"));
    command.args(["trap '' XFSZ; exec \"$@\"", "sh"]).arg(serve.get_program()).args(serve.get_args());
    let running = Running::until(&site.folder, command, "listening on ");
    let limit = |bytes| {
        site.folder.run(&format!("prlimit --pid {} --fsize={bytes}:", running.process.id())).expect(0)
    };
    let check = || site.folder.run(&format!("segl check {} --dev dev", site.url()));

    limit("4096");
    check().expect(1).says("store_unavailable");
    assert_says(site.work(), "store_unavailable");
    assert_eq!((calls.load(Ordering::SeqCst), site.get("/ready").0), (0, 503));
    limit("unlimited");
    site.assert_recovered_with_nothing_lost();
}
