//! What a method hands back.

use std::any::Any;

use serde_json::Value;

use crate::base::{ExtraMemberships, Sides};
use crate::engine::{Engine, FinalDistances, Partition};

#[derive(Default)]
pub(crate) struct Found {
    pub partition: Partition,
    /// Where communities overlap. The partition then has each node's largest.
    pub extra: ExtraMemberships,
    /// Whether each community is known to be connected.
    pub is_connected: bool,
    /// Whether `leiden` made further attempts, as it does where they are cheap or the groups are faint.
    pub has_tried_more: bool,
    /// Why the method stopped, in words.
    pub stopped: String,
    pub hierarchy: Option<Hierarchy>,
    pub distances: Option<FinalDistances>,
    pub figures: Option<Box<dyn Figures>>,
}

impl Found {
    pub fn new(partition: Partition, stopped: String) -> Self {
        Found { partition, stopped, ..Found::default() }
    }

    #[cfg(test)]
    pub fn figures_of<F: Figures>(&self) -> &F {
        (self.figures.as_deref().unwrap() as &dyn Any).downcast_ref().unwrap()
    }

    /// The figure that has this key in `--json`: one of the method's own, or else what the engine maximises.
    pub fn measured(&self, key: &str, engine: &Engine) -> f64 {
        let mut summary = Summary::default();
        self.figures.iter().for_each(|figures| figures.add_to(&mut summary));
        summary.json[key]
            .as_f64()
            .or(self.partition.potts_quality(engine))
            .unwrap_or_else(|| self.partition.modularity(engine))
    }

    pub fn with_figures(self, figures: impl Figures) -> Self {
        Found { figures: Some(Box::new(figures)), ..self }
    }
}

/// Partitions that are nested with the result.
pub(crate) struct Hierarchy {
    /// Each node's part of the finest of them, or `NONE` for a node that is a community of its own.
    pub cells: Sides<Vec<u32>>,
    /// Each cell's community on each level, from the nearest to the result.
    pub levels: Vec<Vec<u32>>,
    /// Whether they are coarser than the result, and not finer.
    pub is_coarser: bool,
}

/// What only one method has to say of its result.
pub(crate) trait Figures: Any + Send + Sync {
    fn add_to(&self, summary: &mut Summary);
}

/// What is said of a result.
#[derive(Default)]
pub(crate) struct Summary {
    /// For programs: the object of `--json`.
    pub json: Value,
    /// For people: a name and its text in each.
    pub rows: Vec<(&'static str, String)>,
}
