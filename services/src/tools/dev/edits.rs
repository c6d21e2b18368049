//! Rows that are added to a folder's tables. They wait in memory, so that all tables are written or none.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use segl::Error;
use segl_host::{files, text};

use crate::platform::error::misconfigured;
use crate::platform::table::{self, Column, Table};

#[derive(Default)]
pub(super) struct Edits(BTreeMap<PathBuf, Edit>);

struct Edit {
    before: Vec<u8>,
    after: Vec<u8>,
}

impl Edits {
    /// Reads the table at `path`, with the rows that have been added.
    pub(super) fn read<T>(
        &mut self,
        path: &Path,
        read: impl FnOnce(&Table<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        read(&Table { path, text: &text::decode(&self.edit(path)?.after), may_be_cut: false })
    }

    /// Adds a row, unless the table has one with these `cells`. `optional` cells go in those columns that it has.
    pub(super) fn add<const N: usize>(
        &mut self,
        path: &Path,
        columns: &[Column; N],
        cells: [&str; N],
        optional: &[(Column, &str)],
    ) -> Result<(), Error> {
        let has_row = |table: &Table<'_>| {
            let mut is_found = false;
            table::read(table, columns, &[], |row| {
                is_found |= (0..N).all(|index| row.optional(index).unwrap_or_default() == cells[index]);
                Ok(())
            })
            .map(|()| is_found)
        };
        if self.read(path, has_row)? {
            return Ok(());
        }
        let cannot = |cause| misconfigured(format!("cannot add to {}: {cause}", path.display()));
        let line = self.read(path, |table| table::line(table, columns, cells, optional))?;
        let edit = self.edit(path)?;
        edit.after = text::with_line(&edit.after, &line)
            .ok_or_else(|| cannot("its encoding cannot hold this text; save the file as UTF-8"))?;
        match self.read(path, has_row)? {
            true => Ok(()),
            false => Err(cannot("the row would be read as a comment or a header; choose another name")),
        }
    }

    fn edit(&mut self, path: &Path) -> Result<&mut Edit, Error> {
        // A link stays a link.
        let file = fs::canonicalize(path).map_err(|cause| files::unreadable(path, &cause))?;
        let before = files::read(&file)?;
        Ok(self.0.entry(file).or_insert(Edit { after: before.clone(), before }))
    }

    /// Writes the tables that have changed, and gives their paths. After a failure they are all as they were.
    pub(super) fn write(self) -> Result<Vec<PathBuf>, Error> {
        let changed = Vec::from_iter(self.0.into_iter().filter(|(_, edit)| edit.before != edit.after));
        for (index, (path, edit)) in changed.iter().enumerate() {
            replace(path, &edit.after).inspect_err(|_| {
                changed[..index].iter().for_each(|(path, edit)| drop(replace(path, &edit.before)));
            })?;
        }
        Ok(changed.into_iter().map(|(path, _)| path).collect())
    }
}

fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let rights = fs::metadata(path).map_err(|cause| files::unreadable(path, &cause))?.permissions();
    files::write_atomically(path, bytes)?;
    // Not every file system has rights.
    let _ = fs::set_permissions(path, rights);
    Ok(())
}
