//! Help, completions and `segl c14n`.

use crate::support::{Folder, run};

#[test]
fn every_command_has_examples_and_completions() {
    let folder = Folder::new();
    let help = folder.run("segl --help").expect(0).stdout;
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|&c| c != "help").collect();
    assert!(commands.contains(&"verify"));
    folder.write("segl.bash", folder.run("segl completions bash").expect(0).stdout);
    folder.run("bash -n segl.bash").expect(0);
    for command in commands {
        folder.run(&format!("segl {command} --help")).expect(0).says(&format!("  segl {command}"));
        assert!(folder.text("segl.bash").contains(&format!("segl,{command})")), "{command}");
    }
}

#[test]
fn c14n_agrees_with_xmllint_and_takes_an_element() {
    let folder = Folder::new();
    folder.write(
        "a.xml",
        "<r xmlns='urn:d' xmlns:a='urn:a' xmlns:b='urn:b'>\r\n<!--c--><a:e z='1' y='&#248;'/></r>",
    );
    for algorithm in ["c14n", "exc-c14n"] {
        let ours =
            folder.run(&format!("segl c14n --algorithm {algorithm}-with-comments a.xml")).expect(0).stdout;
        assert_eq!(ours, folder.run(&format!("xmllint --{algorithm} a.xml")).expect(0).stdout);
        let plain = folder.run(&format!("segl c14n --algorithm {algorithm} a.xml")).expect(0).stdout;
        assert_eq!(plain, ours.replace("<!--c-->", ""));
    }
    let ran = run(folder.command("segl c14n --element {urn:a}e a.xml").args(["--prefixes", "b #default"]));
    assert_eq!(ran.stdout, r#"<a:e xmlns="urn:d" xmlns:a="urn:a" xmlns:b="urn:b" y="ø" z="1"></a:e>"#);
    folder.run("segl c14n --element {urn:b}e a.xml").expect(2).says("no element of that name");
}

#[test]
fn c14n_prints_nothing_of_a_refused_document() {
    let folder = Folder::new();
    folder.write("a.xml", format!("<r>{}</wrong>", "<e/>".repeat(50_000)));
    assert_eq!(folder.run("segl c14n a.xml").expect(1).says("syntax_error").stdout, "");
}

#[test]
fn c14n_prints_all_of_a_form_that_is_much_larger_than_its_document() {
    let folder = Folder::new();
    folder.write("a.xml", format!("<r>{}</r>", ">".repeat(500_000)));
    assert!(folder.run("segl c14n a.xml").expect(0).stdout == format!("<r>{}</r>", "&gt;".repeat(500_000)));
}

#[test]
fn what_is_given_in_place_of_its_file_is_not_repeated() {
    let folder = Folder::with_federation();
    let jwt = "eyJhbGciOiJSUzI1NiJ9.eyJjcHIiOiIwMzAzMDMwMDAwIn0.c2ln";
    let (card, key) = (folder.card(), folder.text("user.pem"));
    let in_base64 = String::from_iter(key.lines().filter(|line| !line.starts_with('-')));
    let signing = "segl card --system Journal --cvr 22222222 --organisation Hus --key";
    let refuses = |line: &str, secret: &str| {
        let ran = run(folder.command(line).arg(secret)).expect(2).says("file");
        let piece = &secret[secret.len() / 2..][..6];
        assert!(!ran.stdout.contains(piece) && !ran.stderr.contains(piece), "{line}: {}", ran.stderr);
    };

    for secret in [jwt, &format!("Bearer {jwt}"), card.trim(), &key, &in_base64] {
        for line in ["segl inspect", "segl verify --json --federation federation.toml", signing, "segl demo"]
        {
            refuses(line, secret);
        }
    }
    refuses(&format!("{signing} user.pem --password-file"), "correct-horse-battery");
    folder.run("segl inspect missing.xml").expect(2).says("missing.xml: it does not exist");
}
