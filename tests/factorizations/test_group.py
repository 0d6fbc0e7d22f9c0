import tracemalloc

import joblib
import numpy as np
import pytest
import sklearn
from estimators import assert_close, convert, make_epochs, output
from planted import cosines, sparse_factor, worst_match
from scipy.integrate import trapezoid
from scipy.special import gammaln
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import (
    LeaveOneGroupOut,
    StratifiedKFold,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import make_pipeline
from threadpoolctl import ThreadpoolController

from mne_nmf import BayesianGroupNMF, GroupNMF, compare, indexable
from mne_nmf._factorizations.group_reader import Reader
from mne_nmf._solvers.gig import GIG
from mne_nmf._solvers.variational import Person, update_common

models = pytest.mark.parametrize(
    "model",
    [GroupNMF(3, random_state=0), BayesianGroupNMF(tol=1e-3, random_state=0)],
    ids=["group", "bayes"],
)


def generative(sizes, m=30, seed=0):
    """Draw people from equation 1 of Shin and Oh."""
    rng = np.random.default_rng(seed)
    common = rng.gamma(0.5, 2, (3, m))
    own = rng.gamma(0.5, 2, (len(sizes), 1, m))
    ys = [np.arange(n) % 3 for n in sizes]
    Xs = [
        rng.exponential(common[y] + rng.gamma(0.3, 1 / 0.3, (len(y), 1)) @ a)
        for y, a in zip(ys, own)
    ]
    return Xs, ys, common, own


def correlation(a, b):
    return np.corrcoef(np.ravel(a), np.ravel(b))[0, 1]


@pytest.mark.parametrize("shape", [0.1, 1.0, 2.5, 100.0])
@pytest.mark.parametrize(
    ("rho", "tau"),
    [
        (1, 1),
        (1e-8, 1e-8),
        (1e8, 1e-12),
        (1e-6, 1e6),
        (1e5, 1e5),
        (1e12, 1e10),
        (3, 1e-150),
    ],
)
def test_gig_moments_match_numerical_integration(shape, rho, tau):
    mode = (shape + np.sqrt(shape**2 + 4 * rho * tau)) / (2 * rho)  # of log x
    width = (rho * mode + tau / mode) ** -0.5
    u = np.linspace(-1, 1, 400_001) * (400 if width > 0.2 else 40 * width)
    with np.errstate(over="ignore"):
        log_q = np.maximum(
            shape * u - rho * mode * np.expm1(u) - tau / mode * np.expm1(-u), -1e4
        )
    norm = trapezoid(np.exp(log_q), u)
    q = np.exp(log_q) / norm
    x = mode * np.exp(u)
    mean = trapezoid(q * x, u)
    gig = GIG(shape, np.array([float(rho)]), np.array([float(tau)]))
    assert gig.mean[0] == pytest.approx(mean, rel=1e-5)
    assert 1 / gig.harmonic[0] == pytest.approx(trapezoid(q / x, u), rel=1e-5)
    assert gig.std[0] == pytest.approx(
        trapezoid((q**0.5 * (x - mean)) ** 2, u) ** 0.5, rel=1e-4
    )
    log_p = shape * np.log(shape / 2 * x) - gammaln(shape) - shape / 2 * x
    divergence = trapezoid(q * (log_q - np.log(norm) - log_p), u)
    assert gig.divergence(2.0)[0] == pytest.approx(divergence, rel=1e-4)


def test_gig_at_tau_zero_is_a_gamma():
    gig = GIG(0.1, np.array([4.0]), np.array([0.0]))
    assert (gig.mean[0], gig.std[0]) == pytest.approx((0.1 / 4, 0.1**0.5 / 4))
    assert gig.divergence(0.1 / 4)[0] == pytest.approx(0, abs=1e-9)


def test_updates_are_equations_6_and_7():
    rng = np.random.default_rng(0)
    X = rng.exponential(size=(7, 5))
    y = np.arange(7) % 2
    AC, AI, SI = (
        GIG(0.1, *rng.uniform(0.5, 2, (2, *shape)))
        for shape in [(2, 5), (3, 5), (7, 3)]
    )
    inverse = 1 / (SI.harmonic[:, :, None] * AI.harmonic)  # E[1 / (A S)], (n, j, m)
    psi = (1 / inverse) / (1 / inverse).sum(axis=1, keepdims=True)
    own = (psi**2 * inverse).sum(axis=1)
    pi = own / (1 / AC.harmonic[y] + own)
    w = AC.mean[y] + SI.mean @ AI.mean
    person = Person(X, y, AC, np.ones((2, 3)))
    common = update_common(AC, person.common_sums(AI, SI))
    basis = person.update_basis(AI, SI)
    weights = person.update_weights(AI, SI)
    terms = ((1 - pi) ** 2 * X)[:, None] * psi**2
    assert_close(common.rho, [0.1 + (1 / w)[y == k].sum(axis=0) for k in (0, 1)])
    assert_close(common.tau, [(pi**2 * X)[y == k].sum(axis=0) for k in (0, 1)])
    assert_close(basis.rho, 0.1 + SI.mean.T @ (1 / w))
    assert_close(basis.tau, (terms / SI.harmonic[:, :, None]).sum(axis=0))
    assert_close(weights.rho, 0.1 + (1 / w) @ AI.mean.T)
    assert_close(weights.tau, (terms / AI.harmonic).sum(axis=2))


@pytest.mark.parametrize("by_class", [False, True])
@pytest.mark.slow
def test_bayesian_model_recovers_its_own_bases(by_class):
    Xs, ys, common, own = generative([600, 450, 750, 600])
    given = [X * scale for X, scale in zip(Xs, [1, 1e-12, 1e6, 3])]
    model = BayesianGroupNMF(by_class=by_class, random_state=0).fit(given, ys)
    assert np.diff(model.bound_curve_).min() > -1e-12
    for found, truth in [
        *zip(model.components_, common),
        *zip(model.individual_components_, own),
    ]:
        assert correlation(found, truth) > 0.95
    assert model.score(given, ys) > 0.95
    assert model.set_params(rule="distance").score(given, ys) > 0.6
    few = BayesianGroupNMF(random_state=0).fit(
        [X[:30] for X in Xs], [y[:30] for y in ys]
    )
    spreads = [np.median(m.components_std_ / m.components_) for m in (model, few)]
    assert 0 < 2 * spreads[0] < spreads[1]


def test_bayesian_model_adapts_to_a_stranger_without_labels():
    Xs, ys, _, own = generative([450] * 4)
    model = BayesianGroupNMF(random_state=0).fit(Xs[:3], ys[:3])
    common = model.components_
    before = model.score(Xs[3][300:], ys[3][300:])
    model.adapt(1e-9 * Xs[3][:300], "new")
    assert correlation(model.individual_components_[3], own[3]) > 0.95
    assert model.score(1e-9 * Xs[3][300:], ys[3][300:], groups="new") > before > 0.5
    np.testing.assert_array_equal(model.components_, common)


def planted_people(n_people=4):
    rng = np.random.default_rng(0)
    bases = sparse_factor(rng, 60, 3 + n_people).T
    Xs = [
        sparse_factor(rng, 150 + 20 * p, 4) @ bases[[0, 1, 2, 3 + p]]
        for p in range(n_people)
    ]
    return Xs, bases[:3], bases[3:]


def test_group_nmf_separates_common_from_individual():
    Xs, common, own = planted_people()
    model = GroupNMF(3, tol=1e-4, max_iter=1000, random_state=0).fit(
        [1e-10 * Xs[0], *Xs[1:3]]
    )
    assert np.diff(model.loss_curve_).max() < 1e-12
    assert worst_match(cosines(model.components_, common)) > 0.97
    assert np.diag(cosines(model.individual_components_, own)).min() > 0.95
    before = model.transform(Xs[1], 1)
    stranger = model.set_params(features="all").transform(Xs[3])
    assert not stranger[:, 3].any()
    model.adapt(Xs[3], groups="new").adapt(Xs[3], groups="new")
    assert model.groups_ == [0, 1, 2, "new"]
    assert cosines(model.individual_components_, own)[3, 3] > 0.95
    np.testing.assert_array_equal(model.transform(Xs[1], 1)[:, :3], before)


def test_alpha_pulls_together_and_beta_pushes_apart():
    Xs = list(np.random.default_rng(0).gamma(1, 1, (3, 100, 12)))

    def alike(name, **settings):
        bases = getattr(GroupNMF(2, random_state=0, **settings).fit(Xs), name)
        return cosines(bases[0], bases[1]).diagonal().mean()

    assert (
        alike("common_components_", alpha=0)
        < 0.95
        < 0.999
        < alike("common_components_", alpha=10)
    )
    assert (
        alike("individual_components_", beta=1)
        < alike("individual_components_", beta=0) - 0.1
    )


@models
@pytest.mark.slow
def test_every_form_of_a_cohort_gives_the_same_fit(model, tmp_path):
    people = [convert(make_epochs(n, seed=n), "tfr") for n in (12, 16, 10)]
    ids = [("site", 1), "b", 7]
    groups = [name for name, p in zip(ids, people) for _ in range(len(p))]
    array = np.concatenate([p.data for p in people])
    y = np.concatenate([p.events[:, 2] for p in people])
    for index, person in enumerate(people):
        np.save(tmp_path / f"{index}.npy", person.data)
        person.save(tmp_path / f"{index}-tfr.h5")
    files = sorted(tmp_path.glob("*.npy"))
    expected = sklearn.clone(model).fit_transform(people)
    for X, labels, who in [
        (people, None, ids),
        (people, None, groups),
        (array, y, groups),
        (sum(map(indexable, people), []), None, groups),
        ([people[0][:5], people[0][5:], *people[1:]], None, [ids[0], *ids]),
        (files, y, ids),
        ([np.load(file, mmap_mode="r") for file in files], np.split(y, [12, 28]), ids),
        (sorted(tmp_path.glob("*.h5")), None, ids),
    ]:
        fitted = sklearn.clone(model).fit(X, labels, who)
        assert fitted.groups_ == ids
        assert_close(fitted.transform(X, who), expected)
    mixed = np.random.default_rng(0).permutation(len(y))
    assert_close(
        fitted.transform(array[mixed], [groups[i] for i in mixed]), expected[mixed]
    )
    assert len(sklearn.clone(model).fit(indexable(people[0])).groups_) == 1
    assert_close(
        fitted.transform(2 * array[:3], "stranger"), fitted.transform(array[:3])
    )


@models
def test_bad_cohorts_name_the_person_or_the_file(model, tmp_path):
    Xs, ys, *_ = generative([30, 30])
    with pytest.raises(ValueError, match="person 'bo'"):
        model.fit([Xs[0], -Xs[1]], ys, ["al", "bo"])
    with pytest.raises(ValueError, match="60 epochs but 59 entries"):
        model.fit(np.vstack(Xs), np.hstack(ys), [0] * 59)
    with pytest.raises(FileNotFoundError, match="gone.npy"):
        model.fit([tmp_path / "gone.npy"], ys[0])
    (tmp_path / "cut.npy").write_bytes(b"\x93NUMPY")
    with pytest.raises(ValueError, match="cut.npy is cut off"):
        model.fit([tmp_path / "cut.npy"], ys[0])


@models
@pytest.mark.slow
def test_groups_are_routed(model):
    Xs, ys, *_ = generative([60, 75, 90])
    X = np.vstack(Xs)
    y = np.hstack(ys)
    groups = np.repeat(["a", "b", "c"], [60, 75, 90])
    X[groups == "b"] *= 100  # only a fit that knows the people can undo this
    pipeline = make_pipeline(model, LogisticRegression())
    with sklearn.config_context(enable_metadata_routing=True):
        result = cross_validate(
            pipeline,
            X,
            y,
            cv=LeaveOneGroupOut(),
            params={"groups": groups},
            return_estimator=True,
        )
        scores = cross_val_score(
            pipeline, X, y, cv=LeaveOneGroupOut(), params={"groups": groups}
        )
    assert [p[0].groups_ for p in result["estimator"]] == [
        ["b", "c"],
        ["a", "c"],
        ["a", "b"],
    ]
    X = X.reshape(-1, 5, 6, 1)
    estimators = {"group": pipeline}
    assert_close(
        compare(X, y, estimators=estimators, groups=groups).scores["group"],
        scores,
    )
    folds = list(StratifiedKFold(3).split(X, y))
    with sklearn.config_context(enable_metadata_routing=True):
        known = [
            pipeline.fit(X[a], y[a], groups=groups[a]).score(
                X[b], y[b], groups=groups[b]
            )
            for a, b in folds
        ]
    result = compare(X, y, estimators=estimators, groups=groups, cv=folds)
    assert_close(result.scores["group"], known)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_results(tmp_path):
    distributed = pytest.importorskip("distributed")
    Xs, ys, *_ = generative([45, 60, 30])
    files = [tmp_path / f"{index}.npy" for index in range(3)]
    for file, X in zip(files, Xs):
        np.save(file, X)
    array = np.vstack(Xs).reshape(-1, 5, 6, 1)
    groups = np.repeat([0, 1, 2], [45, 60, 30])

    def run():
        group = GroupNMF(3, n_init=2, tol=0.02, random_state=0).fit(files)
        bayes = BayesianGroupNMF(tol=0.01, random_state=0)
        folds = compare(
            array, np.hstack(ys), estimators={"b": bayes}, groups=groups
        ).scores["b"]
        return group.transform(files), bayes.fit(files, ys).bound_curve_, folds

    serial = run()
    loopback = dict(
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    )
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, **loopback
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        parallel = run()
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 0
    for a, b in zip(parallel, serial):
        assert_close(a, b, 1e-9)


@models
@pytest.mark.slow
def test_a_fit_from_files_holds_a_fraction_of_the_cohort(model, tmp_path):
    Xs, ys, *_ = generative([600] * 60, m=96)
    files = [tmp_path / f"{index}.npy" for index in range(60)]
    for file, X in zip(files, Xs):
        np.save(file, X)
    model = sklearn.clone(model).set_params(tol=0.1)
    tracemalloc.start()
    model.fit(files, ys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sum(X.nbytes for X in Xs) / 4


@models
def test_people_who_lose_their_ids_are_pointed_out(model):
    Xs, ys, *_ = generative([30, 30])
    model = sklearn.clone(model).fit(Xs, ys, groups=["a", "b"])
    with pytest.warns(UserWarning, match="groups"):
        output(model, np.vstack(Xs))


@models
def test_people_may_have_their_own_sampling_rates(model):
    epochs = make_epochs(), make_epochs(seed=1).resample(128)
    people = [
        one.compute_psd("welch", 8, 30, n_fft=int(one.info["sfreq"])) for one in epochs
    ]
    assert len(output(sklearn.clone(model).fit(people), people)) == 48


@models
@pytest.mark.slow
def test_the_multiprocessing_backend_gives_the_same_fit(model):
    Xs, ys, *_ = generative([30, 30])
    serial = output(sklearn.clone(model).fit(Xs, ys), Xs)
    with joblib.parallel_config(backend="multiprocessing"):
        parallel = sklearn.clone(model).set_params(n_jobs=2).fit(Xs, ys)
    assert_close(output(parallel.set_params(n_jobs=None), Xs), serial)


@models
def test_blas_is_held_to_one_thread(model, monkeypatch):
    seen = []
    scaled = Reader.scaled

    def spy(self, handle):
        seen.extend(lib["num_threads"] for lib in blas.info())
        return scaled(self, handle)

    blas = ThreadpoolController().select(user_api="blas")
    monkeypatch.setattr(Reader, "scaled", spy)
    with blas.limit(limits=2):
        sklearn.clone(model).fit(*generative([30, 30])[:2])
    assert set(seen) == {1}
