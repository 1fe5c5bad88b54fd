"""Where a call keeps its checkpoints."""

from __future__ import annotations

import errno
import fcntl
import hashlib
import os
import pathlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta

from bishard._errors import UsageError
from bishard._options import Path

Saving = tuple[Path, timedelta | None, bool] | None


def interval(seconds: float | None) -> timedelta | None:
    if seconds is not None and not 0 <= seconds < 1e9:
        raise UsageError(f"checkpoint_every is a number of seconds from 0 up, not {seconds}")
    return None if seconds is None else timedelta(seconds=seconds)


def saving(folder: Path | bool, every: timedelta | None, fresh: bool) -> Saving:
    return None if isinstance(folder, bool) else (folder, every, fresh)


def cache_of(subject: tuple[object, ...], start: list[str]) -> pathlib.Path | None:
    """A folder in the user's cache, named after a call. `start` has the flags of its membership files."""
    key = hashlib.sha256(repr(subject).encode())
    try:
        for flag, _, path in (word.partition("=") for word in start):
            # Stored checkpoints of a start are named without its flag.
            key.update(b"" if flag == "--init" else flag.encode())
            with pathlib.Path(path).open("rb") as file:
                while chunk := file.read(1 << 20):
                    key.update(chunk)
        cache = pathlib.Path(os.environ.get("XDG_CACHE_HOME") or pathlib.Path.home() / ".cache")
    except (OSError, RuntimeError):
        return None
    return cache / "bishard" / key.hexdigest()[:24]


def version_of(path: Path) -> tuple[object, ...]:
    """Tells a file from others, and from what it was before."""
    with suppress(OSError):
        about = os.stat(path)
        return os.path.abspath(path), about.st_size, about.st_mtime_ns
    return (os.path.abspath(path),)


@contextmanager
def claimed(folder: pathlib.Path | None) -> Iterator[Path | bool]:
    """A checkpoint folder inside `folder`, or `False` if the cache is read-only or the same call is running."""
    with ExitStack() as held:
        try:
            if folder is not None:
                folder.mkdir(parents=True, exist_ok=True)
                held.enter_context(locked(folder))
        except OSError:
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
