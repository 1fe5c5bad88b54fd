"""The estimators among scikit-learn's tools."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.cluster import SpectralCoclustering
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score, consensus_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_html_repr
from sklearn.utils.estimator_checks import check_estimator

import bishard
from bishard.clustering import BlockModel, Leiden, Louvain

ROWS = np.arange(90) % 3
COLUMNS = np.arange(60) // 20


def counts(seed=0):
    return np.random.default_rng(seed).poisson(np.where(ROWS[:, np.newaxis] == COLUMNS, 1.2, 0.03))


def test_they_print_their_parameters_and_clone():
    for model, text in [
        (Louvain(2, effort="high"), "Louvain(resolution=2, effort='high')"),
        (BlockModel(3), "BlockModel(n_clusters=3)"),
    ]:
        assert repr(model) == repr(clone(model)) == text
    script = "import sys; sys.modules['sklearn'] = None; import bishard; print(bishard.Leiden(2).fit([[1, 2]]))"
    assert (
        subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True).stdout
        == b"Leiden(resolution=2)\n"
    )


@pytest.mark.parametrize("model", [Leiden(), BlockModel(3, weights="ignore")])
def test_they_end_a_pipeline_and_show_in_its_html(model):
    pipeline = make_pipeline(TfidfTransformer(), clone(model))
    assert type(model).__name__ in estimator_html_repr(pipeline)
    for labels in (None, ROWS):
        assert adjusted_rand_score(pipeline.fit_predict(counts(), labels), ROWS) == 1
    assert "Fitted" in estimator_html_repr(pipeline.fit(counts()))
    assert (pickle.loads(pickle.dumps(pipeline))[-1].labels_ == pipeline[-1].labels_).all()


def test_a_pipeline_places_and_transforms_new_rows():
    pipeline = make_pipeline(TfidfTransformer(), Leiden()).fit(counts())
    assert (pipeline.predict(counts()) == pipeline.predict(counts(1))).all()
    assert pipeline[-1].predict(np.zeros((1, 60))).tolist() == [-1]
    assert make_pipeline(Leiden(), LogisticRegression()).fit(counts(), ROWS).score(counts(1), ROWS) == 1
    with pytest.raises(bishard.InputError, match="5 features"):
        pipeline[-1].transform(np.ones((2, 5)))


def test_the_block_model_replaces_spectral_coclustering():
    ours, theirs = (kind(n_clusters=3, random_state=0).fit(counts()) for kind in (BlockModel, SpectralCoclustering))
    assert consensus_score(ours.biclusters_, theirs.biclusters_) == 1
    assert ours.get_submatrix(0, counts()).shape == ours.get_shape(0) == (30, 20)
    assert len(set(BlockModel().fit(counts()).row_labels_)) == 3
    with_empty_lines = BlockModel(2).fit(np.pad(counts(), 1))
    assert set(with_empty_lines.row_labels_) == set(with_empty_lines.column_labels_) == {0, 1}


def test_fractions_are_never_taken_for_counts_in_silence():
    with pytest.warns(UserWarning, match="counts 1") as caught:
        BlockModel(3).fit(counts() / 7)
    assert caught[0].filename == __file__
    for model, matrix in [(BlockModel(weights="counts"), counts() / 7), (BlockModel(), counts() + 0.5)]:
        with pytest.raises(bishard.InputError, match="round them"):
            model.fit(matrix)


def test_new_rows_need_a_fit_and_its_columns():
    frame = pd.DataFrame(counts()).add_prefix("word").convert_dtypes()
    with pytest.raises(NotFittedError):
        Leiden().predict(frame)
    model = Leiden().fit(frame)
    assert (model.predict(frame[:9]) == model.labels_[:9]).all()
    with pytest.raises(bishard.InputError, match="other columns"):
        model.predict(frame.iloc[:, ::-1])


@pytest.mark.parametrize("form", ["coo", "csr"])
def test_repeated_entries_of_narrow_integers_add_up(form):
    values, zeros = np.ones(301, np.uint8), np.zeros(300, int)
    entries = (np.append(zeros, 1),) * 2 if form == "coo" else (np.append(zeros, 1), [0, 300, 301])
    matrix = sparse.coo_matrix((values, entries)) if form == "coo" else sparse.csr_matrix((values, *entries))
    assert Louvain().fit(matrix, force_bipartite=True).aggregate_.sum() == 301
    assert matrix.dtype == np.uint8 and matrix.nnz == 301


def test_they_pass_the_checks_of_scikit_learn():
    probabilities = "it takes an estimator with predict_proba for a classifier of two classes"
    any_values = "with weights='ignore', any entry but 0 is an edge"
    for model, reason, checks in [
        (Leiden(), probabilities, ["estimator_sparse_array", "estimator_sparse_matrix"]),
        (
            BlockModel(weights="ignore"),
            any_values,
            ["positive_only_tag_during_fit", "estimators_nan_inf", "fit_non_negative"],
        ),
    ]:
        expected = {f"check_{name}": reason for name in checks}
        results = check_estimator(model, expected_failed_checks=expected, on_skip=None)
        assert {result["check_name"] for result in results if result["status"] == "xfail"} == set(expected)


def test_shares_come_as_a_frame_on_request():
    frame = pd.DataFrame(counts(), index=np.arange(90) + 5)
    pipeline = clone(make_pipeline(Leiden()).set_output(transform="pandas"))
    found = pipeline.fit_transform(frame)
    assert list(found.columns) == list(pipeline.get_feature_names_out()) == ["leiden0", "leiden1", "leiden2"]
    assert found.equals(pipeline.transform(frame)) and found.index.equals(frame.index)
    assert (Leiden().set_output(transform="polars").fit(X=frame).transform().to_numpy() == found.to_numpy()).all()
