"""The functions. All take the options of `docs/python.md`, which are the command line's flags."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from bishard import _native
from bishard._buffers import as_text
from bishard._call import call
from bishard._errors import UsageError
from bishard._figures import Baseline, LocalCommunity, Neighbour, NodeRole, Portrait, Scale, Score
from bishard._graph import Graph, as_files, load, stores_among, titles_among
from bishard._membership import membership_file, needs_the_graph, scan_file
from bishard._options import (
    Choices,
    DetectOptions,
    GraphOptions,
    IngestOptions,
    NullModel,
    Path,
    Reading,
    Resources,
    check_counts,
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
    return Graph(_native.Graph.open(store), store)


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
        checkpoint_every: The seconds between checkpoints; by default from 4 to 60, as the run goes on.
        fresh: Discard any checkpoint.
        **options: `min_degree`, `max_blue_degree`, `drop` and the other flags of `bishard ingest`. What those have left out
            is in the graph's `dropped`.
    """
    check_known("ingest", options, IngestOptions)
    every = interval(checkpoint_every)
    place = os.path.abspath(store)
    with call(options, beside=os.path.dirname(place)) as native_call:
        titles = titles_among(source, options)
        unwanted = [] if remove is None else as_files(remove, native_call, options, titles, stores_among(source))
        folder = f"{place}.checkpoint" if checkpoint is True else checkpoint
        return load(source, native_call, options, store, saving(folder, every, fresh), unwanted, titles)


def detect(
    graph: object,
    method: str = "leiden",
    *,
    seed: int = 0,
    init: object = None,
    fixed: object = None,
    distances: bool = False,
    checkpoint: Path | bool = True,
    checkpoint_every: float | None = None,
    fresh: bool = False,
    **options: Unpack[DetectOptions],
) -> Result:
    """Finds communities. The same graph and options give the command line's answer, on any threads.

    Args:
        graph: A path to a file, a folder or a store; a `Graph`; a pandas or Polars frame or an Arrow
            table of edges; a NumPy or SciPy matrix; an AnnData object; or a NetworkX or igraph graph, which is one-mode
            unless its nodes have `bipartite` (in igraph, `type`) 0 for red and 1 for blue.
        method: `leiden`, `sbm`, `lp`, `lp-brim`, `brim`, `adaptive-brim`, `biattractor`, `bitector`, `mfcd` or `slcdb`.
        seed: Decides all ties and random choices.
        init: Communities to start from, in any form that `score` takes.
        fixed: The same, for nodes that must keep their communities while the others are placed.
        distances: Keep the distances of `biattractor`, for `Result.save`.
        checkpoint: The folder for checkpoints, or `False` for none. By default it is in the user's cache.
            Ctrl-C saves one and raises `KeyboardInterrupt`, and the same call again resumes.
        checkpoint_every: The seconds between checkpoints; by default from 4 to 60, as the run goes on.
        fresh: Discard any checkpoint.
        **options: `threads`, `memory` (`"4G"`, or bytes), `quiet`, `verbose`, `one_mode`, `directed`, `red_column`,
            `blue_column`, `weight_column`, `runs`, `communities`, `max_size`, `null`, and the other flags of `bishard detect`.
    """
    check_known("detect", options, DetectOptions)
    every = interval(checkpoint_every)
    words = flags(
        {"method": method, "seed": seed, **dict(sorted(pick(options, Choices).items())), "distances": distances}
    )
    with call(options) as native_call, ExitStack() as held:
        given = {flag: labels for flag, labels in (("init", init), ("fixed", fixed)) if labels is not None}
        loaded = load(graph, native_call, options) if any(map(needs_the_graph, given.values())) else None
        files = {flag: held.enter_context(membership_file(labels, loaded, options)) for flag, labels in given.items()}
        start = flags(files)
        _native.Graph.check_detect_flags(words + start)
        folder = checkpoint
        if (
            checkpoint is True
            and not loaded
            and isinstance(graph, str | os.PathLike)
            and not _native.Graph.is_store(graph)
        ):
            subject = (version_of(graph), flags(pick(options, Reading)), words)
            folder = held.enter_context(claimed(cache_of(subject, start)))
        loaded = loaded or load(graph, native_call, options, None, saving(folder, every, fresh))
        if checkpoint is True:
            by_graph = cache_of((loaded.info["fingerprint"], loaded.info["total_weight"], words), start)
            if folder is True or by_graph is not None and by_graph.exists():
                folder = held.enter_context(claimed(by_graph))
        found = loaded._native.detect(native_call, words + start, saving(folder, every, fresh))
        paths = (os.path.abspath(labels) for labels in given.values() if isinstance(labels, str | os.PathLike))
        return Result(loaded, found, pick(options, Resources), next(paths, None))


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
    reds, blues = (loaded._restored(side, names) for side, names in enumerate(sides))
    return LocalCommunity(reds, blues, cut_short)


def score(
    graph: object,
    membership: object,
    *,
    truth: object = None,
    null: int = 0,
    null_model: NullModel | None = None,
    seed: int = 0,
    nodes: Path | None = None,
    **options: Unpack[GraphOptions],
) -> Score:
    """Measures communities, and compares them with the known groups in `truth`.

    Each of the two is a membership file, a `Result`, a pandas frame with its columns, sets of nodes as in
    NetworkX, a mapping from nodes to labels, or the pair of the red and the blue labels. One array has the
    red labels, and perhaps the blue ones after them. A negative or missing label is none.

    Args:
        null: Also compare them with what a search finds on this many shuffled graphs.
        null_model: What the shuffles deal out: whole `edges`, or single `events` where the weights count those.
        seed: Decides the shuffles.
        nodes: Also write one row a node here, with its role.
    """
    check_known("score", options, GraphOptions)
    check_counts(null=null, seed=seed)
    with call(options) as native_call, ExitStack() as held:
        loaded = load(graph, native_call, options)
        found = held.enter_context(membership_file(membership, loaded, options))
        known = None if truth is None else held.enter_context(membership_file(truth, loaded, options))
        figures = json.loads(
            loaded._native.score(native_call, (found, known, nodes), (null, null_model, seed), loaded._sources)
        )
    baseline = figures.pop("null", None)
    return Score(**figures, null=baseline and Baseline(**baseline))


def show(
    graph: object,
    membership: object,
    *,
    red: object = None,
    blue: object = None,
    node: object = None,
    community: int | str | None = None,
    top: int = 8,
    **options: Unpack[GraphOptions],
) -> Portrait:
    """Describes a `community`, or that of one `red` or `blue` node, or of a `node` of a one-mode graph.

    `membership` is as for `score`. `top` is how many members of each side are named, and how many of the nearest
    communities.
    """
    check_known("show", options, GraphOptions)
    check_counts(top=top)
    subjects = ((True, red), (False, blue), (True, node), (None, community))
    asked = [(is_red, name) for is_red, name in subjects if name is not None]
    if len(asked) != 1:
        raise UsageError("show describes one community\nhint: give one of red=, blue=, node= and community=")
    is_red, name = asked[0]
    with call(options) as native_call, ExitStack() as held:
        loaded = load(graph, native_call, options)
        if node is not None and loaded.kind == "bipartite":
            raise UsageError("the graph is bipartite, so a node is red or blue\nhint: give red= or blue=")
        found = held.enter_context(membership_file(membership, loaded, options))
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
    nodes: Path | None = None,
    scan: Path | Sequence[Scale] | None = None,
    null: int | None = None,
    null_model: NullModel | None = None,
    seed: int = 0,
    **options: Unpack[GraphOptions],
) -> None:
    """Writes the HTML page of `bishard report`. `membership` is as for `score`.

    Args:
        nodes: A file with each node's confidence. A `Result` of several runs brings its own.
        scan: What `bishard.scan` has returned or written, to draw.
        null: The number of shuffled graphs to compare with. By default it follows from the graph's size.
    """
    check_known("report", options, GraphOptions)
    check_counts(null=null or 0, seed=seed)
    with call(options) as native_call, ExitStack() as held:
        loaded = load(graph, native_call, options)
        found = held.enter_context(membership_file(membership, loaded, options))
        if nodes is None and isinstance(membership, Result) and membership.stability is not None and membership._native:
            nodes = held.enter_context(membership._written("nodes"))
        files = (found, nodes, None if scan is None else held.enter_context(scan_file(scan, options)))
        loaded._native.report(native_call, files, (page, title), (null, null_model, seed), loaded._sources)


def export(
    graph: object,
    path: Path,
    *,
    membership: object = None,
    community: int | str | None = None,
    collapsed: bool = False,
    **options: Unpack[GraphOptions],
) -> None:
    """Writes the graph in the format that `path` shows: `.gexf`, `.graphml`, `.mtx`, `.parquet`, `.csv` or else text.

    Args:
        membership: Communities, as for `score`. In GEXF and GraphML, each node gets its own.
        community: Keep only this one.
        collapsed: Write the graph between the communities, with a node for each.
    """
    check_known("export", options, GraphOptions)
    with call(options) as native_call, ExitStack() as held:
        loaded = load(graph, native_call, options)
        found = None if membership is None else held.enter_context(membership_file(membership, loaded, options))
        part = (None if community is None else as_text(community), collapsed)
        loaded._native.export(native_call, path, found, part, [*loaded._sources, loaded._native.path()])
