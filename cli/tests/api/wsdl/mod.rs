//! `segl wsdl`. xmllint judges the schemas and the samples; ci/test.d/contract has CXF judge the WSDL.

mod build;
mod check;
mod entities;
mod headers;
mod imports;
mod limits;

use crate::support::Folder;

const CONTRACT: &str = include_str!("lab.toml");
const BUILD: &str = "segl wsdl build lab.toml --out out";

/// A folder with the contract `lab.toml`, and its schemas in two folders.
fn lab() -> Folder {
    let folder = Folder::new();
    folder.write("lab.toml", CONTRACT);
    folder.write("lab/lab.xsd", include_str!("lab/lab.xsd"));
    folder.write("lab/values.xsd", include_str!("lab/values.xsd"));
    folder.write("common types/base.xsd", include_str!("common types/base.xsd"));
    folder
}

fn built() -> Folder {
    let folder = lab();
    folder.run(BUILD).expect(0);
    folder
}

#[track_caller]
fn edit(folder: &Folder, name: &str, old: &str, new: &str) {
    let text = folder.text(name);
    assert!(text.contains(old), "{name} has no {old:?}");
    folder.write(name, text.replace(old, new));
}
