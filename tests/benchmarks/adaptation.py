"""A new day and a new person, beside pyriemann's recentred tangent space."""

from collections import defaultdict
from copy import deepcopy

import numpy as np
from common import by_run, physionet, run, set_2b
from planted_in_eeg import weak_sources
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from task_sets import WEAK_SOURCES

from mne_nmf import NMFDecoder, OnlineDecoder
from mne_nmf.pipelines import make_csp_lda


class Recentred:
    """Takes each recording's tangent space at its own mean covariance.

    That equals moving each mean to the identity, as pyriemann's TLCenter does.
    """

    def __init__(self, recordings, **window):
        self.bandpass = make_csp_lda(**window)[0].fit(recordings)
        self.X = [TangentSpace().fit_transform(self.covs(e)) for e in recordings]
        self.y = [epochs.events[:, 2] for epochs in recordings]
        self.model = LogisticRegression().fit(np.vstack(self.X), np.hstack(self.y))

    def covs(self, epochs):
        return Covariances("oas").transform(np.asarray(self.bandpass.transform(epochs)))

    def score(self, known, test, labelled=False):
        space, model = TangentSpace().fit(self.covs(known)), self.model
        if labelled:  # the person's trials count as much as all the others'
            X, y = space.transform(self.covs(known)), known.events[:, 2]
            n = sum(map(len, self.y))
            weights = np.r_[np.ones(n), np.full(len(y), n / len(y))]
            model = LogisticRegression().fit(
                np.vstack([*self.X, X]), np.hstack([*self.y, y]), weights
            )
        return model.score(space.transform(self.covs(test)), test.events[:, 2])


def show(rows):
    for name, scores in rows.items():
        print(f"{name}: {100 * np.mean(scores, axis=0).round(3)}")


def replay(decoder, epochs, adapt):
    online, found = OnlineDecoder(decoder, adapt=adapt), []
    for trial in epochs.get_data():
        online.reset()
        found.append(online.classes_[online.push(trial).argmax()])
    return np.mean((found == epochs.events[:, 2])[40:])


def new_day():
    print("Set 2b, after the first 40 test trials: as recorded, and with C3 times 1.3")
    window, rows = dict(tmin=0.5, tmax=3.9), defaultdict(list)
    for epochs, session in map(set_2b, range(1, 5)):
        train, same = epochs[session <= 3], epochs[session > 3]
        days = same, same.copy().apply_function(lambda x: 1.3 * x, picks="C3")
        decoder, live = (
            NMFDecoder(causal=c, **window).fit(train) for c in (False, True)
        )
        peer = Recentred([train], **window)
        rows["As fitted"].append([decoder.score(day[40:]) for day in days])
        rows["Adapted"].append(
            [deepcopy(decoder).adapt(d[:40]).score(d[40:]) for d in days]
        )
        rows["Tangent space, recentred"].append(
            [peer.score(d[:40], d[40:]) for d in days]
        )
        for adapt in (False, True):
            rows[f"Live, adapt={adapt}"].append([replay(live, d, adapt) for d in days])
    show(rows)


def new_gains():
    print("Planted weak sources, after 40 test epochs: as recorded, and with new gains")
    rows = defaultdict(list)
    for seed, case in enumerate(WEAK_SOURCES):
        train, same = weak_sources(*case)
        gains = np.exp(0.15 * np.random.default_rng(seed).normal(size=(64, 1)))
        days = same.get_data(), gains * same.get_data()
        y = same.events[40:, 2]
        decoder = NMFDecoder().fit(train)
        rows["As fitted"].append([decoder.score(X[40:], y) for X in days])
        rows["Adapted"].append(
            [deepcopy(decoder).adapt(X[:40]).score(X[40:], y) for X in days]
        )
    show(rows)


def new_person():
    print("PhysioNet, leaving one person out; their other two runs are for adapting")
    window, rows = dict(tmin=0.5, tmax=3.5), defaultdict(list)
    people = [physionet(subject) for subject in range(1, 11)]
    for index, person in enumerate(people):
        others = [epochs for i, (epochs, _) in enumerate(people) if i != index]
        group = NMFDecoder(**window).fit(others, groups=range(9))
        pooled, peer = NMFDecoder(**window).fit(others), Recentred(others, **window)
        for known, test in by_run(*person):
            rows["Not adapted: with groups, without"].append(
                [group.score(test), pooled.score(test)]
            )
            for name, X in {"No labels": known, "ON THE TEST RUN": test}.items():
                both = deepcopy(group).adapt(X).score(test), peer.score(X, test)
                rows[f"{name}: ours, peer"].append(both)
            for n in (5, 15):
                y = known.events[:, 2]
                first = [
                    np.flatnonzero(y == c)[: n if n == 5 else None] for c in (1, 2)
                ]
                X = known[np.sort(np.concatenate(first))]
                rows[f"{2 * n} labels: ours, peer, person alone"].append(
                    [
                        deepcopy(group).adapt(X, X.events[:, 2]).score(test),
                        peer.score(X, test, labelled=True),
                        NMFDecoder(**window).fit(X).score(test),
                    ]
                )
    show(rows)


run(new_day, new_gains, new_person)
