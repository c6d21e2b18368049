//! Keys and certificates.

use std::path::Path;
use std::time::Duration;

use segl::{Result, Signer, SigningKey};
use segl_host::keys::KeyFile;

use crate::handles::Held;
use crate::params::{Params, set};
use crate::record::argument;
use crate::table::Field;
use crate::writer::Writer;

impl Held for SigningKey {
    const KIND: &'static str = "key";
}

pub(crate) fn load(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let fields = params.fields;
    let mut file = match (fields.text(Field::Path), params.payload) {
        (Some(path), []) => KeyFile::read(path)?,
        (None, bytes) => KeyFile::from_bytes(bytes),
        _ => return Err(argument("give the key file's path or its bytes, not both")),
    };
    file = set(file, fields.text(Field::Password), KeyFile::password);
    file = set(file, fields.text(Field::KeyPassword), KeyFile::key_password);
    file = set(file, fields.text(Field::Alias), KeyFile::alias);
    file = fields.all(Field::Certificate).try_fold(file, KeyFile::certificates)?;
    file = fields.texts(Field::CertificatePath).map(Path::new).try_fold(file, KeyFile::certificate_file)?;
    let key = file.signing_key()?;
    out.bytes(Field::Certificate, key.certificate().der()).open(key);
    Ok(())
}

pub(crate) fn describe(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.bytes(Field::Certificate, params.object::<SigningKey>()?.certificate().der());
    Ok(())
}

pub(crate) fn sign(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let signature = params.object::<SigningKey>()?.sign(params.algorithm()?, params.payload)?;
    out.bytes(Field::Signature, signature.as_slice());
    Ok(())
}

pub(crate) fn describe_certificate(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let certificate = params.need_certificate()?;
    let holder = certificate.oces();
    out.bytes(Field::Certificate, certificate.der())
        .text(Field::Subject, certificate.subject().as_str())
        .text(Field::Issuer, certificate.issuer().as_str())
        .text(Field::CommonName, certificate.common_name())
        .text(Field::SubjectSerial, certificate.subject_serial())
        .text(Field::CertificateKind, holder.map(|holder| holder.kind().name()))
        .text(Field::Cvr, holder.and_then(|holder| holder.cvr()))
        .time(Field::NotBefore, certificate.not_before())
        .time(Field::NotOnOrAfter, certificate.not_after() + Duration::from_secs(1));
    Ok(())
}
