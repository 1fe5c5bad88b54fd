"""What the estimators have in common. They follow scikit-learn's conventions, and work without it."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bishard._buffers import is_instance
from bishard._edges import as_sparse, is_sparse
from bishard._errors import InputError, UsageError

if TYPE_CHECKING:
    from typing_extensions import Self

try:
    from sklearn.base import BaseEstimator
    from sklearn.exceptions import NotFittedError
    from sklearn.utils import check_array
except ImportError:
    check_array = None
    BaseEstimator = object
    NotFittedError = AttributeError


class Estimator(BaseEstimator):  # type: ignore[misc]
    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments of the constructor."""
        return {name: getattr(self, name) for name in self._defaults()}

    def set_params(self, params: dict[str, Any] | None = None, **more: object) -> Self:
        """Changes some of them."""
        for name, value in {**(params or {}), **more}.items():
            if name not in self.get_params():
                raise UsageError(f"there is no parameter {name!r}")
            setattr(self, name, value)
        return self

    @classmethod
    def _defaults(cls) -> dict[str, object]:
        """A subclass may hand `**options` on, so its parents' arguments count too."""
        defaults: dict[str, object] = {}
        for owner in cls.__mro__[: cls.__mro__.index(Estimator)]:
            _, *parameters = inspect.signature(owner.__init__).parameters.values()  # type: ignore[misc]
            named = [own for own in parameters if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)]
            defaults = {own.name: own.default for own in named} | defaults
            if len(named) == len(parameters):
                break
        return defaults

    def __repr__(self) -> str:
        defaults = self._defaults()
        changed = (f"{name}={value!r}" for name, value in self.get_params().items() if value != defaults[name])
        return f"{type(self).__name__}({', '.join(changed)})"

    def _checked(self, given: Any, *, any_values: bool = False) -> Any:
        """As a sparse matrix. scikit-learn's tools go by the wording of its own errors."""
        given = as_sparse(given) if is_sparse(given) or isinstance(given, np.matrix) else given
        if check_array is None:
            return as_sparse(given)
        values = {"ensure_all_finite": not any_values, "ensure_non_negative": not any_values}
        try:
            return as_sparse(check_array(given, accept_sparse=True, input_name="X", **values))
        except ValueError as cause:
            raise InputError(f"{cause}\nhint: give a matrix of numbers from 0 up") from None

    def _note_columns(self, given: Any, count: int) -> None:
        self.n_features_in_ = count
        if is_instance(given, "pandas", "DataFrame") and all(isinstance(title, str) for title in given.columns):
            self.feature_names_in_ = np.array(given.columns, object)
        elif hasattr(self, "feature_names_in_"):
            delattr(self, "feature_names_in_")

    def _check_fitted(self) -> None:
        if not hasattr(self, "labels_"):
            raise NotFittedError(f"this {type(self).__name__} is not fitted yet\nhint: call fit first")

    def _new_rows(self, given: Any) -> Any:
        hint = "give new rows over the same columns, in the same order"
        matrix = self._checked(given)
        if matrix.shape[1] != self.n_features_in_:
            cause = f"{type(self).__name__} is expecting {self.n_features_in_} features as input"
            raise InputError(f"X has {matrix.shape[1]} features, but {cause}\nhint: {hint}")
        has_titles = hasattr(self, "feature_names_in_") and is_instance(given, "pandas", "DataFrame")
        if has_titles and list(given.columns) != list(self.feature_names_in_):
            raise InputError(f"the frame has other columns than the fitted one\nhint: {hint}")
        return matrix

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = "clusterer"
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = True
        return tags


def members(labels: NDArray[np.int64], count: int) -> Any:
    """A sparse matrix with a row for each node, and a 1 in the column of its label."""
    from scipy import sparse

    return sparse.csr_matrix((np.ones(len(labels)), labels, np.arange(len(labels) + 1)), shape=(len(labels), count))
