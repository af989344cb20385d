"""The wire protocols. A new sensor is one module here, and its profile in this table."""

from cardiophase_drivers.protocols import ad8232, chords, olimex
from cardiophase_drivers.protocols.base import Profile

PROFILES: dict[str, Profile] = {profile.name: profile for profile in (olimex.PROFILE, ad8232.PROFILE, chords.PROFILE)}
