//! The headers that name users and patients: HSUID and `OnBehalfOf`.

use segl::{Hsuid, OnBehalfOf, Result};

use crate::params::{Params, set};
use crate::record::{Record, invalid};
use crate::table::Field;
use crate::writer::Writer;

pub(crate) fn describe_hsuid(params: Params<'_>, out: &mut Writer) -> Result<()> {
    out.hsuid(&hsuid(params.fields)?);
    Ok(())
}

/// A header that was read has its values both by name and as attributes, and may be handed back as it is.
pub(crate) fn hsuid(fields: Record<'_>) -> Result<Hsuid> {
    let mut hsuid = Hsuid::new(fields.need_text(Field::Issuer)?);
    for pair in fields.records(Field::Attribute) {
        let (name, value) = (pair.need_text(Field::Name)?, pair.need_text(Field::Value)?);
        hsuid = match pair.text(Field::Format) {
            Some(format) => hsuid.with_format(name, format, value),
            None => hsuid.with(name, value),
        };
    }
    let new = |field, stated: Option<&str>| fields.text(field).filter(|&value| Some(value) != stated);
    let (acting, patient) =
        (new(Field::ActingUser, hsuid.acting_user()), new(Field::Patient, hsuid.patient()));
    let [responsible, code] =
        [Field::ResponsibleUser, Field::ResponsibleAuthorisationCode].map(|field| fields.text(field));
    let is_new_code = code != hsuid.responsible_authorisation_code();
    if is_new_code && code.is_some() && responsible.is_none() {
        return Err(invalid(
            Field::ResponsibleAuthorisationCode,
            "needs a `responsible_user` that is given with it",
        ));
    }
    let responsible = responsible.filter(|&cpr| is_new_code || Some(cpr) != hsuid.responsible_user());
    let consent =
        fields.setting(Field::ConsentOverride).filter(|&is_set| !(is_set && hsuid.consent_override()));
    hsuid = set(hsuid, acting, Hsuid::with_acting_user);
    hsuid = set(hsuid, responsible, |hsuid, cpr| hsuid.with_responsible_user(cpr, code));
    hsuid = set(hsuid, patient, Hsuid::with_patient);
    Ok(set(hsuid, consent, Hsuid::with_consent_override))
}

pub(crate) fn on_behalf_of(fields: Record<'_>) -> Result<OnBehalfOf> {
    let header = match (fields.text(Field::AuthorisationCode), fields.text(Field::Cpr)) {
        (Some(code), None) => OnBehalfOf::authorisation(code),
        (None, Some(cpr)) => OnBehalfOf::person(cpr),
        _ => {
            return Err(invalid(
                Field::OnBehalfOfHeader,
                "needs an `authorisation_code` or a `cpr`, and not both",
            ));
        }
    };
    Ok(set(header, fields.text(Field::Namespace), OnBehalfOf::namespace))
}

impl Writer {
    pub(crate) fn hsuid(&mut self, hsuid: &Hsuid) {
        self.text(Field::Issuer, hsuid.issuer())
            .text(Field::ActingUser, hsuid.acting_user())
            .text(Field::ResponsibleUser, hsuid.responsible_user())
            .text(Field::ResponsibleAuthorisationCode, hsuid.responsible_authorisation_code())
            .text(Field::Patient, hsuid.patient())
            .flag(Field::ConsentOverride, hsuid.consent_override());
        for (name, format, value) in hsuid.attributes() {
            self.record(Field::Attribute, |pair| {
                pair.text(Field::Name, name).text(Field::Format, format).text(Field::Value, value);
            });
        }
    }
}
