"""Fit graph-tool's nested block model on one thread, write its levels to a membership file, and print its time.

It runs in an environment of its own, since graph-tool is not on PyPI.
"""

import argparse
import gzip
import json
import time
import warnings

import numpy as np


def read(path: str) -> tuple[list[tuple[str, str]], list[tuple[int, int, int]]]:
    """The nodes as side and name, and the edges as two nodes and a count."""
    numbers: dict[tuple[str, str], int] = {}
    edges = []
    with gzip.open(path, "rt") if path.endswith(".gz") else open(path) as lines:
        for line in lines:
            red, blue, *weight = line.rstrip("\n").split("\t")
            first = numbers.setdefault(("red", red), len(numbers))
            second = numbers.setdefault(("blue", blue), len(numbers))
            edges.append((first, second, int(weight[0]) if weight else 1))
    return list(numbers), edges


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges")
    parser.add_argument("membership")
    arguments = parser.parse_args()
    # It complains of the drawing libraries that its base package lacks.
    warnings.simplefilter("ignore")
    import graph_tool.all as gt

    gt.openmp_set_num_threads(1)
    gt.seed_rng(1)
    np.random.seed(1)
    nodes, edges = read(arguments.edges)
    graph = gt.Graph(len(nodes), directed=False)
    counts = graph.new_edge_property("int")
    graph.add_edge_list(edges, eprops=[counts])
    sides = graph.new_vertex_property("int", [side == "blue" for side, _ in nodes])

    started = time.perf_counter()
    state = gt.minimize_nested_blockmodel_dl(graph, state_args={"eweight": counts, "clabel": sides, "pclabel": sides})
    seconds = time.perf_counter() - started

    levels = [state.project_partition(level, 0).a.tolist() for level in range(len(state.levels))]
    with open(arguments.membership, "w") as out:
        parents = [f"parent_{level}" for level in range(1, len(levels))]
        print("side", "node", "community", *parents, sep="\t", file=out)
        for (side, name), *groups in zip(nodes, *levels, strict=True):
            quoted = '"' + name.replace('"', '""') + '"' if '"' in name else name
            print(side, quoted, *(f"{side}{group}" for group in groups), sep="\t", file=out)
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
