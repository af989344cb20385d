"""Badges and PINs, which are stored only as salted hashes."""

import hashlib
import hmac
import re
import secrets

from cardiophase.core.errors import InputError


def checked_number(number: str) -> str:
    if not re.fullmatch("[0-9]{1,12}", number):
        raise InputError("a person's number must have 1 to 12 digits")
    return str(int(number))  # 007 on a list is 7 on the pad


def hash_pin(pin: str) -> str:
    if not re.fullmatch("[0-9]{4,12}", pin):
        raise InputError("a PIN must have 4 to 12 digits")
    return _hashed("scrypt", secrets.token_hex(16), pin)


def new_pin() -> str:
    return f"{secrets.randbelow(10**6):06}"


def hash_issued_pin(pin: str) -> str:
    """A quick hash, since a clinic issues thousands at once. Being random, such a PIN opens nothing else."""
    return _hashed("sha256", secrets.token_hex(16), pin)


def is_own_pin(stored: str | None) -> bool:
    """Whether it is the hash of a PIN that was set at a recorder."""
    return bool(re.fullmatch(r"scrypt\$[0-9a-f]{32}\$[0-9a-f]{64}", str(stored)))


def checked_badge(badge: str) -> str:
    if not (4 <= len(badge.strip()) <= 64 and badge.strip().isprintable()):
        raise InputError("a badge must have 4 to 64 printable characters")
    return badge


def hash_badge(badge: str) -> str:
    """A quick hash, since a badge is tried against everyone's."""
    return _hashed("sha256", secrets.token_hex(16), checked_badge(badge))


def hash_listed_badge(badge: str, site_salt: str) -> str:
    """One salt for a roster, so that a badge can be looked up. A spreadsheet drops leading zeros, so all do."""
    return _hashed("sha256", site_salt, badge.strip().lstrip("0"))


def pin_matches(stored: str | None, pin: str) -> bool:
    """It always takes as long, so the time tells neither which numbers exist nor whose PIN is still the first."""
    if not is_own_pin(stored):
        _hashed("scrypt", "", pin)
    return stored is not None and matches(stored, pin)


def matches(stored: str | None, secret: str) -> bool:
    stored = stored if isinstance(stored, str) else ""
    method, _, rest = stored.partition("$")
    return hmac.compare_digest(_hashed(method, rest.partition("$")[0], secret).encode(), stored.encode())


def _hashed(method: str, salt: str, secret: str) -> str:
    data = secret.strip().casefold().encode(errors="replace")  # a reader's letters follow Caps Lock
    if method == "scrypt":
        digest = hashlib.scrypt(data, salt=salt.encode(), n=2**14, r=8, p=1, dklen=32)
    else:
        digest = hmac.digest(salt.encode(), data, "sha256")
    return f"{method}${salt}${digest.hex()}"
