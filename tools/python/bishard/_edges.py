"""Turns frames, matrices and NetworkX graphs into the buffers that the library reads."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bishard._errors import InputError, UsageError

Names: TypeAlias = NDArray[np.int64] | tuple[NDArray[np.int64], NDArray[np.uint8]]
SIDES = ("red", "blue")


@dataclass
class Edges:
    ends: list[Names]
    weights: NDArray[np.float64] | None
    nodes: list[Names] = field(default_factory=lambda: [np.empty(0, np.int64)] * 2)
    # For a NetworkX graph, each side's nodes by their names.
    originals: list[dict[str, object]] | None = None


def is_instance(value: object, module: str, name: str) -> bool:
    """No value is of a library that has not been imported."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(value))


def of(graph: object, options: Mapping[str, Any]) -> Edges:
    if is_instance(graph, "networkx", "Graph"):
        refuse_columns("a NetworkX graph", options, "red_column", "blue_column")
        edges = of_networkx(graph, None if options.get("no_weights") else options.get("weight_column", "weight"))
        if edges.weights is None and "weight_column" in options:
            raise InputError(f"no edge has the attribute {options['weight_column']!r}\nhint: check its spelling")
        return edges
    if is_sparse(graph):
        refuse_columns("a matrix", options, "red_column", "blue_column", "weight_column")
        return of_matrix(graph, options.get("no_weights", False))
    if is_instance(graph, "polars", "LazyFrame"):
        return of(graph.collect(), options)  # type: ignore[attr-defined]
    if is_instance(graph, "pandas", "DataFrame"):
        return of_table(graph, list(graph.columns), options)  # type: ignore[attr-defined]
    if hasattr(graph, "__arrow_c_stream__") or hasattr(graph, "__arrow_c_array__"):
        table = pa.table(graph)
        return of_table(table, table.column_names, options)
    raise TypeError(
        f"bishard cannot read a graph from {type(graph).__name__}\n"
        "hint: give a path, a data frame or Arrow table of edges, a SciPy sparse matrix or a NetworkX graph"
    )


def refuse_columns(kind: str, options: Mapping[str, Any], *names: str) -> None:
    for name in options.keys() & names:
        raise UsageError(f"{name} does not apply to {kind}\nhint: leave it out")


def position(titles: Sequence[object], column: object) -> int:
    """A title as it stands, then in any letter case, then a number from 1."""
    for fold in (lambda title: title, lambda title: str(title).lower()):
        if fold(column) in (folded := [fold(title) for title in titles]):
            return folded.index(fold(column))
    if isinstance(column, int) and 1 <= column <= len(titles):
        return column - 1
    raise InputError(f"there is no column {column!r}\nhint: the columns are {', '.join(map(repr, titles))}")


def of_table(table: Any, titles: Sequence[object], options: Mapping[str, Any]) -> Edges:
    chosen = {
        use: position(titles, options[f"{use}_column"]) for use in (*SIDES, "weight") if f"{use}_column" in options
    }
    if len(set(chosen.values())) < len(chosen) or "weight" in chosen and options.get("no_weights"):
        raise UsageError("the options for the columns contradict each other\nhint: give each column one use")
    free = [column for column in range(len(titles)) if column not in chosen.values()]
    weights = [column for column in free if str(titles[column]).lower() == "weight"]
    others = [column for column in free if column not in weights]
    if weights and not options.get("no_weights"):
        chosen.setdefault("weight", weights[0])
    for side in (side for side in SIDES if side not in chosen):
        if not others:
            raise InputError(f"the table has no column for the {side} names\nhint: it needs one for each side")
        chosen[side] = others.pop(0)

    def column(use: str, noun: str) -> pa.ChunkedArray:
        values = arrow_column(table, chosen[use])
        what = f"the {noun} in column {chosen[use] + 1} ({titles[chosen[use]]})"
        if values.null_count > 0 or pa.types.is_floating(values.type):
            row = pc.index(values.is_null(nan_is_null=True), True).as_py()
            if row >= 0:
                raise InputError(f"row {row}, counting from 0: {what} is missing\nhint: correct or drop the row")
        try:
            return as_weights(values) if use == "weight" else as_names(values)
        except pa.ArrowException as cause:
            wanted = "a number" if use == "weight" else "text or a number"
            raise InputError(f"{what} is not {wanted}: {cause}\nhint: convert it, or choose another column") from None

    ends = [buffers(column(side, f"{side} name")) for side in SIDES]
    return Edges(ends, np.ascontiguousarray(column("weight", "weight").to_numpy()) if "weight" in chosen else None)


def arrow_column(table: Any, column: int) -> pa.ChunkedArray:
    if isinstance(table, pa.Table):
        values = table.column(column)
    else:
        series = table.iloc[:, column]
        try:
            values = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            # Numbers and text mixed, or integers too long for 64 bits.
            values = pa.array(list(map(as_text, series)), pa.large_string(), mask=series.isna().to_numpy())
    values = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    if pa.types.is_dictionary(values.type):
        kind = pa.large_string() if pa.types.is_string_view(values.type.value_type) else values.type.value_type
        values = pa.chunked_array([chunk.dictionary.cast(kind).take(chunk.indices) for chunk in values.chunks], kind)
    return values


def as_text(name: object) -> str:
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def as_names(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Frames turn integers into floats, so whole floats are integers again."""
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        try:
            return values.cast(pa.int64())
        except pa.ArrowInvalid:
            if pa.types.is_float64(values.type):
                return pa.chunked_array([list(map(as_text, values.to_pylist()))], pa.large_string())
    return values.cast(pa.large_string())


def as_weights(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """By way of text, a narrow 0.1 is 0.1 as it would be in a file."""
    is_inexact = pa.types.is_float32(values.type) or pa.types.is_decimal(values.type)
    return (values.cast(pa.string()) if is_inexact else values).cast(pa.float64(), safe=False)


def buffers(names: pa.ChunkedArray) -> Names:
    if pa.types.is_integer(names.type) or len(names) == 0:
        return np.ascontiguousarray(names.to_numpy(), np.int64)
    text = names.combine_chunks()
    _, offsets, letters = text.buffers()
    return np.frombuffer(offsets, np.int64)[text.offset :][: len(text) + 1], np.frombuffer(letters or b"", np.uint8)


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
