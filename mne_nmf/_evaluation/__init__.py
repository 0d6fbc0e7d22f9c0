"""Comparing decoders, and choosing a rank."""
