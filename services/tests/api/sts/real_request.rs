//! Requests that Seal.Java sent to the national test STS, against answers that it gave.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use segl::{Endpoint, ExchangeRequest};
use segl_host::clock::ManualClock;
use segl_services::tools::dev::{DevFederation, Ports};
use tempfile::TempDir;

/// Each start tag without its namespace prefix and declarations, and with the values of the attributes that are
/// the same in every answer.
fn shape(xml: &str) -> Vec<String> {
    let xml = xml.replace("/>", "></>");
    let tags =
        xml.split('<').filter(|tag| !tag.starts_with('?')).filter_map(|tag| Some(tag.split_once('>')?.0));
    let describe = |tag: &str| {
        let mut words = tag.split_whitespace();
        let name = words.next().unwrap().rsplit(':').next().unwrap();
        let mut attributes: Vec<_> = words
            .filter(|word| !word.starts_with("xmlns"))
            .map(|word| match word.split_once('=').unwrap().0 {
                varying @ ("IssueInstant" | "NotBefore" | "NotOnOrAfter") => varying,
                varying if name == "Security" => varying,
                _ => word,
            })
            .collect();
        attributes.sort_unstable();
        format!("{name} {}", attributes.join(" "))
    };
    tags.map(|tag| if tag.starts_with('/') { "end".to_owned() } else { describe(tag) }).collect()
}

/// A development federation at an instant in the past, which also trusts a national test CA and signs as it did.
struct Past {
    dev: DevFederation,
    corpus: PathBuf,
    _folder: TempDir,
}

impl Past {
    fn at(instant: &str, chain: [&str; 2]) -> Option<Self> {
        let (corpus, _folder) = (segl_testpki::shared_folder()?.join("corpus"), tempfile::tempdir().unwrap());
        let clock = ManualClock::new(instant.parse().unwrap());
        let dev = DevFederation::init_quick(_folder.path(), Arc::new(clock)).unwrap();
        // No revocation list of that time survives.
        let [root, issuing] = chain.map(|name| corpus.join("certs").join(name));
        let signer = fs::read_to_string(dev.path("federation.toml")).unwrap();
        let trust = format!(
            "roots = ['root.pem', {root:?}]\nintermediates = ['issuing.pem', {issuing:?}]\n\
             revocation = 'off'\nallow_sha1 = true\n{}",
            &signer[signer.find("[[signer]]").unwrap()..]
        );
        dev.write("federation.toml", trust).unwrap();
        let settings = fs::read_to_string(dev.path("sts.toml")).unwrap();
        dev.write("sts.toml", settings.replace("# algorithm", "algorithm")).unwrap();
        Some(Self { dev, corpus, _folder })
    }

    fn add(&self, file: &str, lines: &str) {
        self.dev.write(file, fs::read_to_string(self.dev.path(file)).unwrap() + lines + "\n").unwrap();
    }

    fn real(&self, name: &str) -> String {
        fs::read_to_string(self.corpus.join(name)).unwrap()
    }

    fn answer(&self, endpoint: Endpoint, request: &str) -> String {
        let mut services = self.dev.services(Ports::Any).unwrap();
        services.start("sts").unwrap();
        let (status, answer) =
            crate::wire::post(services.server("sts").unwrap().address(), endpoint.path(), request.as_bytes());
        assert_eq!(status, 200, "{answer}");
        answer
    }
}

/// A message as it was before it was indented for publication.
fn unindented(xml: &str) -> String {
    let restore = |piece: &str| {
        let (tag, text) = piece.split_once('>').unwrap();
        format!("<{tag}>{}", Vec::from_iter(text.trim().lines().map(str::trim)).join(" "))
    };
    xml.split('<').skip(1).map(restore).collect()
}

#[test]
fn a_login_is_accepted_at_its_time_and_the_answer_has_the_shape_of_the_real_one() {
    let Some(past) = Past::at("2020-04-04T09:46:32Z", ["oces2-test-root-vii.pem", "oces2-test-ca-xxii.der"])
    else {
        return;
    };
    past.add("sts-allow-list.csv", "20921897;Kom Godt i Gang Guider;;;");
    past.add("sts-cpr.csv", "CVR:20921897-RID:52723247;0501792275");
    past.add("sts-authorisations.csv", "0501792275;J0184;7170");

    let ours = past.answer(Endpoint::New, &past.real("restored/2020-user-card-moces-sts-request.xml"));
    let real = past.real("restored/2020-user-card-sts-response.xml");
    assert_eq!(shape(&ours), shape(&real));

    let card = past.dev.federation().unwrap().federation().verify(&ours, past.dev.now()).unwrap();
    assert_eq!(card.attribute("sosi:OCESCertHash"), Some("VZx0Zb5RbFvLgPchoRXta2KCiHY="));
    // The real answer is for an earlier certificate of the same holder.
    let names = card.name_id().split_once("CertSerial=").unwrap().0;
    assert!(names.len() > 100 && real.contains(names), "{names}");
}

#[test]
fn a_bootstrap_token_is_accepted_at_its_time_and_the_answer_has_the_shape_of_a_real_one() {
    let Some(past) = Past::at("2025-08-29T07:45:50Z", ["oces3-test-root.pem", "oces3-test-ca-1.pem"]) else {
        return;
    };
    let sent = unindented(&past.real("exchange-request/2025-bst2sosi-oioh3.xml"));
    let request = ExchangeRequest::parse(&sent).unwrap();
    past.dev.write("national.crt", request.token().unwrap().unverified_signer().unwrap().to_pem()).unwrap();
    past.add(
        "sts.toml",
        "[[token_issuer]]\nname = 'https://idp.test.nspop.dk'\ncertificates = ['national.crt']\n\
         audiences.BST2SOSI = ['https://sts.sosi.dk/']\norganisations = ['33257872']",
    );
    past.add("sts-allow-list.csv", "33257872;Service Consumer Test;;;no;yes");
    past.add("sts-uuid.csv", "00798849-effe-4733-bcc4-670093830511;0101010000");

    let ours = past.answer(Endpoint::Bst2Sosi, &sent);
    // The real answer is to another request. The order of headers and references means nothing, nor does an `Id`.
    let context = sent.split('"').skip_while(|piece| !piece.ends_with(" Context=")).nth(1).unwrap();
    let real = unindented(&past.real("exchange-response/2022-bst2sosi-oioh3.xml"))
        .replace("Context=\"https://fmk", &format!("Context=\"{context}"));
    let [ours_in_parts, real_in_parts] = [ours.replace(" Id=\"MessageSignature\"", ""), real].map(|xml| {
        let mut header = shape(&xml);
        let body = header.split_off(header.iter().position(|tag| tag.starts_with("Body")).unwrap());
        header.sort_unstable();
        (header, body)
    });
    assert_eq!(ours_in_parts, real_in_parts);

    let card =
        request.read_card(200, &ours, past.dev.federation().unwrap().federation(), past.dev.now()).unwrap();
    assert_eq!(card.unverified().name_id(), "urn:uuid:00798849-effe-4733-bcc4-670093830511");
    assert_eq!(card.unverified().system().care_provider_name(), "Sundhedsdatastyrelsen");
}
