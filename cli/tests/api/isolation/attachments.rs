//! An attachment that is larger than the memory of the gateway or the guard, there and back.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, mpsc};

use blake3::{Hash, Hasher};
use segl::{Call, CardDraft, DgwsVersion, Endpoint, Envelope, Provider, Spool};
use segl_host::client::{GatewayOutcome, SosiClient};
use segl_host::spool::SpoolWriter;
use segl_services::tools::dev;

use super::row::Row;
use super::stage::{MIB, Stage};
use crate::faults::site::{REPLY, SIGNED_PATH, Site, doctor};
use crate::server::listen;

const BODY: &str =
    r#"<Scan><xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:scan"/></Scan>"#;
const MOST_BYTES: u64 = 512 << 20;

/// Bytes that never repeat, and their hash.
fn scan(seed: &str, megabytes: usize) -> (Spool, Hash) {
    let (mut source, mut hasher) = (Hasher::new().update(seed.as_bytes()).finalize_xof(), Hasher::new());
    let (mut writer, mut block) = (SpoolWriter::attachment(), vec![0; 1_000_000]);
    for _ in 0..megabytes {
        source.fill(&mut block);
        hasher.update(&block);
        writer.write(&block).unwrap();
    }
    (writer.finish().unwrap(), hasher.finalize())
}

fn hash_of_scan(message: &Spool) -> Hash {
    let mut scan = Envelope::parse(message).unwrap().spooled_attachment("scan").unwrap().reader();
    let (mut hasher, mut block) = (Hasher::new(), vec![0; 1 << 16]);
    while let length @ 1.. = scan.read(&mut block).unwrap() {
        hasher.update(&block[..length]);
    }
    hasher.finalize()
}

fn receive(stream: &TcpStream) -> Spool {
    let mut reader = BufReader::new(stream);
    let head = Vec::from_iter((&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty()));
    let header = |name| head.iter().find_map(|line| line.strip_prefix(name));
    let body = reader.take(header("content-length: ").unwrap().parse().unwrap());
    SpoolWriter::message(header("content-type: "), 1 << 20, Some(MOST_BYTES)).read_from(body).unwrap()
}

/// A service that verifies each request and answers with `scan`. It reports the hash of the scan that it got, and
/// whether the request was signed.
fn provider(site: &Site, scan: Spool) -> (String, mpsc::Receiver<(Hash, bool)>) {
    let (dev, (report, reports)) = (site.dev.clone(), mpsc::channel());
    let url = listen(move |mut stream| {
        let (request, key, now) = (receive(&stream), dev.key("provider").unwrap(), dev.now());
        let address = format!("http://{}", stream.local_addr().unwrap());
        let provider = Provider::builder(dev.federation().unwrap().federation()).address(&address).build();
        let caller = provider.unwrap().verify(&request, now).unwrap();
        report.send((hash_of_scan(&request), caller.message_signer().is_some())).unwrap();
        let draft = CardDraft::for_system(dev::provider_system().unwrap()).version(DgwsVersion::V1_1);
        let mut reply = caller.reply().spooled_attachment("scan", "image/tiff", &scan);
        if reply.needs_card() {
            let holder = key.certificate();
            reply = reply.card(&draft.issue(holder, Some(holder), &dev.key("sts").unwrap(), now).unwrap());
        }
        let reply = reply.wrap(BODY, now).unwrap().finish(Some(&key)).unwrap();
        let (content_type, length) = (reply.content_type(), reply.spool().size());
        write!(stream, "HTTP/1.1 200 OK\r\nContent-Type: {content_type}\r\nContent-Length: {length}\r\n\r\n")
            .unwrap();
        io::copy(&mut reply.spool().reader(), &mut stream).unwrap();
    });
    (url, reports)
}

fn pass(megabytes: usize, is_signed: bool) {
    let mut row = Row::new(if is_signed { "signed_attachment" } else { "attachment" }, "gateway");
    row.set("load", format!("{megabytes} MB each way"));
    let stage = Stage::new("gateway", true);
    let (site, (there, sent), (back, returned)) =
        (&stage.site, scan("there", megabytes), scan("back", megabytes));
    let (url, reports) = provider(site, back);
    let signer = format!("{{ cvr = '{}', common_name = '{}' }}", dev::PROVIDER_CVR, dev::PROVIDER);
    site.configure(|settings| settings + &format!("[[upstream]]\nurl = '{url}'\nprovider = {signer}\n"));
    site.set_under_server("max_attachments_size = '512MiB'");
    if is_signed {
        site.configure(|it| it.replace("name = \"journal\"\n", "name = 'journal'\ndgws_version = '1.1'\n"));
    }
    let running = stage.start();
    site.log_in_at_gateway().unwrap();

    let call = Call::new().to(&url).action("urn:put").spooled_attachment("scan", "image/tiff", &there);
    let outcome =
        site.gateway().max_attachments_size(MOST_BYTES).call(&doctor(), &call.ignoring_reply(), BODY);
    let GatewayOutcome::Answered(answer) = outcome.unwrap() else { panic!("the doctor is logged in") };
    assert_eq!(reports.try_recv().unwrap(), (sent, is_signed));
    assert_eq!(hash_of_scan(answer.spool()), returned);
    row.set_memory(running.peak_memory(), 96 * MIB);
    row.judge();
}

/// The guard verifies the request as it streams, and signs the reply of a service that knows nothing of DGWS.
fn pass_guard(megabytes: usize, version: DgwsVersion) {
    let mut row =
        Row::new(if version == DgwsVersion::V1_1 { "signed_attachment" } else { "attachment" }, "guard");
    row.set("load", format!("{megabytes} MB each way"));
    let stage = Stage::new("guard", true);
    let (site, (there, sent), (back, returned)) =
        (&stage.site, scan("there", megabytes), scan("back", megabytes));
    let (report, reports) = mpsc::channel();
    site.set_upstream(&listen(move |mut stream| {
        report.send(hash_of_scan(&receive(&stream))).unwrap();
        let start = format!(
            "--part\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\n\r\n{}\r\n\
             --part\r\nContent-ID: <scan>\r\n\r\n",
            REPLY.replace("<Done xmlns=''/>", BODY)
        );
        let content_type = "multipart/related; type=\"application/xop+xml\"; boundary=part";
        write!(stream, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Type: {content_type}\r\n\r\n{start}")
            .unwrap();
        io::copy(&mut back.reader().chain(&b"\r\n--part--\r\n"[..]), &mut stream).unwrap();
    }));
    if megabytes > 64 {
        site.set_under_server("max_attachments_size = '512MiB'");
    }
    let running = stage.start();
    let idle = running.peak_memory();

    let client = SosiClient::builder(site.dev.federation().unwrap().federation())
        .sts(&(site.neighbours.url("sts") + Endpoint::New.path()))
        .system_key(Arc::new(stage.key("system")))
        .max_attachments_size(MOST_BYTES);
    let session =
        client.build().unwrap().session(doctor().version(version)).signer(Arc::new(stage.key("user")));
    let call =
        Call::new().to(&(site.url() + SIGNED_PATH)).action("urn:put").provider(dev::provider_rule().unwrap());
    let answer = session.call(&call.spooled_attachment("scan", "image/tiff", &there), BODY).unwrap();
    assert_eq!(reports.try_recv().unwrap(), sent);
    assert_eq!(hash_of_scan(answer.spool()), returned);
    row.set_memory(running.peak_memory(), idle + 24 * MIB);
    row.judge();
}

#[test]
fn unsigned_through_the_guard() {
    pass_guard(50, DgwsVersion::V1_0_1);
}

#[test]
fn signed_through_the_guard() {
    pass_guard(50, DgwsVersion::V1_1);
}

#[test]
fn unsigned() {
    pass(101, false);
}

#[test]
fn signed() {
    pass(101, true);
}

mod full {
    #[test]
    #[ignore = "slow: ci/quality isolation"]
    fn signed_through_the_guard() {
        super::pass_guard(500, segl::DgwsVersion::V1_1);
    }

    #[test]
    #[ignore = "slow: ci/quality isolation"]
    fn unsigned() {
        super::pass(500, false);
    }

    #[test]
    #[ignore = "slow: ci/quality isolation"]
    fn signed() {
        super::pass(500, true);
    }
}
