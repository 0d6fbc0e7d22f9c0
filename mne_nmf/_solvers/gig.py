"""The generalized inverse Gaussian (GIG), the posterior of Bayesian group NMF.

Its density is proportional to ``x ** (shape - 1) * exp(-rho * x - tau / x)``. Its
moments are ratios of K, the modified Bessel function of the second kind.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, kve

from .._typing import Array

# At tau = 0 the distribution is a gamma, whose E[1 / x] can be infinite.
_MIN_TAU = 1e-200


def log_scaled_bessel(order: float, z: Array) -> Array:
    """Return ``log(K_order(z) * exp(z))``, also where SciPy's ``kve`` overflows."""
    order = abs(order)  # K is the same for an order and its negative.
    # Each formula overflows somewhere, and is used only where it does not.
    with np.errstate(all="ignore"):
        result = np.log(kve(order, z))
        is_finite = np.isfinite(result)
        if is_finite.all():
            return result
        # These are the first terms of the series for small z and for large z.
        for_small_z = gammaln(order) - np.log(2) + order * np.log(2 / z) + z
        for_small_z -= z * z / (4 * max(order - 1, 1))
        for_large_z = 0.5 * np.log(np.pi / (2 * z)) + (4 * order**2 - 1) / (8 * z)
        approximation = np.where(z > 1e3, for_large_z, for_small_z)
        return np.where(is_finite, result, approximation)


@dataclass(frozen=True)
class GIG:
    """One independent distribution for each entry of ``rho`` and ``tau``.

    All have the same ``shape``, which is that of their gamma prior. Bessel functions
    are slow to compute, so the moments are cached.
    """

    shape: float
    rho: Array
    tau: Array

    @classmethod
    def around(cls, shape: float, mean: Array) -> "GIG":
        """Make narrow distributions near ``mean``, as a start."""
        # The centre is near sqrt(tau / rho), and a large rho * tau makes it narrow.
        return cls(shape, rho=50 / mean, tau=50 * mean)

    @cached_property
    def _positive_tau(self) -> Array:
        return np.maximum(self.tau, _MIN_TAU)

    @cached_property
    def _z(self) -> Array:
        """The argument of the Bessel functions, ``2 * sqrt(rho * tau)``."""
        return 2 * np.sqrt(self.rho) * np.sqrt(self._positive_tau)

    @cached_property
    def _log_bessel(self) -> Array:
        return log_scaled_bessel(self.shape, self._z)

    @cached_property
    def harmonic(self) -> Array:
        """The harmonic mean, ``1 / E[1 / x]``."""
        log_bessel_below = log_scaled_bessel(self.shape - 1, self._z)
        bessel_ratio = np.exp(self._log_bessel - log_bessel_below)
        return np.sqrt(self._positive_tau / self.rho) * bessel_ratio

    @cached_property
    def mean(self) -> Array:
        """The mean, ``E[x]``."""
        # The recurrence of the Bessel functions saves computing a third one.
        return (self.shape + self._positive_tau / self.harmonic) / self.rho

    @property
    def std(self) -> Array:
        """The standard deviation."""
        mean_square = ((self.shape + 1) * self.mean + self._positive_tau) / self.rho
        variance = np.abs(mean_square - self.mean**2)
        # For a very narrow distribution that difference is lost in rounding. Such a
        # distribution is as good as Gaussian, and has this variance.
        gaussian_variance = self.mean**2 / self._z
        is_narrow = self._z > 1e7
        return np.sqrt(np.where(is_narrow, gaussian_variance, variance))

    def divergence(self, prior_mean: Array | float = 1.0) -> Array:
        """Return the Kullback-Leibler divergence from the gamma prior of this mean."""
        shape = self.shape
        tau = self._positive_tau
        prior_rate = shape / prior_mean
        # Each density is an exponential divided by a normalizing constant.
        prior_log_constant = gammaln(shape) - shape * np.log(prior_rate)
        log_constant = (
            np.log(2) + shape / 2 * np.log(tau / self.rho) + self._log_bessel - self._z
        )
        # This is the expected difference of the two exponents. Their terms in log(x)
        # cancel, because the shapes are equal.
        exponent_gap = (self.rho - prior_rate) * self.mean + tau / self.harmonic
        return prior_log_constant - log_constant - exponent_gap
