"""The keyword options. Each is the flag of the same name, and the command line's own parser reads it."""

import os
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np

from bishard._errors import UsageError

Path: TypeAlias = str | os.PathLike[str]
RandomState: TypeAlias = "int | np.random.RandomState | np.random.Generator | None"
NullModel: TypeAlias = Literal["edges", "events"]


class Resources(TypedDict, total=False):
    threads: int | None
    memory: int | str | None
    temp_dir: Path | None
    quiet: bool
    verbose: bool


class Kind(TypedDict, total=False):
    one_mode: bool
    directed: bool
    bipartite: bool


# By the `kind` of `--json`.
KINDS = {"bipartite": {"bipartite": True}, "undirected": {"one_mode": True}, "directed": {"directed": True}}


class Columns(Kind, total=False):
    red_column: str | int | None
    blue_column: str | int | None
    weight_column: str | int | None
    layer: str | None
    split_red: str | None
    split_blue: str | None
    no_weights: bool
    as_is: bool
    duplicates: Literal["merge", "sum"] | None


class Reading(Columns, total=False):
    format: (
        Literal[
            "edges",
            "matrix",
            "adjacency",
            "konect",
            "mtx",
            "pajek",
            "parquet",
            "baskets",
            "svmlight",
            "jsonl",
            "graphml",
            "gexf",
        ]
        | None
    )
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    header: bool | None
    comment: str | None
    skip_lines: int | None
    skip_bad_lines: bool


class Layout(TypedDict, total=False):
    shard_size: int | str | None
    codec: Literal["packed", "zstd"] | None
    force: bool
    whole_pairs: bool
    allow_repeats: bool
    keep_sides: bool
    min_degree: int | None
    max_degree: int | None
    min_red_degree: int | None
    max_red_degree: int | None
    min_blue_degree: int | None
    max_blue_degree: int | None
    drop: Path | None
    drop_red: Path | None
    drop_blue: Path | None


class Choices(TypedDict, total=False):
    effort: Literal["normal", "high"] | None
    objective: Literal["modularity", "cpm"] | None
    resolution: float | None
    levels: bool
    runs: int | None
    communities: int | tuple[int, int] | None
    max_size: int | None
    min_size: int | None
    null: int | None
    null_model: NullModel | None
    restarts: int | None
    side: Literal["red", "blue"] | None
    lambda_: float | None
    hub_sample: int | Literal["none"] | None
    polish: bool
    max_bicliques: int | None
    min_red: int | None
    min_blue: int | None
    ants: int | None
    iterations: int | None
    candidates: int | None
    alpha: float | None
    beta: float | None
    evaporation: float | None
    hub_limit: int | None


class GraphOptions(Resources, Reading, total=False):
    pass


class IngestOptions(GraphOptions, Layout, total=False):
    pass


class DetectOptions(GraphOptions, Choices, total=False):
    pass


def check_known(function: str, options: Mapping[str, object], known: type) -> None:
    for name in options.keys() - known.__annotations__.keys():
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")


def check_counts(**counts: int) -> None:
    for name, count in counts.items():
        if not 0 <= count < 2**64:
            raise UsageError(f"{name} is a whole number from 0 up, not {count}")


def pick(options: Mapping[str, object], group: type) -> dict[str, Any]:
    """The options of one group that were given."""
    return {name: value for name, value in options.items() if name in group.__annotations__ and value is not None}


def kind_asked(options: Mapping[str, object]) -> str | None:
    """One of `KINDS`."""
    asked = [kind for kind, option in KINDS.items() if any(map(options.get, option))]
    if "bipartite" in asked[:-1]:
        raise UsageError("bipartite contradicts one_mode and directed\nhint: leave out one of them")
    return asked[-1] if asked else None


def flags(options: Mapping[str, object]) -> list[str]:
    words = []
    for name, value in options.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if isinstance(value, tuple | list) and name == "communities":
            words.append(f"{flag}={','.join(map(str, value))}")
        elif not isinstance(value, bool | np.bool_):
            words.append(f"{flag}={value}")
        elif value:
            words.append(flag)
        elif name == "header":
            words.append("--no-header")
    return words


def seed_of(state: RandomState) -> int:
    if isinstance(state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(state.bytes(8), "little")
    return state or 0
