"""PhysioNet's WFDB records, through the `wfdb` extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cardiophase.errors import InputError
from cardiophase.files.leads import choose_lead
from cardiophase.files.limits import check_length, check_rate
from cardiophase.files.units import MV_PER_UNIT, fold, given_scale_mv
from cardiophase.recording import Recording

_MAX_HEADER_BYTES = 1_000_000
_NEEDS_EXTRA = "reading WFDB records needs the wfdb extra: pip install 'cardiophase[wfdb]'"


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names by header, data file or bare name."""
    if path.suffix == ".hea":
        return path
    if path.suffix in {".dat", ".mat"} and path.exists():
        header = path.with_suffix(".hea")
    elif path.name and not path.is_file():
        header = path.with_name(f"{path.name}.hea")
    else:
        return None
    return header if header.is_file() else None


def read_wfdb(header: Path, *, lead: str | None, rate_hz: float | None, unit: str | None) -> Recording:
    if not 0 < header.stat().st_size <= _MAX_HEADER_BYTES:
        raise InputError("it is empty, or too large for a WFDB header")
    # wfdb opens names through fsspec, which takes "://" and "::" for addresses.
    name = str(header.absolute().with_suffix(""))
    if "::" in name:
        raise InputError("the path of a WFDB record cannot contain '::'")
    with _plain_errors():
        import wfdb

        head = wfdb.rdheader(name, rd_segments=True)
        check_length(head.sig_len or 0)
        if not head.sig_name:
            raise InputError("the record has no signals")
        channel = choose_lead([signal or str(i + 1) for i, signal in enumerate(head.sig_name)], lead)
        record = wfdb.rdrecord(name, channels=[channel], smooth_frames=False)
        values, found_hz = record.e_p_signal[0], record.fs * record.samps_per_frame[0]
    check_rate(rate_hz, found_hz)
    if unit is not None:
        scale_mv = given_scale_mv(unit)
    else:
        scale_mv = MV_PER_UNIT.get(
            _stated_unit(header, channel) if hasattr(head, "adc_gain") else fold(record.units[0])
        )
    return Recording(values * (scale_mv or 1.0), found_hz, calibrated=scale_mv is not None)


def _stated_unit(header: Path, channel: int) -> str:
    """From the header's own text: wfdb reads "µV" as "V", and a gain of 0, which means unknown, as 200 per mV."""
    text = header.read_bytes().decode(errors="replace").replace("\ufffdV", "uV")
    lines = [line.split() for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")]
    gain, _, unit = "".join(lines[1 + channel][2:3]).partition("/")
    return fold(unit or "mV") if gain.partition("(")[0].strip("0.") else ""


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ImportError as error:
        raise InputError(_NEEDS_EXTRA) from error
    except FileNotFoundError as error:
        raise InputError(f"a file of this WFDB record is missing: {Path(error.filename or str(error)).name}") from error
    except Exception as error:  # wfdb has no error type of its own, and damage surfaces as nearly any
        raise InputError(f"this WFDB record is damaged or cut short ({' '.join(str(error).split())})") from error
