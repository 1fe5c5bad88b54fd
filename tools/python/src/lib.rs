//! The native half of the Python package. `bishard/_native.pyi` describes it.

mod call;
mod columns;
mod graph;
mod result;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{call::Call, graph::Graph, result::Found};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn on_a_disk(folder: PathBuf) -> OsString {
        bishard::cli::on_a_disk(&folder).into()
    }

    #[pyfunction]
    fn main(py: Python, words: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
        py.detach(|| bishard::cli::main(words, Some(launcher)))
    }
}
