//! `segl audit`, on a log that the first release has archived twice.

use std::fs;
use std::path::Path;

use segl::AuditRecord;
use segl_host::audit::AuditFile;
use segl_services::platform::audit::AuditLog;

use crate::support::{Folder, NOW};

const HEAD: &str = "7:0c91927f6ceb22175f5aefe555b469f8fffd4729616f85513f3922a151ebf09e";
const ARCHIVED: &str = "5:3a7e7dbb0ef09a2653f1847a05637c9aea7d13b7b057f3598ed9630771f17e4c";

fn with_sample() -> Folder {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/archives/1");
    let folder = Folder::new();
    for name in ["first.db", "second.db", "log.db"] {
        folder.write(name, fs::read(sample.join(name)).unwrap());
    }
    folder
}

#[test]
fn verify_says_where_the_oldest_records_went_or_that_nothing_accounts_for_them() {
    let folder = with_sample();
    let verify = |rest: &str| folder.run(&format!("segl audit verify log.db {rest}"));
    verify("").expect(0).says("they may have been deleted");
    verify(&format!("--head {HEAD}")).expect(1).says("records 1 to 5 are missing");
    verify(&format!("--head {HEAD} first.db second.db")).expect(0).says("records: 7");
    verify(&format!("--head {HEAD} --archived {ARCHIVED}")).expect(0);

    folder.run("segl audit archive log.db --before 2100-01-01 --to third.db").expect(0);
    verify(&format!("--head {HEAD}"))
        .expect(0)
        .says("record 8 says that the last of them went to \"third.db\"");
}

#[test]
fn a_filter_that_can_only_be_a_mistake_is_an_error() {
    let folder = with_sample();
    let search = |rest: &str| folder.run(&format!("segl audit search log.db first.db second.db {rest}"));
    search("--event card_isued").expect(2).says("card_issued, card_signed");
    search("--field sytem=Journal").expect(2).says("surname, system");
    search("--field error=card_expird").expect(2).says("card_expired");
    search("--field cpr=020202-0000").expect(2).says("--cpr");
    search("--field cpr=202020000").expect(2).says("--cpr");
    search("--field cvr=DK22222222").expect(2).says("eight digits");
    search("--text 020202-0000").expect(2).says("--cpr");
    search("--cpr 202020000").expect(2).says("leading zero");
    search("--from 2031-03-05 --before 2031-03-04").expect(2).says("swap");
    search("--from 2031-02-30").expect(2).says("write a date");
    search("--from 2031-03-04 --before 2031-03-04").expect(0).says("the next date");
    for absent in
        ["--event users_resealed", "--field error=replay", "--field cpr=0202020000", "--cpr 020202-0000"]
    {
        search(absent).expect(0).says("No record matches");
    }
}

#[test]
fn a_workbook_replaces_no_file() {
    let folder = with_sample();
    let export = |rest: &str| folder.run(&format!("segl audit export log.db {rest}"));
    export("--excel audit.xlsx --event card_isued").expect(2);
    export("--excel audit.xlsx").expect(0).says("records: 2");
    assert!(fs::read(folder.path("audit.xlsx")).unwrap().starts_with(b"PK"));
    export("--excel audit.xlsx").expect(2).says("exists already");
    export("--excel audit.csv").expect(2).says(".xlsx");
}

#[test]
fn one_command_lists_who_saw_a_patient_s_data_in_logs_of_both_kinds() {
    let folder = with_sample();
    let call = |name| {
        let fields = [("cpr", "0101010000"), ("user_name", name), ("patient", "0202020000")];
        AuditRecord::from_fields(NOW.parse().unwrap(), AuditRecord::CALL_ACCEPTED, fields).unwrap()
    };
    AuditFile::open(folder.path("app.jsonl")).unwrap().append(&call("Åse")).unwrap();
    AuditLog::open(&folder.path("guard.db")).unwrap().append((&call("Bo")).into()).wait().unwrap();
    let run = |command: &str| folder.run(&format!("segl audit {command} log.db guard.db app.jsonl"));

    assert_eq!(run("search --patient 020202-0000").expect(0).stdout.lines().count(), 2);
    run("search --patient 010101-0000").expect(0).says("No record matches");
    run("search --patient 202020000").expect(2).says("leading zero");
    run("search --field patient=020202-0000").expect(2).says("use --patient");
    run("verify").expect(0).says("app.jsonl: the chain holds; records: 1");

    let list = run("export --patient 0202020000 --for-citizen").expect(0).says("Åse").says("Bo");
    assert!(!list.says("04.03.2031 kl. 11:00:00").stdout.contains("0101010000"));
    run("export --patient 0202020000 --for-citizen --english").expect(0).says("Number: 2");
    run("export --for-citizen").expect(2).says("--patient");
    run("export --patient 0202020000 --for-citizen --format csv").expect(2);

    folder.write("export.jsonl", run("export").expect(0).stdout);
    run("verify export.jsonl").expect(2).says("which an export lacks");
}
