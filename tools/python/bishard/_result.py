"""The communities that a detection found."""

from __future__ import annotations

import copy
import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bishard import _native, _nodes, _notebook
from bishard._buffers import SIDES, as_text
from bishard._call import call, temp_dir
from bishard._errors import InputError, StoreError, UsageError, called
from bishard._figures import Baseline, Members
from bishard._graph import Graph
from bishard._options import Path

if TYPE_CHECKING:
    import pandas

# What a pickled result keeps. All else needs the store.
KEPT = (
    "figures",
    "red_labels",
    "blue_labels",
    "red_names",
    "blue_names",
    "_further",
    "_levels",
    "_is_a_matrix",
    "community_names",
    "_confidence",
)
SHOWN_IN_NOTEBOOKS = 10
# As `MOST_SHOWN` in the library.
MOST_CENTRAL = 1000


class Result:
    """What `bishard.detect` returns. Communities are numbered from 0, largest first.

    It can be pickled. It then keeps its labels, names and figures, and loses its graph.

    Attributes:
        modularity: That for the graph's kind, at resolution 1.
        communities: How many there are.
        red_labels, blue_labels: Each node's community; its largest, if it has several. For a matrix,
            they line up with the rows and the columns.
        labels, names: The same for a one-mode graph, and its nodes.
        stability: How far two runs agree, from 0 to 1, if `runs=` asked for several.
        null: What shuffled graphs gave, if `null=` asked for any.
        resumed: Whether the run went on from a checkpoint.
        figures: What `bishard detect --json` says of the result.
    """

    def __init__(
        self, graph: Graph, native: _native.Found, resources: Mapping[str, object], start: Path | None = None
    ) -> None:
        self._start = start
        self._graph: Graph | None = graph
        self._native: _native.Found | None = native
        self._resources = resources
        self._is_a_matrix = graph._is_a_matrix
        self._take_figures(json.loads(native.figures))

    def _take_figures(self, figures: dict[str, Any]) -> None:
        self.figures = figures
        self.modularity: float = figures["modularity"]
        self.communities: int = figures["communities"]
        self.null = Baseline(**figures["null"]) if "null" in figures else None
        self.stability: float | None = figures.get("stability")
        self.resumed: bool = figures["resumed"]
        self._is_one_mode: bool = figures.get("kind", "bipartite") != "bipartite"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEPT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"community_names": {}, "_confidence": []} | state, _start=None, _graph=None, _native=None, _resources={}
        )
        self._take_figures(state["figures"])

    def __copy__(self) -> Result:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, object]) -> Result:
        twin = copy.copy(self)
        # Nothing changes these two, so the copy may share them and keep the store.
        own = {name: value for name, value in vars(self).items() if name not in ("_graph", "_native")}
        vars(twin).update(copy.deepcopy(own, memo))
        if self._graph is not None:
            twin.red_names = self.red_names.copy()
            twin.blue_names = self.blue_names.copy()
        return twin

    def __repr__(self) -> str:
        return f"<bishard.Result: {self._headline()}>"

    def _headline(self) -> str:
        if self.figures["method"] == "sbm":
            return "{red_groups:,} red and {blue_groups:,} blue groups, {saved:,.0f} nats saved".format(**self.figures)
        return f"{self.communities:,} communities, modularity {self.modularity:.6f}"

    def _repr_html_(self) -> str:
        table = self._sizes() if self._native is None else self._summary
        table = table.slice(0, self.communities)
        sizes = table["nodes"].to_numpy()
        rows = table.take(np.argsort(-sizes, kind="stable")[:SHOWN_IN_NOTEBOOKS]).to_pylist()
        verdict = "" if self.null is None else f"; {self.null.verdict}"
        return _notebook.table(f"{self.figures['method']}: {self._headline()}{verdict}", rows, self.communities)

    @property
    def graph(self) -> Graph:
        """The graph, for further calls. A temporary store lasts as long as it does."""
        return self._store("graph")[0]

    def _store(self, work: str) -> tuple[Graph, _native.Found]:
        if self._graph is None or self._native is None:
            raise StoreError(
                f"{work} needs the store, which a pickled result does not keep\n"
                "hint: give the graph and this result to bishard.show, score, report, export or track, or use to_pandas()"
            )
        return self._graph, self._native

    @property
    def labels(self) -> NDArray[np.int64]:
        """The community of each of `names`. They line up with a matrix's rows, and with igraph's vertices."""
        self._check_is_one_mode("labels")
        return self.red_labels

    @property
    def names(self) -> NDArray[Any]:
        """The nodes of a one-mode graph, in the order of their labels."""
        self._check_is_one_mode("names")
        return self.red_names

    def _check_is_one_mode(self, word: str) -> None:
        if not self._is_one_mode:
            raise AttributeError(f"the graph is bipartite\nhint: use red_{word} and blue_{word}")

    @cached_property
    def red_labels(self) -> NDArray[np.int64]:
        """The community of each of `red_names`."""
        graph, native = self._store("red_labels")
        return graph._in_own_order(0, native.labels(True))

    @cached_property
    def blue_labels(self) -> NDArray[np.int64]:
        """The community of each of `blue_names`."""
        graph, native = self._store("blue_labels")
        return graph._in_own_order(1, native.labels(False))

    @cached_property
    def red_names(self) -> NDArray[Any]:
        """The red nodes, in the order of their labels."""
        return self.graph.red_names

    @cached_property
    def blue_names(self) -> NDArray[Any]:
        """The blue nodes, in the order of their labels."""
        return self.graph.blue_names

    @cached_property
    def community_names(self) -> dict[int, str]:
        """The labels that stand for the names which `init` gave, with those names. Tables have the names themselves."""
        return dict(self._store("community_names")[1].names())

    def _called(self, labels: NDArray[np.int64]) -> NDArray[Any]:
        if not self.community_names:
            return labels
        used, places = np.unique(labels, return_inverse=True)
        return np.array([self.community_names.get(label, str(label)) for label in used.tolist()], object)[places]

    @cached_property
    def _confidence(self) -> list[NDArray[np.float32]]:
        graph, native = self._store("the confidence")
        sides = [] if self.stability is None else enumerate(map(native.confidence, (True, False)))
        return [shares[graph._in_own_order(side, np.arange(len(shares)))] for side, shares in sides]

    def _confidence_of(self, side: int) -> NDArray[np.float32]:
        if not self._confidence:
            raise AttributeError("one run has no confidence\nhint: give runs=12 to detect")
        return self._confidence[side]

    @property
    def red_confidence(self) -> NDArray[np.float32]:
        """How surely each of `red_names` is in its community, from 0 to 1, after several runs."""
        return self._confidence_of(0)

    @property
    def blue_confidence(self) -> NDArray[np.float32]:
        """The same for `blue_names`."""
        return self._confidence_of(1)

    @property
    def confidence(self) -> NDArray[np.float32]:
        """The same for the `names` of a one-mode graph."""
        self._check_is_one_mode("confidence")
        return self._confidence_of(0)

    @cached_property
    def _further(self) -> list[NDArray[np.int64]]:
        """For each side, pairs of a node's place and a community besides its label."""
        graph, native = self._store("the shared nodes")
        pairs = [native.further(side == "red").reshape(-1, 2) for side in SIDES]
        return [np.column_stack([graph._places(side, own[:, 0]), own[:, 1]]) for side, own in enumerate(pairs)]

    @cached_property
    def _levels(self) -> list[dict[str, NDArray[np.int64]]]:
        graph, native = self._store("the levels")
        word = "parent" if self.figures["method"] == "sbm" else "level"
        levels = range(len(self.figures["level_communities"]))
        return [
            {
                f"{word}_{level + 1}": graph._in_own_order(side, native.level_labels(level, side == 0))
                for level in levels
            }
            for side in range(len(SIDES))
        ]

    def _memberships(self, side: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The node's place and the community of each row."""
        labels = (self.red_labels, self.blue_labels)[side]
        nodes, further = self._further[side].T
        return np.insert(np.arange(len(labels)), nodes + 1, nodes), np.insert(labels, nodes + 1, further)

    def _rows(self) -> Iterator[tuple[str, NDArray[Any], dict[str, NDArray[np.int64]]]]:
        for side, names in enumerate([self.red_names] if self._is_one_mode else [self.red_names, self.blue_names]):
            nodes, labels = self._memberships(side)
            yield SIDES[side], names[nodes], {"community": self._called(labels), **self._levels[side]}

    def _sizes(self) -> pa.Table:
        labels = [self._memberships(side)[1] for side in range(len(SIDES))]
        used = np.unique(np.concatenate(labels))
        red, blue = (np.bincount(np.searchsorted(used, own), minlength=len(used)) for own in labels)
        sides = {} if self._is_one_mode else {"red_nodes": red, "blue_nodes": blue}
        return pa.table({"community": used, "nodes": red + blue, **sides})

    def _to_arrow(self) -> pa.Table:
        return pa.concat_tables(
            pa.table({"side": pa.repeat(side, len(names)), "node": _nodes.texts(names), **labels})
            for side, names, labels in self._rows()
        )

    def to_pandas(self) -> pandas.DataFrame:
        """The rows of the membership file, in the order of the labels: any `side`, `node`, `community`, any levels."""
        import pandas

        frames = [pandas.DataFrame({"side": side, "node": names, **labels}) for side, names, labels in self._rows()]
        return frames[0].drop(columns="side") if self._is_one_mode else pandas.concat(frames, ignore_index=True)

    def to_sets(self, *, with_sides: bool = False) -> list[set[Any]]:
        """A set of nodes for each community, in the order of their numbers, as NetworkX has them.

        The columns of a matrix are numbered after its rows. If a name is on both sides, or `with_sides`,
        each node is a pair such as `("red", name)`.
        """
        sets: dict[int, set[Any]] = {}
        for side, keys in enumerate(_nodes.keys((self.red_names, self.blue_names), self._is_a_matrix, with_sides)):
            nodes, labels = self._memberships(side)
            for node, label in zip(nodes.tolist(), labels.tolist(), strict=True):
                sets.setdefault(label, set()).add(keys[node])
        return [sets[label] for label in sorted(sets)]

    @cached_property
    def _red_places(self) -> dict[str, int]:
        return {as_text(name): place for place, name in enumerate(self.red_names.tolist())}

    @cached_property
    def _blue_places(self) -> dict[str, int]:
        return {as_text(name): place for place, name in enumerate(self.blue_names.tolist())}

    def community_of(self, node: object = None, *, red: object = None, blue: object = None) -> int | str:
        """The community of a `node` of a one-mode graph, or of one `red` or `blue` node; its largest, if it has several."""
        if self._is_one_mode and red is None:
            red, node = node, None
        if (red is None) == (blue is None) or node is not None:
            hint = "give it" if self._is_one_mode else "give either red= or blue="
            raise UsageError(f"community_of asks for one node\nhint: {hint}")
        side, name = ("red", red) if blue is None else ("blue", blue)
        places = self._red_places if blue is None else self._blue_places
        place = places.get(as_text(name), places.get(str(name)))
        if place is None:
            noun, names = ("node", "names") if self._is_one_mode else (f"{side} node", f"{side}_names")
            raise InputError(f"the graph has no {noun} {name!r}\nhint: {names} lists them")
        label = int((self.red_labels if blue is None else self.blue_labels)[place])
        return self.community_names.get(label, label)

    def top(self, community: int | str, n: int = 10) -> Members:
        """The `n` most central members of each side, as `bishard.show` has them."""
        graph, _ = self._store("top()")
        if not 1 <= n <= MOST_CENTRAL:
            raise UsageError(f"n is from 1 to {MOST_CENTRAL}, not {n}\nhint: nodes() lists every node")
        with self._written("membership") as path, called(path, "the result"), call(self._resources) as native_call:
            portrait = json.loads(graph._native.show(native_call, path, (None, as_text(community)), n))
        return Members(*(graph._restored(number, portrait[f"central_{side}"]) for number, side in enumerate(SIDES)))

    @cached_property
    def _summary(self) -> pa.Table:
        with self._written("summary") as path:
            return pq.read_table(path)

    def summary(self) -> pandas.DataFrame:
        """One row a community: its sizes, its central and telling members, its density and its surprise, as `--summary` writes."""
        import pandas

        graph, _ = self._store("summary()")
        frame = self._summary.to_pandas()
        for side, title in enumerate(["central"] if self._is_one_mode else ["central_red", "central_blue"]):
            names = graph._restored(side, [name or None for name in frame[title]])
            frame[title] = pandas.Series(names, dtype=object)
        return frame

    def nodes(self) -> pandas.DataFrame:
        """One row a node, in the order of the labels: its shares, its second community and its role, as `--nodes` writes."""
        import pandas

        graph, _ = self._store("nodes()")
        with self._written("nodes") as path:
            table = pq.read_table(path)
        reds = graph._in_own_order(0, np.arange(graph.red_nodes))
        blues = graph._in_own_order(1, np.arange(graph.blue_nodes)) + graph.red_nodes
        frame = table.drop_columns("node").take(np.concatenate([reds, blues])).to_pandas()
        names = [pandas.Series(names) for names in (self.red_names, self.blue_names) if len(names) > 0]
        frame.insert(frame.columns.get_loc("community"), "node", pandas.concat(names, ignore_index=True))
        return frame if self.community_names else frame.astype({"second_community": "Int64"})

    @contextmanager
    def _written(self, table: str) -> Iterator[str]:
        with tempfile.TemporaryDirectory(dir=temp_dir(self._resources)) as folder:
            path = os.path.join(folder, f"{table}.parquet")
            self._write({table: path})
            yield path

    def save(
        self,
        path: Path,
        *,
        summary: Path | None = None,
        links: Path | None = None,
        nodes: Path | None = None,
        distances: Path | None = None,
    ) -> None:
        """Writes the membership file. A name ends in `.tsv`, `.csv` or `.parquet`; text may add `.gz` or `.zst`.

        Args:
            summary: Also write one row a community here.
            links: Also write the edges between each red group and each blue one here.
            nodes: Also write one row a node here, with its role.
            distances: Also write each edge's distance here, after `detect(graph, "biattractor", distances=True)`.
        """
        self._write({"membership": path, "summary": summary, "links": links, "nodes": nodes, "distances": distances})

    def _write(self, tables: Mapping[str, Path | None]) -> None:
        graph, native = self._store("save()")
        paths = [tables.get(table) for table in ("membership", "summary", "links", "nodes", "distances")]
        with call(self._resources) as native_call:
            native.write(native_call, paths, graph._sources, self._start)
