"""A checksum of the whole file, in the block that HDF5 leaves to its users.

It is checked before HDF5 reads a byte, because damage to that library's own
structures can make it hang or ask for absurd amounts of memory.
"""

import hashlib
from io import BufferedIOBase
from pathlib import Path

BLOCK = 512  # bytes before the HDF5 data
_MARK = b"mne_nmf sha256 "


def _block(file: BufferedIOBase) -> bytes:
    file.seek(BLOCK)
    digest = hashlib.file_digest(file, "sha256").hexdigest()
    return (_MARK + digest.encode() + b"\n").ljust(BLOCK, b"\0")


def seal(path: Path) -> None:
    """Write the checksum into a finished file."""
    with path.open("r+b") as file:
        block = _block(file)
        file.seek(0)
        file.write(block)


def check_seal(path: Path) -> bool:
    """Tell whether a file has a checksum, and raise an error if that is wrong."""
    with path.open("rb") as file:
        found = file.read(BLOCK)
        if found.startswith(b"\x89HDF"):  # no block at all
            return False
        if found != _block(file):
            raise ValueError("its checksum is wrong or missing")
    return True
