"""Estimators with the interface of `sknetwork.clustering`."""

from __future__ import annotations

import inspect
import warnings
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from bishard._api import detect
from bishard._errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Self

SYMMETRIC = (
    "the matrix is square and symmetric, like the adjacency matrix of a graph with one kind of node. bishard takes "
    "its rows and its columns for different nodes, so the labels are not that graph's communities; use "
    "scikit-network or leidenalg for it. If it is a biadjacency matrix, give force_bipartite=True"
)


class Leiden:
    """Finds communities in a biadjacency matrix by Barber's modularity. It needs SciPy.

    A square matrix is a biadjacency matrix too: its rows and its columns are different nodes.

    Args:
        resolution: Above 1 for smaller communities, below 1 for larger ones.
        modularity: `dugue`, which is Barber's on a bipartite graph, or `barber`.
        return_probs: Whether `fit` sets `probs_`, `probs_row_` and `probs_col_`.
        return_aggregate: Whether it sets `aggregate_`.
        random_state: The seed, or a NumPy generator to draw it from. `None` is 0.
        verbose: Show progress and notes.
        effort, threads, memory: As for `bishard.detect`.
        tol_optimization, tol_aggregation, n_aggregations, shuffle_nodes, sort_clusters: Accepted for
            scikit-network's sake, and of no effect.

    Attributes:
        labels_row_, labels_col_: The community of each row and of each column. `labels_` is the former.
        modularity_: Barber's modularity, at resolution 1.
        probs_row_, probs_col_: The share of each node's weight that leads to each community.
        aggregate_: The weight from each community's rows to each community's columns.
    """

    def __init__(
        self,
        resolution: float = 1,
        modularity: str = "dugue",
        tol_optimization: float = 1e-3,
        tol_aggregation: float = 1e-3,
        n_aggregations: int = -1,
        shuffle_nodes: bool = False,
        sort_clusters: bool = True,
        return_probs: bool = True,
        return_aggregate: bool = True,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        verbose: bool = False,
        *,
        effort: Literal["normal", "high"] = "normal",
        threads: int | None = None,
        memory: int | str | None = None,
    ) -> None:
        self.resolution = resolution
        self.modularity = modularity
        self.random_state = random_state
        self.tol_optimization = tol_optimization
        self.tol_aggregation = tol_aggregation
        self.n_aggregations = n_aggregations
        self.shuffle_nodes = shuffle_nodes
        self.sort_clusters = sort_clusters
        self.return_probs = return_probs
        self.return_aggregate = return_aggregate
        self.verbose = verbose
        self.effort = effort
        self.threads = threads
        self.memory = memory

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments of the constructor."""
        return {name: getattr(self, name) for name in inspect.signature(Leiden).parameters}

    def set_params(self, params: dict[str, Any] | None = None, **more: object) -> Self:
        """Changes some of them."""
        for name, value in {**(params or {}), **more}.items():
            if name not in self.get_params():
                raise UsageError(f"there is no parameter {name!r}")
            setattr(self, name, value)
        return self

    def fit(self, input_matrix: object, force_bipartite: bool = False) -> Self:
        """Finds the communities of a sparse or dense matrix. A symmetric one needs `force_bipartite`, or warns."""
        return self._fit(input_matrix, force_bipartite)

    def _fit(self, input_matrix: object, force_bipartite: bool) -> Self:
        from scipy import sparse

        if self.modularity.lower() not in ("dugue", "barber"):
            raise UsageError(f"bishard optimises Barber's modularity, not {self.modularity!r}\nhint: leave it out")
        matrix = sparse.csr_matrix(input_matrix)
        state = self.random_state
        if not force_bipartite and matrix.shape[0] == matrix.shape[1] and (matrix != matrix.T).nnz == 0:
            warnings.warn(SYMMETRIC, stacklevel=3)
        is_generator = isinstance(state, np.random.RandomState | np.random.Generator)
        result = detect(
            matrix,
            seed=int.from_bytes(state.bytes(8), "little") if is_generator else state or 0,  # type: ignore[arg-type, union-attr]
            resolution=self.resolution,
            effort=self.effort,
            threads=self.threads,
            memory=self.memory,
            quiet=not self.verbose,
        )
        self.labels_ = self.labels_row_ = result.red_labels
        self.labels_col_ = result.blue_labels
        self.modularity_ = result.modularity
        self.bipartite = True

        def members(labels: NDArray[np.int64]) -> Any:
            entries = (np.ones(len(labels)), labels, np.arange(len(labels) + 1))
            return sparse.csr_matrix(entries, shape=(len(labels), result.communities))

        def shares(weights: Any) -> Any:
            sums = np.asarray(weights.sum(axis=1)).ravel()
            return sparse.csr_matrix(sparse.diags(1 / np.where(sums > 0, sums, 1)) @ weights)

        rows = members(self.labels_row_)
        columns = members(self.labels_col_)
        self.probs_ = self.probs_row_ = shares(matrix @ columns) if self.return_probs else None
        self.probs_col_ = shares(matrix.T @ rows) if self.return_probs else None
        self.aggregate_ = sparse.csr_matrix(rows.T @ matrix @ columns) if self.return_aggregate else None
        return self

    def predict(self, columns: bool = False) -> NDArray[np.int64]:
        """The labels of the rows, or of the `columns`."""
        return self.labels_col_ if columns else self.labels_row_

    def transform(self, columns: bool = False) -> Any:
        """`probs_row_`, or `probs_col_`."""
        return self.probs_col_ if columns else self.probs_row_

    def predict_proba(self, columns: bool = False) -> NDArray[np.float64]:
        """The same as a dense array."""
        return np.asarray(self.transform(columns).toarray())

    def fit_predict(self, input_matrix: object, force_bipartite: bool = False) -> NDArray[np.int64]:
        """`fit`, and then `predict`."""
        return self._fit(input_matrix, force_bipartite).predict()

    def fit_transform(self, input_matrix: object, force_bipartite: bool = False) -> Any:
        """`fit`, and then `transform`."""
        return self._fit(input_matrix, force_bipartite).transform()

    def fit_predict_proba(self, input_matrix: object, force_bipartite: bool = False) -> NDArray[np.float64]:
        """`fit`, and then `predict_proba`."""
        return self._fit(input_matrix, force_bipartite).predict_proba()


class Louvain(Leiden):
    """`Leiden`, under the other name that scikit-network's users import."""
