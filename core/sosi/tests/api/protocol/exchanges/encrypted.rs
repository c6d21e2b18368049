//! Bootstrap tokens that are encrypted for the token service.

use std::collections::HashSet;

use segl::ErrorCode::*;
use segl::{CardDraft, Encryption, Endpoint, MemoryReplayStore, Sts, Token, User};
use segl_xmlsig::{base64, xenc};

use super::client::login_assertion;
use super::kit::*;

pub(super) const BOTH: [Encryption; 2] = [Encryption::Rsa15AesCbc, Encryption::RsaOaepAesGcm];

pub(super) fn decrypting() -> Sts {
    let builder = trusting(issuer().allow_bearer(true));
    builder.decryption_key(SYSTEM_KEY.clone()).decryption_key(SERVICE_KEY.clone()).build().unwrap()
}

fn encrypted(token: &Token) -> Token {
    token.encrypt(SERVICE_KEY.certificate(), Encryption::default()).unwrap()
}

/// Any text, encrypted for the service's key.
pub(super) fn sealed(clear: &str) -> String {
    let data = xenc::encrypt(clear, SERVICE.key().public_key(), xenc::Algorithms::Rsa15Aes128Cbc).unwrap();
    format!(
        "<saml:EncryptedAssertion xmlns:saml='urn:oasis:names:tc:SAML:2.0:assertion'>{data}</saml:EncryptedAssertion>"
    )
}

/// Ways in which the encrypted `token` can fail to open, or open to something that is not a trusted token.
pub(super) fn spoiled(token: &Token) -> Vec<String> {
    let mut spoiled = vec![
        sealed("not XML"),
        sealed("<Other/>"),
        sealed(&token.xml().repeat(2)),
        sealed(&format!("text{}", token.xml())),
        sealed(&format!("{}<!-- -->", token.xml())),
        sealed(&unsigned(token.xml())),
        sealed(&token.xml().edit("Version=\"2.0\"", "Version=\"2.1\"")),
        sealed(&signed_assertion(token.xml(), &SYSTEM_KEY)),
        "<EncryptedAssertion xmlns='urn:oasis:names:tc:SAML:2.0:assertion'/>".to_owned(),
    ];
    for encryption in BOTH {
        spoiled.push(token.encrypt(USER_KEY.certificate(), encryption).unwrap().xml().to_owned());
        let good = token.encrypt(SERVICE_KEY.certificate(), encryption).unwrap();
        for value in
            good.xml().split("<xenc:CipherValue>").skip(1).map(|rest| rest.split_once('<').unwrap().0)
        {
            let bytes = base64::decode(value).unwrap();
            for at in [0, 20, bytes.len() - 17, bytes.len() - 1] {
                let mut flipped = bytes.clone();
                flipped[at] ^= 0x40;
                spoiled.push(good.xml().edit(value, &base64::encode(&flipped)));
            }
            spoiled.push(good.xml().edit(value, &base64::encode(&bytes[1..])));
        }
    }
    spoiled
}

#[test]
fn the_client_forwards_an_encrypted_token_unread_and_the_token_service_opens_it() {
    for encryption in BOTH {
        let token = token().encrypt(SERVICE_KEY.certificate(), encryption).unwrap();

        assert!(token.unverified().is_none() && sent(&asking(&token)).contains(token.xml()));
        let card = exchange(&decrypting(), &asking(&token), &people()).unwrap();
        assert_eq!(card.unverified().user().unwrap().cpr(), CPR);
    }
}

#[test]
fn the_clear_text_may_use_the_namespaces_around_it() {
    let clear = token().xml().edit(r#" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion""#, "");

    exchange(&decrypting(), &asking(&Token::parse(&sealed(&clear)).unwrap()), &people()).unwrap();
}

#[test]
fn the_clear_text_may_be_a_document_as_it_was_saved() {
    let clear = format!("\u{feff}<?xml version='1.0' encoding='UTF-8'?>\r\n{}\r\n", token().xml());

    exchange(&decrypting(), &asking(&Token::parse(&sealed(&clear)).unwrap()), &people()).unwrap();
}

#[test]
fn every_failure_to_decrypt_gives_one_and_the_same_fault() {
    let fault = |sts: &Sts, token: &str| {
        let refusal = answer(sts, &sent(&asking(&Token::parse(token).unwrap()))).unwrap_err();
        assert_eq!(refusal.code(), DecryptionFailed);
        (refusal.to_string(), text(refusal.fault()).part("<soap:Body", "</soap:Body>").to_owned())
    };
    let sts = decrypting();

    let mut faults: HashSet<_> = spoiled(&token()).iter().map(|token| fault(&sts, token)).collect();
    faults.insert(fault(&exchanging(), encrypted(&token()).xml()));
    assert_eq!(faults.len(), 1);
}

#[test]
fn only_a_system_on_the_allow_list_gets_as_far_as_decryption() {
    let request = sent(&asking(&Token::parse(&sealed("not XML")).unwrap()));

    refused(answer(&decrypting(), &signed_envelope(&request, &REQUEST_PARTS, &SERVICE_KEY)), NotAuthorised);
    refused(answer(&decrypting(), &unsigned(&request)), SignatureMissing);
}

#[test]
fn a_token_that_opens_gets_the_checks_of_a_plain_one() {
    let (sts, store, bearer) = (decrypting(), MemoryReplayStore::default(), token_with(as_bearer));
    let post = |token: &Token| {
        answer_at(&sts, (&sent(&asking(token)), Endpoint::Bst2Sosi), &people(), &store, now())
    };

    refused(post(&encrypted(&token_of(&draft().audience(WEB)))), WrongAudience);
    refused(post(&encrypted(&draft().sign(&*IDP_KEY, now() - minutes(5)).unwrap())), TokenExpired);
    post(&encrypted(&bearer)).unwrap();
    refused(post(&encrypted(&bearer)), Replay);
    refused(post(&bearer), Replay);
}

#[test]
fn a_user_known_only_by_uuid_needs_the_login_assertion_around_an_encrypted_token() {
    let (draft, token) =
        (CardDraft::for_user(User::from_uuid(UUID).unwrap(), journal()), encrypted(&token()));

    refused(draft.exchange_request(&token), InvalidArgument);
    for request in [
        draft.exchange_request(&login_assertion(&token)),
        doctor().exchange_request(&token),
        CardDraft::for_user(User::default(), journal()).exchange_request(&token),
    ] {
        exchange(&decrypting(), &request.unwrap(), &people()).unwrap();
    }
}
