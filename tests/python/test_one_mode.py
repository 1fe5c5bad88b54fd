import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import bishard
from bishard.clustering import Louvain


def karate():
    graph = nx.karate_club_graph()
    graph.add_edge(3, 3, weight=2)
    graph.add_node("alone")
    return graph


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_networkx_graphs_without_sides_have_the_modularity_that_networkx_gives(kind):
    graph = kind()
    graph.add_nodes_from(karate())
    graph.add_edges_from(karate().edges(data=True))
    graph.add_edge(1, 0, weight=7)
    result = bishard.detect(graph)
    assert result.graph.kind == ("directed" if graph.is_directed() else "undirected")
    assert result.modularity == pytest.approx(nx.community.modularity(graph, result.to_sets()))
    assert result.modularity > 0.4
    assert bishard.score(graph, result.to_sets()).modularity == pytest.approx(result.modularity)


def test_labels_line_up_with_the_vertices_of_igraph():
    graph = igraph.Graph.Famous("Zachary")
    graph.vs["name"] = [f"member {34 - vertex}" for vertex in range(34)]
    result = bishard.detect(graph)
    assert list(result.names) == graph.vs["name"]
    assert result.modularity == pytest.approx(graph.modularity(result.labels.tolist()))
    assert result.modularity == pytest.approx(0.4197896)
    two_sided = bishard.detect(igraph.Graph.Full_Bipartite(2, 3))
    assert (list(two_sided.red_names), list(two_sided.blue_names)) == ([0, 1], [2, 3, 4])


def test_a_square_matrix_is_one_mode_if_it_is_said_or_shown_to_be():
    matrix = nx.to_scipy_sparse_array(nx.karate_club_graph(), weight=None)
    assert bishard.detect(matrix).modularity == pytest.approx(0.4197896)
    assert bishard.detect(matrix, bipartite=True).graph.blue_nodes == 34
    potts = bishard.detect(matrix, one_mode=True, objective="cpm", resolution=0.1)
    same = potts.labels[:, None] == potts.labels
    assert potts.figures["quality"] == pytest.approx(((matrix.toarray() - 0.1 + 0.1 * np.eye(34)) * same).sum() / 2)
    with pytest.raises(bishard.UsageError, match="square"):
        bishard.detect(np.ones((2, 3)), one_mode=True)


def test_a_result_has_no_sides(tmp_path):
    frame = pd.DataFrame({"one": [1, 2, 3, 3, 4, 5, 6], "other": [2, 3, 1, 4, 5, 6, 4]})
    graph = bishard.ingest(frame, tmp_path / "store", directed=True)
    result = bishard.detect(graph, directed=True)
    assert result.to_pandas().to_dict("list") == {"node": [1, 2, 3, 4, 5, 6], "community": [0, 0, 0, 1, 1, 1]}
    assert result.summary()["central"].tolist() == [3, 4]
    assert result.nodes().columns[0] == "node"
    assert result.community_of(5) == 1
    assert bishard.show(graph, result, node=5).central[0] == 4
    assert "Red" not in result._repr_html_()
    assert bishard.score(graph, pickle.loads(pickle.dumps(result)), truth=result.labels).nmi == 1
    grown = bishard.ingest([graph, pd.DataFrame({"one": [7], "other": [1]})], tmp_path / "grown")
    assert (grown.kind, grown.nodes, grown.edges) == ("directed", 7, 8)
    with pytest.raises(bishard.UsageError, match="-m leiden"):
        bishard.detect(graph, "sbm")


def test_an_estimator_takes_a_symmetric_matrix_for_one_mode():
    model = Louvain().fit(nx.to_scipy_sparse_array(nx.karate_club_graph(), weight=None))
    assert model.modularity_ == pytest.approx(0.4197896)
    assert not model.bipartite
    assert model.aggregate_.sum() == 2 * 78
