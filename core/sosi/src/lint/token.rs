//! The rules of a token. A bootstrap token must also keep to its profile.

use segl_xmlsig::xenc;
use segl_xmlsig::xml::{Element, is_ncname};

use super::schema::ValueType;
use super::{Finding, Findings, rule};
use crate::card::DgwsVersion;
use crate::diagnosis::recognise::{attribute, is_cross_border};
use crate::diagnosis::token::{check_token, with_embedded};
use crate::time::{WireTime, describe};
use crate::token::vocabulary::{CITIZENS_AUDIENCE, STS_AUDIENCE, v2, v3};
use crate::token::{Assertion, Assurance, BootstrapProfile, MAX_LIFETIME, Token, TokenKind};
use crate::wire::ns;

const NAME_FORMAT: &str = "urn:oasis:names:tc:SAML:2.0:attrname-format:";

impl Findings {
    /// Lints the token at `element`, and gives it if it can be read.
    pub(super) fn token(
        &mut self,
        element: Element<'_, '_>,
        kind_of: impl Fn(&Token) -> TokenKind,
    ) -> Option<Token> {
        let token = self.require(element, Token::extract_any(element))?;
        self.read_token(element, &token, kind_of(&token) == TokenKind::Bootstrap);
        if let Some(assertion) = token.unverified().filter(|_| kind_of(&token) == TokenKind::Idws) {
            self.idws_token(element, assertion);
        }
        let inner = with_embedded(&token, element, |inner, token| {
            let mut findings = Self::default();
            // One without a profile is for another token service, such as NemLog-in's own.
            findings.read_token(inner, &token, token.unverified().and_then(Assertion::profile).is_some());
            findings.found
        });
        for found in inner.and_then(|inner| self.require(element, inner)).into_iter().flatten() {
            let Finding { rule, message, .. } = found;
            self.add(element, rule, format!("in the bootstrap token inside: {message}"));
        }
        Some(token)
    }

    fn read_token(&mut self, element: Element<'_, '_>, token: &Token, is_bootstrap: bool) {
        let Some(assertion) = token.unverified() else {
            if token.jwt().is_none() && !xenc::is_readable(element) {
                let message = "saml:EncryptedAssertion must hold one EncryptedData with one EncryptedKey; use rsa-1_5 \
                               with aes128-cbc, or RSA-OAEP with AES-GCM if the recipient reads that";
                self.add(element, rule::ALGORITHM, message);
            }
            return;
        };
        self.require(element, check_token(token, element));
        self.saml(element, assertion);
        let privileges = attribute(element, v3::PRIVILEGES).or(attribute(element, v2::PRIVILEGES));
        self.require(privileges.unwrap_or(element), assertion.privileges());
        if is_bootstrap && !is_cross_border(element) {
            self.bootstrap(element, assertion);
        }
    }

    /// What SAML and its schema demand, and Segl lets pass.
    fn saml(&mut self, element: Element<'_, '_>, assertion: &Assertion) {
        if !element.attribute("Version").is_some_and(|version| version.is("2.0")) {
            self.add(element, rule::VALUE, "the token's Version is not 2.0; write that");
        }
        if !is_ncname(assertion.id()) {
            self.add(element, rule::NAME_FORM, "the token's ID is not an XML name; put _ before a UUID");
        }
        if let Some(signature) = element.child(ns::DS, "Signature")
            && element.children().nth(1) != Some(signature)
        {
            self.add(
                signature,
                rule::ELEMENT_ORDER,
                "a token's ds:Signature comes straight after saml:Issuer; move it",
            );
        }
        let conditions = element.child(ns::SAML, "Conditions").unwrap_or(element);
        if assertion.audiences().is_empty() {
            self.lacks(conditions, "saml:Conditions", "an audience, in saml:AudienceRestriction");
        }
        if assertion.not_on_or_after() <= assertion.not_before().unwrap_or(assertion.issued_at()) {
            self.add(
                conditions,
                rule::LIFETIME,
                "the token ends before it begins; write all its times in UTC",
            );
        }
        for part in element.subtree() {
            for name in ["IssueInstant", "NotBefore", "NotOnOrAfter"] {
                let time = part.attribute(name).and_then(|time| WireTime::parse(&time.decode()));
                if time.is_some_and(|time| !time.has_zone) && part.depth() <= element.depth() + 3 {
                    self.add(
                        part,
                        rule::TIME_FORM,
                        format!("{name} has no zone; write it in UTC, with Z at the end"),
                    );
                }
            }
            let prefix =
                part.tag().attribute(ns::XSI, "type").and_then(|name| name.raw().trim().split_once(':'));
            if let Some((prefix, _)) = prefix
                && !part
                    .ancestors()
                    .chain([part])
                    .any(|it| it.tag().declarations.iter().any(|it| it.prefix == prefix))
            {
                let message = "the prefix in xsi:type is not declared, so a receiver that validates fails; keep the \
                               declaration, which exclusive canonicalisation drops";
                self.add(part, rule::PREFIX_UNDECLARED, message);
            }
        }
    }

    /// What a provider can be set to take is a warning.
    fn idws_token(&mut self, element: Element<'_, '_>, assertion: &Assertion) {
        let place = |local| element.child(ns::SAML, local).unwrap_or(element);
        if assertion.holder().is_none() {
            let message = "this is a bearer token, which most services refuse; get a holder-of-key token";
            self.warn(place("Subject"), rule::HOLDER, message);
        }
        match assertion.assurance() {
            None => {
                let message =
                    format!("an IDWS token needs a known level of assurance; add {}", v2::ASSURANCE);
                self.add(place("AttributeStatement"), rule::TOKEN_ATTRIBUTE_MISSING, message);
            }
            Some(Assurance::Low) => {
                let message = "the level of assurance is below Substantial, which most services refuse";
                self.warn(place("AttributeStatement"), rule::LEVEL, message);
            }
            Some(_) => {}
        }
        for name in [v3::CPR, v2::CPR] {
            if let Some((place, cpr)) = attribute(element, name).zip(assertion.attribute(name)) {
                self.value(place, name, cpr, ValueType::CPR, DgwsVersion::default());
            }
        }
        // Relations fail with the privileges too, which have their own finding.
        if let Some(place) =
            attribute(element, v2::SUBJECT_RELATIONS).filter(|_| assertion.privileges().is_ok())
        {
            self.require(place, assertion.relations());
        }
    }

    fn bootstrap(&mut self, element: Element<'_, '_>, assertion: &Assertion) {
        let place = |local| element.child(ns::SAML, local).unwrap_or(element);
        let is_citizens = assertion.cvr().is_none() && assertion.profile() != Some(BootstrapProfile::Oioh3);
        let is_for_sts =
            assertion.is_for(STS_AUDIENCE) || (is_citizens && assertion.is_for(CITIZENS_AUDIENCE));
        if !is_for_sts && !assertion.audiences().is_empty() {
            let message = format!(
                "the audience is not the health sector's token service; for that, write {STS_AUDIENCE}"
            );
            self.add(place("Conditions"), rule::AUDIENCE, message);
        }
        if assertion.not_on_or_after().whole_seconds() > assertion.issued_at() + MAX_LIFETIME {
            let message =
                format!("the token lives for over {}; a few minutes are enough", describe(MAX_LIFETIME));
            self.add(place("Conditions"), rule::LIFETIME, message);
        }
        if assertion.holder().is_none() && !is_citizens {
            let message = "an employee's token is a bearer token, which anyone who gets it can use; make it \
                           holder-of-key, with the calling system's certificate";
            self.add(place("Subject"), rule::HOLDER, message);
        }
        match assertion.profile() {
            Some(profile) => self.profile(element, assertion, profile),
            None => {
                let message = format!(
                    "the token has the version attribute of no bootstrap profile; a local identity provider writes \
                     OIOH3, with OIO-SAML-H-3.0 in {}",
                    v3::HEALTH_VERSION
                );
                self.add(place("AttributeStatement"), rule::PROFILE_UNKNOWN, message);
            }
        }
    }

    fn profile(&mut self, element: Element<'_, '_>, assertion: &Assertion, profile: BootstrapProfile) {
        let is_employees =
            [v3::UUID, v3::CVR, v3::ORGANISATION].iter().any(|it| assertion.attribute(it).is_some());
        // Of each list, one attribute must be there.
        let required: &[&[&str]] = match profile {
            BootstrapProfile::Oioh3 => {
                &[&[v3::SPEC_VERSION], &[v3::ASSURANCE], &[v3::UUID], &[v3::CVR], &[v3::ORGANISATION]]
            }
            BootstrapProfile::Oio3 if is_employees => {
                &[&[v3::ASSURANCE, v2::ASSURANCE], &[v3::UUID, v3::CPR], &[v3::CVR], &[v3::ORGANISATION]]
            }
            BootstrapProfile::Oio3 => &[&[v3::ASSURANCE, v2::ASSURANCE], &[v3::CPR]],
            BootstrapProfile::Oioh2 => &[&[v2::ASSURANCE], &[v2::CPR], &[v2::CVR], &[v2::ORGANISATION]],
            BootstrapProfile::Oio2 => &[&[v2::ASSURANCE], &[v2::CPR]],
        };
        let statement = element.child(ns::SAML, "AttributeStatement").unwrap_or(element);
        for names in required {
            if names.iter().all(|name| assertion.attribute(name).is_none()) {
                let (profile, names) = (profile.name(), names.join(" or "));
                let message =
                    format!("an {profile} token needs the attribute {names}; add it, with one value");
                self.add(statement, rule::TOKEN_ATTRIBUTE_MISSING, message);
            }
        }
        let optional = [v3::HEALTH_VERSION, v2::SPEC_VERSION, v3::PRIVILEGES, v2::PRIVILEGES];
        for name in required.iter().copied().flatten().chain(&optional) {
            if let Some((place, text)) = attribute(element, name).zip(assertion.attribute(name)) {
                self.token_attribute(place, name, text, assertion);
            }
        }
    }

    fn token_attribute(&mut self, place: Element<'_, '_>, name: &str, text: &str, assertion: &Assertion) {
        // OIOSAML 3 names its attributes by URL, and has some from version 2 under either format.
        let is_v3 = matches!(assertion.profile(), Some(BootstrapProfile::Oioh3 | BootstrapProfile::Oio3));
        let format = [NAME_FORMAT, if is_v3 { "uri" } else { "basic" }].concat();
        if is_v3 == name.starts_with("https:")
            && !place.attribute("NameFormat").is_some_and(|it| it.is(&format))
        {
            self.add(
                place,
                rule::VALUE,
                format!("the NameFormat of {name} is not the profile's; write {format}"),
            );
        }
        let form = match name {
            v3::ASSURANCE | v2::ASSURANCE if Assurance::from_name(text) == Some(Assurance::Low) => {
                let message = "the level of assurance is below Substantial; have the user log in with a stronger method";
                return self.add(place, rule::LEVEL, message);
            }
            v3::UUID if assertion.uuid().is_none() || !text.starts_with("urn:uuid:") => {
                let message =
                    format!("{name} is not urn:uuid: and a UUID; write the employee's from MitID Erhverv");
                return self.add(place, rule::IDENTIFIER_FORM, message);
            }
            v3::ASSURANCE => ValueType::OneOf(&["Substantial", "High"]),
            v2::ASSURANCE => ValueType::OneOf(&["3", "4"]),
            v3::CPR | v2::CPR => ValueType::CPR,
            v3::CVR | v2::CVR => ValueType::CVR,
            _ => ValueType::Any,
        };
        self.value(place, name, text, form, DgwsVersion::default());
    }
}
