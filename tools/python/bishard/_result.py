"""The communities that a detection found."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bishard import _native
from bishard._call import call
from bishard._figures import Baseline
from bishard._graph import Graph
from bishard._options import Path

if TYPE_CHECKING:
    import pandas


class Result:
    """What `bishard.detect` returns. Communities are numbered from 0, largest first.

    Attributes:
        modularity: Barber's, at resolution 1.
        communities: How many there are.
        red_labels, blue_labels: Each node's community; its largest, if it has several. For a matrix,
            they line up with the rows and the columns.
        null: What shuffled graphs gave, if `null=` asked for any.
        resumed: Whether the run went on from a checkpoint.
        figures: What `bishard detect --json` says of the result.
        graph: The graph, for further calls. A temporary store lasts as long as it does.
    """

    def __init__(
        self, graph: Graph, native: _native.Found, resources: Mapping[str, object], start: Path | None = None
    ) -> None:
        self._start = start
        self.graph = graph
        self._native = native
        self._resources = resources
        self.figures: dict[str, Any] = json.loads(native.figures)
        self.modularity: float = self.figures["modularity"]
        self.communities: int = self.figures["communities"]
        self.null = Baseline(**self.figures["null"]) if "null" in self.figures else None
        self.resumed: bool = self.figures["resumed"]

    def __repr__(self) -> str:
        if self.figures["method"] == "sbm":
            return (
                "<bishard.Result: {red_groups:,} red and {blue_groups:,} blue groups, {saved:,.0f} nats saved>".format(
                    **self.figures
                )
            )
        return f"<bishard.Result: {self.communities:,} communities, modularity {self.modularity:.6f}>"

    @cached_property
    def red_labels(self) -> NDArray[np.int64]:
        """The community of each of `red_names`."""
        return self._native.labels(True)

    @cached_property
    def blue_labels(self) -> NDArray[np.int64]:
        """The community of each of `blue_names`."""
        return self._native.labels(False)

    @property
    def red_names(self) -> NDArray[Any]:
        """The red nodes, in the order of their labels."""
        return self.graph.red_names

    @property
    def blue_names(self) -> NDArray[Any]:
        """The blue nodes, in the order of their labels."""
        return self.graph.blue_names

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows of the membership file: `side`, `node`, `community`, and any further levels."""
        import pandas

        word = "parent" if self.figures["method"] == "sbm" else "level"
        frames = []
        for side, names in (("red", self.red_names), ("blue", self.blue_names)):
            is_red = side == "red"
            further = self._native.further(is_red).reshape(-1, 2)
            nodes = np.insert(np.arange(len(names)), further[:, 0] + 1, further[:, 0])
            labels = np.insert(self._native.labels(is_red), further[:, 0] + 1, further[:, 1])
            levels = range(len(self.figures["level_communities"]))
            nested = {f"{word}_{level + 1}": self._native.level_labels(level, is_red) for level in levels}
            frames.append(pandas.DataFrame({"side": side, "node": names[nodes], "community": labels, **nested}))
        return pandas.concat(frames, ignore_index=True)

    def save(
        self, path: Path, *, summary: Path | None = None, links: Path | None = None, nodes: Path | None = None
    ) -> None:
        """Writes the membership file. A name ends in `.tsv`, `.csv` or `.parquet`; text may add `.gz` or `.zst`.

        Args:
            summary: Also write one row a community here.
            links: Also write the edges between each red group and each blue one here.
            nodes: Also write one row a node here, with its role.
        """
        with call(self._resources) as native_call:
            self._native.write(native_call, (path, summary, links, nodes), self.graph._sources, self._start)
