"""Both ends of the delivery protocol, which `docs/protocol.md` describes."""
