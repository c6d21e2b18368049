//! The DER building blocks of certificates and CRLs, as a tree that the `der` crate encodes.
//!
//! A tree, and not typed structures, because tests need objects that a careful library refuses to build.

use std::time::Duration;

use der::asn1::{AnyRef, GeneralizedTime, ObjectIdentifier, UintRef, UtcTime};
use der::{Encode, Tag, TagNumber};
use segl_xmlsig::crypto::{HashAlgorithm, Padding, PrivateKey};

use crate::error::{Error, unencodable};

/// 2050, from when RFC 5280 has times written with four-digit years.
const END_OF_UTC_TIME: u64 = 2_524_608_000;

#[derive(Clone)]
pub(crate) enum Node {
    Constructed(Tag, Vec<Node>),
    Primitive(Tag, Vec<u8>),
    Oid(String),
    Unsigned(Vec<u8>),
    Time(i64),
    Encoded(Vec<u8>),
}

impl Node {
    pub(crate) fn to_der(&self) -> Result<Vec<u8>, Error> {
        let wrap = |tag: Tag, content: &[u8]| AnyRef::new(tag, content)?.to_der();
        let der = match self {
            Self::Constructed(tag, children) => {
                let mut parts = children.iter().map(Self::to_der).collect::<Result<Vec<_>, _>>()?;
                if *tag == Tag::Set {
                    parts.sort();
                }
                wrap(*tag, &parts.concat())
            }
            Self::Primitive(tag, content) => wrap(*tag, content),
            Self::Oid(dotted) => ObjectIdentifier::new(dotted).map_err(unencodable)?.to_der(),
            Self::Unsigned(bytes) => UintRef::new(bytes).and_then(|number| number.to_der()),
            Self::Time(seconds) => return time(*seconds),
            Self::Encoded(der) => Ok(der.clone()),
        };
        der.map_err(unencodable)
    }
}

fn time(seconds: i64) -> Result<Vec<u8>, Error> {
    let out_of_range = || Error(format!("the time {seconds} is out of range; use one from 1970 to 9999"));
    let since_1970 = Duration::from_secs(u64::try_from(seconds).map_err(|_| out_of_range())?);
    let der = if since_1970.as_secs() < END_OF_UTC_TIME {
        UtcTime::from_unix_duration(since_1970).and_then(|time| time.to_der())
    } else {
        GeneralizedTime::from_unix_duration(since_1970).and_then(|time| time.to_der())
    };
    der.map_err(|_| out_of_range())
}

pub(crate) fn sequence(children: impl IntoIterator<Item = Node>) -> Node {
    Node::Constructed(Tag::Sequence, children.into_iter().collect())
}

pub(crate) fn tagged(number: u32, children: impl IntoIterator<Item = Node>) -> Node {
    let tag = Tag::ContextSpecific { constructed: true, number: TagNumber(number) };
    Node::Constructed(tag, children.into_iter().collect())
}

pub(crate) fn tagged_bytes(number: u32, content: &[u8]) -> Node {
    Node::Primitive(Tag::ContextSpecific { constructed: false, number: TagNumber(number) }, content.to_vec())
}

pub(crate) fn oid(dotted: &str) -> Node {
    Node::Oid(dotted.to_owned())
}

pub(crate) fn integer(value: u64) -> Node {
    Node::Unsigned(value.to_be_bytes().to_vec())
}

pub(crate) fn boolean_true() -> Node {
    Node::Primitive(Tag::Boolean, vec![0xff])
}

pub(crate) fn url(url: &str) -> Node {
    tagged_bytes(6, url.as_bytes())
}

/// The name of a distribution point, alike in a certificate and in a partition's scope.
pub(crate) fn distribution_point(location: &str) -> Node {
    tagged(0, [tagged(0, [url(location)])])
}

#[derive(Clone)]
pub(crate) struct Extension {
    id: String,
    critical: bool,
    value: Node,
}

impl Extension {
    pub(crate) fn new(id: &str, critical: bool, value: Node) -> Self {
        Self { id: id.to_owned(), critical, value }
    }

    pub(crate) fn authority_key_id(key_id: &[u8]) -> Self {
        Self::new("2.5.29.35", false, sequence([tagged_bytes(0, key_id)]))
    }

    pub(crate) fn list(extensions: impl IntoIterator<Item = Self>) -> Result<Node, Error> {
        let node = |Self { id, critical, value }| {
            let value = Node::Primitive(Tag::OctetString, value.to_der()?);
            Ok(sequence(
                [Some(Node::Oid(id)), critical.then(boolean_true), Some(value)].into_iter().flatten(),
            ))
        };
        extensions.into_iter().map(node).collect::<Result<Vec<_>, Error>>().map(sequence)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Scheme(pub(crate) Padding, pub(crate) HashAlgorithm);

impl Scheme {
    /// PSS, as in OCES3, unless the key is too short for it.
    pub(crate) fn usual(key: &PrivateKey, hash: HashAlgorithm) -> Self {
        Self(if key.public_key().bits() < 2048 { Padding::Pkcs1 } else { Padding::Pss }, hash)
    }

    pub(crate) fn identifier(self) -> Node {
        let Self(padding, hash) = self;
        let (hash_id, with_rsa) = match hash {
            HashAlgorithm::Sha1 => ("1.3.14.3.2.26", "1.2.840.113549.1.1.5"),
            HashAlgorithm::Sha256 => ("2.16.840.1.101.3.4.2.1", "1.2.840.113549.1.1.11"),
            HashAlgorithm::Sha384 => ("2.16.840.1.101.3.4.2.2", "1.2.840.113549.1.1.12"),
            HashAlgorithm::Sha512 => ("2.16.840.1.101.3.4.2.3", "1.2.840.113549.1.1.13"),
        };
        let plain = |id| sequence([oid(id), Node::Primitive(Tag::Null, Vec::new())]);
        match padding {
            Padding::Pkcs1 => plain(with_rsa),
            Padding::Pss => {
                let mask = sequence([oid("1.2.840.113549.1.1.8"), plain(hash_id)]);
                let salt = integer(hash.output_len() as u64);
                let parameters = [tagged(0, [plain(hash_id)]), tagged(1, [mask]), tagged(2, [salt])];
                sequence([oid("1.2.840.113549.1.1.10"), sequence(parameters)])
            }
        }
    }

    /// The signed object around `body`.
    pub(crate) fn sign(self, body: &Node, key: &PrivateKey) -> Result<Vec<u8>, Error> {
        let body = body.to_der()?;
        let signature = key.sign_digest(self.0, &self.1.digest(&body))?;
        let bits = Node::Primitive(Tag::BitString, [&[0], signature.as_slice()].concat());
        sequence([Node::Encoded(body), self.identifier(), bits]).to_der()
    }
}
