//! Columns of names, as they cross from NumPy's buffers.

use bishard::NameColumn;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum Names<'py> {
    Integers(PyReadonlyArray1<'py, i64>),
    Text(PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, u8>),
}

impl Names<'_> {
    pub fn column(&self) -> PyResult<NameColumn<'_>> {
        Ok(match self {
            Names::Integers(numbers) => NameColumn::Integers(numbers.as_slice()?),
            Names::Text(offsets, bytes) => NameColumn::Text { offsets: offsets.as_slice()?, bytes: bytes.as_slice()? },
        })
    }
}
