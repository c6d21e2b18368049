//! Whatever a provider or its client accepts must say what was signed, by the one who had to sign it.

use std::time::Duration;

use segl::{
    Assertion, Assurance, Caller, Credential, ErrorCode, Input, RelationKind, Response, SignerRule,
    SigningKey, Token,
};
use segl_xmlsig::base64;
use segl_xmlsig::c14n::{Method, Target};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

use super::{AUDIENCE, CHILD, GIVER, Idws, THIEF, text};
use crate::forms;
use crate::oracle::{admit, answered, body, clean, headers_report, token_report};
use crate::resign::signed_anew;
use crate::world::{ADDRESS, CPR, now};

/// Whom the subject of each genuine token may act for, besides herself.
const REPRESENTED: [&[&str]; 5] = [&[], &[CHILD], &[GIVER], &[], &[]];

/// The body's content in canonical form. Its start tag has a random ID, and an earlier process's are in the corpus.
fn content(message: Input<'_>) -> String {
    String::from_utf8(body(message)).unwrap().split_once('>').unwrap().1.to_owned()
}

/// The text of each `Patient` in some XML.
fn patients(xml: &str) -> Vec<String> {
    let document = Document::parse(xml, &Limits::default()).unwrap();
    let found = document.elements().filter(|element| element.is("urn:medicine", "Patient"));
    found.map(|patient| digits(&patient.text().expect("a patient is more than text"))).collect()
}

fn digits(text: &str) -> String {
    text.chars().filter(char::is_ascii_digit).collect()
}

/// All that a provider reports of a call.
fn caller_report(caller: &Caller<Credential>) -> String {
    let headers = caller.headers();
    let stated = (caller.message_id(), caller.operation(), headers.dialect(), headers.soap_version());
    let kept = format!("<r>{}</r>", caller.body().unwrap());
    let document = Document::parse(&kept, &Limits::default()).unwrap();
    let kept = forms::of_tree(&document, Target::Element(document.root()), &Method::EXCLUSIVE).unwrap();
    format!(
        "{} {} {stated:?} {}",
        token_report(caller.token().unwrap()),
        headers_report(headers, caller.message_signer().unwrap()),
        String::from_utf8(kept).unwrap()
    )
}

fn response_report(response: &Response, bytes: Input<'_>) -> String {
    let headers = headers_report(response.headers(), response.signer().unwrap());
    format!("{headers} {:?} {}", response.card().is_some(), content(bytes))
}

impl Idws {
    /// The number of the genuine token that says all that `token` does.
    #[track_caller]
    pub(super) fn genuine(&self, token: &Assertion) -> usize {
        let report = token_report(token);
        let found =
            self.completed.iter().position(|it| token_report(it.token.unverified().unwrap()) == report);
        found.unwrap_or_else(|| panic!("a token that nobody signed was accepted: {report}"))
    }

    /// The callers that the providers make of `call`. Each has a token that is for this service, for now, and for the
    /// key that signed. Remembering the token changes nothing, and a program for cards gets none.
    fn callers(&self, call: Input<'_>) -> Vec<Caller<Credential>> {
        let [warm, cold] =
            self.providers.each_ref().map(|it| it.check_card_or_token(call, now()).and_then(admit));
        let is_beyond_limits = cold.as_ref().is_err_and(|refusal| refusal.code() == ErrorCode::LimitExceeded);
        if !is_beyond_limits && call.to_xml().is_ok_and(|text| !text.contains("Include")) {
            assert_eq!(warm.is_ok(), cold.is_ok(), "remembering a token changed the verdict");
        }
        let mut callers = Vec::from_iter([warm, cold].into_iter().filter_map(answered));
        // A card from another message may have taken the token's place.
        callers.retain(|caller| caller.token().is_some());
        for caller in &callers {
            let token = caller.token().unwrap();
            assert!(token.audiences().iter().any(|audience| audience == AUDIENCE), "another service's token");
            assert!(token.holder().is_some() && token.holder() == caller.message_signer());
            assert!(now() < token.not_on_or_after() && token.assurance() >= Some(Assurance::Substantial));
            assert!(
                caller.headers().to().is_none_or(|to| to == ADDRESS) && caller.headers().created().is_some()
            );
        }
        if !callers.is_empty() {
            assert!(self.providers[0].check_any(call, now()).is_err(), "a token was taken for a card");
            let later = self.providers[0].check_card_or_token(call, now() + Duration::from_secs(1800));
            assert!(later.is_err(), "a call could be replayed half an hour later");
        }
        callers
    }

    /// Nobody has signed anew, so it is one of the genuine calls, and the replay store knows it as that.
    pub(super) fn take_genuine_call(&self, call: Input<'_>) -> bool {
        self.verify_token(call);
        let callers = self.callers(call);
        let check = |call| self.providers[0].check_card_or_token(call, now()).unwrap();
        for caller in &callers {
            let genuine = Input::from(&self.calls[self.genuine(caller.token().unwrap())].request);
            assert_eq!(content(call), content(genuine), "a body that nobody signed was accepted");
            assert_eq!(caller_report(caller), caller_report(&admit(check(genuine)).unwrap()));
            assert!(check(call).replay_entry() == check(genuine).replay_entry(), "a call could be replayed");
        }
        !callers.is_empty()
    }

    /// `signer` chooses the body and the headers. The token is a genuine one of his, and names each patient.
    pub(super) fn take_any_call(&self, call: &str, signer: &SigningKey) -> bool {
        let verified = clean(self.providers[0].federation().verify_token(call, AUDIENCE, now()));
        let callers = self.callers(call.into());
        for token in callers.iter().filter_map(Caller::token).chain(&verified) {
            assert!(token.holder() == Some(signer.certificate()), "a stolen token was accepted");
            let number = self.genuine(token);
            let may_act_for = |cpr: &str| token.cpr() == Some(cpr) || REPRESENTED[number].contains(&cpr);
            for cpr in [CPR, CHILD, GIVER, THIEF] {
                assert_eq!(token.may_act_for(cpr), may_act_for(cpr));
            }
            if let Some(caller) = callers.first() {
                let named = patients(&format!("<r>{}</r>", caller.body().unwrap()));
                assert!(
                    !named.is_empty() && named.iter().all(|cpr| may_act_for(cpr)),
                    "a stranger's records"
                );
                assert_eq!(named, patients(str::from_utf8(&body(call.into())).unwrap()));
            }
        }
        !callers.is_empty()
    }

    /// The system's call for the child, with `token` in place of the genuine one.
    pub(super) fn call_with(&self, token: &str) -> Option<String> {
        signed_anew(&text(&self.calls[1].request).replace(self.token(1).xml(), token), &self.keys.system)
    }

    /// The federation may say anything, and [`Self::callers`] has what must hold even so.
    pub(super) fn take_any_token(&self, token: &str) -> bool {
        self.call_with(token).is_some_and(|call| !self.callers((&call).into()).is_empty())
    }

    pub(super) fn verify_token(&self, message: Input<'_>) -> bool {
        let verify =
            |provider: &segl::Provider| clean(provider.federation().verify_token(message, AUDIENCE, now()));
        let tokens = Vec::from_iter(self.providers.iter().filter_map(verify));
        for token in &tokens {
            assert!(self.genuine(token) < self.calls.len(), "another service's token");
        }
        !tokens.is_empty()
    }

    /// Each person is one that a `VerifiedRelation` right under the root names, and none has given a procuration.
    pub(super) fn read_relations(&self, document: &[u8]) -> bool {
        let xml = self.token(1).xml().replace(self.stated_relations(), &base64::encode(document));
        let Some(token) = clean(Token::parse(&xml)) else { return false };
        let Some(relations) = clean(token.unverified().unwrap().relations()) else { return false };
        let text = str::from_utf8(document).ok();
        if let Some(document) = text.and_then(|text| Document::parse(text, &Limits::default()).ok()) {
            let verified = document.root().children().filter(|it| it.name().local() == "VerifiedRelation");
            let named = Vec::from_iter(
                verified.filter_map(|it| Some(digits(&it.attribute("relatedPersonID")?.decode()))),
            );
            assert!(relations.iter().all(|relation| named.iter().any(|cpr| cpr == relation.cpr())));
        }
        assert!(relations.iter().all(|it| it.kind() != RelationKind::Procuration && it.cpr().len() == 10));
        !relations.is_empty()
    }

    /// A client takes only what the provider answered to its own call.
    pub(super) fn take_genuine_response(&self, response: Input<'_>) -> bool {
        let (federation, mut is_taken) = (self.providers[0].federation(), false);
        let stored = self.verify_response(response).map(|stored| response_report(&stored, response));
        let mut is_genuine = stored.is_none();
        for call in &self.calls {
            let read = |bytes| clean(call.request.read_reply(200, bytes, federation, now()));
            let report = |bytes| read(bytes).map(|response| response_report(&response, bytes));
            let found = report(response);
            if found.is_some() || stored.is_some() {
                let genuine = report((&call.reply).into());
                assert!(found.is_none() || found == genuine, "a response that nobody signed was accepted");
                is_genuine |= stored == genuine;
                is_taken |= found.is_some();
            }
        }
        assert!(is_genuine, "a stored response that nobody signed was accepted");
        is_taken
    }

    /// The signer chooses what it says, and a client takes it only as the answer to its own call.
    pub(super) fn take_any_response(&self, response: &str) -> bool {
        let taken = self.calls.iter().filter(|call| {
            let read = clean(call.request.read_reply(200, response, self.providers[0].federation(), now()));
            read.inspect(|it| assert_eq!(it.headers().in_response_to(), call.request.message_id())).is_some()
        });
        (taken.count() > 0) | self.verify_response(response.into()).is_some()
    }

    fn verify_response(&self, response: Input<'_>) -> Option<Response> {
        let provider = SignerRule::new("33333333", "Medicine").unwrap();
        clean(self.providers[0].federation().verify_response(response, &provider, now()))
    }
}
