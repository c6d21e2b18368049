//! Messages that other DGWS libraries wrote, each sent at its own time to the receiver that `manifest.tsv` names.

mod receivers;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use receivers::Site;
use segl::Instant;

/// A row of the manifest.
struct Row {
    file: String,
    message: String,
    at: Instant,
    sent_to: String,
    must_give: String,
    note: String,
}

fn read_manifest(folder: &Path) -> Vec<Row> {
    let manifest = fs::read_to_string(folder.join("manifest.tsv")).unwrap();
    let mut lines = manifest.lines().map(|line| Vec::from_iter(line.split('\t')));
    let header = lines.next().unwrap();
    let row = |cells: Vec<&str>| {
        let cell = |name| cells[header.iter().position(|&column| column == name).unwrap()].to_owned();
        Row {
            message: fs::read_to_string(folder.join(cell("file"))).unwrap(),
            file: cell("file"),
            at: cell("at").parse().unwrap(),
            sent_to: cell("sent_to"),
            must_give: cell("must_give"),
            note: cell("note"),
        }
    };
    lines.map(row).collect()
}

/// The messages in each library's folder, but for Segl's own requests.
fn captured_files(folder: &Path) -> BTreeSet<String> {
    let entries = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries(folder).filter(|path| path.is_dir()).flat_map(|library| entries(&library));
    let names = files.map(|path| path.strip_prefix(folder).unwrap().to_string_lossy().replace('\\', "/"));
    names.filter(|name| !name.ends_with(".segl-request.xml")).collect()
}

#[test]
fn every_message_of_another_library_gives_what_the_manifest_says() {
    let Some(shared) = segl_testpki::shared_folder() else { return };
    let mut rows = read_manifest(&shared.join("peers"));
    rows.sort_by_key(|row| row.at);
    let site = Site::start(&shared, rows[0].at);

    let (mut sent, mut failures) = (BTreeSet::new(), Vec::new());
    for row in &rows {
        site.clock.set(row.at);
        // Each receiver gives all the true descriptions of its answer, in the manifest's words.
        let gave = match &*row.sent_to {
            path if path.starts_with("/sts/") => site.sts(row),
            path if path.starts_with("/services/") => site.test_centre(row),
            // A gateway remembers logins, so each row has its own.
            path if path.starts_with("/sosigw/") => Site::start(&shared, row.at).gateway(row),
            "Segl's client" => site.client(row),
            other => panic!("{}: there is no receiver {other}", row.file),
        };
        if !gave.contains(&row.must_give) {
            failures.push(format!("{} must give `{}`, and gave {gave:?}", row.file, row.must_give));
        }
        sent.insert(row.file.clone());
    }
    assert!(failures.is_empty(), "{} of {} rows:\n{}", failures.len(), rows.len(), failures.join("\n"));
    assert_eq!(sent, captured_files(&shared.join("peers")));
}
