"""`bishard.find_partition` beside leidenalg's own."""

import igraph
import leidenalg
import numpy as np
import pytest

import bishard

CLUB = igraph.Graph.Famous("Zachary")


def test_the_club_gets_its_best_modularity():
    for found in (bishard.find_partition(CLUB), bishard.find_partition(CLUB, leidenalg.ModularityVertexPartition)):
        assert isinstance(found, igraph.VertexClustering) and found.sizes() == [12, 11, 6, 5]
        assert found.quality() == pytest.approx(found.modularity) and found.modularity > 0.419


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [[], [(3, 3), (5, 5)]])
@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (leidenalg.ModularityVertexPartition, {}),
        (leidenalg.RBConfigurationVertexPartition, {"resolution_parameter": 1.7}),
        (leidenalg.CPMVertexPartition, {"resolution_parameter": 0.2}),
    ],
)
def test_the_quality_is_on_the_scale_of_leidenalg_and_no_lower(directed, loops, kind, arguments):
    graph = igraph.Graph(36, CLUB.get_edgelist() + [(1, 0), (0, 1)] + loops, directed)
    graph.es["weight"] = np.random.default_rng(0).uniform(0.5, 3, graph.ecount())
    for weights in (None, "weight", graph.es["weight"]):
        found = bishard.find_partition(graph, kind, weights=weights, seed=1, **arguments)
        assert found.quality() == pytest.approx(kind(graph, found.membership, weights, **arguments).quality())
        assert (
            found.quality()
            >= leidenalg.find_partition(graph, kind, None, weights, seed=1, **arguments).quality() - 1e-9
        )


def test_a_start_and_a_largest_size_are_kept_to():
    ring = igraph.Graph.Ring(16)
    for shift in range(2):
        start = [(node + shift) % 16 // 4 for node in range(16)]
        assert igraph.compare_communities(bishard.find_partition(ring, initial_membership=start), start) == 0
    assert bishard.find_partition(ring, initial_membership=[0] * 16, n_iterations=0).sizes() == [16]
    for size in (1, 2, 7):
        assert max(bishard.find_partition(CLUB, max_comm_size=size).sizes()) == size
    assert bishard.find_partition(igraph.Graph(2)).membership == [0, 1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"partition_type": leidenalg.SurpriseVertexPartition}, "cannot optimise SurpriseVertexPartition"),
        ({"partition_type": leidenalg.ModularityVertexPartition, "resolution_parameter": 2}, "no resolution"),
        ({"partition_type": leidenalg.CPMVertexPartition, "node_sizes": [2] * 34}, "cannot honour node_sizes"),
        ({"weights": [-1] * 78}, "weight -1"),
        ({"weights": [1]}, "1 weights for 78 edges"),
        ({"weights": "typo"}, "'typo'"),
        ({"initial_membership": [0]}, "34 nodes"),
    ],
)
def test_what_cannot_be_honoured_is_refused(arguments, words):
    with pytest.raises(bishard.Error, match=words):
        bishard.find_partition(CLUB, **arguments)
