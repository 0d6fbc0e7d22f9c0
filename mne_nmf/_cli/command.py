"""Running the command, and turning its errors into one line and an exit status."""

import argparse
import shlex
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from .options import check_outputs, parse_options, print_problem

_INTERRUPTED = 130  # the status that shells give a command that Ctrl+C has stopped


def main(argv: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if argv is None:
        argv = sys.argv[1:]
    argv = [str(word) for word in argv]
    args = parse_options(argv)
    try:
        check_outputs(args)
        # The import stays outside the block below. Leaving that block would undo the
        # warning filters that libraries set when they are imported.
        task = _import_task(args, argv)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            task()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        print_problem("error", str(error) or type(error).__name__)
        return 1
    return 0


def _import_task(args: argparse.Namespace, argv: list[str]) -> Callable[[], None]:
    """Give the function that does what the options ask for.

    Importing MNE and scikit-learn takes seconds. That is put off until here, so that
    ``--help`` and a wrong option are answered at once.
    """
    if args.model:
        from .applying import apply_model

        return partial(apply_model, args)

    from .evaluating import evaluate

    return partial(evaluate, args, command=shlex.join(["mne-nmf", *argv]))


def _show_warning(message: Warning | str, *args: Any, **kwargs: Any) -> None:
    """Leave out the file and line of a warning, which mean nothing to the user."""
    print_problem("warning", message)
