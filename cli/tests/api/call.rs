//! What `segl call` sends, and what it prints and saves of a reply.

use std::sync::{Arc, mpsc};

use segl::{Envelope, Provider};
use segl_host::clock::SystemClock;
use segl_host::spool::SpoolWriter;
use segl_services::tools::dev::{self, DevFederation, DevServices};

use crate::login::running;
use crate::server::{response, serve};
use crate::support::{Folder, Ran, SYSTEM};

const INCLUDE: &str = r#"<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:part"/>"#;

/// Calls a service behind someone who moves the dose in its reply to an attachment.
fn call(folder: &Folder, services: &DevServices, root_type: &'static str, options: &str) -> Ran {
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let provider =
        Provider::builder(dev.federation().unwrap().federation()).signs_receipts().build().unwrap();
    let url = serve(move |request| {
        let reply = provider.verify(&request.body, dev.now()).unwrap().reply();
        let reply = reply.wrap("<Dose>2500</Dose>", dev.now()).unwrap();
        let reply = reply.finish(Some(&dev.key("provider").unwrap())).unwrap();
        let moved = str::from_utf8(reply.bytes()).unwrap().replace(">2500<", &format!(">{INCLUDE}<"));
        let parts =
            format!("--b\r\nContent-Type: {root_type}\r\n\r\n{moved}\r\n--b\r\nContent-ID: <part>\r\n\r\n");
        response(200, [parts.as_bytes(), b"\xdb\x9d\x34\r\n--b--\r\n"].concat())
    });
    folder.write("body.xml", "<Read/>");
    send(folder, services, &url, options)
}

/// Sends `body.xml`.
fn send(folder: &Folder, services: &DevServices, url: &str, options: &str) -> Ran {
    let sts = format!("--sts {}/sts/services/NewSecurityTokenService", services.url("sts"));
    let login = format!("--federation dev/federation.toml {sts} {SYSTEM} --key dev/system.pem");
    folder.run(&format!("segl call {url}/ body.xml {login} {options}"))
}

fn receipt_from(name: &str) -> String {
    format!("--receipt --provider-name={name} --provider-cvr {}", dev::PROVIDER_CVR)
}

#[test]
fn a_signed_value_is_printed_as_it_was_signed_and_an_attachment_that_is_left_out_is_mentioned() {
    let (folder, services) = running();
    let receipt = receipt_from(dev::PROVIDER);
    call(&folder, &services, "application/xop+xml", &receipt).expect(0).says(">2500</Dose>");
    call(&folder, &services, "text/xml", &receipt).expect(1).says("signature_invalid");
    call(&folder, &services, "application/xop+xml", "").expect(0).says(INCLUDE).says("--raw");
}

#[test]
fn the_providers_name_can_be_exact_and_cannot_be_empty() {
    let (folder, services) = running();
    let call = |options: &str| call(&folder, &services, "application/xop+xml", options);
    let (whole, start) = (receipt_from(dev::PROVIDER), receipt_from(&dev::PROVIDER[..4]));
    call(&start).expect(0);
    call(&format!("{start} --provider-exact")).expect(1).says("reply_mismatch");
    call(&format!("{whole} --provider-exact")).expect(0);
    call(&receipt_from("")).expect(2).says("--provider-name");
}

fn envelope(headers: &str, body: &str) -> String {
    let soap = "xmlns='http://schemas.xmlsoap.org/soap/envelope/'";
    format!("<Envelope {soap}><Header>{headers}</Header><Body>{body}</Body></Envelope>")
}

const TO_TWICE: &str =
    "<To xmlns='http://www.w3.org/2005/08/addressing'/><To xmlns='http://www.w3.org/2005/08/addressing'/>";

#[test]
fn raw_prints_what_came_whatever_is_wrong_with_it() {
    let (folder, services) = running();
    folder.write("body.xml", "<Read/>");
    for (status, reply, words) in [
        (200, envelope("", "\n<Name>&#x1E;</Name>"), "line 2, column 7"),
        (500, envelope(TO_TWICE, "<Fault><faultstring>No access</faultstring></Fault>"), "No access"),
        (502, "<html>Bad gateway".to_owned(), "check the address"),
    ] {
        let answer = response(status, &reply);
        let url = serve(move |_| answer.clone());
        assert_eq!(send(&folder, &services, &url, "").expect(1).says(words).stdout, "");
        assert_eq!(send(&folder, &services, &url, "--raw").expect(1).stdout, reply);
    }
}

#[test]
fn an_envelope_that_cannot_be_taken_is_not_sent() {
    let (folder, services) = running();
    let (sender, requests) = mpsc::channel();
    let url = serve(move |request| {
        sender.send(request.body).unwrap();
        response(202, "")
    });
    for (file, words) in [
        (envelope(TO_TWICE, "<Read/>"), "wsa:To twice"),
        (envelope("", "<Read/>").replace("envelope/", "envelope"), "namespace"),
        (format!("<!-- saved -->{}", envelope("", "<Read>")), "line 1"),
        (
            "--b\r\n\r\n<Read/>\r\n--b\r\nContent-ID: <scan>\r\n\r\nscan\r\n--b--".to_owned(),
            "not a SOAP envelope",
        ),
    ] {
        folder.write("body.xml", file);
        send(&folder, &services, &url, "").expect(2).says("body.xml").says(words);
    }
    folder.write("body.xml", envelope("", "<Read/>"));
    send(&folder, &services, &url, "").expect(0);
    assert_eq!(requests.try_iter().count(), 1);
}

#[test]
fn attachments_are_saved_under_safe_names_and_replace_nothing() {
    let (folder, services) = running();
    folder.write("body.xml", "<Read/>");
    let answering_with = |headers: &str, body: &str, last_encoding: &str| {
        let package = format!(
            "--b\r\n\r\n{}\r\n--b\r\nContent-ID: <../C:\\scan.pdf>\r\n\r\nfirst\r\n\
             --b\r\nContent-Transfer-Encoding: {last_encoding}\r\n\r\nc2Vjb25k\r\n--b--",
            envelope(headers, body)
        );
        serve(move |_| response(200, &package))
    };
    let answering = |body, last_encoding| answering_with("", body, last_encoding);
    let call = |url: &str, options: &str| send(&folder, &services, url, options);
    let url = answering("<Done/>", "base64");
    call(&url, "").expect(0).says("not saved; --attachments");
    call(&url, "--attachments parts").expect(0).says("<Done");
    assert_eq!([folder.text("parts/1-.._C__scan.pdf"), folder.text("parts/2-part_2")], ["first", "second"]);
    call(&url, "--attachments parts").expect(2).says("not empty");

    call(&answering("<Done/>", "x-own"), "--attachments some").expect(1).says("attachment 2 is not saved");
    call(&answering("<Fault/>", "base64"), "--attachments fault").expect(1).says("service_fault");
    assert_eq!([folder.text("some/1-.._C__scan.pdf"), folder.text("fault/2-part_2")], ["first", "second"]);
    call(&answering_with(TO_TWICE, "<Fault/>", "base64"), "--attachments flawed").expect(1);
    assert_eq!(folder.text("flawed/2-part_2"), "second");
    call(&url, &format!("--attachments unsigned {}", receipt_from(dev::PROVIDER))).expect(1);
    assert_eq!(std::fs::read_dir(folder.path("unsigned")).unwrap().count(), 0);
}

#[test]
fn a_large_signed_attachment_is_sent_returned_and_saved() {
    let (folder, services) = running();
    let dev = DevFederation::open(&folder.path("dev"), Arc::new(SystemClock)).unwrap();
    let provider =
        Provider::builder(dev.federation().unwrap().federation()).signs_receipts().build().unwrap();
    let body = format!("<Scan>{INCLUDE}</Scan>");
    folder.write("body.xml", &body);
    let url = serve(move |request| {
        let content_type = request.head.lines().find_map(|line| line.strip_prefix("content-type: "));
        let request =
            SpoolWriter::message(content_type, 100_000, Some(1 << 30)).read_from(&request.body[..]).unwrap();
        let caller = provider.verify(&request, dev.now()).unwrap();
        let scan = Envelope::parse(&request).unwrap().spooled_attachment("part").unwrap();
        let reply = caller.reply().spooled_attachment("part", "image/tiff", &scan).wrap(&body, dev.now());
        let reply = reply.unwrap().finish(Some(&dev.key("provider").unwrap())).unwrap();
        let head =
            format!("HTTP/1.1 200 -\r\nContent-Type: {}\r\nConnection: close\r\n\r\n", reply.content_type());
        [head.as_bytes(), reply.bytes()].concat()
    });
    let scan = "A scan of two megabytes.\r\n".repeat(80_000);
    folder.write("scan.tiff", &scan);
    let call = |options: &str| {
        let signed = format!("--level5 {} --attach part image/tiff", receipt_from(dev::PROVIDER));
        send(&folder, &services, &url, &format!("{signed} {options}"))
    };
    call("scan.tiff --attachments parts").expect(0).says(INCLUDE);
    assert!(folder.text("parts/1-part") == scan);
    call("scan.tiff --attachments few --max-attachments-size 1MiB").expect(1).says("`max_attachments_size`");
    call("missing.tiff").expect(2).says("missing.tiff: it does not exist");
}

#[test]
fn an_option_that_has_no_effect_is_warned_of() {
    let (folder, services) = running();
    let url = serve(|_| response(202, ""));
    let action = "<Action xmlns='http://www.w3.org/2005/08/addressing'>urn:read</Action>";
    folder.write("body.xml", envelope(action, "<Read/>"));
    for (options, words) in [
        ("--provider-name Other --provider-cvr 99999999", "add --receipt"),
        ("--soap12", "sent as SOAP 1.1"),
        ("--action urn:write", "another wsa:Action"),
    ] {
        send(&folder, &services, &url, options).expect(0).says(words);
    }
    assert_eq!(send(&folder, &services, &url, "--action urn:read").expect(0).stderr, "");
}
