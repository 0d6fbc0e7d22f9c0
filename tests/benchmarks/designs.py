"""compare in each kind of experiment: false alarms, coverage and power.

Each person, run and block has an offset of its own, as large as the noise of an epoch.
The classifiers are written out in NumPy, which keeps their many fits quick.
"""

import warnings
from functools import partial

import mne
import numpy as np
from common import run
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, clone
from sklearn.model_selection import LeaveOneGroupOut

from mne_nmf import compare, compare_subjects

N_NULL_SETS = 100
N_EFFECT_SETS = 20
N_FURTHER_SETS = 1000  # for a closer look at the worst figures
N_PERMUTATIONS = 19
SHAPE = (2, 3)  # of an epoch
# The effect adds this many standard deviations of the noise to each value of an epoch.
EFFECT = 1.0
TARGET_SD = 0.5  # of a continuous target; two equal classes have the same


def squared_distances(X, others):
    differences = np.asarray(X)[:, None] - others
    return np.sum(differences**2, axis=(2, 3))


class NearestMean(ClassifierMixin, BaseEstimator):
    """A linear classifier, which like LDA leans towards the larger class."""

    def __sklearn_clone__(self):
        return type(self)()  # The usual clone takes longer than a fit.

    def fit(self, X, y):
        self.classes_, counts = np.unique(y, return_counts=True)
        X = np.asarray(X)
        self.means_ = np.array([X[y == label].mean(axis=0) for label in self.classes_])
        self.variance_ = X.var(axis=0).mean()
        self.log_priors_ = np.log(counts)
        return self

    def decision_function(self, X):
        distances = squared_distances(X, self.means_)
        logits = self.log_priors_ - distances / (2 * self.variance_)
        return logits[:, 1] - logits[:, 0]

    def predict(self, X):
        return self.classes_[(self.decision_function(X) > 0).astype(int)]


class NearestEpoch(NearestMean):
    """The worst case: it knows a person or a block again by its offset."""

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        self.epochs_ = [np.asarray(X)[y == label] for label in self.classes_]
        return self

    def decision_function(self, X):
        first, second = [squared_distances(X, one).min(axis=1) for one in self.epochs_]
        return first - second


class NearestValues(RegressorMixin, BaseEstimator):
    """Predicts the mean target of the nearest epochs."""

    def __init__(self, n_neighbours=1):
        self.n_neighbours = n_neighbours

    def fit(self, X, y):
        self.epochs_ = np.asarray(X)
        self.values_ = y
        return self

    def predict(self, X):
        by_distance = squared_distances(X, self.epochs_).argsort(axis=1)
        return self.values_[by_distance[:, : self.n_neighbours]].mean(axis=1)


# The second of each pair stands in the row of the baseline.
CLASSIFIERS = {"Linear": NearestMean(), "CSP + LDA": NearestEpoch()}
REGRESSORS = {"Smooth": NearestValues(20), "SPoC + ridge": NearestValues(5)}


def signals(rng, effect, y, *sets):
    """Add noise, the effect, and an offset for each set that an epoch belongs to."""
    X = rng.normal(size=(len(y), *SHAPE)) + effect * y[:, None, None]
    for members in sets:
        X += rng.normal(size=(members.max() + 1, *SHAPE))[members]
    return X


def trials(rng, effect, as_groups=False):
    """Simulate 60 trials in a random order, in 3 runs of 4 stretches of time."""
    y = np.concatenate([rng.permutation(20) % 2 for _ in range(3)])
    runs = np.arange(60) // 20
    X = signals(rng, effect, y, runs, np.arange(60) // 5)
    return dict(X=X, y=y, groups=runs if as_groups else None)


def blocks(rng, effect, n_blocks, size, blocks_per_group=None):
    """Simulate blocks of one class. Each pair of blocks has both, in a random order."""
    block = np.repeat(np.arange(n_blocks), size)
    y = np.concatenate([rng.permutation(2) for _ in range(n_blocks // 2)])[block]
    groups = None
    if blocks_per_group is not None:
        groups = block // blocks_per_group
    return dict(X=signals(rng, effect, y, block), y=y, groups=groups)


def people(rng, effect, n_controls, n_patients, **options):
    """Simulate people of one label each, who have 4 to 8 epochs."""
    is_patient = rng.permutation([0] * n_controls + [1] * n_patients)
    sizes = rng.integers(4, 9, size=len(is_patient))
    person = np.repeat(np.arange(len(is_patient)), sizes)
    y = is_patient[person]
    return dict(X=signals(rng, effect, y, person), y=y, groups=person, **options)


def files(rng, effect, n_files):
    """Simulate a list of recordings of one label each, and give no groups."""
    data = people(rng, effect, n_files // 2, n_files // 2)
    info = mne.create_info(SHAPE[0], 100.0, "eeg")
    recordings = [
        mne.EpochsArray(data["X"][data["groups"] == one], info)
        for one in range(n_files)
    ]
    return dict(X=recordings, y=data["y"], cv=5)


def ages(rng, effect, n_people=20):
    """Simulate a continuous value for each person."""
    person = np.repeat(np.arange(n_people), 4)
    y = rng.normal(scale=TARGET_SD, size=n_people)[person]
    return dict(X=signals(rng, effect, y, person), y=y, groups=person, cv=5)


UNEQUAL = dict(n_controls=16, n_patients=4)
ONE_OUT = LeaveOneGroupOut()
DESIGNS = {
    "60 randomised trials": trials,
    "... 3 runs as groups": partial(trials, as_groups=True),
    "12 blocks of 5, no groups": partial(blocks, n_blocks=12, size=5),
    "... blocks as groups": partial(blocks, n_blocks=12, size=5, blocks_per_group=1),
    "... 3 runs of 4 blocks": partial(blocks, n_blocks=12, size=5, blocks_per_group=4),
    "20 blocks of 2, no groups": partial(blocks, n_blocks=20, size=2),
    "8 blocks of 3, no groups": partial(blocks, n_blocks=8, size=3),
    "6 files, cv=5": partial(files, n_files=6),
    "10 + 10 people, cv=5": partial(people, n_controls=10, n_patients=10, cv=5),
    "6 + 6, one left out": partial(people, n_controls=6, n_patients=6, cv=ONE_OUT),
    "16 + 4 people, balanced": partial(people, **UNEQUAL, scoring="balanced_accuracy"),
    "... one left out, ROC AUC": partial(
        people, **UNEQUAL, scoring="roc_auc", cv=ONE_OUT
    ),
    "20 people, a value each": ages,
}


def true_score(estimator, data, folds, rng):
    """Give what the fitted folds would score on new people, without an effect."""
    if not isinstance(estimator, RegressorMixin):
        return 0.5
    new = ages(rng, 0, n_people=25)["X"]
    scores = []
    for train, _ in folds:
        model = clone(estimator).fit(data["X"][train], data["y"][train])
        # The target has a mean of 0, so all that is predicted adds to the error.
        scores.append(-np.mean(model.predict(new) ** 2) / TARGET_SD**2)
    return np.mean(scores)


def try_design(simulate, effect, seed):
    """Compare on one simulated set. Give None if it gets a warning."""
    rng = np.random.default_rng(seed)
    data = simulate(rng, effect)
    rows = REGRESSORS if simulate is ages else CLASSIFIERS
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        try:
            result = compare(
                **data,
                estimators=rows,
                n_permutations=N_PERMUTATIONS,
                random_state=seed,
            )
        except UserWarning:
            return None
    truths = [true_score(rows[name], data, result.folds, rng) for name in rows]
    return outcome(result, result.pvalues, truths)


def outcome(result, pvalues, truths):
    """Tell for both rows whether p is significant, and which intervals hold."""
    significant = [p <= 0.05 for p in pvalues.values()]
    intervals = [*result.intervals.values(), *result.differences.values()]
    truths = [*truths, truths[0] - truths[1]]
    covered = [low <= true <= high for (low, high), true in zip(intervals, truths)]
    return significant + covered


def try_study(effect, seed):
    """Compare ten people, each with randomised trials."""
    rng = np.random.default_rng(seed)
    everyone = [trials(rng, effect) for _ in range(10)]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        try:
            study = compare_subjects(
                [data["X"] for data in everyone],
                y={number: data["y"] for number, data in enumerate(everyone)},
                estimators=CLASSIFIERS,
            )
        except UserWarning:
            return None
    return outcome(study, study.chance_pvalues, [0.5, 0.5])


def report(name, try_once):
    """Print the figures of both rows, and the power of the first."""
    null = [try_once(0, seed) for seed in range(N_NULL_SETS)]
    silent = np.array([one for one in null if one is not None])
    line = f"{name:28} warned {100 - 100 * len(silent) / N_NULL_SETS:5.1f}"
    if len(silent) > 0:
        shares = 100 * silent.mean(axis=0)
        real = [try_once(EFFECT, seed) for seed in range(N_EFFECT_SETS)]
        power = 100 * np.mean([one is not None and one[0] for one in real])
        line += (
            f"  rejected {shares[0]:4.1f} {shares[1]:4.1f}"
            f"  covered {shares[2]:5.1f} {shares[3]:5.1f}"
            f"  gain covered {shares[4]:5.1f}  power {power:3.0f}"
        )
    print(line, flush=True)


def level():
    print("In percent. All but 'warned' and 'power' are of the sets without a warning.")
    for name, simulate in DESIGNS.items():
        report(name, partial(try_design, simulate))


def study():
    report("A study of 10 people", try_study)


def closer_look():
    """Measure the worst figures again on further sets, for a finer estimate."""
    seeds = range(N_NULL_SETS, N_NULL_SETS + N_FURTHER_SETS)
    studies = [try_study(0, seed) for seed in seeds]
    shares = 100 * np.mean([one for one in studies if one is not None], axis=0)
    print(f"A study: rejected {shares[1]:.1f}, covered {shares[3]:.1f}", flush=True)

    rows = {"CSP + LDA": NearestEpoch()}
    for name in ("10 + 10 people, cv=5", "16 + 4 people, balanced"):
        significant = []
        for seed in seeds:
            data = DESIGNS[name](np.random.default_rng(seed), 0)
            result = compare(
                **data,
                estimators=rows,
                n_permutations=N_PERMUTATIONS,
                random_state=seed,
            )
            significant.append(result.pvalues["CSP + LDA"] <= 0.05)
        print(f"{name:28} rejected {100 * np.mean(significant):4.1f}", flush=True)


if __name__ == "__main__":
    run(level, study, closer_look)
