//! The rules of an exchange's request and response.

use segl_xmlsig::xml::Element;

use super::card::LenientCard;
use super::schema::ValueType;
use super::{Findings, rule};
use crate::card::DgwsVersion;
use crate::diagnosis::NationalExchange;
use crate::diagnosis::recognise::{Recognised, applies_to, claims, is_card};
use crate::diagnosis::signature::check_message;
use crate::envelope::{Block, Coverage, Parsed};
use crate::error::ErrorCode;
use crate::exchange::{ReadRequest, ReadResponse};
use crate::identifier::normalise_cpr;
use crate::token::vocabulary::v2;
use crate::token::{Assertion, Relation, Token, TokenKind};
use crate::wire::ns;

impl Findings {
    /// Lints the cards and tokens of `message`, and gives the tokens that can be read.
    pub(super) fn carried<'d, 'a>(
        &mut self,
        message: &Recognised<'_, 'd, 'a>,
    ) -> Vec<(Element<'d, 'a>, Token)> {
        let mut tokens = Vec::new();
        for &element in &message.carried {
            if is_card(element) {
                self.card(&LenientCard::read(element));
            } else {
                tokens.extend(
                    self.token(element, |token| message.kind_of(token)).map(|token| (element, token)),
                );
            }
        }
        tokens
    }

    pub(super) fn exchange_request<'d, 'a>(
        &mut self,
        message: &Recognised<'_, 'd, 'a>,
        parsed: &Parsed<'d, 'a>,
        request: Element<'d, 'a>,
        exchange: NationalExchange,
    ) {
        // This exchange has a second assertion beside the token, which Segl's reader refuses.
        if exchange != NationalExchange::OioSaml2Sosi
            && let Some(read) = self.require(request, ReadRequest::read(parsed))
            && exchange == NationalExchange::Bst2Sosi
        {
            self.require(request.child(ns::WST13, "Claims").unwrap_or(request), read.fields.claims.check());
        }
        self.request_frame(parsed, request);
        self.claims(request, exchange);
        for (element, token) in self.carried(message) {
            self.offered_token(parsed, element, &token, exchange);
            if let Some(assertion) = token.unverified().filter(|_| exchange == NationalExchange::Bst2Idws) {
                self.citizens_token(request, element, assertion);
            }
        }
        let card = message.carried.first().filter(|&&offered| is_card(offered));
        let card = card.map(|&element| (element, LenientCard::read(element)));
        if let Some((element, _)) =
            card.as_ref().filter(|(_, card)| !card.is_users() || card.level() < Some(3))
        {
            let message = "a browser start-up needs a user's card of level 3 or 4; log the user in";
            self.add(*element, rule::LEVEL, message);
        }
        self.exchange_signature(
            message,
            parsed,
            card.is_none_or(|(_, card)| card.version == DgwsVersion::V1_1),
        );
    }

    pub(super) fn exchange_response<'d, 'a>(
        &mut self,
        message: &Recognised<'_, 'd, 'a>,
        parsed: &Parsed<'d, 'a>,
    ) {
        self.require(message.root, ReadResponse::read(parsed));
        if parsed.block_text(Block::RelatesTo).is_none() {
            self.lacks_header(parsed, Block::RelatesTo);
        }
        self.carried(message);
        self.exchange_signature(message, parsed, true);
    }

    /// What the national token service is always sent, and Segl's can do without.
    fn request_frame(&mut self, parsed: &Parsed<'_, '_>, request: Element<'_, '_>) {
        let action = [ns::WST13, "/RST/Issue"].concat();
        if parsed.block_text(Block::Action).as_deref() != Some(&action) {
            let place = parsed.block(Block::Action).or(parsed.header).unwrap_or(parsed.root);
            self.add(
                place,
                rule::VALUE,
                format!("wsa:Action is missing or is not an exchange's; write {action}"),
            );
        }
        if request.attribute("Context").is_none() {
            let message =
                "RequestSecurityToken lacks the attribute Context; write urn:uuid: and a random UUID";
            self.add(request, rule::XML_ATTRIBUTE_MISSING, message);
        }
        if request.child(ns::WST13, "TokenType").is_none() {
            self.lacks(request, "RequestSecurityToken", "TokenType");
        }
        if applies_to(request).is_none_or(|audience| audience.is_empty()) {
            self.lacks(request, "RequestSecurityToken", "an address in wsp:AppliesTo");
        }
        let dialect = [ns::AUTH, "/authclaims"].concat();
        if let Some(claims) = request.child(ns::WST13, "Claims")
            && !claims.attribute("Dialect").is_some_and(|stated| stated.is(&dialect))
        {
            self.add(
                claims,
                rule::VALUE,
                format!("the Dialect of Claims is not the profile's; write {dialect}"),
            );
        }
    }

    fn claims(&mut self, request: Element<'_, '_>, exchange: NationalExchange) {
        if matches!(exchange, NationalExchange::Bst2Idws | NationalExchange::Jwt2Idws) {
            self.citizens_claims(request);
        }
        for (place, name, value) in claims(request).filter(|_| exchange == NationalExchange::Bst2Sosi) {
            let is_education_code = value.len() == 4 && value.is_ascii();
            let is_national = value.contains(":national-federation-role:");
            let is_role =
                if is_national { value.contains(":code:") } else { is_education_code || value.contains(':') };
            let (rule, message) = match &*name {
                "medcom:UserAuthorizationCode" if value.chars().count() != 5 => (
                    rule::IDENTIFIER_FORM,
                    "the claimed authorisation code is not five characters; write the register's, or leave it out",
                ),
                "medcom:UserRole" if !is_role => (
                    rule::IDENTIFIER_FORM,
                    "the claimed role is not an education code such as 7170, a national role with its code, or \
                     urn:dk:healthcare:no-role; write one of those, or leave it out",
                ),
                "medcom:ITSystemName"
                | "sosi:SubjectNameID"
                | "medcom:UserRole"
                | "medcom:UserAuthorizationCode" => {
                    continue;
                }
                _ => (
                    rule::CLAIM_UNKNOWN,
                    "BST2SOSI has no such claim; write medcom:ITSystemName, sosi:SubjectNameID, medcom:UserRole or \
                     medcom:UserAuthorizationCode",
                ),
            };
            self.add(place, rule, message);
        }
    }

    fn citizens_claims(&mut self, request: Element<'_, '_>) {
        if !claims(request).any(|claim| claim.1 == v2::CPR) {
            self.lacks(request, "a request for a citizen's IDWS token", &format!("the claim {}", v2::CPR));
        }
        for (place, name, value) in claims(request) {
            match &*name {
                v2::CPR => self.value(place, v2::CPR, &value, ValueType::CPR, DgwsVersion::default()),
                v2::ON_BEHALF_OF if Relation::from_claim(&value).is_some() => {}
                v2::ON_BEHALF_OF => {
                    let message = "the claim OnBehalfOf is not a known ground and a CPR number; write one such as \
                                   urn:dk:healthcare:saml:actThrough:ParentalCustody:cprNumberIdentifier: and ten digits";
                    self.add(place, rule::VALUE, message);
                }
                _ => {
                    let message =
                        format!("this exchange has no such claim; write {} or {}", v2::CPR, v2::ON_BEHALF_OF);
                    self.add(place, rule::CLAIM_UNKNOWN, message);
                }
            }
        }
    }

    fn citizens_token(&mut self, request: Element<'_, '_>, element: Element<'_, '_>, assertion: &Assertion) {
        if assertion.cvr().is_some() || assertion.uuid().is_some() {
            let message = "the token is an employee's; exchange it for an ID card at BST2SOSI";
            self.add(element, rule::TOKEN_KIND, message);
        }
        let is_anothers = |claimed: &str| match (normalise_cpr(claimed), assertion.cpr().map(normalise_cpr)) {
            (Ok(claimed), Some(Ok(own))) => claimed != own,
            _ => false,
        };
        if let Some((place, ..)) = claims(request).find(|claim| claim.1 == v2::CPR && is_anothers(&claim.2)) {
            let message = "the claimed CPR number is not the token's; claim the citizen's own, and name another person \
                           in OnBehalfOf";
            self.add(place, ErrorCode::CprMismatch.name(), message);
        }
    }

    /// Whether the token fits the request around it.
    fn offered_token(
        &mut self,
        parsed: &Parsed<'_, '_>,
        element: Element<'_, '_>,
        token: &Token,
        exchange: NationalExchange,
    ) {
        let Some(assertion) = token.unverified() else { return };
        let is_for_card = exchange == NationalExchange::Bst2Sosi;
        if token.kind() == TokenKind::Login && (is_for_card || exchange == NationalExchange::Bst2Idws) {
            let message =
                "ActAs holds a login assertion; send the bootstrap token inside it, decoded from base64";
            self.add(element, rule::TOKEN_KIND, message);
        } else if is_for_card && assertion.cpr().is_some() && assertion.cvr().is_none() {
            let message =
                "the token names no employer, as a citizen's does not; only an employee gets an ID card";
            self.add(element, rule::TOKEN_KIND, message);
        }
        if assertion
            .holder()
            .zip(parsed.unverified_signer())
            .is_some_and(|(holder, signer)| *holder != signer)
        {
            let message = "the token names another holder than the certificate that signed the request; sign with \
                           that system's key, or have the identity provider name this one";
            self.add(element, rule::HOLDER, message);
        }
        self.valid_when_sent(parsed, element, assertion);
    }

    pub(super) fn valid_when_sent(
        &mut self,
        parsed: &Parsed<'_, '_>,
        element: Element<'_, '_>,
        assertion: &Assertion,
    ) {
        let created = parsed.timestamp_part("Created").ok().flatten();
        if created.is_some_and(|created| created.has_zone && assertion.check_time(created.earlier).is_err()) {
            let message = "the token was not valid at the request's wsu:Created; get it just before use, and check \
                           both clocks";
            self.add(element, rule::LIFETIME, message);
        }
    }

    fn exchange_signature<'d, 'a>(
        &mut self,
        message: &Recognised<'_, 'd, 'a>,
        parsed: &Parsed<'d, 'a>,
        is_required: bool,
    ) {
        let Some(signature) = parsed.message_signature else {
            if is_required {
                let message = "the message is not signed; sign its body, timestamp and WS-Addressing headers, in \
                               wsse:Security";
                self.add(parsed.header.unwrap_or(parsed.root), rule::SIGNATURE_MISSING, message);
            }
            return;
        };
        if self.require(signature, parsed.check_references(Coverage::Exchange, signature)).is_some() {
            self.require(signature, check_message(message, signature));
        }
        self.timestamp(parsed);
    }

    pub(super) fn timestamp(&mut self, parsed: &Parsed<'_, '_>) {
        let Some(timestamp) = parsed.timestamp else { return };
        let expires = self.require(timestamp, parsed.timestamp_part("Expires")).flatten();
        match self.require(timestamp, parsed.timestamp_part("Created")) {
            Some(None) => self.lacks(timestamp, "wsu:Timestamp", "wsu:Created"),
            Some(Some(time)) if !time.has_zone => {
                self.add(
                    timestamp,
                    rule::TIME_FORM,
                    "wsu:Created has no zone; write it in UTC, with Z at the end",
                );
            }
            Some(Some(time)) if expires.is_some_and(|expires| expires.later <= time.earlier) => {
                self.add(
                    timestamp,
                    rule::LIFETIME,
                    "the message expires as soon as it is created; allow it some minutes",
                );
            }
            _ => {}
        }
    }
}
