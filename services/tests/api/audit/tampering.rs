//! Edits of what the hashes do not cover: indexes, views, triggers and the table of claims.

use super::*;

#[test]
fn a_doctored_index_hides_nothing_and_fails_the_check() {
    let (_folder, path) = log_of_five();
    let index = "CREATE INDEX quick ON records (number, time_ms, event, fields, hash)";
    edit(
        &path,
        &format!(
            "{index} WHERE number != 3; ANALYZE; UPDATE sqlite_stat1 SET stat = '1 1 1 1 1 1 sz=2' WHERE idx = 'quick';
             PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = '{index}' WHERE name = 'quick';"
        ),
    );
    assert_eq!(seconds(&[&path], &Filter::default()), [1, 2, 3, 4, 5]);
    assert!(breakage(&[&path], &[]).contains("index quick"));

    edit(&path, "REINDEX");
    Trail::open([&path]).unwrap().check(&[]).expect("an honest index does no harm");
}

#[test]
fn a_doctored_index_by_time_hides_nothing_from_a_search_by_time() {
    let (_folder, path) = log_of_five();
    let index = "CREATE INDEX by_time ON records (time_ms)";
    edit(
        &path,
        &format!(
            "{index} WHERE number != 3;
             PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = '{index}' WHERE name = 'by_time';"
        ),
    );
    assert_eq!(seconds(&[&path], &Filter::default().from(at(2)).before(at(5))), [2, 3, 4]);
    assert!(breakage(&[&path], &[]).contains("index by_time"));
}

#[test]
fn a_changed_schema_fails_the_check_and_stops_the_writer() {
    for sql in [
        "CREATE TRIGGER drop_it BEFORE INSERT ON records BEGIN SELECT RAISE(IGNORE); END",
        "ALTER TABLE records RENAME TO kept; CREATE VIEW records AS SELECT * FROM kept",
        "ALTER TABLE records ADD COLUMN cpr TEXT AS (fields ->> 'cpr')",
        "PRAGMA writable_schema = ON;
         UPDATE sqlite_schema SET sql = replace(sql, 'event TEXT', 'event TEXT COLLATE NOCASE')",
    ] {
        let (_folder, path) = log_of_five();
        let log = AuditLog::open(&path).unwrap();
        edit(&path, sql);
        assert!(breakage(&[&path], &[]).contains("schema"), "{sql}");
        assert!(log.append(Entry::new(at(6), "card_issued")).wait().is_err(), "{sql}");
    }
}

#[test]
fn a_value_whose_type_was_changed_is_found_and_fails_the_check() {
    let (_folder, path) = log_of_five();
    let retype = |from, to| {
        edit(
            &path,
            &format!(
                "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = replace(sql, '{from}', '{to}')"
            ),
        );
    };
    retype("event TEXT", "event ANY");
    edit(&path, "UPDATE records SET event = CAST(event AS BLOB) WHERE number = 3");
    retype("event ANY", "event TEXT");
    assert_eq!(seconds(&[&path], &Filter::default().event("card_issued")), [1, 2, 3, 4, 5]);
    assert!(breakage(&[&path], &[]).contains("records.event"));
}

#[test]
fn the_chain_alone_says_which_claims_wait() {
    for (sql, is_noticed) in [
        ("UPDATE claims SET fields = json_set(fields, '$.claimed_role', '7170')", true),
        ("INSERT INTO claims VALUES (2, '{}'), (9, '{}')", true),
        ("INSERT INTO claims SELECT number, fields FROM records WHERE number = 6", true),
        ("DELETE FROM claims", false),
    ] {
        let (folder, path) = log_of_five();
        let log = AuditLog::open(&path).unwrap();
        let settle = |claim| log.append(Entry::new(at(9), "claim_rejected").settling(&claim)).wait().unwrap();
        log.append(claim(6, "5166")).wait().unwrap();
        log.append(claim(7, "5433")).wait().unwrap();
        settle(log.claims(None, 1).unwrap().remove(0));
        edit(&path, sql);

        assert_eq!(Trail::open([&path]).unwrap().check(&[]).is_err(), is_noticed, "{sql}");
        assert_eq!(seconds(&[&path], &Filter::default().waiting()), [7], "{sql}");
        if !is_noticed {
            assert_eq!(
                archive(&path, at(99), &folder.path().join("old.db")).unwrap().unwrap().last.number(),
                6
            );
        }
        let [waiting] = &AuditLog::open(&path).unwrap().claims(None, 9).unwrap()[..] else { panic!("{sql}") };
        assert_eq!(waiting.field("claimed_role"), Some("5433"));
        log.append(claim(8, "7170")).wait().unwrap();
        assert_eq!(settle(waiting.clone()), settle(waiting.clone()));
        assert_eq!(seconds(&[&path], &Filter::default().waiting()), [8], "{sql}");
    }
}

#[test]
fn a_claim_whose_record_was_changed_is_not_put_to_the_register() {
    let (_folder, path) = log_of_five();
    let log = AuditLog::open(&path).unwrap();
    log.append(claim(6, "5433")).wait().unwrap();
    log.append(claim(7, "5166")).wait().unwrap();
    for table in ["records", "claims"] {
        edit(&path, &format!("UPDATE {table} SET fields = replace(fields, '5433', '7170')"));
    }
    let [waiting] = &log.claims(None, 9).unwrap()[..] else { panic!("one") };
    assert_eq!(waiting.field("claimed_role"), Some("5166"));
}
