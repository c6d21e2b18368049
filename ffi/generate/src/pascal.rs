//! The Pascal unit: each constant, type and function of the C header, put into `bindings/pascal/Segl.pas.in`.

use std::collections::HashSet;

use crate::{Fallible, GeneratedFile, each, notice};

const TEMPLATE: &str = include_str!("../../../bindings/pascal/Segl.pas.in");
const WIDTH: usize = 120;

/// Pascal is blind to case, so it would take this constant for the function `segl_abi_version`.
const RENAMED: (&str, &str) = ("SEGL_ABI_VERSION", "SEGL_UNIT_ABI_VERSION");

#[derive(Default)]
struct Sections {
    constants: String,
    types: String,
    declarations: String,
    definitions: String,
    names: HashSet<String>,
}

pub(crate) fn unit(header: &str) -> Fallible<GeneratedFile> {
    let (_, declarations) = header.split_once("#define SEGL_H\n").ok_or("segl.h has no include guard")?;
    let mut sections = Sections::default();
    let (mut comment, mut statement) = (Vec::new(), String::new());
    for line in declarations.lines().map(str::trim) {
        if let Some(text) = line.strip_prefix("/**").or(line.strip_prefix('*')) {
            let text = text.trim_end_matches("*/").trim();
            comment.extend(Some(text).filter(|text| !["", "/"].contains(text)));
        } else if let Some(definition) = line.strip_prefix("#define ") {
            sections.constant(&std::mem::take(&mut comment), definition)?;
        } else if line.starts_with(['#', '}']) || line.starts_with("extern") || line.is_empty() {
            comment.clear();
        } else {
            statement += line;
            if let Some(whole) = statement.strip_suffix(';') {
                sections.statement(&std::mem::take(&mut comment), whole)?;
                statement.clear();
            }
        }
    }
    let text = TEMPLATE
        .replace("@NOTICE@", &notice())
        .replace("@CONSTANTS@", sections.constants.trim_end())
        .replace("@TYPES@", sections.types.trim_end())
        .replace("@DECLARATIONS@", sections.declarations.trim_end())
        .replace("@DEFINITIONS@", sections.definitions.trim_end());
    Ok(GeneratedFile { path: "bindings/pascal/Segl.pas".into(), text })
}

impl Sections {
    fn claim(&mut self, name: &str) -> Fallible {
        match self.names.insert(name.to_lowercase()) {
            true => Ok(()),
            false => {
                Err(format!("{name} differs from another name only in case, which Pascal ignores").into())
            }
        }
    }

    fn constant(&mut self, comment: &[&str], definition: &str) -> Fallible {
        let (name, value) = definition.split_once(' ').unwrap_or((definition, ""));
        let value = match value {
            _ if name == "SEGL_CALL" => return Ok(()),
            "INT64_MIN" => "Low(Int64)".to_owned(),
            _ if value.starts_with('"') => value.replace('"', "'"),
            _ => value.parse::<i64>().map_err(|_| unknown(definition))?.to_string(),
        };
        let name = if name == RENAMED.0 { RENAMED.1 } else { name };
        self.constants += &format!("{}  {name} = {value};\n", commented("  ", comment));
        self.claim(name)
    }

    fn statement(&mut self, comment: &[&str], statement: &str) -> Fallible {
        match statement.split(' ').collect::<Vec<_>>()[..] {
            ["typedef", "struct", tag, name] if tag == name => {
                let (comment, name) = (commented("  ", comment), pascal_case(name));
                self.types += &format!("{comment}  P{name} = ^T{name};\n  T{name} = record end;\n\n");
                Ok(())
            }
            _ => self.function(comment, statement),
        }
    }

    fn function(&mut self, comment: &[&str], statement: &str) -> Fallible {
        let parts = statement.split_once("SEGL_CALL ").and_then(|(result, rest)| {
            rest.strip_suffix(')')?
                .split_once('(')
                .map(|(name, parameters)| (result.trim(), name, parameters))
        });
        let (result, name, parameters) = parts.ok_or_else(|| unknown(statement))?;
        let parameters = parameters.split(',').filter(|&parameter| parameter != "void").map(parameter);
        let (arguments, parameters): (Vec<_>, Vec<_>) = parameters.collect::<Fallible<_>>()?;
        let (keyword, result, assignment) = match result {
            "void" => ("procedure", String::new(), ""),
            _ => {
                ("function", format!(": {}", by_value(result).ok_or_else(|| unknown(result))?), "Result := ")
            }
        };
        let heading =
            |name: &str| listed(&format!("{keyword} {name}"), &parameters, ";", &format!("{result};"));
        let import = format!("c_{name}");
        let call = listed(&format!("  {assignment}{import}"), &arguments, ",", ";");
        self.declarations += &format!("{}{}\n\n", commented("", comment), heading(name));
        self.definitions += &format!(
            "{}\n  cdecl; external SeglLibrary name '{name}';\n{}\nvar\n  Saved: TFloatControl;\nbegin\n  \
             MaskFloatExceptions(Saved);\n{call}\n  RestoreFloatExceptions(Saved);\nend;\n\n",
            heading(&import),
            heading(name),
        );
        self.claim(name)
    }
}

/// Gives the name and the declaration. Delphi's prefix `A` keeps `file` and `record` from being reserved words.
fn parameter(declaration: &str) -> Fallible<(String, String)> {
    let at = declaration.rfind([' ', '*']).ok_or_else(|| unknown(declaration))?;
    let (c_type, name) = (declaration[..=at].trim(), format!("A{}", pascal_case(&declaration[at + 1..])));
    let written = || by_value(c_type.strip_suffix('*').filter(|_| !c_type.starts_with("const"))?);
    let declaration = match (by_value(c_type), written()) {
        (Some(pascal), _) => format!("{name}: {pascal}"),
        (None, Some(pascal)) => format!("out {name}: {pascal}"),
        (None, None) => return Err(unknown(declaration).into()),
    };
    Ok((name, declaration))
}

fn by_value(c_type: &str) -> Option<String> {
    let pascal = match c_type.trim_start_matches("const ").trim_end() {
        "bool" => "Boolean",
        "uint16_t" => "Word",
        "int32_t" => "Integer",
        "uint32_t" => "Cardinal",
        "int64_t" => "Int64",
        "uint64_t" => "UInt64",
        "size_t" => "TSeglSize",
        "char *" => "PAnsiChar",
        "uint8_t *" => "PByte",
        "void *" => "Pointer",
        other => {
            let object = other.strip_suffix(" *").filter(|name| name.starts_with("segl_"))?;
            return Some(format!("P{}", pascal_case(object)));
        }
    };
    Some(pascal.to_owned())
}

/// `start(item; item)end`, in lines that fit.
fn listed(start: &str, items: &[String], separator: &str, end: &str) -> String {
    let mut text = format!("{start}(");
    for (index, item) in items.iter().enumerate() {
        let item = format!("{item}{}", if index + 1 == items.len() { "" } else { separator });
        let is_full = text.lines().last().unwrap_or_default().len() + item.len() + end.len() + 2 > WIDTH;
        text += if is_full { "\n    " } else { &" "[..index.min(1)] };
        text += &item;
    }
    format!("{text}){end}").replace("()", "")
}

fn commented(indent: &str, lines: &[&str]) -> String {
    each(lines, |line| format!("{indent}// {}\n", line.replace("NULL", "nil").replace(RENAMED.0, RENAMED.1)))
}

fn pascal_case(name: &str) -> String {
    each(name.split('_').filter(|word| !word.is_empty()), |word| word[..1].to_uppercase() + &word[1..])
}

fn unknown(c_text: &str) -> String {
    format!("there is no Pascal for `{c_text}`: add it to ffi/generate/src/pascal.rs")
}
