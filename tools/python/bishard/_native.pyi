from collections.abc import Sequence
from datetime import timedelta
from os import PathLike
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Path: TypeAlias = str | PathLike[str]
_Saving: TypeAlias = tuple[_Path, timedelta | None, bool] | None
_Text: TypeAlias = tuple[NDArray[np.int64], NDArray[np.uint8]]

VERSION: str

def on_a_disk(folder: _Path) -> str: ...
def main(words: Sequence[str], launcher: Sequence[str]) -> int: ...

class _Watcher(Protocol):
    def note(self, note: str) -> None: ...
    def progress(self, line: str) -> None: ...

class Call:
    def __init__(
        self,
        threads: int | None,
        memory: str | None,
        temp_dir: _Path | None,
        beside: _Path,
        verbose: bool,
        watcher: _Watcher,
    ) -> None: ...

class Found:
    @property
    def figures(self) -> str: ...
    def labels(self, is_red: bool) -> NDArray[np.int64]: ...
    def level_labels(self, level: int, is_red: bool) -> NDArray[np.int64]: ...
    def further(self, is_red: bool) -> NDArray[np.int64]: ...
    def write(
        self,
        call: Call,
        tables: Sequence[_Path | None],
        inputs: Sequence[_Path],
        start: _Path | None,
    ) -> None: ...

class Graph:
    @staticmethod
    def is_store(path: _Path) -> bool: ...
    @staticmethod
    def open(store: _Path) -> Graph: ...
    @staticmethod
    def from_files(
        call: Call, inputs: Sequence[_Path], store: _Path | None, flags: Sequence[str], saving: _Saving
    ) -> Graph: ...
    @staticmethod
    def plan_frame(call: Call, frame: str, flags: Sequence[str]) -> str: ...
    @staticmethod
    def from_columns(
        call: Call,
        columns: tuple[Sequence[NDArray[np.int64] | _Text], NDArray[np.float64] | None],
        plan: tuple[Sequence[str] | None, Sequence[str | None]],
        store: _Path | None,
        flags: Sequence[str],
    ) -> Graph: ...
    @staticmethod
    def check_detect_flags(flags: Sequence[str]) -> None: ...
    @staticmethod
    def track(call: Call, snapshots: Sequence[tuple[Graph, _Path]], threshold: float, by: str | None) -> str: ...
    def verify(self, call: Call) -> None: ...
    def export(
        self, call: Call, path: _Path, membership: _Path | None, part: tuple[str | None, bool], inputs: Sequence[_Path]
    ) -> None: ...
    def without_weights(self) -> Graph: ...
    def path(self) -> _Path: ...
    def info(self) -> str: ...
    def names(self, is_red: bool) -> _Text: ...
    def detect(self, call: Call, flags: Sequence[str], saving: _Saving) -> Found: ...
    def local(self, call: Call, is_red: bool, name: str, max_visits: int | None) -> tuple[list[list[str]], bool]: ...
    def score(
        self,
        call: Call,
        files: tuple[_Path, _Path | None, _Path | None],
        shuffles: tuple[int, str | None, int],
        inputs: Sequence[_Path],
    ) -> str: ...
    def show(self, call: Call, membership: _Path, subject: tuple[bool | None, str], top: int) -> str: ...
    def report(
        self,
        call: Call,
        membership: _Path,
        page: tuple[_Path, str],
        shuffles: tuple[int | None, str | None, int],
        inputs: Sequence[_Path],
    ) -> None: ...
