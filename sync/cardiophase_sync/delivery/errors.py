"""Why nothing can be delivered just now. Each message is one line that names the cause."""

from typing import Literal

Fault = Literal["missing", "wrong", "revoked", "expired"]


class DeliveryError(Exception):
    """The clinic is out of reach. Trying again later may work."""


class CertificateError(DeliveryError):
    """Nothing will work until someone brings a new bundle, or sets the clock."""

    def __init__(self, fault: Fault, detail: str) -> None:
        super().__init__(f"{fault} certificate: {detail}")
        self.fault = fault
