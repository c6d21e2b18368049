//! Which policies apply to a call.

use segl_xmlsig::xml::Name;

use super::Policy;
use super::actions::check_actions;
use super::layers::{PolicyInput, PolicyLayers};
use super::people::People;
use crate::card::Claims;
use crate::envelope::{Input, Parsed};
use crate::error::{Error, ErrorCode, Result};
use crate::identifier::normalise_cvr;
use crate::token::VerifiedToken;
use crate::wire::ExpandedName;

/// What a policy is for, as it was given.
#[derive(Clone)]
pub(super) struct Scope {
    pub(super) operation: Option<String>,
    /// A CVR number and a system's name.
    pub(super) system: Option<(String, String)>,
}

#[derive(Clone, Debug)]
struct Rule {
    operation: Option<ExpandedName>,
    system: Option<(String, String)>,
    policy: Policy,
}

/// A CVR number and a name.
type System<'a> = (&'a str, &'a str);

impl Rule {
    fn system(&self) -> Option<System<'_>> {
        self.system.as_ref().map(|(cvr, name)| (cvr.as_str(), name.as_str()))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Rules {
    general: Policy,
    scoped: Vec<Rule>,
    /// What every call must meet as well.
    added: Vec<Policy>,
    only_listed_operations: bool,
}

impl Rules {
    pub(super) fn new(
        general: Policy,
        scoped: Vec<(Scope, Policy)>,
        only_listed_operations: bool,
    ) -> Result<Self> {
        let mut rules = Self {
            general: general.checked()?,
            scoped: Vec::new(),
            added: Vec::new(),
            only_listed_operations,
        };
        for (scope, policy) in scoped {
            // A bare name would match nothing, and leave the operation under the general policy.
            if scope.operation.as_ref().is_some_and(|name| !name.starts_with('{')) {
                return Err(Error::argument(
                    "an operation is named by its element in the body, as {namespace}name",
                ));
            }
            let system =
                scope.system.map(|(cvr, name)| normalise_cvr(&cvr).map(|cvr| (cvr, name.trim().to_owned())));
            let rule = Rule {
                operation: scope.operation.as_deref().map(ExpandedName::parse).transpose()?,
                system: system.transpose()?,
                policy: policy.checked()?,
            };
            if rules
                .scoped
                .iter()
                .any(|other| other.operation == rule.operation && other.system == rule.system)
            {
                return Err(Error::argument("an operation or a system has two policies; merge them"));
            }
            rules.scoped.push(rule);
        }
        let unscoped = rules.scoped.iter().filter(|rule| rule.operation.is_none()).map(|rule| &rule.policy);
        if unscoped.chain([&rules.general]).any(|policy| policy.allows_break_glass) {
            return Err(Error::argument(
                "each operation must allow breaking the glass in a policy of its own",
            ));
        }
        let others = rules.scoped.iter().filter(|rule| rule.system.is_some()).map(|rule| &rule.policy);
        if others.chain([&rules.general]).any(|policy| policy.actions.is_some()) {
            return Err(Error::argument("actions belong to one operation; list them in its own policy"));
        }
        Ok(rules)
    }

    pub(super) fn add(&mut self, policy: Policy) -> Result<()> {
        if policy.allows_break_glass || policy.actions.is_some() || policy.patient_element.is_some() {
            return Err(Error::argument(
                "an added policy only narrows who may call; put `allow_break_glass`, `actions` and `patient_element` \
                 in the operation's policy",
            ));
        }
        self.added.push(policy.checked()?);
        Ok(())
    }

    /// Whether an unsigned card could pass. Policies for systems are ignored here, as an unsigned card can name any
    /// system.
    pub(super) fn takes_unsigned(&self, operation: Option<Name<'_>>) -> bool {
        self.without_system(self.find_for_operation(operation, None)).minimum_level() < 3
    }

    /// The element that names the patient, in a call with this card or with a token.
    pub(super) fn patient_element(&self, parsed: &Parsed<'_, '_>, card: Option<&Claims>) -> Option<&str> {
        let name = parsed.operation();
        let system = card.map(Claims::system).and_then(|system| Some((system.cvr()?, system.name().trim())));
        self.layers(system, name).pick(|policy| policy.patient_element.as_deref())
    }

    /// Whether the operation's own policy names the patient's element, so that each call of it must have one.
    pub(super) fn needs_patient(&self, parsed: &Parsed<'_, '_>) -> bool {
        self.find_for_operation(parsed.operation(), None)
            .is_some_and(|policy| policy.patient_element.is_some())
    }

    /// Checks that a service which is given the request cannot take it for another operation than the body's, or find
    /// other people in it.
    pub(super) fn check_dispatch(
        &self,
        input: Input<'_>,
        parsed: &Parsed<'_, '_>,
        people: &People,
    ) -> Result<()> {
        if input.stated_soap_action().is_none() {
            return Ok(());
        }
        people.check_unambiguous()?;
        let operations = || self.scoped.iter().filter_map(|rule| rule.operation.as_ref());
        if operations().next().is_none() {
            return Ok(());
        }
        // Many an old service ignores namespaces, and some ignore case.
        if let Some(name) = parsed.operation()
            && operations().any(|other| other.local.eq_ignore_ascii_case(name.local()))
            && !operations().any(|other| other.is(&name))
        {
            let message = "the body's element differs from an operation only in its namespace or case; correct that, \
                           or have the service's owner give it a policy";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        let listed =
            self.find_for_operation(parsed.operation(), None).and_then(|policy| policy.actions.as_deref());
        check_actions(listed.unwrap_or_default(), input, parsed)
    }

    /// Applies the policies, and names the attributes for which the glass would have to be broken.
    pub(super) fn check(&self, parsed: &Parsed<'_, '_>, call: &PolicyInput<'_>) -> Result<Vec<&'static str>> {
        let (name, system) = (parsed.operation(), call.card.system());
        let own = system.cvr().map(|cvr| (cvr, system.name().trim()));
        self.check_operation(parsed, own.filter(|_| call.is_card_signed))?;
        let layers = self.check_as(own, name, call)?;
        if !call.is_card_signed {
            self.check_as(None, name, call)?;
        }
        let mut unverified = layers.check_attributes(call)?;
        for layers in self.added.iter().map(|added| layers.below(added)) {
            layers.check(call)?;
            merge(&mut unverified, layers.check_attributes(call)?);
        }
        // A card without a CVR number could come from any system of its name, so it must satisfy the policy of each.
        for namesake in self.systems().filter(|other| own.is_none() && other.1 == system.name().trim()) {
            let more =
                self.check_as(Some(namesake), name, call).and_then(|layers| layers.check_attributes(call));
            merge(&mut unverified, more.map_err(|error| explain_namesake(&error))?);
        }
        Ok(unverified)
    }

    /// Applies the policies to an IDWS call. A token names no client system, so no system's policy applies.
    pub(super) fn check_token(
        &self,
        parsed: &Parsed<'_, '_>,
        token: &VerifiedToken,
        people: &People,
    ) -> Result<()> {
        self.check_operation(parsed, None)?;
        let layers = self.layers(None, parsed.operation());
        let check = |layers: &PolicyLayers<'_>| {
            layers.check_token(token)?;
            layers.check_acting_user(people, token.cpr())
        };
        check(&layers)?;
        self.added.iter().try_for_each(|added| check(&layers.below(added)))
    }

    pub(super) fn accepts_any_token(&self) -> bool {
        let operations =
            self.scoped.iter().filter(|rule| rule.system.is_none()).map(|rule| Some(&rule.policy));
        operations.chain([None]).any(|operation| self.without_system(operation).accepts_tokens())
    }

    fn without_system<'p>(&'p self, operation: Option<&'p Policy>) -> PolicyLayers<'p> {
        PolicyLayers([None, None, operation, None, Some(&self.general)])
    }

    /// Checks that the body is one operation, which the service has for all or for `system`.
    fn check_operation(&self, parsed: &Parsed<'_, '_>, system: Option<System<'_>>) -> Result<()> {
        // A service might act on the second element under the policy of the first.
        if parsed.has_other_operation() && self.scoped.iter().any(|rule| rule.operation.is_some()) {
            let message = "the body holds more than one operation; send each in a request of its own";
            return Err(Error::new(ErrorCode::EnvelopeInvalid, message));
        }
        let is_listed_for = |system| self.find_for_operation(parsed.operation(), system).is_some();
        if self.only_listed_operations && !is_listed_for(None) && !is_listed_for(system) {
            let message =
                "this service has no such operation; check the name and namespace of the body's element";
            return Err(Error::new(ErrorCode::NotAuthorised, message));
        }
        Ok(())
    }

    /// Checks all but the attributes, for a call from `system` or from one without a policy. Returns the policies that
    /// apply.
    fn check_as(
        &self,
        system: Option<System<'_>>,
        name: Option<Name<'_>>,
        call: &PolicyInput<'_>,
    ) -> Result<PolicyLayers<'_>> {
        let layers = self.layers(system, name);
        let [_, pair, operation, system, general] = layers.0;
        layers.check(call)?;
        if operation.is_some() && system.is_some() {
            PolicyLayers([None, pair, system, operation, general]).check(call)?;
        }
        Ok(layers)
    }

    fn layers(&self, system: Option<System<'_>>, name: Option<Name<'_>>) -> PolicyLayers<'_> {
        let pair = system.and_then(|system| self.find_for_operation(name, Some(system)));
        let system = system.and_then(|system| self.find(None, Some(system)));
        PolicyLayers([None, pair, self.find_for_operation(name, None), system, Some(&self.general)])
    }

    fn systems(&self) -> impl Iterator<Item = System<'_>> {
        self.scoped.iter().filter_map(Rule::system)
    }

    fn find_for_operation(&self, operation: Option<Name<'_>>, system: Option<System<'_>>) -> Option<&Policy> {
        self.find(Some(operation?), system)
    }

    /// The policy for exactly this scope.
    fn find(&self, operation: Option<Name<'_>>, system: Option<System<'_>>) -> Option<&Policy> {
        let is_for = |rule: &&Rule| {
            let is_operation = match (&rule.operation, &operation) {
                (Some(own), Some(name)) => own.is(name),
                (own, name) => own.is_none() && name.is_none(),
            };
            is_operation && rule.system() == system
        };
        self.scoped.iter().find(is_for).map(|rule| &rule.policy)
    }
}

fn merge(attributes: &mut Vec<&'static str>, mut more: Vec<&'static str>) {
    more.retain(|attribute| !attributes.contains(attribute));
    attributes.append(&mut more);
}

fn explain_namesake(error: &Error) -> Error {
    let cause = "The card has no CVR number, so the policy of each system of its name applies";
    Error::new(error.code(), format!("{}. {cause}", error.message()))
}
