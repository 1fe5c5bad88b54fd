"""In place of `leidenalg.find_partition`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bishard._doors.numbered import Numbered, Search, checked_weights, own_options
from bishard._errors import InputError, UsageError
from bishard._options import seed_of

if TYPE_CHECKING:
    from bishard._doors.partition import VertexPartition

MODULARITY = "ModularityVertexPartition"
CONFIGURATION = "RBConfigurationVertexPartition"
POTTS = "CPMVertexPartition"


def find_partition(
    graph: Any,
    partition_type: type | None = None,
    initial_membership: Sequence[int] | None = None,
    weights: str | Iterable[float] | None = None,
    n_iterations: int = 2,
    max_comm_size: int = 0,
    seed: int | None = None,
    *,
    resolution_parameter: float | None = None,
    **options: Any,
) -> VertexPartition:
    """Finds the communities of an igraph graph, and returns an `igraph.VertexClustering` that also has `quality()`.

    Args:
        partition_type: leidenalg's `ModularityVertexPartition`, which is the default, its
            `RBConfigurationVertexPartition` or its `CPMVertexPartition`.
        initial_membership: A community for each vertex to start from.
        weights: The name of an edge attribute, or a weight for each edge.
        n_iterations: 0 returns the start as it is. Any other number has no effect: the search stops when little is left.
        max_comm_size: The most vertices in a community, or 0 for no limit.
        seed: `None` is 0.
        resolution_parameter: For the last two types. It is 1 by default.
        **options: `effort`, `threads`, `memory`, `temp_dir` and `quiet`, as for `bishard.detect`.
    """
    from bishard._doors.partition import VertexPartition

    kind = kind_of(partition_type, resolution_parameter)
    numbered = of_igraph(graph, weights)
    search = search_of(numbered, kind, resolution_parameter, initial_membership, max_comm_size)
    search = replace(search, seed=seed_of(seed), options=own_options("find_partition", options))
    if n_iterations == 0:
        labels = np.arange(numbered.nodes) if initial_membership is None else np.asarray(initial_membership)
    else:
        labels = numbered.communities(search)
    return VertexPartition(graph, labels.tolist(), numbered, kind, search.resolution)


def kind_of(partition_type: type | None, resolution: float | None) -> str:
    if partition_type is None:
        return MODULARITY if resolution is None else CONFIGURATION
    kind = getattr(partition_type, "__name__", repr(partition_type))
    if kind not in (MODULARITY, CONFIGURATION, POTTS):
        raise UsageError(f"bishard cannot optimise {kind}\nhint: give {MODULARITY}, {CONFIGURATION} or {POTTS}")
    if kind == MODULARITY and resolution is not None:
        raise UsageError(f"{MODULARITY} has no resolution\nhint: give None for it, or choose {CONFIGURATION}")
    return kind


def search_of(graph: Numbered, kind: str, resolution: float | None, start: Any, max_size: int) -> Search:
    if start is not None and len(start) != graph.nodes:
        cause = f"initial_membership has {len(start):,} labels, and the graph {graph.nodes:,} nodes"
        raise InputError(f"{cause}\nhint: give one for each")
    objective: Any = "cpm" if kind == POTTS else "modularity"
    return Search(objective, 1.0 if resolution is None else resolution, start=start, max_size=max_size or None)


def of_igraph(graph: Any, weights: str | Iterable[float] | None) -> Numbered:
    if isinstance(weights, str) and weights not in graph.es.attributes():
        raise InputError(f"no edge has the attribute {weights!r}\nhint: check its spelling")
    listed = None if weights is None else graph.es[weights] if isinstance(weights, str) else list(weights)
    if listed is not None and len(listed) != graph.ecount():
        raise InputError(f"there are {len(listed):,} weights for {graph.ecount():,} edges\nhint: give one for each")
    sources, targets = np.fromiter(graph.get_edgelist(), (np.int64, 2), graph.ecount()).T
    numbers = None if listed is None else checked_weights(listed)
    return Numbered(graph.vcount(), sources, targets, numbers, graph.is_directed())
