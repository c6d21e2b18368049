//! Key files made by OpenSSL and keytool. Each must give the key and the chain that went into it.

use std::sync::LazyLock;

use base64::Engine;
use segl::ErrorCode::{ConfigurationInvalid, KeyAmbiguous, KeyInvalid, WrongPassword};
use segl_host::config::ConfigFile;
use segl_host::keys::{KeyFile, KeySettings, certificates_der, crls_der};
use x509_parser::asn1_rs::{Any, FromBer};

use crate::support::{Folder, assert_error, der, named, utf16};

/// RSA keys take a while to make, so all tests get copies of the same ones: `ca`, and `leaf` under it.
fn folder() -> Folder {
    static FILES: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
        let folder = Folder::new();
        folder.mint("ca", "-newkey rsa:2048");
        folder.mint("leaf", "-newkey rsa:2048 -CA ca.crt -CAkey ca.key");
        for name in ["ca", "leaf"] {
            folder.run(&format!("openssl x509 -in {name}.crt -outform DER -out {name}.der"));
            folder.run(&format!("openssl pkcs8 -topk8 -nocrypt -in {name}.key -outform DER -out {name}.pk8"));
        }
        let names = ["ca.key", "ca.crt", "ca.der", "ca.pk8", "leaf.key", "leaf.crt", "leaf.der", "leaf.pk8"];
        names.map(|name| (name, folder.read(name))).into()
    });
    let folder = Folder::new();
    for (name, bytes) in FILES.iter() {
        folder.write(name, bytes);
    }
    folder
}

fn pkcs12(folder: &Folder, password: &str, options: &str) -> Vec<u8> {
    folder.run(&format!(
        "openssl pkcs12 -export -inkey leaf.key -in leaf.crt -certfile ca.crt -passout pass:{password} {options}"
    ))
}

#[track_caller]
fn assert_is_leaf(folder: &Folder, file: &KeyFile, case: &str) {
    let entry = file.open().unwrap_or_else(|error| panic!("{case}: {error}"));
    assert!(entry.pkcs8_der() == folder.read("leaf.pk8"), "{case}: another key");
    assert!(entry.chain_der() == [folder.read("leaf.der"), folder.read("ca.der")], "{case}: another chain");
}

#[test]
fn pkcs12_opens_whatever_protects_it() {
    let folder = folder();
    for options in [
        "",
        "-legacy",
        "-legacy -keypbe PBE-SHA1-RC2-128 -certpbe PBE-SHA1-2DES",
        "-keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1 -nomaciter",
        "-keypbe aes-128-cbc -certpbe des-ede3-cbc -macalg sha512",
        "-legacy -keypbe rc2-cbc -certpbe rc2-40-cbc -macalg sha512-256",
        "-legacy -keypbe PBE-SHA1-RC2-64 -certpbe PBE-MD5-RC2-64 -macalg md5",
        "-keypbe NONE -certpbe NONE",
        "-nomac",
    ] {
        let file = KeyFile::from_bytes(&pkcs12(&folder, "Blåbær1", &format!("-iter 9 {options}")));
        assert_is_leaf(&folder, &file.clone().password("Blåbær1"), options);
        assert_error(
            file.clone().password("Blabar1").open(),
            WrongPassword,
            "wrong password for the key file",
        );
        assert_error(file.open(), WrongPassword, "needs a password, and none was given");
    }
}

/// A file as `openssl pkcs12 -pbmac1_pbkdf2` writes it from version 3.4, put together with the commands of 3.0.
fn with_pbmac1(folder: &Folder, password: &str, key_size: u8) -> KeyFile {
    let plain = pkcs12(folder, password, "-iter 9 -nomac -certpbe aes-256-cbc");
    let version_and_safes = Any::from_ber(&plain).unwrap().1.data;
    // Past the version, and the headers and identifier around the safes.
    folder.write("safes", &version_and_safes[3 + 4 + 11 + 4 + 4..]);
    let options =
        format!("-kdfopt digest:SHA512 -kdfopt pass:{password} -kdfopt salt:saltsalt -kdfopt iter:9");
    let key = folder.run(&format!("openssl kdf -binary -keylen {key_size} {options} PBKDF2"));
    let key = data_encoding::HEXLOWER.encode(&key);
    let tag = folder.run(&format!("openssl mac -binary -digest SHA256 -macopt hexkey:{key} -in safes HMAC"));

    let (sha256, sha512) =
        (named("1.2.840.113549.2.9", &[&[5, 0]]), named("1.2.840.113549.2.11", &[&[5, 0]]));
    let settings = der(0x30, &[&der(4, &[b"saltsalt"]), &[2, 1, 9], &[2, 1, key_size], &sha512]);
    let pbkdf2 = named("1.2.840.113549.1.5.12", &[&settings]);
    let pbmac1 = named("1.2.840.113549.1.5.14", &[&der(0x30, &[&pbkdf2, &sha256])]);
    let mac = der(0x30, &[&der(0x30, &[&pbmac1, &der(4, &[&tag])]), &der(4, &[b"NOT USED"]), &[2, 1, 1]]);
    KeyFile::from_bytes(&der(0x30, &[version_and_safes, &mac]))
}

#[test]
fn pkcs12_with_pbmac1_opens() {
    let folder = folder();
    let file = with_pbmac1(&folder, "Blåbær1", 32);
    assert_is_leaf(&folder, &file.clone().password("Blåbær1"), "PBMAC1");
    assert_error(file.password("other").open(), WrongPassword, "wrong password");
    assert_error(
        with_pbmac1(&folder, "secret", 1).password("secret").open(),
        KeyInvalid,
        "no key length of 20",
    );
}

/// Runs the command that `message` quotes, on the file `old`.
fn follow_cure(folder: &Folder, message: &str, passwords: &str) -> Vec<u8> {
    let command = message.split('`').nth(1).unwrap_or_else(|| panic!("no cure in: {message}"));
    match command.replace("FILE", "old").split_once(" > ") {
        Some((command, _)) => folder.run(&format!("{command} {passwords}")),
        None => {
            folder.run(&format!("{} {passwords}", command.replace("FILE", "old")));
            folder.read(command.split(' ').find(|word| word.starts_with("NEW")).unwrap())
        }
    }
}

#[test]
fn what_is_not_read_is_named_and_its_cure_works() {
    let folder = folder();
    let key = |command| folder.run(&format!("openssl {command} -in leaf.key -passout pass:secret"));
    let chain = folder.text("leaf.crt") + &folder.text("ca.crt");
    let open =
        |bytes: &[u8]| KeyFile::from_bytes(bytes).password("secret").certificates(chain.as_bytes()).unwrap();
    for (old, words) in [
        (pkcs12(&folder, "secret", "-legacy -keypbe PBE-SHA1-RC4-128"), "RC4"),
        (pkcs12(&folder, "secret", "-iter 9 -macalg sha3-256"), "SHA-3"),
        (pkcs12(&folder, "secret", "-certpbe camellia-256-cbc"), "Camellia"),
        (key("pkcs8 -topk8 -v2 aes-256-cfb -outform DER"), "AES in another mode than CBC"),
        (key("pkcs8 -topk8 -scrypt"), "scrypt"),
        (key("rsa -traditional -aria256"), "ARIA-256-CBC"),
    ] {
        folder.write("old", &old);
        let error = open(&old).open().unwrap_err();
        assert!(error.message().contains(&format!("protected with {words},")), "{error}");
        let new = follow_cure(&folder, error.message(), "-passin pass:secret -passout pass:secret");
        assert_is_leaf(&folder, &open(&new), words);
    }
}

#[test]
fn a_cure_for_a_file_in_base64_starts_by_decoding_it() {
    let folder = folder();
    let store = pkcs12(&folder, "secret", "-certpbe camellia-256-cbc");
    let encoded = base64::prelude::BASE64_STANDARD.encode(store);
    let as_key = KeyFile::from_bytes(encoded.as_bytes()).password("secret").open().unwrap_err();
    for error in [as_key, certificates_der(encoded.as_bytes()).unwrap_err()] {
        let cure = error.message().split_once("decode its base64, and ").expect("a cure").1;
        assert!(cure.contains("`openssl pkcs12 "), "{error}");
    }
}

#[test]
fn a_store_that_is_not_read_says_how_to_convert_it() {
    let folder = folder();
    import(&folder, "leaf", "old", "-deststoretype JCEKS");
    let error = KeyFile::read(folder.path("old")).unwrap().open().unwrap_err();
    let new = follow_cure(&folder, error.message(), "-srcstorepass secret -deststorepass secret");
    assert_is_leaf(&folder, &KeyFile::from_bytes(&new).password("secret"), "JCEKS");

    for (store, password) in [(folder.read("old"), "-storepass secret"), (new, "-passin pass:secret")] {
        folder.write("old", &store);
        let exported = follow_cure(&folder, certificates_der(&store).unwrap_err().message(), password);
        assert!(certificates_der(&exported).unwrap() == [folder.read("leaf.der"), folder.read("ca.der")]);
    }
}

#[test]
fn spaces_around_a_password_count_only_if_the_file_was_made_with_them() {
    let folder = folder();
    let with = |file: &KeyFile, text: &str| file.clone().password_file(&folder.write("typed", text)).unwrap();
    let plain = KeyFile::from_bytes(&pkcs12(&folder, "secret", ""));
    assert_is_leaf(&folder, &with(&plain, "secret \r\n"), "echo on Windows");
    assert_error(with(&plain, "").open(), WrongPassword, "the one given is empty");

    folder.write("spaced", "secret ");
    let export = "openssl pkcs12 -export -inkey leaf.key -in leaf.crt -certfile ca.crt -passout file:spaced";
    let spaced = KeyFile::from_bytes(&folder.run(export));
    assert_is_leaf(&folder, &with(&spaced, "secret \n"), "a space that belongs");
    assert_error(with(&spaced, "secret\n").open(), WrongPassword, "wrong password");
}

#[test]
fn pkcs12_with_the_empty_password_needs_none() {
    let folder = folder();
    for options in ["", "-legacy"] {
        assert_is_leaf(&folder, &KeyFile::from_bytes(&pkcs12(&folder, "", options)), options);
    }
}

/// Writes DER again as streaming encoders do: no lengths on constructed values, and long strings in pieces.
fn as_ber(mut der: &[u8], also_inside_strings: bool) -> Vec<u8> {
    let mut ber = Vec::new();
    while let Ok((rest, value)) = Any::from_ber(der) {
        let (tag, whole) = (der[0], &der[..der.len() - rest.len()]);
        if value.header.is_constructed() {
            ber.extend([&[tag, 0x80], &as_ber(value.data, also_inside_strings)[..], &[0, 0]].concat());
        } else if matches!(tag, 0x04 | 0x80) && value.data.len() > 100 {
            let inner = Any::from_ber(value.data).ok().filter(|(rest, inner)| {
                also_inside_strings && rest.is_empty() && value.data[0] == 0x30 && !is_certificate(inner)
            });
            let bytes = if inner.is_some() { as_ber(value.data, true) } else { value.data.to_vec() };
            ber.extend([tag | 0x20, 0x80]);
            bytes.chunks(100).for_each(|piece| ber.extend([&[0x04, piece.len() as u8], piece].concat()));
            ber.extend([0, 0]);
        } else {
            ber.extend(whole);
        }
        der = rest;
    }
    ber
}

fn is_certificate(sequence: &Any<'_>) -> bool {
    sequence.data.get(4) == Some(&0xa0)
}

#[test]
fn pkcs12_in_ber_opens() {
    let folder = folder();
    // A MAC covers the inner layers, so those can be written again only in a file without one.
    for (options, inside) in [("", false), ("-nomac -certpbe aes-256-cbc", true)] {
        let ber = as_ber(&pkcs12(&folder, "secret", &format!("-iter 9 {options}")), inside);
        folder.write("ber.p12", &ber);
        folder.run("openssl pkcs12 -in ber.p12 -passin pass:secret -nodes");
        assert_is_leaf(&folder, &KeyFile::from_bytes(&ber).password("secret"), options);
    }
}

#[test]
fn pkcs12_from_a_secret_store_may_be_base64() {
    let folder = folder();
    let text = base64::engine::general_purpose::STANDARD.encode(pkcs12(&folder, "", "-iter 9")) + "\r\n";
    assert_is_leaf(&folder, &KeyFile::from_bytes(text.as_bytes()), "base64");
}

#[test]
fn pem_and_der_keys_open_encrypted_or_not() {
    let folder = folder();
    let chain = folder.text("ca.crt") + &folder.text("leaf.crt");
    for (command, encrypted) in [
        ("pkcs8 -topk8 -nocrypt", false),
        ("pkcs8 -topk8 -nocrypt -outform DER", false),
        ("rsa -traditional", false),
        ("rsa -traditional -outform DER", false),
        ("rsa -traditional -aes256", true),
        ("rsa -traditional -des3", true),
        ("pkcs8 -topk8 -iter 9", true),
        ("pkcs8 -topk8 -iter 9 -outform DER", true),
        ("pkcs8 -topk8 -iter 9 -v2 des3 -v2prf hmacWithSHA1", true),
        ("pkcs8 -topk8 -iter 9 -v2 aes128 -v2prf hmacWithSHA512-224", true),
        ("pkcs8 -topk8 -iter 9 -v1 PBE-SHA1-3DES", true),
        ("pkcs8 -topk8 -iter 9 -v1 PBE-MD5-DES -provider legacy -provider default", true),
    ] {
        let key = folder.run(&format!("openssl {command} -in leaf.key -passout pass:Blåbær1"));
        let file = KeyFile::from_bytes(&key).certificates(chain.as_bytes()).unwrap();
        assert_is_leaf(&folder, &file.clone().password("Blåbær1"), command);
        if encrypted {
            assert_error(file.password("other").open(), WrongPassword, "wrong password");
        }
    }
}

#[test]
fn pem_opens_as_editors_and_pastes_leave_it() {
    let folder = folder();
    let pem = folder.text("leaf.crt") + &folder.text("leaf.key") + &folder.text("ca.crt");
    let windows = format!("\u{feff}Nøgle til journalen:\n\n{pem}").replace('\n', "\r\n");
    folder.write("all.p12", pkcs12(&folder, "", "-name journal"));
    for (case, saved) in [
        ("Notepad", windows.clone().into_bytes()),
        ("PowerShell", utf16(&windows, u16::to_le_bytes)),
        ("indented", pem.replace('\n', " \n    ").into_bytes()),
        ("one line", pem.replace('\n', " ").into_bytes()),
        ("from JSON", pem.replace('\n', "\\n").into_bytes()),
        ("bag attributes", folder.run("openssl pkcs12 -in all.p12 -passin pass: -nodes")),
    ] {
        assert_is_leaf(&folder, &KeyFile::from_bytes(&saved), case);
    }
}

/// Copies `NAME.key` into the store `to`, under the alias NAME.
fn import(folder: &Folder, name: &str, to: &str, options: &str) {
    let chain = if name == "leaf" { "-certfile ca.crt" } else { "" };
    folder.run(&format!(
        "openssl pkcs12 -export -inkey {name}.key -in {name}.crt {chain} -name {name} -passout pass:secret -out in.p12"
    ));
    folder.run(&format!(
        "keytool -J-XX:TieredStopAtLevel=1 -J-Dkeystore.pkcs12.keyPbeIterationCount=9 \
         -J-Dkeystore.pkcs12.certPbeIterationCount=9 -J-Dkeystore.pkcs12.macIterationCount=9 -importkeystore -noprompt \
         -srckeystore in.p12 -srcstorepass secret -srcalias {name} -destkeystore {to} -deststorepass secret {options}"
    ));
}

#[test]
fn a_store_with_several_keys_needs_a_choice() {
    let folder = folder();
    for kind in ["JKS", "PKCS12"] {
        import(&folder, "leaf", kind, &format!("-deststoretype {kind}"));
        let store = || KeyFile::read(folder.path(kind)).unwrap().password("secret");
        assert_is_leaf(&folder, &store(), kind);
        assert_error(store().password("other").open(), WrongPassword, "wrong password for /");

        import(&folder, "ca", kind, &format!("-deststoretype {kind}"));
        assert_error(store().open(), KeyAmbiguous, "holds several keys, so one must be chosen");
        assert_is_leaf(&folder, &store().alias("LEAF"), kind);
        assert!(store().alias("ca").open().unwrap().pkcs8_der() == folder.read("ca.pk8"));
        assert!(
            store().alias("#1").open().unwrap().chain_der()
                != store().alias("#2").open().unwrap().chain_der()
        );
        assert_error(store().alias("other").open(), KeyInvalid, "no key with that alias");
    }
}

#[test]
fn a_key_in_jks_may_have_its_own_password() {
    let folder = folder();
    import(&folder, "leaf", "store", "-deststoretype JKS -destkeypass another");
    let store = KeyFile::read(folder.path("store")).unwrap().password("secret");
    assert_error(store.open(), WrongPassword, "the key has a password of its own");
    assert_is_leaf(&folder, &store.key_password("another"), "JKS");
    let whole = folder.read("store");
    assert_error(
        KeyFile::from_bytes(&whole[..whole.len() - 9]).password("secret").open(),
        KeyInvalid,
        "cut short",
    );
}

#[test]
fn a_file_that_cannot_be_used_says_why() {
    let folder = folder();
    let (key, p12) = (folder.text("leaf.key"), pkcs12(&folder, "", "-iter 9"));
    for (bytes, words) in [
        (Vec::new(), "it is empty"),
        (b"<html>".to_vec(), "not PKCS#12, JKS, PEM or DER"),
        (folder.read("leaf.crt"), "holds no private key"),
        (folder.read("leaf.der"), "holds no private key"),
        (folder.read("leaf.key"), "a key but no certificate"),
        ((key.clone() + &folder.text("ca.crt")).into_bytes(), "the certificate is for another key"),
        (key[..500].into(), "line 1 has no END line"),
        (p12[..p12.len() - 1].to_vec(), "cut short"),
    ] {
        assert_error(KeyFile::from_bytes(&bytes).open(), KeyInvalid, words);
    }
}

#[test]
fn no_changed_byte_makes_a_key_file_panic() {
    let folder = folder();
    let p12 = pkcs12(&folder, "", "-iter 1 -nomac -certpbe NONE -keypbe PBE-SHA1-RC2-40 -legacy");
    let refused = (0..p12.len()).filter(|&at| {
        let mut changed = p12.clone();
        changed[at] ^= 0x81;
        KeyFile::from_bytes(&changed).open().is_err()
    });
    assert!(refused.count() > 256, "a change to the modulus, at least, must be refused");
}

#[test]
fn certificates_are_found_in_every_usual_form() {
    let folder = folder();
    let both = [folder.read("leaf.der"), folder.read("ca.der")];
    folder.write("both", folder.text("leaf.crt") + &folder.text("ca.crt"));
    let bundle = "openssl crl2pkcs7 -nocrl -certfile leaf.crt -certfile ca.crt";
    for saved in [
        format!("\u{feff}{}\u{feff}{}", folder.text("leaf.crt"), folder.text("ca.crt")).into_bytes(),
        both.concat(),
        folder.run(bundle),
        folder.run(&format!("{bundle} -outform DER")),
        folder.run("openssl cms -sign -in ca.crt -signer leaf.crt -inkey leaf.key -nocerts -certfile both -outform PEM"),
        folder.run("openssl nseq -toseq -in both"),
        [folder.run("openssl x509 -in leaf.crt -addtrust clientAuth"), folder.read("ca.crt")].concat(),
    ] {
        let mut found = certificates_der(&saved).unwrap();
        // CMS sorts them.
        found.sort_by_key(|der| *der != both[0]);
        assert!(found == both);
    }
    assert_is_leaf(
        &folder,
        &KeyFile::from_bytes(&[folder.read("leaf.key"), folder.run(bundle)].concat()),
        "PKCS#7",
    );
    assert_error(certificates_der(&folder.read("leaf.key")), ConfigurationInvalid, "\"PRIVATE KEY\"");
    assert_error(certificates_der(&folder.read("leaf.pk8")), ConfigurationInvalid, "not a certificate");
    assert_error(certificates_der(b"<!DOCTYPE html>"), ConfigurationInvalid, "a web page");
}

#[test]
fn a_crl_is_found_in_a_bundle() {
    let folder = folder();
    let crl = segl_testpki::TestPki::quick(crate::support::NOW).unwrap().root().crl().sign().unwrap();
    folder.write("crl", &crl);
    let bundle = "openssl crl2pkcs7 -certfile ca.crt";
    assert!(crls_der(&folder.run(&format!("{bundle} -inform DER -in crl"))).unwrap() == [crl]);
    assert_error(crls_der(&folder.run(&format!("{bundle} -nocrl"))), ConfigurationInvalid, "no CRL in it");
}

#[test]
fn a_damaged_header_does_not_carry_the_key_into_the_error() {
    let key = folder().text("leaf.key");
    let body: String = key.lines().filter(|line| !line.starts_with("-----")).collect();
    let in_label = format!("-----BEGIN PRIVATE KEY{body}-----\n-----END PRIVATE KEY-----");
    let in_cipher =
        format!("-----BEGIN PRIVATE KEY-----\nDEK-Info: DES-CBC{body},00\n-----END PRIVATE KEY-----");
    for error in [
        certificates_der(in_label.as_bytes()).unwrap_err(),
        KeyFile::from_bytes(in_cipher.as_bytes()).signing_key().unwrap_err(),
    ] {
        assert!(error.message().contains("damaged") && !error.message().contains(&body[..16]), "{error}");
    }
}

#[test]
fn a_configuration_names_the_key_and_where_its_password_is() {
    let folder = folder();
    folder.write("key.p12", pkcs12(&folder, "Blåbær1", "-iter 9"));
    folder.write("password.txt", b"Bl\xe5b\xe6r1\r\n");
    let key_file = |text: &str| {
        let config = ConfigFile::from_text(folder.path("a.toml"), text);
        config.parse::<KeySettings>()?.key_file(&config)
    };
    assert_is_leaf(
        &folder,
        &key_file("file = 'key.p12'\npassword_file = 'password.txt'").unwrap(),
        "settings",
    );
    assert_error(
        key_file("file = 'key.p12'\npassword_env = 'SEGL_UNSET'"),
        ConfigurationInvalid,
        "is not set",
    );
    let error = key_file("file = 'key.p12'\npassword = 'Blåbær1'").unwrap_err();
    assert!(error.message().contains("password_file") && !error.message().contains("Blåbær1"), "{error}");
    let config = ConfigFile::from_text(folder.path("a.toml"), "file = 'key.p12'");
    assert_error(config.parse::<KeySettings>().unwrap().entry(&config), WrongPassword, "add `password_file`");
}

#[test]
fn only_an_rsa_key_becomes_a_signing_key() {
    let folder = folder();
    let key = KeyFile::from_bytes(&pkcs12(&folder, "", "-iter 9")).signing_key().unwrap();
    assert!(key.certificate().der() == folder.read("leaf.der"));

    folder.mint("ec", "-newkey ec -pkeyopt ec_paramgen_curve:P-256");
    let file = KeyFile::from_bytes(&[folder.run("openssl ec -in ec.key"), folder.read("ec.crt")].concat());
    assert_eq!(file.open().unwrap().chain_der().len(), 1);
    assert_error(file.signing_key(), KeyInvalid, "is EC, not RSA");

    let beside = ["ec.key", "ec.crt", "leaf.key", "leaf.crt"].map(|name| folder.read(name)).concat();
    assert!(
        KeyFile::from_bytes(&beside).signing_key().unwrap().certificate().der() == folder.read("leaf.der")
    );
    assert_error(KeyFile::from_bytes(&beside).open(), KeyAmbiguous, "several keys");
    let two = [beside, folder.read("ca.key")].concat();
    assert_error(KeyFile::from_bytes(&two).signing_key(), KeyAmbiguous, "several keys");

    folder.mint("pss", "-newkey rsa-pss -pkeyopt rsa_keygen_bits:1024");
    let file = KeyFile::from_bytes(&[folder.read("pss.key"), folder.read("pss.crt")].concat());
    assert_error(file.signing_key(), KeyInvalid, "is RSA-PSS, not RSA");
}
