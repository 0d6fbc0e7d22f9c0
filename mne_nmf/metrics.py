"""Accuracy and mutual information of a decoder's output over time."""

import numpy as np
from sklearn.metrics import mutual_info_score

from ._input.checks import check_option
from ._input.labels import encode_classes, label_columns
from ._typing import Array, ArrayLike

__all__ = ["accuracy_over_time", "mutual_information_over_time"]


def accuracy_over_time(
    y: ArrayLike, proba: ArrayLike, *, classes: ArrayLike | None = None
) -> Array:
    """Compute the share of correct decisions at each time.

    Parameters
    ----------
    y : array-like, shape (n_epochs,)
        True labels.
    proba : array-like, shape (n_epochs, n_classes[, n_times])
        Class probabilities, as from ``predict_proba_over_time``.
    classes : array-like, shape (n_classes,) | None
        The label of each column. None takes the sorted labels of ``y``.

    Returns
    -------
    accuracy : ndarray, shape (n_times,)
        From 0 to 1; one number if ``proba`` has no time axis.
    """
    truth, proba = label_columns(y, proba, classes)
    return (proba.argmax(axis=1).T == truth).mean(axis=-1)


def mutual_information_over_time(
    y: ArrayLike,
    proba: ArrayLike,
    *,
    method: str = "variance",
    hard: bool = False,
    classes: ArrayLike | None = None,
) -> Array:
    """Compute the information that the output holds about the class, in bits.

    The first two methods are BioSig's. They need two classes and give
    ``log2(1 + SNR) / 2`` for the signed output ``d = proba[:, 1] - proba[:, 0]``,
    whose values for the two classes are ``d1`` and ``d2``. Variances divide by n - 1.

    Parameters
    ----------
    y : array-like, shape (n_epochs,)
        True labels.
    proba : array-like, shape (n_epochs, n_classes[, n_times])
        Class probabilities, as from ``predict_proba_over_time``.
    method : "variance" | "separation" | "confusion"
        ``"variance"``: ``1 + SNR = 2 var(d) / (var(d1) + var(d2))``, which can dip
        just below 0 bits at chance. ``"separation"``:
        ``SNR = (mean(d2) - mean(d1)) ** 2 / (4 var([-d1, d2]))``. ``"confusion"``:
        Shannon's information of the confusion matrix, for any number of classes.
    hard : bool
        Whether to replace ``d`` by the decision, -1 or +1.
    classes : array-like, shape (n_classes,) | None
        The label of each column. None takes the sorted labels of ``y``.

    Returns
    -------
    bits : ndarray, shape (n_times,)
        Infinite where an output separates the classes without any noise; one number
        if ``proba`` has no time axis.
    """
    check_option("method", method, ("variance", "separation", "confusion"))
    truth, proba = label_columns(y, proba, classes)
    encode_classes(truth)
    decisions = proba.argmax(axis=1)
    if method == "confusion":
        nats = np.apply_along_axis(mutual_info_score, 0, decisions, truth)
        return nats / np.log(2)
    if proba.shape[1] != 2 or np.bincount(truth).min() < 2:
        raise ValueError(
            f"method={method!r} needs exactly two classes, each with two epochs or "
            'more. Use method="confusion".'
        )
    d = 2.0 * decisions - 1 if hard else proba[:, 1] - proba[:, 0]
    d1, d2 = d[truth == 0], d[truth == 1]
    if method == "variance":
        noise = (d1.var(axis=0, ddof=1) + d2.var(axis=0, ddof=1)) / 2
        total = d.var(axis=0, ddof=1)
    else:
        noise = np.concatenate([-d1, d2]).var(axis=0, ddof=1)
        total = noise + (d2.mean(axis=0) - d1.mean(axis=0)) ** 2 / 4
    # What is left of a constant output's variance is rounding, and tells nothing.
    rounding = 1e-26 * np.mean(d * d, axis=0)
    noise = np.where(noise > rounding, noise, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log2(np.where(total > rounding, total / noise, 1.0)) / 2
