"""Timed runs of bishard and of the peers."""

import json
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
TARGET = HERE.parent.parent / "target"
WORK = TARGET / "comparison"

Figures = dict[str, float]


def figures_of(command: Sequence[object]) -> Figures:
    figures = json.loads(subprocess.run([str(word) for word in command], stdout=subprocess.PIPE, check=True).stdout)
    if "processes" in figures:
        figures |= figures["processes"][figures["rank"]]
        all_read = sum(process["shard_bytes_read"] for process in figures["processes"])
        figures["read_share"] = figures["shard_bytes_read"] / all_read
    return {key: value for key, value in figures.items() if isinstance(value, int | float)}


def bishard(*arguments: object) -> Figures:
    """`seconds` is the whole process."""
    started = time.perf_counter()
    figures = figures_of([TARGET / "release" / "bishard", *arguments, "--json", "--quiet"])
    return figures | {"seconds": time.perf_counter() - started}


def peer(name: str, edges: Path, seed: int = 0, *flags: str) -> Figures:
    return figures_of([sys.executable, HERE / "peer.py", name, edges, seed, *flags])


def graph_tool(edges: Path, membership: Path) -> Figures:
    """The first call installs it from conda-forge."""
    environment = TARGET / "graph-tool"
    if not environment.exists():
        if shutil.which("micromamba") is None:
            sys.exit("graph-tool is installed with micromamba, which is not on the PATH")
        install = ["micromamba", "create", "-qy", "-p", str(environment), "-c", "conda-forge", "graph-tool-base=2.98"]
        subprocess.run(install, stdout=sys.stderr, check=True)
    return figures_of([environment / "bin" / "python", HERE / "graph_tool_peer.py", edges, membership])


def medians(runs: Sequence[Callable[[], Figures]], repeats: int) -> list[Figures]:
    """The runs take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [
        {key: statistics.median(figures[key] for figures in column) for key in column[0]}
        for column in zip(*rounds, strict=True)
    ]
