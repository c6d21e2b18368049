//! WSDLs with a DOCTYPE.

use super::built;
use crate::support::{Folder, Ran};

const SECURITY: &str = r#"<soap:header message="tns:DGWSHeaders" part="security" use="literal"/>"#;

/// The lab's WSDL with `subset` in a DOCTYPE on its second line, and `reference` in place of its security headers.
fn with_doctype(subset: &str, reference: &str) -> Folder {
    let folder = built();
    let doctype = format!("?>\n<!DOCTYPE wsdl:definitions SYSTEM 'absent[1].dtd' [{subset}]>");
    let wsdl = folder.text("out/Lab.wsdl").replace(SECURITY, reference).replacen("?>", &doctype, 1);
    folder.write("out/Lab.wsdl", wsdl);
    folder
}

fn check(folder: &Folder) -> Ran {
    folder.run("segl wsdl check --strict out/Lab.wsdl")
}

fn line_of(folder: &Folder, text: &str) -> usize {
    folder.text("out/Lab.wsdl").lines().position(|line| line.contains(text)).unwrap() + 1
}

#[test]
fn entities_are_expanded_as_xmllint_expands_them() {
    let plain = format!("<!ENTITY h '{SECURITY}'>");
    for (subset, reference) in [
        (plain.clone(), "&h;"),
        (
            format!("<!-- ]> ' --><?note ]>?>\r\n<!ENTITY outer '\r\n&h;\r\n'>{plain}<!ENTITY h 'later'>"),
            "&outer;",
        ),
        (plain.replacen("<soap", "&#60;soap", 1), "&h;"),
        (plain.clone(), "<!-- &no; --><![CDATA[&no;]]><?note &no;?>&amp;&#38;&h;"),
        (format!("<!ENTITY % p \"{}\"> %p;", plain.replace('"', "&#34;")), "&h;"),
        (format!("<!ENTITY unused SYSTEM 'absent.xml'><!ELEMENT a (b | c)*>{plain}"), "&h;"),
        (
            "<!ENTITY s 'sec&#117;&end;'><!ENTITY end 'rity'><!ENTITY q '\"&#39;>'>".to_owned(),
            "<soap:header message='tns:DGWSHeaders' part='&s;' a='&q;' b=\"&q;\"/>",
        ),
        (
            "<!ATTLIST soap:header use (literal | encoded) #IMPLIED part CDATA 'security'>".to_owned(),
            "<soap:header message='tns:DGWSHeaders'/>",
        ),
    ] {
        let folder = with_doctype(&subset, reference);
        check(&folder).expect(0);
        let judged =
            folder.run("xmllint --nonet --noent --dtdattr --xpath count(//*[@part='security']) out/Lab.wsdl");
        assert_eq!(judged.stdout.trim(), "2", "{subset}");
    }
}

#[test]
fn findings_and_errors_keep_the_lines_of_the_file() {
    let folder =
        with_doctype(&format!("\n<!ENTITY h '\n\n{}\n'>\n", SECURITY.replace("literal", "encoded")), "&h;");
    super::edit(&folder, "out/Lab.wsdl", "http://localhost", "http://lab.example");
    check(&folder)
        .expect(1)
        .says(&format!("Lab.wsdl:{}: error: the use is encoded", line_of(&folder, "&h;")))
        .says(&format!("Lab.wsdl:{}: warning: whoever", line_of(&folder, "lab.example")));
    super::edit(&folder, "out/Lab.wsdl", "</wsdl:port>", "</wsdl:prot>");
    check(&folder).expect(2).says(&format!("Lab.wsdl, line {}: ", line_of(&folder, "wsdl:prot")));
}

#[test]
fn an_entity_that_cannot_be_expanded_is_refused_by_name() {
    let chain = |count: usize, times: usize| {
        let links =
            (0..count).map(|it| format!("<!ENTITY e{it} '{}'>", format!("&e{};", it + 1).repeat(times)));
        format!("<!ENTITY h '&e0;'>{}<!ENTITY e{count} ''>", String::from_iter(links))
    };
    let large = format!("<!ENTITY big '{}'><!ENTITY h '{}'>", "a".repeat(1 << 20), "&big;".repeat(17));
    for (subset, says) in [
        ("<!ENTITY h SYSTEM 'provider.toml'>", "the entity &h; is external"),
        ("<!ENTITY h PUBLIC '-//A//EN' 'provider.toml'>", "the entity &h; is external"),
        ("", "the entity &h; is not declared"),
        ("<!ENTITY h '&g;'><!ENTITY g '&h;'>", "the entity &h; refers to itself"),
        ("<!ENTITY h '<a>'>", "the entity &h; is not well formed"),
        ("<!ENTITY h '</wsdl:input><wsdl:input>'>", "the entity &h; is not well formed"),
        (&chain(16, 1), "the entity &e15; is past the limit of 16"),
        (&chain(9, 10), "the contract is past the limit of 50,000 entity references"),
        (&large, "the contract is past the limit of 16 MiB"),
    ] {
        let folder = with_doctype(subset, "<!--here-->&h;");
        check(&folder).expect(2).says(&format!("line {}: {says}", line_of(&folder, "<!--here-->")));
    }
    let folder = with_doctype("<!ENTITY % p SYSTEM 'provider.toml'>\n%p;", "");
    check(&folder).expect(2).says("line 3: the entity %p; is external");
}

#[test]
fn a_mock_reply_is_a_message_and_so_has_no_doctype() {
    let folder = built();
    folder.write("out/mock/Order.reply.xml", "<!DOCTYPE a []><OrderResponse xmlns='urn:example:lab'/>");
    folder
        .run("segl wsdl build out/mock.toml --out again")
        .expect(2)
        .says("a DTD (<!DOCTYPE …>) is never accepted");
}
