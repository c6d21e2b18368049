//! What the machine and its driver say to each other.

use zeroize::Zeroizing;

use crate::card::IdCard;
use crate::certificate::Certificate;
use crate::client::{Call, CardState, GatewayLogin, Response};
use crate::envelope::{Input, Message, Spool};
use crate::error::Error;
use crate::signer::Algorithm;
use crate::start_up::StartUp;
use crate::token::Token;

/// What the driver must do next. `T` is [`Task`](super::Task).
///
/// It answers with the event named here, or else with [`Event::Done`]; and with [`Event::Failed`] if it could not.
pub enum Step<T> {
    /// Read the store's card under this key: [`Event::Card`] if there is one.
    Load(String),
    /// Write this card to the store under this key.
    Save(String, IdCard),
    /// Remove the store's card under this key.
    Remove(String),
    /// Take the store's lock on this key, and hold it until `Unlock` or until the task is abandoned.
    Lock(String),
    /// Release that lock.
    Unlock,
    /// Have the session's signer make a card from the session's draft: [`Event::Card`].
    SignCard,
    /// Hash and sign these bytes: [`Event::Signature`], or `Done` if there is no such key.
    Sign(Key, Algorithm, Vec<u8>),
    /// Ask the user for her secret at the signing server: [`Event::Secret`].
    AskSecret,
    /// Get a bootstrap token, a login assertion that carries one, or for IDWS a JWT: [`Event::Token`].
    AskToken,
    /// Hand in what the call is to carry: [`Event::Content`]. It is asked for again if the call is repeated.
    Compose,
    /// Send this: [`Event::Answer`].
    Post(Post),
    /// Drive this login too, on this thread or another. The task that starts it waits for it next.
    StartLogin(T),
    /// Drive this login on another thread. Nobody need wait for it.
    StartRenewal(T),
    /// Go on after a [`Signal::Wake`] for this task. Going on earlier does no harm, so a driver may poll.
    Wait,
    /// Tell the program of a failure that was worked around.
    Warn(Error),
    /// The task has ended well.
    Done(Outcome),
    /// The task has ended badly.
    Failed(Error),
}

/// What came of a step.
pub enum Event<'a> {
    /// The step was taken, and gave nothing. A task also begins with this.
    Done,
    /// The step could not be taken.
    Failed(Error),
    /// The card that was loaded or signed.
    Card(IdCard),
    /// A signature, and the certificate of the key that made it.
    Signature(Vec<u8>, Certificate),
    /// The token that was asked for.
    Token(Token),
    /// What the user typed.
    Secret(Zeroizing<String>),
    /// How to make the call, and what it carries.
    Content(&'a Call, Content<'a>),
    /// The answer to a POST.
    Answer(HttpAnswer<'a>),
}

/// What a call carries.
#[derive(Clone, Copy)]
pub enum Content<'a> {
    /// Elements for the body of a new envelope.
    Body(&'a str),
    /// A whole envelope that another SOAP stack made.
    Envelope(Input<'a>),
}

/// An HTTP response.
#[derive(Clone, Copy)]
pub struct HttpAnswer<'a> {
    /// Its status.
    pub status: u16,
    /// Its body, with its `Content-Type`.
    pub body: Input<'a>,
}

/// Whose key signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// That of the card's holder, who signs at login.
    Holder,
    /// The system's.
    System,
}

/// The server that a POST goes to. Each has its own time-out and credentials.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    /// A token service.
    Sts,
    /// The service that a call is for.
    Service,
    /// The gateway's own operations.
    Gateway,
    /// The gateway's proxy, with a call.
    GatewayProxy,
    /// The signing server.
    SigningServer,
}

/// An HTTP request.
pub struct Post {
    /// Who gets it.
    pub peer: Peer,
    /// A URL; for the gateway and the signing server, the path to add to theirs. Empty if the call names none.
    pub address: String,
    /// Its `Content-Type`.
    pub content_type: String,
    /// Its `SOAPAction`, if it has one.
    pub soap_action: Option<String>,
    /// Its body.
    pub body: Spool,
}

impl Post {
    /// Takes the bytes out of `message`, which can still read the reply.
    pub(crate) fn taking(peer: Peer, address: &str, message: &mut Message) -> Self {
        Self {
            peer,
            address: address.to_owned(),
            content_type: message.content_type().to_owned(),
            soap_action: message.soap_action(),
            body: message.take_spool(),
        }
    }
}

impl Drop for Post {
    fn drop(&mut self) {
        // Only a signing server's form holds a secret, and other bodies can be large.
        if self.peer == Peer::SigningServer {
            self.body.zeroize();
        }
    }
}

/// What a task gives.
#[derive(Debug)]
pub enum Outcome {
    /// Nothing more than that it is done.
    Nothing,
    /// A card.
    Card(IdCard),
    /// An IDWS token.
    Token(Token),
    /// The state of the cached card.
    State(CardState),
    /// The checked reply to a call. Its bytes are the last answer that the driver reported.
    Response(Box<Response>),
    /// A login that waits at the gateway for the user's signature. If the task was a call, that was not made.
    GatewayLogin(GatewayLogin),
    /// An assertion that starts a web application.
    StartUp(StartUp),
    /// A user's certificate.
    Certificate(Certificate),
}

/// Something that a step of one task means for another, which is named by its [`id`](super::Task::id).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// Its `Wait` is over.
    Wake(u64),
    /// This login is no longer wanted, and keeps no card. A driver that can interrupt it may abandon it.
    Cancel(u64),
}
