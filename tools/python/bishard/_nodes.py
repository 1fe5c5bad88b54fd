"""NetworkX's convention for nodes, in which one set holds those of both sides."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pyarrow as pa
from numpy.typing import NDArray

from bishard._buffers import SIDES, as_text
from bishard._errors import InputError


def texts(values: NDArray[Any]) -> pa.Array:
    """As a store or a file has them."""
    if values.dtype.kind in "iu":
        return pa.array(values).cast(pa.large_string())
    return pa.array([as_text(value) for value in values.tolist()], pa.large_string())


def plain_keys(names: Sequence[NDArray[Any]], is_a_matrix: bool) -> list[list[Any]]:
    """The columns of a matrix are numbered after its rows."""
    red, blue = names
    return [red.tolist(), (blue + len(red) if is_a_matrix else blue).tolist()]


def keys(names: Sequence[NDArray[Any]], is_a_matrix: bool, with_sides: bool) -> list[list[Any]]:
    """What stands for each node of each side. A name that both sides have needs its side beside it."""
    red, blue = plain_keys(names, is_a_matrix)
    if with_sides or not set(red).isdisjoint(blue):
        return [[(side, name) for name in own.tolist()] for side, own in zip(SIDES, names, strict=True)]
    return [red, blue]


class Finder:
    """The inverse of `keys`."""

    def __init__(self, names: Sequence[NDArray[Any]], is_a_matrix: bool) -> None:
        plain = plain_keys(names, is_a_matrix)
        self.by_key = [dict(zip(own, named.tolist(), strict=True)) for own, named in zip(plain, names, strict=True)]

    @cached_property
    def by_text(self) -> list[dict[str, object]]:
        return [{as_text(key): name for key, name in own.items()} for own in self.by_key]

    def find(self, node: object) -> tuple[str, str]:
        """The side and the name in the store. The library counts a node that is on neither side as unknown."""
        found = [(side, own[node]) for side, own in zip(SIDES, self.by_key, strict=True) if node in own]
        if not found and isinstance(node, tuple) and len(node) == 2 and node[0] in SIDES:
            return node[0], as_text(node[1])
        text = as_text(node)
        found = found or [(side, own[text]) for side, own in zip(SIDES, self.by_text, strict=True) if text in own]
        if len(found) > 1:
            raise InputError(
                f"both sides have a node {node!r}\nhint: write it as ('red', {node!r}) or ('blue', {node!r})"
            )
        side, name = found[0] if found else ("red", text)
        return side, as_text(name)
