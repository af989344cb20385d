"""The clinic's certificate authority. It signs one server, the broker; all else that it signs is a client."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

_PEM = serialization.Encoding.PEM
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)  # a Pi has no battery clock, and may wake up in any year since
_LIFETIME = timedelta(days=30 * 365)  # a certificate ends by revocation, not in the middle of someone's care


@dataclass(frozen=True)
class Issued:
    certificate: str
    key: str = field(repr=False)
    serial: int


class Authority:
    def __init__(self, pem: str) -> None:
        """Takes what `create` returned."""
        key = serialization.load_pem_private_key(pem.encode(), None)
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            raise ValueError("not an elliptic-curve key")
        self._key = key
        self._own = x509.load_pem_x509_certificate(pem.encode())
        self._key_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(key.public_key())
        self.certificate = self._own.public_bytes(_PEM).decode()

    @staticmethod
    def create() -> str:
        """A new authority's certificate and key."""
        key = ec.generate_private_key(ec.SECP256R1())
        name = _name(f"Cardiophase clinic {x509.random_serial_number() % 2**32:08x}")
        draft = _draft(name, name, key, datetime.now(UTC) + _LIFETIME, signs=True)
        return draft.sign(key, hashes.SHA256()).public_bytes(_PEM).decode() + _key_pem(key)

    def issue_client(self, identity: str) -> Issued:
        return self._issue(identity, x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]))

    def issue_broker(self, hosts: Iterable[str]) -> Issued:
        """Devices ignore the `hosts`, but other MQTT tools check them."""
        names = x509.SubjectAlternativeName(map(_host_name, hosts))
        return self._issue("broker", x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), names)

    def revocation_list(self, serials: Iterable[int]) -> str:
        now = datetime.now(UTC)
        draft = x509.CertificateRevocationListBuilder().issuer_name(self._own.subject)
        # A list that lapsed would shut every device out.
        draft = draft.last_update(_EPOCH).next_update(self._own.not_valid_after_utc)
        draft = draft.add_extension(self._key_id, critical=False)
        for serial in serials:
            entry = x509.RevokedCertificateBuilder().serial_number(serial).revocation_date(now)
            draft = draft.add_revoked_certificate(entry.build())
        return draft.sign(self._key, hashes.SHA256()).public_bytes(_PEM).decode()

    def _issue(self, common_name: str, *extensions: x509.ExtensionType) -> Issued:
        key = ec.generate_private_key(ec.SECP256R1())
        draft = _draft(_name(common_name), self._own.subject, key, self._own.not_valid_after_utc, signs=False)
        for extension in (self._key_id, *extensions):
            draft = draft.add_extension(extension, critical=False)
        certificate = draft.sign(self._key, hashes.SHA256())
        return Issued(certificate.public_bytes(_PEM).decode(), _key_pem(key), certificate.serial_number)


def _draft(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey, until: datetime, *, signs: bool
) -> x509.CertificateBuilder:
    unused = ("content_commitment", "key_encipherment", "data_encipherment", "key_agreement")
    never = dict.fromkeys((*unused, "encipher_only", "decipher_only"), False)
    usage = x509.KeyUsage(digital_signature=not signs, key_cert_sign=signs, crl_sign=signs, **never)
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(_EPOCH)
        .not_valid_after(until)
        .add_extension(x509.BasicConstraints(ca=signs, path_length=0 if signs else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _host_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _key_pem(key: ec.EllipticCurvePrivateKey) -> str:
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()).decode()
