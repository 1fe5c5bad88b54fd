"""The edges of whatever a program holds: a frame, a sparse matrix or a NetworkX graph."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from bishard import _frames, _native
from bishard._buffers import Edges, Names, as_text, as_weights, buffers, is_instance
from bishard._errors import InputError, UsageError

FOR_TABLES = ("split_red", "split_blue", "format")


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(value))


def of(graph: Any, options: Mapping[str, Any], call: _native.Call) -> Edges:
    if is_instance(graph, "networkx", "Graph"):
        refuse_columns("a NetworkX graph", options, "red_column", "blue_column", *FOR_TABLES)
        edges = of_networkx(graph, None if options.get("no_weights") else options.get("weight_column", "weight"))
        if edges.weights is None and "weight_column" in options:
            raise InputError(f"no edge has the attribute {options['weight_column']!r}\nhint: check its spelling")
        return edges
    if is_sparse(graph):
        refuse_columns("a matrix", options, "red_column", "blue_column", "weight_column", *FOR_TABLES)
        return of_matrix(graph, options.get("no_weights", False))
    if is_instance(graph, "polars", "LazyFrame"):
        return of(graph.collect(), options, call)
    if is_instance(graph, "pandas", "Series") or is_instance(graph, "pandas", "DataFrame"):
        return _frames.edges_of(_frames.of_pandas(graph), options, call)
    if hasattr(graph, "__arrow_c_stream__") or hasattr(graph, "__arrow_c_array__"):
        return _frames.edges_of(_frames.of_arrow(pa.table(graph)), options, call)
    raise TypeError(
        f"bishard cannot read a graph from {type(graph).__name__}\n"
        "hint: give a path, a data frame or Arrow table of edges, a SciPy sparse matrix or a NetworkX graph"
    )


def refuse_columns(kind: str, options: Mapping[str, Any], *names: str) -> None:
    for name in options.keys() & names:
        raise UsageError(f"{name} does not apply to {kind}\nhint: leave it out")


def summed(matrix: Any) -> Any:
    """In SciPy, entries at one place add up. The user's matrix stays as it is."""
    if getattr(matrix, "has_canonical_format", True):
        return matrix.tocsr()
    # Narrow integers would overflow. Truth values stay so, as in the dense matrix.
    rows = matrix.astype(np.float64, copy=False) if matrix.dtype.kind in "iu" else matrix
    rows = rows.tocsr(copy=True)
    rows.sum_duplicates()
    return rows


def of_matrix(matrix: Any, no_weights: bool) -> Edges:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError("a biadjacency matrix has two dimensions and real entries\nhint: check its shape and dtype")
    entries = summed(matrix).tocoo()
    values = (entries.data != 0) if no_weights else entries.data
    wrong = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if len(wrong) > 0:
        place = f"row {entries.row[wrong[0]]}, column {entries.col[wrong[0]]}"
        value = values[wrong[0]]
        raise InputError(f"the matrix has {value} in {place}\nhint: a weight is a number from 0 up")
    weights = None if (values == 1).all() else as_weights(pa.chunked_array([values])).to_numpy()
    ends: list[Names] = [entries.row.astype(np.int64), entries.col.astype(np.int64)]
    return Edges(ends, weights, [np.arange(nodes, dtype=np.int64) for nodes in matrix.shape])


def of_networkx(graph: Any, weight: object) -> Edges:
    marks = dict(graph.nodes(data="bipartite"))
    mark_them = "give each node bipartite=0 (red) or bipartite=1 (blue)"
    originals: list[dict[str, object]] = [{}, {}]
    for node, mark in marks.items():
        if mark not in (0, 1):
            raise InputError(f"the node {node!r} is on no side\nhint: {mark_them}")
        other = originals[int(mark)].setdefault(as_text(node), node)
        if other is not node:
            raise InputError(f"the nodes {other!r} and {node!r} are the same as text\nhint: rename one of them")
    rows = []
    for first, second, attributes in graph.edges(data=True):
        if marks[first] == marks[second]:
            raise InputError(
                f"the edge from {first!r} to {second!r} stays on one side\nhint: remove it, or move a node"
            )
        rows.append(
            (second, first, attributes.get(weight)) if marks[first] else (first, second, attributes.get(weight))
        )

    def text(names: Sequence[object]) -> Names:
        return buffers(pa.chunked_array([list(map(as_text, names))], pa.large_string()))

    try:
        weights = np.array([1 if row[2] is None else row[2] for row in rows], np.float64)
    except (TypeError, ValueError) as cause:
        raise InputError(f"a weight is not a number: {cause}\nhint: correct it, or give no_weights=True") from None
    ends = [text([row[side] for row in rows]) for side in (0, 1)]
    is_weighted = any(row[2] is not None for row in rows)
    return Edges(ends, weights if is_weighted else None, [text(list(side)) for side in originals], originals)
