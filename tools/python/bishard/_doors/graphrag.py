"""In place of the `hierarchical_leiden` of GraphRAG and of graspologic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bishard._buffers import is_instance
from bishard._doors.numbered import Labels, Numbered, Search, checked_weights, own_options
from bishard._edges import entries_of, is_sparse
from bishard._errors import InputError, UsageError
from bishard._options import seed_of

# The highest resolution that `detect` takes.
FINEST = 1_000_000


class HierarchicalCluster(NamedTuple):
    """A node's cluster on one level. It is final if it is not split further."""

    node: Any
    cluster: int
    parent_cluster: int | None
    level: int
    is_final_cluster: bool


class HierarchicalClusters(list[HierarchicalCluster]):
    def first_level_hierarchical_clustering(self) -> dict[Any, int]:
        """Each node's coarsest cluster."""
        return {row.node: row.cluster for row in self if row.level == 0}

    def final_level_hierarchical_clustering(self) -> dict[Any, int]:
        """Each node's finest cluster."""
        return {row.node: row.cluster for row in self if row.is_final_cluster}


def hierarchical_leiden(
    edges: Any = None,
    max_cluster_size: int | None = None,
    random_seed: int | None = 0xDEADBEEF,
    *,
    graph: Any = None,
    starting_communities: Mapping[Any, int] | None = None,
    extra_forced_iterations: int = 0,
    resolution: float = 1.0,
    randomness: float = 0.001,
    use_modularity: bool = True,
    weight_attribute: str = "weight",
    is_weighted: bool | None = None,
    weight_default: float = 1.0,
    check_directed: bool = True,
    **options: Any,
) -> HierarchicalClusters:
    """Finds communities, and splits each large one as a graph of its own, again and again. Level 0 is the coarsest.

    Args:
        edges, graph: Rows of a source, a target and a weight, of which a pair's first counts; or an undirected NetworkX
            graph; or a symmetric matrix.
        max_cluster_size: A cluster of so many nodes or more is split, if that gains. By default it is 10 for rows, as in
            GraphRAG, and else 1,000, as in graspologic.
        random_seed: `None` is 0.
        starting_communities: The communities of some nodes, which level 0 starts from.
        use_modularity: `False` maximises the constant Potts model.
        weight_attribute, weight_default: Where a NetworkX graph has its weights, and that of an edge without one.
        is_weighted: `False` ignores the weights.
        extra_forced_iterations, randomness, check_directed: Of no effect.
        **options: `effort`, `threads`, `memory`, `temp_dir` and `quiet`, as for `bishard.detect`.
    """
    if (edges is None) == (graph is None):
        raise UsageError("hierarchical_leiden takes one graph\nhint: give either edges or graph")
    given = graph if edges is None else edges
    whole, nodes, usual_size = numbered(given, weight_attribute, weight_default)
    whole = replace(whole, weights=None) if is_weighted is False else whole
    split_from = usual_size if max_cluster_size is None else max_cluster_size
    if split_from < 1:
        raise UsageError(f"max_cluster_size is 1 or more, not {split_from}")
    search = Search("modularity" if use_modularity else "cpm", resolution, seed_of(random_seed))
    search.options = own_options("hierarchical_leiden", options)
    start = None if starting_communities is None else start_of(nodes, starting_communities)

    rows = HierarchicalClusters()
    members = np.arange(whole.nodes)
    labels = whole.communities(replace(search, start=start))
    parents: list[Any] = [None] * whole.nodes
    level = 0
    first = 0
    while len(members) > 0:
        pieces = pieces_of(whole, labels, np.bincount(labels) >= max(split_from, 2), search)
        goes_on = pieces >= 0
        names = map(nodes.__getitem__, members.tolist())
        columns = (names, (first + labels).tolist(), parents, [level] * len(members), (~goes_on).tolist())
        rows.extend(map(HierarchicalCluster, *columns))
        parents = (first + labels[goes_on]).tolist()
        first += int(labels.max()) + 1
        whole = inside(whole, np.where(goes_on, pieces, -1))
        members = members[goes_on]
        labels = np.unique(pieces[goes_on], return_inverse=True)[1]
        level += 1
    return rows


def numbered(given: Any, weight: str, default: float) -> tuple[Numbered, list[Any], int]:
    """With its nodes, and the size from which the library that takes such a graph splits its clusters."""
    if is_instance(given, "networkx", "Graph"):
        if given.is_directed():
            raise UsageError("the graph is directed\nhint: give graph.to_undirected()")
        return *Numbered.of_rows(given.edges(data=weight, default=default), given, False), 1000
    if is_sparse(given) or isinstance(given, np.ndarray):
        if given.shape != given.shape[:1] * 2 or (given != given.T).sum() > 0:
            raise InputError("the matrix is not symmetric\nhint: add its transpose, or give the edges as a list")
        rows, columns, values = entries_of(given)
        upper = rows <= columns
        graph = Numbered(given.shape[0], rows[upper], columns[upper], checked_weights(values[upper]), False)
        return graph, list(range(graph.nodes)), 1000
    pairs: dict[frozenset[Any], Any] = {}
    for row in given:
        if isinstance(row, str) or len(row) != 3:
            raise InputError(f"{row!r} is no edge\nhint: give rows of a source, a target and a weight")
        pairs.setdefault(frozenset(row[:2]), row)
    return *Numbered.of_rows(pairs.values(), (), False), 10


def start_of(nodes: list[Any], communities: Mapping[Any, int]) -> list[int]:
    """A node without a community starts alone."""
    unused = max(communities.values(), default=0) + 1
    return [communities.get(node, unused + number) for number, node in enumerate(nodes)]


def inside(graph: Numbered, clusters: Labels) -> Numbered:
    """The nodes whose cluster is not negative, and the edges within those clusters."""
    numbers = np.cumsum(clusters >= 0) - 1
    kept = (clusters[graph.sources] == clusters[graph.targets]) & (clusters[graph.sources] >= 0)
    weights = None if graph.weights is None else graph.weights[kept]
    return Numbered(int(numbers[-1]) + 1, numbers[graph.sources[kept]], numbers[graph.targets[kept]], weights, False)


def pieces_of(graph: Numbered, labels: Labels, is_large: NDArray[np.bool_], search: Search) -> Labels:
    """A number for each node's piece, or -1 where its cluster stays whole."""
    pieces = np.full(graph.nodes, -1)
    large = np.flatnonzero(is_large)
    at_once = max(int(FINEST / max(search.resolution, 1)), 1)
    for first in range(0, len(large), at_once):
        is_chosen = np.isin(labels, large[first : first + at_once])
        found = each_alone(inside(graph, np.where(is_chosen, labels, -1)), labels[is_chosen], search)
        pieces[is_chosen] = pieces.max() + 1 + found
    is_whole = np.bincount(pieces + 1)[pieces + 1] == np.bincount(labels)[labels]
    return np.where(is_whole, -1, pieces)


def each_alone(graph: Numbered, clusters: Labels, search: Search) -> Labels:
    """The communities of each of the `clusters`, which no edge joins, from one search.

    Give each of n clusters the same weight in all, and take n times the resolution. The modularity of the whole is then
    the mean of the clusters' own.
    """
    if search.objective == "cpm":
        return graph.communities(search)
    totals = np.bincount(clusters[graph.sources], graph.strengths())
    weights = graph.strengths() / np.where(totals > 0, totals, 1)[clusters[graph.sources]]
    resolution = np.count_nonzero(totals) * search.resolution
    return replace(graph, weights=weights).communities(replace(search, resolution=float(resolution)))
