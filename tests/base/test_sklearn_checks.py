import pytest
from estimators import CASES, REGRESSOR
from sklearn.utils.estimator_checks import parametrize_with_checks

_CASES = [case for case in CASES if not case.name and case.tiny is not None]
_CASES.append(REGRESSOR)
_FAILURES = {type(case.estimator): case.expected_failures for case in _CASES}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks(
    [case.new().set_params(**case.tiny) for case in _CASES],
    expected_failed_checks=lambda estimator: _FAILURES[type(estimator)],
)
@pytest.mark.slow
def test_scikit_learn_contract(estimator, check, monkeypatch):
    # The check of array API dispatch, here on NumPy arrays, skips without this.
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")
    check(estimator)
