"""Community detection in bipartite graphs that do not fit in memory.

>>> result = bishard.detect("edges.tsv")
>>> result.modularity, result.red_labels, result.to_pandas()
"""

import importlib
from typing import TYPE_CHECKING

from bishard._errors import BudgetError, Error, FileError, InputError, StoreError, UsageError
from bishard._native import VERSION

if TYPE_CHECKING:
    from bishard._api import detect, export, ingest, local, open, report, score, show, track
    from bishard._figures import (
        Baseline,
        Link,
        LocalCommunity,
        Members,
        Neighbour,
        NodeRole,
        Portrait,
        Score,
        Transition,
    )
    from bishard._graph import Graph
    from bishard._result import Result
    from bishard.clustering import BlockModel, Leiden, Louvain

__version__ = VERSION
__all__ = [
    "Baseline",
    "BlockModel",
    "BudgetError",
    "Error",
    "FileError",
    "Graph",
    "InputError",
    "Leiden",
    "Link",
    "LocalCommunity",
    "Louvain",
    "Members",
    "Neighbour",
    "NodeRole",
    "Portrait",
    "Result",
    "Score",
    "StoreError",
    "Transition",
    "UsageError",
    "detect",
    "export",
    "ingest",
    "local",
    "open",
    "report",
    "score",
    "show",
    "track",
]

if not TYPE_CHECKING:
    # NumPy and Arrow load at first use: the `bishard` command has neither time nor memory for them.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'bishard' has no attribute {name!r}")
        modules = map(importlib.import_module, ("bishard._figures", "bishard._api", "bishard.clustering"))
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
