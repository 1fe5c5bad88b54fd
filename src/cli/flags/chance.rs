//! The flag that says how graphs are shuffled.

use clap::Args;

use crate::NullModel;

#[derive(Args)]
pub struct Shuffles {
    /// What the shuffles deal out: whole edges, or single events where the weights count independent ones [default: edges]
    #[arg(long, value_name = "edges|events", hide_possible_values = true)]
    pub null_model: Option<NullModel>,
}
