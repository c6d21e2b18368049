//! Real messages from the national test federation, and those that other libraries wrote.

use std::collections::HashMap;
use std::path::Path;

use serde_json::Value;

use crate::support::{Folder, run};

#[test]
fn every_row_of_cards_tsv_gives_its_answer() {
    let Some(shared) = segl_testpki::shared_folder() else { return };
    let corpus = shared.join("corpus");
    let table = std::fs::read_to_string(corpus.join("cards.tsv")).unwrap();
    assert!(table.lines().count() > 20);
    let folder = Folder::new();
    for row in table.lines().skip(1) {
        let [file, federation, at, expect, id, kind, level, surname, system, why] =
            row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("not ten columns: {row}")
        };
        let line = format!("segl verify --json --federation federations/{federation}.toml --at {at} {file}");
        let answer =
            run(folder.command(&line).current_dir(&corpus)).expect((expect != "ok").into()).json().remove(0);
        let text = |pointer| match answer.pointer(pointer) {
            Some(Value::String(text)) => text.clone(),
            other => other.map_or("-".to_owned(), Value::to_string),
        };
        let card =
            ["/card/id", "/card/type", "/card/level", "/card/user/surname", "/card/system/name"].map(text);
        assert_eq!(card, [id, kind, level, surname, system], "{row}");
        assert_eq!(text("/error/fault"), if expect == "ok" { "-" } else { expect }, "{row}");
        if why == "indented after signing" {
            assert!(text("/error/message").contains("probably indented after signing"), "{row}: {answer}");
        }
    }
}

/// The rows of `manifest.tsv` in `folder`, by column.
fn manifest(folder: &Path) -> Vec<HashMap<String, String>> {
    let table = std::fs::read_to_string(folder.join("manifest.tsv")).unwrap();
    let mut rows = table.lines().map(|row| row.split('\t').map(str::to_owned));
    let columns = rows.next().unwrap();
    let rows = Vec::from_iter(rows.map(|row| columns.clone().zip(row).collect()));
    assert!(rows.len() > 50);
    rows
}

/// The line of `segl inspect --json`, and what it takes the file for: a DGWS message's form, or else the kind.
fn inspect(folder: &Path, arguments: &str) -> (Value, String) {
    let line = run(Folder::new().command(&format!("segl inspect --json {arguments}")).current_dir(folder))
        .json()
        .remove(0);
    let first = &line["parts"][0];
    let kind = first["form"].as_str().or(first["kind"].as_str()).unwrap_or("unreadable").to_owned();
    (line, kind)
}

fn checks(line: &Value) -> impl Iterator<Item = &Value> {
    line["parts"].as_array().unwrap().iter().flat_map(|part| part["checks"].as_array().unwrap())
}

#[test]
fn inspect_names_every_file_of_the_corpus_and_finds_its_broken_signatures() {
    let Some(corpus) = segl_testpki::shared_folder().map(|shared| shared.join("corpus")) else { return };
    for row in manifest(&corpus) {
        let kinds: &[&str] = match row["kind"].as_str() {
            // It repeats its request's headers, card and all, so only its operation's name says that it is a reply.
            "dgws-reply" if row["file"].contains("cprabbs") => &["request"],
            "dgws-reply" => &["reply"],
            "dgws-request" => &["request"],
            "bootstrap-token" => &["bootstrap_token"],
            "exchange-request" => &["exchange_request", "ws_trust_request"],
            "exchange-response" => &["exchange_response"],
            "fault" => &["sts_fault"],
            "id-card" => &["id_card", "security_header"],
            "idws" | "idws-request" => &["idws_request"],
            "idws-response" => &["idws_response"],
            "oiosaml" => &["login_assertion"],
            "sts-request" if row["file"].contains("to-oiosaml") => &["exchange_request"],
            "sts-request" => &["login_request"],
            "sts-response" => &["login_response"],
            "crl" | "wsdl" | "xsd" => &["unreadable"],
            _ => &["certificate"],
        };
        let (line, kind) = inspect(&corpus, &row["file"]);
        assert!(kinds.contains(&kind.as_str()), "{kind}: {row:?}");
        let mut signatures = checks(&line).filter(|it| it["name"].as_str().unwrap().ends_with("signature"));
        let is_broken = signatures.any(|it| it["state"] == "failed") || line["readable"] == false;
        if row["verdict"].contains("mismatch") || row["verdict"].split(" ; ").all(|it| it == "intact") {
            assert_eq!(is_broken, row["verdict"].contains("mismatch"), "{row:?}");
        }
    }
}

#[test]
fn inspect_names_what_other_libraries_wrote_and_agrees_with_its_receiver() {
    let Some(peers) = segl_testpki::shared_folder().map(|shared| shared.join("peers")) else { return };
    for row in manifest(&peers) {
        let (file, to, must_give) = (&row["file"], &row["sent_to"], &row["must_give"]);
        let arguments = format!("--federation federation.toml --at {} {file}", row["at"]);
        let expected = match (to.split('/').nth(1), must_give.split(' ').next().unwrap()) {
            (Some("sts"), _) => "login_request",
            (Some("sosigw"), _) if !to.contains("proxy") => "gateway_request",
            (Some(_), _) => "request",
            (None, "reply") => "reply",
            (None, "service_fault") => "fault",
            (None, "card") => "login_response",
            (None, _) => "sts_fault",
        };
        let (line, kind) = inspect(&peers, &arguments);
        assert_eq!(kind, expected, "{file}");
        if !to.starts_with('/') {
            let request =
                if kind.starts_with("login") || kind == "sts_fault" { "login_request" } else { "request" };
            assert_eq!(inspect(&peers, &arguments.replace(".xml", ".segl-request.xml")).1, request, "{file}");
        }
        // The gateway's answer depends on who is logged in, and these on the token service's lists.
        if to.starts_with("/sosigw") || ["not_authorised", "cpr_mismatch"].contains(&must_give.as_str()) {
            continue;
        }
        let failures = checks(&line).chain([&line["error"]]).filter(|it| it["state"] == "failed");
        let last = failures.last().map(|it| it["code"].as_str().unwrap_or("no code"));
        let is_refused = to.starts_with('/') && !must_give.starts_with("accepted");
        assert_eq!(last, must_give.split(' ').next().filter(|_| is_refused), "{file}: {line}");
    }
}

#[test]
fn inspect_says_which_federation_and_time_a_national_message_needs() {
    let Some(corpus) = segl_testpki::shared_folder().map(|shared| shared.join("corpus")) else { return };
    let (folder, file) = (Folder::with_federation(), "restored/2025-cpr-system-card-oces3.xml");
    folder.write("real.xml", std::fs::read(corpus.join(file)).unwrap());
    let ran =
        folder.run("segl inspect --federation federation.toml --at 2031-03-04T10:00:00Z real.xml").expect(0);
    let ran = ran.says("segl federation init test FOLDER --allow-sha1").says("allowing that would not help");
    let time = ran.stdout.split_once(" is when it was made").unwrap().0.rsplit(' ').next().unwrap();
    let (line, _) = inspect(&corpus, &format!("--federation federations/oces3-test.toml --at {time} {file}"));
    assert_eq!(line["federation"], "federations/oces3-test.toml");
    let unpassed = checks(&line).filter(|it| it["state"] != "passed").map(|it| &it["name"]);
    assert_eq!(Vec::from_iter(unpassed), ["revocation"]);
}
