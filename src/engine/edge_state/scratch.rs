//! What one thread keeps from one pass to the next.

use super::kernel::Common;
use super::table::Table;
use super::tally::WedgeTally;

#[derive(Default)]
pub(super) struct Scratch {
    pub common: Common,
    pub tally: WedgeTally,
    pub table: Table,
}
