"""In place of `scanpy.tl.leiden`. It needs pandas and SciPy, which AnnData brings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bishard._doors import leidenalg
from bishard._doors.numbered import Labels, Numbered, checked_weights, own_options
from bishard._edges import as_sparse
from bishard._errors import InputError, UsageError
from bishard._options import RandomState, seed_of

__all__ = ["leiden"]


def leiden(
    adata: Any,
    resolution: float | None = 1,
    *,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    random_state: RandomState = 0,
    key_added: str = "leiden",
    adjacency: Any = None,
    directed: bool | None = None,
    use_weights: bool = True,
    n_iterations: int = -1,
    partition_type: type | None = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    copy: bool = False,
    flavor: Literal["leidenalg", "igraph"] | None = None,
    **clustering_args: Any,
) -> Any:
    """Clusters cells by their neighbour graph. It returns `None`, or with `copy` a new AnnData object.

    `obs[key_added]` gets the clusters, from `'0'` for the largest. `uns[key_added]` gets `params`, and the
    `modularity` at resolution 1.

    Args:
        resolution: Higher values give more clusters.
        restrict_to: A column of `obs` and some of its categories. Only those cells are clustered, under `leiden_R`.
        adjacency, obsp, neighbors_key: The graph, or where it is. By default it is that of `scanpy.pp.neighbors`.
        directed: Whether an entry of the matrix leads from its row to its column. It does unless `flavor` is `igraph`.
        n_iterations: Of no effect: the search stops when little is left to gain.
        partition_type: As for `bishard.find_partition`.
        **clustering_args: `initial_membership`, `max_comm_size`, `objective_function`, `beta`, which has no effect,
            and `effort`, `threads`, `memory`, `temp_dir` and `quiet`, as for `bishard.detect`.
    """
    if flavor not in (None, "leidenalg", "igraph"):
        raise UsageError(f"flavor is 'igraph' or 'leidenalg', not {flavor!r}\nhint: leave it out")
    matrix = as_sparse(chosen_graph(adata, obsp, neighbors_key) if adjacency is None else adjacency)
    if matrix.shape != (adata.n_obs, adata.n_obs):
        raise InputError(f"the graph's shape is {matrix.shape}\nhint: give a row and a column for each of the cells")
    if restrict_to is not None:
        is_chosen = chosen_cells(adata, *restrict_to)
        matrix = matrix[is_chosen][:, is_chosen]
    graph = of_adjacency(matrix, use_weights)

    kind = kind_of(partition_type, resolution, clustering_args.pop("objective_function", "modularity"))
    start = clustering_args.pop("initial_membership", None)
    search = leidenalg.search_of(graph, kind, resolution, start, clustering_args.pop("max_comm_size", 0))
    clustering_args.pop("beta", None)
    search = replace(search, seed=seed_of(random_state), options=own_options("tl.leiden", clustering_args))
    if not (flavor != "igraph" if directed is None else directed):
        # scanpy then keeps an edge for each entry, so a symmetric pair weighs double beside the Potts model's price.
        is_halved = search.objective == "cpm" and not graph.is_directed
        search.resolution /= 2 if is_halved else 1
        graph.is_directed = False
    labels = graph.communities(search)

    adata = adata.copy() if copy else adata
    if restrict_to is None:
        adata.obs[key_added] = as_categories(labels)
    else:
        key_added = "leiden_R" if key_added == "leiden" else key_added
        adata.obs[key_added] = within(adata.obs[restrict_to[0]], restrict_to[1], is_chosen, labels)
    params = {"resolution": resolution, "random_state": random_state, "n_iterations": n_iterations}
    adata.uns[key_added] = {"params": params, "modularity": graph.modularity(labels)}
    return adata if copy else None


def kind_of(partition_type: type | None, resolution: float | None, objective_function: str) -> str:
    if objective_function.lower() not in ("modularity", "cpm"):
        raise UsageError(f"objective_function is 'modularity' or 'CPM', not {objective_function!r}")
    return leidenalg.POTTS if objective_function.lower() == "cpm" else leidenalg.kind_of(partition_type, resolution)


def chosen_graph(adata: Any, obsp: str | None, neighbors_key: str | None) -> Any:
    if obsp is not None and neighbors_key is not None:
        raise UsageError("obsp and neighbors_key both choose the graph\nhint: give one of them")
    key = "connectivities" if obsp is None else obsp
    if neighbors_key is not None:
        key = adata.uns.get(neighbors_key, {}).get("connectivities_key", f"{neighbors_key}_connectivities")
    if key not in adata.obsp:
        raise InputError(f"obsp has no {key!r}\nhint: run scanpy.pp.neighbors first, or give obsp or adjacency")
    return adata.obsp[key]


def chosen_cells(adata: Any, key: str, categories: Sequence[str]) -> NDArray[np.bool_]:
    known = list(adata.obs[key].astype("category").cat.categories)
    for category in categories:
        if not isinstance(category, str) or category not in known:
            raise UsageError(f"{category!r} is no category of {key!r}\nhint: give some of {known}, as text")
    return np.asarray(adata.obs[key].isin(list(categories)))


def of_adjacency(matrix: Any, use_weights: bool) -> Numbered:
    """An entry is an edge from its row to its column. A symmetric matrix gives an undirected graph of half the size."""
    entries = (matrix if use_weights else matrix != 0).tocoo(copy=False)
    if not is_symmetric(entries):
        return Numbered(matrix.shape[0], entries.row, entries.col, checked_weights(entries.data), True)
    upper = entries.row <= entries.col
    rows, columns = entries.row[upper], entries.col[upper]
    weights = np.where(rows == columns, 0.5, 1) * entries.data[upper]
    return Numbered(matrix.shape[0], rows, columns, checked_weights(weights), False)


def is_symmetric(matrix: Any) -> bool:
    """By its products with a vector without a pattern, which take far less time than a transpose."""
    vector = np.random.default_rng(0).random(matrix.shape[0])
    return bool(np.allclose(matrix @ vector, vector @ matrix, rtol=1e-12, atol=0))


def as_categories(labels: Labels) -> Any:
    import pandas

    return pandas.Categorical.from_codes(labels, [str(label) for label in range(labels.max(initial=-1) + 1)])


def within(before: Any, categories: Sequence[str], is_chosen: NDArray[np.bool_], labels: Labels) -> Any:
    """The chosen cells are named after their categories and their new label. The others keep theirs."""
    import pandas
    from natsort import natsorted

    names = np.asarray(before).astype(str).astype(object)
    names[is_chosen] = "-".join(categories) + "," + labels.astype(str).astype(object)
    return pandas.Categorical(names, natsorted(set(names)))
