//! The page behind `BrowserUrl`.

use segl::{DgwsVersion, ItSystem, User};

use super::*;

fn submit(world: &World, login: &GatewayLogin, headers: &[(&str, &str)]) -> Response {
    let secret = fs::read_to_string(world.dev.path("user.secret")).unwrap();
    http().post(login.browser_url(), headers, format!("user=&secret={}", secret.trim()).as_bytes()).unwrap()
}

#[test]
fn a_user_signs_in_the_browser_and_the_link_is_then_spent() {
    let world = World::with("");
    for user in [doctor(), doctor().version(DgwsVersion::V1_1)] {
        let login = world.client().begin_login(&user).unwrap();
        let page = http().get(login.browser_url()).unwrap();
        assert!(text(&page).contains("Åse Sørensen") && !text(&page).contains(dev::CPR));
        assert!(page.header("content-security-policy").unwrap().contains("frame-ancestors 'none'"));
        assert!(world.client().card(&user).unwrap().is_none());

        assert!(
            text(&submit(&world, &login, &[("Accept-Language", "da-DK,en;q=0.8")]))
                .contains("Du er logget ind")
        );
        assert!(world.client().card(&user).unwrap().is_some());
        assert_ne!(world.client().begin_login(&user).unwrap().browser_url(), login.browser_url());

        world.client().log_out(&user).unwrap();
        assert_eq!(submit(&world, &login, &[]).status(), 404);
    }
}

#[test]
fn a_wrong_secret_can_be_corrected_after_a_pause() {
    let world = World::with("");
    let login = world.client().begin_login(&doctor()).unwrap();
    assert!(
        text(&http().post(login.browser_url(), &[], b"secret=wrong").unwrap())
            .contains("The secret is wrong")
    );
    assert_eq!(submit(&world, &login, &[]).status(), 429);
    world.clock.advance(minutes(1));
    assert_eq!(submit(&world, &login, &[]).status(), 200);
    let outcomes =
        Vec::from_iter(world.audit().iter().map(|record| record.field("error").unwrap_or("-").to_owned()));
    assert_eq!(outcomes, ["credentials_refused", "too_many_attempts", "-"]);
}

#[test]
fn one_users_secret_does_not_sign_anothers_card() {
    let world = World::with("");
    let other = CardDraft::for_user(User::new("0202020000", "Bo", "Berg").unwrap(), dev::system().unwrap());
    let login = world.client().begin_login(&other).unwrap();
    let secret = fs::read_to_string(world.dev.path("user.secret")).unwrap();
    let form = format!("user={}&secret={}", dev::CPR, secret.trim());
    assert_eq!(http().post(login.browser_url(), &[], form.as_bytes()).unwrap().status(), 403);
    assert!(world.client().card(&other).unwrap().is_none());
}

#[test]
fn a_name_that_is_typed_cannot_test_or_lock_out_anybody_else() {
    let world = World::prepared(|dev| {
        edit(dev, "gateway.toml", |settings| settings + &caller("other", "44444444", ""));
        edit(dev, "signer.toml", |settings| settings.replace("cvr = [", "cvr = ['44444444', "));
    });
    let secret = fs::read_to_string(world.dev.path("user.secret")).unwrap();
    let elsewhere = ItSystem::new("Journal", "44444444", "Andet hus").unwrap();
    let colleague = User::new("0202020000", "Bo", "Berg").unwrap();
    for (client, user, system) in [
        (world.client_of("other"), colleague.clone(), elsewhere.clone()),
        (world.client_of("other"), dev::user().unwrap(), elsewhere),
        (world.client(), colleague, dev::system().unwrap()),
    ] {
        let login = client.begin_login(&CardDraft::for_user(user, system)).unwrap();
        let guess = |secret: &str| {
            let form = format!("user={}&secret={secret}", dev::CPR);
            let page = http().post(login.browser_url(), &[], form.as_bytes()).unwrap();
            (page.status(), text(&page).to_owned())
        };
        let right = guess(secret.trim());
        assert!(right.0 == 403 && (0..6).all(|_| guess("wrong") == right));
    }
    assert_eq!(submit(&world, &world.client().begin_login(&doctor()).unwrap(), &[]).status(), 200);
}

#[test]
fn a_double_click_logs_the_user_in_once_and_says_so_twice() {
    let world = World::with("");
    let (login, replica) = (world.client().begin_login(&doctor()).unwrap(), world.replica("second"));
    let secret = fs::read_to_string(world.dev.path("user.secret")).unwrap();
    let click = |gateway: &str| {
        let url = login.browser_url().replace(&world.services.url("gateway"), gateway);
        let page = http().post(&url, &[], format!("secret={}", secret.trim()).as_bytes()).unwrap();
        assert!(page.status() == 200 && text(&page).contains("You are logged in"), "{}", text(&page));
    };
    let first = world.services.url("gateway");
    std::thread::scope(|scope| {
        for gateway in [&first, &first, replica.url()] {
            scope.spawn(|| click(gateway));
        }
    });
    click(&first);
    let signatures = Trail::open([world.dev.path("signer-audit.db")]).unwrap();
    assert_eq!(signatures.search(&Filter::default().event("card_signed")).count(), 1);
    assert!(world.audit().iter().all(|record| record.event() == "user_logged_in") && world.is_logged_in());
}

#[test]
fn a_link_ends_with_its_time_and_with_its_caller() {
    let world = World::with(&caller("lab", dev::CVR, ""));
    let status = |login: &GatewayLogin| http().get(login.browser_url()).unwrap().status();
    let [own, labs] =
        [world.client(), world.client_of("lab")].map(|client| client.begin_login(&doctor()).unwrap());
    assert_eq!(http().get(&format!("{}0", own.browser_url())).unwrap().status(), 404);
    world.reconfigure(|settings| settings.replace(&caller("lab", dev::CVR, ""), ""));
    world.clock.advance(minutes(3));
    assert_eq!((status(&own), status(&labs)), (200, 404));
    assert_eq!(code(world.client_of("lab").card(&doctor())), ErrorCode::NotAuthorised);
    world.clock.advance(minutes(5));
    assert_eq!((status(&own), submit(&world, &own, &[]).status()), (404, 404));
}

#[test]
fn markup_in_a_name_stays_text() {
    let world = World::with("");
    let system = ItSystem::new("<script>x</script>", dev::CVR, "<b>").unwrap();
    let login = world
        .client()
        .begin_login(&CardDraft::for_user(User::new(dev::CPR, "<i>", "&").unwrap(), system))
        .unwrap();
    let page = http().post(login.browser_url(), &[], b"user=%22%3E%3Cimg%3E&secret=x").unwrap();
    assert!(text(&page).contains("&#60;script&#62;"), "{}", text(&page));
    assert!(["<script", "<b>", "<i>", "<img"].iter().all(|markup| !text(&page).contains(markup)));
}

#[test]
fn another_site_cannot_submit_the_form() {
    let public = "public_url = 'https://gateway.example/sso/'\n";
    let world = World::prepared(|dev| edit(dev, "gateway.toml", |settings| public.to_owned() + &settings));
    let login = world.client().begin_login(&doctor()).unwrap();
    let path = login.browser_url().strip_prefix("https://gateway.example/sso").unwrap();
    let secret = fs::read_to_string(world.dev.path("user.secret")).unwrap();
    let (url, form) = (world.services.url("gateway") + path, format!("secret={}", secret.trim()));
    let status = |header| http().post(&url, &[header], form.as_bytes()).unwrap().status();
    for header in [("Origin", "https://other.example"), ("Origin", "null"), ("Sec-Fetch-Site", "same-site")] {
        assert_eq!(status(header), 403);
    }
    assert!(!world.is_logged_in());
    assert_eq!(status(("Origin", "https://gateway.example")), 200);
}

#[test]
fn with_the_signing_server_down_the_user_is_told_and_can_try_again() {
    let mut world = World::with("");
    let login = world.client().begin_login(&doctor()).unwrap();
    world.services.stop("signer");
    assert_eq!(submit(&world, &login, &[]).status(), 503);
    world.services.start("signer").unwrap();
    assert_eq!(submit(&world, &login, &[]).status(), 200);
}
