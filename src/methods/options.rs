//! What follows from a detection's options: whether they fit together, its identity, and its memory.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;

use super::declaration::About;
use super::driver::Outcome;
use super::request::{Effort, Request, Setting, Shared, Warmth};
use super::start::LazyStart;
use super::{DetectOptions, Method};
use crate::base::{Error, GraphKind, Identity, Result, Side};
use crate::checkpoint::{CheckpointOptions, Checkpoints};
use crate::cluster::{Cluster, ClusterOptions};
use crate::engine::{Engine, MemoryNeeds, Shape};
use crate::objective::{Objective, Resolution};
use crate::quality::OWNERSHIP_NODE_BYTES;
use crate::runtime::Runtime;
use crate::store::Store;

/// A node's votes are counted in 16 bits.
const MOST_RUNS: u64 = 10_000;

impl Method {
    pub(crate) fn about(self) -> About {
        DetectOptions::default().detection(self).about()
    }

    pub(crate) fn all_taking(option: Shared) -> Vec<Method> {
        Method::value_variants().iter().copied().filter(|method| method.about().takes.contains(&option)).collect()
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

impl DetectOptions {
    /// Finds what [`Graph::detect`](crate::Graph::detect) would refuse, before there is a graph.
    pub fn check(&self) -> Result<()> {
        Method::value_variants().iter().try_for_each(|&method| self.detection(method).check())?;
        self.objective.unwrap_or_default().check(self.resolution.unwrap_or(1.0))?;
        self.cluster.iter().try_for_each(ClusterOptions::check)?;
        for (option, setting) in self.shared_settings() {
            self.check_is_used(&setting, &Method::all_taking(option))?;
        }
        for &method in Method::value_variants() {
            self.detection(method).settings().iter().try_for_each(|setting| self.check_is_used(setting, &[method]))?;
        }
        self.detection(self.method).check_shared()?;
        self.check_agree()?;
        self.given_labels().map_or(Ok(()), crate::input::check_readable)?;
        self.own_checkpoint().map_or(Ok(()), CheckpointOptions::check)
    }

    /// Refuses a method for two sides, where the graph has one kind of node.
    pub(crate) fn check_suits(&self, kind: GraphKind) -> Result<()> {
        if !(kind.is_one_mode() && self.method.about().needs_two_sides) {
            return Ok(());
        }
        Err(Error::usage(format!("{} needs two sides, and this graph is one-mode", self.method))
            .with_hint("choose -m leiden or -m lp; or read the edges with --bipartite, which makes a red and a blue node of each name"))
    }

    pub(crate) fn runs(&self) -> u64 {
        self.runs.map_or(1, u64::from)
    }

    pub(crate) fn is_potts(&self) -> bool {
        self.objective == Some(Objective::Cpm)
    }

    /// The key of `--json` for the figure that the search maximises.
    pub(crate) fn measure(&self) -> &'static str {
        if self.is_potts() { "quality" } else { self.method.about().measure }
    }

    fn check_agree(&self) -> Result<()> {
        if self.is_potts() && self.communities.is_some() {
            return Err(
                Error::usage("--communities goes by modularity").with_hint("leave out either it or --objective")
            );
        }
        if self.is_potts() && self.resolution.is_none() {
            return Err(Error::usage("--objective cpm needs a --resolution")
                .with_hint("it is the least weight that a community has for each pair of its nodes, such as 0.01"));
        }
        if self.communities.is_some() && self.resolution.is_some() {
            return Err(
                Error::usage("--communities finds the resolution by itself").with_hint("leave out one of the two")
            );
        }
        if self.blue_communities.is_some() && (self.method != Method::Sbm || self.communities.is_none()) {
            return Err(Error::usage("only sbm takes a number of groups for each side, and it needs both")
                .with_hint("give one number, or choose -m sbm --communities RED,BLUE"));
        }
        if self.blue_communities.is_some() && self.side.is_some() {
            return Err(Error::usage("--communities RED,BLUE is for both sides").with_hint("leave out --side"));
        }
        if self.runs() > 1 && self.cluster.is_some() {
            return Err(Error::usage("--runs works on one machine").with_hint("leave out either it or --hosts"));
        }
        if self.runs() > MOST_RUNS {
            return Err(Error::usage(format!("--runs is at most {MOST_RUNS}")).with_hint("12 are usually enough"));
        }
        if self.null_model.is_some() && self.null == 0 {
            return Err(Error::usage("--null-model has no use without shuffles").with_hint("add --null 20"));
        }
        if self.init.is_some() && self.fixed.is_some() {
            return Err(Error::usage("--init and --fixed both give communities to start from")
                .with_hint("choose --fixed if the listed nodes must stay, and --init if they may move"));
        }
        Ok(())
    }

    /// The membership file of `--init` or `--fixed`.
    pub(crate) fn given_labels(&self) -> Option<&Path> {
        self.init.as_deref().or(self.fixed.as_deref())
    }

    fn check_is_used(&self, setting: &Setting, users: &[Method]) -> Result<()> {
        if !setting.is_given || users.contains(&self.method) {
            return Ok(());
        }
        let users: Vec<_> = users.iter().map(|method| format!("-m {method}")).collect();
        let error = Error::usage(format!("{} does not use {}", self.method, setting.flag));
        Err(error.with_hint(format!("leave it out, or choose {}", users.join(" or "))))
    }

    fn shared_settings(&self) -> [(Shared, Setting); 9] {
        let setting = |flag: &str, is_given, value| Setting { flag: flag.into(), is_given, value };
        let Request { effort, resolution, levels, side, .. } = self.request(());
        let effort = format!("{effort:?}").to_lowercase();
        let levels = if levels { "on" } else { "off" };
        let side = if side == Side::Red { "none" } else { side.name() };
        let objective = if self.is_potts() { "cpm" } else { "none" };
        let counts = [self.communities, self.blue_communities].into_iter().flatten().map(|count| count.to_string());
        let communities = counts.reduce(|red, blue| format!("{red},{blue}")).unwrap_or("none".into());
        [
            (Shared::Hosts, setting("--hosts", self.cluster.is_some(), None)),
            // Their labels decide the result, and their names do not.
            (Shared::Init, setting("--init", self.init.is_some(), None)),
            (Shared::Fixed, setting("--fixed", self.fixed.is_some(), None)),
            (Shared::Effort, setting("--effort", self.effort.is_some(), Some(effort))),
            (Shared::Objective, setting("--objective", self.objective.is_some(), Some(objective.into()))),
            (Shared::Resolution, setting("--resolution", self.resolution.is_some(), Some(resolution.to_string()))),
            (Shared::Levels, setting("--levels", self.levels, Some(levels.into()))),
            (Shared::Side, setting("--side", self.side.is_some(), Some(side.into()))),
            (Shared::Communities, setting("--communities", self.communities.is_some(), Some(communities))),
        ]
    }

    pub(super) fn request<O>(&self, own: O) -> Request<O> {
        Request {
            seed: self.seed,
            effort: self.effort.unwrap_or_default(),
            resolution: self.resolution.unwrap_or(1.0),
            levels: self.levels,
            side: self.side.unwrap_or(Side::Red),
            communities: self.communities,
            blue_communities: self.blue_communities,
            has_fixed_nodes: self.fixed.is_some(),
            warmth: self.step_of_a_scan.unwrap_or(match self.effort {
                None | Some(Effort::Normal) if self.init.is_some() => Warmth::Restrained,
                _ => Warmth::Free,
            }),
            own,
        }
    }

    /// The options that decide the result, apart from the labels to start from.
    pub(crate) fn identity(&self) -> Identity {
        let shared = self.shared_settings().map(|(_, setting)| setting);
        let settings = shared.into_iter().chain(self.detection(self.method).settings());
        let mut identity: Identity = settings.filter_map(|setting| Some((setting.flag, setting.value?))).collect();
        identity.insert("method".into(), self.method.to_string());
        identity.insert("--runs".into(), if self.runs() > 1 { self.runs().to_string() } else { "none".into() });
        identity.insert("seed".into(), self.seed.to_string());
        identity
    }

    /// Of the search itself.
    fn method_needs(&self, shape: Shape, given_labels: u64) -> MemoryNeeds {
        let detection = self.detection(self.method);
        if shape.is_one_set || !self.is_potts() {
            return detection.needs(shape, given_labels);
        }
        // With the strengths of all nodes.
        detection.needs(shape.as_one_set(), given_labels).plus(8 * shape.nodes)
    }

    pub(crate) fn own_checkpoint(&self) -> Option<&CheckpointOptions> {
        self.checkpoint.as_ref().filter(|_| self.cluster.as_ref().is_none_or(|cluster| cluster.rank == 0))
    }

    /// The memory that the detection needs. `given_labels` counts the communities of `--init` or `--fixed`.
    pub(crate) fn needs(&self, shape: Shape, given_labels: u64) -> MemoryNeeds {
        let mut needs = self.method_needs(shape, given_labels);
        if let Some(cluster) = &self.cluster {
            // The changes of a sweep wait to be sent, and so do the arcs of a thread's part of a collapse.
            needs.state += Cluster::bytes(cluster.hosts.len()) + 8 * shape.nodes;
            needs.per_thread += if needs.sorts { 8 << 20 } else { 0 };
        }
        if self.null > 0 {
            let shuffles = self.unaided_needs(shape, self.result_bytes(shape));
            needs = needs.plus(self.result_bytes(shape)).or(shuffles);
        }
        // The old labels stay, and so do the communities' names.
        needs.plus(if self.given_labels().is_some() { 4 * shape.nodes + 96 * given_labels } else { 0 })
    }

    /// Fails if the budget is too small.
    pub(crate) fn engine<'a>(&self, store: &'a Store, needs: MemoryNeeds, runtime: &Runtime) -> Result<Engine<'a>> {
        Engine::within_budget(store, runtime, Resolution::ONE, needs, &self.work())?
            .maximising(self.objective.unwrap_or_default(), self.resolution.unwrap_or(1.0))
    }

    /// What a refusal calls it.
    pub(crate) fn work(&self) -> String {
        format!("{} on this graph", self.method)
    }

    /// Of those with edges. Up to resolution 1, no node gains modularity by staying alone.
    pub(crate) fn most_communities(&self, shape: Shape) -> u64 {
        let may_be_alone = self.resolution > Some(1.0) || self.max_size.is_some() || self.is_potts();
        match self.method {
            Method::Biattractor | Method::Bitector | Method::Mfcd | Method::Slcdb | Method::Sbm => shape.nodes,
            _ if may_be_alone => shape.nodes,
            _ => shape.smaller_side.max(self.communities.map_or(0, u64::from)),
        }
    }

    /// The same search for one process, without any file to start from, and with no more in its result than its figure needs.
    pub(crate) fn unaided(&self) -> DetectOptions {
        DetectOptions { init: None, fixed: None, cluster: None, ..self.for_labels_alone() }
    }

    /// One run of the same search, with no more in its result than its labels and its figure.
    pub(crate) fn for_labels_alone(&self) -> DetectOptions {
        DetectOptions { runs: None, levels: false, distances: false, ..self.clone() }
    }

    /// The memory that a shuffle and its search need, while so many bytes are `held`.
    pub(crate) fn unaided_needs(&self, shape: Shape, held: u64) -> MemoryNeeds {
        let search = self.unaided().method_needs(shape, 0);
        let shuffle = MemoryNeeds::of_a_sort().plus(OWNERSHIP_NODE_BYTES * shape.nodes);
        search.or(shuffle).plus(held)
    }

    /// What to try when one community holds nearly all of a side.
    pub(crate) fn way_to_split(&self) -> &'static str {
        match self.method {
            Method::Leiden if self.communities.is_some() => "a higher --communities, or --max-size N",
            Method::Leiden if self.is_potts() => "a higher --resolution, or --max-size N",
            method => method.about().way_to_split,
        }
    }

    /// What the result takes while shuffled graphs are searched, with a shuffle's own byte for each node.
    pub(crate) fn result_bytes(&self, shape: Shape) -> u64 {
        let confidence = if self.runs() > 1 { 4 } else { 0 };
        shape.nodes * (confidence + if self.levels { 13 } else { 5 })
    }

    pub(crate) fn run(
        &self,
        engine: &Engine,
        checkpoints: Option<&mut Checkpoints>,
        start: LazyStart,
    ) -> Result<Outcome> {
        self.detection(self.method).run(engine, checkpoints, start)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Colony, HubSample};

    /// Stored checkpoints have these very words.
    #[test]
    fn settings_are_spelled_as_in_checkpoints_of_version_1() {
        let all = DetectOptions {
            lambda: Some(1.0),
            hub_sample: Some(HubSample::None),
            polish: true,
            max_bicliques: Some(9),
            min_red: Some(3),
            restarts: 4.try_into().ok(),
            colony: Some(Colony { ants: 2, ..Colony::default() }),
            ..DetectOptions::default()
        };
        let own = |method| {
            let settings = all.detection(method).settings().into_iter();
            Vec::from_iter(settings.filter_map(|setting| Some(format!("{}: {}", setting.flag, setting.value?))))
        };
        assert_eq!(own(Method::AdaptiveBrim), ["--restarts: 4"]);
        assert_eq!(
            own(Method::Biattractor),
            ["--distances: none", "--hub-sample: set to none", "--lambda: 1", "--polish: on"]
        );
        assert_eq!(own(Method::Bitector), ["--min-blue: none", "--min-red: 3"]);
        assert_eq!(own(Method::Mfcd), ["colony: --ants 2 --candidates 16 --alpha 1 --beta 2 --evaporation 0.2"]);
    }
}
