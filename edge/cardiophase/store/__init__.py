"""The tests that this recorder has taken, in one SQLite file. `docs/usage.md` describes the format."""

from cardiophase.store.database import NewerStoreError
from cardiophase.store.records import Source, Store, StoredTest

__all__ = ["NewerStoreError", "Source", "Store", "StoredTest"]
