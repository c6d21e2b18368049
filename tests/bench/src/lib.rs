//! The messages that are measured: a federation, and requests as Seal.Java shapes them.

pub mod idws;

use std::error::Error;
use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use segl::{
    AllowedSystem, AuditRecord, Authorisation, Call, CardDraft, Certificate, DgwsVersion, Endpoint,
    Federation, FederationBuilder, IdCard, Instant, ItSystem, Login, MemoryReplayStore, Policy, Provider,
    RegisterAnswers, SignerRule, SigningKey, Sts, User,
};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

/// A benchmark stops at its first error.
pub type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

/// The user's CPR number, which every side must read from every request.
pub const CPR: &str = "0101010000";
const CVR: &str = "22222222";
const SERVICE_CVR: &str = "33333333";
/// The provider's address.
pub const ADDRESS: &str = "https://medicine.example/service";
/// The body of a small request.
pub const SMALL_BODY: &str = "<PersonIdentifier source=\"CPR\">1111111118</PersonIdentifier><IncludeOpenPrescriptions/>\
    <IncludeEffectuations>false</IncludeEffectuations>";
/// The root of a Seal.Java envelope declares all of these.
const NAMESPACES: &str = "xmlns:soapenv=\"http://schemas.xmlsoap.org/soap/envelope/\" \
    xmlns:ds=\"http://www.w3.org/2000/09/xmldsig#\" xmlns:medcom=\"http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd\" \
    xmlns:saml=\"urn:oasis:names:tc:SAML:2.0:assertion\" xmlns:sosi=\"http://www.sosi.dk/sosi/2006/04/sosi-1.0.xsd\" \
    xmlns:wsa=\"http://schemas.xmlsoap.org/ws/2004/08/addressing\" \
    xmlns:wsse=\"http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd\" \
    xmlns:wst=\"http://schemas.xmlsoap.org/ws/2005/02/trust\" \
    xmlns:wsu=\"http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd\" \
    xmlns:xsd=\"http://www.w3.org/2001/XMLSchema\" xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\"";

/// The real time, since the bindings are measured with their own clocks.
pub fn now() -> Instant {
    SystemTime::now().into()
}

/// A provider with every kind of policy check switched on.
pub fn provider(federation: &Federation) -> Outcome<Provider> {
    let general = Policy::new().allowed_cvrs([CVR]).max_card_age(Duration::from_secs(8 * 3600));
    let builder =
        Provider::builder(federation).address(ADDRESS).policy(general).freshness(Duration::from_secs(3600));
    Ok(builder.operation("{urn:medicine}Read", Policy::new().minimum_level(4).require("role")).build()?)
}

/// A federation whose token service has a key of one size.
pub struct World {
    /// Its CAs.
    pub pki: TestPki,
    /// The token service.
    pub sts_identity: Identity,
    /// That identity's key.
    pub sts_key: SigningKey,
    user_key: SigningKey,
    /// The client system.
    pub system_identity: Identity,
    /// That identity's key.
    pub system_key: SigningKey,
    /// The provider, which is also the citizens' identity provider.
    pub service_identity: Identity,
    /// That identity's key.
    pub service_key: SigningKey,
    sts: Sts,
}

impl World {
    /// With 2048 bits it is sized like OCES2, and with 3072 like OCES3.
    pub fn new(bits: usize) -> Outcome<Self> {
        let builder = TestPki::builder(now().unix_seconds());
        let pki = if bits == 2048 { builder.quick_keys() } else { builder.oces3_keys() }.build()?;
        let sts_identity = pki.issue(Subject::federation())?;
        // The user's key never takes part in what is measured.
        let user = pki
            .issuing()
            .certify(Subject::employee("Åse", "Sørensen", "Lægehuset", CVR))
            .key_bits(2048)
            .issue()?;
        let system_identity = pki.issue(Subject::system("Journal", "Lægehuset", CVR))?;
        let service_identity = pki.issue(Subject::system("Medicine", "Styrelsen", SERVICE_CVR))?;
        let sts =
            Sts::builder(&trust(&pki)?.build()?, "TEST1-NSP-STS").allow(AllowedSystem::new(CVR)?).build()?;
        Ok(Self {
            sts_key: key(&sts_identity)?,
            sts_identity,
            user_key: key(&user)?,
            system_key: key(&system_identity)?,
            system_identity,
            service_key: key(&service_identity)?,
            service_identity,
            sts,
            pki,
        })
    }

    /// A federation that has verified nothing yet.
    pub fn federation(&self) -> Outcome<Federation> {
        Ok(trust(&self.pki)?.build()?)
    }

    /// What the user asks for.
    pub fn draft() -> Outcome<CardDraft> {
        let user = User::new(CPR, "Åse", "Sørensen")?.with_role("7170").with_email("aase@example.org");
        Ok(CardDraft::for_user(user.with_occupation("Læge"), ItSystem::new("Journal", CVR, "Lægehuset")?))
    }

    /// A new card from the token service.
    pub fn card(&self, version: DgwsVersion) -> Outcome<IdCard> {
        let login = Login::new(Self::draft()?.version(version).sign(&self.user_key, now())?);
        let request = login.request("https://sts.example/", now())?.finish(Some(&self.system_key))?;
        let held = vec![Authorisation::new("J0184", "7170")];
        let answers = RegisterAnswers::new().cpr(Some(CPR), now()).authorisations(CPR, held, now());
        let pending =
            self.sts.check(&request, Endpoint::New, now())?.decide(&answers, &self.sts_key, now())?;
        Ok(pending.confirm(&MemoryReplayStore::default(), Some(&|_: &AuditRecord| Ok(())))?.card().clone())
    }

    /// A request with a message ID of its own, whose operation holds `content`.
    pub fn request(&self, card: &IdCard, content: &str) -> Outcome<Vec<u8>> {
        let envelope = format!(
            "<soapenv:Envelope {NAMESPACES} id=\"Envelope\"><soapenv:Body><Read xmlns=\"urn:medicine\">{content}</Read>\
             </soapenv:Body></soapenv:Envelope>"
        );
        let call = Call::new().to(ADDRESS).action("urn:medicine:Read").ignoring_reply();
        let call = if card.unverified().version() == DgwsVersion::V1_1 {
            call
        } else {
            call.flow_id("6eafcb65-6d17-4b04")
        };
        Ok(call.insert_into(card, &envelope, now())?.finish(Some(&self.system_key))?.into_bytes())
    }

    /// Writes what the other sides need: the trust, the signers' certificates, and a first request to warm up with.
    pub fn save(&self, folder: &Path) -> Outcome<()> {
        fs::create_dir_all(folder)?;
        let [first, second] = self.pki.crls()?;
        let settings = format!(
            "roots = [\"root.der\"]\nintermediates = [\"issuing.der\"]\ncrls = [\"1.crl\", \"2.crl\"]\n\n\
             [[signer]]\ncommon_name_prefix = \"{FEDERATION_NAME}\"\ncvr = \"{FEDERATION_CVR}\"\n"
        );
        let files: [(&str, &[u8]); 9] = [
            ("federation.toml", settings.as_bytes()),
            ("root.der", self.pki.root().certificate_der()),
            ("issuing.der", self.pki.issuing().certificate_der()),
            ("1.crl", &first),
            ("2.crl", &second),
            ("sts.der", self.sts_key.certificate().der()),
            ("system.der", self.system_key.certificate().der()),
            ("service.der", self.service_key.certificate().der()),
            ("first.request", &self.request(&self.card(DgwsVersion::V1_0_1)?, SMALL_BODY)?),
        ];
        Ok(files.into_iter().try_for_each(|(name, bytes)| fs::write(folder.join(name), bytes))?)
    }
}

fn certificate(identity: &Identity) -> Outcome<Certificate> {
    Ok(Certificate::from_der(identity.certificate_der())?)
}

fn key(identity: &Identity) -> Outcome<SigningKey> {
    Ok(SigningKey::from_der(&identity.key_der(), &[certificate(identity)?])?)
}

fn trust(pki: &TestPki) -> Outcome<FederationBuilder> {
    let [first, second] = pki.crls()?;
    let authorities =
        Federation::builder().root(certificate(pki.root())?).intermediate(certificate(pki.issuing())?);
    Ok(authorities.signer(SignerRule::new(FEDERATION_CVR, FEDERATION_NAME)?).crl(first).crl(second))
}
