//! The number and the sizes of communities that were asked for, and what they mean for a graph.

use std::cmp::Reverse;
use std::num::NonZeroU64;

use crate::base::words::{count, counted};
use crate::base::{Error, NONE, Result, Side, Sides};
use crate::engine::{Engine, Load, split_into_pieces};
use crate::methods::leiden::options::Options;
use crate::methods::request::Request;
use crate::scratch::arrays;

/// Below this share of the mean weight of K communities, a community is a *crumb*, and a component
/// does not deserve one of the K.
pub(super) const CRUMB_SHARE: f64 = 0.1;
/// Where merges must follow, the search leaves one seat in this many free for them.
const SEATS_PER_FREE_ONE: u32 = 10;

#[derive(Clone, Copy, Default)]
pub(super) struct Goal {
    pub communities: Option<u64>,
    /// In nodes. They are `u32::MAX` and 1 where nothing was asked.
    pub most: u32,
    pub fewest: u32,
}

/// A goal, with the part of the graph that it applies to.
#[derive(Clone)]
pub(super) struct Scope {
    pub goal: Goal,
    /// For each node of the smaller side, the number of its component if that stays as it is, or else [`NONE`].
    pub apart: Vec<u32>,
    pub apart_count: usize,
    /// Those of them that have an edge.
    pub small_components: u64,
    /// Of the rest of the graph.
    pub nodes: u64,
    pub weight: u64,
}

#[derive(Clone, Copy, Default)]
struct Component {
    nodes: u64,
    weight: u64,
    has_fixed_nodes: bool,
}

impl Goal {
    pub fn of(request: &Request<Options>) -> Goal {
        let size = |size: NonZeroU64| u32::try_from(size.get()).unwrap_or(u32::MAX);
        Goal {
            communities: request.communities.map(u64::from),
            most: request.own.max_size.map_or(u32::MAX, size),
            fewest: request.own.min_size.map_or(1, size),
        }
    }

    /// Whether meeting it may take merges that lose.
    pub fn forces_merges(self) -> bool {
        self.communities.is_some() || self.fewest > 1
    }

    /// As in "no way to have …".
    pub fn in_words(self) -> String {
        let number = self.communities.map_or("only".into(), |communities| format!("exactly {}", count(communities)));
        let [fewest, most] = [self.fewest, self.most].map(|nodes| count(nodes.into()));
        let sizes = match (self.fewest > 1, self.most < u32::MAX) {
            (true, true) => format!(" of {fewest} to {most} nodes"),
            (true, false) => format!(" of at least {fewest} nodes"),
            (false, true) => format!(" of at most {most} nodes"),
            (false, false) => String::new(),
        };
        format!("{number} connected communit{}{sizes}", if self.communities == Some(1) { "y" } else { "ies" })
    }

    fn refusal(self, reason: String, hint: impl Into<String>) -> Error {
        Error::usage(format!("the graph cannot have {}: {reason}", self.in_words())).with_hint(hint)
    }
}

impl Scope {
    /// Fails if counting alone shows that the goal cannot be met.
    pub fn new(engine: &Engine, goal: Goal) -> Result<Scope> {
        check_fixed(engine, goal)?;
        let (roots, components) = components(engine)?;
        let mut order = Vec::from_iter((0..components.len()).filter(|&root| components[root].nodes > 0));
        order.sort_by_key(|&root| (!components[root].has_fixed_nodes, Reverse(components[root].weight)));
        let mut scope = Scope { goal, apart: Vec::new(), apart_count: 0, small_components: 0, nodes: 0, weight: 0 };
        let mut numbers = vec![NONE; components.len()];
        let fixed = engine.limits.fixed_communities() as u64;
        // The fewest and the most communities that the components so far can have.
        let mut possible = (fixed, fixed);
        for root in order {
            let component = components[root];
            if !scope.includes(component, possible) {
                numbers[root] = scope.apart_count as u32;
                scope.apart_count += 1;
                scope.small_components += u64::from(component.weight > 0);
                continue;
            }
            scope.nodes += component.nodes;
            scope.weight += component.weight;
            let fewest = if component.has_fixed_nodes { 0 } else { component.nodes.div_ceil(goal.most.into()) };
            let most = component.nodes / u64::from(goal.fewest);
            if fewest > most {
                let reason = format!("one of its components has {}", counted(component.nodes, "node"));
                return Err(goal.refusal(reason, "lower --min-size, or raise --max-size"));
            }
            possible = (possible.0 + fewest, possible.1 + most);
        }
        scope.check_count(possible)?;
        scope.apart = arrays::collect(roots.iter().map(|&root| numbers[root as usize]));
        Ok(scope)
    }

    /// Whether the goal applies to a `component`, when those before it can have from `fewest` to `most` communities.
    fn includes(&self, component: Component, (fewest, most): (u64, u64)) -> bool {
        let goal = self.goal;
        if component.has_fixed_nodes || component.nodes > goal.most.into() {
            return true;
        }
        let deserves_one = |asked: u64| {
            let mean = (self.weight + component.weight) as f64 / asked as f64;
            fewest < asked && (component.weight as f64 >= CRUMB_SHARE * mean || most < asked)
        };
        component.weight > 0 && component.nodes >= goal.fewest.into() && goal.communities.is_none_or(deserves_one)
    }

    fn check_count(&self, (fewest, most): (u64, u64)) -> Result<()> {
        let goal = self.goal;
        let fewest = fewest.max(self.nodes.div_ceil(goal.most.into()));
        let nodes = counted(self.nodes, "node");
        match goal.communities {
            Some(asked) if asked < fewest => Err(goal
                .refusal(format!("its {nodes} need {} or more", count(fewest)), "raise --communities or --max-size")),
            Some(asked) if asked > most => Err(goal.refusal(
                format!("it has {nodes} to fill them, which is enough for {}", count(most)),
                if goal.fewest > 1 { "lower --communities or --min-size" } else { "lower --communities" },
            )),
            _ => Ok(()),
        }
    }

    /// How many of so many `communities`, with those that stay apart, are more than were asked for.
    pub fn excess(&self, communities: usize) -> Option<usize> {
        self.goal.communities.map(|asked| (communities - self.apart_count).saturating_sub(asked as usize))
    }

    /// The most nodes in a community while searching.
    pub fn seats(&self) -> u32 {
        let goal = self.goal;
        if goal.most == u32::MAX || !goal.forces_merges() {
            return goal.most;
        }
        let needed = goal.communities.map_or(0, |asked| self.nodes.div_ceil(asked) as u32).max(goal.fewest);
        goal.most - (goal.most / SEATS_PER_FREE_ONE).min(goal.most.saturating_sub(needed) / 2)
    }

    /// The least mass, on both sides together, of a community that is no crumb. 0 unless a number was asked for.
    pub fn crumb_mass(&self) -> u64 {
        let of_fewest = f64::from(self.goal.fewest - 1) / self.nodes.max(1) as f64;
        let share = |asked: u64| (CRUMB_SHARE / asked as f64).max(of_fewest);
        (2.0 * self.weight as f64 * self.goal.communities.map_or(0.0, share)).ceil() as u64
    }

    /// How many of the communities with these `masses` are no crumbs. `None` if the crumbs hold most of
    /// the graph, so that a higher resolution is of no use.
    pub fn substantial(&self, masses: impl Iterator<Item = u64>) -> Option<u64> {
        let least = self.crumb_mass().max(1);
        let (count, mass) = masses.filter(|&mass| mass >= least).fold((0, 0), |all, mass| (all.0 + 1, all.1 + mass));
        (mass >= self.weight).then_some(count)
    }
}

/// The component of each node of the smaller side, by its first node there, and what each holds.
fn components(engine: &Engine) -> Result<(Vec<u32>, Vec<Component>)> {
    let smaller = engine.smaller_side();
    let mut roots = split_into_pieces(engine, Sides::from_fn(|side| arrays::zeroed(engine.nodes(side))), 1)?;
    let mut components = vec![Component::default(); engine.nodes(smaller)];
    for side in Side::BOTH {
        for (node, &root) in roots[side].iter().enumerate().filter(|&(_, &root)| root != NONE) {
            components[root as usize].nodes += 1;
            components[root as usize].has_fixed_nodes |= engine.limits.is_fixed(side, node);
        }
    }
    for (&root, strength) in roots[smaller].iter().zip(engine.centre_strengths()?.iter().copied()) {
        components[root as usize].weight += strength;
    }
    Ok((std::mem::take(&mut roots[smaller]), components))
}

fn check_fixed(engine: &Engine, goal: Goal) -> Result<()> {
    let Some(fixed) = engine.limits.fixed else { return Ok(()) };
    let largest = Load::of_labels(&fixed.labels, fixed.count, 0..0).iter().map(|load| load.nodes).max().unwrap_or(0);
    if largest > goal.most {
        let reason = format!("--fixed puts {} in one", counted(largest.into(), "node"));
        return Err(goal.refusal(reason, "raise --max-size, or fix fewer nodes"));
    }
    if goal.communities.is_some_and(|asked| asked < fixed.count as u64) {
        let reason = format!("--fixed names {}", count(fixed.count as u64));
        return Err(goal.refusal(reason, "raise --communities, or leave it out"));
    }
    Ok(())
}
