"""Rebuilds the shipped models from public data. Run it with `make models`."""
