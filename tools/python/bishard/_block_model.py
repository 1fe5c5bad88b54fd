"""The block model, with the interface of scikit-learn's `SpectralCoclustering`."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from bishard._api import detect
from bishard._errors import InputError, UsageError
from bishard._estimator import Estimator, members
from bishard._options import RandomState, seed_of

if TYPE_CHECKING:
    from typing_extensions import Self

NOT_COUNTS = "the block model takes counts, and the matrix has fractions"


class BlockModel(Estimator):
    """Clusters the rows and the columns of a matrix of counts with the nested block model. It needs SciPy.

    Args:
        n_clusters: The number of row clusters, or a pair of that and the number of column groups. `None` lets the model choose, and gives one for noise.
        weights: `counts` needs whole numbers, and `ignore` takes each entry but 0 as 1. `auto` ignores them,
            with a warning, if a sparse matrix has fractions, as TF-IDF does.
        random_state: The seed, or a NumPy generator to draw it from. `None` is 0.
        verbose: Show progress and notes.
        effort, threads, memory: As for `bishard.detect`.

    Attributes:
        row_labels_: The cluster of each row. `labels_` is the same. An empty row is put in the largest.
        column_labels_: For each column, the row cluster that its group is most tied to beyond chance.
        column_groups_: The model's own groups of the columns, of which there may be more or fewer.
        rows_, columns_: For each cluster, whether each row or column is in it. `biclusters_` has both.
        saved_: The nats by which the groups shorten the matrix's description.
    """

    def __init__(
        self,
        n_clusters: int | tuple[int, int] | None = None,
        *,
        weights: Literal["auto", "counts", "ignore"] = "auto",
        random_state: RandomState = None,
        verbose: bool = False,
        effort: Literal["normal", "high"] = "normal",
        threads: int | None = None,
        memory: int | str | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.weights = weights
        self.random_state = random_state
        self.verbose = verbose
        self.effort = effort
        self.threads = threads
        self.memory = memory

    def fit(self, X: object, y: object = None) -> Self:
        """Finds the clusters of a sparse or dense matrix. `y` is ignored."""
        return self._fit(X)

    def fit_predict(self, X: object, y: object = None) -> NDArray[np.int64]:
        """`fit`, and then `row_labels_`."""
        return self._fit(X).row_labels_

    def predict(self, X: object) -> NDArray[np.int64]:
        """The likeliest cluster of each new row, over the same columns. An empty row is put in the largest."""
        self._check_fitted()
        matrix = self._new_rows(X).astype(np.float64)
        groups = members(self.column_groups_, self._log_shares.shape[1]).multiply(self._is_fitted_column[:, np.newaxis])
        by_group = (matrix if self._has_counts else matrix.sign()) @ groups
        labels: NDArray[np.int64] = (by_group @ self._log_shares.T + self._log_sizes).argmax(axis=1)
        return labels

    def _fit(self, given: object) -> Self:
        matrix = self._counts(given)
        rows, columns = (np.flatnonzero(matrix.getnnz(axis=axis)) for axis in (1, 0))
        asked: list[int] = [] if self.n_clusters is None else np.atleast_1d(self.n_clusters).tolist()
        for count, (noun, used) in zip(asked, (("rows", rows), ("columns", columns)), strict=False):
            if not 1 <= count <= len(used):
                raise UsageError(f"n_clusters is from 1 to the {len(used):,} {noun} with entries, not {count}")
        result = detect(
            matrix[rows][:, columns],
            "sbm",
            bipartite=True,
            seed=seed_of(self.random_state),
            communities=self.n_clusters,
            effort=self.effort,
            threads=self.threads,
            memory=self.memory,
            quiet=not self.verbose,
        )
        self.labels_ = self.row_labels_ = numbered(result.red_labels, rows, matrix.shape[0])
        self.column_groups_ = numbered(result.blue_labels, columns, matrix.shape[1])
        clusters = int(self.row_labels_.max()) + 1
        groups = int(self.column_groups_.max()) + 1
        between = (members(self.row_labels_, clusters).T @ matrix @ members(self.column_groups_, groups)).toarray()
        self.column_labels_ = (between / between.sum(axis=1, keepdims=True)).argmax(axis=0)[self.column_groups_]
        # Half a count in each cell, so that one unseen tie does not rule a cluster out.
        self._log_shares = np.log((between + 0.5) / (between + 0.5).sum(axis=1, keepdims=True))
        self._log_sizes = np.log(np.bincount(self.row_labels_))
        self._has_counts = bool((matrix.data != 1).any())
        self._is_fitted_column = matrix.getnnz(axis=0) > 0
        self.saved_: float = result.figures["saved"]
        self._note_columns(given, matrix.shape[1])
        return self

    def _counts(self, given: object) -> Any:
        if self.weights not in ("auto", "counts", "ignore"):
            raise UsageError(f"weights is 'auto', 'counts' or 'ignore', not {self.weights!r}")
        matrix = self._checked(given, any_values=self.weights == "ignore").astype(np.float64)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        if self.weights != "ignore" and not (np.isfinite(matrix.data) & (matrix.data > 0)).all():
            raise InputError("the matrix has entries that are negative or no numbers\nhint: give counts, from 0 up")
        has_fractions = self.weights != "ignore" and (matrix.data % 1 != 0).any()
        # Where most entries are set, their presence alone says little.
        if has_fractions and (self.weights == "counts" or 2 * matrix.nnz > matrix.shape[0] * matrix.shape[1]):
            raise InputError(f"{NOT_COUNTS}\nhint: round them, or give weights='ignore'")
        if has_fractions:
            warnings.warn(f"{NOT_COUNTS}, so each entry but 0 counts 1; weights='ignore' asks for that", stacklevel=4)
        if has_fractions or self.weights == "ignore":
            matrix.data[:] = 1
        return matrix

    @property
    def rows_(self) -> NDArray[np.bool_]:
        return self._indicators(self.row_labels_)

    @property
    def columns_(self) -> NDArray[np.bool_]:
        return self._indicators(self.column_labels_)

    @property
    def biclusters_(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        return self.rows_, self.columns_

    def _indicators(self, labels: NDArray[np.int64]) -> NDArray[np.bool_]:
        return np.asarray(np.arange(self.row_labels_.max() + 1)[:, np.newaxis] == labels)

    def get_indices(self, i: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and the columns of one cluster."""
        return np.flatnonzero(self.row_labels_ == i), np.flatnonzero(self.column_labels_ == i)

    def get_shape(self, i: int) -> tuple[int, int]:
        """Their numbers."""
        rows, columns = self.get_indices(i)
        return len(rows), len(columns)

    def get_submatrix(self, i: int, data: Any) -> Any:
        """Those rows and columns of `data`."""
        rows, columns = self.get_indices(i)
        return (data.tocsr() if hasattr(data, "tocsr") else np.asarray(data))[rows][:, columns]


def numbered(labels: NDArray[np.int64], nodes: NDArray[np.intp], count: int) -> NDArray[np.int64]:
    """Numbers the groups of `nodes` from 0, largest first, and puts the rest of `count` nodes in group 0."""
    all_labels = np.zeros(count, np.int64)
    all_labels[nodes] = np.unique(labels, return_inverse=True)[1]
    return all_labels
