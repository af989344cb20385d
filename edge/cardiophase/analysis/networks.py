"""Runs the small TFLite models that ship in the package."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from cardiophase.analysis.arrays import Floats
from cardiophase.analysis.quiet import withholding

_greeted, _greeting = threading.Event(), threading.Lock()


class Network:
    """One model. Inputs and outputs go by name and carry no batch axis; any length along time is taken."""

    def __init__(self, content: bytes) -> None:
        from ai_edge_litert.interpreter import Interpreter  # a tenth of a second that only an analysis should pay

        self._runner = Interpreter(model_content=content, num_threads=1).get_signature_runner()
        self._lock = threading.Lock()  # an interpreter holds one set of buffers

    def __call__(self, **inputs: NDArray[np.floating]) -> dict[str, Floats]:
        batch = {name: values[None].astype(np.float32) for name, values in inputs.items()}
        with self._lock, nullcontext() if _greeted.is_set() else _first_run():
            outputs = self._runner(**batch)
        return {name: values[0].astype(np.float64) for name, values in outputs.items()}


@contextmanager
def _first_run() -> Iterator[None]:
    """LiteRT announces itself the first time it runs, and has no switch for that."""
    with _greeting, withholding(b"INFO: Created TensorFlow Lite"):
        yield
    _greeted.set()


@cache
def network(name: str) -> Network:
    return Network(shipped_model(name))


def shipped_model(name: str) -> bytes:
    return files("cardiophase").joinpath("models", f"{name}.tflite").read_bytes()
