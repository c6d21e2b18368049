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
        serde_json::json!({"file": "good.xml", "kind": "id_card", "ok": true, "findings": []})
    );
    let finding = &lines[1]["findings"][1];
    assert_eq!(format!("{} {} {}", finding["rule"], finding["line"], finding["column"]), "\"name_form\" 2 3");
    folder.run("segl lint missing.xml").expect(2);
}
