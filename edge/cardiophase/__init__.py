"""Cardiophase: a heart-screening recorder. Its light is a screening aid, never a diagnosis."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from cardiophase._moved import MovedModules
from cardiophase.core.errors import CardiophaseError, InputError

if TYPE_CHECKING:
    from cardiophase.analysis.detection.beats import detect_beats
    from cardiophase.analysis.pipeline import analyze
    from cardiophase.analysis.result import Analysis
    from cardiophase.compression import compress, decompress
    from cardiophase.core.recording import Recording
    from cardiophase.files import read, read_all
    from cardiophase.files.long import read_stream

__all__ = [
    "Analysis",
    "CardiophaseError",
    "InputError",
    "Recording",
    "analyze",
    "compress",
    "decompress",
    "detect_beats",
    "read",
    "read_all",
    "read_stream",
]

sys.meta_path.insert(0, MovedModules())

# Loaded on first use, so that `cardiophase --help` does not wait for NumPy and the models.
_MODULES = {
    "Analysis": "analysis.result",
    "Recording": "core.recording",
    "analyze": "analysis.pipeline",
    "compress": "compression",
    "decompress": "compression",
    "detect_beats": "analysis.detection.beats",
    "read": "files",
    "read_all": "files",
    "read_stream": "files.long",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
