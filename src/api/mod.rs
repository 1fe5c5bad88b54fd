//! The library's public face.

mod communities;
mod generate;
mod graph;
#[cfg(feature = "internals")]
pub mod internals;
mod local;
mod passes;
mod report;
mod score;
mod track;

pub use communities::Communities;
pub use generate::{Generated, generate};
pub use graph::{Graph, Info};
pub use local::{LocalCommunity, LocalOptions};
pub use passes::PassTimes;
pub use score::Score;
pub use track::{Link, Transition, track};
