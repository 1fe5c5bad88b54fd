"""What a kill costs, what checkpoints cost, how time grows with the edges, and what adding edges takes."""

import filecmp
import shutil
import subprocess
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from runs import TARGET, WORK, Figures, bishard, medians

BUDGET = ("--memory", "512M")
OFTEN = ("--checkpoint-every", "1")
Table = Iterator[list[str]]


def after_a_kill(arguments: Sequence[object], seconds: float) -> Figures:
    """The figures of the same command, run again. `killed_at` is less than `seconds` if it had ended by then."""
    started = time.perf_counter()
    with subprocess.Popen([TARGET / "release" / "bishard", *map(str, arguments), "--fresh", "--quiet"]) as process:
        try:
            process.wait(seconds)
        except subprocess.TimeoutExpired:
            process.kill()
    killed_at = time.perf_counter() - started
    return bishard(*arguments) | {"killed_at": killed_at}


def kills(work: str, arguments: Sequence[object], result: Path, shares: Sequence[float], repeats: int) -> Table:
    """Each share is of the latest unbroken run, since the machine's pace drifts."""
    unbroken = result.with_name("unbroken")
    latest: Figures = {}

    def whole(*flags: str) -> Figures:
        latest.update(bishard(*arguments, *flags, "--fresh"))
        shutil.rmtree(unbroken, ignore_errors=True)
        unbroken.unlink(missing_ok=True)
        result.rename(unbroken)
        return latest.copy()

    def resumed(share: float) -> Figures:
        figures = after_a_kill([*arguments, *OFTEN], share * latest["seconds"])
        manifest = "manifest.json" if result.is_dir() else ""
        if not filecmp.cmp(result / manifest, unbroken / manifest, shallow=False):
            raise SystemExit(f"{work}: the resumed run has other bytes")
        return figures

    plain, often, *rests = medians([whole, partial(whole, *OFTEN), *(partial(resumed, s) for s in shares)], repeats)
    yield [work, f"{plain['seconds']:.1f} s", ""]
    yield ["With a checkpoint every second", f"{often['seconds']:.1f} s", f"{often['seconds'] / plain['seconds']:.2f}"]
    for share, rest in zip(shares, rests, strict=True):
        yield [
            f"The rest of that, after a kill at {share:.0%}",
            f"{rest['seconds']:.1f} s",
            f"{rest['seconds'] / often['seconds']:.2f}",
        ]


def adding(edges: Path, repeats: int) -> list[str]:
    """Every hundredth line is new."""
    old, new = WORK / "old.tsv", WORK / "new.tsv"
    with edges.open("rb") as lines, old.open("wb") as old_lines, new.open("wb") as new_lines:
        for number, line in enumerate(lines):
            (new_lines if number % 100 == 50 else old_lines).write(line)
    flags = ("--force", "--no-header")
    bishard("ingest", old, "-o", WORK / "old.bishard", *flags)
    runs = [
        partial(bishard, "ingest", edges, "-o", WORK / "fresh.bishard", *flags),
        partial(bishard, "ingest", WORK / "old.bishard", new, "-o", WORK / "grown.bishard", *flags),
    ]
    fresh, grown = (figures["seconds"] for figures in medians(runs, repeats))
    if not filecmp.cmp(WORK / "fresh.bishard/manifest.json", WORK / "grown.bishard/manifest.json", shallow=False):
        raise SystemExit("the grown store differs from the fresh one")
    return [f"Adding 1% to {edges.stem}, over a fresh ingest", f"{grown:.2f} s", f"{grown / fresh:.2f}"]


def resuming(graphs: list[Path], repeats: int) -> Table:
    """Edges are added to `graphs`. All else is on a forum of ten times the size."""
    yield ["Work", "Time", "Ratio"]
    edges, store, result = WORK / "forum10.tsv", WORK / "forum10.bishard", WORK / "result.tsv"
    if not edges.exists():
        bishard("generate", "forum", "--scale", 10, "-o", edges)
    yield from kills("Ingest", ["ingest", edges, "-o", store, "--force", *BUDGET], store, [0.25, 0.75], repeats)
    yield from kills("Detection", ["detect", store, "-o", result, *BUDGET], result, [0.2, 0.5, 0.8, 0.9], repeats)
    yield from (adding(graph, repeats) for graph in graphs)
