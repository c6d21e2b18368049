//! The requests that the client and the parties send.

use segl::{Addressing, Call, CardDraft, DgwsVersion, Endpoint, Error, GatewayCall, Login, Message, User};
use segl_host::http::Response;
use segl_services::tools::dev;

use super::stage::Stage;
use crate::faults::site::{SIGNED_PATH, doctor};

pub(super) struct Post {
    pub(super) path: String,
    pub(super) content_type: String,
    pub(super) body: Vec<u8>,
}

impl Post {
    pub(super) fn of(path: &str, message: &Message) -> Self {
        Self { path: path.into(), content_type: message.content_type().into(), body: message.bytes().into() }
    }

    pub(super) fn through_gateway(call: &GatewayCall) -> Self {
        Self::of(call.path(), call.message())
    }

    /// As it goes over the wire, from the caller with this secret.
    pub(super) fn by(&self, secret: &str) -> Vec<u8> {
        let Self { path, content_type, body } = self;
        let head = format!(
            "POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\nAuthorization: Bearer {secret}\r\n\
             Content-Type: {content_type}\r\nContent-Length: {}\r\n\r\n",
            body.len()
        );
        [head.as_bytes(), body].concat()
    }

    /// With `more` put in before the first `mark`.
    pub(super) fn with(mut self, more: &str, mark: &str) -> Self {
        let text = str::from_utf8(&self.body).unwrap();
        let (before, after) = text.split_at(text.find(mark).expect(mark));
        self.body = [before, more, after].concat().into();
        self
    }
}

/// The request line and headers of a GET, on a connection that stays open.
pub(super) fn get(path: &str) -> Vec<u8> {
    format!("GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n").into()
}

pub(super) fn user(cpr: &str, surname: &str) -> CardDraft {
    CardDraft::for_user(User::new(cpr, "Bo", surname).unwrap().with_role(dev::ROLE), dev::system().unwrap())
}

impl Stage {
    /// As the client's own caller.
    pub(super) fn send(&self, post: &Post) -> Result<Response, Error> {
        let bearer = format!("Bearer {}", self.secret);
        let headers = [("Content-Type", &*post.content_type), ("Authorization", &bearer)];
        self.site.http.post(&(self.site.url() + &post.path), &headers, &post.body)
    }

    /// What the service is for, on behalf of the doctor.
    pub(super) fn work(&self) -> Post {
        match self.site.service {
            "sts" => self.login(&doctor(), "user"),
            "gateway" => self.call(),
            "signer" => self.signing(&doctor(), &self.site.users_secret()),
            _ => self.signed_message(),
        }
    }

    pub(super) fn login(&self, draft: &CardDraft, key: &str) -> Post {
        let (now, path) = (self.site.dev.now(), Endpoint::New.path());
        let login = Login::new(draft.sign(&self.key(key), now).unwrap());
        Post::of(path, &login.request(&(self.site.url() + path), now).unwrap().finish(None).unwrap())
    }

    /// It has a card of its own, since the doctor is not always logged in.
    pub(super) fn call_to_new_upstream(&self, url: &str) -> Post {
        self.site.configure(|settings| settings + &format!("[[upstream]]\nurl = '{url}'\n"));
        self.call_with_card(url)
    }

    pub(super) fn call_with_card(&self, url: &str) -> Post {
        let now = self.site.dev.now();
        let card = doctor().issue(self.key("user").certificate(), None, &self.key("sts"), now).unwrap();
        let message = Call::new()
            .to(url)
            .action("urn:read")
            .addressing(Addressing::V2005)
            .wrap(&card, "<Read/>", now)
            .unwrap()
            .finish(None);
        Post::of(GatewayCall::PROXY_PATH, &message.unwrap())
    }

    fn call(&self) -> Post {
        let call = Call::new().to(&self.site.upstream.url()).action("urn:read").ignoring_reply();
        Post::through_gateway(&GatewayCall::wrap(&doctor(), &call, "<Read/>", self.site.dev.now()).unwrap())
    }

    pub(super) fn signing(&self, draft: &CardDraft, secret: &str) -> Post {
        let card = draft.prepare(None, self.site.dev.now()).unwrap();
        let card = card.xml().replace('%', "%25").replace('&', "%26").replace('+', "%2B");
        let content_type = "application/x-www-form-urlencoded".into();
        Post { path: "/v1/sign".into(), content_type, body: format!("secret={secret}&card={card}").into() }
    }

    fn signed_message(&self) -> Post {
        let (now, system, path) = (self.site.dev.now(), self.key("system"), SIGNED_PATH);
        let card = self.card.get_or_init(|| {
            let (draft, user) = (doctor().version(DgwsVersion::V1_1), self.key("user"));
            draft.issue(user.certificate(), Some(system.certificate()), &self.key("sts"), now).unwrap()
        });
        let call = Call::new().to(&(self.site.url() + path)).action("urn:read").ignoring_reply();
        Post::of(path, &call.wrap(card, "<Read/>", now).unwrap().finish(Some(&system)).unwrap())
    }
}
