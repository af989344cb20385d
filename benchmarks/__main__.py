"""Scores Cardiophase or a peer, and prints one line of JSON for each suite. See docs/develop.md."""

import argparse
import sys
from collections.abc import Sequence

from benchmarks.figures import json_line
from benchmarks.run import Run
from benchmarks.suites import HELD_OUT_SUITES, SPLIT_SUITES, SUITES
from benchmarks.systems import SYSTEMS


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(arguments)
    system, status = SYSTEMS[options.system], 0
    for suite in options.suites:
        # An option is named in the line only where it changed the suite.
        held_out, finger_sensor = (
            options.held_out and suite in HELD_OUT_SUITES,
            options.finger_sensor and suite in ("light", "second_lead"),
        )
        split = options.split if suite in SPLIT_SUITES else Run.split
        run = Run(system, options.every, options.seed, options.jobs, held_out, finger_sensor, split=split)
        optional = ("held_out", "finger_sensor", "split")
        changed = {name: getattr(run, name) for name in optional if getattr(run, name) != getattr(Run, name)}
        try:
            figures = SUITES[suite](run)
        except (FileNotFoundError, ModuleNotFoundError) as error:
            print(f"benchmarks: {suite}: {error}", file=sys.stderr)
            status = 1
        else:
            print(json_line({"card": suite, "system": options.system} | changed | figures), flush=True)
    return status


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("suites", nargs="+", choices=SUITES, metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--system", choices=SYSTEMS, default="cardiophase")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="score only every Nth record")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for made signals, sensors and resampling")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="processes to share the records among")
    parser.add_argument(
        "--held-out", action="store_true", help=f"for {', '.join(HELD_OUT_SUITES)}: networks that never saw the records"
    )
    parser.add_argument("--split", choices=("train", "test"), default=Run.split, help=f"for {', '.join(SPLIT_SUITES)}")
    parser.add_argument(
        "--finger-sensor", action="store_true", help="for light and second_lead: degrade records as finger sensors do"
    )
    options = parser.parse_args(arguments)
    if min(options.every, options.jobs) < 1 or options.seed < 0:
        parser.error("--every and --jobs must be at least 1, and --seed at least 0")
    able = SYSTEMS[options.system].suites
    if able and not set(options.suites) <= set(able):
        parser.error(f"{options.system} can be scored only on {', '.join(able)}")
    return options


if __name__ == "__main__":
    sys.exit(main())
