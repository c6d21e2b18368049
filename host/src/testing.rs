//! A federation inside a unit test, with no command, file or socket.
//!
//! ```
//! use segl::{Call, CardDraft, Instant, ItSystem, Provider, User};
//! use segl_host::testing::TestFederation;
//!
//! let (kit, now) = (TestFederation::new()?, Instant::from_unix_seconds(1_930_000_000));
//! let doctor = User::new("0101010000", "Åse", "Sørensen")?.with_role("7170");
//! let card = kit.card(&CardDraft::for_user(doctor, ItSystem::new("Journal", "22222222", "Lægehuset")?), now)?;
//!
//! let request = Call::new().wrap(&card, "<Read/>", now)?.finish(None)?;
//! let caller = Provider::builder(kit.federation()).build()?.verify(&request, now)?;
//! assert_eq!(caller.card().attribute("role"), Some("7170"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::{Mutex, PoisonError};

use segl::{
    AllowedSystem, AnyIssued, Assurance, Authorisation, CardDraft, Certificate, Claims, Endpoint, Error,
    ErrorCode, Exchange, Federation, IdCard, IdwsDraft, IdwsService, Instant, ItSystem, Login, Message,
    Refusal, RegisterAnswers, RelationKind, ReplayOutcome, Representation, Result, Signer, SignerRule,
    SigningKey, Sts, StsBuilder, Token, TokenDraft, TokenIssuer, User,
};
use segl_testpki::{FEDERATION_CVR, FEDERATION_NAME, Identity, Subject, TestPki};

/// The first instants of the years 2000 and 2100, in Unix seconds.
const START: i64 = 946_684_800;
const END: i64 = 4_102_444_800;

const ISSUER: &str = "SEGL-TEST-KIT";
const STS_ADDRESS: &str = "https://sts.invalid/sts";
const IDENTITY_PROVIDER: &str = "https://idp.invalid";
const DOCTOR: &str = "7170";
const SOME_PRIVILEGE: &str = "urn:segl:test:privilege";
/// For the certificates of a care provider whose cards name it by another kind of identifier.
const SOME_CVR: &str = "99999999";

/// A federation whose token service logs anybody in, at any time from 2000 to 2099. Nothing else trusts it, not even
/// another of its kind.
///
/// Cards and tokens come from the rules of the real token service, [`Sts`], with registers that confirm what is claimed.
pub struct TestFederation {
    pki: TestPki,
    federation: Federation,
    sts_key: SigningKey,
    /// Every user and system has this one's key in a certificate of its own, since making a key is slow.
    identity_provider: Identity,
    /// By CVR number, name, and a user's CPR number.
    holders: Mutex<HashMap<[String; 3], SigningKey>>,
    revoked: Mutex<Vec<Certificate>>,
}

impl TestFederation {
    /// Makes one. That takes the time of one RSA key, and the first in a process that of four.
    pub fn new() -> Result<Self> {
        let pki =
            TestPki::builder(START).quick_keys().without_urls().valid(START, END).build().map_err(failed)?;
        let sts = pki.issuing().certify(Subject::federation()).unshared_key().issue().map_err(failed)?;
        let identity_provider = Subject::system("Segl Test Identity Provider", "Segl Test", FEDERATION_CVR);
        let [root_crl, issuing_crl] = pki.crls().map_err(failed)?;
        let federation = Federation::builder()
            .root(Certificate::from_der(pki.root().certificate_der())?)
            .intermediate(Certificate::from_der(pki.issuing().certificate_der())?)
            .signer(SignerRule::exact(FEDERATION_CVR, FEDERATION_NAME)?)
            .crl(root_crl)
            .crl(issuing_crl)
            .build()?;
        Ok(Self {
            federation,
            sts_key: signing_key(&sts)?,
            identity_provider: pki.issue(identity_provider).map_err(failed)?,
            pki,
            holders: Mutex::default(),
            revoked: Mutex::default(),
        })
    }

    /// What a provider or a client is to trust. It checks revocation, and has nothing to download.
    pub fn federation(&self) -> &Federation {
        &self.federation
    }

    /// The card that the draft's user or system gets by logging in at `now`.
    ///
    /// A user needs a CPR number. An authorisation code without a role is a doctor's. As at any token service, the card
    /// has a new ID, issuer and `NameID`, and none of the draft's added attributes.
    pub fn card(&self, draft: &CardDraft, now: Instant) -> Result<IdCard> {
        check_time(now)?;
        let claims = self.claims(draft)?;
        let (system, system_key) = (claims.system(), self.system_key(claims.system())?);
        let signed =
            draft.clone().system_certificate(system_key.certificate()).sign(&self.holder_key(draft)?, now)?;
        let request = Login::new(signed).request(STS_ADDRESS, now)?.finish(Some(&system_key))?;

        let mut allowed = AllowedSystem::new(cvr(system))?.vouching_for_users();
        if system.cvr().is_none() {
            allowed = allowed.with_care_provider(system.care_provider_format(), system.care_provider_id())?;
        }
        let sts = self.sts().allow(allowed).lifetime(claims.not_on_or_after().since(claims.not_before()));
        let answers = claims.user().map_or_else(RegisterAnswers::new, |user| {
            let held = authorisation(user).into_iter().collect();
            RegisterAnswers::new().cpr(Some(user.cpr()), now).authorisations(user.cpr(), held, now)
        });
        IdCard::parse(self.issue(sts, &request, Endpoint::New, &answers, now)?.response())
    }

    /// The key of a system, with its name as the common name. It signs a client's calls in DGWS 1.1 and IDWS, and a
    /// provider's replies. A system with no CVR number has 99999999 in its certificate.
    pub fn system_key(&self, system: &ItSystem) -> Result<SigningKey> {
        let subject = Subject::system(system.name(), system.care_provider_name(), cvr(system));
        self.certify([cvr(system), system.name(), ""], subject)
    }

    /// The key that signs the draft's card at login, and a call of level 5: the user's at level 4, or else the system's.
    pub fn holder_key(&self, draft: &CardDraft) -> Result<SigningKey> {
        let claims = self.claims(draft)?;
        let system = claims.system();
        let Some(user) = claims.user().filter(|_| claims.level() == 4) else {
            return self.system_key(system);
        };
        let subject =
            Subject::employee(user.given_name(), user.surname(), system.care_provider_name(), cvr(system));
        self.certify([cvr(system), &format!("{} {}", user.given_name(), user.surname()), user.cpr()], subject)
    }

    /// The IDWS token that the draft's citizen gets at `now`, through the system whose [key](Self::system_key) is
    /// `holder`. It lives for five minutes. A procuration gives `privileges`, or if there are none a made-up one.
    pub fn token(
        &self,
        draft: &IdwsDraft,
        holder: &dyn Signer,
        assurance: Assurance,
        privileges: &[&str],
        now: Instant,
    ) -> Result<Token> {
        check_time(now)?;
        if !privileges.is_empty()
            && draft.relation().is_none_or(|held| held.kind() != RelationKind::Procuration)
        {
            return Err(argument(
                "only a procuration gives privileges; leave them out, or act by procuration",
            ));
        }
        let issuer_key = signing_key(&self.identity_provider)?;
        let login = TokenDraft::for_citizen(IDENTITY_PROVIDER, draft.cpr(), holder.certificate())?;
        let login = login.audience(STS_ADDRESS).assurance(assurance).sign(&issuer_key, now)?;
        let exchange = draft.exchange_request(&login)?;
        let request = exchange.message(now)?.finish(Some(holder))?;

        let issuer =
            TokenIssuer::new(IDENTITY_PROVIDER).certificate(issuer_key.certificate()).trust_cpr(true);
        let cvr = holder.certificate().oces().and_then(|subject| subject.cvr()).unwrap_or(SOME_CVR);
        let sts = (self.sts().token_issuer(issuer.audience(Exchange::Bst2Idws, STS_ADDRESS)))
            .allow(AllowedSystem::new(cvr)?.exchanging(Exchange::Bst2Idws))
            .idws_service(IdwsService::new(draft.audience()));
        let privileges = if privileges.is_empty() { &[SOME_PRIVILEGE] } else { privileges };
        let held = draft.relation().map(|relation| {
            privileges
                .iter()
                .copied()
                .fold(Representation::new(relation.clone()), Representation::with_privilege)
        });
        let answers = RegisterAnswers::new().representations(draft.cpr(), held.into_iter().collect());
        let issued = self.issue(sts, &request, Endpoint::Bst2Idws, &answers, now)?;
        exchange.read_token(200, issued.response(), holder.certificate(), &self.federation, now)
    }

    /// Puts a certificate that this federation has issued on its revocation list, with effect at any time. Its holder
    /// can then not log in. As in a real federation, a card stays good unless its own signer is revoked.
    pub fn revoke(&self, certificate: &Certificate) -> Result<()> {
        if certificate.issuer() != Certificate::from_der(self.pki.issuing().certificate_der())?.subject() {
            return Err(argument(
                "this test federation did not issue the certificate; give that of one of its keys",
            ));
        }
        let mut revoked = self.revoked.lock().unwrap_or_else(PoisonError::into_inner);
        revoked.push(certificate.clone());
        // A list replaces one that is older.
        let crl = self.pki.issuing().crl().valid(START + revoked.len() as i64, END);
        let crl = revoked.iter().try_fold(crl, |crl, certificate| crl.revoke_der(certificate.der()));
        self.federation.add_crl(&crl.and_then(|crl| crl.sign()).map_err(failed)?).map(drop)
    }

    /// What a draft says. In DGWS 1.1 its level shows only once a signer is named, and any will do.
    fn claims(&self, draft: &CardDraft) -> Result<Claims> {
        let pending = draft.prepare(Some(self.sts_key.certificate()), Instant::from_unix_seconds(START))?;
        if pending.claims().user().is_some_and(|user| user.cpr().is_empty()) {
            return Err(argument(
                "a test federation has no register to look a user up in; give her a CPR number",
            ));
        }
        Ok(pending.claims().clone())
    }

    fn certify(&self, holder: [&str; 3], subject: Subject) -> Result<SigningKey> {
        let mut holders = self.holders.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match holders.entry(holder.map(str::to_owned)) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                let identity = self.pki.issuing().certify(subject).key_of(&self.identity_provider).issue();
                place.insert(signing_key(&identity.map_err(failed)?)?).clone()
            }
        })
    }

    fn sts(&self) -> StsBuilder {
        Sts::builder(&self.federation, ISSUER)
    }

    /// Nothing is stored, so one draft can log in any number of times.
    fn issue(
        &self,
        sts: StsBuilder,
        request: &Message,
        endpoint: Endpoint,
        answers: &RegisterAnswers,
        now: Instant,
    ) -> Result<AnyIssued> {
        let sts = sts.build()?;
        let decide = || {
            let mut pending = sts.check(request, endpoint, now)?.decide_any(answers, &self.sts_key, now)?;
            while pending.replay_entry().is_some() {
                pending = pending.confirm_replay(Ok(ReplayOutcome::New))?;
            }
            pending.confirm_audit(Ok(()))?.finish()
        };
        decide().map_err(|refusal: Refusal| refusal.error().clone())
    }
}

segl::redacted_debug!(TestFederation {});

/// The entry of the authorisation register that confirms what a user claims.
fn authorisation(user: &User) -> Option<Authorisation> {
    let role = user.role().filter(|&role| role != User::UNKNOWN_ROLE);
    match user.authorisation_code() {
        Some(code) => Some(Authorisation::new(code, role.unwrap_or(DOCTOR))),
        None => role.map(Authorisation::national_role),
    }
}

fn cvr(system: &ItSystem) -> &str {
    system.cvr().unwrap_or(SOME_CVR)
}

fn check_time(now: Instant) -> Result<()> {
    if !(START..END).contains(&now.unix_seconds()) {
        return Err(argument("a test federation works from 2000 to 2099; set the test's clock within that"));
    }
    Ok(())
}

fn signing_key(identity: &Identity) -> Result<SigningKey> {
    SigningKey::from_der(&identity.key_der(), &[Certificate::from_der(identity.certificate_der())?])
}

fn argument(message: &str) -> Error {
    Error::new(ErrorCode::InvalidArgument, message)
}

fn failed(error: segl_testpki::Error) -> Error {
    argument(&error.to_string())
}
