"""What `find_partition` returns. It needs igraph."""

from typing import Any

import igraph
import numpy as np

from bishard._doors.leidenalg import CONFIGURATION, MODULARITY
from bishard._doors.numbered import Numbered


class VertexPartition(igraph.VertexClustering):  # type: ignore[misc]
    """Communities, largest first. As in leidenalg, `modularity` ignores the weights and `quality()` does not."""

    def __init__(self, graph: Any, membership: list[int], edges: Numbered, kind: str, resolution: float) -> None:
        super().__init__(graph, membership)
        self.resolution_parameter = resolution
        self._edges = edges
        self._kind = kind

    def quality(self, resolution_parameter: float | None = None) -> float:
        """What was maximised, on leidenalg's scale: all but the modularity count an undirected edge twice."""
        edges = self._edges
        labels = np.array(self.membership, np.int64)
        resolution = self.resolution_parameter if resolution_parameter is None else resolution_parameter
        directions = 1 if edges.is_directed else 2
        if self._kind == MODULARITY:
            return edges.modularity(labels)
        if self._kind == CONFIGURATION:
            return directions * float(edges.strengths().sum()) * edges.modularity(labels, resolution)
        sizes = np.bincount(labels)
        # Where there are loops, each node could have one.
        loops = edges.nodes if (edges.sources == edges.targets).any() else 0
        pairs = float(sizes @ (sizes - 1)) / directions + loops
        return directions * (edges.inner_weight(labels) - resolution * pairs)
