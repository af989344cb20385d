"""Scores for accuracy and speed. Run them with `python -m benchmarks`."""
