"""Loads the models, and all else that an analysis needs, ahead of the first one."""

import os
from contextlib import ExitStack
from functools import cache

from cardiophase.analysis.pipeline import analyze
from cardiophase.generator import generate

_STDERR = 2


@cache
def load_models() -> None:
    """LiteRT announces itself on standard error the first time it runs, and has no switch for that."""
    heart = generate(duration_s=12)
    with ExitStack() as undo:
        kept, void = os.dup(_STDERR), os.open(os.devnull, os.O_WRONLY)
        undo.callback(os.close, void)
        undo.callback(os.close, kept)
        undo.callback(os.dup2, kept, _STDERR)
        os.dup2(void, _STDERR)
        analyze(heart.samples_mv, heart.rate_hz)
