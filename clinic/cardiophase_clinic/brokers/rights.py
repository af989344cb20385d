"""Who may read and write which topics. An identity is the common name in a client's certificate."""

from cardiophase_sync.delivery import topics

MAX_WORKERS = 32
WORKERS = tuple(f"worker-{number}" for number in range(1, MAX_WORKERS + 1))


def readable(identity: str) -> str:
    return topics.up("+", "#") if identity in WORKERS else topics.down(identity, "#")


def writable(identity: str) -> str:
    return topics.down("+", "#") if identity in WORKERS else topics.up(identity, "#")
