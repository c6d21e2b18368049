//! `segl dev init --stand-in`

use std::path::Path;
use std::sync::Arc;

use segl_host::clock::SystemClock;
use segl_services::tools::dev::{DevFederation, P12_PASSWORD, Ports};

use crate::login::readdressed;
use crate::services::block;
use crate::support::{Folder, run};

/// The certificate in `NAME.p12`, which OpenSSL opens without its legacy provider.
fn certificate_in(folder: &Folder, name: &str) -> String {
    let line = format!("openssl pkcs12 -in test-sts/{name}.p12 -passin pass:{P12_PASSWORD} -nodes");
    folder.run(&line).expect(0).says("BEGIN PRIVATE KEY").stdout
}

#[test]
fn a_stand_in_signs_with_sha_1_for_any_system_and_its_keys_open_in_openssl_and_keytool() {
    let folder = Folder::new();
    folder.run("segl dev init --stand-in test-sts").expect(0).says(P12_PASSWORD);
    let dev = DevFederation::open(&folder.path("test-sts"), Arc::new(SystemClock)).unwrap();
    let mut services = dev.services(Ports::Any).unwrap();
    services.start_all().unwrap();

    let script = readdressed(block(include_str!("../../../docs/stand-in.md"), "sh", 0), &services);
    let programs = Path::new(env!("CARGO_BIN_EXE_segl")).parent().unwrap();
    run(folder.command("/bin/sh -ec").arg(script).env("PATH", programs)).expect(0);
    let card = folder.text("card.xml");
    assert!(card.contains("#rsa-sha1") && card.contains(">Any name<") && !card.contains("sha256"));

    let list = format!("keytool -list -keystore test-sts/system.p12 -storepass {P12_PASSWORD} -alias system");
    folder.run(&list).expect(0).says("PrivateKeyEntry");
    assert!(certificate_in(&folder, "user").contains(&folder.text("test-sts/user.crt")));
    folder.run("segl dev renew test-sts user").expect(0);
    assert!(certificate_in(&folder, "user").contains(&folder.text("test-sts/user.crt")));
}
