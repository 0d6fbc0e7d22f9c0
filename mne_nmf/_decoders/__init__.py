"""Whole decoders, and their live use."""
