"""The text of Mosquitto's configuration and access list."""

from pathlib import Path

from cardiophase_clinic.brokers.rights import WORKERS, readable, writable
from cardiophase_sync.delivery.bundle import Broker
from cardiophase_sync.delivery.payloads import MAX_PACKET_BYTES

_HEADING = "# `cardiophase-clinic init` writes this file anew each time."


def configuration(folder: Path, broker: Broker, user: str) -> str:
    return f"""{_HEADING}
# Started as root, Mosquitto becomes this user, who must be able to read the files below.
user {user}
# Nothing is kept here: a device holds each test until the clinic's receipt.
persistence false
retain_available false
max_packet_size {MAX_PACKET_BYTES}
max_queued_messages 10000
max_queued_bytes {32 * MAX_PACKET_BYTES}
max_inflight_messages 200
set_tcp_nodelay true
allow_anonymous false
acl_file {folder / "acl"}

listener {broker.port}{f" {broker.host}" if broker.is_local else ""}
cafile {folder / "ca.pem"}
certfile {folder / "broker.pem"}
keyfile {folder / "broker.key"}
crlfile {folder / "revoked.pem"}
require_certificate true
use_identity_as_username true
# Or one client could throw another off by taking its id.
use_username_as_clientid true
"""


def access_list() -> str:
    devices = f"pattern read {readable('%u')}\npattern write {writable('%u')}\n"
    workers = (f"user {name}\ntopic read {readable(name)}\ntopic write {writable(name)}\n" for name in WORKERS)
    return "\n".join([_HEADING, devices, *workers])
