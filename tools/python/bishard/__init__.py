"""Community detection in bipartite graphs that do not fit in memory.

>>> result = bishard.detect("edges.tsv")
>>> result.modularity, result.red_labels, result.to_pandas()
"""

import importlib
from typing import TYPE_CHECKING

from bishard._errors import BudgetError, Error, FileError, InputError, StoreError, UsageError
from bishard._native import VERSION

if TYPE_CHECKING:
    from bishard._api import detect, ingest, local, open, report, score, show
    from bishard._figures import Baseline, LocalCommunity, Neighbour, NodeRole, Portrait, Score
    from bishard._graph import Graph
    from bishard._result import Result
    from bishard.clustering import Leiden, Louvain

__version__ = VERSION
__all__ = [
    "Baseline",
    "BudgetError",
    "Error",
    "FileError",
    "Graph",
    "InputError",
    "Leiden",
    "LocalCommunity",
    "Louvain",
    "Neighbour",
    "NodeRole",
    "Portrait",
    "Result",
    "Score",
    "StoreError",
    "UsageError",
    "detect",
    "ingest",
    "local",
    "open",
    "report",
    "score",
    "show",
]

if not TYPE_CHECKING:
    # NumPy and Arrow load at first use: the `bishard` command has neither time nor memory for them.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'bishard' has no attribute {name!r}")
        module = "bishard.clustering" if name in ("Leiden", "Louvain") else "bishard._api"
        return getattr(importlib.import_module(module), name)

    def __dir__() -> list[str]:
        return __all__
