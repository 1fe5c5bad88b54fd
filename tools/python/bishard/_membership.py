"""Communities in whatever form a program holds them, as the membership file that the library reads."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from collections.abc import Set as AbstractSet
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bishard._buffers import SIDES, as_shown, as_text, is_instance
from bishard._call import temp_dir
from bishard._errors import InputError, called
from bishard._graph import Graph, is_path
from bishard._nodes import Finder, texts
from bishard._result import Result

FORMS = "a path, a Result, its frame, sets of nodes, a mapping from nodes, or arrays of labels"


def needs_the_graph(membership: object) -> bool:
    """Whether it says less of its nodes than their sides and names."""
    return not (is_path(membership) or isinstance(membership, Result) or is_instance(membership, "pandas", "DataFrame"))


@contextmanager
def membership_file(membership: Any, graph: Graph | None, options: Mapping[str, object]) -> Iterator[str]:
    if is_path(membership):
        yield os.fspath(membership)
        return
    with tempfile.TemporaryDirectory(dir=temp_dir(options)) as folder:
        path = os.path.join(folder, "membership.parquet")
        if isinstance(membership, Result) and membership._native is not None:
            membership.save(path)
        elif isinstance(membership, Result):
            pq.write_table(membership._to_arrow(), path)
        elif is_instance(membership, "pandas", "DataFrame"):
            membership.map(str, na_action="ignore").to_parquet(path, index=False)
        else:
            assert graph is not None
            pq.write_table(table_of(membership, graph), path)
        with called(path, "the membership"):
            yield path


@contextmanager
def scan_file(scan: Any, options: Mapping[str, object]) -> Iterator[str]:
    if is_path(scan):
        yield os.fspath(scan)
        return
    with tempfile.TemporaryDirectory(dir=temp_dir(options)) as folder:
        path = os.path.join(folder, "scan.parquet")
        table = pa.Table.from_pylist([vars(scale) for scale in scan])
        pq.write_table(table.cast(pa.schema((title, pa.float64()) for title in table.column_names)), path)
        yield path


def table_of(membership: Any, graph: Graph) -> pa.Table:
    if has_names(membership) and (has_unnamed_rows(graph) or are_the_red_nodes(membership.index, graph)):
        return of_labels([membership, None], graph)
    if isinstance(membership, Mapping) or has_names(membership):
        return of_pairs(membership.items(), graph)
    if not isinstance(membership, Iterable) or isinstance(membership, bytes):
        raise TypeError(f"communities are {FORMS}, not {type(membership).__name__}")
    if hasattr(membership, "__array__"):
        return of_labels(split(np.asarray(membership), graph), graph)
    items = list(membership)
    if all(isinstance(item, AbstractSet) for item in items):
        return of_pairs(((node, number) for number, nodes in enumerate(items) for node in nodes), graph)
    if all(item is None or np.isscalar(item) for item in items):
        return of_labels(split(np.array(items, object), graph), graph)
    if len(items) != len(SIDES):
        hint = "give the red and the blue labels as a pair, or make a set of each community"
        raise InputError(f"these are {len(items)} lists, which are neither labels nor sets\nhint: {hint}")
    return of_labels(items, graph)


def has_names(labels: Any) -> bool:
    """A pandas series has, unless its index only counts the rows."""
    return is_instance(labels, "pandas", "Series") and not is_instance(labels.index, "pandas", "RangeIndex")


def has_unnamed_rows(graph: Graph) -> bool:
    return graph._listed is not None and graph._listed[0] is None


def are_the_red_nodes(index: Any, graph: Graph) -> bool:
    return len(index) == graph.red_nodes and bool(index.isin(graph.red_names).all())


def check_order(side: int, names: Any, graph: Graph) -> None:
    """Labels without names may have been meant in the order of the frame."""
    listed = None if graph._listed is None else graph._listed[side]
    if listed is not None and listed.to_pylist() != names.tolist():
        warnings.warn(
            f"the {SIDES[side]} labels are taken in the order of {SIDES[side]}_names, which is not that of the frame; "
            "give a pandas series with the names for its index",
            stacklevel=8,
        )


def split(labels: Any, graph: Graph) -> list[Any]:
    if labels.shape == (graph.red_nodes + graph.blue_nodes,):
        return [labels[: graph.red_nodes], labels[graph.red_nodes :]]
    return [labels, None]


def is_label(label: Any) -> bool:
    """scikit-learn gives -1 to what has no cluster, and frames have several words for a missing value."""
    if isinstance(label, int | float | np.number):
        return bool(label >= 0)
    return label is not None and type(label).__name__ != "NAType"


def of_labels(both: Sequence[Any], graph: Graph) -> pa.Table:
    parts = []
    for side, given, names in zip(SIDES, both, (graph.red_names, graph.blue_names), strict=True):
        if given is None:
            continue
        labels = np.asarray(given)
        if has_names(given) and side == "red" and has_unnamed_rows(graph):
            hint = "name the frame's index, as with rename_axis('row'), or give the labels with .to_numpy()"
            raise InputError(f"the labels have an index, and the frame's rows are only counted, from 1\nhint: {hint}")
        if has_names(given):
            is_temporal = given.index.dtype.kind in "mM"
            names = as_shown(given.index).to_numpy() if is_temporal else given.index.to_numpy()
        elif labels.shape != names.shape:
            hint = "give one label for each of red_names, or the pair of those and the labels of blue_names"
            cause = f"the {side} labels have the shape {labels.shape}, and the graph has {len(names):,} {side} nodes"
            raise InputError(f"{cause}\nhint: {hint}")
        else:
            check_order(SIDES.index(side), names, graph)
        listed = labels >= 0 if labels.dtype.kind in "iuf" else np.fromiter(map(is_label, labels), bool, len(labels))
        parts.append(rows(pa.repeat(side, int(listed.sum())), texts(names[listed]), texts(labels[listed])))
    return pa.concat_tables(parts)


def of_pairs(pairs: Iterable[tuple[object, object]], graph: Graph) -> pa.Table:
    finder = Finder((graph.red_names, graph.blue_names), graph._is_a_matrix)
    listed = [(*finder.find(node), as_text(label)) for node, label in pairs if is_label(label)]
    return rows(*(pa.array([row[column] for row in listed], pa.large_string()) for column in range(3)))


def rows(sides: pa.Array, nodes: pa.Array, communities: pa.Array) -> pa.Table:
    return pa.table({"side": sides, "node": nodes, "community": communities})
