//! Cards, tokens, envelopes and MIME packages.

use std::sync::OnceLock;

use segl::{
    Algorithm, CardToSign, Envelope, ErrorCode, GatewayCall, GatewayRequest, IdCard, Input, Limits,
    PendingCard, Signer,
};
use segl_xmlsig::xml::Document;

use crate::exchanges::Route;
use crate::oracle::{answered, card_report, clean};
use crate::rearrange::Forgery;
use crate::tape::Tape;
use crate::tree::Branch;
use crate::world::{World, call, doctor, now};

/// A `Content-Type` on a line of its own, which may be empty, and then a package.
pub fn mime(world: &World, input: &[u8]) -> bool {
    let Some(line_end) = input.iter().position(|&byte| byte == b'\n') else { return false };
    let package = Input::from(&input[line_end + 1..]);
    let package = match str::from_utf8(&input[..line_end]) {
        Ok("") | Err(_) => package,
        Ok(content_type) => package.content_type(content_type),
    };
    world.as_provider(package);
    insert_card(world, package)
}

/// A card, as a holder, a signing server and a verifier read it.
pub fn card(world: &World, input: &[u8]) -> bool {
    let verified = clean(world.forgetful.verify(input, now()));
    verified.iter().for_each(|card| world.signed.check_card(card));
    let card = clean(IdCard::parse(input));
    if let Some(card) = &card {
        let is_intact = clean(card.check_integrity()).is_some();
        assert!(is_intact || verified.is_none(), "taking a card out of its message broke it");
        let stored = IdCard::from_stored(&card.to_stored()).unwrap();
        assert_eq!(card_report(stored.unverified()), card_report(card.unverified()));
    }
    let Ok(text) = str::from_utf8(input) else { return card.is_some() };
    if let Some(to_sign) = clean(CardToSign::read(text, Algorithm::RsaSha256)) {
        clean(to_sign.sign(crate::world::CPR, &world.user.key, now()));
    }
    // With the federation's key, a changed card gets past its signature.
    if let Some(pending) = clean(PendingCard::restore(text, Algorithm::RsaSha256)) {
        let key = &world.federation_signer.key;
        let signature = key.sign(pending.algorithm(), pending.bytes_to_sign()).unwrap();
        if let Some(signed) = clean(pending.complete(&signature, key.certificate()))
            && let Some(verified) = clean(world.forgetful.verify(signed.xml(), now()))
        {
            assert_eq!(card_report(&verified), card_report(pending.claims()));
        }
    }
    card.is_some()
}

/// A message, as each role reads it. The first byte chooses the role.
pub fn envelope(world: &World, input: &[u8]) -> bool {
    let mut tape = Tape(input);
    let (role, message) = (tape.byte(), Input::from(tape.0));
    let exchange = &world.calls[usize::from(role / 8) % world.calls.len()];
    match role % 8 {
        0 => world.as_provider(message),
        1 => world.as_token_service(message),
        2 => world.as_card_reader(message),
        3 => world.as_client(&exchange.request, &exchange.reply, message),
        4 => insert_card(world, message),
        5 => segl::lint(message).is_empty(),
        6 => {
            let operation = answered(GatewayRequest::read_operation(message, &Limits::default(), now()));
            let proxied = answered(GatewayRequest::read_proxied(message, &Limits::default(), now()));
            proxied.as_ref().and_then(|(request, _)| clean(request.passed_through(message)));
            operation.or(proxied).and_then(|(request, _)| clean(request.logged_in(now()))).is_some()
        }
        _ => {
            let login = GatewayCall::begin_login(&doctor(), now()).unwrap();
            clean(login.read_reply(200, message, Some(&world.forgetful), now())).is_some()
        }
    }
}

/// Putting a card into an envelope leaves its body and attachments alone, and the card intact.
fn insert_card(world: &World, message: Input<'_>) -> bool {
    let Some(before) = clean(Envelope::parse(message)) else { return false };
    if let Some(body) = clean(before.body()) {
        let outcome = Document::parse(&format!("<r>{body}</r>"), &Limits::default()).map(drop);
        assert!(outcome.as_ref().err().is_none_or(crate::forms::is_limit), "{outcome:?}");
    }
    let Some(pending) = clean(call().insert_into(&world.cards[0], message, now())) else { return false };
    let sent = pending.finish(None).unwrap();
    let after = match Envelope::parse(&sent) {
        Err(error) if error.code() == ErrorCode::LimitExceeded => return false,
        outcome => outcome.unwrap(),
    };
    assert_eq!(after.operation(), before.operation());
    assert_eq!(after.attachment_ids(), before.attachment_ids());
    for id in before.attachment_ids() {
        assert_eq!(after.attachment(id), before.attachment(id));
    }
    match world.forgetful.verify(&sent, now()) {
        Ok(card) => world.signed.check_card(&card),
        Err(error) => assert_ne!(error.code(), ErrorCode::SignatureInvalid, "{error}"),
    }
    true
}

/// A token, or a message of an exchange. The first byte chooses who reads it, and who signs or encrypts it first.
pub fn exchange(world: &World, input: &[u8]) -> bool {
    let mut tape = Tape(input);
    let route = *tape.pick(&Route::ALL);
    world.exchanges.send(&world.signed, route, tape.0)
}

/// An IDWS token, call or response, or a request for a token. The first byte chooses who reads it, and who signs it first.
pub fn idws(world: &World, input: &[u8]) -> bool {
    let mut tape = Tape(input);
    let route = *tape.pick(&crate::idws::Route::ALL);
    world.idws.send(route, tape.0)
}

/// The input chooses a genuine message and what to do to it. Whatever is then accepted reports what was signed.
pub fn rearrange(world: &World, input: &[u8]) -> bool {
    // One process has one world.
    static TREES: OnceLock<Vec<Branch>> = OnceLock::new();
    let (mut texts, exchanged) = (world.texts(), world.exchanges.messages());
    let first_exchanged = texts.len();
    texts.extend(exchanged.iter().map(|message| message.1));
    let (first_idws, idws) = (texts.len(), world.idws.messages());
    texts.extend(idws.iter().map(|message| message.1));
    let trees = TREES.get_or_init(|| texts.iter().copied().map(Branch::parse).collect());
    let mut tape = Tape(input);
    let chosen = tape.below(texts.len());
    let (genuine, forged) =
        (texts[chosen].as_bytes(), Forgery::make(&trees[chosen], trees, &mut tape).bytes());
    if let Some(index) = chosen.checked_sub(first_idws) {
        return world.idws.send(idws[index].0, &forged);
    }
    if let Some(index) = chosen.checked_sub(first_exchanged) {
        return world.exchanges.send(&world.signed, exchanged[index].0, &forged);
    }
    let forged = Input::from(&forged);
    if let Some(exchange) = world.calls.iter().find(|exchange| exchange.reply.bytes() == genuine) {
        world.as_client(&exchange.request, &exchange.reply, forged)
    } else if world.calls.iter().any(|exchange| exchange.request.bytes() == genuine) {
        world.as_provider(forged)
    } else if world.logins.iter().any(|exchange| exchange.request.bytes() == genuine) {
        world.as_token_service(forged)
    } else {
        world.as_card_reader(forged)
    }
}
