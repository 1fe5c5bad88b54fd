"""Compare bishard with in-memory libraries, and print a Markdown table. Use an idle machine.

speed    ingest and detection beside pyarrow and NetworKit
one-mode detection in graphs with one kind of node, beside NetworKit and igraph
memory   runs under a budget beside runs without one
quality  modularity beside the peers, over five seeds
dynamics BiAttractor with one λ and the polish, under 512M, beside NetworKit
cluster  two processes of one thread, on loopback, beside one process of two
asking   leiden with a number, a size limit, the nodes' roles or a shuffle, beside a plain run
resuming the time that is left after a kill, and that of adding edges to a store
mixing   agreement with planted groups as they blur
blocks   sbm beside graph-tool, each on one thread
recovery agreement with known groups, which NAME.truth.tsv beside each graph gives for the red side

A graph is red TAB blue, with an optional TAB weight and no header. Without any, the timed tables
use a generated forum and, where apt-file is set up, the Debian file index. `speed` adds three
more real graphs from Debian's archive.
"""

import argparse
import filecmp
import gzip
import statistics
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from graphs import REAL_GRAPHS, large_graphs
from resuming import resuming
from runs import WORK, Figures, bishard, graph_tool, medians, peer

STORE = WORK / "graph.bishard"
RESULT = WORK / "result.tsv"
Table = Iterator[list[str]]


def ingest(edges: Path, *options: str, store: Path = STORE, kind: str = "--bipartite") -> Figures:
    with gzip.open(edges) if edges.suffix == ".gz" else edges.open("rb") as lines:
        weights = ["--weight-column", "3"] if lines.readline().count(b"\t") > 1 else []
    return bishard("ingest", edges, "-o", store, "--force", "--no-header", kind, *weights, *options)


def detect(*options: object, result: Path = RESULT) -> Figures:
    return bishard("detect", STORE, "-o", result, "--fresh", *options)


def name(edges: Path) -> str:
    return edges.name.split(".")[0]


def describe(figures: Figures) -> str:
    quality = f", Q {figures['modularity']:.4f}" if "modularity" in figures else ""
    return f"{figures['seconds']:.2f} s, {figures['peak_memory_bytes'] / 2**20:,.0f} MiB{quality}"


def speed(graphs: list[Path], repeats: int) -> Table:
    yield ["Graph", "Work", "bishard", "Peer", "Its figures", "Times as fast"]
    for edges in graphs:
        runs = [
            partial(ingest, edges),
            partial(detect, "-m", "leiden"),
            partial(detect, "-m", "lp-brim"),
            partial(peer, "networkit-plm", edges),
            partial(peer, "networkit-plp", edges),
        ]
        ingested, leiden, lp_brim, plm, plp = medians(runs, repeats)
        stored = f"{describe(ingested)}, {ingested['bytes'] / ingested['edges']:.2f} bytes an edge"
        load = plm["load_seconds"]
        yield [name(edges), "ingest", stored, "pyarrow", f"{load:.2f} s", f"{load / ingested['seconds']:.1f}"]
        for method, ours, rival, theirs in (("leiden", leiden, "PLM", plm), ("lp-brim", lp_brim, "PLP", plp)):
            ratio = theirs["seconds"] / ours["seconds"]
            yield [name(edges), method, describe(ours), rival, describe(theirs), f"{ratio:.1f}"]


def one_mode(graphs: list[Path], repeats: int) -> Table:
    peers = ["networkit-plm", "networkit-leiden", "igraph-leiden"]
    yield ["Graph", "Edges", "bishard", *peers, "Times as fast as each"]
    for edges in graphs:
        size = ingest(edges, kind="--one-mode")["edges"]
        ours, *theirs = medians([detect, *(partial(peer, rival, edges, 0, "--one-mode") for rival in peers)], repeats)
        ratios = ", ".join(f"{figures['seconds'] / ours['seconds']:.1f}" for figures in theirs)
        yield [name(edges), f"{size:,.0f}", describe(ours), *map(describe, theirs), ratios]


def same_bytes(first: Path, second: Path) -> bool:
    files = [path.relative_to(first) for path in [first, *first.rglob("*")] if path.is_file()]
    return all(filecmp.cmp(first / file, second / file, shallow=False) for file in files)


def memory(graphs: list[Path], repeats: int) -> Table:
    yield ["Graph", "Work", "Budget", "Within it", "Without one", "Times as long", "Same bytes"]
    store = WORK / "budget.bishard"
    result = WORK / "budget.tsv"
    for edges in graphs:
        for work, budget in (("ingest", "128M"), ("lp-brim", "96M"), ("leiden", "256M")):
            if work == "ingest":
                runs = [partial(ingest, edges), partial(ingest, edges, "--memory", budget, store=store)]
            else:
                runs = [partial(detect, "-m", work), partial(detect, "-m", work, "--memory", budget, result=result)]
            free, bound = medians(runs, repeats)
            same = same_bytes(STORE, store) if work == "ingest" else same_bytes(RESULT, result)
            ratio = f"{bound['seconds'] / free['seconds']:.2f}"
            yield [name(edges), work, budget, describe(bound), describe(free), ratio, "yes" if same else "no"]


def asking(graphs: list[Path], repeats: int) -> Table:
    yield ["Graph", "Options", "With them", "Times a plain run"]
    choices = [("--communities", count) for count in (10, 400, 5000)] + [("--max-size", 1000), ("--null", 1)]
    for edges in graphs:
        ingest(edges)
        for flag, value in [*choices, ("--nodes", WORK / "nodes.tsv")]:
            plain, asked = medians([detect, partial(detect, flag, value)], repeats)
            words = f"{flag} {'FILE' if isinstance(value, Path) else value}"
            yield [name(edges), f"`{words}`", describe(asked), f"{asked['seconds'] / plain['seconds']:.1f}"]


def dynamics(graphs: list[Path], repeats: int) -> Table:
    yield ["Graph", "Wedges", "bishard", "PLM", "Times as long"]
    for edges in graphs:
        ingest(edges)
        attractor = partial(detect, "-m", "biattractor", "--lambda", 0.5, "--polish", "--memory", "512M")
        ours, plm = medians([attractor, partial(peer, "networkit-plm", edges)], repeats)
        ratio = f"{ours['seconds'] / plm['seconds']:.1f}"
        yield [name(edges), f"{ours['wedges']:.1e}", describe(ours), describe(plm), ratio]


def cluster(graphs: list[Path], repeats: int) -> Table:
    yield ["Graph", "Work", "One process", "Two", "Times as long", "Read by one of two", "Sent by it", "A sweep"]
    hosts = WORK / "hosts.txt"
    shared = WORK / "shared.tsv"
    hosts.write_text("127.0.0.1:7701\n127.0.0.1:7702\n")

    def pair(method: str) -> Figures:
        rank = partial(detect, "-m", method, "--threads", 1, "--hosts", hosts, "--rank", result=shared)
        with ThreadPoolExecutor() as pool:
            first, _ = pool.map(rank, (0, 1))
        return first

    for edges in graphs:
        ingest(edges)
        for method in ("leiden", "lp-brim"):
            one, two = medians([partial(detect, "-m", method, "--threads", 2), partial(pair, method)], repeats)
            if not same_bytes(RESULT, shared):
                sys.exit("the results differ")
            read = f"{two['shard_bytes_read'] / 1e6:,.0f} MB, {two['read_share']:.1%} of all"
            sent = [f"{two[key] / 1e6:.1f} MB" for key in ("bytes_sent", "bytes_sent_per_sweep")]
            ratio = f"{two['seconds'] / one['seconds']:.2f}"
            yield [name(edges), method, describe(one), describe(two), ratio, read, *sent]


def quality(graphs: list[Path]) -> Table:
    peers = ["networkit-leiden", "networkit-plm", "sknetwork-louvain"]
    yield ["Graph", "Edges", "bishard", "--effort high", *peers]
    for edges in graphs:
        size = ingest(edges)["edges"]
        columns = [[detect("--seed", seed) for seed in range(5)], [detect("--effort", "high")]]
        columns += [[peer(rival, edges, seed) for seed in range(5)] for rival in peers]
        values = [statistics.median(run["modularity"] for run in column) for column in columns]
        yield [name(edges), f"{size:,.0f}", *(f"{value:.5f}" for value in values)]


def blocks(graphs: list[Path], repeats: int) -> Table:
    yield ["Graph", "Edges", "graph-tool saves", "In", "sbm saves", "In", "Times as fast", "--effort high saves"]
    for edges in graphs:
        size = ingest(edges)["edges"]
        their_seconds = graph_tool(edges, RESULT)["seconds"]
        their_saving = bishard("score", STORE, RESULT)["saved"]
        (ours,) = medians([partial(detect, "-m", "sbm", "--threads", 1)], repeats)
        high = detect("-m", "sbm", "--effort", "high")
        theirs = [f"{their_saving:,.0f}", f"{their_seconds:.1f} s"]
        own = [f"{ours['saved']:,.0f}", f"{ours['seconds']:.2f} s", f"{their_seconds / ours['seconds']:.0f}"]
        yield [name(edges), f"{size:,.0f}", *theirs, *own, f"{high['saved']:,.0f}"]


def recovery(graphs: list[Path]) -> Table:
    yield ["Graph", "Known groups", "sbm --communities K", "sbm", "leiden"]
    for edges in graphs:
        bishard("ingest", edges, "-o", STORE, "--force", "--no-header", "--no-weights", "--bipartite")
        truth = edges.with_name(f"{name(edges)}.truth.tsv")
        known = len({row.split("\t")[2] for row in truth.read_text().splitlines()[1:]})
        row = [name(edges), str(known)]
        for options in (["-m", "sbm", "--communities", str(known)], ["-m", "sbm"], []):
            values = []
            for seed in range(5):
                detect(*options, "--seed", seed)
                values.append(bishard("score", STORE, RESULT, "--truth", truth)["ami"])
            row.append(f"{statistics.median(values):.3f} ({min(values):.3f} to {max(values):.3f})")
        yield row


def mixing() -> Table:
    methods = ["leiden", "lp-brim", "adaptive-brim", "brim"]
    edges = WORK / "planted.tsv"
    yield ["Mixing", *methods]
    for share in ("0.1", "0.3", "0.4", "0.5", "0.6", "0.7", "0.8"):
        bishard("generate", "planted", "--mixing", share, "-o", edges)
        ingest(edges)
        row = [share]
        for method in methods:
            detect("-m", method)
            row.append(f"{bishard('score', STORE, RESULT, '--truth', f'{edges}.truth')['nmi']:.3f}")
        yield row


def main() -> None:
    timed = {
        "speed": speed,
        "memory": memory,
        "asking": asking,
        "dynamics": dynamics,
        "cluster": cluster,
        "resuming": resuming,
    }
    parser = argparse.ArgumentParser("compare", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "table", nargs="?", default="speed", choices=[*timed, "quality", "mixing", "blocks", "recovery", "one-mode"]
    )
    parser.add_argument("graphs", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=3, help="timed runs to take the median of (default 3)")
    arguments = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    if arguments.table == "mixing":
        rows = mixing()
    elif arguments.table in timed:
        real_names = REAL_GRAPHS if arguments.table == "speed" else ["debian"]
        rows = timed[arguments.table](arguments.graphs or large_graphs(real_names), arguments.repeats)
    elif not arguments.graphs:
        parser.error(f"{arguments.table} needs graphs")
    elif arguments.table in ("blocks", "one-mode"):
        rows = (blocks if arguments.table == "blocks" else one_mode)(arguments.graphs, arguments.repeats)
    else:
        rows = (quality if arguments.table == "quality" else recovery)(arguments.graphs)
    for number, row in enumerate(rows):
        print("|", " | ".join(row), "|" + ("\n|" + " --- |" * len(row) if number == 0 else ""), flush=True)


if __name__ == "__main__":
    main()
