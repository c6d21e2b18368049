//! A small federation, and every message that its members have really signed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use segl::{
    AllowedSystem, Authorisation, Call, CardDraft, Certificate, DgwsVersion, Endpoint, Federation,
    FederationBuilder, Hsuid, IdCard, Input, Instant, ItSystem, Login, Message, Policy, Provider,
    RegisterAnswers, SignerRule, SigningKey, Sts, User,
};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

use crate::exchanges::{Exchanges, Keys};
use crate::idws::{self, Idws};
use crate::oracle::{self, admit};

/// 2031-03-04T10:00:00Z.
pub(crate) const NOW: i64 = 1_930_384_800;
pub(crate) const CPR: &str = "0101010000";
pub(crate) const CVR: &str = "22222222";
pub(crate) const SURNAME: &str = "Sørensen";
pub(crate) const ADDRESS: &str = "https://medicine.example/service";
pub(crate) const BODY: &str =
    r#"<m:Read xmlns:m="urn:medicine"><m:Patient kind="cpr">12345678</m:Patient><m:Why/></m:Read>"#;
const STS_ADDRESS: &str = "https://sts.example/sts";
const HOLDERS: [&str; 7] = ["root", "issuing", "sts", "user", "system", "service", "thief"];

pub(crate) fn now() -> Instant {
    Instant::from_unix_seconds(NOW)
}

/// Where a fuzzing run keeps its keys and corpora.
pub(crate) fn folder() -> PathBuf {
    std::env::var_os("SEGL_FUZZ_FOLDER").map_or_else(|| "target/fuzz".into(), PathBuf::from)
}

/// A key, in the forms that the test PKI and Segl take.
pub(crate) struct Holder {
    pub(crate) identity: Identity,
    pub(crate) key: SigningKey,
}

/// A request, and the reply to it.
pub(crate) struct Exchange {
    pub(crate) request: Message,
    pub(crate) reply: Message,
}

/// A login, with its request and the token service's answer.
pub(crate) struct LoginExchange {
    pub(crate) login: Login,
    pub(crate) request: Message,
    pub(crate) response: Message,
}

/// Keys, trust and genuine messages. Whatever Segl accepts must say what one of these messages says.
pub struct World {
    pub(crate) root: Holder,
    pub(crate) issuing: Holder,
    pub(crate) federation_signer: Holder,
    pub(crate) user: Holder,
    pub(crate) system: Holder,
    pub(crate) service: Holder,
    /// The root's list, then the issuing CA's.
    pub(crate) crls: [Vec<u8>; 2],
    /// It remembers no card.
    pub(crate) forgetful: Federation,
    /// One that remembers cards, and one that does not.
    pub(crate) providers: [Provider; 2],
    pub(crate) sts: Sts,
    pub(crate) cards: Vec<IdCard>,
    pub(crate) calls: Vec<Exchange>,
    pub(crate) logins: Vec<LoginExchange>,
    pub(crate) exchanges: Exchanges,
    pub(crate) idws: Idws,
    pub(crate) signed: oracle::Signed,
}

impl World {
    /// The world of a fuzzing run. Its keys are kept on disk, so that a corpus or a crash outlives the process.
    pub fn shared() -> &'static Self {
        static WORLD: LazyLock<World> = LazyLock::new(|| World::open(&folder().join("keys")));
        &WORLD
    }

    /// The world of the keys in `folder`, which are made if they are not there.
    pub fn open(folder: &Path) -> Self {
        if !["thief.der", "issuing.crl"].iter().all(|last| folder.join(last).exists()) {
            mint(folder);
        }
        let read = |name: &str| fs::read(folder.join(name)).unwrap();
        let [root, issuing, federation_signer, user, system, service, thief] = HOLDERS.map(|name| {
            let (key, der) = (read(&format!("{name}.key")), read(&format!("{name}.der")));
            let identity = Identity::from_der(&key, &der, NOW).unwrap();
            Holder {
                identity,
                key: SigningKey::from_der(&key, &[Certificate::from_der(&der).unwrap()]).unwrap(),
            }
        });
        let crls = [read("root.crl"), read("issuing.crl")];
        let trust = || -> FederationBuilder {
            Federation::builder()
                .root(root.key.certificate().clone())
                .intermediate(issuing.key.certificate().clone())
                .signer(SignerRule::new(FEDERATION_CVR, FEDERATION_NAME).unwrap())
                .crl(crls[0].clone())
                .crl(crls[1].clone())
                .allow_sha1(true)
        };
        let forgetful = trust().card_memory_bytes(0).build().unwrap();
        let providers = [&trust().build().unwrap(), &forgetful].map(|federation| {
            let provider = Provider::builder(federation).address(ADDRESS).signs_receipts();
            provider.policy(Policy::new().minimum_level(1)).build().unwrap()
        });
        let sts = Sts::builder(&forgetful, "TEST-STS").allow(AllowedSystem::new(CVR).unwrap());
        let keys = Keys {
            federation: federation_signer.key.clone(),
            system: system.key.clone(),
            identity_provider: service.key.clone(),
            decryption: user.key.clone(),
        };
        let idws_keys = idws::Keys {
            federation: federation_signer.key.clone(),
            system: system.key.clone(),
            service: service.key.clone(),
            thief: thief.key,
        };
        let mut world = Self {
            idws: Idws::new(providers.each_ref().map(Provider::federation), idws_keys),
            exchanges: Exchanges::new(&forgetful, keys, &user),
            sts: sts.address(STS_ADDRESS).build().unwrap(),
            root,
            issuing,
            federation_signer,
            user,
            system,
            service,
            crls,
            forgetful,
            providers,
            cards: Vec::new(),
            calls: Vec::new(),
            logins: Vec::new(),
            signed: oracle::Signed::default(),
        };
        for version in [DgwsVersion::V1_0_1, DgwsVersion::V1_1, DgwsVersion::V1_0] {
            world.add_calls(version);
        }
        world.add_login(DgwsVersion::V1_0_1);
        world.add_login(DgwsVersion::V1_1);
        world.signed = oracle::Signed::of(&world);
        world
    }

    /// Every genuine message that is plain XML.
    pub(crate) fn texts(&self) -> Vec<&str> {
        let calls = self.calls.iter().flat_map(|call| [&call.request, &call.reply]);
        let logins = self.logins.iter().flat_map(|login| [&login.request, &login.response]);
        let messages = calls.chain(logins).filter(|message| message.bytes().starts_with(b"<"));
        let cards = self.cards.iter().map(IdCard::xml);
        messages.map(|message| str::from_utf8(message.bytes()).unwrap()).chain(cards).collect()
    }

    /// The card that the token service issues for `request`, and its answer.
    pub(crate) fn log_in(&self, request: Input<'_>, at: Instant) -> Result<segl::Issued, segl::Refusal> {
        let authorisations = vec![Authorisation::new("J0184", "7170")];
        let registers = RegisterAnswers::new().cpr(Some(CPR), at).authorisations(CPR, authorisations, at);
        admit(self.sts.check(request, Endpoint::New, at)?.decide(
            &registers,
            &self.federation_signer.key,
            at,
        )?)
    }

    fn add_calls(&mut self, version: DgwsVersion) {
        let issue = |draft: CardDraft, holder: &Holder, system: &Holder| {
            let (holder, system) = (holder.key.certificate(), Some(system.key.certificate()));
            draft
                .version(version)
                .id("card-1")
                .issue(holder, system, &self.federation_signer.key, now())
                .unwrap()
        };
        let card = issue(doctor(), &self.user, &self.system);
        let medicine = ItSystem::new("Medicine", "33333333", "Styrelsen").unwrap();
        let services_card = issue(CardDraft::for_system(medicine), &self.service, &self.service);
        let attached = BODY.replace("12345678", crate::rearrange::INCLUDE);
        let mut calls = vec![(
            call().hsuid(Hsuid::new("Journal").with("nsi:UserType", "nsi:HealthcareProfessional")),
            BODY,
        )];
        if version == DgwsVersion::V1_0_1 {
            calls.push((call().level_5().require_receipt().addressing(Default::default()), BODY));
        }
        if version != DgwsVersion::V1_0 {
            calls.push((call().attachment("part", "image/png", b"genuine"), &attached));
            calls.push((call().soap(segl::SoapVersion::V1_2).break_glass("unconscious"), BODY));
        }
        for (number, (call, body)) in calls.into_iter().enumerate() {
            let key = if call.is_signed_by_holder(&card) { &self.user.key } else { &self.system.key };
            let request = call.message_id(&format!("call-{number}")).wrap(&card, body, now()).unwrap();
            let request = request.finish(Some(key)).unwrap();
            let caller = admit(self.providers[0].check(&request, now()).unwrap()).unwrap();
            let reply = caller.reply().card(&services_card).wrap("<Done>1234</Done>", now()).unwrap();
            self.calls.push(Exchange { request, reply: reply.finish(Some(&self.service.key)).unwrap() });
        }
        self.cards.extend([card, services_card]);
    }

    fn add_login(&mut self, version: DgwsVersion) {
        let login = Login::new(doctor().version(version).id("login-1").sign(&self.user.key, now()).unwrap());
        let request = login.request(STS_ADDRESS, now()).unwrap().finish(Some(&self.system.key)).unwrap();
        let issued = self.log_in((&request).into(), now()).unwrap();
        self.cards.push(issued.card().clone());
        self.logins.push(LoginExchange { login, request, response: issued.response().clone() });
    }
}

pub(crate) fn doctor() -> CardDraft {
    let user = User::new(CPR, "Åse", SURNAME).unwrap().with_role("7170");
    CardDraft::for_user(user, ItSystem::new("Journal", CVR, "Lægehuset").unwrap())
}

pub(crate) fn call() -> Call {
    Call::new()
        .to(ADDRESS)
        .action("urn:medicine:Read")
        .provider(SignerRule::new("33333333", "Medicine").unwrap())
}

fn mint(folder: &Path) {
    let pki = TestPki::quick(NOW).unwrap();
    let subjects = [
        Subject::federation(),
        Subject::employee("Åse", SURNAME, "Lægehuset", CVR),
        Subject::system("Journal", "Lægehuset", CVR),
        Subject::system("Medicine", "Styrelsen", "33333333"),
        Subject::system("Thief", "Lægehuset", CVR),
    ];
    let holders = subjects.map(|subject| pki.issue(subject).unwrap());
    fs::create_dir_all(folder).unwrap();
    let write = |name: &str, bytes: &[u8]| fs::write(folder.join(name), bytes).unwrap();
    for (name, identity) in HOLDERS.iter().zip([pki.root(), pki.issuing()].into_iter().chain(&holders)) {
        write(&format!("{name}.key"), &identity.key_der());
        write(&format!("{name}.der"), identity.certificate_der());
    }
    let [root, issuing] = pki.crls().unwrap();
    write("root.crl", &root);
    write("issuing.crl", &issuing);
}
