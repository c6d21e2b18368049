//! The events and fields that Segl writes, so that a search for a misspelt one is an error and not an empty answer.

use segl::{Error, ErrorCode, normalise_cpr, normalise_cvr};

use super::{Filter, Trail};
use crate::platform::error::invalid_argument;

/// Those of every service and release. A name is never taken out, since old logs have it.
const EVENTS: &str = "assertion_issued call_accepted call_forwarded call_passed call_refused card_fetched \
    card_issued card_signed certificate_read certificate_refused claim_confirmed claim_rejected command_failed \
    glass_broken key_renewed log_continued login_refused patient_named records_archived refusals_not_recorded \
    request_failed secret_change_refused secret_changed secret_reset signing_refused suite_run token_issued \
    user_enrolled user_locked user_logged_in user_logged_out user_removed user_unlocked users_listed \
    users_resealed";

const FIELDS: &str = "acting_user action address algorithm assertion_id assurance audience authorisation_code \
    before caller card_expires card_id care_provider_id care_provider_name certificate_serial certificate_sha256 \
    claim_record claim_to_check claimed_audience claimed_authorisation_code claimed_card_id \
    claimed_care_provider_id claimed_cpr claimed_given_name claimed_on_behalf_of claimed_relation claimed_role \
    claimed_surname claimed_system claimed_token_issuer claimed_uuid consent_override count cpr cvr early error \
    exchange file first flow_id given_name issuer last last_hash level message_id message_signer name_id \
    on_behalf_of operation operator overridden patient patient_signed patient_source previous_head previous_log \
    reason record relation request_card_id request_token_id responsible_authorisation_code responsible_user role \
    since subject_serial surname system target to token_expires token_id token_issuer user user_name \
    users_signed uuid version";

const USE_CPR: &str = "use --cpr, which finds the number however it was written";

/// Refuses a filter that can only be a mistake. Whatever `trail` does hold may be searched for.
pub fn check_filter(trail: &Trail, filter: &Filter) -> Result<(), Error> {
    let all = Filter::default;
    let must_occur = |part: Filter, message: String| match trail.search(&part).next() {
        Some(record) => record.map(drop),
        None => Err(invalid_argument(message)),
    };
    if filter.from.zip(filter.before).is_some_and(|(from, before)| from > before) {
        return Err(invalid_argument("--from is later than --before; swap them"));
    }
    if let Some(event) = filter.event.as_deref().filter(|event| !has(EVENTS, event)) {
        must_occur(all().event(event), format!("--event names no event; choose from: {}", listed(EVENTS)))?;
    }
    for (name, value) in &filter.fields {
        if !has(FIELDS, name) && !has_field(trail, name)? {
            return Err(invalid_argument(format!("--field names no field; choose from: {}", listed(FIELDS))));
        }
        if let Some(cure) = doubt(name, value) {
            must_occur(all().field(name, value), format!("no record has this value of `{name}`; {cure}"))?;
        }
    }
    match filter.text.as_deref() {
        Some(text) if normalise_cpr(text).is_ok_and(|digits| digits != text) => must_occur(
            all().text(text),
            format!("no record has this text, which looks like a CPR number; {USE_CPR}"),
        ),
        _ => Ok(()),
    }
}

/// What to do instead, if Segl would not have written `value` in this field.
fn doubt(name: &str, value: &str) -> Option<String> {
    let is_plain = |normalised: Result<String, Error>| normalised.is_ok_and(|plain| plain == value);
    match name {
        "cpr" | "claimed_cpr" | "acting_user" | "responsible_user" if !is_plain(normalise_cpr(value)) => {
            Some(USE_CPR.to_owned())
        }
        "patient" => Some("use --patient, which also finds her among several".to_owned()),
        "cvr" if !is_plain(normalise_cvr(value)) => Some("write the eight digits alone".to_owned()),
        "error" if ErrorCode::all().into_iter().all(|code| code.name() != value) => {
            Some("write an error's name as docs/errors.md has it, such as card_expired".to_owned())
        }
        _ => None,
    }
}

fn has_field(trail: &Trail, name: &str) -> Result<bool, Error> {
    for record in trail.search(&Filter::default()) {
        if record?.field(name).is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn has(names: &str, name: &str) -> bool {
    names.split(' ').any(|known| known == name)
}

fn listed(names: &str) -> String {
    names.replace(' ', ", ")
}
