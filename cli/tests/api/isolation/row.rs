//! A scene's row in the table of `ci/quality isolation`, and its verdict.

use std::fmt::Display;
use std::fs::OpenOptions;
use std::io::Write;

const COLUMNS: [&str; 13] = [
    "scene",
    "service",
    "load",
    "its answers",
    "p99 alone, ms",
    "p99 beside, ms",
    "ratio",
    "failures",
    "peak MiB",
    "bound MiB",
    "disk growth MiB",
    "verdict",
    "cause",
];

/// It is written when it is dropped, so that a scene which breaks off has a row too.
pub(super) struct Row {
    cells: [String; COLUMNS.len()],
    misses: Vec<String>,
}

impl Row {
    pub(super) fn new(scene: &str, service: &str) -> Self {
        let mut row = Self { cells: Default::default(), misses: Vec::new() };
        row.set("scene", scene);
        row.set("service", service);
        row
    }

    pub(super) fn set(&mut self, column: &str, value: impl Display) {
        let index = COLUMNS.iter().position(|name| *name == column).unwrap();
        self.cells[index] = format!("{:.200}", value.to_string().replace(char::is_control, " "));
    }

    pub(super) fn require(&mut self, holds: bool, miss: impl Display) {
        self.misses.extend((!holds).then(|| miss.to_string()));
    }

    pub(super) fn set_memory(&mut self, peak: usize, bound: usize) {
        self.set("peak MiB", peak >> 20);
        self.set("bound MiB", bound >> 20);
        self.require(peak < bound, format!("{} MiB resident", peak >> 20));
    }

    pub(super) fn judge(self) {
        assert!(self.misses.is_empty(), "{}\n{:?}", self.misses.join("\n"), self.cells);
    }
}

impl Drop for Row {
    fn drop(&mut self) {
        let Some(table) = std::env::var_os("SEGL_TABLE") else { return };
        self.set("verdict", if std::thread::panicking() { "FAILED" } else { "passed" });
        self.set("cause", self.misses.join("; "));
        let mut table = OpenOptions::new().create(true).append(true).open(table).unwrap();
        let head =
            if table.metadata().unwrap().len() == 0 { COLUMNS.join("\t") + "\n" } else { String::new() };
        table.write_all((head + &self.cells.join("\t") + "\n").as_bytes()).unwrap();
    }
}
