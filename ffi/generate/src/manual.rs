//! The manual's page of operations, shapes and fields.

use segl_ops::table::{Field, Members, Operation, Shape, name};

use crate::{GeneratedFile, each, kind, notice};

fn list(members: Members) -> String {
    let shapes = members.shapes.iter().map(|shape| format!("*{}*", name(shape)));
    shapes
        .chain(members.fields.iter().map(|field| format!("`{}`", name(field))))
        .collect::<Vec<_>>()
        .join(", ")
}

pub(crate) fn page() -> GeneratedFile {
    let operations = each(Operation::ALL, |&operation| {
        let it = operation.signature();
        let (number, name, input, output) =
            (operation as u32, name(operation), list(it.input), list(it.output));
        format!(
            "| {number} | `{name}` | {} | {} | {} | {input} | {output} |\n",
            it.description, it.handle, it.payload
        )
    });
    let shapes = each(Shape::ALL, |shape| {
        format!("| *{}* | {} | {} |\n", name(shape), shape.description(), list(shape.members()))
    });
    let fields = each(Field::ALL, |&field| {
        format!("| {} | `{}` | {} | {} |\n", field as u32, name(field), kind(field), field.description())
    });
    let page = include_str!("../templates/fields.md.in")
        .replace("@OPERATIONS@\n", &operations)
        .replace("@SHAPES@\n", &shapes)
        .replace("@FIELDS@\n", &fields);
    GeneratedFile { path: "docs/fields.md".into(), text: format!("<!-- {} -->\n\n{page}", notice()) }
}
