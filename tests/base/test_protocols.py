"""Feature names, set_output and decision_function, over all estimators."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from estimators import (
    assert_close,
    cases,
    classifiers,
    convert,
    make_epochs,
    output,
    reference,
)
from scipy.special import expit
from sklearn.base import clone
from sklearn.utils import estimator_checks

from mne_nmf import read_estimator

transformers = cases(lambda case: hasattr(case.estimator, "transform"))


@transformers
@pytest.mark.slow
def test_names_fit_the_output_and_tables_become_frames(case):
    X, expected = case.data(), reference(case)[0].transform(case.data())
    framed = clone(case.new().set_output(transform="pandas"))
    for result in (framed.fit_transform(X), framed.transform(X)):
        names = framed.get_feature_names_out()
        assert len(set(names)) == expected.shape[1]
        assert isinstance(result, pd.DataFrame) == (expected.ndim == 2)
        assert list(getattr(result, "columns", names)) == list(names)
        assert_close(np.asarray(result), expected)


@cases(lambda case: "transform_into" in case.estimator.get_params())
def test_time_courses_stay_arrays(case):
    model = case.new().set_params(transform_into="time_course")
    with sklearn.config_context(transform_output="pandas"):
        courses = model.fit_transform(case.data())
    assert courses.ndim == 3 and courses.shape[1] == len(model.get_feature_names_out())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_set_output_transform_pandas,
    ],
)
@cases(
    lambda c: (
        hasattr(c.estimator, "transform")
        and not c.name
        and c.id != "Spectrogram"
        and c.tiny is not None
    )
)
@pytest.mark.slow
def test_scikit_learn_s_own_checks_of_names(case, check):
    check(case.id, case.new().set_params(**case.tiny))


@cases(lambda case: hasattr(case.estimator, "steps"))
def test_a_whole_pipeline_takes_set_output(case, tmp_path):
    model = case.new().set_output(transform="pandas").fit(case.data())
    model.save(tmp_path / "model.h5")
    again = read_estimator(tmp_path / "model.h5")
    assert_close(output(again, case.data()), reference(case)[1])
    features = again[:-1].transform(case.data())
    assert len(again[:-1].get_feature_names_out()) == features.shape[1]


@pytest.mark.parametrize("n_classes", [2, 3])
@classifiers
def test_decision_functions_agree_with_predictions(case, n_classes):
    fitted = case.new().fit(case.data(make_epochs(24, n_classes)))
    X = case.data(make_epochs(24, n_classes, seed=1))
    scores = fitted.decision_function(X)
    assert scores.shape == ((24,) if n_classes == 2 else (24, 3))
    best = (scores > 0).astype(int) if n_classes == 2 else scores.argmax(axis=1)
    np.testing.assert_array_equal(fitted.classes_[best], fitted.predict(X))
    if hasattr(fitted, "predict_proba") and case.id != "make_csp_lda":
        proba = fitted.predict_proba(X)
        assert_close(expit(scores), proba[:, 1] if n_classes == 2 else proba)


@cases(lambda case: case.id in ("HMMClassifier", "BayesianGroupNMF", "make_pca_hmm"))
def test_saturated_probabilities_leave_no_ties_in_the_decision_function(case):
    X = case.data() if case.kind == "signals" else convert(make_epochs(), "tfr")
    fitted = case.new().fit(X)
    assert len(np.unique(fitted.predict_proba(X)[:, 1])) < 24
    assert len(np.unique(fitted.decision_function(X))) == 24
