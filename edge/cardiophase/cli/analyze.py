"""Analyse files, and store nothing."""

import argparse

from cardiophase.cli import batch

configure = batch.configure


def run(arguments: argparse.Namespace) -> int:
    return batch.run(arguments, lambda _file, _recording, analysis: analysis.to_dict())
