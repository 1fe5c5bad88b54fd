"""`bishard.tl.leiden` beside scanpy's own, and `.h5ad` files."""

import warnings
from pathlib import Path

import anndata
import igraph
import leidenalg
import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_mutual_info_score

import bishard

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import scanpy

    CELLS = scanpy.datasets.pbmc68k_reduced()


@pytest.fixture
def cells():
    return CELLS.copy()


def codes(cells, key="leiden"):
    return cells.obs[key].cat.codes.to_numpy()


def theirs(cells, **arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return scanpy.tl.leiden(cells, copy=True, **arguments)


def test_it_writes_what_scanpy_writes(cells):
    expected = theirs(cells, flavor="igraph", n_iterations=2)
    assert bishard.tl.leiden(cells, flavor="igraph", n_iterations=2) is None
    assert adjusted_mutual_info_score(codes(cells), codes(expected)) > 0.85
    sizes = cells.obs["leiden"].value_counts(sort=False)
    assert list(sizes.index) == [str(number) for number in range(len(sizes))] and sizes.is_monotonic_decreasing
    assert cells.uns["leiden"]["params"] == expected.uns["leiden"]["params"]
    graph = igraph.Graph.Weighted_Adjacency(cells.obsp["connectivities"])
    ours, their = (graph.modularity(codes(found), "weight") for found in (cells, expected))
    assert cells.uns["leiden"]["modularity"] == pytest.approx(ours) and ours >= their
    cells.write_h5ad("cells.h5ad")


def test_the_graph_may_be_anywhere(cells):
    expected = codes(bishard.tl.leiden(cells, copy=True))
    assert "leiden" not in cells.obs
    graph = cells.obsp["elsewhere"] = cells.obsp.pop("connectivities")
    cells.uns["other"] = {"connectivities_key": "elsewhere"}
    for place in ({"obsp": "elsewhere"}, {"neighbors_key": "other"}, {"adjacency": graph.toarray()}):
        bishard.tl.leiden(cells, key_added="found", **place)
        assert (codes(cells, "found") == expected).all()
    for arguments, words in [
        ({}, "pp.neighbors"),
        ({"obsp": "elsewhere", "neighbors_key": "other"}, "one of them"),
        ({"adjacency": -graph}, "weight"),
        ({"adjacency": graph[1:, 1:]}, "shape"),
        ({"adjacency": graph, "node_weights": [1] * 700}, "cannot honour node_weights"),
        ({"adjacency": graph, "restrict_to": ("found", [0])}, "as text"),
    ]:
        with pytest.raises(ValueError, match=words):
            bishard.tl.leiden(cells, **arguments)


@pytest.mark.parametrize("chosen", [["0"], ["0", "1"]])
def test_chosen_clusters_are_split_and_others_keep_their_labels(cells, chosen):
    bishard.tl.leiden(cells)
    expected = theirs(cells, restrict_to=("leiden", chosen), flavor="igraph").obs["leiden_R"]
    bishard.tl.leiden(cells, restrict_to=("leiden", chosen))
    found, is_chosen = cells.obs["leiden_R"], cells.obs["leiden"].isin(chosen)
    assert list(found[~is_chosen]) == list(expected[~is_chosen])
    assert found[is_chosen].str.fullmatch("-".join(chosen) + r",\d+").all()
    assert list(found.cat.categories[:2]) == list(expected.cat.categories[:2])


@pytest.mark.parametrize("key", ["connectivities", "distances"])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize(
    ("kind", "resolution"), [(leidenalg.RBConfigurationVertexPartition, 2), (leidenalg.CPMVertexPartition, 0.02)]
)
def test_it_maximises_what_scanpy_does(cells, key, directed, kind, resolution):
    arguments = {"obsp": key, "directed": directed, "partition_type": kind, "resolution": resolution}
    entries = cells.obsp[key].tocoo()
    graph = igraph.Graph(700, list(zip(entries.row, entries.col, strict=True)), directed)
    ours, their = (
        kind(graph, codes(found).tolist(), entries.data.tolist(), resolution_parameter=resolution).quality()
        for found in (bishard.tl.leiden(cells, copy=True, **arguments), theirs(cells, n_iterations=2, **arguments))
    )
    assert ours >= 0.998 * their


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_a_file_is_read_in_slices_as_its_object_is(form, monkeypatch):
    monkeypatch.setattr("bishard._cells.SLICE_ENTRIES", 100)
    counts = np.pad(np.random.default_rng(0).poisson(0.4, (40, 25)), 1).astype(np.float32) / 10
    data = anndata.AnnData(form(counts - (counts > 0) * 0.15), layers={"counts": form(counts)})
    data.obs_names = [f"cell {number}" for number in range(42, 0, -1)]
    data.raw = anndata.AnnData(form(counts[:, :20]), data.obs)
    data.write_h5ad("cells.h5ad")
    for options in ({"layer": "counts"}, {"layer": "raw"}, {"no_weights": True}):
        found, expected = (bishard.detect(source, **options) for source in ("cells.h5ad", data))
        assert found.to_pandas().equals(expected.to_pandas()) and found.modularity == expected.modularity
        assert list(found.red_names) == list(data.obs_names)
    for source in ("cells.h5ad", data):
        with pytest.raises(bishard.InputError, match="negative(.|\n)*layer='raw' or layer='counts'"):
            bishard.detect(source)
        with pytest.raises(bishard.UsageError, match="no matrix 'typo'"):
            bishard.detect(source, layer="typo")


def test_files_of_old_or_cut_short(cells):
    [old] = Path(scanpy.__file__).parent.glob("datasets/*pbmc68k_reduced.h5ad")
    assert (bishard.detect(old, layer="raw").red_labels == bishard.detect(cells, layer="raw").red_labels).all()
    Path("short.h5ad").write_bytes(old.read_bytes()[:100_000])
    with pytest.raises(bishard.InputError, match="short.h5ad cannot be read"):
        bishard.detect("short.h5ad")
    with pytest.raises(bishard.UsageError, match="layer applies only"):
        bishard.detect("women.tsv", layer="raw")
