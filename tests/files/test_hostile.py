"""Other files are refused by name, bombs by their size, and damage as damage."""

import gzip
import io
import random
import re
import tracemalloc
import zipfile
import zlib

import pytest

from cardiophase import InputError, Recording
from cardiophase.files import limits, read_upload
from tests.files import imitations as made
from tests.files.imitations import zipped
from tests.files.test_containers import MIXED
from tests.files.texts import TIMES_S, rows

FOREIGN = {
    "Philips Sierra XML": '<?xml version="1.0"?><restingecgdata xmlns="x"></restingecgdata>'.encode("utf-16"),
    "ISHNE": b"ISHNE1.0" + bytes(600),
    "Movesense SBEM": b"SBEM0112" + bytes(600),
    "Wellue": bytes(600) + b"\x5a\xa5",
    "SCP-ECG": bytes(16) + b"SCPECG" + bytes(600),
    "HEIC": b"\0\0\0\x18ftypheic" + bytes(600),
    "WebP": b"RIFF\1\2\0\0WEBPVP8 " + bytes(600),
    "DICOM file without a waveform": b"II*\0" + bytes(124) + b"DICM" + bytes(600),
    "tar archive": gzip.compress(bytes(257) + b"ustar\0" + bytes(600)),
    "Word": zipped({"word/document.xml": "<a/>"}),
    "OpenDocument": zipped({"META-INF/manifest.xml": "<a/>"}),
    "web page": b"<!DOCTYPE html><html></html>",
    "XML file of <gpx>": b"<gpx>\n<a>1</a>\n</gpx>",
    "give the whole zip": b'<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n<!ELEMENT a (b)>\n]>\n<HealthData>',
    "JSON, but neither": b'{"ecg": [1, 2, 3]}',
    "FHIR, but holds no waveform": b'{"resourceType": "Patient"}',
}


@pytest.mark.parametrize("name", FOREIGN)
def test_another_kind_of_file_is_refused_by_its_true_name(load, name):
    with pytest.raises(InputError, match=name):
        load(FOREIGN[name], "ecg.dat")


def pdf_of(content, resources=b""):
    stream = zlib.compress(content)
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Kids[3 0 R]/Count 1>>",
        b"<</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<<%b>>>>" % resources,
        b"<</Subtype/Form/Filter/FlateDecode/Length %d>>\nstream\n%b\nendstream" % (len(stream), stream),
    ]
    body = b"".join(b"%d 0 obj\n%b\nendobj\n" % each for each in enumerate(objects, 1))
    return b"%PDF-1.4\n" + body + b"trailer\n<</Root 1 0 R>>\nstartxref\n0\n%%EOF\n"


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def sheet_of(xml):
    return zipped(members_of(made.workbook()) | {"xl/worksheets/sheet1.xml": xml})


BOMBS = {
    "gzip": (lambda: gzip.compress(b"0\n" * 500_000) * 2000, "unpacks to over"),
    "zip": (lambda: zipped({"a.csv": b"0\n" * 15_000_000}), "unpacks to over"),
    "sheet": (lambda: sheet_of(b"<a>" + b" " * 30_000_000), "unpacks to over"),
    "deep sheet": (lambda: sheet_of(b"<a>" * 1000), "nested too deeply"),
    "entities": (lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><RestingECG>&b;</RestingECG>', "declares entities"),
    "deep XML": (lambda: b"<RestingECG>" + b"<a>" * 100_000, "nested too deeply"),
    "wide XML": (lambda: b"<RestingECG>" + b'<a b="" c="" d=""/>' * 130_000, "too many elements"),
    "deep JSON": (lambda: b'{"resourceType":' + b"[" * 100_000, "nested too deeply"),
    "wide JSON": (lambda: b'{"resourceType":[' + b"[]," * 1_000_000, "too many elements"),
    "DICOM": (lambda: made.dicom() + b"\xfe\xff\x00\xe0" * 60_000, "too many elements"),
    "PDF": (lambda: pdf_of(b" " * 30_000_000), "over the limits"),
    "PDF loop": (lambda: pdf_of(b"/A Do /A Do", b"/XObject<</A 4 0 R>>"), "nested too deeply"),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_bomb_is_refused_in_little_memory(kind):
    write, cause = BOMBS[kind]
    data = write()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read_upload(data)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_the_files_of_a_zip_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILES", 3)
    with pytest.raises(InputError, match="too many files"):
        read_upload(zipped(dict.fromkeys("abcd", "")))


ODD_WORDS = [b"", b"0", b"-1", b"1e999", b"1e-320", b"9" * 30, b"NaN", b"null", b"[]", b"{}", b'"x"', b"true", b"\xff"]


def damage(data, rng):
    """Half of the changes are to the words that are not samples, which are few."""
    for _ in range(rng.randint(1, 3)):
        words = [match.span() for match in re.finditer(rb'(?<=[>"(/:F-]) ?[-\w.]+|(?<=\n)\w+', data)] or [(0, 0)]
        at = rng.randrange(len(data) + 1)
        start, end = rng.choice([rng.choice(words), rng.choice(words[:30]), (at, at + 1), (at, at + rng.randrange(99))])
        data = data[:start] + rng.choice([*ODD_WORDS, rng.randbytes(end - start)]) + data[end:]
    return data


def one_damaged(members, rng):
    name = rng.choice(sorted(members))
    return zipped(members | {name: damage(members[name], rng)})


def as_is(write):
    return write, damage


DRAWING = b"q 1 0 0 -1 0 612 cm\n40 9 m\n%b S Q" % b"".join(
    b"%.4f %d l\n" % (40 + n * 0.13841, n % 9) for n in range(1, 400)
)
FUZZED = {
    **{write.__name__: as_is(write) for write in (made.muse, made.aecg, made.fhir, made.movesense, made.wellue)},
    "dicom": as_is(made.dicom),
    "pdf": as_is(lambda: pdf_of(DRAWING)),
    "drawing": (lambda: DRAWING, lambda data, rng: pdf_of(damage(data, rng))),
    "zip": as_is(lambda: zipped({"a/b.txt": made.wellue()[:300]})),
    "gzip": as_is(lambda: gzip.compress(made.wellue(), mtime=0)),
    "xlsx": (lambda: members_of(made.workbook([("t", "mV"), *((n / 250, n % 3) for n in range(30))])), one_damaged),
    "wfdb": (
        lambda: {"r.hea": b"r 1 250 999\nr.dat 212 200(0)/mV 12 0 0 0 0 I\n", "r.dat": MIXED["old/r.dat"]},
        one_damaged,
    ),
    "packets": as_is(lambda: ("ms,mV\n" + rows("{ms:.0f},{mv}", TIMES_S // 0.1 / 10)).encode()),
}


@pytest.mark.parametrize("kind", FUZZED)
def test_damage_gives_a_recording_or_a_refusal_of_one_line(kind):
    write, spoil = FUZZED[kind]
    original, rng = write(), random.Random(kind)
    for _ in range(60):
        try:
            outcome = read_upload(spoil(original, rng))
        except InputError as error:
            outcome = str(error)
        assert isinstance(outcome, Recording) or re.fullmatch(r"upload[^\n]*: [^\n]+", outcome)
