"""Reads a form, and the one file that it may bring."""

from collections.abc import AsyncGenerator

from starlette.datastructures import QueryParams, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request

from cardiophase_clinic.web.context import RefusedError

_MAX_FIELDS = 20  # beside a file


async def read_form(request: Request, max_bytes: int) -> tuple[QueryParams, bytes]:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > max_bytes:
                raise RefusedError(413, f"the form is larger than the limit of {max_bytes:,} bytes")
    except ClientDisconnect:
        raise RefusedError(400, "the form was cut short") from None
    if request.headers.get("content-type", "").startswith("multipart/form-data"):
        return await _with_file(request, bytes(body))
    return QueryParams(body.decode(errors="replace")), b""


async def _with_file(request: Request, body: bytes) -> tuple[QueryParams, bytes]:
    async def whole() -> AsyncGenerator[bytes]:
        yield body

    parser = MultiPartParser(request.headers, whole(), max_files=1, max_fields=_MAX_FIELDS)
    parser.spool_max_size = len(body)  # it holds names, so it stays off the disk
    try:
        parts = (await parser.parse()).multi_items()
    except (MultiPartException, ValueError):
        raise RefusedError(400, "the form is damaged") from None
    files = [await part.read() for _, part in parts if isinstance(part, UploadFile)]
    return QueryParams([(name, part) for name, part in parts if isinstance(part, str)]), b"".join(files)
