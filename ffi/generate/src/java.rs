use segl::ErrorCode;
use segl_ops::ABI_VERSION;
use segl_ops::table::{Field, Operation};

use super::{check, constant, each, kind, notice, with_code};

const FOLDER: &str = "bindings/java/segl/src/main/java/dk/segl";

fn javadoc(text: &str) -> String {
    format!("    /** {} */\n", with_code(text, "{@code ", "}"))
}

fn check_class(name: &str, template: &str, members: &str) {
    let source = template.replace("@MEMBERS@\n", members).replace("@ABI_VERSION@", &ABI_VERSION.to_string());
    check(&format!("{FOLDER}/{name}.java"), &format!("// {}\n{source}", notice()));
}

fn check_constants(name: &str, members: &str) {
    let template = include_str!("templates/Constants.java.in").replace("@NAME@", name);
    check_class(&format!("internal/{name}"), &template, members);
}

#[test]
fn the_java_declarations_are_current() {
    let codes = each(ErrorCode::all(), |code| {
        let (number, name, fault) = (code.number(), code.name(), code.dgws_fault());
        let (upper, family, retry) =
            (name.to_uppercase(), code.family().name().to_uppercase(), code.is_retryable());
        javadoc(code.description())
            + &format!("    {upper}({number}, \"{name}\", Family.{family}, {retry}, \"{fault}\"),\n")
    });
    check_class("ErrorCode", include_str!("templates/ErrorCode.java.in"), &codes);
    check_class("internal/Native", include_str!("templates/Native.java.in"), "");

    let member = |text: &str, name, number| {
        javadoc(text) + &format!("    public static final int {name} = {number};\n\n")
    };
    let field = |&field: &Field| {
        member(&format!("{} ({})", field.description(), kind(field)), constant(field), field as u32)
    };
    check_constants("Field", &each(Field::ALL, field));
    let operation = |&it: &Operation| member(it.signature().description, constant(it), it as u32);
    check_constants("Operation", &each(Operation::ALL, operation));
}
