"""A bundle: all that one client needs to reach its broker. The file is TOML that OpenSSL can also read as PEM."""

import codecs
import ipaddress
import os
import re
import ssl
import tempfile
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from cardiophase_sync.delivery.errors import CertificateError, DeliveryError
from cardiophase_sync.delivery.topics import ID

VERSION = 1
DEFAULT_PORT = 8883
_MAX_BYTES = 100_000
_BROKER = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|((?:[\w-]{1,63}\.)*[\w-]{1,63}\.?))(?::(\d{1,5}))?", re.ASCII)
_PEM = re.compile(r"-----BEGIN [A-Z ]+-----\n[0-9A-Za-z+/=\n]+-----END [A-Z ]+-----\n")
_BLOCKS = ("certificate", "key", "authority")  # OpenSSL takes the first certificate in a file as the client's own


@dataclass(frozen=True)
class Broker:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Broker":
        found = _BROKER.fullmatch(text.strip())
        if not (found and 0 < (port := int(found[3] or DEFAULT_PORT)) < 2**16):
            raise ValueError(f"{text!r} is not HOST:PORT")
        return cls(found[1] or found[2], port)

    @property
    def is_local(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Bundle:
    broker: Broker
    identity: str
    certificate: str = field(repr=False)
    key: str = field(repr=False)
    authority: str = field(repr=False)

    @classmethod
    def read(cls, path: Path) -> "Bundle":
        try:
            with path.open("rb") as file:
                return cls.load(file, str(path))
        except OSError as error:
            raise DeliveryError(f"cannot read {path}: {error.strerror}") from error

    @classmethod
    def load(cls, file: BinaryIO, source: str) -> "Bundle":
        """`source` names the file in an error."""
        values = _parsed(file.read(_MAX_BYTES))
        version = values.get("cardiophase_bundle")
        if isinstance(version, int) and version > VERSION:
            raise DeliveryError(f"{source} is from a newer Cardiophase (bundle version {version}): upgrade to use it")
        try:
            broker = Broker.parse(str(values.get("broker")))
        except ValueError:
            broker = None
        if not (version == VERSION and broker and ID.fullmatch(identity := str(values.get("identity", "")))):
            raise DeliveryError(f"{source} is not a bundle from `cardiophase-clinic add-device`, or it is damaged")
        for name in _BLOCKS:
            if not values.get(name):
                raise CertificateError("missing", f"{source} has no {name}; ask the clinic for a new bundle")
            if not _PEM.fullmatch(str(values[name])):
                raise CertificateError("wrong", f"the {name} in {source} is damaged; ask the clinic for a new bundle")
        return cls(broker, identity, *(str(values[name]) for name in _BLOCKS))

    def write(self, path: Path) -> None:
        lines = [
            "# A Cardiophase bundle. It holds a private key: keep it secret.",
            f"cardiophase_bundle = {VERSION}",
            f'broker = "{self.broker}"',
            f'identity = "{self.identity}"',
            *(f'{name} = """\n{getattr(self, name)}"""' for name in _BLOCKS),
        ]
        write_private(path, "\n".join(lines) + "\n")

    def tls_context(self, path: Path) -> ssl.SSLContext:
        """`path` is where this bundle was written: Python loads a key only from a file."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # The clinic's own authority signs no server but its broker, so the broker may move to any address.
        context.check_hostname = False
        try:
            context.load_verify_locations(cadata=self.authority)
            context.load_cert_chain(path, password="")
        except OSError as error:
            detail = "the bundle's key and certificates are damaged or do not belong together"
            raise CertificateError("wrong", f"{detail}; ask the clinic for a new bundle") from error
        return context


def write_private(path: Path, text: str) -> None:
    """Whole or not at all, and readable only by its owner."""
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _parsed(data: bytes) -> dict[str, object]:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = data.decode("utf-16" if wide else "utf-8-sig", errors="replace").splitlines()
    try:
        return tomllib.loads("\n".join(filter(None, map(str.strip, lines))))  # as mail or an editor may have left it
    except (tomllib.TOMLDecodeError, RecursionError):
        return {}
