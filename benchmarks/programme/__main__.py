"""A month of a screening programme, with mishaps: `python -m benchmarks.programme`. It fails if anything is amiss."""

import argparse
import signal
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from benchmarks.figures import json_line
from benchmarks.programme.audit import Audit
from benchmarks.programme.month import Month
from benchmarks.programme.rig import Rig
from tests.support import servers

SETTLING_S = 3600


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("workers", 600), ("recorders", 20), ("shifts", 22), ("planted", 8), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args(arguments)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rig = Rig(stack, scratch, stack.enter_context(servers.postgres()).new_database(), options.recorders)
        audit, month = Audit(rig), Month(rig, options.workers, options.planted, options.shifts, options.seed)
        for recorder in rig.recorders:
            stack.enter_context(recorder.process)
        month.wait_for_roster()
        for shift in range(options.shifts):
            month.run(shift)
            audit.look()
            print(f"shift {shift + 1} of {options.shifts}", file=sys.stderr, flush=True)
        for recorder in rig.recorders:
            recorder.cable.plug_in()
        servers.wait_for(audit.is_settled, SETTLING_S)
        faults, cases = audit.faults(month), audit.cases()
        of_well = {it.number: cases[it.number] for it in month.workers if cases[it.number] and not it.ill}
        figures = {"consents": audit.consents(), "cases": cases.total(), "cases a day": cases.total() / options.shifts}
        figures |= {"cases of the well": sum(of_well.values()), "well people with a case": len(of_well)}
    print(json_line(dict(month.counts) | figures | {"faults": faults}))
    return bool(faults)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers and their files are cleared away
    sys.exit(main())
