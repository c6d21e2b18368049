//! Real requests, replies and faults through the provider, the client, the token service and lint.

use std::path::PathBuf;

use segl::ErrorCode::*;
use segl::{
    AllowedSystem, AuditRecord, Authorisation, Certificate, Endpoint, Federation, FederationBuilder, Instant,
    Login, MemoryReplayStore, Provider, RegisterAnswers, Revocation, SignerRule, Sts, lint,
};
use segl_testpki::Rule;

use super::world::*;

pub(super) struct Corpus(PathBuf);

impl Corpus {
    pub(super) fn open() -> Option<Self> {
        segl_testpki::shared_folder().map(|shared| Self(shared.join("corpus")))
    }

    pub(super) fn read(&self, file: &str) -> Vec<u8> {
        std::fs::read(self.0.join(file)).unwrap()
    }

    pub(super) fn restored(&self, file: &str, rule: Rule) -> String {
        rule.restore(&String::from_utf8(self.read(file)).unwrap())
    }

    /// All three generations of the national test federation, and our own.
    pub(super) fn federation(&self) -> Federation {
        self.trust().build().unwrap()
    }

    pub(super) fn trust(&self) -> FederationBuilder {
        let load =
            |file: &str| Certificate::parse_all(&self.read(&format!("certs/{file}"))).unwrap().remove(0);
        let roots = ["oces1-test-root.der", "oces2-test-root-vii.pem", "oces3-test-root.pem"].map(load);
        let links = [
            "oces2-test-ca-xix.der",
            "oces2-test-ca-xxii.der",
            "oces2-test-ca-xxxiv.der",
            "oces3-test-ca-1.pem",
        ]
        .map(load);
        let settings = roots.into_iter().fold(trust(), FederationBuilder::root);
        let settings = links.into_iter().fold(settings, FederationBuilder::intermediate);
        let settings = settings.signer(SignerRule::new("55832218", "Danske Regioner - SOSI STS").unwrap());
        let settings = settings.signer(SignerRule::new("33257872", "SOSI Test Federation").unwrap());
        settings.revocation(Revocation::Off).allow_sha1(true).min_rsa_bits(1024)
    }

    fn rules(&self, file: &str) -> Vec<&'static str> {
        lint(&self.read(file)).iter().map(segl::Finding::rule).collect()
    }
}

const REQUESTS: [(&str, &str, &[&str]); 7] = [
    ("dgws-request/2018-lpr3-system-card-hsuid.xml", "2018-02-21T13:55:36Z", &[]),
    ("restored/2011-cpr-system-card-oces1.xml", "2011-09-15T08:21:39Z", &["identifier_form"]),
    ("restored/2017-xds-provide-system-card.xml", "2017-10-25T04:35:33Z", &["element_missing"]),
    ("restored/2017-xds-query-hsuid-a.xml", "2017-10-31T11:39:26Z", &[]),
    ("restored/2020-dds-query-system-card.xml", "2020-12-16T13:59:56Z", &[]),
    ("restored/2025-cpr-system-card-oces3.xml", "2025-08-26T14:00:28Z", &[]),
    ("restored/2025-fmk-user-card-oces3.xml", "2025-08-05T08:35:50Z", &[]),
];

#[test]
fn every_real_request_is_accepted_and_answered_and_strict_mode_refuses_those_with_findings() {
    let Some(corpus) = Corpus::open() else { return };
    let builder = Provider::builder(&corpus.federation());
    for (file, at, rules) in REQUESTS {
        let (request, at) = (corpus.read(file), at.parse().unwrap());
        let caller =
            builder.clone().build().unwrap().verify(&request, at).unwrap_or_else(|no| panic!("{file}: {no}"));
        let reply = caller.reply().wrap("<Done/>", at).unwrap().finish(None).unwrap();
        assert_eq!(
            segl::Envelope::parse(&reply).unwrap().headers().in_response_to(),
            Some(caller.message_id())
        );
        assert_eq!(lint(&reply), []);
        assert_eq!(caller.headers().whitelisting().is_some(), file.contains("fmk"));
        assert!(!file.contains("hsuid") || caller.headers().hsuid().unwrap().get("UserType").is_some());

        assert_eq!(corpus.rules(file), rules, "{file}");
        let strict = builder.clone().strict(true).build().unwrap().verify(&request, at);
        assert_eq!(strict.err().map(|no| no.code()), (!rules.is_empty()).then_some(ProfileViolation));

        if let Some(name) = file.strip_prefix("restored/") {
            let indented = format!("dgws-request/{name}");
            refused(builder.clone().build().unwrap().verify(&corpus.read(&indented), at), SignatureInvalid);
            assert!(corpus.rules(&indented).contains(&"signature_invalid"));
        }
    }
}

#[test]
fn our_card_replaces_that_of_every_real_request() {
    let Some(corpus) = Corpus::open() else { return };
    for (file, ..) in REQUESTS {
        for version in [segl::DgwsVersion::V1_0_1, segl::DgwsVersion::V1_1] {
            let (real, card) = (corpus.read(file), issued(&doctor().version(version)));
            let request =
                call().insert_into(&card, &real, now()).unwrap().finish(Some(&*SYSTEM_KEY)).unwrap();
            assert_eq!(lenient().verify(&request, now()).unwrap().user().unwrap().cpr(), CPR);
            let body = |envelope: segl::Result<segl::Envelope<'_>>| envelope.unwrap().body().unwrap();
            assert_eq!(body(segl::Envelope::parse(&request)), body(segl::Envelope::parse(&real)));
        }
    }
}

#[test]
fn the_example_of_2006_is_refused_for_its_dummy_signature() {
    let Some(corpus) = Corpus::open() else { return };
    let file = "dgws-request/2006-example-dgws10-envelope-signature.xml";
    let provider = Provider::builder(&corpus.federation()).build().unwrap();
    refused(provider.verify(&corpus.read(file), "2006-01-05T08:03:00Z".parse().unwrap()), SignatureInvalid);
    assert!(
        ["signature_invalid", "card_attribute_order"].iter().all(|rule| corpus.rules(file).contains(rule))
    );
}

#[test]
fn real_replies_and_faults_are_read() {
    let Some(corpus) = Corpus::open() else { return };
    let request = request_at(&call(), &issued(&doctor()), BODY, now());
    for (file, rule) in [
        ("dgws-reply/2017-lpr3-reply-a.xml", "value_invalid"),
        ("dgws-reply/2011-cprabbs-reply-prefixes-rewritten.xml", "signature_invalid"),
    ] {
        let response = request.read_reply(200, &corpus.read(file), &federation(), now()).unwrap();
        assert!(response.card().is_none() && corpus.rules(file).contains(&rule));
    }
    let login = Login::new(doctor().sign(&*USER_KEY, now()).unwrap());
    for (file, code, rules) in [
        ("fault/2006-example-sts-fault.xml", "wst:InvalidRequest", &["element_missing"][..]),
        ("fault/2012-example-exchange-fault.xml", "wst:FailedAuthentication", &[]),
    ] {
        let error = login.read_response(200, &corpus.read(file), &federation(), now()).unwrap_err();
        assert_eq!((error.code(), error.fault().unwrap().code()), (LoginRefused, code));
        refused(request.read_reply(500, &corpus.read(file), &federation(), now()), ServiceFault);
        assert_eq!(corpus.rules(file), rules);
    }
}

/// The names of a message's elements and of its card's attributes, in order.
fn outline(message: &[u8]) -> Vec<String> {
    let tags =
        std::str::from_utf8(message).unwrap().split('<').skip(1).filter(|tag| !tag.starts_with(['/', '?']));
    let describe = |tag: &str| match tag.split_once(" Name=\"") {
        Some((_, rest)) => rest.split('"').next().unwrap().to_owned(),
        None => tag.split([' ', '\n', '/', '>']).next().unwrap().rsplit(':').next().unwrap().to_owned(),
    };
    tags.map(describe).collect()
}

#[test]
fn the_real_login_gets_an_answer_in_the_shape_of_the_real_one() {
    let Some(corpus) = Corpus::open() else { return };
    let (asked, answered) =
        ("restored/2020-user-card-moces-sts-request.xml", "restored/2020-user-card-sts-response.xml");
    assert_eq!([corpus.rules(asked), corpus.rules(answered)].concat(), [""; 0]);
    let at: Instant = "2020-04-04T09:51:32Z".parse().unwrap();
    let then = segl_testpki::TestPki::quick(at.unix_seconds()).unwrap();
    let load = |file: &str| Certificate::parse_all(&corpus.read(file)).unwrap().remove(0);
    let settings = trust().root(certificate(then.root())).intermediate(certificate(then.issuing()));
    let settings = settings
        .root(load("certs/oces2-test-root-vii.pem"))
        .intermediate(load("certs/oces2-test-ca-xxii.der"));
    let federation = settings.revocation(Revocation::Off).allow_sha1(true).build().unwrap();
    let sts =
        Sts::builder(&federation, "TEST-STS").allow(AllowedSystem::new("20921897").unwrap()).build().unwrap();

    let application = sts.check(&corpus.read(asked), Endpoint::New, at).unwrap();
    let cpr = application.authorisation_question(&RegisterAnswers::new()).unwrap();
    let held = vec![Authorisation::new("J0184", "7170")];
    let answers = RegisterAnswers::new().cpr(Some(&cpr), at).authorisations(&cpr, held, at);
    let key = key_of(&then.issue(segl_testpki::Subject::federation()).unwrap());
    let pending = application.decide(&answers, &key, at).unwrap();
    let issued = pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(()))).unwrap();
    assert_eq!(outline(issued.response().bytes()), outline(&corpus.read(answered)));
}
