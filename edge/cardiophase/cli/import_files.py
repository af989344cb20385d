"""Analyse files, and store them as tests."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cardiophase.cli import batch
from cardiophase.settings import data_dir
from cardiophase.store import Store

if TYPE_CHECKING:
    from cardiophase.analysis.result import Analysis
    from cardiophase.recording import Recording


def configure(parser: argparse.ArgumentParser) -> None:
    batch.configure(parser)
    parser.add_argument("--share", action="store_true", help="agree that these tests may be sent to a clinic")


def run(arguments: argparse.Namespace) -> int:
    store = Store(data_dir(arguments.data_dir))

    def keep(file: str, recording: Recording, analysis: Analysis) -> dict[str, Any]:
        test_id = store.add(recording, analysis, source="import", origin=Path(file).name, share=arguments.share)
        return store.test(test_id).to_dict()

    return batch.run(arguments, keep)
