"""What the caller may say about a file, and how a reader asks for it."""

from collections.abc import Sequence
from dataclasses import dataclass

from cardiophase.core.errors import InputError
from cardiophase.files.limits import MAX_SAMPLES, MAX_UNPACKED_BYTES


@dataclass(frozen=True)
class Options:
    lead: str | None = None
    rate_hz: float | None = None
    unit: str | None = None
    max_samples: int = MAX_SAMPLES
    max_unpacked_bytes: int = MAX_UNPACKED_BYTES


class NeedsOption(InputError):
    """The file can be read once `option` is given: "rate", "lead" or "unit". A page can offer the `choices`."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, tuple(choices)
