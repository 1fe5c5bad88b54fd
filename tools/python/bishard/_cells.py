"""AnnData, as an object or as an `.h5ad` file. Observations are red, and variables blue."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from bishard._buffers import as_text, as_weights
from bishard._errors import InputError, UsageError

SLICE_ENTRIES = 1 << 18
# Rows, columns and values.
Entries = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]


def chosen_layer(layers: Sequence[str], options: Mapping[str, Any]) -> str:
    """`X` and `raw` count as layers."""
    layer: str = options.get("layer", "X")
    if layer not in layers:
        raise UsageError(f"there is no matrix {layer!r}\nhint: {way_to_others(layer, layers)}")
    return layer


def way_to_others(layer: str, layers: Sequence[str]) -> str:
    others = " or ".join(f"layer={other!r}" for other in layers if other != layer)
    return f"choose the counts with {others}" if others else "there is no raw and no layer to choose with layer="


def refuse_scaled(values: NDArray[Any], layer: str, layers: Sequence[str]) -> None:
    if (values < 0).any():
        raise InputError(f"{layer} has negative values, as a scaled matrix does\nhint: {way_to_others(layer, layers)}")


def as_names(index: Any, title: str) -> pa.Array:
    if not index.is_unique:
        repeated = index[index.duplicated()][0]
        raise InputError(f"{title} has {repeated!r} more than once\nhint: call {title}_make_unique() first")
    return pa.array(list(map(as_text, index)), pa.large_string())


def is_h5ad(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(os.fspath(source)).lower().endswith(".h5ad")


@contextmanager
def as_table(path: Any, options: Mapping[str, Any], temp_dir: str) -> Iterator[tuple[str, list[pa.Array]]]:
    """A file's edges in a temporary Parquet file, written slice by slice; and each side's names in their own order."""
    with opened(path) as file, tempfile.TemporaryDirectory(dir=temp_dir) as folder:
        # Before AnnData 0.7, a dot stood for the slash.
        raw = "raw/" if "raw" in file else "raw."
        places = {"X": "X", "raw": f"{raw}X", **{layer: f"layers/{layer}" for layer in file.get("layers", ())}}
        layers = [layer for layer, place in places.items() if place in file]
        layer = chosen_layer(layers, options)
        cells = as_names(index_of(file["obs"]), "obs_names")
        genes = as_names(index_of(file[f"{raw}var" if layer == "raw" else "var"]), "var_names")
        table = os.path.join(folder, f"{os.path.basename(path)}.parquet")
        schema = pa.schema({"cell": pa.large_string(), "gene": pa.large_string(), "weight": pa.float64()})
        with pq.ParquetWriter(table, schema) as writer:
            for rows, columns, values in slices(file[places[layer]], len(cells), len(genes)):
                values = values != 0 if options.get("no_weights") else values
                refuse_scaled(values, layer, layers)
                weights = as_weights(pa.chunked_array([values]))
                writer.write_table(pa.table([cells.take(rows), genes.take(columns), weights], schema=schema))
        yield table, [cells, genes]


@contextmanager
def opened(path: Any) -> Iterator[Any]:
    import h5py

    with open(path, "rb") as stream:
        try:
            with h5py.File(stream) as file:
                if "obs" not in file or "var" not in file:
                    raise InputError(f"{path} has no obs and var\nhint: write it with AnnData's write_h5ad")
                yield file
        except OSError as cause:
            if cause.errno is not None:
                raise
            raise InputError(f"{path} cannot be read: {cause}\nhint: copy or write it again") from None


def index_of(frame: Any) -> Any:
    import anndata
    import pandas

    if "_index" in frame.attrs:
        return pandas.Index(anndata.io.read_elem(frame[frame.attrs["_index"]]))
    return pandas.Index([name.decode() for name in frame[frame.dtype.names[0]]])


def slices(matrix: Any, rows: int, columns: int) -> Iterator[Entries]:
    """The last two have the weight 0, which makes a node of every row and column."""
    if hasattr(matrix, "shape"):
        step = max(SLICE_ENTRIES // max(columns, 1), 1)
        for first in range(0, rows, step):
            values = matrix[first : first + step]
            places = np.nonzero(values)
            yield first + places[0], places[1], values[places]
    else:
        starts = matrix["indptr"][:]
        is_by_column = "csc" in str(matrix.attrs.get("encoding-type") or matrix.attrs["h5sparse_format"])
        for first in range(0, starts[-1], SLICE_ENTRIES):
            last = min(first + SLICE_ENTRIES, starts[-1])
            lines = np.searchsorted(starts, np.arange(first, last), "right") - 1
            ends = (matrix["indices"][first:last], lines) if is_by_column else (lines, matrix["indices"][first:last])
            yield *ends, matrix["data"][first:last]
    if rows > 0 and columns > 0:
        yield np.arange(rows), np.zeros(rows, int), np.zeros(rows)
        yield np.zeros(columns, int), np.arange(columns), np.zeros(columns)
