"""The losses, and the terms that their multiplicative updates are made of."""

from dataclasses import dataclass

import numpy as np

from .._typing import Array

LOSSES = ("frobenius", "kullback-leibler", "itakura-saito", "alpha")
FLOOR = 1e-9  # least value of a factor: a multiplicative update cannot leave zero
DATA_FLOOR = 1e-7  # stands in for an exact zero where that has an infinite loss


@dataclass(frozen=True)
class Loss:
    """A divergence D(X | Y). Kullback-Leibler is the one with ``alpha`` = 1."""

    name: str
    alpha: float = 1.0

    @classmethod
    def named(cls, name: str, alpha: float = 1.0) -> "Loss":
        """Make the loss that an estimator's parameters describe."""
        if name == "alpha" and alpha != 1:
            # Nearer to 0 than this, the power 1 / alpha amplifies rounding errors.
            return cls(name, 0.0 if abs(alpha) < 1e-6 else alpha)
        return cls("kullback-leibler" if name == "alpha" else name)

    @property
    def quadratic(self) -> bool:
        """Whether this is least squares."""
        return self.name == "frobenius"

    @property
    def power(self) -> float:
        """The update is (numerator / denominator) ** (1 / power); 0 is the limit."""
        return 2.0 if self.name == "itakura-saito" else self.alpha

    @property
    def dtype(self) -> type:
        """The narrowest float type in which the updates are safe."""
        safe = self.alpha == 0 or 0.25 <= self.alpha <= 2 and abs(self.alpha - 1) > 0.05
        return np.float32 if safe or self.alpha == 1 else np.float64

    def prepare(self, X: Array) -> Array:
        """Lift exact zeros if this loss is infinite at them."""
        if self.name == "itakura-saito" or self.alpha <= 0:
            return np.maximum(X, DATA_FLOOR)
        return X

    def value(self, X: Array, Y: Array) -> float:
        """Sum the divergence of two matrices, adding up the rows in float64."""
        if self.quadratic:
            terms = X - Y
            return 0.5 * float(np.einsum("ij,ij->i", terms, terms).sum(dtype=float))
        terms, alpha = X / Y, self.alpha
        if self.name == "itakura-saito":
            terms -= np.log(terms) + 1
        elif alpha == 1:
            terms += 1e-30  # so that 0 log 0 is 0
            np.log(terms, out=terms)
            terms *= X
            terms += Y
            terms -= X
        elif alpha == 0:
            terms = X - Y - Y * np.log(terms)
        else:
            terms = Y * (alpha * (terms - 1) + 1 - terms**alpha) / (alpha * (1 - alpha))
        return float(np.einsum("ij->i", terms).sum(dtype=float))

    def terms(self, X: Array, Y: Array) -> tuple[Array, Array | None]:
        """Return what the other factor sums into the numerator and the denominator.

        None stands for all ones. ``Y`` is overwritten. Not for least squares.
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

    def penalize(self, top: Array, bottom: Array, slope: Array) -> tuple[Array, Array]:
        """Add the gradient of a penalty to a numerator and a denominator."""
        if self.alpha == 0:
            return top - slope, bottom
        return top, bottom + self.alpha * slope

    def multiplier(self, top: Array, bottom: Array, relax: float = 1.0) -> Array:
        """Turn a numerator and a denominator into the factor of an update."""
        ratio = top / bottom
        if self.alpha == 0:
            return np.exp(relax * ratio)
        return ratio if relax == self.power else ratio ** (relax / self.power)
