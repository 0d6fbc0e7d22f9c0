"""Reading a small table as people, Windows and spreadsheets write it."""

import codecs
import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from .account import UnreadableError, decode, printable

_SEPARATORS = ("\t", ";", ",", "|", " ")
_MISSING = frozenset(["", "n/a", "na", "nan", "#n/a", "null"])


@dataclass(frozen=True)
class Row:
    """The cells of one line, by the name of their column in lower case."""

    path: Path
    line: int
    cells: dict[str, str]

    def text(self, column: str) -> str | None:
        """Give a cell, or None if it is empty or says ``n/a``."""
        cell = self.cells.get(column, "")
        if is_missing(cell):
            return None
        return cell

    def number(self, column: str) -> float | None:
        """Give a cell as a number, or None if it is empty or says ``n/a``."""
        cell = self.text(column)
        if cell is None or cell in ("-", "\N{EN DASH}", "\N{EM DASH}"):
            return None
        value = to_number(cell)
        if value is None:
            raise self.error(
                f"its {column} is {cell!r}. Write a number such as 1.5, or n/a"
            )
        return value

    def error(self, problem: str) -> UnreadableError:
        """Make an error that names the file and the line."""
        return UnreadableError(f"{printable(self.path)}, line {self.line}: {problem}.")


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for no value."""
    return cell.lower() in _MISSING


def to_number(cell: str) -> float | None:
    """Read a finite number with a decimal point or a decimal comma."""
    cell = unicodedata.normalize("NFKC", cell)  # makes wide digits into plain ones
    cell = cell.replace(",", ".").replace("\N{MINUS SIGN}", "-").removeprefix("'")
    try:
        value = float(cell)
    except ValueError:
        return None
    if not np.isfinite(value):
        return None
    return value


def read_text(path: Path) -> str:
    """Read a file in any usual encoding, and end its lines with a line feed."""
    content = path.read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        text = decode(content.removeprefix(codecs.BOM_UTF8))
    # Old programs end a file with the byte 26.
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a\0")
    return unicodedata.normalize("NFC", text)


def column_key(title: str) -> str:
    """Make ``Trial Type`` and ``trial_type`` the same."""
    return re.sub(r"[\s_-]+", "_", title.strip().lstrip("#").strip().lower())


def split_lines(text: str, separator: str) -> list[tuple[int, list[str]]]:
    """Give the number and the cells of each line that is not blank."""
    try:
        return _split_lines(text, separator, csv.QUOTE_MINIMAL)
    except csv.Error:  # a quotation mark is never closed, so it is part of a name
        return _split_lines(text, separator, csv.QUOTE_NONE)


def _split_lines(
    text: str, separator: str, quoting: Literal[0, 3]
) -> list[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text),
        delimiter=separator,
        quoting=quoting,
        skipinitialspace=True,
        strict=True,
    )
    lines = []
    for cells in reader:
        cells = [_tidy(cell) for cell in cells]
        if any(cells):
            lines.append((reader.line_num, cells))
    return lines


def _tidy(cell: str) -> str:
    """Remove what cannot be seen or typed, and quotation marks around the text."""
    cell = re.sub("[\0\u200b\ufeff]", "", cell)
    cell = re.sub(r"\s", " ", cell).strip()  # such as a space that does not break
    return re.sub('^"(.*)"$', r"\1", cell).strip()


def find_table(path: Path, needed: list[str]) -> tuple[list[str], list[Row]] | None:
    """Give the columns and the rows below a header that has the ``needed`` columns."""
    text = read_text(path)
    for separator in _SEPARATORS:
        lines = split_lines(text, separator)
        for index, (_, cells) in enumerate(lines):
            columns = [column_key(cell) for cell in cells]
            if set(needed) <= set(columns) and _is_whole_header(cells, separator):
                return columns, _make_rows(path, columns, lines[index + 1 :])
    return None


def read_table(path: Path, needed: list[str]) -> tuple[list[str], list[Row]]:
    """Do as :func:`find_table`, but raise an error if there is no such header."""
    table = find_table(path, needed)
    if table is None:
        first_line = read_text(path).strip().partition("\n")[0]
        raise UnreadableError(
            f"{printable(path)} needs a header with the columns {', '.join(needed)}, "
            f"separated by tabs, but it starts with {first_line[:80]!r}. Correct that "
            "table."
        )
    return table


def _is_whole_header(cells: list[str], separator: str) -> bool:
    """Tell a header from a title that happens to hold the name of a column."""
    return separator != " " or not any(re.search("[\t;,]", cell) for cell in cells)


def _make_rows(
    path: Path, columns: list[str], lines: list[tuple[int, list[str]]]
) -> list[Row]:
    named = [column for column in columns if column]
    for column in named:
        if named.count(column) > 1:
            raise UnreadableError(
                f"{printable(path)} has two columns named {column!r}. Keep one."
            )

    rows = []
    for number, cells in lines:
        is_header_again = [column_key(cell) for cell in cells] == columns
        is_comment = cells[0].startswith("#") and not any(cells[1:])
        if is_header_again or is_comment:
            continue
        row = Row(path, number, dict(zip(columns, cells)))
        if any(cells[len(columns) :]):
            raise row.error(
                f"it has {len(cells)} cells for {len(columns)} columns. Correct it"
            )
        rows.append(row)
    return rows
