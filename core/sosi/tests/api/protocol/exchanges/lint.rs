//! How tokens and the messages of exchanges are named, and what `lint` finds in them.

use segl::diagnosis::{diagnose, kind};
use segl::{Algorithm, Assurance, DgwsVersion, ExchangeRequest, SoapVersion, lint};
use segl_xmlsig::base64;

use segl_testpki::Rule;

use super::kit::*;
use crate::protocol::corpus::Corpus;

const CORE: &str = "https://data.gov.dk/model/core/";

#[track_caller]
fn assert_is(message: &str, title: &str, rules: &[&str]) {
    let findings = lint(message);
    assert_eq!(Vec::from_iter(findings.iter().map(segl::Finding::rule)), rules, "{findings:#?}");
    assert_eq!(kind(message.into()).unwrap().title(), title);
    assert_names_nobody(&format!("{findings:?}"));
    assert!(!format!("{findings:?}").contains("IDCard"), "{findings:#?}");
}

/// The request for `token()`, signed again after `change`.
fn request_with(change: impl FnOnce(&str) -> String) -> String {
    signed_envelope(&change(&sent(&asking(&token()))), &REQUEST_PARTS, &SYSTEM_KEY)
}

fn request_offering(act_as: &str, claims: &str) -> String {
    request_with(|xml| {
        let xml = xml.edit(xml.part("<auth:ClaimType ", "</auth:ClaimType>"), claims);
        xml.edit(xml.part("<saml:Assertion ", "</saml:Assertion>"), act_as)
    })
}

fn claim(name: &str, value: &str) -> String {
    format!(r#"<auth:ClaimType Uri="{name}"><auth:Value>{value}</auth:Value></auth:ClaimType>"#)
}

/// A token with these attributes, each in the `NameFormat` of its version.
fn having(format: &str, attributes: &[&[(&str, &str)]]) -> String {
    let stated =
        format!(r#"<saml:Attribute NameFormat="urn:oasis:names:tc:SAML:2.0:attrname-format:{format}" "#);
    token_with(|xml| with_attributes(xml, &attributes.concat()).replace("<saml:Attribute ", &stated))
        .xml()
        .into()
}

const CITIZEN: [(&str, &str); 3] = [
    ("dk:gov:saml:attribute:SpecVer", "DK-SAML-2.0"),
    ("dk:gov:saml:attribute:AssuranceLevel", "3"),
    ("dk:gov:saml:attribute:CprNumberIdentifier", CPR),
];

/// A web application's login assertion, with `bootstrap` inside.
fn login_assertion(bootstrap: &str) -> String {
    let inside = attribute(&format!("{CORE}eid/bootstrapToken"), bootstrap);
    token_with(|xml| as_bearer(xml).edit(AUDIENCE, WEB).before("</saml:AttributeStatement>", &inside))
        .xml()
        .into()
}

#[test]
fn what_segl_writes_in_an_exchange_is_named_and_clean() {
    let token = token_of(&draft().national_role(ASSISTANT).assurance(Assurance::High).lifetime(minutes(120)));
    assert_is(token.xml(), "a bootstrap token", &[]);
    assert_eq!(lint(&base64::encode(token.xml().as_bytes())), []);
    for claims in [claims(), claims().with_role(ASSISTANT), claims().with_authorisation_code("J0184")] {
        let request = ExchangeRequest::for_card(&token, claims.with_name_id("aase")).unwrap();
        assert_is(&sent(&request.algorithm(Algorithm::RsaSha1)), "a request to BST2SOSI", &[]);
    }
    let issued = answer(&exchanging(), &sent(&asking(&token_of(&draft())))).unwrap();
    assert_is(&text(issued.response()), "a response from BST2SOSI", &[]);
    let soap_1_2 = "<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body/></Envelope>";
    for (refused, soap) in [("<", SoapVersion::V1_1), (soap_1_2, SoapVersion::V1_2)] {
        let fault = text(answer(&exchanging(), refused).unwrap_err().fault());
        assert_eq!(fault.contains("soap:Reason"), soap == SoapVersion::V1_2);
        assert_is(&fault, "a token service's fault", &[]);
    }
}

#[cfg(feature = "aws-lc")]
#[test]
fn a_start_up_is_named_and_clean_in_each_form_that_it_takes() {
    for version in [DgwsVersion::V1_0_1, DgwsVersion::V1_1] {
        let request = sent(&ExchangeRequest::for_start_up(&doctors_card(version), WEB).unwrap());
        assert_is(&request, "a request to Sosi2OIOSaml", &[]);
        let store = segl::MemoryReplayStore::default();
        let issued =
            answer_at(&exchanging(), (&request, segl::Endpoint::Sosi2OioSaml), &people(), &store, now());
        assert_is(&text(issued.unwrap().response()), "a response from Sosi2OIOSaml", &[]);
    }
    let sts = super::start_up::serving(web_application().include_card(true));
    let start_up = super::start_up::start_up(&sts, &doctors_card(DgwsVersion::V1_0_1));
    let (encrypted, clear) = (start_up.token().xml(), super::start_up::clear_text(&start_up));
    assert_is(encrypted, "an encrypted assertion", &[]);
    assert_is(
        &encrypted.edit("aes128-cbc", "tripledes-cbc"),
        "an encrypted assertion",
        &["algorithm_outside_profile"],
    );
    assert_is(&clear, "an OIOSAML login assertion", &[]);
    let shown = diagnose((&clear).into(), None, now()).unwrap().tokens.remove(0).unwrap().attributes.0;
    assert!(clear.contains("IDCard") && !format!("{shown:?}").contains("IDCard"));

    let field = start_up.saml_response();
    let posted = format!("patient=1&SAMLResponse={}", field.replace('+', "%2B").replace('=', "%3D"));
    for form in [field, &posted, &start_up.form(WEB_LOGIN, &[]).unwrap()] {
        assert_eq!(lint(form), []);
        let response = String::from_utf8(segl::diagnosis::unwrap(form.into()).unwrap()).unwrap();
        assert_is(&response, "a SAML response", &[]);
        assert_is(
            &response.edit("status:Success", "status:Responder"),
            "a SAML response",
            &["token_invalid"],
        );
    }
}

#[test]
fn each_bootstrap_profile_is_told_apart_and_needs_its_own_attributes() {
    let [version, cpr, cvr, name] =
        ["specVersion", "eid/cprNumber", "eid/professional/cvr", "eid/professional/orgName"]
            .map(|name| [CORE, name].concat());
    let oio3 = [(&*version, "OIO-SAML-3.0"), CITIZEN[1], (&cpr, CPR)];
    let employer = [("dk:gov:saml:attribute:CvrNumberIdentifier", CVR), ("urn:oid:2.5.4.10", "Lægehuset")];
    let missing = &["token_attribute_missing"][..];
    for (token, profile, rules) in [
        (token().xml().to_owned(), "OIOH3: an employee's", &[][..]),
        (having("uri", &[&oio3, &[(&cvr, CVR), (&name, "Lægehuset")]]), "OIO3: an employee's", &[]),
        (having("uri", &[&oio3, &[(&cvr, CVR)]]), "OIO3: an employee's", missing),
        (having("uri", &[&oio3]), "OIO3: a citizen's", &[]),
        (having("uri", &[&oio3[..2]]), "OIO3: a citizen's", missing),
        (having("basic", &[&CITIZEN, &employer]), "OIOH2: an employee's", &[]),
        (having("basic", &[&CITIZEN, &employer[..1]]), "OIOH2: an employee's", missing),
        (having("basic", &[&CITIZEN]), "OIO2: a citizen's", &[]),
        (having("basic", &[&CITIZEN[..2], &[(CITIZEN[2].0, "010101-0000")]]), "OIO2", &["identifier_form"]),
        (having("basic", &[&CITIZEN[1..]]), "none of", &["profile_unknown"]),
    ] {
        assert_is(&token, "a bootstrap token", rules);
        let facts = diagnose((&token).into(), None, now()).unwrap().tokens.remove(0).unwrap().facts.0;
        assert!(facts[0].1.starts_with(profile), "{facts:?}");
    }
}

#[test]
fn each_mistake_in_a_token_has_one_finding() {
    let original = token();
    let xml = original.xml();
    let end = xml.part("NotOnOrAfter=\"", "Z\"");
    let privileges =
        attribute(&format!("{CORE}eid/privilegesIntermediate"), "doctor") + "</saml:AttributeStatement>";
    let privileges =
        privileges.replace(" Name=", " NameFormat='urn:oasis:names:tc:SAML:2.0:attrname-format:uri' Name=");
    for (from, to, rule) in [
        (AUDIENCE, "https://sts.sosi.dk", "audience_unknown"),
        (xml.part("<saml:AudienceRestriction>", "</saml:AudienceRestriction>"), "", "element_missing"),
        (xml.part("<saml:Conditions", "</saml:Conditions>"), "", "token_invalid"),
        (end, "NotOnOrAfter=\"2040-01-01T00:00:00Z\"", "lifetime_invalid"),
        (end, "NotOnOrAfter=\"2020-01-01T00:00:00Z\"", "lifetime_invalid"),
        (end, &end.replace('Z', ""), "time_form"),
        ("Version=\"2.0\"", "Version=\"1.1\"", "value_invalid"),
        ("xsi:type=\"xs:", "xsi:type=\"xsd:", "prefix_undeclared"),
        ("attrname-format:uri", "attrname-format:basic", "value_invalid"),
        (">Substantial<", ">Low<", "level_mismatch"),
        (">Substantial<", ">3<", "value_invalid"),
        ("orgName", "name", "token_attribute_missing"),
        (">22222222<", ">DK22222222<", "identifier_form"),
        ("\"xs:string\">urn:uuid:", "\"xs:string\">", "identifier_form"),
        ("</saml:AttributeStatement>", &privileges, "token_invalid"),
    ] {
        let changed = signed_assertion(&xml.replacen(from, to, 1), &IDP_KEY);
        assert_is(&changed, "a bootstrap token", &[rule]);
    }
    assert_is(
        &unsigned(xml).edit(" ID=\"_", " ID=\"1"),
        "a bootstrap token",
        &["signature_missing", "name_form"],
    );
    let signature = xml.part("<ds:Signature ", "</ds:Signature>");
    for (changed, rule) in [
        (signed_assertion(&as_bearer(xml), &IDP_KEY), "holder_mismatch"),
        (unsigned(xml), "signature_missing"),
        (unsigned(xml).before("</saml:Assertion>", signature), "element_order"),
        (xml.edit("Lægehuset", "Nabohuset"), "signature_invalid"),
    ] {
        assert_is(&changed, "a bootstrap token", &[rule]);
    }
}

#[test]
fn the_bootstrap_token_inside_a_login_assertion_is_linted_too() {
    let around = |token: &str| login_assertion(&base64::encode(token.as_bytes()));
    let title = "an OIOSAML login assertion";
    assert_is(&around(token().xml()), title, &[]);
    assert_is(&around(token_of(&draft().assurance(Assurance::Low)).xml()), title, &["level_mismatch"]);
    assert_is(&login_assertion("not base64"), title, &["token_invalid"]);
}

#[test]
fn each_mistake_in_a_request_has_one_finding() {
    let good = sent(&asking(&token()));
    let system = claim("medcom:ITSystemName", "Journal");
    let also = |name, value| system.clone() + &claim(name, value);
    let both = also("medcom:UserRole", "7170") + &claim("medcom:UserAuthorizationCode", "J0184");
    let edited = |from: &str, to: &str| request_with(|xml| xml.replacen(from, to, 1));
    let without = |start, end| request_with(|xml| xml.edit(xml.part(start, end), ""));
    let offering = |token: &str| request_offering(token, &system);
    let created = good.part("<wsu:Created>", "</wsu:Created>");
    for (request, rule) in [
        (unsigned(&good), "signature_missing"),
        (good.edit("Journal<", "Other<"), "signature_invalid"),
        (signed_envelope(&good, &REQUEST_PARTS[1..], &SYSTEM_KEY), "signature_malformed"),
        (signed_envelope(&good, &REQUEST_PARTS, &SERVICE_KEY), "holder_mismatch"),
        (edited("RST/Issue", "RST/Renew"), "value_invalid"),
        (edited(" Context=", " context="), "xml_attribute_missing"),
        (edited("/authclaims", "/claims"), "value_invalid"),
        (edited("ws-trust/200802", "ws-trust/200512"), "envelope_invalid"),
        (edited(created, ""), "element_missing"),
        (edited(created, &created.replace('Z', "")), "time_form"),
        (edited(created, "<wsu:Created>2040-01-01T00:00:00Z</wsu:Created>"), "lifetime_invalid"),
        (without("<wsp:AppliesTo", "</wsp:AppliesTo>"), "element_missing"),
        (without("<wst:TokenType", "</wst:TokenType>"), "element_missing"),
        (edited(&system, ""), "envelope_invalid"),
        (edited(&system, &both), "envelope_invalid"),
        (edited(&system, &also("medcom:UserAuthorisationCode", "J0184")), "claim_unknown"),
        (edited(&system, &also("medcom:UserAuthorizationCode", "184")), "identifier_form"),
        (edited(&system, &also("medcom:UserRole", "Læge")), "identifier_form"),
        (offering(&[token().xml(), token().xml()].concat()), "token_invalid"),
        (offering(&login_assertion(&base64::encode(token().xml().as_bytes()))), "token_kind"),
        (offering(&having("basic", &[&CITIZEN])), "token_kind"),
    ] {
        assert_is(&request, "a request to BST2SOSI", &[rule]);
    }
    let systems_card = request_offering(services_card(DgwsVersion::V1_0_1).xml(), "");
    assert_is(&systems_card, "a request to Sosi2OIOSaml", &["level_mismatch"]);
}

#[test]
fn the_exchanges_that_segl_does_not_offer_are_named_and_get_no_advice_on_cards() {
    let (citizens, cpr) = (having("basic", &[&CITIZEN]), claim(CITIZEN[2].0, CPR));
    let jwt = "<BinarySecurityToken ValueType='urn:ietf:params:oauth:token-type:jwt' xmlns='http://docs.oasis-open.org/\
               wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd'>a.b.c</BinarySecurityToken>";
    let context = unsigned(&as_bearer(token().xml())).edit("cm:bearer", "cm:sender-vouches");
    let login = login_assertion(&base64::encode(token().xml().as_bytes())) + &context;
    assert_is(&request_offering(&citizens, &cpr), "a request to Bst2Idws", &[]);
    assert_is(&request_offering(&citizens, ""), "a request to Bst2Idws", &["element_missing"]);
    assert_is(&request_offering(jwt, &cpr), "a request to JWT2Idws", &[]);
    assert_is(&request_offering(jwt, ""), "a request to JWT2OIOSaml", &[]);
    assert_is(&request_offering(&login, ""), "a request to OIOSaml2Sosi", &[]);

    let response = text(answer(&exchanging(), &sent(&asking(&token()))).unwrap().response());
    let edited = |from, to| signed_envelope(&response.edit(from, to), &RESPONSE_PARTS, &STS_KEY);
    let card = response.part("<saml:Assertion ", "</saml:Assertion>");
    assert_is(&edited(card, &citizens), "a response from Bst2Idws or JWT2Idws", &[]);
    assert_is(
        &edited("https://audience.nspop.dk/dgws", "http://sosi.dk"),
        "a response from OIOSaml2Sosi",
        &[],
    );
}

#[test]
fn a_request_for_an_idws_token_must_claim_its_citizen_and_a_known_ground() {
    let (citizens, cpr) = (having("basic", &[&CITIZEN]), claim(CITIZEN[2].0, CPR));
    let for_other = |value| cpr.clone() + &claim("dk:healthcare:saml:attribute:OnBehalfOf", value);
    let custody = "urn:dk:healthcare:saml:actThrough:ParentalCustody:cprNumberIdentifier:0404140000";
    for (offered, claims, rules) in [
        (&*citizens, for_other(custody), &[][..]),
        (&citizens, for_other("0404140000"), &["value_invalid"]),
        (&citizens, claim(CITIZEN[2].0, "0404140000"), &["cpr_mismatch"]),
        (&citizens, claim(CITIZEN[2].0, "040414"), &["identifier_form"]),
        (&citizens, cpr.clone() + &claim("OnBehalfOf", custody), &["claim_unknown"]),
        (token().xml(), cpr.clone(), &["token_kind"]),
    ] {
        assert_is(&request_offering(offered, &claims), "a request to Bst2Idws", rules);
    }
    let jwt = segl::Token::from_jwt("a.b.c").unwrap();
    let encoded_again = jwt.xml().edit("a.b.c", "YS5iLmM=");
    assert_is(&request_offering(&encoded_again, &cpr), "a request to JWT2Idws", &["token_invalid"]);
}

#[test]
fn a_token_in_place_of_the_card_of_a_call_is_only_refused() {
    let call = request(&call(), &doctors_card(DgwsVersion::V1_0_1));
    let call = call.edit(call.part("<saml:Assertion ", "</saml:Assertion>"), token().xml());
    assert_is(&call, "a request to a service", &["card_invalid"]);
}

#[test]
fn each_real_message_is_named_and_a_good_one_is_clean() {
    let Some(corpus) = Corpus::open() else { return };
    let (cross_border, changed) = ("a request to DKNCPBST2EHDSIIdws", "signature_invalid");
    // `Some` is for a file that was indented, and says whether its texts were too.
    for (file, rule, title, rules) in [
        (
            "bootstrap-token/2017-nemlogin-employee-sha256",
            None,
            "a bootstrap token",
            &["audience_unknown", "profile_unknown"][..],
        ),
        ("bootstrap-token/2020-example-oioh3", None, "a bootstrap token", &[changed]),
        ("bootstrap-token/2022-test-idp-citizen", None, "a bootstrap token", &["profile_unknown"]),
        ("exchange-request/2015-nemlogin-wstrust-dotnet", None, "a WS-Trust 1.3 request without ActAs", &[]),
        ("exchange-request/2025-bootstrap-to-idws-a", None, cross_border, &[]),
        ("exchange-request/2025-bootstrap-to-idws-c", None, cross_border, &[]),
        ("exchange-request/2025-bootstrap-to-idws-edited", None, cross_border, &[changed, changed]),
        ("exchange-request/2025-bst2sosi-oioh3", Some(Rule::W2), "a request to BST2SOSI", &[]),
        (
            "exchange-response/2020-idcard-to-encrypted-oiosaml",
            Some(Rule::W1),
            "a response from Sosi2OIOSaml",
            &[],
        ),
        ("exchange-response/2022-bst2sosi-oioh3", Some(Rule::W1), "a response from BST2SOSI", &[]),
        (
            "exchange-response/2025-idws-token-sha256",
            Some(Rule::W2),
            "a response from DKNCPBST2EHDSIIdws",
            &[],
        ),
        ("fault/2012-example-exchange-fault", None, "a token service's fault", &[]),
        ("idws/2015-liberty-response", Some(Rule::W1), "the answer to an IDWS call", &[]),
        ("idws/2018-xua-request", Some(Rule::W3), "an IDWS call", &[]),
        ("idws/2018-xua-response", Some(Rule::W2), "the answer to an IDWS call", &[]),
        ("idws/2025-fmk-request-str-transform", Some(Rule::W1), "an IDWS call", &[changed]),
        ("oiosaml/2012-nemlogin-employee-oces1", Some(Rule::W1), "an OIOSAML login assertion", &[]),
        ("oiosaml/2017-nemlogin-employee-sha1", None, "an OIOSAML login assertion", &[]),
        ("sts-request/2020-idcard-to-oiosaml", Some(Rule::W1), "a request to Sosi2OIOSaml", &[]),
        ("sts-request/2020-user-card-moces", Some(Rule::W1), "a login request", &[]),
    ] {
        let file = format!("{file}.xml");
        let stored = String::from_utf8(corpus.read(&file)).unwrap();
        let message = rule.map_or(stored.clone(), |rule| rule.restore(&stored));
        assert_is(&message, title, rules);
        let is_indented = lint(&stored).iter().any(|finding| finding.message().contains("probably indented"));
        assert!(is_indented || rule.is_none(), "{file}");
    }
    let issued = segl::Token::parse(&corpus.read("exchange-response/2025-idws-token-sha256.xml")).unwrap();
    assert_eq!(kind(issued.xml().into()).unwrap().title(), "an IDWS token");
}
