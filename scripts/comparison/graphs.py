"""The large graphs that the timed tables run on. Each is written once, under target/comparison."""

import re
import sqlite3
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from runs import WORK, bishard

APT_LISTS = Path("/var/lib/apt/lists")
GENE_PACKAGE = "r-bioc-org.hs.eg.db"
CHECKSUM_FIELDS = (b"Description-md5:", b"MD5sum:", b"SHA256:")

Edges = Iterable[tuple[bytes, bytes]]


class MissingSourceError(Exception):
    """Its text says what to run."""


def apt_lines(pattern: str, set_up: str) -> Iterator[bytes]:
    indexes = sorted(APT_LISTS.glob(pattern))
    if not indexes:
        raise MissingSourceError(set_up)
    with subprocess.Popen(["/usr/lib/apt/apt-helper", "cat-file", *indexes], stdout=subprocess.PIPE) as listing:
        yield from listing.stdout or ()


def shipped_names() -> Edges:
    """Each Debian package against the file and folder names that it ships."""
    names: dict[bytes, dict[bytes, None]] = {}
    for line in apt_lines("*Contents-*", "apt-get install apt-file && apt-file update"):
        path, packages = line.rsplit(None, 1)
        parts = dict.fromkeys(filter(None, (part.strip() for part in path.split(b"/"))))
        for package in packages.split(b","):
            names.setdefault(package.rsplit(b"/", 1)[-1], {}).update(parts)
    for package, parts in names.items():
        yield from ((package, part) for part in parts if b"\t" not in part and b'"' not in part)


def record_words() -> Edges:
    """Each Debian package against the words, of three letters or more, in the fields of its record."""
    words: dict[bytes, dict[bytes, None]] = {}
    package = b""
    for line in apt_lines("*_Packages*", "apt-get update"):
        if line.startswith(b"Package:"):
            package = line.split()[1]
        if line.strip() and not line.startswith(CHECKSUM_FIELDS):
            value = line if line.startswith(b" ") else line.partition(b":")[2]
            words.setdefault(package, {}).update(dict.fromkeys(re.findall(rb"[a-z]{3,}", value.lower())))
    for package, own_words in words.items():
        yield from ((package, word) for word in own_words)


def gene_annotations(table: str, column: str) -> Edges:
    """Each human gene against its entries in a table of Bioconductor's org.Hs.eg.db."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            subprocess.run(["apt-get", "download", GENE_PACKAGE], cwd=folder, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            raise MissingSourceError(f"apt-get download {GENE_PACKAGE}") from error
        subprocess.run(["dpkg-deb", "-x", next(Path(folder).glob("*.deb")), folder], check=True)
        database = sqlite3.connect(next(Path(folder).rglob("*.sqlite")))
        pairs = database.execute(f"select distinct gene_id, {column} from genes join {table} using (_id)").fetchall()
        database.close()
    return ((gene.encode(), entry.encode()) for gene, entry in pairs)


REAL_GRAPHS: dict[str, Callable[[], Edges]] = {
    "debian": shipped_names,
    "papers": partial(gene_annotations, "pubmed", "pubmed_id"),
    "functions": partial(gene_annotations, "go_all", "go_id"),
    "records": record_words,
}


def real_graph(name: str) -> Path:
    path = WORK / f"{name}.tsv"
    if not path.exists():
        unfinished = WORK / "unfinished"
        with unfinished.open("wb") as out:
            out.writelines(b"%s\t%s\n" % edge for edge in REAL_GRAPHS[name]())
        unfinished.rename(path)
    return path


def large_graphs(real_names: Iterable[str]) -> list[Path]:
    """The generated forum, and those of the named graphs whose source this machine has."""
    graphs = [WORK / "forum.tsv"]
    if not graphs[0].exists():
        bishard("generate", "forum", "-o", graphs[0])
    for name in real_names:
        try:
            graphs.append(real_graph(name))
        except MissingSourceError as missing:
            print(f"{name} is left out; it needs: {missing}", file=sys.stderr)
    return graphs
