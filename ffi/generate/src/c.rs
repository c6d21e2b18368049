//! The C header: the functions of `ffi/src/c`, and a macro for each error and field.

use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};
use segl::ErrorCode;
use segl_ops::ABI_VERSION;
use segl_ops::table::{Field, Operation};

use crate::{Fallible, GeneratedFile, REPOSITORY, constant, each, kind, notice};

const CALLING_CONVENTION: &str = "\
/** So that a 32-bit program may be compiled with another default, as with /Gz. */
#ifdef _WIN32
#define SEGL_CALL __cdecl
#else
#define SEGL_CALL
#endif
";

/// Puts `SEGL_CALL` before each function's name, where Visual C++ needs it and cbindgen cannot write it.
fn with_calling_convention(header: &str) -> String {
    let mut is_in_arguments = false;
    each(header.lines(), |line| {
        let name = line.split_once('(').and_then(|(start, _)| start.rfind("segl_"));
        let line = match name {
            _ if is_in_arguments => " ".repeat("SEGL_CALL ".len()) + line,
            Some(at) if line.starts_with(char::is_alphabetic) => {
                format!("{}SEGL_CALL {}", &line[..at], &line[at..])
            }
            _ => return format!("{line}\n"),
        };
        is_in_arguments = !line.ends_with(';');
        line + "\n"
    })
}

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
        "\n{CALLING_CONVENTION}\n#define SEGL_VERSION \"{}\"\n#define SEGL_ABI_VERSION {ABI_VERSION}\n\n\
         /** In place of a time: the machine's clock. */\n#define SEGL_NOW INT64_MIN\n\n\
         /** No error. */\n#define SEGL_OK 0\n{errors}\n{fields}",
        env!("CARGO_PKG_VERSION"),
    )
}

pub(crate) fn header() -> Fallible<GeneratedFile> {
    let config = Config {
        language: Language::C,
        style: Style::Type,
        cpp_compat: true,
        usize_is_size_t: true,
        line_length: 120 - "SEGL_CALL ".len(),
        documentation_style: DocumentationStyle::Doxy,
        header: Some(format!("/* {} */\n\n{}", notice(), include_str!("../../src/c/preamble.h").trim_end())),
        include_guard: Some("SEGL_H".into()),
        no_includes: true,
        sys_includes: ["stdbool.h", "stddef.h", "stdint.h"].map(String::from).into(),
        after_includes: Some(macros().trim_end().into()),
        ..Config::default()
    };
    let source = format!("{REPOSITORY}/ffi/src/c/mod.rs");
    let mut header = Vec::new();
    Builder::new().with_config(config).with_src(source).generate()?.write(&mut header);
    let text = with_calling_convention(&String::from_utf8(header)?);
    for operation in Operation::ALL {
        let function = format!("segl_{}", segl_ops::table::name(operation));
        // The C functions take whole messages.
        if !text.contains(&format!("{function}(")) && !function.starts_with("segl_spool_") {
            return Err(format!("every operation needs a C function: add {function} to ffi/src/c").into());
        }
    }
    Ok(GeneratedFile { path: "bindings/c/include/segl.h".into(), text })
}
