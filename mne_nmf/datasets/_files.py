"""Finding and reading the files of a data set, with errors that say what to do."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy.io import loadmat

from .._typing import Array

ANY_LENGTH = -1  # In a required shape, this stands for an axis of any length.

# UTF-32 comes first, because one of its marks starts with a mark of UTF-16.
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
        for nested in (root / "MNE-nmf-data" / name, root / name):
            if nested.is_dir():
                return cls(nested, source)
        return cls(root, source)

    def _advice(self) -> str:
        return f"Download it from {self.source} and put it in {self.path}."

    def require(self, name: str) -> Path:
        """Return the path of a file that must exist."""
        path = self.locate(name)
        if path is None:
            raise FileNotFoundError(f"The file {name} is missing. {self._advice()}")
        return path

    def locate(self, name: str) -> Path | None:
        """Find a file, in capitals or not."""
        candidates = [self.path / name]
        if self.path.is_dir():
            candidates.extend(sorted(self.path.iterdir()))
        for candidate in candidates:
            if candidate.name.lower() == name.lower() and candidate.is_file():
                return candidate
        return None

    def damaged(self, name: str, reason: object) -> ValueError:
        """Make the error for a file that is not what it should be."""
        return ValueError(
            f"The file {name} is cut off or not the expected one: {reason}. "
            + self._advice()
        )

    def check(self, name: str, what: str, values: Any, shape: tuple[int, ...]) -> Array:
        """Require finite numbers of a shape. ``what`` names them in the error."""
        array = np.asarray(values)
        if len(shape) == 1:
            # MATLAB and text files hold a list as one row or one column.
            array = np.atleast_1d(array.squeeze())
        if array.size == 0 or not _has_shape(array, shape):
            lengths = ["n" if size == ANY_LENGTH else str(size) for size in shape]
            wanted = " x ".join(lengths)
            reason = f"{what} has the shape {array.shape}, not {wanted}"
            raise self.damaged(name, reason)
        # These are NumPy's kinds for signed and unsigned integers, and for floats.
        is_numeric = array.dtype.kind in ("i", "u", "f")
        if not is_numeric or not np.isfinite(array).all():
            raise self.damaged(name, f"{what} is not all finite numbers")
        return array.astype(float)

    def labels(self, name: str, values: Any, n: int, event_id: dict[str, int]) -> Array:
        """Require ``n`` labels from the data set's codes."""
        labels = self.check(name, "the list of labels", values, (n,))
        codes = sorted(event_id.values())
        unknown = np.setdiff1d(labels, codes)
        if len(unknown) > 0:
            reason = f"it has the label {unknown[0]:g}, not one of {codes}"
            raise self.damaged(name, reason)
        return labels.astype(int)

    def read_mat(self, name: str, *variables: str) -> list[Any]:
        """Read variables from a MATLAB file."""
        path = self.require(name)
        try:
            content = loadmat(path)
        except PermissionError:
            # The file may be sound, and downloading it again would not help.
            raise
        except Exception as error:
            # SciPy raises many kinds of error for a broken file.
            raise self.damaged(name, error) from error
        for variable in variables:
            if variable not in content:
                raise self.damaged(name, f"it has no variable {variable!r}")
        return [content[variable] for variable in variables]

    def read_text(self, name: str) -> Array:
        """Read rows of numbers between white space, in any Unicode encoding."""
        content = self.require(name).read_bytes()
        text = content.decode(_guess_encoding(content), errors="replace")
        # Old DOS programs end a file with this character.
        text = text.rstrip("\x1a")
        rows: list[Array] = []
        for number, line in enumerate(text.splitlines(), start=1):
            # Joining files or copying from a web page can leave invisible characters:
            # byte order marks and spaces of zero width.
            visible = line.replace("\ufeff", "").replace("\u200b", "")
            cells = visible.split()
            if not cells:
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


def _has_shape(array: Array, shape: tuple[int, ...]) -> bool:
    """Tell whether an array has a shape, which may hold ``ANY_LENGTH``."""
    if array.ndim != len(shape):
        return False
    return all(wanted in (ANY_LENGTH, got) for wanted, got in zip(shape, array.shape))


def _guess_encoding(content: bytes) -> str:
    """Tell the encoding of a text file of numbers from its first bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows: one of the two bytes of a digit is zero.
    if content[:1] == b"\0":
        return "utf-16-be"
    if content[1:2] == b"\0":
        return "utf-16-le"
    return "utf-8-sig"
