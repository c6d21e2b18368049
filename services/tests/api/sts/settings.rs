//! Mistakes in `sts.toml` and the allow list stop the start, with their place and cure.

use std::fs;

use segl_services::tools::dev::{DOCTOR, WEB_AUDIENCE};

use super::exchanges::journal;
use super::world::*;

#[test]
fn a_wrong_setting_is_named() {
    let mut world = World::stopped();
    let good = fs::read_to_string(world.dev.path("sts.toml")).unwrap();
    for (old, new, said) in [
        ("", "card_lifetime = '25h'\n", "line 1: the lifetime of cards must be at most 24 hours"),
        ("", "request_window = '5m'\n", "line 1: the request window must be more"),
        ("", "algorithm = 'sha1'\n", "line 1: `algorithm` is"),
        ("", "addresses = ['sts.example']\n", "line 1: an address must be the whole URL"),
        ("", "alow_list = 'x'\n", "line 1: unknown key `alow_list`"),
        ("SEGL-DEV-STS", "Our STS", "line 2: the issuer must be an XML name"),
        ("sts.pem", "system.pem", "line 4: no provider would accept cards signed with this key"),
        ("sts.pem", "system.pem", "compare the rules with the common name and the CVR number"),
        ("127.0.0.1:", "localhost:", "expected an IP address and a port"),
        ("sts-allow-list.csv", "missing.csv", "missing.csv"),
        ("\"root.crl\"]", "\"missing.crl\"]", "missing.crl"),
        ("file = \"sts-cpr.csv\"", "", "give the register `cpr` either `file` or `url`"),
        ("", "min_assurance = 'Medium'\n", "line 1: `min_assurance` is"),
        ("sts-decryption.pem", "sts.pem", "line 10: this key can sign cards"),
        ("[registers.names]\nfile = \"sts-names.csv\"", "", "add the tables [registers.uuid] and"),
        ("idp.crt", "issuing.pem", "line 14: the file has only a CA's certificates"),
        ("BST2SOSI =", "Bst2Sosi =", "line 15: unknown key `Bst2Sosi`"),
        ("{ BST2SOSI", "{} # ", "line 13: a token issuer needs a name, a certificate and an audience"),
        ("[\"*\"]", "[]", "`organisations` is missing or empty"),
        ("[\"*\"]", "[\"2222222\"]", "line 16: a CVR number must be eight digits"),
        ("code:41002:value:", "", "write a national role as"),
        ("recipient", "encryption = 'aes'\nrecipient", "line 25: `encryption` is"),
        ("recipient", "min_level = 2\nrecipient", "line 24: a web application's lowest level"),
        ("keys = [\"idp.crt\"]", "keys = []", "`keys` is empty"),
        ("keys = [\"idp.crt\"]", "keys = [\"sts-cpr.csv\"]", "line 30: give a JWK set"),
        ("audiences = [\"https", "audiences = [] # ", "line 28: a JWT issuer needs a name and an audience"),
        ("# scope = \"sosi-sts", "scope = \"openid sosi-sts", "`scope` is one word"),
        ("keys = [\"idp.crt\"]", "keys = ['https://idp.segl.test/jwks']", "save it to a file"),
        ("assurance_claim = \"loa\"", "assurance = 'Medium'", "`assurance` is"),
        ("assurance_claim =", "# ", "a JWT issuer needs either `assurance`"),
        ("assurance_claim =", "assurance = 'High'\nassurance_claim =", "and not both"),
        ("allow_jwt = true", "lifetime = '61m'", "line 36: the lifetime of IDWS tokens"),
        ("allow_jwt = true", "jwt_scope = 'fmk'", "needs `allow_jwt`"),
        ("segl.test/idws", "segl.test/web", "give each its own"),
        ("file = \"sts-relations.csv\"", "url = 'http://127.0.0.1:1/'\ncache = '6m'", "at most 5m"),
        (
            "file = \"sts-relations.csv\"",
            "url = 'http://127.0.0.1:1/'\nfallback = '1m'",
            "remove its `fallback`",
        ),
    ] {
        world.dev.write("sts.toml", good.replacen(old, new, 1)).unwrap();
        let error = world.services.start("sts").unwrap_err();
        assert!(error.message().contains(said), "{error}");
    }
}

#[test]
fn an_allow_list_that_could_let_in_more_than_was_meant_is_refused() {
    let mut world = World::stopped();
    let header = "cvr;system;subject_serial;care_providers;vouches_for_users\n";
    for (list, said) in [
        (header.replace("subject_", "subjct_"), "start the file with the line cvr;system;subject_serial"),
        (format!("{header}22222222;;;;"), "line 2: column system: it is empty"),
        (format!("{header}2222222;*;;;"), "line 2: column cvr"),
        (format!("{header}22222222;*;12345;;"), "column subject_serial"),
        (format!("{header}22222222;*;;012345;"), "such as ynumber:012345"),
        (format!("{header}22222222;*;;ynummer:012345;"), "column care_providers"),
        (format!("{header}22222222;*;;;perhaps"), "write yes or no"),
        (
            header.replace('\n', ";exchanges_tokens\n22222222;*;;;;perhaps"),
            "column exchanges_tokens: write yes",
        ),
    ] {
        world.dev.write("sts-allow-list.csv", list).unwrap();
        let error = world.services.start("sts").unwrap_err();
        assert!(error.message().contains(said), "{error}");
    }
}

#[test]
fn a_setting_demands_that_a_1_1_card_names_the_systems_certificate() {
    let world = World::with(&[("", "require_system_certificate_hash = true\n")]);
    let older = doctor().version(segl::DgwsVersion::V1_1);
    assert_eq!(world.log_in(&older, "user").unwrap_err(), "wst:InvalidRequest seal card_invalid");
    world.log_in(&older.system_certificate(world.key("system").certificate()), "user").unwrap();
}

#[test]
fn a_certificate_file_may_hold_its_chain_and_an_issuers_may_hold_the_next_one() {
    let mut world = World::stopped();
    let earlier = world.token(&world.draft_for(DOCTOR));
    let join = |names: &[&str]| {
        names.iter().map(|name| fs::read_to_string(world.dev.path(name)).unwrap()).collect::<String>()
    };
    let first = join(&["root.pem", "idp.crt"]);
    world.dev.renew("idp").unwrap();
    world.dev.write("idp.crt", first + &join(&["idp.crt"])).unwrap();
    world.dev.write("provider.crt", join(&["issuing.pem", "provider.crt"])).unwrap();
    let two = join(&["provider.crt", "system.crt"]);
    world.services.start("sts").unwrap();
    world.send_offer(&world.offer(&earlier, journal())).unwrap();
    let card = world.exchange(&world.draft_for(DOCTOR)).unwrap();
    world.receive(&world.start_up(&card, WEB_AUDIENCE).unwrap()).unwrap();

    world.dev.write("provider.crt", two).unwrap();
    assert!(world.services.start("sts").unwrap_err().message().contains("keep the one to encrypt for"));
}
