"""The kinds of evidence that a decoder reads, each behind the interface in ``base``."""
