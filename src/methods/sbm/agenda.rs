//! The tasks of a fit, and the orders in which they come.

use serde::{Deserialize, Serialize};

use self::Task::{Merge, Squeeze, Sweep};
use super::plan::Plan;
use crate::objective::Length;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Task {
    /// Sweeps the larger side and then the smaller, at some heat.
    Sweep(f32),
    /// Splits every group in two, at random.
    Split,
    /// Makes a share of the merges that shorten the description.
    Merge(f64),
    /// Makes a share of the merges on offer, even those that lengthen it. Sweeps may more than win that back.
    Squeeze(f64),
    BuildLevels,
    SettleLevels,
    ImproveLevels,
    /// Remembers the grouping if it is the best so far.
    Keep,
    /// Squeezes on until the length has risen so many more times in a row, and then goes back to the best.
    Descend {
        last: Option<Length>,
        rises_left: u32,
    },
    /// Judges the round before, and plans the next.
    Round(Round),
    /// For a given number of groups: splits while there are too few to choose among.
    Grow,
    /// And then squeezes while there are too many.
    Shrink,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Round {
    pub finished: u32,
    /// The rounds in a row that gained nothing.
    pub failures: u32,
    pub squeezes: bool,
}

/// From many small groups down to about as many as pay, and then the rounds.
pub fn free_fit(plan: Plan, is_warm: bool) -> Vec<Task> {
    let descend = Task::Descend { last: None, rises_left: rises(plan) };
    let mut tasks = match (is_warm, plan.is_thrifty) {
        (true, _) => vec![Task::BuildLevels, Task::Keep, Sweep(0.0), Merge(1.0), Sweep(0.0)],
        (false, true) => vec![Sweep(0.0), Task::BuildLevels, Merge(0.5), Merge(0.5), Sweep(0.0), descend],
        (false, false) => vec![Sweep(0.7), Sweep(0.5), Task::BuildLevels, descend],
    };
    tasks.extend([Task::ImproveLevels, Task::Round(Round { finished: 0, failures: 0, squeezes: !plan.is_thrifty })]);
    tasks
}

pub fn rises(plan: Plan) -> u32 {
    if plan.is_thrifty { 1 } else { 2 }
}

pub fn descent(plan: Plan) -> [Task; 3] {
    [Squeeze(0.4), Sweep(if plan.is_thrifty { 0.0 } else { 0.5 }), Task::SettleLevels]
}

/// Heat lets the halves of a group find what sets them apart. Where nothing does, they merge again.
pub fn round(plan: Plan, squeezes: bool) -> Vec<Task> {
    let mut tasks = vec![Task::Split];
    if plan.is_thrifty {
        tasks.extend(vec![Sweep(0.5); plan.warm_sweeps]);
        tasks.extend([Merge(0.5), Sweep(0.0), Merge(1.0), Merge(1.0), Task::ImproveLevels, Sweep(0.0)]);
        return tasks;
    }
    tasks.extend(vec![Sweep(0.8); plan.warm_sweeps]);
    tasks.extend([Merge(0.7), Sweep(0.8), Merge(1.0)]);
    tasks.extend(squeezes.then_some(Squeeze(0.3)));
    tasks.extend([Sweep(0.8), Merge(1.0), Task::ImproveLevels, Sweep(0.6), Sweep(0.4), Merge(1.0), Sweep(0.0)]);
    tasks
}

pub fn polish() -> [Task; 4] {
    [Merge(1.0), Task::SettleLevels, Sweep(0.0), Task::Keep]
}

/// For a given number of groups. The upper levels matter here too: without them, small groups draw too many nodes.
pub fn counted_fit(plan: Plan) -> Vec<Task> {
    let mut tasks = vec![Sweep(0.5), Sweep(0.5), Task::Grow, Task::BuildLevels, Task::Shrink];
    tasks.extend(vec![Sweep(1.0); 2 * plan.warm_sweeps]);
    tasks.extend([Sweep(0.5), Sweep(0.5), Sweep(0.0), Sweep(0.0), Task::BuildLevels, Task::ImproveLevels, Task::Keep]);
    tasks
}

pub fn growth(plan: Plan) -> Vec<Task> {
    [vec![Task::Split], vec![Sweep(0.7); plan.warm_sweeps], vec![Task::Grow]].concat()
}

pub fn shrinking() -> [Task; 5] {
    [Squeeze(0.3), Task::SettleLevels, Sweep(0.5), Sweep(0.5), Task::Shrink]
}

/// About how many sweeps a task stands for, with those that it will add.
pub fn expected_sweeps(task: Task, plan: Plan) -> u64 {
    let of = |tasks: &[Task]| tasks.iter().filter(|task| matches!(task, Sweep(_))).count() as u64;
    match task {
        Sweep(_) => 1,
        Task::Descend { rises_left, .. } => u64::from(rises_left),
        Task::Round(Round { finished, .. }) => {
            u64::from(plan.rounds - finished) * of(&round(plan, false)) + of(&polish())
        }
        Task::Shrink => 2 * of(&shrinking()),
        _ => 0,
    }
}
