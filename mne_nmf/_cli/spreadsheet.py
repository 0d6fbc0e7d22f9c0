"""Writing a table that a spreadsheet opens as it is meant."""

import csv
import re
from pathlib import Path

from .._saving.files import replacing

_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    "|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)
_MAY_BE_MISREAD = re.compile(
    r"[\t\r\n]"
    r"|\s*[-=+@\d.]"  # a formula, a number, a time or a date
    r"|\s*[$€£(,]\s*\d"  # money, or a negative or a decimal number
    rf"|\s*({_MONTH})[-./, ]*\d[-./, \d]*$"  # a date such as MAR1 or Sep-2
    r"|\s*(true|false|#n/a)\s*$",
    re.IGNORECASE,
)


def as_text(name: str) -> str:
    """Keep a spreadsheet from reading a name as a formula, a date or a number."""
    is_plain_integer = re.fullmatch(r"0|[1-9]\d{0,9}", name)
    if _MAY_BE_MISREAD.match(name) and not is_plain_integer:
        return f"'{name}"  # spreadsheets take what follows an apostrophe as text
    return name


def write_table(path: Path, rows: list[list[str]], overwrite: bool) -> None:
    """Write the rows, the header first, with tabs between their cells."""
    with replacing(path, overwrite) as draft:
        with draft.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)
