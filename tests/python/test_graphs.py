"""Each kind of graph gives the command line's answer."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import bishard


@pytest.fixture
def edges():
    random = np.random.default_rng(1)
    red = random.integers(0, 300, 2000)
    blue = 20 * (red // 50) + random.integers(0, 30, 2000)
    return pd.DataFrame({"user": red, "item": blue, "stars": random.integers(1, 50, 2000) / 10})


def saved(result):
    result.save("python.tsv")
    return Path("python.tsv").read_bytes()


FORMS = {
    "pandas": lambda frame: frame,
    "text": lambda frame: frame.astype(str),
    "objects": lambda frame: frame.astype(object).assign(item=[str(n) if n % 2 else n for n in frame["item"]]),
    "floats": lambda frame: frame.astype("float32"),
    "categories": lambda frame: frame.astype({"user": str}).astype("category"),
    "nullable": lambda frame: frame.convert_dtypes(),
    "shuffled": lambda frame: frame.sample(frac=1, random_state=1),
    "polars": lambda frame: pl.from_pandas(frame),
    "polars text": lambda frame: pl.from_pandas(frame).cast({"user": pl.String, "item": pl.UInt16}).lazy(),
    "polars categories": lambda frame: pl.from_pandas(frame.astype({"user": str})).cast({"user": pl.Categorical}),
    "arrow slice": lambda frame: pa.table(pd.concat([frame[:9], frame], ignore_index=True).astype(str)).slice(9),
    "arrow chunks": lambda frame: pa.Table.from_batches(pa.table(frame.astype({"item": str})).to_batches(300)),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_give_the_bytes_of_the_command_line(form, edges, command):
    edges.to_csv("edges.csv", index=False)
    for flags, options in [("", {}), ("--weight-column stars", {"weight_column": "stars"})]:
        figures = command(f"detect edges.csv -o command.tsv --seed 3 {flags}")
        result = bishard.detect(FORMS[form](edges), seed=3, **options)
        assert (result.modularity, saved(result)) == (figures["modularity"], Path("command.tsv").read_bytes())


def test_columns_are_chosen_by_name_or_number(edges):
    expected = saved(bishard.detect(edges.rename(columns={"stars": "Weight"})))
    backwards = edges[["stars", "item", "user"]]
    assert saved(bishard.detect(backwards, red_column="USER", weight_column=1)) == expected
    assert saved(bishard.detect(edges)) != expected
    with pytest.raises(bishard.InputError, match="no column 'film'.*\n.*'user', 'item'"):
        bishard.detect(edges, blue_column="film")


def test_names_come_back_as_they_went_in():
    names = ["007", "7", "NA", 'a\t"b"\n', "=1+1", "é", " x"]
    result = bishard.detect(pd.DataFrame({"red": names, "blue": [-1, 0, 2**62, 5, 5, 10, 2]}))
    assert sorted(result.red_names) == sorted(names)
    assert sorted(result.blue_names) == [-1, 0, 2, 5, 10, 2**62]
    floats = pd.DataFrame({"red": [1e10, 1.5], "blue": ["x", "y"]})
    assert bishard.local(floats, red=1e10).red == ["10000000000"]
    huge = bishard.detect(pd.DataFrame({"red": [10**20, 1], "blue": np.array([2**64 - 1, 3], np.uint64)}))
    assert list(huge.to_pandas()["node"]) == ["1", str(10**20), "3", str(2**64 - 1)]


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.coo_array, sparse.csc_array, sparse.lil_matrix])
def test_labels_line_up_with_a_matrix(form):
    dense = np.zeros((13, 12))
    dense[1:4, 8:11] = 0.5
    dense[9:12, 1:3] = 2
    result = bishard.detect(form(dense))
    assert list(result.red_labels) == [2, 0, 0, 0, 3, 4, 5, 6, 7, 1, 1, 1, 8]
    assert list(result.blue_labels) == [9, 1, 1, 10, 11, 12, 13, 14, 0, 0, 0, 15]
    assert list(result.red_names) == list(range(13))
    assert result.modularity == pytest.approx(1 - (4.5**2 + 12**2) / 16.5**2)


def test_networkx_nodes_are_kept_as_they_are(command):
    graph = nx.davis_southern_women_graph()
    command("detect women.tsv -o command.tsv")
    assert saved(bishard.detect(graph)) == Path("command.tsv").read_bytes()
    graph.add_node(("alone", 1), bipartite=1)
    graph.add_edge("E1", "Olivia Carleton", weight=2.5)
    result = bishard.detect(graph)
    assert ("alone", 1) in list(result.blue_names) and result.graph.info["total_weight"] == 91.5
    with pytest.raises(bishard.InputError, match="attribute 'typo'"):
        bishard.detect(graph, weight_column="typo")
    graph.add_edge("E1", "E2")
    with pytest.raises(bishard.InputError, match="'E1' to 'E2' stays on one side"):
        bishard.detect(graph)
    with pytest.raises(bishard.InputError, match="bipartite=0"):
        bishard.detect(nx.path_graph(3), bipartite=True)


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (pd.DataFrame({"a": ["x", None], "b": [1, 2]}), r"row 1.*red name in column 1 \(a\) is missing"),
        (pd.DataFrame({"a": [1, 2], "b": [1, np.nan]}), "row 1.*blue name.*missing"),
        (pd.DataFrame({"a": [1, "x", pd.NA], "b": [1, 2, 3]}), "row 2.*missing"),
        (pl.DataFrame({"a": [float("nan")], "b": [1]}), "row 0.*missing"),
        (pa.table({"a": ["x", ""], "b": [1, 2]}), "row 1.*red name is missing"),
        (pa.table({"a": [[[1]]], "b": [1]}), "neither text nor numbers"),
        (pa.table({"a": [1], "b": [1], "weight": [-2]}), "weight -2.0 is negative"),
        (pa.table({"a": [1], "b": [1], "weight": ["heavy"]}), "not a number"),
        (pd.Series([1]), "only 1 column"),
        (pa.table({"a": [1]}), "only 1 column"),
        (pd.DataFrame({"a": [], "b": []}), "no edges"),
        (sparse.csr_matrix((3, 3)), "no edges"),
        (sparse.csr_matrix([[1, -1]]), "-1 in row 0, column 1"),
    ],
)
def test_bad_edges_are_named(graph, words):
    with pytest.raises(bishard.InputError, match=words):
        bishard.detect(graph)


def test_the_estimator_has_the_attributes_of_scikit_network():
    matrix = np.array([[1, 1, 0], [1, 3, 1], [0, 0, 4], [0, 0, 0]])
    model = bishard.Louvain(random_state=np.random.RandomState(1), shuffle_nodes=True).fit(matrix, force_bipartite=True)
    assert (list(model.labels_row_), list(model.labels_col_)) == ([0, 0, 1, 2], [0, 0, 1])
    assert model.aggregate_.toarray().tolist() == [[6, 1, 0], [0, 4, 0], [0, 0, 0]]
    assert model.predict_proba(columns=True)[2].tolist() == pytest.approx([0.2, 0.8, 0])
    assert len(set(model.set_params(resolution=100).fit_predict(sparse.csr_matrix(matrix)))) == 4


@pytest.mark.parametrize("kind", ["csr_array", "csc_array", "coo_array"])
def test_repeated_entries_of_a_matrix_add_up(kind):
    data = np.array([100, 100, 100], np.int8)
    places = np.array([0, 0, 1])
    parts = (data, (places, places)) if kind == "coo_array" else (data, places, np.array([0, 2, 3]))
    matrix = getattr(sparse, kind)(parts)
    assert bishard.ingest(matrix, "store").info["total_weight"] == 300
    assert matrix.nnz == 3
    terms = sparse.csr_array(([1, 1, 1], [0, 0, 1], [0, 2, 3]))
    assert bishard.ingest(terms, "terms").info["total_weight"] == 3
    assert bishard.ingest(terms, "pairs", no_weights=True).info["total_weight"] == 2


@pytest.mark.parametrize("method", ["fit", "fit_predict", "fit_transform", "fit_predict_proba"])
def test_an_adjacency_matrix_is_one_mode_unless_forced(method):
    karate = nx.to_scipy_sparse_array(nx.karate_club_graph())
    model = bishard.Louvain()
    for arguments, keywords, is_bipartite in [
        ((karate,), {}, False),
        ((), {"input_matrix": karate, "force_bipartite": True}, True),
        ((karate, True), {}, True),
        ((), {"X": sparse.triu(karate)}, True),
    ]:
        getattr(model, method)(*arguments, **keywords)
        assert model.bipartite == is_bipartite


def test_edges_are_added_to_a_store_and_taken_out(folder):
    women = pd.read_csv("women.tsv", sep="\t")
    old = bishard.ingest(women[:60], "store")
    women[60:70].to_csv("more.tsv", sep="\t", index=False)
    grown = bishard.ingest([old, "more.tsv", women[70:]], "store", remove=women[:20], force=True)
    assert grown.info["fingerprint"] == bishard.ingest(women[20:], "fresh").info["fingerprint"]
    assert sorted(path.name for path in folder.iterdir()) == ["fresh", "more.tsv", "store", "women.tsv"]
