//! The headers of WS-Addressing, HSUID and whitelisting.

use segl::ErrorCode::*;
use segl::{
    Call, DgwsVersion, Endpoint, GatewayCall, GatewayRequest, Hsuid, Limits, Login, Whitelisting, lint,
};

use super::world::*;

const VERSIONS: [&str; 2] =
    ["http://www.w3.org/2005/08/addressing", "http://schemas.xmlsoap.org/ws/2004/08/addressing"];

fn marked(namespace: &str, name: &str) -> String {
    format!(
        "<{name} xmlns='{namespace}' xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' e:mustUnderstand='1' \
         RelationshipType='urn:follows'><Address>https://elsewhere.example/</Address></{name}>"
    )
}

#[test]
fn every_addressing_header_is_understood_by_a_provider_a_token_service_and_a_gateway() {
    let login = Login::new(doctor().sign(&*USER_KEY, now()).unwrap());
    let requests = [
        request(&call(), &issued(&doctor())),
        text(&login.request(STS_URL, now()).unwrap().finish(None).unwrap()),
        text(GatewayCall::log_out(&doctor(), now()).unwrap().message()),
    ];
    for namespace in VERSIONS {
        for name in ["FaultTo", "From", "ReplyTo", "RelatesTo", "Via"] {
            let [call, login, logout] =
                requests.each_ref().map(|it| it.before("</soap:Header>", &marked(namespace, name)));
            let refusals = [
                lenient().verify(&call, now()).err(),
                sts().build().unwrap().check(&login, Endpoint::New, now()).err(),
                GatewayRequest::read_operation((&logout).into(), &Limits::default(), now()).err(),
            ];
            let expected = (name == "Via").then_some(HeaderNotUnderstood);
            assert_eq!(refusals.map(|refusal| refusal.map(|it| it.code())), [expected; 3], "{name}");
        }
    }
}

#[test]
fn fault_to_and_from_must_be_signed_and_do_not_change_where_the_answer_goes() {
    let card = issued(&doctor().version(DgwsVersion::V1_1));
    for header in ["FaultTo", "From"].map(|name| marked(VERSIONS[0], name)) {
        let added = request(&call(), &card).before("</soap:Header>", &header);
        refused(lenient().verify(&added, now()), SignatureMalformed);
        let from_stack = call().insert_into(&card, &added, now()).unwrap();
        for signed in
            [request(&call().header(&header), &card), text(&from_stack.finish(Some(&*SYSTEM_KEY)).unwrap())]
        {
            let fault = lenient().verify(&signed, now()).unwrap().reply().fault("own", "No", now()).unwrap();
            assert!(text(&fault).contains("/anonymous</wsa:To>"));
            refused(lenient().verify(&signed.edit("elsewhere", "moved"), now()), SignatureInvalid);
        }
    }
}

fn refusal(call: Call) -> String {
    refused(call.wrap(&issued(&doctor()), BODY, now()), InvalidArgument)
}

#[test]
fn a_misspelt_name_or_format_is_refused_with_the_right_one() {
    let hsuid = || Hsuid::new("Journal");
    for (wrong, right) in [
        ("usertype", "UserType"),
        ("nsi:OrgUsingId", "OrgUsingID"),
        ("ActingUserCivilRegistrationNumer", "ActingUserCivilRegistrationNumber"),
        ("ResponsibleUserAuthorisationCode", "ResponsibleUserAuthorizationCode"),
        ("AuthorizationCode", "ResponsibleUserAuthorizationCode"),
        ("hsuid:SystemName ", "SystemName"),
    ] {
        let said = refusal(call().hsuid(hsuid().with(wrong, CPR)));
        assert!(
            said.contains(&format!("is it nsi:{right}?")) && said.contains("nsi:ConsentOverride"),
            "{said}"
        );
    }
    let said = refusal(call().hsuid(hsuid().with_format("OrgUsingID", "nsi:skscode", "1")));
    assert!(said.contains("is it nsi:skskode?"));
    let whitelisting = Whitelisting::new("a", "b", "1").with_organisation_id("medcom:skskode", "1");
    assert!(refusal(call().whitelisting(whitelisting)).contains("is it medcom:skscode?"));

    let card = issued(&doctor());
    let envelope =
        request(&call().hsuid(hsuid().with("UserType", "x")), &card).edit("UserType\"", "UserTyp\"");
    assert!(refused(call().insert_into(&card, &envelope, now()), InvalidArgument).contains("nsi:UserType"));
}

#[test]
fn a_name_of_a_services_own_is_sent() {
    for name in ["Note", "OrgUsingName", "ActingUserGivenName", "ActingUserAuthorizationCode"] {
        let sent = request(&call().hsuid(Hsuid::new("Journal").with(name, "x")), &issued(&doctor()));
        assert_eq!(lenient().verify(&sent, now()).unwrap().headers().hsuid().unwrap().get(name), Some("x"));
    }
}

#[test]
fn lint_reports_what_the_schemas_do_not_have() {
    let call = call()
        .hsuid(Hsuid::new("Journal").with("UserType", "x").with_format("OrgUsingID", "nsi:sor", "1"))
        .whitelisting(
            Whitelisting::new("a", "b", "1").with_organisation_id("medcom:sor", "1").with_requested_role("c"),
        );
    let clean = request(&call, &issued(&doctor()));
    assert_eq!(lint(&clean), []);
    for (right, wrong, rule, words) in [
        ("nsi:UserType", "nsi:Usertype", "value_invalid", "nsi:UserType"),
        ("nsi:UserType", "UserType", "value_invalid", "nsi:UserType"),
        ("nsi:sor", "nsi:SOR", "value_invalid", "nsi:sor"),
        ("hsuid:Issuer", "hsuid:Isuer", "element_unknown", "HsuidHeader"),
        ("medcom:sor", "sor", "value_invalid", "medcom:sor"),
        ("sdsd:RequestedRole", "sdsd:RequestRole", "element_unknown", "whitelisting"),
    ] {
        let findings = lint(&clean.replace(right, wrong));
        assert!(
            matches!(&findings[..], [only] if only.rule() == rule && only.message().contains(words)),
            "{findings:?}"
        );
    }
}

#[test]
fn a_name_without_its_prefix_is_refused_in_an_envelope_and_given_one_from_code() {
    let (card, from_code) =
        (issued(&doctor()), call().hsuid(Hsuid::new("Journal").with("UserType", "nsi:Citizen")));
    let bare = request(&from_code, &card).edit("nsi:UserType", "UserType");
    assert!(
        refused(call().insert_into(&card, &bare, now()), InvalidArgument).contains("is it nsi:UserType?")
    );
    let read = segl::Envelope::parse(&bare).unwrap().headers().hsuid().unwrap().clone();
    assert!(request(&call().hsuid(read), &card).contains("nsi:UserType"));
}
