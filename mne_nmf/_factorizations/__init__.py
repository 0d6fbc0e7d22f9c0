"""The transformers that factorize, one method a file."""
