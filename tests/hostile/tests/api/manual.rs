use std::path::Path;

/// The page links each defence to a test as ``[`name`](../path/file.rs)``.
#[test]
fn every_test_that_the_security_page_names_exists() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let page = std::fs::read_to_string(docs.join("security.md")).unwrap();
    let links = page.split("[`").skip(1).filter_map(|rest| rest.split_once(')')?.0.split_once("`]("));
    let tests = Vec::from_iter(links.filter(|(_, file)| file.ends_with(".rs") || file.ends_with(".java")));
    assert!(tests.len() > 40, "{}", tests.len());
    for (name, file) in tests {
        let source = std::fs::read_to_string(docs.join(file)).unwrap_or_default();
        let (keyword, marker) = if file.ends_with(".rs") { ("fn", "#[test]") } else { ("void", "Test") };
        let before = source
            .split_once(&format!("{keyword} {name}("))
            .unwrap_or_else(|| panic!("{file} lacks {name}"))
            .0;
        let heading = before.rsplit("\n\n").next().unwrap();
        assert!(heading.contains(marker) && !heading.contains("#[ignore"), "{name} is not a test that runs");
    }
}
