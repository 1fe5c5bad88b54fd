//! What is said of a search for a goal.

use super::scope::Scope;
use crate::base::NONE;
use crate::base::words::{count, counted};
use crate::engine::{Engine, Partition};
use crate::methods::{Figures, Summary};

pub(super) struct GoalFigures {
    /// The number of communities that was asked for, and the resolution that was found for it.
    asked: Option<(u64, f64)>,
    /// Those with edges that stay as they are, if the goal can leave any out.
    small_components: Option<u64>,
}

impl GoalFigures {
    /// Also tells the user what the goal left out.
    pub fn noted(engine: &Engine, scope: &Scope, partition: &Partition, resolution: f64) -> Self {
        note_small_components(engine, scope);
        if scope.goal.most < u32::MAX {
            note_lone_nodes(engine, partition);
        }
        GoalFigures {
            asked: scope.goal.communities.map(|asked| (asked, resolution)),
            small_components: scope.goal.forces_merges().then_some(scope.small_components),
        }
    }
}

fn note_small_components(engine: &Engine, scope: &Scope) {
    let reason = match scope.goal.communities {
        _ if scope.small_components == 0 => return,
        Some(asked) => format!("too small for a place among the {} asked for", count(asked)),
        None => format!("below --min-size {}", scope.goal.fewest),
    };
    let components = counted(scope.small_components, "component");
    engine.runtime().note(format!("{components} {reason}: each stays a community of its own"));
}

fn note_lone_nodes(engine: &Engine, partition: &Partition) {
    let side = engine.smaller_side().other();
    let labelled = partition.labels(side).iter().filter(|&&label| label != NONE).count() as u64;
    if let lone @ 1.. = engine.nodes_with_edges(side).saturating_sub(labelled) {
        let lone = count(lone);
        engine
            .runtime()
            .note(format!("{side} nodes that stay alone, mostly since their neighbours' communities are full: {lone}"));
    }
}

impl Figures for GoalFigures {
    fn add_to(&self, summary: &mut Summary) {
        if let Some(components) = self.small_components {
            summary.json["small_components"] = components.into();
        }
        if let Some((asked, resolution)) = self.asked {
            let apart = self.small_components.filter(|&components| components > 0);
            let besides =
                apart.map(|apart| format!(", beside {}", counted(apart, "small component"))).unwrap_or_default();
            summary.json["resolution"] = resolution.into();
            summary.rows.push(("asked for", format!("{}, found at resolution {resolution}{besides}", count(asked))));
        }
    }
}
