//! `sts.toml`, and the registers and allow-list that it names.

use segl::Error;

use super::Flavour;
use crate::tools::dev::ports::address;
use crate::tools::dev_folder::{
    ASSISTANT_ROLE, CARER_ROLE, CHILD_CPR, CITIZEN_CPR, CITIZENS_AUDIENCE, CPR, CVR, DevFederation,
    IDWS_AUDIENCE, PROCURATION_HOLDER_CPR, PROCURATION_PRIVILEGE, PROVIDER, PROVIDER_CVR, SYSTEM, TEST_USERS,
    TOKEN_ISSUER, TestUser, WEB_AUDIENCE, WEB_RECIPIENT,
};

pub(super) fn write(dev: &DevFederation, flavour: Flavour) -> Result<(), Error> {
    let user = dev.key("user")?;
    let serial = user.certificate().subject_serial().unwrap_or_default();
    dev.write("sts-cpr.csv", format!("subject_serial;cpr\n{serial};{CPR}\n"))?;
    let table = |file, header: &str, rows: fn(TestUser) -> String| {
        dev.write(file, format!("{header}\n{}", TEST_USERS.map(rows).concat()))
    };
    table("sts-uuid.csv", "uuid;cpr", |user| format!("{};{}\n", user.uuid, user.cpr))?;
    table("sts-names.csv", "cpr;given_name;surname", |user| {
        format!("{};{};{}\n", user.cpr, user.given_name, user.surname)
    })?;
    table("sts-authorisations.csv", "cpr;authorisation_code;role", |user| {
        Vec::from_iter(user.authorisations.iter().map(|(code, role)| format!("{};{code};{role}\n", user.cpr)))
            .concat()
    })?;
    dev.write(
        "sts-relations.csv",
        format!(
            "cpr;on_behalf_of;relation;privileges;audiences;end_date\n\
             {CITIZEN_CPR};{CHILD_CPR};parental_custody;;*;\n\
             {PROCURATION_HOLDER_CPR};{CITIZEN_CPR};procuration;{PROCURATION_PRIVILEGE};*;\n"
        ),
    )?;
    let [system, provider] = if flavour == Flavour::StandIn { ["*"; 2] } else { [SYSTEM, PROVIDER] };
    dev.write(
        "sts-allow-list.csv",
        format!(
            "cvr;system;subject_serial;care_providers;vouches_for_users;exchanges_tokens;Bst2Idws;JWT2Idws\n\
             {CVR};{system};;;no;yes;yes;yes\n\
             {PROVIDER_CVR};{provider};;;no;no;no;no\n"
        ),
    )?;
    let (address, sha1) = (address("sts"), flavour.sha1_comment_mark());
    dev.write(
        "sts.toml",
        format!(
            r#"# The token service. Changes to its keys, certificates, lists and registers take effect while it runs.
issuer = "SEGL-DEV-STS"
federation = "federation.toml"
key = {{ file = "sts.pem" }}
allow_list = "sts-allow-list.csv"
audit_log = "sts-audit.db"
publish_crls = ["issuing.crl", "root.crl"]  # at /crls/issuing.crl and /crls/root.crl
{sha1}algorithm = "rsa-sha1"  # for providers that take nothing else, such as Seal.Java 2.3
# partly_verified = true  # issue cards while the authorisation register is down
decryption_keys = [{{ file = "sts-decryption.pem" }}]  # for tokens that are encrypted for sts-decryption.crt

[[token_issuer]]  # turns on BST2SOSI and Bst2Idws
name = "{TOKEN_ISSUER}"
certificates = ["idp.crt"]
audiences = {{ BST2SOSI = ["https://sts.sosi.dk/"], Bst2Idws = ["{CITIZENS_AUDIENCE}", "https://sts.sosi.dk/"] }}
organisations = ["*"]  # a real issuer gets a list of CVR numbers
national_roles = [
    "{ASSISTANT_ROLE}",
    "{CARER_ROLE}",
]
trust_cpr = true  # so that a token may name its user by CPR number, as a citizen's does

[[web_application]]  # turns on Sosi2OIOSaml
audience = "{WEB_AUDIENCE}"
recipient = "{WEB_RECIPIENT}"
certificate = "provider.crt"

[[jwt_issuer]]  # turns on JWT2Idws
name = "{TOKEN_ISSUER}"
keys = ["idp.crt"]  # or the issuer's JWK set
audiences = ["{CITIZENS_AUDIENCE}", "https://sts.sosi.dk/"]
# scope = "sosi-sts"  # that each JWT must have
assurance_claim = "loa"

[[idws_service]]  # what citizens may get tokens for
audience = "{IDWS_AUDIENCE}"
allow_jwt = true

[registers.cpr]
file = "sts-cpr.csv"

[registers.authorisations]
file = "sts-authorisations.csv"

[registers.uuid]
file = "sts-uuid.csv"

[registers.names]
file = "sts-names.csv"

[registers.relations]
file = "sts-relations.csv"

[server]
listen = "{address}"
max_message_size = "1MiB"
"#
        ),
    )
}
