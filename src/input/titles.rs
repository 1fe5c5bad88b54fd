//! The titles of the columns that a table of bishard's own is read by.

pub(crate) struct Titles<const N: usize> {
    pub all: [String; N],
    /// The first so many must be there.
    pub required: usize,
    /// Each of the next so many may be absent. The rest count for as long as the table has them.
    pub optional: usize,
}

impl<const N: usize> Titles<N> {
    /// The columns of those after the required ones, up to the last that is there.
    pub fn further(&self, find: impl Fn(&String) -> Option<usize>) -> Vec<Option<usize>> {
        let (optional, series) = self.all[self.required..].split_at(self.optional);
        let mut columns = Vec::from_iter(optional.iter().map(&find));
        columns.extend(series.iter().map_while(&find).map(Some));
        while columns.pop_if(|column| column.is_none()).is_some() {}
        columns
    }
}
