//! Writes a test key as PKCS#12, with 3DES and SHA-1. Old Java and .NET Framework read nothing newer, and OpenSSL 3
//! reads nothing older without its legacy provider.

use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeEncrypt, KeyInit, KeyIvInit};
use hmac::{Hmac, Mac};
use pkcs12::cms::content_info::ContentInfo;
use pkcs12::kdf::{Pkcs12KeyType, derive_key_utf8};
use pkcs12::pbe_params::{EncryptedPrivateKeyInfo, Pkcs12PbeParams};
use pkcs12::pfx::{Pfx, Version};
use pkcs12::{CertBag, DigestInfo, MacData, SafeBag};
use segl_testpki::Identity;
use sha1::Sha1;
use x509_cert::attr::{Attribute, Attributes};
use x509_cert::der::asn1::{Any, BmpString, ObjectIdentifier, OctetString};
use x509_cert::der::{Decode, Encode};
use x509_cert::spki::AlgorithmIdentifierOwned;

use crate::platform::random;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const DATA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.7.1");
const FRIENDLY_NAME: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.20");
const LOCAL_KEY_ID: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.21");
const SHA1: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.14.3.2.26");
const ITERATIONS: i32 = 2048;

/// A file with the key and the certificate of `holder`, under `alias`.
pub(super) fn encode(holder: &Identity, alias: &str, password: &str) -> Result<Vec<u8>> {
    // Java and Windows pair a key with its certificate by these.
    let attributes = Attributes::try_from([
        attribute(FRIENDLY_NAME, &BmpString::from_utf8(alias)?)?,
        attribute(LOCAL_KEY_ID, &OctetString::new(holder.certificate().serial_bytes())?)?,
    ])?;
    let safe = |bag_id, bag_value| {
        data(vec![SafeBag { bag_id, bag_value, bag_attributes: Some(attributes.clone()) }].to_der()?)
    };
    let cert_value = OctetString::new(holder.certificate_der())?;
    let certificate = CertBag { cert_id: pkcs12::PKCS_12_X509_CERT_OID, cert_value };
    let safes = vec![
        safe(pkcs12::PKCS_12_CERT_BAG_OID, certificate.to_der()?)?,
        safe(pkcs12::PKCS_12_PKCS8_KEY_BAG_OID, encrypt(&holder.key_der(), password)?.to_der()?)?,
    ];
    let safes = safes.to_der()?;
    Ok(Pfx { version: Version::V3, mac_data: Some(mac(&safes, password)?), auth_safe: data(safes)? }
        .to_der()?)
}

fn attribute(oid: ObjectIdentifier, value: &impl Encode) -> Result<Attribute> {
    Ok(Attribute { oid, values: [Any::from_der(&value.to_der()?)?].try_into()? })
}

fn data(content: Vec<u8>) -> Result<ContentInfo> {
    Ok(ContentInfo { content_type: DATA, content: Any::encode_from(&OctetString::new(content)?)? })
}

fn encrypt(key: &[u8], password: &str) -> Result<EncryptedPrivateKeyInfo> {
    let salt = random::bytes::<8>()?;
    let derive = |purpose, size| derive_key_utf8::<Sha1>(password, &salt, purpose, ITERATIONS, size);
    let (secret, iv) = (derive(Pkcs12KeyType::EncryptionKey, 24)?, derive(Pkcs12KeyType::Iv, 8)?);
    let cipher = cbc::Encryptor::<des::TdesEde3>::new_from_slices(&secret, &iv)?;
    let mut buffer = vec![0; key.len() + iv.len()];
    let encrypted =
        cipher.encrypt_padded_b2b::<Pkcs7>(key, &mut buffer).map_err(|_| "no room for padding")?;
    let parameters = Pkcs12PbeParams { salt: OctetString::new(salt)?, iterations: ITERATIONS };
    Ok(EncryptedPrivateKeyInfo {
        encryption_algorithm: AlgorithmIdentifierOwned {
            oid: pkcs12::PKCS_12_PBE_WITH_SHAAND3_KEY_TRIPLE_DES_CBC,
            parameters: Some(Any::encode_from(&parameters)?),
        },
        encrypted_data: OctetString::new(encrypted)?,
    })
}

fn mac(content: &[u8], password: &str) -> Result<MacData> {
    let salt = random::bytes::<8>()?;
    let secret = derive_key_utf8::<Sha1>(password, &salt, Pkcs12KeyType::Mac, ITERATIONS, 20)?;
    let digest = Hmac::<Sha1>::new_from_slice(&secret)?.chain_update(content).finalize().into_bytes();
    let algorithm = AlgorithmIdentifierOwned { oid: SHA1, parameters: Some(Any::null()) };
    let mac = DigestInfo { algorithm, digest: OctetString::new(digest.as_slice())? };
    Ok(MacData { mac, mac_salt: OctetString::new(salt)?, iterations: ITERATIONS })
}
