"""Run one in-memory library on a tab-separated edge list, and print its figures as JSON.

`seconds` is detection alone, on a graph already in memory. `load_seconds` is what pyarrow takes to
parse the text and number the names.
"""

import argparse
import json
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass

import networkit
import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.sparse import csr_matrix
from sknetwork.clustering import Louvain


@dataclass
class Graph:
    """Edge i joins red[i] and blue[i]. An array of labels lists the red nodes, then the blue ones."""

    red: np.ndarray
    blue: np.ndarray
    weight: np.ndarray
    reds: int
    blues: int

    @classmethod
    def read(cls, path: str) -> "Graph":
        table = csv.read_csv(
            path,
            csv.ReadOptions(autogenerate_column_names=True),
            csv.ParseOptions(delimiter="\t"),
            csv.ConvertOptions(column_types={"f0": pa.string(), "f1": pa.string(), "f2": pa.float64()}),
        )
        red, blue = (table[column].combine_chunks().dictionary_encode() for column in ("f0", "f1"))
        weight = table["f2"].to_numpy() if table.num_columns > 2 else np.ones(len(red))
        return cls(red.indices.to_numpy(), blue.indices.to_numpy(), weight, len(red.dictionary), len(blue.dictionary))

    def modularity(self, labels: np.ndarray) -> float:
        """Barber's, whichever kind the peer optimises."""
        red = labels[self.red]
        blue = labels[self.blue + self.reds]
        size = labels.max() + 1
        total = self.weight.sum()
        expected = np.bincount(red, self.weight, size) @ np.bincount(blue, self.weight, size)
        return float(self.weight[red == blue].sum() / total - expected / total**2)


def prepare(graph: Graph, peer: str, seed: int) -> Callable[[], np.ndarray]:
    """Build the peer's own graph, and return the call to time."""
    if peer == "sknetwork-louvain":
        matrix = csr_matrix((graph.weight, (graph.red, graph.blue)))
        louvain = Louvain(random_state=seed, shuffle_nodes=seed > 0, return_probs=False, return_aggregate=False)
        return lambda: np.append(louvain.fit(matrix, force_bipartite=True).labels_row_, louvain.labels_col_)
    networkit.setSeed(seed, True)
    weighted = bool((graph.weight != 1).any())
    ends = (graph.red.astype(np.uint64), (graph.blue + graph.reds).astype(np.uint64))
    built = networkit.Graph(graph.reds + graph.blues, weighted=weighted)
    built.addEdges((graph.weight.copy(), ends) if weighted else ends)
    model = {
        "networkit-plm": lambda: networkit.community.PLM(built, True),
        "networkit-leiden": lambda: networkit.community.ParallelLeiden(built),
        "networkit-plp": lambda: networkit.community.PLP(built),
    }[peer]()
    return lambda: np.array(model.run().getPartition().getVector())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer")
    parser.add_argument("edges")
    parser.add_argument("seed", type=int)
    arguments = parser.parse_args()
    started = time.perf_counter()
    graph = Graph.read(arguments.edges)
    figures = {"load_seconds": time.perf_counter() - started}
    detect = prepare(graph, arguments.peer, arguments.seed)
    started = time.perf_counter()
    labels = detect()
    figures["seconds"] = time.perf_counter() - started
    figures["peak_memory_bytes"] = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures["modularity"] = graph.modularity(np.unique(labels, return_inverse=True)[1])
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
