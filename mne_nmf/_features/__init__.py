"""Thin scikit-learn transformers over the solvers, one method a file."""
