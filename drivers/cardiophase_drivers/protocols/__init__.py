"""The wire protocols. A new sensor is one module here, and its profile in this table."""

from cardiophase_drivers.protocols import ad8232, bitalino, chords, cyton, olimex, protocentral
from cardiophase_drivers.protocols.base import Profile

# Boards are asked in this order, since no question means anything to those after it. The other way round, WHORU
# would start a Cyton's logging and a BITalino's test signal.
_PROFILES = (olimex.PROFILE, ad8232.PROFILE, protocentral.PROFILE, bitalino.PROFILE, cyton.PROFILE, chords.PROFILE)
PROFILES: dict[str, Profile] = {profile.name: profile for profile in _PROFILES}
