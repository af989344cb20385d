"""A test, or the filtered inbox, as a file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from sqlalchemy import select
from starlette.responses import Response, StreamingResponse

from cardiophase import Analysis
from cardiophase.compression import EXTENSION, read_header
from cardiophase.exports import FORMATS, About, export
from cardiophase.exports.history import history_lines
from cardiophase_clinic.database.results import read_result
from cardiophase_clinic.database.tables import records
from cardiophase_clinic.web import history, stored, worklist
from cardiophase_clinic.web.context import RefusedError, RequestContext, attachment

_EVERY_TEST = 2**31 - 1
_ROWS_AT_ONCE = 500


def download(context: RequestContext) -> Response:
    extension, test = f".{context.request.path_params['format']}", context.test
    if extension not in FORMATS:
        raise RefusedError(404, f"there is no such format; the formats are {', '.join(FORMATS)}")
    with context.database.read() as connection:
        kept = stored.load(connection, test.id)
        own = (
            history.latest_tests(connection, context.user.rights, test.person_id, up_to=test) if test.person_id else []
        )
    context.note("downloaded a test", extension, tests=[test])
    if extension == EXTENSION:  # as it came, not compressed a second time
        about, content = kept.about, kept.record
    else:
        about = replace(kept.about, prdn=read_header(kept.record).prdn, trend=tuple(history.trend_of(own)))
        with stored.reading_result(test.id):
            content = export(extension, kept.recording(), kept.result, about, paper=context.query.get("paper", "a4"))
    return Response(content, media_type=FORMATS[extension].media_type, headers=attachment(about.file_name(extension)))


def inbox_csv(context: RequestContext) -> Response:
    """The tests are chosen at one moment, and then read and logged a few at a time, however many they are."""
    with context.database.snapshot() as connection:
        ids = worklist.page_ids(connection, context.user.rights, worklist.Filters.of(context.query), limit=_EVERY_TEST)
    lines = history_lines(_listed(context, ids))
    pieces = iter(lambda: b"".join(islice(lines, _ROWS_AT_ONCE)), b"")
    return StreamingResponse(pieces, media_type="text/csv", headers=attachment("tests.csv"))


def _listed(context: RequestContext, ids: Sequence[int]) -> Iterator[tuple[About, Analysis]]:
    for start in range(0, len(ids), _ROWS_AT_ONCE):
        some = ids[start : start + _ROWS_AT_ONCE]
        with context.database.snapshot() as connection:
            rows = worklist.in_that_order(connection, some)
            abouts = stored.abouts(connection, rows)
            sent = connection.execute(select(records.c.test_id, records.c.result).where(records.c.test_id.in_(some)))
            results = {row.test_id: read_result(row.result) for row in sent}
        context.note("downloaded a list", tests=rows)
        yield from ((about, results[test.id]) for test, about in zip(rows, abouts, strict=True) if test.id in results)
