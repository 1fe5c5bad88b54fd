//! Reads a membership file (`node` and `community`, and `side` for a bipartite graph) for a store.

use std::path::Path;

use super::finer::{Finer, Subgroup};
use super::matcher::{Matcher, Row, Traits};
use super::parents::{ParentNames, Parents};
use super::rows::{Listing, for_each_row};
use crate::base::{Error, ExtraMemberships, MIB, NONE, Result, Side, Sides, excerpt};
use crate::input::{Interner, display_name};
use crate::runtime::Runtime;
use crate::store::{NameList, Store};

/// No file takes more to read, so a larger budget has room for larger batches.
const AMPLE_NODE_BYTES: u64 = 256;
/// What R, spreadsheets, data frames and databases write for a missing value.
const NO_COMMUNITY: [&str; 9] = ["NA", "#N/A", "N/A", "<NA>", "NaN", "nan", "None", "NULL", "null"];

/// How much of a file is kept. Each takes in the one before.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// A node with two communities is an error.
    Labels,
    Overlaps,
    /// The finer levels and the confidences too.
    Levels,
}

pub(crate) struct Membership {
    /// Communities are numbered in order of their first node, red before blue.
    pub labels: Sides<Vec<u32>>,
    /// Of the nodes that are listed with several communities.
    pub extra: ExtraMemberships,
    /// What the file calls each community.
    pub communities: NameList,
    /// The same for those of which the graph has no node.
    pub vanished: NameList,
    /// For each column `parent_N`, each community's group there. `None` if those columns are not nested.
    pub ancestors: Option<Vec<Vec<u32>>>,
    pub parent_names: ParentNames,
    /// Of each column `level_N` that is nested, if that detail was asked for. So are the traits of each node.
    pub subgroups: Vec<Subgroup>,
    pub traits: Sides<Vec<Traits>>,
    pub unlisted: Sides<u64>,
    /// Names in the file that the graph does not have.
    pub unknown: u64,
}

impl Membership {
    /// What reading takes, apart from the communities.
    pub fn bytes(nodes: u64) -> u64 {
        8 * nodes + 8 * MIB + 2 * Self::batch_bytes(nodes)
    }

    /// What the rows that are out of order may take, on each side. The names are read once for each such batch.
    fn batch_bytes(nodes: u64) -> u64 {
        (2 * nodes).clamp(MIB, 1 << 30)
    }

    /// What it takes once it is read.
    pub fn held_bytes(&self) -> u64 {
        let labels = self.labels.red.len() + self.labels.blue.len();
        let levels = self.ancestors.as_ref().map_or(0, Vec::len);
        let per_community = (8 + 4 * levels) * self.communities.len();
        (4 * labels + 8 * self.extra.len() + self.communities.bytes.len() + self.vanished.bytes.len() + per_community)
            as u64
    }

    pub fn read(path: &Path, store: &Store, detail: Detail, runtime: &Runtime) -> Result<Membership> {
        runtime.progress.phase("reading communities");
        let name = display_name(path);
        let nodes = (store.nodes(Side::Red) + store.nodes(Side::Blue)) as u64;
        let batch_bytes =
            Self::batch_bytes(nodes).max(runtime.memory().saturating_sub(AMPLE_NODE_BYTES * nodes) / 32) as usize;
        let may_overlap = detail != Detail::Labels;
        let mut sides = Sides::from_fn(|side| Matcher::new(name, store, side, may_overlap, batch_bytes));
        let mut communities = Interner::default();
        let mut parents = Parents::default();
        let mut finer = Finer::default();
        if detail == Detail::Levels {
            finer = Finer::wanted();
            Side::BOTH.into_iter().for_each(|side| sides[side].keep_traits());
        }
        for_each_row(
            path,
            store.kind(),
            Self::bytes(nodes),
            runtime,
            |Listing { side, node, community, finer: below, confidence, coarser, line }| {
                let community = communities.intern(community);
                parents.add(community, coarser);
                let traits = Traits { subgroup: finer.add(community, below), confidence };
                sides[side].add(node, Row { community, line, traits })
            },
        )?;
        Side::BOTH.into_iter().try_for_each(|side| sides[side].match_batch())?;
        let membership = Membership::numbered(sides, &communities.names, parents, finer);
        if membership.communities.len() == 0 {
            return Err(Error::input(format!("{} lists no node of this graph", name.display()))
                .with_hint("check that it belongs to this graph, and that red and blue are not swapped"));
        }
        if let Some(missing) =
            membership.communities.iter().find(|name| NO_COMMUNITY.iter().any(|word| word.as_bytes() == *name))
        {
            let missing = excerpt(missing);
            runtime.warn(format!(
                "{}: {missing} is read as the name of a community; if it stands for none, remove those rows",
                name.display()
            ));
        }
        Ok(membership)
    }

    /// Whether each node has one community, and none has nodes of both sides.
    pub fn is_one_sided(&self) -> bool {
        let listed = |side: Side| self.labels[side].iter().copied().filter(|&label| label != NONE);
        // The communities with red nodes are numbered first.
        self.extra.len() == 0 && listed(Side::Red).max() < listed(Side::Blue).min()
    }

    /// Renumbers the communities, so that the order of the rows leaves no trace.
    fn numbered(Sides { red, blue }: Sides<Matcher>, names: &NameList, parents: Parents, finer: Finer) -> Membership {
        let unknown = red.unknown + blue.unknown;
        let mut labels = Sides { red: red.labels, blue: blue.labels };
        let mut numbers = vec![NONE; names.len()];
        let mut communities = NameList::default();
        let mut renumber = |label: &mut u32| {
            let number = &mut numbers[*label as usize];
            if *number == NONE {
                *number = communities.len() as u32;
                communities.push(names.get(*label as usize));
            }
            *label = *number;
        };
        let mut extra = ExtraMemberships(Sides { red: red.extra, blue: blue.extra });
        let unlisted = Sides::from_fn(|side| {
            labels[side].iter_mut().filter(|label| **label != NONE).for_each(&mut renumber);
            extra.0[side].iter_mut().for_each(|(_, label)| renumber(label));
            extra.0[side].sort_unstable();
            extra.0[side].dedup();
            labels[side].iter().filter(|&&label| label == NONE).count() as u64
        });
        let (ancestors, parent_names) = parents.into_ancestors(&numbers, communities.len()).unzip();
        let parent_names = parent_names.unwrap_or_default();
        let mut traits = Sides { red: red.traits, blue: blue.traits };
        let subgroups = finer.into_subgroups(&numbers, traits.all_mut().map(|traits| &mut traits.subgroup));
        let mut vanished = NameList::default();
        names.iter().zip(&numbers).filter(|&(_, &number)| number == NONE).for_each(|(name, _)| vanished.push(name));
        Membership {
            labels,
            extra,
            communities,
            vanished,
            ancestors,
            parent_names,
            subgroups,
            traits,
            unlisted,
            unknown,
        }
    }
}
