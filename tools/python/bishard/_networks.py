"""The edges of a NetworkX or igraph graph. It is bipartite if its nodes are marked so, and else one-mode."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from bishard._buffers import Edges, Names, as_text, buffers
from bishard._errors import InputError

Row = tuple[object, object, object]


def text(names: Iterable[object]) -> Names:
    return buffers(pa.chunked_array([list(map(as_text, names))], pa.large_string()))


def kind_of(marks: Iterable[object], is_directed: bool) -> str:
    if any(mark is not None for mark in marks):
        return "bipartite"
    return "directed" if is_directed else "undirected"


def of_networkx(graph: Any, weight: object, kind: str | None) -> Edges:
    marks = dict(graph.nodes(data="bipartite"))
    rows = [(first, second, attributes.get(weight)) for first, second, attributes in graph.edges(data=True)]
    return of_rows(marks, rows, graph.is_directed(), kind, "give each node bipartite=0 (red) or bipartite=1 (blue)")


def of_igraph(graph: Any, weight: object, kind: str | None) -> Edges:
    """The labels come in the order of the vertices."""
    nodes = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    if len(set(nodes)) < len(nodes):
        raise InputError('two vertices have the same name\nhint: rename one, or del graph.vs["name"]')
    types = graph.vs["type"] if "type" in graph.vs.attributes() else []
    # Only truth values mark the sides.
    has_sides = len(types) > 0 and all(mark in (0, 1) for mark in types)
    marks = dict(zip(nodes, types, strict=True)) if has_sides else dict.fromkeys(nodes)
    weights = graph.es[weight] if weight in graph.es.attributes() else [None] * graph.ecount()
    ends = graph.get_edgelist()
    rows = [(nodes[first], nodes[second], value) for (first, second), value in zip(ends, weights, strict=True)]
    edges = of_rows(marks, rows, graph.is_directed(), kind, "give each vertex the type False (red) or True (blue)")
    edges.orders = [pa.array(list(side), pa.large_string()) for side in edges.originals or []]
    return edges


def of_rows(marks: Mapping[object, Any], rows: list[Row], is_directed: bool, kind: str | None, way: str) -> Edges:
    """`marks` has the side of each node, and `way` says how to give it one."""
    kind = kind or kind_of(marks.values(), is_directed)
    if kind == "bipartite":
        rows = from_red_to_blue(marks, rows, way)
    elif kind == "directed" and not is_directed:
        rows = rows + [(second, first, weight) for first, second, weight in rows if first != second]
    originals: list[dict[str, object]] = [{}, {}]
    for node, mark in marks.items():
        other = originals[int(mark) if kind == "bipartite" else 0].setdefault(as_text(node), node)
        if other is not node:
            raise InputError(f"the nodes {other!r} and {node!r} are the same as text\nhint: rename one of them")
    ends = [text(row[end] for row in rows) for end in (0, 1)]
    return Edges(ends, weights_of(rows), [text(side) for side in originals], kind, originals)


def from_red_to_blue(marks: Mapping[object, Any], rows: Sequence[Row], way: str) -> list[Row]:
    for node, mark in marks.items():
        if mark not in (0, 1):
            raise InputError(f"the node {node!r} is on no side\nhint: {way}; or give one_mode=True")
    for first, second, _ in rows:
        if marks[first] == marks[second]:
            hint = "remove it, move a node, or give one_mode=True"
            raise InputError(f"the edge from {first!r} to {second!r} stays on one side\nhint: {hint}")
    return [(second, first, weight) if marks[first] else (first, second, weight) for first, second, weight in rows]


def weights_of(rows: Sequence[Row]) -> NDArray[np.float64] | None:
    if all(weight is None for _, _, weight in rows):
        return None
    try:
        return np.array([1 if weight is None else weight for _, _, weight in rows], np.float64)
    except (TypeError, ValueError) as cause:
        raise InputError(f"a weight is not a number: {cause}\nhint: correct it, or give no_weights=True") from None
