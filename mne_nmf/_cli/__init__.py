"""The command line. Start with ``command.py``."""

from .command import main

__all__ = ["main"]
