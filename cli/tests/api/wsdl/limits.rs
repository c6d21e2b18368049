//! Contracts that are built to take all time or memory.

use super::{BUILD, built, edit, lab};
use crate::support::Folder;

const NO_SAMPLE: &str = "no reply to Op could be made up";

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

fn schema(inside: &str) -> String {
    format!(
        "<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema' xmlns='urn:a' targetNamespace='urn:a'>{inside}</x:schema>"
    )
}

/// A contract whose one element has the type `T0`, which `types` declares.
fn contract(types: &str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "lab.toml",
        "name = 'A'\nnamespace = 'urn:a'\nschemas = ['a.xsd']\n[[operation]]\nname = 'Op'\nresponse = 'Op'",
    );
    folder.write("a.xsd", schema(&format!("{types}<x:element name='Op' type='T0'/>")));
    folder
}

fn simple(name: &str, base: &str, facet: &str, value: &str) -> String {
    format!(
        "<x:simpleType name='{name}'><x:restriction base='{base}'><x:{facet} value='{value}'/></x:restriction></x:simpleType>"
    )
}

fn complex(number: usize, inside: &str) -> String {
    format!("<x:complexType name='T{number}'><x:sequence>{inside}</x:sequence></x:complexType>")
}

#[test]
fn extreme_types_that_have_a_small_value_get_it() {
    for (types, value) in [
        (simple("T0", "x:string", "pattern", "(((|a){4096}){4096}){4096}"), ""),
        (simple("T0", "x:string", "maxLength", "4000000000"), "example"),
        (simple("T0", "x:decimal", "totalDigits", "4000000000"), "1"),
        (simple("T0", "x:long", "minExclusive", "9007199254740993"), "9007199254740994"),
    ] {
        let folder = contract(&types);
        folder.run(BUILD).expect(0);
        assert_eq!(folder.text("out/mock/Op.reply.xml"), format!("<Op xmlns=\"urn:a\">{value}</Op>\n"));
    }
}

#[test]
fn a_sample_that_would_be_huge_or_endless_is_given_up() {
    let list = |number: usize, item: &str| {
        let list = format!("<x:simpleType name='L{number}'><x:list itemType='{item}'/></x:simpleType>");
        list + &simple(&format!("T{number}"), &format!("L{number}"), "length", "4096")
    };
    let twice = |it: usize| complex(it, &format!("<x:element name='a' type='T{}'/>", it + 1).repeat(2));
    let groups = |it: usize| {
        let inner = format!("<x:group ref='G{}'/>", (it + 1) % 40).repeat(2);
        format!("<x:group name='G{it}'><x:choice>{inner}</x:choice></x:group>")
    };
    for types in [
        simple("T0", "x:string", "pattern", "((a{4096}){4096}){4096}"),
        simple("T0", "x:string", "minLength", "99999999999999999999999"),
        simple("T0", "x:base64Binary", "length", "4000000000"),
        simple("T0", "T0", "length", "1"),
        list(0, "T1") + &list(1, "T2") + &list(2, "x:string"),
        complex(0, "<x:element name='a' minOccurs='4000000000' maxOccurs='unbounded'/>"),
        complex(0, "<x:element name='a' type='T0'/>"),
        each(40, twice) + &complex(40, ""),
        complex(0, "<x:group ref='G0'/>") + &each(40, groups),
    ] {
        contract(&types).run(BUILD).expect(0).says(NO_SAMPLE);
    }
}

#[test]
fn a_long_chain_of_includes_is_followed() {
    let folder = built();
    edit(
        &folder,
        "out/schemas/lab/lab.xsd",
        "<xs:include ",
        "<xs:include schemaLocation='0.xsd'/><xs:include ",
    );
    for number in 0..300 {
        let include = format!("<x:include schemaLocation='{}.xsd'/>", (number + 1) % 300);
        folder.write(
            &format!("out/schemas/lab/{number}.xsd"),
            schema(&include).replace("urn:a", "urn:example:lab"),
        );
    }
    folder.run("segl wsdl check --strict out/Lab.wsdl").expect(0);
}

#[test]
fn schemas_past_a_limit_are_refused_by_both_commands() {
    for (inside, limit) in [
        (" ".repeat(16 << 20), "16 MiB of XML"),
        ("<a/>".repeat(500_000), "500,000 tags, attributes and references"),
        ("x&lt;".repeat(2_100_000), "500,000 tags, attributes and references"),
        (each(5_000, |it| format!("<x:import schemaLocation='{it}.xsd'/>")), "5,000 files"),
    ] {
        let folder = built();
        for file in ["lab/values.xsd", "out/schemas/lab/values.xsd"] {
            folder.write(file, schema(&inside).replace("urn:a", "urn:example:lab"));
        }
        for command in [BUILD, "segl wsdl check out/Lab.wsdl"] {
            folder.run(command).expect(2).says(&format!("past the limit of {limit}"));
        }
    }
}

#[test]
fn one_file_past_a_limit_is_refused() {
    for (types, says) in [
        ("<a>".repeat(300) + &"</a>".repeat(300), "limit of 256 levels of element depth\n"),
        (format!("<x:element name='{}'/>", "a".repeat(2049)), "`name` is past the limit of 2 KiB"),
        (simple("T0", "x:string", "pattern", &"a".repeat(65_537)), "`value` is past the limit of 64 KiB"),
    ] {
        contract(&types).run(BUILD).expect(2).says(says);
    }
    for (more, says) in [
        (each(1_000, |it| format!("[[operation]]\nname = 'Op{it}'\n")), "limit of 1,000 operations"),
        ("#".repeat(1 << 20), "limit of 1 MiB"),
    ] {
        let folder = lab();
        folder.write("lab.toml", folder.text("lab.toml") + &more);
        folder.run(BUILD).expect(2).says(says);
    }
}

#[test]
fn a_check_that_would_not_end_is_refused() {
    let (message, binding) = ("<wsdl:message name=\"DGWSHeaders\">", "</wsdl:binding>");
    let folder = built();
    edit(&folder, "out/Lab.wsdl", message, &format!("{message}{}", "<wsdl:part/>".repeat(1_000)));
    let header = "<soap:header message='tns:DGWSHeaders'/>";
    edit(&folder, "out/Lab.wsdl", "<wsdl:input>", &format!("<wsdl:input>{}", header.repeat(500)));
    folder.run("segl wsdl check out/Lab.wsdl").expect(2).says("limit of 500,000 uses");

    let folder = built();
    edit(&folder, "out/Lab.wsdl", binding, &("<wsdl:operation/>\n".repeat(10_001) + binding));
    folder.run("segl wsdl check out/Lab.wsdl").expect(2).says("limit of 20,000 errors and warnings");
}
