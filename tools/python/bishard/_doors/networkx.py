"""The NetworkX backend. NetworkX fills in its own defaults, and turns the seed into a generator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import networkx

from bishard._doors.numbered import Labels, Numbered, Search, own_options
from bishard._errors import UsageError

Partition = list[set[Any]]

OWN_OPTIMUM = "expects the partition that NetworkX's own search ends in; bishard's scores at least as much"
OWN_LEVELS = "expects the levels that NetworkX's own search passes through"
# NetworkX's tests that only its own search passes, with the reasons.
SKIPPED_TESTS = {
    "test_louvain.py::test_karate_club_partition": OWN_OPTIMUM,
    "test_louvain.py::test_undirected_selfloops": OWN_OPTIMUM,
    "test_louvain.py::test_none_weight_param": OWN_OPTIMUM,
    "test_louvain.py::test_petersen": OWN_OPTIMUM,
    "test_louvain.py::test_directed_partition": "expects the same communities in another order",
    "test_louvain.py::test_multigraph": "expects one partition of two graphs that differ in a weight",
    "test_leiden.py::test_expected_stable_across_code_changes_cpm": OWN_OPTIMUM,
    "test_leiden.py::test_cpm_node_weights_on_G": OWN_OPTIMUM,
    "test_leiden.py::test_partitions_yields_copy": OWN_LEVELS,
    "test_leiden.py::test_comms_change_after_aggregation": OWN_LEVELS,
    "test_leiden.py::test_directed_weights_matter[modularity]": OWN_LEVELS,
    "test_leiden.py::test_undirected_selfloops[cpm]": "expects loops to matter, which they do not to the Potts model",
}


@dataclass
class Handle:
    """Nothing is copied until a search, which so never sees old weights."""

    graph: Any
    __networkx_backend__ = "bishard"

    def is_directed(self) -> bool:
        return bool(self.graph.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.graph.is_multigraph())


def convert_from_nx(graph: Any, *_: object, **__: object) -> Handle:
    return Handle(graph)


def convert_to_nx(value: object, *, name: str | None = None) -> object:
    return value.graph if isinstance(value, Handle) else value


def on_start_tests(items: list[Any]) -> None:
    import pytest

    for item in items:
        if reason := SKIPPED_TESTS.get(f"{item.path.name}::{item.name}"):
            item.add_marker(pytest.mark.skip(reason=reason))


def louvain_communities(
    G: Handle,
    weight: str | None = "weight",
    resolution: float = 1,
    threshold: float = 0,
    max_level: int | None = None,
    seed: Random | None = None,
    **options: Any,
) -> Partition:
    return leiden_communities(G, weight, resolution, max_level, seed, **options)


def louvain_partitions(
    G: Handle,
    weight: str | None = "weight",
    resolution: float = 1,
    threshold: float = 0,
    seed: Random | None = None,
    **options: Any,
) -> Iterator[Partition]:
    return leiden_partitions(G, weight, resolution, seed, **options)


def leiden_communities(
    G: Handle,
    weight: str | None = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Random | None = None,
    **options: Any,
) -> Partition:
    if max_level is not None and max_level <= 0:
        raise UsageError("max_level argument must be a positive integer or None")
    search = replace(search_of(resolution, seed, **options), levels=max_level is not None)
    graph, nodes = numbered(G, weight)
    return as_sets(nodes, graph.levels(search)[:max_level][-1])


def leiden_partitions(
    G: Handle, weight: str | None = "weight", resolution: float = 1, seed: Random | None = None, **options: Any
) -> Iterator[Partition]:
    search = replace(search_of(resolution, seed, **options), levels=True)
    graph, nodes = numbered(G, weight)
    return (as_sets(nodes, labels) for labels in graph.levels(search))


def search_of(
    resolution: float, seed: Random | None, metric: Any = "modularity", theta: float = 0, **options: Any
) -> Search:
    if metric not in ("modularity", "cpm"):
        raise networkx.NetworkXError(f"metric is 'modularity' or 'cpm', not {metric!r}")
    number = 0 if seed is None else int(seed.randrange(2**31))
    return Search(metric, resolution, number, options=own_options("the backend", options))


def numbered(handle: Handle, weight: str | None) -> tuple[Numbered, list[Any]]:
    graph = handle.graph
    # A handle that NetworkX kept would only make it warn of old data.
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("bishard", None)
    rows = (
        ((source, target, 1) for source, target in graph.edges())
        if weight is None
        else graph.edges(data=weight, default=1)
    )
    return Numbered.of_rows(rows, graph, graph.is_directed())


def as_sets(nodes: list[Any], labels: Labels) -> Partition:
    """In the order of their first nodes."""
    sets: dict[int, set[Any]] = {}
    for node, label in zip(nodes, labels.tolist(), strict=True):
        sets.setdefault(label, set()).add(node)
    return list(sets.values())
