use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};
use segl::ErrorCode;
use segl_ops::ABI_VERSION;
use segl_ops::table::{Field, Operation};

use super::{check, constant, each, kind, notice};

fn macros() -> String {
    let errors = each(ErrorCode::all(), |code| {
        format!(
            "/** {} */\n#define SEGL_ERROR_{} {}\n",
            code.description(),
            code.name().to_uppercase(),
            code.number()
        )
    });
    let fields = each(Field::ALL, |&field| {
        format!(
            "/** {} ({}) */\n#define SEGL_FIELD_{} {}\n",
            field.description(),
            kind(field),
            constant(field),
            field as u32
        )
    });
    format!(
        "\n#define SEGL_VERSION \"{}\"\n#define SEGL_ABI_VERSION {ABI_VERSION}\n\n\
         /** In place of a time: the machine's clock. */\n#define SEGL_NOW INT64_MIN\n\n\
         /** No error. */\n#define SEGL_OK 0\n{errors}\n{fields}",
        env!("CARGO_PKG_VERSION"),
    )
}

fn header() -> String {
    let config = Config {
        language: Language::C,
        style: Style::Type,
        cpp_compat: true,
        usize_is_size_t: true,
        line_length: 120,
        documentation_style: DocumentationStyle::Doxy,
        header: Some(format!(
            "/* {} */\n\n{}",
            notice(),
            include_str!("../../../src/c/preamble.h").trim_end()
        )),
        include_guard: Some("SEGL_H".into()),
        no_includes: true,
        sys_includes: ["stdbool.h", "stddef.h", "stdint.h"].map(String::from).into(),
        after_includes: Some(macros().trim_end().into()),
        ..Config::default()
    };
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/src/c/mod.rs");
    let mut header = Vec::new();
    Builder::new().with_config(config).with_src(source).generate().unwrap().write(&mut header);
    String::from_utf8(header).unwrap()
}

#[test]
fn the_header_is_current_and_has_a_function_for_every_operation() {
    let header = header();
    check("bindings/c/include/segl.h", &header);
    for operation in Operation::ALL {
        let function = format!("segl_{}(", segl_ops::table::name(operation));
        assert!(header.contains(&function), "segl.h lacks {function})");
    }
}
