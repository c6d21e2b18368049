//! The steps of a session's tasks, taken with a client's store, keys and threads.

use std::sync::Arc;

use segl::session::{Client, Content, Event, Key, Outcome, Peer, Post, Step};
use segl::{Call, CardDraft, Error, Limits, Signer, Spool, Token};

use super::CardStore;
use crate::clock::Clock;
use crate::driver::{Driver, Received, Running, send, sign, spawn, unexpected};
use crate::http::HttpClient;
use crate::signing_server::{AskSecret, SigningServer};

pub(super) type Observer = dyn Fn(&Error) + Send + Sync;
pub(super) type ReplyObserver = dyn Fn(&Spool) + Send + Sync;

pub(super) struct Shared {
    pub(super) machine: Arc<Client>,
    pub(super) limits: Limits,
    pub(super) http: HttpClient,
    pub(super) max_attachments_size: Option<u64>,
    pub(super) sts_http: HttpClient,
    pub(super) store: Option<Arc<dyn CardStore>>,
    pub(super) clock: Arc<dyn Clock>,
    pub(super) system_key: Option<Arc<dyn Signer>>,
    pub(super) observer: Option<Arc<Observer>>,
    pub(super) reply_observer: Option<Arc<ReplyObserver>>,
}

/// What a session logs in with.
#[derive(Clone)]
pub(super) enum Credential {
    Signer(CardSigner),
    Tokens(Arc<dyn Fn() -> Result<Token, Error> + Send + Sync>),
}

impl Credential {
    pub(super) fn signer(&self) -> Option<&CardSigner> {
        if let Self::Signer(signer) = self { Some(signer) } else { None }
    }
}

/// What signs a session's cards, and the draft that it makes them from.
#[derive(Clone)]
pub(super) struct CardSigner {
    pub(super) draft: Arc<CardDraft>,
    pub(super) key: HolderKey,
}

#[derive(Clone)]
pub(super) enum HolderKey {
    Here(Arc<dyn Signer>),
    AtServer { server: SigningServer, user: String, ask_secret: Arc<AskSecret> },
}

impl CardSigner {
    pub(super) fn may_prompt(&self) -> bool {
        self.local_key().is_none_or(Signer::may_prompt)
    }

    pub(super) fn sign_card(&self, clock: &dyn Clock) -> Result<segl::IdCard, Error> {
        match &self.key {
            HolderKey::Here(key) => self.draft.sign(&**key, clock.now()),
            HolderKey::AtServer { server, user, ask_secret } => {
                server.sign_draft(&self.draft, user, &**ask_secret, clock)
            }
        }
    }

    fn local_key(&self) -> Option<&dyn Signer> {
        if let HolderKey::Here(key) = &self.key { Some(&**key) } else { None }
    }
}

impl Shared {
    pub(super) fn drive(
        self: &Arc<Self>,
        task: impl Into<Running>,
        credential: Option<&Credential>,
        content: Option<(&Call, Content<'_>)>,
    ) -> Result<(Outcome, Option<Received>), Error> {
        let post = |task: &Running, post: Post| {
            if post.peer != Peer::Sts {
                return send(&self.http, &post.address, &post, None, self.max_attachments_size)
                    .inspect(|reply| self.reply_observer.iter().for_each(|observer| observer(&reply.body)));
            }
            let http = self.sts_http.clone();
            task.unless_cancelled(move || send(&http, &post.address, &post, None, None))
        };
        let mut held_lock = None;
        Driver { clock: &*self.clock, post: &post, content }.run(task, |step| {
            match (step, self.store.as_deref(), credential) {
                (Step::Load(key), Some(store), _) => {
                    return Ok(store.load(&key)?.map_or(Event::Done, Event::Card));
                }
                (Step::Save(key, card), Some(store), _) => store.save(&key, &card, self.clock.now())?,
                (Step::Remove(key), Some(store), _) => store.remove(&key)?,
                (Step::Lock(key), Some(store), _) => held_lock = Some(store.lock(&key)?),
                (Step::Unlock, ..) => drop(held_lock.take()),
                (Step::SignCard, _, Some(Credential::Signer(signer))) => {
                    return signer.sign_card(&*self.clock).map(Event::Card);
                }
                (Step::AskToken, _, Some(Credential::Tokens(supply))) => return supply().map(Event::Token),
                (Step::Sign(Key::Holder, algorithm, bytes), ..) => {
                    let key = credential.and_then(Credential::signer).and_then(CardSigner::local_key);
                    return sign(key, algorithm, &bytes);
                }
                (Step::Sign(Key::System, algorithm, bytes), ..) => {
                    return sign(self.system_key.as_deref(), algorithm, &bytes);
                }
                // On this thread, where a PIN dialogue belongs.
                (Step::StartLogin(login), ..) => drop(self.drive(login, credential, None)?),
                (Step::StartRenewal(renewal), ..) => {
                    let (shared, credential) = (self.clone(), credential.cloned());
                    spawn(move || shared.drive(renewal, credential.as_ref(), None))?;
                }
                (Step::Warn(error), ..) => self.observer.iter().for_each(|observer| observer(&error)),
                _ => return unexpected(),
            }
            Ok(Event::Done)
        })
    }
}
