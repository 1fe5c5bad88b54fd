"""Community detection in graphs that do not fit in memory.

>>> result = bishard.detect("edges.tsv")
>>> result.modularity, result.red_labels, result.to_pandas()
"""

import importlib
from typing import TYPE_CHECKING

from bishard._errors import BudgetError, Error, FileError, InputError, StoreError, UsageError
from bishard._native import VERSION

if TYPE_CHECKING:
    from bishard import tl
    from bishard._api import detect, export, ingest, local, open, report, score, show
    from bishard._doors.graphrag import hierarchical_leiden
    from bishard._doors.leidenalg import find_partition
    from bishard._figures import (
        Baseline,
        Comparison,
        Link,
        LocalCommunity,
        Match,
        Members,
        Neighbour,
        NodeRole,
        Portrait,
        Scale,
        Score,
        Transition,
    )
    from bishard._graph import Graph
    from bishard._result import Result
    from bishard._series import compare, scan, track
    from bishard.clustering import BlockModel, Leiden, Louvain

__version__ = VERSION
__all__ = [
    "Baseline",
    "BlockModel",
    "BudgetError",
    "Comparison",
    "Error",
    "FileError",
    "Graph",
    "InputError",
    "Leiden",
    "Link",
    "LocalCommunity",
    "Louvain",
    "Match",
    "Members",
    "Neighbour",
    "NodeRole",
    "Portrait",
    "Result",
    "Scale",
    "Score",
    "StoreError",
    "Transition",
    "UsageError",
    "compare",
    "detect",
    "export",
    "find_partition",
    "hierarchical_leiden",
    "ingest",
    "local",
    "open",
    "report",
    "scan",
    "score",
    "show",
    "tl",
    "track",
]

if not TYPE_CHECKING:
    # NumPy and Arrow load at first use: the `bishard` command has neither time nor memory for them.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'bishard' has no attribute {name!r}")
        if name == "tl":
            return importlib.import_module("bishard.tl")
        homes = ("_figures", "_api", "_series", "_doors.graphrag", "_doors.leidenalg", "clustering")
        modules = (importlib.import_module(f"bishard.{home}") for home in homes)
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
