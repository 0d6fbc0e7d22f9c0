"""Finding and reading the files of a data set, with errors that say what to do."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy.io import loadmat

from .._typing import Array

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Folder:
    """Where a data set should be, and where it comes from."""

    path: Path
    source: str

    @classmethod
    def find(cls, path: Any, name: str, source: str) -> "Folder":
        """Take ``path`` as the set's own folder, or as a root such as ``MNE_DATA``."""
        if path is None:
            root = Path(mne.get_config("MNE_DATA", "~/mne_data")).expanduser()
            return cls(root / "MNE-nmf-data" / name, source)
        root = Path(path).expanduser()
        nested = (root / "MNE-nmf-data" / name, root / name)
        return cls(next((p for p in nested if p.is_dir()), root), source)

    def _advice(self) -> str:
        return f"Download it from {self.source} and put it in {self.path}."

    def require(self, name: str) -> Path:
        """Return the path of a file that must exist."""
        if (path := self.locate(name)) is None:
            raise FileNotFoundError(f"The file {name} is missing. {self._advice()}")
        return path

    def locate(self, name: str) -> Path | None:
        """Find a file, in capitals or not."""
        others = sorted(self.path.iterdir()) if self.path.is_dir() else []
        twins = (
            p for p in (self.path / name, *others) if p.name.lower() == name.lower()
        )
        return next((path for path in twins if path.is_file()), None)

    def damaged(self, name: str, reason: object) -> ValueError:
        """Make the error for a file that is not what it should be."""
        return ValueError(
            f"The file {name} is cut off or not the expected one: {reason}. "
            + self._advice()
        )

    def check(self, name: str, what: str, values: Any, shape: tuple[int, ...]) -> Array:
        """Require finite numbers of a shape, in which -1 is any length."""
        array = np.asarray(values)
        if len(shape) == 1:
            array = np.atleast_1d(array.squeeze())
        fits = array.ndim == len(shape) and all(
            want in (-1, got) for want, got in zip(shape, array.shape)
        )
        if not fits or not array.size:
            wanted = " x ".join("n" if size < 0 else str(size) for size in shape)
            raise self.damaged(
                name, f"{what} has the shape {array.shape}, not {wanted}"
            )
        if array.dtype.kind not in "iuf" or not np.isfinite(array).all():
            raise self.damaged(name, f"{what} is not all finite numbers")
        return array.astype(float)

    def labels(self, name: str, values: Any, n: int, event_id: dict[str, int]) -> Array:
        """Require ``n`` labels from the data set's codes."""
        labels = self.check(name, "the list of labels", values, (n,))
        codes = sorted(event_id.values())
        if len(strange := np.setdiff1d(labels, codes)):
            raise self.damaged(
                name, f"it has the label {strange[0]:g}, not one of {codes}"
            )
        return labels.astype(int)

    def read_mat(self, name: str, *variables: str) -> list[Any]:
        """Read variables from a MATLAB file."""
        path = self.require(name)
        try:
            content = loadmat(path)
        except PermissionError:
            raise
        except Exception as error:  # SciPy raises a dozen kinds for a broken file
            raise self.damaged(name, error) from error
        if missing := [variable for variable in variables if variable not in content]:
            raise self.damaged(name, f"it has no variable {missing[0]!r}")
        return [content[variable] for variable in variables]

    def read_text(self, name: str) -> Array:
        """Read rows of numbers between white space, in any Unicode encoding."""
        raw = self.require(name).read_bytes()
        marked = (code for mark, code in _BYTE_ORDER_MARKS if raw.startswith(mark))
        unmarked = "utf-8-sig"
        if b"\0" in raw[:2]:  # digits in UTF-16 have one zero byte
            unmarked = "utf-16-be" if raw[0] == 0 else "utf-16-le"
        text = raw.decode(next(marked, unmarked), errors="replace")
        rows: list[Array] = []
        for number, line in enumerate(text.rstrip("\x1a").splitlines(), start=1):
            if not (cells := re.sub("[\ufeff\u200b]", "", line).split()):
                continue
            try:
                rows.append(np.array(cells, dtype=float))
            except ValueError:
                reason = f"line {number} is not plain numbers ({line.strip()[:30]!r})"
                raise self.damaged(name, reason) from None
            if len(cells) != len(rows[0]):
                reason = f"line {number} has {len(cells)} values, not {len(rows[0])}"
                raise self.damaged(name, reason)
        return np.array(rows)
