"""Estimators with the interface of `sknetwork.clustering`, and the block model. All fit scikit-learn's pipelines."""

from __future__ import annotations

import hashlib
import importlib
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from bishard._api import detect
from bishard._block_model import BlockModel
from bishard._buffers import is_instance
from bishard._errors import UsageError
from bishard._estimator import Estimator, members
from bishard._options import RandomState, seed_of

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

    def fit(
        self, X: object = None, y: object = None, *, input_matrix: object = None, force_bipartite: bool = False
    ) -> Self:
        """Finds the communities of a sparse or dense matrix, which scikit-network calls `input_matrix`.

        `force_bipartite` gives a symmetric one two sides. It may stand in the place of `y`, whose labels are ignored.
        """
        from scipy import sparse

        given = input_matrix if X is None else X
        matrix = self._checked(given)
        is_forced = force_bipartite or bool(np.isscalar(y) and y)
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
        self._note_columns(given, matrix.shape[1])
        self._is_bipartite = is_bipartite
        rows = members(self.labels_row_, result.communities)
        columns = members(self.labels_col_, result.communities)
        masses = np.asarray((matrix @ columns).sum(axis=0)).ravel()
        self._column_shares = masses / masses.sum()
        self._fitted_to = fingerprint(matrix)
        self.probs_ = self.probs_row_ = shares(matrix @ columns) if self.return_probs else None
        self.probs_col_ = shares(matrix.T @ rows) if self.return_probs else None
        self.aggregate_ = sparse.csr_matrix(rows.T @ matrix @ columns) if self.return_aggregate else None
        return self

    @property
    def bipartite(self) -> bool:
        """Whether the fitted matrix was taken to have two sides."""
        return bool(self._is_bipartite)

    def predict(self, X: object = None, *, columns: bool = False) -> NDArray[np.int64]:
        """The labels of the rows, or of the `columns`, which may stand in the place of `X`.

        Given a matrix, the community that each of its rows gains most from among those of its columns, or -1 for an
        empty row. The matrix that was fitted gets `labels_`.
        """
        self._check_fitted()
        if is_a_flag(X):
            return self.labels_col_ if X or columns else self.labels_row_
        matrix = self._new_rows(X)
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

    def _shares(self, X: object, columns: bool) -> Any:
        self._check_fitted()
        if is_a_flag(X):
            return self.probs_col_ if X or columns else self.probs_row_
        return shares(self._new_rows(X) @ members(self.labels_col_, len(self._column_shares)))

    def transform(self, X: object = None, *, columns: bool = False) -> Any:
        """`probs_row_`, or `probs_col_`. Given a matrix, the same shares for its rows."""
        return self._as_output(self._shares(X, columns), X)

    def predict_proba(self, X: object = None, *, columns: bool = False) -> NDArray[np.float64]:
        """The same as `transform`, as a dense array."""
        return np.asarray(self._shares(X, columns).toarray())

    def fit_predict(self, X: object = None, y: object = None, **more: Any) -> NDArray[np.int64]:
        """`fit`, and then `predict`."""
        return self.fit(X, y, **more).predict()

    def fit_transform(self, X: object = None, y: object = None, **more: Any) -> Any:
        """`fit`, and then `transform`."""
        return self._as_output(self.fit(X, y, **more).probs_row_, X)

    def fit_predict_proba(self, X: object = None, y: object = None, **more: Any) -> NDArray[np.float64]:
        """`fit`, and then `predict_proba`."""
        return self.fit(X, y, **more).predict_proba()

    def get_feature_names_out(self, input_features: object = None) -> NDArray[Any]:
        """The titles of the columns of `transform`, such as `leiden0`."""
        self._check_fitted()
        return np.array([f"{type(self).__name__.lower()}{label}" for label in range(len(self._column_shares))], object)

    def set_output(self, *, transform: Literal["default", "pandas", "polars"] | None = None) -> Self:
        """Has `transform` give a dense frame of that library."""
        if transform not in (None, "default", "pandas", "polars"):
            raise UsageError(f"transform is 'default', 'pandas' or 'polars', not {transform!r}")
        if transform is not None:
            # scikit-learn's `clone` knows this name.
            self._sklearn_output_config = {"transform": transform}
        return self

    def _as_output(self, matrix: Any, given: Any) -> Any:
        library = getattr(self, "_sklearn_output_config", {}).get("transform", "default")
        if library == "default" or matrix is None:
            return matrix
        frame = importlib.import_module(library).DataFrame
        titles = list(self.get_feature_names_out())
        if library == "polars":
            return frame(matrix.toarray(), titles, orient="row")
        return frame(matrix.toarray(), given.index if is_instance(given, "pandas", "DataFrame") else None, titles)

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import TransformerTags

        tags = super().__sklearn_tags__()
        tags.transformer_tags = TransformerTags()
        return tags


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
