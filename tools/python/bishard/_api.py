"""The functions. All take the options of `docs/python.md`, which are the command line's flags."""

from __future__ import annotations

import errno
import fcntl
import hashlib
import json
import os
import pathlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from bishard import _native
from bishard._call import call, temp_dir
from bishard._edges import as_text, is_instance
from bishard._errors import UsageError
from bishard._graph import Graph, is_path, load
from bishard._options import (
    Choices,
    DetectOptions,
    GraphOptions,
    IngestOptions,
    Path,
    Resources,
    check_known,
    flags,
    pick,
)
from bishard._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Score:
    """How good a partition is, as `bishard score --json` gives it.

    `nmi` and `ami` need the known groups, and the last three need groups that each lie on one side.
    """

    modularity: float
    communities: int
    largest_size: int
    median_size: int
    smallest_size: int
    singletons: int
    shared_nodes: int
    coverage: float
    connected_pieces: int
    nmi: float | None = None
    ami: float | None = None
    suzuki_modularity: float | None = None
    description_length: float | None = None
    saved: float | None = None


@dataclass(frozen=True)
class LocalCommunity:
    """The names around one node. If it was `cut_short` at `max_visits`, they are the community so far."""

    red: list[Any]
    blue: list[Any]
    cut_short: bool


def open(store: Path) -> Graph:
    """Opens a store."""
    return Graph(_native.Graph.open(store))


def ingest(source: object, store: Path, **options: Unpack[IngestOptions]) -> Graph:
    """Builds a store from any graph that `detect` takes, or from a list of files, and opens it.

    `force=True` replaces a store that is already there.
    """
    check_known("ingest", options, IngestOptions)
    with call(
        {**options, "temp_dir": options.get("temp_dir") or os.path.dirname(os.path.abspath(store))}
    ) as native_call:
        return load(source, native_call, options, store)


def detect(
    graph: object,
    method: str = "leiden",
    *,
    seed: int = 0,
    init: object = None,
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
        method: `leiden`, `sbm`, `lp-brim`, `brim`, `adaptive-brim`, `biattractor`, `bitector`, `mfcd` or `slcdb`.
        seed: Decides all ties and random choices.
        init: Communities to start from: a membership file, a `Result`, or its frame.
        checkpoint: The folder for checkpoints, or `False` for none. By default it is in the user's cache.
            Ctrl-C saves one and raises `KeyboardInterrupt`, and the same call again resumes.
        checkpoint_every: The seconds between checkpoints; 60 by default.
        fresh: Discard any checkpoint.
        **options: `threads`, `memory` (`"4G"`, or bytes), `quiet`, `red_column`, `blue_column`,
            `weight_column`, `resolution`, `effort`, and the other flags of `bishard detect`.
    """
    check_known("detect", options, DetectOptions)
    if checkpoint_every is not None and not 0 <= checkpoint_every < 1e9:
        raise UsageError(f"checkpoint_every is a number of seconds from 0 up, not {checkpoint_every}")
    words = flags({"method": method, "seed": seed, **dict(sorted(pick(options, Choices).items()))})
    with call(options) as native_call, ExitStack() as held:
        start = [] if init is None else [f"--init={held.enter_context(membership_file(init, options))}"]
        _native.Graph.check_detect_flags(words + start)
        loaded = load(graph, native_call, options)
        if checkpoint is True:
            checkpoint = held.enter_context(cached_folder(loaded, words, start))
        every = None if checkpoint_every is None else timedelta(seconds=checkpoint_every)
        saving = None if isinstance(checkpoint, bool) else (checkpoint, every, fresh)
        found = loaded._native.detect(native_call, words + start, saving)
        start_file = os.path.abspath(init) if isinstance(init, str | os.PathLike) else None
        return Result(loaded, found, pick(options, Resources), start_file)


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


def score(graph: object, membership: object, *, truth: object = None, **options: Unpack[GraphOptions]) -> Score:
    """Measures communities, and compares them with the known groups in `truth`.

    Each of the two is a membership file, a `Result`, or a pandas frame with its columns.
    """
    check_known("score", options, GraphOptions)
    with call(options) as native_call, ExitStack() as held:
        found = held.enter_context(membership_file(membership, options))
        known = None if truth is None else held.enter_context(membership_file(truth, options))
        return Score(**json.loads(load(graph, native_call, options)._native.score(native_call, found, known)))


def report(
    graph: object, membership: object, page: Path, *, title: str = "the graph", **options: Unpack[GraphOptions]
) -> None:
    """Writes the HTML page of `bishard report`. `membership` is as for `score`."""
    check_known("report", options, GraphOptions)
    with call(options) as native_call, membership_file(membership, options) as found:
        loaded = load(graph, native_call, options)
        loaded._native.report(native_call, found, title, page, loaded._sources)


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


@contextmanager
def cached_folder(graph: Graph, words: list[str], start: list[str]) -> Iterator[Path | bool]:
    """A checkpoint folder named after the call, or `False` if the cache is read-only or the same call is running."""
    key = hashlib.sha256(repr((graph.info["fingerprint"], graph.info["total_weight"], words)).encode())
    with ExitStack() as held:
        try:
            for path in (pathlib.Path(flag.removeprefix("--init=")) for flag in start):
                with path.open("rb") as file:
                    while chunk := file.read(1 << 20):
                        key.update(chunk)
            cache = pathlib.Path(os.environ.get("XDG_CACHE_HOME") or pathlib.Path.home() / ".cache")
            folder = cache / "bishard" / key.hexdigest()[:24]
            folder.mkdir(parents=True, exist_ok=True)
            held.enter_context(locked(folder))
        except (OSError, RuntimeError):
            folder = None
        yield False if folder is None else folder / "checkpoint"


@contextmanager
def locked(folder: pathlib.Path) -> Iterator[None]:
    """Locks a file in `folder`, since NFS does not share a folder's lock. An empty folder goes away afterwards."""
    path = folder / "bishard.lock"
    try:
        with path.open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as cause:
                # Without locks, the library warns and goes on.
                if cause.errno not in (errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOLCK):
                    raise
            if not os.path.samestat(os.fstat(lock.fileno()), path.stat()):
                raise BlockingIOError("the lock was that of a call that has just ended")
            try:
                yield
            finally:
                path.unlink(missing_ok=True)
    finally:
        with suppress(OSError):
            folder.rmdir()
