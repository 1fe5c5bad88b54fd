"""The edges of whatever a program holds: a frame, a matrix, an AnnData object, or a graph of NetworkX or igraph."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bishard import _cells, _frames, _native, _networks
from bishard._buffers import Edges, Names, as_weights, buffers, is_instance
from bishard._errors import InputError, UsageError
from bishard._options import kind_asked

FOR_TABLES = ("split_red", "split_blue", "format")


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(value))


def of(graph: Any, options: Mapping[str, Any], call: _native.Call, stored_titles: Sequence[str] | None) -> Edges:
    """A frame's columns are matched by the `stored_titles`, those of a store that it is added to."""
    if isinstance(graph, Edges):
        return graph
    kind = kind_asked(options)
    is_anndata = is_instance(graph, "anndata", "AnnData")
    is_networkx = is_instance(graph, "networkx", "Graph")
    if is_networkx or is_instance(graph, "igraph", "Graph"):
        refuse_columns("a graph object", options, "red_column", "blue_column", *FOR_TABLES)
        weight = None if options.get("no_weights") else options.get("weight_column", "weight")
        edges = (_networks.of_networkx if is_networkx else _networks.of_igraph)(graph, weight, kind)
        if edges.weights is None and "weight_column" in options:
            raise InputError(f"no edge has the attribute {options['weight_column']!r}\nhint: check its spelling")
        return edges
    if is_anndata or is_sparse(graph) or isinstance(graph, np.ndarray):
        refuse_columns("a matrix", options, "red_column", "blue_column", "weight_column", *FOR_TABLES)
        edges = of_anndata(graph, options) if is_anndata else of_matrix(graph, options.get("no_weights", False))
        if is_anndata or graph.shape[0] != graph.shape[1]:
            if kind not in (None, "bipartite"):
                hint = "give a square matrix, whose rows and columns are the same nodes"
                raise UsageError(f"this matrix is bipartite, and a one-mode graph was asked for\nhint: {hint}")
            edges.kind = "bipartite"
        return edges
    if is_instance(graph, "polars", "LazyFrame"):
        return of(graph.collect(), options, call, stored_titles)
    if is_instance(graph, "pandas", "Series") or is_instance(graph, "pandas", "DataFrame"):
        return _frames.edges_of(_frames.of_pandas(graph), options, call, stored_titles)
    if hasattr(graph, "__arrow_c_stream__") or hasattr(graph, "__arrow_c_array__"):
        return _frames.edges_of(_frames.of_arrow(pa.table(graph)), options, call, stored_titles)
    raise TypeError(
        f"bishard cannot read a graph from {type(graph).__name__}\n"
        "hint: give a path, a data frame or Arrow table of edges, a matrix, AnnData, or a NetworkX or igraph graph"
    )


def refuse_columns(kind: str, options: Mapping[str, Any], *names: str) -> None:
    for name in options.keys() & names:
        raise UsageError(f"{name} does not apply to {kind}\nhint: leave it out")


def summed(matrix: Any) -> Any:
    """In SciPy, entries at one place add up. The user's matrix stays as it is."""
    if getattr(matrix, "has_canonical_format", True):
        return matrix.tocsr()
    # Narrow numbers would overflow, and SciPy may add before it converts. Truth values stay so, as in the dense matrix.
    entries = matrix.tocoo(copy=True)
    if entries.dtype.kind in "iu":
        entries.data = entries.data.astype(np.float64)
    rows = entries.tocsr()
    rows.sum_duplicates()
    return rows


def as_sparse(given: Any) -> Any:
    from scipy import sparse

    if is_sparse(given):
        return sparse.csr_matrix(summed(given))
    # Columns that may hold missing values come out as objects.
    is_of_objects = is_instance(given, "pandas", "DataFrame") and given.iloc[:1].to_numpy().dtype == object
    return sparse.csr_matrix(given.to_numpy(np.float64, na_value=np.nan) if is_of_objects else given)


def entries_of(matrix: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The rows, the columns and the values of those that are set."""
    if is_sparse(matrix):
        entries = summed(matrix).tocoo()
        return entries.row, entries.col, entries.data
    dense = np.asarray(np.ma.filled(matrix, 0))
    rows, columns = np.nonzero(dense)
    values = dense[rows, columns]
    # Arrow takes neither half floats nor another byte order.
    return rows, columns, values.astype(np.float32 if values.dtype == np.float16 else values.dtype.newbyteorder("="))


def of_matrix(matrix: Any, no_weights: bool) -> Edges:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        hint = "check its shape and dtype; a list of edges goes in a data frame"
        raise InputError(f"a biadjacency matrix has two dimensions and real entries\nhint: {hint}")
    rows, columns, values = entries_of(matrix)
    values = (values != 0) if no_weights else values
    wrong = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
    if len(wrong) > 0:
        place = f"row {rows[wrong[0]]}, column {columns[wrong[0]]}"
        value = values[wrong[0]]
        raise InputError(f"the matrix has {value} in {place}\nhint: a weight is a number from 0 up")
    weights = None if (values == 1).all() else as_weights(pa.chunked_array([values])).to_numpy()
    ends: list[Names] = [rows.astype(np.int64), columns.astype(np.int64)]
    return Edges(ends, weights, [np.arange(nodes, dtype=np.int64) for nodes in matrix.shape], is_a_matrix=True)


def of_anndata(data: Any, options: Mapping[str, Any]) -> Edges:
    present = (("X", data.X), ("raw", data.raw))
    layers = [layer for layer, held in present if held is not None] + [layer for layer in data.layers if layer]
    layer = _cells.chosen_layer(layers, options)
    holder = data.raw if layer == "raw" else data
    orders = [_cells.as_names(data.obs_names, "obs_names"), _cells.as_names(holder.var_names, "var_names")]
    matrix = holder.X if layer in ("X", "raw") else data.layers[layer]
    # A backed or lazy matrix is read here.
    matrix = matrix.to_memory() if hasattr(matrix, "to_memory") else matrix
    matrix = matrix.compute() if hasattr(matrix, "compute") else matrix
    no_weights = options.get("no_weights", False)
    if not no_weights:
        _cells.refuse_scaled(np.asarray(matrix.data if is_sparse(matrix) else matrix), layer, layers)
    edges = of_matrix(matrix if is_sparse(matrix) else np.asarray(matrix), no_weights)
    ends = [buffers(pa.chunked_array([names.take(places)])) for names, places in zip(orders, edges.ends, strict=True)]
    return Edges(ends, edges.weights, [buffers(pa.chunked_array([names])) for names in orders], orders=orders)
