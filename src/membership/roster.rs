//! The nodes that a membership file lists, without a store to match them with.

use std::path::Path;

use super::rows::for_each_row;
use crate::base::{Error, ErrorKind, GraphKind, MIB, Result, Side, Sides};
use crate::input::{can_be_read_twice, check_readable};
use crate::runtime::Runtime;
use crate::store::NameList;

pub(crate) struct Roster<'a> {
    path: &'a Path,
    /// Bipartite if its rows have a side, and else undirected.
    pub kind: GraphKind,
}

impl<'a> Roster<'a> {
    pub fn open(path: &'a Path, runtime: &Runtime) -> Result<Self> {
        check_readable(path)?;
        if !can_be_read_twice(path) {
            return Err(
                Error::usage(format!("{} cannot be read twice", path.display())).with_hint("save it as a file first")
            );
        }
        let mut has_sides = false;
        let first_row = for_each_row(path, GraphKind::Bipartite, 0, runtime, |_| {
            has_sides = true;
            Err(Error::input("one row is enough"))
        });
        match first_row {
            Err(error) if error.kind() != ErrorKind::Input => Err(error),
            _ => Ok(Roster { path, kind: if has_sides { GraphKind::Bipartite } else { GraphKind::Undirected } }),
        }
    }

    pub fn in_batches(
        &self,
        runtime: &Runtime,
        mut see: impl FnMut(Side, &NameList) -> Result<()> + Send,
    ) -> Result<()> {
        let mut batches = Sides::<NameList>::default();
        let mut is_empty = true;
        for_each_row(self.path, self.kind, 0, runtime, |row| {
            let batch = &mut batches[row.side];
            is_empty = false;
            batch.push(row.node);
            if batch.bytes.len() as u64 > MIB / 4 { see(row.side, &std::mem::take(batch)) } else { Ok(()) }
        })?;
        if is_empty {
            return Err(Error::input(format!("{} lists no node", self.path.display()))
                .with_hint("give a result of `bishard detect`"));
        }
        Side::BOTH.into_iter().try_for_each(|side| see(side, &batches[side]))
    }
}
