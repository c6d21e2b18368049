//! Whatever is accepted must report exactly what was signed, and whatever is refused must be refused cleanly.

use std::collections::HashSet;
use std::time::Duration;

use segl::{
    AnyCard, Assertion, AuditRecord, Caller, Certificate, Claims, DgwsVersion, Envelope, Error, ErrorCode,
    Federation, Headers, Input, MemoryReplayStore, Message, Pending, Refusal, Response, diagnosis,
};
use segl_xmlsig::c14n::{Method, Target};
use segl_xmlsig::limits::Limits;
use segl_xmlsig::xml::Document;

use crate::forms;
use crate::world::{SURNAME, World, now};

/// What each genuine message reports.
#[derive(Default)]
pub(crate) struct Signed {
    cards: HashSet<String>,
    /// What is reported of each signed request and reply, with its body.
    messages: HashSet<(String, Vec<u8>)>,
}

impl Signed {
    pub(crate) fn of(world: &World) -> Self {
        let cards = world
            .cards
            .iter()
            .chain(world.exchanges.cards())
            .map(|card| card_report(card.unverified()))
            .collect();
        let mut messages = HashSet::new();
        for call in &world.calls {
            let caller = admit(world.providers[0].check_any(&call.request, now()).unwrap()).unwrap();
            let response = call.request.read_reply(200, &call.reply, &world.forgetful, now()).unwrap();
            for (report, message) in
                [(caller_report(&caller), &call.request), (reply_report(&response), &call.reply)]
            {
                messages.extend(report.map(|it| (it, body(message.into()))));
            }
        }
        Self { cards, messages }
    }

    /// A token service gives each card a new ID, and those of an earlier process are in the corpus.
    pub(crate) fn check_card(&self, card: &Claims) {
        let report = card_report(card);
        assert!(self.cards.contains(&report), "a card that nobody signed was accepted: {report}");
    }

    fn check_message(&self, report: Option<String>, message: Input<'_>) {
        let Some(report) = report else { return };
        let found = (report, body(message));
        assert!(self.messages.contains(&found), "a message that nobody signed was accepted: {}", found.0);
    }
}

/// Takes the steps that need storage, with a memory that has seen nothing.
pub(crate) fn admit<T>(pending: Pending<T>) -> Result<T, Refusal> {
    pending.confirm(&MemoryReplayStore::new(4, 4), Some(&|_: &AuditRecord| Ok(())))
}

/// All that can be read from a card, but the random ID that a token service gave it.
pub(crate) fn card_report(card: &Claims) -> String {
    let id = if card.issuer() == "TEST-STS" { card.id() } else { "" };
    let attributes = Vec::from_iter(card.attributes().filter(|attribute| attribute.1 != id));
    let subject = [card.issuer(), card.name_id(), card.name_id_format()];
    let times = [card.issued_at(), card.not_before(), card.not_on_or_after()];
    format!("{subject:?} {times:?} {} {attributes:?}", card.level())
}

/// All that can be read from a token, but its random ID.
pub(crate) fn token_report(token: &Assertion) -> String {
    let subject = [token.issuer(), token.name_id(), token.name_id_format()];
    let times = [token.issued_at(), token.not_on_or_after(), token.conditions_end()];
    let use_by =
        (token.holder().map(|holder| holder.sha256_fingerprint()), token.recipient(), token.audiences());
    let attributes = Vec::from_iter(token.attributes());
    format!(
        "{subject:?} {times:?} {:?} {use_by:?} {attributes:?}",
        [token.not_before(), token.authenticated_at()]
    )
}

/// A message signature covers every header that is reported.
pub(crate) fn headers_report(headers: &Headers, signer: &Certificate) -> String {
    let addressed = (headers.to(), headers.action(), headers.created(), signer.sha256_fingerprint());
    let medcom =
        (headers.flow_id(), headers.security_level(), headers.priority(), headers.requires_receipt());
    let hsuid = headers.hsuid().map(|hsuid| Vec::from_iter(hsuid.attributes()));
    let others = (headers.in_response_to(), medcom, hsuid, headers.whitelisting().is_some());
    format!("{addressed:?} {others:?}")
}

/// `None` if only the card is signed.
fn caller_report(caller: &Caller<AnyCard>) -> Option<String> {
    let (AnyCard::Verified(card), signer) = (caller.card(), caller.message_signer()?) else {
        panic!("a message counts as signed, and its card does not");
    };
    let headers = headers_report(caller.headers(), signer);
    Some(format!(
        "{} {headers} {:?}",
        card_report(card),
        (caller.message_id(), caller.operation(), caller.level())
    ))
}

fn reply_report(reply: &Response) -> Option<String> {
    let headers = headers_report(reply.headers(), reply.signer()?);
    Some(format!("{:?} {headers}", reply.card().map(|card| card_report(card))))
}

/// The body in canonical form, as another parser is handed it.
pub(crate) fn body(message: Input<'_>) -> Vec<u8> {
    let inlined = Envelope::inline(message, &Limits::default()).unwrap();
    let text = inlined.as_ref().map_or(message, Input::from).to_xml().unwrap();
    let document = Document::parse(&text, &Limits::default()).unwrap();
    let body = document.root().children().filter(|part| part.name().local() == "Body").last().unwrap();
    forms::of_tree(&document, Target::Element(body), &Method::EXCLUSIVE).unwrap()
}

/// A value, or an error that is not Segl's own fault and that names nobody.
#[track_caller]
pub(crate) fn clean<T>(outcome: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        assert_ne!(error.code(), ErrorCode::Internal, "{error}");
        assert!(!format!("{error} {error:?}").contains(SURNAME), "{error}");
    };
    outcome.inspect_err(check).ok()
}

/// As [`clean`], and the fault must be one that a client can read.
#[track_caller]
pub(crate) fn answered<T>(outcome: Result<T, Refusal>) -> Option<T> {
    clean(outcome.map_err(|refusal| {
        assert!(Envelope::parse(refusal.fault()).unwrap().fault().is_some());
        refusal.into()
    }))
}

/// What `segl inspect` and `segl lint` do. Returns whether there is a diagnosis.
pub(crate) fn inspect(input: &[u8], federation: &Federation) -> bool {
    let unwrapped = diagnosis::unwrap(input.into());
    let message = Input::from(unwrapped.as_deref().unwrap_or(input));
    segl::lint(message);
    clean(diagnosis::diagnose(message, Some(federation), now())).is_some()
}

fn is_beyond_limits<T>(outcome: &Result<T, Refusal>) -> bool {
    outcome.as_ref().is_err_and(|refusal| refusal.code() == ErrorCode::LimitExceeded)
}

impl World {
    /// Gives `request` to the providers. Returns whether it was accepted with a verified card.
    pub(crate) fn as_provider(&self, request: Input<'_>) -> bool {
        let [warm, cold] = self.providers.each_ref().map(|it| it.check_any(request, now()).and_then(admit));
        // A remembered card is not read again, so what is in it counts against no limit.
        if !is_beyond_limits(&cold) && request.to_xml().is_ok_and(|text| !text.contains("Include")) {
            assert_eq!(warm.is_ok(), cold.is_ok(), "remembering a card changed the verdict");
        }
        let mut is_accepted = false;
        for caller in [warm, cold].into_iter().filter_map(answered) {
            self.signed.check_message(caller_report(&caller), request);
            let AnyCard::Verified(card) = caller.card() else { continue };
            self.signed.check_card(card);
            is_accepted = true;
            if caller.message_signer().is_none() {
                assert!(
                    card.version() != DgwsVersion::V1_1 && caller.level() == card.level(),
                    "a signature was not needed"
                );
            } else {
                let later = self.providers[0].check_any(request, now() + Duration::from_secs(3600));
                assert!(later.is_err(), "a signed request could be replayed an hour later");
            }
        }
        is_accepted
    }

    /// Gives `reply` to the client that sent `request`. Returns whether it was accepted.
    pub(crate) fn as_client(&self, request: &Message, genuine: &Message, reply: Input<'_>) -> bool {
        let read = |reply| request.read_reply(200, reply, self.providers[0].federation(), now());
        let Some(response) = clean(read(reply)) else { return false };
        match reply_report(&read(genuine.into()).unwrap()) {
            Some(expected) => {
                assert_eq!(reply_report(&response).as_ref(), Some(&expected));
                self.signed.check_message(Some(expected), reply);
            }
            None => assert!(response.card().is_none()),
        }
        true
    }

    /// Gives `request` to the token service. Returns whether it issued a card.
    pub(crate) fn as_token_service(&self, request: Input<'_>) -> bool {
        answered(self.log_in(request, now()))
            .map(|issued| self.signed.check_card(issued.card().unverified()))
            .is_some()
    }

    /// Gives `message` to all that take a card out of one. Returns whether its card was verified.
    pub(crate) fn as_card_reader(&self, message: Input<'_>) -> bool {
        for exchange in &self.logins {
            if let Some(card) = clean(exchange.login.read_response(200, message, &self.forgetful, now())) {
                self.signed.check_card(card.unverified());
            }
        }
        let verified = clean(self.providers[0].federation().verify(message, now()));
        verified.map(|card| self.signed.check_card(&card)).is_some()
    }
}
