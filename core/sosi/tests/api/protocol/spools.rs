//! A message whose attachments are outside memory gives the verdict and the bytes that it gives whole.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use segl::ErrorCode::{
    FileUnreadable, InvalidArgument, LimitExceeded, SignatureInvalid, SignerMismatch, SyntaxError,
};
use segl::{
    DgwsVersion, Envelope, Error, ErrorCode, GatewayRequest, Input, Limits, Message, Provider, Splitter,
    Spool,
};
use segl_xmlsig::base64;

use super::judge::verdict;
use super::world::*;

const MTOM: &str = r#"multipart/related; type="application/xop+xml"; boundary="=b"; start="<root>""#;
const ROOT: &str = "Content-Type: application/xop+xml\r\nContent-ID: <root>\r\n";

/// Spools `bytes` in chunks of up to `chunk` bytes. `wrap` stands between the storage and its readers.
fn spool_through(
    mut splitter: Splitter,
    bytes: &[u8],
    chunk: usize,
    wrap: impl Fn(Cursor<Arc<[u8]>>) -> Box<dyn Read + Send>
    + Clone
    + Send
    + Sync
    + std::panic::RefUnwindSafe
    + 'static,
) -> segl::Result<Spool> {
    let (mut stored, mut rest, mut random) = (Vec::new(), bytes, Rng::with_seed(bytes.len() as u64));
    while !rest.is_empty() {
        let (now, later) = rest.split_at(random.usize(1..=chunk).min(rest.len()));
        splitter.write(now, &mut |content| {
            stored.extend_from_slice(content);
            Ok(())
        })?;
        rest = later;
    }
    let stored = Arc::<[u8]>::from(stored);
    Ok(splitter.finish(move |offset| {
        let mut reader = Cursor::new(stored.clone());
        reader.set_position(offset);
        wrap(reader)
    }))
}

fn spool(splitter: Splitter, bytes: &[u8], chunk: usize) -> segl::Result<Spool> {
    spool_through(splitter, bytes, chunk, |reader| Box::new(reader))
}

fn unlimited(content_type: &str, threshold: usize) -> Splitter {
    Splitter::for_message(Some(content_type), threshold, u64::MAX, None)
}

fn spooled(bytes: &[u8]) -> Spool {
    spool(unlimited(MTOM, 0), bytes, 100_000).unwrap()
}

fn read(spool: &Spool) -> Vec<u8> {
    let mut bytes = Vec::new();
    spool.reader().read_to_end(&mut bytes).unwrap();
    assert_eq!(bytes.len() as u64, spool.size());
    bytes
}

fn noise(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    Rng::with_seed(size as u64).fill(&mut bytes);
    bytes
}

fn include(id: &str) -> String {
    format!(r#"<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:{id}"/>"#)
}

/// A package of `parts`, each as its headers and its content.
fn package(parts: &[(impl AsRef<str>, impl AsRef<[u8]>)], line_end: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (headers, content) in parts {
        bytes.extend(format!("--=b\r\n{}\r\n", headers.as_ref()).replace("\r\n", line_end).bytes());
        bytes.extend(content.as_ref().iter().chain(line_end.as_bytes()));
    }
    [bytes, b"--=b--".to_vec()].concat()
}

fn with_scan(envelope: &str, scan: &[u8]) -> Vec<u8> {
    package(&[(ROOT, envelope.as_bytes()), ("Content-ID: <scan>\r\n", scan)], "\r\n")
}

/// A request in DGWS 1.0.1, one at level 5 and one in DGWS 1.1.
fn requests(body: &str) -> [Message; 3] {
    [(call(), DgwsVersion::V1_0_1), (call().level_5(), DgwsVersion::V1_0_1), (call(), DgwsVersion::V1_1)]
        .map(|(call, version)| request_at(&call, &issued(&doctor().version(version)), body, now()))
}

/// A signed request whose value `scan` has been moved to an attachment.
fn signed_with(scan: &[u8]) -> Vec<u8> {
    let value = base64::encode(scan);
    let [.., request] = requests(&format!("<Store><Scan>{value}</Scan></Store>"));
    with_scan(&text(&request).edit(&value, &include("scan")), scan)
}

/// `content` as a part called `id`, in any transfer encoding.
fn encoded(id: &str, content: &[u8], random: &mut Rng) -> (String, Vec<u8>) {
    let width = [1, 57, usize::MAX][random.usize(..3)];
    let (name, content) = match random.u8(..4) {
        0 => {
            let text = base64::encode(content);
            ("base64", Vec::from_iter(text.as_bytes().chunks(width)).join(&b"\r\n"[..]))
        }
        1 => {
            let escaped = |&byte: &u8| match byte.is_ascii_alphanumeric() {
                true => vec![byte],
                false => format!("={byte:02X}").into_bytes(),
            };
            let lines = content.chunks(width).map(|line| Vec::from_iter(line.iter().flat_map(escaped)));
            ("quoted-printable", Vec::from_iter(lines).join(&b"= \r\n"[..]))
        }
        _ => ("binary", content.to_vec()),
    };
    (format!("Content-ID: <{id}>\r\nContent-Transfer-Encoding: {name}\r\n"), content)
}

fn damage(bytes: &mut Vec<u8>, random: &mut Rng) {
    let inserted =
        ["\r\n--=b\r\n", "\n--=b--", "\r--=b", "\n--=bx", "--=b", "\r", "\n", "\n\n", "=", " ", "Envelope"];
    let boundaries = Vec::from_iter((0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"--=b")));
    let at = match random.choice(boundaries).filter(|_| random.bool()) {
        Some(boundary) => (boundary + random.usize(..90)).saturating_sub(6).min(bytes.len()),
        None => random.usize(..=bytes.len()),
    };
    match random.u8(..8) {
        0 => bytes.truncate(at),
        1 | 2 => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..4)))),
        _ => drop(bytes.splice(at..at, inserted[random.usize(..inserted.len())].bytes())),
    }
}

type Outcome<T> = Result<T, ErrorCode>;

/// All that can be learnt from a message.
#[derive(Debug, PartialEq)]
struct Seen {
    replay_keys: Outcome<Vec<[u8; 32]>>,
    body: Outcome<String>,
    attachments: Vec<(String, Outcome<Vec<u8>>)>,
    inlined: Outcome<Option<Vec<u8>>>,
}

fn seen(provider: &Provider, message: Input<'_>) -> Seen {
    let code = |error: Error| error.code();
    let keys = std::sync::Mutex::new(Vec::new());
    let checked = provider.check(message, now()).and_then(|pending| pending.confirm(&Keys(&keys), None));
    let envelope = Envelope::parse(message).map_err(code);
    let attachments = envelope.iter().flat_map(Envelope::spooled_attachments);
    let inlined = Envelope::inline(message, &Limits::default()).map_err(code);
    Seen {
        replay_keys: checked.map(|_| keys.lock().unwrap().clone()).map_err(|refusal| code(refusal.into())),
        attachments: attachments
            .map(|(name, it)| (name.into(), it.map(|it| read(&it)).map_err(code)))
            .collect(),
        body: envelope.and_then(|envelope| envelope.body().map_err(code)),
        inlined: inlined.map(|inlined| inlined.map(|message| read(message.spool()))),
    }
}

/// A replay store that notes the keys which it is given.
struct Keys<'k>(&'k std::sync::Mutex<Vec<[u8; 32]>>);

impl segl::ReplayStore for Keys<'_> {
    fn insert(&self, entry: &segl::ReplayEntry, _: segl::Instant) -> segl::Result<segl::ReplayOutcome> {
        self.0.lock().unwrap().push(*entry.key());
        Ok(segl::ReplayOutcome::New)
    }
}

fn keyed() -> Provider {
    provider().retransmission_window(minutes(10)).build().unwrap()
}

#[test]
fn any_package_in_any_chunks_is_judged_and_read_as_it_is_whole() {
    let (scan, note) = ([&noise(700)[..], b"x--=b\r\n-\r\n--=\r\n"].concat(), b"seen\r".to_vec());
    let certificate = STS.certificate_der().to_vec();
    let values = [("scan", scan), ("note", note), ("certificate", certificate)];
    let [scan, note] = [0, 1].map(|index| base64::encode(&values[index].1));
    let requests =
        requests(&format!("<Store><Scan>{scan}</Scan><Note>{note}</Note></Store>")).map(|it| text(&it));
    let (provider, mut accepted, mut split) = (keyed(), 0, 0);
    let count = std::env::var("SEGL_SEEDS").map_or(400, |count| count.parse().unwrap());
    for seed in 0..count {
        let random = &mut Rng::with_seed(seed);
        let mut envelope = requests[random.usize(..3)].clone();
        let mut parts = vec![(String::new(), vec![b'\r'; random.usize(..3)])];
        for (id, value) in &values {
            if random.u8(..4) > 0 {
                envelope = envelope.replace(&base64::encode(value), &include(id));
                parts.push(encoded(id, value, random));
            }
        }
        random.shuffle(&mut parts);
        parts.insert(random.usize(..=parts.len()), (ROOT.to_owned(), envelope.into_bytes()));
        let mut bytes = package(&parts, if random.u8(..4) == 0 { "\n" } else { "\r\n" });
        (0..random.u8(..4).saturating_sub(1)).for_each(|_| damage(&mut bytes, random));
        let content_type = if random.u8(..8) == 0 { MTOM.split("; start").next().unwrap() } else { MTOM };

        let threshold = if random.bool() { 0 } else { random.usize(..=bytes.len()) };
        let chunk = [1, 9, 500, 100_000][random.usize(..4)];
        let spool = spool(unlimited(content_type, threshold), &bytes, chunk).unwrap();
        assert!(read(&spool) == bytes, "seed {seed}");
        let whole = seen(&provider, Input::from(&bytes).content_type(content_type));
        assert_eq!(seen(&provider, (&spool).into()), whole, "seed {seed}");
        accepted += u64::from(whole.replay_keys.is_ok_and(|keys| !keys.is_empty()));
        split += u64::from(spool.in_memory().is_none());
    }
    assert!(accepted > count / 4 && accepted < count * 3 / 4 && split > count / 2, "{accepted} {split}");
}

#[test]
fn a_large_part_is_verified_in_any_transfer_encoding_and_has_the_replay_key_that_it_has_whole() {
    let scan = noise((1 << 20) + 1);
    let value = base64::encode(&scan);
    let envelopes =
        requests(&format!("<Scan>{value}</Scan>")).map(|it| text(&it).edit(&value, &include("scan")));
    let (random, provider) = (&mut Rng::with_seed(1), keyed());
    for (envelope, name) in envelopes.iter().zip(["binary", "quoted-printable", "base64"]) {
        let mut parts = std::iter::repeat_with(|| encoded("scan", &scan, random));
        let part = parts.find(|part| part.0.contains(name) && part.1.len() < 3 * scan.len()).unwrap();
        let bytes = package(&[(ROOT.to_owned(), envelope.clone().into_bytes()), part], "\r\n");
        let keys = |message: Input<'_>| {
            let keys = std::sync::Mutex::default();
            provider.check(message, now()).unwrap().confirm(&Keys(&keys), None).unwrap();
            keys.into_inner().unwrap()
        };
        let spool = spooled(&bytes);
        assert_eq!(keys((&spool).into()), [keys(Input::from(&bytes).content_type(MTOM))[0]]);
        assert!(read(&Envelope::parse(&spool).unwrap().spooled_attachment("scan").unwrap()) == scan);
    }
}

#[test]
fn xmlsec1_accepts_a_signature_over_a_streamed_attachment() {
    let scan = noise((1 << 20) + 2);
    let content = spool(Splitter::for_attachment(0), &scan, 100_000).unwrap();
    let call = call().spooled_attachment("scan", "image/tiff", &content);
    let card = issued(&doctor().version(DgwsVersion::V1_1));
    let request = request_at(&call, &card, &format!("<Scan>{}</Scan>", include("scan")), now());
    assert!(request.spool().size_in_memory() < 20_000);
    let envelope = Input::from(&request).to_xml().unwrap().into_owned();
    verdict(&envelope.edit(&include("scan"), &base64::encode(&scan)), &SYSTEM).unwrap();
    assert!(request.bytes() == read(request.spool()));
    lenient().verify(request.bytes(), now()).unwrap();
}

#[test]
fn a_large_signed_part_stays_an_include_and_a_short_value_is_put_back() {
    let scan = noise((1 << 20) + 5);
    let value = base64::encode(&scan);
    let [.., request] = requests(&format!("<Store><Scan>{value}</Scan><Dose>2500</Dose></Store>"));
    let envelope =
        text(&request).edit(&value, &include("scan")).edit(">2500<", &format!(">{}<", include("dose")));
    let parts = [
        (ROOT, envelope.as_bytes()),
        ("Content-ID: <scan>\r\n", &scan),
        ("Content-ID: <dose>\r\n", b"\xdb\x9d\x34"),
    ];
    let spool = spooled(&package(&parts, "\r\n"));
    let shown = format!("<Scan>{}</Scan><Dose>2500</Dose></Store>", include("scan"));

    let caller = provider().keep_body().build().unwrap().verify(&spool, now()).unwrap();
    assert!(caller.body().unwrap().ends_with(&shown));
    assert!(Envelope::parse(&spool).unwrap().body().unwrap().ends_with(&shown));
    let inlined = Envelope::inline(&spool, &Limits::default()).unwrap().unwrap();
    assert!(Input::from(&inlined).to_xml().unwrap().contains(&shown));
    lenient().verify(inlined.bytes(), now()).unwrap();
    assert!(Envelope::inline(&inlined, &Limits::default()).unwrap().is_none());
}

#[test]
fn thousands_of_signed_parts_stay_out_of_memory_and_cannot_crowd_out_a_short_value() {
    let pages = Vec::from_iter((0..3000).map(|page| noise(400 + page % 2)));
    let body = |value: &dyn Fn(usize) -> String, dose: &str| {
        let pages: String = (0..pages.len()).map(|page| format!("<Page>{}</Page>", value(page))).collect();
        format!("<Store>{pages}<Dose>{dose}</Dose></Store>")
    };
    let (plain, moved) = (
        body(&|page| base64::encode(&pages[page]), "2500"),
        body(&|page| include(&page.to_string()), &include("dose")),
    );
    let [.., request] = requests(&plain);
    let mut parts = vec![(ROOT.to_owned(), text(&request).edit(&plain, &moved).into_bytes())];
    parts
        .extend(pages.iter().enumerate().map(|(page, it)| (format!("Content-ID: <{page}>\r\n"), it.clone())));
    // It is the longest part as it is sent, and the shortest once it is decoded.
    let padded = format!("2500{}", " ".repeat(5000)).into_bytes();
    parts.push(("Content-ID: <dose>\r\nContent-Transfer-Encoding: base64\r\n".to_owned(), padded));
    let spool = spooled(&package(&parts, "\r\n"));

    let caller = provider().keep_body().build().unwrap().verify(&spool, now()).unwrap();
    assert!(caller.body().unwrap().ends_with("<Dose>2500</Dose></Store>"));
    assert_eq!(caller.body().unwrap().matches("xop:Include").count(), pages.len() / 2);
}

#[test]
fn a_streamed_part_is_read_only_for_the_right_signer_and_must_be_unchanged() {
    let mut bytes = signed_with(&noise((1 << 20) + 3));
    let opened = Arc::new(AtomicU64::new(0));
    let counted = |bytes: &[u8]| {
        let opened = opened.clone();
        let count = move |reader| -> Box<dyn Read + Send> {
            opened.fetch_add(1, Ordering::Relaxed);
            Box::new(reader)
        };
        spool_through(unlimited(MTOM, 0), bytes, 100_000, count).unwrap()
    };
    let card = issued(&doctor().version(DgwsVersion::V1_1));
    let genuine = spooled(&bytes);
    let by_another = call().insert_into(&card, &genuine, now()).unwrap().finish(Some(&*SERVICE_KEY)).unwrap();
    refused(lenient().verify(&counted(by_another.bytes()), now()), SignerMismatch);
    assert_eq!(opened.load(Ordering::Relaxed), 0);

    let last = bytes.len() - "\r\n--=b--".len() - 1;
    bytes[last] ^= 1;
    refused(lenient().verify(&counted(&bytes), now()), SignatureInvalid);
    assert_eq!(opened.load(Ordering::Relaxed), 1);
}

#[test]
fn storage_that_fails_is_an_error_and_never_a_shorter_message() {
    let bytes = signed_with(&noise((1 << 20) + 3));
    let failing = spool_through(unlimited(MTOM, 0), &bytes, 100_000, |_| Box::new(io::empty())).unwrap();
    refused(lenient().verify(&failing, now()), FileUnreadable);
    assert!(io::copy(&mut failing.reader(), &mut io::sink()).is_err());
    let message = call().insert_into(&issued(&doctor()), &failing, now()).unwrap().finish(None).unwrap();
    assert!(message.bytes().is_empty());
    refused(keyed().verify(&message, now()), FileUnreadable);
}

#[test]
fn a_gateway_forwards_and_signs_a_spooled_request() {
    let scan = noise((1 << 20) + 4);
    let envelope =
        segl::GatewayCall::wrap(&doctor(), &call(), &format!("<Scan>{}</Scan>", include("scan")), now());
    let parts = [("Content-ID: <scan>\r\n", &scan), (ROOT, &envelope.unwrap().message().bytes().to_vec())];
    let received = spooled(&package(&parts, "\r\n"));
    let (request, _) = GatewayRequest::read_proxied((&received).into(), &Limits::default(), now()).unwrap();
    let card = issued(&doctor().version(DgwsVersion::V1_1));
    let pending = request.forwarded(received, None, &card, None, now()).unwrap();
    let forwarded = pending.finish(Some(&*SYSTEM_KEY)).unwrap();
    assert!(forwarded.spool().size_in_memory() < 20_000);
    let sent = read(forwarded.spool());
    let sent = Input::from(&sent).content_type(forwarded.content_type());
    lenient().verify(sent, now()).unwrap();
    assert!(Envelope::parse(sent).unwrap().attachment("scan").unwrap() == scan);
}

#[test]
fn an_envelope_is_found_anywhere_in_a_part_before_the_root() {
    let [request, ..] = requests(BODY).map(|it| text(&it));
    for place in (48 << 10) - 9..=48 << 10 {
        let decoy = ["-".repeat(place), "Envelope".to_owned()].concat();
        let spool = spooled(&package(&[("", &decoy), (ROOT, &request)], "\r\n"));
        assert!(refused(lenient().verify(&spool, now()), SyntaxError).contains("put the root first"));
    }
}

#[test]
fn a_part_cannot_be_multiplied_or_drawn_into_memory() {
    let scan = noise(2 << 20);
    let [.., request] = requests("<Store>all</Store>").map(|it| text(&it));
    let repeated =
        request.edit(">all<", &format!(">{}<", format!("<Scan>{}</Scan>", include("scan")).repeat(33)));
    let refusal = refused(lenient().verify(&spooled(&with_scan(&repeated, &scan)), now()), LimitExceeded);
    assert!(refusal.contains("canonical_ratio"));
    let in_header = request.edit(">urn:medicine:Read<", &format!(">{}<", include("scan")));
    let refusal = refused(lenient().verify(&spooled(&with_scan(&in_header, &scan)), now()), LimitExceeded);
    assert!(refusal.contains("card_bytes"));
}

#[test]
fn limits_are_exact_and_name_their_settings() {
    let bytes = with_scan("<Envelope/>", &noise(5000));
    let framing = bytes.len() as u64 - 5000;
    for (threshold, chunk) in [(0, 1), (0, 100_000), (1 << 20, 700)] {
        let within = |message, attachments| {
            spool(Splitter::for_message(Some(MTOM), threshold, message, attachments), &bytes, chunk)
        };
        within(framing, Some(5000)).unwrap();
        within(framing + 5000, None).unwrap();
        assert!(refused(within(framing - 1, Some(5000)), LimitExceeded).contains("`max_message_size`"));
        assert!(refused(within(framing, Some(4999)), LimitExceeded).contains("`max_attachments_size`"));
        refused(within(framing + 4999, None), LimitExceeded);
    }
    let small = || Splitter::for_message(Some(MTOM), 0, 100_000, Some(u64::MAX));
    refused(spool(small(), &[b"--=b\r\n", &[b'x'; 200_000][..]].concat(), 5000), SyntaxError);
    let many = package(&vec![("", "x"); 20_000], "\n");
    assert!(refused(spool(small(), &many, 5000), LimitExceeded).contains("10000 parts"));
}

#[test]
fn an_attachment_is_not_a_message_and_a_message_keeps_its_content_type() {
    let bytes = signed_with(&noise(100));
    refused(Envelope::parse(&spool(Splitter::for_attachment(0), &bytes, 500).unwrap()), InvalidArgument);
    lenient()
        .verify(Input::from(&spooled(&bytes)).content_type("multipart/related; boundary=x"), now())
        .unwrap();
}

#[test]
fn whoever_has_seen_a_signed_request_cannot_have_a_part_hashed_many_times() {
    let [.., request] = requests("<Store>all</Store>").map(|it| text(&it));
    let repeated = format!("<Scan>{}</Scan>", include("scan")).repeat(32);
    let package = with_scan(&request.edit(">all<", &format!(">{repeated}<")), &noise(1 << 20));
    let opened = Arc::new(AtomicU64::new(0));
    let counter = opened.clone();
    let spool = spool_through(unlimited(MTOM, 0), &package, 100_000, move |reader| {
        counter.fetch_add(1, Ordering::Relaxed);
        Box::new(reader)
    });
    let limits = Limits::default().with(segl::Limit::MessageBytes, 1 << 20);
    let federation = trust().revocation(segl::Revocation::Off).limits(limits).build().unwrap();
    let provider = Provider::builder(&federation).address(SERVICE_URL).build().unwrap();
    assert_eq!(provider.verify(&spool.unwrap(), now()).unwrap_err().code(), LimitExceeded);
    assert_eq!(opened.load(Ordering::Relaxed), 4);
}
