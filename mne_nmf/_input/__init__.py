"""The input gate: MNE object or array in, checked array and its axes out."""
