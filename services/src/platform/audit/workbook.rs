//! An Excel workbook (ECMA-376) whose cells are all text. From CSV, Excel guesses each cell's type: it drops a CPR
//! number's leading zero, and takes the code `1E234` for a number.

use std::fmt::Write as _;
use std::io::{self, Cursor, Write};

use segl::Error;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::export::Columns;
use super::{Filter, Trail};
use crate::platform::error::{invalid_argument, storage_failed};

/// Excel's rows, less that of the headings.
const MAX_RECORDS: u64 = (1 << 20) - 1;
/// Excel refuses a workbook with a cell of more than 32,767 characters.
const MAX_CELL_BYTES: usize = 32_000;

const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MEDIA_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";

/// The records that `filter` admits as the bytes of an `.xlsx` file, and how many they are.
pub fn workbook(trail: &Trail, filter: &Filter) -> Result<(Vec<u8>, u64), Error> {
    let (columns, count) = Columns::of(trail, filter)?;
    if count > MAX_RECORDS {
        return Err(invalid_argument(format!(
            "{count} records match, and an Excel sheet holds {MAX_RECORDS}; export them in parts, with --from and --before"
        )));
    }
    let failed = |error: io::Error| storage_failed(format!("cannot write the workbook: {error}"));
    let mut zip = begin().map_err(failed)?;
    row(&mut zip, columns.names()).map_err(failed)?;
    for record in trail.search(filter) {
        row(&mut zip, columns.cells(&record?)).map_err(failed)?;
    }
    zip.write_all(b"</sheetData></worksheet>").map_err(failed)?;
    Ok((zip.finish().map_err(|error| failed(error.into()))?.into_inner(), count))
}

/// Writes all that comes before the first row.
fn begin() -> io::Result<ZipWriter<Cursor<Vec<u8>>>> {
    let relationships = |targets: &[(&str, &str)]| {
        let each = targets.iter().map(|(kind, file)| {
            format!(r#"<Relationship Id="{kind}" Type="{RELATIONSHIPS}/{kind}" Target="{file}"/>"#)
        });
        format!(
            r#"<Relationships xmlns="{PACKAGE}/relationships">{}</Relationships>"#,
            String::from_iter(each)
        )
    };
    let types = format!(
        r#"<Types xmlns="{PACKAGE}/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{MEDIA_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/styles.xml" ContentType="{MEDIA_TYPE}.styles+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{MEDIA_TYPE}.worksheet+xml"/></Types>"#
    );
    let book = format!(
        r#"<workbook xmlns="{MAIN}" xmlns:r="{RELATIONSHIPS}"><bookViews><workbookView/></bookViews>
<sheets><sheet name="audit" sheetId="1" r:id="worksheet"/></sheets></workbook>"#
    );
    // Style 1 has the format "Text", so that a cell stays text when it is edited.
    let styles = format!(
        r#"<styleSheet xmlns="{MAIN}"><fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>
<cellXfs><xf xfId="0"/><xf xfId="0" numFmtId="49" applyNumberFormat="1"/></cellXfs></styleSheet>"#
    );
    let sheet = format!(
        r#"<worksheet xmlns="{MAIN}"><sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<sheetFormatPr defaultColWidth="26" defaultRowHeight="15"/><sheetData>"#
    );
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("[Content_Types].xml", types),
        ("_rels/.rels", relationships(&[("officeDocument", "xl/workbook.xml")])),
        ("xl/workbook.xml", book),
        (
            "xl/_rels/workbook.xml.rels",
            relationships(&[("worksheet", "worksheets/sheet1.xml"), ("styles", "styles.xml")]),
        ),
        ("xl/styles.xml", styles),
        ("xl/worksheets/sheet1.xml", sheet),
    ] {
        zip.start_file(name, SimpleFileOptions::default())?;
        write!(zip, r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>{xml}"#)?;
    }
    Ok(zip)
}

fn row(out: &mut impl Write, cells: impl Iterator<Item = impl AsRef<str>>) -> io::Result<()> {
    let mut xml = String::from("<row>");
    for cell in cells {
        let cell = cell.as_ref();
        if cell.is_empty() {
            xml.push_str("<c/>");
            continue;
        }
        let kept = &cell[..cell.floor_char_boundary(MAX_CELL_BYTES)];
        xml.push_str(r#"<c s="1" t="inlineStr"><is><t xml:space="preserve">"#);
        escape(kept, &mut xml);
        if kept.len() < cell.len() {
            xml.push_str(" [cut; the JSON export has the rest]");
        }
        xml.push_str("</t></is></c>");
    }
    xml.push_str("</row>");
    out.write_all(xml.as_bytes())
}

/// What XML cannot carry is written as `_xHHHH_`, and so is the underscore of any `_x` in the text.
fn escape(text: &str, xml: &mut String) {
    for (at, character) in text.char_indices() {
        match character {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '\t' | '\n' => xml.push(character),
            _ if matches!(character, ..' ' | '\u{fffe}' | '\u{ffff}') || text[at..].starts_with("_x") => {
                let _ = write!(xml, "_x{:04X}_", u32::from(character));
            }
            _ => xml.push(character),
        }
    }
}
