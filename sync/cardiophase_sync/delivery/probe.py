"""Tries the broker once by hand. aiomqtt shows a refused certificate as a mere time-out, and cannot be hurried."""

import asyncio
import socket
import ssl
import threading
from concurrent.futures import Future
from contextlib import suppress

from cardiophase_sync.delivery.bundle import Bundle
from cardiophase_sync.delivery.errors import CertificateError, DeliveryError

ASK = "ask the clinic for a new bundle"
REVOKED = f"the clinic has revoked this device; {ASK}"

_DISCONNECT = b"\xe0\x00"
_CONNACK = b"\x20\x02"
_IDENTIFIER_REJECTED, _BAD_CREDENTIALS, _NOT_AUTHORISED = 2, 4, 5
_NOT_YET_VALID, _HAS_EXPIRED = 9, 10  # OpenSSL's codes


async def probe(bundle: Bundle, context: ssl.SSLContext, timeout_s: float) -> str:
    """Returns the address at which the broker accepted this client."""
    outcome: Future[str] = Future()
    outcome.set_running_or_notify_cancel()

    def attempt() -> None:
        try:
            outcome.set_result(_knock(bundle, context, timeout_s))
        except DeliveryError as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()  # a stuck name look-up must not keep the process alive
    try:
        return await asyncio.wait_for(asyncio.wrap_future(outcome), timeout_s)
    except TimeoutError:
        raise DeliveryError(f"cannot reach the clinic at {bundle.broker}: no answer") from None


def _knock(bundle: Bundle, context: ssl.SSLContext, timeout_s: float) -> str:
    broker = bundle.broker
    try:
        with socket.create_connection((broker.host, broker.port), timeout_s) as plain:
            address = str(plain.getpeername()[0])
            with context.wrap_socket(plain, server_hostname=broker.host) as secure, secure.makefile("rb") as answers:
                # In TLS 1.3 the verdict on a client's certificate follows the handshake: if this fails, read it.
                with suppress(OSError):
                    secure.sendall(_connect_packet(bundle.identity))
                _check_answer(answers.read(4), bundle)
                secure.sendall(_DISCONNECT)
            return address
    except OSError as error:
        raise _explained(error, bundle) from error


def _connect_packet(identity: str) -> bytes:
    body = b"\x00\x04MQTT\x04\x02\x00\x3c" + len(identity).to_bytes(2) + identity.encode()  # 3.1.1, clean, 60 s
    return bytes([0x10, len(body)]) + body


def _check_answer(answer: bytes, bundle: Bundle) -> None:
    if len(answer) < 4 or not answer.startswith(_CONNACK):
        raise DeliveryError(f"the broker at {bundle.broker} hung up: it is stopping, or the certificate is wrong")
    if answer[3] == _NOT_AUTHORISED:  # said only of a certificate that passed the handshake
        raise CertificateError("revoked", REVOKED)
    if answer[3] in (_IDENTIFIER_REJECTED, _BAD_CREDENTIALS):
        raise CertificateError("wrong", f"the clinic does not know this device by it; {ASK}")
    if answer[3]:
        raise DeliveryError(f"the broker at {bundle.broker} is not taking connections (code {answer[3]})")


def _explained(error: OSError, bundle: Bundle) -> DeliveryError:
    reason = getattr(error, "reason", None) or ""
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in (_NOT_YET_VALID, _HAS_EXPIRED):
            return CertificateError("expired", "the broker's is out of date, or this device's clock is wrong")
        return CertificateError("wrong", f"the bundle is not from the clinic at {bundle.broker}")
    if reason.endswith("CERTIFICATE_REVOKED"):
        return CertificateError("revoked", REVOKED)
    if reason.endswith("CERTIFICATE_EXPIRED"):
        return CertificateError("expired", f"the broker finds it out of date; {ASK}")
    if reason.endswith("CERTIFICATE_REQUIRED"):
        return CertificateError("missing", f"the broker was shown none; {ASK}")
    if "ALERT" in reason and reason.endswith(("UNKNOWN_CA", "_CERTIFICATE", "CERTIFICATE_UNKNOWN", "DECRYPT_ERROR")):
        return CertificateError("wrong", f"the clinic at {bundle.broker} did not issue it; {ASK}")
    if isinstance(error, TimeoutError):
        cause = "no answer"
    elif isinstance(error, ssl.SSLError):
        cause = f"TLS failed ({reason.lower().replace('_', ' ') or 'the line was closed'})"
    else:
        cause = (error.strerror or str(error)).lower()
    return DeliveryError(f"cannot reach the clinic at {bundle.broker}: {cause}")
