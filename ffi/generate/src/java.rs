//! The Java constants and JNI declarations.

use segl::ErrorCode;
use segl_ops::ABI_VERSION;
use segl_ops::table::{Field, Operation};

use crate::{GeneratedFile, constant, each, kind, notice, with_code};

const FOLDER: &str = "bindings/java/segl/src/main/java/dk/segl";

fn javadoc(text: &str) -> String {
    format!("    /** {} */\n", with_code(text, "{@code ", "}"))
}

fn class(name: &str, template: &str, members: &str) -> GeneratedFile {
    let source = template.replace("@MEMBERS@\n", members).replace("@ABI_VERSION@", &ABI_VERSION.to_string());
    GeneratedFile { path: format!("{FOLDER}/{name}.java"), text: format!("// {}\n{source}", notice()) }
}

fn constants(name: &str, members: &str) -> GeneratedFile {
    let template = include_str!("../templates/Constants.java.in").replace("@NAME@", name);
    class(&format!("internal/{name}"), &template, members)
}

fn understood_headers() -> GeneratedFile {
    let names: Vec<_> = segl::understood_headers()
        .map(|(namespace, local)| format!("        new QName(\"{namespace}\", \"{local}\")"))
        .collect();
    let template = include_str!("../templates/UnderstoodHeaders.java.in");
    let path = "bindings/java/soap/src/main/java/dk/segl/soap/UnderstoodHeaders.java".to_owned();
    GeneratedFile {
        path,
        text: format!("// {}\n{}", notice(), template.replace("@NAMES@", &names.join(",\n"))),
    }
}

pub(crate) fn classes() -> [GeneratedFile; 5] {
    let codes = each(ErrorCode::all(), |code| {
        let (number, name, fault) = (code.number(), code.name(), code.dgws_fault());
        let (upper, family, retry) =
            (name.to_uppercase(), code.family().name().to_uppercase(), code.is_retryable());
        javadoc(code.description())
            + &format!("    {upper}({number}, \"{name}\", Family.{family}, {retry}, \"{fault}\"),\n")
    });
    let member = |text: &str, name, number| {
        javadoc(text) + &format!("    public static final int {name} = {number};\n\n")
    };
    let field = |&field: &Field| {
        member(&format!("{} ({})", field.description(), kind(field)), constant(field), field as u32)
    };
    let operation = |&it: &Operation| member(it.signature().description, constant(it), it as u32);
    [
        class("ErrorCode", include_str!("../templates/ErrorCode.java.in"), &codes),
        class("internal/Native", include_str!("../templates/Native.java.in"), ""),
        constants("Field", &each(Field::ALL, field)),
        constants("Operation", &each(Operation::ALL, operation)),
        understood_headers(),
    ]
}
