//! `segl audit`, on a log that the first release has archived twice.

use std::fs;
use std::path::Path;

use crate::support::Folder;

const HEAD: &str = "7:0c91927f6ceb22175f5aefe555b469f8fffd4729616f85513f3922a151ebf09e";
const ARCHIVED: &str = "5:3a7e7dbb0ef09a2653f1847a05637c9aea7d13b7b057f3598ed9630771f17e4c";

#[test]
fn verify_says_where_the_oldest_records_went_or_that_nothing_accounts_for_them() {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/released/archives/1");
    let folder = Folder::new();
    for name in ["first.db", "second.db", "log.db"] {
        folder.write(name, fs::read(sample.join(name)).unwrap());
    }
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
