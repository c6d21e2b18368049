//! Attributes without a value, in cards that the STS did sign.

use segl::ErrorCode::CardInvalid;

use super::kit::*;

/// The attribute `name` in each way of being empty.
fn empty(name: &str) -> [String; 6] {
    let holding = |content: &str| format!("<saml:Attribute Name=\"{name}\">{content}</saml:Attribute>");
    [
        format!("<saml:Attribute Name=\"{name}\"/>"),
        holding("\n  <!-- null -->"),
        holding("<saml:AttributeValue/>"),
        holding(
            "<saml:AttributeValue xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" xsi:nil=\"true\"/>",
        ),
        attribute(name, " &#13;\n"),
        attribute(name, "<!-- null -->"),
    ]
}

/// `card` with `element` as its attribute `name`, which belongs in `statement`.
fn with(card: &str, statement: &str, name: &str, element: &str) -> String {
    let start = format!("<saml:Attribute Name=\"{name}\"");
    if card.contains(&start) {
        return card.edit(card.part(&start, "</saml:Attribute>"), element);
    }
    let tag = format!("<saml:AttributeStatement id=\"{statement}\">");
    card.edit(&tag, &format!("{tag}{element}"))
}

#[test]
fn an_optional_attribute_that_is_empty_is_absent() {
    let optional = [
        ("IDCardData", "sosi:OCESCertHash"),
        ("UserLog", "medcom:UserEmailAddress"),
        ("UserLog", "medcom:UserRole"),
        ("UserLog", "medcom:UserAuthorizationCode"),
        ("UserLog", "medcom:UserOccupation"),
        ("SystemLog", "x:Ward"),
    ];
    let card = |element: &dyn Fn(&str) -> String| {
        let edit =
            |card: String, &(statement, name): &(&str, &str)| with(&card, statement, name, &element(name));
        sign(&optional.iter().fold(template(), edit))
    };
    let without = card(&|_| String::new());
    for way in 0..empty("").len() {
        let emptied = card(&|name| empty(name)[way].clone());
        assert_eq!(values(&accepted(&emptied)), values(&accepted(&without)));
        assert!(optional.iter().all(|(_, name)| accepted(&emptied).attribute(name).is_none()));
        // A strict provider refuses what lint finds.
        let is_about_value = |found: &segl::Finding| found.message().contains("saml:AttributeValue");
        assert!(segl::lint(&emptied).iter().filter(|found| is_about_value(found)).count() >= optional.len());
    }
}

#[test]
fn what_a_card_needs_is_not_given_by_an_attribute_without_a_value() {
    for (statement, name) in [
        ("IDCardData", "sosi:IDCardID"),
        ("IDCardData", "sosi:IDCardVersion"),
        ("IDCardData", "sosi:IDCardType"),
        ("IDCardData", "sosi:AuthenticationLevel"),
        ("UserLog", "medcom:UserCivilRegistrationNumber"),
        ("UserLog", "medcom:UserGivenName"),
        ("UserLog", "medcom:UserSurName"),
        ("SystemLog", "medcom:ITSystemName"),
        ("SystemLog", "medcom:CareProviderID"),
        ("SystemLog", "medcom:CareProviderName"),
    ] {
        refused(verify(&sign(&with(&template(), statement, name, &empty(name)[0]))), CardInvalid);
    }
}

#[test]
fn an_empty_attribute_does_not_let_another_be_said_again() {
    for name in ["medcom:UserRole", "x:Ward"] {
        let (absent, stated) = (&empty(name)[0], &attribute(name, "7170"));
        for twice in [format!("{absent}{stated}"), format!("{stated}{absent}"), absent.repeat(2)] {
            let message = refused(verify(&sign(&with(&template(), "UserLog", name, &twice))), CardInvalid);
            assert!(message.contains("twice"), "{message}");
        }
    }
}

#[test]
fn text_outside_an_attribute_value_is_not_taken_for_nothing() {
    let misplaced = "<saml:Attribute Name=\"medcom:UserRole\">7170</saml:Attribute>";
    refused(verify(&sign(&with(&template(), "UserLog", "medcom:UserRole", misplaced))), CardInvalid);
}
