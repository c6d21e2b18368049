use std::fs;
use std::sync::Arc;

use segl::{Error, ErrorCode, Instant};
use segl_host::config::ConfigFile;
use segl_host::http::HttpClient;
use segl_services::platform::registers::{
    Authorisation, AuthorisationRegister, CacheHmacKey, CprRegister, Kind, Lookup, NameRegister, Register,
    UuidRegister,
};
use segl_services::platform::reload::Trigger;
use segl_services::platform::store::SqliteStore;
use serde_json::json;
use tempfile::{TempDir, tempdir};

use crate::back_end::BackEnd;

const CPR: &str = "0101010000";
const UUID: &str = "00798849-effe-4733-bcc4-670093830511";
const DOCTOR: &str = r#"{"authorisation_code": "00AB1", "role": "7170"}"#;

fn at(second: i64) -> Instant {
    Instant::from_unix_seconds(1_900_000_000 + second)
}

fn open<K: Kind>(folder: &TempDir, settings: &str) -> Result<Register<K>, Error> {
    let file = ConfigFile::from_text(folder.path().join("sts.toml"), settings);
    let store = Arc::new(SqliteStore::open(&folder.path().join("store.db"))?);
    let http = HttpClient::builder().no_proxy().without_system_roots().build()?;
    Register::open(&file.parse()?, &file, &http, store, &CacheHmacKey::random()?, None)
}

fn from_csv<K: Kind>(folder: &TempDir, bytes: impl AsRef<[u8]>) -> Result<Register<K>, Error> {
    fs::write(folder.path().join("list.csv"), bytes).unwrap();
    open(folder, "file = 'list.csv'")
}

fn held(answer: Lookup<Authorisation>) -> Vec<String> {
    answer
        .entries
        .iter()
        .map(|entry| format!("{} {}", entry.authorisation_code.as_ref().unwrap(), entry.role))
        .collect()
}

#[test]
fn a_list_reads_the_same_however_it_was_saved() {
    let folder = tempdir().unwrap();
    let clean =
        "cpr,authorisation_code,role\n0101010000,00AB1,7170\n0101010000,00CD2,5433\n0202020000,00EF3,7170\n";
    let utf16 =
        format!("\u{feff}{}", clean.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved: [Vec<u8>; 6] = [
        clean.into(),
        utf16,
        format!("\u{feff}sep=;\r\n{}", clean.replace(',', ";").replace('\n', "\r\n")).into(),
        format!("{clean}\n# and the same again\n{clean}").into(),
        b"L\xe6ger, \"2031;;;;\r\n;;;;\r\n;Navn;Rolle;CPR-nr.;Autorisations ID\r\n;\"S\xf8rensen;\r\n\xc5se\";7170;010101-0000;00ab1\r\n\
          ;;;;\r\n;;5433\xa0; 010101 0000 ;00CD2;;"
            .into(),
        "CPR, Authorisation code, Role\r=\"0101010000\", \"00AB1\", 7170\r'0101010000, 00CD2, 5433".into(),
    ];
    for (index, bytes) in saved.iter().enumerate() {
        let register = from_csv::<AuthorisationRegister>(&folder, bytes).unwrap();
        assert_eq!(held(register.cached(CPR, at(0)).unwrap()), ["00AB1 7170", "00CD2 5433"], "file {index}");
        assert!(register.cached("0303030000", at(0)).unwrap().entries.is_empty());
    }
}

#[test]
fn a_damaged_list_is_refused_with_line_and_cause_but_without_the_value() {
    let folder = tempdir().unwrap();
    let under_header = |rows: &str| format!("Title\ncpr;authorisation_code;role;note\n\n{rows}\n");
    for (text, cause) in [
        (under_header("101010000;00AB1;7170"), "line 4: column cpr: the CPR number has nine digits"),
        (under_header("1,01E+08;00AB1;7170"), "line 4: column cpr"),
        (under_header("0101010000;123;7170"), "column authorisation_code: an authorisation code is five"),
        (
            under_header("0101010000;;7170"),
            "column authorisation_code: it is empty, and only a national role",
        ),
        (under_header("0101010000;00AB1;#N/A"), "column role: it holds a spreadsheet's error value"),
        (under_header("0101010000;00AB1;7.17E+03"), "column role: an education code is four digits"),
        (under_header("0101010000;00AB1;7.170"), "column role: an education code is four digits"),
        (
            under_header("0101010000;00AB1;7170;\"two\nlines\"\n0101010000;00AB1"),
            "line 6: column role: it is empty",
        ),
        (under_header("0101010000;00AB1;7170;a;b"), "more cells than the header"),
        (under_header("0101010000;00AB1;7170;\"open\n0202020000;00CD2;7170"), "line 4: a quotation mark"),
        (under_header("role;cpr;authorisation_code"), "a second header"),
        ("cpr;CPR-nr;authorisation_code;role".into(), "two columns could be cpr"),
        ("0101010000;00AB1;7170".into(), "start the file with the line cpr;authorisation_code;role"),
        ("PK\u{3}\u{4}".into(), "save it as CSV"),
    ] {
        let message = from_csv::<AuthorisationRegister>(&folder, &text).err().expect(cause).to_string();
        assert!(message.contains(cause) && !message.contains("101010000"), "{message}");
    }
    for (rows, cause) in [
        ("UI:DK-E:G:a;0101010000\nUI:DK-E:G:A;0202020000", "line 3: column cpr: an earlier row"),
        ("5f3a09c1;0101010000", "not the certificate's own serial number"),
    ] {
        let error =
            from_csv::<CprRegister>(&folder, format!("subject_serial;cpr\n{rows}")).err().expect(cause);
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_uuid_is_found_however_it_was_typed_and_has_one_number() {
    let folder = tempdir().unwrap();
    let asked = format!("urn:uuid:{UUID}");
    for typed in [UUID, &asked, &format!("{{{}}}", UUID.to_uppercase())] {
        let register =
            from_csv::<UuidRegister>(&folder, format!("CPR-nr;UUID\n010101-0000;{typed}\n")).unwrap();
        assert_eq!(register.cached(&asked, at(0)).unwrap().entries[0].cpr, CPR);
    }
    for (rows, cause) in [
        (format!("{UUID};{CPR}\n{asked};0202020000"), "line 3: column cpr: an earlier row gives this UUID"),
        (format!("{};{CPR}", &UUID[2..]), "line 2: column uuid: a UUID must be five groups"),
    ] {
        let error = from_csv::<UuidRegister>(&folder, format!("uuid;cpr\n{rows}")).err().expect(cause);
        assert!(error.message().contains(cause) && !error.message().contains("effe"), "{error}");
    }
}

#[test]
fn names_come_from_a_file_or_a_back_end_without_their_padding() {
    let folder = tempdir().unwrap();
    let back_end = BackEnd::holding(r#"{"given_name": "Åse  Marie ", "surname": "Sørensen"}"#);
    for register in [
        from_csv::<NameRegister>(&folder, b"Efternavn;Fornavn;CPR\nS\xf8rensen;\xc5se  Marie;010101-0000\n"),
        open(&folder, &format!("url = '{}'", back_end.url())),
    ] {
        let names = register.unwrap().query(CPR, at(0)).unwrap().entries.remove(0);
        assert_eq!([names.given_name, names.surname], ["Åse Marie", "Sørensen"]);
    }
    assert_eq!(back_end.last_request(), json!({"version": 1, "register": "names", "cpr": CPR}));
    for (rows, cause) in [
        (
            "0101010000;Åse;Berg\n010101-0000;Åse;Holm",
            "line 3: an earlier row gives this person another name",
        ),
        ("0101010000;Åse;", "column surname: it is empty"),
        ("0101010000;\u{fffd}se;Berg", "column given_name: the name has a character that was lost"),
    ] {
        let error =
            from_csv::<NameRegister>(&folder, format!("cpr;given_name;surname\n{rows}")).err().expect(cause);
        assert!(error.message().contains(cause) && !error.message().contains("Berg"), "{error}");
    }
}

#[test]
fn a_row_that_begins_with_a_failed_formula_is_not_taken_for_a_comment() {
    let folder = tempdir().unwrap();
    let read = |first: &str| {
        let list = format!("cpr;authorisation_code;role\n{first};00AB1;7170\n");
        from_csv::<AuthorisationRegister>(&folder, list).err().map(|error| error.to_string())
    };
    for value in
        "#DIV/0! #N/A #NAME? #REF! #GETTING_DATA #I/T #VÆRDI! #NAVN? #DIVISION/0! #OVERLØB!".split(' ')
    {
        assert!(
            read(value).expect(value).contains("line 2: the row begins with a spreadsheet's error value")
        );
    }
    for comment in ["#", "####", "# N/A", "#0101010000", "#Left in May!", "#TODO", "#CVR:22222222-RID:1"] {
        assert_eq!(read(comment), None);
    }
}

#[test]
fn a_changed_list_is_taken_into_use_and_a_broken_one_is_not() {
    let folder = tempdir().unwrap();
    let list = |cpr: &str| format!("subject_serial;cpr\nCVR:22222222-RID:1;{cpr}");
    let register = from_csv::<CprRegister>(&folder, list(CPR)).unwrap();
    for (cpr, loads) in [("0202020000", true), ("0303", false)] {
        fs::write(folder.path().join("list.csv"), list(cpr)).unwrap();
        assert_eq!(register.reload_on(Trigger::Signal), loads);
        assert_eq!(register.query("CVR:22222222-RID:1", at(0)).unwrap().entries[0].cpr, "0202020000");
    }
}

/// Whether the one authorisation counts at `time`, with these further columns and cells.
fn counts(headings: &str, cells: &str, time: &str) -> bool {
    let list = format!("cpr;authorisation_code;role;{headings}\n{CPR};00AB1;7170;{cells}\n");
    let folder = tempdir().unwrap();
    let register = from_csv::<AuthorisationRegister>(&folder, list).unwrap();
    !register.cached(CPR, time.parse().unwrap()).unwrap().entries.is_empty()
}

#[test]
fn an_authorisation_counts_only_if_each_status_says_so() {
    let now = "2031-03-04T10:00:00Z";
    for heading in ["status", "Autorisation gyldig", "autorisationGyldig", "Autorisationsstatus"] {
        for valid in ["1", "Ja", "GYLDIG", "aktiv", "SAND", ""] {
            assert!(counts(heading, valid, now), "{heading}: {valid}");
        }
        for other in ["0", "Nej", "Ugyldig", "Ikke gyldig", "Frataget", "Under behandling", "#I/T"] {
            assert!(!counts(heading, other, now), "{heading}: {other}");
        }
    }
    assert!(!counts("status;gyldig", "aktiv;nej", now));
    assert!(!counts("status;slutdato", "ugyldig;2999-12-31", now));
    assert!(counts("status;note", "aktiv;nej", now));
}

#[test]
fn an_authorisation_counts_through_its_last_day_in_denmark() {
    for (end, last, lapsed) in [
        ("2031-03-24", "2031-03-24T22:59:59Z", "2031-03-24T23:00:00Z"),
        ("24-07-2031", "2031-07-24T21:59:59Z", "2031-07-24T22:00:00Z"),
        ("4.3.2031", "2031-03-04T22:59:59Z", "2031-03-04T23:00:00Z"),
        ("20310324", "2031-03-24T22:59:59Z", "2031-03-24T23:00:00Z"),
        ("24/03/2031", "2031-03-24T22:59:59Z", "2031-03-24T23:00:00Z"),
        ("3/24/2031", "2031-03-24T22:59:59Z", "2031-03-24T23:00:00Z"),
        ("2031-03-24 00:00:00.0", "2031-03-23T22:59:59Z", "2031-03-23T23:00:00Z"),
        ("24-03-2031 09:30", "2031-03-24T08:29:59Z", "2031-03-24T08:30:00Z"),
        ("2031-03-24T09:30:00Z", "2031-03-24T09:29:59Z", "2031-03-24T09:30:00Z"),
        // With slashes either number can be the month, so the earlier day holds.
        ("03/04/2031", "2031-03-04T22:59:59Z", "2031-03-04T23:00:00Z"),
        ("04/03/2031", "2031-03-04T22:59:59Z", "2031-03-04T23:00:00Z"),
    ] {
        assert!(counts("ValidTo", end, last) && !counts("Slutdato", end, lapsed), "{end}");
    }
    let now = "2031-03-04T10:00:00Z";
    for open in ["", "NULL", "2999-12-31 00:00:00", "9999-12-31", "31-12-9999"] {
        assert!(counts("end_date", open, now), "{open}");
    }
    for unreadable in
        ["31-12-35", "47930", "2035-02-30", "12-31-2035", "snart", "2035", "2035121", "æøåæøåæø"]
    {
        assert!(!counts("end_date", unreadable, now), "{unreadable}");
    }
}

#[test]
fn a_later_header_may_bring_its_own_status_column() {
    let folder = tempdir().unwrap();
    let list = format!(
        "cpr;authorisation_code;role;note\n{CPR};00AB1;7170;nej\ncpr;authorisation_code;role;gyldig\n{CPR};00CD2;7170;nej\n"
    );
    let register = from_csv::<AuthorisationRegister>(&folder, list).unwrap();
    assert_eq!(held(register.cached(CPR, at(0)).unwrap()), ["00AB1 7170"]);
}

#[test]
fn a_back_ends_authorisation_lapses_also_in_the_cache() {
    let entries = json!([
        {"authorisation_code": "00AB1", "role": "7170", "status": true, "end_date": at(30).to_string()},
        {"authorisation_code": "00CD2", "role": "7170", "autorisationGyldig": 1, "end_date": null},
        {"authorisation_code": "00EF3", "role": "7170", "status": "revoked"},
        {"authorisation_code": "00GH4", "role": "7170", "autorisationGyldig": "0"},
        {"authorisation_code": "00JK5", "role": "7170", "status": {"code": 1}},
        {"authorisation_code": "00LM6", "role": "7170", "validTo": "2020-01-01"},
    ]);
    let (folder, back_end) =
        (tempdir().unwrap(), BackEnd::holding(entries.to_string().trim_matches(['[', ']'])));
    let settings = format!("url = '{}'\nfallback = '1h'", back_end.url());
    let register = open::<AuthorisationRegister>(&folder, &settings).unwrap();
    assert_eq!(held(register.query(CPR, at(0)).unwrap()), ["00AB1 7170", "00CD2 7170"]);
    assert_eq!(held(register.cached(CPR, at(29)).unwrap()), ["00AB1 7170", "00CD2 7170"]);
    assert_eq!(held(register.cached(CPR, at(30)).unwrap()), ["00CD2 7170"]);
    assert_eq!(held(register.fallback(CPR, at(100)).unwrap()), ["00CD2 7170"]);
}

#[test]
fn a_back_ends_answer_is_cached_briefly_and_kept_for_when_it_is_down() {
    let (folder, back_end) = (tempdir().unwrap(), BackEnd::holding(DOCTOR));
    let settings = format!("url = '{}'\nfallback = '1h'", back_end.url());
    let register = open::<AuthorisationRegister>(&folder, &settings).unwrap();
    assert!(register.cached(CPR, at(0)).is_none());
    assert_eq!(held(register.query(CPR, at(0)).unwrap()), ["00AB1 7170"]);
    assert_eq!(back_end.last_request(), json!({"version": 1, "register": "authorisations", "cpr": CPR}));

    let time = |answer: Option<Lookup<_>>| answer.map(|answer| answer.at);
    assert_eq!([59, 60].map(|now| time(register.cached(CPR, at(now)))), [Some(at(0)), None]);
    assert_eq!([3599, 3600].map(|now| time(register.fallback(CPR, at(now)))), [Some(at(0)), None]);
    assert!(register.cached("0202020000", at(1)).is_none());
    assert_eq!(back_end.requests(), 1);

    back_end.holds("");
    assert!(register.query(CPR, at(100)).unwrap().entries.is_empty());
    assert!(register.fallback(CPR, at(200)).unwrap().entries.is_empty(), "what was withdrawn stays so");
}

#[test]
fn an_answer_that_was_changed_or_moved_in_the_store_is_not_used() {
    let (folder, back_end) = (tempdir().unwrap(), BackEnd::holding(DOCTOR));
    let settings = format!("url = '{}'\nfallback = '1h'", back_end.url());
    let register = open::<AuthorisationRegister>(&folder, &settings).unwrap();
    let store = rusqlite::Connection::open(folder.path().join("store.db")).unwrap();
    let stored = |cpr| -> Vec<u8> {
        store.execute("DELETE FROM entries", []).unwrap();
        register.query(cpr, at(0)).unwrap();
        store.query_row("SELECT value FROM entries", [], |row| row.get(0)).unwrap()
    };
    let (anothers, own) = (stored("0202020000"), stored(CPR));
    let changed = |old: &str, new: &str| {
        let place = own.windows(old.len()).rposition(|found| found == old.as_bytes()).unwrap();
        [&own[..place], new.as_bytes(), &own[place + old.len()..]].concat()
    };
    let is_used = |value: &[u8]| {
        store.execute("UPDATE entries SET value = ?", [value]).unwrap();
        [register.cached(CPR, at(2)), register.fallback(CPR, at(2))].map(|answer| answer.is_some())
    };
    for planted in [changed("7170", "5433"), changed("1900000000", "1900000001"), anothers, Vec::new()] {
        assert_eq!(is_used(&planted), [false; 2]);
    }
    assert_eq!(is_used(&own), [true; 2]);
}

#[test]
fn anything_but_a_proper_answer_means_unavailable() {
    let (folder, back_end) = (tempdir().unwrap(), BackEnd::holding(""));
    let register = open::<CprRegister>(&folder, &format!("url = '{}'", back_end.url())).unwrap();
    for (status, body, cause) in [
        (404, r#"{"version": 1, "entries": []}"#, "HTTP status 404"),
        (200, "<html>Log in</html>", "not JSON"),
        (200, r#"{"version": 1}"#, "not JSON"),
        (200, r#"{"version": 1, "entries": [{"cpr": 101010000}]}"#, "wrong form"),
        (200, r#"{"version": 1, "entries": [{"cpr": "101010000"}]}"#, "wrong form"),
        (200, r#"{"version": 1, "entries": [{"cpr": "0101010000"}, {"cpr": "0202020000"}]}"#, "several"),
        (200, r#"{"version": 2, "entries": []}"#, "version 2"),
    ] {
        back_end.answers(status, body);
        let error = register.query("CVR:22222222-RID:1", at(0)).err().expect(cause);
        assert_eq!(error.code(), ErrorCode::RegisterUnavailable);
        assert!(error.message().contains(cause) && !error.message().contains("101010000"), "{error}");
    }

    back_end.hangs(true);
    let hasty =
        open::<CprRegister>(&folder, &format!("url = '{}'\ntimeout = '200ms'", back_end.url())).unwrap();
    assert!(hasty.query("CVR:22222222-RID:1", at(0)).err().unwrap().message().contains("timed out"));
}
