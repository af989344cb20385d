"""List the stored tests, oldest first."""

import argparse
from datetime import datetime

from cardiophase.cli import options
from cardiophase.cli.output import light_label, print_caveat, print_json, printable
from cardiophase.settings import Rule, data_dir
from cardiophase.store import Store, StoredTest

_ROW = "{:<16}  {:<6}  {:>4}  {:>4}  {:<6}  {:<36}  {}"
_SOURCES = {"sensor": "{} sensor", "import": "file {}", "demo": "SIMULATED, {}", "replay": "REPLAYED file"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--last", metavar="N", type=options.by_rule(Rule(int, (1, 10**9))), help="only the newest N")
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    store = Store(data_dir(arguments.data_dir))
    tests = store.tests(last=arguments.last)
    if arguments.json:
        for test in tests:
            print_json(test.to_dict())
        return 0
    first = next(tests, None)
    if first is None:
        print(f"No tests are stored in {printable(store.path.parent)}.", flush=True)
        return 0
    print(_ROW.format("Taken", "Light", "Rate", "β_T", "Synced", "Id", "From"), _row(first), sep="\n")
    for test in tests:
        print(_row(test))
    print()
    print_caveat(as_json=False)
    return 0


def _row(test: StoredTest) -> str:
    rate_bpm, beta_t = test.result["heart_rate_bpm"], test.result["beta_t"]
    return _ROW.format(
        datetime.fromisoformat(test.taken_at).astimezone().strftime("%Y-%m-%d %H:%M"),
        light_label(test.result["light"], width=6),
        "-" if rate_bpm is None else f"{rate_bpm:.0f}",
        "-" if beta_t is None else f"{beta_t:.2f}",
        "yes" if test.synced else "no",
        test.id,
        printable(_SOURCES[test.source].format(test.origin)),
    )
