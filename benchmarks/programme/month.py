"""A month of shifts: what the workers and the clinic do, while links are cut and processes killed."""

import random
from collections import Counter
from dataclasses import dataclass, field

from sqlalchemy import select

from benchmarks.programme import hearts
from benchmarks.programme.hearts import Heart
from benchmarks.programme.rig import Recorder, Rig
from cardiophase_clinic.database import cases, casework, mail, programme, tables
from tests.support import servers
from tests.support.site import import_roster

CLINICIAN = "clinician"
USUAL_KIOSK = 0.8  # the share of a worker's tests that are taken there
MAX_TESTS_A_VISIT = 3
OUTAGE_SHIFTS = 2
NIGHT_S = 1200  # at most; the next shift begins once the tests have arrived
CHANGED_A_SHIFT = 0.02  # the share of workers who get a new name and badge, a note, or change their consent


@dataclass
class Worker:
    number: int
    heart: Heart
    kiosk: Recorder
    ill: tuple[int, Heart] | None = None  # from that shift on
    edition: int = 0  # of their name and badge
    wish: bool | None = None  # the consent that they last changed to; at first they agree wherever they are asked
    has_left: bool = False
    tests: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"Worker {self.number} edition {self.edition:03}"

    @property
    def badge(self) -> str:
        return f"B{self.number}-{self.edition}"


class Month:
    def __init__(self, rig: Rig, workers: int, planted: int, shifts: int, seed: int) -> None:
        self.rig, self.shifts, self._chance = rig, shifts, random.Random(seed)
        self.policy, self.counts = 0, Counter[str]()
        self._well, self.workers = hearts.well(), list[Worker]()
        for _ in range(workers):
            self._hire()
        for worker, heart in zip(self.workers, hearts.ill(planted), strict=False):
            worker.ill = self._chance.randrange(shifts), heart
        self._others = self.workers[planted:]  # the planted stay, and keep agreeing
        self._few = max(1, round(CHANGED_A_SHIFT * workers))
        self._import()

    def run(self, shift: int) -> None:
        self._move_outage(shift)
        present = self._chance.sample(self._staff(), len(self._staff()))
        events = [*self.rig.mishaps(self._chance), self._rename, self._rename, self._set_policy, self._set_policy]
        events += [self._change_staff, self._write_notes, self._change_consents]
        self._chance.shuffle(events)
        for turn, event in enumerate(events):
            event()
            for worker in present[turn :: len(events)]:
                self._visit(worker, shift)
        in_reach = [recorder for recorder in self.rig.recorders if not recorder.cable.is_unplugged]
        servers.wait_for(lambda: not any(recorder.outbox.counts()[0] for recorder in in_reach), NIGHT_S)
        self.work_cases()

    def work_cases(self) -> None:
        """The planted stay in hand. Every other case is called a false alarm, so its person can have another."""
        planted = [str(worker.number) for worker in self.workers if worker.ill]
        with self.rig.database.read() as connection:
            query = select(tables.cases.c.id, tables.people.c.number).join(tables.people).where(cases.IS_OPEN)
            found = connection.execute(query).all()
        for case_id, number in found:
            with self.rig.database.write() as connection:
                casework.log_call(connection, casework.held(connection, case_id), CLINICIAN, "reached")
                if number not in planted:
                    casework.close(connection, casework.held(connection, case_id), CLINICIAN, "false_alarm")

    def _staff(self) -> list[Worker]:
        return [worker for worker in self.workers if not worker.has_left]

    def _some(self) -> list[Worker]:
        return self._chance.sample([worker for worker in self._others if not worker.has_left], self._few)

    def _hire(self) -> None:
        number = len(self.workers) + 1
        kiosk = self.rig.recorders[number % len(self.rig.recorders)]
        self.workers.append(Worker(number, self._well[number % len(self._well)], kiosk))

    def _import(self) -> None:
        rows = "".join(f"{it.number},{it.name},{it.badge}\n" for it in self._staff())
        import_roster(self.rig.database, self.rig.site_id, f"number,name,badge\n{rows}", is_complete=True)

    def _move_outage(self, shift: int) -> None:
        """From the second shift on, one recorder is always out of reach."""
        if shift % OUTAGE_SHIFTS == 1:
            for recorder in self.rig.recorders:
                recorder.cable.plug_in()
            self._chance.choice(self.rig.recorders).cable.unplug()

    def _rename(self) -> None:
        for worker in (self.workers[0], *self._some()):  # the first each time, so that their changes could cross
            worker.edition += 1
            self.counts["roster changes"] += 1
        self._import()

    def _change_staff(self) -> None:
        self._some()[0].has_left = True
        self._hire()
        self.counts["roster changes"] += 2
        self._import()

    def _set_policy(self) -> None:
        with self.rig.database.write() as connection:
            text = f"[test]\nduration_s = {30 + self.policy % 30}"
            self.policy = programme.set_policy(connection, self.rig.site_id, text.encode())
        self.counts["policies"] += 1

    def _write_notes(self) -> None:
        for worker in self._some():
            with self.rig.database.write() as connection:
                latest = (
                    select(tables.tests.c.id).where(tables.tests.c.uid.in_(worker.tests)).order_by(tables.tests.c.id)
                )
                if test_ids := connection.scalars(latest).all():
                    worker.notes.append(f"Note {self.counts['notes']}")
                    mail.write_note(connection, test_ids[-1], CLINICIAN, worker.notes[-1])
                    self.counts["notes"] += 1

    def _change_consents(self) -> None:
        """Once, at any recorder that shows their last choice. Half of those who have withdrawn agree again."""
        withdrawn = [worker for worker in self._staff() if worker.wish is False]
        for worker in {it.number: it for it in (*self._some(), *withdrawn[::2])}.values():
            kiosk = self._chance.choice(self.rig.recorders)
            with self.rig.database.read() as connection:
                known = connection.execute(select(tables.people).filter_by(number=str(worker.number))).one()
            shown = kiosk.store._select(f"SELECT share, consent_id FROM people WHERE listed_number = {worker.number}")
            if [tuple(row) for row in shown] == [(known.agreed, known.consent_id)] and known.agreed == (
                worker.wish is not False
            ):
                worker.wish = not known.agreed
                kiosk.consent(worker.number, worker.wish)

    def _visit(self, worker: Worker, shift: int) -> None:
        """They test again while the recorder asks them to. A recorder that has not heard of them turns them away."""
        kiosk = worker.kiosk if self._chance.random() < USUAL_KIOSK else self._chance.choice(self.rig.recorders)
        if worker.has_left or not (person := kiosk.roster.by_badge(worker.badge) or kiosk.person(worker.number)):
            self.counts["turned away"] += not worker.has_left
            return
        if worker.wish is None and not person.share:
            kiosk.consent(worker.number)
        heart = worker.ill[1] if worker.ill and shift >= worker.ill[0] else worker.heart
        for _ in range(MAX_TESTS_A_VISIT):
            analysis, template = heart.test(worker.number // len(self._well) + len(worker.tests))
            test = kiosk.takes(worker.number, analysis, days_ago=self.shifts - shift, template=template)
            worker.tests.append(test.id)
            self.counts[f"{test.analysis.light} tests"] += 1
            followup = test.analysis.followup
            if test.analysis.light != "retry" and not (followup and followup.step == "confirm"):
                break

    def wait_for_roster(self) -> None:
        last = self.workers[-1].number
        for recorder in self.rig.recorders:
            servers.wait_for(lambda recorder=recorder: recorder.person(last))
