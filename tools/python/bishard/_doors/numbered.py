"""A one-mode graph whose nodes are the numbers from 0, and its communities."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bishard._buffers import Edges
from bishard._call import call
from bishard._errors import InputError, UsageError
from bishard._graph import load
from bishard._membership import membership_file
from bishard._options import Choices, flags, pick
from bishard._result import Result

Labels = NDArray[np.int64]
# The options of `detect` that every door takes besides its own.
OWN_OPTIONS = ("effort", "threads", "memory", "temp_dir", "quiet")


@dataclass
class Search:
    """What to look for. `start` has a label for each node, and `options` are among `OWN_OPTIONS`."""

    objective: Literal["modularity", "cpm"] = "modularity"
    resolution: float = 1.0
    seed: int = 0
    start: Any = None
    max_size: int | None = None
    levels: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class Numbered:
    """Edges that repeat add up."""

    nodes: int
    sources: NDArray[Any]
    targets: NDArray[Any]
    weights: NDArray[np.float64] | None
    is_directed: bool

    @staticmethod
    def of_rows(
        rows: Iterable[tuple[Any, Any, Any]], nodes: Iterable[Hashable], is_directed: bool
    ) -> tuple[Numbered, list[Any]]:
        """With the nodes in the order of their numbers: the given ones, and then others as the rows name them."""
        numbers = {node: number for number, node in enumerate(nodes)}
        ends = []
        weights = []
        for source, target, weight in rows:
            ends.append(numbers.setdefault(source, len(numbers)))
            ends.append(numbers.setdefault(target, len(numbers)))
            weights.append(weight)
        sources, targets = np.array(ends, np.int64).reshape(-1, 2).T
        return Numbered(len(numbers), sources, targets, checked_weights(weights), is_directed), list(numbers)

    def strengths(self) -> NDArray[np.float64]:
        return np.ones(len(self.sources)) if self.weights is None else self.weights

    def communities(self, search: Search) -> Labels:
        """They are numbered from 0, largest first."""
        return self.levels(search)[-1]

    def levels(self, search: Search) -> list[Labels]:
        """The communities, after the finer partitions inside them if the search asks for those. The finest is first."""
        has_weight = self.weights is None or self.weights > 0
        if search.max_size == 1 or not ((self.sources != self.targets) & has_weight).any():
            return [np.arange(self.nodes)]
        if search.resolution == 0:
            # At so low a price, any edge is worth all the pairs that it makes.
            links = replace(self, weights=None if self.weights is None else np.sign(self.weights))
            return links.levels(replace(search, objective="cpm", resolution=1 / self.nodes**2))
        result = self._detect(search)
        finer = reversed(result._levels[0].values())
        return [*(labels for labels in finer if result.communities <= labels.max() < self.nodes - 1), result.labels]

    def _detect(self, search: Search) -> Result:
        sources, targets = (np.ascontiguousarray(ends, np.int64) for ends in (self.sources, self.targets))
        nodes = np.arange(self.nodes, dtype=np.int64)
        kind = "directed" if self.is_directed else "undirected"
        edges = Edges([sources, targets], self.weights, [nodes, nodes[:0]], kind)
        choices = pick({**vars(search), **search.options}, Choices) | {"seed": search.seed}
        # Notes and warnings would speak of files and flags that the caller has never met.
        with call(search.options, shows_notes=False) as native_call, ExitStack() as held:
            graph = load(edges, native_call, {"duplicates": "sum"})
            if search.start is not None:
                start = np.unique(search.start, return_inverse=True)[1]
                choices["init"] = held.enter_context(membership_file(start, graph, search.options))
            return Result(graph, graph._native.detect(native_call, flags(choices), None), {})

    def inner_weight(self, labels: Labels) -> float:
        return float(self.strengths() @ (labels[self.sources] == labels[self.targets]))

    def modularity(self, labels: Labels, resolution: float = 1.0) -> float:
        """It is 0 without edges."""
        leaving, reaching = (np.bincount(ends, self.weights, self.nodes) for ends in (self.sources, self.targets))
        if not self.is_directed:
            leaving = reaching = (leaving + reaching) / 2
        total = leaving.sum() or 1.0
        expected = np.bincount(labels, leaving) @ np.bincount(labels, reaching) / total
        return float((self.inner_weight(labels) - resolution * expected) / total)


def checked_weights(weights: Any) -> NDArray[np.float64] | None:
    """`None` if all are 1."""
    try:
        numbers = np.ascontiguousarray(weights, np.float64)
    except (TypeError, ValueError) as cause:
        raise InputError(f"a weight is not a number: {cause}\nhint: correct it, or leave the weights out") from None
    is_right = np.isfinite(numbers) & (numbers >= 0)
    if not is_right.all():
        raise InputError(f"an edge has the weight {numbers[is_right.argmin()]}\nhint: a weight is a number from 0 up")
    return None if (numbers == 1).all() else numbers


def own_options(function: str, arguments: Mapping[str, Any]) -> Mapping[str, Any]:
    """Checks the `arguments` that are left once a door has taken those it knows."""
    for name in arguments.keys() - set(OWN_OPTIONS):
        if arguments[name] is not None:
            raise UsageError(f"{function} cannot honour {name}\nhint: leave it out, or call the other library")
    return {name: value for name, value in arguments.items() if name in OWN_OPTIONS}
