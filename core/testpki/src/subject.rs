use data_encoding::HEXLOWER;
use der::Tag;
use segl_xmlsig::crypto::HashAlgorithm;

use crate::asn1::{Node, oid, sequence};

/// The common name in [`Subject::federation`], for a signer rule.
pub const FEDERATION_NAME: &str = "Segl Test Federation";
/// The CVR number in [`Subject::federation`], for a signer rule.
pub const FEDERATION_CVR: &str = "11111111";

const COMMON_NAME: &str = "2.5.4.3";
const SERIAL_NUMBER: &str = "2.5.4.5";
const COUNTRY: &str = "2.5.4.6";
const ORGANISATION: &str = "2.5.4.10";

/// The name of a certificate's holder. The same arguments always give the same name.
#[derive(Clone, Default)]
pub struct Subject {
    parts: Vec<Vec<Node>>,
}

impl Subject {
    /// The federation's STS: a system named [`FEDERATION_NAME`] under [`FEDERATION_CVR`].
    pub fn federation() -> Self {
        Self::system(FEDERATION_NAME, "Segl Test", FEDERATION_CVR)
    }

    /// An OCES3 system or organisation, with a serial number `UI:DK-O:G:<uuid>`.
    pub fn system(name: &str, organisation: &str, cvr: &str) -> Self {
        Self::default().with(COMMON_NAME, name).in_organisation('O', name, organisation, cvr)
    }

    /// An OCES3 employee, with a serial number `UI:DK-E:G:<uuid>`.
    pub fn employee(given_name: &str, surname: &str, organisation: &str, cvr: &str) -> Self {
        let name = format!("{given_name} {surname}");
        let person =
            Self::default().with(COMMON_NAME, &name).with("2.5.4.42", given_name).with("2.5.4.4", surname);
        person.in_organisation('E', &name, organisation, cvr)
    }

    /// An OCES1 or OCES2 holder. `id` is `RID:…` for an employee, `UID:…` for a company, `FID:…` for a function.
    pub fn oces2(name: &str, organisation: &str, cvr: &str, id: &str) -> Self {
        let mut subject =
            Self::default().with(COUNTRY, "DK").with(ORGANISATION, &format!("{organisation} // CVR:{cvr}"));
        subject.parts.push(vec![text(COMMON_NAME, name), text(SERIAL_NUMBER, &format!("CVR:{cvr}-{id}"))]);
        subject
    }

    /// A CA, named as those of OCES3 are.
    pub fn ca(name: &str, unit: &str) -> Self {
        Self::default()
            .with(COMMON_NAME, name)
            .with("2.5.4.11", unit)
            .with(ORGANISATION, "Segl")
            .with(COUNTRY, "DK")
    }

    /// Appends an attribute, given by its dotted identifier. Start from `Subject::default()` for any name at all.
    #[must_use]
    pub fn with(mut self, id: &str, value: &str) -> Self {
        self.parts.push(vec![text(id, value)]);
        self
    }

    /// Appends an attribute whose value is given in DER, to choose its string type.
    #[must_use]
    pub fn with_der(mut self, id: &str, value: &[u8]) -> Self {
        self.parts.push(vec![sequence([oid(id), Node::Encoded(value.to_vec())])]);
        self
    }

    fn in_organisation(self, kind: char, name: &str, organisation: &str, cvr: &str) -> Self {
        let digest = HashAlgorithm::Sha256.digest(format!("{kind}/{cvr}/{name}").as_bytes());
        let hex = HEXLOWER.encode(digest.as_ref());
        let uuid =
            format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[12..15], &hex[15..18], &hex[18..30]);
        self.with(SERIAL_NUMBER, &format!("UI:DK-{kind}:G:{uuid}"))
            .with(ORGANISATION, organisation)
            .with("2.5.4.97", &format!("NTRDK-{cvr}"))
            .with(COUNTRY, "DK")
    }

    pub(crate) fn into_node(self) -> Node {
        sequence(self.parts.into_iter().map(|part| Node::Constructed(Tag::Set, part)))
    }
}

segl_xmlsig::redacted_debug!(Subject {});

fn text(id: &str, value: &str) -> Node {
    let tag = if id == COUNTRY || id == SERIAL_NUMBER { Tag::PrintableString } else { Tag::Utf8String };
    sequence([oid(id), Node::Primitive(tag, value.into())])
}
