"""Sets an analysed test beside the person's earlier ones, and stores it. It waits for the disk, so use a thread."""

from dataclasses import dataclass

from cardiophase.analysis.result import Analysis
from cardiophase.errors import CardiophaseError
from cardiophase.live import Outcome
from cardiophase.recording import Recording
from cardiophase.screening import Past
from cardiophase.store import Load, Person, Source, Store


@dataclass(frozen=True)
class Keeper:
    store: Store
    source: Source
    share: bool = False  # consent for every test, whoever takes it

    def keep(
        self, recording: Recording, analysis: Analysis, *, origin: str, person: Person | None, load: Load | None
    ) -> tuple[Outcome, CardiophaseError | None]:
        """The outcome, and why it could not be stored, if so."""
        past, test_id, failure = None, None, None
        if person and not load:
            past = Past(self.store, person.id, recording, source=self.source, origin=origin)
            analysis = past.compared(analysis)
        try:
            whose = person.id if person else None
            test_id = self.store.add(
                recording, analysis, source=self.source, origin=origin, share=self.share, person=whose, load=load
            )
        except CardiophaseError as error:
            failure = error
        shown = past if analysis.light != "retry" else None
        outcome = Outcome(
            test_id,
            analysis,
            recording.calibrated,
            name=person.name if person else None,
            trend=shown.trend(analysis) if shown else None,
            last_recovery=shown.last_recovery() if shown else None,
            after_load=load is not None,
        )
        return outcome, failure
