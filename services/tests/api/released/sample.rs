//! Writes a sample: a federation's files after a morning's use, without its private keys. What the tests need to know
//! of that morning is under `witness/`.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use segl::Login;
use segl_services::platform::sealing::{KeyOwner, Sealer};

use super::*;

pub(super) fn write(folder: &Path) {
    assert!(!folder.exists(), "a sample is never written over");
    let (mut it, valkey) = (Installation::new(), Valkey::start());
    let settings = it.text("gateway.toml");
    it.services.start_all().unwrap();

    lock_the_user_out_of_the_signing_server(&it);
    log_in_at_the_token_service(&it);
    log_in_at_the_gateway(&it, "witness/sqlite-page.txt");
    it.move_gateway_to(&valkey);
    log_in_at_the_gateway(&it, "witness/valkey-page.txt");
    let list = fs::read(it.dev.path("issuing.crl")).unwrap();
    let trust = it.dev.federation().unwrap();
    let cache = CrlCache::new(it.dev.path("crl-cache"));
    cache.update(trust.federation(), &list, "http://ca.example/issuing.crl", it.dev.now()).unwrap();

    ["gateway", "testcentre", "signer", "sts"].into_iter().for_each(|name| it.services.stop(name));
    it.dev.write("gateway.toml", settings).unwrap();
    it.dev.write("valkey.txt", dump(&valkey)).unwrap();
    it.dev.write("witness/audit.jsonl", it.export()).unwrap();
    it.dev.write("witness/time.txt", format!("{}\n", it.dev.now())).unwrap();
    blank_enrolled_keys(&it);
    let is_empty = |file| fs::metadata(it.dev.path(file)).unwrap().len() == 0;
    for file in files(it.dev.folder()).iter().filter(|file| is_kept(file) && !is_empty(file)) {
        fs::create_dir_all(folder.join(file).parent().unwrap()).unwrap();
        fs::write(folder.join(file), fs::read(it.dev.path(file)).unwrap()).unwrap();
    }
}

fn is_kept(file: &str) -> bool {
    TRUST.contains(&file) || ![".pem", ".crt", ".gitignore", "-shm"].iter().any(|end| file.ends_with(end))
}

fn lock_the_user_out_of_the_signing_server(it: &Installation) {
    while code(it.signer().change_secret(CPR, "a wrong guess", "a new secret")) != ErrorCode::UserLocked {
        it.clock.advance(std::time::Duration::from_secs(10));
    }
}

fn log_in_at_the_token_service(it: &Installation) {
    let key = it.dev.key("user").unwrap();
    let login = Login::new(doctor().sign(&key, it.dev.now()).unwrap());
    let request = login.request(&it.sts_url(), it.dev.now()).unwrap().finish(None).unwrap();
    assert_eq!(
        http().post(&it.sts_url(), &[("Content-Type", "text/xml")], request.bytes()).unwrap().status(),
        200
    );
    it.dev.write("witness/login.xml", request.bytes()).unwrap();
    it.client().session(doctor()).signer(Arc::new(key)).log_in().unwrap();
}

fn log_in_at_the_gateway(it: &Installation, page: &str) {
    it.gateway().log_in(&doctor(), &it.dev.key("user").unwrap()).unwrap();
    let login = it.gateway().begin_login(&doctor()).unwrap();
    it.dev.write(page, login.browser_url().replace(&it.services.url("gateway"), "") + "\n").unwrap();
}

/// The repository holds no private key, not even a sealed one.
fn blank_enrolled_keys(it: &Installation) {
    let sealer = Sealer::open(&it.dev.path("signer.key"), KeyOwner::Signer).unwrap();
    let context: [&[u8]; 2] = [b"signer user", &sealer.name(&[b"signer user", CPR.as_bytes()])];
    for file in files(it.dev.folder()).iter().filter(|file| file.ends_with(".user")) {
        let plain = sealer.unseal(&context, &fs::read(it.dev.path(file)).unwrap()).unwrap().unwrap();
        let (before, key) = str::from_utf8(&plain).unwrap().split_once(r#""pkcs8":""#).unwrap();
        let blanked = format!(r#"{before}"pkcs8":""{}"#, key.split_once('"').unwrap().1);
        it.dev.write(file, sealer.seal(&context, blanked.as_bytes()).unwrap()).unwrap();
    }
}

/// A line for each field of a hash and each member of a sorted set, as a command whose last word is in base64.
fn dump(valkey: &Valkey) -> String {
    let mut lines = String::new();
    for key in valkey.ask::<Vec<String>>("KEYS *") {
        if valkey.ask::<String>(&format!("TYPE {key}")) == "hash" {
            for (field, value) in valkey.ask::<Vec<(String, Vec<u8>)>>(&format!("HGETALL {key}")) {
                writeln!(lines, "HSET {key} {field} {}", STANDARD.encode(value)).unwrap();
            }
        } else {
            for (member, score) in
                valkey.ask::<Vec<(String, String)>>(&format!("ZRANGE {key} 0 -1 WITHSCORES"))
            {
                writeln!(lines, "ZADD {key} {score} {}", STANDARD.encode(member)).unwrap();
            }
        }
    }
    lines
}

pub(super) fn load(valkey: &Valkey, dump: &str) {
    let mut server =
        redis::Client::open(format!("valkey://{}", valkey.address())).unwrap().get_connection().unwrap();
    for line in dump.lines() {
        let [command, key, place, value] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        redis::cmd(command)
            .arg(key)
            .arg(place)
            .arg(STANDARD.decode(value).unwrap())
            .exec(&mut server)
            .unwrap();
    }
}
