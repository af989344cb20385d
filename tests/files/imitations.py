"""A generated ECG in the formats of other makers."""

import base64
import io
import json
import zipfile
import zlib

import numpy as np

from cardiophase.generator import generate
from tests.files.texts import ECG_MV

ECG_UV = np.rint(ECG_MV * 1000).astype(int)
LEADS_UV = {"II": 2 * ECG_UV, "I": ECG_UV, "V1": -ECG_UV}
PT_PER_MM = 72 / 25.4


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def spaced(values, separator=" "):
    return separator.join(map(str, values))


def muse(kinds=("Median", "Rhythm")):
    def lead(name, counts):
        data = counts.astype("<i2").tobytes()
        return f"""<LeadData><LeadSampleCountTotal>{len(counts)}</LeadSampleCountTotal>
            <LeadAmplitudeUnitsPerBit>0.5</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>
            <LeadID>{name}</LeadID><LeadDataCRC32>{zlib.crc32(data)}</LeadDataCRC32>
            <WaveFormData>\n{base64.encodebytes(data).decode()}</WaveFormData></LeadData>"""

    waves = "".join(
        f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase><SampleExponent>1</SampleExponent>"
        + "".join(lead(name, 2 * uv[: 300 if kind == "Median" else None]) for name, uv in LEADS_UV.items())
        + "</Waveform>"
        for kind in kinds
    )
    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n<RestingECG>
        <PatientDemographics><PatientLastName>Müller</PatientLastName></PatientDemographics><TestDemographics>
        <AcquisitionTime>08:15:00</AcquisitionTime><AcquisitionDate>03-04-2024</AcquisitionDate></TestDemographics>
        {waves}</RestingECG>""".encode("latin-1")


def aecg():
    def sequences(length):
        leads = "".join(
            f"""<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value><origin value="0.1" unit="mV"/>
            <scale value="0.5" unit="uV"/><digits>{spaced(2 * (uv[:length] - 100))}</digits></value></sequence>
            </component>"""
            for name, uv in LEADS_UV.items()
        )
        return f"""<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value>
            <head value="20240304081500.000"/><increment value="0.004" unit="s"/></value></sequence></component>
            {leads}</sequenceSet></component>"""

    return f"""<?xml version="1.0"?><!-- <RestingECG> --><AnnotatedECG xmlns="urn:hl7-org:v3"><component><series>
        <code code="RHYTHM"/><derivation><derivedSeries><code code="REPRESENTATIVE_BEAT"/>{sequences(300)}
        </derivedSeries></derivation>{sequences(600)}{sequences(None)}</series></component></AnnotatedECG>""".encode()


def observation(period=0.004, start="2024-03-04T08:15:00", parts=3):
    components = [
        {
            "valueSampledData": {"dimensions": 1, "period": period, "origin": {"code": "uV"}, "data": spaced(part)},
            "code": {"coding": [{"code": code}]},
        }
        for code, uv in (("131330", 2 * ECG_UV), ("131329", ECG_UV))
        for part in np.array_split(uv, parts)
    ]
    swapped = {"start": "2025-01-01T10:00:00", "end": start}
    return {"component": components, "effectivePeriod": swapped, "resourceType": "Observation"}


def fhir():
    return json.dumps(observation()).encode()


def movesense(path="MeasECGmV", values=ECG_UV, lost=()):
    clock = {"TimeDetailed": {"TimeDetailed": {"relativeTime": 500}, "utcTime": 1709540100_000_000}}
    packets = [
        {path: {path: {"Timestamp": 500 + 40 * k}, "Samples": packet}}
        for k, packet in enumerate(values.reshape(-1, 10).tolist())
        if k not in lost
    ]
    other = {"MeasAcc": {"Timestamp": 501, "ArrayAcc": [{"x": 0.1}]}}
    return json.dumps({"Samples": [clock, other, *packets]}).encode()


def wellue():
    return f"F-0-01,250,I,1000.0,{spaced(ECG_UV, ',')}".encode()


def dicom(syntax="1.2.840.10008.1.2.1"):
    import pydicom

    def item(**fields):
        made = pydicom.Dataset()
        made.update(fields)
        return made

    def group(originality, length):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeValue=f"5.6.3-9-{number}", CodeMeaning="Ableitung")],
                ChannelSensitivity=0.25,
                ChannelSensitivityCorrectionFactor=2,
                ChannelBaseline=7,
                ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
            )
            for number in (2, 1, 3)
        ]
        counts = 2 * (np.column_stack(list(LEADS_UV.values()))[:length] - 7)
        return item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=3,
            NumberOfWaveformSamples=len(counts),
            SamplingFrequency=250,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformData=counts.astype("<i2").tobytes(),
        )

    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        AcquisitionDateTime="20240304081500",
        WaveformSequence=[group("DERIVED", 300), group("ORIGINAL", None)],
    )
    dataset.file_meta = pydicom.FileMetaDataset(item(TransferSyntaxUID=syntax))
    pydicom.dcmwrite(data := io.BytesIO(), dataset, enforce_file_format=True)
    return data.getvalue()


def workbook(*sheets):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for rows in sheets or [[("Time (s)", "µV"), *((n / 250, uv) for n, uv in enumerate(ECG_UV.tolist()))]]:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def report(pages, rate_hz, text, *, mm_per_mv=10, scale=1.0, in_form=False, encrypt=None):
    """Each page is a list of rows in millivolts, drawn as iOS does: flipped, moved row by row, 127 segments a path."""
    from reportlab.pdfgen.canvas import Canvas

    canvas = Canvas(data := io.BytesIO(), (792, 792), invariant=True, encrypt=encrypt)
    step_pt = 25 * PT_PER_MM / rate_hz

    def stroke(points):
        path = canvas.beginPath()
        path.moveTo(*points[0])
        for point in points[1:]:
            path.lineTo(*point)
        canvas.drawPath(path)

    for number, rows in enumerate(pages):
        for line, words in enumerate(text.splitlines()):
            canvas.drawString(40, 770 - 12 * line, words)
        if in_form:
            canvas.beginForm(f"strip{number}")
        canvas.transform(scale, 0, 0, -scale, 0, 792)
        canvas.grid(list(range(40, 750, 14)), list(range(100, 700, 14)))
        stroke([(3, 90), (3 + step_pt, 90)])
        for place, row_mv in enumerate(rows):
            canvas.saveState()
            canvas.translate(40, 130 + 105 * place)
            if place == 0:
                stroke([(-25, 0), (-20, 0), (-20, -28), (-6, -28), (-6, 0), (0, 0)])
            points = np.c_[np.arange(len(row_mv)) * step_pt, -row_mv * mm_per_mv * PT_PER_MM].tolist()
            for start in range(0, len(points) - 1, 127):
                stroke(points[start : start + 128])
            canvas.restoreState()
        if in_form:
            canvas.endForm()
            canvas.doForm(f"strip{number}")
        canvas.showPage()
    canvas.save()
    return data.getvalue()


WATCH_MV = generate(duration_s=6, rate_hz=512).samples_mv
WATCH_TEXT = "Date of Birth: Jan 5, 1970\nRecorded on Mar 4, 2024 at 8:15 PM\n25 mm/s, 10 mm/mV, Lead I, 512Hz"


def watch_report(**how):
    return report([np.array_split(WATCH_MV, 3)], 512, WATCH_TEXT, **how)
