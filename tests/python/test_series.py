"""Several runs, several resolutions and several nights."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

import bishard
from bishard.clustering import BlockModel


def test_runs_give_the_commands_consensus_and_confidence(command):
    figures = command("detect women.tsv -m brim --runs 4 -o result.tsv --nodes nodes.tsv")
    result = bishard.detect("women.tsv", "brim", runs=4)
    nodes = pd.read_csv("nodes.tsv", sep="\t")
    assert result.stability == figures["stability"] and result.figures["version"] == bishard.__version__
    assert np.allclose([*result.red_confidence, *result.blue_confidence], nodes.confidence, atol=1e-6)
    assert bishard.detect("women.tsv").stability is None


def test_a_scan_has_the_commands_rows(command):
    figures = command("scan women.tsv --from 0.5 --to 4 --steps 4")
    scales = bishard.scan("women.tsv", from_=0.5, to=4, steps=4)
    assert [scale.resolution for scale in scales] == [0.5, 1, 2, 4]
    assert [scale.quality for scale in scales] == [row["quality"] for row in figures["scales"]]
    assert scales[1].modularity == bishard.detect("women.tsv").modularity


def test_compare_agrees_with_scikit_learn():
    old, new = (bishard.detect("women.tsv", resolution=resolution) for resolution in (1, 2.5))
    compared = bishard.compare(old, new, "moved.tsv")
    labels = [result.to_pandas().community for result in (old, new)]
    assert compared.ari == pytest.approx(adjusted_rand_score(*labels))
    assert compared.ami == pytest.approx(adjusted_mutual_info_score(*labels))
    assert compared.moved == len(pd.read_csv("moved.tsv", sep="\t")) > 0


def test_names_of_communities_last_through_a_warm_start():
    named = bishard.detect("women.tsv").to_pandas().astype({"community": object})
    named.loc[named.community == 0, "community"] = "early"
    again = bishard.detect("women.tsv", init=named)
    assert again.figures["moved"] == 0
    assert list(map(str, again.to_pandas().community)) == list(map(str, named.community))


def test_ingest_leaves_out_nodes_and_says_how_many(folder):
    (folder / "names.txt").write_text("Nora Fayette\n")
    edges = pd.read_csv("women.tsv", sep="\t")
    graph = bishard.ingest(edges, "store", max_blue_degree=10, drop_red="names.txt")
    kept = edges[(edges.groupby("event").woman.transform("size") <= 10) & (edges.woman != "Nora Fayette")]
    assert graph.info["edges"] == len(kept) and graph.dropped["edges"] == len(edges) - len(kept)


def test_the_block_model_places_new_rows_and_takes_a_number_for_each_side():
    rates = np.kron(np.eye(3), np.ones((30, 20))) + 0.05
    old, new = np.random.default_rng(0).poisson(rates, (2, *rates.shape))
    model = BlockModel(n_clusters=3).fit(old)
    assert len(set(model.row_labels_)) == 3 and (model.predict(new) == model.row_labels_).all()
    figures = bishard.detect(old, "sbm", communities=(3, 2)).figures
    assert (figures["red_groups"], figures["blue_groups"]) == (3, 2)
