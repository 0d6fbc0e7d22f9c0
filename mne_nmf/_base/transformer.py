"""What the transformers share: scikit-learn's feature names and ``set_output``."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._typing import Array, ArrayLike, Data, Labels


def _only_for_tables(wrapped: Callable[..., Any], plain: Callable[..., Any]) -> Any:
    """Choose at each call between a method and its wrapper for ``set_output``."""

    @functools.wraps(plain)
    def method(self: "Transformer", X: Data, *args: Any, **kwargs: Any) -> Any:
        if self._gives_table():
            return wrapped(self, X, *args, **kwargs)
        return plain(self, X, *args, **kwargs)

    return method


class Transformer(TransformerMixin):
    """A transformer with named features.

    ``set_output`` makes a data frame of 2-D output. Time courses stay arrays, so a
    whole pipeline can be set at once.
    """

    def __init_subclass__(cls, **kwargs: Any) -> None:
        plain_methods = {}
        for name in ("transform", "fit_transform"):
            if name in vars(cls):
                plain_methods[name] = vars(cls)[name]
        # scikit-learn now wraps these methods for set_output. Its wrapper would fail on
        # time courses, so it is used only where the output is 2-D.
        super().__init_subclass__(**kwargs)
        for name, plain in plain_methods.items():
            wrapped = vars(cls)[name]
            setattr(cls, name, _only_for_tables(wrapped, plain))

    def _gives_table(self) -> bool:
        return getattr(self, "transform_into", None) != "time_course"

    def _n_features_out(self) -> int:
        """Return the length of the output's second axis."""
        raise NotImplementedError

    def _names_out(self) -> list[str]:
        prefix = type(self).__name__.lower()
        return [f"{prefix}{index}" for index in range(self._n_features_out())]

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Array:
        """Name the output's second axis.

        Parameters
        ----------
        input_features : array-like of str, shape (n_features_in,) | None
            Only checked against the input of the fit.

        Returns
        -------
        names : ndarray of str, shape (n_features_out,)
            One name for each feature, or for each channel of an output that has them.
        """
        check_is_fitted(self)
        if input_features is not None:
            given = np.asarray(input_features, dtype=object)
            if not np.array_equal(given, getattr(self, "feature_names_in_", given)):
                raise ValueError("input_features is not equal to feature_names_in_.")
            if len(given) != self.n_features_in_:
                raise ValueError(
                    "input_features should have length equal to the number of "
                    f"features ({self.n_features_in_}), got {len(given)}."
                )
        return np.array(self._names_out(), dtype=object)


class ChannelTransformer(Transformer):
    """A transformer whose output keeps the channels as its second axis."""

    def _gives_table(self) -> bool:
        return False

    def _names_out(self) -> list[str]:
        if self.info_ is None:
            return [f"channel{row}" for row in self._layout.picks]
        return list(self.info_["ch_names"])

    def fit_transform(self, X: Data, y: Labels = None) -> Array:
        """Fit, then transform the same epochs.

        Parameters
        ----------
        X : MNE object | list | ndarray, shape (n_epochs, n_channels, ...)
            Epochs.
        y : None
            Ignored.

        Returns
        -------
        output : ndarray, shape (n_epochs, n_channels, ...)
            What ``transform`` gives.
        """
        return self.fit(X, y).transform(X)
