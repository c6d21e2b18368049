use segl_ops::table::{Field, Members, Operation, Shape, name};

use super::{check, each, kind, notice};

fn list(members: Members) -> String {
    let shapes = members.shapes.iter().map(|shape| format!("*{}*", name(shape)));
    shapes
        .chain(members.fields.iter().map(|field| format!("`{}`", name(field))))
        .collect::<Vec<_>>()
        .join(", ")
}

#[test]
fn the_manual_lists_every_operation_and_field() {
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
    let page = include_str!("templates/fields.md.in")
        .replace("@OPERATIONS@\n", &operations)
        .replace("@SHAPES@\n", &shapes)
        .replace("@FIELDS@\n", &fields);
    check("docs/fields.md", &format!("<!-- {} -->\n\n{page}", notice()));
}
