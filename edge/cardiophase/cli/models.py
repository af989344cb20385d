"""Starts the models' runtime ahead of the first analysis."""

import os
from contextlib import ExitStack
from functools import cache

from cardiophase.analysis.beats import detect_beats
from cardiophase.generator import generate

_STDERR = 2


@cache
def load_models() -> None:
    """LiteRT announces itself on standard error the first time it runs, and has no switch for that."""
    heart = generate(duration_s=3)
    with ExitStack() as undo:
        kept, void = os.dup(_STDERR), os.open(os.devnull, os.O_WRONLY)
        undo.callback(os.close, void)
        undo.callback(os.close, kept)
        undo.callback(os.dup2, kept, _STDERR)
        os.dup2(void, _STDERR)
        detect_beats(heart.samples_mv, heart.rate_hz)
