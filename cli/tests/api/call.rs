//! What `segl call` prints of a reply that comes as a MIME package.

use std::sync::Arc;

use segl::Provider;
use segl_host::clock::SystemClock;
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
