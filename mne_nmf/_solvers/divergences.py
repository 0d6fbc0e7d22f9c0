"""The losses, and the terms that their multiplicative updates are made of.

``X`` is the data and ``Y`` its model, the product of the factors. A multiplicative
update multiplies a factor by a ratio, which keeps it positive. The ratio is 1 where
the gradient of the loss is zero.
"""

from dataclasses import dataclass

import numpy as np

from .._typing import Array

LOSSES = ("frobenius", "kullback-leibler", "itakura-saito", "alpha")
# The least value of a factor. A multiplicative update could never lift it from zero.
FLOOR = 1e-9
# This stands in for an exact zero in the data, where that would have an infinite loss.
DATA_FLOOR = 1e-7


@dataclass(frozen=True)
class Loss:
    """A divergence D(X | Y). Every loss but the one named "alpha" has alpha = 1."""

    name: str
    alpha: float = 1.0

    @classmethod
    def named(cls, name: str, alpha: float = 1.0) -> "Loss":
        """Make the loss that an estimator's parameters describe."""
        if name != "alpha":
            return cls(name)
        if alpha == 1:
            return cls("kullback-leibler")
        if abs(alpha) < 1e-6:
            # This near to 0, the power 1 / alpha would amplify rounding errors, so
            # the formulas of the limit are used.
            return cls(name, 0.0)
        return cls(name, alpha)

    @property
    def quadratic(self) -> bool:
        """Whether this is least squares."""
        return self.name == "frobenius"

    @property
    def power(self) -> float:
        """The p of the update, (numerator / denominator) ** (1 / p).

        At 0 the update is its limit, exp(numerator / denominator).
        """
        if self.name == "itakura-saito":
            return 2.0
        return self.alpha

    @property
    def dtype(self) -> type:
        """The narrowest, and so the fastest, float type that is precise enough."""
        if self.alpha in (0, 1):
            return np.float32
        # The general formula raises ratios to the powers alpha and 1 / alpha, which
        # must stay moderate. It also divides by 1 - alpha, which must not be small.
        has_moderate_powers = 0.25 <= self.alpha <= 2
        is_far_from_one = abs(self.alpha - 1) > 0.05
        if has_moderate_powers and is_far_from_one:
            return np.float32
        return np.float64

    def prepare(self, X: Array) -> Array:
        """Lift exact zeros if this loss is infinite at them."""
        if self.name == "itakura-saito" or self.alpha <= 0:
            return np.maximum(X, DATA_FLOOR)
        return X

    def value(self, X: Array, Y: Array, *, overwrite: bool = False) -> float:
        """Sum the divergence over all entries of two matrices.

        With ``overwrite``, ``Y`` may be used as scratch memory, which is faster.
        """
        scratch = Y if overwrite else None
        # Each row is summed in the data's own type, which is fast. The rows are then
        # added up in float64, so that a long sum loses no precision.
        if self.quadratic:
            residual = np.subtract(X, Y, out=scratch)
            row_sums = np.einsum("ij,ij->i", residual, residual)
            return 0.5 * float(row_sums.sum(dtype=float))
        row_sums = np.einsum("ij->i", self._entrywise_divergence(X, Y))
        return float(row_sums.sum(dtype=float))

    def _entrywise_divergence(self, X: Array, Y: Array) -> Array:
        """Return the divergence of each entry. This is not for least squares."""
        ratio = X / Y
        alpha = self.alpha
        if self.name == "itakura-saito":
            # This is X / Y - log(X / Y) - 1, in the memory of the ratio.
            ratio -= np.log(ratio) + 1
            return ratio
        if alpha == 1:
            # This is X log(X / Y) + Y - X. It runs at every iteration, so it is built
            # up in the memory of the ratio. The tiny constant makes 0 log 0 equal 0.
            ratio += 1e-30
            divergence = np.log(ratio, out=ratio)
            divergence *= X
            divergence += Y
            divergence -= X
            return divergence
        if alpha == 0:
            return X - Y - Y * np.log(ratio)
        return Y * (alpha * (ratio - 1) + 1 - ratio**alpha) / (alpha * (1 - alpha))

    def terms(self, X: Array, Y: Array) -> tuple[Array, Array | None]:
        """Return the terms of an update's numerator, and those of its denominator.

        The update of one factor sums these terms, weighted by the other factor. None
        stands for terms that are all 1. ``Y`` is overwritten, to save making an array
        of the data's size. This is not for least squares.
        """
        if self.name == "itakura-saito":
            inverse = np.reciprocal(Y, out=Y)
            return X * inverse * inverse, inverse
        ratio = np.divide(X, Y, out=Y)
        if self.alpha == 0:
            np.log(ratio, out=ratio)
        elif self.alpha != 1:
            ratio **= self.alpha
        return ratio, None

    def penalize(
        self, numerator: Array, denominator: Array, gradient: Array
    ) -> tuple[Array, Array]:
        """Add the gradient of a penalty to an update, so that the factor shrinks."""
        if self.alpha == 0:
            return numerator - gradient, denominator
        return numerator, denominator + self.alpha * gradient

    def multiplier(
        self, numerator: Array, denominator: Array, step_size: float = 1.0
    ) -> Array:
        """Return what an update multiplies the factor by.

        A ``step_size`` of 1 never raises the loss. A larger one goes further.
        """
        ratio = numerator / denominator
        if self.alpha == 0:
            return np.exp(step_size * ratio)
        if step_size == self.power:
            # The exponent is 1, so the slow power function can be skipped.
            return ratio
        return ratio ** (step_size / self.power)
