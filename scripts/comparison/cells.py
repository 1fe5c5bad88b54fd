"""`bishard.tl.leiden` beside scanpy's, on the neighbour graph of so many points: `cells.py POINTS`.

Each call runs in a process of its own. Its memory is what it adds to that of the graph and the libraries.
"""

import multiprocessing
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse, spatial

CLUSTERS = 30
DIMENSIONS = 6
NEIGHBOURS = 15
REPEATS = 3


def neighbour_graph(count: int) -> Any:
    """Of clouds that overlap, with the weights that `scanpy.pp.neighbors` gives."""
    from umap.umap_ import fuzzy_simplicial_set

    random = np.random.default_rng(0)
    centres = 2 * random.normal(size=(CLUSTERS, DIMENSIONS))
    points = centres[random.integers(CLUSTERS, size=count)] + random.normal(size=(count, DIMENSIONS))
    distances, nearest = spatial.cKDTree(points).query(points, NEIGHBOURS, eps=0.5, workers=-1)
    found = {"knn_indices": nearest, "knn_dists": distances.astype(np.float32)}
    return fuzzy_simplicial_set(points, NEIGHBOURS, None, None, **found)[0].tocsr()


def mebibytes(key: str) -> float:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(key))
    return int(line.split()[1]) / 1024


def modularity(graph: Any, labels: Any) -> float:
    entries = graph.tocoo().astype(np.float64)
    inside = entries.data[labels[entries.row] == labels[entries.col]].sum()
    totals = np.bincount(labels[entries.row], entries.data)
    return float(inside / totals.sum() - totals @ totals / totals.sum() ** 2)


def measure(file: str, library: str, seed: int) -> tuple[float, float, float]:
    import anndata
    import scanpy

    import bishard.tl

    graph = sparse.load_npz(file)
    cells = anndata.AnnData(shape=(graph.shape[0], 0))
    leiden = bishard.tl.leiden if library == "bishard" else scanpy.tl.leiden
    before = mebibytes("VmRSS")
    started = time.perf_counter()
    leiden(cells, adjacency=graph, flavor="igraph", n_iterations=2, random_state=seed)
    seconds = time.perf_counter() - started
    return seconds, mebibytes("VmHWM") - before, modularity(graph, cells.obs["leiden"].cat.codes.to_numpy())


def main() -> None:
    runs: dict[str, list[tuple[float, float, float]]] = {"bishard": [], "scanpy": []}
    with tempfile.NamedTemporaryFile(suffix=".npz") as file:
        graph = neighbour_graph(int(sys.argv[1]))
        sparse.save_npz(file.name, graph, compressed=False)
        for seed in range(REPEATS):
            for library, figures in runs.items():
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    figures.append(pool.apply(measure, (file.name, library, seed)))
    for library, figures in runs.items():
        seconds, memory, quality = map(statistics.median, zip(*figures, strict=True))
        print(f"{library}: {graph.nnz // 2:,} edges, {seconds:.2f} s, {memory:,.0f} MiB, Q {quality:.4f}")


if __name__ == "__main__":
    main()
