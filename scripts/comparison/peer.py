"""Run one in-memory library on a tab-separated edge list, and print its figures as JSON.

`seconds` is detection alone, on a graph already in memory. `load_seconds` is what pyarrow takes to
parse the text and number the names.
"""

import argparse
import json
import random
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass

import igraph
import networkit
import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.sparse import csr_matrix
from sknetwork.clustering import Louvain


@dataclass
class Graph:
    """Edge i joins red[i] and blue[i]. An array of labels lists the red nodes, then the blue ones.

    A one-mode graph has no blue nodes, so both ends are red.
    """

    red: np.ndarray
    blue: np.ndarray
    weight: np.ndarray
    reds: int
    blues: int

    @classmethod
    def read(cls, path: str, is_one_mode: bool) -> "Graph":
        table = csv.read_csv(
            path,
            csv.ReadOptions(autogenerate_column_names=True),
            csv.ParseOptions(delimiter="\t"),
            csv.ConvertOptions(column_types={"f0": pa.string(), "f1": pa.string(), "f2": pa.float64()}),
        )
        weight = table["f2"].to_numpy() if table.num_columns > 2 else np.ones(len(table))
        if is_one_mode:
            ends = pa.concat_arrays(table["f0"].chunks + table["f1"].chunks).dictionary_encode()
            first, second = ends.indices.to_numpy().reshape(2, -1)
            return cls(first, second, weight, len(ends.dictionary), 0)
        red, blue = (table[column].combine_chunks().dictionary_encode() for column in ("f0", "f1"))
        return cls(red.indices.to_numpy(), blue.indices.to_numpy(), weight, len(red.dictionary), len(blue.dictionary))

    @property
    def far_ends(self) -> np.ndarray:
        """As places in an array of labels."""
        return np.asarray(self.blue + (self.reds if self.blues else 0))

    def modularity(self, labels: np.ndarray) -> float:
        """Barber's for a bipartite graph, whichever kind the peer optimises, and else Newman's."""
        red = labels[self.red]
        blue = labels[self.far_ends]
        total = self.weight.sum()
        first, second = (np.bincount(end, self.weight, labels.max() + 1) for end in (red, blue))
        expected = first @ second if self.blues else (first + second) @ (first + second) / 4
        return float(self.weight[red == blue].sum() / total - expected / total**2)


def prepare(graph: Graph, peer: str, seed: int) -> Callable[[], np.ndarray]:
    """Build the peer's own graph, and return the call to time."""
    if peer == "sknetwork-louvain":
        matrix = csr_matrix((graph.weight, (graph.red, graph.blue)))
        louvain = Louvain(random_state=seed, shuffle_nodes=seed > 0, return_probs=False, return_aggregate=False)
        return lambda: np.append(louvain.fit(matrix, force_bipartite=True).labels_row_, louvain.labels_col_)
    weighted = bool((graph.weight != 1).any())
    ends = (graph.red.astype(np.uint64), graph.far_ends.astype(np.uint64))
    if peer == "igraph-leiden":
        random.seed(seed)
        held = igraph.Graph(graph.reds + graph.blues, np.stack([graph.red, graph.far_ends], 1))
        weights = graph.weight.tolist() if weighted else None
        return lambda: np.array(held.community_leiden("modularity", weights, n_iterations=2).membership)
    networkit.setSeed(seed, True)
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
    parser.add_argument("--one-mode", action="store_true")
    arguments = parser.parse_args()
    started = time.perf_counter()
    graph = Graph.read(arguments.edges, arguments.one_mode)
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
