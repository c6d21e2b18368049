//! Each target's first inputs. They are made at run time, so that no key is committed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use segl::{GatewayCall, Message};
use segl_ops::table::Operation;
use segl_testpki::Subject;

use crate::compare::generate;
use crate::exchanges::Route;
use crate::rearrange::simple_moves;
use crate::targets::PASSWORD;
use crate::world::{self, BODY, World, call, doctor, now};

/// Writes the seeds of `target` into its corpus, which libFuzzer reads next.
pub fn plant(target: &str) {
    let corpus = world::folder().join("corpus").join(target);
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in of(World::shared(), target).iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}

/// The seeds of `target`, with real messages and certificates if `SEGL_SHARED` is set.
pub fn of(world: &World, target: &str) -> Vec<Vec<u8>> {
    let (minted, real): (_, &[&str]) = match target {
        "xml" => ((0..200).map(|seed| generate::document(seed).bytes).collect(), &["conformance/c14n"]),
        "mime" => (packages(world), &[]),
        "card" => (cards(world), &["corpus/id-card", "corpus/oiosaml"]),
        "envelope" => (envelopes(world), &[]),
        "exchange" => (exchanges(world), &[]),
        "idws" => (idws(world), &[]),
        "pki" => (certificates(world), &["corpus/certs", "corpus/crls", "conformance/pkits"]),
        "keys" => (key_files(world), &[]),
        "native" => (programs(), &[]),
        "rearrange" => (rearrangements(world), &[]),
        _ => panic!("there is no target {target}"),
    };
    minted.into_iter().chain(shared(real)).collect()
}

fn shared(folders: &[&str]) -> Vec<Vec<u8>> {
    fn walk(path: PathBuf, found: &mut Vec<Vec<u8>>) {
        if path.is_file() {
            return found.extend(fs::read(path).ok().filter(|bytes| bytes.len() <= 16 << 10));
        }
        let mut entries = Vec::from_iter(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        entries.sort();
        entries.into_iter().for_each(|entry| walk(entry, found));
    }
    let mut found = Vec::new();
    for folder in folders {
        segl_testpki::shared_folder().into_iter().for_each(|shared| walk(shared.join(folder), &mut found));
    }
    found
}

fn packages(world: &World) -> Vec<Vec<u8>> {
    let bare =
        b"--b\nContent-ID: <scan>\nContent-Transfer-Encoding: base64\n\nAAAA\n--b\nContent-ID: <r>\n\n\
        <Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body/></Envelope>\n--b--";
    let requests = world.calls.iter().map(|call| (call.request.content_type(), call.request.bytes()));
    let all = requests.chain([("multipart/related; start=\"<r>\"; boundary=b", &bare[..])]);
    let forms = |(content_type, bytes): (&str, &[u8])| {
        let starts =
            [format!("{content_type}\n"), "\n".into(), format!("\nContent-Type: {content_type}\r\n\r\n")];
        starts.map(|start| [start.as_bytes(), bytes].concat())
    };
    all.filter(|(content_type, _)| content_type.starts_with("multipart")).flat_map(forms).collect()
}

fn cards(world: &World) -> Vec<Vec<u8>> {
    let pending = [segl::DgwsVersion::V1_0_1, segl::DgwsVersion::V1_1, segl::DgwsVersion::V1_0]
        .map(|version| doctor().version(version).prepare(None, now()).unwrap().xml().into());
    let unsigned = [doctor().without_credentials(now()), doctor().with_password("aase", "secret", now())];
    let cards = world.cards.iter().cloned().chain(unsigned.map(Result::unwrap));
    cards.map(|card| card.xml().into()).chain(pending).collect()
}

fn envelopes(world: &World) -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    let mut add =
        |roles: &[u8], bytes: &[u8]| seeds.extend(roles.iter().map(|&role| [&[role], bytes].concat()));
    for (number, exchange) in (0..).zip(&world.calls) {
        add(&[0, 4, 5, 6], exchange.request.bytes());
        add(&[3 + 8 * number, 5], exchange.reply.bytes());
    }
    for exchange in &world.logins {
        add(&[1, 5], exchange.request.bytes());
        add(&[2, 5], exchange.response.bytes());
    }
    let unsigned =
        call().wrap(&doctor().with_password("aase", "secret", now()).unwrap(), BODY, now()).unwrap();
    add(&[0, 5], unsigned.finish(None).unwrap().bytes());
    add(&[2, 3, 5, 7], world.providers[0].check("<a/>", now()).unwrap_err().fault().bytes());
    let certificate = world.user.key.certificate();
    let through_gateway = [
        GatewayCall::begin_login(&doctor(), now()),
        GatewayCall::complete_login(&doctor(), b"signature", certificate, now()),
        GatewayCall::wrap(&doctor(), &call(), BODY, now()),
    ];
    for call in through_gateway.map(Result::unwrap) {
        add(&[6], call.message().bytes());
        add(&[7], login_begun(call.message()).as_ref().map_or(&[], Message::bytes));
    }
    let real = [
        "corpus/restored",
        "corpus/dgws-request",
        "corpus/dgws-reply",
        "corpus/fault",
        "corpus/exchange-response",
    ];
    shared(&real).iter().for_each(|message| add(&[0, 2, 4, 5], message));
    seeds
}

fn login_begun(request: &Message) -> Option<Message> {
    let (request, _) =
        segl::GatewayRequest::read_operation(request.into(), &Default::default(), now()).ok()?;
    let login = segl::GatewayLogin::new(&doctor().prepare(None, now()).unwrap(), "https://gateway.example/");
    request.login_begun(&login, now()).ok()
}

fn exchanges(world: &World) -> Vec<Vec<u8>> {
    let real =
        ["corpus/bootstrap-token", "corpus/exchange-request", "corpus/exchange-response", "corpus/oiosaml"];
    let real = shared(&real).into_iter().flat_map(|it| [(Route::Reader, it.clone()), (Route::Tools, it)]);
    let all = world.exchanges.seeds().into_iter().chain(real);
    all.map(|(route, input)| [&[route as u8], &input[..]].concat()).collect()
}

fn idws(world: &World) -> Vec<Vec<u8>> {
    let real = shared(&["corpus/idws"]).into_iter().map(|message| (crate::idws::Route::Tools, message));
    let all = world.idws.seeds().into_iter().chain(real);
    all.map(|(route, input)| [&[route as u8], &input[..]].concat()).collect()
}

/// What is not to be trusted as it stands is signed with another key than the issuing CA's.
fn certificates(world: &World) -> Vec<Vec<u8>> {
    let (ca, user) = (&world.issuing.identity, &world.user.identity);
    let older = Subject::oces2("Journal", "Lægehuset", world::CVR, "FID:1");
    let mut unsigned = [
        ca.certify(older).key_of(user).issue().unwrap().certificate_der().to_vec(),
        ca.crl().revoke(user.certificate()).filler(3).sign().unwrap(),
        ca.crl().partition("http://pki.invalid/issuing.crl").filler(1).sign().unwrap(),
    ];
    unsigned.iter_mut().filter_map(|der| der.last_mut()).for_each(|byte| *byte ^= 1);
    let holders = [&world.root, &world.issuing, &world.federation_signer, &world.user];
    let ders = holders.map(|holder| holder.identity.certificate_der().to_vec());
    ders.into_iter()
        .chain(world.crls.clone())
        .chain(unsigned)
        .chain([user.certificate_pem().into()])
        .collect()
}

/// Few iterations keep the target quick. Without a MAC or encryption, a change gets further into the file.
fn key_files(world: &World) -> Vec<Vec<u8>> {
    const EXPORT: &str = "openssl pkcs12 -export -in user.pem -name user -passout pass:PASSWORD -iter 1";
    const PKCS8: &str = "openssl pkcs8 -topk8 -in user.pem -passout pass:PASSWORD -iter 1";
    let (folder, user) = (tempfile::tempdir().unwrap(), &world.user.identity);
    fs::write(folder.path().join("user.pem"), user.to_pem()).unwrap();
    let made = |line: String| run(folder.path(), &line);
    let stores = ["", "-nomac", "-nomac -keypbe NONE -certpbe NONE", "-nomac -legacy"];
    let mut files = Vec::from(stores.map(|options| made(format!("{EXPORT} {options} -out out"))));
    files.push(made(format!("{PKCS8} -outform DER -out out")));
    for line in [
        format!("{PKCS8} -out out"),
        format!("{PKCS8} -v1 PBE-MD5-DES -provider legacy -provider default -out out"),
        "openssl rsa -traditional -in user.pem -out out".into(),
        "openssl rsa -traditional -aes128 -in user.pem -passout pass:PASSWORD -out out".into(),
    ] {
        files.push([made(line), user.certificate_pem().into()].concat());
    }
    // keytool reads only ASCII passwords from a PKCS#12 file.
    let plain = made(format!("{} -out out", EXPORT.replace("PASSWORD", "seedpass")));
    fs::write(folder.path().join("user.p12"), plain).unwrap();
    files.push(made(
        "keytool -importkeystore -srckeystore user.p12 -srcstorepass seedpass -srcalias user -destkeystore out \
         -deststoretype JKS -deststorepass PASSWORD -destkeypass PASSWORD"
            .into(),
    ));
    files.push(segl_xmlsig::base64::encode(&files[1]).into());
    files.extend([user.to_pem().as_bytes().to_vec(), user.key_der().to_vec(), world.crls[1].clone()]);
    files
}

/// What the command line wrote to the file `out`.
fn run(folder: &Path, line: &str) -> Vec<u8> {
    let line = line.replace("PASSWORD", PASSWORD);
    let words = Vec::from_iter(line.split_whitespace());
    let output = Command::new(words[0])
        .args(&words[1..])
        .env("LC_ALL", "C.UTF-8")
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    let bytes = fs::read(folder.join("out")).unwrap();
    fs::remove_file(folder.join("out")).unwrap();
    bytes
}

/// Each message as it is, and with one part moved. Chance alone takes too long to hit on those.
fn rearrangements(world: &World) -> Vec<Vec<u8>> {
    let with_moves =
        |message: u8| simple_moves().map(move |step| [&[message], &step[..]].concat()).chain([vec![message]]);
    let count = world.texts().len() + world.exchanges.messages().len() + world.idws.messages().len();
    (0..u8::try_from(count).unwrap()).flat_map(with_moves).collect()
}

/// Each operation with its usual arguments, by number and through the header's functions.
fn programs() -> Vec<Vec<u8>> {
    (0..Operation::ALL.len()).flat_map(|index| [0, 32].map(|manner| vec![index as u8, manner, 0])).collect()
}
