//! The identity provider of a development federation, its users, and its web application.

use segl::{Error, TokenDraft};

use super::{AUTHORISATION_CODE, CPR, CVR, DevFederation, GIVEN_NAME, ORGANISATION, ROLE, SURNAME};

/// The issuer of the tokens that `idp.pem` signs.
pub const TOKEN_ISSUER: &str = "https://idp.segl.test";
/// The audience of the web application, whose assertions are encrypted for `provider.pem`.
pub const WEB_AUDIENCE: &str = "https://segl.test/web";
/// That application's login address.
pub const WEB_RECIPIENT: &str = "https://segl.test/web/login";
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
}
