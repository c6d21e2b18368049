//! The bindings answer from a caller's reply context, and must answer as the caller itself does.

use segl::{
    Addressing, Call, CardDraft, Certificate, DgwsVersion, ErrorCode, Federation, Instant, ItSystem,
    Provider, Reply, Revocation, SignerRule, SigningKey, SoapVersion,
};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

const URL: &str = "https://medicine.example/service";

fn certificate(identity: &Identity) -> Certificate {
    Certificate::from_der(identity.certificate_der()).unwrap()
}

#[test]
fn a_reply_from_the_context_is_the_callers_reply() {
    let now = Instant::from_unix_seconds(1_930_384_800);
    let pki = TestPki::quick(now.unix_seconds()).unwrap();
    let [sts, system] =
        [Subject::federation(), Subject::system("Journal", "Lægehuset", "22222222")].map(|subject| {
            let identity = pki.issue(subject).unwrap();
            SigningKey::from_der(&identity.key_der(), &[certificate(&identity)]).unwrap()
        });
    let rule = SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap();
    let federation =
        Federation::builder().root(certificate(pki.root())).intermediate(certificate(pki.issuing()));
    let federation = federation.signer(rule.clone()).revocation(Revocation::Off).build().unwrap();
    let provider = Provider::builder(&federation).address(URL).signs_receipts().build().unwrap();

    let plain = Call::new().to(URL).action("urn:read").provider(rule);
    let calls = [
        plain.clone().soap(SoapVersion::V1_2).addressing(Addressing::V2004),
        plain.clone().addressing(Addressing::V2005).flow_id("=flow"),
        plain.clone().require_receipt(),
        plain,
    ];
    for version in [DgwsVersion::V1_0, DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let draft = CardDraft::for_system(ItSystem::new("Journal", "22222222", "Lægehuset").unwrap())
            .version(version);
        let card = draft.issue(system.certificate(), Some(system.certificate()), &sts, now).unwrap();
        let comparable = |reply: Reply| {
            let pending = reply.card(&card).wrap("<Done/>", now).unwrap();
            let is_signed = pending.bytes_to_sign().is_some();
            let reply = pending.finish(Some(&system)).unwrap();
            let id = reply.message_id().unwrap().trim_start_matches("urn:uuid:");
            let mut text = String::from_utf8_lossy(reply.bytes()).replace(id, "");
            if is_signed {
                // The message's signature comes after the card's, and covers the random ID.
                text.replace_range(
                    text.rfind("<ds:SignedInfo").unwrap()..text.rfind("</ds:SignatureValue>").unwrap(),
                    "",
                );
            }
            (is_signed, text)
        };
        for call in &calls {
            let request = call.wrap(&card, "<Read/>", now).unwrap().finish(Some(&system)).unwrap();
            let caller = provider.verify(&request, now).unwrap();
            assert_eq!(
                comparable(Reply::from_context(&caller.reply_context()).unwrap()),
                comparable(caller.reply())
            );
        }
    }
}

#[test]
fn a_damaged_context_is_refused() {
    for context in [&b""[..], b"segl-reply-2\0=1.1", b"segl-reply-1\0=1.1\0\0\0\0\0\0\0\0\0", b"\xff"] {
        assert_eq!(Reply::from_context(context).unwrap_err().code(), ErrorCode::InvalidArgument);
    }
}
