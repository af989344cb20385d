"""How a long roster reaches a recorder, and what it does to signing in: `python -m benchmarks.programme.roster`."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from benchmarks.figures import json_line
from benchmarks.programme.rig import Rig
from cardiophase.store import Roster, Store
from tests.support import servers
from tests.support.site import import_roster

REPEATS = 31
PIN = "123456"


def median_ms(work: Callable[[], object]) -> float:
    took_s = []
    for _ in range(REPEATS):
        began_s = time.perf_counter()
        assert work()
        took_s.append(time.perf_counter() - began_s)
    return 1000 * statistics.median(took_s)


def signing_in(roster: Roster, number: int, pin: str) -> dict[str, float]:
    return {
        "badge_ms": median_ms(lambda: roster.by_badge(f"BADGE{number}")),
        "pin_ms": median_ms(lambda: roster.by_pin(str(number), pin)),
    }


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=10_000)
    count = parser.parse_args(arguments).people
    rows = "".join(f"{n},Simulated person {n},BADGE{n},1980-03-31,F,0{n}00000\n" for n in range(1, count + 1))
    text = f"number,name,badge,birth date,sex,telephone\n{rows}"
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rig = Rig(stack, scratch, stack.enter_context(servers.postgres(fsync=True)).new_database(), 1)
        [recorder] = rig.recorders

        def arrival(text: str, name: str) -> dict[str, float]:
            """From the start of the import to the last person on the recorder's disk."""
            began_s, before = time.perf_counter(), recorder.cable.bytes_to_device
            import_roster(rig.database, rig.site_id, text)
            servers.wait_for(lambda: (it := recorder.person(count)) and it.name == name and is_whole(), 600)
            return {"seconds": time.perf_counter() - began_s, "bytes": recorder.cable.bytes_to_device - before}

        def is_whole() -> bool:
            return len(recorder.held("people")) == count

        stack.enter_context(recorder.process).wait_until(lambda: recorder.cable.bytes_to_device)
        figures = {"whole": arrival(text, f"Simulated person {count}")}
        time.sleep(1)  # the last page is acknowledged
        figures["one_change"] = arrival(text.replace(f"Simulated person {count},", "Renamed person,"), "Renamed person")
        recorder.roster.change(recorder.person(count).id, pin=PIN)
        alone = Roster(Store(scratch / "alone"))
        alone.add("Alone", number="1", pin=PIN, badge="BADGE1")
        figures |= {"among_all": signing_in(recorder.roster, count, PIN), "alone": signing_in(alone, 1, PIN)}
    print(json_line({"people": count} | figures))


if __name__ == "__main__":
    main()
