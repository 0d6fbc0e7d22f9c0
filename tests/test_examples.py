"""Every public class and function has an example in its docstring, and it runs."""

import doctest
import inspect

import pytest
from public import public_objects

OBJECTS = public_objects()


def examples_of(name):
    """Parse an object's own docstring; one that it inherits does not count."""
    docstring = inspect.cleandoc(OBJECTS[name].__doc__ or "")
    _, _, section = docstring.partition("\nExamples\n--------\n")
    return doctest.DocTestParser().get_doctest(section, {}, name, None, 0)


@pytest.mark.parametrize("name", OBJECTS)
def test_it_has_an_example(name):
    assert examples_of(name).examples, f"{name} needs an Examples section with code."


@pytest.mark.parametrize("name", OBJECTS)
def test_the_example_runs(name, tmp_path, monkeypatch):
    # conftest.py has chosen the agg backend, and set MNE's log to warnings only.
    monkeypatch.chdir(tmp_path)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    try:
        doctest.DebugRunner(verbose=False, optionflags=flags).run(examples_of(name))
    except doctest.DocTestFailure as failure:
        example = failure.example
        pytest.fail(f">>> {example.source}Expected:\n{example.want}Got:\n{failure.got}")
    except doctest.UnexpectedException as failure:
        _, error, _ = failure.exc_info
        if isinstance(error, FileNotFoundError) and "load_" in failure.example.source:
            pytest.skip(f"needs real recordings under MNE_DATA: {error}")
        error.add_note(f">>> {failure.example.source}")
        raise error from None
