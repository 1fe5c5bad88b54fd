use std::collections::BTreeSet;

use proptest::collection::btree_set;
use proptest::prelude::*;

use super::reference::{Patch, Reference, Set};
use super::*;
use crate::methods::request::Request;
use crate::objective::Resolution;
use crate::store::Store;
use crate::testing::{cases, runtime, store_of};

struct Case {
    store: Store,
    sizes: [usize; 2],
    edges: Vec<(usize, usize)>,
}

/// The patches after the enumeration, and after the choice of cores; the communities of those; the figures.
type Stages = ([BTreeSet<Patch>; 2], Vec<Patch>, Bicliques);

impl Case {
    /// Nodes below the highest that have no edge are declared.
    fn new(edges: impl IntoIterator<Item = (usize, usize)>) -> Case {
        let edges = Vec::from_iter(edges);
        let sizes = edges.iter().fold([0, 0], |sizes, edge| [sizes[0].max(edge.0 + 1), sizes[1].max(edge.1 + 1)]);
        let declared = (0..sizes[0].max(sizes[1])).map(|node| (node % sizes[0], node % sizes[1], 0));
        let lines: Vec<_> = edges.iter().map(|&(red, blue)| (red, blue, 1)).chain(declared).collect();
        Case { store: store_of(&lines, 7), sizes, edges }
    }

    fn reference(&self) -> Reference {
        Reference::new(self.sizes, &self.edges)
    }

    /// Patches have the leading side first.
    fn run(&self, options: &Request<Options>, lists_on_disk: bool) -> Result<Stages> {
        let engine = Engine::new(&self.store, &runtime(3), Resolution::ONE);
        let mut method = BiTector::begin(&engine, options, None)?;
        method.adopt(options);
        if lists_on_disk {
            let mut graph = Neighbours::unpack(&engine.clone().with_window(0), method.side)?;
            graph.spare = u32::MAX.into();
            method.graph = Some(graph);
        }
        let leading = engine.nodes(method.side) as u32;
        let patch = |nodes: &[u32]| {
            let side = |range: std::ops::Range<u32>| {
                nodes.iter().filter(|node| range.contains(node)).map(|node| (node - range.start) as usize).collect()
            };
            [side(0..leading), side(leading..NONE)]
        };
        let mut patches = [Stage::Founders, Stage::Growth, Stage::Figures].map(|stage| (stage, Vec::new()));
        while !method.step(&engine)? {
            patches
                .iter_mut()
                .filter(|kept| kept.0 == method.stage)
                .for_each(|kept| kept.1 = method.patches.iter().map(patch).collect());
        }
        let [bicliques, cores, communities] = patches.map(|kept| kept.1);
        assert_eq!(bicliques.len(), BTreeSet::from_iter(&bicliques).len());
        Ok(([bicliques, cores].map(BTreeSet::from_iter), communities, method.figures))
    }
}

fn complete(reds: &[usize], blues: &[usize]) -> Vec<(usize, usize)> {
    reds.iter().flat_map(|&red| blues.iter().map(move |&blue| (red, blue))).collect()
}

fn patch(reds: &[usize], blues: &[usize]) -> Patch {
    [reds, blues].map(|nodes| nodes.iter().copied().collect())
}

/// Whether the two bicliques are close, which must not depend on the one that leads.
fn are_close(case: &Case, patches: [Patch; 2]) -> bool {
    let runtime = runtime(1);
    let reds = case.sizes[0] as u32;
    let graph = Neighbours::unpack(&Engine::new(&case.store, &runtime, Resolution::ONE), Side::Red).unwrap();
    let work = Work { graph: &graph, runtime: &runtime, spare: SpareMemory::new(0), max_bicliques: 0 };
    let mut lists = Lists::default();
    patches.iter().for_each(|[red, blue]| {
        lists.push(red.iter().map(|&red| red as u32).chain(blue.iter().map(|&blue| reds + blue as u32)))
    });
    let answers = [[0, 1], [1, 0]].map(|order| closeness::absorb(&lists.select(order), &work).unwrap() == [0, 0]);
    assert_eq!(answers, [case.reference().are_close(&patches[0], &patches[1]); 2]);
    answers[0]
}

#[test]
fn disjoint_patches_are_close_only_if_neither_influence_is_negative() {
    let apart = [complete(&[0, 1], &[0, 1, 2, 3]), complete(&[2, 3], &[4, 5, 6]), vec![(0, 4), (1, 5), (2, 0), (3, 1)]];
    assert!(!are_close(&Case::new(apart.concat()), [patch(&[0, 1], &[0, 1, 2, 3]), patch(&[2, 3], &[4, 5, 6])]));
    let case = Case::new(
        [complete(&[0, 1], &[0, 1]), complete(&[2, 3], &[2, 3]), vec![(0, 2), (1, 3), (2, 0), (3, 1)]].concat(),
    );
    assert!(are_close(&case, [patch(&[0, 1], &[0, 1]), patch(&[2, 3], &[2, 3])]));
    assert_eq!(case.run(&Request::with(Options::default()), false).unwrap().2.bicliques, 6);
}

#[test]
fn two_cores_at_one_founder_grow_apart() {
    let case = Case::new(
        [complete(&[0, 1, 2], &[0, 1, 2]), complete(&[0, 3, 4], &[3, 4]), vec![(5, 3), (5, 5), (6, 5)]].concat(),
    );
    let (_, communities, figures) = case.run(&Request::with(Options::default()), false).unwrap();
    assert_eq!(communities, [patch(&[0, 3, 4, 5, 6], &[3, 4, 5]), patch(&[0, 1, 2], &[0, 1, 2])]);
    assert_eq!((figures.bicliques, figures.cores, figures.communities_without_core), (2, 2, 0));
}

#[test]
fn the_limit_stops_a_run_exactly_when_there_are_more() {
    for (nodes, count) in [(4, 6), (5, 20), (10, 1002)] {
        let all = Vec::from_iter(0..nodes);
        let case = Case::new(complete(&all, &all).into_iter().filter(|(red, blue)| red != blue));
        let run = |limit| case.run(&Request::with(Options { max_bicliques: Some(limit), ..Default::default() }), false);
        assert_eq!(run(count).unwrap().2.bicliques, count);
        assert!(run(count - 1).unwrap_err().hint().unwrap().contains("--min-red"));
    }
}

#[test]
fn two_squares_are_half_as_dense_again_as_chance() {
    let case = Case::new([complete(&[0, 1], &[0, 1]), complete(&[2, 3], &[2, 3])].concat());
    let of_seed =
        |seed| case.run(&Request { seed, ..Request::with(Options::default()) }, false).unwrap().2.homogeneity[0];
    let random = (0..20).map(|seed| of_seed(seed).random_inner_edges).sum::<f64>() / 20.0;
    assert_eq!((of_seed(0).size, of_seed(0).communities, of_seed(0).inner_edges), (4, 2, 4.0));
    assert!((random - 8.0 / 3.0).abs() < 0.05, "{random}");
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn bicliques_are_those_of_brute_force(edges in btree_set((0..9usize, 0..9usize), 1..70), fewest in [2..5u32, 2..5u32]) {
        let case = Case::new(edges.clone());
        let shared = |reds: &Set| (0..9).filter(|&blue| reds.iter().all(|&red| edges.contains(&(red, blue)))).collect::<Set>();
        let subsets = (0..1 << 9).map(|bits| (0..9).filter(|red| bits >> red & 1 == 1).collect::<Set>());
        let is_maximal = |[reds, blues]: &Patch| (0..9).all(|red| reds.contains(&red) || !blues.is_subset(&shared(&[red].into())));
        let is_large = |patch: &Patch| (0..2).all(|side| patch[side].len() >= fewest[side] as usize);
        let expected: BTreeSet<Patch> = subsets.map(|reds| [reds.clone(), shared(&reds)]).filter(is_large).filter(is_maximal).collect();
        let options = Request::with(Options { min_red: Some(fewest[0]), min_blue: Some(fewest[1]), ..Default::default() });
        prop_assert_eq!(&case.run(&options, false).unwrap().0[0], &expected);
    }

    #[test]
    fn any_two_patches_are_close_as_defined(
        edges in btree_set((0..7usize, 0..7usize), 10..40), chosen in [btree_set(0..40usize, 1..9), btree_set(0..40usize, 1..9)],
    ) {
        let case = Case::new(edges);
        let ends = |chosen: Set| chosen.into_iter().map(|edge| case.edges[edge % case.edges.len()]).unzip::<_, _, Set, Set>().into();
        are_close(&case, chosen.map(ends));
    }

    #[test]
    fn cores_and_communities_are_those_of_the_reference(
        edges in (10..60usize, 10..60usize).prop_flat_map(|(reds, blues)| btree_set((0..reds, 0..blues), 20..100)),
        squares in btree_set((0..30usize, 0..30usize, 1..4usize), 0..14), blue_leads: bool, lists_on_disk: bool,
    ) {
        let squares = squares.into_iter().flat_map(|(red, blue, gap)| complete(&[red, red + gap], &[blue, blue + 1, blue + gap]));
        let edges: BTreeSet<_> = edges.into_iter().chain(squares).collect();
        let reference = Case::new(edges.iter().map(|&(red, blue)| if blue_leads { (blue, red) } else { (red, blue) })).reference();
        let options = Request { side: if blue_leads { Side::Blue } else { Side::Red }, ..Request::with(Options::default()) };
        let ([_, cores], communities, _) = Case::new(edges).run(&options, lists_on_disk).unwrap();
        let expected = reference.cores(&reference.bicliques([2, 2]));
        prop_assert_eq!(&Vec::from_iter(cores), &expected);
        prop_assert_eq!(communities, reference.communities(expected));
    }
}
