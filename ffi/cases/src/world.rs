//! The federation of the cases, and its folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use segl::{
    AllowedSystem, Call, CardDraft, Certificate, Error, Exchange, Federation, IdCard, Instant, ItSystem,
    Message, SignerRule, SigningKey, Sts, StsBuilder, TokenDraft, TokenIssuer, User, WebApplication,
};
use segl_host::federation::FederationFile;
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

use crate::Fallible;

pub(crate) const CPR: &str = "0101010000";
pub(crate) const CVR: &str = "22222222";
pub(crate) const UUID: &str = "urn:uuid:11111111-1111-4111-8111-111111111111";
pub(crate) const WEB_AUDIENCE: &str = "https://web.example";
pub(crate) const WEB_RECIPIENT: &str = "https://web.example/login";
const IDENTITY_PROVIDER: &str = "https://idp.example";
pub(crate) const SERVICE_URL: &str = "https://medicine.example/service";

pub(crate) struct World {
    folder: PathBuf,
    pub(crate) pki: TestPki,
    pub(crate) identity: Identity,
    pub(crate) sts: SigningKey,
    pub(crate) user: SigningKey,
    pub(crate) system: SigningKey,
    /// The identity provider's.
    pub(crate) idp: SigningKey,
    /// The web application's.
    pub(crate) web: SigningKey,
}

pub(crate) fn now() -> Instant {
    "2031-03-04T10:00:00Z".parse().expect("it is a time")
}

pub(crate) fn hours(count: u64) -> Duration {
    Duration::from_secs(count * 3600)
}

pub(crate) fn doctor(cvr: &str) -> Result<CardDraft, Error> {
    let user = User::new(CPR, "Åse", "Sørensen")?.with_role("7170");
    Ok(CardDraft::for_user(user, ItSystem::new("Journal", cvr, "Lægehuset")?))
}

pub(crate) fn call() -> Result<Call, Error> {
    Ok(Call::new().to(SERVICE_URL).action("urn:read").provider(SignerRule::new("33333333", "Medicine")?))
}

pub(crate) fn key(identity: &Identity) -> Result<SigningKey, Error> {
    SigningKey::from_der(&identity.key_der(), &[Certificate::from_der(identity.certificate_der())?])
}

impl World {
    pub(crate) fn new(folder: &Path) -> Fallible<Self> {
        let pki = TestPki::quick(now().unix_seconds())?;
        let identity = pki.issue(Subject::federation())?;
        let user = pki.issue(Subject::employee("Åse", "Sørensen", "Lægehuset", CVR))?;
        let system = pki.issue(Subject::system("Journal", "Lægehuset", CVR))?;
        let idp = pki.issue(Subject::system("Identity provider", "Lægehuset", CVR))?;
        let web = pki.issue(Subject::system("Web", "Lægehuset", CVR))?;
        let world = Self {
            folder: folder.into(),
            sts: key(&identity)?,
            user: key(&user)?,
            system: key(&system)?,
            idp: key(&idp)?,
            web: key(&web)?,
            identity,
            pki,
        };
        for (name, identity) in
            [("sts", &world.identity), ("user", &user), ("system", &system), ("idp", &idp), ("web", &web)]
        {
            world.write(&format!("{name}.pem"), identity.to_pem())?;
            world.write(&format!("{name}.crt"), identity.certificate_pem())?;
        }
        let [root_crl, issuing_crl] = world.pki.crls()?;
        world.write("root.crt", world.pki.root().certificate_pem())?;
        world.write("issuing.crt", world.pki.issuing().certificate_pem())?;
        world.write("root.crl", root_crl)?;
        world.write("issuing.crl", issuing_crl)?;
        world.federation_file("federation", "crls = ['root.crl', 'issuing.crl']")?;
        Ok(world)
    }

    pub(crate) fn path(&self, name: &str) -> String {
        self.folder.join(name).display().to_string()
    }

    /// Writes a file, and gives its path.
    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Fallible<String> {
        fs::write(self.path(name), contents)?;
        Ok(self.path(name))
    }

    pub(crate) fn federation_file(&self, name: &str, settings: &str) -> Fallible<String> {
        let signer =
            format!("signer = [{{ cvr = '{FEDERATION_CVR}', common_name_prefix = '{FEDERATION_NAME}' }}]");
        let text = format!("roots = ['root.crt']\nintermediates = ['issuing.crt']\n{signer}\n{settings}\n");
        self.write(&format!("{name}.toml"), text)
    }

    pub(crate) fn federation(&self) -> Fallible<Federation> {
        Ok(FederationFile::load(self.path("federation.toml"))?.federation().clone())
    }

    pub(crate) fn token_service(&self) -> Fallible<StsBuilder> {
        let issuer = TokenIssuer::new(IDENTITY_PROVIDER)
            .certificate(self.idp.certificate())
            .audience(Exchange::Bst2Sosi, "https://sts.sosi.dk/")
            .organisation(CVR)?;
        Ok(Sts::builder(&self.federation()?, "TEST-STS")
            .allow(AllowedSystem::new(CVR)?.exchanging_tokens())
            .token_issuer(issuer)
            .decryption_key(self.web.clone())
            .web_application(WebApplication::new(WEB_AUDIENCE, WEB_RECIPIENT, self.web.certificate())))
    }

    /// The identity provider's token for an employee, which the system may exchange.
    pub(crate) fn token(&self, uuid: &str) -> Result<TokenDraft, Error> {
        TokenDraft::oioh3(IDENTITY_PROVIDER, uuid, CVR, "Lægehuset", self.system.certificate())
    }

    /// The card that the token service would issue to the user.
    pub(crate) fn issue(&self, draft: CardDraft) -> Result<IdCard, Error> {
        draft.issue(self.user.certificate(), Some(self.system.certificate()), &self.sts, now())
    }

    pub(crate) fn request(&self, call: &Call, card: &IdCard) -> Result<Message, Error> {
        call.wrap(card, "<Read/>", now())?.finish(Some(&self.system))
    }
}

/// `text` without the first element named `name`, which must be there.
pub(crate) fn without(text: &str, name: &str) -> Fallible<String> {
    let (before, rest) = text.split_once(&format!("<{name}")).ok_or(format!("there is no {name}"))?;
    Ok(format!("{before}{}", rest.split_once(&format!("</{name}>")).ok_or("it has no end")?.1))
}
