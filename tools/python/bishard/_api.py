"""The functions. All take the options of `docs/python.md`, which are the command line's flags."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from bishard import _native
from bishard._buffers import as_text, is_instance
from bishard._call import call, temp_dir
from bishard._errors import UsageError
from bishard._figures import Baseline, LocalCommunity, Neighbour, NodeRole, Portrait, Score
from bishard._graph import Graph, as_files, is_path, load
from bishard._options import (
    Choices,
    DetectOptions,
    GraphOptions,
    IngestOptions,
    Path,
    Reading,
    Resources,
    check_known,
    flags,
    pick,
)
from bishard._result import Result
from bishard._saving import cache_of, claimed, interval, saving, version_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


def open(store: Path) -> Graph:
    """Opens a store."""
    return Graph(_native.Graph.open(store))


def ingest(
    source: object,
    store: Path,
    *,
    remove: object = None,
    checkpoint: Path | bool = True,
    checkpoint_every: float | None = None,
    fresh: bool = False,
    **options: Unpack[IngestOptions],
) -> Graph:
    """Builds a store from any graph that `detect` takes, or from a list of them, and opens it.

    Args:
        source: With a store or a `Graph` in the list, the others' edges are added to its own.
        store: The folder to create. `force=True` replaces a store that is there, which may be in `source`.
        remove: A graph, or a list of them, whose edges leave the stores before the new ones are added.
        checkpoint: The folder in which the reading of files is saved, or `False` for none. By default it is
            `<store>.checkpoint`. The same call again resumes.
        checkpoint_every: The seconds between checkpoints; 60 by default.
        fresh: Discard any checkpoint.
    """
    check_known("ingest", options, IngestOptions)
    every = interval(checkpoint_every)
    place = os.path.abspath(store)
    with call({**options, "temp_dir": options.get("temp_dir") or os.path.dirname(place)}) as native_call:
        unwanted = [] if remove is None else as_files(remove, native_call, options)
        folder = f"{place}.checkpoint" if checkpoint is True else checkpoint
        return load(source, native_call, options, store, saving(folder, every, fresh), unwanted)


def detect(
    graph: object,
    method: str = "leiden",
    *,
    seed: int = 0,
    init: object = None,
    fixed: object = None,
    checkpoint: Path | bool = True,
    checkpoint_every: float | None = None,
    fresh: bool = False,
    **options: Unpack[DetectOptions],
) -> Result:
    """Finds communities. The same graph and options give the command line's answer, on any threads.

    Args:
        graph: A path to a file, a folder or a store; a `Graph`; a pandas or Polars frame or an Arrow
            table of edges; a SciPy sparse biadjacency matrix; or a NetworkX graph whose nodes have
            `bipartite=0` (red) or `1` (blue).
        method: `leiden`, `sbm`, `lp`, `lp-brim`, `brim`, `adaptive-brim`, `biattractor`, `bitector`, `mfcd` or `slcdb`.
        seed: Decides all ties and random choices.
        init: Communities to start from: a membership file, a `Result`, or its frame.
        fixed: The same, for nodes that must keep their communities while the others are placed.
        checkpoint: The folder for checkpoints, or `False` for none. By default it is in the user's cache.
            Ctrl-C saves one and raises `KeyboardInterrupt`, and the same call again resumes.
        checkpoint_every: The seconds between checkpoints; 60 by default.
        fresh: Discard any checkpoint.
        **options: `threads`, `memory` (`"4G"`, or bytes), `quiet`, `red_column`, `blue_column`,
            `weight_column`, `communities`, `max_size`, `null`, and the other flags of `bishard detect`.
    """
    check_known("detect", options, DetectOptions)
    every = interval(checkpoint_every)
    words = flags({"method": method, "seed": seed, **dict(sorted(pick(options, Choices).items()))})
    with call(options) as native_call, ExitStack() as held:
        given = {flag: labels for flag, labels in (("init", init), ("fixed", fixed)) if labels is not None}
        start = flags({flag: held.enter_context(membership_file(labels, options)) for flag, labels in given.items()})
        _native.Graph.check_detect_flags(words + start)
        folder = checkpoint
        if checkpoint is True and isinstance(graph, str | os.PathLike) and not _native.Graph.is_store(graph):
            subject = (version_of(graph), flags(pick(options, Reading)), words)
            folder = held.enter_context(claimed(cache_of(subject, start)))
        loaded = load(graph, native_call, options, None, saving(folder, every, fresh))
        if checkpoint is True:
            by_graph = cache_of((loaded.info["fingerprint"], loaded.info["total_weight"], words), start)
            if folder is True or by_graph is not None and by_graph.exists():
                folder = held.enter_context(claimed(by_graph))
        found = loaded._native.detect(native_call, words + start, saving(folder, every, fresh))
        files = (os.path.abspath(labels) for labels in given.values() if isinstance(labels, str | os.PathLike))
        return Result(loaded, found, pick(options, Resources), next(files, None))


def local(
    graph: object,
    *,
    red: object = None,
    blue: object = None,
    max_visits: int | None = None,
    **options: Unpack[GraphOptions],
) -> LocalCommunity:
    """Finds the community of one `red` or `blue` node, reading only its surroundings in a store."""
    check_known("local", options, GraphOptions)
    if (red is None) == (blue is None):
        raise UsageError("a local query starts from one node\nhint: give either red= or blue=")
    with call(options) as native_call:
        loaded = load(graph, native_call, options)
        sides, cut_short = loaded._native.local(
            native_call, blue is None, as_text(blue if red is None else red), max_visits
        )
    reds, blues = (
        [(restore or str)(name) for name in names] for names, restore in zip(sides, loaded._restore, strict=True)
    )
    return LocalCommunity(reds, blues, cut_short)


def score(
    graph: object,
    membership: object,
    *,
    truth: object = None,
    null: int = 0,
    seed: int = 0,
    nodes: Path | None = None,
    **options: Unpack[GraphOptions],
) -> Score:
    """Measures communities, and compares them with the known groups in `truth`.

    Each of the two is a membership file, a `Result`, or a pandas frame with its columns.

    Args:
        null: Also compare them with what a search finds on this many shuffled graphs.
        seed: Decides the shuffles.
        nodes: Also write one row a node here, with its role.
    """
    check_known("score", options, GraphOptions)
    check_counts(null=null, seed=seed)
    with call(options) as native_call, ExitStack() as held:
        found = held.enter_context(membership_file(membership, options))
        known = None if truth is None else held.enter_context(membership_file(truth, options))
        loaded = load(graph, native_call, options)
        figures = json.loads(loaded._native.score(native_call, (found, known, nodes), (null, seed), loaded._sources))
    baseline = figures.pop("null", None)
    return Score(**figures, null=baseline and Baseline(**baseline))


def show(
    graph: object,
    membership: object,
    *,
    red: object = None,
    blue: object = None,
    community: int | str | None = None,
    top: int = 8,
    **options: Unpack[GraphOptions],
) -> Portrait:
    """Describes a `community`, or that of one `red` or `blue` node. `membership` is as for `score`.

    `top` is how many members of each side are named, and how many of the nearest communities.
    """
    check_known("show", options, GraphOptions)
    check_counts(top=top)
    asked = [(is_red, name) for is_red, name in ((True, red), (False, blue), (None, community)) if name is not None]
    if len(asked) != 1:
        raise UsageError("show describes one community\nhint: give one of red=, blue= and community=")
    is_red, name = asked[0]
    with call(options) as native_call, membership_file(membership, options) as found:
        loaded = load(graph, native_call, options)
        return portrait_of(json.loads(loaded._native.show(native_call, found, (is_red, as_text(name)), top)), loaded)


def portrait_of(figures: dict[str, Any], graph: Graph) -> Portrait:
    """Gives the names the types that they had in the graph."""
    red, blue = (restore or str for restore in graph._restore)
    for key, restore in (("central_red", red), ("central_blue", blue)):
        figures[key] = [restore(name) for name in figures[key]]
        for neighbour in figures["nearest"]:
            neighbour[key] = None if neighbour[key] is None else restore(neighbour[key])
    figures["nearest"] = [Neighbour(**neighbour) for neighbour in figures["nearest"]]
    if role := figures.get("node"):
        role["node"] = (red if role["side"] == "red" else blue)(role["node"])
        figures["node"] = NodeRole(**role)
    return Portrait(**figures)


def report(
    graph: object,
    membership: object,
    page: Path,
    *,
    title: str = "the graph",
    null: int | None = None,
    seed: int = 0,
    **options: Unpack[GraphOptions],
) -> None:
    """Writes the HTML page of `bishard report`. `membership` is as for `score`.

    `null` is the number of shuffled graphs to compare with. By default it follows from the graph's size.
    """
    check_known("report", options, GraphOptions)
    check_counts(null=null or 0, seed=seed)
    with call(options) as native_call, membership_file(membership, options) as found:
        loaded = load(graph, native_call, options)
        loaded._native.report(native_call, found, (page, title), (null, seed), loaded._sources)


def check_counts(**counts: int) -> None:
    for name, count in counts.items():
        if not 0 <= count < 2**64:
            raise UsageError(f"{name} is a whole number from 0 up, not {count}")


@contextmanager
def membership_file(membership: Any, options: Mapping[str, object]) -> Iterator[str]:
    if is_path(membership):
        yield os.fspath(membership)
        return
    with tempfile.TemporaryDirectory(dir=temp_dir(options)) as folder:
        path = os.path.join(folder, "membership.parquet")
        if isinstance(membership, Result):
            membership.save(path)
        elif is_instance(membership, "pandas", "DataFrame"):
            membership.map(str, na_action="ignore").to_parquet(path, index=False)
        else:
            raise TypeError(f"communities are a path, a Result or a pandas frame, not {type(membership).__name__}")
        yield path
