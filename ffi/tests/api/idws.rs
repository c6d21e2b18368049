//! What Java and .NET use of IDWS, and no C function reaches.

use segl::{
    Algorithm, Call, Certificate, ErrorCode, Federation, Instant, Revocation, Signer, SignerRule, SigningKey,
    TokenDraft,
};
use segl_ops::table::{Field, Operation};
use segl_ops::{Record, Writer, error_number};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

const URL: &str = "https://medicine.example/service";
const NOW: i64 = 1_930_384_800_000;

fn invoke(operation: Operation, handle: i64, input: &mut Writer, payload: &[u8]) -> Vec<u8> {
    segl_ops::invoke(operation as u32, handle as u64, NOW, &std::mem::take(input).into_bytes(), payload)
}

fn none() -> Writer {
    Writer::default()
}

#[track_caller]
fn bytes(result: &[u8], field: Field) -> &[u8] {
    let result = Record::output(result);
    result.bytes(field).unwrap_or_else(|| panic!("{:?}", result.text(Field::ErrorMessage)))
}

#[track_caller]
fn handle(result: &[u8]) -> i64 {
    i64::from_le_bytes(bytes(result, Field::Handle).try_into().unwrap())
}

fn certificate(identity: &Identity) -> Certificate {
    Certificate::from_der(identity.certificate_der()).unwrap()
}

#[test]
fn a_pending_response_is_told_the_certificate_of_a_key_elsewhere() {
    let now = Instant::from_unix_millis(NOW);
    let pki = TestPki::quick(now.unix_seconds()).unwrap();
    let [sts, system] =
        [Subject::federation(), Subject::system("Journal", "Lægehuset", "22222222")].map(|subject| {
            let identity = pki.issue(subject).unwrap();
            SigningKey::from_der(&identity.key_der(), &[certificate(&identity)]).unwrap()
        });
    let draft = TokenDraft::for_citizen("TEST-STS", "0101010000", system.certificate()).unwrap();
    let token = draft.audience(URL).sign(&sts, now).unwrap();
    let call =
        Call::new().to(URL).action("urn:read").provider(SignerRule::new("22222222", "Journal").unwrap());
    let request = call.wrap_with_token(&token, "<Read/>", now).unwrap().finish(Some(&system)).unwrap();

    let mut trust = none();
    trust
        .bytes(Field::Root, pki.root().certificate_der())
        .bytes(Field::Intermediate, pki.issuing().certificate_der());
    trust.text(Field::Revocation, "off").record(Field::Signer, |rule| {
        rule.text(Field::Cvr, FEDERATION_CVR).text(Field::CommonNamePrefix, FEDERATION_NAME);
    });
    let trust = handle(&invoke(Operation::FederationNew, 0, &mut trust, &[]));
    let takes_tokens = |made: &[u8]| Record::output(made).flag(Field::TakesTokens);
    assert!(!takes_tokens(&invoke(Operation::ProviderNew, trust, &mut none(), &[])));
    let provider = invoke(
        Operation::ProviderNew,
        trust,
        none().text(Field::Addresses, URL).text(Field::Audiences, URL),
        &[],
    );
    assert!(takes_tokens(&provider));

    let verify = |allow_unsigned| {
        let mut flags = none();
        flags.flag(Field::AllowToken, true).flag(Field::AllowUnsigned, allow_unsigned);
        invoke(Operation::ProviderVerify, handle(&provider), &mut flags, request.bytes())
    };
    assert_eq!(error_number(&verify(true)), ErrorCode::InvalidArgument.number());
    let caller = verify(false);
    let context = bytes(&caller, Field::ReplyContext);
    let pending = invoke(Operation::ReplyWrap, 0, none().bytes(Field::ReplyContext, context), b"<Done/>");

    let own = system.certificate().der();
    let named = invoke(Operation::MessageSign, handle(&pending), none().bytes(Field::Certificate, own), &[]);
    let signature = system.sign(Algorithm::RsaSha256, bytes(&named, Field::BytesToSign)).unwrap();
    let mut signed = none();
    signed.bytes(Field::Signature, signature.as_slice()).bytes(Field::Certificate, own);
    let reply = invoke(Operation::MessageComplete, handle(&named), &mut signed, &[]);

    let federation =
        Federation::builder().root(certificate(pki.root())).intermediate(certificate(pki.issuing()));
    let federation = federation.signer(SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap());
    let federation = federation.revocation(Revocation::Off).build().unwrap();
    let response = request.read_reply(200, bytes(&reply, Field::Bytes), &federation, now).unwrap();
    assert_eq!(response.signer(), Some(system.certificate()));
}

#[test]
fn the_field_jwt_takes_only_a_jwt() {
    let parse = |jwt, payload: &[u8]| invoke(Operation::TokenParse, 0, none().text(Field::Jwt, jwt), payload);
    assert_eq!(bytes(&parse("e30.e30.c2ln", &[]), Field::TokenKind), b"jwt");
    assert_eq!(error_number(&parse("Bearer e30.e30.c2ln", &[])), ErrorCode::TokenInvalid.number());
    assert_eq!(error_number(&parse("e30.e30.c2ln", b"<a/>")), ErrorCode::InvalidArgument.number());
}
