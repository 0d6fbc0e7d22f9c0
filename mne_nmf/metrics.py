"""Accuracy and mutual information of a decoder's output over time."""

from __future__ import annotations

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

    See Also
    --------
    mutual_information_over_time : The information in the same output, in bits.
    mne_nmf.viz.plot_scores_over_time : Plots both.

    Examples
    --------
    Two epochs at three times. The second is decided wrongly at first:

    >>> from mne_nmf.metrics import accuracy_over_time
    >>> first = [[0.6, 0.7, 0.9], [0.4, 0.3, 0.1]]  # classes, times
    >>> second = [[0.6, 0.4, 0.2], [0.4, 0.6, 0.8]]
    >>> accuracy_over_time(["left", "right"], [first, second]).tolist()
    [0.5, 1.0, 1.0]
    """
    true_columns, proba = label_columns(y, proba, classes)
    decisions = proba.argmax(axis=1)
    # With the epochs on the last axis, each time is compared with the same labels.
    is_correct = decisions.T == true_columns
    return is_correct.mean(axis=-1)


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

    See Also
    --------
    accuracy_over_time : The share of correct decisions.
    mne_nmf.viz.plot_scores_over_time : Plots both.

    References
    ----------
    A. Schlögl, C. Neuper and G. Pfurtscheller (2002). Estimating the mutual
    information of an EEG-based brain-computer interface. Biomedizinische Technik,
    47(1-2), 3-8.

    Examples
    --------
    An output that first ignores the class, and then tells it without fail:

    >>> import numpy as np
    >>> from mne_nmf.metrics import mutual_information_over_time
    >>> y = ["left", "left", "right", "right"]
    >>> right = np.array([[0.4, 0.1], [0.6, 0.2], [0.4, 0.8], [0.6, 0.9]])
    >>> proba = np.stack([1 - right, right], axis=1)  # epochs, classes, times
    >>> bits = mutual_information_over_time(y, proba, method="confusion")
    >>> bits.round(2).tolist()
    [0.0, 1.0]
    """
    check_option("method", method, ("variance", "separation", "confusion"))
    true_columns, proba = label_columns(y, proba, classes)
    # This refuses labels that are all of one class.
    encode_classes(true_columns)
    decisions = proba.argmax(axis=1)
    if method == "confusion":
        # scikit-learn scores one time at a time, and in nats.
        nats = np.apply_along_axis(mutual_info_score, 0, decisions, true_columns)
        return nats / np.log(2)

    n_classes = proba.shape[1]
    if n_classes != 2 or np.bincount(true_columns).min() < 2:
        raise ValueError(
            f"method={method!r} needs exactly two classes, each with two epochs or "
            'more. Use method="confusion".'
        )
    if hard:
        output = np.where(decisions == 1, 1.0, -1.0)
    else:
        output = proba[:, 1] - proba[:, 0]
    return _signal_to_noise_bits(output, true_columns, method)


def _signal_to_noise_bits(output: Array, true_columns: Array, method: str) -> Array:
    """Return ``log2(1 + SNR) / 2`` for the signed output of a two-class decoder."""
    first_class = output[true_columns == 0]
    second_class = output[true_columns == 1]
    # 1 + SNR is the total variance divided by that of the noise.
    if method == "variance":
        noise = (first_class.var(axis=0, ddof=1) + second_class.var(axis=0, ddof=1)) / 2
        total = output.var(axis=0, ddof=1)
    else:
        # With the sign of the first class turned, a correct output is positive in both.
        noise = np.concatenate([-first_class, second_class]).var(axis=0, ddof=1)
        separation = second_class.mean(axis=0) - first_class.mean(axis=0)
        total = noise + separation**2 / 4

    # A variance below this is only rounding error, and counts as zero.
    rounding_error = 1e-26 * np.mean(output * output, axis=0)
    noise = np.where(noise > rounding_error, noise, 0.0)
    output_varies = total > rounding_error
    with np.errstate(divide="ignore", invalid="ignore"):
        # A constant output holds 0 bits. One that varies without noise holds
        # infinitely many, which is what the division by zero gives.
        ratio = np.where(output_varies, total / noise, 1.0)
        return np.log2(ratio) / 2
