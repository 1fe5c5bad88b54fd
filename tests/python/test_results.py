"""What a result offers, the forms that communities come in, and the ways on to other tools."""

import copy
import gc
import pickle
import re
import subprocess
import sys

import anndata
import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bishard
from bishard._options import DetectOptions, IngestOptions

BLOCKS = np.array([[1, 1, 0, 0, 0], [1, 1, 1, 0, 0], [0, 0, 0, 2, 1], [0, 0, 0, 1, 1]])


@pytest.mark.parametrize("options", [{"levels": True, "null": 2}, {"method": "bitector"}])
def test_a_pickled_result_keeps_all_but_the_store(options, folder):
    result = bishard.detect("women.tsv", **options)
    frame, sets = result.to_pandas(), result.to_sets()
    stored = pickle.dumps(result)
    figures, null = result.figures, result.null
    del result
    gc.collect()
    assert list(folder.glob(".bishard-*")) == []
    back = pickle.loads(pickle.dumps(pickle.loads(stored)))
    pd.testing.assert_frame_equal(back.to_pandas(), frame)
    assert (back.figures, back.null, back.to_sets()) == (figures, null, sets)
    assert bishard.score("women.tsv", back).modularity == back.modularity
    assert back._repr_html_().count("<tr>") == 1 + min(10, back.communities)
    for call in (back.summary, back.nodes, lambda: back.top(0), lambda: back.save("out.tsv"), lambda: back.graph):
        with pytest.raises(bishard.StoreError, match="needs the store"):
            call()


def test_copies_keep_the_store_and_joblib_brings_results_back():
    graph = bishard.ingest("women.tsv", "store")
    result = bishard.detect(graph)
    deep = copy.deepcopy(result)
    deep.red_labels[0] = 99
    assert result.red_labels[0] != 99 and len(deep.summary()) == len(copy.copy(result).summary()) == 4
    found = joblib.Parallel(2)(joblib.delayed(bishard.detect)(graph, communities=count) for count in (2, 3))
    assert [len(set(each.red_labels)) for each in found] == [2, 3]
    with pytest.raises(TypeError, match="temporary store"):
        pickle.dumps(bishard.detect("women.tsv").graph)


def test_frames_members_and_the_notebook_table_agree_with_the_files():
    result = bishard.detect("women.tsv")
    result.save("result.tsv", summary="summary.parquet", nodes="nodes.parquet")
    pd.testing.assert_frame_equal(result.summary(), pd.read_parquet("summary.parquet"), check_dtype=False)
    nodes = pd.read_parquet("nodes.parquet").astype({"second_community": "Int64"})
    pd.testing.assert_frame_equal(result.nodes(), nodes, check_dtype=False)
    assert result.community_of(red="Nora Fayette") == result.community_of(blue="E12") == 1
    assert result.top(1, 2) == (["Nora Fayette", "Sylvia Avondale"], ["E12", "E10"])
    assert "<td>Nora Fayette</td>" in result._repr_html_()
    with pytest.raises(bishard.InputError, match="no red node 'E12'"):
        result.community_of(red="E12")
    hostile = bishard.detect(pd.DataFrame({"red": ["<b>", "&"], "blue": ["<i>", "y"]}))._repr_html_()
    assert "&lt;i&gt;" in hostile and "<i>" not in hostile


def test_sets_follow_networkx_for_its_graphs_and_for_matrices():
    graph = nx.davis_southern_women_graph()
    result = bishard.detect(graph)
    assert nx.community.is_partition(graph, result.to_sets())
    assert bishard.score(graph, iter(result.to_sets())).modularity == result.modularity
    assert bishard.detect(BLOCKS).to_sets() == [{0, 1, 4, 5, 6}, {2, 3, 7, 8}]
    assert nx.community.is_partition(
        nx.bipartite.from_biadjacency_matrix(sparse.csr_array(BLOCKS)), [{0, 1, 4, 5, 6}, {2, 3, 7, 8}]
    )
    edges = pd.DataFrame({"user": [1, 2], "item": [2, 1]})
    sets = bishard.detect(edges, quiet=True).to_sets()
    assert sets == [{("red", 1), ("blue", 2)}, {("red", 2), ("blue", 1)}]
    assert bishard.score(edges, sets).modularity == 0.5
    with pytest.raises(bishard.InputError, match="both sides have a node"):
        bishard.score(edges, [{1}, {2}])


def test_every_form_of_communities_scores_and_starts_alike():
    result = bishard.detect("women.tsv")
    red, blue = result.red_labels, result.blue_labels
    by_name = dict(zip([*result.red_names, *result.blue_names], [*red, *blue], strict=True))
    both = np.concatenate([red, blue])
    for form in (
        result.to_sets(),
        (red, blue),
        [list(red), list(blue)],
        both,
        both.tolist(),
        by_name,
        pd.Series(by_name)[::-1],
    ):
        assert bishard.score("women.tsv", form).modularity == result.modularity
        assert bishard.detect("women.tsv", "brim", init=form).modularity == result.modularity
    for known in (red, (None, blue), np.where(red == 0, -1, red), np.where(red == 0, np.nan, red)):
        assert bishard.score("women.tsv", result, truth=known).nmi == pytest.approx(1)
    with pytest.raises(bishard.InputError, match="has 18 red nodes"):
        bishard.score("women.tsv", red[:5])


@pytest.mark.parametrize("kind", [bool, np.uint8, np.float16, np.float32, ">i4"])
def test_a_dense_matrix_is_its_sparse_one(kind):
    dense = BLOCKS.astype(kind)
    expected = bishard.detect(sparse.csr_array(dense.astype(float)))
    assert bishard.detect(dense).graph.info["fingerprint"] == expected.graph.info["fingerprint"]
    with pytest.raises(bishard.InputError, match="nan in row 0, column 1"):
        bishard.detect(np.array([[1, np.nan]]))


@pytest.mark.parametrize("as_matrix", [np.asarray, sparse.csc_matrix])
def test_anndata_keeps_its_names_in_its_own_order(as_matrix):
    cells, genes = ["z", "10", "a", "9", "empty"], ["g5", "g1", "g4", "g2", "g3"]
    data = anndata.AnnData(as_matrix(np.vstack([BLOCKS, np.zeros(5)])))
    data.obs_names, data.var_names = cells, genes
    result = bishard.detect(data)
    assert (result.red_names.tolist(), result.blue_names.tolist()) == (cells, genes)
    assert (result.red_labels.tolist(), result.blue_labels.tolist()) == ([0, 0, 1, 1, 2], [0, 0, 0, 1, 1])
    assert result.nodes().weight.tolist()[:5] == [2, 3, 3, 2, 0] and result.to_pandas().node.tolist() == cells + genes
    assert result.top(1, 1) == (["a"], ["g2"])
    assert bishard.score(data, result, truth=pd.Categorical(list("ppqqr"))).nmi == pytest.approx(1)
    with pytest.warns(UserWarning):
        data = anndata.AnnData(BLOCKS, var=pd.DataFrame(index=list("aabcd")))
    with pytest.raises(bishard.InputError, match="var_names_make_unique"):
        bishard.detect(data)


def test_optional_libraries_are_not_imported():
    script = (
        "import sys, bishard, numpy; bishard.detect(numpy.eye(2)); print({'anndata', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True).stdout == b"set()\n"


def test_tracking_and_distances_are_those_of_the_command(command):
    four, two = (bishard.detect("women.tsv", communities=count) for count in (4, 2))
    four.save("four.tsv")
    two.save("two.tsv")
    (expected,) = command("track women.tsv four.tsv women.tsv two.tsv --threshold 0.05")["steps"]
    (step,) = bishard.track([four, ("women.tsv", two.to_sets())], threshold=0.05)
    assert [(link.from_, link.to, link.overlap) for link in step.links] == [
        (int(link["from"]), int(link["to"]), link["overlap"]) for link in expected["links"]
    ]
    assert step.merges == list(map(int, expected["merges"])) != []
    command("detect women.tsv -m biattractor --distances expected.parquet")
    bishard.detect("women.tsv", "biattractor", distances=True).save("result.tsv", distances="found.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet("found.parquet"), pd.read_parquet("expected.parquet"))


@pytest.mark.parametrize(("name", "options"), [("detect", DetectOptions), ("ingest", IngestOptions)])
def test_every_flag_of_the_command_is_a_keyword(name, options):
    text = subprocess.run([sys.executable, "-m", "bishard", name, "--help"], stdout=subprocess.PIPE, check=True).stdout
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +(?:-\w, )?--([a-z-]+)", text.decode(), re.MULTILINE)}
    keywords = [*options.__annotations__, *getattr(bishard, name).__annotations__, *bishard.Result.save.__annotations__]
    of_the_command = {"help", "json", "output", "no_header", "no_checkpoints", "hosts", "rank", "connect_timeout"}
    assert len(flags) > 15 and flags - {keyword.rstrip("_") for keyword in keywords} <= of_the_command


@pytest.mark.parametrize(("file", "read"), [("out.gexf", nx.read_gexf), ("out.graphml", nx.read_graphml)])
def test_networkx_reads_exports_whatever_the_names_hold(file, read):
    names = ["<a>&amp;\"'", "tab\there", "two\r\nlines", " padded ", "]]>", "7", "007", "😀", "bell\x07", "\ufffe"]
    edges = pd.DataFrame({"red": names * 2, "blue": names + names[1:] + names[:1], "weight": np.arange(20) + 0.5})
    result = bishard.detect(edges, bipartite=True)
    bishard.export(result.graph, file, membership=result)
    graph = read(file)
    assert (len(graph), graph.number_of_edges(), graph.size("weight")) == (20, 20, edges.weight.sum())
    found = {(node["side"], node["label"], node["community"]) for node in graph.nodes.values()}
    spelt = {"bell\x07": r"bell\u{7}", "\ufffe": r"\u{fffe}"}
    assert found == {(side, spelt.get(name, name), label) for side, name, label in result.to_pandas().to_numpy()}

    bishard.export(result.graph, file, membership=result, community=0)
    assert len(read(file)) == len(result.to_sets()[0])
    bishard.export(result.graph, file, membership=result, collapsed=True)
    collapsed = read(file)
    inner = sum(weight for _, weight in collapsed.nodes(data="inner_weight"))
    assert (type(collapsed), len(collapsed), inner + collapsed.size("weight")) == (nx.Graph, result.communities, 200)


def test_labels_are_never_matched_with_the_wrong_rows_in_silence():
    known = pd.Series([0, 0, 1, 1], index=list("zbya"))
    frame = pd.DataFrame(BLOCKS, index=known.index, columns=list("pqrst"))
    result = bishard.detect(frame, format="matrix")
    assert bishard.score(result.graph, result, truth=known).nmi == pytest.approx(1)
    with pytest.warns(UserWarning, match="not that of the frame") as caught:
        bishard.score(result.graph, result, truth=known.to_numpy())
    assert caught[0].filename == __file__
    unnamed = bishard.detect(pd.DataFrame(BLOCKS), format="matrix")
    with pytest.raises(bishard.InputError, match="only counted"):
        bishard.score(unnamed.graph, unnamed, truth=pd.Series([1, 0, 1, 0], index=[3, 0, 2, 1]))
    data = anndata.AnnData(BLOCKS)
    data.obs["type"] = known.to_numpy()
    assert bishard.score(data, bishard.detect(data), truth=data.obs["type"]).nmi == pytest.approx(1)
    with pytest.raises(bishard.InputError, match="^the result has no community"):
        result.top(9)
