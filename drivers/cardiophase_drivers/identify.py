"""Works out which protocol a link speaks, and at which baud."""

import math
from dataclasses import dataclass, field

from cardiophase_drivers.errors import SensorError
from cardiophase_drivers.links.base import Link, listen
from cardiophase_drivers.protocols import PROFILES
from cardiophase_drivers.protocols.base import Profile, Prompted, Stream, Unprompted
from cardiophase_drivers.settings import SensorSettings

LISTEN_S = 3.5  # opening the port restarts an Arduino, which takes up to 3 s
ATTEMPTS = 4
_READINGS_TO_TELL = 10


@dataclass(frozen=True)
class Identified:
    name: str
    stream: Stream
    first_counts: list[float] = field(default_factory=list)  # decoded while listening


def identify(link: Link, settings: SensorSettings) -> Identified:
    """Leaves the sensor streaming. It listens before it speaks, so a board that streams unasked is sent nothing."""
    named = [PROFILES[settings.name]] if settings.name else list(PROFILES.values())
    profiles = [profile for profile in named if settings.channel < profile.channels]
    found = _by_listening(link, [each for each in profiles if isinstance(each, Unprompted)], settings)
    found = found or _by_asking(link, [each for each in profiles if isinstance(each, Prompted)], settings)
    if found is None:
        bauds = " or ".join(dict.fromkeys(str(baud) for each in named for baud in _bauds(each, settings)))
        raise SensorError(f"no {settings.name or 'known'} sensor answers on {link.name} at {bauds} baud")
    return found


def _bauds(profile: Profile, settings: SensorSettings) -> tuple[int, ...]:
    return (settings.baud,) if settings.baud else profile.bauds


def _by_listening(link: Link, profiles: list[Unprompted], settings: SensorSettings) -> Identified | None:
    guesses = [Identified(profile.name, profile.stream(settings.channel)) for profile in profiles]
    for baud in dict.fromkeys(baud for profile in profiles for baud in _bauds(profile, settings)):
        link.set_baud(baud)
        for data in listen(link, LISTEN_S):
            for guess in guesses:
                counts = guess.first_counts
                counts += guess.stream.decoder.feed(data)
                if sum(not math.isnan(count) for count in counts) >= _READINGS_TO_TELL:
                    return guess
                if all(map(math.isnan, counts[-1000:])):  # another protocol's bytes must not pile up as gaps
                    counts.clear()
    return None


def _by_asking(link: Link, profiles: list[Prompted], settings: SensorSettings) -> Identified | None:
    for profile in profiles:
        for baud in _bauds(profile, settings) * ATTEMPTS:
            link.set_baud(baud)
            if stream := profile.start(link, settings.channel):
                return Identified(profile.name, stream)
    return None
