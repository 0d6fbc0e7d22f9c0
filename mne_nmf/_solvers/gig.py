"""The generalized inverse Gaussian, ``x ** (shape - 1) * exp(-rho x - tau / x)``."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, kve

from .._typing import Array

_MIN_TAU = 1e-200  # at 0 the law is a gamma, whose E[1/x] can be infinite


def log_scaled_bessel(order: float, z: Array) -> Array:
    """Return ``log(K_order(z) * exp(z))``, by its limits where ``kve`` gives up."""
    order = abs(order)
    with np.errstate(all="ignore"):
        result = np.log(kve(order, z))
        if not np.isfinite(result).all():
            small = gammaln(order) - np.log(2) + order * np.log(2 / z) + z
            small -= z * z / (4 * max(order - 1, 1))
            large = 0.5 * np.log(np.pi / (2 * z)) + (4 * order**2 - 1) / (8 * z)
            result = np.where(
                np.isfinite(result), result, np.where(z > 1e3, large, small)
            )
    return result


@dataclass(frozen=True)
class GIG:
    """Independent variational factors that share the shape of their gamma prior."""

    shape: float
    rho: Array
    tau: Array

    @classmethod
    def around(cls, shape: float, mean: Array) -> "GIG":
        """Make narrow factors near ``mean``, as a start."""
        return cls(shape, 50 / mean, 50 * mean)

    @cached_property
    def _tau(self) -> Array:
        return np.maximum(self.tau, _MIN_TAU)

    @cached_property
    def _z(self) -> Array:
        return 2 * np.sqrt(self.rho) * np.sqrt(self._tau)

    @cached_property
    def _log_bessel(self) -> Array:
        return log_scaled_bessel(self.shape, self._z)

    @cached_property
    def harmonic(self) -> Array:
        """``1 / E[1 / x]``."""
        ratio = np.exp(self._log_bessel - log_scaled_bessel(self.shape - 1, self._z))
        return np.sqrt(self._tau / self.rho) * ratio

    @cached_property
    def mean(self) -> Array:
        """``E[x]``, by the recurrence of the Bessel functions."""
        return (self.shape + self._tau / self.harmonic) / self.rho

    @property
    def std(self) -> Array:
        """The standard deviation."""
        square = ((self.shape + 1) * self.mean + self._tau) / self.rho
        # For a narrow law the difference cancels, and its Gaussian limit is exact.
        narrow = self.mean**2 / self._z
        return np.sqrt(np.where(self._z > 1e7, narrow, np.abs(square - self.mean**2)))

    def divergence(self, prior_mean: Array | float = 1.0) -> Array:
        """Return the Kullback-Leibler divergence from the gamma prior of this mean."""
        a, rate = self.shape, self.shape / prior_mean
        log_norm = (
            np.log(2)
            + a / 2 * np.log(self._tau / self.rho)
            + self._log_bessel
            - self._z
        )
        linear = (self.rho - rate) * self.mean + self._tau / self.harmonic
        return gammaln(a) - a * np.log(rate) - log_norm - linear
