"""Running the command, and turning its errors into one line and an exit status."""

import argparse
import shlex
import sys
import warnings
from collections.abc import Callable

from .console import Log, print_problem
from .options import parse_options
from .outputs import check_outputs

_INTERRUPTED = 130  # the status that shells give a command that Ctrl+C has stopped


def main(argv: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    if argv is None:
        argv = sys.argv[1:]
    argv = [str(word) for word in argv]
    args = parse_options(argv)
    log = Log(command=shlex.join(["mne-nmf", *argv]))
    try:
        check_outputs(args)
        # The import stays outside the block below. Leaving that block would undo the
        # warning filters that libraries set when they are imported.
        task = _import_task(args)
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = log.show_warning
            task(args, log)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        print_problem("error", log.explain(error) or type(error).__name__)
        return 1
    return 0


def _import_task(args: argparse.Namespace) -> Callable[[argparse.Namespace, Log], None]:
    """Give the function that does what the options ask for.

    Importing MNE and scikit-learn takes seconds. That is put off until here, so that
    ``--help`` and a wrong option are answered at once.
    """
    if args.model:
        from .applying import apply_model

        return apply_model
    if args.is_study:
        from .study import evaluate_study

        return evaluate_study

    from .evaluating import evaluate

    return evaluate
