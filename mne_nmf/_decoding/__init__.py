"""Whole decoders, their comparison, and live use."""
