"""The NetworkX backend, under NetworkX's own tests too."""

import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

COUNTER = """
import bishard._doors.networkx as backend

calls = []
numbered = backend.numbered
backend.numbered = lambda *arguments: calls.append(1) or numbered(*arguments)

def pytest_runtest_logreport(report):
    if report.when == "call" and report.passed:
        print("reached" if calls else "passed by", report.nodeid, file=open("calls", "a"))
    calls.clear()
"""
# These expect an error that NetworkX raises before it looks for a backend, or that the backend raises at once.
NEED_NO_SEARCH = ("not_implemented", "with_nx_backend", "mispelled_metric", "bipartite_graphs")


@pytest.mark.parametrize("method", ["louvain", "leiden"])
def test_networkx_passes_its_own_tests_with_it(method):
    Path("counter.py").write_text(COUNTER)
    command = [sys.executable, "-m", "pytest", "-p", "counter", "-W", "ignore", "--pyargs"]
    settings = {"NETWORKX_TEST_BACKEND": "bishard", "NETWORKX_FALLBACK_TO_NX": "True"}
    subprocess.run(
        [*command, f"networkx.algorithms.community.tests.test_{method}"], env=os.environ | settings, check=True
    )
    lines = Path("calls").read_text().splitlines()
    assert sum(line.startswith("reached") for line in lines) >= 8
    assert all(line.startswith("reached") or any(name in line for name in NEED_NO_SEARCH) for line in lines)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_graph_scores_at_least_as_with_networkx(kind):
    odd = {0: "1", 2: (1, "a"), 3: frozenset(), 4: 1.5, 5: object()}
    club = nx.relabel_nodes(nx.karate_club_graph(), odd)
    graph = kind([*club.edges(data=True), *list(club.edges)[:20], (1, 1)])
    graph.add_node("alone")
    for weight in ("weight", None):
        found = nx.community.louvain_communities(graph, weight, 1.5, seed=np.random.default_rng(1), backend="bishard")
        own = nx.community.louvain_communities(graph, weight, 1.5, seed=1)
        ours, theirs = (nx.community.modularity(graph, sets, weight, 1.5) for sets in (found, own))
        assert ours >= theirs - 1e-12 and {"alone"} in found


def test_levels_are_nested_and_end_in_the_communities():
    graph = nx.les_miserables_graph()
    levels = list(nx.community.louvain_partitions(graph, seed=3, backend="bishard"))
    assert len(levels) > 1 and levels[-1] == nx.community.louvain_communities(graph, seed=3, backend="bishard")
    for finer, coarser in pairwise(levels):
        assert len(finer) > len(coarser) and all(any(part <= whole for whole in coarser) for part in finer)


def test_a_second_call_sees_changed_weights():
    graph = nx.cycle_graph(4)
    for heavy, weight in (((0, 1), 2), ((1, 2), 4)):
        graph.edges[heavy]["weight"] = weight
        assert set(heavy) in nx.community.louvain_communities(graph, backend="bishard")


def test_leiden_has_the_default_of_its_networkx():
    is_potts = tuple(map(int, nx.__version__.split(".")[:2])) >= (3, 7)
    found = nx.community.leiden_communities(nx.complete_graph(5), resolution=0.5, backend="bishard")
    sparse = nx.community.leiden_communities(nx.star_graph(9), resolution=0.6, backend="bishard")
    assert (len(found), len(sparse)) == (1, 9 if is_potts else 1)
    two = nx.disjoint_union(nx.path_graph(50), nx.path_graph(50))
    assert len(nx.community.leiden_communities(two, resolution=0, backend="bishard")) == 2
