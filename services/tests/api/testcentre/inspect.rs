//! The Inspect page calls nothing good that is not, and its advice works.

use std::time::Duration;

use segl::{Call, CardDraft, DgwsVersion, IdCard, Login, Provider};
use segl_host::text;
use segl_services::tools::dev;

use super::{Centre, PING, user};

/// A report's text, without its markup. Each verdict and check starts with its state.
struct Page(String);

impl Page {
    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(self.0.contains(words), "{words:?} is not in: {:.3000}", self.0);
        self
    }

    #[track_caller]
    fn lacks(self, words: &str) -> Self {
        assert!(!self.0.contains(words), "{words:?} is in: {:.3000}", self.0);
        self
    }
}

impl Centre {
    fn inspect(&self, query: &str, message: impl AsRef<[u8]>) -> Page {
        let (status, html) = self.post(&format!("/inspect?{query}"), message.as_ref());
        assert_eq!(status, 200, "{html}");
        let report = html.split("<h2>The message</h2>").next().unwrap();
        let report = report.replace("<div class=\"verdict ", "<>").replacen("\" tabindex=\"-1\"", ": <", 1);
        let words = String::from_iter(report.split('<').map(|tag| tag.split_once('>').map_or("", |it| it.1)));
        let words = words.replace("&#39;", "'").replace("&#34;", "\"");
        Page(Vec::from_iter(words.split_whitespace()).join(" "))
    }

    fn example(&self, name: &str) -> String {
        self.get(&format!("/examples/{name}")).1
    }

    /// The card that `signer` makes for a login.
    fn own_card(&self, signer: &str) -> IdCard {
        let is_user = signer.starts_with("user");
        let draft = if is_user { user() } else { CardDraft::for_system(dev::system().unwrap()) };
        draft.sign(&self.dev.key(signer).unwrap(), self.dev.now()).unwrap()
    }

    fn login(&self, signer: &str) -> Vec<u8> {
        let request = Login::new(self.own_card(signer)).request("https://sts.example", self.dev.now());
        request.unwrap().finish(None).unwrap().bytes().to_vec()
    }

    fn signed(&self, call: &Call, signer: &str) -> String {
        let request = call.wrap(&self.card("user", DgwsVersion::V1_0_1), PING, self.dev.now()).unwrap();
        text::decode(request.finish(Some(&self.dev.key(signer).unwrap())).unwrap().bytes())
    }

    /// The receipt for a request, as `signer` signs it.
    fn receipt(&self, signer: &str) -> String {
        let request = self.signed(&Call::new().require_receipt().ignoring_reply(), "user");
        let provider = Provider::builder(self.dev.federation().unwrap().federation()).signs_receipts();
        let caller = provider.build().unwrap().verify(&request, self.dev.now()).unwrap();
        let reply = caller.reply().wrap("<Dose>1</Dose>", self.dev.now()).unwrap();
        text::decode(reply.finish(Some(&self.dev.key(signer).unwrap())).unwrap().bytes())
    }
}

fn without(xml: &str, element: &str) -> String {
    let (before, rest) = xml.split_once(&format!("<{element}")).unwrap();
    [before, rest.split_once(&format!("</{element}>")).unwrap().1].concat()
}

#[test]
fn a_revoked_or_expired_signer_is_never_good() {
    let centre = Centre::start();
    for (signer, cause) in [
        ("user-revoked", "is revoked"),
        ("system-revoked", "is revoked"),
        ("user-expired", "expired at"),
        ("system-expired", "expired at"),
    ] {
        let certificate = centre.dev.key(signer).unwrap().certificate().to_pem();
        for (message, check) in [
            (centre.own_card(signer).xml().as_bytes(), "certificate"),
            (&centre.login(signer), "certificate"),
            (certificate.as_bytes(), "certificate"),
            (centre.receipt(signer).as_bytes(), "message certificate"),
        ] {
            let page = centre.inspect("", message).says("failed: This ").says(cause);
            page.says(&format!("{check}: failed")).lacks("signer: passed").lacks("good");
        }
    }
}

#[test]
fn a_signer_that_was_revoked_after_the_login_is_shown_though_a_service_accepts_the_message() {
    let centre = Centre::start();
    let request = centre.signed(&Call::new().level_5(), "user");
    centre.inspect("", &request).says("passed: Accepted").says("message signer: passed");
    centre.dev.revoke("user").unwrap();
    centre.services.refresh();
    let page = centre.inspect("", &request).says("warning: Accepted, with a warning").says("is revoked");
    page.says("message signer: warning");
}

#[test]
fn any_service_accepts_only_what_an_endpoint_does() {
    let centre = Centre::start();
    let good = centre.example("good_request");
    centre
        .inspect("", &good)
        .says("passed: Accepted These endpoints accept it: level-1, level-2, level-3, level-4, idws.");
    let unknown = "<Note xmlns='urn:example' soap:mustUnderstand='1'/></soap:Header>";
    let elsewhere =
        centre.request("https://elsewhere.example", &centre.card("user", DgwsVersion::V1_1), PING);
    let signed = centre.signed(&Call::new().level_5(), "user");
    for (request, headline) in [
        (without(&good, "medcom:Header"), "failed: Refused with missing_required_header"),
        (without(&good, "medcom:MessageID"), "failed: Refused with missing_required_header"),
        (
            good.replace("SecurityLevel>4", "SecurityLevel>5"),
            "medcom:SecurityLevel is 5, and the envelope is not",
        ),
        (good.replace("</soap:Header>", unknown), "This header is marked mustUnderstand"),
        (signed.replace("<Ping", "<Pong/><Ping"), "message signature: failed"),
        (text::decode(elsewhere.bytes()), "warning: No endpoint here accepts it"),
    ] {
        centre.inspect("", &request).says(headline).lacks("Accepted");
        assert_eq!(centre.post("/services/level-1", request.as_bytes()).0, 500);
    }
    centre.inspect("", centre.card("user", DgwsVersion::V1_0_1).xml()).says("passed: This is an ID card");

    let unsigned = user().without_credentials(centre.dev.now()).unwrap();
    let page = centre.inspect("", centre.request("urn:example", &unsigned, PING).bytes());
    page.says("warning: Accepted, with a warning").says("accept it: level-1.").says("signature: warning");
    let wrong = user().with_password("aase", "wrong", centre.dev.now()).unwrap();
    let wrong = centre.request("urn:example", &wrong, PING);
    centre.inspect("", wrong.bytes()).says("No endpoint here accepts it").says("any password but wrong");
}

#[test]
fn a_message_is_known_by_its_headers_and_not_by_its_operation() {
    let centre = Centre::start();
    let request = centre.example("good_request").replace("<Ping", "<GetResponse");
    centre.inspect("", &request).says("passed: Accepted").says("A request to a service");
    let cardless = without(&request, "saml:Assertion");
    centre.inspect("", &cardless).says("failed: Refused with missing_required_header");
    centre
        .inspect("", without(&request, "soap:Header"))
        .says("warning: This is a SOAP envelope without DGWS headers");

    let fault = centre.post("/services/level-3", cardless.as_bytes()).1;
    let with_card = format!("{}</wsse:Security>", centre.card("system", DgwsVersion::V1_0_1).xml());
    for fault in [&fault, &fault.replace("</wsse:Security>", &with_card)] {
        centre
            .inspect("", fault)
            .says("skipped: This is a service's fault Its code is missing_required_header");
    }
    for flawed in
        [fault.replace("<wsu:Created>", "<wsu:Created>&#x1E;"), format!("\n<?xml version='1.0'?>{fault}")]
    {
        centre
            .inspect("", flawed)
            .says("failed: This is a service's fault, with an error Its code is missing_required_header")
            .says("syntax_error");
    }
}

#[test]
fn a_login_request_is_judged_as_a_token_service_would() {
    let centre = Centre::start();
    let login = centre.login("user");
    let page = centre.inspect("", &login).says("This is a login request It would be accepted, if");
    page.says("system and user: skipped").lacks("failed");
    centre
        .inspect("endpoint=level-3", &login)
        .says("This is a login request, and not a request to a service");
    centre.inspect("", centre.login("sts")).says("failed: This is a login request").says("signer_not_client");
    centre.clock.advance(Duration::from_secs(3600));
    centre.inspect("", &login).says("failed: This is a login request").says("card_too_old");
}

#[test]
fn a_changed_receipt_fails() {
    let centre = Centre::start();
    let receipt = centre.receipt("provider");
    centre
        .inspect("", &receipt)
        .says("skipped: This is a receipt")
        .says("message signature: passed")
        .lacks("failed");
    let page = centre.inspect("", receipt.replace(">1</Dose>", ">9</Dose>"));
    page.says("failed: This is a receipt").says("changed after signing");
}

#[test]
fn a_signature_that_is_intact_but_leaves_out_a_part_fails() {
    let centre = Centre::start();
    let card = centre.card("user", DgwsVersion::V1_1);
    let request = centre.request(&centre.url("/services/dgws-1.1"), &card, PING);
    let reply = centre.post("/services/dgws-1.1", request.bytes()).1;
    centre.inspect("", &reply).says("message signature: passed");

    let forged = "</soap:Header><soap:Body><Dose>9</Dose></soap:Body></soap:Envelope>";
    let unsigned = "<From xmlns='http://www.w3.org/2005/08/addressing'/></soap:Header>";
    for changed in [
        reply.replace("</soap:Header>", "").replace("</soap:Envelope>", forged),
        reply.replace("</soap:Header>", unsigned),
    ] {
        centre.inspect("", changed).says("message signature: failed");
    }
}

#[test]
fn the_federation_that_judges_is_named_and_can_be_chosen() {
    let other = Centre::start();
    let (request, file) = (other.example("good_request"), other.dev.path("federation.toml"));
    let alone = Centre::start().inspect("", &request);
    alone
        .says("Judged by the federation development, which trusts Segl Test Root CA")
        .says("[[other_federation]]");

    let added = format!("[[other_federation]]\nname = 'theirs'\nfile = '{}'\n", file.display());
    let centre = Centre::start_with(|settings| settings + &added);
    assert!(centre.get("/").1.contains("<option value=\"theirs\">"));
    centre.inspect("", &request).says("failed: Refused").says("Judge it by “theirs”");
    centre
        .inspect("federation=theirs", &request)
        .says("passed: Accepted")
        .says("Judged by the federation theirs");
    centre.inspect("federation=theirs&endpoint=level-4", &request).says("Accepted by level-4");
    assert_eq!(
        centre.post("/services/level-4", request.as_bytes()).0,
        500,
        "the endpoints trust only their own"
    );
    assert_eq!(centre.post("/inspect?federation=none", request.as_bytes()).0, 400);

    let twice = Centre::prepare(|settings| settings + &added + &added).services.start("testcentre");
    assert!(twice.unwrap_err().message().contains("a name of its own"));
}

/// The corpus's federations check no revocation, so nothing is downloaded.
#[test]
fn the_advice_on_a_national_message_leads_to_its_acceptance() {
    let Some(corpus) = segl_testpki::shared_folder().map(|shared| shared.join("corpus")) else { return };
    let alone = Centre::start();
    for (file, federation, origin) in [
        (
            "restored/2025-fmk-user-card-oces3.xml",
            "oces3-test",
            "segl federation init test FOLDER --allow-sha1",
        ),
        ("restored/2020-dds-query-system-card.xml", "oces2-test", "OCES1 or OCES2"),
        ("restored/2011-cpr-system-card-oces1.xml", "oces1-test", "min_rsa_bits = 1024"),
    ] {
        let message = std::fs::read(corpus.join(file)).unwrap();
        let page = alone.inspect("", &message).says("“development” does not know the signer’s CA");
        page.says(origin).lacks("if you must accept that").lacks("certificate: passed");
        alone.inspect("endpoint=level-3", &message).says(origin).lacks("if you must accept that");

        let path = corpus.join(format!("federations/{federation}.toml"));
        let added = format!("[[other_federation]]\nname = 'other'\nfile = '{}'\n", path.display());
        let centre = Centre::start_with(|settings| settings + &added);
        let page = centre.inspect("federation=other", &message).says("failed: Refused").0;
        let time = page.split_once("It was made at ").unwrap().1.split_once(',').unwrap().0;
        let page = centre.inspect(&format!("federation=other&at={time}"), &message);
        page.says("passed: Accepted").says("revocation: skipped");
    }
}

#[test]
fn no_page_shows_backticks_or_fractions_of_a_second() {
    let centre = Centre::start();
    let wrong = user().with_password("aase", "wrong", centre.dev.now()).unwrap();
    centre.call("level-2", &wrong, PING).unwrap_err();
    let request = centre.example("good_request");
    centre.clock.advance(Duration::new(2 * 86_400, 123_456_789));
    centre.post("/services/level-3", request.as_bytes());
    let rows = centre.get("/traffic").1;
    assert!(rows.contains("<code>wrong</code>") && rows.contains("2031-03-06T10:00:00Z"), "{rows}");

    let links = rows.split("href=\"").skip(1).map(|rest| rest.split_once('"').unwrap().0);
    let reports = links.map(|link| centre.get(link).1.split_once("<h2>The message").unwrap().0.to_owned());
    let inspected =
        [request.as_bytes(), centre.own_card("user").xml().as_bytes()].map(|it| centre.inspect("", it).0);
    for page in reports.chain(inspected).chain([rows.clone()]) {
        assert!(!page.contains('`') && !page.contains(".123"), "{page}");
    }
}

#[test]
fn a_pasted_request_is_judged_with_the_blank_line_before_it() {
    let centre = Centre::start();
    let request = centre.example("good_request");
    centre.inspect("pasted=yes", format!("\n{request}")).says("passed: Accepted");
    centre
        .inspect("pasted=yes", format!("\n<?xml version='1.0'?>{request}"))
        .says("declaration is not first");
}
