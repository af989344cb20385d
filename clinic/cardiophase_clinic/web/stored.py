"""What is stored for a test, made ready to draw or to export. A device wrote it, so none of it is taken on trust."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, select

from cardiophase import Recording, decompress
from cardiophase.compression import read_header
from cardiophase.errors import InputError
from cardiophase.exports import About, Review, TrendPoint
from cardiophase_clinic.access.personal_data import MAX_SAMPLES
from cardiophase_clinic.database.tables import originals, records, reviews, tests
from cardiophase_clinic.web.rendering import local, words
from cardiophase_clinic.web.visit import RefusedError
from cardiophase_clinic.web.worklist import described


@dataclass(frozen=True)
class Stored:
    test: Row[Any]  # with the names that `described` adds
    result: dict[str, Any]
    software: str
    record: bytes  # the original, once that is here and sound
    is_original: bool
    original_fault: str | None

    @property
    def notes(self) -> list[str]:
        """Such as that the hands were swapped, or that this is not lead I."""
        sent = self.result.get("notes")
        return [str(note.get("text", "")) for note in sent if isinstance(note, dict)] if isinstance(sent, list) else []

    def recording(self) -> Recording:
        return decompress(self.record, max_samples=MAX_SAMPLES)


def load(connection: Connection, test_id: int) -> Stored:
    found = described(connection, tests.c.id == test_id)
    sent = connection.execute(select(records).filter_by(test_id=test_id)).first()
    if not (found and sent):
        raise RefusedError(404, "the test has just been erased")
    answer = connection.execute(select(originals).filter_by(test_id=test_id)).first()
    original, fault = (answer.record, answer.refusal) if answer else (None, None)
    try:
        if original and not read_header(original).lossless:
            original, fault = None, "what came was not lossless"
    except InputError as error:
        original, fault = None, str(error)
    return Stored(
        found[0], {"reasons": []} | sent.result, sent.software, original or sent.record, bool(original), fault
    )


def last_comments(connection: Connection, test_ids: Sequence[int]) -> dict[int, str]:
    written = select(reviews.c.test_id, reviews.c.comment).where(
        reviews.c.test_id.in_(test_ids), reviews.c.comment != ""
    )
    return {row.test_id: row.comment for row in connection.execute(written.order_by(reviews.c.id))}


def about(test: Row[Any], comment: str = "", *, prdn: float | None = None, trend: Sequence[Row[Any]] = ()) -> About:
    """Ids are the clinic's own numbers, as two devices could choose the same id."""
    overruled = test.light if test.light != test.device_light else None
    review = Review(test.reviewed_by, local(test.reviewed_at), overruled, comment) if test.reviewed_at else None
    remarks = ["Taken after exercise."] if test.after_load else []
    if overruled and not review:
        remarks.append(f"A clinician changed the light to {overruled}; the review was then reopened.")
    return About(
        id=str(test.id),
        taken_at=local(test.taken_at),
        person=test.name or "",
        person_id=str(test.person_id or ""),
        source=test.source,
        origin=f"{test.device}, {test.site}",
        device_id=str(test.device_id),
        symptoms=tuple(words(code) for code in test.symptoms or ()),
        remarks=tuple(remarks),
        trend=tuple(TrendPoint(local(each.taken_at), each.light, each.heart_rate_bpm, each.beta_t) for each in trend),
        prdn=prdn,
        review=review,
    )


@contextmanager
def reading_result(test_id: int) -> Iterator[None]:
    """Ingest checks only the keys that the inbox needs."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"the result that the device sent for test {test_id} is malformed") from error
