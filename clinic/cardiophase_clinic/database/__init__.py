"""What the clinic keeps, in SQLite or PostgreSQL. Each function works inside the caller's transaction."""

from cardiophase_clinic.database.engine import Database, DatabaseError

__all__ = ["Database", "DatabaseError"]
