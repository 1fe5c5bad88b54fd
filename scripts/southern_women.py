#!/usr/bin/env python3
"""Write datasets/southern_women.tsv from NetworkX's copy of the data."""

from pathlib import Path

import networkx


def main() -> None:
    graph = networkx.davis_southern_women_graph()
    rows = [f"{woman}\t{event}\n" for woman in graph.graph["top"] for event in graph[woman]]
    target = Path(__file__).resolve().parent.parent / "datasets" / "southern_women.tsv"
    target.write_text("woman\tevent\n" + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main()
