"""A graph in a store, from whatever the user has."""

import copy
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bishard import _cells, _edges, _native
from bishard._buffers import Edges, is_instance
from bishard._call import call, temp_dir
from bishard._errors import InputError, StoreError, UsageError, called
from bishard._options import KINDS, Columns, Kind, Layout, Path, Reading, Resources, flags, kind_asked, pick
from bishard._saving import Saving


class Graph:
    """A graph in a store on disk. `bishard.open` and `bishard.ingest` return one.

    Attributes:
        kind: `bipartite`, or `undirected` or `directed` for a one-mode graph, all of whose nodes count as red.
        nodes, red_nodes, blue_nodes, edges: The counts.
        info: All that `bishard info --json` says of the store's contents.
    """

    def __init__(self, native: _native.Graph, store: Path | None) -> None:
        self._native = native
        # `None` if the store goes away with the graph.
        self._store = None if store is None else os.path.abspath(store)
        self._ignores_weights = False
        # How the names came: what turns their text back into them, their own order, and whether they only count.
        self._restore: Sequence[Callable[[str], object] | None] = (None, None)
        self._orders: Sequence[NDArray[np.int64] | None] = (None, None)
        self._is_a_matrix = False
        self._listed: Sequence[pa.ChunkedArray | None] | None = None
        # No output may replace these.
        self._sources: list[Path] = []
        self.info: dict[str, Any] = json.loads(native.info())
        self.red_nodes: int = self.info["red_nodes"]
        self.blue_nodes: int = self.info["blue_nodes"]
        self.edges: int = self.info["edges"]

    @property
    def kind(self) -> str:
        return str(self.info.get("kind", "bipartite"))

    @property
    def nodes(self) -> int:
        return self.red_nodes + self.blue_nodes

    def __repr__(self) -> str:
        if self.kind != "bipartite":
            return f"<bishard.Graph: {self.nodes:,} nodes, {self.edges:,} {self.kind} edges>"
        return f"<bishard.Graph: {self.red_nodes:,} red and {self.blue_nodes:,} blue nodes, {self.edges:,} edges>"

    def __getstate__(self) -> dict[str, Any]:
        if self._store is None:
            raise TypeError("a graph in a temporary store cannot be pickled\nhint: keep it with bishard.ingest")
        return {name: value for name, value in vars(self).items() if name not in ("_native", "red_names", "blue_names")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        native = _native.Graph.open(state["_store"])
        self._native = native.without_weights() if self._ignores_weights else native
        if json.loads(native.info())["fingerprint"] != self.info["fingerprint"]:
            raise StoreError(f"{self._store} holds another graph than when it was pickled\nhint: use bishard.open")

    def __copy__(self) -> "Graph":
        twin = object.__new__(Graph)
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> "Graph":
        return copy.copy(self)

    @property
    def dropped(self) -> dict[str, Any] | None:
        """What the filters of `bishard.ingest` have left out, as `--json` gives it. `None` without any."""
        dropped: dict[str, Any] | None = json.loads(self._native.filtered())
        return dropped

    def verify(self, *, threads: int | None = None, quiet: bool = False) -> None:
        """Reads every byte of the store, and raises `StoreError` with the name of the first damaged file."""
        with call({"threads": threads, "quiet": quiet}) as native_call:
            self._native.verify(native_call)

    @cached_property
    def red_names(self) -> NDArray[Any]:
        """The red nodes in the order of the labels: integers or NetworkX's nodes if they came so, else text."""
        return self._names(0)

    @cached_property
    def blue_names(self) -> NDArray[Any]:
        """The same for the blue nodes."""
        return self._names(1)

    def _without_weights(self) -> "Graph":
        plain = copy.copy(self)
        plain._native = self._native.without_weights()
        plain._ignores_weights = True
        plain.info = json.loads(plain._native.info())
        return plain

    def _take_naming(self, edges: Edges) -> None:
        self._is_a_matrix = edges.is_a_matrix
        self._listed = edges.listed
        if edges.originals is not None:
            self._restore = [nodes.__getitem__ for nodes in edges.originals]
        else:
            self._restore = [None if isinstance(names, tuple) else int for names in edges.ends]
            if self.kind != "bipartite" and None in self._restore:
                self._restore = (None, None)
        if edges.orders is not None:
            self._take_orders(edges.orders)

    def _take_orders(self, names: Sequence[pa.Array]) -> None:
        self._orders = [pc.index_in(own, self._texts(side)).to_numpy() for side, own in enumerate(names)]

    def _in_own_order(self, side: int, values: NDArray[Any]) -> NDArray[Any]:
        """Of `values` for the nodes in the store's order."""
        order = self._orders[side]
        return values if order is None else values[order]

    def _places(self, side: int, nodes: NDArray[np.int64]) -> NDArray[np.int64]:
        """Where these nodes of the store stand in the graph's own order."""
        order = self._orders[side]
        return nodes if order is None else np.argsort(order)[nodes]

    def _restored(self, side: int, names: Iterable[str | None]) -> list[Any]:
        """Gives names from the store the types that they came with."""
        restore = self._restore[side] or str
        return [None if name is None else restore(name) for name in names]

    def _texts(self, side: int) -> pa.Array:
        offsets, letters = self._native.names(side == 0)
        return pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(letters))

    def _names(self, side: int) -> NDArray[Any]:
        order = self._orders[side]
        text = self._texts(side) if order is None else self._texts(side).take(order)
        restore = self._restore[side]
        if restore is None or restore is int:
            return np.asarray((text if restore is None else text.cast(pa.int64())).to_numpy(zero_copy_only=False))
        return np.fromiter(map(restore, text.to_pylist()), object, len(text))


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_for_the_library(value: object) -> bool:
    """Whether it is a file or a store that the library reads by itself."""
    return isinstance(value, Graph) or is_path(value) and not _cells.is_h5ad(value)


def listed(sources: Any) -> Sequence[Any]:
    return sources if isinstance(sources, list | tuple) else [sources]


def stores_among(sources: Any) -> list[Graph]:
    is_store = [is_path(item) and _native.Graph.is_store(item) for item in listed(sources)]
    pairs = zip(listed(sources), is_store, strict=True)
    items = [Graph(_native.Graph.open(item), item) if on_disk else item for item, on_disk in pairs]
    return [item for item in items if isinstance(item, Graph)]


def titles_among(sources: Any, options: Mapping[str, object]) -> list[str] | None:
    """Those of the first store that has any, which the columns of frames are matched by."""
    stores = [] if options.get("keep_sides") else stores_among(sources)
    return next((list(store.info["titles"]) for store in stores if store.info.get("titles")), None)


def as_files(
    sources: Any,
    call: _native.Call,
    options: Mapping[str, object],
    stored_titles: Sequence[str] | None,
    stores: Sequence[Graph],
) -> list[Path | Graph]:
    """One graph or a list of them, where those in memory have become temporary stores of the kind of the `stores`."""
    reading = pick(options, Columns) | pick(options, Resources)
    if stores and not kind_asked(reading):
        reading |= KINDS[stores[0].kind]
    return [
        item if is_for_the_library(item) else load(item, call, reading, stored_titles=stored_titles)
        for item in listed(sources)
    ]


def path_of(source: Path | Graph) -> Path:
    return source._native.path() if isinstance(source, Graph) else source


def load(
    source: Any,
    call: _native.Call,
    options: Mapping[str, object],
    store: Path | None = None,
    saving: Saving = None,
    unwanted: Sequence[Path | Graph] = (),
    stored_titles: Sequence[str] | None = None,
) -> Graph:
    """Opens `source`, or builds a store of it: a temporary one unless `store` is given."""
    reading = pick(options, Reading)
    layout = pick(options, Layout)
    if store is None and (isinstance(source, Graph) or is_path(source) and _native.Graph.is_store(source)):
        no_weights = reading.pop("no_weights", False)
        opened = source if isinstance(source, Graph) else Graph(_native.Graph.open(source), source)
        # An option may repeat the store's kind.
        is_its_kind = kind_asked(reading) in (None, opened.kind)
        for name in reading.keys() - (Kind.__annotations__.keys() if is_its_kind else set()):
            raise UsageError(f"{name} does not apply to a store\nhint: leave it out, or give it to bishard.ingest")
        return opened._without_weights() if no_weights else opened
    if _cells.is_h5ad(source):
        return load_h5ad(source, options, store, unwanted)
    items = listed(source)
    if "layer" in reading and not any(
        _cells.is_h5ad(item) or is_instance(item, "anndata", "AnnData") for item in items
    ):
        raise UsageError("layer applies only to AnnData and .h5ad files\nhint: leave it out")
    removing = [f"--remove={os.fspath(path_of(item))}" for item in unwanted]
    if all(map(is_path, items)) or any(is_path(item) or isinstance(item, Graph) for item in items):
        sources = as_files(items, call, options, stored_titles, stores_among(items))
        paths = [path_of(item) for item in sources]
        reading.pop("layer", None)
        graph = Graph(_native.Graph.from_files(call, paths, store, flags(reading | layout) + removing, saving), store)
        graph._sources = [os.path.abspath(path) for path in paths]
        return graph
    for name in reading.keys() - Columns.__annotations__.keys() - {"format"}:
        raise UsageError(f"{name} applies only to files\nhint: leave it out")
    try:
        edges = _edges.of(source, reading, call, stored_titles)
    except (pa.ArrowException, UnicodeError) as cause:
        hint = "give a table whose names are Unicode text or integers of up to 64 bits"
        raise InputError(f"the edges cannot be read: {cause}\nhint: {hint}") from None
    layout |= {name: value for name, value in reading.items() if name in ("duplicates", "as_is")}
    if kind := kind_asked(reading) or edges.kind:
        layout |= KINDS[kind]
    native = _native.Graph.from_columns(
        call,
        (edges.ends + edges.nodes, edges.weights),
        (edges.titles, edges.ways_past_a_key),
        store,
        flags(layout | edges.splits) + removing,
    )
    graph = Graph(native, store)
    graph._take_naming(edges)
    return graph


def load_h5ad(path: Path, options: Mapping[str, Any], store: Path | None, unwanted: Sequence[Path | Graph]) -> Graph:
    reading = pick(options, Reading)
    others = reading.keys() - {"layer", "no_weights", "bipartite"}
    _edges.refuse_columns("an .h5ad file", reading, *others)
    columns = {"red_column": 1, "blue_column": 2, "weight_column": 3, "bipartite": True, "as_is": True}
    with (
        _cells.as_table(path, reading, temp_dir(options)) as (table, names),
        called(table, os.fspath(path)),
        call(options, shows_notes=False) as native_call,
    ):
        graph = load(table, native_call, pick(options, Layout) | columns, store, None, unwanted)
    graph._sources = [os.path.abspath(path)]
    graph._take_orders(names)
    return graph
