"""Printing results, warnings and errors. Only the standard library is used here."""

import sys
from dataclasses import dataclass, field
from typing import Any, TextIO

from .advice import in_terms_of_flags


def _write(text: str, stream: TextIO) -> None:
    """Print, also on a terminal that lacks some of the characters."""
    encoding = stream.encoding or "utf-8"
    text = text.encode(encoding, errors="backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)


def say(*lines: object) -> None:
    """Print lines of the result."""
    for line in lines:
        _write(str(line), sys.stdout)


def print_problem(kind: str, message: object) -> None:
    """Print an error or a warning as one line."""
    one_line = " ".join(str(message).split())
    _write(f"mne_nmf: {kind}: {one_line}", sys.stderr)


@dataclass
class Log:
    """What a report needs to know of the run: its command and its warnings."""

    command: str
    warnings: list[str] = field(default_factory=list)
    file_names: list[str] = field(default_factory=list)  # of the items being decoded

    def explain(self, message: object) -> str:
        """Put a message of the library into the terms of the command line."""
        return in_terms_of_flags(str(message), self.file_names)

    def show_warning(self, message: Warning | str, *args: Any, **kwargs: Any) -> None:
        """Print each warning once, without the line of code that gave it."""
        text = self.explain(message)
        if text not in self.warnings:
            self.warnings.append(text)
            print_problem("warning", text)
