"""Functions that stand in for other libraries' own. Each numbers the nodes, and hands the graph to `numbered`."""

from typing import Any

NETWORKX_FUNCTIONS = ("leiden_communities", "leiden_partitions", "louvain_communities", "louvain_partitions")


def networkx_info() -> dict[str, Any]:
    """NetworkX asks for this whenever it is imported, so it loads nothing."""
    return {
        "backend_name": "bishard",
        "project": "bishard",
        "package": "bishard",
        "short_summary": "Community detection on all cores, in little memory.",
        "functions": {name: {} for name in NETWORKX_FUNCTIONS},
    }
