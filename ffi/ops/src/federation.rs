//! Federations and their revocation lists.

use segl::{
    Certificate, Credential, Federation, FederationBuilder, Limit, Limits, Result, Revocation, SignerRule,
};
use segl_host::crl::CrlCache;
use segl_host::federation::FederationFile;
use segl_host::keys::{certificates_der, crls_der};

use crate::handles::Held;
use crate::params::{Params, set};
use crate::record::{Record, invalid, required};
use crate::table::Field;
use crate::writer::Writer;

const REVOCATIONS: [(&str, Revocation); 2] = [("require", Revocation::Require), ("off", Revocation::Off)];

/// A federation, and where its revocation lists are kept.
pub struct Trust {
    file: FederationFile,
    cache: Option<CrlCache>,
}

impl Held for Trust {
    const KIND: &'static str = "federation";
}

impl From<Federation> for Trust {
    fn from(federation: Federation) -> Self {
        Self { file: federation.into(), cache: None }
    }
}

impl Trust {
    pub(crate) fn federation(&self) -> &Federation {
        self.file.federation()
    }
}

pub(crate) fn load(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let file = FederationFile::load(params.fields.need_text(Field::Path)?)?;
    out.open(Trust { cache: file.crl_cache().cloned(), file });
    Ok(())
}

pub(crate) fn new(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let fields = params.fields;
    let mut builder = Federation::builder().allow_sha1(fields.flag(Field::AllowSha1)).limits(limits(fields)?);
    builder = set(builder, certificates(fields, Field::Root)?, FederationBuilder::root);
    builder = set(builder, certificates(fields, Field::Intermediate)?, FederationBuilder::intermediate);
    for file in fields.all(Field::Crl) {
        builder = set(builder, crls_der(file)?, FederationBuilder::crl);
    }
    for rule in fields.records(Field::Signer) {
        builder = builder.signer(signer_rule(rule)?);
    }
    builder = set(builder, fields.texts(Field::CrlUrl), FederationBuilder::crl_url);
    builder = set(builder, fields.duration(Field::CrlGrace), FederationBuilder::crl_grace);
    builder = set(builder, fields.duration(Field::CrlRefresh), FederationBuilder::crl_refresh);
    builder = set(builder, fields.choice(Field::Revocation, &REVOCATIONS)?, FederationBuilder::revocation);
    builder = set(builder, fields.narrow(Field::MinRsaBits)?, FederationBuilder::min_rsa_bits);
    builder = set(builder, fields.narrow(Field::CardMemory)?, FederationBuilder::card_memory_bytes);
    let federation = builder.build()?;
    let cache = fields.text(Field::CrlCache).map(CrlCache::new).inspect(|cache| cache.load_into(&federation));
    out.open(Trust { cache, ..federation.into() });
    Ok(())
}

fn certificates(fields: Record<'_>, field: Field) -> Result<Vec<Certificate>> {
    let files = fields.all(field).map(certificates_der).collect::<Result<Vec<_>>>()?;
    files.iter().flatten().map(|der| Certificate::from_der(der)).collect()
}

fn limits(fields: Record<'_>) -> Result<Limits> {
    let known: Vec<_> = Limit::all().map(|limit| (limit.setting(), limit)).collect();
    fields.records(Field::Limit).try_fold(Limits::default(), |limits, limit| {
        match required(Field::Count, limit.narrow(Field::Count)?)? {
            0 => Err(invalid(Field::Limit, "cannot be 0, which would refuse everything")),
            greatest => Ok(limits.with(required(Field::Name, limit.choice(Field::Name, &known)?)?, greatest)),
        }
    })
}

pub(crate) fn signer_rule(fields: Record<'_>) -> Result<SignerRule> {
    let cvr = fields.need_text(Field::Cvr)?;
    let rule = match (fields.text(Field::CommonName), fields.text(Field::CommonNamePrefix)) {
        (Some(_), Some(_)) => {
            return Err(invalid(Field::CommonName, "cannot be given with `common_name_prefix`"));
        }
        (Some(name), None) => SignerRule::exact(cvr, name)?,
        (None, prefix) => SignerRule::new(cvr, prefix.unwrap_or_default())?,
    };
    Ok(set(rule, fields.text(Field::SubjectSerial), SignerRule::with_subject_serial))
}

pub(crate) fn describe(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let trust = params.object::<Trust>()?;
    let federation = trust.federation();
    let revocation = REVOCATIONS.iter().find(|known| known.1 == federation.revocation());
    out.text(Field::Revocation, revocation.map(|known| known.0))
        .count(Field::RememberedCards, federation.remembered_cards())
        .count(Field::MaxMessageBytes, federation.limits().get(Limit::MessageBytes));
    for authority in federation.certificate_authorities() {
        out.bytes(Field::Authority, authority.der());
    }
    for list in federation.crls() {
        out.record(Field::CrlStatus, |out| {
            out.text(Field::Issuer, list.issuer())
                .time(Field::IssuedAt, list.this_update())
                .time(Field::NotOnOrAfter, list.next_update())
                .count(Field::Count, list.entries());
        });
    }
    Ok(())
}

pub(crate) fn verify(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (trust, message, now) = (params.object::<Trust>()?, params.message()?, params.now);
    let federation = trust.federation();
    let credential = match (params.fields.text(Field::Audience), params.fields.setting(Field::AcceptCards)) {
        (audience, Some(false)) => {
            Credential::Token(federation.verify_token(message, required(Field::Audience, audience)?, now)?)
        }
        (Some(audience), _) => federation.verify_card_or_token(message, audience, now)?,
        (None, _) => Credential::Card(federation.verify(message, now)?),
    };
    out.credential(&credential);
    Ok(())
}

pub(crate) fn verify_response(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let trust = params.object::<Trust>()?;
    let provider = signer_rule(required(Field::Provider, params.fields.record(Field::Provider))?)?;
    out.response(&trust.federation().verify_response(params.message()?, &provider, params.now)?);
    Ok(())
}

pub(crate) fn verify_batch(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (trust, (messages, jobs)) = (params.object::<Trust>()?, params.batch()?);
    for verdict in trust.federation().verify_batch(&messages, params.now, jobs) {
        out.record(Field::Result, |out| match &verdict {
            Ok(card) => out.verified_card(card),
            Err(error) => out.error(error),
        });
    }
    Ok(())
}

pub(crate) fn check_certificate(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<Trust>()?.federation().check_certificate(&params.need_certificate()?, params.now)
}

pub(crate) fn crls_due(params: Params<'_>, out: &mut Writer) -> Result<()> {
    for url in params.object::<Trust>()?.federation().crls_due(params.now) {
        out.text(Field::CrlUrl, url.as_str());
    }
    Ok(())
}

pub(crate) fn update_crl(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let trust = params.object::<Trust>()?;
    let is_new = match (&trust.cache, params.fields.text(Field::Address)) {
        (Some(cache), Some(url)) => cache.update(trust.federation(), params.payload, url, params.now)?,
        (_, url) => trust.federation().update_crl(params.payload, url, params.now)?,
    };
    out.flag(Field::IsNew, is_new);
    Ok(())
}

pub(crate) fn crl_failed(params: Params<'_>, _: &mut Writer) -> Result<()> {
    let trust = params.object::<Trust>()?;
    trust.federation().crl_download_failed(params.fields.need_text(Field::Address)?, params.now);
    Ok(())
}

pub(crate) fn reload_crls(params: Params<'_>, _: &mut Writer) -> Result<()> {
    params.object::<Trust>()?.file.reload_crls()
}
