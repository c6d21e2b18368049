//! `segl lint`

use crate::support::Folder;

#[test]
fn findings_are_listed_with_their_places_as_text_or_json() {
    let folder = Folder::with_federation();
    folder.write("good.xml", folder.card());
    folder.write("bad.xml", folder.card().replace("<saml:Issuer>", "\n  <saml:Issuer>a "));
    folder.run("segl lint good.xml").expect(0).says("good.xml: no findings");
    let ran = folder.run("segl lint good.xml bad.xml").expect(1);
    ran.says("bad.xml:1:1: signature_invalid: ").says("bad.xml:2:3: name_form: saml:Issuer");

    let printed = folder.run("segl lint --json good.xml bad.xml").expect(1).stdout;
    let lines: Vec<serde_json::Value> = printed.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(
        lines[0],
        serde_json::json!({"file": "good.xml", "kind": "id_card", "ok": true, "findings": [], "warnings": []})
    );
    let finding = &lines[1]["findings"][1];
    assert_eq!(format!("{} {} {}", finding["rule"], finding["line"], finding["column"]), "\"name_form\" 2 3");
    folder.run("segl lint missing.xml").expect(2);
}

#[test]
fn a_warning_is_shown_and_is_no_finding() {
    let folder = Folder::with_federation();
    let user = segl::User::new("0101010000", "Åse", "Sørensen").unwrap();
    let draft =
        segl::CardDraft::for_user(user, segl::ItSystem::new("Journal", "22222222", "Lægehuset").unwrap());
    folder
        .write("card.xml", draft.without_credentials("2031-03-04T10:00:00Z".parse().unwrap()).unwrap().xml());
    folder
        .run("segl lint card.xml")
        .expect(0)
        .says("card.xml:1:1: warning: role_missing: ")
        .says("no findings");
}
