//! Setting up a provider.

use std::sync::Arc;

use segl::{DgwsVersion, Limit, MemoryReplayStore, Policy, Provider, ProviderBuilder, RelationKind, Result};

use crate::federation::Trust;
use crate::handles::Held;
use crate::params::{Params, set, when};
use crate::record::{Record, argument, invalid, required};
use crate::table::Field;
use crate::token::assurance;
use crate::writer::Writer;

/// A provider, and what its host has asked to do itself.
pub struct HostedProvider {
    pub(crate) provider: Provider,
    pub(crate) host_keeps_replays: bool,
}

impl Held for HostedProvider {
    const KIND: &'static str = "provider";
}

pub(crate) fn new(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let (trust, fields) = (params.object::<Trust>()?, params.fields);
    let general = policy(fields)?;
    let mut builder = match fields.text(Field::Path) {
        None => Provider::builder(trust.federation()).policy(general),
        Some(path) if general == Policy::new() => segl_host::provider::load(path, trust.federation())?,
        Some(_) => {
            return Err(argument("give the general policy in the file or as values, not in both ways"));
        }
    };
    builder = fields.records(Field::Rule).try_fold(builder, rule)?;
    builder = set(builder, fields.texts(Field::Addresses), ProviderBuilder::address);
    builder = set(builder, fields.texts(Field::Audiences), ProviderBuilder::audience);
    builder = when(builder, fields.flag(Field::AllowBearerTokens), ProviderBuilder::allow_bearer_tokens);
    builder = set(builder, fields.texts(Field::Understands), ProviderBuilder::understands);
    builder = set(builder, fields.duration(Field::Backdating), ProviderBuilder::backdating);
    builder = set(builder, fields.duration(Field::Freshness), ProviderBuilder::freshness);
    builder =
        set(builder, fields.duration(Field::RetransmissionWindow), ProviderBuilder::retransmission_window);
    builder = set(builder, replay_memory(fields)?, |builder, store| builder.replay_store(Arc::new(store)));
    builder =
        when(builder, fields.flag(Field::OnlyListedOperations), ProviderBuilder::only_listed_operations);
    builder = when(builder, fields.flag(Field::SignsReceipts), ProviderBuilder::signs_receipts);
    builder = when(builder, fields.flag(Field::HostAudit), ProviderBuilder::audited_by_host);
    builder = when(builder, fields.flag(Field::Strict), |builder| builder.strict(true));
    builder = when(builder, fields.flag(Field::KeepBody), ProviderBuilder::keep_body);
    let hosted = HostedProvider {
        provider: builder.build()?,
        host_keeps_replays: fields.flag(Field::HostReplayStore),
    };
    for header in hosted.provider.declared_headers() {
        out.text(Field::Understands, header.as_str());
    }
    out.flag(Field::TakesTokens, hosted.provider.takes_tokens());
    out.count(Field::MaxMessageBytes, trust.federation().limits().get(Limit::MessageBytes)).open(hosted);
    Ok(())
}

pub(crate) fn also_requiring(params: Params<'_>, out: &mut Writer) -> Result<()> {
    let hosted = params.object::<HostedProvider>()?;
    out.open(HostedProvider { provider: hosted.provider.also_requiring(policy(params.fields)?)?, ..*hosted });
    Ok(())
}

pub(crate) fn replay_memory(fields: Record<'_>) -> Result<Option<MemoryReplayStore>> {
    match (fields.narrow(Field::ReplayCapacityPerSigner)?, fields.narrow(Field::ReplayCapacity)?) {
        (None, None) => Ok(None),
        (Some(per_signer @ 1..), Some(capacity @ 1..)) => {
            Ok(Some(MemoryReplayStore::new(per_signer, capacity)))
        }
        _ => Err(invalid(
            Field::ReplayCapacity,
            "and `replay_capacity_per_signer` go together, and cannot be 0",
        )),
    }
}

fn rule(builder: ProviderBuilder, fields: Record<'_>) -> Result<ProviderBuilder> {
    let policy = policy(fields)?;
    Ok(match [Field::Operation, Field::Cvr, Field::SystemName].map(|field| fields.text(field)) {
        [Some(operation), None, None] => builder.operation(operation, policy),
        [None, Some(cvr), Some(name)] => builder.system(cvr, name, policy),
        [Some(operation), Some(cvr), Some(name)] => {
            builder.operation_for_system(operation, cvr, name, policy)
        }
        _ => {
            return Err(invalid(
                Field::Rule,
                "needs an `operation`, or a `cvr` and a `system_name`, or all three",
            ));
        }
    })
}

fn policy(fields: Record<'_>) -> Result<Policy> {
    let mut policy = set(Policy::new(), fields.narrow(Field::MinimumLevel)?, Policy::minimum_level);
    policy = set(policy, fields.duration(Field::MaxCardAge), Policy::max_card_age);
    policy = set(policy, fields.setting(Field::SignedMessage), Policy::signed_message);
    policy = set(policy, fields.texts(Field::Require), Policy::require);
    if fields.flag(Field::RestrictCvrs) || fields.text(Field::AllowedCvr).is_some() {
        policy = policy.allowed_cvrs(fields.texts(Field::AllowedCvr));
    }
    if fields.flag(Field::RestrictRoles) || fields.text(Field::AllowedRole).is_some() {
        policy = policy.allowed_roles(fields.texts(Field::AllowedRole));
    }
    if fields.flag(Field::RestrictActions) || fields.text(Field::AllowedAction).is_some() {
        policy = policy.actions(fields.texts(Field::AllowedAction));
    }
    policy = set(policy, fields.setting(Field::ActingUserMustMatch), Policy::acting_user_must_match);
    policy = set(policy, fields.text(Field::PatientElement), Policy::patient_element);
    let versions =
        fields.texts(Field::AllowedVersion).map(str::parse).collect::<Result<Vec<DgwsVersion>>>()?;
    if fields.flag(Field::RestrictVersions) || !versions.is_empty() {
        policy = policy.versions(versions);
    }
    for fresh in fields.records(Field::RequireVerified) {
        let age = required(Field::MaxAge, fresh.duration(Field::MaxAge))?;
        policy = policy.require_verified_within(fresh.need_text(Field::Name)?, age);
    }
    demands_of_tokens(when(policy, fields.flag(Field::AllowBreakGlass), Policy::allow_break_glass), fields)
}

fn demands_of_tokens(mut policy: Policy, fields: Record<'_>) -> Result<Policy> {
    policy = set(policy, fields.setting(Field::AcceptCards), Policy::accept_cards);
    policy = set(policy, fields.setting(Field::AcceptTokens), Policy::accept_tokens);
    policy = set(policy, assurance(fields, Field::MinimumAssurance)?, Policy::minimum_assurance);
    policy = set(policy, fields.texts(Field::RequireInToken), Policy::require_in_token);
    policy = set(policy, fields.texts(Field::RequirePrivilege), Policy::require_privilege);
    policy = set(policy, fields.texts(Field::ProcurationPrivilege), Policy::procuration_privilege);
    let kinds: Option<Vec<_>> = fields.texts(Field::AllowedRelation).map(RelationKind::from_name).collect();
    let kinds = kinds.ok_or_else(|| {
        let cure = "must be procuration, parental_custody, ward_custody, partly_ward_custody or other";
        invalid(Field::AllowedRelation, cure)
    })?;
    let is_restricted = fields.flag(Field::RestrictRelations) || !kinds.is_empty();
    Ok(when(policy, is_restricted, |policy| policy.allowed_relations(kinds)))
}
