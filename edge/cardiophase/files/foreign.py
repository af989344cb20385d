"""Files that cannot be read, so that each is refused by its true name."""

import re

from cardiophase.core.errors import InputError
from cardiophase.core.text import Text
from cardiophase.files.format import NotARecordingError
from cardiophase.files.signatures import xml_root
from cardiophase.files.source import Source, part_of, size_of

_ECG_FORMATS = {
    xml_root(b"restingecgdata"): "Philips Sierra XML",
    xml_root(b"CardiologyXML"): "GE CardioSoft XML",
    xml_root(b"sapphire"): "GE Sapphire XML",
    xml_root(b"Observation|Bundle|DiagnosticReport"): "FHIR XML",
    rb"ISHNE1\.0": "ISHNE",
    rb"SBEM": "Movesense SBEM",
    rb"(?s).{16}SCPECG": "SCP-ECG",
    rb"@ MFR ": "MFER",
}
_PICTURES = {
    rb"\x89PNG": "PNG",
    rb"\xff\xd8\xff": "JPEG",
    rb"GIF8[79]a": "GIF",
    rb"II\*\0|MM\0\*": "TIFF",
    rb"(?s)RIFF.{4}WEBP": "WebP",
    rb"(?s).{4}ftyp(?:hei[cxms]|hev[cx]|m[is]f1)": "HEIC",
    rb"(?s).{4}ftypavi[fs]": "AVIF",
    xml_root(b"svg"): "SVG",
}
_ARCHIVES = {
    rb"(?s).{257}ustar[\0 ]": "tar",
    rb"7z\xbc\xaf": "7z",
    rb"Rar!\x1a": "RAR",
    rb"BZh\d1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
}
_TABLES = {
    rb"MATLAB \d\.\d MAT-file": "MATLAB",
    rb"\x93NUMPY": "NumPy",
    rb"\x89HDF": "HDF5",
    rb"PAR1\x15": "Parquet",
    rb"\xd0\xcf\x11\xe0": "Microsoft Office (xls, doc)",
}
_OTHERS = {
    rb"(?s).{128}DICM": Text("a DICOM file without a waveform, such as a picture"),
    rb"(?s)RIFF.{4}(?:WAVE|AVI )|.{4}ftyp(?:qt|mp4|iso|M4|3gp)|ID3[\2-\4]|OggS\0|fLaC": Text("a sound or a video"),
    rb"SQLite format 3": Text("an SQLite database"),
    rb"\{\\rtf": Text("an RTF document"),
    rb"(?i)\s*<(?:!doctype html|html)": Text("a web page"),
    xml_root(b"HealthData|ClinicalDocument"): Text(
        "a health record without ECGs; from Apple Health, give the whole zip"
    ),
}
_XML = xml_root(rb"[-\w.]{1,60}")
_WELLUE_NAME, _WELLUE_END = re.compile(r"R\d{14}(?:\.dat)?"), b"\x5a\xa5"


def refuse_foreign(source: Source, opening: bytes) -> None:
    if name := _match(_ECG_FORMATS, opening) or _wellue(source, opening):
        raise InputError(
            Text("it is an ECG in the {name} format, which is not read; export it as CSV or EDF", name=name)
        )
    if name := _match(_TABLES, opening):
        raise other_table(name)
    if name := _match(_ARCHIVES, opening):
        raise NotARecordingError(Text("it is a {name} archive; unpack it first", name=name))
    if kind := _match(_OTHERS, opening):  # before the pictures, since DICOM may begin as a TIFF
        raise NotARecordingError(Text("it is {kind}", kind=kind))
    if name := _match(_PICTURES, opening):
        raise NotARecordingError(Text("it is a picture ({name}), which holds no samples", name=name))
    if opening.lstrip().startswith((b"<?", b"<!")) or re.match(_XML + rb".*</", opening):
        root = match[1].decode() if (match := re.match(_XML, opening)) else "?"
        raise NotARecordingError(Text("it is an XML file of <{root}>, and neither GE MUSE nor HL7 aECG", root=root))


def other_table(name: str) -> NotARecordingError:
    return NotARecordingError(
        Text("it is a {name} file, which is not read; save its samples as CSV or xlsx", name=name)
    )


def _match(names: dict[bytes, str] | dict[bytes, Text], opening: bytes) -> str | None:
    return next((name for pattern, name in names.items() if re.match(pattern, opening)), None)


def _wellue(source: Source, opening: bytes) -> str | None:
    ends_so = part_of(source, len(_WELLUE_END), max(0, size_of(source) - len(_WELLUE_END))) == _WELLUE_END
    return "Wellue (R….dat)" if b"\0" in opening and (ends_so or _WELLUE_NAME.fullmatch(source.name)) else None
