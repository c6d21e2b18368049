//! The national operations, and whose login serves whom.

use segl::{Algorithm, DgwsVersion, ItSystem, User};

use super::*;

#[test]
fn a_user_signs_once_and_all_the_organisations_systems_are_served_until_she_logs_out() {
    let world = World::with(&caller("lab", dev::CVR, ""));
    let (journal, lab, call) = (world.client(), world.client_of("lab"), world.call("level-4"));
    let at_lab =
        CardDraft::for_user(dev::user().unwrap(), ItSystem::new("Lab", dev::CVR, "Lægehuset").unwrap());

    let login = login_required(journal.call(&doctor(), &call, BODY));
    assert_eq!(login.algorithm(), Algorithm::RsaSha256);
    world.sign(&journal, &login).unwrap();
    assert!(answered(journal.call(&doctor(), &call, BODY)).body().unwrap().contains("Accepted"));
    answered(lab.call(&at_lab, &call, BODY));
    let card = lab.card(&at_lab).unwrap().unwrap();
    let verified = world.dev.federation().unwrap().federation().verify(card.xml(), world.dev.now()).unwrap();
    assert_eq!((verified.user().unwrap().cpr(), verified.level()), (dev::CPR, 4));

    lab.log_out(&at_lab).unwrap();
    login_required(journal.call(&doctor(), &call, BODY));

    let audit = world.audit();
    let events = audit.iter().map(|record| format!("{} {}", record.field("caller").unwrap(), record.event()));
    let expected = "journal user_logged_in, journal call_forwarded, lab call_forwarded, lab card_fetched, lab user_logged_out";
    assert_eq!(Vec::from_iter(events).join(", "), expected);
    let fields = ["cpr", "card_id", "claimed_system", "to"].map(|name| audit[2].field(name).unwrap());
    assert_eq!(fields, [dev::CPR, verified.id(), "Lab", &world.url_of("level-4")]);
}

#[test]
fn a_login_serves_no_other_user_role_authorisation_version_or_organisation() {
    let world = World::with(&caller("other", "44444444", ""));
    world.log_in(&doctor());
    let (user, system) = (dev::user().unwrap(), dev::system().unwrap());
    for other in [
        CardDraft::for_user(
            User::new("0202020000", "Bo", "Berg").unwrap().with_role(dev::ROLE),
            system.clone(),
        ),
        CardDraft::for_user(user.clone().with_role("5433"), system.clone()),
        CardDraft::for_user(user.clone().with_authorisation_code("ZZZZZ"), system),
        doctor().version(DgwsVersion::V1_1),
    ] {
        assert!(world.client().card(&other).unwrap().is_none());
    }
    let other = world.client_of("other");
    assert_eq!(code(other.card(&doctor())), ErrorCode::NotAuthorised);
    let by_practice =
        CardDraft::for_user(user, ItSystem::identified_by("Journal", "medcom:ynumber", "1", "X").unwrap());
    assert!(other.card(&by_practice).unwrap().is_none());
    other.log_out(&by_practice).unwrap();
    assert_eq!(code(other.log_in(&by_practice, &world.dev.key("user").unwrap())), ErrorCode::SignerNotClient);
    assert!(world.is_logged_in());
}

#[test]
fn a_login_serves_the_role_that_was_filled_in_and_a_logout_in_any_role_ends_it() {
    let world = World::with("");
    let (client, user) = (world.client(), User::new(dev::CPR, "Åse", "Sørensen").unwrap());
    let [unnamed, unknown, in_words, named] = [
        user.clone(),
        user.clone().with_role(User::UNKNOWN_ROLE),
        user.clone().with_role("læge"),
        user.with_role(dev::ROLE),
    ]
    .map(|user| CardDraft::for_user(user, dev::system().unwrap()));
    let ways = [&unnamed, &unknown, &in_words, &named];
    for (login, logout) in ways.into_iter().flat_map(|login| ways.map(|logout| (login, logout))) {
        world.log_in(login);
        let card = client.card(login).unwrap().unwrap();
        assert_eq!(card.unverified().attribute("role"), Some(dev::ROLE));
        assert_eq!(client.card(&named).unwrap().unwrap().unverified().id(), card.unverified().id());
        client.log_out(logout).unwrap();
        assert!(ways.iter().all(|way| client.card(way).unwrap().is_none()));
    }
}

#[test]
fn an_unknown_caller_is_refused_everywhere_and_fills_no_log() {
    let world = World::with("");
    world.log_in(&doctor());
    let stranger = world.client_of("stranger");
    assert_eq!(code(stranger.card(&doctor())), ErrorCode::NotAuthorised);
    assert_eq!(code(stranger.log_out(&doctor())), ErrorCode::NotAuthorised);
    assert_eq!(code(stranger.call(&doctor(), &world.call("level-4"), BODY)), ErrorCode::NotAuthorised);
    let bare = http().post(&(world.services.url("gateway") + GatewayCall::PROXY_PATH), &[], b"").unwrap();
    assert!(
        bare.status() == 401
            && bare.header("www-authenticate").is_some()
            && text(&bare).contains("sosigw_access_denied")
    );
    assert_eq!(world.audit().len(), 1);
}

#[test]
fn a_caller_may_be_known_by_its_certificate_and_be_kept_from_fetching_cards() {
    let world = World::prepared(|dev| {
        crate::tls::write_keys(dev.folder());
        let tables = "[server.tls]\nkey = { file = 'server.pem' }\nclient_ca = 'ca.crt'\n[[caller]]\nname = 'lab'\n\
                      credentials = [{ certificate = 'client.crt' }]\ncvr = '22222222'\nmay_fetch_cards = false\n";
        edit(dev, "gateway.toml", |settings| settings + tables);
    });
    let client = |key: &str| {
        let root = segl_host::keys::read_certificates_der(&world.dev.path("ca.crt")).unwrap();
        let key = segl_host::keys::KeyFile::read(world.dev.path(key)).unwrap().open().unwrap();
        let http = segl_host::http::HttpClient::builder().root(&root[0]).client_key(key).build().unwrap();
        GatewayClient::new(&world.services.url("gateway"), http).unwrap().clock(world.dev.clock())
    };
    let lab = client("client.pem");
    let login = lab.begin_login(&doctor()).unwrap();
    assert!(login.browser_url().starts_with("https://127.0.0.1:"));
    world.sign(&lab, &login).unwrap();
    answered(lab.call(&doctor(), &world.call("level-4"), BODY));
    assert!(lab.card(&doctor()).unwrap_err().fault().unwrap().text().contains("may not fetch"));
    assert_eq!(code(client("stranger.pem").begin_login(&doctor())), ErrorCode::NotAuthorised);
}

#[test]
fn an_existing_client_signs_with_sha1_and_names_its_user_by_an_old_card_of_level_1() {
    let world = World::prepared(|dev| {
        edit(dev, "federation.toml", |settings| settings.replace("# allow_sha1", "allow_sha1"));
        edit(dev, "gateway.toml", |settings| settings.replace("# algorithm", "algorithm"));
    });
    let long_ago = "2011-06-23T12:00:00Z".parse().unwrap();
    let old = doctor().name_id("medcom:other", "aase").without_credentials(long_ago).unwrap();
    let with = |call: Call, body: &str| {
        String::from_utf8(call.wrap(&old, body, long_ago).unwrap().finish(None).unwrap().into_bytes())
            .unwrap()
    };
    let request = with(world.call("level-4").addressing(segl::Addressing::V2004), BODY);
    let fault = world.proxy(&request);
    assert!(fault.status() == 500 && text(&fault).contains("sosigw_no_valid_idcard_in_cache"));

    let login = world.client().begin_login(&doctor()).unwrap();
    assert!(login.algorithm() == Algorithm::RsaSha1 && text(&fault).contains(login.browser_url()));
    world.sign(&world.client(), &login).unwrap();
    assert_eq!(world.proxy(&request).status(), 200);

    let logout =
        with(Call::new(), "<logoutRequestBody xmlns='http://sosi.dk/gw/2014.06.01'>x</logoutRequestBody>");
    let answer = world.post(GatewayCall::SERVICE_PATH, "text/xml", logout.as_bytes());
    assert!(answer.status() == 200 && text(&answer).contains(">ok<"));
    assert!(!world.is_logged_in());
}

#[test]
fn a_login_outlives_later_calls_and_a_wrong_signature_but_not_its_time_or_its_use() {
    let world = World::with(&caller("lab", dev::CVR, ""));
    let (client, key) = (world.client(), world.dev.key("user").unwrap());
    assert_eq!(code(client.complete_login(&doctor(), &[1; 256], key.certificate())), ErrorCode::CardExpired);
    let login = client.begin_login(&doctor()).unwrap();
    assert_eq!(client.begin_login(&doctor()).unwrap(), login);
    assert_eq!(
        code(client.complete_login(&doctor(), &[1; 256], key.certificate())),
        ErrorCode::SignatureInvalid
    );
    assert_eq!(code(world.sign(&world.client_of("lab"), &login)), ErrorCode::CardExpired);

    world.clock.advance(minutes(4));
    let later = client.begin_login(&doctor()).unwrap();
    assert_ne!(later, login);
    world.sign(&client, &login).unwrap();
    assert!(world.sign(&client, &login).is_err());
    world.clock.advance(minutes(8));
    assert_eq!(code(world.sign(&client, &later)), ErrorCode::CardExpired);
}

#[test]
fn a_login_can_be_completed_by_a_replica_whose_clock_is_a_little_behind_or_ahead() {
    let world = World::with("");
    let start = world.dev.now();
    for (begun, completed) in [(4, 3), (11, 12)] {
        world.clock.set(start + minutes(begun));
        let login = world.client().begin_login(&doctor()).unwrap();
        world.clock.set(start + minutes(completed));
        world.sign(&world.client(), &login).unwrap();
    }
}

#[test]
fn the_token_services_refusal_reaches_the_caller_and_the_audit_log() {
    let world = World::with("");
    let dentist = CardDraft::for_user(dev::user().unwrap().with_role("5433"), dev::system().unwrap());
    let error = world.client().log_in(&dentist, &world.dev.key("user").unwrap()).unwrap_err();
    assert_eq!(error.code(), ErrorCode::LoginRefused);
    assert!(error.fault().unwrap().text().contains("authorisation_refused"));
    let [record] = &world.audit()[..] else { panic!("one record") };
    assert_eq!((record.event(), record.field("claimed_role")), ("login_refused", Some("5433")));
}

#[test]
fn with_the_sts_down_calls_go_on_and_a_signed_login_can_be_handed_in_again() {
    let mut world = World::with("");
    world.log_in(&doctor());
    world.services.stop("sts");
    answered(world.client().call(&doctor(), &world.call("level-4"), BODY));
    let login = world.client().begin_login(&doctor()).unwrap();
    assert_eq!(code(world.sign(&world.client(), &login)), ErrorCode::StsUnavailable);
    world.services.start("sts").unwrap();
    world.sign(&world.client(), &login).unwrap();
}

#[test]
fn a_card_that_is_too_old_expired_or_no_longer_trusted_asks_for_a_login() {
    let world = World::with("");
    let client = world.client();
    world.log_in(&doctor());
    world.clock.advance(minutes(6));
    let login = login_required(client.call(&doctor(), &world.call("fresh"), BODY));
    answered(client.call(&doctor(), &world.call("level-4"), BODY));
    world.sign(&client, &login).unwrap();
    answered(client.call(&doctor(), &world.call("fresh"), BODY));

    world.clock.advance(minutes(24 * 60 - 5));
    assert!(!world.is_logged_in());
    world.log_in(&doctor());
    world.dev.revoke("sts").unwrap();
    world.services.refresh();
    assert!(!world.is_logged_in());
}

#[test]
fn a_user_who_picks_another_authorisation_or_practice_signs_the_card_for_that() {
    let practices = |list: String| list.replacen(";;;no", ";;ynumber:111111 ynumber:222222;no", 1);
    let world = World::prepared(|dev| edit(dev, "sts-allow-list.csv", practices));
    let (client, user) = (world.client(), dev::user().unwrap());
    let at = |number| ItSystem::identified_by("Journal", "medcom:ynumber", number, "Praksis").unwrap();
    let choices = [
        CardDraft::for_user(user.clone().with_authorisation_code("ZZZZZ"), at("111111")),
        CardDraft::for_user(user.clone(), at("111111")),
        CardDraft::for_user(user, at("222222")),
    ];
    let logins = choices.each_ref().map(|choice| client.begin_login(choice).unwrap());
    assert!(logins[0] != logins[1] && logins[1] != logins[2]);
    let practice =
        || client.card(&doctor()).unwrap().unwrap().unverified().system().care_provider_id().to_owned();
    // This names her otherwise than any of the three did, as a client may.
    world.sign(&client, &logins[2]).unwrap();
    assert_eq!(practice(), "222222");

    let key = world.dev.key("user").unwrap();
    let signature = key.sign(logins[1].algorithm(), logins[1].bytes_to_sign()).unwrap();
    client.complete_login(&choices[1], &signature, key.certificate()).unwrap();
    assert_eq!(practice(), "111111", "a login at another terminal was not displaced");
}

#[test]
fn a_dgws_1_1_login_names_the_gateways_certificate() {
    let demanding = |settings| format!("require_system_certificate_hash = true\n{settings}");
    let world = World::prepared(|dev| edit(dev, "sts.toml", demanding));
    let user = doctor().version(DgwsVersion::V1_1);
    world.log_in(&user);
    assert!(world.client().card(&user).unwrap().is_some());
}
