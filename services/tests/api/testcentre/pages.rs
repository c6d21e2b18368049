use segl::{DgwsVersion, Endpoint, ErrorCode, ExchangeClaims, ExchangeRequest, Token};
use segl_host::keys::KeyFile;

use super::{Centre, PING};

#[test]
fn each_failed_check_points_at_its_own_tag() {
    let centre = Centre::start();
    let (_, revoked) = centre.get("/examples/signer_revoked");
    let (status, page) =
        centre.post("/inspect?at=2031-03-06T10:00:00Z", format!("\r\n\r\n{revoked}").as_bytes());
    assert_eq!(status, 200);
    for tag in ["<ds:X509Certificate", "<saml:Conditions"] {
        let column = revoked[..revoked.find(tag).unwrap()].chars().count() + 1;
        assert!(page.contains(&format!("href=\"#at-3-{column}\"")), "{page}");
        let marked =
            page.split_once(&format!("<mark id=\"at-3-{column}\"")).unwrap().1.split_once('>').unwrap().1;
        assert!(marked.starts_with(&tag.replace('<', "&#60;")));
    }
    for words in
        ["Refused with invalid_certificate", "log in again", "Segl Test Issuing CA", "Root CA, a root"]
    {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn anything_can_be_inspected() {
    let centre = Centre::start();
    let certificate = centre.dev.key("user").unwrap().certificate().der().to_vec();
    let (_, fault) = centre.get("/services/level-3");
    let (_, good) = centre.get("/examples/good_request");
    let (_, reply) = centre.post("/services/level-3", good.as_bytes());
    let sloppy = good.replace(">no</medcom:", ">maybe</medcom:");
    let huge = format!("<a>{}</b>", "æ\n".repeat(300_000));
    for (body, says) in [
        (&b"<a>\n<b></a>"[..], "line 2, column"),
        (b"<a>\xe6</a>", "save it as UTF-8"),
        (fault.as_bytes(), "Its code is illegal_http_method"),
        (reply.as_bytes(), "This is a service&#39;s reply"),
        (sloppy.as_bytes(), "Other receivers may refuse it"),
        (b"hello", "neither a message nor a certificate"),
        (b" \n", "Paste a message"),
        (&certificate, "an OCES employee certificate"),
        (huge.as_bytes(), "Only the beginning is shown"),
    ] {
        assert!(centre.post("/inspect", body).1.contains(says), "{says}");
    }
}

#[test]
fn the_list_keeps_the_latest_hundred_requests_with_their_replies() {
    let centre = Centre::start();
    for _ in 0..100 {
        centre.post("/services/level-3", b"<a/>");
    }
    centre.call("level-4", &centre.card("user", DgwsVersion::V1_0_1), PING).unwrap();
    let (_, rows) = centre.get("/traffic");
    assert_eq!(rows.matches("<tr ").count(), 100);
    let newest = rows.split("href=\"").nth(1).unwrap().split_once('"').unwrap().0;
    let (_, page) = centre.get(newest);
    assert!(page.contains("Accepted by level-4") && page.contains("InResponseToMessageID"), "{page}");
    assert_eq!(centre.get("/traffic/0").0, 404);
}

#[test]
fn the_identities_are_what_they_say_and_no_other_key_is_handed_out() {
    let centre = Centre::start();
    let federation = centre.dev.federation().unwrap();
    for holder in ["user", "system"] {
        for (suffix, expected) in [
            ("", Ok(())),
            ("-expired", Err(ErrorCode::CertificateExpired)),
            ("-revoked", Err(ErrorCode::CertificateRevoked)),
        ] {
            centre
                .dev
                .write("fetched.pem", centre.get(&format!("/identities/{holder}{suffix}.pem")).1)
                .unwrap();
            let key = KeyFile::read(centre.dev.path("fetched.pem")).unwrap().signing_key().unwrap();
            let verdict = federation.federation().check_certificate(key.certificate(), centre.dev.now());
            assert_eq!(verdict.map_err(|error| error.code()), expected);
        }
    }
    for name in
        ["sts.pem", "idp.pem", "sts-revoked.pem", "system.secret", "ca%2Fissuing.pem", "ca/issuing.pem"]
    {
        assert_eq!(centre.get(&format!("/identities/{name}")).0, 404);
    }
    assert!(centre.get("/identities/issuing.pem").1.starts_with("-----BEGIN CERTIFICATE"));
}

#[test]
fn tokens_and_exchanges_are_named_with_what_is_wrong() {
    let centre = Centre::start();
    let inspect = |body: &str| centre.post("/inspect?pasted=yes", body.as_bytes()).1;
    let example = |name| centre.get(&format!("/examples/{name}")).1;
    let token = example("bootstrap_token");
    for page in [inspect(&token), inspect(&data_encoding::BASE64.encode(token.as_bytes()))] {
        assert!(page.contains("This is a bootstrap token") && page.contains("OIOH3"), "{page}");
    }
    let good = inspect(&example("token_exchange"));
    assert!(good.contains("This is a request to BST2SOSI") && good.contains("verdict skipped"), "{good}");
    let stolen = inspect(&example("token_stolen"));
    assert!(
        stolen.contains("verdict warning") && stolen.contains("The token names another holder"),
        "{stolen}"
    );
    assert!(stolen.contains("Departures from the profile"));
    assert!(inspect(&token.replace("Substantial", "High")).contains("verdict failed"));
}

#[test]
fn a_token_from_the_identities_page_gives_a_card_at_the_token_service() {
    let mut centre = Centre::start();
    centre.services.start("sts").unwrap();
    assert!(centre.get("/identities").1.contains("/identities/token-2.xml"));
    let token = Token::parse(&centre.get("/identities/token-2.xml").1).unwrap();
    let (request, now) =
        (ExchangeRequest::for_card(&token, ExchangeClaims::new("Journal")).unwrap(), centre.dev.now());
    let message = request.message(now).unwrap().finish(Some(&centre.dev.key("system").unwrap())).unwrap();
    let url = centre.services.url("sts") + Endpoint::Bst2Sosi.path();
    let answer =
        centre.http.post(&url, &[("Content-Type", message.content_type())], message.bytes()).unwrap();
    let card =
        request.read_card(answer.status(), answer.body(), centre.dev.federation().unwrap().federation(), now);
    assert_eq!(card.unwrap().unverified().user().unwrap().given_name(), "Ida");
    let page = centre.post("/inspect", answer.body()).1;
    assert!(page.contains("This is a response from BST2SOSI") && page.contains("verdict skipped"), "{page}");
}

#[test]
fn a_folder_without_an_identity_provider_offers_no_tokens() {
    let centre = Centre::start();
    std::fs::remove_file(centre.dev.path("idp.pem")).unwrap();
    for path in ["/", "/identities"] {
        let (status, page) = centre.get(path);
        assert!(status == 200 && !page.contains("ootstrap token"), "{page}");
    }
    assert_eq!(
        [centre.get("/identities/token-1.xml").0, centre.get("/examples/bootstrap_token").0],
        [404, 404]
    );
}
