"""The group models: accuracy, time and memory."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import joblib
import numpy as np
from common import SEEDS, idiap, peak_megabytes, run, timed

from mne_nmf import BayesianGroupNMF, GroupNMF, SequenceClassifier

BY_CLASS = {"n_individual": 3, "priors": (0.1, 0.1, 10), "by_class": True, "tol": 1e-4}


def arrays(recordings, power):
    """Return the spectra raised to a power, their labels and their recordings."""
    X = np.concatenate([r.get_data() for r in recordings]) ** power
    y = np.concatenate([r.events[:, 2] for r in recordings])
    return X, y, np.repeat(range(len(recordings)), [len(r) for r in recordings])


def splits(people, power):
    """Return each person's (train, test), and the same within the training data.

    The last training recording is held out; of a single one, its second part.
    """
    final, inner = [], []
    for train, test in people:
        final.append((arrays(train, power), arrays([test], power)))
        parts = train if len(train) > 1 else [train[0][:2000], train[0][2000:]]
        inner.append((arrays(parts[:-1], power), arrays(parts[-1:], power)))
    return final, inner


def show(name, runs):
    scores = 100 * np.array([scores for scores, _ in runs])
    means = scores.mean(axis=1)
    print(
        f"{name}: median {np.median(means):.2f} "
        f"({means.min():.1f}-{means.max():.1f}), "
        f"subjects {np.median(scores, axis=0).round(1)}, "
        f"fit {np.median([s for _, s in runs]):.1f} s"
    )


def bayesian():
    people = idiap()

    def score(pairs, seed, settings):
        model = BayesianGroupNMF(random_state=seed, **settings)
        X, y, _ = map(list, zip(*(train for train, _ in pairs)))
        seconds = timed(partial(model.fit, X, y))[1]
        return [
            model.score(*test[:2], groups=p) for p, (_, test) in enumerate(pairs)
        ], seconds

    final, inner = splits(people, 1)
    rules = {"distance": {"rule": "distance"}, "likelihood": {}, "by_class": BY_CLASS}
    for name, settings in rules.items():
        show(f"{name}, validation", [score(inner, 0, settings)])
        show(f"{name}, test", [score(final, s, settings) for s in SEEDS])


def sequence():
    final, inner = splits(idiap(), 0.5)

    def fit(pairs, rank, seed):
        model = GroupNMF(rank, random_state=seed)
        seconds = timed(partial(model.fit, [train[0] for train, _ in pairs]))[1]
        chains = [
            (
                SequenceClassifier().fit(model.transform(X, p), y, part),
                model.transform(test[0], p),
                test[1],
            )
            for p, ((X, y, part), test) in enumerate(pairs)
        ]
        return lambda **how: (
            [c.set_params(**how).score(X, y) for c, X, y in chains],
            seconds,
        )

    trials = {
        rank: [fit(inner, rank, seed) for seed in SEEDS[:3]] for rank in (12, 20, 32)
    }
    for method in ("viterbi", "forward"):
        validation = {
            (rank, heat): np.mean(
                [f(method=method, temperature=heat)[0] for f in trials[rank]]
            )
            for rank, heat in product(trials, (4, 8, 16, 32))
        }
        rank, heat = max(validation, key=validation.get)
        runs = [
            fit(final, rank, seed)(method=method, temperature=heat) for seed in SEEDS
        ]
        show(f"{method}, rank {rank}, temperature {heat}", runs)


def cohort():
    rng = np.random.default_rng(0)
    common, y = rng.gamma(0.5, 2, (3, 96)), np.arange(1500) % 3
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{person}.npy") for person in range(100)]
        for file in files:
            own = np.outer(rng.gamma(0.3, 3, len(y)), rng.gamma(0.5, 2, 96))
            np.save(file, rng.exponential(common[y] + own).reshape(-1, 8, 12))
        size = sum(file.stat().st_size for file in files) / 1e6
        for model in (GroupNMF(3, random_state=0), BayesianGroupNMF(random_state=0)):
            line = type(model).__name__
            for n in (10, 30, 100):
                seconds = timed(partial(model.fit, files[:n], [y] * n))[1]
                line += f"; {n} people {seconds:.1f} s in {model.n_iter_} rounds"
            peak = peak_megabytes(partial(model.fit, files, [y] * 100))
            print(f"{line}; peak {peak:.0f} MB, {peak / size:.0%} of {size:.0f} MB")


def at_once():
    recordings = [train[0] for train, _ in idiap()]

    def fit():
        return timed(partial(BayesianGroupNMF(random_state=0).fit, recordings))[1]

    with joblib.parallel_config("loky", inner_max_num_threads=2):
        two = max(joblib.Parallel(2)(joblib.delayed(fit)() for _ in range(2)))
    print(f"Two Bayesian fits at once take {two / fit():.2f} times as long as one")


run(bayesian, sequence, cohort, at_once)
