"""Plain functions on arrays. They expect data that is scaled to a mean near 1."""
