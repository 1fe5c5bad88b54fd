//! The library's public face.

mod chance;
mod communities;
mod compare;
mod consensus;
mod detect;
mod export;
mod generate;
mod given;
mod graph;
#[cfg(feature = "internals")]
pub mod internals;
mod local;
mod memberships;
mod passes;
mod report;
mod scan;
mod score;
mod show;
mod track;

pub use communities::Communities;
pub use compare::{Comparison, Match, compare};
pub use export::{ExportOptions, Exported};
pub use generate::{Generated, generate};
pub use graph::{Graph, Info, StoredInput};
pub use local::{LocalCommunity, LocalOptions};
pub use passes::PassTimes;
pub use report::ReportOptions;
pub use scan::{Scan, ScanOptions};
pub use score::{Score, ScoreOptions};
pub use show::{CommunityName, Neighbour, NodeRole, Portrait, Subject};
pub use track::{Link, TrackBy, TrackOptions, Transition, track, track_with};
mod wording;
