"""What an owner may say about their sensor."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SensorSettings:
    """What is None is found out, or taken from the sensor's profile."""

    name: str | None = None
    port: str | None = None
    baud: int | None = None
    rate_hz: float | None = None
    channel: int = 0
    invert: bool = False
    uv_per_count: float | None = None
    highpass_hz: float | None = None
