"""The saved file: HDF5 through h5io, with a format version and a checksum."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5io
import h5py

from .._state import FORMAT_VERSION
from .._typing import Array, File
from .codec import pack, unpack
from .seal import BLOCK, check_seal, seal

_TITLE = "mne_nmf"
# h5io can also import and build arbitrary classes; our files hold only these.
_NODE_TYPES = {"dict", "list", "int", "unicode", "ndarray"}


@contextmanager
def replacing(path: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a draft beside ``path``, which takes its place only once it is whole."""
    path = path.resolve()  # a link stays a link, and the file behind it is written
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".mne_nmf") as folder:
        draft = Path(folder, path.name)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        if not overwrite:
            _publish_if_free(draft, path)
            return
        if path.exists():
            shutil.copymode(path, draft)  # a private file stays private
        os.replace(draft, path)


def _publish_if_free(draft: Path, path: Path) -> None:
    """Give the draft its name, unless another program has taken that meanwhile."""
    try:
        os.link(draft, path)  # unlike renaming, this fails if the name is taken
    except OSError:
        if path.exists():
            raise FileExistsError(
                f"{path} exists. Pass overwrite=True to replace it."
            ) from None
        os.replace(draft, path)  # this file system has no links, as on a USB stick


def save(self: Any, fname: File, overwrite: bool = False) -> None:
    """Write the estimator to an HDF5 file, for :func:`~mne_nmf.read_estimator`.

    Parameters
    ----------
    fname : path-like
        The file, by convention ending in ``.h5``. A failed write leaves an existing
        file as it was.
    overwrite : bool
        Whether an existing file may be replaced.
    """
    path = Path(fname).expanduser().resolve()
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: its folder does not exist.")
    arrays: list[Array] = []
    tree = json.dumps(pack(self, arrays))
    content = {"format_version": FORMAT_VERSION, "tree": tree, "arrays": arrays}
    with replacing(path, overwrite) as draft:
        with h5py.File(draft, "w", userblock_size=BLOCK) as file:
            h5io.write_hdf5(file, content, title=_TITLE)
        seal(draft)


def _read_content(path: Path) -> dict[str, Any]:
    def refuse_code(name: str, node: Any) -> None:
        if node.attrs["TITLE"] not in _NODE_TYPES:
            raise ValueError(f"unexpected entry {name!r}")

    sealed = check_seal(path)
    with h5py.File(path, "r") as file:
        version = int(file[_TITLE]["key_format_version"][0])
        if version > FORMAT_VERSION:
            return {"format_version": version}
        if version > 1 and not sealed:
            raise ValueError("it has no checksum")
        file.visititems(refuse_code)
    return h5io.read_hdf5(path, title=_TITLE)


def read_estimator(fname: File) -> Any:
    """Read what an estimator's ``save`` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    estimator : estimator
        With the parameters and the fit that were saved.

    Examples
    --------
    >>> from mne_nmf import NMFDecoder, read_estimator
    >>> from mne_nmf.datasets import simulate_motor_imagery
    >>> epochs = simulate_motor_imagery(20, random_state=0)
    >>> decoder = NMFDecoder(random_state=0).fit(epochs)
    >>> decoder.save("decoder.h5", overwrite=True)
    >>> restored = read_estimator("decoder.h5")
    >>> bool((restored.predict(epochs) == decoder.predict(epochs)).all())
    True
    """
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    try:
        content = _read_content(path)
        if content["format_version"] <= FORMAT_VERSION:
            return unpack(json.loads(content["tree"]), content["arrays"])
    except PermissionError:
        raise
    except Exception as error:
        raise ValueError(
            f"{path} is damaged, or was not written by the save method of an mne_nmf "
            f"estimator ({type(error).__name__}: {error}). Restore it or save it again."
        ) from error
    raise ValueError(
        f"{path} comes from a newer mne_nmf: it has format version "
        f"{content['format_version']}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade mne_nmf."
    )
