//! What bishard writes: membership files, summaries, roles, the report, and the graph in several formats.

mod central;
mod collapsed;
mod edges;
mod file;
mod guard;
mod links;
mod markup;
mod matrix_market;
mod membership;
mod network;
mod nodes;
mod parquet;
mod places;
mod plain_rows;
pub(crate) mod report;
mod summary;
mod table;

pub(crate) use collapsed::Collapsed;
pub(crate) use edges::edge_list_bytes;
pub(crate) use edges::{write_distances, write_edges, write_pairs};
pub use file::Output;
pub use guard::Outputs;
pub(crate) use links::write_links;
pub(crate) use markup::Dialect;
pub(crate) use matrix_market::write_matrix_market;
pub(crate) use membership::{write_groups, write_membership, write_one_community};
pub(crate) use network::write_network;
pub(crate) use nodes::{Naming, write_nodes};
pub(crate) use summary::{write_group_summary, write_summary};
pub(crate) use table::Style;
