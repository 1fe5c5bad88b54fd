//! The library's public face.

mod communities;
mod generate;
mod graph;
#[cfg(feature = "internals")]
pub mod internals;
mod score;
mod track;

pub use communities::Communities;
pub use generate::{Generated, generate};
pub use graph::{Graph, Info};
pub use score::Score;
pub use track::{Link, Transition, track};
