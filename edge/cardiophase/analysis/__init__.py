"""Samples in, a result out: pure and deterministic, with no I/O, clock or plotting."""
