//! The identity provider of a development federation, its users, and what they get tokens for.

use std::time::Duration;

use data_encoding::BASE64URL_NOPAD;
use segl::{Algorithm, Assurance, Error, Instant, Signer, TokenDraft, normalise_cpr};
use serde_json::{Value, json};

use super::{AUTHORISATION_CODE, CPR, CVR, DevFederation, GIVEN_NAME, ORGANISATION, ROLE, SURNAME};

/// The issuer of the tokens that `idp.pem` signs.
pub const TOKEN_ISSUER: &str = "https://idp.segl.test";
/// The audience of the web application, whose assertions are encrypted for `provider.pem`.
pub const WEB_AUDIENCE: &str = "https://segl.test/web";
/// That application's login address.
pub const WEB_RECIPIENT: &str = "https://segl.test/web/login";
/// The audience of the service that takes IDWS tokens.
pub const IDWS_AUDIENCE: &str = "https://segl.test/idws";
/// The audience of citizens' bootstrap tokens and JWTs.
pub const CITIZENS_AUDIENCE: &str = "https://bootstrap.sts.nspop.dk/";
/// The CPR number of a made-up citizen.
pub const CITIZEN_CPR: &str = "0303030000";
/// That of the child in her custody.
pub const CHILD_CPR: &str = "0404140000";
/// That of the person who has her procuration.
pub const PROCURATION_HOLDER_CPR: &str = "0505050000";
/// The privilege that the procuration gives.
pub const PROCURATION_PRIVILEGE: &str = "urn:segl:test:read";
/// The national role of [`ASSISTANT`].
pub const ASSISTANT_ROLE: &str = "urn:dk:healthcare:national-federation-role:code:41002:value:SundAssistR2";
/// A national role that nobody has in the register, and that the identity provider may grant.
pub const CARER_ROLE: &str = "urn:dk:healthcare:national-federation-role:code:41003:value:PlejeAssR3";

/// A made-up employee who can log in with a token.
#[derive(Clone, Copy, Debug)]
pub struct TestUser {
    /// The UUID in tokens.
    pub uuid: &'static str,
    /// The CPR number.
    pub cpr: &'static str,
    /// The given name.
    pub given_name: &'static str,
    /// The surname.
    pub surname: &'static str,
    /// The code and the role of each entry in the authorisation register. A national role's code is empty.
    pub authorisations: &'static [(&'static str, &'static str)],
}

/// The user of `user.pem`.
pub const DOCTOR: TestUser = TestUser {
    uuid: "urn:uuid:00000000-0000-4000-8000-000000000001",
    cpr: CPR,
    given_name: GIVEN_NAME,
    surname: SURNAME,
    authorisations: &[(AUTHORISATION_CODE, ROLE)],
};

/// A user who has only a national role.
pub const ASSISTANT: TestUser = TestUser {
    uuid: "urn:uuid:00000000-0000-4000-8000-000000000002",
    cpr: "0404040000",
    given_name: "Ida",
    surname: "Holm",
    authorisations: &[("", ASSISTANT_ROLE)],
};

/// A user who is both a doctor and a dentist, and so has a choice to make.
pub const DOCTOR_AND_DENTIST: TestUser = TestUser {
    uuid: "urn:uuid:00000000-0000-4000-8000-000000000003",
    cpr: "0505050000",
    given_name: "Jens",
    surname: "Møller",
    authorisations: &[("K0001", ROLE), ("T0002", "5433")],
};

/// All who can log in with a token.
pub const TEST_USERS: [TestUser; 3] = [DOCTOR, ASSISTANT, DOCTOR_AND_DENTIST];

impl DevFederation {
    /// A token for the employee `uuid`, which `system.pem` can exchange. Sign it with the key `idp`.
    pub fn token_draft(&self, uuid: &str) -> Result<TokenDraft, Error> {
        TokenDraft::oioh3(TOKEN_ISSUER, uuid, CVR, ORGANISATION, self.key("system")?.certificate())
    }

    /// A bootstrap token for the citizen `cpr`, which `system.pem` can exchange. Sign it with the key `idp`.
    pub fn citizen_draft(&self, cpr: &str) -> Result<TokenDraft, Error> {
        TokenDraft::for_citizen(TOKEN_ISSUER, cpr, self.key("system")?.certificate())
    }

    /// A JWT for the citizen `cpr`, which lives for an hour.
    pub fn jwt(&self, cpr: &str) -> Result<String, Error> {
        JwtDraft::new(TOKEN_ISSUER, cpr)?
            .lifetime(Duration::from_secs(3600))
            .sign(&self.key("idp")?, self.now())
    }
}

/// What a citizen's JWT will say. It stands in for an OpenID Connect provider's.
#[must_use]
pub struct JwtDraft {
    claims: Value,
    lifetime: Duration,
}

impl JwtDraft {
    /// A JWT from `issuer` for the citizen `cpr`, with the scope `sosi-sts`, which lives for five minutes.
    pub fn new(issuer: &str, cpr: &str) -> Result<Self, Error> {
        let cpr = normalise_cpr(cpr)?;
        let claims =
            json!({ "iss": issuer, "aud": CITIZENS_AUDIENCE, "cpr": cpr, "scope": "openid sosi-sts" });
        Ok(Self { claims, lifetime: Duration::from_secs(5 * 60) }.assurance(Assurance::Substantial))
    }

    /// Sets `loa`.
    pub fn assurance(mut self, assurance: Assurance) -> Self {
        self.claims["loa"] = assurance.name().into();
        self
    }

    /// Sets `aud`.
    pub fn audience(mut self, audience: &str) -> Self {
        self.claims["aud"] = audience.into();
        self
    }

    /// How long it lives.
    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    /// The compact JWT, signed with RS256 by `key`, which may be in a hardware module.
    pub fn sign(mut self, key: &dyn Signer, now: Instant) -> Result<String, Error> {
        self.claims["iat"] = now.unix_seconds().into();
        self.claims["exp"] = (now + self.lifetime).unix_seconds().into();
        let parts = [json!({ "alg": "RS256", "typ": "JWT" }), self.claims];
        let signed = parts.map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes())).join(".");
        let signature = key.sign(Algorithm::RsaSha256, signed.as_bytes())?;
        Ok(format!("{signed}.{}", BASE64URL_NOPAD.encode(&signature)))
    }
}
