"""Estimators with the interface of `sknetwork.clustering`, and the block model. All fit scikit-learn's pipelines."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from bishard._api import detect
from bishard._block_model import BlockModel
from bishard._errors import UsageError
from bishard._estimator import Estimator, RandomState, as_sparse, members, seed_of

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = ["BlockModel", "Leiden", "Louvain"]


class Leiden(Estimator):
    """Finds communities in a biadjacency matrix by Barber's modularity. It needs SciPy.

    A symmetric matrix is that of a one-mode graph, whose modularity is Newman's.

    Args:
        resolution: Above 1 for smaller communities, below 1 for larger ones.
        modularity: `dugue`, which is `barber` on a bipartite graph and `newman` on a one-mode one.
        return_probs: Whether `fit` sets `probs_`, `probs_row_` and `probs_col_`.
        return_aggregate: Whether it sets `aggregate_`.
        random_state: The seed, or a NumPy generator to draw it from. `None` is 0.
        verbose: Show progress and notes.
        effort, threads, memory: As for `bishard.detect`.
        tol_optimization, tol_aggregation, n_aggregations, shuffle_nodes, sort_clusters: Accepted for
            scikit-network's sake, and of no effect.

    Attributes:
        labels_row_, labels_col_: The community of each row and of each column. `labels_` is the former.
        modularity_: The modularity, at resolution 1.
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
        random_state: RandomState = None,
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

    def fit(self, input_matrix: object, force_bipartite: object = False, y: object = None) -> Self:
        """Finds the communities of a sparse or dense matrix. `force_bipartite` gives a symmetric one two sides.

        `y` is ignored, and so are labels that a pipeline puts in the second place.
        """
        return self._fit(input_matrix, force_bipartite)

    def _fit(self, input_matrix: object, force_bipartite: object) -> Self:
        from scipy import sparse

        matrix = as_sparse(input_matrix)
        is_forced = bool(np.isscalar(force_bipartite) and force_bipartite)
        is_bipartite = is_forced or matrix.shape[0] != matrix.shape[1] or (matrix != matrix.T).nnz > 0
        if self.modularity.lower() not in ("dugue", "barber" if is_bipartite else "newman"):
            whose = "Barber's" if is_bipartite else "Newman's"
            raise UsageError(f"bishard optimises {whose} modularity, not {self.modularity!r}\nhint: leave it out")
        result = detect(
            matrix,
            bipartite=is_bipartite,
            one_mode=not is_bipartite,
            seed=seed_of(self.random_state),
            resolution=self.resolution,
            effort=self.effort,
            threads=self.threads,
            memory=self.memory,
            quiet=not self.verbose,
        )
        self.labels_ = self.labels_row_ = result.red_labels
        self.labels_col_ = result.blue_labels if is_bipartite else result.red_labels
        self.modularity_ = result.modularity
        self._note_columns(input_matrix, matrix.shape[1])
        self.bipartite = is_bipartite
        rows = members(self.labels_row_, result.communities)
        columns = members(self.labels_col_, result.communities)
        masses = np.asarray((matrix @ columns).sum(axis=0)).ravel()
        self._column_shares = masses / masses.sum()
        self._fitted_to = fingerprint(matrix)
        self.probs_ = self.probs_row_ = shares(matrix @ columns) if self.return_probs else None
        self.probs_col_ = shares(matrix.T @ rows) if self.return_probs else None
        self.aggregate_ = sparse.csr_matrix(rows.T @ matrix @ columns) if self.return_aggregate else None
        return self

    def predict(self, columns: object = False) -> NDArray[np.int64]:
        """The labels of the rows, or of the `columns`.

        Given a matrix in that place, as by a pipeline, the community that each of its rows gains most from
        among those of its columns, or -1 for an empty row. The matrix that was fitted gets `labels_`.
        """
        self._check_fitted()
        if is_a_flag(columns):
            return self.labels_col_ if columns else self.labels_row_
        matrix = self._new_rows(columns)
        if fingerprint(matrix) == self._fitted_to:
            return self.labels_row_
        ties = (matrix @ members(self.labels_col_, len(self._column_shares))).tocoo()
        strengths = np.asarray(matrix.sum(axis=1)).ravel()
        gains = ties.data - self.resolution * strengths[ties.row] * self._column_shares[ties.col]
        best_first = np.lexsort((ties.col, -gains, ties.row))
        rows, firsts = np.unique(ties.row[best_first], return_index=True)
        labels = np.full(matrix.shape[0], -1, np.int64)
        labels[rows] = ties.col[best_first[firsts]]
        return labels

    def transform(self, columns: object = False) -> Any:
        """`probs_row_`, or `probs_col_`. Given a matrix in that place, the same shares for its rows."""
        self._check_fitted()
        if is_a_flag(columns):
            return self.probs_col_ if columns else self.probs_row_
        return shares(self._new_rows(columns) @ members(self.labels_col_, len(self._column_shares)))

    def predict_proba(self, columns: object = False) -> NDArray[np.float64]:
        """The same as `transform`, as a dense array."""
        return np.asarray(self.transform(columns).toarray())

    def fit_predict(self, input_matrix: object, force_bipartite: object = False, y: object = None) -> NDArray[np.int64]:
        """`fit`, and then `predict`."""
        return self._fit(input_matrix, force_bipartite).predict()

    def fit_transform(self, input_matrix: object, force_bipartite: object = False, y: object = None) -> Any:
        """`fit`, and then `transform`."""
        return self._fit(input_matrix, force_bipartite).transform()

    def fit_predict_proba(self, input_matrix: object, force_bipartite: object = False) -> NDArray[np.float64]:
        """`fit`, and then `predict_proba`."""
        return self._fit(input_matrix, force_bipartite).predict_proba()


class Louvain(Leiden):
    """`Leiden`, under the other name that scikit-network's users import."""


def is_a_flag(value: object) -> bool:
    return value is None or np.isscalar(value)


def shares(weights: Any) -> Any:
    from scipy import sparse

    sums = np.asarray(weights.sum(axis=1)).ravel()
    return sparse.csr_matrix(sparse.diags(1 / np.where(sums > 0, sums, 1)) @ weights)


def fingerprint(matrix: Any) -> bytes:
    """Tells the matrix from others, whatever the order and the types of its entries."""
    ordered = matrix.astype(np.float64)
    ordered.sum_duplicates()
    digest = hashlib.sha256(ordered.indptr.astype(np.int64))
    digest.update(ordered.indices.astype(np.int64))
    # Scaling rows that are in another order may change the last bits.
    digest.update(ordered.data.astype(np.float32))
    return digest.digest()
