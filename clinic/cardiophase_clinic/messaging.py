"""Sends a line of text to an e-mail address, or to a messenger by its Apprise URL."""

import logging
import re
from typing import TYPE_CHECKING
from urllib.parse import quote

from cardiophase.core.errors import InputError

if TYPE_CHECKING:
    from apprise import NotifyBase

MAX_ADDRESS = 1000
_EMAIL = re.compile(r"[\w.!#$%'*+=^`{|}~-]+@[\w-]+(\.[\w-]+)*")

logging.getLogger("apprise").setLevel(logging.CRITICAL)  # its lines can hold an address, with its token


def is_email(address: str) -> bool:
    return bool(_EMAIL.fullmatch(address))


def checked_address(address: str, mail_url: str | None) -> str:
    """No refusal quotes it, since it may hold a token."""
    address = address.strip()
    if is_email(address) and not mail_url:
        raise InputError("to send e-mail, set mail_url in the clinic's settings first, and start it again")
    if not (len(address) <= MAX_ADDRESS and address.isprintable() and _service(address, mail_url)):
        is_mail = is_email(address)
        raise InputError(
            "mail_url cannot be used" if is_mail else "that is neither an e-mail address nor an Apprise URL"
        )
    return address


def shown(address: str) -> str:
    return address if is_email(address) else f"{address.partition(':')[0]}://…"


def send(address: str, mail_url: str | None, subject: str, text: str) -> bool:
    """Whether the server took it. It waits for the network, so use a thread."""
    from apprise import Apprise  # slow to import

    service = _service(address, mail_url)
    return bool(service and Apprise([service]).notify(text, subject, body_format="text"))


def _service(address: str, mail_url: str | None) -> "NotifyBase | None":
    from apprise import Apprise

    if is_email(address):
        if not mail_url:
            return None
        address = f"{mail_url}{'&' if '?' in mail_url else '?'}format=text&to={quote(address)}"
    return Apprise.instantiate(address)
