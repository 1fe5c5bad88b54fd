"""Edges as the buffers that the library reads."""

import sys
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Names: TypeAlias = NDArray[np.int64] | tuple[NDArray[np.int64], NDArray[np.uint8]]
SIDES = ("red", "blue")
TEXTS_AT_ONCE = 1 << 20


@dataclass
class Edges:
    ends: list[Names]
    weights: NDArray[np.float64] | None
    nodes: list[Names] = field(default_factory=lambda: [np.empty(0, np.int64)] * 2)
    # What the graph says of itself, or has been made: one of `KINDS`.
    kind: str | None = None
    # For a NetworkX graph, each side's nodes by their names.
    originals: list[dict[str, object]] | None = None
    # For an AnnData object, each side's names in its own order.
    orders: list[pa.Array] | None = None
    # For a frame that is a matrix, its names as it lists them. Those of the rows are `None` if it has none.
    listed: list[pa.ChunkedArray | None] | None = None
    # Whether the nodes are the numbers of rows and columns.
    is_a_matrix: bool = False
    # For a frame, the titles of its two columns, the options that split its cells, and the columns to suggest if a
    # side turns out to be its key.
    titles: list[str] | None = None
    splits: dict[str, str] = field(default_factory=dict)
    ways_past_a_key: list[str | None] = field(default_factory=lambda: [None, None])


def is_instance(value: object, module: str, name: str) -> bool:
    """No value is of a library that has not been imported."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def as_text(name: object) -> str:
    """Whole days have no time of day, as in a frame."""
    if isinstance(name, datetime | timedelta):
        return str(name).removesuffix(" 00:00:00")
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def is_plain(kind: pa.DataType) -> bool:
    """Whether Arrow writes it as users know it."""
    tests = (pa.types.is_temporal, pa.types.is_boolean, lambda kind: isinstance(kind, pa.BaseExtensionType))
    return bool(pa.types.is_date32(kind)) or not any(test(kind) for test in tests)


def as_shown(values: Any) -> pa.ChunkedArray:
    """A pandas series or index as the text that it prints and saves."""
    codes, distinct = values.factorize()
    if is_instance(distinct, "pandas", "CategoricalIndex"):
        distinct = distinct.astype(distinct.categories.dtype)
    texts = pa.array(list(distinct.astype(str)), pa.large_string())
    return pa.chunked_array([texts.take(pa.array(codes, mask=codes < 0))])


def as_names(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Frames turn integers into floats, so whole floats are integers again."""
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        try:
            return values.cast(pa.int64())
        except pa.ArrowInvalid:
            if pa.types.is_float64(values.type):
                return pa.chunked_array([list(map(as_text, values.to_pylist()))], pa.large_string())
    if getattr(values.type, "extension_name", "").startswith("pandas.") and "pandas" in sys.modules:
        return as_shown(values.to_pandas())
    if not is_plain(values.type) and not pa.types.is_boolean(values.type):
        texts = [None if value is None else as_text(value) for value in values.to_pylist()]
        return pa.chunked_array([texts], pa.large_string())
    return values.cast(pa.large_string())


def as_weights(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """By way of text, a narrow 0.1 is 0.1 as it would be in a file."""
    if not (pa.types.is_float32(values.type) or pa.types.is_decimal(values.type)):
        return values.cast(pa.float64(), safe=False)
    parts = (values[first : first + TEXTS_AT_ONCE] for first in range(0, len(values), TEXTS_AT_ONCE))
    return pa.chunked_array(
        [part.cast(pa.string()).cast(pa.float64()).combine_chunks() for part in parts], pa.float64()
    )


def buffers(names: pa.ChunkedArray) -> Names:
    if pa.types.is_integer(names.type) or len(names) == 0:
        return np.ascontiguousarray(names.to_numpy(), np.int64)
    text = names.combine_chunks()
    _, offsets, letters = text.buffers()
    return np.frombuffer(offsets, np.int64)[text.offset :][: len(text) + 1], np.frombuffer(letters or b"", np.uint8)
