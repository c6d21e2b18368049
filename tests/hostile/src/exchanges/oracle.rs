//! Whatever an exchange accepts must say what its issuer signed, whoever signed or encrypted what is around it.

use std::time::Duration;

use segl::{
    Assurance, Claims, ErrorCode, ErrorFamily, Exchange, ExchangeRequest, GatewayRequest, Input, Issued,
    Limits, Refusal, StartUpReceiver, Token, User, normalise_cvr,
};
use segl_xmlsig::base64;

use super::{Completed, Exchanges, GRANTED_ROLE, LOGIN_ADDRESS, OTHER_WEB, Route, UUID, WEB};
use crate::idws;
use crate::oracle::{Signed, admit, answered, card_report, clean, inspect, token_report};
use crate::resign::{encrypted, signed_anew};
use crate::world::{CPR, CVR, doctor, now};

impl Exchanges {
    /// Sends `input` by `route`. Returns whether it was accepted.
    pub(crate) fn send(&self, signed: &Signed, route: Route, input: &[u8]) -> bool {
        let (keys, text) = (&self.keys, str::from_utf8(input).ok());
        let signed_by = |key| text.and_then(|text| signed_anew(text, key));
        match route {
            Route::Reader => self.read(input.into()),
            Route::Tools => inspect(input, &self.federation),
            Route::Privileges => {
                let xml = self.token.xml().replace(self.privilege_list(), &base64::encode(input));
                clean(Token::parse(&xml).unwrap().unverified().unwrap().privileges()).is_some()
            }
            Route::Request => [Exchange::Bst2Sosi, Exchange::Sosi2OioSaml].into_iter().any(|exchange| {
                let Some(issued) = self.issue(input.into(), exchange) else { return false };
                signed.check_card(issued.card().unverified());
                true
            }),
            Route::ResignedRequest => signed_by(&keys.system).is_some_and(|request| self.log_in(&request)),
            Route::Token => {
                text.and_then(|token| self.request_with(token)).is_some_and(|it| self.log_in(&it))
            }
            Route::EncryptedToken => text
                .and_then(|token| self.request_with(&encrypted(token, &keys.decryption)))
                .is_some_and(|request| self.log_in(&request)),
            Route::ResignedToken => signed_by(&keys.identity_provider).is_some_and(|it| self.log_in_as(&it)),
            Route::Response => self.completed.iter().any(|sent| self.take_genuine(sent, input.into())),
            Route::ResignedResponse => {
                signed_by(&keys.federation).is_some_and(|it| self.take_any(signed, &it))
            }
            Route::Posted => self.receive(input.into()).is_ok(),
            Route::EncryptedAssertion => text.is_some_and(|clear| self.receive_encrypted(clear)),
        }
    }

    /// Taking a token out of its message changes nothing that it says.
    fn read(&self, message: Input<'_>) -> bool {
        answered(GatewayRequest::read_operation(message, &Limits::default(), now()));
        let request = clean(ExchangeRequest::parse(message));
        if let Some(written) = request.as_ref().and_then(|request| clean(request.message(now()))) {
            let written = written.finish(Some(&self.keys.system)).unwrap();
            if let Some((again, first)) = clean(ExchangeRequest::parse(&written)).zip(request.as_ref()) {
                assert!(again.claims() == first.claims() && again.audience() == first.audience());
            }
        }
        let Some(token) = clean(Token::parse(message)) else { return request.is_some() };
        assert_eq!(token.unverified().is_none(), token.kind() == segl::TokenKind::Encrypted);
        clean(doctor().exchange_request(&token));
        let Some(assertion) = token.unverified() else { return true };
        clean(assertion.privileges());
        let lifted = Token::parse(token.xml()).unwrap();
        assert_eq!(lifted.unverified().map(token_report), Some(token_report(assertion)));
        if clean(token.check_integrity()).is_some()
            && token.unverified_signer() == Some(self.keys.identity_provider.certificate())
        {
            let mut genuine = self.refused.iter().chain([&self.token]).filter_map(Token::unverified);
            assert!(genuine.any(|genuine| token_report(genuine) == token_report(assertion)));
        }
        true
    }

    /// The allow-listed system's request for a card, with `token` in place of the genuine one.
    fn request_with(&self, token: &str) -> Option<String> {
        signed_anew(&self.completed[0].message.replace(self.token.xml(), token), &self.keys.system)
    }

    fn issue(&self, request: Input<'_>, exchange: Exchange) -> Option<Issued> {
        answered(self.exchange(request, exchange).inspect_err(|refusal| self.check_fault(refusal)))
    }

    /// A bad request is the caller's mistake, so its client tries no other token service. Only the register gives choices.
    fn check_fault(&self, refusal: &Refusal) {
        assert_eq!(refusal.code().family(), ErrorFamily::Peer, "{refusal}");
        let (client, fault) = (&self.completed[0].request, refusal.fault());
        let error = client.read_card(fault.status(), fault, &self.federation, now()).unwrap_err();
        assert_eq!(error.code(), ErrorCode::LoginRefused, "{refusal}");
        let has_choices = !error.fault().unwrap().choices().is_empty();
        assert_eq!(has_choices, refusal.to_string().contains("the user has several"), "{refusal}");
    }

    /// The system chooses the claims. The user, her employer and what she may choose from are not its to say.
    fn log_in(&self, request: &str) -> bool {
        let Some(issued) = self.issue(request.into(), Exchange::Bst2Sosi) else { return false };
        let (card, asked) = (issued.card().unverified(), ExchangeRequest::parse(request).unwrap());
        let (user, system) = (card.user().unwrap(), card.system());
        assert_eq!((user.cpr(), system.cvr(), system.care_provider_name()), (CPR, Some(CVR), "Lægehuset"));
        assert_eq!(card.name_id(), asked.claims().name_id().unwrap_or(UUID));
        assert!(["7170", "5166", GRANTED_ROLE, User::NO_ROLE].contains(&user.role().unwrap()));
        true
    }

    /// The issuer may say anything, but a token that gives a card is for this token service, this system and now.
    fn log_in_as(&self, token: &str) -> bool {
        let issued = self.request_with(token).and_then(|it| self.issue((&it).into(), Exchange::Bst2Sosi));
        let Some((issued, token)) = issued.zip(Token::parse(token).ok()) else { return false };
        let (card, token) = (issued.card().unverified(), token.unverified().unwrap());
        assert!(token.audiences().iter().any(|audience| audience == "https://sts.sosi.dk/"));
        assert!(token.holder().is_none_or(|holder| holder == self.keys.system.certificate()));
        assert!(now() < token.not_on_or_after() && token.assurance() >= Some(Assurance::Substantial));
        assert_eq!(card.system().cvr(), normalise_cvr(token.cvr().unwrap()).ok().as_deref());
        true
    }

    /// The client that has `sent` a request takes only what the token service answered to that.
    fn take_genuine(&self, sent: &Completed, response: Input<'_>) -> bool {
        let request = &sent.request;
        if request.exchange() == Exchange::Bst2Sosi {
            let outcome = request.read_card(200, response, &self.federation, now());
            let choices = outcome.as_ref().err().and_then(|error| Some(error.fault()?.choices()));
            assert!(choices.is_none_or(|choices| choices.len() != 1));
            let Some(card) = clean(outcome) else { return false };
            let whole = |card: &Claims| (card.id().to_owned(), card_report(card));
            assert_eq!(whole(card.unverified()), whole(sent.card.unverified()));
            return true;
        }
        let Some(start_up) = clean(request.read_start_up(200, response, &self.federation, now())) else {
            return false;
        };
        let expected = if request.audience() == Some(WEB) { Ok(()) } else { Err(ErrorCode::WrongAudience) };
        assert_eq!(self.receive(start_up.saml_response().into()), expected);
        true
    }

    /// A signature on the envelope does not vouch for the card in it.
    fn take_any(&self, signed: &Signed, response: &str) -> bool {
        let [login, _, start_up, _] = &self.completed[..] else { unreachable!() };
        let card = clean(login.request.read_card(200, response, &self.federation, now()));
        card.iter().for_each(|card| signed.check_card(card.unverified()));
        let start_up = clean(start_up.request.read_start_up(200, response, &self.federation, now()));
        card.is_some() || start_up.is_some_and(|start_up| clean(start_up.form(WEB, &[])).is_some())
    }

    /// What is accepted is the genuine assertion, is known as that by the replay store, and is refused an hour later.
    fn receive(&self, posted: Input<'_>) -> Result<(), ErrorCode> {
        let outcome = self.receiver.check(posted, now());
        let code = outcome.as_ref().map_or_else(Refusal::code, |_| ErrorCode::Internal);
        let pending = answered(outcome).ok_or(code)?;
        let entry = *pending.replay_entry().unwrap();
        let (token, genuine) = (admit(pending).unwrap(), Token::parse(&self.assertions[0]).unwrap());
        let genuine = genuine.unverified().unwrap();
        assert_eq!(token_report(&token), token_report(genuine));
        // An earlier process's assertions are in the corpus, and differ only in their IDs.
        let first = self.receiver.check(&self.completed[2].response, now()).unwrap();
        assert_eq!(first.replay_entry() == Some(&entry), token.id() == genuine.id());
        assert!(self.receiver.check(posted, now() + Duration::from_secs(3600)).is_err());
        Ok(())
    }

    /// Until a signature is verified, no error tells one clear text from another.
    fn receive_encrypted(&self, clear: &str) -> bool {
        let posted = encrypted(clear, &self.keys.decryption);
        let outcome = self.receive((&posted).into());
        // The federation has signed the IDWS tokens too.
        let is_idws_token = |audience| self.federation.verify_token(clear, audience, now()).is_ok();
        if outcome.is_err_and(|code| code != ErrorCode::DecryptionFailed)
            && !idws::AUDIENCES.into_iter().any(is_idws_token)
        {
            let other =
                StartUpReceiver::new(&self.federation, OTHER_WEB, LOGIN_ADDRESS, &self.keys.decryption);
            let (token, genuine) = (other.unwrap().check(&posted, now()), Token::parse(&self.assertions[1]));
            let token = token.and_then(admit).unwrap();
            assert_eq!(Some(token_report(&token)), genuine.unwrap().unverified().map(token_report));
        }
        outcome.is_ok()
    }
}
