"""`bishard.hierarchical_leiden` beside graspologic's, which GraphRAG calls."""

from collections import defaultdict
from itertools import combinations

import graspologic_native
import networkx as nx
import pytest

import bishard

NOVEL = nx.les_miserables_graph()
EDGES = list(NOVEL.edges(data="weight"))


def clusters_of(rows):
    clusters = defaultdict(set)
    for row in rows:
        clusters[row.cluster, row.parent_cluster, row.level, row.is_final_cluster].add(row.node)
    return clusters


@pytest.mark.parametrize("size", [2, 6, 10])
def test_each_large_cluster_is_split_as_well_as_by_itself(size):
    rows = bishard.hierarchical_leiden(EDGES, max_cluster_size=size, random_seed=0xDEADBEEF)
    assert sorted(row.node for row in rows if row.is_final_cluster) == sorted(NOVEL)
    clusters = clusters_of(rows)
    assert sorted(number for number, *_ in clusters) == list(range(len(clusters)))
    for (number, parent, level, is_final), nodes in clusters.items():
        assert (parent is None) == (level == 0)
        children = [child for key, child in clusters.items() if key[1:3] == (number, level + 1)]
        assert is_final == (children == []) and len(children) != 1 and (is_final or len(nodes) >= size)
        if len(nodes) >= size:
            part = NOVEL.subgraph(nodes)
            alone = nx.community.louvain_communities(part, seed=0)
            assert nx.community.modularity(part, children or [nodes]) >= nx.community.modularity(part, alone) - 1e-9


def test_the_top_level_is_as_good_as_that_of_graspologic():
    theirs = graspologic_native.hierarchical_leiden(EDGES, max_cluster_size=10, seed=0xDEADBEEF)
    ours = bishard.hierarchical_leiden(EDGES)
    tops = [clusters_of(row for row in rows if row.level == 0).values() for rows in (ours, theirs)]
    assert nx.community.modularity(NOVEL, tops[0]) >= nx.community.modularity(NOVEL, tops[1]) - 1e-12
    assert ours == bishard.hierarchical_leiden(EDGES, 10, threads=1)


def test_a_clique_stays_whole_and_the_first_row_of_a_pair_counts():
    rows = bishard.hierarchical_leiden([(*pair, 1.0) for pair in combinations(range(15), 2)])
    assert {row[1:] for row in rows} == {(0, None, 0, True)}
    square = [("a", "b", 1.0), ("b", "c", 2.0), ("c", "d", 1.0), ("d", "a", 2.0), ("a", "b", 5.0)]
    for function in (bishard.hierarchical_leiden, graspologic_native.hierarchical_leiden):
        assert {"b", "c"} in clusters_of(function(square)).values()
    assert bishard.hierarchical_leiden([]) == []


def test_it_takes_the_graphs_and_arguments_of_graspologic():
    matrix = nx.to_scipy_sparse_array(NOVEL)
    expected = list(bishard.hierarchical_leiden(graph=NOVEL).final_level_hierarchical_clustering().values())
    for graph in (matrix, matrix.toarray()):
        assert list(bishard.hierarchical_leiden(graph).first_level_hierarchical_clustering().values()) == expected
    start = {node: (node + 1) % 16 // 4 for node in range(15)}
    found = bishard.hierarchical_leiden(nx.cycle_graph(16), starting_communities=start, extra_forced_iterations=2)
    assert {15, 0, 1, 2} in clusters_of(found).values()
    assert len(clusters_of(bishard.hierarchical_leiden(NOVEL, 5, use_modularity=False, resolution=99))) == 77
    for graph, words in [(NOVEL.to_directed(), "directed"), (matrix[:, ::-1], "symmetric"), ([("a", "b")], "no edge")]:
        with pytest.raises(ValueError, match=words):
            bishard.hierarchical_leiden(graph)
