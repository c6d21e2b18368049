use crate::support::Folder;

#[test]
fn the_demo_goes_as_told_and_its_audit_logs_can_be_searched() {
    let folder = Folder::new();
    let told = folder.run("segl demo --keep day").expect(0).says("steps went as told");
    told.says("[signer_mismatch]").says("posts the same form again. [replay]");
    folder.run("segl demo --keep day").expect(2).says("is not empty");

    let search =
        |rest| folder.run(&format!("segl audit export day/sts-audit.db day/medicine-audit.db {rest}"));
    let events =
        |rest| Vec::from_iter(search(rest).expect(0).json().iter().map(|found| found["event"].clone()));
    let mut nurses = events("--cpr 020202-0000");
    nurses.sort_by_key(ToString::to_string);
    let expected =
        ["call_refused", "card_issued", "claim_rejected", "claim_rejected", "glass_broken", "login_refused"];
    assert_eq!(nurses, expected);
    assert_eq!(events("--text asthma"), ["glass_broken", "claim_confirmed"]);
    folder
        .run("segl audit search day/medicine-audit.db --event glass_broken")
        .expect(0)
        .says("Acute asthma attack");
    assert_eq!(events("--cpr 0404040000"), ["card_issued", "assertion_issued"]);
    assert!(events("--waiting").is_empty());
}
