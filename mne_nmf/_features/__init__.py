"""The other transformers, and the steps of the ready-made pipelines."""
