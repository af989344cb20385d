"""The people and tests of this recorder, in one SQLite file. `docs/usage.md` describes the format."""

from cardiophase.store.database import DamagedError, NewerStoreError
from cardiophase.store.people import Person
from cardiophase.store.records import Store
from cardiophase.store.rows import Load, Source, StoredTest

__all__ = ["DamagedError", "Load", "NewerStoreError", "Person", "Source", "Store", "StoredTest"]
