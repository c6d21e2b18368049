//! Clients that hold on to what they have, from the well-behaved client's own address and caller.

use std::io::Write;
use std::sync::Arc;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::party::{Manner, Party};
use super::requests::{Post, get};
use super::stage::{MIB, Stage};
use crate::faults::site::REPLY;
use crate::server::{Request, listen};

for_services!(idle_connections: sts, gateway, guard, signer, testcentre);
fn idle_connections(stage: &mut Stage) -> Party {
    let at_once = stage.scaled(512);
    Party {
        requests: vec![get("/health")],
        at_once,
        per_second: 200,
        gets: (at_once, "200 OK"),
        holds: Some((r#"budget="max_connections",kind="addresses""#.into(), 0.9)),
        ..Party::default()
    }
}

/// All of `post` with a body of `size`, but for its last byte.
fn stalled(post: Post, size: usize, secret: &str) -> Vec<Vec<u8>> {
    let mut request = Post { body: vec![b' '; size], ..post }.by(secret);
    request.pop();
    vec![request]
}

for_services!(stalled_uploads_to_an_unknown_path: sts, gateway, signer, testcentre);
fn stalled_uploads_to_an_unknown_path(stage: &mut Stage) -> Party {
    Party {
        requests: stalled(Post { path: "/nowhere".into(), ..stage.work() }, stage.scaled(64 * MIB), "none"),
        at_once: 4,
        per_second: 100,
        manner: Manner::Stays,
        gets: (4, "404 Not Found"),
        ..Party::default()
    }
}

// Together they would take more than `max_buffered_size`.
for_services!(stalled_large_uploads: sts, gateway, guard, signer, testcentre);
fn stalled_large_uploads(stage: &mut Stage) -> Party {
    let size = stage.max_message_size();
    let at_once = stage.scaled(256 * MIB) / size + 2;
    Party {
        requests: stalled(stage.work(), size, &stage.secret),
        at_once,
        per_second: 200,
        manner: Manner::Stays,
        gets: (1, "share of server.max_buffered_size"),
        holds: Some((stage.own_share("max_buffered_size"), 0.2)),
        ..Party::default()
    }
}

// More than `max_connections`, and each that is closed comes back.
for_services!(stalled_small_uploads: sts, gateway, guard, signer, testcentre);
fn stalled_small_uploads(stage: &mut Stage) -> Party {
    Party {
        requests: stalled(stage.work(), 7000, &stage.secret),
        at_once: stage.scaled(600),
        per_second: if stage.is_full { 200 } else { 100 },
        gets: (10, "closed"),
        holds: Some((stage.own_share("max_connections"), 0.9)),
        ..Party::default()
    }
}

fn readers(stage: &Stage, request: Vec<u8>, share: String) -> Party {
    Party {
        requests: vec![request],
        at_once: if stage.is_full { 30 } else { 6 },
        per_second: 30,
        manner: Manner::ReadsSlowly,
        gets: (1, "200 OK"),
        holds: Some((share, 0.2)),
        ..Party::default()
    }
}

/// Of an upstream that answers with these headers and this body.
fn readers_through_gateway(stage: &Stage, headers: &str, body: &[u8], budget: &str) -> Party {
    let head = format!("HTTP/1.1 200 OK\r\nConnection: close\r\n{headers}\r\n\r\n");
    let answer = Arc::new([head.as_bytes(), body].concat());
    let url = listen(move |mut stream| _ = Request::read(&mut stream).map(|_| stream.write_all(&answer)));
    readers(stage, stage.call_to_new_upstream(&url).by(&stage.secret), stage.own_share(budget))
}

fn document(stage: &Stage) -> String {
    "U2NhbiBvZiBhIGxldHRlci4u".repeat(stage.scaled(60_000_000) / 24)
}

fn large_reply(stage: &Stage) -> String {
    REPLY.replace("<Done xmlns=''/>", &format!("<Done xmlns=''>{}</Done>", document(stage)))
}

for_services!(slow_readers: sts, gateway);
fn slow_readers(stage: &mut Stage) -> Party {
    if stage.site.service == "sts" {
        stage.site.folder.write("dev/large.crl", document(stage));
        stage
            .site
            .configure(|settings| settings.replace("publish_crls = [", "publish_crls = ['large.crl', "));
        return readers(stage, get("/crls/large.crl"), stage.own_share("max_buffered_size"));
    }
    let reply = large_reply(stage);
    let headers = format!("Content-Type: text/xml\r\nContent-Length: {}", reply.len());
    readers_through_gateway(stage, &headers, reply.as_bytes(), "max_buffered_size")
}

for_services!(slow_readers_of_chunks: gateway);
fn slow_readers_of_chunks(stage: &mut Stage) -> Party {
    let chunk = |bytes: &[u8]| [format!("{:x}\r\n", bytes.len()).as_bytes(), bytes, b"\r\n"].concat();
    let chunks = Vec::from_iter(large_reply(stage).as_bytes().chunks(8192).chain([&[][..]]).map(chunk));
    let headers = "Content-Type: text/xml\r\nTransfer-Encoding: chunked";
    readers_through_gateway(stage, headers, &chunks.concat(), "max_buffered_size")
}

for_services!(slow_readers_of_gzip: gateway);
fn slow_readers_of_gzip(stage: &mut Stage) -> Party {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(large_reply(stage).as_bytes()).unwrap();
    let packed = packed.finish().unwrap();
    let headers =
        format!("Content-Type: text/xml\r\nContent-Encoding: gzip\r\nContent-Length: {}", packed.len());
    readers_through_gateway(stage, &headers, &packed, "max_buffered_size")
}

for_services!(slow_readers_of_mtom: gateway);
fn slow_readers_of_mtom(stage: &mut Stage) -> Party {
    let package = format!(
        "--part\r\nContent-Type: application/xop+xml; type=\"text/xml\"\r\nContent-ID: <root>\r\n\r\n{REPLY}\r\n\
         --part\r\nContent-Type: image/tiff\r\nContent-ID: <scan>\r\n\r\n{}\r\n--part--\r\n",
        document(stage)
    );
    let headers = format!(
        "Content-Type: multipart/related; type=\"application/xop+xml\"; boundary=part\r\nContent-Length: {}",
        package.len()
    );
    readers_through_gateway(stage, &headers, package.as_bytes(), "max_spooled_size")
}
