"""The resources of one call, and its progress on standard error."""

import os
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bishard import _native
from bishard._errors import UsageError

WIDTH = 79
LONGEST_SILENCE = 30.0


class Watcher:
    """One line that is redrawn on a terminal or in a notebook, and a plain line now and then anywhere else."""

    def __init__(self, quiet: bool, shows_notes: bool) -> None:
        self.shows_notes = shows_notes
        self.stream = None if quiet else sys.stderr
        self.redraws = self.stream is not None and (self.stream.isatty() or "ipykernel" in sys.modules)
        self.started = time.monotonic()
        self.next_line = 1.0
        self.is_drawn = False
        self.warnings: list[str] = []

    def write(self, text: str) -> None:
        if self.stream is not None:
            print(text, end="", file=self.stream, flush=True)

    def note(self, note: str) -> None:
        if not self.shows_notes:
            return
        if note.startswith("warning: "):
            self.warnings.append(note.removeprefix("warning: "))
        else:
            self.clear()
            self.write(f"note: {note}\n")

    def progress(self, line: str) -> None:
        seconds = time.monotonic() - self.started
        if seconds < self.next_line or not line:
            return
        self.write(f"\r{line:{WIDTH}}" if self.redraws else f"{line}\n")
        self.is_drawn = self.redraws
        self.next_line = seconds + (0.2 if self.redraws else min(seconds, LONGEST_SILENCE))

    def clear(self) -> None:
        if self.is_drawn:
            self.write(f"\r{'':{WIDTH}}\r")
        self.is_drawn = False


def temp_dir(options: Mapping[str, Any]) -> str:
    return str(os.path.abspath(options.get("temp_dir") or _native.on_a_disk(tempfile.gettempdir())))


@contextmanager
def call(options: Mapping[str, Any], beside: str | None = None, shows_notes: bool = True) -> Iterator[_native.Call]:
    """Unless the options name a folder, temporary files go `beside` the work, or to the system's."""
    threads = options.get("threads")
    memory = options.get("memory")
    if threads is not None and threads < 1:
        raise UsageError(f"threads must be 1 or more, not {threads}\nhint: leave it out to use all cores")
    watcher = Watcher(options.get("quiet", False), shows_notes)
    try:
        budget = None if memory is None else str(memory)
        chosen = temp_dir(options) if options.get("temp_dir") else None
        yield _native.Call(
            threads, budget, chosen, beside or tempfile.gettempdir(), bool(options.get("verbose")), watcher
        )
    finally:
        watcher.clear()
    for warning in watcher.warnings:
        warnings.warn(warning, stacklevel=4)
