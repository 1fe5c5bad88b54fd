"""What the estimators have in common. They follow scikit-learn's conventions, and work without it."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bishard._errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Self

try:
    from sklearn.base import BaseEstimator
except ImportError:
    BaseEstimator = object

RandomState: TypeAlias = "int | np.random.RandomState | np.random.Generator | None"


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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = "clusterer"
        tags.input_tags.sparse = True
        tags.input_tags.positive_only = True
        return tags


def seed_of(state: RandomState) -> int:
    if isinstance(state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(state.bytes(8), "little")
    return state or 0


def members(labels: NDArray[np.int64], count: int) -> Any:
    """A sparse matrix with a row for each node, and a 1 in the column of its label."""
    from scipy import sparse

    return sparse.csr_matrix((np.ones(len(labels)), labels, np.arange(len(labels) + 1)), shape=(len(labels), count))
