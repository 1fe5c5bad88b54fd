"""Data frames. The library chooses their columns as it does a file's, from the titles and the first rows."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bishard import _native
from bishard._buffers import SIDES, Edges, as_names, as_shown, as_text, as_weights, buffers, is_plain
from bishard._errors import InputError, UsageError
from bishard._options import flags

PREVIEW_ROWS = 1000
PREVIEW_COLUMNS = 100
PREVIEW_LETTERS = 400


@dataclass
class Frame:
    """Columns are Arrow's or pandas'. Those of the `index` come last, so that they change no column's number."""

    titles: list[object]
    columns: list[Any]
    index: list[int]
    is_cross_table: bool = False

    def values(self, column: int, rows: int | None = None) -> pa.ChunkedArray:
        values = self.columns[column]
        if isinstance(values, pa.ChunkedArray):
            return without_dictionary(values[:rows])
        series = values.iloc[:rows]
        series = series.sparse.to_dense() if hasattr(series, "sparse") else series
        try:
            array = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            # Numbers and text mixed, or integers too long for 64 bits.
            if any(isinstance(cell, list | tuple | set) for cell in series):
                array = pa.array(list(map(as_texts, series)), pa.list_(pa.large_string()))
            else:
                array = pa.array(list(map(as_text, series)), pa.large_string(), mask=series.isna().to_numpy())
        return without_dictionary(array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array]))

    def names(self, column: int, rows: int | None = None) -> pa.ChunkedArray:
        """The same with periods, times and the like as pandas shows them, where Arrow has its own numbers for them."""
        values = self.values(column, rows)
        series = self.columns[column]
        if isinstance(series, pa.ChunkedArray) or is_plain(values.type):
            return values
        return as_shown(series.iloc[:rows])

    def name(self, column: int) -> str:
        return f"column {column + 1} ({self.titles[column]})"


def is_missing(value: object) -> bool:
    return value is None or isinstance(value, float) and math.isnan(value)


def as_texts(cell: object) -> list[str]:
    items = cell if isinstance(cell, list | tuple | set) else [cell]
    return [as_text(item) for item in items if not is_missing(item)]


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind))


def without_dictionary(values: pa.ChunkedArray) -> pa.ChunkedArray:
    if not pa.types.is_dictionary(values.type):
        return values
    # Written out, the names may outgrow 32-bit offsets.
    kind = pa.large_string() if is_text(values.type.value_type) else values.type.value_type
    return pa.chunked_array([chunk.dictionary.cast(kind).take(chunk.indices) for chunk in values.chunks], kind)


def of_pandas(table: Any) -> Frame:
    frame = table.to_frame("value" if table.name is None else table.name) if table.ndim == 1 else table
    labels = frame.columns
    # A pivot table has the names of its values above those of its columns.
    while labels.nlevels > 1 and labels.names[-1] is not None and labels.get_level_values(0).nunique() == 1:
        labels = labels.droplevel(0)
    titles = ["_".join(filter(None, map(str, title))) if isinstance(title, tuple) else title for title in labels]
    columns = [frame.iloc[:, column] for column in range(len(titles))]
    is_cross_table = labels.names[-1] is not None and any(name is not None for name in frame.index.names)
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None or values.dtype.kind not in "iu":
            titles.append("" if name is None else name)
            columns.append(values.to_series())
    return Frame(titles, columns, list(range(len(labels), len(titles))), is_cross_table)


def of_arrow(table: pa.Table) -> Frame:
    titles: list[object] = list(table.column_names)
    columns = list(table.columns)
    index = []
    for level in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(level, str):
            index += [titles.index(level)] if level in titles else []
        elif level["name"] is not None and len(
            numbers := np.arange(level["start"], level["stop"], level["step"])
        ) == len(table):
            index.append(len(titles))
            titles.append(level["name"])
            columns.append(pa.chunked_array([numbers]))
    return Frame(titles, columns, index)


def edges_of(
    frame: Frame, options: Mapping[str, Any], call: _native.Call, stored_titles: Sequence[str] | None
) -> Edges:
    if options.get("format") not in (None, "edges", "matrix"):
        raise UsageError("a frame is a table of edges or a matrix\nhint: give format='edges' or format='matrix'")
    chosen = {name: position(frame.titles, column) + 1 for name, column in options.items() if name.endswith("_column")}
    shape = {"format": "matrix"} if frame.is_cross_table and not chosen else {}
    plan = json.loads(
        _native.Graph.plan_frame(call, preview(frame, stored_titles), flags({**shape, **options, **chosen}))
    )
    return of_matrix(frame, plan, options) if "label" in plan else of_table(frame, plan, options)


def position(titles: Sequence[object], column: object) -> int:
    """A title as it stands, then in any letter case, then a number from 1."""
    for fold in (lambda title: title, lambda title: str(title).lower()):
        if fold(column) in (folded := [fold(title) for title in titles]):
            return folded.index(fold(column))
    if isinstance(column, int) and 1 <= column <= len(titles):
        return column - 1
    raise InputError(f"there is no column {column!r}\nhint: the columns are {', '.join(map(repr, titles))}")


def is_list(kind: pa.DataType) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def kind_of(kind: pa.DataType) -> str:
    if is_list(kind):
        return "other" if pa.types.is_nested(kind.value_type) else "list"
    return "other" if pa.types.is_nested(kind) else "time" if pa.types.is_timestamp(kind) else "plain"


def preview(frame: Frame, stored_titles: Sequence[str] | None) -> str:
    rows = min(PREVIEW_ROWS, PREVIEW_ROWS * PREVIEW_COLUMNS // max(len(frame.titles), 1) + 2)
    kinds = []
    columns = []
    for column in range(len(frame.titles)):
        shown = rows if column < PREVIEW_COLUMNS or column in frame.index else 1
        values = frame.values(column, shown)
        kinds.append(kind_of(values.type))
        if kinds[-1] == "list":
            values = pc.list_value_length(values)
        elif not pa.types.is_boolean(values.type):
            values = frame.names(column, shown)
        columns.append([as_cell(value) for value in values.to_pylist()])
    titles = [as_text(title) for title in frame.titles]
    stored = stored_titles and dict(zip(SIDES, stored_titles, strict=True))
    return json.dumps(
        {"titles": titles, "kinds": kinds, "index": frame.index, "columns": columns, "stored_titles": stored}
    )


def as_cell(value: object) -> str:
    """As a text file would have it."""
    if is_missing(value):
        return ""
    return as_text(int(value) if isinstance(value, bool) else value)[:PREVIEW_LETTERS]


def refuse_missing(values: pa.ChunkedArray, what: str) -> None:
    if values.null_count > 0 or pa.types.is_floating(values.type):
        row = pc.index(values.is_null(nan_is_null=True), True).as_py()
        if row >= 0:
            raise InputError(f"row {row}, counting from 0: {what} is missing\nhint: correct or drop the row")


def converted(values: pa.ChunkedArray, what: str, is_weight: bool = False) -> pa.ChunkedArray:
    try:
        return as_weights(values) if is_weight else as_names(values)
    except pa.ArrowException as cause:
        wanted = "a number" if is_weight else "text or a number"
        raise InputError(f"{what} is not {wanted}: {cause}\nhint: convert it, or choose another column") from None


@dataclass
class Cells:
    """The names in one column. Where it holds lists, `rows` gives each name's row."""

    names: pa.ChunkedArray
    rows: NDArray[np.int64] | None = None


def cells_of(frame: Frame, column: int, side: str, is_split: bool) -> Cells:
    values = frame.names(column)
    what = f"the {side} name in {frame.name(column)}"
    if is_list(values.type):
        items = without_dictionary(pc.list_flatten(values))
        lengths = pc.list_value_length(values).fill_null(0).to_numpy()
        is_name = pc.invert(items.is_null(nan_is_null=True))
        if is_text(items.type):
            is_name = pc.not_equal(items.cast(pa.large_string()), "").fill_null(False)
        names = converted(items, what) if pa.types.is_string_view(items.type) else items
        return Cells(
            converted(names.filter(is_name), what), np.repeat(np.arange(len(values)), lengths)[is_name.to_numpy()]
        )
    if is_split:
        return Cells(converted(values, what).cast(pa.large_string()).fill_null(""))
    refuse_missing(values, what)
    return Cells(converted(values, what))


def of_table(frame: Frame, plan: Mapping[str, Any], options: Mapping[str, Any]) -> Edges:
    splits = {f"split_{side}": options[f"split_{side}"] for side in SIDES if f"split_{side}" in options}
    red, blue = (cells_of(frame, plan[side], side, f"split_{side}" in splits) for side in SIDES)
    weights = None
    if plan["weight"] is not None:
        values = frame.values(plan["weight"])
        what = f"the weight in {frame.name(plan['weight'])}"
        if is_list(values.type):
            values = pc.list_flatten(values)
        refuse_missing(values, what)
        weights = np.ascontiguousarray(converted(values, what, is_weight=True).to_numpy())
    edges = Edges(
        [buffers(red.names), buffers(blue.names)],
        weights,
        titles=plan["titles"],
        ways_past_a_key=plan["ways_past_a_key"],
    )
    if red.rows is not None or blue.rows is not None:
        if plan["are_parallel"]:
            rows, of_red, of_blue = pairs_in_step(red, blue, frame, plan["weight"])
        else:
            rows, of_red, of_blue = all_pairs(red, blue, len(frame.columns[0]))
        # A name beside an empty list is a node without edges.
        for number, (side, cells) in enumerate(zip(SIDES, (red, blue), strict=True)):
            if cells.rows is not None and splits.get(f"split_{side}") == "list":
                del splits[f"split_{side}"]
            if f"split_{side}" not in splits:
                edges.nodes[number] = edges.ends[number]
        edges.ends = [buffers(red.names.take(of_red)), buffers(blue.names.take(of_blue))]
        edges.weights = None if weights is None else weights[rows]
    edges.splits = splits
    return edges


def all_pairs(red: Cells, blue: Cells, count: int) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """For each red name of a row with each blue one: the row, and the places of the two names."""
    reds, blues = (
        np.ones(count, np.int64) if cells.rows is None else np.bincount(cells.rows, minlength=count)
        for cells in (red, blue)
    )
    pairs = reds * blues
    rows = np.repeat(np.arange(count), pairs)
    within = np.arange(len(rows)) - (np.cumsum(pairs) - pairs)[rows]
    of_red = (np.cumsum(reds) - reds)[rows] + within // blues[rows]
    return rows, of_red, (np.cumsum(blues) - blues)[rows] + within % blues[rows]


def pairs_in_step(
    red: Cells, blue: Cells, frame: Frame, weight: int | None
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """The same where the lists of a row go together item by item. A list of weights has the place of each in place of the row."""
    lists = [cells.rows for cells in (red, blue) if cells.rows is not None]
    has_weight_lists = weight is not None and is_list(frame.values(weight, 1).type)
    if weight is not None and has_weight_lists:
        lengths = pc.list_value_length(frame.values(weight)).fill_null(0).to_numpy()
        lists.append(np.repeat(np.arange(len(lengths)), lengths))
    if not all(np.array_equal(rows, lists[0]) for rows in lists):
        raise InputError("the lists of a row differ in length\nhint: give each name its partner and its weight")
    places = np.arange(len(lists[0]))
    of_red, of_blue = (lists[0] if cells.rows is None else places for cells in (red, blue))
    return places if has_weight_lists else lists[0], of_red, of_blue


def of_matrix(frame: Frame, plan: Mapping[str, Any], options: Mapping[str, Any]) -> Edges:
    label = plan["label"]
    others = {label, *plan["left_out"]}
    blues = [column for column in range(len(frame.titles)) if column not in others]
    if label is not None:
        reds = cells_of(frame, label, "red", False).names
    else:
        reds = pa.chunked_array([np.arange(1, len(frame.columns[0]) + 1)])
    is_node = np.ones(len(reds), bool)
    if plan["total"] is not None and is_text(reds.type):
        is_node = pc.not_equal(reds, plan["total"]).to_numpy()
    reds = reds.filter(is_node)
    rows = []
    weights = []
    for column in blues:
        what = f"a cell in {frame.name(column)}"
        cells = converted(frame.values(column), what, is_weight=True).to_numpy()[is_node]
        rows.append(np.flatnonzero((cells != 0) & ~np.isnan(cells)))
        weights.append(cells[rows[-1]])
        if not options.get("no_weights") and (weights[-1] < 0).any():
            raise InputError(
                f"{what} is negative\nhint: a weight is a number from 0 up; no_weights=True ignores the values"
            )
    titles = [frame.titles[column] for column in blues]
    are_numbers = all(isinstance(title, int | np.integer) for title in titles)
    names = (
        pa.chunked_array([titles], pa.int64())
        if are_numbers
        else pa.chunked_array([list(map(as_text, titles))], pa.large_string())
    )
    of_red = np.concatenate([np.empty(0, np.int64), *rows])
    of_blue = np.repeat(np.arange(len(blues)), [len(found) for found in rows])
    all_weights = None if options.get("no_weights") else np.concatenate([np.empty(0), *weights])
    ends = [buffers(reds.take(of_red)), buffers(names.take(of_blue))]
    return Edges(ends, all_weights, [buffers(reds), buffers(names)], listed=[None if label is None else reds, names])
